//! The mode that evolves, merges and converts schemas.
//!
//! Everything here is common to all strategies. What is particular to one is behind [`Run`].

mod choices;
mod frequent;
mod inputs;
mod least;
mod parser;
mod plan;
mod result;
mod save;
mod search;
#[cfg(test)]
mod search_tests;
mod single_type;
#[cfg(test)]
mod single_type_tests;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

pub use inputs::Workspace;
pub use plan::Plan;

use super::action::Action;
use super::documents::DocumentList;
use super::mode::{Event, History, Mode, Ui};
use super::outside;
use super::view::{Counter, Pane, PaneId, RuleName, View};
use crate::base::{Location, Name, Position, Result, Tone};
use crate::formats::Format;
use crate::grammar::{Fault, Grammar};
use crate::job::check::check;
use crate::job::evolve::{Evolution, Outcome};
use crate::job::{Report, Verdict};
use result::{ResultView, Sheet};
use save::Saver;

/// One strategy at work on an [`Evolution`]. It fills the panes Grammar and Steps.
trait Run {
    /// The strategy's name on the command line.
    fn name(&self) -> &'static str;

    /// Acts on the events that concern it, [`Event::Seek`] among them. True if the schema so far
    /// may have changed other than by moving to another step.
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<bool>;

    /// The plan that an event asks for in place of `plan`, and a sentence on what changed.
    fn replan(&self, _event: &Event, _plan: &Plan, _ui: &Ui) -> Result<Option<(Plan, String)>> {
        Ok(None)
    }

    fn counter(&self) -> Counter;

    /// Its actions, with those `common` to all strategies placed among them.
    fn actions(&self, common: Vec<Action>) -> Vec<Action>;

    /// The Grammar pane, pointing at the `broken` rule if a fault is selected.
    fn grammar_pane(&self, broken: Option<BrokenRule>) -> Pane;

    fn steps_pane(&self) -> Pane;

    /// The schema so far.
    fn schema(&self) -> Grammar;

    /// The result of the finished run, held to the promises.
    fn conclude(&self, evolution: &Evolution) -> Result<Outcome>;
}

/// The rule that a selected fault breaks.
#[derive(Clone, Copy)]
struct BrokenRule {
    non_terminal: Name,
    element: Name,
}

pub struct Evolve {
    bench: Bench,
    history: History<Workspace>,
    saver: Saver,
}

/// The inputs and all that is worked out from them. It is replaced whole or not at all.
struct Bench {
    workspace: Workspace,
    evolution: Evolution,
    documents: DocumentList,
    run: Box<dyn Run>,
    result: ResultView,
    /// Whether the user's last move was in Documents, so that the panes show the selected fault.
    follows_fault: bool,
}

impl Evolve {
    /// `output` is where `w` offers to write.
    pub fn open(
        workspace: Workspace,
        output: Option<PathBuf>,
        ui: &mut Ui,
    ) -> Result<Box<dyn Mode>> {
        let bench = Bench::new(workspace, 0, ui)?;
        if bench.workspace.plan.choices.is_some() {
            ui.focus(PaneId::Grammar);
        } else if bench.documents.report().verdict() != Verdict::Yes {
            ui.focus(PaneId::Documents);
        }
        Ok(Box::new(Evolve { bench, history: History::new(), saver: Saver::new(output) }))
    }

    fn change(&mut self, workspace: Workspace, ui: &mut Ui) -> Result<()> {
        self.history.record(self.bench.redo(workspace, ui)?);
        Ok(())
    }
}

