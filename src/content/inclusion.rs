//! Whether every word of one model is a word of another.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::fold::{Folding, is_wide};
use super::machine::{FEW, Machine, Place, Reading};
use super::subsets::{Effort, Row, Subsets, word_to};
use super::{Expr, Matcher, Occurs};
use crate::base::{LimitReached, Limits, Name};

/// A shortest word of `small` that is not in `large`, or `None` if there is none.
pub fn counter_example(
    small: &Expr,
    large: &Expr,
    limits: &Limits,
) -> Result<Option<Vec<Name>>, LimitReached> {
    if is_plainly_included(small, large) {
        return Ok(None);
    }
    if !small.needs_counting() && !large.needs_counting() && !is_wide(small) && !is_wide(large) {
        return search(small, large, limits);
    }
    let large = large.tidied();
    let small = beyond_plain(&small.tidied(), &large);
    if let Some(verdict) = against_all_group(&small, &large) {
        return Ok(verdict);
    }
    match Folding::of(&[&small, &large]) {
        Some(folding) => search_folded(&small, &large, &folding, limits),
        None => search(&small, &large, limits),
    }
}

/// Inclusion of the folded models proves that of the models. A word that refutes it may be taken by
/// `large` all the same, since two words of a run can make one.
pub(super) fn search_folded(
    small: &Expr,
    large: &Expr,
    folding: &Folding,
    limits: &Limits,
) -> Result<Option<Vec<Name>>, LimitReached> {
    match search(&folding.fold(small), &folding.fold(large), limits)? {
        Some(word) if !folding.keeps_word(&word) || Matcher::new(large).accepts(word.clone()) => {
            search(small, large, limits)
        }
        verdict => Ok(verdict),
    }
}

/// `small` without the alternatives that are plainly in `large`, which need no search.
fn beyond_plain(small: &Expr, large: &Expr) -> Expr {
    let is_open = |part: &Expr| !is_plainly_included(part, large);
    let factors = small.factors();
    let open = match factors.iter().position(|factor| matches!(factor, Expr::Choice(_))) {
        Some(index) => {
            let with = |part: Expr| {
                Expr::sequence([&factors[..index], &[part], &factors[index + 1..]].concat())
            };
            let alternatives = factors[index].parts().iter().cloned();
            with(Expr::choice(alternatives.filter(|part| is_open(&with(part.clone())))))
        }
        None => small.clone(),
    };
    if is_open(&open) { open } else { Expr::Nothing }
}

pub fn is_included(small: &Expr, large: &Expr, limits: &Limits) -> Result<bool, LimitReached> {
    Ok(counter_example(small, large, limits)?.is_none())
}

pub fn is_equivalent(one: &Expr, other: &Expr, limits: &Limits) -> Result<bool, LimitReached> {
    Ok(is_included(one, other, limits)? && is_included(other, one, limits)?)
}

/// Whether the shapes alone show inclusion, whatever the size of the counts. `false` says nothing.
pub(super) fn is_plainly_included(small: &Expr, large: &Expr) -> bool {
    match (small, large) {
        _ if small == large => true,
        (Expr::Nothing, _) => true,
        (Expr::Empty, _) => large.is_nullable(),
        (Expr::Choice(parts), Expr::Choice(allowed)) if allowed.len() > FEW => {
            let allowed: FxHashSet<&Expr> = allowed.iter().collect();
            parts.iter().all(|part| allowed.contains(part) || is_plainly_included(part, large))
        }
        (Expr::Choice(parts), _) => parts.iter().all(|part| is_plainly_included(part, large)),
        (_, Expr::Choice(parts)) => parts.iter().any(|part| is_plainly_included(small, part)),
        (_, Expr::Sequence(parts)) => fits_in_order(small.factors(), parts),
        (_, Expr::Repeat(body, Occurs { min: 0 | 1, max: None })) if is_made_of(small, body) => {
            large.is_nullable() || !small.is_nullable()
        }
        (_, Expr::Repeat(body, allowed)) => {
            let (inner, occurs) = small.as_repeat();
            if allowed.covers(occurs) {
                is_plainly_included(inner, body)
            } else {
                allowed.covers(Occurs::ONCE) && is_plainly_included(small, body)
            }
        }
        (Expr::All(_), Expr::All(_)) => against_all_group(small, large) == Some(None),
        _ => false,
    }
}

/// Whether each name in `model` is by itself an alternative of `body`.
fn is_made_of(model: &Expr, body: &Expr) -> bool {
    fn has_only(model: &Expr, is_allowed: &impl Fn(&Expr) -> bool) -> bool {
        match model {
            Expr::Name(_) => is_allowed(model),
            _ => model.parts().iter().all(|part| has_only(part, is_allowed)),
        }
    }
    if body.alternatives().len() <= FEW || model.parts().is_empty() {
        return has_only(model, &|name| body.alternatives().contains(name));
    }
    let alternatives: FxHashSet<&Expr> = body.alternatives().iter().collect();
    has_only(model, &|name| alternatives.contains(name))
}

