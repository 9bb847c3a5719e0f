//! The least model: the union of the old one and what it lacks, in a form that the language can
//! hold and a person can read.

use super::{Fit, Source, Task, all_group, literal};
use crate::content::{
    Clash, Expr, clash, deterministic_form, deterministic_union, simplify, unite,
};
use crate::engine::change::{Reason, Widened};

#[derive(Clone)]
pub struct Union {
    task: Task,
    model: Expr,
    /// What the old model lacks, until the two have been written as one.
    lacking: Option<Expr>,
    is_rewritten: bool,
    widened: Option<Widened>,
    phase: Option<Phase>,
}

#[derive(Clone, Copy)]
enum Phase {
    AllGroup,
    Determinise,
    Simplify,
    Wildcards,
}

/// A model is replaced by one with all its sequences.
#[derive(Clone, Debug)]
pub struct Rewrite {
    pub kind: Rewriting,
    pub before: Expr,
    pub after: Expr,
    pub widened: Option<Widened>,
}

#[derive(Clone, Debug)]
pub enum Rewriting {
    /// An `all` group becomes the whole model.
    AllGroup,
    /// The model becomes deterministic. Without a clash, it was so already, and too long.
    Determinise(Option<Clash>),
    Simplify,
    /// The children that could match a wildcard are left to it.
    Wildcards,
}

impl Union {
    /// The union of the task's old model, the `declared` ones, and the task's sequences.
    pub fn new(task: Task, declared: &[Expr]) -> Union {
        let (mut lacking, mut widened) = (declared.to_vec(), None);
        let known = Expr::choice([task.old.clone()].into_iter().chain(declared.iter().cloned()));
        for (children, _) in task.facts.iter().flat_map(|facts| facts.refused_by(&known)) {
            lacking.push(literal::literal_model(children));
            widened = widened.or_else(|| literal::widening(children, &task.limits));
        }
        let model = match lacking.is_empty() {
            true => task.old.clone(),
            false => Expr::choice([task.old.clone()].into_iter().chain(lacking.iter().cloned())),
        };
        let lacking = (!lacking.is_empty()).then(|| Expr::choice(lacking));
        Union { task, model, lacking, is_rewritten: false, widened, phase: Some(Phase::AllGroup) }
    }

    pub fn model(&self) -> &Expr {
        &self.model
    }

    pub(super) fn result(&self) -> Fit {
        Fit { model: self.model.clone(), source: Source::Union, widened: self.widened.clone() }
    }

    fn make_one_all_group(&mut self) -> Option<Rewrite> {
        if !self.task.needs_determinism || all_group::is_writable(&self.model) {
            return None;
        }
        let wider = all_group::around(&self.model, &self.task.wildcards);
        self.phase = Some(Phase::Wildcards);
        let widened = Widened::beyond(&self.model, &wider, Reason::AllGroup, &self.task.limits);
        Some(self.rewrite(Rewriting::AllGroup, wider, widened))
    }

    fn determinise(&mut self) -> Option<Rewrite> {
        let Task { old, needs_determinism, limits, .. } = &self.task;
        let found = clash(&self.model, limits);
        let is_legal = found == Ok(None);
        let form = match &self.lacking {
            // A legal union may still be too long to put in a schema that people maintain.
            Some(lacking) if *needs_determinism => deterministic_union(old, lacking, limits),
            _ if is_legal => return None,
            Some(lacking) => deterministic_form(&unite(old, lacking, limits), limits),
            None => deterministic_form(&self.model, limits),
        };
        // A language that needs no determinism never pays for it with more sequences.
        let is_wanted = if form.widening.is_some() { *needs_determinism } else { !is_legal };
        if !is_wanted {
            return None;
        }
        self.lacking = None;
        let kind = Rewriting::Determinise(found.ok().flatten());
        Some(self.rewrite(kind, form.model, form.widening.map(Widened::from)))
    }

    fn simplify(&mut self) -> Option<Rewrite> {
        let limits = &self.task.limits;
        let simpler = match self.lacking.take() {
            Some(lacking) => unite(&self.task.old, &lacking, limits),
            None if self.is_rewritten => simplify(&self.model, limits),
            // An author's own model, which needed no repair, stays as it was written.
            None => return None,
        };
        let is_deterministic = |model| clash(model, limits) == Ok(None);
        let is_better = simpler.size() < self.model.size()
            && (is_deterministic(&simpler) || !is_deterministic(&self.model));
        is_better.then(|| self.rewrite(Rewriting::Simplify, simpler, None))
    }

    fn part_wildcards(&mut self) -> Option<Rewrite> {
        let Task { wildcards, limits, .. } = &self.task;
        if wildcards.are_apart(&self.model, limits) {
            return None;
        }
        let wider = wildcards.in_any_order(&self.model, limits);
        let widened = Widened::beyond(&self.model, &wider, Reason::Wildcard, limits);
        Some(self.rewrite(Rewriting::Wildcards, wider, widened))
    }

    fn rewrite(&mut self, kind: Rewriting, after: Expr, widened: Option<Widened>) -> Rewrite {
        self.is_rewritten = true;
        self.widened = widened.clone().or(self.widened.take());
        Rewrite { kind, before: std::mem::replace(&mut self.model, after.clone()), after, widened }
    }
}

impl Iterator for Union {
    type Item = Rewrite;

    fn next(&mut self) -> Option<Rewrite> {
        loop {
            let (next, act): (_, fn(&mut Union) -> Option<Rewrite>) = match self.phase? {
                Phase::AllGroup => (Some(Phase::Determinise), Union::make_one_all_group),
                Phase::Determinise => (Some(Phase::Simplify), Union::determinise),
                Phase::Simplify => (Some(Phase::Wildcards), Union::simplify),
                Phase::Wildcards => (None, Union::part_wildcards),
            };
            self.phase = next;
            if let Some(rewrite) = act(self) {
                return Some(rewrite);
            }
        }
    }
}
