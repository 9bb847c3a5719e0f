//! Words and places for what a migration noted.

use std::sync::Arc;

use super::book::Book;
use super::input::FileText;
use super::{Reason, Remarks};
use crate::base::{Diagnostic, Location, Name, Position};
use crate::engine::edit::Applied;
use crate::engine::migration::{Change, Loss, Note, Notes, RefusalKind};
use crate::grammar::Findings;
use crate::grammar::lexical::is_name_char;

type Script = [Arc<Applied>];

/// Puts notes into words, and finds all their places in one walk through each file.
fn remarks<T: Copy>(
    notes: &Notes<T>,
    book: &Book,
    word: impl Fn(Note<T>) -> Diagnostic,
) -> Remarks {
    let mut sorted: Vec<_> =
        notes.kept.iter().map(|&note| (book.locate(note.offset), note)).collect();
    // A file is read a second time for this, and may have changed since.
    sorted.retain(|&((file, offset), _)| book.files[file].text.is_char_boundary(offset));
    sorted.sort_by_key(|&(place, _)| place);
    let mut places = Vec::new();
    for in_file in sorted.chunk_by(|(one, _), (next, _)| one.0 == next.0) {
        let (mut passed, mut position) = (0, Position::START);
        for &((file, offset), note) in in_file {
            let FileText { document, text, .. } = &book.files[file];
            let further = Position::of(&text[passed..], offset - passed);
            let column = if further.line == 1 { position.column - 1 } else { 0 } + further.column;
            (passed, position) =
                (offset, Position { line: position.line + further.line - 1, column });
            let location = Location::new(document.name().clone(), position);
            places.push(word(note).at(location).showing(text, offset));
        }
    }
    Remarks { places, omitted: notes.omitted }
}

fn cause(script: &Script, operation: usize) -> &str {
    script.get(operation).map_or("adding a required attribute", |applied| &applied.operation.text)
}

pub fn lost(loss: Loss) -> String {
    match loss {
        Loss::Text => "text".to_owned(),
        Loss::Attribute(name) => format!("the attribute `{name}`"),
        Loss::Default(name) => format!("the defaulted attribute `{name}`"),
        Loss::Aside => "a comment or processing instruction".to_owned(),
    }
}

pub fn losses(notes: &Notes<Change>, script: &Script, original: &Book) -> Remarks {
    remarks(notes, original, |note| {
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

pub fn forks(notes: &Notes<()>, is_certain: bool, script: &Script, original: &Book) -> Remarks {
    remarks(notes, original, |note| {
        let cause = cause(script, note.operation);
        Diagnostic::warning(match is_certain {
            true => format!("{cause} is ambiguous here: it has more than one result"),
            false => {
                format!("{cause} may be ambiguous here: it can go too many ways to compare them")
            }
        })
    })
}

pub fn blanks(notes: &Notes<Option<Name>>, result: &Book) -> Remarks {
    remarks(notes, result, |note| {
        Diagnostic::warning(match note.what {
            Some(attribute) => format!("fill in the attribute `{attribute}`"),
            None => {
                let name = result.text[note.offset + 1..].split(|it| !is_name_char(it)).next();
                format!("fill in the text of <{}>", name.unwrap_or_default())
            }
        })
    })
}

pub fn obstacle(kind: RefusalKind) -> &'static str {
    match kind {
        RefusalKind::InEntity => "would change what is inside an entity",
        RefusalKind::Unreadable => "finds a text that cannot be read again",
        RefusalKind::OwnModel => {
            "cannot be followed, since the internal subset gives this element another model"
        }
    }
}

pub fn refusal(note: Note<RefusalKind>, script: &Script, original: &Book) -> (Reason, Remarks) {
    let (reason, help) = match note.what {
        RefusalKind::InEntity => (
            Reason::Entity,
            "if the entity is a file, name it among the documents too; else put its content in place of the reference",
        ),
        RefusalKind::Unreadable => (
            Reason::InvalidResult,
            "an entity has changed meanwhile, or is past --max-entity-bytes",
        ),
        RefusalKind::OwnModel => (Reason::InternalSubset, "move the declarations into the DTD"),
    };
    let message = format!("{} {}", cause(script, note.operation), obstacle(note.what));
    let notes = Notes { kept: Arc::new(vec![note]), omitted: 0 };
    (reason, remarks(&notes, original, |_| Diagnostic::error(&message).with_help(help)))
}

/// For a change that starts in one file of a book and ends in another.
pub fn across_files(reference: usize, original: &Book) -> Remarks {
    let notes = Notes {
        kept: Arc::new(vec![Note { offset: reference, operation: 0, what: () }]),
        omitted: 0,
    };
    remarks(&notes, original, |_| {
        Diagnostic::error("the script would move the ends of this entity, or change it in two ways")
            .with_help("put the entity's content in place of the reference")
    })
}

/// The lines are those of a text that is never written, so each message says so.
pub fn result_faults(findings: &Findings) -> Remarks {
    let mut remarks = Remarks::of_faults(findings);
    for place in &mut remarks.places {
        place.message = format!("after the migration, {}", place.message);
    }
    remarks
}
