//! The files of an XSD as a tree that can be edited, and that prints every untouched byte as it
//! was.

use std::collections::BTreeMap;
use std::ops::{Index, Range};
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::names::Space;
use crate::base::{Diagnostic, Error, Name, Result};
use crate::content::Expr;
use crate::grammar::Wildcard;
use crate::grammar::namespace::XSD;
use crate::xml::encoding::Decoded;

#[derive(Clone, Default)]
pub struct Markup {
    pub(super) nodes: Vec<Node>,
    /// The main file first.
    pub files: Vec<File>,
    /// How many of the nodes are those of an existing schema.
    pub(super) nodes_read: usize,
    pub(super) globals: FxHashMap<(Space, Name), Id>,
    /// What each component in an `xs:redefine` replaces.
    pub(super) replaced: FxHashMap<Id, Id>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub(super) usize);

#[derive(Clone)]
pub struct File {
    pub path: PathBuf,
    /// The text as it was read; none for a file that we made.
    pub old: Option<Decoded>,
    /// The namespace of its components, which an included file may take from its includer.
    pub namespace: String,
    pub root: Id,
    /// Whether the reader supplied it, so that it cannot change.
    pub is_built_in: bool,
    /// The text on either side of the root element.
    around: (String, String),
    pub(super) line_end: &'static str,
    /// One level of indentation.
    pub(super) unit: String,
}

#[derive(Clone)]
pub struct Node {
    pub file: usize,
    pub parent: Option<Id>,
    /// The local name of an element of XML Schema; empty for any other.
    pub kind: String,
    /// Where it starts in the text as it was read.
    pub offset: usize,
    /// The node that it is a copy of, or else itself.
    pub original: Id,
    /// What it stands for in a model, where its name does not say: a wildcard's label, the members
    /// of a substitution group, or the element that a blank is for.
    pub meaning: Option<Expr>,
    pub wildcard: Option<Wildcard>,
    /// It is out of the text, and has a parent only so that its names keep their meaning.
    pub(super) is_set_aside: bool,
    pub(super) tag: String,
    /// The start tag, up to its `>` or `/>`.
    pub(super) open: String,
    pub(super) close: Option<String>,
    pub(super) attributes: Vec<(String, String)>,
    pub(super) pieces: Vec<Piece>,
    /// What stands before it on its line, if it begins one.
    pub(super) indent: Option<String>,
}

#[derive(Clone, PartialEq)]
pub(super) enum Piece {
    Text(String),
    Node(Id),
}

impl Index<Id> for Markup {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.0]
    }
}

impl Markup {
    /// Adds a file, and returns its index. It counts as new unless `old` is given its text.
    pub fn parse(&mut self, path: PathBuf, text: &str, namespace: &str) -> Result<usize> {
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        let document = roxmltree::Document::parse_with_options(text, options).map_err(|error| {
            Error::malformed(Diagnostic::error(format!("{}: {error}", path.display())))
        })?;
        let (file, top) = (self.files.len(), document.root_element());
        let root = self.read_node(top, text, file, None);
        let mut pending = vec![(top, root)];
        while let Some((source, id)) = pending.pop() {
            self.read_children(source, id, text, &mut pending);
        }
        let unit = self.commonest_step(root);
        self.files.push(File {
            path,
            old: None,
            namespace: namespace.to_owned(),
            root,
            is_built_in: false,
            around: (text[..top.range().start].to_owned(), text[top.range().end..].to_owned()),
            line_end: if text.contains("\r\n") { "\r\n" } else { "\n" },
            unit: unit.unwrap_or_else(|| "  ".to_owned()),
        });
        self.children(root).collect::<Vec<_>>().into_iter().for_each(|child| self.register(child));
        Ok(file)
    }

    /// What most lines are indented by, beyond the line of their parent.
    fn commonest_step(&self, root: Id) -> Option<String> {
        let mut counts = BTreeMap::<&str, usize>::new();
        let step = |id: Id| {
            self[id].indent.as_ref()?.strip_prefix(self[self[id].parent?].indent.as_ref()?)
        };
        for step in self.subtree(root).into_iter().filter_map(step).filter(|it| !it.is_empty()) {
            *counts.entry(step).or_default() += 1;
        }
        counts.into_iter().max_by_key(|&(_, count)| count).map(|(step, _)| step.to_owned())
    }

