//! Applying an edit script to a DTD, after Suzuki and Fukushima.
//!
//! Operations act on the models as the script leaves them. Only when the last one is applied are
//! the changed models made deterministic.

mod apply;
mod model;
mod operation;
mod reshape;

use std::sync::Arc;

pub use apply::{Applied, Effect, Obstacle, Remedy, apply};
pub use model::{Model, is_text};
pub use operation::{Address, Kind, Operation, Operator, Target};

use super::Algorithm;
use crate::base::{Limits, Name};
use crate::content::{Expr, Widening, deterministic_form};
use crate::grammar::{Attributes, Grammar, NameMap};

/// A script on its way through a DTD.
#[derive(Clone)]
pub struct Editing {
    script: Arc<[Operation]>,
    original: Arc<Grammar>,
    grammar: Arc<Grammar>,
    limits: Limits,
    /// The attributes that the DTD declares for elements that it does not.
    waiting: NameMap<Attributes>,
    applied: Vec<Arc<Applied>>,
    settled: Vec<Arc<Settled>>,
    /// The number of rules that are known to be fit for writing.
    examined: usize,
    obstacle: Option<Obstacle>,
}

#[derive(Clone, Debug)]
pub enum Step {
    Apply(Arc<Applied>),
    Settle(Arc<Settled>),
}

/// A model that the script left non-deterministic, and the one that is written for it.
#[derive(Debug)]
pub struct Settled {
    pub element: Name,
    pub left: Expr,
    pub written: Expr,
    pub widening: Option<Widening>,
}

impl Editing {
    pub fn new(grammar: Arc<Grammar>, script: Arc<[Operation]>, limits: Limits) -> Editing {
        Editing {
            script,
            original: grammar.clone(),
            grammar,
            limits,
            waiting: NameMap::default(),
            applied: Vec::new(),
            settled: Vec::new(),
            examined: 0,
            obstacle: None,
        }
    }

    /// An element that the script declares takes the attributes that are `waiting` for it.
    pub fn with_waiting(self, waiting: NameMap<Attributes>) -> Editing {
        Editing { waiting, ..self }
    }

    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub fn applied(&self) -> &[Arc<Applied>] {
        &self.applied
    }

    pub fn settled(&self) -> &[Arc<Settled>] {
        &self.settled
    }

    /// The operation that ended the run by not applying.
    pub fn failure(&self) -> Option<(&Operation, &Obstacle)> {
        self.script.get(self.applied.len()).zip(self.obstacle.as_ref())
    }

    fn settle_next(&mut self) -> Option<Arc<Settled>> {
        loop {
            let (&element, rule) = self.grammar.rules.get_index(self.examined)?;
            self.examined += 1;
            if self.original.rule(element).is_some_and(|old| old.content == rule.content) {
                continue;
            }
            let (left, form) =
                (rule.content.clone(), deterministic_form(&rule.content, &self.limits));
            if form.model != left {
                let rule = rule.with_content(form.model.clone());
                Arc::make_mut(&mut self.grammar).set_rule(element, rule);
                let settled =
                    Settled { element, left, written: form.model, widening: form.widening };
                self.settled.push(Arc::new(settled));
                return self.settled.last().cloned();
            }
        }
    }
}

impl Iterator for Editing {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        let Some(operation) = self.script.get(self.applied.len()) else {
            return self.settle_next().map(Step::Settle);
        };
        let applied = apply(&self.grammar, operation, &self.limits);
        let mut applied = applied.map_err(|obstacle| self.obstacle = Some(obstacle)).ok()?;
        if let Some(element) = operation.declared()
            && let Some(attributes) = self.waiting.swap_remove(&element)
            && let Some(rule) = Arc::make_mut(&mut applied.after).rule_mut(element)
        {
            rule.attributes = attributes;
        }
        let applied = Arc::new(applied);
        self.grammar = applied.after.clone();
        self.applied.push(applied.clone());
        Some(Step::Apply(applied))
    }
}

impl Algorithm for Editing {
    type Choice = ();
}
