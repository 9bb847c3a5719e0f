//! What a set of documents contains, in memory that follows their variety and not their size.

mod children;
mod fit;
mod merge;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use litemap::LiteMap;
use serde::{Deserialize, Serialize};

pub use children::Abridger;

use crate::base::{Location, Name};

/// The facts of many documents. Summaries merge, and the order of merging leaves no trace.
///
/// What a document's own internal subset makes legal is left out. So a context may have no
/// sequences, and a child that only the document declares has no context.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Summary {
    pub grain: Grain,
    pub documents: u64,
    /// The context of each root element, as an index into `contexts`.
    pub roots: BTreeMap<Name, usize>,
    /// The context of the elements that name each type in `xsi:type`, once the paths have been
    /// placed in a schema.
    pub types: BTreeMap<Name, usize>,
    pub contexts: Vec<Context>,
}

/// Which elements share their facts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Grain {
    /// All with one name, as a DTD sees them.
    #[default]
    Element,
    /// All with one path from the root, as an XSD can.
    Path,
}

/// The elements of one name, or of one path.
#[derive(Clone, Debug, PartialEq)]
pub struct Context {
    pub element: Name,
    /// The context of each child element.
    pub children: LiteMap<Name, usize>,
    pub facts: Arc<ElementFacts>,
}

/// The maps are sorted lists: most have one entry, for which a tree would take a kilobyte.
#[derive(Clone, Debug, PartialEq)]
pub struct ElementFacts {
    pub seen: Seen,
    /// Each distinct sequence of children, located at its parent's start tag.
    pub sequences: LiteMap<Children, Seen>,
    /// Text that element content would not allow.
    pub text: Option<Seen>,
    /// White space, comments and the like, which `EMPTY` would not allow.
    pub white_space: Option<Seen>,
    /// The whole text of the elements without children; gathered for [`Grain::Path`] only.
    pub values: ValueFacts,
    pub attributes: LiteMap<Name, AttributeFacts>,
}

/// How often something occurs, and the least location among the occurrences.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seen {
    pub count: u64,
    pub documents: u64,
    pub first: Location,
}

/// A sequence of child elements, with runs of one name counted.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Children {
    pub runs: Vec<(Name, u32)>,
    /// The real sequence was too long to keep. This one has the same first name, last name and
    /// pairs of neighbours, and stands for every sequence that has only those.
    pub abridged: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AttributeFacts {
    pub seen: Seen,
    /// The first element of the context that lacks the attribute.
    pub missing: Option<Location>,
    pub values: ValueFacts,
    /// The attribute is undeclared and could be an ID: every value is a name, and none occurs
    /// twice in one document or clashes there with a declared ID.
    pub unique: bool,
    /// The first declared reference that finds no ID but finds a value of this attribute, in a
    /// document where it is unique.
    pub referenced: Option<Location>,
    /// For each name among the values, the other attributes that are unique in that document and
    /// have it too. `None` if that is not known: for declared attributes, and past a bound.
    pub overlaps: Option<BTreeSet<Vec<AttributeKey>>>,
}

/// An element and one of its attributes.
pub type AttributeKey = (Name, Name);

/// The values of an attribute or of an element's text.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ValueFacts {
    /// The distinct values, normalised for the declared type; or the least of the short ones,
    /// when some are too long or there are too many to keep.
    pub distinct: LiteMap<String, Seen>,
    pub overflowed: bool,
    /// The declaration lists the values or fixes one, so every value is kept.
    pub exhaustive: bool,
    /// For each lexical form that some value of an attribute lacks, that value and where it first occurs.
    pub not_of_form: LiteMap<Form, (Location, String)>,
}

/// A lexical form that a type demands of its values, after white space is collapsed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Form {
    Name,
    Names,
    NameToken,
    NameTokens,
}

impl Summary {
    /// The contexts in the order in which the documents first show them.
    pub fn in_document_order(&self) -> Vec<&Context> {
        let mut contexts: Vec<&Context> = self.contexts.iter().collect();
        contexts.sort_by_key(|context| (&context.facts.seen.first, context.element));
        contexts
    }
}

impl AttributeFacts {
    /// The most entries in `overlaps`.
    pub(super) const MOST_OVERLAPS: usize = 256;

    /// Whether a document could have a duplicate ID, were this attribute and `other` both IDs.
    pub fn may_clash_with(&self, other: AttributeKey) -> bool {
        self.overlaps.as_ref().is_none_or(|sets| sets.iter().any(|set| set.contains(&other)))
    }

    /// Whether every name among the values is, in its document, a value of one of the IDs.
    pub fn always_refers_to(&self, is_id: impl Fn(AttributeKey) -> bool) -> bool {
        let resolves = |owners: &Vec<AttributeKey>| owners.iter().any(|&owner| is_id(owner));
        self.overlaps.as_ref().is_some_and(|sets| sets.iter().all(resolves))
    }
}

impl ValueFacts {
    /// The most distinct values that are kept.
    pub const MOST_KEPT: usize = 256;
    /// The most bytes in a value that is kept.
    pub const LONGEST_KEPT: usize = 200;
}

impl Children {
    pub fn names(&self) -> impl Iterator<Item = Name> + Clone + '_ {
        self.runs.iter().flat_map(|&(name, count)| std::iter::repeat_n(name, count as usize))
    }

    pub fn distinct_names(&self) -> BTreeSet<Name> {
        self.runs.iter().map(|&(name, _)| name).collect()
    }

    pub fn len(&self) -> usize {
        self.runs.iter().map(|&(_, count)| count as usize).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn push(&mut self, name: Name) {
        self.push_run(name, 1);
    }

    pub fn push_run(&mut self, name: Name, more: u32) {
        match self.runs.last_mut() {
            Some((last, count)) if *last == name && *count <= u32::MAX - more => *count += more,
            _ => self.runs.push((name, more)),
        }
    }
}

impl FromIterator<Name> for Children {
    fn from_iter<I: IntoIterator<Item = Name>>(names: I) -> Children {
        let mut children = Children::default();
        names.into_iter().for_each(|name| children.push(name));
        children
    }
}
