//! Learning a model that names each name once: Soa2Sore, by Freydenberger and Kötzing.

use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;

use super::orbits::components;
use super::rewrite::rewrite;
use super::written::Written;
use super::{Expr, SuccessorGraph};
use crate::base::Limits;

const SOURCE: usize = 0;
const SINK: usize = 1;
/// A part nested deeper than this becomes a starred choice.
const DEEPEST: usize = 30;
/// The edges that may be gone through in search of alternatives. Each optional name takes a pass
/// over the whole graph, so a wide record would cost the cube of its width.
const MOST_EDGES_SEEN: usize = 3_000_000;

/// A deterministic model with every word of `graph`, in which each name occurs once. It has no
/// other words if any such model has exactly those of the graph, and the graph is within the budget.
pub fn single_occurrence(graph: &SuccessorGraph) -> Expr {
    learn_within(graph, MOST_EDGES_SEEN)
}

pub(super) fn learn_within(graph: &SuccessorGraph, mut edges_left: usize) -> Expr {
    let mut learner = Graph::new(graph.names.iter().copied().map(Expr::Name));
    let node = |name| graph.names.get_index_of(&name).map(|index| index + 2);
    for &(before, after) in &graph.edges {
        learner.link(before.and_then(node).unwrap_or(SOURCE), after.and_then(node).unwrap_or(SINK));
    }
    learner.complete();
    rewrite(&learner.into_model(0, &mut edges_left), &Written::default(), &Limits::default())
}

/// A graph of expressions that is contracted until one is left.
struct Graph {
    labels: Vec<Expr>,
    successors: Vec<BTreeSet<usize>>,
    predecessors: Vec<BTreeSet<usize>>,
}

impl Graph {
    fn new(labels: impl IntoIterator<Item = Expr>) -> Graph {
        let labels: Vec<Expr> = [Expr::Empty, Expr::Empty].into_iter().chain(labels).collect();
        let unlinked = vec![BTreeSet::new(); labels.len()];
        Graph { labels, successors: unlinked.clone(), predecessors: unlinked }
    }

    fn link(&mut self, from: usize, to: usize) {
        self.successors[from].insert(to);
        self.predecessors[to].insert(from);
    }

    fn unlink(&mut self, from: usize, to: usize) {
        self.successors[from].remove(&to);
        self.predecessors[to].remove(&from);
    }

    /// The strongly connected components, each before any that reaches it.
    fn components(&self) -> Vec<Vec<usize>> {
        let rows = self.successors.iter().enumerate();
        components(
            self.labels.len(),
            rows.flat_map(|(from, row)| row.iter().map(move |&to| (from, to))),
        )
    }

    /// Puts every name on a path from source to sink, which a graph of loose pairs may not do.
    fn complete(&mut self) {
        for members in self.components().into_iter().filter(|members| members[0] > SINK) {
            let is_closed = |links: &[BTreeSet<usize>]| {
                members
                    .iter()
                    .flat_map(|&node| &links[node])
                    .all(|to| members.binary_search(to).is_ok())
            };
            let (unreached, endless) = (is_closed(&self.predecessors), is_closed(&self.successors));
            if unreached {
                self.link(SOURCE, members[0]);
            }
            if endless {
                self.link(members[0], SINK);
            }
        }
    }

    fn into_model(mut self, depth: usize, edges_left: &mut usize) -> Expr {
        if depth > DEEPEST {
            return Expr::any_of(self.labels.iter().flat_map(Expr::names));
        }
        for members in self.components() {
            if members.len() > 1 || self.successors[members[0]].contains(&members[0]) {
                let round = self.extract(&members).opened().into_model(depth + 1, edges_left);
                self.contract(&members, round.plus());
            }
        }
        let mut factors = Vec::new();
        loop {
            let (first, later): (Vec<usize>, Vec<usize>) = self.successors[SOURCE]
                .iter()
                .partition(|&&node| self.predecessors[node].len() == 1);
            match first[..] {
                [] => return Expr::Nothing,
                _ if !later.is_empty() => self.add_empty_before(&later),
                [SINK] => return Expr::sequence(factors),
                [only] => {
                    factors.push(self.labels[only].clone());
                    self.contract(&[SOURCE, only], Expr::Empty);
                }
                _ if *edges_left == 0 => {
                    return Expr::sequence([factors, self.into_chain()].concat());
                }
                _ => self.reduce_alternatives(&first, depth, edges_left),
            }
        }
    }

    /// The labels of a graph without cycles in an order that every path keeps, each optional if an
    /// edge passes over it.
    fn into_chain(self) -> Vec<Expr> {
        let mut waiting_for: Vec<usize> = self.predecessors.iter().map(BTreeSet::len).collect();
        let (mut ready, mut open_edges, mut chain) = (BTreeSet::from([SOURCE]), 0, Vec::new());
        while let Some(node) = ready.pop_first() {
            open_edges -= self.predecessors[node].len();
            let label = self.labels[node].clone();
            chain.push(if open_edges > 0 { label.optional() } else { label });
            open_edges += self.successors[node].len();
            for &next in &self.successors[node] {
                waiting_for[next] -= 1;
                if waiting_for[next] == 0 {
                    ready.insert(next);
                }
            }
        }
        chain
    }

    /// The sorted `members` as a graph of their own, entered and left where they are here.
    fn extract(&self, members: &[usize]) -> Graph {
        let mut part = Graph::new(members.iter().map(|&node| self.labels[node].clone()));
        let inner = |node: &usize| members.binary_search(node).ok().map(|index| index + 2);
        for (own, &node) in (2..).zip(members) {
            self.successors[node].iter().for_each(|to| part.link(own, inner(to).unwrap_or(SINK)));
            if self.predecessors[node].iter().any(|from| inner(from).is_none()) {
                part.link(SOURCE, own);
            }
        }
        part
    }

