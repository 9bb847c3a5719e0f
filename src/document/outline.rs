//! The tree of a document, with the bytes of each node. Children are found when they are first
//! asked for, so a part that nobody looks into costs only its tokens.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::scope::{Scope, bound_prefix, declarations};
use super::tokens::{Entry, Place, is_space};
use super::{Source, Token, TokenKind, text};
use crate::base::Name;

/// An index into an [`Outline`]. Siblings have consecutive ones.
pub type NodeId = u32;

/// The end of an element with more tokens than this is remembered, so that none is passed twice.
const MANY_TOKENS: usize = 256;
/// Past this many children, those far from any mark are folded into runs.
const MANY_CHILDREN: usize = 512;
/// The siblings on each side of a mark that stay nodes of their own.
const MARGIN: usize = 8;

#[derive(Clone)]
pub struct Outline {
    source: Source,
    has_namespaces: bool,
    /// The offsets that the tree is wanted for, in rising order.
    marks: Arc<[usize]>,
    nodes: Vec<Node>,
    scopes: Vec<Names>,
    /// By the index of a start tag's token: where the end tag starts, and the place after it.
    ends: FxHashMap<usize, (usize, Place)>,
}

#[derive(Clone)]
pub struct Node {
    pub kind: Kind,
    pub parent: NodeId,
    /// With its tags. That of text is without the white space around it.
    pub span: Range<usize>,
    /// What lies between its tags.
    pub content: Range<usize>,
    first: Place,
    /// The index of the scope inside it.
    scope: usize,
    children: Option<Range<NodeId>>,
}

#[derive(Clone)]
pub enum Kind {
    /// Its name is expanded, if the outline has namespaces.
    Element(Name),
    Text,
    /// Siblings that cannot be edited.
    Run(Arc<Run>),
}

#[derive(Clone, Default)]
pub struct Run {
    /// Each name, and how often it comes in a row.
    pub elements: Vec<(Name, u32)>,
    pub has_text: bool,
    /// They come from an entity. Otherwise they are some of very many, far from any mark.
    pub is_entity: bool,
}

/// An attribute of a node, with its number in the start tag.
pub struct Given<'a> {
    pub index: usize,
    pub name: Name,
    pub offset: usize,
    /// `None` if it refers to an entity of a DTD.
    pub value: Option<Cow<'a, str>>,
}

/// A scope, and what the names of elements that have been met in it stand for.
#[derive(Clone, Default)]
struct Names {
    scope: Scope,
    known: FxHashMap<Box<str>, Name>,
}

impl Run {
    fn add(&mut self, name: Name) {
        match self.elements.last_mut() {
            Some((last, count)) if *last == name && *count < u32::MAX => *count += 1,
            _ => self.elements.push((name, 1)),
        }
    }
}

impl Outline {
    /// The node above the root, whose content is the whole text.
    pub const DOCUMENT: NodeId = 0;

    pub fn new(source: Source, has_namespaces: bool, marks: Arc<[usize]>) -> Outline {
        let whole = 0..source.text.len();
        let document = Node {
            kind: Kind::Element(Name::new("")),
            parent: Outline::DOCUMENT,
            span: whole.clone(),
            content: whole,
            first: Place::default(),
            scope: 0,
            children: None,
        };
        let (nodes, scopes, ends) = (vec![document], vec![Names::default()], FxHashMap::default());
        Outline { source, has_namespaces, marks, nodes, scopes, ends }
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    pub fn has_namespaces(&self) -> bool {
        self.has_namespaces
    }

    /// The name of an element.
    pub fn name(&self, node: NodeId) -> Option<Name> {
        match self[node].kind {
            Kind::Element(name) => Some(name),
            Kind::Text | Kind::Run(_) => None,
        }
    }

    /// Whether one of the marks is within `bytes`.
    pub fn has_mark(&self, bytes: &Range<usize>) -> bool {
        let first = self.marks.partition_point(|&mark| mark < bytes.start);
        self.marks.get(first).is_some_and(|&mark| mark < bytes.end)
    }

    /// The start tag of an element.
    pub fn tag(&self, node: NodeId) -> Token<'_> {
        self.source.tag(self[node].span.start..self[node].content.start)
    }

    pub(super) fn scope(&self, node: NodeId) -> &Scope {
        &self.scopes[self[node].scope].scope
    }

    /// What a qualified name in a value stands for, within `node`.
    pub fn expand(&self, node: NodeId, qualified: &str) -> Name {
        self.scope(node).expand(qualified, false)
    }

