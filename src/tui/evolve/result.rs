//! The Result pane: the schema so far as a diff, and at the end the verified result's report.

use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Workspace;
use crate::base::{Error, Line, Position, Result, Tone};
use crate::engine::evolve::{Evolve, Evolved};
use crate::formats::Revision;
use crate::job::Report;
use crate::job::check::Checked;
use crate::job::evolve::{Evolution, Outcome};
use crate::tui::action::Action;
use crate::tui::diff::Diff;
use crate::tui::disk::file_name;
use crate::tui::mode::{Event, Ui};
use crate::tui::source::SourceText;
use crate::tui::view::{Pane, Row, Rows};

/// Sheets that are kept, so that going back and forth writes no schema twice.
const MOST_KEPT: usize = 32;

#[derive(Default)]
pub struct ResultView {
    sheet: Rc<Sheet>,
    reveal: Option<Range<usize>>,
    /// The latest first, each with the schema that it shows.
    recent: VecDeque<(Evolved, Rc<Sheet>)>,
    /// Where the run stood when `sheet` was chosen.
    version: Option<Version>,
}

/// Two states of one run that agree in this have the same result.
#[derive(Clone, Copy, PartialEq)]
struct Version {
    edition: u64,
    has_contexts: bool,
    is_final: bool,
}

/// One schema, ready to be shown.
#[derive(Default)]
struct Sheet {
    pane: Pane,
    diff: Diff,
    /// Its files are changed from what is on the disk, the user's edits included.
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
    /// Shows the schema of `run`, which `is_final` at its end and is then verified.
    pub fn show(
        &mut self,
        run: &Evolve,
        is_final: bool,
        evolution: &Evolution,
        workspace: &Workspace,
    ) -> Result<()> {
        let version =
            Version { edition: run.edition(), has_contexts: run.has_contexts(), is_final };
        if self.version == Some(version) {
            return Ok(());
        }
        self.version = None;
        let schema = run.result();
        let is_wanted = |(known, sheet): &(Evolved, Rc<Sheet>)| {
            sheet.verdict.is_some() == is_final && *known == schema
        };
        let earlier = std::mem::take(&mut self.sheet);
        self.sheet =
            match self.recent.iter().position(is_wanted).and_then(|at| self.recent.remove(at)) {
                Some((_, sheet)) => sheet,
                None if is_final => Rc::new(Sheet::concluded(evolution.conclude(run), workspace)?),
                None => Rc::new(Sheet::draft(&schema, evolution, workspace)),
            };
        self.reveal = if is_final { Some(0..1) } else { self.sheet.diff.first_news(&earlier.diff) };
        self.recent.push_front((schema, self.sheet.clone()));
        self.recent.truncate(MOST_KEPT);
        self.version = Some(version);
        Ok(())
    }

    pub fn pane(&self) -> Pane {
        let pane = Pane { reveal: self.reveal.clone(), ..self.sheet.pane.clone() };
        if pane.hint.is_empty() {
            pane.hint("Stopped before the result was checked.")
        } else {
            pane
        }
    }

    /// The verified result, or the reasons why there is none.
    pub fn verified(&self) -> Result<&Revision, &[Line]> {
        match (&self.sheet.verdict, &self.sheet.revision) {
            (Some(Verdict::Verified(_)), Some(revision)) => Ok(revision),
            (Some(Verdict::Refused(reasons)), _) => Err(reasons),
            _ => Err(&[]),
        }
    }

    /// Tells the documents that the verified result accepts.
    pub fn mended(&self) -> impl Fn(&Checked) -> bool + Send + Sync + 'static {
        let faulty = match &self.sheet.verdict {
            Some(Verdict::Verified(faulty)) => Some(faulty.clone()),
            _ => None,
        };
        move |checked| faulty.as_ref().is_some_and(|names| !names.contains(checked.document.name()))
    }

    pub fn handle(&self, event: &Event, ui: &mut Ui) {
        if let (Some(ShowAll), Some(revision)) = (event.message(), &self.sheet.revision) {
            let text = &revision.standalone.text;
            let added = self.sheet.diff.first_added().and_then(|line| text.find(line));
            let shown = added.map(|offset| Position::of(text, offset));
            ui.page("The whole result", SourceText::new(text.as_str()).page(Vec::new(), shown));
        }
    }
}

