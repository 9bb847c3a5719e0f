//! The modes that compare two schemas and that build a weak closure.

mod closure;
mod editing;
mod mending;
mod outline;
mod panes;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

pub use closure::ClosureMode;
use editing::{Edited, short_names};
use mending::Apply;
use outline::{Outline, Select};

use super::action::Action;
use super::disk::typed_path;
use super::mode::{Event, Field, History, Menu, Mode, Ui};
use super::plan::{PlanInputs, PlanMode};
use super::stepper::{LOOK_AHEAD, Stepper};
use super::view::{PaneId, Row, View};
use super::{outside, study};
use crate::base::{Error, Line, Location, Name, Result};
use crate::engine::Algorithm;
use crate::engine::inclusion::Inclusion;
use crate::job::compare::{CompareReport, Comparison, make_folder};
use crate::job::documents::Document;
use crate::job::evolve::Inputs;
use crate::job::study::Study;
use crate::job::{Settings, Verdict, load};

pub struct CompareMode {
    analysis: Analysis,
    history: History<Question>,
    witness_dir: Option<PathBuf>,
    saved: editing::Saved,
}

/// All that the user can change.
#[derive(Clone)]
struct Question {
    /// The old schema and the new one.
    schemas: [Edited; 2],
    weak: bool,
    /// A document to embed, if the question is weak inclusion.
    document: Option<Document>,
}

/// A question and its answer. It is replaced whole or not at all.
struct Analysis {
    question: Question,
    report: CompareReport,
    stepper: Stepper<Inclusion>,
    outline: Option<Outline>,
    shown: Shown,
    /// Whether the reason for the selected break stands in the place of the steps.
    is_explaining: bool,
}

/// What the Result pane is about.
#[derive(Clone, Copy, PartialEq)]
enum Shown {
    Verdict,
    /// The break with this index.
    Break(usize),
    ReverseBreak,
    Embedding,
    /// The remedy with this index.
    Remedy(usize),
    Graph,
    NonTerminal(Name),
}

enum Command {
    AskFolder,
    Folder,
    DocumentText,
}

impl CompareMode {
    pub fn open(
        paths: [&Path; 2],
        weak: bool,
        document: Option<Document>,
        witness_dir: Option<PathBuf>,
        ui: &mut Ui,
    ) -> Result<Box<dyn Mode>> {
        let [old, new] = paths.map(|path| load::schema(path, &ui.settings));
        CompareMode::on(Comparison { old: old?, new: new?, weak }, document, witness_dir, ui)
    }

    pub fn on(
        Comparison { old, new, weak }: Comparison,
        document: Option<Document>,
        witness_dir: Option<PathBuf>,
        ui: &mut Ui,
    ) -> Result<Box<dyn Mode>> {
        let schemas = [old, new].map(Edited::from);
        let analysis = Analysis::new(Question { schemas, weak, document }, 0, ui)?;
        ui.focus(PaneId::Documents);
        let (history, saved) = (History::new(), editing::Saved::default());
        Ok(Box::new(CompareMode { analysis, history, witness_dir, saved }))
    }

    /// The question as `event` changes it, if it does.
    fn changed(&self, event: &Event, ui: &mut Ui) -> Result<Option<Question>> {
        if let Some(&Apply(index)) = event.message() {
            ui.focus(PaneId::Documents);
            return self.analysis.mended(index, ui);
        }
        let mut question = self.analysis.question.clone();
        if let Some((index, schema)) = editing::typed(&question.schemas, event, &ui.settings)? {
            question.schemas[index] = schema;
        } else if let Some((Command::DocumentText, text)) = event.entered().or(event.typing()) {
            question.document = Some(Document::from_text("the typed document", text));
            question.weak = true;
        } else {
            match event.action() {
                Some(Action::Weaken) => question.weak = !question.weak,
                Some(Action::Swap) => question.schemas.reverse(),
                _ => return Ok(None),
            }
        }
        Ok(Some(question))
    }

