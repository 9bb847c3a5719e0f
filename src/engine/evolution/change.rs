//! A change to a schema, as data.

use crate::base::{Location, Name};
use crate::content::WideningReason;
use crate::grammar::{Attribute, Rule};

#[derive(Clone, Debug)]
pub struct Change {
    pub element: Name,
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
    /// The declaration stays, but it mentions what was unusable and no longer is.
    Revived,
    /// The children or the text that an element may hold.
    Content {
        old: Box<Rule>,
        new: Box<Rule>,
    },
    Attribute {
        name: Name,
        old: Option<Attribute>,
        new: Attribute,
    },
    /// The text or an attribute of a type in an XSD, in the words of its declaration.
    Declaration {
        attribute: Option<Name>,
        old: Option<String>,
        new: String,
    },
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
    /// A DTD cannot order or count the children of an element that holds text.
    MixedContent,
    /// A DTD cannot allow white space or comments in a leaf and forbid text.
    WhiteSpace,
    /// A part of the old schema that no document could use has become usable.
    Revived,
    /// No narrower attribute type holds all the values.
    ValueType,
    /// The IDs that the attribute refers to are IDs no longer.
    LostIds,
    /// An `all` group must be the whole model, and has no member twice.
    AllGroup,
    /// A child could match both a wildcard and another particle.
    Wildcard,
    /// Other paths have the same declaration in an XSD.
    Shared,
    /// Mixed content in an XSD has no type for its text.
    AnyText,
    /// A facet sets a range.
    Facet,
    /// An XSD fixes one value or none.
    Unfixed,
    /// The exact model would take apart what an XSD has derived, grouped or nested.
    Rigid,
    /// Rules competed at one path.
    OneTypeForAPath,
}

/// Something that the widened declaration accepts and that nothing required it to.
#[derive(Clone, Debug, PartialEq)]
pub enum Example {
    Children(Vec<Name>),
    /// Text, and then these children.
    TextAnd(Vec<Name>),
    Value(Name, String),
    /// What no one piece of XML shows.
    Words(String),
}

impl Change {
    pub fn new(element: Name, kind: ChangeKind) -> Change {
        Change { element, kind, cause: None, widened: None }
    }

    pub fn caused_by(self, cause: impl Into<Option<Location>>) -> Change {
        Change { cause: cause.into(), ..self }
    }

    pub fn widening(self, widened: impl Into<Option<Widened>>) -> Change {
        Change { widened: widened.into(), ..self }
    }
}
