//! A derivation that can still gain nodes and values, while it keeps those that it was made for.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Examples, Slot};
use crate::base::Name;
use crate::content::Matcher;
use crate::grammar::{Attribute, NodeId, Rule, Tree, Visit};

/// The states that the search for one row of children may visit.
const MOST_STATES: usize = 5_000;

/// A slot of one node.
pub type Cell = (NodeId, Slot);

#[derive(Clone)]
pub struct Draft<'a> {
    pub(super) examples: &'a Examples,
    pub tree: Tree,
    /// The nodes that serve a purpose, with their ancestors. The others are filler.
    needed: FxHashSet<NodeId>,
    /// The cells that must have some value, though they could be left out.
    pub(super) wanted: FxHashSet<Cell>,
    /// The cells that must be given nothing.
    pub(super) blank: FxHashSet<Cell>,
}

/// One child in a new row.
#[derive(Clone, Copy)]
enum Child {
    Kept(NodeId),
    Added,
    Filler(Name),
}

impl<'a> Draft<'a> {
    /// The nodes that are marked or have values are kept whatever is added.
    pub fn new(examples: &'a Examples, tree: Tree) -> Draft<'a> {
        let mut needed = FxHashSet::default();
        for visit in tree.walk() {
            let Visit::Leave(id) = visit else { continue };
            let node = &tree[id];
            let has_value = !node.attributes.is_empty() || !node.text.is_empty();
            if node.marked || has_value || node.children.iter().any(|child| needed.contains(child))
            {
                needed.insert(id);
            }
        }
        Draft { examples, tree, needed, wanted: FxHashSet::default(), blank: FxHashSet::default() }
    }

    /// The valid document, unless its keys or references cannot be satisfied.
    pub fn finish(mut self) -> Option<Tree> {
        self.satisfy_keys()?;
        for &cell in &self.wanted.clone() {
            if self.tree.value(cell.0, cell.1).is_none() && !self.blank.contains(&cell) {
                let declared = self.declared(cell)?;
                let value = self.examples.grammar.sample_value(&declared)?;
                self.tree.set_value(cell.0, cell.1, value);
            }
        }
        self.examples.fill(self.tree)
    }

    pub(super) fn rule(&self, node: NodeId) -> Option<&'a Rule> {
        self.examples.grammar.rule(self.tree[node].element)
    }

    pub(super) fn declared(&self, (node, slot): Cell) -> Option<Cow<'a, Attribute>> {
        self.rule(node)?.slot(slot)
    }

    /// Gives a cell its value for good. With none, an attribute is left out and text stays empty.
    pub fn pin(&mut self, cell: Cell, value: Option<String>) {
        match value {
            Some(value) if !value.is_empty() || cell.1 != Slot::Text => {
                self.tree.set_value(cell.0, cell.1, value);
            }
            _ => _ = self.blank.insert(cell),
        }
    }

    /// Has a cell given, with any value.
    pub fn want(&mut self, cell: Cell) {
        self.wanted.insert(cell);
    }

    /// Keeps a node, and so all above it.
    pub(super) fn need(&mut self, node: NodeId) {
        if !self.needed.contains(&node) {
            let parents = self.tree.parents();
            self.needed
                .extend(std::iter::successors(Some(node), |node| parents.get(node).copied()));
        }
    }

    /// A node that served no purpose so far, at the end of the line of descent `way` below `top`.
    /// It shares as many ancestors as it can with the nodes that are there.
    pub fn extend(&mut self, top: NodeId, way: &[Name]) -> Option<NodeId> {
        let mut line = vec![top];
        while let Some(&rule) = way.get(line.len() - 1) {
            let is_last = line.len() == way.len();
            match self.child_of(line[line.len() - 1], rule, is_last) {
                Some(child) => line.push(child),
                None => break,
            }
        }
        let mut end = line[line.len() - 1];
        if line.len() <= way.len() {
            let mut levels = (0..line.len()).rev();
            let (level, fork) =
                levels.find_map(|level| Some((level, self.add_child(line[level], way[level])?)))?;
            end = fork;
            for &rule in &way[level + 1..] {
                end = self.child_of(end, rule, true).or_else(|| self.add_child(end, rule))?;
            }
        }
        self.need(end);
        Some(end)
    }

    fn child_of(&self, parent: NodeId, rule: Name, must_be_filler: bool) -> Option<NodeId> {
        let children = self.tree[parent].children.iter().copied();
        let mut children = children.filter(|&child| self.tree[child].element == rule);
        children.rfind(|child| !must_be_filler || !self.needed.contains(child))
    }

    /// Adds a smallest tree of `rule`, with whatever the model then requires. Filler gives way.
    fn add_child(&mut self, parent: NodeId, rule: Name) -> Option<NodeId> {
        let all = self.tree[parent].children.clone();
        let needed: Vec<_> =
            all.iter().copied().filter(|child| self.needed.contains(child)).collect();
        let row =
            self.row_with(parent, &all, rule).or_else(|| self.row_with(parent, &needed, rule))?;
        let (mut children, mut leaves, mut added) = (Vec::new(), Vec::new(), None);
        for child in row {
            let node = match child {
                Child::Kept(node) => node,
                Child::Added => *added.insert(self.tree.add_child(parent, rule)),
                Child::Filler(name) => self.tree.add_child(parent, name),
            };
            leaves.extend((!matches!(child, Child::Kept(_))).then_some(node));
            children.push(node);
        }
        self.tree[parent].children = children;
        self.examples.grow(&mut self.tree, leaves)?;
        added
    }

    /// The cheapest row of children that has `kept` in their order and one more of `rule`.
    fn row_with(&self, parent: NodeId, kept: &[NodeId], rule: Name) -> Option<Vec<Child>> {
        let mut matcher = Matcher::new(&self.rule(parent)?.content);
        // A state of the model, the kept children that are passed, and whether the new one is.
        let mut ways = IndexMap::<_, Option<(usize, Child)>, FxBuildHasher>::default();
        let mut queue = BinaryHeap::from([(Reverse(0u64), 0, Reverse(0))]);
        let mut offers = vec![((matcher.start(), 0, false), None)];
        while let Some((Reverse(cost), _, Reverse(offer))) = queue.pop() {
            let (place, from) = offers[offer];
            if ways.contains_key(&place) {
                continue;
            }
            let (index, _) = ways.insert_full(place, from);
            let (state, passed, is_added) = place;
            if passed == kept.len() && is_added && matcher.is_final(state) {
                let back = std::iter::successors(from, |&(from, _)| ways[from]);
                let back: Vec<Child> = back.map(|(_, child)| child).collect();
                return Some(back.into_iter().rev().collect());
            } else if ways.len() > MOST_STATES + 2 * kept.len() {
                return None;
            }
            let next = kept.get(passed).map(|&node| Child::Kept(node));
            let fillers = matcher.expected(state).into_iter().map(Child::Filler);
            for child in next.into_iter().chain((!is_added).then_some(Child::Added)).chain(fillers)
            {
                let (name, price, passed, is_added) = match child {
                    Child::Kept(node) => (self.tree[node].element, Some(0), passed + 1, is_added),
                    Child::Added => (rule, Some(0), passed, true),
                    Child::Filler(name) => (name, self.examples.size(name), passed, is_added),
                };
                if let Some((after, price)) = matcher.step(state, name).zip(price) {
                    queue.push((
                        Reverse(cost.saturating_add(price)),
                        passed,
                        Reverse(offers.len()),
                    ));
                    offers.push(((after, passed, is_added), Some((index, child))));
                }
            }
        }
        None
    }
}
