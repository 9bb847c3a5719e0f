//! The automata of many models, built as far as they are used.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::Name;
use crate::content::{Expr, MatchState, Matcher};

/// A model, and how far it has come. It stays valid for as long as its [`Models`] live.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct State(u32);

/// The names that can be read in one state, each with the state that it leads to.
type Moves = Arc<[(Name, State)]>;

#[derive(Clone, Default)]
pub struct Models {
    starts: FxHashMap<Name, Option<State>>,
    models: Vec<Model>,
    states: IndexSet<(usize, MatchState), FxBuildHasher>,
    steps: FxHashMap<(State, Name), Option<State>>,
    moves: FxHashMap<State, Moves>,
}

#[derive(Clone)]
struct Model {
    name: Name,
    matcher: Matcher,
    /// For an `all` group, the names of each required member.
    required: Option<Vec<Vec<Name>>>,
    /// The place of each name among those of the model. Those that repeat together share one.
    ranks: FxHashMap<Name, usize>,
}

impl Models {
    /// The start of the model with this name. `model` is asked only the first time.
    pub fn start(&mut self, name: Name, model: impl FnOnce() -> Option<Expr>) -> Option<State> {
        if let Some(&known) = self.starts.get(&name) {
            return known;
        }
        let start = model().map(|model| self.add(name, &model));
        self.starts.insert(name, start);
        start
    }

    fn add(&mut self, name: Name, model: &Expr) -> State {
        let matcher = Matcher::new(model);
        let required = match model.without_option() {
            Expr::All(members) => Some(
                members.iter().filter(|member| !member.is_nullable()).map(Expr::names).collect(),
            ),
            _ => None,
        };
        let (start, mut ranks) = (matcher.start(), FxHashMap::default());
        rank(model, &mut ranks);
        self.models.push(Model { name, matcher, required, ranks });
        self.state(self.models.len() - 1, start)
    }

    fn state(&mut self, model: usize, state: MatchState) -> State {
        State(self.states.insert_full((model, state)).0 as u32)
    }

    fn parts(&self, state: State) -> (&Model, MatchState) {
        let (model, state) = self.states[state.0 as usize];
        (&self.models[model], state)
    }

    /// The name of the model that `state` is in.
    pub fn name(&self, state: State) -> Name {
        self.parts(state).0.name
    }

    pub fn is_final(&self, state: State) -> bool {
        let (model, state) = self.parts(state);
        model.matcher.is_final(state)
    }

    pub fn step(&mut self, state: State, name: Name) -> Option<State> {
        if let Some(&known) = self.steps.get(&(state, name)) {
            return known;
        }
        let next = self.after(state, [(name, 1)]);
        self.steps.insert((state, name), next);
        next
    }

    /// The state after each name so many times. The states on the way are not kept.
    pub fn after(
        &mut self,
        state: State,
        runs: impl IntoIterator<Item = (Name, u32)>,
    ) -> Option<State> {
        let (model, mut state) = self.states[state.0 as usize];
        let matcher = &mut self.models[model].matcher;
        for (name, count) in runs {
            for _ in 0..count {
                let next = matcher.step(state, name)?;
                if std::mem::replace(&mut state, next) == next {
                    break;
                }
            }
        }
        Some(self.state(model, state))
    }

    pub fn accepts(&mut self, start: State, word: impl IntoIterator<Item = Name>) -> bool {
        let end = self.after(start, word.into_iter().map(|name| (name, 1)));
        end.is_some_and(|end| self.is_final(end))
    }

    pub(super) fn moves(&mut self, state: State) -> Moves {
        if let Some(known) = self.moves.get(&state) {
            return known.clone();
        }
        let (model, at) = self.parts(state);
        let expected = model.matcher.expected(at).into_iter();
        let moves: Moves =
            expected.filter_map(|name| Some((name, self.step(state, name)?))).collect();
        self.moves.insert(state, moves.clone());
        moves
    }

    pub(super) fn is_unordered(&self, state: State) -> bool {
        self.parts(state).0.required.is_some()
    }

    /// The moves that a new element may make. In an `all` group only the first member that is
    /// still required does, since the order of insertions there is no real choice.
    pub(super) fn insertions(&mut self, state: State) -> Moves {
        let moves = self.moves(state);
        let Some(required) = &self.parts(state).0.required else { return moves };
        let is_owed = |member: &&Vec<Name>| moves.iter().any(|(name, _)| member.contains(name));
        let Some(owed) = required.iter().find(is_owed) else { return Moves::default() };
        moves.iter().copied().filter(|(name, _)| owed.contains(name)).collect()
    }

    /// The indices of `word` in the order in which the model has its names, each with whether it
    /// has to move, if the model takes that. A search cannot afford a thorough shuffle.
    pub fn sorted(&mut self, start: State, word: &[Name]) -> Option<Vec<(usize, bool)>> {
        let ranks = &self.parts(start).0.ranks;
        let ranks: Vec<usize> =
            word.iter().map(|name| ranks.get(name).copied()).collect::<Option<_>>()?;
        let mut order: Vec<usize> = (0..word.len()).collect();
        order.sort_by_key(|&index| ranks[index]);
        if !self.accepts(start, order.iter().map(|&index| word[index])) {
            return None;
        }
        let stays = longest_rising(&order);
        Some(order.into_iter().zip(stays).map(|(index, stays)| (index, !stays)).collect())
    }
}

fn rank(part: &Expr, ranks: &mut FxHashMap<Name, usize>) {
    if matches!(part, Expr::Name(_) | Expr::All(_)) || part.as_repeat().1.repeats() {
        let own = ranks.len();
        part.for_each_name(&mut |name| _ = ranks.entry(name).or_insert(own));
    } else {
        part.parts().iter().for_each(|inner| rank(inner, ranks));
    }
}

/// For each number, whether it is in one longest rising subsequence.
fn longest_rising(numbers: &[usize]) -> Vec<bool> {
    // The index of the least last number of a subsequence of each length.
    let mut lasts: Vec<usize> = Vec::new();
    let mut previous = Vec::with_capacity(numbers.len());
    for (index, number) in numbers.iter().enumerate() {
        let length = lasts.partition_point(|&last| numbers[last] < *number);
        previous.push(length.checked_sub(1).map(|shorter| lasts[shorter]));
        match lasts.get_mut(length) {
            Some(last) => *last = index,
            None => lasts.push(index),
        }
    }
    let mut is_in = vec![false; numbers.len()];
    for index in std::iter::successors(lasts.last().copied(), |&index| previous[index]) {
        is_in[index] = true;
    }
    is_in
}
