//! A node in one of the numbered trees of a derivation.

use std::sync::Arc;

use crate::base::Name;
use crate::grammar::{Grain, NodeId, Tree};

#[derive(Clone, Debug)]
pub struct Place {
    /// The tree's number, from 1. A tree that comes up twice has one number.
    pub number: usize,
    pub tree: Arc<Tree>,
    /// The index of each child on the way down from the root (Definition 2.1).
    pub position: Vec<usize>,
}

impl Place {
    pub fn node(&self) -> NodeId {
        self.position.iter().fold(Tree::ROOT, |node, &index| self.tree[node].children[index])
    }

    pub fn element(&self) -> Name {
        self.tree[self.node()].element
    }

    /// The elements from the root down to the node (Definition 3.4).
    pub fn path(&self) -> Vec<Name> {
        let (mut node, mut path) = (Tree::ROOT, vec![self.tree[Tree::ROOT].element]);
        for &index in &self.position {
            node = self.tree[node].children[index];
            path.push(self.tree[node].element);
        }
        path
    }

    pub fn subtree(&self) -> Tree {
        self.tree.subtree(self.node())
    }

    /// Whether a language of this grain lets the subtree at `donor` take this one's place.
    pub fn may_take(&self, donor: &Place, grain: Grain) -> bool {
        match grain {
            Grain::Element => self.element() == donor.element(),
            Grain::Path => self.path() == donor.path(),
        }
    }

    /// The tree with the subtree at `donor` in this place.
    pub fn replaced_by(&self, donor: &Place) -> Tree {
        let mut tree = Tree::clone(&self.tree);
        tree.overwrite(self.node(), &donor.tree, donor.node());
        tree.subtree(Tree::ROOT)
    }
}

pub(super) fn position_of(tree: &Tree, mut node: NodeId) -> Vec<usize> {
    let (parents, mut position) = (tree.parents(), Vec::new());
    while let Some(&parent) = parents.get(&node) {
        position.extend(tree[parent].children.iter().position(|&child| child == node));
        node = parent;
    }
    position.reverse();
    position
}
