//! Automata that take the positives and refuse the negatives, found by merging states.
//!
//! The prefix tree of the positives is folded from its root: each edge leads back to a state that
//! is there already, or to a new one. Taking the first state that works is Oncina and García's
//! RPNI. Trying them all under a rising bound on the states gives the smallest automata.

use fastrand::Rng;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::individual::{sample_length, table_length};
use super::{Task, shuffle};
use crate::base::Name;
use crate::content::Dfa;

/// The names in the positives that are folded, and in the negatives; the shortest come first.
const MOST_NAMES: usize = 600;
/// The names that one search may read, and the automata that it may find.
const MOST_WORK: usize = 4_000_000;
const MOST_FOUND: usize = 500;
const MOST_STATES: usize = 12;
/// The runs that take the first state that works, each in another order.
const GREEDY_RUNS: usize = 2;

/// The `count` smallest automata with the shortest description, and then some greedy ones.
pub fn consistent(task: &Task, count: usize, rng: &mut Rng) -> Vec<Dfa> {
    let mut folding = Folding::new(task);
    for bound in 1..=MOST_STATES {
        if folding.found.is_empty() {
            folding.extend(1, bound);
        }
    }
    let mut found = std::mem::take(&mut folding.found);
    found.sort_by_cached_key(|it| table_length(it) + sample_length(it, task));
    found.truncate(count);
    found.extend((0..GREEDY_RUNS).filter_map(|_| Folding::new(task).greedy(rng)));
    found
}

/// Whether the language has a model of the kind that the task wants.
pub fn is_allowed(automaton: &Dfa, task: &Task) -> bool {
    !task.deterministic || automaton.obstacle().is_none()
}

/// The words of `left` that `right` has, or else those that it has not.
pub fn product(left: &Dfa, right: &Dfa, in_right: bool) -> Dfa {
    let mut pairs = IndexSet::<_, FxBuildHasher>::from_iter([(Dfa::START, Some(Dfa::START))]);
    let (mut finals, mut transitions) = (Vec::new(), Vec::new());
    while let Some(&(own, other)) = pairs.get_index(finals.len()) {
        for (name, next) in left.transitions(own) {
            let pair = (next, other.and_then(|state| right.step(state, name)));
            transitions.push((finals.len(), name, pairs.insert_full(pair).0));
        }
        finals.push(left.is_final(own) && other.is_some_and(|it| right.is_final(it)) == in_right);
    }
    Dfa::from_table(&finals, transitions)
}

/// A word, with a number for each of its suffixes that is the same in all words.
struct Word {
    names: Vec<Name>,
    suffixes: Vec<usize>,
}

struct Folding<'a> {
    task: &'a Task,
    positives: Vec<Word>,
    negatives: Vec<Word>,
    table: IndexMap<(usize, Name), usize, FxBuildHasher>,
    work: usize,
    found: Vec<Dfa>,
}

enum Progress {
    /// A positive and a negative have met in one state with the same names to come.
    Conflict,
    /// The edge nearest to the root that leads nowhere yet.
    Open((usize, Name)),
    Complete,
}

impl<'a> Folding<'a> {
    fn new(task: &'a Task) -> Folding<'a> {
        let mut suffixes = IndexSet::<(Name, usize), FxBuildHasher>::default();
        let mut numbered = |mut words: Vec<Vec<Name>>| {
            words.sort_by_key(Vec::len);
            let mut total = 0;
            words.retain(|word| {
                total += word.len();
                total <= MOST_NAMES
            });
            let word = |names: Vec<Name>| {
                let mut own = vec![0; names.len() + 1];
                for at in (0..names.len()).rev() {
                    own[at] = 1 + suffixes.insert_full((names[at], own[at + 1])).0;
                }
                Word { names, suffixes: own }
            };
            words.into_iter().map(word).collect::<Vec<_>>()
        };
        let short = task.positives.iter().filter(|it| it.0.len() <= MOST_NAMES);
        let positives = numbered(short.map(|it| it.0.names().collect()).collect());
        let negatives = numbered(task.negatives.clone());
        Folding {
            task,
            positives,
            negatives,
            table: IndexMap::default(),
            work: 0,
            found: Vec::new(),
        }
    }

    /// The state where the table leaves `word`, and the names read until then.
    fn follow(&self, word: &Word) -> (usize, usize) {
        let (mut state, mut read) = (Dfa::START, 0);
        while let Some(&next) = word.names.get(read).and_then(|&it| self.table.get(&(state, it))) {
            (state, read) = (next, read + 1);
        }
        (state, read)
    }

    fn progress(&mut self) -> Progress {
        let (mut stops, mut open, mut work) = (FxHashSet::default(), Vec::new(), 0);
        for word in &self.positives {
            let (state, read) = self.follow(word);
            stops.insert((state, word.suffixes[read]));
            open.extend(word.names.get(read).map(|&name| (read, (state, name))));
            work += 1 + read;
        }
        let has_conflict = self.negatives.iter().any(|word| {
            let (state, read) = self.follow(word);
            work += 1 + read;
            stops.contains(&(state, word.suffixes[read]))
        });
        self.work += work;
        match open.into_iter().min_by_key(|(read, _)| *read) {
            _ if has_conflict => Progress::Conflict,
            Some((_, edge)) => Progress::Open(edge),
            None => Progress::Complete,
        }
    }

    /// Finds every way to complete the table within `bound` states. The depth is at most the
    /// number of edges, and so [`MOST_NAMES`].
    fn extend(&mut self, states: usize, bound: usize) {
        if self.work > MOST_WORK || self.found.len() == MOST_FOUND {
            return;
        }
        match self.progress() {
            Progress::Conflict => {}
            Progress::Complete => {
                // Building an automaton costs far more than reading a name.
                self.work += 100 * self.table.len();
                let automaton = self.automaton(states);
                self.found.extend(is_allowed(&automaton, self.task).then_some(automaton));
            }
            Progress::Open(edge) => {
                for target in 0..bound.min(states + 1) {
                    self.table.insert(edge, target);
                    self.extend(states.max(target + 1), bound);
                }
                self.table.pop();
            }
        }
    }

    fn greedy(mut self, rng: &mut Rng) -> Option<Dfa> {
        let mut states = 1;
        while let Progress::Open(edge) = self.progress() {
            let mut targets: Vec<usize> = (0..states).collect();
            shuffle(&mut targets, rng);
            let target = targets.into_iter().chain([states]).find(|&target| {
                self.table.insert(edge, target);
                !matches!(self.progress(), Progress::Conflict)
            });
            states = states.max(target.filter(|_| self.work <= MOST_WORK)? + 1);
        }
        Some(self.automaton(states))
    }

    fn automaton(&self, states: usize) -> Dfa {
        let mut finals = vec![false; states];
        self.positives.iter().for_each(|word| finals[self.follow(word).0] = true);
        Dfa::from_table(&finals, self.table.iter().map(|(&(from, name), &to)| (from, name, to)))
    }
}
