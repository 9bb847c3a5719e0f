//! A deterministic model for any content model.

use rustc_hash::FxHashSet;

use super::clash::{has_distinct_names, is_deterministic};
use super::construct::{DEEPEST_MODEL, construct};
use super::fold::{Folding, is_wide, width};
use super::rewrite::{is_literal, rewrite, with_counts};
use super::subsets::Effort;
use super::widen::widen;
use super::written::Written;
use super::{Dfa, Expr, counter_example, is_included};
use crate::base::{Limits, Name};

/// About how often the construction goes through an automaton to take one part off it.
const PASSES_PER_PART: usize = 10;

/// A deterministic model with every word of the one that it was made from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deterministic {
    pub model: Expr,
    /// Present unless the two are known to have the same words.
    pub widening: Option<Widening>,
}

/// Why a model has more words than were asked for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Widening {
    pub reason: WideningReason,
    /// A shortest word that it lets in. With `OverBudget`, it is empty if none could be found.
    pub example: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WideningReason {
    /// No deterministic model has exactly these words.
    NoDeterministicForm,
    /// The exact model would be too long to read, or too deep for other validators.
    TooLong,
    /// The limit on states was reached before an exact model was found.
    OverBudget,
}

/// `model` itself if it is deterministic; else the shortest deterministic model that we can find
/// for the same words; else a short and close superset.
pub fn deterministic_form(model: &Expr, limits: &Limits) -> Deterministic {
    if is_deterministic(model, limits) && model.depth() <= DEEPEST_MODEL {
        return Deterministic { model: model.clone(), widening: None };
    }
    let written = Written::of(model, limits);
    let reason = match readable_exact_form(model, &written, limits) {
        Ok(exact) => return Deterministic { model: written.restore(&exact), widening: None },
        Err(reason) => reason,
    };
    let wider = written.restore(&widen(&model.tidied(), &written, limits));
    announce(wider, model, reason, limits)
}

/// `wider` with a word that it has and `model` has not, if there is one.
pub(super) fn announce(
    wider: Expr,
    model: &Expr,
    reason: WideningReason,
    limits: &Limits,
) -> Deterministic {
    let widening = match counter_example(&wider, model, limits) {
        Ok(example) => example.map(|example| Widening { reason, example }),
        Err(_) => Some(Widening { reason: WideningReason::OverBudget, example: Vec::new() }),
    };
    Deterministic { model: wider, widening }
}

/// The most names that a reader can be asked to take in place of `model`.
pub(super) fn readable_size(model: &Expr) -> usize {
    5 * model.size() + 100
}

/// The shorter of what rewriting and the construction give.
pub(super) fn readable_exact_form(
    model: &Expr,
    written: &Written,
    limits: &Limits,
) -> Result<Expr, WideningReason> {
    let rewritten = rewrite(model, written, limits);
    if !is_deterministic(&rewritten, limits) || rewritten.depth() > DEEPEST_MODEL {
        return exact_form(model, written, readable_size(model), limits);
    }
    if has_distinct_names(&rewritten) || rewritten.needs_counting() {
        return Ok(rewritten);
    }
    Ok(exact_form(model, written, rewritten.size() - 1, limits).unwrap_or(rewritten))
}

/// A deterministic model of at most `longest` names, built from the minimal automaton.
pub(super) fn exact_form(
    model: &Expr,
    written: &Written,
    longest: usize,
    limits: &Limits,
) -> Result<Expr, WideningReason> {
    let groups = written.groups().filter(|group| !is_literal(group));
    let Some(folding) = Folding::of(&[model]) else {
        return from_automaton(model, groups.cloned(), longest, limits);
    };
    let folded = folding.fold(model);
    let names: FxHashSet<Name> = folded.names().into_iter().collect();
    let groups = groups.map(|group| folding.fold(group));
    let groups = groups.filter(|group| group.names().iter().all(|name| names.contains(name)));
    let exact = folding.unfold(&from_automaton(&folded, groups, longest, limits)?);
    // Unfolding is not exact where some field of a run must occur. To say that takes n²/2 names.
    let is_usable = exact.size() <= longest
        && is_deterministic(&exact, limits)
        && is_included(&exact, model, limits) == Ok(true);
    if is_usable { Ok(exact) } else { Err(WideningReason::TooLong) }
}

/// As [`exact_form`]. The author's `groups` are kept where they can be.
fn from_automaton(
    model: &Expr,
    groups: impl Iterator<Item = Expr>,
    longest: usize,
    limits: &Limits,
) -> Result<Expr, WideningReason> {
    if is_wide(model) {
        // The construction goes through the square of the width in moves for each optional part.
        let moves = width(model).saturating_pow(3).saturating_mul(PASSES_PER_PART);
        Effort::new(limits).look_at(moves).map_err(|_| WideningReason::OverBudget)?;
    }
    let dfa = Dfa::minimal(model, limits).map_err(|_| WideningReason::OverBudget)?;
    if dfa.obstacle().is_some() {
        return Err(WideningReason::NoDeterministicForm);
    }
    let known = groups.filter_map(|group| {
        Some((Dfa::minimal_over(dfa.alphabet.clone(), &group, limits).ok()?, group))
    });
    let known: Vec<(Dfa, Expr)> = known.collect();
    // Keeping the author's groups can cost length, and exactness comes first.
    let may_retry = !known.is_empty();
    let exact = construct(&dfa, known, longest)
        .or_else(|| may_retry.then(|| construct(&dfa, Vec::new(), longest))?)
        .ok_or(WideningReason::TooLong)?;
    let counted = model.needs_counting().then(|| with_counts(&exact));
    Ok(counted.filter(|counted| is_deterministic(counted, limits)).unwrap_or(exact))
}
