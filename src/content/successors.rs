//! Which names begin, end and follow one another in a set of words.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::orbits::components;
use super::{Expr, Positions};
use crate::base::{Limit, LimitReached, Limits, Name};

/// The edges of a model's graph that count as one state.
const EDGES_PER_STATE: usize = 10;

/// The single-occurrence automaton of some words. Names keep the order in which they were met.
#[derive(Clone, Debug, Default)]
pub struct SuccessorGraph {
    pub(super) names: IndexSet<Name, FxBuildHasher>,
    /// `None` is the start on the left, and the end on the right.
    pub(super) edges: IndexSet<(Option<Name>, Option<Name>), FxBuildHasher>,
}

impl SuccessorGraph {
    pub fn of_words<W: AsRef<[Name]>>(words: impl IntoIterator<Item = W>) -> SuccessorGraph {
        let mut graph = SuccessorGraph::default();
        words.into_iter().for_each(|word| graph.add_word(word.as_ref().iter().copied()));
        graph
    }

    /// The graph of all the words of `model`, with its counts read as loops.
    pub fn of_expr(model: &Expr, limits: &Limits) -> Result<SuccessorGraph, LimitReached> {
        let model = model.tidied();
        let positions = Positions::of(&model, limits)?;
        let edges: usize = (0..positions.count()).map(|from| positions.follow(from).len()).sum();
        limits.allow(Limit::States, edges / EDGES_PER_STATE)?;
        let mut graph = SuccessorGraph::default();
        graph.names.extend(model.names());
        if model.is_nullable() {
            graph.add_edge(None, None);
        }
        let name = |position: usize| Some(positions.name(position));
        positions.first().iter().for_each(|&first| graph.add_edge(None, name(first)));
        for from in 0..positions.count() {
            positions.follow(from).iter().for_each(|&to| graph.add_edge(name(from), name(to)));
            if positions.is_last(from) {
                graph.add_edge(name(from), None);
            }
        }
        Ok(graph)
    }

    pub fn add_word(&mut self, word: impl IntoIterator<Item = Name>) {
        let mut before = None;
        for name in word.into_iter().map(Some).chain([None]) {
            self.add_edge(before, name);
            before = name;
        }
    }

    /// Notes that `after` may follow `before`, where `None` is the start or the end of the word.
    pub fn add_edge(&mut self, before: Option<Name>, after: Option<Name>) {
        if self.edges.insert((before, after)) {
            self.names.extend(before.into_iter().chain(after));
        }
    }

    pub fn names(&self) -> impl ExactSizeIterator<Item = Name> + '_ {
        self.names.iter().copied()
    }

    pub fn edges(&self) -> impl ExactSizeIterator<Item = (Option<Name>, Option<Name>)> + '_ {
        self.edges.iter().copied()
    }

    pub fn has_edge(&self, before: Option<Name>, after: Option<Name>) -> bool {
        self.edges.contains(&(before, after))
    }

    /// The sets of names that all lead to one another, each before any that it leads to.
    pub fn components(&self) -> Vec<Vec<Name>> {
        let index = |name: Option<Name>| self.names.get_index_of(&name?);
        let links = self.edges().filter_map(|(before, after)| index(before).zip(index(after)));
        let named = |members: Vec<usize>| members.into_iter().map(|at| self.names[at]).collect();
        components(self.names.len(), links).into_iter().rev().map(named).collect()
    }

    /// Whether the names of a component can occur again and again.
    pub fn is_cycle(&self, component: &[Name]) -> bool {
        !matches!(*component, [only] if !self.has_edge(Some(only), Some(only)))
    }
}
