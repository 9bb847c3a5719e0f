//! What an element is to become.

use std::sync::Arc;

use super::{Edit, NodeId};
use crate::base::Name;

/// An index into a list of forms. They refer to each other so, and nothing recurses on depth.
pub type FormId = usize;

/// How an element differs from what the document has. The default is not at all.
#[derive(Clone, Default)]
pub struct Form {
    pub name: Option<Name>,
    pub attributes: Vec<AttributeEdit>,
    /// Its whole new content. A child that is not mentioned is deleted.
    pub parts: Option<Vec<Part>>,
    pub gaps: Gaps,
    /// The edits that this comes to, with their offsets, but for those in the forms of its parts.
    pub edits: Vec<(usize, Edit)>,
}

/// What the white space and the comments between an element's children are.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Gaps {
    /// White space is part of the text, and stays exactly.
    #[default]
    Text,
    /// White space is layout, so lines may come and go with the children.
    Layout,
    /// White space goes.
    NoSpace,
    /// Both go.
    Nothing,
}

/// Attributes are counted as the start tag has them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum AttributeEdit {
    Rename(usize, Name),
    Set(usize, NewValue),
    Delete(usize),
    Add(Name, NewValue),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NewValue {
    /// It is what the author meant.
    Meant(String),
    /// It is valid, and for a person to replace.
    Supplied(String),
    /// Likewise, and an ID that the document does not have.
    FreshId,
}

/// A part of new content, in the order of the result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    /// A child stays, perhaps in another form. Those that are not moved come in their old order.
    Keep {
        node: NodeId,
        form: Option<FormId>,
        is_moved: bool,
    },
    /// A child's tags go. The parts up to the matching `Leave` draw on its children.
    Unwrap {
        node: NodeId,
        is_moved: bool,
    },
    Leave,
    /// A new element, which holds the parts up to the matching `Close`.
    Open(Arc<NewElement>),
    Close,
    Text(NewValue),
}

#[derive(Debug, PartialEq, Eq)]
pub struct NewElement {
    pub name: Name,
    pub attributes: Vec<(Name, NewValue)>,
    /// Whether white space in it would be text.
    pub holds_text: bool,
}