impl Mode for Evolve {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        if let Some((workspace, news)) = self.bench.workspace.handle(event, &self.bench, ui)? {
            self.change(workspace, ui)?;
            ui.notice(
                Tone::Plain,
                format!("{news} The run is redone; {} undoes.", Action::Undo.key()),
            );
        }
        if let Some((plan, news)) = self.bench.run.replan(event, &self.bench.workspace.plan, ui)? {
            let before = self.bench.workspace.clone();
            self.bench.follow(plan, ui)?;
            self.history.record(before);
            ui.notice(Tone::Plain, format!("{news} {} undoes.", Action::Undo.key()));
        }
        let Bench { workspace, evolution, .. } = &self.bench;
        if let Some(plan) = event.action().and_then(|it| workspace.plan.switched(it, evolution)) {
            ui.focus(if plan.choices.is_some() { PaneId::Grammar } else { PaneId::Steps });
            self.bench.follow(plan, ui)?;
        }
        self.history.handle(event, |workspace| self.bench.redo(workspace, ui))?;
        self.save(event, ui)?;
        self.bench.handle(event, ui)
    }

    fn reload(&mut self, ui: &mut Ui) -> Result<()> {
        self.bench.redo(self.bench.workspace.read_again(&ui.settings)?, ui)?;
        self.history = History::new();
        Ok(())
    }

    fn selected_place(&self, ui: &Ui) -> Option<Location> {
        match self.bench.documents.selection() {
            Some((document, place)) if ui.focused == PaneId::Documents => {
                Some(Location::new(document.name().clone(), place.unwrap_or(Position::START)))
            }
            _ => {
                let broken = self
                    .bench
                    .broken_rule()
                    .map(|BrokenRule { non_terminal, element }| RuleName { non_terminal, element });
                Some(outside::rule_location(
                    self.bench.workspace.schema(),
                    ui.selected_rule.or(broken),
                ))
            }
        }
    }

    fn view(&self) -> View {
        let Bench { workspace, documents, run, result, .. } = &self.bench;
        let mut common = vec![
            Action::Write,
            Action::Strategy,
            Action::Choices,
            Action::Edit,
            Action::Open,
            Action::Type,
        ];
        common.extend(self.history.actions());
        if let Some((document, _)) = documents.selection() {
            common.extend(
                workspace.edits.contains_key(document.name()).then_some(Action::WriteDocument),
            );
            common.push(Action::Remove);
        }
        let broken = self.bench.broken_rule().filter(|_| self.bench.follows_fault);
        View {
            title: format!("{} · {}", workspace.job(), run.name()),
            subject: workspace.subject(),
            counter: Some(run.counter()).filter(|_| workspace.plan.choices.is_none()),
            panes: [
                run.grammar_pane(broken),
                documents.pane(self.bench.follows_fault, result.mended()),
                run.steps_pane(),
                result.pane(),
            ],
            actions: run.actions(common),
            unsaved: self.saver.unsaved(workspace),
        }
    }
}

impl Bench {
    /// Reads the documents, and takes a new run to `step`.
    fn new(workspace: Workspace, step: usize, ui: &mut Ui) -> Result<Bench> {
        let inputs = &workspace.inputs;
        let documents =
            DocumentList::new(check(workspace.schema(), &inputs.documents, &ui.settings)?);
        let single_type = workspace.plan.single_type && inputs.format != Format::Dtd;
        let evolution = Evolution::prepare_as(inputs.clone(), single_type, &ui.settings)?;
        let run = workspace.plan.run(&evolution, ui)?;
        let result = ResultView::default();
        let mut bench =
            Bench { workspace, evolution, documents, run, result, follows_fault: false };
        bench.run.handle(&Event::Seek(step), ui)?;
        bench.refresh(ui)?;
        Ok(bench)
    }

    /// Starts again from `workspace`, as far into the run as before, and gives the old one back.
    fn redo(&mut self, workspace: Workspace, ui: &mut Ui) -> Result<Workspace> {
        let step = if self.is_at_end() { usize::MAX } else { self.run.counter().position };
        let mut bench = Bench::new(workspace, step, ui)?;
        bench.documents.select_like(&self.documents);
        bench.follows_fault = self.follows_fault;
        Ok(std::mem::replace(self, bench).workspace)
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
        let has_changed = self.run.handle(event, ui);
        if self.run.counter() != before || matches!(has_changed, Ok(true)) {
            self.follows_fault = false;
            self.refresh(ui)?;
        }
        has_changed.map(drop)
    }

    /// Brings the Result pane up to date. At the end of the run, that verifies the result.
    fn refresh(&mut self, ui: &Ui) -> Result<()> {
        let evolution = self.evolution.with_settings(&ui.settings);
        let is_final = self.is_at_end();
        self.result.show(self.run.schema(), is_final, |schema| match is_final {
            true => Sheet::concluded(self.run.conclude(&evolution), &self.workspace),
            false => Ok(Sheet::draft(evolution.revision(schema), &self.workspace)),
        })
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
            *self = Bench::new(workspace, usize::MAX, ui)?;
        }
        self.handle(&Event::Seek(usize::MAX), ui)?;
        self.refresh(ui)
    }

    fn broken_rule(&self) -> Option<BrokenRule> {
        let Fault { rule, .. } = self.documents.selected_fault()?;
        let element = self.workspace.schema().grammar.element_of((*rule)?);
        Some(BrokenRule { non_terminal: (*rule)?, element })
    }
}
