//! Words and places for what a repair does, loses and could have done otherwise.

use crate::base::{Diagnostic, list_of};
use crate::document::{Edit, Loss, Notes};
use crate::engine::repair::Tie;
use crate::job::rewrite::wording::{deed, lost, remarks};
use crate::job::rewrite::{Book, PlacedEdit, Remarks};

/// The rivals of a repair that are named.
const MOST_RIVALS: usize = 3;

pub fn edits(notes: &Notes<Edit>, original: &Book) -> Vec<PlacedEdit> {
    let placed = remarks(notes, original, |note| Diagnostic::warning(deed(&note.what))).places;
    placed
        .into_iter()
        .map(|remark| PlacedEdit { edit: remark.message, location: remark.location })
        .collect()
}

fn remark(message: String, is_allowed: bool) -> Diagnostic {
    if is_allowed { Diagnostic::warning(message) } else { Diagnostic::error(message) }
}

pub fn losses(notes: &Notes<(Edit, bool)>, original: &Book) -> Remarks {
    remarks(notes, original, |note| {
        let (edit, is_allowed) = &note.what;
        let message = match (edit, edit.loss()) {
            (Edit::Delete { .. } | Edit::Unwrap { .. }, Some(loss)) if loss != Loss::Element => {
                format!("the repair is to {}, which loses {}", deed(edit), lost(loss))
            }
            _ => format!("the repair is to {}, which is a loss", deed(edit)),
        };
        remark(message, *is_allowed)
    })
}

/// `rename <a> to <b> and move <c> to the front`.
pub fn edits_in_words(edits: &[Edit]) -> String {
    match edits {
        [] => "do the same to what lies within".to_owned(),
        _ => list_of(edits.iter().map(deed), "and"),
    }
}

/// The other results of a tie. Those that read the same differ in their places.
pub fn rivals(tie: &Tie) -> String {
    let mut words: Vec<String> = Vec::new();
    let taken = edits_in_words(&tie.results[0]);
    for result in &tie.results[1..] {
        let own = edits_in_words(result);
        let own = if own == taken { "do so at another place".to_owned() } else { own };
        if !words.contains(&own) {
            words.push(own);
        }
    }
    let more = words.len().saturating_sub(MOST_RIVALS);
    words.truncate(MOST_RIVALS);
    words.extend((more > 0).then(|| "more".to_owned()));
    words.join(", or ")
}

pub fn ties(notes: &Notes<(Tie, bool)>, original: &Book) -> Remarks {
    remarks(notes, original, |note| {
        let (tie, is_allowed) = &note.what;
        let message =
            format!("to {} costs the same as to {}", edits_in_words(&tie.results[0]), rivals(tie));
        remark(message, *is_allowed)
    })
}
