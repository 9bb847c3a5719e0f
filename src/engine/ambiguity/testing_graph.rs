//! The testing graph: two runs of one automaton over the same children, side by side.
//!
//! An edge is odd where the two runs do different things. An operation is ambiguous exactly if an
//! accepting node can be reached through an odd edge (Theorems 4 and 5).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::automaton::{Automaton, Outcome};
use crate::base::{Limit, LimitReached, Limits, Name};
use crate::content::{Expr, MatchState, Matcher};
use crate::engine::edit::Address;

/// One edge of a path through the testing graph, or its end.
#[derive(Clone, Debug)]
pub struct Hop {
    /// The child that is read, and the position that each run takes it for.
    pub child: Option<(Name, [Address; 2])>,
    pub outcomes: [Outcome; 2],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    states: [usize; 2],
    has_parted: bool,
    /// Where the children so far stand in the model that spares them.
    spared: Option<MatchState>,
}

/// The cheapest known way to a node.
struct Arrival {
    cost: u64,
    from: Option<(usize, [Outcome; 2])>,
}

type Graph = IndexMap<Node, Arrival, FxBuildHasher>;

/// The cheapest children with two results, as a path. Children that fit `spared` do not count.
pub fn odd_path(
    automaton: &Automaton,
    spared: Option<&Expr>,
    cost_of: impl Fn(Name) -> Option<u64>,
    limits: &Limits,
) -> Result<Option<Vec<Hop>>, LimitReached> {
    let mut matcher = Matcher::new(spared.unwrap_or(&Expr::Nothing));
    let start = Node { states: [0, 0], has_parted: false, spared: Some(matcher.start()) };
    let mut graph = Graph::from_iter([(start, Arrival { cost: 0, from: None })]);
    let mut pending = BinaryHeap::from([Reverse((0, 0))]);
    while let Some(Reverse((cost, index))) = pending.pop() {
        let Some((&node, _)) = graph.get_index(index).filter(|(_, it)| it.cost == cost) else {
            continue;
        };
        let [left, right] = node.states.map(|state| &automaton.states[state]);
        let endings = left.endings.iter().flat_map(|&a| right.endings.iter().map(move |&b| [a, b]));
        if let Some(outcomes) = endings.into_iter().find(|[a, b]| node.has_parted || a != b)
            && !node.spared.is_some_and(|state| matcher.is_final(state))
        {
            return Ok(Some(path_to(&graph, automaton, index, outcomes)));
        }
        for one in &left.edges {
            let Some(cost) = cost_of(one.name).map(|it| it.saturating_add(cost)) else { continue };
            let spared = node.spared.and_then(|state| matcher.step(state, one.name));
            let from = right.edges.partition_point(|edge| edge.name < one.name);
            for other in right.edges[from..].iter().take_while(|edge| edge.name == one.name) {
                let has_parted = node.has_parted || one.outcome != other.outcome;
                let next = Node { states: [one.target, other.target], has_parted, spared };
                if graph.get(&next).is_none_or(|known| cost < known.cost) {
                    let from = Some((index, [one.outcome, other.outcome]));
                    pending
                        .push(Reverse((cost, graph.insert_full(next, Arrival { cost, from }).0)));
                }
            }
        }
        limits.allow(Limit::States, graph.len())?;
    }
    Ok(None)
}

fn path_to(graph: &Graph, automaton: &Automaton, mut index: usize, last: [Outcome; 2]) -> Vec<Hop> {
    let mut path = vec![Hop { child: None, outcomes: last }];
    while let Some((node, &Arrival { from: Some((from, outcomes)), .. })) = graph.get_index(index) {
        let [left, right] = node.states.map(|state| automaton.states[state].position.clone());
        let child = left.zip(right).map(|((name, left), (_, right))| (name, [left, right]));
        path.push(Hop { child, outcomes });
        index = from;
    }
    path.reverse();
    path
}
