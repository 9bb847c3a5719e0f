//! The subset construction, done only as far as a caller asks.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::Expr;
use super::machine::{Machine, Move, Place, Reading, Register, normalise};
use crate::base::{Budget, Limit, LimitReached, Limits, Name};

/// The moves that may be looked at for each state that the limit allows. Without this bound, a
/// few very large states could cost what the limit on states is there to prevent.
const MOVES_PER_STATE: u64 = 100;
/// The moves that cost as much as keeping one more place.
const MOVES_PER_PLACE: usize = 12;

/// The state after each name that has one.
pub(super) type Row = IndexMap<Name, usize, FxBuildHasher>;

/// Counts both the states of an automaton and the moves between them.
pub(super) struct Effort {
    states: Budget,
    moves: u64,
}

impl Effort {
    pub fn new(limits: &Limits) -> Effort {
        Effort { states: limits.budget(Limit::States), moves: 0 }
    }

    /// Pays for one state with `moves` moves.
    pub fn visit(&mut self, moves: usize) -> Result<(), LimitReached> {
        self.moves += moves as u64;
        let states = (self.moves / MOVES_PER_STATE).max(1);
        self.moves %= MOVES_PER_STATE;
        self.states.spend(states as usize)
    }

    /// Pays for one state with these moves. Within an `all` group nearly every move leads to a new
    /// place, which has to be kept with all its registers.
    pub fn take(&mut self, moves: &[Move]) -> Result<(), LimitReached> {
        let price = |step: &Move| match step.to.registers.last() {
            Some(Register::Seen(_)) => MOVES_PER_PLACE + step.to.registers.len(),
            _ => 1,
        };
        self.visit(moves.iter().map(price).sum())
    }

    /// Pays for `moves` moves that make no state.
    pub fn look_at(&mut self, moves: usize) -> Result<(), LimitReached> {
        self.moves += moves as u64;
        let states = self.moves / MOVES_PER_STATE;
        self.moves %= MOVES_PER_STATE;
        self.states.spend(states as usize)
    }
}

/// A deterministic automaton whose states are numbered as they are found, from 0 at the start.
pub(super) struct Subsets {
    pub machine: Machine,
    states: IndexSet<Vec<Place>, FxBuildHasher>,
    effort: Effort,
}

impl Subsets {
    pub fn new(model: &Expr, limits: &Limits) -> Subsets {
        let states = [vec![Place::START]].into_iter().collect();
        Subsets { machine: Machine::new(model), states, effort: Effort::new(limits) }
    }

    /// The number of states found so far.
    pub fn found(&self) -> usize {
        self.states.len()
    }

    pub fn is_final(&self, state: usize) -> bool {
        self.states[state].iter().any(|place| self.machine.is_final(place))
    }

    /// Every move from `state`, in the model's order.
    pub fn moves(&mut self, state: usize) -> Result<Vec<Move>, LimitReached> {
        let mut moves = Vec::new();
        self.machine.moves(&self.states[state], Reading::Any, &mut moves);
        self.effort.take(&moves)?;
        moves.sort_by_key(|step| step.leaf);
        Ok(moves)
    }

    /// The states that `moves` lead to.
    pub fn follow(&mut self, moves: Vec<Move>) -> Row {
        let mut targets: IndexMap<Name, Vec<Place>, FxBuildHasher> =
            IndexMap::with_capacity_and_hasher(moves.len(), FxBuildHasher);
        for step in moves {
            targets.entry(step.name).or_default().push(step.to);
        }
        let row = targets.into_iter().map(|(name, mut places)| {
            normalise(&mut places);
            (name, self.states.insert_full(places).0)
        });
        row.collect()
    }

    /// The state after `name` alone, which in a wide model is much less work than a whole row.
    pub fn step(&mut self, state: usize, name: Name) -> Result<Option<usize>, LimitReached> {
        let mut moves = Vec::new();
        self.machine.moves(&self.states[state], Reading::Only(name), &mut moves);
        self.effort.look_at(self.states[state].len())?;
        Ok(self.follow(moves).get(&name).copied())
    }

    pub fn row(&mut self, state: usize) -> Result<Row, LimitReached> {
        let moves = self.moves(state)?;
        Ok(self.follow(moves))
    }
}

/// How a search first came to each of its states: from which state, and by which name.
pub(super) fn word_to(mut state: usize, came_from: &[Option<(usize, Name)>]) -> Vec<Name> {
    let mut word = Vec::new();
    while let Some((before, name)) = came_from[state] {
        word.push(name);
        state = before;
    }
    word.reverse();
    word
}
