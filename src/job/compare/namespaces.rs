//! Bringing two schemas to one view of names, and noticing a target namespace that has changed.

use std::collections::BTreeSet;

use serde::Serialize;

use super::Comparison;
use crate::engine::evolve::Declarations;
use crate::formats::Schema;
use crate::grammar::Grammar;
use crate::job::Settings;

/// The roots of the two schemas have names in common, but no namespace.
#[derive(Clone, Copy, Serialize)]
pub struct NamespaceChange {
    pub old: &'static str,
    pub new: &'static str,
}

impl NamespaceChange {
    pub fn message(self) -> String {
        let [old, new] =
            [self.old, self.new].map(|uri| if uri.is_empty() { "no namespace" } else { uri });
        format!("the target namespace changed from {old} to {new}")
    }

    pub fn advice(self) -> String {
        format!("To compare the rest, add --map-namespace {}={}", self.old, self.new)
    }
}

impl Comparison {
    /// The comparison with prefixes resolved if either side has its names in namespaces, and with
    /// the namespaces mapped. Doing this twice changes nothing.
    pub(super) fn aligned(&self, settings: &Settings) -> Comparison {
        let declarations = |schema: &Schema| schema.format().expressiveness().declarations;
        let is_typed = [&self.old, &self.new].map(declarations).contains(&Declarations::Types);
        if !is_typed && settings.namespace_map.is_empty() {
            return self.clone();
        }
        let align = |schema: &Schema, other: &Schema| {
            let mut grammar = Grammar::clone(&schema.grammar);
            match declarations(schema) {
                Declarations::Tokens if !grammar.has_namespaces() => {
                    grammar = grammar.in_namespaces()
                }
                // A document keeps its DOCTYPE, and so its entities, under a schema that declares
                // none.
                Declarations::Types => grammar.entities = other.grammar.entities.clone(),
                _ => {}
            }
            for (from, to) in &settings.namespace_map {
                if !root_namespaces(&grammar).contains(to.as_str()) {
                    grammar = grammar.moved(from, to);
                }
            }
            schema.with_grammar(grammar)
        };
        Comparison { old: align(&self.old, &self.new), new: align(&self.new, &self.old), ..*self }
    }

    pub(super) fn namespace_change(&self) -> Option<NamespaceChange> {
        let (old, new) = (&self.old.grammar, &self.new.grammar);
        let (before, after) = (root_namespaces(old), root_namespaces(new));
        let roots = |grammar: &Grammar| {
            grammar.start.iter().map(|&root| grammar.element_of(root)).collect::<Vec<_>>()
        };
        let gained: Vec<_> =
            roots(new).into_iter().filter(|root| !before.contains(root.namespace())).collect();
        roots(old).into_iter().filter(|root| !after.contains(root.namespace())).find_map(|lost| {
            let namesake = gained.iter().find(|root| root.local() == lost.local())?;
            Some(NamespaceChange { old: lost.namespace(), new: namesake.namespace() })
        })
    }
}

fn root_namespaces(grammar: &Grammar) -> BTreeSet<&'static str> {
    grammar.start.iter().map(|&name| grammar.element_of(name).namespace()).collect()
}
