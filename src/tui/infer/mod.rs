//! The mode that infers a schema from documents alone.

mod documents;
mod panes;
mod population;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use super::action::Action;
use super::disk::typed_path;
use super::documents::text_of;
use super::mode::{Event, Field, History, Mode, Ui};
use super::outside;
use super::source::SourceText;
use super::stepper::Stepper;
use super::view::{Counter, Pane, View};
use crate::base::{Error, Line, Location, Position, Result, Tone, counted};
use crate::engine::evolution::Evolver;
use crate::engine::infer::Infer;
use crate::engine::least::LeastLocal;
use crate::engine::single_type::{self, SingleType};
use crate::formats::Format;
use crate::grammar::Grammar;
use crate::job::documents::Document;
use crate::job::evolve::{Evolution, Inputs, Outcome, Strategy};
use crate::job::infer::Request;
use crate::job::write::{files_at, spare_inputs};
use crate::job::{Explained, Report};

/// Steps that are met ahead of the user, so that they can be listed at once. SILLA's are dear.
const LOOK_AHEAD: usize = 60;

pub struct InferMode {
    request: Request,
    evolution: Evolution,
    run: Box<dyn Run>,
    /// The schema that the Result pane shows, and whether it is the verified one.
    shown: Option<(Grammar, bool)>,
    result: Pane,
    /// At the end of the run, the result or why there is none.
    outcome: Option<Result<Outcome>>,
    output: Option<PathBuf>,
    /// The row of the cursor in the Documents pane.
    selected: usize,
    history: History<Inputs>,
}

enum Command {
    Select(usize),
    Show(Document),
    Path,
}

/// What the mode needs of a strategy's algorithm, beyond its steps.
trait Inferring: Explained + Evolver {
    fn grammar_pane(&self, step: Option<&Self::Item>) -> Pane;

    fn conclude(&self, request: &Request, evolution: &Evolution) -> Result<Outcome>;
}

impl Inferring for Infer {
    fn grammar_pane(&self, step: Option<&Self::Item>) -> Pane {
        panes::grammar(self, step)
    }

    fn conclude(&self, request: &Request, evolution: &Evolution) -> Result<Outcome> {
        request.conclude(evolution, self)
    }
}

impl Inferring for LeastLocal {
    fn grammar_pane(&self, step: Option<&Self::Item>) -> Pane {
        panes::rules(&self.grammar(), step.and_then(|step| step.involved().first().copied()))
    }

    fn conclude(&self, _: &Request, evolution: &Evolution) -> Result<Outcome> {
        evolution.conclude(Strategy::Least, self)
    }
}

/// A stepper for any strategy.
trait Run {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()>;

    fn counter(&self) -> Counter;

    /// The panes Grammar and Steps, and the actions.
    fn view(&self, own: Vec<Action>) -> (Pane, Pane, Vec<Action>);

    fn schema(&self) -> Grammar;

    /// The verified result, at the end of the run.
    fn conclude(&self, request: &Request, evolution: &Evolution) -> Result<Outcome>;
}

impl<A: Inferring> Run for Stepper<A> {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        Stepper::handle(self, event, ui)
    }

    fn counter(&self) -> Counter {
        Stepper::counter(self)
    }

    fn view(&self, own: Vec<Action>) -> (Pane, Pane, Vec<Action>) {
        let timeline = self.timeline();
        (timeline.state().grammar_pane(timeline.last_step()), self.pane(), self.actions(own))
    }

    fn schema(&self) -> Grammar {
        self.timeline().state().schema()
    }

    fn conclude(&self, request: &Request, evolution: &Evolution) -> Result<Outcome> {
        self.timeline().state().conclude(request, evolution)
    }
}

/// An XSD has a type for each path, and is written only when they are all known.
impl Run for Stepper<SingleType> {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        Stepper::handle(self, event, ui)
    }

    fn counter(&self) -> Counter {
        Stepper::counter(self)
    }

    fn view(&self, own: Vec<Action>) -> (Pane, Pane, Vec<Action>) {
        let current = self.timeline().last_step().and_then(single_type::Step::subject);
        (panes::rules(&self.schema(), current), self.pane(), self.actions(own))
    }

    fn schema(&self) -> Grammar {
        self.timeline().state().grammar()
    }

    fn conclude(&self, request: &Request, evolution: &Evolution) -> Result<Outcome> {
        evolution.conclude_single_type(request.strategy, self.timeline().state())
    }
}

