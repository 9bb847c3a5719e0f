//! Terms as trees in memory.

use super::read;
use crate::base::{Limits, Name, Result};
use crate::grammar::{DocumentSink, GivenAttribute, NodeId, Place, TextKind, Tree};

/// The trees that [`read`] finds, in memory.
pub fn read_trees(file_name: &str, text: &str, limits: &Limits) -> Result<Vec<Tree>> {
    let mut forest = Forest::default();
    read(file_name, text, limits, &mut forest)?;
    Ok(forest.trees)
}

/// Keeps the elements of the documents that it is sent.
#[derive(Default)]
pub struct Forest {
    pub trees: Vec<Tree>,
    open: Vec<NodeId>,
}

impl DocumentSink for Forest {
    fn start(&mut self, element: Name, _: &[GivenAttribute<'_>], place: &dyn Place) {
        if self.open.is_empty() {
            self.trees.push(Tree::leaf(element));
        }
        let Some(tree) = self.trees.last_mut() else { return };
        let node = self.open.last().map_or(Tree::ROOT, |&parent| tree.add_child(parent, element));
        tree[node].position = place.position();
        self.open.push(node);
    }

    fn text(&mut self, _: &str, _: TextKind, _: &dyn Place) {}

    fn end(&mut self, _: &dyn Place) {
        self.open.pop();
    }
}