    /// One round of a loop: the edges that begin it again lead to the sink instead.
    fn opened(mut self) -> Graph {
        let mut waiting: Vec<usize> = self.predecessors[SINK].iter().copied().collect();
        let mut seen = self.predecessors[SINK].clone();
        while let Some(node) = waiting.pop() {
            for next in self.successors[node].clone() {
                if self.successors[SOURCE].contains(&next) {
                    self.unlink(node, next);
                    self.link(node, SINK);
                } else if seen.insert(next) {
                    waiting.push(next);
                }
            }
        }
        self
    }

    /// Replaces the sorted `members` by the first of them, with a new label.
    fn contract(&mut self, members: &[usize], label: Expr) {
        let is_outside = |node: &usize| members.binary_search(node).is_err();
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for &node in members {
            for to in self.successors[node].clone() {
                self.unlink(node, to);
                after.push(to);
            }
            for from in self.predecessors[node].clone() {
                self.unlink(from, node);
                before.push(from);
            }
        }
        before.into_iter().filter(is_outside).for_each(|from| self.link(from, members[0]));
        after.into_iter().filter(is_outside).for_each(|to| self.link(members[0], to));
        self.labels[members[0]] = label;
    }

    /// Makes skipping to the `later` nodes an alternative like the others.
    fn add_empty_before(&mut self, later: &[usize]) {
        let empty = self.labels.len();
        self.labels.push(Expr::Empty);
        self.successors.push(BTreeSet::new());
        self.predecessors.push(BTreeSet::new());
        self.link(SOURCE, empty);
        for &node in later {
            self.unlink(SOURCE, node);
            self.link(empty, node);
        }
    }

    /// Contracts what only one of the `first` nodes leads to, or else joins the most alike.
    fn reduce_alternatives(&mut self, first: &[usize], depth: usize, edges_left: &mut usize) {
        let mut twins: BTreeMap<&BTreeSet<usize>, Vec<usize>> = BTreeMap::new();
        first.iter().for_each(|&node| twins.entry(&self.successors[node]).or_default().push(node));
        let mut alike = twins.into_values().find(|twins| twins.len() > 1);
        if alike.is_none() {
            let edges: usize = self.successors.iter().map(|row| 1 + row.len()).sum();
            *edges_left = edges_left.saturating_sub(edges);
            let backwards = self.components().concat();
            if let Some(members) = self.exclusive_part(first, &backwards) {
                let label = self.extract(&members).into_model(depth + 1, edges_left);
                return self.contract(&members, label);
            }
            if self.make_optional(first, &backwards) {
                return;
            }
            alike = self.closest_pair(first, &backwards);
        }
        let members = alike.unwrap_or_else(|| first.to_vec());
        let label = Expr::choice(members.iter().map(|&node| self.labels[node].clone()));
        self.contract(&members, label);
    }

    /// Which nodes are reached only through `roots`, the roots included.
    fn reached_only_through(&self, roots: &[usize], backwards: &[usize]) -> Vec<bool> {
        let mut owned = vec![false; self.labels.len()];
        for &node in backwards.iter().rev().filter(|&&node| node != SINK) {
            let before = &self.predecessors[node];
            owned[node] = roots.contains(&node)
                || (!before.is_empty() && before.iter().all(|&from| owned[from]));
        }
        owned
    }

    /// One of `first` with the nodes that are reached only through it, if there are any.
    fn exclusive_part(&self, first: &[usize], backwards: &[usize]) -> Option<Vec<usize>> {
        let is_own = |&next: &usize| next != SINK && self.predecessors[next].len() == 1;
        let &root = first.iter().find(|&&node| self.successors[node].iter().any(is_own))?;
        let owned = self.reached_only_through(&[root], backwards);
        Some((0..owned.len()).filter(|&node| owned[node]).collect())
    }

    /// Finds one of `first` that may be skipped and moves that skip into its label, if there is one.
    /// The other skips stay apart: in `((a?, b) | c)?` the two are not the same.
    fn make_optional(&mut self, first: &[usize], backwards: &[usize]) -> bool {
        let is_skip = |&&node: &&usize| node != SINK && self.labels[node] == Expr::Empty;
        let Some(&skip) = first.iter().find(is_skip) else { return false };
        for &node in first {
            if node == skip || !self.successors[node].is_subset(&self.successors[skip]) {
                continue;
            }
            let owned = self.reached_only_through(&[node, skip], backwards);
            let next: Vec<usize> =
                self.successors[node].iter().copied().filter(|&to| owned[to]).collect();
            if !next.is_empty() {
                next.into_iter().for_each(|to| self.unlink(skip, to));
                self.labels[node] = self.labels[node].clone().optional();
                if self.successors[skip].is_empty() {
                    self.unlink(SOURCE, skip);
                }
                return true;
            }
        }
        false
    }

    /// The two of `first` that reach the most nodes in common.
    fn closest_pair(&self, first: &[usize], backwards: &[usize]) -> Option<Vec<usize>> {
        let mut reach = vec![FixedBitSet::new(); self.labels.len()];
        for &node in backwards.iter().filter(|&&node| !self.successors[node].is_empty()) {
            let mut own = FixedBitSet::with_capacity(self.labels.len());
            for &next in &self.successors[node] {
                own.insert(next);
                own.union_with(&reach[next]);
            }
            reach[node] = own;
        }
        let pairs =
            (0..first.len()).flat_map(|end| first[..end].iter().map(move |&one| [one, first[end]]));
        pairs
            .max_by_key(|&[one, other]| reach[one].intersection_count(&reach[other]))
            .map(Vec::from)
    }
}