/// Whether each of `small` fits one of `large`, in order, and the others may be left out.
fn fits_in_order(small: &[Expr], large: &[Expr]) -> bool {
    let mut waiting = small.iter().peekable();
    small.len() <= large.len()
        && large.iter().all(|slot| {
            waiting.next_if(|part| is_plainly_included(part, slot)).is_some() || slot.is_nullable()
        })
        && waiting.next().is_none()
}

/// Each name of a group of distinct names, and whether it is required.
fn members(parts: &[Expr]) -> Option<IndexMap<Name, bool, FxBuildHasher>> {
    let members = parts.iter().map(|part| match part.as_repeat() {
        (Expr::Name(name), Occurs { min, max: Some(1) }) => Some((*name, min == 1)),
        _ => None,
    });
    members.collect::<Option<IndexMap<_, _, _>>>().filter(|members| members.len() == parts.len())
}

/// The verdict where `large` is an `all` group and `small` a group of distinct names, for then
/// only the sets of names matter. The search would try every subset.
fn against_all_group(small: &Expr, large: &Expr) -> Option<Option<Vec<Name>>> {
    let ((small_group, small_occurs), (large_group, occurs)) =
        (small.as_repeat(), large.as_repeat());
    let (Expr::All(own) | Expr::Sequence(own), Expr::All(allowed)) = (small_group, large_group)
    else {
        return None;
    };
    if small_occurs.max != Some(1) || occurs.max != Some(1) {
        return None;
    }
    let (own, allowed) = (members(own)?, members(allowed)?);
    if small.is_nullable() && !large.is_nullable() {
        return Some(Some(Vec::new()));
    }
    let word_with = |extra: Option<Name>| -> Vec<Name> {
        let kept = own.iter().filter(|&(&name, &required)| required || Some(name) == extra);
        kept.map(|(&name, _)| name).collect()
    };
    let is_refused = |word: &Vec<Name>| {
        let present: FxHashSet<&Name> = word.iter().collect();
        !word.is_empty()
            && (word.iter().any(|name| !allowed.contains_key(name))
                || allowed.iter().any(|(name, &required)| required && !present.contains(name)))
    };
    let least = word_with(None);
    if is_refused(&least) {
        return Some(Some(least));
    }
    // One more name is enough to be refused: a name that is not allowed, or any name at all beside
    // which a required one is missing.
    let required = allowed.values().filter(|&&required| required).count();
    let extra = own.keys().find(|&name| match allowed.get(name) {
        Some(&is_required) => least.is_empty() && required > usize::from(is_required),
        None => true,
    });
    Some(extra.map(|&name| word_with(Some(name))))
}

/// An A* search of the product, led by the distance to the end of `small`. Among equally good
/// pairs it goes deep first, so that a word is finished without trying every order of a group.
pub(super) fn search(
    small: &Expr,
    large: &Expr,
    limits: &Limits,
) -> Result<Option<Vec<Name>>, LimitReached> {
    let has_long_rows = is_wide(large);
    let has_many_moves = has_long_rows || is_wide(small);
    let small = Machine::new(small);
    let mut large = Subsets::new(large, limits);
    let mut rows: FxHashMap<usize, Row> = FxHashMap::default();
    let mut effort = Effort::new(limits);
    // A place in `small` and a state of `large` (none once it has refused), with the shortest way.
    let mut pairs: IndexMap<(Place, Option<usize>), u64, FxBuildHasher> = IndexMap::default();
    pairs.insert((Place::START, Some(0)), 0);
    let mut came_from = vec![None];
    let mut queue = BinaryHeap::from([(Reverse(0), 0, Reverse(0))]);
    let mut moves = Vec::new();
    while let Some((Reverse(estimate), length, Reverse(pair))) = queue.pop() {
        let Some(((place, state), _)) = pairs.get_index(pair).filter(|(_, best)| **best == length)
        else {
            continue;
        };
        let state = *state;
        if small.is_final(place) && !state.is_some_and(|state| large.is_final(state)) {
            return Ok(Some(word_to(pair, &came_from)));
        }
        if has_many_moves && estimate == length && small.is_final(place) {
            // The words that go on from here are longer, so the others of this length come first.
            queue.push((Reverse(length + 1), length, Reverse(pair)));
            continue;
        }
        small.moves(std::slice::from_ref(place), Reading::Any, &mut moves);
        effort.take(&moves)?;
        if let Some(state) = state.filter(|state| !has_long_rows && !rows.contains_key(state)) {
            rows.insert(state, large.row(state)?);
        }
        let row = state.and_then(|state| rows.get(&state));
        for step in moves.drain(..) {
            let target = match (row, state) {
                (Some(row), _) => row.get(&step.name).copied(),
                (None, Some(state)) => large.step(state, step.name)?,
                (None, None) => None,
            };
            let entry = pairs.entry((step.to, target));
            let next = entry.index();
            let estimate = small.distance_to_end(&entry.key().0).saturating_add(length + 1);
            let best = entry.or_insert(u64::MAX);
            if length + 1 < *best {
                *best = length + 1;
                came_from.resize(pairs.len(), None);
                came_from[next] = Some((pair, step.name));
                queue.push((Reverse(estimate), length + 1, Reverse(next)));
            }
        }
    }
    Ok(None)
}
