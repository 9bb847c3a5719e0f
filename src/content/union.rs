//! The deterministic union of a model and what it lacks, judged as a change that a person reviews.

use super::clash::is_deterministic;
use super::deterministic::{announce, readable_exact_form};
use super::rewrite::is_literal;
use super::widen::{widen, widen_from};
use super::written::Written;
use super::{Deterministic, Expr, WideningReason, unite};
use crate::base::Limits;

/// A model may always grow by this many names, and a long one by half.
const FREE_GROWTH: usize = 32;
/// The names that may be spent on each name of a second schema's model.
const GROWTH_PER_DECLARED_NAME: usize = 4;
const FREE_LEVELS: usize = 8;
/// More copies of one name in a row are an accident of the documents, not a rule.
const LONGEST_RUN: usize = 8;

/// A deterministic model for `old | new`. It is exact unless that would be impossible, or
/// unreadable beside `old`; then `old` is loosened just enough to take `new`.
pub fn deterministic_union(old: &Expr, new: &Expr, limits: &Limits) -> Deterministic {
    let united = unite(old, new, limits);
    let written = Written::of(&united, limits);
    let exact = if is_deterministic(&united, limits) {
        Ok(united.clone())
    } else {
        readable_exact_form(&united, &written, limits).map(|exact| written.restore(&exact))
    };
    let reason = match exact {
        Ok(model) if is_reviewable(&model, old, new) => {
            return Deterministic { model, widening: None };
        }
        Ok(_) => WideningReason::TooLong,
        Err(reason) => reason,
    };
    let (union, written) = (Expr::choice([old.tidied(), new.tidied()]), Written::of(old, limits));
    let wider = if is_deterministic(old, limits) {
        widen_from(&old.tidied(), &union, &written, limits)
    } else {
        widen(&union, &written, limits)
    };
    announce(written.restore(&wider), &united, reason, limits)
}

/// Literal words earn no room: they are what makes an exact union long.
fn is_reviewable(model: &Expr, old: &Expr, new: &Expr) -> bool {
    let declared = new.without_option().alternatives().iter().filter(|part| !is_literal(part));
    let declared = Expr::choice(declared.cloned());
    let growth = FREE_GROWTH.max(old.size() / 2) + GROWTH_PER_DECLARED_NAME * declared.size();
    model.size() <= old.size() + growth
        && model.depth() <= old.depth() + declared.depth() + FREE_LEVELS
        && longest_run(model) <= LONGEST_RUN.max(longest_run(old)).max(longest_run(&declared))
}

/// The most times that one name is written in a row.
fn longest_run(model: &Expr) -> usize {
    let (mut last, mut run, mut longest) = (None, 0, 0);
    model.for_each_name(&mut |name| {
        run = if last.replace(name) == Some(name) { run + 1 } else { 1 };
        longest = longest.max(run);
    });
    longest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::content::testing::{matches, parse, random_expr, word};
    use crate::content::{is_equivalent, is_included};

    #[test]
    fn a_few_new_children_stay_exact_and_a_long_run_repeats() {
        let union = |old: &str, name: &str, count: usize| {
            let new = Expr::word(word(&format!("a {}", format!("{name} ").repeat(count))));
            let form = deterministic_union(&parse(old), &new, &Limits::default());
            (form.model.to_string(), form.widening.is_some())
        };
        assert_eq!(union("a", "note", 3), ("(a, (note, note, note)?)".into(), false));
        assert_eq!(union("a, b?", "b", 90), ("(a, b*)".into(), true));
        assert_eq!(union("∅", "b", 90), ("(a, b+)".into(), true));
    }

    #[test]
    fn is_exact_or_shows_what_it_lets_in() {
        let (mut rng, names) = (fastrand::Rng::with_seed(7), word("a b c d"));
        let limits = Limits::default();
        for round in 0..60 {
            let old = random_expr(&mut rng, &names[..3], round % 5);
            let mut one = |_| Expr::word((0..round % 12).map(|_| names[rng.usize(..4)]));
            let new = Expr::choice([0, 1, 2].map(&mut one));
            let Deterministic { model, widening } = deterministic_union(&old, &new, &limits);
            let union = Expr::choice([old, new]);
            assert!(is_deterministic(&model, &limits), "{union} gave {model}");
            assert_eq!(is_included(&union, &model, &limits), Ok(true), "{union} gave {model}");
            match widening.map(|widening| widening.example) {
                Some(word) => assert!(matches(&model, &word) && !matches(&union, &word)),
                None => assert_eq!(is_equivalent(&union, &model, &limits), Ok(true)),
            }
        }
    }
}
