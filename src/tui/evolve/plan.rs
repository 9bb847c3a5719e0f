//! Which strategy is on the screen, and what the user has asked of it.

use super::Run;
use super::choices::ChoicesRun;
use super::least::LeastRun;
use super::search::SearchRun;
use super::single_type::SingleTypeRun;
use crate::base::{Name, Result};
use crate::engine::search::Wishes;
use crate::job::evolve::{Evolution, Strategy};
use crate::tui::action::Action;
use crate::tui::mode::Ui;

/// The strategies, in the order in which their key goes through them.
const STRATEGIES: &[Strategy] = &[Strategy::Least, Strategy::Search];
/// The search's models that the choices view lists for each element, unless the user said.
const MOST_CHOICES: usize = 4;

#[derive(Clone, Debug)]
pub struct Plan {
    pub strategy: Strategy,
    /// Set while the choices view is shown in place of the strategy's steps.
    pub choices: Option<usize>,
    pub wishes: Wishes,
    /// The element that the latest wish is about.
    pub latest: Option<Name>,
    /// Whether a grammar may give one element several rules.
    pub single_type: bool,
}

impl Plan {
    pub fn new(strategy: Strategy, choices: Option<usize>) -> Plan {
        Plan { strategy, choices, wishes: Wishes::default(), latest: None, single_type: false }
    }

    /// The plan after an action that switches to another view.
    pub(super) fn switched(&self, action: Action) -> Option<Plan> {
        let (strategy, choices) = match (action, self.choices) {
            (Action::Choices, None) => (Strategy::Search, Some(MOST_CHOICES)),
            (Action::Choices, Some(_)) => (Strategy::Search, None),
            (Action::Strategy, _) => {
                let index = STRATEGIES.iter().position(|it| *it == self.strategy).unwrap_or(0);
                (STRATEGIES[(index + 1) % STRATEGIES.len()], None)
            }
            _ => return None,
        };
        Some(Plan { strategy, choices, ..self.clone() })
    }

    pub(super) fn run(&self, evolution: &Evolution, ui: &Ui) -> Result<Box<dyn Run>> {
        if let Some(run) = evolution.single_type(self.strategy) {
            return Ok(Box::new(SingleTypeRun::new(run, self.strategy, ui)?));
        }
        Ok(match (self.choices, self.strategy) {
            (Some(most), _) => Box::new(ChoicesRun::new(evolution, self, most, ui)?),
            (None, Strategy::Least) => Box::new(LeastRun::new(evolution, ui)?),
            (None, _) => Box::new(SearchRun::new(evolution, self.wishes.clone(), ui)?),
        })
    }
}
