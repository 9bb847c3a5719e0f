//! Rules that shorten an expression and keep its language and its order.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::clash::has_distinct_names;
use super::inclusion::is_plainly_included;
use super::written::Written;
use super::{Expr, Occurs, is_included};
use crate::base::{Limits, Name};

/// Factoring stops at this many levels, so that `a | (a, a) | (a, a, a) | ...` stays shallow.
const DEEPEST_FACTORING: usize = 24;
/// Tests of inclusion among the alternatives of one choice, and the states that each may take.
const ABSORPTION_TESTS: usize = 1_000;
const ABSORPTION_STATES: u64 = 1_000;

/// Applies the rules from the leaves up, except within the parts to `keep`.
pub(super) fn rewrite(model: &Expr, keep: &Written, limits: &Limits) -> Expr {
    let limits = Limits { states: limits.states.min(ABSORPTION_STATES), ..*limits };
    Rewriter { keep, limits }.rewrite(&model.tidied(), 0)
}

struct Rewriter<'a> {
    keep: &'a Written,
    limits: Limits,
}

#[derive(Clone, Copy)]
enum End {
    Front,
    Back,
}

impl End {
    /// The factor that is `index` places in from this end.
    fn factor(self, model: &Expr, index: usize) -> Option<&Expr> {
        match self {
            End::Front => model.factors().get(index),
            End::Back => model.factors().iter().rev().nth(index),
        }
    }

    /// The `count` factors at this end, and the others.
    fn split(self, model: &Expr, count: usize) -> (&[Expr], &[Expr]) {
        let factors = model.factors();
        match self {
            End::Front => factors.split_at(count),
            End::Back => (&factors[factors.len() - count..], &factors[..factors.len() - count]),
        }
    }
}

impl Rewriter<'_> {
    fn rewrite(&self, model: &Expr, depth: usize) -> Expr {
        let parts = |depth| model.parts().iter().map(move |part| self.rewrite(part, depth));
        match model {
            Expr::Nothing | Expr::Empty | Expr::Name(_) | Expr::All(_) => model.clone(),
            _ if self.keep.contains(model) => model.clone(),
            Expr::Sequence(_) => join_factors(parts(depth)),
            Expr::Choice(_) => self.choice(parts(depth + 1).collect(), depth),
            Expr::Repeat(body, Occurs::OPTIONAL) => {
                self.choice(vec![self.rewrite(body, depth + 1), Expr::Empty], depth)
            }
            Expr::Repeat(body, occurs) if occurs.is_counted() => {
                self.rewrite(body, depth).repeat(*occurs)
            }
            Expr::Repeat(body, _) => {
                let round = self.choice(rounds(&self.rewrite(body, depth)), depth);
                if model.is_nullable() { round.star() } else { round.plus() }
            }
        }
    }

    fn choice(&self, parts: Vec<Expr>, depth: usize) -> Expr {
        let plain = Expr::choice(parts.iter().cloned());
        if has_distinct_names(&plain) || depth > DEEPEST_FACTORING {
            return plain;
        }
        let opened = Expr::choice(parts.iter().map(|part| part.without_option().clone()));
        let alternatives = self.absorb(opened.without_option().alternatives());
        let alternatives = self.factor(join_counts(alternatives), End::Front, depth);
        let choice = Expr::choice(self.factor(alternatives, End::Back, depth));
        if plain.is_nullable() { choice.optional() } else { choice }
    }

    /// Drops each alternative that another includes.
    fn absorb(&self, alternatives: &[Expr]) -> Vec<Expr> {
        let mut kept = vec![true; alternatives.len()];
        let mut tests = 0;
        for (index, large) in alternatives.iter().enumerate() {
            if !kept[index] || is_literal(large) || tests > ABSORPTION_TESTS {
                continue;
            }
            let names: FxHashSet<Name> = large.names().into_iter().collect();
            for (other, small) in alternatives.iter().enumerate() {
                let mut may_fit = other != index && kept[other];
                small.for_each_name(&mut |name| may_fit = may_fit && names.contains(&name));
                tests += usize::from(may_fit);
                if may_fit && is_included(small, large, &self.limits) == Ok(true) {
                    kept[other] = false;
                }
            }
        }
        alternatives
            .iter()
            .zip(kept)
            .filter(|(_, kept)| *kept)
            .map(|(part, _)| part.clone())
            .collect()
    }

    /// Writes once the factors that alternatives share at one end.
    fn factor(&self, alternatives: Vec<Expr>, end: End, depth: usize) -> Vec<Expr> {
        let mut groups: IndexMap<Option<Expr>, Vec<Expr>, FxBuildHasher> = IndexMap::default();
        for alternative in alternatives {
            groups.entry(end.factor(&alternative, 0).cloned()).or_default().push(alternative);
        }
        groups.values().map(|group| self.factor_group(group, end, depth)).collect()
    }

    fn factor_group(&self, group: &[Expr], end: End, depth: usize) -> Expr {
        if let [only] = group {
            return only.clone();
        }
        let is_shared = |&index: &usize| {
            let first = end.factor(&group[0], index);
            first.is_some() && group.iter().all(|other| end.factor(other, index) == first)
        };
        let count = (0..).take_while(is_shared).count();
        let shared = Expr::sequence(end.split(&group[0], count).0.to_vec());
        let others = group.iter().map(|member| Expr::sequence(end.split(member, count).1.to_vec()));
        let others = self.choice(others.collect(), depth + 1);
        join_factors(match end {
            End::Front => [shared, others],
            End::Back => [others, shared],
        })
    }
}

