//! Regular tree grammars: the one form that every schema takes once it is read.

mod attribute;
mod class;
mod events;
mod example;
pub mod lexical;
mod normal;
mod rule;
mod summarise;
mod summary;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod tree;
mod validate;

pub use attribute::{Attribute, Attributes, Presence, ValueType};
pub use class::{Class, Competition};
pub use events::{DocumentSink, GivenAttribute, Place, Prolog, TextKind};
pub use example::{Company, Demand, Example, Examples, LARGEST_EXAMPLE};
pub use normal::{FreshNames, Production};
pub use rule::{Entity, Grammar, NameMap, Rule, Text};
pub use summarise::Summariser;
pub use summary::{
    Abridger, AttributeFacts, AttributeKey, Children, Context, ElementFacts, Form, Grain, Seen,
    Summary, ValueFacts,
};
pub use tree::{Node, NodeId, Tree, Visit};
pub use validate::{Expected, Fault, Findings, Problem, Validator, similar_name};
