//! Small trees of the least grammar, for a user who would rather pick one than type one.

use std::collections::VecDeque;

use fastrand::Rng;

use super::InputTrees;
use crate::base::Name;
use crate::grammar::{Grain, Tree};

/// A tree grows freely up to this many nodes, and is then finished as shortly as can be.
const MOST_FREE_NODES: u32 = 14;
/// A tree that needs more nodes than this is given up.
const MOST_NODES: usize = 80;

impl InputTrees {
    /// A tree in which each node takes its children from any one of the rules merged for it.
    pub fn sample(&self, grain: Grain, rng: &mut Rng) -> Option<Tree> {
        let (grammar, examples) = (self.grammar(), self.examples());
        let root = grammar.element_of(pick(&grammar.start, rng)?);
        let free_nodes = rng.u32(2..=MOST_FREE_NODES) as usize;
        let mut tree = Tree::leaf(root);
        let mut pending = VecDeque::from([(Tree::ROOT, self.rules_for(root, None, grain))]);
        while let Some((node, rules)) = pending.pop_front() {
            let word = if tree.size() < free_nodes {
                let model = &grammar.rules[&pick(&rules, rng)?].content;
                let size = |name| examples.size(name);
                match pick(&model.names(), rng) {
                    Some(wanted) if rng.u8(..4) > 0 => model.shortest_word_with(wanted, size)?,
                    _ => model.shortest_word(size)?,
                }
            } else {
                examples.smallest_word(*rules.iter().min_by_key(|&&name| examples.size(name))?)?
            };
            if tree.size() + word.len() > MOST_NODES {
                return None;
            }
            for element in word.into_iter().map(|name| grammar.element_of(name)) {
                let below = self.rules_for(element, Some(&rules), grain);
                pending.push_back((tree.add_child(node, element), below));
            }
        }
        Some(tree)
    }
}

/// Draws 32-bit numbers, so that the choice does not depend on the width of `usize`.
fn pick(names: &[Name], rng: &mut Rng) -> Option<Name> {
    if names.is_empty() { None } else { Some(names[rng.u32(..names.len() as u32) as usize]) }
}
