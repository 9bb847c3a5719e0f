//! Making complex types say their attributes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Reviser, Type};
use crate::base::{Name, Result};
use crate::formats::xsd::write::{Id, Markup, Space, unsupported};
use crate::grammar::{Attribute, NameMap, Presence, Rule, Wildcard};

/// Whether a schema would declare the two in the same words.
fn is_written_like(one: &Attribute, other: &Attribute) -> bool {
    let ((values, preset), (theirs, their_preset)) = (one.as_declared(), other.as_declared());
    one.presence == other.presence && preset == their_preset && values.is_written_like(&theirs)
}

/// The uses of attributes in groups.
#[derive(Default)]
struct Grouped {
    /// Those that the types which have the group need in different forms.
    disputed: FxHashSet<Id>,
    edited: FxHashSet<Id>,
}

impl Reviser<'_> {
    pub(super) fn edit_attributes(&mut self, types: &[Type]) -> Result<()> {
        for (&name, new) in &self.globals.attributes {
            let (Some(node), Some(old)) = (
                self.source.global(Space::Attribute, name),
                self.old_globals.attributes.get(&name),
            ) else {
                continue;
            };
            self.markup().say_simple_type(
                node,
                "type",
                Some(&old.declared_type()),
                &new.declared_type(),
            );
        }
        let (mut grouped, mut wanted) = (Grouped::default(), FxHashMap::default());
        for own in types {
            for (name, (way, node)) in self.writer.markup.own_uses(own.node) {
                let attribute = own
                    .new
                    .attributes
                    .declared
                    .get(&name)
                    .filter(|_| !self.now_inherits(own, name));
                let first = *wanted.entry(node).or_insert(attribute);
                let is_same =
                    first.zip(attribute).is_some_and(|(first, own)| is_written_like(first, own));
                grouped.disputed.extend((!way.is_empty() && !is_same).then_some(node));
            }
        }
        for own in types {
            let uses = self.writer.markup.own_uses(own.node);
            for (&name, attribute) in &own.new.attributes.declared {
                self.edit_attribute(
                    own,
                    name,
                    attribute,
                    uses.get(&name).map(|&(_, node)| node),
                    &mut grouped,
                )?;
            }
            let wildcard = &own.new.typing().any_attribute;
            let inherited = self
                .base_of(own)
                .filter(|_| !self.writer.markup.is_restriction(own.node))
                .map(|base| &base.typing().any_attribute);
            let is_inherited = inherited == Some(wildcard)
                && self
                    .writer
                    .markup
                    .child(self.writer.markup.body(own.node), &["anyAttribute"])
                    .is_none();
            if let Some(new) = wildcard
                .as_ref()
                .filter(|_| *wildcard != own.old.typing().any_attribute && !is_inherited)
            {
                self.markup().give_any_attribute(own.node, new);
            }
        }
        Ok(())
    }

    /// The new rule of the type that this one is derived from.
    fn base_of(&self, own: &Type) -> Option<&Rule> {
        let markup = &self.writer.markup;
        let base = markup.base(markup.redefined_types(own.node).pop()?)?;
        Some(&self.globals.types.get(&markup.declared_name(base)?)?.rule)
    }

    /// Whether a type has an attribute from its base that it had from elsewhere, or in another
    /// form.
    fn now_inherits(&self, own: &Type, name: Name) -> bool {
        let markup = &self.writer.markup;
        let (Some(base), Some(new)) = (self.base_of(own), own.new.attributes.declared.get(&name))
        else {
            return false;
        };
        let was_there = self
            .old_globals
            .types
            .get(&base.element)
            .is_some_and(|old| old.rule.attributes.declared.contains_key(&name));
        let is_as_read =
            own.old.attributes.declared.get(&name).is_some_and(|old| is_written_like(old, new));
        let repeats =
            markup.is_restriction(own.node) && is_as_read && new.as_declared().0.name().is_some();
        base.attributes.declared.get(&name).is_some_and(|inherited| is_written_like(inherited, new))
            && !repeats
            && !(was_there && is_as_read)
    }

    fn edit_attribute(
        &mut self,
        own: &Type,
        name: Name,
        new: &Attribute,
        node: Option<Id>,
        grouped: &mut Grouped,
    ) -> Result<()> {
        let old = own.old.attributes.declared.get(&name);
        let is_inherited = self.now_inherits(own, name);
        if node.is_some_and(|node| grouped.edited.contains(&node))
            || (!is_inherited
                && old.is_some_and(|old| is_written_like(old, new))
                && (node.is_some() || self.inherits_as_is(own, name, new)))
        {
            return Ok(());
        }
        let markup = &mut self.writer.markup;
        let node = match node {
            Some(node) if grouped.disputed.contains(&node) => {
                markup.take_out_of_groups(own.node, name)
            }
            node => node,
        };
        grouped.edited.extend(node);
        let mut place = markup.body(own.node);
        if let Some(node) = node {
            if let Some(old) = old.filter(|_| !is_inherited)
                && self.edit_use(node, name, old, new)?
            {
                return Ok(());
            }
            place = self.writer.markup[node].parent.unwrap_or(place);
            self.markup().detach(node);
        }
        if is_inherited { Ok(()) } else { self.writer.add_attribute(place, name, new) }
    }

    fn inherits_as_is(&self, own: &Type, name: Name, new: &Attribute) -> bool {
        let inherited = self.base_of(own).and_then(|base| base.attributes.declared.get(&name));
        inherited.is_none_or(|inherited| is_written_like(inherited, new))
    }

    /// Makes the use of an attribute say `new`. False if only another use could.
    fn edit_use(&mut self, node: Id, name: Name, old: &Attribute, new: &Attribute) -> Result<bool> {
        let ((old_values, old_preset), (values, preset)) = (old.as_declared(), new.as_declared());
        let (markup, mut holder) = (&mut self.writer.markup, node);
        if let Some(global) = markup.target(node, "ref") {
            let declared = self.globals.attributes.get(&name);
            let frees_global = markup.get(global, "fixed").is_some() && preset != old_preset;
            if frees_global
                || !declared
                    .is_some_and(|declared| declared.declared_type().is_written_like(&values))
            {
                if markup.files[markup[global].file].is_built_in {
                    return Err(unsupported(name, "XML itself gives its type"));
                }
                // Only a wildcard could tell a global declaration from its one use.
                if markup.users_of(global).len() == 1 && !self.writer.checks_undeclared_attributes()
                {
                    holder = global;
                } else if self.writer.markup.localise(node).is_none() {
                    return Ok(false);
                }
            }
        }
        let markup = &mut self.writer.markup;
        if markup.get(holder, "ref").is_none() {
            markup.say_simple_type(holder, "type", Some(&old_values), &values);
        }
        if old.presence == Presence::Required && new.presence != Presence::Required {
            markup.unset(node, "use");
        }
        let is_said_here =
            markup.get(node, "fixed").is_some() || markup.get(node, "default").is_some();
        markup.edit_preset(if is_said_here { node } else { holder }, &old_preset, &preset);
        if holder != node && preset != old_preset && is_said_here {
            markup.unset(holder, "fixed");
        }
        Ok(true)
    }
}

