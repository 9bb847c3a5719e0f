//! A model for when the search ends without a solution: wider than a few edits, but still close.

use indexmap::IndexMap;

use super::edit::{any_order, price};
use super::evidence::Evidence;
use super::score::score;
use super::table::{Frame, Table};
use super::{Bits, Task};
use crate::base::Name;
use crate::content::Matcher;
use crate::content::{
    Expr, SuccessorGraph, clash, deterministic_form, is_included, single_occurrence, unite,
};

/// The best model that keeps every promise, with its cost. `closest` is the search's best attempt.
pub fn fallback(task: &Task, evidence: &Evidence, closest: &Expr) -> Option<(Expr, Bits)> {
    let holds = |model: &Expr| {
        clash(model, &task.limits) == Ok(None)
            && evidence.negative_in(model).is_none()
            && score(model, evidence).next.is_none()
            && is_included(&task.model, model, &task.limits) == Ok(true)
    };
    let priced = |model: Expr| {
        let bits = score(&model, evidence).bits + Bits::whole(price::INSERT * model.size() as u64);
        (model, bits)
    };
    let shapes = [closest, &task.model];
    let wider = shapes.into_iter().filter_map(|model| loose_in_the_middle(model, task, evidence));
    let wider = wider.chain(by_neighbours(task)).map(|model| without_negatives(model, task));
    let best = wider.filter(holds).map(priced).min_by_key(|(_, bits)| *bits);
    if best.is_some() && !evidence.has_negatives() {
        return best;
    }
    let exact = shapes.into_iter().map(|model| literal(model, task)).find(holds).map(priced);
    best.into_iter().chain(exact).min_by_key(|(_, bits)| *bits)
}

/// `model` less the negatives that it has, unless that would nest too deeply.
fn without_negatives(model: Expr, task: &Task) -> Expr {
    const LONGEST_UNROLLED: usize = 24;
    let mut matcher = Matcher::new(&model);
    let words = task.negatives.iter().map(Vec::as_slice);
    let words: Vec<&[Name]> = words.filter(|word| matcher.accepts(word.iter().copied())).collect();
    let is_too_long = |word: &&[Name]| word.len() > LONGEST_UNROLLED;
    if words.is_empty() || words.iter().any(is_too_long) || model.needs_counting() {
        return model;
    }
    unrolled(&Table::new(&model), &[Frame::new(0)], &words)
}

/// What `stack` derives, but for `words`: spelt out as far as they go, and as it was after that.
fn unrolled(table: &Table, stack: &[Frame], words: &[&[Name]]) -> Expr {
    if words.is_empty() {
        return Expr::sequence(stack.iter().rev().map(|frame| {
            let part = &table.parts()[frame.part].expr;
            if frame.rounds > 0 { part.as_repeat().0.clone().star() } else { part.clone() }
        }));
    }
    let mut branches = IndexMap::<Expr, Vec<Expr>>::new();
    for name in table.parts()[0].expr.names() {
        let mut after = stack.to_vec();
        if table.read(&mut after, name).is_some() {
            let rests: Vec<&[Name]> =
                words.iter().filter_map(|it| it.strip_prefix(&[name][..])).collect();
            branches.entry(unrolled(table, &after, &rests)).or_default().push(Expr::Name(name));
        }
    }
    let branch = |(rest, names): (Expr, Vec<Expr>)| Expr::sequence([Expr::choice(names), rest]);
    let choice = Expr::choice(branches.into_iter().map(branch));
    let may_end = table.blocker(stack).is_none() && words.iter().all(|word| !word.is_empty());
    if may_end { choice.optional() } else { choice }
}

/// `model` with as few neighbouring parts as possible turned into one repeated choice.
fn loose_in_the_middle(model: &Expr, task: &Task, evidence: &Evidence) -> Option<Expr> {
    let factors = model.factors();
    let lacking = evidence.names_lacking(&Table::new(model));
    let build = |start: usize, end: usize| {
        let names = factors[start..end].iter().flat_map(Expr::names).chain(lacking.iter().copied());
        let middle = any_order(&names.map(Expr::Name).collect::<Vec<_>>()).optional();
        Expr::sequence([&factors[..start], &[middle], &factors[end..]].concat())
    };
    let works = |model: Expr| {
        clash(&model, &task.limits) == Ok(None) && score(&model, evidence).next.is_none()
    };
    let start = last_that_works(factors.len(), |start| works(build(start, factors.len())))?;
    let kept =
        last_that_works(factors.len() - start, |kept| works(build(start, factors.len() - kept)))?;
    Some(build(start, factors.len() - kept))
}

/// The last of `0..=most` before the first that does not work. Each trial costs a whole model, so
/// many are halved: that finds the same one, unless a name that occurs twice makes a clash.
fn last_that_works(most: usize, works: impl Fn(usize) -> bool) -> Option<usize> {
    const MOST_TRIED_IN_TURN: usize = 64;
    if most <= MOST_TRIED_IN_TURN {
        return (0..=most).take_while(|&count| works(count)).last();
    }
    Vec::from_iter(0..=most).partition_point(|&count| works(count)).checked_sub(1)
}

/// The model that allows the pairs of neighbours in the old model and in the sequences.
fn by_neighbours(task: &Task) -> Option<Expr> {
    let mut graph = SuccessorGraph::of_expr(&task.model, &task.limits).ok()?;
    for (children, _) in &task.accepted {
        let runs = children.runs.iter();
        graph.add_word(
            runs.flat_map(|&(name, count)| std::iter::repeat_n(name, count.min(2) as usize)),
        );
    }
    Some(single_occurrence(&graph))
}

/// `model` and just the sequences that it lacks.
fn literal(model: &Expr, task: &Task) -> Expr {
    let mut matcher = Matcher::new(model);
    let lacking =
        task.accepted.iter().filter(|(children, _)| !children.is_accepted_by(&mut matcher));
    let lacking = Expr::choice(lacking.map(|(children, _)| children.language()));
    deterministic_form(&unite(model, &lacking, &task.limits), &task.limits).model
}
