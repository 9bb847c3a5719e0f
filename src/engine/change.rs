//! A change to a schema, as data.

use crate::base::{Limits, Location, Name};
use crate::content::{Expr, Widening, WideningReason, counter_example};
use crate::grammar::{Attribute, Facet, Presence, Rule, SimpleType, Tree, Wildcard};

#[derive(Clone, Debug)]
pub struct Change {
    pub element: Name,
    /// Its parent, where the element has another rule under another parent.
    pub parent: Option<Name>,
    pub kind: ChangeKind,
    /// The first place in a document that needs the change; none where another schema does.
    pub cause: Option<Location>,
    /// What the change lets in beyond what its strategy promises.
    pub widened: Option<Widened>,
}

/// Rules here have their content over element names.
#[derive(Clone, Debug)]
pub enum ChangeKind {
    NewElement(Rule),
    NewRoot,
    /// A child that is new here has a declaration from elsewhere.
    Reused {
        child: Name,
        /// An element that holds it already, unless it is declared globally.
        holder: Option<Name>,
        type_name: Option<Name>,
    },
    /// All that was in one namespace is in another.
    Namespace {
        old: Name,
        new: Name,
    },
    /// The declaration stays, but it mentions what was unusable and no longer is.
    Revived,
    /// The children that an element may hold, or whether it may hold text.
    Content {
        old: Box<Rule>,
        new: Box<Rule>,
    },
    Attribute {
        name: Name,
        old: Option<Attribute>,
        new: Attribute,
    },
    AnyAttribute {
        old: Option<Wildcard>,
        new: Wildcard,
    },
    /// The type of the text. Mixed content has none, and neither has an element without text.
    Value {
        old: Option<SimpleType>,
        new: Option<SimpleType>,
    },
    /// The default or fixed text.
    Preset {
        old: Presence,
        new: Presence,
    },
    Nillable,
    /// The type is abstract no longer.
    Concrete,
    /// The identity constraint of this name goes.
    KeyDropped(Name),
    /// The type no longer derives from this one.
    Detached(Name),
    /// These two non-terminals compete at one path, and become one type.
    OneType(Name, Name),
    /// Lax content is no longer checked, in this many types.
    Skipped(usize),
}

#[derive(Clone, Debug)]
pub struct Widened {
    pub reason: Reason,
    pub example: Example,
}

#[derive(Clone, Debug)]
pub enum Reason {
    /// The exact model cannot be written deterministically, or only at great length.
    Determinism(WideningReason),
    /// The search for edits ended without a solution.
    SearchEnded { out_of_budget: bool },
    /// The element had several rules, which became one.
    Competing,
    /// A sequence of children is too long to be spelled out.
    LongSequence,
    /// The language cannot order or count the children of an element that holds text.
    MixedContent,
    /// The language cannot allow white space or comments in a leaf and forbid text.
    WhiteSpace,
    /// A part of the old schema that no document could use has become usable.
    Revived,
    /// No narrower type holds all the values.
    ValueType,
    /// The IDs that a value refers to are IDs no longer.
    LostIds,
    /// An `all` group must be the whole model, and has no member twice.
    AllGroup,
    /// The children take turns in a repeated choice, which counts none of them.
    AnyOrder,
    /// The values stand for others of their shape.
    Shape,
    /// A child could match both a wildcard and another particle.
    Wildcard,
    /// A new global declaration would refuse old documents that have its name in lax content.
    NewGlobal,
    /// Other paths have the same declaration.
    Shared,
    /// Mixed content has no type for its text.
    AnyText,
    /// A facet sets a range.
    Facet,
    /// A declaration fixes one value or none.
    Unfixed,
    /// Another schema has no such key, or the new declarations cannot keep it.
    Unkeyed,
    /// The exact model would take apart what the schema has derived, grouped or nested.
    Rigid,
    /// Rules competed at one path.
    OneTypeForAPath,
}

/// Something that the widened declaration accepts and that nothing required it to.
#[derive(Clone, Debug)]
pub enum Example {
    Children(Vec<Name>),
    /// Text, and then these children.
    TextAnd(Vec<Name>),
    /// An attribute with this value.
    Value(Name, String),
    AnyValueOf(SimpleType),
    /// Any value that matches one of these patterns.
    Matching(Vec<String>),
    /// Any value but the one that was fixed.
    OtherValue,
    /// The values between a facet's old and new limits.
    Between(Facet, String, String),
    /// The values past the limit that a facet had.
    Beyond(Facet, String),
    /// These values, in every use of this type.
    Throughout(Box<Example>, Name),
    /// A reference to an ID that no element has.
    Dangling,
    /// Two elements with one key.
    Duplicates,
    /// This element in lax content, with whatever content.
    Unchecked(Name),
    /// What the change allows, at this other path.
    AtPath(Vec<Name>),
    /// What the change allows, in every use of this type.
    InType(Name),
    Document(Tree),
}

impl Change {
    pub fn new(element: Name, kind: ChangeKind) -> Change {
        Change { element, parent: None, kind, cause: None, widened: None }
    }

    pub fn caused_by(self, cause: impl Into<Option<Location>>) -> Change {
        Change { cause: cause.into(), ..self }
    }

    pub fn widening(self, widened: impl Into<Option<Widened>>) -> Change {
        Change { widened: widened.into(), ..self }
    }
}

impl Example {
    /// The same in every use of a type, unless it is so for the type's base already.
    pub fn throughout(self, name: Name) -> Example {
        match self {
            Example::Throughout(..) | Example::InType(_) => self,
            _ => Example::Throughout(self.into(), name),
        }
    }
}

impl Widened {
    pub fn new(reason: Reason, example: Example) -> Widened {
        Widened { reason, example }
    }

    /// A sequence that `wider` has beyond `exact`, if there is one.
    pub fn beyond(exact: &Expr, wider: &Expr, reason: Reason, limits: &Limits) -> Option<Widened> {
        let word = counter_example(wider, exact, limits).unwrap_or_else(|_| Some(wider.names()))?;
        Some(Widened::new(reason, Example::Children(word)))
    }
}

impl From<Widening> for Widened {
    fn from(widening: Widening) -> Widened {
        Widened::new(Reason::Determinism(widening.reason), Example::Children(widening.example))
    }
}
