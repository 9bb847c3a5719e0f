//! The `frequent` strategy on the screen: the elements against the windows, and the policies.

use super::{BrokenRule, Plan, Run};
use crate::base::Result;
use crate::engine::drift::{Drift, Thresholds};
use crate::engine::evolution::Evolver;
use crate::grammar::Grammar;
use crate::job::evolve::{Evolution, Outcome, Strategy};
use crate::tui::action::Action;
use crate::tui::drift::dials::{Dial, Dials};
use crate::tui::drift::run::{elements_pane, stepper};
use crate::tui::mode::{Event, Ui};
use crate::tui::stepper::Stepper;
use crate::tui::view::{Counter, Pane};

pub struct FrequentRun {
    stepper: Stepper<Drift>,
    dials: Dials,
}

impl FrequentRun {
    /// The thresholds that matter without a store.
    pub fn dials(thresholds: Thresholds) -> Dials {
        Dials::new(thresholds, &[Dial::Psi, Dial::Mu])
    }

    pub fn new(evolution: &Evolution, dials: Dials, ui: &Ui) -> Result<FrequentRun> {
        let drift = evolution.with_settings(&ui.settings).frequent(dials.thresholds)?;
        Ok(FrequentRun { stepper: stepper(drift, ui)?, dials })
    }
}

impl Run for FrequentRun {
    fn name(&self) -> &'static str {
        Strategy::Frequent.name()
    }

    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<bool> {
        self.stepper.handle(event, ui).map(|()| false)
    }

    fn replan(&self, event: &Event, plan: &Plan, _ui: &Ui) -> Result<Option<(Plan, String)>> {
        let turned = event.action().and_then(|action| self.dials.turned(action));
        Ok(turned.map(|dials| (Plan { dials, ..plan.clone() }, dials.sentence() + ".")))
    }

    fn counter(&self) -> Counter {
        self.stepper.counter()
    }

    fn actions(&self, common: Vec<Action>) -> Vec<Action> {
        self.stepper.actions(common.into_iter().chain(Dials::ACTIONS))
    }

    fn grammar_pane(&self, _broken: Option<BrokenRule>) -> Pane {
        elements_pane(&self.stepper, self.dials)
    }

    fn steps_pane(&self) -> Pane {
        self.stepper.pane()
    }

    fn schema(&self) -> Grammar {
        self.stepper.timeline().state().schema()
    }

    fn conclude(&self, evolution: &Evolution) -> Result<Outcome> {
        evolution.conclude(Strategy::Frequent, self.stepper.timeline().state())
    }
}
