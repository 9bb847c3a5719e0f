//! Translation between grammars with namespaces and simple types, and grammars with names as they
//! are written.

mod lower;
mod raise;

use std::collections::BTreeSet;

use indexmap::IndexMap;

use crate::base::Name;

/// A grammar in other terms, with what does not carry over.
pub struct Translation {
    pub grammar: super::Grammar,
    pub losses: Losses,
}

/// Each kind of loss, with the elements, attributes, entities or prefixes that it concerns.
#[derive(Clone, Default)]
pub struct Losses(pub IndexMap<Loss, BTreeSet<Name>>);

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Loss {
    /// Documents must now use this prefix for each namespace.
    Namespaces(Vec<(String, &'static str)>),
    /// The model lets in this child twice.
    AllGroup(Name),
    /// The model lets in so many of this child.
    HighCount(u64, Name),
    /// The model lets in text and these children.
    MixedOrder(Vec<Name>),
    TextType,
    AttributeType,
    Wildcard,
    AttributeWildcard,
    NamedType,
    Nil,
    Identity,
    /// No document can use the elements.
    Unused,
    Entities,
    /// Each prefix has become this namespace.
    Prefixes(Vec<(&'static str, &'static str)>),
    UnboundPrefixes,
    /// The attributes bind prefixes or belong to `xsi:`, and need no declaration.
    InstanceAttributes,
    Notations,
    /// The IDs can have no colon.
    Ids,
}

impl Losses {
    fn add(&mut self, loss: Loss, subject: Name) {
        self.0.entry(loss).or_default().insert(subject);
    }

    /// Whether the translation refuses some document that the grammar accepted.
    pub fn refuse_documents(&self) -> bool {
        let refuses = |loss: &Loss| {
            matches!(
                loss,
                Loss::Namespaces(_)
                    | Loss::Wildcard
                    | Loss::AttributeWildcard
                    | Loss::Entities
                    | Loss::Ids
            )
        };
        self.0.keys().any(refuses)
    }
}
