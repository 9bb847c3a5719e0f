//! What an element's declaration and its complex type say beside their particles and attributes.

use super::structure::TYPES;
use super::{Reviser, Type};
use crate::base::{Name, Result};
use crate::formats::xsd::write::{Id, Markup};
use crate::grammar::{Presence, Rule, Text};

impl Reviser<'_> {
    pub(super) fn edit_types(&mut self) -> Result<()> {
        let mut types = std::mem::take(&mut self.done);
        types.retain(|own| self.writer.markup.is_in_text(own.node));
        for own in &types {
            self.edit_content(own)?;
        }
        self.edit_attributes(&types)
    }

    fn edit_content(&mut self, own: &Type) -> Result<()> {
        let (Type { node, old, new, .. }, markup) = (own, &mut self.writer.markup);
        if old.typing().is_abstract && !new.typing().is_abstract {
            markup.unset(*node, "abstract");
        }
        let body = markup.body(*node);
        match &new.typing().value {
            Some(value) if markup[body].kind == "restriction" => {
                old.typing().value.iter().for_each(|old| markup.revise_facets(body, old, value));
            }
            // An extension has the text of its base.
            Some(_) if markup.base(*node).is_some() => {}
            Some(value) => {
                let is_unsaid = markup.get(body, "base") == Some("");
                markup.say_simple_type(
                    body,
                    "base",
                    old.typing().value.as_ref().filter(|_| !is_unsaid),
                    value,
                );
            }
            None if markup.has_simple_content(*node) => {
                markup.unwrap_body(*node, body);
                markup.set(*node, "mixed", "true");
                self.rewrite_model(own, &self.new.over_elements(&new.content).tidied())?;
                self.claim_leaves(*node, new)?;
            }
            None if new.text == Text::Free && old.text != Text::Free => markup.make_mixed(*node),
            None => {}
        }
        Ok(())
    }

    pub(super) fn edit_declarations(&mut self) -> Result<()> {
        let claims: Vec<_> = self.claims.iter().map(|(&node, &name)| (node, name)).collect();
        for &(node, name) in &claims {
            let markup = &self.writer.markup;
            let Some(old) = self
                .old_rule(name)
                .filter(|_| !markup.is_blank(node) && markup.is_in_text(node))
                .cloned()
            else {
                continue;
            };
            let new = &self.new.rules[&name];
            self.markup().edit_properties(node, &old, new);
            if !self.sharers.contains_key(&node) {
                self.edit_type_of(node, &old, name)?;
            }
        }
        for (node, _) in claims {
            let (Some(&first), markup) = (self.sharers.get(&node), &mut self.writer.markup) else {
                continue;
            };
            let name = markup.name_type_of(first);
            markup.child(node, &TYPES).into_iter().for_each(|own| markup.detach(own));
            markup.refer(node, "type", &[name]);
        }
        Ok(())
    }

    fn edit_type_of(&mut self, node: Id, old: &Rule, name: Name) -> Result<()> {
        let (new, markup) = (&self.new.rules[&name], &mut self.writer.markup);
        let was_complex = markup
            .definition(node)
            .is_some_and(|definition| markup[definition].kind == "complexType");
        let value = new.typing().value.as_ref();
        match new.typing().type_name {
            Some(type_name) if was_complex || value.is_none() => {
                if old.typing().type_name != Some(type_name) {
                    markup.refer(node, "type", &[type_name]);
                }
                return Ok(());
            }
            _ if was_complex => return Ok(()),
            _ => value.into_iter().for_each(|value| {
                markup.say_simple_type(node, "type", old.typing().value.as_ref(), value)
            }),
        }
        if new.plain_value().is_some() {
            return Ok(());
        }
        // The element needs attributes or children, and so a complex type.
        let base = value.map(|_| markup.name_type_of(node));
        markup.unset(node, "type");
        markup.child(node, &TYPES).into_iter().for_each(|own| markup.detach(own));
        let definition = markup.add(node, "complexType");
        self.writer.define(definition, new, base)
    }
}

impl Markup {
    fn make_mixed(&mut self, definition: Id) {
        for part in self.own_lineage(definition) {
            let content = self
                .child(part, &["complexContent"])
                .filter(|&content| self.get(content, "mixed").is_some());
            self.set(content.unwrap_or(part), "mixed", "true");
        }
    }

    fn edit_properties(&mut self, node: Id, old: &Rule, new: &Rule) {
        let (old, new) = (old.typing(), new.typing());
        if new.nillable && !old.nillable {
            self.set(node, "nillable", "true");
        }
        self.edit_preset(node, &old.preset, &new.preset);
        for (constraint, identity) in
            self.all(node, &["key", "keyref", "unique"]).into_iter().zip(&old.identities)
        {
            if !new.identities.contains(identity) {
                self.detach(constraint);
            }
        }
    }

    /// Changes the default or fixed value of a declaration where it stands.
    pub(super) fn edit_preset(&mut self, node: Id, old: &Presence, new: &Presence) {
        match (old, new) {
            _ if old == new => {}
            (Presence::Fixed(_), Presence::Default(_)) if self.get(node, "fixed").is_some() => {
                self.rename(node, "fixed", "default")
            }
            _ => {
                ["fixed", "default"].into_iter().for_each(|attribute| self.unset(node, attribute));
                self.spell_presence(node, new);
            }
        }
    }
}
