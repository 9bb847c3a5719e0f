//! The models that a successor graph gives directly, each with one occurrence of each name.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::base::Name;
use crate::content::{Expr, Occurs, SuccessorGraph, single_occurrence};

/// A cycle with more names, and more edges for each, has no order that is worth looking for.
const LARGEST_OPENED: usize = 24;
const DENSE: usize = 4;
/// The construction of the closest model is cubic.
const MOST_EDGES: usize = 2_000;

/// The graph's components, as nodes. Their numbers follow the order of the edges.
struct Condensed {
    members: Vec<Vec<Name>>,
    repeats: Vec<bool>,
    /// `None` is the start on the left, and the end on the right.
    edges: BTreeSet<(Option<usize>, Option<usize>)>,
}

/// Two flat models: one in which names that exclude each other form choices, and one without.
pub fn chains(graph: &SuccessorGraph) -> [Expr; 2] {
    let members = graph.components();
    let owner = owners(&members);
    let node = |name: Option<Name>| name.map(|name| owner[&name]);
    let edges = graph.edges().map(|(before, after)| (node(before), node(after)));
    let condensed = Condensed {
        edges: edges.filter(|(from, to)| from != to || from.is_none()).collect(),
        repeats: members.iter().map(|component| graph.is_cycle(component)).collect(),
        members,
    };
    let met: FxHashMap<Name, usize> = graph.names().zip(0..).collect();
    let order = condensed.order(|node| met[&condensed.members[node][0]]);
    let alone: Vec<Vec<usize>> = order.iter().map(|&node| vec![node]).collect();
    [condensed.chain(&condensed.layers(&order)), condensed.chain(&alone)]
}

fn owners(components: &[Vec<Name>]) -> FxHashMap<Name, usize> {
    let numbered = components.iter().enumerate();
    numbered.flat_map(|(index, names)| names.iter().map(move |&name| (name, index))).collect()
}

impl Condensed {
    fn links(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.edges.iter().filter_map(|&(from, to)| from.zip(to))
    }

    /// The nodes in an order that the edges allow, the lowest `rank` first where there is a choice.
    fn order(&self, rank: impl Fn(usize) -> usize) -> Vec<usize> {
        let mut waiting = vec![0; self.members.len()];
        self.links().for_each(|(_, to)| waiting[to] += 1);
        let unblocked = (0..waiting.len()).filter(|&node| waiting[node] == 0);
        let mut ready: BTreeSet<(usize, usize)> = unblocked.map(|it| (rank(it), it)).collect();
        let mut order = Vec::new();
        while let Some((_, node)) = ready.pop_first() {
            order.push(node);
            let onward = self.edges.range((Some(node), None)..(Some(node + 1), None));
            for to in onward.filter_map(|edge| edge.1) {
                waiting[to] -= 1;
                if waiting[to] == 0 {
                    ready.insert((rank(to), to));
                }
            }
        }
        order
    }

    /// The nodes by their longest distance from the start. No sequence has two of one layer.
    fn layers(&self, order: &[usize]) -> Vec<Vec<usize>> {
        let mut depths = vec![0; self.members.len()];
        self.links().for_each(|(from, to)| depths[to] = depths[to].max(depths[from] + 1));
        let mut layers = vec![Vec::new(); depths.iter().max().map_or(0, |deepest| deepest + 1)];
        order.iter().for_each(|&node| layers[depths[node]].push(node));
        layers
    }

    /// A choice for each layer, which is optional if an edge passes over it.
    fn chain(&self, layers: &[Vec<usize>]) -> Expr {
        let mut place = vec![0; self.members.len()];
        for (index, layer) in layers.iter().enumerate() {
            layer.iter().for_each(|&node| place[node] = index);
        }
        let mut skipped_until = vec![0; layers.len() + 1];
        for &(from, to) in &self.edges {
            let reach = &mut skipped_until[from.map_or(0, |node| place[node] + 1)];
            *reach = to.map_or(layers.len(), |node| place[node]).max(*reach);
        }
        let mut reach = 0;
        Expr::sequence(layers.iter().enumerate().map(|(index, layer)| {
            reach = skipped_until[index].max(reach);
            let choice = Expr::choice(layer.iter().map(|&node| self.model(node)));
            if index < reach { choice.optional() } else { choice }
        }))
    }

    fn model(&self, node: usize) -> Expr {
        let choice = Expr::choice(self.members[node].iter().copied().map(Expr::Name));
        if self.repeats[node] { choice.plus() } else { choice }
    }
}

/// The model that keeps closest to the graph, unless the graph is too large for it.
pub fn closest(graph: &SuccessorGraph) -> Option<Expr> {
    let components = graph.components();
    let owner = owners(&components);
    let mut inner_edges = vec![0; components.len()];
    for (before, after) in graph.edges().filter_map(|(before, after)| before.zip(after)) {
        inner_edges[owner[&before]] += usize::from(owner[&before] == owner[&after]);
    }
    // The names that a name stands for: all those of a dense cycle, or else itself.
    let crowd = |name: Name| {
        let members = &components[owner[&name]];
        let is_dense = inner_edges[owner[&name]] > DENSE * members.len();
        (members.len() > LARGEST_OPENED && is_dense).then_some(members)
    };
    let stand_in = |name: Name| crowd(name).map_or(name, |members| members[0]);
    let mut reduced = SuccessorGraph::default();
    graph.edges().for_each(|(from, to)| reduced.add_edge(from.map(stand_in), to.map(stand_in)));
    (reduced.edges().len() <= MOST_EDGES).then(|| {
        with_options_outside(&single_occurrence(&reduced)).substitute(&mut |name| match crowd(name)
        {
            Some(members) => Expr::choice(members.iter().copied().map(Expr::Name)),
            None => Expr::Name(name),
        })
    })
}

/// `(a? | b)` as `(a | b)?`, which is how a person writes it.
pub fn with_options_outside(model: &Expr) -> Expr {
    match model.map_parts(with_options_outside) {
        Expr::Choice(parts) if model.is_nullable() => {
            let present = |part: &Expr| match part {
                Expr::Repeat(body, occurs) => (**body).clone().repeat(Occurs { min: 1, ..*occurs }),
                _ => part.clone(),
            };
            Expr::choice(parts.iter().map(present)).optional()
        }
        other => other,
    }
}
