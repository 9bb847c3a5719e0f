//! A list of changes in words, with one change that is made in many places told once.

use indexmap::IndexMap;

use super::change::{self, subject};
use crate::base::{Line, Name, Tone, list_of};
use crate::engine::change::{Change, ChangeKind};

/// What changes have in common that are one change.
#[derive(PartialEq, Eq, Hash)]
enum Sameness {
    /// The change at this index is like no other.
    Alone(usize),
    /// The attribute that changes, if one does; what goes and what comes; and why it is widened.
    Told(Option<Name>, String, String, Option<&'static str>),
}

/// Each change with its cause, and after it the other places that have the same change.
pub fn lines(changes: &[Change]) -> Vec<Line> {
    let mut groups = IndexMap::<Sameness, Vec<&Change>>::new();
    for (index, change) in changes.iter().enumerate() {
        groups.entry(sameness(change).unwrap_or(Sameness::Alone(index))).or_default().push(change);
    }
    let mut lines = Vec::new();
    for group in groups.values() {
        lines.extend(change::lines(group[0]));
        lines.extend(
            group[0].cause.iter().map(|cause| Line::toned(Tone::Faint, format!("  for {cause}"))),
        );
        for others in group[1..].chunk_by(|one, other| one.cause == other.cause) {
            let elements =
                list_of(others.iter().map(|change| format!("<{}>", subject(change))), "and");
            let cause =
                others[0].cause.as_ref().map(|cause| format!(", for {cause}")).unwrap_or_default();
            lines.push(Line::plain("  the same in ").accent(elements).with(Tone::Faint, cause));
        }
    }
    lines
}

fn sameness(change: &Change) -> Option<Sameness> {
    let reason = change.widened.as_ref().map(|widened| change::reason(&widened.reason));
    let attribute = match &change.kind {
        ChangeKind::NewElement(_) | ChangeKind::NewRoot | ChangeKind::Revived => return None,
        ChangeKind::Attribute { name, .. } => Some(*name),
        ChangeKind::Content { old, new } if old.text == new.text => {
            let edits = change::differing_part(&old.content.to_string(), &new.content.to_string());
            // A sign alone says nothing without the name that it is on.
            if edits.1.contains(char::is_alphanumeric) {
                return Some(Sameness::Told(None, edits.0, edits.1, reason));
            }
            None
        }
        _ => None,
    };
    let (old, new) = change::old_and_new(&change.kind);
    Some(Sameness::Told(attribute, old.unwrap_or_default(), new?, reason))
}
