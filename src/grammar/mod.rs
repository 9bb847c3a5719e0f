//! Regular tree grammars: the one form that every schema takes once it is read.

mod attribute;
mod events;
pub mod lexical;
mod rule;
mod summarise;
mod summary;
mod tree;
mod validate;

pub use attribute::{Attribute, Attributes, Presence, ValueType};
pub use events::{DocumentSink, GivenAttribute, Place, Prolog, TextKind};
pub use rule::{Entity, Grammar, NameMap, Rule, Text};
pub use summarise::Summariser;
pub use summary::{
    AttributeFacts, AttributeKey, Children, Context, ElementFacts, Form, Grain, Seen, Summary,
    ValueFacts,
};
pub use tree::{Node, NodeId, Tree, Visit};
pub use validate::{Expected, Fault, Findings, Problem, Validator, similar_name};
