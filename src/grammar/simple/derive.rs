//! How a simple type is built from others, and rebuilding it when one of those changes.

use std::sync::Arc;

use super::{Facet, SimpleType, Variety};
use crate::grammar::Bindings;
use crate::grammar::namespace::XSD;

/// What one restriction adds to its base, as it was written.
#[derive(Clone)]
pub(super) struct Restriction {
    pub facets: Vec<(Facet, String)>,
    pub bindings: Option<Bindings>,
    /// The declared type, where the restriction stands for the fixed value of a declaration.
    pub fixed_in: Option<SimpleType>,
}

impl SimpleType {
    pub fn is_built_in(&self) -> bool {
        self.name().is_some_and(|name| name.namespace() == XSD && self.0.restriction.is_none())
    }

    /// The facets that it adds to its base.
    pub fn own_facets(&self) -> &[(Facet, String)] {
        self.0.restriction.as_ref().map_or(&[], |restriction| &restriction.facets)
    }

    /// The declared type and the value, if this type was made by [`only`](SimpleType::only).
    pub fn as_fixed(&self) -> Option<(&SimpleType, &str)> {
        let restriction = self.0.restriction.as_ref()?;
        Some((restriction.fixed_in.as_ref()?, &restriction.facets.first()?.1))
    }

    /// A restriction of `base` that takes this type's place, under its name.
    pub fn redefined(&self, base: &SimpleType, facets: &[(Facet, String)]) -> Option<SimpleType> {
        let facets: Vec<_> = facets.iter().map(|(facet, value)| (*facet, &**value)).collect();
        Some(base.restricted(&facets, self.bindings()).ok()?.named_like(self))
    }

    fn bindings(&self) -> Option<&Bindings> {
        self.0.restriction.as_ref()?.bindings.as_ref()
    }

    pub fn named_like(mut self, other: &SimpleType) -> SimpleType {
        if self.name() != other.name() {
            Arc::make_mut(&mut self.0).name = other.name();
        }
        self
    }

    /// The same definition without its name. A built-in type has no definition to give.
    pub fn anonymous(mut self) -> SimpleType {
        if self.name().is_some() && !self.is_built_in() {
            Arc::make_mut(&mut self.0).name = None;
        }
        self
    }

    /// The types that its definition mentions: a base, an item type, or the members of a union.
    pub fn parts(&self) -> &[SimpleType] {
        match (self.base(), self.variety()) {
            _ if self.is_built_in() => &[],
            (Some(part), _) | (None, Variety::List(part)) => std::slice::from_ref(part),
            (None, Variety::Union(members)) => members,
            (None, Variety::Atomic(_)) => &[],
        }
    }

    /// The same definition over other [`parts`](SimpleType::parts). It stays as it is if its
    /// facets do not suit the new base.
    pub fn map_parts(&self, change: &mut dyn FnMut(&SimpleType) -> SimpleType) -> SimpleType {
        if let Some((declared, value)) = self.as_fixed() {
            let new = change(declared);
            return if new.is_clone_of(declared) {
                self.clone()
            } else {
                new.only(value, self.bindings())
            };
        }
        let parts: Vec<SimpleType> = self.parts().iter().map(change).collect();
        if parts.iter().zip(self.parts()).all(|(new, old)| new.is_clone_of(old)) {
            return self.clone();
        }
        match (self.base(), self.variety()) {
            (Some(_), _) => self.redefined(&parts[0], self.own_facets()).unwrap_or(self.clone()),
            (None, Variety::List(_)) => SimpleType::list(parts[0].clone()).named_like(self),
            (None, _) => SimpleType::union(parts).named_like(self),
        }
    }

    pub fn is_clone_of(&self, other: &SimpleType) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Whether both are restrictions, both lists or both unions.
    pub fn is_built_like(&self, other: &SimpleType) -> bool {
        let shape = |simple: &SimpleType| std::mem::discriminant(simple.variety());
        match (self.base(), other.base()) {
            _ if self.is_built_in() || other.is_built_in() => false,
            (None, None) => shape(self) == shape(other),
            (own, theirs) => own.is_some() == theirs.is_some(),
        }
    }

    /// Whether a schema would mention the two in the same way: by one name, or by one definition.
    pub fn is_written_like(&self, other: &SimpleType) -> bool {
        self.name() == other.name() && (self.name().is_some() || self.is_defined_like(other))
    }

    pub fn is_defined_like(&self, other: &SimpleType) -> bool {
        let (own, theirs) = (self.parts(), other.parts());
        self.is_clone_of(other)
            || (self.is_built_like(other)
                && self.own_facets() == other.own_facets()
                && own.len() == theirs.len()
                && own.iter().zip(theirs).all(|(own, theirs)| own.is_written_like(theirs)))
    }
}
