//! Minimal deterministic automata.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Expr;
use super::minimise::{State, minimise};
use super::subsets::Subsets;
use crate::base::{LimitReached, Limits, Name};

type Alphabet = Arc<IndexSet<Name, FxBuildHasher>>;

/// The minimal automaton of a language. It starts in state 0, and has no dead state unless the
/// language is empty: a name that leads nowhere has no transition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dfa {
    /// Transitions hold indices into this, which keeps the order of the model as written.
    pub(super) alphabet: Alphabet,
    pub(super) states: Vec<State>,
}

impl Dfa {
    pub const START: usize = 0;

    pub fn minimal(model: &Expr, limits: &Limits) -> Result<Dfa, LimitReached> {
        Dfa::minimal_over(Arc::new(model.names().into_iter().collect()), model, limits)
    }

    /// Over one alphabet, the automata of a language have equal states.
    pub(super) fn minimal_over(
        alphabet: Alphabet,
        model: &Expr,
        limits: &Limits,
    ) -> Result<Dfa, LimitReached> {
        let mut subsets = Subsets::new(model, limits);
        let (mut finals, mut transitions) = (Vec::new(), Vec::new());
        while finals.len() < subsets.found() {
            let state = finals.len();
            finals.push(subsets.is_final(state));
            transitions.extend(subsets.row(state)?.into_iter().map(|(name, to)| (state, name, to)));
        }
        Ok(Dfa::over(alphabet, &finals, transitions))
    }

    /// The language of a table that starts in state 0. `finals` has an entry for each state, and
    /// there is at most one transition `(from, name, to)` for a state and a name.
    pub fn from_table(
        finals: &[bool],
        transitions: impl IntoIterator<Item = (usize, Name, usize)>,
    ) -> Dfa {
        Dfa::over(Alphabet::default(), finals, transitions)
    }

    /// Exactly the given words.
    pub fn from_words<W: AsRef<[Name]>>(words: impl IntoIterator<Item = W>) -> Dfa {
        let (mut finals, mut transitions) = (vec![false], Vec::new());
        let mut trie = FxHashMap::default();
        for word in words {
            let end = word.as_ref().iter().fold(Dfa::START, |from, &name| {
                *trie.entry((from, name)).or_insert_with(|| {
                    transitions.push((from, name, finals.len()));
                    finals.push(false);
                    finals.len() - 1
                })
            });
            finals[end] = true;
        }
        Dfa::from_table(&finals, transitions)
    }

    fn over(
        mut alphabet: Alphabet,
        finals: &[bool],
        transitions: impl IntoIterator<Item = (usize, Name, usize)>,
    ) -> Dfa {
        let mut states: Vec<State> =
            finals.iter().map(|&is_final| State { is_final, row: Vec::new() }).collect();
        for (from, name, to) in transitions {
            let known = alphabet.get_index_of(&name);
            let symbol = known.unwrap_or_else(|| Arc::make_mut(&mut alphabet).insert_full(name).0);
            states[from].row.push((symbol, to));
        }
        states.iter_mut().for_each(|state| state.row.sort_unstable());
        Dfa { alphabet, states: minimise(&states, Dfa::START) }
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    pub fn is_final(&self, state: usize) -> bool {
        self.states[state].is_final
    }

    pub fn step(&self, state: usize, name: Name) -> Option<usize> {
        self.states[state].target(self.alphabet.get_index_of(&name)?)
    }

    /// Each name that may come next, with the state after it.
    pub fn transitions(&self, state: usize) -> impl ExactSizeIterator<Item = (Name, usize)> + '_ {
        self.states[state].row.iter().map(|&(symbol, to)| (self.alphabet[symbol], to))
    }

    pub fn accepts(&self, word: impl IntoIterator<Item = Name>) -> bool {
        let end = word.into_iter().try_fold(Dfa::START, |state, name| self.step(state, name));
        end.is_some_and(|state| self.is_final(state))
    }
}