    fn write(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        let Analysis { question, report, .. } = &self.analysis;
        let mut entries = self.saved.entries(&question.schemas);
        let is_asked = event.action() == Some(Action::Write);
        if is_asked && !entries.is_empty() {
            let witnesses = Row::from(Line::plain("The witnesses")).on_enter(Command::AskFolder);
            entries.extend(self.has_witnesses().then_some(witnesses));
            ui.menu(Menu::new("Write what?", entries));
        } else if is_asked || matches!(event.message(), Some(Command::AskFolder)) {
            let folder = self.witness_dir.as_deref().unwrap_or(Path::new(".")).display();
            let field = Field::new("Write the witnesses into", Command::Folder);
            ui.prompt(
                field
                    .help("A folder that exists; each break gets a file.")
                    .text(folder.to_string()),
            );
        } else if let Some((Command::Folder, text)) = event.entered() {
            let folder = typed_path(text);
            if Some(&folder) == self.witness_dir.as_ref() {
                make_folder(&folder)?;
            } else if !folder.is_dir() {
                return Err(Error::usage(format!("{} is not a folder", folder.display())));
            }
            ui.write(question.comparison().witness_files(report, &folder), ())?;
        }
        self.saved.handle(&question.schemas, event, ui)
    }

    fn has_witnesses(&self) -> bool {
        let report = &self.analysis.report;
        !report.forward.breaks.is_empty()
            || report.embedding.iter().any(|embedded| embedded.xml.is_some())
    }
}

impl Mode for CompareMode {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        if let (Some(Action::StepInto), Some(document)) =
            (event.action(), self.analysis.embedded_document())
        {
            let wrapping =
                Study::wrapping(&self.analysis.question.comparison(), document, &ui.settings)?;
            let mode = study::mode(wrapping, ui)?;
            ui.open(mode);
            return Ok(());
        }
        if event.action() == Some(Action::PlanMigration) {
            let Comparison { old, new, .. } = self.analysis.question.comparison();
            let mode = PlanMode::on([old, new], Vec::new(), PlanInputs::default(), ui)?;
            ui.open(mode);
            return Ok(());
        }
        if self.analysis.handle_break(event, ui) {
            return Ok(());
        }
        match self.changed(event, ui)? {
            Some(question) if matches!(event, Event::Typing(..)) => {
                ui.feedback(question.preview(event.typing::<Command>().is_some(), &ui.settings)?);
            }
            Some(question) => self.history.record(self.analysis.redo(question, ui)?),
            None => {}
        }
        self.history.handle(event, |question| self.analysis.redo(question, ui))?;
        editing::offer(&self.analysis.question.schemas, event, ui);
        if event.action() == Some(Action::Type) {
            let help =
                "Type XML, or a term such as book(title), to see how it fits the new schema.";
            ui.editor(Field::new("Type a document", Command::DocumentText).help(help));
        }
        self.write(event, ui)?;
        self.analysis.handle(event, ui)
    }

    fn inputs(&self) -> Option<Cow<'_, Inputs>> {
        Some(Cow::Owned(editing::as_inputs(&self.analysis.question.schemas)))
    }

    fn reload(&mut self, ui: &mut Ui) -> Result<()> {
        let mut question = self.analysis.question.clone();
        for edited in &mut question.schemas {
            *edited = outside::schema_again(&edited.schema, &ui.settings)?.into();
        }
        self.analysis.redo(question, ui)?;
        self.history = History::new();
        Ok(())
    }

    /// The new schema is the one that its author can still change.
    fn selected_place(&self, ui: &Ui) -> Option<Location> {
        if let Some((place, _)) = self.analysis.place_to_change(ui) {
            return Some(place.clone());
        }
        Some(outside::rule_location(&self.analysis.question.schemas[1].schema, ui.selected_rule))
    }

    fn view(&self) -> View {
        let Analysis { question, stepper, .. } = &self.analysis;
        let unsaved = self.saved.unsaved(&question.schemas);
        let mut own = vec![Action::Weaken, Action::Swap, Action::PlanMigration, Action::Edit];
        own.extend((self.has_witnesses() || unsaved.is_some()).then_some(Action::Write));
        own.extend([Action::Type].into_iter().chain(self.history.actions()));
        let mut actions = stepper.actions(own);
        let reason = self.analysis.reason_pane();
        let first: &[Action] = match (&reason, self.analysis.finding()) {
            (Some(_), _) => &[Action::Cancel, Action::Edit, Action::Theory, Action::Why],
            (None, Some(_)) if !actions.contains(&Action::Why) => &[Action::Why],
            _ if self.analysis.embedded_document().is_some() => &[Action::StepInto],
            _ => &[],
        };
        actions.retain(|action| !first.contains(action));
        actions.splice(0..0, first.iter().copied());
        let [old, new] = short_names(&question.schemas);
        View {
            title: format!("compare · {}", if question.weak { "weak" } else { "exact" }),
            subject: format!("{old} → {new}"),
            counter: Some(stepper.counter()),
            panes: [
                self.analysis.schemas(),
                self.analysis.breaks(),
                reason.unwrap_or_else(|| stepper.pane()),
                self.analysis.result(),
            ],
            actions,
            unsaved,
        }
    }
}

