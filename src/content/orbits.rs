//! Whether a language has a deterministic expression, decided from the orbits (strongly connected
//! components) of its minimal automaton, after Brüggemann-Klein and Wood.

use std::collections::BTreeSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::Dfa;
use super::minimise::{State, minimise};
use crate::base::Name;

/// Why no deterministic expression exists. Each variant holds the names of the loop at fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// What may follow the loop depends on where it is left.
    UnevenExits(Vec<Name>),
    /// No name begins another round in the same way from each point where the loop may stop.
    NoCommonRestart(Vec<Name>),
}

impl Dfa {
    /// Why the language has no deterministic expression, or `None` if it has one.
    pub fn obstacle(&self) -> Option<Obstacle> {
        let mut waiting = vec![self.states.clone()];
        while let Some(states) = waiting.pop() {
            let orbits = Orbits::of(&states);
            for members in orbits.loops() {
                let inner = minimise(&orbits.inside(members), 0);
                let mut gates = members.iter().filter_map(|&state| orbits.exits(state));
                let first = gates.next();
                if gates.any(|gate| Some(gate) != first) {
                    return Some(Obstacle::UnevenExits(self.names_in(&inner)));
                }
                let restarts = common_to_finals(&inner);
                if restarts.is_empty() {
                    return Some(Obstacle::NoCommonRestart(self.names_in(&inner)));
                }
                waiting.push(cut_from_finals(&inner, &restarts));
            }
        }
        None
    }

    fn names_in(&self, states: &[State]) -> Vec<Name> {
        let rows = states.iter().flat_map(|state| &state.row);
        let symbols: BTreeSet<usize> = rows.map(|&(symbol, _)| symbol).collect();
        symbols.into_iter().map(|symbol| self.alphabet[symbol]).collect()
    }
}

/// The components of a graph on `0..count`. Each is sorted, and comes before any that reaches it.
pub(super) fn components(
    count: usize,
    edges: impl IntoIterator<Item = (usize, usize)>,
) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), (), usize>::with_capacity(count, count);
    for _ in 0..count {
        graph.add_node(());
    }
    graph.extend_with_edges(edges);
    let sorted = kosaraju_scc(&graph).into_iter().map(|component| {
        let mut members: Vec<usize> = component.iter().map(|node| node.index()).collect();
        members.sort_unstable();
        members
    });
    sorted.collect()
}

pub(super) struct Orbits<'a> {
    states: &'a [State],
    members: Vec<Vec<usize>>,
    pub orbit_of: Vec<usize>,
}

impl<'a> Orbits<'a> {
    pub fn of(states: &'a [State]) -> Orbits<'a> {
        let edges = states.iter().enumerate().flat_map(|(from, state)| {
            state.row.chunk_by(|one, other| one.1 == other.1).map(move |run| (from, run[0].1))
        });
        let members = components(states.len(), edges);
        let mut orbit_of = vec![0; states.len()];
        for (orbit, members) in members.iter().enumerate() {
            members.iter().for_each(|&state| orbit_of[state] = orbit);
        }
        Orbits { states, members, orbit_of }
    }

    pub fn is_in_loop(&self, state: usize) -> bool {
        self.states[state].row.iter().any(|&(_, to)| self.orbit_of[to] == self.orbit_of[state])
    }

    /// The members of each orbit that has a cycle.
    pub fn loops(&self) -> impl Iterator<Item = &[usize]> {
        self.members.iter().map(Vec::as_slice).filter(|members| self.is_in_loop(members[0]))
    }

    /// The ways out of its orbit that `state` has, as a state of their own, if it has any.
    pub fn exits(&self, state: usize) -> Option<State> {
        let mut exits = self.states[state].clone();
        exits.row.retain(|&(_, to)| self.orbit_of[to] != self.orbit_of[state]);
        (exits != State::default()).then_some(exits)
    }

    /// An orbit by itself, which accepts wherever it could be left.
    fn inside(&self, members: &[usize]) -> Vec<State> {
        let states = members.iter().map(|&state| {
            let row = self.states[state].row.iter();
            let row =
                row.filter_map(|&(symbol, to)| Some((symbol, members.binary_search(&to).ok()?)));
            State { is_final: self.exits(state).is_some(), row: row.collect() }
        });
        states.collect()
    }
}

/// The transitions that every final state has.
pub(super) fn common_to_finals(states: &[State]) -> Vec<(usize, usize)> {
    let mut finals = states.iter().filter(|state| state.is_final);
    let mut common = finals.next().map(|state| state.row.clone()).unwrap_or_default();
    for state in finals {
        common.retain(|&(symbol, to)| state.target(symbol) == Some(to));
    }
    common
}

pub(super) fn cut_from_finals(states: &[State], cut: &[(usize, usize)]) -> Vec<State> {
    let keep = |state: &State| if state.is_final { state.without(cut) } else { state.clone() };
    states.iter().map(keep).collect()
}