    /// The attributes of an element. With namespaces, the bindings of prefixes are none.
    pub fn attributes(&self, node: NodeId) -> Vec<Given<'_>> {
        if node == Outline::DOCUMENT {
            return Vec::new();
        }
        let mut attributes = Vec::new();
        for (index, given) in self.tag(node).attributes().enumerate() {
            let name = match self.has_namespaces {
                true if bound_prefix(given.name).is_some() => continue,
                true => self.scope(node).expand(given.name, true),
                false => Name::new(given.name),
            };
            let (offset, value) =
                (self[node].span.start + given.name_at, text::attribute_value(given.value));
            attributes.push(Given { index, name, offset, value });
        }
        attributes
    }

    /// The tokens of a node, its own tags included.
    pub fn tokens(&self, node: NodeId) -> impl Iterator<Item = Token<'_>> {
        let end = self[node].span.end;
        self.source.tokens_from(self[node].first).take_while(move |token| token.span.start < end)
    }

    /// All the text in a node, or only that outside its child elements. `None` if some of it comes
    /// from an entity of a DTD.
    pub fn text(&self, node: NodeId, includes_children: bool) -> Option<String> {
        if let Kind::Text = self[node].kind {
            return text::content(&self.source.text[self[node].span.clone()]);
        }
        let (mut written, mut depth) = (String::new(), 0);
        for token in self.tokens(node) {
            match token.kind {
                _ if token.is_in_entity => return None,
                TokenKind::Start => depth += 1,
                TokenKind::End => depth -= 1,
                TokenKind::Text | TokenKind::Space if includes_children || depth == 1 => {
                    written += token.text;
                }
                _ => {}
            }
        }
        text::content(&written)
    }

    /// The names of a start tag's attributes. With namespaces, the bindings of prefixes are none.
    pub fn attribute_names<'a>(&self, tag: &Token<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
        let has_namespaces = self.has_namespaces;
        let names = tag.attributes().map(|given| given.name);
        names.filter(move |name| !has_namespaces || bound_prefix(name).is_none())
    }

    /// Whether some of a node's children are folded into runs.
    pub fn is_folded(&self, node: NodeId) -> bool {
        let mut children = self.opened(node).unwrap_or_default();
        children.any(|child| matches!(&self[child].kind, Kind::Run(run) if !run.is_entity))
    }

    /// The children of a node, if they have been asked for.
    pub fn opened(&self, node: NodeId) -> Option<Range<NodeId>> {
        self[node].children.clone()
    }

    /// The children of a node. If it `may_fold`, very many are not each a node.
    pub fn children(&mut self, node: NodeId, may_fold: bool) -> Range<NodeId> {
        if let Some(known) = self.opened(node) {
            return known;
        }
        let from = self.nodes.len();
        if let Kind::Element(_) = self[node].kind {
            self.read_children(node, may_fold);
        }
        let children = from as NodeId..self.nodes.len() as NodeId;
        self.nodes[node as usize].children = Some(children.clone());
        children
    }

    fn read_children(&mut self, parent: NodeId, may_fold: bool) {
        let (source, from) = (self.source.clone(), self.nodes.len());
        let (mut place, outer) = (self[parent].first, self[parent].scope);
        if parent != Outline::DOCUMENT
            && !matches!(source.take(&mut place), Some((Entry::Start, _)))
        {
            return;
        }
        // Where the latest stretch without a mark begins, and whether text would go on.
        let (mut calm_from, mut is_in_text) = (from, false);
        loop {
            let first = place;
            let Some((entry, span)) = source.take(&mut place) else { return };
            let (kind, content) = (Kind::Text, span.end..span.end);
            let mut node =
                Node { kind, parent, span, content, first, scope: outer, children: None };
            let expansion = source.expansion(entry, &node.span);
            match entry {
                Entry::End => return,
                Entry::Space => continue,
                _ if entry == Entry::Aside || expansion.is_some_and(str::is_empty) => {
                    is_in_text = false;
                    continue;
                }
                Entry::Start | Entry::EmptyTag => {
                    let tag = source.tag(node.span.clone());
                    node.scope = self.scope_within(outer, &tag);
                    node.kind = Kind::Element(self.element_name(node.scope, tag.name()));
                    if entry == Entry::Start {
                        (node.content.end, place) = self.end_of(&source, first, place);
                        node.span.end = place.offset;
                    }
                }
                _ if expansion.is_some_and(|text| text.contains('<')) => {
                    node.kind = Kind::Run(Arc::new(self.entity(&source, &node)));
                }
                _ => {
                    let written = &source.text[node.span.clone()];
                    node.span.end = node.span.start + written.trim_end_matches(is_space).len();
                    node.span.start += written.len() - written.trim_start_matches(is_space).len();
                    if let Some(last) = self.nodes.last_mut().filter(|_| is_in_text) {
                        last.span.end = node.span.end;
                        continue;
                    }
                }
            }
            is_in_text = matches!(node.kind, Kind::Text);
            if matches!(node.kind, Kind::Run(_)) || self.has_mark(&node.span) {
                calm_from = self.nodes.len() + 1;
            }
            self.nodes.push(node);
            let count = self.nodes.len();
            if may_fold && count - from > MANY_CHILDREN && count - calm_from > 3 * MARGIN {
                self.fold(calm_from + MARGIN..count - MARGIN);
            }
        }
    }

    /// Makes one run of these nodes, the first of which may be one already.
    fn fold(&mut self, nodes: Range<usize>) {
        let end = self.nodes[nodes.end - 1].span.end;
        let mut run = match std::mem::replace(&mut self.nodes[nodes.start].kind, Kind::Text) {
            Kind::Run(run) => Arc::unwrap_or_clone(run),
            Kind::Element(name) => Run { elements: vec![(name, 1)], ..Run::default() },
            Kind::Text => Run { has_text: true, ..Run::default() },
        };
        for node in self.nodes.drain(nodes.start + 1..nodes.end) {
            match node.kind {
                Kind::Element(name) => run.add(name),
                Kind::Text | Kind::Run(_) => run.has_text = true,
            }
        }
        let first = &mut self.nodes[nodes.start];
        (first.kind, first.span.end) = (Kind::Run(Arc::new(run)), end);
    }

    fn entity(&mut self, source: &Source, reference: &Node) -> Run {
        let (mut run, mut depth) = (Run { is_entity: true, ..Run::default() }, 0);
        let tokens = source.tokens_from(reference.first);
        for token in tokens.take_while(|token| token.span == reference.span) {
            match token.kind {
                TokenKind::Start if depth == 0 => {
                    let scope = self.scope_within(reference.scope, &token);
                    run.add(self.element_name(scope, token.name()));
                    depth += 1;
                }
                TokenKind::Start => depth += 1,
                TokenKind::End => depth -= 1,
                TokenKind::Text => run.has_text |= depth == 0,
                TokenKind::Space | TokenKind::Aside => {}
            }
        }
        run
    }

    /// Where the end tag starts for the start tag at `first`, and the place after it.
    fn end_of(&mut self, source: &Source, first: Place, mut place: Place) -> (usize, Place) {
        if let Some(&known) = self.ends.get(&first.index) {
            return known;
        }
        let mut open = Vec::new();
        loop {
            let index = place.index;
            match source.take(&mut place) {
                Some((Entry::Start, _)) => open.push(index),
                Some((Entry::End, tag)) => match open.pop() {
                    Some(start) if index - start > MANY_TOKENS => {
                        self.ends.insert(start, (tag.start, place));
                    }
                    Some(_) => {}
                    None => return (tag.start, place),
                },
                Some(_) => {}
                None => return (place.offset, place),
            }
        }
    }

    fn scope_within(&mut self, outer: usize, tag: &Token) -> usize {
        if !self.has_namespaces {
            return outer;
        }
        let declared = declarations(tag, &self.source.defaults);
        if declared.is_empty() {
            return outer;
        }
        let mut scope = self.scopes[outer].scope.clone();
        declared.into_iter().for_each(|binding| scope.bind(binding));
        // Siblings tend to bind the same.
        let latest = self.scopes.len() - 1;
        if let Some(same) = [outer, latest].into_iter().find(|&at| self.scopes[at].scope == scope) {
            return same;
        }
        self.scopes.push(Names { scope, known: FxHashMap::default() });
        latest + 1
    }

    fn element_name(&mut self, scope: usize, written: &str) -> Name {
        let Names { scope, known } = &mut self.scopes[scope];
        if let Some(&name) = known.get(written) {
            return name;
        }
        let name =
            if self.has_namespaces { scope.expand(written, false) } else { Name::new(written) };
        known.insert(written.into(), name);
        name
    }
}

impl std::ops::Index<NodeId> for Outline {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node as usize]
    }
}