impl Markup {
    /// The attributes that a type declares or prohibits itself, each after the references to groups
    /// that lead to it.
    fn own_uses(&self, definition: Id) -> NameMap<(Vec<Id>, Id)> {
        let mut uses = NameMap::default();
        for (way, node) in self
            .redefined_types(definition)
            .into_iter()
            .flat_map(|part| self.uses_in(self.body(part)))
        {
            let counts = way.is_empty() || self.get(node, "use") != Some("prohibited");
            if let Some(name) = self.declared_name(node).filter(|_| counts) {
                uses.entry(name).or_insert((way, node));
            }
        }
        uses
    }

    /// The use of an attribute, after copying in any group that leads to it.
    fn take_out_of_groups(&mut self, definition: Id, name: Name) -> Option<Id> {
        loop {
            let (way, node) = self.own_uses(definition).swap_remove(&name)?;
            if way.first().and_then(|&reference| self.inline_attributes(reference)).is_none() {
                return Some(node);
            }
        }
    }

    fn give_any_attribute(&mut self, definition: Id, wildcard: &Wildcard) {
        // The wildcard of a group would be intersected with the type's own.
        let body = self.body(definition);
        let group_with_one = |markup: &Markup| {
            let mut uses = markup.uses_in(body).into_iter();
            uses.find_map(|(way, node)| {
                way.first().copied().filter(|_| markup[node].kind == "anyAttribute")
            })
        };
        while let Some(reference) = group_with_one(self) {
            self.child(body, &["anyAttribute"]).into_iter().for_each(|own| self.detach(own));
            if self.inline_attributes(reference).is_none() {
                break;
            }
        }
        let node =
            self.child(body, &["anyAttribute"]).unwrap_or_else(|| self.add(body, "anyAttribute"));
        self.spell_wildcard(node, wildcard);
    }
}
