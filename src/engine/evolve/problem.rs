//! What an evolution is given: schemas, documents, what the result's language can say, and a
//! method.

use std::sync::Arc;

use serde::Serialize;

use crate::base::{Limits, Name};
use crate::content::Expr;
use crate::engine::drift::{Record, Thresholds};
use crate::grammar::{Derivations, Globals, Grain, Grammar, NameMap, Summary};

/// Schemas and documents that one new schema must all accept.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The first is the one being changed; there is none when a schema is inferred.
    pub schemas: Vec<Arc<Grammar>>,
    /// Summarised at the language's grain.
    pub documents: Arc<Summary>,
    /// Documents that must stay invalid.
    pub rejects: Arc<[Sample]>,
    pub language: Expressiveness,
    /// What the first schema's text shares, if the result is to keep that text.
    pub sharing: Option<Arc<Sharing>>,
    /// The only element that may be the root.
    pub root: Option<Name>,
    pub limits: Limits,
}

/// One document by itself.
#[derive(Clone, Debug)]
pub struct Sample {
    pub name: Arc<str>,
    pub summary: Summary,
}

/// What a schema language can say. The result keeps within it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Expressiveness {
    /// Whether an element has one rule, or one for each path.
    pub grain: Grain,
    pub needs_determinism: bool,
    /// Whether it can order and count the children of an element that holds text.
    pub orders_mixed_content: bool,
    /// Whether a whole model can be children that occur once each, in any order.
    pub has_all_groups: bool,
    /// Whether it says which elements may be the root.
    pub names_roots: bool,
    pub declarations: Declarations,
}

/// What a language says of text and attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Declarations {
    /// Nothing: it speaks of elements only.
    None,
    /// Names are as written, text is there or not, and attributes are text or tokens.
    Tokens,
    /// Names are in namespaces, and values have simple types.
    Types,
}

/// Which parts of a schema's text serve several places. A language whose text gives each rule by
/// itself has none.
#[derive(Clone, Debug, Default)]
pub struct Sharing {
    /// By non-terminal.
    pub declarations: NameMap<Declaration>,
    pub definitions: Vec<Definition>,
    /// The index of each definition that has a name.
    pub types: NameMap<usize>,
    /// The entities and groups that are lists of alternatives, members or factors, over elements.
    pub lists: Vec<(Name, Expr)>,
}

/// The declarations of an element that one non-terminal stands for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Declaration {
    /// The index of its complex type.
    pub definition: Option<usize>,
    /// Each is at the top level, where models refer to it.
    pub is_global: bool,
    /// One is at the top level, or in a group that is.
    pub is_reused: bool,
    /// A copy of one, for a single path, would be long or would break something.
    pub is_hard_to_copy: bool,
    /// Another declaration is legal only while this one keeps its very type.
    pub must_keep_type: bool,
}

/// A complex type.
#[derive(Clone, Copy, Debug, Default)]
pub struct Definition {
    pub name: Option<Name>,
    /// The index of the complex type that it is derived from, and how.
    pub base: Option<(usize, Derivations)>,
    pub has_descendants: bool,
    /// An element is declared with it, so that `xsi:type` can name its descendants there.
    pub is_declared: bool,
    /// A copy would be more than a maintainer wants to keep up.
    pub is_long: bool,
    /// To write one of its particles twice would take apart what its author has put together.
    pub is_rigid: bool,
}

/// A way to find the new schema.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Strategy {
    /// The least schema that contains the old one and the documents.
    #[default]
    Least,
    /// The few edits that a person would make.
    Search,
    /// What most of the documents do. It alone may reject what the old schema accepted.
    Frequent,
    /// With no schema: what the successor graphs of the children suggest.
    Auto,
    /// With no schema: the fittest of a population that ILLA breeds.
    Silla,
}

/// A strategy with its options.
#[derive(Clone, Debug, Default)]
pub struct Method {
    pub strategy: Strategy,
    /// For SILLA's random choices.
    pub seed: u64,
    /// Whether SILLA runs without our additions.
    pub as_published: bool,
    /// For the `frequent` strategy.
    pub thresholds: Thresholds,
    pub preferences: Preferences,
    /// Whether each search is kept once it has ended, for a view or a list of choices.
    pub keeps_searches: bool,
}

/// What the user asks of a search beyond the documents, by the titles of contexts.
#[derive(Clone, Debug, Default)]
pub struct Preferences {
    /// Sequences of children that must stay invalid.
    pub negatives: NameMap<Vec<Vec<Name>>>,
    /// Models to take in place of the best one. One that breaks a promise is passed over.
    pub picks: NameMap<Expr>,
    /// The contexts whose changes are made wherever the list that they change is shared.
    pub shared: Vec<Name>,
    /// One that breaks a promise is passed over.
    pub types: Vec<ChosenType>,
}

/// The type that the user wants for an attribute, or else for an element's text. The names are as
/// people say them.
#[derive(Clone, Debug)]
pub struct ChosenType {
    pub element: Name,
    pub attribute: Option<Name>,
    pub values: crate::grammar::ValueType,
}

/// What occurs together in one document, which the `frequent` strategy needs and a summary of
/// many does not say.
#[derive(Clone, Debug)]
pub enum Counts {
    /// By element, against a first schema that is named by its elements.
    Record(Arc<Record>),
    Documents(Arc<[Sample]>),
}

impl Strategy {
    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Strategy::Least => "least",
            Strategy::Search => "search",
            Strategy::Frequent => "frequent",
            Strategy::Auto => "auto",
            Strategy::Silla => "silla",
        }
    }

    /// Whether it declares each element as narrowly as the evidence allows, having no old schema.
    pub fn infers(self) -> bool {
        matches!(self, Strategy::Auto | Strategy::Silla)
    }
}

impl From<Strategy> for Method {
    fn from(strategy: Strategy) -> Method {
        Method { strategy, ..Method::default() }
    }
}

impl Problem {
    pub fn keeps_text(&self) -> bool {
        self.sharing.is_some()
    }

    /// Whether the kept text has named types and global declarations.
    pub(super) fn keeps_components(&self) -> bool {
        self.keeps_text() && self.globals().is_some()
    }

    pub(super) fn globals(&self) -> Option<&Globals> {
        self.schemas.first()?.globals.as_deref()
    }

    pub(super) fn declaration(&self, non_terminal: Name) -> Option<&Declaration> {
        self.sharing.as_ref()?.declarations.get(&non_terminal)
    }

    pub(super) fn definitions(&self) -> &[Definition] {
        self.sharing.as_ref().map_or(&[], |sharing| &sharing.definitions)
    }

    /// A definition, its base, and so on.
    pub(super) fn ancestry(&self, definition: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(definition), |&derived| {
            Some(self.definitions()[derived].base?.0)
        })
    }
}
