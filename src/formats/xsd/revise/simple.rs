//! Making the markup of a simple type say another, with as little of it touched as can be.

use super::Reviser;
use crate::base::joined;
use crate::formats::xsd::write::{Id, Markup, Space};
use crate::grammar::{Facet, SimpleType, Variety};

impl Reviser<'_> {
    pub(super) fn edit_global_simple_types(&mut self) {
        for (&name, named) in &self.globals.types {
            let node = self
                .source
                .global(Space::Type, name)
                .filter(|&node| self.source[node].kind == "simpleType");
            let old =
                self.old_globals.types.get(&name).and_then(|old| old.rule.typing().value.as_ref());
            if let (Some(node), Some(old), Some(new)) = (node, old, &named.rule.typing().value) {
                self.markup().revise_simple_type(node, old, new);
            }
        }
    }
}

impl Markup {
    /// Makes `holder`, which names `old` in `slot` or holds it, say `new`.
    pub(super) fn say_simple_type(
        &mut self,
        holder: Id,
        slot: &str,
        old: Option<&SimpleType>,
        new: &SimpleType,
    ) {
        if old.is_some_and(|old| old.is_written_like(new)) {
            return;
        }
        let inner = self.child(holder, &["simpleType"]);
        if let (Some(inner), Some(old), None) = (inner, old, new.name()) {
            return self.revise_simple_type(inner, old, new);
        }
        inner.into_iter().for_each(|inner| self.detach(inner));
        if self[holder].kind != "extension" {
            return self.give_simple_type(holder, slot, new);
        }
        // The base of simple content must have a name.
        let wanted = joined(
            self.ancestry(holder).find_map(|outer| self.get(outer, "name")).unwrap_or("text"),
            "value",
        );
        let name = self.name_simple_type(self[holder].file, new, &wanted);
        self.refer(holder, slot, &[name]);
    }

    /// Makes an `xs:simpleType` that defines `old` define `new`.
    fn revise_simple_type(&mut self, node: Id, old: &SimpleType, new: &SimpleType) {
        let Some(step) = self
            .child(node, &["restriction", "list", "union"])
            .filter(|_| !old.is_defined_like(new))
        else {
            return;
        };
        let is_union = new.base().is_none() && matches!(new.variety(), Variety::Union(_));
        match (old.parts(), new.parts()) {
            ([old_part], [part]) if old.is_built_like(new) && !is_union => {
                // A redefinition names what it replaces by its own name.
                if self.redefines(node).is_none() {
                    self.say_simple_type(
                        step,
                        if new.base().is_some() { "base" } else { "itemType" },
                        Some(old_part),
                        part,
                    );
                }
                self.revise_facets(step, old, new);
            }
            (olds, parts) if old.is_built_like(new) && self.revise_members(step, olds, parts) => {}
            (_, [first, others @ ..])
                if is_union && first.name().is_none() && first.is_defined_like(old) =>
            {
                let member = self.wrap(&[step], "simpleType");
                let union = self.wrap(&[member], "union");
                others.iter().for_each(|other| self.add_member(union, other));
            }
            _ => {
                self.detach(step);
                self.spell_simple_type(node, new);
            }
        }
    }

    /// False, and nothing is changed, unless the new members of a union begin with the old ones.
    fn revise_members(&mut self, union: Id, old: &[SimpleType], new: &[SimpleType]) -> bool {
        let inner = self.all(union, &["simpleType"]);
        let keeps_place = |(old, new): (&SimpleType, &SimpleType)| old.name() == new.name();
        if new.len() < old.len() || inner.len() > old.len() || !old.iter().zip(new).all(keeps_place)
        {
            return false;
        }
        let named = old.len() - inner.len();
        for (node, (old, new)) in inner.into_iter().zip(old.iter().zip(new).skip(named)) {
            self.revise_simple_type(node, old, new);
        }
        new[old.len()..].iter().for_each(|member| self.add_member(union, member));
        true
    }

    /// Makes a restriction with the facets of `old` have those of `new`.
    pub(super) fn revise_facets(&mut self, restriction: Id, old: &SimpleType, new: &SimpleType) {
        let nodes: Vec<Id> = self
            .children(restriction)
            .filter(|&node| Facet::named(&self[node].kind).is_some())
            .collect();
        let (olds, news) = (old.own_facets(), new.own_facets());
        let mut gone: Vec<(Id, Facet)> = nodes
            .into_iter()
            .zip(olds)
            .filter(|(_, old)| !news.contains(old))
            .map(|(node, old)| (node, old.0))
            .collect();
        for (facet, value) in news.iter().filter(|new| !olds.contains(new)) {
            match gone.iter().position(|&(_, old)| facet.replaces(old)) {
                Some(place) => {
                    let (node, _) = gone.remove(place);
                    self.set_kind(node, facet.name());
                    self.set(node, "value", value);
                }
                None => self.add_facet(restriction, *facet, value),
            }
        }
        gone.into_iter().for_each(|(node, _)| self.detach(node));
    }
}
