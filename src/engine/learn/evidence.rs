//! The sequences that a model is learnt from: all of them for soundness, a sample for weighing.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::length::{Alphabet, description_length};
use super::{Bits, Described};
use crate::base::Name;
use crate::content::{Expr, Matcher, SuccessorGraph};
use crate::grammar::{Children, ElementFacts};

/// The size of the sample. It bounds the time for a candidate, and the weight of a mere habit of
/// the documents, which in a large corpus would otherwise pay for any model, however long.
const MOST_SEQUENCES: u64 = 256;
const MOST_NAMES: u64 = 4096;
/// A longer run of one name tells no more than this one.
const LONGEST_RUN: u32 = 12;
/// The names kept from the start of a long sequence.
const LONGEST_HEAD: usize = 400;

pub struct Evidence {
    sequences: Vec<(Children, u64)>,
    graph: SuccessorGraph,
    cycles: Vec<Vec<Name>>,
    alphabet: Alphabet,
    /// Words over the indices of `alphabet`, with their weights.
    sample: Vec<(Vec<usize>, u64)>,
}

impl Evidence {
    pub fn of_facts(facts: &ElementFacts) -> Evidence {
        let mut sequences: Vec<_> = facts.sequences.iter().collect();
        sequences.sort_by_key(|(_, seen)| &seen.first);
        Evidence::new(sequences.into_iter().map(|(children, seen)| (children, seen.count)))
    }

    pub fn new<'a>(sequences: impl IntoIterator<Item = (&'a Children, u64)>) -> Evidence {
        let sequences: Vec<(Children, u64)> =
            sequences.into_iter().map(|(children, count)| (children.clone(), count)).collect();
        let mut graph = SuccessorGraph::default();
        sequences.iter().for_each(|(children, _)| graph.add_word(with_runs_up_to(children, 2)));
        let mut cycles = graph.components();
        cycles.retain(|component| graph.is_cycle(component));
        let alphabet: IndexSet<Name, FxBuildHasher> = graph.names().collect();
        let sample = sample(&sequences, &alphabet);
        Evidence { sequences, graph, cycles, alphabet, sample }
    }

    /// The distinct sequences with their counts.
    pub fn sequences(&self) -> &[(Children, u64)] {
        &self.sequences
    }

    pub fn graph(&self) -> &SuccessorGraph {
        &self.graph
    }

    pub fn cycles(&self) -> &[Vec<Name>] {
        &self.cycles
    }

    pub fn is_taken_by(&self, model: &Expr) -> bool {
        let mut matcher = Matcher::new(model);
        self.sequences.iter().all(|(children, _)| children.is_accepted_by(&mut matcher))
    }

    /// The length of `model` and of the sample as it describes it, unless it rejects some of that.
    pub fn length(&self, model: &Expr) -> Option<Bits> {
        description_length(model, &self.alphabet, &self.sample)
    }

    pub(super) fn described(&self, model: Expr) -> Described {
        Described { length: self.length(&model).unwrap_or(Bits::MOST), model }
    }

    /// About how many names [`length`](Evidence::length) reads.
    pub(super) fn effort(&self, model: &Expr) -> usize {
        let size = model.size();
        20 * size + self.sample.iter().map(|(word, _)| word.len() + size).sum::<usize>()
    }

    pub(super) fn sampled(&self) -> impl Iterator<Item = impl Iterator<Item = Name>> {
        self.sample.iter().map(|(word, _)| word.iter().map(|&index| self.alphabet[index]))
    }

    pub(super) fn all(&self) -> impl Iterator<Item = impl Iterator<Item = Name>> {
        self.sequences.iter().map(|(children, _)| with_runs_up_to(children, LONGEST_RUN))
    }
}

fn with_runs_up_to(children: &Children, longest: u32) -> impl Iterator<Item = Name> {
    let shortened =
        move |&(name, count): &(Name, u32)| std::iter::repeat_n(name, count.min(longest) as usize);
    children.runs.iter().flat_map(shortened)
}

/// Every so-manieth of the sequences, as if each were written out as often as it occurs.
fn sample(sequences: &[(Children, u64)], alphabet: &Alphabet) -> Vec<(Vec<usize>, u64)> {
    let (mut total, mut names) = (0_u64, 0_u64);
    for (children, count) in sequences {
        let length = with_runs_up_to(children, LONGEST_RUN).take(2 * LONGEST_HEAD).count();
        total = total.saturating_add(*count);
        names = names.saturating_add(count.saturating_mul(length as u64));
    }
    let stride = total.div_ceil(MOST_SEQUENCES).max(names.div_ceil(MOST_NAMES)).min(total).max(1);
    let (mut passed, mut sample) = (0_u64, Vec::new());
    for (children, count) in sequences {
        let before = passed / stride;
        passed = passed.saturating_add(*count);
        if passed / stride > before {
            let names = with_runs_up_to(children, LONGEST_RUN);
            let word = names.filter_map(|name| alphabet.get_index_of(&name)).collect();
            sample.push((without_middle(word), passed / stride - before));
        }
    }
    sample
}

/// Leaves out a stretch between two occurrences of one name, which adds no pair of neighbours.
fn without_middle(mut word: Vec<usize>) -> Vec<usize> {
    if word.len() > 2 * LONGEST_HEAD {
        let last: FxHashMap<usize, usize> = word.iter().copied().zip(0..).collect();
        let stretches = (LONGEST_HEAD / 2..LONGEST_HEAD).map(|from| from..last[&word[from]]);
        let longest = stretches.max_by_key(|stretch| stretch.end).unwrap_or_default();
        word.drain(longest);
    }
    word
}
