//! Edits the author's model in place until it takes the frequent sequences.
//!
//! A rebuilt model knows only what the documents happened to use. The author's also knows the rare
//! children and the free orders, and a reviewer can read a small change to it.

use rustc_hash::FxHashSet;

use super::Frequent;
use super::align::{Aligner, shortened};
use super::parts::{Part, parts_of};
use crate::base::{Limits, Name};
use crate::content::{Expr, Matcher, clash};

/// A model that needs more edits than this is no guide to the documents.
const MOST_EDITS: usize = 16;
/// The sequences that one edit is judged on.
const MOST_WITNESSES: usize = 48;

/// A model with more names than this is not tried with a new child in every gap,
const WIDE: usize = 32;
/// but only at so many of its siblings on each side.
const NEIGHBOURS: usize = 4;

/// A deterministic model that has all of `old` and every frequent sequence, if a few edits give one.
pub fn amend(old: &Expr, frequent: &Frequent, limits: &Limits) -> Option<Expr> {
    if frequent.surplus.len() + frequent.missing.len() > 2 * MOST_EDITS {
        return None;
    }
    let mut model = old.clone();
    for _ in 0..=MOST_EDITS {
        let mut matcher = Matcher::new(&model);
        let rejected = frequent.sequences().filter(|it| !it.is_accepted_by(&mut matcher));
        let rejected: Vec<Vec<Name>> = rejected.map(shortened).collect();
        if rejected.is_empty() {
            return Some(model);
        }
        model = best_edit(&model, &rejected, limits)?;
    }
    None
}

/// Of the edits that bring the commonest rejected sequence closer, the best for the others.
fn best_edit(model: &Expr, rejected: &[Vec<Name>], limits: &Limits) -> Option<Expr> {
    let aligner = |model: &Expr| Aligner::new(model, |_| 1, limits).ok();
    let word = &rejected[0];
    let alignment = aligner(model)?.align(word);
    let surplus = alignment.surplus.first().map(|&index| word[index]);
    let parts = parts_of(model);
    let witnesses = witnesses(rejected, surplus);
    let edits = match surplus {
        Some(name) => places_for(name, &alignment.missing, &witnesses, &parts),
        None => ways_to_omit(*alignment.missing.first()?, &parts),
    };
    let scored = edits.into_iter().filter_map(|edited| {
        let aligner = aligner(&edited)?;
        let helps = aligner.align(word).edits() < alignment.edits();
        (helps && matches!(clash(&edited, limits), Ok(None))).then_some(())?;
        Some((witnesses.iter().map(|word| aligner.align(word).edits()).sum::<usize>(), edited))
    });
    scored.min_by_key(|(edits, _)| *edits).map(|(_, edited)| edited)
}

/// The first sequence, and those that show `name` beside a new neighbour.
fn witnesses(rejected: &[Vec<Name>], name: Option<Name>) -> Vec<&Vec<Name>> {
    let mut pairs = FxHashSet::default();
    let mut shows_more = |word: &Vec<Name>| {
        let known = pairs.len();
        for (index, _) in word.iter().enumerate().filter(|(_, it)| Some(**it) == name) {
            let before = index.checked_sub(1).map(|before| word[before]);
            pairs.extend([(before, name), (name, word.get(index + 1).copied())]);
        }
        pairs.len() > known
    };
    let chosen =
        rejected.iter().enumerate().filter(|(index, word)| shows_more(word) || *index == 0);
    chosen.map(|(_, word)| word).take(MOST_WITNESSES).collect()
}

/// The models that have one more place for `name`, the likeliest to be the author's first.
fn places_for(name: Name, missing: &[Name], witnesses: &[&Vec<Name>], parts: &[Part]) -> Vec<Expr> {
    let new = Expr::Name(name);
    let is_choice = |part: &&Part| matches!(part.expr, Expr::Choice(_));
    let is_missing = |part: &&Part| matches!(part.expr, Expr::Name(it) if missing.contains(it));
    let or_new = |part: &Part| {
        let alternatives = [part.expr.alternatives(), std::slice::from_ref(&new)].concat();
        part.replaced(Some(Expr::Choice(alternatives.into())))
    };
    let repeated = |part: &Part| part.replaced(Some(part.expr.clone().plus()));

    let mut edits: Vec<Expr> = Vec::new();
    edits.extend(parts.iter().filter(|part| part.expr.names() == [name]).filter_map(repeated));
    edits.extend(
        parts.iter().filter(is_choice).chain(parts.iter().filter(is_missing)).filter_map(or_new),
    );
    // Each edit is aligned in full, so a wide model gets one only where a neighbour is seen.
    let is_wide = parts.first().is_some_and(|whole| whole.expr.size() > WIDE);
    let around = |word: &&Vec<Name>| {
        let places = word.iter().enumerate().filter(|(_, own)| **own == name);
        Vec::from_iter(
            places
                .flat_map(|(at, _)| {
                    &word[at.saturating_sub(NEIGHBOURS)..word.len().min(at + 1 + NEIGHBOURS)]
                })
                .copied(),
        )
    };
    let neighbours: FxHashSet<Name> = witnesses.iter().flat_map(around).collect();
    let is_near = |part: &Expr| !is_wide || part.names().iter().any(|own| neighbours.contains(own));
    for inserted in [new.clone().optional(), new.clone().star()] {
        for part in parts.iter().filter(|part| {
            can_be_a_sequence(part) && (part.parent().is_none() || is_near(part.expr))
        }) {
            let factors = part.expr.factors();
            edits.extend(
                (0..=factors.len())
                    .rev()
                    .filter(|&gap| factors.get(gap).is_none_or(is_near))
                    .filter_map(|gap| {
                        let longer =
                            [&factors[..gap], std::slice::from_ref(&inserted), &factors[gap..]];
                        part.replaced(Some(Expr::Sequence(longer.concat().into())))
                    }),
            );
        }
    }
    let is_loop_of_one = |part: &&Part| part.is_repeated() && matches!(part.expr, Expr::Name(_));
    edits.extend(parts.iter().filter(is_loop_of_one).filter_map(or_new));
    let holds_name = |part: &&Part| part.expr.parts().len() > 1 && part.expr.mentions(name);
    edits.extend(parts.iter().rev().filter(holds_name).filter_map(repeated));
    edits
}

/// Whether a part is a sequence, or stands where a new sequence of two would be no clutter.
fn can_be_a_sequence(part: &Part) -> bool {
    match (part.expr, part.parent()) {
        (Expr::Sequence(_), _) | (_, None) => true,
        (_, Some(Expr::Sequence(_))) => false,
        (_, Some(parent)) => !(part.is_repeated() && matches!(parent, Expr::Choice(_))),
    }
}

/// The models in which a part that holds `name` is optional. A choice comes before its members.
fn ways_to_omit(name: Name, parts: &[Part]) -> Vec<Expr> {
    let mut holders: Vec<&Part> = parts.iter().filter(|part| part.expr.mentions(name)).collect();
    holders.sort_by_key(|part| matches!(part.expr, Expr::Sequence(_)));
    holders.iter().filter_map(|part| part.replaced(Some(part.expr.clone().optional()))).collect()
}
