//! Words and places for what a migration noted.

use std::sync::Arc;

use crate::base::Diagnostic;
use crate::document::{Edit, Note, Notes};
use crate::engine::edit::Applied;
use crate::engine::migration::RefusalKind;
use crate::grammar::Findings;
use crate::job::rewrite::wording::{lost, remarks};
use crate::job::rewrite::{Book, Reason, Remarks};

type Script = [Arc<Applied>];

fn cause(script: &Script, operation: usize) -> &str {
    script.get(operation).map_or("adding a required attribute", |applied| &applied.operation.text)
}

pub fn losses(notes: &Notes<Edit>, script: &Script, original: &Book) -> Remarks {
    remarks(notes, original, |note| {
        let (cause, lost) =
            (cause(script, note.operation), note.what.loss().map(lost).unwrap_or_default());
        Diagnostic::warning(match note.what {
            Edit::Delete { element, .. } | Edit::Unwrap { element, .. } => {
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

/// The lines are those of a text that is never written, so each message says so.
pub fn result_faults(findings: &Findings) -> Remarks {
    let mut remarks = Remarks::of_faults(findings);
    for place in &mut remarks.places {
        place.message = format!("after the migration, {}", place.message);
    }
    remarks
}