/// Lets a counted alternative take in others that repeat the same thing: `a{2,5} | a` is `a{1,5}`.
fn join_counts(mut alternatives: Vec<Expr>) -> Vec<Expr> {
    for index in 0..alternatives.len() {
        for other in 0..alternatives.len() {
            let (body, occurs) = alternatives[index].as_repeat();
            if !occurs.is_counted() {
                break;
            }
            let run = with_counts(&alternatives[other]);
            if other != index
                && run.as_repeat().0 == body
                && let Some(both) = occurs.union(run.as_repeat().1)
            {
                alternatives[index] = body.clone().repeat(both);
                alternatives[other] = Expr::Nothing;
            }
        }
    }
    alternatives.retain(|alternative| *alternative != Expr::Nothing);
    alternatives
}

/// Writes runs as counts, for a schema that can: `a, (a, a?)?` is `a{1,3}`.
pub(super) fn with_counts(model: &Expr) -> Expr {
    match model.map_parts(with_counts) {
        Expr::Sequence(parts) => {
            let runs = parts.chunk_by(|one, other| one.as_repeat().0 == other.as_repeat().0);
            Expr::sequence(runs.map(|run| {
                let none = Occurs { min: 0, max: Some(0) };
                match run.iter().try_fold(none, |total, part| sum(total, part.as_repeat().1)) {
                    Some(total) => run[0].as_repeat().0.clone().repeat(total),
                    None => Expr::sequence(run.to_vec()),
                }
            }))
        }
        Expr::Repeat(inner, Occurs::OPTIONAL) if inner.as_repeat().1.min == 1 => {
            let (body, occurs) = inner.as_repeat();
            body.clone().repeat(Occurs { min: 0, ..occurs })
        }
        other => other,
    }
}

/// The counts of one repeat after another, unless they overflow.
fn sum(one: Occurs, other: Occurs) -> Option<Occurs> {
    let max = match (one.max, other.max) {
        (Some(one), Some(other)) => Some(one.checked_add(other)?),
        _ => None,
    };
    Some(Occurs { min: one.min.checked_add(other.min)?, max })
}

/// Whether `model` is a single word.
pub(super) fn is_literal(model: &Expr) -> bool {
    model.factors().iter().all(|factor| matches!(factor, Expr::Name(_)))
}

/// The alternatives of a loop's `body`, without what the loop supplies: `(a?, b+)*` keeps its
/// sequence, but `(a?, b*)*` is `(a | b)*`.
fn rounds(body: &Expr) -> Vec<Expr> {
    match body {
        Expr::Empty => Vec::new(),
        Expr::Repeat(inner, occurs) if occurs.min <= 1 => rounds(inner),
        Expr::Choice(parts) => parts.iter().flat_map(rounds).collect(),
        Expr::Sequence(parts) if body.is_nullable() => parts.iter().flat_map(rounds).collect(),
        _ => vec![body.clone()],
    }
}

/// A sequence in which neighbours that repeat the same thing are joined: `a, a*` is `a+`.
pub(super) fn join_factors(factors: impl IntoIterator<Item = Expr>) -> Expr {
    let mut joined: Vec<Expr> = Vec::new();
    for factor in Expr::sequence(factors).factors() {
        joined.push(factor.clone());
        while let Some((count, replacement)) = join_last(&joined) {
            joined.truncate(joined.len() - count);
            joined.extend(replacement);
        }
    }
    Expr::sequence(joined)
}

/// How many of the last `factors` can be written better, and how.
fn join_last(factors: &[Expr]) -> Option<(usize, Vec<Expr>)> {
    let (last, earlier) = factors.split_last()?;
    let before = earlier.last()?;
    if let Expr::Repeat(body, Occurs::STAR) = last
        && earlier.ends_with(body.factors())
    {
        return Some((body.factors().len() + 1, vec![(**body).clone().plus()]));
    }
    if let Some(joined) = join_repeats(before, last) {
        return Some((2, joined));
    }
    let absorbs = |large: &Expr, small: &Expr| match large {
        Expr::Repeat(body, Occurs { max: None, .. }) if small.is_nullable() => {
            is_plainly_included(small, &Expr::Repeat(body.clone(), Occurs::STAR))
        }
        _ => false,
    };
    let mut orders = [(before, last), (last, before)].into_iter();
    orders.find(|(large, small)| absorbs(large, small)).map(|(large, _)| (2, vec![large.clone()]))
}

fn join_repeats(one: &Expr, other: &Expr) -> Option<Vec<Expr>> {
    let ((body, first), (same, second)) = (one.as_repeat(), other.as_repeat());
    if body != same {
        return None;
    }
    let sum = sum(first, second)?;
    if !sum.is_counted() || first.is_counted() || second.is_counted() {
        return Some(vec![body.clone().repeat(sum)]);
    }
    // A DTD cannot count, but with the required copy first it is deterministic.
    let rest = Occurs { min: sum.min.checked_sub(1)?, max: sum.max.map(|max| max - 1) };
    (first != Occurs::ONCE).then(|| vec![body.clone(), body.clone().repeat(rest)])
}