fn start(request: &Request, evolution: &Evolution, ui: &Ui) -> Result<Box<dyn Run>> {
    fn stepper<A: Inferring>(algorithm: A, introduction: &str, ui: &Ui) -> Result<Box<dyn Run>> {
        let mut stepper = Stepper::new(algorithm, vec![Line::plain(introduction)]);
        stepper.look_ahead(LOOK_AHEAD, ui)?;
        Ok(Box::new(stepper))
    }
    if let Some(run) = evolution.single_type(request.strategy) {
        let mut stepper = Stepper::new(run, vec![Line::plain("Each path gets a type.")]);
        stepper.look_ahead(LOOK_AHEAD, ui)?;
        return Ok(Box::new(stepper));
    }
    let introduction = match request.strategy {
        Strategy::Least => {
            return stepper(evolution.least(), "Each element allows what it has, and no more.", ui);
        }
        Strategy::Silla => "Each element's model is the fittest of a population.",
        _ => "Each element's model is learnt from which child follows which.",
    };
    stepper(request.start(evolution, &ui.settings), introduction, ui)
}

impl InferMode {
    /// `output` is where `w` offers to write.
    pub fn open(request: Request, output: Option<PathBuf>, ui: &mut Ui) -> Result<Box<dyn Mode>> {
        let evolution = request.prepare(&ui.settings)?;
        Ok(Box::new(InferMode::new(request, evolution, output, ui)?))
    }

    /// For documents that have been read already.
    pub fn on(request: Request, evolution: Evolution, ui: &mut Ui) -> Result<Box<dyn Mode>> {
        Ok(Box::new(InferMode::new(request, evolution, None, ui)?))
    }

    fn new(
        request: Request,
        evolution: Evolution,
        output: Option<PathBuf>,
        ui: &mut Ui,
    ) -> Result<InferMode> {
        let run = start(&request, &evolution, ui)?;
        let result = Pane::default();
        let mut mode = InferMode {
            request,
            evolution,
            run,
            shown: None,
            result,
            outcome: None,
            output,
            selected: 0,
            history: History::new(),
        };
        mode.refresh(ui)?;
        Ok(mode)
    }

    /// Starts again from `inputs`, as far into the run as before, and gives the old ones back.
    fn redo(&mut self, inputs: Inputs, ui: &mut Ui) -> Result<Inputs> {
        let request = Request { format: inputs.format, ..self.request.clone() };
        let evolution = Evolution::prepare(inputs, &ui.settings)?;
        let mut run = start(&request, &evolution, ui)?;
        let step = if self.is_at_end() { usize::MAX } else { self.run.counter().position };
        run.handle(&Event::Seek(step), ui)?;
        (self.request, self.run, self.shown) = (request, run, None);
        Ok(std::mem::replace(&mut self.evolution, evolution).inputs().clone())
    }

    fn selection(&self) -> Option<&Document> {
        let Inputs { documents, rejects, .. } = self.evolution.inputs();
        rejects.iter().chain(documents).take(self.selected + 1).last()
    }

    fn is_at_end(&self) -> bool {
        let counter = self.run.counter();
        counter.complete && counter.position == counter.known
    }

    /// Brings the Result pane up to date. At the end of the run, that verifies the result.
    fn refresh(&mut self, ui: &Ui) -> Result<()> {
        let now = (self.run.schema(), self.is_at_end());
        if self.shown.as_ref() == Some(&now) {
            return Ok(());
        }
        let evolution = self.evolution.with_settings(&ui.settings);
        self.outcome = match now.1.then(|| self.run.conclude(&self.request, &evolution)) {
            Some(Err(Error::Cancelled)) => return Err(Error::Cancelled),
            outcome => outcome,
        };
        self.result = match &self.outcome {
            Some(outcome) => panes::result(outcome),
            None => {
                panes::draft(evolution.revision(&now.0).ok().filter(|_| !now.0.rules.is_empty()))
            }
        };
        self.shown = Some(now);
        Ok(())
    }

