//! From a break to its mending: its reason, the rule to change, and the edits that are offered.

use super::{Analysis, Question, Shown, editing};
use crate::base::{Error, Line, Location, Result, Tone};
use crate::job::compare::{Finding, Remedy};
use crate::tui::action::Action;
use crate::tui::diff::Diff;
use crate::tui::disk::file_name;
use crate::tui::mode::{Event, Ui};
use crate::tui::reasons;
use crate::tui::view::{Pane, PaneId, Row};

/// Asks why the selected break is one.
pub(super) struct Explain;

/// Makes the edits of the remedy with this index.
pub(super) struct Apply(pub usize);

impl Analysis {
    /// The selected break, with the index of the schema that refuses its witness.
    pub(super) fn finding(&self) -> Option<(&Finding, usize)> {
        match self.shown {
            Shown::Break(index) => Some((self.report.forward.breaks.get(index)?, 1)),
            Shown::ReverseBreak => Some((self.report.reverse.breaks.first()?, 0)),
            _ => None,
        }
    }

    /// In Grammar the keys for editing are about the rule under the cursor, not about the break.
    pub(super) fn place_to_change(&self, ui: &Ui) -> Option<(&Location, usize)> {
        let (finding, schema) = self.finding().filter(|_| ui.focused != PaneId::Grammar)?;
        Some((finding.place_to_change()?, schema))
    }

    /// Acts on the keys that are about the selected break. False for any other event.
    pub(super) fn handle_break(&mut self, event: &Event, ui: &mut Ui) -> bool {
        let Some((finding, _)) = self.finding() else { return false };
        let is_about_step = ui.focused == PaneId::Steps && self.stepper.counter().position > 0;
        match (event.action(), event.message()) {
            (Some(Action::Why | Action::Cancel), _) if self.is_explaining => {
                self.is_explaining = false;
                ui.focus(PaneId::Documents);
            }
            (Some(Action::Why), _) if is_about_step => return false,
            (Some(Action::Why), _) | (_, Some(Explain)) => {
                self.is_explaining = true;
                ui.focus(PaneId::Steps);
            }
            (Some(Action::Theory), _) if self.is_explaining => {
                reasons::show_theory(&finding.why(self.question.weak).words(), ui)
            }
            (Some(Action::Edit), _) => {
                let Some((place, schema)) = self.place_to_change(ui) else { return false };
                editing::open_at(&self.question.schemas, schema, place, ui);
            }
            _ => return false,
        }
        true
    }

    /// The reason for the selected break, while the user asks for it.
    pub(super) fn reason_pane(&self) -> Option<Pane> {
        let (finding, schema) = self.finding().filter(|_| self.is_explaining)?;
        let mut more = Vec::new();
        if schema == 1 && !self.report.remedies.is_empty() {
            more.push(Row::heading(format!(
                "Edits that make the answer yes; {} makes one",
                Action::Enter.key()
            )));
            more.extend(self.remedy_rows());
        }
        Some(reasons::pane(Line::plain(&finding.message), &finding.why(self.question.weak), more))
    }

    pub(super) fn remedy_rows(&self) -> impl Iterator<Item = Row> + '_ {
        self.report.remedies.iter().enumerate().map(|(index, remedy)| {
            let mut lines = remedy.edits.iter().map(|edit| edit.line.clone());
            let row = Row::from(lines.next().unwrap_or_default()).with_details(lines);
            row.marked(Tone::Good, '+').on_enter(Apply(index))
        })
    }

    /// The question with the edits of one remedy made in the new schema.
    pub(super) fn mended(&self, index: usize, ui: &Ui) -> Result<Option<Question>> {
        let Some(remedy) = self.report.remedies.get(index) else { return Ok(None) };
        let mut question = self.question.clone();
        let new = &mut question.schemas[1];
        if let Some(module) = remedy.files.iter().find(|file| file.path != new.schema.path) {
            return Err(Error::usage(format!(
                "this edit is in {}, and the workbench edits a schema's main file only; {} on the break opens your own editor",
                module.path.display(),
                Action::OutsideEditor.key()
            )));
        }
        let Some(file) = remedy.files.first() else { return Ok(None) };
        *new = new.with_text(&file.new, &ui.settings)?;
        Ok(Some(question))
    }
}

pub(super) fn diff(remedy: &Remedy) -> Pane {
    let mut diff = Diff::default();
    remedy
        .files
        .iter()
        .for_each(|file| diff.add_file(&file_name(&file.path), &file.old, &file.new));
    let advice = format!("With this edit the answer is yes. {} makes it.", Action::Enter.key());
    let tally = diff.tally();
    diff.rows.insert(0, Row::prose(Line::toned(Tone::Good, advice)));
    Pane::new(diff.rows).note(tally).revealing(0)
}
