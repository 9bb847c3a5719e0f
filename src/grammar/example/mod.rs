//! Smallest example trees, and small documents around them.

mod companions;
mod draft;
mod fill;
mod ids;
mod keys;
mod prefix;
mod slots;
mod xml;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

pub use companions::{Companions, Demand, Example};
pub use draft::{Cell, Draft};
pub use slots::Slot;

use super::{Grammar, NodeId, Rule, Tree};
use crate::base::Name;

/// Sixty rules can force a tree of 2⁶⁰ nodes, so larger examples are not built.
pub const LARGEST_EXAMPLE: u64 = 200_000;

/// Makes example trees of one grammar.
///
/// The trees are derivations: their nodes carry non-terminals, which says what each node must
/// hold. [`Examples::elements`] turns one into the tree of elements.
#[derive(Clone, Debug)]
pub struct Examples {
    grammar: Grammar,
    /// The number of nodes in each productive non-terminal's smallest tree.
    sizes: FxHashMap<Name, u64>,
    /// Each usable non-terminal's parent on a shortest way from a start symbol.
    parents: OnceLock<FxHashMap<Name, Option<Name>>>,
}

impl Examples {
    pub fn new(grammar: &Grammar) -> Examples {
        Examples::weighted(grammar, |_| Some(1))
    }

    /// Sizes are sums of the `weight` of each node, which is at least 1. A rule without one is not
    /// used. They are settled in rising order, as Knuth generalised Dijkstra's algorithm.
    pub fn weighted(grammar: &Grammar, weight: impl Fn(&Rule) -> Option<u64>) -> Examples {
        let mut weights = FxHashMap::<Name, u64>::default();
        let mut sizes = FxHashMap::<Name, u64>::default();
        let mut users = FxHashMap::<Name, Vec<Name>>::default();
        let mut candidates = BinaryHeap::new();
        for (&name, rule) in &grammar.rules {
            let Some(own) = weight(rule) else { continue };
            weights.insert(name, own);
            if rule.content.is_nullable() {
                candidates.push(Reverse((own, name)));
            } else {
                for child in rule.content.names() {
                    users.entry(child).or_default().push(name);
                }
            }
        }
        while let Some(Reverse((size, name))) = candidates.pop() {
            if sizes.contains_key(&name) {
                continue;
            }
            sizes.insert(name, size);
            for &user in users.get(&name).into_iter().flatten() {
                if !sizes.contains_key(&user)
                    && let Some(below) =
                        grammar.rules[&user].content.least_cost(|child| sizes.get(&child).copied())
                {
                    candidates.push(Reverse((below.saturating_add(weights[&user]), user)));
                }
            }
        }
        Examples { grammar: grammar.clone(), sizes, parents: OnceLock::new() }
    }

    /// The number of nodes in the smallest tree of `non_terminal`, if it has any.
    pub fn size(&self, non_terminal: Name) -> Option<u64> {
        self.sizes.get(&non_terminal).copied()
    }

    /// The children of the smallest tree of `non_terminal`.
    pub fn smallest_word(&self, non_terminal: Name) -> Option<Vec<Name>> {
        self.grammar.rule(non_terminal)?.content.shortest_word(|name| self.size(name))
    }

    /// The smallest derivation of `non_terminal`, unless there is none or it is too large.
    pub fn smallest(&self, non_terminal: Name) -> Option<Tree> {
        self.size(non_terminal).filter(|&size| size <= LARGEST_EXAMPLE)?;
        self.with_children(non_terminal, &self.smallest_word(non_terminal)?)
    }

    /// The smallest derivation of `non_terminal` whose children are `word`.
    pub fn with_children(&self, non_terminal: Name, word: &[Name]) -> Option<Tree> {
        let mut tree = Tree::leaf(non_terminal);
        let leaves = word.iter().map(|&child| tree.add_child(Tree::ROOT, child)).collect();
        self.grow(&mut tree, leaves)?;
        Some(tree)
    }

    /// A derivation from a start symbol that holds `inner`, and the place of `inner` in it.
    pub fn around(&self, inner: &Tree) -> Option<(Tree, NodeId)> {
        let path = self.path_to(inner[Tree::ROOT].element)?;
        let Example { mut tree, focus, .. } = self.along(&path, &Demand::Exactly(Vec::new()))?;
        tree.overwrite(focus, inner, Tree::ROOT);
        Some((tree, focus))
    }

    /// A shortest line of descent from a start symbol to `non_terminal`.
    pub fn path_to(&self, non_terminal: Name) -> Option<Vec<Name>> {
        let mut path = vec![non_terminal];
        while let Some(parent) = *self.parents().get(path.last()?)? {
            path.push(parent);
        }
        path.reverse();
        Some(path)
    }

    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The tree of elements that `derivation` derives. Node ids stay the same.
    pub fn elements(&self, derivation: &Tree) -> Tree {
        let mut tree = derivation.clone();
        for node in derivation.in_document_order() {
            tree[node].element = self.grammar.element_of(derivation[node].element);
        }
        tree
    }

    /// Gives each of `leaves` its smallest tree.
    fn grow(&self, tree: &mut Tree, mut leaves: Vec<NodeId>) -> Option<()> {
        leaves.iter().try_fold(0u64, |total, &leaf| {
            total.checked_add(self.size(tree[leaf].element)?).filter(|&sum| sum <= LARGEST_EXAMPLE)
        })?;
        while let Some(leaf) = leaves.pop() {
            if self.size(tree[leaf].element)? > 1 {
                let word = self.smallest_word(tree[leaf].element)?;
                leaves.extend(word.into_iter().map(|child| tree.add_child(leaf, child)));
            }
        }
        Some(())
    }

    fn parents(&self) -> &FxHashMap<Name, Option<Name>> {
        self.parents.get_or_init(|| {
            let usable = self.grammar.reduced();
            let mut parents: FxHashMap<_, _> =
                usable.start.iter().map(|&name| (name, None)).collect();
            let mut pending: VecDeque<Name> = usable.start.iter().copied().collect();
            while let Some(parent) = pending.pop_front() {
                usable.rules[&parent].content.for_each_name(&mut |child| {
                    parents.entry(child).or_insert_with(|| {
                        pending.push_back(child);
                        Some(parent)
                    });
                });
            }
            parents
        })
    }
}
