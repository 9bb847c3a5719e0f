//! Stepping through an evolution. The panes follow what the run is doing at each step.

use std::cell::OnceCell;

use super::rules::WorkingRules;
use super::search::SearchTree;
use super::{Plan, Run, learning, population, rules, worklist};
use crate::base::{Line, Result, Tone};
use crate::engine::evolve::Evolve;
use crate::engine::models::Fitter;
use crate::job::evolve::{Evolution, Strategy};
use crate::tui::action::Action;
use crate::tui::drift::dials::Dials;
use crate::tui::drift::run as frequent;
use crate::tui::mode::{Event, Ui};
use crate::tui::stepper::{LOOK_AHEAD, Stepper};
use crate::tui::view::{Counter, Pane, Row, RuleName};

/// Fewer steps are met ahead of the user where they cost more.
const SEARCH_LOOK_AHEAD: usize = 2_000;
const POPULATION_LOOK_AHEAD: usize = 60;

pub struct SteppedRun {
    stepper: Stepper<Evolve>,
    dials: Dials,
    /// The rules at the current step, once a pane has needed them.
    rules: OnceCell<WorkingRules>,
    tree: SearchTree,
}

impl SteppedRun {
    pub fn new(evolution: &Evolution, plan: &Plan, ui: &Ui) -> Result<SteppedRun> {
        let start = evolution.start(plan.method.clone())?;
        let introduction = Line::plain(introduction(&start));
        let mut stepper = Stepper::new(start, vec![introduction]);
        let look_ahead = match plan.method.strategy {
            Strategy::Least | Strategy::Frequent => LOOK_AHEAD,
            Strategy::Search => SEARCH_LOOK_AHEAD,
            Strategy::Auto | Strategy::Silla => POPULATION_LOOK_AHEAD,
        };
        stepper.look_ahead(look_ahead, ui)?;
        Ok(SteppedRun {
            stepper,
            dials: plan.dials,
            rules: OnceCell::new(),
            tree: SearchTree::new(),
        })
    }

    fn strategy(&self) -> Strategy {
        self.state().method().strategy
    }

    /// The working grammar, below Definition 4.1's worklist and above the last population.
    fn rules_pane(&self, broken: Option<RuleName>) -> Pane {
        let (state, step) = (self.state(), self.stepper.timeline().last_step());
        let rules = self.rules.get_or_init(|| WorkingRules::of(state));
        let above = worklist::rows(state, self.stepper.is_at_end(), !rules.is_empty());
        let mut pane = rules.pane(state, step, broken, above);
        if let Some(waiting @ 1..) = state.paths().map(|run| run.worklist().len()) {
            pane.note = pane.note.text(" ").with(Tone::Warning, format!("• {waiting} waiting"));
        }
        if let Some((context, Fitter::Breed(last))) = state.fitters().next_back() {
            let heading = format!("SILLA on <{}>", state.contexts()[context].title);
            let heading = vec![Row::default(), Row::heading(heading)];
            pane.rows = pane.rows.then(heading).then(population::rows(last));
        }
        pane
    }
}

fn introduction(start: &Evolve) -> &'static str {
    match start.method().strategy {
        Strategy::Least if start.paths().is_some() => {
            "The rules that compete at one path form a set; each set becomes a type."
        }
        Strategy::Least => {
            "Each input becomes a grammar; then rules that compete for an element merge."
        }
        Strategy::Search => {
            "Each refused sequence of children is parsed, and the failure suggests edits."
        }
        Strategy::Frequent => frequent::INTRODUCTION,
        Strategy::Auto => "Each element's model is learnt from which child follows which.",
        Strategy::Silla => "Each element's model is the fittest of a population.",
    }
}

impl Run for SteppedRun {
    fn name(&self) -> &'static str {
        match self.strategy() {
            Strategy::Least if self.state().paths().is_some() => "least single-type",
            strategy => strategy.name(),
        }
    }

    fn state(&self) -> &Evolve {
        self.stepper.timeline().state()
    }

    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        let (before, stepper) = (self.counter(), &mut self.stepper);
        // A run that is cancelled on its way has still moved.
        let outcome = rules::handle(event, stepper, ui)
            .and_then(|()| worklist::handle(event, stepper, ui))
            .and_then(|()| self.tree.handle(event, stepper, ui))
            .and_then(|()| stepper.handle(event, ui));
        if self.counter() != before {
            self.rules.take();
            self.tree.follow_step(&self.stepper);
        }
        outcome
    }

    fn replan(&self, event: &Event, plan: &Plan, _ui: &Ui) -> Result<Option<(Plan, String)>> {
        let turned = event.action().and_then(|action| self.dials.turned(action));
        Ok(turned.map(|dials| (plan.with_dials(dials), dials.sentence() + ".")))
    }

    fn counter(&self) -> Counter {
        self.stepper.counter()
    }

    fn actions(&self, mut common: Vec<Action>) -> Vec<Action> {
        if self.strategy() == Strategy::Frequent {
            common.extend(Dials::ACTIONS);
        }
        if self.strategy() == Strategy::Search || self.tree.has_selection() {
            common.push(Action::Tree);
        }
        self.stepper.actions(common)
    }

    fn grammar_pane(&self, broken: Option<RuleName>) -> Pane {
        let state = self.state();
        if state.frequencies().is_some() {
            return frequent::elements_pane(&self.stepper, self.dials);
        }
        let (context, rows) = match state.current() {
            _ if broken.is_some() => return self.rules_pane(broken),
            Some((context, Fitter::Learn(learner))) => (context, learning::rows(learner)),
            Some((context, Fitter::Breed(silla))) => (context, population::rows(silla)),
            _ => return self.tree.parser_pane(state).unwrap_or_else(|| self.rules_pane(None)),
        };
        let note = Line::toned(Tone::Accent, format!("<{}>", state.contexts()[context].title));
        Pane { tall: true, ..Pane::new(rows).note(note).revealing(0) }
    }

    fn steps_pane(&self) -> Pane {
        let steps = self.stepper.pane();
        let asks_why = steps.tall;
        if asks_why { steps } else { self.tree.pane(&self.stepper).unwrap_or(steps) }
    }
}
