//! The sequences that a model is judged on, weighed so that neither bulk nor length decides.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Task;
use super::table::Table;
use crate::base::Name;
use crate::content::{Expr, Matcher, SuccessorGraph, single_occurrence};
use crate::grammar::Children;

/// The weight of one sequence seen once.
pub const UNIT: u64 = 1 << 12;
/// The rejected sequences together weigh at most as much as this many.
const MOST_WEIGHT: u64 = 12;
/// A longer sequence weighs as much as one of this length.
const FULL_LENGTH: u64 = 8;
/// Past this many names, only sequences with a new pair of neighbours are scored.
const SCORED_NAMES: usize = 3_000;
/// Long runs of one name are cut by multiples of this, which keeps short periods.
const PERIOD: usize = 12;
/// A model that is one repeated choice of this many has an author who does not care for order.
const SMALLEST_BAG: usize = 6;

pub struct Evidence {
    /// The sequences that are scored: rejected ones first, then shorter ones first.
    pub samples: Vec<Sample>,
    /// The others, which a solution must accept all the same.
    unscored: Vec<Children>,
    negatives: Vec<Vec<Name>>,
    tallies: IndexMap<Name, Tally, FxBuildHasher>,
    pairs: FxHashSet<(Option<Name>, Option<Name>)>,
    old_names: FxHashSet<Name>,
    /// How many names the old model has more than once.
    pub repeated_names: usize,
    /// How many elements the old model refuses, and how many kinds of sequence they have. Sequences
    /// of one kind have the same names.
    pub uses_refused: u64,
    pub kinds_refused: usize,
    /// Whether the model may become an `all` group, and no sequence has a name twice.
    pub suits_all: bool,
    pub avoids_ties: bool,
}

/// What the sequences have of one name.
#[derive(Clone, Copy, Default)]
struct Tally {
    /// The most in one sequence.
    most: u32,
    /// The elements that have it, and the kinds of their sequences.
    uses: u64,
    kinds: usize,
}

pub struct Sample {
    pub word: Vec<Name>,
    pub weight: u64,
}

impl Evidence {
    pub fn new(task: &Task) -> Evidence {
        let mut matcher = Matcher::new(&task.model);
        let judged = task
            .accepted
            .iter()
            .map(|(children, count)| (children.is_accepted_by(&mut matcher), children, *count));
        let mut judged: Vec<_> = judged.collect();
        judged.sort_by_key(|&(fits, children, _)| (fits, children.runs.len(), children));
        let mut evidence = Evidence {
            samples: Vec::new(),
            unscored: Vec::new(),
            negatives: task.negatives.clone(),
            tallies: IndexMap::default(),
            uses_refused: 0,
            kinds_refused: 0,
            suits_all: false,
            avoids_ties: task.avoids_ties,
            pairs: FxHashSet::default(),
            old_names: task.model.names().into_iter().collect(),
            repeated_names: task.model.size() - task.model.names().len(),
        };
        let longest_negative = task.negatives.iter().map(Vec::len).max().unwrap_or(0);
        let kept_run = match task.model.needs_counting() {
            true => usize::MAX,
            false => (longest_negative + task.model.size() + 1).next_multiple_of(PERIOD),
        };
        let (mut scored, mut rejected) = (0, 0);
        let mut kinds = FxHashSet::default();
        for (fits, children, count) in judged {
            let is_new_kind = kinds.insert(evidence.count_names(children, count));
            if is_new_kind {
                children.distinct_names().iter().for_each(|name| evidence.tallies[name].kinds += 1);
            }
            if !fits {
                evidence.uses_refused += count;
                evidence.kinds_refused += usize::from(is_new_kind);
            }

            let word = shortened(children, kept_run);
            let is_scored = evidence.note_pairs(&word) || scored < SCORED_NAMES;
            if !is_scored || children.abridged || word.len() < children.len() {
                evidence.unscored.push(children.clone());
            }
            if is_scored {
                (scored, rejected) = (scored + word.len(), rejected + usize::from(!fits));
                let weight = UNIT * u64::from(1 + count.max(1).ilog2());
                evidence.samples.push(Sample { word, weight });
            }
        }
        evidence.suits_all =
            task.allows_all && evidence.tallies.values().all(|tally| tally.most == 1);
        // What the old model accepts says less about an edit than what it rejects.
        let most = if is_bag(&task.model) { 0 } else { MOST_WEIGHT * UNIT };
        let (rejected, fitting) = evidence.samples.split_at_mut(rejected);
        scale(fitting, scale(rejected, most));
        evidence
    }

    /// Tallies a sequence that `uses` elements have, and returns a hash of its kind.
    fn count_names(&mut self, children: &Children, uses: u64) -> u64 {
        let mut counts = IndexMap::<Name, u32, FxBuildHasher>::default();
        for &(name, run) in &children.runs {
            let count = counts.entry(name).or_default();
            *count = count.saturating_add(run);
        }
        let mut kind = 0_u64;
        for (name, count) in counts {
            let tally = self.tallies.entry(name).or_default();
            (tally.most, tally.uses) = (tally.most.max(count), tally.uses + uses);
            kind = kind.wrapping_add(FxBuildHasher.hash_one(name));
        }
        kind
    }

    /// Whether `word` has a pair of neighbours that no earlier one had.
    fn note_pairs(&mut self, word: &[Name]) -> bool {
        let (known, names) = (self.pairs.len(), word.iter().copied().map(Some));
        self.pairs.extend([None].into_iter().chain(names.clone()).zip(names.chain([None])));
        self.pairs.len() > known
    }

