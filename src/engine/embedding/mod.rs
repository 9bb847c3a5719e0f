//! A valid tree from which a given document is left when some nodes are removed.
//!
//! The closure says which rules each node can have. For each of them, from the leaves up, the
//! node's children are aligned with the fewest added nodes that the search can afford to find.

mod plans;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use plans::{Options, Planner};

use super::Algorithm;
use super::closure::Closure;
use crate::base::{LimitReached, Limits, Name};
use crate::content::align::{Alignment, Piece};
use crate::grammar::{Examples, LARGEST_EXAMPLE, NodeId, Tree, Visit};

#[derive(Clone)]
pub struct Embedding {
    planner: Planner,
    document: Arc<Tree>,
    types: Arc<FxHashMap<NodeId, Vec<Name>>>,
    /// The nodes still to place, the next one last.
    pending: Vec<NodeId>,
    /// For each placed node and each of its rules: the nodes added in its subtree, and how.
    plans: FxHashMap<(NodeId, Name), (u64, Arc<Alignment>)>,
    obstacle: Option<Obstacle>,
}

/// One element's children are placed.
#[derive(Clone, Debug)]
pub struct Step {
    pub node: NodeId,
    pub element: Name,
    /// The nodes added among its children, or `None` if they cannot be placed.
    pub added: Option<u64>,
}

/// Why there is no tree to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// No valid tree has this node's subtree in it, whatever is added.
    Misfit(NodeId),
    /// The root fits, but may not be a root.
    Root,
    Limit(NodeId, LimitReached),
    /// The tree exists, but is too large to build or has an `all` group that cannot be read.
    OutOfReach,
}

impl Embedding {
    pub fn new(closure: Closure, document: Tree, limits: &Limits) -> Embedding {
        let mut closure = closure.finished();
        let leaving = |visit| if let Visit::Leave(node) = visit { Some(node) } else { None };
        let mut pending: Vec<NodeId> = document.walk().filter_map(leaving).collect();
        pending.reverse();
        Embedding {
            types: Arc::new(closure.types(&document)),
            planner: Planner::new(closure, limits),
            document: Arc::new(document),
            pending,
            plans: FxHashMap::default(),
            obstacle: None,
        }
    }

    pub fn document(&self) -> &Tree {
        &self.document
    }

    pub fn examples(&self) -> &Examples {
        &self.planner.examples
    }

    /// After the last step: a derivation of the valid tree, with the added nodes marked.
    pub fn derivation(&self) -> Result<Tree, Obstacle> {
        self.obstacle.map_or(Ok(()), Err)?;
        let starts = self.examples().grammar().start.iter();
        let costs = starts.filter_map(|&name| Some((self.plans.get(&(Tree::ROOT, name))?.0, name)));
        let (added, root) = costs.min().ok_or(Obstacle::Root)?;
        (added <= LARGEST_EXAMPLE).then(|| self.build(root)).flatten().ok_or(Obstacle::OutOfReach)
    }

    fn build(&self, root: Name) -> Option<Tree> {
        let mut tree = Tree::leaf(root);
        let mut pending = vec![(Tree::ROOT, Tree::ROOT)];
        while let Some((copy, node)) = pending.pop() {
            let original = &self.document[node];
            tree[copy].text.clone_from(&original.text);
            tree[copy].attributes.clone_from(&original.attributes);
            let (mut open, mut children) = (vec![copy], original.children.iter());
            for piece in &self.plans.get(&(node, tree[copy].element))?.1.pieces {
                let parent = *open.last()?;
                match *piece {
                    Piece::Read { name: rule, .. } => {
                        pending.push((tree.add_child(parent, rule), *children.next()?));
                    }
                    Piece::Insert(rule) => {
                        let mut filler = self.examples().smallest(rule)?;
                        let nodes: Vec<NodeId> = filler.in_document_order().collect();
                        nodes.into_iter().for_each(|node| filler[node].marked = true);
                        tree.graft(parent, &filler, Tree::ROOT);
                    }
                    Piece::Open(rule) => {
                        let wrapper = tree.add_child(parent, rule);
                        tree[wrapper].marked = true;
                        open.push(wrapper);
                    }
                    Piece::Close => drop(open.pop()),
                    Piece::Pass(_) | Piece::Delete(_) | Piece::Unwrap { .. } | Piece::Leave => {
                        return None;
                    }
                }
            }
        }
        Some(tree)
    }

    /// The fewest nodes added directly among the children of `node`, over all its rules.
    fn place(&mut self, node: NodeId) -> Result<u64, Obstacle> {
        let (mut below, mut options) = (0u64, Options::new());
        for &child in &self.document[node].children {
            let costs = self.types[&child].iter().map(|&it| (it, self.plans[&(child, it)].0));
            let least = costs.clone().map(|(_, cost)| cost).min().unwrap_or(0);
            options.push(costs.map(|(rule, cost)| (rule, cost - least)).collect());
            below = below.saturating_add(least);
        }
        let mut fewest = None;
        for &rule in &self.types[&node] {
            let plan = self.planner.plan(rule, &options).map_err(|it| Obstacle::Limit(node, it))?;
            let plan = plan.ok_or(Obstacle::OutOfReach)?;
            fewest = Some(plan.price.min(fewest.unwrap_or(u64::MAX)));
            self.plans.insert((node, rule), (below.saturating_add(plan.price), plan));
        }
        fewest.ok_or(Obstacle::Misfit(node))
    }
}

impl Iterator for Embedding {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        let node = self.pending.pop()?;
        let placed = self.place(node);
        if let Err(obstacle) = placed {
            self.obstacle = Some(obstacle);
            self.pending.clear();
        }
        Some(Step { node, element: self.document[node].element, added: placed.ok() })
    }
}

impl Algorithm for Embedding {
    type Choice = ();
}

/// `tree` with each marked node but the root replaced by its children (Definition 2).
pub fn without_marked(tree: &Tree) -> Tree {
    let mut rest = Tree::leaf(tree[Tree::ROOT].element);
    let mut open = vec![Tree::ROOT];
    for visit in tree.walk() {
        match (visit, open.last()) {
            (Visit::Enter(node) | Visit::Leave(node), _)
                if node == Tree::ROOT || tree[node].marked => {}
            (Visit::Enter(node), Some(&parent)) => {
                open.push(rest.add_child(parent, tree[node].element));
            }
            _ => drop(open.pop()),
        }
    }
    rest
}
