//! The Result pane: the schema so far as a diff, and at the end the verified result's report.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Workspace;
use super::inputs::file_name;
use crate::base::{Error, Line, Position, Result, Tone};
use crate::formats::Revision;
use crate::job::Report;
use crate::job::check::Checked;
use crate::job::evolve::Outcome;
use crate::tui::action::Action;
use crate::tui::diff::Diff;
use crate::tui::mode::{Event, Ui};
use crate::tui::source::SourceText;
use crate::tui::view::{Pane, Row, Rows};

#[derive(Default)]
pub struct ResultView {
    pane: Pane,
    diff: Diff,
    /// The schema so far. Its files are changed from what is on the disk, edits included.
    revision: Option<Revision>,
    /// Set at the end of the run.
    verdict: Option<Verdict>,
}

enum Verdict {
    /// The promises hold. These documents keep faults of their own.
    Verified(Arc<FxHashSet<Arc<str>>>),
    Refused(Vec<Line>),
}

/// Asks for the whole text of the result.
struct ShowAll;

impl ResultView {
    pub fn pane(&self) -> Pane {
        self.pane.clone()
    }

    pub fn is_concluded(&self) -> bool {
        self.verdict.is_some()
    }

    /// The verified result, or the reasons why there is none.
    pub fn verified(&self) -> Result<&Revision, &[Line]> {
        match (&self.verdict, &self.revision) {
            (Some(Verdict::Verified(_)), Some(revision)) => Ok(revision),
            (Some(Verdict::Refused(reasons)), _) => Err(reasons),
            _ => Err(&[]),
        }
    }

    /// Tells the documents that the verified result accepts.
    pub fn mended(&self) -> impl Fn(&Checked) -> bool + Send + Sync + 'static {
        let faulty = match &self.verdict {
            Some(Verdict::Verified(faulty)) => Some(faulty.clone()),
            _ => None,
        };
        move |checked| faulty.as_ref().is_some_and(|it| !it.contains(checked.document.name()))
    }

    pub fn handle(&self, event: &Event, ui: &mut Ui) {
        if let (Some(ShowAll), Some(revision)) = (event.message(), &self.revision) {
            let text = &revision.standalone.text;
            let added = self.diff.first_added().and_then(|line| text.find(line));
            let shown = added.map(|offset| Position::of(text, offset));
            ui.page("The whole result", SourceText::new(text.as_str()).page(Vec::new(), shown));
        }
    }

    pub fn show_draft(&mut self, revision: Result<Revision>, workspace: &Workspace) {
        self.verdict = None;
        let (step, finish) = (Action::Step.key(), Action::Finish.key());
        let hint = match &revision {
            Ok(_) => format!(
                "No change yet. Press {step} for the next step, or {finish} for the result."
            ),
            Err(error) => format!("No text for this step: {}.", error.diagnostic().message()),
        };
        self.take(revision.ok(), workspace);
        self.pane.hint = hint;
    }

    /// Fails only if the check was cancelled; any other failure is part of what is shown.
    pub fn show_outcome(&mut self, outcome: Result<Outcome>, workspace: &Workspace) -> Result<()> {
        let (revision, mut report, verdict) = match outcome {
            Err(Error::Cancelled) => {
                self.show_draft(Err(Error::Cancelled), workspace);
                return Err(Error::Cancelled);
            }
            Err(error) => (None, error.lines(), Verdict::Refused(error.lines())),
            Ok(Outcome { revision: None, report }) => {
                let conclusion = Vec::from_iter(report.lines().pop());
                (None, report.lines(), Verdict::Refused(conclusion))
            }
            Ok(Outcome { revision, report }) => {
                let faulty =
                    report.document_faults.faults.iter().map(|it| it.location.file.clone());
                (revision, report.lines(), Verdict::Verified(Arc::new(faulty.collect())))
            }
        };
        self.take(revision, workspace);
        let heading = match verdict {
            Verdict::Verified(_) => {
                let conclusion = report.last().and_then(|line| line.spans().next()).map(|it| it.1);
                let words =
                    format!("{}. {} writes it.", conclusion.unwrap_or("Done"), Action::Write.key());
                Row::heading(words).marked(Tone::Good, '✓').on_enter(ShowAll)
            }
            Verdict::Refused(_) => {
                Row::heading("There is no result to write.").marked(Tone::Bad, '✗')
            }
        };
        if !self.pane.rows.is_empty() {
            report.splice(..0, [Line::default(), Line::toned(Tone::Strong, "Report")]);
        }
        self.pane.rows = Rows::from(vec![heading]).then(self.pane.rows.clone()).then(report);
        self.pane.reveal = Some(0..1);
        self.verdict = Some(verdict);
        Ok(())
    }

    fn take(&mut self, revision: Option<Revision>, workspace: &Workspace) {
        self.revision = revision.map(|revision| workspace.with_edits(revision));
        let mut diff = Diff::default();
        match &self.revision {
            Some(revision) if workspace.keeps_text() => {
                revision
                    .files
                    .iter()
                    .for_each(|it| diff.add_file(&file_name(&it.path), &it.old, &it.new));
            }
            Some(revision) => {
                let name = format!("new.{}", workspace.inputs.format.extension());
                diff.add_file(&name, "", &revision.standalone.text);
            }
            None => {}
        }
        let rows: Rows = diff.rows.iter().map(|row| row.clone().on_enter(ShowAll)).collect();
        self.pane =
            Pane { reveal: diff.first_news(&self.diff), ..Pane::new(rows).note(diff.tally()) };
        self.diff = diff;
    }
}