impl Question {
    fn comparison(&self) -> Comparison {
        let [old, new] = self.schemas.each_ref().map(|side| side.schema.clone());
        Comparison { old, new, weak: self.weak }
    }

    fn answer(&self, inclusion: Inclusion, settings: &Settings) -> Result<CompareReport> {
        let comparison = self.comparison();
        let mut report = comparison.conclude(inclusion, settings)?;
        if let Some(document) = self.document.as_ref().filter(|_| self.weak) {
            let embedding = comparison.embedding(document, settings)?.finished();
            report.embedding = Some(comparison.embedded(document, &embedding));
        }
        Ok(report)
    }

    /// The answer in a few lines, while a schema or the document is being typed.
    fn preview(&self, of_document: bool, settings: &Settings) -> Result<Vec<Line>> {
        let comparison = self.comparison();
        if let Some(document) = self.document.as_ref().filter(|_| of_document) {
            if document.text()?.trim().is_empty() {
                return Ok(Vec::new());
            }
            let embedding = comparison.embedding(document, settings)?.finished();
            return Ok(vec![comparison.embedded(document, &embedding).headline()]);
        }
        let report = comparison.verdicts(comparison.inclusion(settings).finished(), settings)?;
        let breaks = report
            .forward
            .breaks
            .iter()
            .take(2)
            .map(|finding| Line::plain(&finding.message).indented(2));
        Ok([panes::short_verdict(&report, self.weak)].into_iter().chain(breaks).collect())
    }
}

impl Analysis {
    /// Answers `question`, and takes a new run to `step`.
    fn new(question: Question, step: usize, ui: &Ui) -> Result<Analysis> {
        let start = question.comparison().inclusion(&ui.settings);
        let mut finished = start.clone();
        finished.by_ref().try_for_each(|_| ui.settings.progress.carry_on())?;
        let outline = finished.closure().cloned().map(Outline::new);
        let report = question.answer(finished, &ui.settings)?;
        let introduction = match question.weak {
            true => {
                "First the closure of the new schema is built; then each old rule is tried in it."
            }
            false => "From the roots down, each old rule is laid beside the new rule in its place.",
        };
        let mut stepper = Stepper::new(start, vec![Line::plain(introduction)]);
        stepper.look_ahead(LOOK_AHEAD, ui)?;
        stepper.seek(step, ui)?;
        let shown = match (&report.embedding, report.forward.breaks.first()) {
            (Some(_), _) => Shown::Embedding,
            (None, Some(_)) => Shown::Break(0),
            (None, None) => Shown::Verdict,
        };
        Ok(Analysis { question, report, stepper, outline, shown, is_explaining: false })
    }

    /// The document whose embedding is shown, if it has one.
    fn embedded_document(&self) -> Option<&Document> {
        let fits = self.report.embedding.as_ref()?.verdict == Verdict::Yes;
        self.question.document.as_ref().filter(|_| fits && self.shown == Shown::Embedding)
    }

    /// Answers another question, and gives the old one back.
    fn redo(&mut self, question: Question, ui: &Ui) -> Result<Question> {
        let step = if self.stepper.is_at_end() { usize::MAX } else { 0 };
        Ok(std::mem::replace(self, Analysis::new(question, step, ui)?).question)
    }

    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        let before = self.stepper.counter().position;
        let outcome = self.stepper.handle(event, ui);
        if let Some(&shown) = event.message() {
            self.shown = shown;
        } else if let Some(&Select(name)) = event.message() {
            self.shown = Shown::NonTerminal(name);
        } else if self.stepper.counter().position != before {
            (self.shown, self.is_explaining) = (self.shown_by_step(), false);
        }
        self.is_explaining &= self.finding().is_some();
        if let (Shown::NonTerminal(name), Some(outline)) = (self.shown, &mut self.outline) {
            outline.select(name);
        }
        outcome
    }
}