    fn switch_strategy(&mut self, ui: &mut Ui) -> Result<()> {
        let strategy = match self.request.strategy {
            Strategy::Auto if self.request.format != Format::Xsd => Strategy::Silla,
            Strategy::Auto | Strategy::Silla => Strategy::Least,
            _ => Strategy::Auto,
        };
        let request = Request { strategy, ..self.request.clone() };
        let mut run = start(&request, &self.evolution, ui)?;
        if self.is_at_end() {
            run.handle(&Event::Seek(usize::MAX), ui)?;
        }
        (self.request, self.run, self.shown) = (request, run, None);
        Ok(())
    }

    fn ask_where(&self, ui: &mut Ui) {
        let default = || PathBuf::from(format!("inferred.{}", self.request.format.extension()));
        let path = self.output.clone().unwrap_or_else(default);
        let field = Field::new("Write the result to", Command::Path).text(path.to_string_lossy());
        ui.prompt(field.help("The extension picks the format."));
    }

    fn write(&mut self, path: &Path, ui: &mut Ui) -> Result<()> {
        if path.as_os_str().is_empty() || path.is_dir() {
            return Err(Error::usage("expected the name of a file"));
        }
        spare_inputs(path, self.evolution.input_paths())?;
        if let Some(format) = Format::of_path(path).filter(|&it| it != self.request.format) {
            self.redo(Inputs { format, ..self.evolution.inputs().clone() }, ui)?;
        }
        self.output = Some(path.to_owned());
        self.run.handle(&Event::Seek(usize::MAX), ui)?;
        self.refresh(ui)?;
        match &self.outcome {
            Some(Ok(Outcome { revision: Some(revision), .. })) => {
                return ui.write(files_at(revision, path, &self.evolution.input_paths())?, ());
            }
            Some(Ok(Outcome { report, .. })) => ui.feedback(Vec::from_iter(report.lines().pop())),
            Some(Err(error)) => ui.feedback(error.lines()),
            None => {}
        }
        Ok(())
    }
}

impl Mode for InferMode {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        if let Some((inputs, news)) =
            documents::handle(self.evolution.inputs(), self.selection(), event, ui)?
        {
            let before = self.redo(inputs, ui)?;
            self.history.record(before);
            ui.notice(
                Tone::Plain,
                format!("{news} The run is redone; {} undoes.", Action::Undo.key()),
            );
        }
        let mut history = std::mem::replace(&mut self.history, History::new());
        let undone = history.handle(event, |inputs| self.redo(inputs, ui));
        self.history = history;
        undone?;
        match (event.action(), event.message(), event.entered()) {
            (_, Some(&Command::Select(row)), _) => self.selected = row,
            (Some(Action::Strategy), ..) => self.switch_strategy(ui)?,
            (Some(Action::Write), ..) => self.ask_where(ui),
            (_, Some(Command::Show(document)), _) => {
                let page = SourceText::new(text_of(document)?).page(Vec::new(), None);
                ui.page(&**document.name(), page);
            }
            (.., Some((Command::Path, typed))) => self.write(&typed_path(typed), ui)?,
            _ => {}
        }
        let stepped = self.run.handle(event, ui);
        self.refresh(ui).and(stepped)
    }

    fn reload(&mut self, ui: &mut Ui) -> Result<()> {
        let mut inputs = self.evolution.inputs().clone();
        inputs.documents = outside::documents_again(&inputs.documents)?;
        inputs.rejects = outside::documents_again(&inputs.rejects)?;
        self.redo(inputs, ui)?;
        self.history = History::new();
        self.refresh(ui)
    }

    fn selected_place(&self, _: &Ui) -> Option<Location> {
        Some(Location::new(self.selection()?.name().clone(), Position::START))
    }

    fn view(&self) -> View {
        let inputs = self.evolution.inputs();
        let own = [
            Action::Strategy,
            Action::Write,
            Action::Edit,
            Action::Open,
            Action::Type,
            Action::Remove,
        ];
        let (grammar, steps, actions) =
            self.run.view(own.into_iter().chain(self.history.actions()).collect());
        let is_written = matches!(&self.outcome, Some(Ok(outcome)) if outcome.revision.is_some());
        View {
            title: format!("infer · {}", self.request.strategy.name()),
            subject: counted(inputs.documents.len() + inputs.rejects.len(), "document"),
            counter: Some(self.run.counter()),
            panes: [grammar, panes::documents(inputs, is_written), steps, self.result.clone()],
            actions,
            unsaved: None,
        }
    }
}
