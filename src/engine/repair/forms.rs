//! From the cheapest alignment of an element's children to the form that the writer takes.

use std::sync::Arc;

use super::costs;
use super::prices::Offer;
use super::site::{Answer, Site, Tie};
use crate::base::Name;
use crate::content::align::{Digest, Piece, Price};
use crate::document::{Edit, Form, FormId, Gaps, Kind, Loss, NodeId, Outline, Part, TokenKind};
use crate::grammar::{Rule, Text};

/// The form of an element while it is being worked out.
#[derive(Clone, Default)]
pub struct Draft {
    pub form: Form,
    pub cost: u64,
    pub ties: Vec<Tie>,
}

/// New content, and the edits that it comes to.
#[derive(Default)]
pub struct Content {
    pub parts: Vec<Part>,
    pub edits: Vec<(usize, Edit)>,
}

fn form_of(answer: Answer) -> Option<FormId> {
    match answer {
        Answer::Exactly(_, form) => form,
        Answer::AtLeast(_) | Answer::Never => None,
    }
}

/// The pieces, with a deletion in place of each unwrapping that keeps nothing. Both cost the same.
fn with_whole_deletions(pieces: &[Piece]) -> Vec<Piece> {
    let mut tidied: Vec<Piece> = Vec::with_capacity(pieces.len());
    for &piece in pieces {
        let is_deletion = |piece: &Piece| matches!(piece, Piece::Delete(_));
        let before = if piece == Piece::Leave {
            tidied.iter().rposition(|piece| !is_deletion(piece))
        } else {
            None
        };
        match before.map(|index| (index, tidied[index])) {
            Some((index, Piece::Unwrap { child, .. })) => {
                tidied.truncate(index);
                tidied.push(Piece::Delete(child));
            }
            _ => tidied.push(piece),
        }
    }
    tidied
}

impl Offer<'_> {
    /// The content that the `pieces` give to `node`.
    pub fn content(&mut self, node: NodeId, pieces: &[Piece]) -> Option<Content> {
        let (rules, mut content) = (self.site.lookups.rules.clone(), Content::default());
        let (mut offset, mut after) = (self.site.outline[node].content.start, None);
        // For each open wrapper: the index of its edit, and the number of its children.
        let mut wrappers: Vec<(usize, usize)> = Vec::new();
        for piece in with_whole_deletions(pieces) {
            if let Piece::Read { child, is_moved, .. } | Piece::Unwrap { child, is_moved } = piece
                && is_moved
            {
                let edit = Edit::Move { element: self.site.outline.name(child)?, after };
                content.edits.push((self.site.outline[child].span.start, edit));
            }
            if let Piece::Read { child, .. } | Piece::Pass(child) = piece {
                let span = &self.site.outline[child].span;
                for &(edit, _) in wrappers.iter().filter(|(_, children)| *children == 0) {
                    content.edits[edit].0 = span.start;
                }
                wrappers.last_mut().into_iter().for_each(|(_, children)| *children += 1);
                (offset, after) = (span.end, self.site.outline.name(child).or(after));
            }
            match piece {
                Piece::Read { child, name, is_moved } => {
                    let form = form_of(self.site.answer(child, name));
                    after = form.and_then(|form| self.site.forms[form].name).or(after);
                    content.parts.push(Part::Keep { node: child, form, is_moved });
                }
                Piece::Pass(child) => {
                    let is_element = self.site.outline.name(child).is_some();
                    let form = if is_element { form_of(self.left_answer(child)) } else { None };
                    content.parts.push(Part::Keep { node: child, form, is_moved: false });
                }
                Piece::Delete(child) => _ = self.site.delete(child, &mut content.edits)?,
                Piece::Unwrap { child, is_moved } => {
                    let (element, loss) =
                        (self.site.outline.name(child)?, self.site.unwrapping(child).1);
                    content.edits.push((
                        self.site.outline[child].span.start,
                        Edit::Unwrap { element, loss },
                    ));
                    content.parts.push(Part::Unwrap { node: child, is_moved });
                }
                Piece::Leave => content.parts.push(Part::Leave),
                Piece::Insert(name) if self.is_left_gap(name) => {}
                Piece::Insert(name) => {
                    let (parts, element) = (
                        rules.insertion(name, self.site.faults.first_id.as_deref())?,
                        rules.grammar.element_of(name),
                    );
                    let size = parts.iter().filter(|part| **part == Part::Close).count();
                    content.edits.push((offset, Edit::Insert { element, size }));
                    content.parts.extend(parts);
                    after = Some(element);
                }
                Piece::Open(name) => {
                    let tag = rules.new_element(
                        rules.grammar.rule(name)?,
                        self.site.faults.first_id.as_deref(),
                    )?;
                    wrappers.push((content.edits.len(), 0));
                    content.edits.push((offset, Edit::Wrap { wrapper: tag.name, children: 0 }));
                    content.parts.push(Part::Open(Arc::new(tag)));
                    after = None;
                }
                Piece::Close => {
                    let (edit, count) = wrappers.pop()?;
                    if let (_, Edit::Wrap { wrapper, children }) = &mut content.edits[edit] {
                        (*children, after) = (count, Some(*wrapper));
                    }
                    wrappers.last_mut().into_iter().for_each(|(_, children)| *children += 1);
                    content.parts.push(Part::Close);
                }
            }
        }
        Some(content)
    }
}

