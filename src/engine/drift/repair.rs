//! Mends what the policies leave: several trees, or one that rejects a frequent sequence.

use super::align::shortened;
use super::{Forest, Frequent};
use crate::content::{Expr, Matcher, SuccessorGraph, single_occurrence};
use crate::grammar::{Children, NameMap};

/// Among more labels than this, the pairs of neighbours that happen not to occur mean little.
const FEW_LABELS: usize = 6;

#[derive(Clone, Debug)]
pub struct Repair {
    pub before: Vec<Expr>,
    /// A frequent sequence that the one tree rejects; `None` if there are several trees.
    pub rejected: Option<Children>,
    pub method: Method,
    pub after: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The trees in the recorded order, each optional if some sequence lacks it.
    Trees,
    /// The same with the labels alone.
    Labels,
    /// A model learnt from which labels follow which.
    Neighbours,
    /// Where that would be a tangle: as `Labels`, with a repeated choice where the order varies.
    Blocks,
}

/// A model that takes every frequent sequence, unless the forest is one already.
pub fn repair(forest: &Forest, frequent: &Frequent) -> Option<Repair> {
    let rejected = match &forest.trees[..] {
        [] => return None,
        [tree] => Some(first_rejected(tree, frequent.sequences())?.clone()),
        _ => None,
    };
    let in_order = |trees: &[Expr]| forest.and(trees.iter().map(|tree| forest.as_recorded(tree)));
    let labels: Vec<Expr> = forest.table.labels().map(Expr::Name).collect();
    let mut simple = vec![(Method::Trees, in_order(&forest.trees))];
    if labels.len() > FEW_LABELS {
        simple.push((Method::Labels, in_order(&labels)));
    }
    let learnt = || {
        let graph = SuccessorGraph::of_words(frequent.sequences().map(shortened));
        match single_occurrence(&graph) {
            tangle if labels.len() > FEW_LABELS && tangle.depth() > 2 => {
                (Method::Blocks, in_order(&blocks(&labels, forest, frequent)))
            }
            model => (Method::Neighbours, model),
        }
    };
    let takes_all = |(_, model): &(_, Expr)| first_rejected(model, frequent.sequences()).is_none();
    let (method, after) = simple.into_iter().find(takes_all).unwrap_or_else(learnt);
    Some(Repair { before: forest.trees.clone(), rejected, method, after })
}

/// The `labels`, cut wherever no sequence steps back across the cut.
fn blocks(labels: &[Expr], forest: &Forest, frequent: &Frequent) -> Vec<Expr> {
    let ranks: NameMap<usize> = forest.table.labels().zip(0..).collect();
    let mut reach: Vec<usize> = (0..labels.len()).collect();
    for pair in frequent.sequences().flat_map(|children| children.runs.windows(2)) {
        let (from, to) = (ranks[&pair[0].0], ranks[&pair[1].0]);
        reach[to] = reach[to].max(from);
    }
    let (mut blocks, mut start, mut end) = (Vec::new(), 0, 0);
    for (rank, label) in labels.iter().enumerate() {
        end = end.max(reach[rank]);
        if end == rank {
            let choice = || Expr::choice(labels[start..=end].iter().cloned()).plus();
            blocks.push(if start == end { label.clone() } else { choice() });
            start = rank + 1;
        }
    }
    blocks
}

pub fn first_rejected<'a>(
    model: &Expr,
    sequences: impl IntoIterator<Item = &'a Children>,
) -> Option<&'a Children> {
    let mut matcher = Matcher::new(model);
    sequences.into_iter().find(|children| !children.is_accepted_by(&mut matcher))
}
