//! Words and places for what a migration noted.

use std::sync::Arc;

use super::{Reason, Remarks};
use crate::base::{Diagnostic, Location, Name, Position};
use crate::engine::edit::Applied;
use crate::engine::migration::{Change, Loss, Note, Notes, RefusalKind};
use crate::grammar::Findings;
use crate::grammar::lexical::is_name_char;
use crate::job::documents::Document;

type Script = [Arc<Applied>];

/// Puts notes into words, and finds all their places in one walk through `text`.
fn remarks<T: Copy>(
    notes: &Notes<T>,
    (document, text): (&Document, &str),
    word: impl Fn(Note<T>) -> Diagnostic,
) -> Remarks {
    let mut sorted = notes.kept.to_vec();
    sorted.sort_by_key(|note| note.offset);
    let (mut passed, mut position) = (0, Position::START);
    let place = |note: Note<T>| {
        let further = Position::of(&text[passed..], note.offset - passed);
        let column = if further.line == 1 { position.column - 1 } else { 0 } + further.column;
        (passed, position) =
            (note.offset, Position { line: position.line + further.line - 1, column });
        word(note).at(Location::new(document.name().clone(), position)).showing(text, note.offset)
    };
    // The file is read a second time for this, and may have changed since.
    sorted.retain(|note| text.is_char_boundary(note.offset));
    Remarks { places: sorted.into_iter().map(place).collect(), omitted: notes.omitted }
}

fn cause(script: &Script, operation: usize) -> &str {
    script.get(operation).map_or("adding a required attribute", |applied| &applied.operation.text)
}

pub fn lost(loss: Loss) -> String {
    match loss {
        Loss::Text => "text".to_owned(),
        Loss::Attribute(name) => format!("the attribute `{name}`"),
        Loss::Aside => "a comment or processing instruction".to_owned(),
    }
}

pub fn losses(
    notes: &Notes<Change>,
    script: &Script,
    document: &Document,
    original: &str,
) -> Remarks {
    remarks(notes, (document, original), |note| {
        let (cause, lost) =
            (cause(script, note.operation), note.what.loss().map(lost).unwrap_or_default());
        Diagnostic::warning(match note.what {
            Change::Delete { element, .. } | Change::Unwrap { element, .. } => {
                format!("{cause} loses {lost} with <{element}>")
            }
            _ => format!("{cause} loses {lost}"),
        })
    })
}

pub fn forks(
    notes: &Notes<()>,
    is_certain: bool,
    script: &Script,
    document: &Document,
    original: &str,
) -> Remarks {
    remarks(notes, (document, original), |note| {
        let cause = cause(script, note.operation);
        Diagnostic::warning(match is_certain {
            true => format!("{cause} is ambiguous here: it has more than one result"),
            false => {
                format!("{cause} may be ambiguous here: it can go too many ways to compare them")
            }
        })
    })
}

pub fn blanks(notes: &Notes<Option<Name>>, document: &Document, result: &str) -> Remarks {
    remarks(notes, (document, result), |note| {
        Diagnostic::warning(match note.what {
            Some(attribute) => format!("fill in the attribute `{attribute}`"),
            None => {
                let name = result[note.offset + 1..].split(|it| !is_name_char(it)).next();
                format!("fill in the text of <{}>", name.unwrap_or_default())
            }
        })
    })
}

pub fn obstacle(kind: RefusalKind) -> &'static str {
    match kind {
        RefusalKind::InEntity => "would change what is inside an entity",
        RefusalKind::OwnModel => {
            "cannot be followed, since the internal subset gives this element another model"
        }
    }
}

pub fn refusal(
    note: Note<RefusalKind>,
    script: &Script,
    document: &Document,
    original: &str,
) -> (Reason, Remarks) {
    let (reason, help) = match note.what {
        RefusalKind::InEntity => {
            (Reason::Entity, "put the entity's content in place of the reference")
        }
        RefusalKind::OwnModel => (Reason::InternalSubset, "move the declarations into the DTD"),
    };
    let message = format!("{} {}", cause(script, note.operation), obstacle(note.what));
    let notes = Notes { kept: Arc::new(vec![note]), omitted: 0 };
    (reason, remarks(&notes, (document, original), |_| Diagnostic::error(&message).with_help(help)))
}

/// The lines are those of a text that is never written, so each message says so.
pub fn result_faults(findings: &Findings) -> Remarks {
    let mut remarks = Remarks::of_faults(findings);
    for place in &mut remarks.places {
        place.message = format!("after the migration, {}", place.message);
    }
    remarks
}