impl Draft {
    /// Takes new content, unless that is the old.
    pub fn fill(&mut self, content: Content) {
        let has_new_form =
            content.parts.iter().any(|part| matches!(part, Part::Keep { form: Some(_), .. }));
        if has_new_form || !content.edits.is_empty() {
            self.form.parts = Some(content.parts);
            self.form.edits.extend(content.edits);
        }
    }
}

impl Site {
    /// Notes the deletion of a node among `edits`, and gives its cost.
    pub fn delete(&self, node: NodeId, edits: &mut Vec<(usize, Edit)>) -> Option<u64> {
        let (cost, loss) = self.deletion(node)?;
        let edit = match (self.outline.name(node), loss) {
            (Some(element), _) => Edit::Delete { element, loss },
            (None, Some(loss)) => Edit::Discard(loss),
            (None, None) => Edit::Clear(self.outline.name(self.outline[node].parent)?),
        };
        edits.push((self.outline[node].span.start, edit));
        Some(cost)
    }

    /// Says what becomes of the white space and the comments among the children of `node`.
    pub fn fit_gaps(&mut self, node: NodeId, rule: &Rule, leaves_text: bool, draft: &mut Draft) {
        let mut children = self.open(node);
        if rule.text != Text::Forbidden || leaves_text {
            let has_text = children.any(|child| matches!(self.outline[child].kind, Kind::Text));
            let is_layout = rule.text == Text::WhiteSpace || (rule.text != Text::Free && !has_text);
            draft.form.gaps =
                if is_layout && !self.preserves_space(node) { Gaps::Layout } else { Gaps::Text };
            return;
        }
        // Only a DTD forbids comments.
        let keeps_asides = self.outline.has_namespaces();
        draft.form.gaps = if keeps_asides { Gaps::NoSpace } else { Gaps::Nothing };
        let (mut depth, mut has_space, start) = (0, false, self.outline[node].span.start);
        for token in self.outline.tokens(node) {
            match token.kind {
                TokenKind::Start => depth += 1,
                TokenKind::End => depth -= 1,
                TokenKind::Space => has_space |= depth == 1,
                TokenKind::Aside if depth == 1 && !keeps_asides => {
                    draft.cost += costs::LOSE;
                    draft.form.edits.push((token.span.start, Edit::Discard(Loss::Aside)));
                    draft.form.parts = Some(Vec::new());
                }
                TokenKind::Text | TokenKind::Aside => {}
            }
        }
        if has_space && children.is_empty() && draft.form.parts.is_none() {
            draft.cost += costs::RESPELL;
            draft.form.edits.push((start, Edit::Clear(rule.element)));
            draft.form.parts = Some(Vec::new());
        }
    }

    /// Whether the nearest `xml:space` says so.
    fn preserves_space(&self, node: NodeId) -> bool {
        /// Further out it is not looked for, so that depth costs no more than breadth.
        const LEVELS: usize = 32;
        let outwards = std::iter::successors(Some(node), |&inner| Some(self.outline[inner].parent));
        let mut tags = outwards.take_while(|&outer| outer != Outline::DOCUMENT).take(LEVELS);
        let nearest = tags.find_map(|outer| {
            let tag = self.outline.tag(outer);
            let mut defaults = self.outline.source().defaults.of(tag.name()).iter();
            match tag.attribute("xml:space") {
                Some(given) => Some(given.value.trim() == "preserve"),
                None => defaults
                    .find(|default| default.name == Name::new("xml:space"))
                    .map(|default| &*default.value == "preserve"),
            }
        });
        nearest.unwrap_or(false)
    }

    /// Keeps a finished draft. `inner` tells its content from any other that it might have had.
    pub fn adopt(&mut self, node: NodeId, draft: Draft, inner: Digest) -> Answer {
        let Draft { form, cost, ties } = draft;
        if form.edits.is_empty() && form.parts.is_none() {
            return Answer::Exactly(Price { amount: cost, digest: self.digest(node) }, None);
        }
        let text = form.parts.iter().flatten().find_map(|part| match part {
            Part::Text(value) => Some(value),
            _ => None,
        });
        let digest =
            Digest::of((form.name, &form.attributes, text)).then(self.digest(node)).then(inner);
        if !ties.is_empty() {
            self.ties.insert(self.forms.len(), ties);
        }
        self.forms.push(form);
        Answer::Exactly(Price { amount: cost, digest }, Some(self.forms.len() - 1))
    }
}
