//! Simple types as markup.

use super::markup::{Id, Markup};
use crate::base::Name;
use crate::grammar::namespace::XSD;
use crate::grammar::{Facets, SimpleType, Variety, WhiteSpace};

/// The name of a built-in type.
fn own_name(simple: &SimpleType) -> Option<Name> {
    simple.name().filter(|name| name.namespace() == XSD)
}

impl Markup {
    /// Names a built-in type in `attribute`, and defines any other inside `holder`.
    pub fn give_simple_type(&mut self, holder: Id, attribute: &str, simple: &SimpleType) {
        match own_name(simple) {
            Some(name) => self.refer(holder, attribute, &[name]),
            None => {
                self.unset(holder, attribute);
                let node = self.add(holder, "simpleType");
                self.spell_simple_type(node, simple);
            }
        }
    }

    /// The name of a built-in type, or else of a new one in `file`.
    pub fn name_simple_type(&mut self, file: usize, simple: &SimpleType, wanted: &str) -> Name {
        own_name(simple).unwrap_or_else(|| {
            let (node, name) =
                self.add_global(file, "simpleType", simple.name().map_or(wanted, |it| it.local()));
            self.spell_simple_type(node, simple);
            name
        })
    }

    /// Adds a member to a union. A validator tries the named members first.
    pub fn add_member(&mut self, union: Id, member: &SimpleType) {
        match own_name(member).filter(|_| self.child(union, &["simpleType"]).is_none()) {
            Some(name) => {
                let names = [self.references(union, "memberTypes"), vec![name]].concat();
                self.refer(union, "memberTypes", &names);
            }
            None => {
                let node = self.add(union, "simpleType");
                self.spell_simple_type(node, member);
            }
        }
    }

    fn spell_simple_type(&mut self, node: Id, simple: &SimpleType) {
        match (simple.base().filter(|_| own_name(simple).is_none()), simple.variety()) {
            (Some(base), _) => {
                let restriction = self.add(node, "restriction");
                self.give_simple_type(restriction, "base", base);
                for (kind, value) in narrowing(base.facets(), simple.facets()) {
                    self.add_facet(restriction, kind, &value);
                }
            }
            (None, Variety::List(item)) if own_name(simple).is_none() => {
                let list = self.add(node, "list");
                self.give_simple_type(list, "itemType", item);
            }
            (None, Variety::Union(members)) => {
                let union = self.add(node, "union");
                members.iter().for_each(|member| self.add_member(union, member));
            }
            (None, _) => {
                let restriction = self.add(node, "restriction");
                let base = simple.builtin_name().unwrap_or("string");
                self.refer(restriction, "base", &[super::built_in(base)]);
            }
        }
    }

    /// Adds a facet after the last of its kind.
    pub fn add_facet(&mut self, restriction: Id, kind: &str, value: &str) {
        let last = self.all(restriction, &[kind]).pop().or(self.place_for(restriction, kind));
        let facet = self.insert(restriction, last, kind);
        self.set(facet, "value", value);
    }
}

/// The facets that make `own` of `base`.
fn narrowing(base: &Facets, own: &Facets) -> Vec<(&'static str, String)> {
    let mut facets = Vec::new();
    let counts = [
        ("minLength", Some(base.min_length), Some(own.min_length)),
        ("maxLength", base.max_length, own.max_length),
        ("totalDigits", base.total_digits, own.total_digits),
        ("fractionDigits", base.fraction_digits, own.fraction_digits),
    ];
    for (kind, _, count) in counts.into_iter().filter(|(_, base, own)| base != own) {
        facets.extend(count.map(|count| (kind, count.to_string())));
    }
    let bounds = [
        (["minExclusive", "minInclusive"], &base.lower, &own.lower),
        (["maxExclusive", "maxInclusive"], &base.upper, &own.upper),
    ];
    for (kinds, _, bound) in bounds.into_iter().filter(|(_, base, own)| base != own) {
        facets
            .extend(bound.iter().map(|it| (kinds[usize::from(it.inclusive)], it.written.clone())));
    }
    if own.white_space != base.white_space {
        let value = if own.white_space == WhiteSpace::Collapse { "collapse" } else { "replace" };
        facets.push(("whiteSpace", value.to_owned()));
    }
    let patterns = own.patterns.iter().skip(base.patterns.len()).flat_map(|it| &it.written);
    facets.extend(patterns.map(|pattern| ("pattern", pattern.clone())));
    let listed = own.enumeration.iter().filter(|_| own.enumeration != base.enumeration);
    facets.extend(listed.flat_map(|it| &it.written).map(|value| ("enumeration", value.clone())));
    facets
}