    fn read_node(
        &mut self,
        source: roxmltree::Node,
        text: &str,
        file: usize,
        parent: Option<Id>,
    ) -> Id {
        let (range, name) = (source.range(), source.tag_name());
        let whole = &text[range.clone()];
        let open = &whole[..start_tag_length(whole)];
        let is_closed = !whole[open.len()..].starts_with("/>");
        let line = text[..range.start].trim_end_matches([' ', '\t']);
        let own = source.attributes().filter(|attribute| attribute.namespace().is_none());
        let mut attributes: Vec<_> =
            own.map(|it| (it.name().to_owned(), it.value().to_owned())).collect();
        for namespace in source.namespaces() {
            let name = namespace.name().map_or("xmlns".to_owned(), |it| format!("xmlns:{it}"));
            if value_range(open, &name).is_some() {
                attributes.push((name, namespace.uri().to_owned()));
            }
        }
        self.nodes.push(Node {
            file,
            parent,
            kind: if name.namespace() == Some(XSD) { name.name() } else { "" }.into(),
            offset: range.start,
            original: Id(self.nodes.len()),
            meaning: None,
            wildcard: None,
            is_set_aside: false,
            tag: open[1..].split_ascii_whitespace().next().unwrap_or_default().to_owned(),
            open: open.to_owned(),
            close: whole.rfind("</").filter(|_| is_closed).map(|at| whole[at..].to_owned()),
            attributes,
            pieces: Vec::new(),
            indent: (line.is_empty() || line.ends_with('\n'))
                .then(|| text[line.len()..range.start].to_owned()),
        });
        Id(self.nodes.len() - 1)
    }

    /// What an entity brings in lies elsewhere in the text, so its reference is kept as text.
    fn read_children<'a, 'input>(
        &mut self,
        source: roxmltree::Node<'a, 'input>,
        id: Id,
        text: &str,
        pending: &mut Vec<(roxmltree::Node<'a, 'input>, Id)>,
    ) {
        let Some(close) = self[id].close.as_ref().map(String::len) else { return };
        let (mut at, end) =
            (source.range().start + self[id].open.len() + 1, source.range().end - close);
        let is_opaque = matches!(&*self[id].kind, "documentation" | "appinfo" | "");
        let mut pieces = Vec::new();
        for child in source.children().filter(|child| !is_opaque && !child.is_text()) {
            let range = child.range();
            if range.start < at || range.end > end {
                continue;
            }
            pieces.push(Piece::Text(text[at..range.start].to_owned()));
            at = range.end;
            if child.is_element() {
                let node = self.read_node(child, text, self[id].file, Some(id));
                pending.push((child, node));
                pieces.push(Piece::Node(node));
            } else {
                pieces.push(Piece::Text(text[range].to_owned()));
            }
        }
        pieces.push(Piece::Text(text[at..end].to_owned()));
        pieces.retain(|piece| *piece != Piece::Text(String::new()));
        self.nodes[id.0].pieces = pieces;
    }

    pub fn text(&self, file: usize) -> String {
        enum Next<'a> {
            Text(&'a str),
            Node(Id),
        }
        let File { root, around, .. } = &self.files[file];
        let mut text = around.0.clone();
        let mut pending = vec![Next::Text(&around.1), Next::Node(*root)];
        while let Some(next) = pending.pop() {
            match next {
                Next::Text(piece) => text += piece,
                Next::Node(id) => {
                    let Node { open, close, pieces, .. } = &self[id];
                    text += open;
                    text += if close.is_some() { ">" } else { "/>" };
                    pending.extend(close.as_deref().map(Next::Text));
                    pending.extend(pieces.iter().rev().map(|piece| match piece {
                        Piece::Text(piece) => Next::Text(piece),
                        Piece::Node(child) => Next::Node(*child),
                    }));
                }
            }
        }
        text
    }

