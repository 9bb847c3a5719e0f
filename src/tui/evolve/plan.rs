//! Which strategy is on the screen, and what the user has asked of it.

use super::Run;
use super::choices::ChoicesRun;
use super::frequent::FrequentRun;
use super::least::LeastRun;
use super::search::SearchRun;
use super::single_type::SingleTypeRun;
use crate::base::{Name, Result};
use crate::engine::drift::Thresholds;
use crate::engine::search::Wishes;
use crate::job::evolve::{Evolution, Strategy};
use crate::tui::action::Action;
use crate::tui::drift::dials::Dials;
use crate::tui::mode::Ui;

/// The strategies, in the order in which their key goes through them.
const STRATEGIES: &[Strategy] = &[Strategy::Least, Strategy::Search, Strategy::Frequent];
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
    pub(super) dials: Dials,
    /// Whether a grammar may give one element several rules.
    pub single_type: bool,
}

impl Plan {
    pub fn new(strategy: Strategy, choices: Option<usize>) -> Plan {
        let (wishes, dials) = (Wishes::default(), FrequentRun::dials(Thresholds::default()));
        Plan { strategy, choices, wishes, latest: None, dials, single_type: false }
    }

    pub fn with_thresholds(self, thresholds: Thresholds) -> Plan {
        Plan { dials: FrequentRun::dials(thresholds), ..self }
    }

    /// The plan after an action that switches to another view.
    pub(super) fn switched(&self, action: Action, evolution: &Evolution) -> Option<Plan> {
        let (strategy, choices) = match (action, self.choices) {
            (Action::Choices, None) => (Strategy::Search, Some(MOST_CHOICES)),
            (Action::Choices, Some(_)) => (Strategy::Search, None),
            (Action::Strategy, _) => {
                let index = STRATEGIES.iter().position(|it| *it == self.strategy).unwrap_or(0);
                let applies =
                    |it: &&Strategy| **it != Strategy::Frequent || evolution.lone_dtd().is_some();
                (*STRATEGIES.iter().cycle().skip(index + 1).find(applies)?, None)
            }
            _ => return None,
        };
        Some(Plan { strategy, choices, ..self.clone() })
    }

    pub(super) fn run(&self, evolution: &Evolution, ui: &Ui) -> Result<Box<dyn Run>> {
        if self.strategy != Strategy::Frequent
            && let Some(run) = evolution.single_type(self.strategy)
        {
            return Ok(Box::new(SingleTypeRun::new(run, self.strategy, ui)?));
        }
        Ok(match (self.choices, self.strategy) {
            (Some(most), _) => Box::new(ChoicesRun::new(evolution, self, most, ui)?),
            (None, Strategy::Least) => Box::new(LeastRun::new(evolution, ui)?),
            (None, Strategy::Frequent) => Box::new(FrequentRun::new(evolution, self.dials, ui)?),
            (None, _) => Box::new(SearchRun::new(evolution, self.wishes.clone(), ui)?),
        })
    }
}
