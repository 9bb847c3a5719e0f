//! Changing the attributes of a complex type.

use super::Reviser;
use crate::base::{Name, Result};
use crate::engine::single_type::{Need, NeedKind, Wanted};
use crate::formats::xsd::write::{Id, Markup, Space};
use crate::grammar::{Presence, SimpleType, Wildcard};

impl Reviser<'_> {
    pub(super) fn edit_attributes(&mut self, definition: Id, index: usize) -> Result<()> {
        for need in &self.design.types[index].needs {
            match &need.kind {
                NeedKind::NewAttribute(name, values) => {
                    self.add_attribute(definition, *name, values)?;
                    self.report(
                        index,
                        Some(*name),
                        None,
                        &values.title(),
                        need.cause.clone(),
                        None,
                    );
                }
                NeedKind::Optional(name) => {
                    let node = self.own_use(definition, *name)?;
                    self.markup().unset(node, "use");
                    let old = Some("required".to_owned());
                    self.report(index, Some(*name), old, "optional", need.cause.clone(), None);
                }
                NeedKind::AttributeValue(name, wanted) => {
                    self.widen_attribute(definition, index, *name, wanted, need)?
                }
                NeedKind::AnyAttribute(wildcard) => {
                    self.markup().give_any_attribute(definition, wildcard);
                    let new = format!("any name{}", wildcard.namespaces);
                    self.report(index, Some(wildcard.label()), None, &new, None, None);
                }
                NeedKind::Text | NeedKind::Nil | NeedKind::Value(_) => {}
            }
        }
        Ok(())
    }

    fn add_attribute(&mut self, definition: Id, name: Name, values: &SimpleType) -> Result<()> {
        let markup = self.markup();
        // A restriction may not add to its base, but it can stop prohibiting.
        let found = markup.use_of(definition, name).map(|(_, node)| node);
        match found.filter(|&node| markup.get(node, "use") == Some("prohibited")) {
            Some(node) if markup[node].parent == Some(markup.body(definition)) => {
                markup.detach(node);
                if markup.use_of(definition, name).is_some() {
                    return Ok(());
                }
            }
            None if found.is_some() => return Ok(()),
            _ => {}
        }
        if markup.is_restriction(definition) || found.is_some() {
            markup.flatten(definition);
            markup.use_of(definition, name).into_iter().for_each(|(_, node)| markup.detach(node));
        }
        let body = markup.body(definition);
        self.writer.add_attribute(body, name, values, &Presence::Implied)
    }

    /// The use of an attribute, taken out of any group that other types have too.
    fn own_use(&mut self, definition: Id, name: Name) -> Result<Id> {
        let unsupported = self.writer.unsupported(name);
        let markup = &mut self.writer.markup;
        let holder = |markup: &Markup, node: Id| {
            markup.ancestry(node).find(|&it| markup[it].kind == "complexType")
        };
        while let Some((way, node)) = markup.use_of(definition, name) {
            let owner = holder(markup, *way.first().unwrap_or(&node)).unwrap_or(definition);
            let inherited = markup.base(owner).and_then(|base| markup.use_of(base, name));
            if markup.is_restriction(owner) && inherited.is_some() {
                markup.flatten(owner);
                if markup.base(owner).is_none() {
                    continue;
                }
            }
            let is_shared = |&it: &Id| markup.users_of(markup.resolved(it)).len() > 1;
            if !way.iter().any(is_shared) || markup.inline_attributes(way[0]).is_none() {
                self.reach = markup.reach(owner, definition);
                return Ok(node);
            }
        }
        markup.global(Space::Attribute, name).ok_or(unsupported)
    }

    fn widen_attribute(
        &mut self,
        definition: Id,
        index: usize,
        name: Name,
        wanted: &Wanted,
        need: &Need,
    ) -> Result<()> {
        let markup = &self.writer.markup;
        let found = markup.use_of(definition, name).map(|(_, node)| markup.resolved(node));
        let shared_type =
            found.and_then(|it| markup.target(it, "type")).filter(|_| !wanted.unfixed);
        if let Some(simple) = shared_type
            && self.widen_named(simple, index, Some(name), wanted, need)
        {
            return Ok(());
        }
        let node = self.own_use(definition, name)?;
        let markup = self.markup();
        if markup.target(node, "ref").is_some_and(|global| markup.users_of(global).len() > 1) {
            markup.localise(node);
        }
        let declaration = markup.resolved(node);
        let reach = markup.reach(declaration, node);
        if markup.files[markup[declaration].file].is_built_in {
            return Err(self.writer.unsupported(name));
        }
        self.reach = self.reach.take().or(reach);
        for holder in [node, declaration].into_iter().filter(|_| wanted.unfixed) {
            self.unfix(holder, index, Some(name), need);
        }
        self.widen(declaration, "type", index, Some(name), wanted, need);
        Ok(())
    }
}

impl Markup {
    fn give_any_attribute(&mut self, definition: Id, wildcard: &Wildcard) {
        if self.is_restriction(definition) {
            self.flatten(definition);
        }
        // The wildcard of a group would be intersected with the type's own.
        let body = self.body(definition);
        let group_with_one = |markup: &Markup| {
            let mut uses = markup.attribute_uses(definition).into_iter();
            uses.find_map(|(way, node)| {
                let reference = way.first().copied().filter(|&it| markup[it].parent == Some(body));
                reference.filter(|_| markup[node].kind == "anyAttribute")
            })
        };
        while let Some(reference) = group_with_one(self) {
            self.child(body, &["anyAttribute"]).into_iter().for_each(|own| self.detach(own));
            if self.inline_attributes(reference).is_none() {
                break;
            }
        }
        let own = self.child(body, &["anyAttribute"]);
        let node = own.unwrap_or_else(|| self.add(body, "anyAttribute"));
        self.spell_wildcard(node, wildcard);
    }

    fn use_of(&self, definition: Id, name: Name) -> Option<(Vec<Id>, Id)> {
        let is_it = |(_, node): &(Vec<Id>, Id)| self.declared_name(*node) == Some(name);
        self.attribute_uses(definition).into_iter().find(is_it)
    }
}
