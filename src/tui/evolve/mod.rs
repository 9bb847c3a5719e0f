//! The mode that evolves, infers, merges and converts schemas.

mod choices;
mod documents;
#[cfg(test)]
mod infer_tests;
mod inputs;
mod learning;
mod parser;
mod plan;
mod population;
mod result;
mod rules;
mod save;
mod search;
#[cfg(test)]
mod search_tests;
#[cfg(test)]
mod single_type_tests;
mod steps;
#[cfg(test)]
mod tests;
mod worklist;

use std::borrow::Cow;
use std::path::PathBuf;

pub use inputs::Workspace;
pub use plan::Plan;

use super::action::Action;
use super::mode::{Event, History, Mode, Ui};
use super::outside;
use super::view::{Counter, Pane, PaneId, RuleName, View};
use crate::base::{Location, Position, Result, Tone};
use crate::engine::evolve::Evolve;
use crate::formats::Format;
use crate::job::evolve::{Evolution, Inputs};
use documents::Documents;
use result::ResultView;
use save::Saver;

/// A run of an [`Evolution`] in the panes Grammar and Steps: step by step, or as its choices.
trait Run {
    /// What the title calls it.
    fn name(&self) -> &'static str;

    fn state(&self) -> &Evolve;

    /// Acts on the events that concern it, [`Event::Seek`] among them.
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()>;

    /// The plan that an event asks for in place of `plan`, and a sentence on what changed.
    fn replan(&self, event: &Event, plan: &Plan, ui: &Ui) -> Result<Option<(Plan, String)>>;

    fn counter(&self) -> Counter;

    /// Its actions, with the mode's `common` ones placed among them.
    fn actions(&self, common: Vec<Action>) -> Vec<Action>;

    /// The Grammar pane, pointing at the `broken` rule if a fault is selected.
    fn grammar_pane(&self, broken: Option<RuleName>) -> Pane;

    fn steps_pane(&self) -> Pane;
}

pub struct EvolveMode {
    state: State,
    history: History<Workspace>,
    saver: Saver,
}

/// The inputs and all that is worked out from them. It is replaced whole or not at all.
struct State {
    workspace: Workspace,
    evolution: Evolution,
    documents: Documents,
    run: Box<dyn Run>,
    result: ResultView,
    /// Whether the user's last move was in Documents, so that the panes show the selected fault.
    follows_fault: bool,
}

impl EvolveMode {
    /// `output` is where `w` offers to write.
    pub fn open(
        workspace: Workspace,
        output: Option<PathBuf>,
        ui: &mut Ui,
    ) -> Result<Box<dyn Mode>> {
        let state = State::new(workspace, 0, ui)?;
        if state.workspace.plan.choices.is_some() {
            ui.focus(PaneId::Grammar);
        } else if state.documents.has_faults() {
            ui.focus(PaneId::Documents);
        }
        Ok(Box::new(EvolveMode { state, history: History::new(), saver: Saver::new(output) }))
    }

    fn change(&mut self, workspace: Workspace, ui: &mut Ui) -> Result<()> {
        self.history.record(self.state.redo(workspace, ui)?);
        Ok(())
    }
}

impl Mode for EvolveMode {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        if let Some((workspace, news)) = self.state.workspace.handle(event, &self.state, ui)? {
            self.change(workspace, ui)?;
            ui.notice(
                Tone::Plain,
                format!("{news} The run is redone; {} undoes.", Action::Undo.key()),
            );
        }
        if let Some((plan, news)) = self.state.run.replan(event, &self.state.workspace.plan, ui)? {
            let before = self.state.workspace.clone();
            self.state.follow(plan, ui)?;
            self.history.record(before);
            ui.notice(Tone::Plain, format!("{news} {} undoes.", Action::Undo.key()));
        }
        let Workspace { plan, inputs, .. } = &self.state.workspace;
        if let Some(plan) = event.action().and_then(|action| plan.switched(action, inputs)) {
            ui.focus(if plan.choices.is_some() { PaneId::Grammar } else { PaneId::Steps });
            self.state.follow(plan, ui)?;
        }
        self.history.handle(event, |workspace| self.state.redo(workspace, ui))?;
        self.save(event, ui)?;
        self.state.handle(event, ui)
    }

    fn inputs(&self) -> Option<Cow<'_, Inputs>> {
        Some(Cow::Borrowed(&self.state.workspace.inputs))
    }

    fn reload(&mut self, ui: &mut Ui) -> Result<()> {
        self.state.redo(self.state.workspace.read_again(&ui.settings)?, ui)?;
        self.history = History::new();
        Ok(())
    }

    fn selected_place(&self, ui: &Ui) -> Option<Location> {
        let schema = self.state.workspace.schema();
        match self.state.documents.selection() {
            Some((document, place)) if ui.focused == PaneId::Documents || schema.is_none() => {
                Some(Location::new(document.name().clone(), place.unwrap_or(Position::START)))
            }
            _ => {
                Some(outside::rule_location(schema?, ui.selected_rule.or(self.state.broken_rule())))
            }
        }
    }

    fn view(&self) -> View {
        let State { workspace, documents, run, result, .. } = &self.state;
        let mut common = vec![Action::Write, Action::Strategy];
        common.extend(workspace.schema().map(|_| Action::Choices));
        common.extend([Action::Edit, Action::Open, Action::Type]);
        common.extend(self.history.actions());
        if let Some((document, _)) = documents.selection() {
            common.extend(
                workspace.edits.contains_key(document.name()).then_some(Action::WriteDocument),
            );
            common.push(Action::Remove);
        }
        let broken = self.state.broken_rule().filter(|_| self.state.follows_fault);
        View {
            title: format!("{} · {}", workspace.job(), run.name()),
            subject: workspace.subject(),
            counter: Some(run.counter()).filter(|_| workspace.plan.choices.is_none()),
            panes: [
                run.grammar_pane(broken),
                documents.pane(self.state.follows_fault, result),
                run.steps_pane(),
                result.pane(),
            ],
            actions: run.actions(common),
            unsaved: self.saver.unsaved(workspace),
        }
    }
}

