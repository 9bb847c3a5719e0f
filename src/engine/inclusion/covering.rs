//! The test of one old model against `Ch` of a new rule, a part of the model at a time.

use std::sync::Arc;

use super::{Inclusion, Pair};
use crate::base::{Limits, Name};
use crate::content::Expr;
use crate::engine::Algorithm;
use crate::engine::closure::{Closure, Term};
use crate::grammar::{Grammar, NameMap};

/// What is left of `Ch` is written out up to this many names.
const LONGEST_REST: u64 = 200;

#[derive(Clone)]
pub struct Covering {
    pub old: Arc<Grammar>,
    pub closure: Closure,
    pub old_rule: Name,
    pub new_rule: Name,
    /// The new rule for each old child that has one here.
    partners: Arc<NameMap<Name>>,
    /// The old model as a choice of sequences.
    pub alternatives: Arc<[Vec<Expr>]>,
    /// The alternative and the part of it that are read next. `None` after the last step.
    next: Option<(usize, usize)>,
    /// What is left of `Ch`, for each way through the parts that were read.
    rests: Vec<Term>,
}

#[derive(Clone, Debug)]
pub enum CoveringStep {
    Read {
        /// The indices of the alternative and of the part in it.
        at: (usize, usize),
        part: Expr,
        /// What is left of `Ch`. `None` stands for what is too long to write out.
        before: Vec<Option<Expr>>,
        /// Empty if `Ch` does not cover the part.
        after: Vec<Option<Expr>>,
    },
    Covered,
}

impl Inclusion {
    /// The inside of the step that compares `pair`, if the question is weak inclusion.
    pub fn covering(&self, pair: Pair) -> Option<Covering> {
        let (mut closure, new_rule) = (self.closure.clone()?, pair.new?);
        let model = self.sides.old.rule(pair.old)?.content.tidied();
        let (children, direct) =
            (closure.children(new_rule), &self.sides.new.rule(new_rule)?.content);
        let mut partners = NameMap::default();
        for old in model.names() {
            let new = self.sides.partner(old, |name| direct.mentions(name)).or_else(|| {
                self.sides.partner(old, |name| closure.terms().after(children, &[name]).is_some())
            });
            partners.extend(new.map(|new| (old, new)));
        }
        Some(Covering {
            old: self.sides.old.clone(),
            closure,
            old_rule: pair.old,
            new_rule,
            partners: Arc::new(partners),
            alternatives: model.alternatives().iter().map(|part| part.factors().to_vec()).collect(),
            next: Some((0, 0)),
            rests: vec![children],
        })
    }
}

impl Covering {
    /// An old model over the new rules. A child that has none gets a name that no rule has.
    pub fn restated(&self, model: &Expr) -> Expr {
        model.rename(&mut |old| self.partners.get(&old).copied().unwrap_or(Name::new("∅")))
    }

    fn written_rests(&self) -> Vec<Option<Expr>> {
        let limits = Limits { states: LONGEST_REST, ..Limits::default() };
        let written = |&rest: &Term| self.closure.expanded_term(self.new_rule, rest, &limits).ok();
        self.rests.iter().map(written).collect()
    }
}

impl Iterator for Covering {
    type Item = CoveringStep;

    fn next(&mut self) -> Option<CoveringStep> {
        let (mut alternative, mut index) = self.next.take()?;
        while self.alternatives.get(alternative).is_some_and(|parts| index == parts.len()) {
            (alternative, index) = (alternative + 1, 0);
            self.rests = vec![self.closure.children(self.new_rule)];
        }
        let Some(parts) = self.alternatives.get(alternative) else {
            return Some(CoveringStep::Covered);
        };
        let (part, before) = (parts[index].clone(), self.written_rests());
        let (rests, restated) = (std::mem::take(&mut self.rests), self.restated(&part));
        if let Some(rests) = self.closure.terms().after_model(rests, &restated) {
            (self.rests, self.next) = (rests, Some((alternative, index + 1)));
        }
        let after = self.written_rests();
        Some(CoveringStep::Read { at: (alternative, index), part, before, after })
    }
}

impl Algorithm for Covering {
    type Choice = ();
}
