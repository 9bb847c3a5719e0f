//! The one type of edit, which scripts and repairs both report.

use std::sync::Arc;

use crate::base::Name;

/// One change to a document. The names are those of elements, unless they say otherwise.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Edit {
    Insert {
        element: Name,
        size: usize,
    },
    Delete {
        element: Name,
        loss: Option<Loss>,
    },
    Wrap {
        wrapper: Name,
        children: usize,
    },
    WrapContent(Name),
    Unwrap {
        element: Name,
        loss: Option<Loss>,
    },
    /// The element goes to another place among its siblings: after this one, or first.
    Move {
        element: Name,
        after: Option<Name>,
    },
    /// Text or a comment that the model has no room for.
    Discard(Loss),
    /// The white space goes from an element that must be empty.
    Clear(Name),
    Rename {
        old: Name,
        new: Name,
    },
    DeleteAttribute(Name),
    RenameAttribute {
        old: Name,
        new: Name,
    },
    AddAttribute {
        element: Name,
        attribute: Name,
    },
    /// The value of an attribute changes, or else the element's text.
    SetValue {
        element: Name,
        attribute: Option<Name>,
        change: Arc<ValueChange>,
    },
    /// The DOCTYPE names this file.
    SetDoctype(Arc<str>),
    /// The tag stays as it is, but the DTD no longer supplies it with this attribute.
    DropDefault(Name),
}

#[derive(Debug, PartialEq, Eq)]
pub struct ValueChange {
    pub old: String,
    /// `None` for a new ID, which is made when the document is written.
    pub new: Option<String>,
    /// Whether the new value says what the old one was meant to.
    pub is_respelling: bool,
}

/// The first thing that goes with an edit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    Text,
    Attribute(Name),
    /// An attribute that the DTD supplies.
    Default(Name),
    /// A comment or a processing instruction.
    Aside,
    /// An element that says something by being there.
    Element,
}

impl Edit {
    pub fn loss(&self) -> Option<Loss> {
        match *self {
            Edit::Delete { loss, .. } | Edit::Unwrap { loss, .. } => loss,
            Edit::Discard(loss) => Some(loss),
            Edit::DeleteAttribute(name) => Some(Loss::Attribute(name)),
            Edit::DropDefault(name) => Some(Loss::Default(name)),
            Edit::SetValue { attribute, ref change, .. }
                if !change.is_respelling && !change.old.trim().is_empty() =>
            {
                Some(attribute.map_or(Loss::Text, Loss::Attribute))
            }
            _ => None,
        }
    }
}