    fn tally(&self, name: Name) -> Tally {
        self.tallies.get(&name).copied().unwrap_or_default()
    }

    pub fn most_of(&self, name: Name) -> u32 {
        self.tally(name).most
    }

    pub fn uses_with(&self, name: Name) -> u64 {
        self.tally(name).uses
    }

    pub fn kinds_with(&self, name: Name) -> usize {
        self.tally(name).kinds
    }

    pub fn is_new(&self, name: Name) -> bool {
        !self.old_names.contains(&name)
    }

    /// Whether a sequence has `name` and one of `others`, and none has either twice.
    pub fn meets_once(&self, name: Name, others: &[Name]) -> bool {
        let is_single = |name: &Name| self.most_of(*name) == 1;
        let has_both = |word: &[Name]| {
            word.contains(&name)
                && word
                    .iter()
                    .any(|other| *other != name && is_single(other) && others.contains(other))
        };
        is_single(&name) && self.samples.iter().any(|sample| has_both(&sample.word))
    }

    /// Whether a sequence has the names of `table` in another order than they are written there.
    pub fn has_other_order(&self, table: &Table) -> bool {
        self.samples
            .iter()
            .any(|sample| !sample.word.iter().filter_map(|&name| table.index_of(name)).is_sorted())
    }

    pub fn are_neighbours(&self, first: Name, second: Name) -> bool {
        self.pairs.contains(&(Some(first), Some(second)))
    }

    pub fn has_negatives(&self) -> bool {
        !self.negatives.is_empty()
    }

    /// The children that the model does not name.
    pub fn names_lacking(&self, table: &Table) -> Vec<Name> {
        self.tallies.keys().copied().filter(|&name| !table.mentions(name)).collect()
    }

    /// A model for the new names that stand next to the new `name`, if any do.
    pub fn phrase(&self, table: &Table, name: Name) -> Option<Expr> {
        let words = self.samples.iter().map(|sample| &sample.word);
        let stretches = words.flat_map(|word| word.split(|&other| table.mentions(other)));
        let stretches: IndexSet<&[Name], FxBuildHasher> =
            stretches.filter(|it| !it.is_empty()).collect();
        let near = stretches.iter().filter(|stretch| stretch.contains(&name));
        let near: FxHashSet<Name> = near.flat_map(|stretch| stretch.iter().copied()).collect();
        let related = stretches.iter().filter(|it| it.iter().any(|other| near.contains(other)));
        (near.len() > 1).then(|| single_occurrence(&SuccessorGraph::of_words(related)))
    }

    /// A sequence that must stay out and that `model` lets in.
    pub fn negative_in(&self, model: &Expr) -> Option<&[Name]> {
        let mut matcher = self.has_negatives().then(|| Matcher::new(model))?;
        self.negatives.iter().find(|word| matcher.accepts(word.iter().copied())).map(Vec::as_slice)
    }

    /// A sequence that is not scored and that `model` refuses.
    pub fn unscored_refusal(&self, model: &Expr) -> Option<Vec<Name>> {
        let mut matcher = (!self.unscored.is_empty()).then(|| Matcher::new(model))?;
        let refused =
            self.unscored.iter().find(|children| !children.is_accepted_by(&mut matcher))?;
        let walk = refused.abridged.then(|| refused_walk(refused, &mut matcher)).flatten();
        Some(walk.unwrap_or_else(|| refused.names().collect()))
    }
}

fn is_bag(model: &Expr) -> bool {
    let tidied = model.tidied();
    let (body, occurs) = tidied.as_repeat();
    occurs.max.is_none() && body.alternatives().len() >= SMALLEST_BAG
}

fn shortened(children: &Children, kept_run: usize) -> Vec<Name> {
    let run = |&(name, count): &(Name, u32)| {
        let count = count as usize;
        std::iter::repeat_n(name, count.min(kept_run.saturating_add(count % PERIOD)))
    };
    children.runs.iter().flat_map(run).collect()
}

/// Brings the total weight down to `most`, discounts long sequences, and returns the total.
fn scale(samples: &mut [Sample], most: u64) -> u64 {
    let total = samples.iter().map(|sample| sample.weight).sum::<u64>().max(1);
    for sample in samples {
        let length = FULL_LENGTH.max(sample.word.len() as u64);
        sample.weight =
            (sample.weight * most.min(total) / total * FULL_LENGTH / length).max(most.min(1));
    }
    most.min(total)
}

/// A sequence that an abridged one stands for, and that the model gives up on early.
fn refused_walk(children: &Children, matcher: &mut Matcher) -> Option<Vec<Name>> {
    const MOST_WALKS: usize = 100_000;
    let mut successors = FxHashMap::<Name, IndexSet<Name>>::default();
    for (name, next) in children.names().zip(children.names().skip(1)) {
        successors.entry(name).or_default().insert(next);
    }
    let (first, last) = (children.runs.first()?.0, children.runs.last()?.0);
    let mut pending = VecDeque::from([(vec![first], matcher.start())]);
    let mut reached = FxHashSet::default();
    while let Some((mut walk, before)) = pending.pop_front().filter(|_| reached.len() < MOST_WALKS)
    {
        let name = *walk.last()?;
        let Some(state) = matcher.step(before, name) else {
            walk.extend(children.names().skip_while(|&other| other != name).skip(1));
            return Some(walk);
        };
        if name == last && !matcher.is_final(state) {
            return Some(walk);
        }
        if reached.insert((name, state)) {
            let next = successors.get(&name).into_iter().flatten();
            pending.extend(next.map(|&next| ([&walk[..], &[next]].concat(), state)));
        }
    }
    None
}
