//! Writing tags: names with their prefixes, and attributes.

use std::ops::Range;

use super::Writer;
use crate::base::Name;
use crate::document::scope::{Prefixes, Scope, bound_prefix, declarations};
use crate::document::{
    AttributeEdit, Form, NewElement, NewValue, NodeId, Outline, Part, TokenKind,
};

/// Bytes of a tag that give way to a text. A person is to replace the value of the `blank`.
struct Replacement {
    bytes: Range<usize>,
    text: String,
    blank: Option<Name>,
}

impl Writer<'_> {
    fn prefixes(&self) -> Prefixes {
        let mut prefixes = Prefixes::new(self.top().scope.clone());
        prefixes.has_namespaces = self.outline.has_namespaces();
        prefixes
    }

    fn await_value(&mut self, back: usize, attribute: Option<Name>) {
        self.blanks.add(self.splicer.written() - back, 0, attribute);
    }

    /// Has the DOCTYPE name the new root, if it named the old one.
    pub(super) fn follow_root(&mut self, top: &Form) {
        let outline = self.outline;
        let Some(old) = outline.opened(Outline::DOCUMENT).and_then(|mut roots| roots.next()) else {
            return;
        };
        let new = top.parts.iter().flatten().find_map(|part| match part {
            Part::Keep { node, form, .. } => {
                form.and_then(|form| self.forms[form].name).or(outline.name(*node))
            }
            Part::Open(element) => Some(element.name),
            _ => None,
        });
        let mut prolog =
            outline.source().tokens().take_while(|token| token.kind != TokenKind::Start);
        let named = prolog.find_map(|token| token.doctype_name());
        if let (Some(named), Some(new)) = (named, new)
            && self.text[named.clone()] == *outline.tag(old).name()
            && Some(new) != outline.name(old)
        {
            let written = outline.scope(old).spell(new, false);
            self.splicer.splice(named.clone(), written.as_deref().unwrap_or(new.local()));
            self.at = named.end;
        }
    }

    /// Writes an old start tag in its new form. Returns the name as written, and the scope inside.
    pub(super) fn start_tag(
        &mut self,
        node: NodeId,
        form: &Form,
        is_out_of_turn: bool,
    ) -> (String, Scope) {
        let (outline, mut prefixes) = (self.outline, self.prefixes());
        let tag = outline.tag(node);
        let mut name = tag.name().to_owned();
        if prefixes.has_namespaces {
            let declared = declarations(&tag, &outline.source().defaults);
            declared.into_iter().for_each(|binding| prefixes.scope.bind(binding));
            // The tags that bound these are gone, or bind others now.
            for (prefix, namespace) in outline.scope(node).beyond(&prefixes.scope) {
                if form.name.is_none() || !prefix.as_str().is_empty() {
                    prefixes.bind(prefix.as_str(), namespace.as_str());
                }
            }
        }
        if let Some(new) = form.name {
            let is_unbound = prefixes.has_namespaces && prefixes.scope.spell(new, false).is_none();
            if is_unbound && !name.contains(':') {
                prefixes.bind("", new.namespace());
            }
            name = prefixes.spell(new, false);
        }
        let mut replacements = self.attribute_replacements(node, form, &mut prefixes);
        if name != tag.name() {
            replacements.push(Replacement {
                bytes: tag.name_range(),
                text: name.clone(),
                blank: None,
            });
        }
        let end = tag.attributes_end();
        if tag.is_empty_tag() && form.parts.as_ref().is_some_and(|parts| !parts.is_empty()) {
            replacements.push(Replacement {
                bytes: end..tag.text.len(),
                text: ">".into(),
                blank: None,
            });
        }
        replacements.sort_by_key(|replacement| (replacement.bytes.start, replacement.bytes.end));
        self.copy_from(tag.within(0..1), is_out_of_turn);
        if let Some([Part::Text(NewValue::Supplied(_) | NewValue::FreshId)]) = form.parts.as_deref()
        {
            self.blanks.add(self.splicer.offset_of(self.at) - 1, 0, None);
        }
        let mut copied = 1;
        for Replacement { bytes, text, blank } in replacements {
            self.copy_from(tag.within(copied..bytes.start), is_out_of_turn);
            self.put(&text);
            if blank.is_some() {
                self.await_value(text.trim_start().len(), blank);
            }
            copied = bytes.end;
        }
        self.copy_from(tag.within(copied..tag.text.len()), is_out_of_turn);
        // An empty-element tag that stays one needs no end tag.
        let is_whole = tag.is_empty_tag() && form.parts.as_ref().is_none_or(Vec::is_empty);
        (if is_whole { String::new() } else { name }, prefixes.scope)
    }

    fn attribute_replacements(
        &mut self,
        node: NodeId,
        form: &Form,
        prefixes: &mut Prefixes,
    ) -> Vec<Replacement> {
        let mut replacements = Vec::new();
        if form.attributes.is_empty() && !prefixes.has_added() {
            return replacements;
        }
        let tag = self.outline.tag(node);
        let (given, end): (Vec<_>, _) = (tag.attributes().collect(), tag.attributes_end());
        let blank =
            |name: Name, value: &NewValue| (!matches!(value, NewValue::Meant(_))).then_some(name);
        for edit in &form.attributes {
            let (bytes, text, blank) = match edit {
                &AttributeEdit::Rename(index, new) => {
                    let old = &given[index];
                    (old.name_at..old.name_at + old.name.len(), prefixes.spell(new, true), None)
                }
                AttributeEdit::Set(index, value) => {
                    let (old, text) = (&given[*index], self.value(value));
                    let quote = old.whole.end - 1;
                    (quote - old.value.len()..quote, text, blank(Name::new(old.name), value))
                }
                &AttributeEdit::Delete(index) => (given[index].whole.clone(), String::new(), None),
                AttributeEdit::Add(name, value) => {
                    let text =
                        format!(" {}=\"{}\"", prefixes.spell(*name, true), self.value(value));
                    (end..end, text, blank(*name, value))
                }
            };
            replacements.push(Replacement { bytes, text, blank });
        }
        let is_rebound = |prefix: &str| prefixes.adds(prefix);
        for old in given.iter().filter(|old| bound_prefix(old.name).is_some_and(is_rebound)) {
            replacements.push(Replacement {
                bytes: old.whole.clone(),
                text: String::new(),
                blank: None,
            });
        }
        replacements.push(Replacement { bytes: end..end, text: prefixes.written(), blank: None });
        replacements
    }

    /// Writes the end tag of an old element, unless `name` is empty.
    pub(super) fn end_tag(&mut self, node: NodeId, name: &str, is_out_of_turn: bool) {
        let bytes = self.outline[node].content.end..self.outline[node].span.end;
        if name.is_empty() {
            return;
        } else if bytes.is_empty() {
            return self.put(&format!("</{name}>"));
        }
        let tag = self.outline.source().tag(bytes.clone());
        if tag.name() == name {
            return self.copy_from(bytes, is_out_of_turn);
        }
        let old = tag.within(tag.name_range());
        self.copy_from(bytes.start..old.start, is_out_of_turn);
        self.put(name);
        self.copy_from(old.end..bytes.end, is_out_of_turn);
    }

    /// Writes a new start tag. Returns the name as written, and the scope inside.
    pub(super) fn new_tag(
        &mut self,
        element: &NewElement,
        is_empty: bool,
        awaits_text: bool,
    ) -> (String, Scope) {
        let mut prefixes = self.prefixes();
        let name = prefixes.spell(element.name, false);
        self.put(&format!("<{name}"));
        if awaits_text {
            self.await_value(name.len() + 1, None);
        }
        for (attribute, value) in &element.attributes {
            let text = format!(" {}=\"{}\"", prefixes.spell(*attribute, true), self.value(value));
            self.put(&text);
            self.await_value(text.len() - 1, Some(*attribute));
        }
        self.put(&(prefixes.written() + if is_empty { "/>" } else { ">" }));
        (name, prefixes.scope)
    }
}
