//! Words for the steps of a migration.

use super::checks;
use super::wording::obstacle;
use crate::base::{Limits, Line, Tone};
use crate::document::Edit;
use crate::engine::migration::{Migration, Step};
use crate::job::edit::{effect_lines, why_applied};
use crate::job::rewrite::wording::{deed, lost};
use crate::job::{Explained, Why};

const PAPER: &str = "Suzuki and Fukushima, section 4.2";
const ADDITION: &str = "An addition to the transformation of Suzuki and Fukushima";

impl Explained for Migration {
    fn headline(step: &Step) -> Line {
        match step {
            Step::Begin(applied) => Line::toned(Tone::Accent, &applied.operation.text),
            Step::Change { change, line, .. } => {
                Line::toned(Tone::Faint, format!("  line {line} ")).text(deed(change))
            }
            Step::Refuse(_) => Line::toned(Tone::Bad, "  refuse the document"),
        }
    }

    fn details(step: &Step) -> Vec<Line> {
        match step {
            Step::Begin(applied) => effect_lines(applied),
            Step::Change { change, .. } => {
                let warning =
                    |loss| Line::toned(Tone::Warning, format!("this loses {}", lost(loss)));
                change.loss().map(warning).into_iter().collect()
            }
            Step::Refuse(kind) => vec![Line::plain(format!("the operation {}", obstacle(*kind)))],
        }
    }

    fn why(before: &Migration, step: &Step, after: &Migration) -> Why {
        match step {
            Step::Begin(applied) => why_applied(applied, &Limits::default()),
            Step::Change { change, offset, .. } => {
                let checks = checks::of_change(change, *offset, before, after);
                Why { checks, ..why_changed(change) }
            }
            Step::Refuse(kind) => {
                let text =
                    format!("The operation {}. The document is left as it is.", obstacle(*kind));
                Why::new(ADDITION, text).checking("No step follows", after.clone().next().is_none())
            }
        }
    }
}

fn why_changed(change: &Edit) -> Why {
    let (source, text) = match change {
        Edit::Insert { .. } => {
            (PAPER, "The new model requires an element here, and this is a smallest valid one.")
        }
        Edit::Delete { .. } => {
            (PAPER, "This child matches a position that the new model no longer has.")
        }
        Edit::Wrap { .. } => {
            (PAPER, "These children match the aggregated part, which is now the wrapper's model.")
        }
        Edit::WrapContent(_) => {
            (ADDITION, "The whole mixed model has moved to the new element, text included.")
        }
        Edit::Unwrap { .. } => {
            (PAPER, "This child matches the extracted position, where its own children now belong.")
        }
        Edit::SetValue { .. } => (ADDITION, "The attribute can have this value only."),
        Edit::SetDoctype(_) => (ADDITION, "The document now follows that file."),
        Edit::Discard(_) | Edit::Clear(_) | Edit::Move { .. } => {
            (ADDITION, "The new model does not allow what stood here.")
        }
        Edit::Rename { .. } => (ADDITION, "The element is declared under its new name only."),
        Edit::DeleteAttribute(_) => (ADDITION, "The attribute is no longer declared."),
        Edit::DropDefault(_) => (
            ADDITION,
            "The tag had this attribute from a declaration that no longer applies to it.",
        ),
        Edit::RenameAttribute { .. } => {
            (ADDITION, "The attribute is declared under its new name only.")
        }
        Edit::AddAttribute { .. } => (
            ADDITION,
            "The attribute is required. Its value is valid, and is for a person to replace.",
        ),
    };
    Why::new(source, text)
}
