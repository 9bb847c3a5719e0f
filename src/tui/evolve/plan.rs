//! Which strategy is on the screen, and what the user has asked of it.

use super::Run;
use super::choices::ChoicesRun;
use super::steps::SteppedRun;
use crate::base::{Name, Result};
use crate::job::evolve::{Evolution, Inputs, Method, Strategy};
use crate::tui::action::Action;
use crate::tui::drift::dials::{Dial, Dials};
use crate::tui::mode::Ui;

/// The search's models that the choices view lists for each element, unless the user said.
const MOST_CHOICES: usize = 4;

#[derive(Clone, Debug)]
pub struct Plan {
    /// Its thresholds are those of `dials`.
    pub(super) method: Method,
    /// Set while the choices view is shown in place of the strategy's steps.
    pub(super) choices: Option<usize>,
    /// The title of the context that the latest preference is about.
    pub(super) latest: Option<Name>,
    pub(super) dials: Dials,
}

impl Plan {
    pub fn new(method: Method, choices: Option<usize>) -> Plan {
        // The other two thresholds matter only in a store.
        let dials = Dials::new(method.thresholds, &[Dial::Psi, Dial::Mu]);
        Plan { method: Method { keeps_searches: true, ..method }, choices, latest: None, dials }
    }

    pub(super) fn with_dials(&self, dials: Dials) -> Plan {
        let method = Method { thresholds: dials.thresholds, ..self.method.clone() };
        Plan { method, dials, ..self.clone() }
    }

    /// The plan after an action that switches to another view.
    pub(super) fn switched(&self, action: Action, inputs: &Inputs) -> Option<Plan> {
        let (strategy, choices) = match (action, self.choices) {
            (Action::Choices, None) => (Strategy::Search, Some(MOST_CHOICES)),
            (Action::Choices, Some(_)) => (Strategy::Search, None),
            (Action::Strategy, _) => {
                let all = strategies(inputs);
                let index = all.iter().position(|&strategy| strategy == self.method.strategy);
                (all[index.map_or(0, |index| (index + 1) % all.len())], None)
            }
            _ => return None,
        };
        Some(Plan { method: Method { strategy, ..self.method.clone() }, choices, ..self.clone() })
    }

    pub(super) fn run(&self, evolution: &Evolution, ui: &Ui) -> Result<Box<dyn Run>> {
        let evolution = evolution.with_settings(&ui.settings);
        Ok(match self.choices {
            Some(most) => Box::new(ChoicesRun::new(&evolution, self, most, ui)?),
            None => Box::new(SteppedRun::new(&evolution, self, ui)?),
        })
    }
}

/// The strategies that apply, in the order in which their key goes through them.
fn strategies(inputs: &Inputs) -> &'static [Strategy] {
    if inputs.schemas.is_empty() {
        &[Strategy::Auto, Strategy::Silla, Strategy::Least]
    } else if inputs.documents.is_empty() {
        &[Strategy::Least, Strategy::Search]
    } else {
        &[Strategy::Least, Strategy::Search, Strategy::Frequent]
    }
}
