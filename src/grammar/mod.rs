//! Regular tree grammars: the one form that every schema takes once it is read.

mod attribute;
mod events;
pub mod lexical;
mod rule;
mod summary;
mod tree;

pub use attribute::{Attribute, Attributes, Presence, ValueType};
pub use events::{DocumentSink, GivenAttribute, Place, Prolog, TextKind};
pub use rule::{Entity, Grammar, NameMap, Rule, Text};
pub use summary::{
    AttributeFacts, Children, Context, ElementFacts, Form, Grain, Seen, Summary, ValueFacts,
};
pub use tree::{Node, NodeId, Tree, Visit};
