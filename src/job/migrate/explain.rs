//! Words for the steps of a migration.

use super::checks;
use super::wording::{lost, obstacle};
use crate::base::{Limits, Line, Tone, counted};
use crate::engine::migration::{Change, Migration, Step};
use crate::job::edit::{effect_lines, why_applied};
use crate::job::{Explained, Why};

const PAPER: &str = "Suzuki and Fukushima, section 4.2";
const ADDITION: &str = "An addition to the transformation of Suzuki and Fukushima";

impl Explained for Migration {
    fn headline(step: &Step) -> Line {
        match step {
            Step::Begin(applied) => Line::toned(Tone::Accent, &applied.operation.text),
            Step::Change { change, line, .. } => {
                Line::toned(Tone::Faint, format!("  line {line} ")).text(deed(*change))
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
            &Step::Change { change, offset, .. } => {
                let checks = checks::of_change(change, offset, before, after);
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

fn deed(change: Change) -> String {
    match change {
        Change::Insert { element, size: 1 } => format!("insert <{element}>"),
        Change::Insert { element, size } => format!("insert <{element}> with {} more", size - 1),
        Change::Delete { element, .. } => format!("delete <{element}>"),
        Change::Wrap { wrapper, children } => {
            format!("wrap {} in <{wrapper}>", counted(children, "child"))
        }
        Change::WrapContent(wrapper) => format!("wrap the content in <{wrapper}>"),
        Change::Unwrap { element, .. } => format!("unwrap <{element}>"),
        Change::Discard(loss) => format!("delete {}", lost(loss)),
        Change::Rename { old, new } => format!("rename <{old}> to <{new}>"),
        Change::DeleteAttribute(name) => format!("delete `{name}`"),
        Change::RenameAttribute { old, new } => format!("rename `{old}` to `{new}`"),
        Change::DropDefault(name) => format!("drop the default of `{name}`"),
        Change::AddAttribute { element, attribute } => format!("give <{element}> `{attribute}`"),
    }
}

fn why_changed(change: Change) -> Why {
    let (source, text) = match change {
        Change::Insert { .. } => {
            (PAPER, "The new model requires an element here, and this is a smallest valid one.")
        }
        Change::Delete { .. } => {
            (PAPER, "This child matches a position that the new model no longer has.")
        }
        Change::Wrap { .. } => {
            (PAPER, "These children match the aggregated part, which is now the wrapper's model.")
        }
        Change::WrapContent(_) => {
            (ADDITION, "The whole mixed model has moved to the new element, text included.")
        }
        Change::Unwrap { .. } => {
            (PAPER, "This child matches the extracted position, where its own children now belong.")
        }
        Change::Discard(_) => (ADDITION, "The new model allows nothing but elements here."),
        Change::Rename { .. } => (ADDITION, "The element is declared under its new name only."),
        Change::DeleteAttribute(_) => (ADDITION, "The attribute is no longer declared."),
        Change::DropDefault(_) => (
            ADDITION,
            "The tag had this attribute from a declaration that no longer applies to it.",
        ),
        Change::RenameAttribute { .. } => {
            (ADDITION, "The attribute is declared under its new name only.")
        }
        Change::AddAttribute { .. } => (
            ADDITION,
            "The attribute is required. Its value is valid, and is for a person to replace.",
        ),
    };
    Why::new(source, text)
}
