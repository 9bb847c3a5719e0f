//! A document that gains the added nodes of a valid tree one by one: Definition 3 of Amavi, Chabin
//! and Réty, run backwards.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::base::Name;
use crate::engine::Algorithm;
use crate::grammar::{Grammar, NodeId, Tree, Visit};

#[derive(Clone)]
pub struct Wrapping {
    pub grammar: Arc<Grammar>,
    valid: Arc<Tree>,
    /// The added nodes of the valid tree, each after those below it.
    additions: Arc<[NodeId]>,
    /// The steps taken.
    taken: usize,
}

#[derive(Clone, Debug)]
pub enum WrappingStep {
    /// An element is put around these children, of which there may be none.
    Add { element: Name, children: Vec<Name> },
    /// The tree is valid, with this many elements added.
    Valid(usize),
}

impl Wrapping {
    /// `valid` is a tree of `grammar` in which the added nodes are marked.
    pub fn new(grammar: Arc<Grammar>, valid: Tree) -> Wrapping {
        let added = |visit| match visit {
            Visit::Leave(node) if node != Tree::ROOT && valid[node].marked => Some(node),
            _ => None,
        };
        let additions = valid.walk().filter_map(added).collect();
        Wrapping { grammar, valid: Arc::new(valid), additions, taken: 0 }
    }

    /// How many elements the document has gained.
    pub fn added(&self) -> usize {
        self.taken.min(self.additions.len())
    }

    /// The document with its first `count` additions, of which the last is marked.
    pub fn tree_with(&self, count: usize) -> Tree {
        let (made, later) = self.additions.split_at(count);
        let later: FxHashSet<NodeId> = later.iter().copied().collect();
        let mut tree = Tree::leaf(self.valid[Tree::ROOT].element);
        let mut open = vec![Tree::ROOT];
        for visit in self.valid.walk() {
            match visit {
                Visit::Enter(node) | Visit::Leave(node)
                    if node == Tree::ROOT || later.contains(&node) => {}
                Visit::Enter(node) => {
                    let copy = tree.add_child(open[open.len() - 1], self.valid[node].element);
                    tree[copy].marked = made.last() == Some(&node);
                    open.push(copy);
                }
                Visit::Leave(_) => drop(open.pop()),
            }
        }
        tree
    }
}

impl Iterator for Wrapping {
    type Item = WrappingStep;

    fn next(&mut self) -> Option<WrappingStep> {
        let step = match self.additions.get(self.taken) {
            Some(&node) => {
                let children = self.valid[node].children.iter();
                let children = children.map(|&child| self.valid[child].element).collect();
                WrappingStep::Add { element: self.valid[node].element, children }
            }
            None if self.taken == self.additions.len() => WrappingStep::Valid(self.taken),
            None => return None,
        };
        self.taken += 1;
        Some(step)
    }
}

impl Algorithm for Wrapping {
    type Choice = ();
}