impl Sheet {
    /// A schema on the way, which need not be legal yet.
    fn draft(schema: &Evolved, evolution: &Evolution, workspace: &Workspace) -> Sheet {
        // Until the contexts are found, the first schema stands as the user has edited it.
        let revision = match workspace.schema() {
            _ if !schema.grammar.rules.is_empty() => evolution.revision(schema).map(Some),
            Some(first) if workspace.inputs.keeps_text() => {
                Ok(Some(Revision::of_text(first.main_file().text)))
            }
            _ => Ok(None),
        };
        let (step, finish) = (Action::Step.key(), Action::Finish.key());
        let so_far = if !workspace.inputs.keeps_text() {
            "Nothing is declared yet"
        } else if schema.grammar.rules.is_empty() {
            "No change yet in the text, which follows once no rules compete"
        } else {
            "No change yet"
        };
        let hint = match &revision {
            Ok(_) => {
                format!("{so_far}. Press {step} for the next step, or {finish} for the result.")
            }
            Err(error) => format!("No text for this step: {}.", error.diagnostic().message()),
        };
        let sheet = Sheet::of(revision.ok().flatten(), workspace);
        Sheet { pane: sheet.pane.hint(hint), ..sheet }
    }

    /// Fails only if the check was cancelled; any other failure is part of what is shown.
    fn concluded(outcome: Result<Outcome>, workspace: &Workspace) -> Result<Sheet> {
        let (revision, mut report, verdict) = match outcome {
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(error) => (None, error.lines(), Verdict::Refused(error.lines())),
            Ok(Outcome { revision: None, report }) => {
                let conclusion = Vec::from_iter(report.lines().pop());
                (None, report.lines(), Verdict::Refused(conclusion))
            }
            Ok(Outcome { revision, report }) => {
                let faulty =
                    report.document_faults.faults.iter().map(|fault| fault.location.file.clone());
                (revision, report.lines(), Verdict::Verified(Arc::new(faulty.collect())))
            }
        };
        let heading = match verdict {
            Verdict::Verified(_) => {
                let tally =
                    report.last().and_then(|line| line.spans().next()).map(|(_, text)| text);
                let words = format!("{}; {} writes", tally.unwrap_or("Done"), Action::Write.key());
                Row::heading(words).marked(Tone::Good, '✓').on_enter(ShowAll)
            }
            Verdict::Refused(_) => {
                Row::heading("There is no result to write.").marked(Tone::Bad, '✗')
            }
        };
        let mut sheet = Sheet::of(revision, workspace);
        if !sheet.pane.rows.is_empty() {
            report.splice(..0, [Line::default(), Line::toned(Tone::Strong, "Report")]);
        }
        sheet.pane.rows = Rows::from(vec![heading]).then(sheet.pane.rows).then(report);
        Ok(Sheet { verdict: Some(verdict), ..sheet })
    }

    fn of(revision: Option<Revision>, workspace: &Workspace) -> Sheet {
        let revision = revision.map(|revision| workspace.with_edits(revision));
        let mut diff = Diff::default();
        match &revision {
            Some(revision) if workspace.inputs.keeps_text() => {
                for file in &revision.files {
                    diff.add_file(&file_name(&file.path), &file.old, &file.new);
                }
            }
            Some(revision) => {
                let name = format!("new.{}", workspace.inputs.format.extension());
                diff.add_file(&name, "", &revision.standalone.text);
            }
            None => {}
        }
        let rows: Rows = diff.rows.iter().map(|row| row.clone().on_enter(ShowAll)).collect();
        Sheet { pane: Pane::new(rows).note(diff.tally()), diff, revision, verdict: None }
    }
}
