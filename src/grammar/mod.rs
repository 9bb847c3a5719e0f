//! Regular tree grammars: the one form that every schema takes once it is read.

mod attribute;
mod class;
mod events;
mod example;
mod identity;
pub mod lexical;
pub mod namespace;
mod normal;
mod respell;
mod rule;
mod simple;
mod summarise;
mod summary;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
pub mod translate;
mod tree;
mod typing;
mod validate;
mod wildcard;

pub use attribute::{Attribute, Attributes, Presence, ValueType};
pub use class::{Class, Competition};
pub use events::{DocumentSink, GivenAttribute, Place, Prolog, TextKind};
pub use example::{Cell, Companions, Demand, Draft, Example, Examples, LARGEST_EXAMPLE, Slot};
pub use identity::{Identity, IdentityKind, Progress, Selection};
pub use namespace::{Bindings, Resolving, Surroundings};
pub use normal::{FreshNames, Production};
pub use rule::{Entity, Grammar, NameMap, Rule, Text};
pub use simple::{
    Containment, Facet, Primitive, Rejection, Role, SimpleType, Value, Variety, WhiteSpace,
};
pub use summarise::{Doctypes, Summariser};
pub use summary::{
    Abridger, AttributeFacts, AttributeKey, Children, Context, ElementFacts, Form, Grain, Seen,
    Summary, ValueFacts,
};
pub use tree::{NodeId, Tree, Visit};
pub use typing::{Derivations, Globals, NamedType, Typing};
pub use validate::{
    Cause, Expected, Fault, Findings, Flaw, KeyProblem, Problem, Sightings, Tally, TypeProblem,
    Validator, ValueFlaw, near_names, quotable, similar_name, similar_word,
};
pub use wildcard::{NamespaceSet, Process, Wildcard};