    pub fn children(&self, id: Id) -> impl DoubleEndedIterator<Item = Id> + '_ {
        self[id].pieces.iter().filter_map(|piece| match piece {
            Piece::Node(child) => Some(*child),
            Piece::Text(_) => None,
        })
    }

    /// The children of any of these kinds.
    pub fn all(&self, id: Id, kinds: &[&str]) -> Vec<Id> {
        self.children(id).filter(|&child| kinds.contains(&&*self[child].kind)).collect()
    }

    pub fn child(&self, id: Id, kinds: &[&str]) -> Option<Id> {
        self.children(id).find(|&child| kinds.contains(&&*self[child].kind))
    }

    /// The node and everything under it, in the order of the text.
    pub fn subtree(&self, id: Id) -> Vec<Id> {
        let (mut nodes, mut pending) = (Vec::new(), vec![id]);
        while let Some(node) = pending.pop() {
            nodes.push(node);
            pending.extend(self.children(node).rev());
        }
        nodes
    }

    /// The node, its parent, and so on up to the root.
    pub fn ancestry(&self, id: Id) -> impl Iterator<Item = Id> + '_ {
        std::iter::successors(Some(id), |&node| self[node].parent)
    }

    pub fn nodes_added(&self) -> usize {
        self.nodes.len() - self.nodes_read
    }

    /// Whether the node is part of a file, and has not been taken out.
    pub fn is_in_text(&self, id: Id) -> bool {
        self.ancestry(id).all(|node| {
            !self[node].is_set_aside && (self[node].parent.is_some() || self[node].kind == "schema")
        })
    }

    pub fn is_global(&self, id: Id) -> bool {
        self[id].parent.is_some_and(|parent| matches!(&*self[parent].kind, "schema" | "redefine"))
    }

    pub fn get(&self, id: Id, attribute: &str) -> Option<&str> {
        self[id].attributes.iter().find(|(name, _)| name == attribute).map(|(_, value)| &**value)
    }

    pub fn is_true(&self, id: Id, attribute: &str) -> bool {
        matches!(self.get(id, attribute).map(str::trim), Some("true" | "1"))
    }

    /// Changes an attribute where it stands, or adds it in the tag's own kind of quotes.
    pub fn set(&mut self, id: Id, attribute: &str, value: &str) {
        if self.get(id, attribute) == Some(value) {
            return;
        }
        let node = &mut self.nodes[id.0];
        node.attributes.retain(|(name, _)| name != attribute);
        node.attributes.push((attribute.to_owned(), value.to_owned()));
        if let Some((_, range)) = value_range(&node.open, attribute) {
            let quote = char::from(node.open.as_bytes()[range.end]);
            return node.open.replace_range(range, &escaped(value, quote));
        }
        let end = match value_range(&node.open, "maxOccurs") {
            Some((start, _)) if attribute == "minOccurs" => start,
            _ => node.open.trim_end().len(),
        };
        let quote = if node.open[..end].ends_with('\'') { '\'' } else { '"' };
        node.open.insert_str(end, &format!(" {attribute}={quote}{}{quote}", escaped(value, quote)));
    }

    pub fn unset(&mut self, id: Id, attribute: &str) {
        let node = &mut self.nodes[id.0];
        node.attributes.retain(|(name, _)| name != attribute);
        if let Some((start, range)) = value_range(&node.open, attribute) {
            node.open.replace_range(start..=range.end, "");
        }
    }

    /// Gives an attribute another name, in its place.
    pub fn rename(&mut self, id: Id, attribute: &str, new: &str) {
        let node = &mut self.nodes[id.0];
        let Some((start, _)) = value_range(&node.open, attribute) else { return };
        let from = node.open.len() - node.open[start..].trim_start().len();
        node.open.replace_range(from..from + attribute.len(), new);
        for (name, _) in node.attributes.iter_mut().filter(|(name, _)| name == attribute) {
            *name = new.to_owned();
        }
    }

    /// Makes the node another kind of element, with this prefix.
    pub(super) fn set_tag(&mut self, id: Id, prefix: &str, kind: &str) {
        let node = &mut self.nodes[id.0];
        let tag = if prefix.is_empty() { kind.to_owned() } else { format!("{prefix}:{kind}") };
        node.open.replace_range(1..1 + node.tag.len(), &tag);
        node.close = node.close.as_ref().map(|_| format!("</{tag}>"));
        (node.tag, node.kind) = (tag, kind.to_owned());
    }

    pub fn node_mut(&mut self, id: Id) -> &mut Node {
        &mut self.nodes[id.0]
    }
}

fn start_tag_length(element: &str) -> usize {
    let mut quote = None;
    let ends = |character: char| {
        match (quote, character) {
            (None, '"' | '\'') => quote = Some(character),
            (Some(open), _) if open == character => quote = None,
            _ => {}
        }
        quote.is_none() && matches!(character, '/' | '>')
    };
    element.find(ends).unwrap_or(element.len())
}

/// Where the space before an attribute starts in a start tag, and its value between the quotes.
fn value_range(open: &str, attribute: &str) -> Option<(usize, Range<usize>)> {
    let mut start = open.find(|it: char| it.is_ascii_whitespace())?;
    loop {
        let equals = start + open[start..].find('=')?;
        let opening = equals + open[equals..].find(['"', '\''])?;
        let closing = opening + 1 + open[opening + 1..].find(&open[opening..=opening])?;
        if open[start..equals].trim() == attribute {
            return Some((start, opening + 1..closing));
        }
        start = closing + 1;
    }
}

pub(super) fn escaped(value: &str, quote: char) -> String {
    let mut text = String::with_capacity(value.len());
    for character in value.chars() {
        match character {
            '&' => text += "&amp;",
            '<' => text += "&lt;",
            '"' if quote == '"' => text += "&quot;",
            '\'' if quote == '\'' => text += "&apos;",
            _ if character.is_control() => text += &format!("&#{};", u32::from(character)),
            _ => text.push(character),
        }
    }
    text
}
