//! For tests: random models, and matching by the definition.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::Expr;
use crate::base::{Limits, Name};

/// The model that `text` stands for.
pub fn parse(text: &str) -> Expr {
    Expr::parse(text, &Limits::default()).expect("a model")
}

/// The names in `text`, which has spaces between them.
pub fn word(text: &str) -> Vec<Name> {
    text.split_whitespace().map(Name::new).collect()
}

/// A model that a DTD could hold, with `size` occurrences of `names`.
pub fn random_expr(rng: &mut Rng, names: &[Name], size: usize) -> Expr {
    let model = match size {
        0 => return Expr::Empty,
        1 => Expr::Name(names[rng.usize(..names.len())]),
        _ => {
            let left = rng.usize(1..size);
            let parts = [random_expr(rng, names, left), random_expr(rng, names, size - left)];
            if rng.u8(..5) < 3 { Expr::sequence(parts) } else { Expr::choice(parts) }
        }
    };
    match rng.u8(..8) {
        0 => model.optional(),
        1 => model.star(),
        2 => model.plus(),
        _ => model,
    }
}

/// Every word over `names` of at most `length`, shortest first.
pub fn words_up_to(names: &[Name], length: usize) -> Vec<Vec<Name>> {
    let mut words = vec![Vec::new()];
    let mut next = 0;
    while let Some(word) = words.get(next).filter(|word| word.len() < length).cloned() {
        words.extend(names.iter().map(|&name| [&word[..], &[name]].concat()));
        next += 1;
    }
    words
}

/// Whether `word` is in the language of `model`, found without any automaton.
pub fn matches(model: &Expr, word: &[Name]) -> bool {
    ends(model, word, &BTreeSet::from([0])).contains(&word.len())
}

/// Where in `word` a match of `model` can end, if it begins at one of `starts`.
fn ends(model: &Expr, word: &[Name], starts: &BTreeSet<usize>) -> BTreeSet<usize> {
    match model {
        _ if starts.is_empty() => BTreeSet::new(),
        Expr::Nothing => BTreeSet::new(),
        Expr::Empty => starts.clone(),
        Expr::Name(name) => {
            starts.iter().filter(|&&at| word.get(at) == Some(name)).map(|at| at + 1).collect()
        }
        Expr::Sequence(parts) => {
            parts.iter().fold(starts.clone(), |at, part| ends(part, word, &at))
        }
        Expr::Choice(parts) => parts.iter().flat_map(|part| ends(part, word, starts)).collect(),
        Expr::All(members) if members.is_empty() => starts.clone(),
        Expr::All(members) => (0..members.len())
            .flat_map(|first| {
                let others = Expr::All([&members[..first], &members[first + 1..]].concat().into());
                ends(&others, word, &ends(&members[first], word, starts))
            })
            .collect(),
        Expr::Repeat(body, occurs) => {
            let mut newest = (0..occurs.min).fold(starts.clone(), |at, _| ends(body, word, &at));
            let mut all = newest.clone();
            for _ in occurs.min..occurs.max.unwrap_or(u32::MAX) {
                newest = &ends(body, word, &newest) - &all;
                if newest.is_empty() {
                    break;
                }
                all.extend(&newest);
            }
            all
        }
    }
}
