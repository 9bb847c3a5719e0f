//! From the places at which the validator finds faults to offsets in a document's text.

use std::collections::BTreeMap;

use memchr::memmem;

use crate::base::Position;
use crate::engine::repair::{Faults, Mark, Treatment};
use crate::grammar::{Cause, Flaw, Tally};

/// The later references to so many missing IDs are looked for, each through the whole text.
const MOST_IDS_SOUGHT: usize = 200;

pub fn faults(tally: Tally, text: &str, treatment: impl Fn(&Cause) -> Treatment) -> Faults {
    let treatments: BTreeMap<&Cause, Treatment> =
        tally.causes.keys().map(|cause| (cause, treatment(cause))).collect();
    let mut places = tally.marks.unwrap_or_default();
    // Another repair may bring a missing ID back, so the references to it wait for a later round.
    let is_dangling = |cause: &Cause| matches!(cause.flaw, Flaw::DanglingReference(_));
    let waits =
        treatments.iter().any(|(cause, own)| !is_dangling(cause) && *own != Treatment::Leave);
    let is_due = |cause: &Cause| !waits && treatments[cause] != Treatment::Leave;
    places.retain(|(_, cause)| {
        !is_dangling(cause) || treatments[cause] == Treatment::Leave || !waits
    });
    places.sort_by_key(|(position, _)| *position);
    let mut offsets = Position::offsets_in(text);
    let mark = |offset, cause: &Cause| Mark {
        offset,
        cause: cause.clone(),
        treatment: treatments[cause].clone(),
    };
    let mut marks: Vec<Mark> =
        places.iter().map(|(position, cause)| mark(offsets(*position), cause)).collect();
    let dangling = || tally.dangling.iter().filter(|(_, cause, _)| is_due(cause));
    // The validator tells only the first reference to an ID. A mark too many does no harm.
    for (id, cause, _) in dangling().filter(|(.., has_more)| *has_more).take(MOST_IDS_SOUGHT) {
        marks.extend(memmem::find_iter(text.as_bytes(), id).map(|offset| mark(offset, cause)));
    }
    marks.sort_by_key(|mark| mark.offset);
    Faults {
        marks,
        dangling: dangling().map(|(id, ..)| id.clone()).collect(),
        first_id: tally.first_id,
    }
}
