//! The ways to fit one content model to what it must take, behind one steppable interface.

mod all_group;
mod literal;
mod union;
mod wildcards;

use std::sync::Arc;

pub use literal::literal_union;
pub use union::{Rewrite, Rewriting, Union};
pub use wildcards::Wildcards;

use super::Algorithm;
use super::change::Widened;
use super::drift::{self, Drift};
use super::illa::{self, Edit, Illa, NodeId};
use super::learn::{self, Conventions, Evidence, Learner};
use super::silla::{self, Silla};
use crate::base::{Limits, Name};
use crate::content::{Expr, Matcher, clash, is_equivalent, is_included};
use crate::grammar::{Children, ElementFacts};

/// What one model must take and refuse, and what its language asks of it.
#[derive(Clone)]
pub struct Task {
    /// The model to start from, or `Nothing`.
    pub old: Expr,
    /// What the documents have.
    pub facts: Option<Arc<ElementFacts>>,
    pub negatives: Vec<Vec<Name>>,
    pub needs_determinism: bool,
    pub conventions: Conventions,
    pub wildcards: Arc<Wildcards>,
    pub limits: Limits,
}

/// One way to fit a model, under way.
#[derive(Clone)]
pub enum Fitter {
    /// The exact union, or as little more as the language needs.
    Union(Union),
    /// ILLA: a few edits of the old model.
    Search(Illa),
    /// What the successor graph of the children suggests.
    Learn(Learner),
    /// SILLA: the fittest of a population.
    Breed(Silla),
    /// What most of the documents do.
    Frequent(Drift),
}

#[derive(Clone, Debug)]
pub enum Step {
    Union(Rewrite),
    /// A search starts, as the model refuses some sequences.
    Begin {
        model: Expr,
        refused: usize,
        negatives: usize,
    },
    Search(illa::Step),
    Learn(learn::Step),
    Breed(silla::Step),
    Frequent(drift::Step),
}

/// A model, with where it came from.
#[derive(Clone, Debug)]
pub struct Fit {
    pub model: Expr,
    pub source: Source,
    pub widened: Option<Widened>,
}

#[derive(Clone, Debug)]
pub enum Source {
    /// The model is as it was.
    Kept,
    Union,
    Edits(Vec<Edit>),
    /// The search ended without a solution.
    Fallback,
    /// The element holds text, so its language can only list its children.
    Listed,
    Learnt,
    Bred,
    Frequent,
    /// It is that of a named type which the old schema has.
    KnownType,
    /// The user chose it.
    Picked,
}

/// Whether a language with `all` groups and wildcards can hold `model`, as far as those go.
pub fn is_writable(model: &Expr, wildcards: &Wildcards, limits: &Limits) -> bool {
    all_group::is_writable(model) && wildcards.are_apart(model, limits)
}

impl Fit {
    pub fn new(model: Expr, source: Source) -> Fit {
        Fit { model, source, widened: None }
    }
}

impl Task {
    fn is_writable(&self, model: &Expr) -> bool {
        is_writable(model, &self.wildcards, &self.limits)
    }

    pub fn negative_in(&self, model: &Expr) -> Option<&Vec<Name>> {
        let mut matcher = Matcher::new(model);
        self.negatives.iter().find(|word| matcher.accepts(word.iter().copied()))
    }

    /// The search for edits. Without an old model, it starts from the shortest sequence.
    pub fn search(&self) -> illa::Task {
        let sequences = self.facts.iter().flat_map(|facts| &facts.sequences);
        let accepted: Vec<(Children, u64)> =
            sequences.map(|(children, seen)| (children.clone(), seen.count)).collect();
        let shortest =
            accepted.iter().map(|(children, _)| children).min_by_key(|children| children.len());
        let model = match (&self.old, shortest) {
            (Expr::Nothing, Some(children)) => Expr::word(children.names()),
            (old, _) => old.clone(),
        };
        illa::Task {
            model,
            accepted,
            negatives: self.negatives.clone(),
            allows_all: self.conventions.allows_all,
            avoids_ties: true,
            limits: self.limits,
        }
    }

    pub fn learner(&self) -> Learner {
        let evidence = self.facts.as_deref().map_or_else(|| Evidence::new([]), Evidence::of_facts);
        Learner::new(evidence, &self.limits).following(self.conventions)
    }

    pub fn population(&self, seed: u64, as_published: bool) -> Silla {
        let mut sequences: Vec<_> = self.facts.iter().flat_map(|facts| &facts.sequences).collect();
        sequences.sort_by_key(|(_, seen)| &seen.first);
        let mut negatives = self.negatives.clone();
        negatives.sort();
        negatives.dedup();
        Silla::new(silla::Task {
            positives: sequences
                .into_iter()
                .map(|(children, seen)| (children.clone(), seen.count))
                .collect(),
            negatives,
            deterministic: self.needs_determinism,
            seed,
            as_published,
            limits: self.limits,
        })
    }

