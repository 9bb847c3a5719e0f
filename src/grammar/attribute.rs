//! The attributes that a rule allows.

use std::sync::Arc;

use super::{NameMap, SimpleType};

/// The attributes of one rule, in the order of their declaration.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attributes {
    pub declared: NameMap<Attribute>,
    /// Whether any undeclared attribute is allowed too.
    pub open: bool,
}

impl Attributes {
    pub fn unconstrained() -> Attributes {
        Attributes { declared: NameMap::default(), open: true }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    pub values: ValueType,
    pub presence: Presence,
}

/// The values that an attribute may take.
#[derive(Clone, Debug, PartialEq)]
pub enum ValueType {
    /// `CDATA`.
    Text,
    Id,
    IdRef,
    IdRefs,
    Entity,
    Entities,
    NameToken,
    NameTokens,
    Notation(Arc<[String]>),
    Enumeration(Arc<[String]>),
    /// Every attribute in an XSD has such a type, and none in a DTD.
    Simple(SimpleType),
}

/// Whether an attribute must be given. Values are normalised for the attribute's type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Presence {
    Required,
    Implied,
    Default(Arc<str>),
    Fixed(Arc<str>),
}

impl Presence {
    /// The value that stands when a document gives none.
    pub fn default_value(&self) -> Option<&Arc<str>> {
        match self {
            Presence::Default(value) | Presence::Fixed(value) => Some(value),
            Presence::Required | Presence::Implied => None,
        }
    }
}

impl Attribute {
    pub fn typed(values: SimpleType, presence: Presence) -> Attribute {
        Attribute { values: ValueType::Simple(values), presence }
    }

    /// Its simple type, or any text if it has a DTD's type.
    pub fn declared_type(&self) -> SimpleType {
        match &self.values {
            ValueType::Simple(simple) => simple.clone(),
            _ => SimpleType::string(),
        }
    }

    /// The type that its declaration names, and the value that it gives, even if it is required.
    pub fn as_declared(&self) -> (SimpleType, Presence) {
        let simple = self.declared_type();
        match (simple.as_fixed(), &self.presence) {
            (Some((declared, value)), _) => (declared.clone(), Presence::Fixed(value.into())),
            (None, Presence::Required) => (simple, Presence::Implied),
            (None, presence) => (simple, presence.clone()),
        }
    }
}