impl State {
    /// Reads the documents, and takes a new run to `step`.
    fn new(workspace: Workspace, step: usize, ui: &mut Ui) -> Result<State> {
        let evolution = Evolution::prepare(workspace.inputs.clone(), &ui.settings)?;
        let documents = Documents::of(&evolution, &ui.settings)?;
        let run = workspace.plan.run(&evolution, ui)?;
        let result = ResultView::default();
        let mut state =
            State { workspace, evolution, documents, run, result, follows_fault: false };
        state.run.handle(&Event::Seek(step), ui)?;
        state.refresh(ui)?;
        Ok(state)
    }

    /// Starts again from `workspace`, as far into the run as before, and gives the old one back.
    fn redo(&mut self, workspace: Workspace, ui: &mut Ui) -> Result<Workspace> {
        let step = if self.is_at_end() { usize::MAX } else { self.run.counter().position };
        let mut state = State::new(workspace, step, ui)?;
        state.documents.select_like(&self.documents);
        state.follows_fault = self.follows_fault;
        Ok(std::mem::replace(self, state).workspace)
    }

    /// Starts another run on the same documents, at its end if this one is at its own.
    fn follow(&mut self, plan: Plan, ui: &mut Ui) -> Result<()> {
        let mut run = plan.run(&self.evolution, ui)?;
        run.handle(&Event::Seek(if self.is_at_end() { usize::MAX } else { 0 }), ui)?;
        (self.run, self.workspace.plan, self.follows_fault) = (run, plan, false);
        self.result = ResultView::default();
        self.refresh(ui)
    }

    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        self.follows_fault |= self.documents.handle(event, ui)?;
        self.result.handle(event, ui);
        let before = self.run.counter();
        let outcome = self.run.handle(event, ui);
        if self.run.counter() != before {
            self.follows_fault = false;
            self.refresh(ui)?;
        }
        outcome
    }

    /// Brings the Result pane up to date. At the end of the run, that verifies the result.
    fn refresh(&mut self, ui: &Ui) -> Result<()> {
        let evolution = self.evolution.with_settings(&ui.settings);
        let is_final = self.is_at_end();
        self.result.show(self.run.state(), is_final, &evolution, &self.workspace)
    }

    fn is_at_end(&self) -> bool {
        let counter = self.run.counter();
        counter.complete && counter.position == counter.known
    }

    /// Takes the run to its end, for a result in `format`.
    fn finish(&mut self, format: Format, ui: &mut Ui) -> Result<()> {
        if format != self.workspace.inputs.format {
            let mut workspace = self.workspace.clone();
            workspace.inputs.format = format;
            workspace.inputs.single_type &= format.language().has_paths();
            *self = State::new(workspace, usize::MAX, ui)?;
        }
        self.handle(&Event::Seek(usize::MAX), ui)?;
        self.refresh(ui)
    }

    /// The rule that the selected fault breaks.
    fn broken_rule(&self) -> Option<RuleName> {
        let non_terminal = self.documents.selected_fault()?.rule?;
        let element = self.workspace.schema()?.grammar.element_of(non_terminal);
        Some(RuleName { non_terminal, element })
    }
}