    /// A search's model as the author of the old one would write it.
    pub fn in_old_style(&self, model: Expr) -> Expr {
        self.with_wildcard_last(self.with_old_bounds(model))
    }

    /// A wildcard that ended the old model ends the new one, if the documents allow that.
    fn with_wildcard_last(&self, model: Expr) -> Expr {
        let is_wildcard = |factor: &&Expr| match factor.as_repeat().0 {
            Expr::Name(symbol) => self.wildcards.get(*symbol).is_some(),
            _ => false,
        };
        let Some(last) = self.old.factors().last().filter(is_wildcard) else { return model };
        let mut factors = model.factors().to_vec();
        let Some(place) = factors.iter().rposition(|factor| factor == last) else { return model };
        factors[place..].rotate_left(1);
        let moved = Expr::sequence(factors);
        let is_as_good = moved != model
            && self.negatives.is_empty()
            && self.facts.as_ref().is_some_and(|facts| facts.refused_by(&moved).is_empty())
            && is_included(&self.old, &moved, &self.limits) == Ok(true)
            && clash(&moved, &self.limits) == Ok(None)
            && self.is_writable(&moved);
        if is_as_good { moved } else { model }
    }

    /// A search's model with the bounds that the old one gave the names of a repeated choice. The
    /// search drops those as idle, but with them a group that a schema refers to stays a reference.
    fn with_old_bounds(&self, model: Expr) -> Expr {
        let tidy = model.tidied();
        let restored = restore_bounds(&tidy, &self.old);
        let is_same = restored != tidy
            && is_equivalent(&restored, &model, &self.limits) == Ok(true)
            && clash(&restored, &self.limits) == Ok(None);
        if is_same { restored } else { model }
    }
}

fn restore_bounds(model: &Expr, old: &Expr) -> Expr {
    fn written<'a>(name: &Expr, old: &'a Expr) -> Option<&'a Expr> {
        let alternatives = if let Expr::Choice(parts) = old { &parts[..] } else { &[] };
        let here = alternatives.iter().find(|part| part.as_repeat().0 == name);
        here.or_else(|| old.parts().iter().find_map(|part| written(name, part)))
    }
    match model.as_repeat() {
        (Expr::Choice(parts), occurs) if occurs.max.is_none() => {
            let restore = |part: &Expr| written(part, old).unwrap_or(part).clone();
            Expr::choice(parts.iter().flat_map(Expr::alternatives).map(restore)).repeat(occurs)
        }
        _ => model.map_parts(|part| restore_bounds(part, old)),
    }
}

impl Fitter {
    /// The model of a fitter whose steps have run out, if it found one that suits `task`.
    pub fn result(&self, task: &Task) -> Option<Fit> {
        let fit = match self {
            Fitter::Union(union) => return Some(union.result()),
            Fitter::Search(search) => {
                let best = search.best().filter(|best| task.is_writable(&best.model));
                let other =
                    || search.solutions().into_iter().find(|found| task.is_writable(&found.model));
                let best = best.or_else(other)?;
                let is_fallback = best.edits.is_empty() && best.model != search.task().model;
                let widened = best.widened.clone().or_else(|| search.task().lost_counts(&best));
                let source = if is_fallback { Source::Fallback } else { Source::Edits(best.edits) };
                return Some(Fit { model: task.in_old_style(best.model), source, widened });
            }
            Fitter::Learn(learner) if task.old == Expr::Empty => {
                Fit::new(learner.model().clone().optional(), Source::Learnt)
            }
            Fitter::Learn(learner) => Fit::new(learner.model().clone(), Source::Learnt),
            Fitter::Breed(population) => {
                Fit::new(population.winner()?.model.tidied(), Source::Bred)
            }
            Fitter::Frequent(drift) => Fit {
                model: drift.rule().content.clone(),
                source: Source::Frequent,
                widened: drift.widened().cloned(),
            },
        };
        let is_kept = fit.model == task.old;
        (is_kept || task.is_writable(&fit.model)).then_some(fit)
    }
}

impl Iterator for Fitter {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        match self {
            Fitter::Union(union) => union.next().map(Step::Union),
            Fitter::Search(search) => search.next().map(Step::Search),
            Fitter::Learn(learner) => learner.next().map(Step::Learn),
            Fitter::Breed(population) => population.next().map(Step::Breed),
            Fitter::Frequent(drift) => drift.next().map(Step::Frequent),
        }
    }
}

impl Algorithm for Fitter {
    /// An open node of a search.
    type Choice = NodeId;

    fn choices(&self) -> Vec<NodeId> {
        if let Fitter::Search(search) = self { search.choices() } else { Vec::new() }
    }

    fn choose(&mut self, node: &NodeId) {
        if let Fitter::Search(search) = self {
            search.choose(node);
        }
    }
}
