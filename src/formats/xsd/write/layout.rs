//! Adding, moving and copying elements, in the prefix and indentation of those around them.

use super::markup::{Id, Markup, Node, Piece};
use super::names::REFERENCES;

/// The children of a type or a declaration, in the order that XML Schema demands.
const ORDER: [&[&str]; 6] = [
    &["annotation"],
    &["simpleType", "complexType", "simpleContent", "complexContent"],
    &["sequence", "choice", "all", "group"],
    &["attribute", "attributeGroup"],
    &["anyAttribute"],
    &["key", "keyref", "unique"],
];

/// The siblings that a new tag takes its style from.
const NEIGHBOURS: usize = 8;

impl Markup {
    /// A new child, after all those that must or may come before it.
    pub fn add(&mut self, parent: Id, kind: &str) -> Id {
        let after = self.place_for(parent, kind);
        self.insert(parent, after, kind)
    }

    /// A new child directly after `after`, or else first but for an annotation.
    pub fn insert(&mut self, parent: Id, after: Option<Id>, kind: &str) -> Id {
        // Each file has its own way to end an empty tag.
        let empty =
            self.children(parent).rev().take(NEIGHBOURS).find(|&it| self[it].close.is_none());
        let is_spaced = empty.is_some_and(|child| self[child].open.ends_with(' '));
        self.nodes.push(Node {
            parent: None,
            kind: String::new(),
            original: Id(self.nodes.len()),
            meaning: None,
            wildcard: None,
            is_set_aside: false,
            tag: String::new(),
            open: if is_spaced { "< " } else { "<" }.to_owned(),
            close: None,
            attributes: Vec::new(),
            pieces: Vec::new(),
            indent: None,
            file: self[parent].file,
            offset: self[parent].offset,
        });
        let id = Id(self.nodes.len() - 1);
        self.set_tag(id, &self.prefix_of(parent), kind);
        self.attach(parent, after, id);
        id
    }

    /// Moves a node to its proper place among the children of `parent`.
    pub fn move_into(&mut self, parent: Id, id: Id) {
        self.detach(id);
        let after = self.place_for(parent, &self[id].kind);
        self.attach(parent, after, id);
    }

    /// Puts `new`, from wherever it is, in the place of `old`.
    pub fn replace(&mut self, old: Id, new: Id) {
        let Some(parent) = self[old].parent else { return };
        self.detach(new);
        self.shift(new, self[old].indent.clone());
        let mut pieces = self.nodes[parent.0].pieces.iter_mut();
        if let Some(piece) = pieces.find(|piece| **piece == Piece::Node(old)) {
            *piece = Piece::Node(new);
        }
        (self.nodes[new.0].parent, self.nodes[old.0].parent) = (Some(parent), None);
    }

    /// Puts some neighbours into a new element, which takes their place.
    pub fn wrap(&mut self, members: &[Id], kind: &str) -> Id {
        let Some(parent) = self[members[0]].parent else { return members[0] };
        let wrapper = self.insert(parent, members.last().copied(), kind);
        let mut after = None;
        for &member in members {
            self.detach(member);
            self.attach(wrapper, after, member);
            after = Some(member);
        }
        wrapper
    }

    pub fn set_kind(&mut self, id: Id, kind: &str) {
        self.set_tag(id, &self.prefix_of(id), kind);
    }

    /// Takes a node out, with the white space before it.
    pub fn detach(&mut self, id: Id) {
        self.nodes[id.0].is_set_aside = false;
        let Some(parent) = self.nodes[id.0].parent.take() else { return };
        let parent = &mut self.nodes[parent.0];
        let Some(index) = parent.pieces.iter().position(|it| *it == Piece::Node(id)) else {
            return;
        };
        let from = index - usize::from(index > 0 && is_space(&parent.pieces[index - 1]));
        parent.pieces.drain(from..=index);
        if parent.pieces.iter().all(is_space) {
            (parent.pieces, parent.close) = (Vec::new(), None);
        }
    }

    /// Takes a node out of the text, but leaves its names their meaning.
    pub fn set_aside(&mut self, id: Id) {
        let parent = self[id].parent;
        self.detach(id);
        (self.nodes[id.0].parent, self.nodes[id.0].is_set_aside) = (parent, true);
    }

    /// A copy of `original` as a child of `parent`, where its names mean what they meant. The
    /// documentation stays with the original.
    pub fn copy(&mut self, original: Id, parent: Id, after: Option<Id>) -> Id {
        let top = self.copy_node(original, self[parent].file);
        let (mut pending, mut pairs) = (vec![(original, top)], Vec::new());
        while let Some((source, copy)) = pending.pop() {
            for index in 0..self[copy].pieces.len() {
                if let Piece::Node(child) = self[copy].pieces[index] {
                    let new = self.copy_node(child, self[parent].file);
                    self.nodes[new.0].parent = Some(copy);
                    self.nodes[copy.0].pieces[index] = Piece::Node(new);
                    pending.push((child, new));
                }
            }
            pairs.push((source, copy));
        }
        self.attach(parent, after, top);
        for (source, copy) in pairs {
            self.translate(source, copy);
        }
        for node in self.subtree(top) {
            if self[node].kind == "annotation" {
                self.detach(node);
            }
        }
        self.rename_constraints(top);
        top
    }

