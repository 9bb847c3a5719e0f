//! The way a person would write a content model, or the union of two.

use super::clash::{has_distinct_names, is_deterministic};
use super::deterministic::exact_form;
use super::rewrite::{is_literal, rewrite};
use super::written::Written;
use super::{Expr, is_included};
use crate::base::Limits;

/// A longer model that is deterministic already is only rewritten, not built anew.
const LONGEST_REBUILT: usize = 40;
/// The states that a search for a shorter form may take. Without one, the model is still right.
const REBUILDING_STATES: u64 = 5_000;

/// The same language in as few names as we can find, in the author's order and groups.
/// A deterministic model stays deterministic.
pub fn simplify(model: &Expr, limits: &Limits) -> Expr {
    let shorter = shorten(model, &Written::default(), limits);
    if !is_deterministic(&shorter, limits) && is_deterministic(model, limits) {
        return without_idle_groups(model);
    }
    Written::of(&without_idle_groups(model), limits).restore(&shorter)
}

/// Exactly the union, with the parts of `old` unchanged wherever they can be. It is no longer than
/// `old | new`, and so need not be deterministic: [`super::deterministic_form`] sees to that.
pub fn unite(old: &Expr, new: &Expr, limits: &Limits) -> Expr {
    if is_included(new, old, limits) == Ok(true) {
        return old.clone();
    }
    let is_new = |part: &&Expr| is_included(part, old, limits) != Ok(true);
    let additions = new.alternatives().iter().filter(is_new).cloned();
    let union = Expr::Choice([old.clone()].into_iter().chain(additions).collect());
    let written = Written::of(old, limits);
    written.restore(&shorten(&union, &written, limits))
}

fn shorten(model: &Expr, keep: &Written, limits: &Limits) -> Expr {
    let rewritten = rewrite(model, keep, limits);
    if has_distinct_names(&rewritten) || is_literal(&rewritten) || rewritten.needs_counting() {
        return rewritten;
    }
    let limits = Limits { states: limits.states.min(REBUILDING_STATES), ..*limits };
    let (size, deterministic) = (rewritten.size(), is_deterministic(&rewritten, &limits));
    let rebuilt = match (deterministic, size) {
        (false, _) => exact_form(model, keep, size, &limits).ok(),
        (true, ..=LONGEST_REBUILT) => {
            exact_form(model, &Written::of(&rewritten, &limits), size - 1, &limits).ok()
        }
        (true, _) => None,
    };
    rebuilt.unwrap_or(rewritten)
}

/// Drops groups of one and stacked operators, but keeps a group within a group of the same kind.
fn without_idle_groups(model: &Expr) -> Expr {
    match model.map_parts(without_idle_groups) {
        Expr::Repeat(body, occurs) => (*body).clone().repeat(occurs),
        group if group.parts().len() < 2 => group.tidied(),
        group if group.parts().iter().any(|part| matches!(part, Expr::Empty | Expr::Nothing)) => {
            group.tidied()
        }
        group => group,
    }
}
