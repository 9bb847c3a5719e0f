//! The Result pane: what the decisions change in the schema and in the documents.

use std::ops::Range;

use crate::base::{Line, Result, Tone};
use crate::grammar::{Flaw, ValueFlaw};
use crate::job::causes::Found;
use crate::job::decisions::Ruling;
use crate::job::review::{Effect, Review};
use crate::tui::action::Action;
use crate::tui::diff::Diff;
use crate::tui::disk::file_name;
use crate::tui::view::{Pane, Row, Rows};

pub struct Sheet {
    pub effect: Effect,
    diff: Diff,
    /// Where the rows of each repaired document start. Those of the schema come first.
    starts: Vec<usize>,
    pane: Pane,
}

impl Sheet {
    pub fn new(review: &Review, effect: Effect) -> Result<Sheet> {
        let (mut diff, mut starts) = (Diff::default(), Vec::new());
        for file in effect.revision.iter().flat_map(|revision| &revision.files) {
            diff.add_file(&file_name(&file.path), &file.old, &file.new);
        }
        for repaired in &effect.repaired {
            starts.push(diff.rows.len());
            diff.add_file(
                &file_name(&**repaired.document.name()),
                &repaired.document.text()?,
                &repaired.text,
            );
        }
        let mut rest: Vec<Row> = Vec::new();
        for report in &effect.refused {
            let reasons = report.remarks().into_iter().flat_map(|remarks| &remarks.places).take(2);
            let line = Line::toned(Tone::Strong, file_name(&*report.file))
                .with(Tone::Bad, " is not repaired");
            rest.push(
                Row::from(line)
                    .marked(Tone::Bad, '✗')
                    .with_details(reasons.map(|reason| Line::plain(reason.message()))),
            );
        }
        for blank in effect.repaired.iter().flat_map(|repaired| &repaired.report.blanks.places) {
            let place = blank
                .location()
                .map(|place| format!("{}:{} ", file_name(&*place.file), place.position.line));
            rest.push(
                Line::toned(Tone::Warning, place.unwrap_or_default()).text(blank.message()).into(),
            );
        }
        rest.extend(effect.remarks.iter().cloned().map(Row::from));
        let (valid, all) = (effect.valid, review.documents.len());
        let tone = if valid == all { Tone::Good } else { Tone::Warning };
        let keys =
            [Action::Accept, Action::Repair, Action::LeaveCause, Action::Suggest].map(Action::key);
        let hint = match review.causes.is_empty() {
            true => "Nothing needs to change.".to_owned(),
            false => format!(
                "Nothing changes yet. {} accepts the selected cause, {} repairs it and {} leaves it. {} takes the suggestions.",
                keys[0], keys[1], keys[2], keys[3]
            ),
        };
        let pane = Pane::new(Rows::from(diff.rows.clone()).then(rest)).hint(hint);
        let pane = pane.note(Line::toned(tone, format!("{valid} of {all} valid")));
        Ok(Sheet { effect, diff, starts, pane })
    }

    pub fn pane(&self) -> Pane {
        self.pane.clone()
    }

    fn reveal(&mut self, rows: Range<usize>) {
        self.pane.reveal = Some(rows.start.saturating_sub(2)..rows.end);
    }

    /// Brings into view the change that an `earlier` sheet lacks, if there is one.
    pub fn point_at_news(&mut self, earlier: &Sheet) {
        if let Some(rows) = self.diff.first_news(&earlier.diff) {
            self.reveal(rows);
        }
    }

    /// Brings into view the change that is likeliest to be for a cause.
    pub fn point_at(&mut self, found: &Found, ruling: Option<&Ruling>) {
        let (cause, file, end) =
            (&found.cause, &found.sightings.first.location.file, self.diff.rows.len());
        let start_of = |index: usize| self.starts.get(index).copied().unwrap_or(end);
        let rows =
            match (ruling, self.effect.repaired.iter().position(|own| own.document.name() == file))
            {
                (Some(Ruling::Accept(_)), _) => 0..start_of(0),
                (Some(Ruling::Repair { .. }), Some(index)) => start_of(index)..start_of(index + 1),
                (Some(Ruling::Repair { .. }), None) => return self.reveal(end..end + 1),
                _ => return,
            };
        let word = match &cause.flaw {
            Flaw::Value(_, ValueFlaw::Unlisted(value)) => value,
            Flaw::Stranger(child) | Flaw::Misplaced(child) | Flaw::Missing(child) => child.as_str(),
            flaw => flaw.attribute().unwrap_or(cause.element).as_str(),
        };
        let changed = self.diff.change_with(word, rows.clone());
        self.reveal(changed.unwrap_or(rows.start..rows.start + 1));
    }
}
