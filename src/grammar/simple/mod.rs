//! XML Schema's simple types: the built-in ones, and those derived by restriction, list and union.

mod alphabet;
mod blocks;
mod builtin;
mod decimal;
mod derive;
mod describe;
mod facets;
mod inclusion;
#[cfg(test)]
mod inclusion_tests;
mod meaning;
mod pattern;
mod sample;
#[cfg(test)]
mod tests;
mod texts;
mod time;
mod value;

use std::borrow::Cow;
use std::fmt;
use std::sync::{Arc, OnceLock};

pub use facets::{Facet, Facets, WhiteSpace};
pub use inclusion::Containment;
pub use value::{Primitive, Value};

use super::Bindings;
use super::namespace::XSD;
use crate::base::Name;

/// A set of texts, each with a value. Cloning is cheap, and equality ignores names.
#[derive(Clone)]
pub struct SimpleType(Arc<Definition>);

#[derive(Clone)]
struct Definition {
    name: Option<Name>,
    base: Option<SimpleType>,
    variety: Variety,
    restriction: Option<Arc<derive::Restriction>>,
    /// Its own facets and those that it inherits.
    facets: Facets,
    /// For a list or a union, the role of the first part that has one.
    role: Option<Role>,
    /// The prefixes in scope at the default or fixed value of the declaration that has this type.
    preset_bindings: Option<Arc<Bindings>>,
    /// Kept, since finding one can take a search.
    sample: OnceLock<Option<String>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Variety {
    Atomic(Primitive),
    List(SimpleType),
    Union(Vec<SimpleType>),
}

/// How a value is tied to the rest of its document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Id,
    IdRef,
    Entity,
}

/// Why a text has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rejection {
    Invalid,
    /// A pattern is too large to compile, or a date or a duration too large to compute with.
    Unchecked,
}

impl SimpleType {
    fn new(variety: Variety, white_space: WhiteSpace, role: Option<Role>) -> SimpleType {
        let facets = Facets { white_space, ..Facets::default() };
        SimpleType(Arc::new(Definition {
            name: None,
            base: None,
            restriction: None,
            variety,
            facets,
            role,
            preset_bindings: None,
            sample: OnceLock::new(),
        }))
    }

    pub fn list(item: SimpleType) -> SimpleType {
        let role = item.role();
        SimpleType::new(Variety::List(item), WhiteSpace::Collapse, role)
    }

    pub fn union(members: Vec<SimpleType>) -> SimpleType {
        let role = members.iter().find_map(SimpleType::role);
        SimpleType::new(Variety::Union(members), WhiteSpace::Preserve, role)
    }

    /// The type that `facets` derive from this one; or the index of a wrong facet, and why it is.
    pub fn restricted(
        &self,
        facets: &[(Facet, &str)],
        bindings: Option<&Bindings>,
    ) -> Result<SimpleType, (usize, String)> {
        let restriction = Some(Arc::new(derive::Restriction {
            facets: facets.iter().map(|&(facet, value)| (facet, value.to_owned())).collect(),
            bindings: bindings.filter(|_| self.has_qualified_names()).cloned(),
            fixed_in: None,
        }));
        let facets = Facets::restricting(self, facets, bindings)?;
        let Definition { variety, role, .. } = (*self.0).clone();
        let base = Some(self.clone());
        Ok(SimpleType(Arc::new(Definition {
            name: None,
            base,
            restriction,
            variety,
            facets,
            role,
            preset_bindings: None,
            sample: OnceLock::new(),
        })))
    }

    /// The type with the one valid value `fixed`.
    pub fn only(&self, fixed: &str, bindings: Option<&Bindings>) -> SimpleType {
        let is_any = *self.variety() == Variety::Atomic(Primitive::Any);
        let base = if is_any { SimpleType::string() } else { self.clone() };
        let Ok(mut only) = base.restricted(&[(Facet::Enumeration, fixed)], bindings) else {
            return base;
        };
        if let Some(restriction) = &mut Arc::make_mut(&mut only.0).restriction {
            Arc::make_mut(restriction).fixed_in = Some(self.clone());
        }
        only
    }

    /// The type of a declaration whose default or fixed value is written under `bindings`.
    pub fn with_preset_bindings(mut self, bindings: &Arc<Bindings>) -> SimpleType {
        if self.has_qualified_names() {
            Arc::make_mut(&mut self.0).preset_bindings = Some(bindings.clone());
        }
        self
    }

    /// What the prefixes in the declaration's default or fixed value mean, where that matters.
    pub fn preset_bindings(&self) -> Option<&Bindings> {
        self.0.preset_bindings.as_deref()
    }

    pub fn named(mut self, name: Name) -> SimpleType {
        Arc::make_mut(&mut self.0).name = Some(name);
        self
    }

    pub fn name(&self) -> Option<Name> {
        self.0.name
    }

    /// The type that it restricts.
    pub fn base(&self) -> Option<&SimpleType> {
        self.0.base.as_ref()
    }

    /// The type itself, its base, and so on.
    pub fn ancestry(&self) -> impl Iterator<Item = &SimpleType> {
        std::iter::successors(Some(self), |it| it.base())
    }

