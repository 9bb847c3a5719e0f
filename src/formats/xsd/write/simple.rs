//! Simple types as markup.

use super::markup::{Id, Markup};
use crate::base::Name;
use crate::grammar::{Facet, SimpleType, Variety};

impl Markup {
    /// Names a type that has a name in `attribute`, and defines any other inside `holder`.
    pub fn give_simple_type(&mut self, holder: Id, attribute: &str, simple: &SimpleType) {
        match plain(simple).name() {
            Some(name) => self.refer(holder, attribute, &[name]),
            None => {
                self.unset(holder, attribute);
                let node = self.add(holder, "simpleType");
                self.spell_simple_type(node, plain(simple));
            }
        }
    }

    /// The type's name, or else that of a new definition in `file`.
    pub fn name_simple_type(&mut self, file: usize, simple: &SimpleType, wanted: &str) -> Name {
        plain(simple).name().unwrap_or_else(|| {
            let (node, name) = self.add_global(file, "simpleType", wanted);
            self.spell_simple_type(node, plain(simple));
            name
        })
    }

    /// Adds a member to a union. A validator tries the named members first.
    pub fn add_member(&mut self, union: Id, member: &SimpleType) {
        let member = plain(member);
        match member.name() {
            Some(name) if self.child(union, &["simpleType"]).is_none() => {
                let names = [self.references(union, "memberTypes"), vec![name]].concat();
                self.refer(union, "memberTypes", &names);
            }
            Some(name) => {
                let node = self.add(union, "simpleType");
                let restriction = self.add(node, "restriction");
                self.refer(restriction, "base", &[name]);
            }
            None => {
                let node = self.add(union, "simpleType");
                self.spell_simple_type(node, member);
            }
        }
    }

    /// Makes an empty `xs:simpleType` define `simple`, which is not built in.
    pub fn spell_simple_type(&mut self, node: Id, simple: &SimpleType) {
        match (simple.base(), simple.variety()) {
            (Some(base), _) => {
                let restriction = self.add(node, "restriction");
                self.give_simple_type(restriction, "base", base);
                simple
                    .own_facets()
                    .iter()
                    .for_each(|(facet, value)| self.add_facet(restriction, *facet, value));
            }
            (None, Variety::List(item)) => {
                let list = self.add(node, "list");
                self.give_simple_type(list, "itemType", item);
            }
            (None, _) => {
                let union = self.add(node, "union");
                simple.parts().iter().for_each(|member| self.add_member(union, member));
            }
        }
    }

    /// Adds a facet after the last of its kind.
    pub fn add_facet(&mut self, restriction: Id, facet: Facet, value: &str) {
        let kind = facet.name();
        let last = self.children(restriction).rfind(|&node| self[node].kind == kind);
        let node = self.insert(restriction, last.or(self.place_for(restriction, kind)), kind);
        self.set(node, "value", value);
    }
}

/// The type without the anonymous restrictions that add nothing to their bases.
fn plain(simple: &SimpleType) -> &SimpleType {
    let says_something = |own: &&SimpleType| {
        own.name().is_some() || !own.own_facets().is_empty() || own.base().is_none()
    };
    simple.ancestry().find(says_something).unwrap_or(simple)
}
