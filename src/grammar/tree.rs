//! Trees held in memory: examples, witnesses and documents in term notation.

use std::fmt;

use super::{DocumentSink, GivenAttribute, TextKind};
use crate::base::{Line, Name, Position, Tone};

/// An element tree in one flat list, so that nothing recurses on its depth.
#[derive(Clone, Debug)]
pub struct Tree {
    nodes: Vec<Node>,
}

/// An index into one [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(usize);

#[derive(Clone, Debug)]
pub struct Node {
    pub element: Name,
    pub attributes: Vec<(Name, String)>,
    /// The text directly inside, which stands before the children.
    pub text: String,
    pub children: Vec<NodeId>,
    pub position: Position,
    /// Whether a drawing of the tree points this node out.
    pub marked: bool,
}

/// One move of a walk in document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visit {
    Enter(NodeId),
    Leave(NodeId),
}

impl Node {
    fn new(element: Name) -> Node {
        Node {
            element,
            attributes: Vec::new(),
            text: String::new(),
            children: Vec::new(),
            position: Position::START,
            marked: false,
        }
    }
}

impl Tree {
    pub const ROOT: NodeId = NodeId(0);

    pub fn leaf(element: Name) -> Tree {
        Tree { nodes: vec![Node::new(element)] }
    }

    /// A root over copies of `children`.
    pub fn over<'a>(element: Name, children: impl IntoIterator<Item = &'a Tree>) -> Tree {
        let mut tree = Tree::leaf(element);
        for child in children {
            tree.graft(Tree::ROOT, child, Tree::ROOT);
        }
        tree
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn add_child(&mut self, parent: NodeId, element: Name) -> NodeId {
        let child = NodeId(self.nodes.len());
        self.nodes.push(Node::new(element));
        self[parent].children.push(child);
        child
    }

    /// Copies the subtree of `source` at `top` to the end of `parent`'s children.
    pub fn graft(&mut self, parent: NodeId, source: &Tree, top: NodeId) -> NodeId {
        let copy = self.add_child(parent, source[top].element);
        self.overwrite(copy, source, top);
        copy
    }

    /// Makes the leaf `target` a copy of the subtree of `source` at `top`.
    pub fn overwrite(&mut self, target: NodeId, source: &Tree, top: NodeId) {
        let mut pending = vec![(target, top)];
        while let Some((copy, original)) = pending.pop() {
            self[copy] = Node { children: Vec::new(), ..source[original].clone() };
            for &child in &source[original].children {
                pending.push((self.add_child(copy, source[child].element), child));
            }
        }
    }

    pub fn subtree(&self, top: NodeId) -> Tree {
        let mut tree = Tree::leaf(self[top].element);
        tree.overwrite(Tree::ROOT, self, top);
        tree
    }

    /// The same tree with no node pointed out.
    pub fn unmarked(mut self) -> Tree {
        self.nodes.iter_mut().for_each(|node| node.marked = false);
        self
    }

    pub fn walk(&self) -> impl Iterator<Item = Visit> + '_ {
        let mut pending = vec![Visit::Enter(Tree::ROOT)];
        std::iter::from_fn(move || {
            let visit = pending.pop()?;
            if let Visit::Enter(node) = visit {
                pending.push(Visit::Leave(node));
                pending.extend(self[node].children.iter().rev().map(|&child| Visit::Enter(child)));
            }
            Some(visit)
        })
    }

    pub fn in_document_order(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.walk().filter_map(|visit| match visit {
            Visit::Enter(node) => Some(node),
            Visit::Leave(_) => None,
        })
    }

    /// Sends the tree to `sink` as a reader would.
    pub fn emit(&self, sink: &mut impl DocumentSink) {
        for visit in self.walk() {
            match visit {
                Visit::Leave(node) => sink.end(&self[node].position),
                Visit::Enter(node) => {
                    let node = &self[node];
                    let given = node.attributes.iter();
                    let given: Vec<_> =
                        given.map(|(name, value)| GivenAttribute { name: *name, value }).collect();
                    sink.start(node.element, &given, &node.position);
                    if node.text.contains(|character| !" \t\r\n".contains(character)) {
                        sink.text(&node.text, TextKind::Characters, &node.position);
                    } else if !node.text.is_empty() {
                        sink.text(&node.text, TextKind::WhiteSpace, &node.position);
                    }
                }
            }
        }
    }

    /// The tree drawn with branches, one node a line. Marked nodes are followed by `◂`.
    pub fn drawing(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        let mut pending = vec![(Tree::ROOT, String::new(), "", "")];
        while let Some((id, margin, branch, below)) = pending.pop() {
            let node = &self[id];
            let tone = if node.marked { Tone::Marked } else { Tone::Plain };
            let mut line =
                Line::toned(Tone::Faint, format!("{margin}{branch}")).with(tone, node.element);
            for (name, value) in &node.attributes {
                line = line.with(Tone::Faint, format!(" {name}={value:?}"));
            }
            if !node.text.is_empty() {
                line = line.with(Tone::Faint, format!(" {:?}", node.text));
            }
            lines.push(if node.marked { line.with(Tone::Marked, " ◂") } else { line });
            for (from_end, &child) in node.children.iter().rev().enumerate() {
                let (branch, next) =
                    if from_end == 0 { ("└─ ", "   ") } else { ("├─ ", "│  ") };
                pending.push((child, format!("{margin}{below}"), branch, next));
            }
        }
        lines
    }
}

impl std::ops::Index<NodeId> for Tree {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node.0]
    }
}

impl std::ops::IndexMut<NodeId> for Tree {
    fn index_mut(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node.0]
    }
}

/// Term notation: `directory(student(name, phone))`.
impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut after_sibling = false;
        for visit in self.walk() {
            match visit {
                Visit::Enter(node) => {
                    let separator = if after_sibling { ", " } else { "" };
                    let opening = if self[node].children.is_empty() { "" } else { "(" };
                    write!(out, "{separator}{}{opening}", self[node].element)?;
                }
                Visit::Leave(node) if !self[node].children.is_empty() => out.write_str(")")?,
                Visit::Leave(_) => {}
            }
            after_sibling = matches!(visit, Visit::Leave(_));
        }
        Ok(())
    }
}
