//! Bringing two schemas to one view of names, and noticing a target namespace that has changed.

use std::collections::BTreeSet;

use super::Comparison;
use crate::engine::evolve::Declarations;
use crate::formats::Schema;
use crate::grammar::Grammar;
pub use crate::grammar::namespace::NamespaceChange;
use crate::job::Settings;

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
        let (change, _) =
            NamespaceChange::between(&self.old.grammar.roots(), &self.new.grammar.roots())?;
        Some(change)
    }
}

fn root_namespaces(grammar: &Grammar) -> BTreeSet<&'static str> {
    grammar.start.iter().map(|&name| grammar.element_of(name).namespace()).collect()
}
