//! The ways in which a new grammar can refuse a document of the old one, as data.

use std::sync::Arc;

use serde::Serialize;

use crate::base::{LimitReached, Name};
use crate::grammar::{Demand, Slot, Tree};

/// An old rule, and the new rule that stands in its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pair {
    pub old: Name,
    pub new: Option<Name>,
}

/// One cause at one rule, with the means to build a document that shows it.
#[derive(Clone, Debug)]
pub struct Break {
    pub cause: Cause,
    pub element: Name,
    pub pair: Pair,
    /// The type that the element names with `xsi:type`.
    pub named_type: Option<Name>,
    pub(super) site: Site,
    pub(super) recipe: Recipe,
}

impl Break {
    /// The entity that the witness refers to.
    pub fn entity(&self) -> Option<Name> {
        self.recipe.entity
    }

    /// The children that are refused, up to the first that cannot stand where it does.
    pub fn refused_prefix(&self) -> Option<&[Name]> {
        let Cause::Children { children } = &self.cause else { return None };
        children.get(..=self.recipe.offender?)
    }
}

/// Breaks with equal causes are reported as one. All names are those that documents use.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Cause {
    Root {
        element: Name,
    },
    ElementRemoved {
        element: Name,
    },
    ChildRefused {
        child: Name,
    },
    ChildRequired {
        child: Name,
    },
    ChildLimited {
        child: Name,
    },
    /// Any other sequence of children that is refused.
    Children {
        children: Vec<Name>,
    },
    /// A tree that none of the competing rules derives.
    Tree,
    /// An element that only a wildcard let in.
    Wildcard,
    /// An element that a wildcard skipped, and that is validated now.
    WildcardChecked,
    Nil,
    /// `xsi:type` may no longer name this type.
    TypeRefused {
        name: Name,
    },
    TypeAbstract,
    TextValue {
        value: String,
        /// All the values that the old type lists and the new one refuses.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        values: Vec<String>,
    },
    /// The text, given or default, must now name an ID or an entity.
    TextRefers,
    TextIdGained,
    TextIdLost,
    Text,
    WhiteSpace,
    AttributeRemoved {
        attribute: Name,
    },
    AttributeRequired {
        attribute: Name,
    },
    AttributeValue {
        attribute: Name,
        value: String,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        values: Vec<String>,
    },
    /// The value, given or default, must now name an ID or an entity.
    AttributeRefers {
        attribute: Name,
    },
    IdGained {
        attribute: Name,
    },
    IdLost {
        attribute: Name,
    },
    /// Two elements agree in the fields of a `unique` or a `key`.
    KeyDuplicate {
        constraint: Name,
    },
    /// A field is missing, repeated, nillable or not simple.
    KeyField {
        constraint: Name,
    },
    /// A `keyref` finds no key.
    KeyDangling {
        constraint: Name,
    },
    EntityRemoved {
        entity: Name,
    },
    EntityChanged {
        entity: Name,
    },
}

impl Cause {
    /// Elements come before their children, those before attributes, and keys and entities last.
    pub fn rank(&self) -> u8 {
        use Cause::*;
        match self {
            Root { .. } | ElementRemoved { .. } => 0,
            ChildRefused { .. } | ChildRequired { .. } | ChildLimited { .. } => 1,
            Children { .. } | Tree | Text | WhiteSpace => 2,
            Wildcard | Nil | TypeAbstract | TextValue { .. } => 2,
            TextRefers | TextIdGained | TextIdLost => 2,
            KeyDuplicate { .. } | KeyField { .. } | KeyDangling { .. } => 4,
            TypeRefused { .. } | WildcardChecked => 4,
            EntityRemoved { .. } | EntityChanged { .. } => 5,
            _ => 3,
        }
    }

    /// The attribute at which a document breaks.
    pub fn attribute(&self) -> Option<Name> {
        use Cause::*;
        match self {
            AttributeRemoved { attribute }
            | AttributeRequired { attribute }
            | AttributeValue { attribute, .. }
            | AttributeRefers { attribute }
            | IdGained { attribute }
            | IdLost { attribute } => Some(*attribute),
            _ => None,
        }
    }
}

/// Something that could not be decided.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Doubt {
    Limit {
        element: Name,
        reached: LimitReached,
    },
    /// An `all` group whose members are not single children, which no automaton here reads.
    AllGroup {
        element: Name,
    },
    /// The simple types of an attribute, or of the text.
    Value {
        element: Name,
        attribute: Option<Name>,
    },
    /// A `unique`, `key` or `keyref` with neither a proof nor a witness.
    Identity {
        constraint: Name,
    },
    /// Its text has markup or is in a file, and no place for it was found.
    Entity {
        entity: Name,
    },
}

#[derive(Clone, Debug)]
pub(super) enum Site {
    /// Under the pair with this index, or at the root.
    Below(Option<usize>),
    Anywhere,
    /// The whole derivation, unless it is too large to build.
    Whole(Option<Arc<Tree>>),
    /// The finished witness.
    Document(Arc<Tree>),
}

/// How the element at a break differs from its smallest example.
#[derive(Clone, Debug, Default)]
pub(super) struct Recipe {
    pub children: Demand,
    /// The index of the first child that cannot stand where it does.
    pub offender: Option<usize>,
    pub text: Option<String>,
    pub attribute: Option<(Name, String)>,
    /// What must be left out.
    pub blank: Option<Slot>,
    pub companion: Option<Companion>,
    pub entity: Option<Name>,
}

/// A second slot in the document, with the value that it must have.
#[derive(Clone, Debug)]
pub(super) enum Companion {
    /// One that refers to an ID under both grammars.
    Referrer(String),
    /// One that is an ID under the new grammar.
    Twin(String),
    /// The same on the element at the break.
    Own(Slot, String),
}

impl Recipe {
    pub fn with_children(children: Demand, offender: Option<usize>) -> Recipe {
        Recipe { children, offender, ..Recipe::default() }
    }

    pub fn with_text(text: impl Into<String>) -> Recipe {
        Recipe { text: Some(text.into()), ..Recipe::default() }
    }

    pub fn with_attribute(name: Name, value: impl Into<String>) -> Recipe {
        Recipe { attribute: Some((name, value.into())), ..Recipe::default() }
    }

    pub fn with_value(slot: Slot, value: impl Into<String>) -> Recipe {
        match slot {
            Slot::Attribute(name) => Recipe::with_attribute(name, value),
            Slot::Text => Recipe::with_text(value),
        }
    }
}

pub(super) type Difference = (Cause, Recipe);
