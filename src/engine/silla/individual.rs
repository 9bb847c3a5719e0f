//! One model of the population, and how it fares on the samples.

use std::cmp::Reverse;
use std::fmt;

use rustc_hash::FxHashSet;

use super::Task;
use crate::content::{Dfa, Expr, Matcher};
use crate::engine::Bits;

/// The distinct positives whose length counts, and the most children of each.
const MOST_MEASURED: usize = 200;
/// The bits for the operator and the brackets that go with a name in an expression.
const PUNCTUATION: u64 = 3;

#[derive(Clone, Debug)]
pub struct Individual {
    pub model: Expr,
    pub origin: Origin,
    /// The positives that it takes, and the negatives that it refuses.
    pub taken: usize,
    pub refused: usize,
    pub fitness: Fitness,
    /// The description length. Only a complete model has one, and only with our additions.
    pub length: Option<Bits>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// One positive, as a chain of binary rules.
    Chain,
    /// One positive, as a tree with all its leaves on one level.
    Tree,
    /// The successor graph's model, whole or less the negatives.
    Learnt,
    /// An automaton found by merging the states of the positives' prefix tree.
    Merged,
    /// By ILLA, in this generation.
    Bred(usize),
    /// By ILLA on all the positives, after the last generation.
    Repaired,
}

/// Equation 1, in millionths. It is 1 only if every sample is right.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fitness(u64);

impl Fitness {
    const WHOLE: u64 = 1_000_000;

    pub fn of(taken: usize, refused: usize, task: &Task) -> Fitness {
        let share = |right: usize, all: usize| {
            (right as u64 * Fitness::WHOLE).checked_div(all as u64).unwrap_or(Fitness::WHOLE)
        };
        Fitness((share(taken, task.positives.len()) + share(refused, task.negatives.len())) / 2)
    }

    pub(super) fn mean(all: impl ExactSizeIterator<Item = Fitness>) -> Fitness {
        let count = all.len().max(1) as u64;
        Fitness(all.map(|fitness| fitness.0).sum::<u64>() / count)
    }

    /// This share of `whole`, rounded down.
    pub fn out_of(self, whole: u64) -> u64 {
        self.0 * whole / Fitness::WHOLE
    }
}

impl fmt::Display for Fitness {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hundredths = self.out_of(100);
        write!(out, "{}.{:02}", hundredths / 100, hundredths % 100)
    }
}

impl Individual {
    /// Evaluate_Fitness.
    pub fn new(model: Expr, origin: Origin, task: &Task) -> Individual {
        let mut matcher = Matcher::new(&model);
        let taken = task.positives.iter().filter(|it| it.0.is_accepted_by(&mut matcher)).count();
        let refused =
            task.negatives.iter().filter(|it| !matcher.accepts(it.iter().copied())).count();
        let fitness = Fitness::of(taken, refused, task);
        let mut individual = Individual { model, origin, taken, refused, fitness, length: None };
        if individual.is_complete() && !task.as_published {
            let automaton = Dfa::minimal(&individual.model, &task.limits).ok();
            individual.length = automaton.map(|automaton| {
                let names = Bits::to_choose_among(individual.model.names().len() as u64);
                let spelt =
                    (names + Bits::whole(PUNCTUATION)).times(individual.model.size() as u64);
                spelt.min(table_length(&automaton)) + sample_length(&automaton, task)
            });
        }
        individual
    }

    pub fn is_complete(&self) -> bool {
        self.fitness.0 == Fitness::WHOLE
    }

    /// Less is better.
    pub(super) fn rank(&self) -> (Reverse<Fitness>, Bits, Option<usize>) {
        let size = self.length.map(|_| self.model.size());
        (Reverse(self.fitness), self.length.unwrap_or(Bits::MOST), size)
    }
}

/// The bits to list the transitions of `automaton`.
pub fn table_length(automaton: &Dfa) -> Bits {
    let states = automaton.state_count();
    let transitions = || (0..states).flat_map(|state| automaton.transitions(state));
    let names: FxHashSet<_> = transitions().map(|(name, _)| name).collect();
    let each = Bits::to_choose_among((states * names.len()) as u64) + Bits::whole(1);
    each.times(transitions().count() as u64) + Bits::whole(2 * states as u64)
}

/// The bits to pick each child of the positives from what `automaton` allows at that point.
pub fn sample_length(automaton: &Dfa, task: &Task) -> Bits {
    let options = |state: usize| {
        let count = automaton.transitions(state).len() + usize::from(automaton.is_final(state));
        Bits::to_choose_among(count as u64)
    };
    let options: Vec<Bits> = (0..automaton.state_count()).map(options).collect();
    task.positives.iter().take(MOST_MEASURED).fold(Bits::default(), |sum, (children, count)| {
        let onward = children.names().take(MOST_MEASURED).scan(Dfa::START, |state, name| {
            *state = automaton.step(*state, name)?;
            Some(options[*state])
        });
        let once = onward.fold(options[Dfa::START], |sum, bits| sum + bits);
        sum + once.times(1 + u64::from(count.max(&1).ilog2()))
    })
}
