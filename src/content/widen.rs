//! Short, close, deterministic supersets, for a model without a usable exact form.

use super::census::Census;
use super::clash::is_deterministic;
use super::construct::DEEPEST_MODEL;
use super::deterministic::readable_exact_form;
use super::rewrite::is_literal;
use super::stretch::{loosen, operators, stretch};
use super::written::Written;
use super::{Expr, SuccessorGraph, clash, single_occurrence};
use crate::base::Limits;

/// For this many names in the author's longest group, a candidate that may break it up must be
/// better by a factor of one more. Long groups come from entities, which should stay whole.
const NAMES_PER_PRICE: f64 = 8.0;
/// A model with more names than this is learnt afresh only if nothing else will do.
const MOST_LEARNT: usize = 500;
/// Widening in place gives up on parts nested deeper than this, and learns them afresh.
const DEEPEST_IN_PLACE: usize = 6;

/// A deterministic superset of the tidy `model`.
pub(super) fn widen(model: &Expr, written: &Written, limits: &Limits) -> Expr {
    let census = Census::new(model, limits);
    let stretched = stretch(model, &census, limits).into_iter().map(|wider| (wider, 1.0));
    let in_place = (widen_in_place(model, written, 0, limits), price_of_reshaping(written));
    choose(stretched.chain([in_place]), model, written, &census)
}

/// The same, by loosening `old`, which is a deterministic part of `model`.
pub(super) fn widen_from(old: &Expr, model: &Expr, written: &Written, limits: &Limits) -> Expr {
    let census = Census::new(model, limits);
    let loosened = (old.size() > 0).then(|| loosen(old.clone(), model, &census, limits)).flatten();
    choose(loosened.into_iter().map(|wider| (wider, 1.0)), model, written, &census)
}

fn price_of_reshaping(written: &Written) -> f64 {
    let groups = written.groups().filter(|group| !is_literal(group));
    1.0 + groups.map(Expr::size).max().unwrap_or(0) as f64 / NAMES_PER_PRICE
}

/// Of the priced `candidates` and a model learnt afresh, the one with the least product of price,
/// burden and words let in.
fn choose(
    candidates: impl Iterator<Item = (Expr, f64)>,
    model: &Expr,
    written: &Written,
    census: &Census,
) -> Expr {
    let limits = census.limits;
    let mut candidates: Vec<(Expr, f64)> = candidates.collect();
    // To learn a wide model takes all its pairs of neighbours, so that is a last resort.
    if candidates.is_empty() || !(census.is_wide || model.names().len() > MOST_LEARNT) {
        candidates.push((learn(model, limits), 2.0 * price_of_reshaping(written)));
    }
    let scored = candidates.into_iter().filter_map(|(candidate, price)| {
        let usable = candidate.depth() <= DEEPEST_MODEL && is_deterministic(&candidate, limits);
        usable.then(|| (price * census.words(&candidate) * burden(&candidate), candidate))
    });
    let best = scored.min_by(|one, other| one.0.total_cmp(&other.0));
    best.map_or_else(|| Expr::any_of(model.names()), |(_, candidate)| candidate)
}

/// How hard a model is to read.
fn burden(model: &Expr) -> f64 {
    model.size() as f64 * (operators(model) as f64).sqrt()
}

/// A single-occurrence superset.
fn learn(model: &Expr, limits: &Limits) -> Expr {
    match SuccessorGraph::of_expr(model, limits) {
        Ok(graph) => single_occurrence(&graph),
        Err(_) => Expr::any_of(model.names()),
    }
}

/// Replaces the smallest parts that hold a clash, and leaves the rest alone.
fn widen_in_place(model: &Expr, written: &Written, depth: usize, limits: &Limits) -> Expr {
    if is_deterministic(model, limits) {
        return model.clone();
    }
    if depth > DEEPEST_IN_PLACE {
        return learn(model, limits);
    }
    if depth > 0
        && let Ok(exact) = readable_exact_form(model, written, limits)
    {
        return exact;
    }
    let mended = model.map_parts(|part| widen_in_place(part, written, depth + 1, limits)).tidied();
    match mended {
        _ if is_deterministic(&mended, limits) => mended,
        Expr::Sequence(parts) => widen_runs(parts.to_vec(), limits),
        _ => learn(model, limits),
    }
}

/// Learns afresh each run of `parts` from one side of a clash to the other.
fn widen_runs(mut parts: Vec<Expr>, limits: &Limits) -> Expr {
    loop {
        let sequence = Expr::Sequence(parts.as_slice().into());
        let positions = match clash(&sequence, limits) {
            Ok(None) => return sequence.tidied(),
            Ok(Some(clash)) => clash.positions,
            Err(_) => return learn(&sequence, limits),
        };
        let [first, last] = positions.map(|position| {
            let ends = parts.iter().scan(0, |end, part| {
                *end += part.size();
                Some(*end)
            });
            ends.take_while(|&end| end <= position).count()
        });
        // A run with a clash has a name twice, so each round leaves fewer names.
        let run = learn(&Expr::sequence(parts[first..=last].to_vec()), limits);
        parts.splice(first..=last, [run]);
    }
}