    /// The local name of the nearest built-in type that it is or restricts.
    pub fn builtin_name(&self) -> Option<&'static str> {
        self.ancestry()
            .filter_map(SimpleType::name)
            .find(|name| name.namespace() == XSD && SimpleType::builtin(name.local()).is_some())
            .map(Name::local)
    }

    pub fn variety(&self) -> &Variety {
        &self.0.variety
    }

    pub fn facets(&self) -> &Facets {
        &self.0.facets
    }

    pub fn role(&self) -> Option<Role> {
        self.0.role
    }

    /// Whether it is `ID` or a restriction of it.
    pub fn is_id(&self) -> bool {
        self.role() == Some(Role::Id) && matches!(self.variety(), Variety::Atomic(_))
    }

    /// Whether it is `base`, or restricts it or one of its members. Names are not looked at.
    pub fn is_derived_from(&self, base: &SimpleType) -> bool {
        let members = base.members();
        *base.variety() == Variety::Atomic(Primitive::Any)
            || self.ancestry().any(|ancestor| ancestor == base || members.contains(ancestor))
    }

    /// The listed values as they are written, if the type or a base of it lists any.
    pub fn enumeration(&self) -> Option<&[String]> {
        self.facets().enumeration.as_ref().map(|it| &it.written[..])
    }

    /// The members of a union, each followed by its own.
    pub fn members(&self) -> Vec<SimpleType> {
        let Variety::Union(members) = self.variety() else { return Vec::new() };
        members.iter().flat_map(|it| [vec![it.clone()], it.members()].concat()).collect()
    }

    /// The levels of types that it is built from.
    pub fn depth(&self) -> usize {
        let inner = match self.variety() {
            Variety::Atomic(_) => 0,
            Variety::List(item) => item.depth(),
            Variety::Union(members) => members.iter().map(SimpleType::depth).max().unwrap_or(0),
        };
        inner + self.ancestry().count()
    }

    /// Whether every text is valid, on the face of it.
    pub fn is_any_text(&self) -> bool {
        let facets = self.facets();
        matches!(self.variety(), Variety::Atomic(Primitive::Any | Primitive::String))
            && *facets == Facets { white_space: facets.white_space, ..Facets::default() }
    }

    /// `text` with its white space treated as the type treats it.
    pub fn normalise<'a>(&self, text: &'a str) -> Cow<'a, str> {
        self.facets().white_space.apply(text)
    }

    /// Whether `text` is known to be valid, supposing that any prefix in it is bound.
    pub fn accepts(&self, text: &str) -> bool {
        self.check(text, None).is_ok()
    }

    /// Like [`SimpleType::value`], but spares the commonest types the making of a value.
    pub fn check(&self, text: &str, bindings: Option<&Bindings>) -> Result<(), Rejection> {
        match self.variety() {
            Variety::Atomic(Primitive::Any) => Ok(()),
            Variety::Atomic(Primitive::String) => self.facets().check_string(&self.normalise(text)),
            _ => self.value(text, bindings).map(drop),
        }
    }

    pub fn value(&self, text: &str, bindings: Option<&Bindings>) -> Result<Value, Rejection> {
        let mut text = self.normalise(text);
        let value = match self.variety() {
            Variety::Atomic(primitive) => primitive.value(&text, bindings)?,
            Variety::List(item) => {
                let items = text.split_ascii_whitespace().map(|it| item.value(it, bindings));
                Value::List(items.collect::<Result<_, _>>()?)
            }
            Variety::Union(members) => {
                let (member, value) = first_match(members, &text, bindings)?;
                text = Cow::Owned(member.normalise(&text).into_owned());
                value
            }
        };
        self.facets().check(&text, &value, bindings.is_some())?;
        Ok(value)
    }

    /// Whether `text` is one of the ways to write the value `fixed`.
    pub fn is_same_value(&self, text: &str, fixed: &str) -> bool {
        text == fixed || self.value(text, None).is_ok_and(|it| self.value(fixed, None) == Ok(it))
    }

    /// Whether `text`, under a document's `bindings`, is the declaration's `fixed` value.
    pub fn is_fixed_value(&self, text: &str, bindings: Option<&Bindings>, fixed: &str) -> bool {
        match (bindings, self.preset_bindings()) {
            (Some(_), own @ Some(_)) => {
                self.value(text, bindings).is_ok_and(|value| self.value(fixed, own) == Ok(value))
            }
            _ => self.is_same_value(text, fixed),
        }
    }

    /// Calls `visit` on each ID, reference and entity name in a valid `text`.
    pub fn for_each_role(&self, text: &str, visit: &mut impl FnMut(Role, &str)) {
        let Some(role) = self.role() else { return };
        match self.variety() {
            Variety::Atomic(_) => visit(role, text.trim_ascii()),
            Variety::List(item) => {
                text.split_ascii_whitespace().for_each(|it| item.for_each_role(it, visit));
            }
            Variety::Union(members) => {
                if let Ok((member, _)) = first_match(members, text, None) {
                    member.for_each_role(text, visit);
                }
            }
        }
    }
}

fn first_match<'a>(
    members: &'a [SimpleType],
    text: &str,
    bindings: Option<&Bindings>,
) -> Result<(&'a SimpleType, Value), Rejection> {
    let mut rejection = Rejection::Invalid;
    for member in members {
        match member.value(text, bindings) {
            Ok(value) => return Ok((member, value)),
            Err(Rejection::Unchecked) => rejection = Rejection::Unchecked,
            Err(Rejection::Invalid) => {}
        }
    }
    Err(rejection)
}

impl PartialEq for SimpleType {
    fn eq(&self, other: &SimpleType) -> bool {
        let (one, other) = (&self.0, &other.0);
        Arc::ptr_eq(one, other)
            || one.role == other.role && one.variety == other.variety && one.facets == other.facets
    }
}

impl fmt::Debug for SimpleType {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
