//! The first population: the paper's two shapes for a positive, and our own two kinds of model.

use fastrand::Rng;

use super::automata::{self, product};
use super::{Origin, Task, some_positives};
use crate::base::Limits;
use crate::content::{Dfa, Expr, clash, simplify};
use crate::engine::learn;

/// The positives that become founders of each shape.
const MOST_WORDS: usize = 16;
/// The rules of a tree have from two to so many parts.
const WIDEST_RULE: usize = 3;
const MOST_MERGED: usize = 6;
/// The names that the expression of an automaton may have.
const LONGEST_MODEL: u64 = 2_000;

pub fn kinds(task: &Task) -> &'static [Origin] {
    let all = &[Origin::Chain, Origin::Tree, Origin::Learnt, Origin::Merged];
    if task.as_published { &all[..2] } else { all }
}

pub fn models(kind: Origin, task: &Task, rng: &mut Rng) -> Vec<Expr> {
    let mut words = || {
        let words = some_positives(task, MOST_WORDS, rng).into_iter();
        words.map(|word| word.into_iter().map(Expr::Name).collect::<Vec<_>>())
    };
    match kind {
        Origin::Chain => words().map(chain).collect(),
        Origin::Tree => words()
            .flat_map(|word| (2..=WIDEST_RULE).map(move |width| tree(&word, width)))
            .collect(),
        Origin::Learnt => {
            let model = learnt(task);
            let automaton = Dfa::minimal(&model, &task.limits).ok();
            let negatives = Dfa::from_words(&task.negatives);
            let less =
                automaton.filter(|it| task.negatives.iter().any(|word| it.accepts(word.clone())));
            let less = less.and_then(|it| spelt(&product(&it, &negatives, false), task));
            [model].into_iter().chain(less).collect()
        }
        _ if task.negatives.is_empty() => Vec::new(),
        _ => merged(task, rng),
    }
}

fn learnt(task: &Task) -> Expr {
    learn::model_of(task.positives.iter().map(|(children, count)| (children, *count)), &task.limits)
}

/// `S ::= A B`, `B ::= C D` and so on, in Chomsky's normal form.
fn chain(word: Vec<Expr>) -> Expr {
    let nested = word.into_iter().rev().reduce(|rest, name| Expr::Sequence([name, rest].into()));
    nested.unwrap_or(Expr::Empty)
}

/// Rules of `width` parts, level upon level. The paper fills the last ones with ε; we leave that out.
fn tree(level: &[Expr], width: usize) -> Expr {
    let group = |parts: &[Expr]| match parts {
        [] => Expr::Empty,
        [only] => only.clone(),
        _ => Expr::Sequence(parts.into()),
    };
    if level.len() <= width {
        return group(level);
    }
    tree(&level.chunks(width).map(group).collect::<Vec<_>>(), width)
}

/// The small automata that fit the samples, and what each leaves of the learnt model: with few
/// negatives, nothing else keeps the order that all the positives have.
fn merged(task: &Task, rng: &mut Rng) -> Vec<Expr> {
    let learnt = Dfa::minimal(&learnt(task), &task.limits).ok();
    let mut models = Vec::new();
    for automaton in automata::consistent(task, MOST_MERGED, rng) {
        models.extend(spelt(&automaton, task));
        models.extend(learnt.as_ref().and_then(|it| spelt(&product(it, &automaton, true), task)));
    }
    models
}

/// A model for `automaton` that the task allows.
fn spelt(automaton: &Dfa, task: &Task) -> Option<Expr> {
    let limits = Limits { states: task.limits.states.min(LONGEST_MODEL), ..task.limits };
    automata::is_allowed(automaton, task).then_some(())?;
    let model = simplify(&automaton.expression(&limits).ok()?, &task.limits);
    (!task.deterministic || clash(&model, &task.limits) == Ok(None)).then_some(model)
}
