//! The determinism test: XML's rule for content models, and XSD's Unique Particle Attribution.

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::fold::Folding;
use super::subsets::{Subsets, word_to};
use super::{Expr, Occurs};
use crate::base::{LimitReached, Limits, Name};

/// After `prefix`, a child called `name` could be either of two occurrences in the model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clash {
    /// As short as can be.
    pub prefix: Vec<Name>,
    pub name: Name,
    /// The two occurrences, counted from 0 among all the names as written.
    pub positions: [usize; 2],
}

/// Why `model` is not deterministic, or `None` if it is.
pub fn clash(model: &Expr, limits: &Limits) -> Result<Option<Clash>, LimitReached> {
    if has_distinct_names(model) {
        return Ok(None);
    }
    match Folding::of(&[model]) {
        Some(folding) => folded_clash(model, &folding, limits),
        None => unfolded_clash(model, limits),
    }
}

/// The names of a run are distinct and it can be left out, so two copies of it clash exactly if
/// their first names do.
pub(super) fn folded_clash(
    model: &Expr,
    folding: &Folding,
    limits: &Limits,
) -> Result<Option<Clash>, LimitReached> {
    let folded = folding.fold(model);
    Ok(unfolded_clash(&folded, limits)?.map(|clash| Clash {
        positions: clash.positions.map(|position| folding.unfolded_position(&folded, position)),
        ..clash
    }))
}

pub(super) fn unfolded_clash(model: &Expr, limits: &Limits) -> Result<Option<Clash>, LimitReached> {
    if model.needs_counting() && search(&with_small_counts(model), limits) == Ok(None) {
        return Ok(None);
    }
    search(model, limits)
}

/// Whether `model` is known to be deterministic.
pub(super) fn is_deterministic(model: &Expr, limits: &Limits) -> bool {
    clash(model, limits) == Ok(None)
}

pub(super) fn has_distinct_names(model: &Expr) -> bool {
    let mut seen = FxHashSet::with_capacity_and_hasher(model.size(), FxBuildHasher);
    let mut distinct = true;
    model.for_each_name(&mut |name| distinct = distinct && seen.insert(name));
    distinct
}

/// A model with every clash of `model` and few states. All that matters of a count is whether it
/// ever leaves the choice between another round and going on.
fn with_small_counts(model: &Expr) -> Expr {
    match model.map_parts(with_small_counts) {
        Expr::Repeat(inner, occurs) if occurs.repeats() => {
            let small = if occurs.max == Some(occurs.min) {
                Occurs { min: 2, max: Some(2) }
            } else {
                Occurs { min: occurs.min.min(1), max: None }
            };
            Expr::Repeat(inner, small)
        }
        Expr::All(members) => Expr::Repeat(Expr::Choice(members).into(), Occurs::STAR),
        other => other,
    }
}

fn search(model: &Expr, limits: &Limits) -> Result<Option<Clash>, LimitReached> {
    let mut subsets = Subsets::new(model, limits);
    let mut came_from = vec![None];
    let mut leaves = FxHashMap::default();
    let mut state = 0;
    while state < subsets.found() {
        let moves = subsets.moves(state)?;
        leaves.clear();
        for step in &moves {
            let first = *leaves.entry(step.name).or_insert(step.leaf);
            if first != step.leaf {
                let positions = [first, step.leaf].map(|leaf| {
                    subsets.machine.leaves().take_while(|other| other.0 < leaf).count()
                });
                let prefix = word_to(state, &came_from);
                return Ok(Some(Clash { prefix, name: step.name, positions }));
            }
        }
        for (name, target) in subsets.follow(moves) {
            if target == came_from.len() {
                came_from.push(Some((state, name)));
            }
        }
        state += 1;
    }
    Ok(None)
}
