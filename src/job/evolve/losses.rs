//! What the `frequent` strategy gives up, in place of promises 1 and 2.

use std::sync::Arc;

use serde::Serialize;

use super::Evolution;
use crate::base::{Diagnostic, Line, Name, Result, Tone, counted};
use crate::content::counter_example;
use crate::engine::change::{Change, ChangeKind, Example};
use crate::engine::inclusion::{Answer, decide};
use crate::formats::{Format, Schema};
use crate::grammar::{Rule, Text};
use crate::job::check::check;
use crate::job::explain::change;

/// The invalid documents that the text of a report lists. JSON has them all.
const DOCUMENTS_SHOWN: usize = 50;

#[derive(Clone, Default, Serialize)]
pub struct Losses {
    /// Whether every old document is still valid; `None` where a budget ran out.
    keeps_old_documents: Option<bool>,
    /// A whole document that the old schema accepted and the new one does not.
    lost_document: Option<String>,
    /// The same for each narrowed element, with its children left empty.
    lost: Vec<Lost>,
    still_invalid: Vec<StillInvalid>,
}

#[derive(Clone, Serialize)]
struct Lost {
    element: Name,
    example: String,
}

#[derive(Clone, Serialize)]
struct StillInvalid {
    document: Arc<str>,
    /// The first of its faults.
    fault: Diagnostic,
}

impl Losses {
    pub(super) fn of(
        evolution: &Evolution,
        old: &Schema,
        new: &Schema,
        changes: &[Change],
    ) -> Result<Losses> {
        let limits = &evolution.settings.limits;
        let mut losses = Losses::default();
        for Change { element, kind, .. } in changes {
            let ChangeKind::Content { old: before, new: after } = kind else { continue };
            let example = lost_example(before, after, evolution)?;
            losses.lost.extend(example.map(|example| Lost {
                element: *element,
                example: change::example(*element, &example),
            }));
        }
        match decide(&old.grammar, &new.grammar, limits) {
            Answer::Included => losses.keeps_old_documents = Some(true),
            Answer::Refuted(tree) => {
                (losses.keeps_old_documents, losses.lost_document) =
                    (Some(false), Some(tree.to_xml()));
            }
            Answer::Undecided => {}
        }
        for checked in check(new, &evolution.inputs.documents, &evolution.settings)?.documents {
            let document = checked.document.name().clone();
            let first = checked.faults().first().map(|fault| fault.diagnostic());
            losses.still_invalid.extend(first.map(|fault| StillInvalid { document, fault }));
        }
        Ok(losses)
    }

    pub(super) fn lines(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        for StillInvalid { document, fault } in self.still_invalid.iter().take(DOCUMENTS_SHOWN) {
            let place = fault.location().map_or(document.to_string(), ToString::to_string);
            lines.push(
                Line::toned(Tone::Bad, "stays invalid: ")
                    .text(format!("{place}: {}", fault.message())),
            );
        }
        if let more @ 1.. = self.still_invalid.len().saturating_sub(DOCUMENTS_SHOWN) {
            lines.push(Line::plain(format!("and {more} more, which --format json lists")));
        }
        for Lost { example, .. } in &self.lost {
            lines.push(Line::toned(Tone::Warning, "no longer valid: ").accent(example));
        }
        lines
    }

    /// What the new schema accepts, given how many `documents` there were.
    pub(super) fn conclusion(&self, format: Format, documents: u64) -> String {
        let old = match self.keeps_old_documents {
            Some(true) => format!("though this {format} accepts all that the old one did"),
            Some(false) => format!("and this {format} rejects documents that the old one accepted"),
            None => format!(
                "and it is undecided whether this {format} accepts all that the old one did"
            ),
        };
        let given = match self.still_invalid.len() {
            _ if documents == 0 => String::new(),
            0 => format!(" It accepts the {} given.", counted(documents, "document")),
            invalid => {
                format!(" It rejects {invalid} of the {} given.", counted(documents, "document"))
            }
        };
        format!(". Following the frequent is not conservative, {old}.{given}")
    }
}

fn lost_example(before: &Rule, after: &Rule, evolution: &Evolution) -> Result<Option<Example>> {
    if before.text >= Text::Free && after.text < Text::Free {
        return Ok(Some(Example::TextAnd(Vec::new())));
    }
    let word = counter_example(&before.content, &after.content, &evolution.settings.limits)?;
    Ok(word.map(Example::Children))
}