    fn copy_node(&mut self, source: Id, file: usize) -> Id {
        self.nodes.push(Node { parent: None, file, is_set_aside: false, ..self[source].clone() });
        Id(self.nodes.len() - 1)
    }

    /// Restates a copy's prefixes and form for the place where it now stands.
    fn translate(&mut self, source: Id, copy: Id) {
        self.unset(copy, "id");
        if self[source].file == self[copy].file || self[source].kind.is_empty() {
            return;
        }
        if let Some(parent) = self[copy].parent {
            self.set_tag(copy, &self.prefix_of(parent), &self[source].kind.clone());
        }
        for attribute in REFERENCES {
            let names = self.references(source, attribute);
            if !names.is_empty() {
                self.refer(copy, attribute, &names);
            }
        }
        if matches!(&*self[copy].kind, "element" | "attribute")
            && self.get(copy, "ref").is_none()
            && let Some(name) = self.declared_name(source)
        {
            self.name_locally(copy, name);
        }
    }

    fn prefix_of(&self, id: Id) -> String {
        self[id].tag.split_once(':').map_or("", |(prefix, _)| prefix).to_owned()
    }

    pub fn place_for(&self, parent: Id, kind: &str) -> Option<Id> {
        let rank = |kind: &str| ORDER.iter().position(|kinds| kinds.contains(&kind));
        let is_list = matches!(&*self[parent].kind, "schema" | "sequence" | "choice" | "all");
        // Facets and whatever else has no rank stand where particles do.
        let own = rank(kind).unwrap_or(2);
        self.children(parent).rfind(|&child| is_list || rank(&self[child].kind).unwrap_or(2) <= own)
    }

    pub fn attach(&mut self, parent: Id, after: Option<Id>, id: Id) {
        let is_root = self[parent].parent.is_none();
        let after = after.or_else(|| self.child(parent, &["annotation"]).filter(|_| !is_root));
        let file = &self.files[self[parent].file];
        let sibling = after.or_else(|| self.children(parent).next());
        let indent = match sibling {
            Some(sibling) => self[sibling].indent.clone(),
            None => self[parent].indent.as_ref().map(|indent| format!("{indent}{}", file.unit)),
        };
        let pieces = &self[parent].pieces;
        let breaks = |piece: &Piece| match piece {
            Piece::Text(text) if is_space(piece) => text.matches('\n').count(),
            _ => 0,
        };
        let is_airy = file.old.is_none() || pieces.iter().any(|piece| breaks(piece) > 1);
        let lines = file.line_end.repeat(if is_root && is_airy { 2 } else { 1 });
        let space = indent.as_ref().map(|indent| Piece::Text(format!("{lines}{indent}")));

        // A comment on the line of the neighbour stays with it.
        let next = after.and_then(|after| pieces.iter().rposition(|it| *it == Piece::Node(after)));
        let next = next.map_or(0, |index| index + 1);
        let mut rest = pieces[next..].iter().take_while(|it| matches!(it, Piece::Text(_)));
        let line_end = rest.position(|piece| breaks(piece) > 0);
        let closing = (self[parent].indent.as_ref())
            .filter(|_| sibling.is_none() && line_end.is_none())
            .map(|indent| Piece::Text(format!("{}{indent}", file.line_end)));

        let index = next + line_end.unwrap_or(0);
        let node = &mut self.nodes[parent.0];
        node.pieces.splice(index..index, space.into_iter().chain([Piece::Node(id)]).chain(closing));
        node.close.get_or_insert_with(|| format!("</{}>", node.tag));
        self.nodes[id.0].parent = Some(parent);
        self.shift(id, indent);
    }

    /// Indents the lines of a node that now stands at `indent`.
    fn shift(&mut self, id: Id, indent: Option<String>) {
        let old = std::mem::replace(&mut self.nodes[id.0].indent, indent.clone());
        let Some((old, new)) = old.zip(indent).filter(|(old, new)| old != new) else { return };
        let (old_line, new_line) = (format!("\n{old}"), format!("\n{new}"));
        for inner in self.subtree(id) {
            let node = &mut self.nodes[inner.0];
            node.open = node.open.replace(&old_line, &new_line);
            for piece in node.pieces.iter_mut().filter(|piece| is_space(piece)) {
                if let Piece::Text(text) = piece {
                    *text = text.replace(&old_line, &new_line);
                }
            }
            if let Some(rest) = node.indent.as_ref().and_then(|it| it.strip_prefix(&old))
                && inner != id
            {
                node.indent = Some(format!("{new}{rest}"));
            }
        }
    }
}

fn is_space(piece: &Piece) -> bool {
    matches!(piece, Piece::Text(text) if text.trim_ascii().is_empty())
}
