//! Lets a DTD follow what most of its documents do, after Bertino, Guerrini, Mesiti and Tosetto.
//!
//! An [`Observer`] scores each document and adds it to a [`Record`], the paper's extended DTD.
//! [`Drift`] then evolves the DTD from the record alone. It is the one method here that is not
//! conservative: the new DTD may reject documents that the old one accepted.

mod align;
mod amend;
mod facts;
mod frequent;
mod observe;
mod parts;
mod policies;
#[cfg(test)]
mod policy_tests;
mod record;
mod repair;
mod restrict;
mod rules;
mod similarity;
mod step;
#[cfg(test)]
pub mod tests;
mod thresholds;
mod work;

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub use frequent::{Frequent, Shape, Trait};
pub use observe::{Observation, Observer};
pub use policies::{Firing, Forest};
pub use record::{Count, Deviation, ElementRecord, Profile, Record, Sighting, Tally};
pub use repair::{Method, Repair, first_rejected};
pub use restrict::Restriction;
pub use rules::{Association, Item, Table};
pub use similarity::Weights;
pub use step::Step;
pub use thresholds::{Support, Thresholds, Window, share};

use super::Algorithm;
use super::evolution::{Change, Evolver, Problem, Target, complete};
use crate::base::{Limits, Name};
use crate::grammar::Grammar;
use work::Work;

/// The evolution of one DTD, element by element.
#[derive(Clone)]
pub struct Drift {
    old: Arc<Grammar>,
    record: Arc<Record>,
    thresholds: Thresholds,
    limits: Limits,
    grammar: Grammar,
    /// The declared elements that occur, then each new element once a model has a place for it.
    agenda: IndexSet<Name, FxBuildHasher>,
    begun: usize,
    work: Option<Work>,
    changes: Vec<Change>,
    is_done: bool,
}

impl Drift {
    pub fn new(
        old: Arc<Grammar>,
        record: Arc<Record>,
        thresholds: Thresholds,
        limits: &Limits,
    ) -> Drift {
        let occurs = |name: &Name| record.elements.get(name).is_some_and(|it| it.all.instances > 0);
        let agenda = old.rules.keys().copied().filter(occurs).collect();
        let (grammar, limits, changes) = ((*old).clone(), *limits, Vec::new());
        let mut drift = Drift {
            old,
            record,
            thresholds,
            limits,
            grammar,
            agenda,
            begun: 0,
            work: None,
            changes,
            is_done: false,
        };
        for (&name, element) in &drift.record.elements {
            let as_root = element.deviations.get(&Deviation::Root);
            if as_root.is_some_and(|it| drift.support(name).is_frequent(it.count)) {
                drift.agenda.insert(name);
            }
        }
        drift
    }

    pub fn old(&self) -> &Grammar {
        &self.old
    }

    pub fn record(&self) -> &Arc<Record> {
        &self.record
    }

    pub fn thresholds(&self) -> Thresholds {
        self.thresholds
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub fn support(&self, element: Name) -> Support {
        let element = self.record.elements.get(&element).map_or(Count::NONE, |it| it.all);
        Support { documents: self.record.tally.documents, element, mu: self.thresholds.mu }
    }

    /// The frequent sequences of the element in hand.
    pub fn frequent(&self) -> Option<&Frequent> {
        self.work.as_ref().map(|work| &*work.frequent)
    }

    /// The trees of the element in hand, once the policies have begun.
    pub fn forest(&self) -> Option<&Forest> {
        self.work.as_ref()?.forest.as_ref()
    }

    fn weigh(&mut self, element: Name) -> Step {
        let own = &self.record.elements[&element];
        let old = self.old.rules.get(&element).cloned();
        let is_declared = old.is_some();
        let window = if is_declared { Window::of(own, self.thresholds.psi) } else { Window::New };
        self.work = Some(Work::new(element, old, window, self.support(element), &self.limits));
        Step::Weigh { element, window, all: own.all, invalid: own.invalid, is_declared }
    }

    fn declare(&mut self, work: Work) -> Option<Step> {
        let Work { element, window, support, old, draft, frequent, .. } = work;
        let facts =
            facts::frequent_facts(old.as_deref(), &self.record.elements[&element], support, window);
        let (rule, changes) =
            draft.settle(old.as_deref(), facts.as_ref(), Target::Dtd, &self.limits);
        let under_any = frequent.surplus.iter().copied().filter(|_| rule.any);
        for child in rule.content.names().into_iter().chain(under_any) {
            let Some(own) = self.record.elements.get(&child) else { continue };
            let has_new_place = frequent.surplus.contains(&child);
            if !own.deviations.is_empty()
                && (has_new_place || self.support(child).is_frequent(own.all))
            {
                self.agenda.insert(child);
            }
        }
        if changes.is_empty() {
            return None;
        }
        if old.is_none() && self.old.start.len() == self.old.rules.len() {
            self.grammar.start.push(element);
        }
        self.grammar.set_rule(element, rule);
        self.changes.extend_from_slice(&changes);
        Some(Step::Declare { element, changes })
    }

    fn conclude(&mut self) -> Step {
        let problem = Problem {
            schemas: vec![self.old.clone()],
            documents: Arc::default(),
            target: Target::Dtd,
            limits: self.limits,
        };
        self.changes.extend(complete(&mut self.grammar, &problem));
        Step::Done { changes: self.changes.len() }
    }
}

impl Iterator for Drift {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        if let Some(step) = self.work.as_mut().and_then(|work| work.advance(&self.record)) {
            return Some(step);
        }
        if let Some(step) = self.work.take().and_then(|work| self.declare(work)) {
            return Some(step);
        }
        if let Some(&element) = self.agenda.get_index(self.begun) {
            self.begun += 1;
            return Some(self.weigh(element));
        }
        (!std::mem::replace(&mut self.is_done, true)).then(|| self.conclude())
    }
}

impl Algorithm for Drift {
    type Choice = ();
}

impl Evolver for Drift {
    fn schema(&self) -> Grammar {
        self.grammar.clone()
    }

    fn changes(&self) -> &[Change] {
        &self.changes
    }
}
