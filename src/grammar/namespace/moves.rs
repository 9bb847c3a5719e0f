//! Finding the namespaces of a schema that have moved in documents or in another schema.

use std::collections::{BTreeMap, BTreeSet};

use super::{NamespaceChange, bound_prefix};
use crate::base::Name;
use crate::grammar::{Grammar, Presence, Summary};

/// The elements that a schema or some documents have, and their namespaces.
#[derive(Default)]
pub struct Vocabulary {
    roots: Vec<Name>,
    /// The local names in each namespace.
    elements: BTreeMap<&'static str, BTreeSet<&'static str>>,
    /// Where names are as written: the values of each element's `xmlns` attributes. Of a schema,
    /// only the fixed ones.
    bindings: BTreeMap<(Name, Name), BTreeSet<&'static str>>,
}

/// A move, with an element that shows it.
pub struct NamespaceMove {
    pub change: NamespaceChange,
    pub element: &'static str,
}

impl Vocabulary {
    pub fn of_grammar(grammar: &Grammar) -> Vocabulary {
        let mut vocabulary = Vocabulary::default();
        if grammar.has_namespaces() {
            vocabulary.roots = grammar.roots();
        }
        for rule in grammar.rules.values().filter(|rule| rule.wildcard().is_none()) {
            if grammar.has_namespaces() {
                vocabulary.add(rule.element);
            }
            for (&name, attribute) in &rule.attributes.declared {
                if let Presence::Fixed(uri) = &attribute.presence {
                    vocabulary.bind(rule.element, name, uri);
                }
            }
        }
        vocabulary
    }

    pub fn of_documents(summary: &Summary) -> Vocabulary {
        let mut vocabulary =
            Vocabulary { roots: summary.roots.keys().copied().collect(), ..Vocabulary::default() };
        for context in &summary.contexts {
            vocabulary.add(context.element);
            for (&name, given) in &context.facts.attributes {
                given
                    .values
                    .distinct
                    .keys()
                    .for_each(|uri| vocabulary.bind(context.element, name, uri));
            }
        }
        vocabulary
    }

    fn add(&mut self, element: Name) {
        self.elements.entry(element.namespace()).or_default().insert(element.local());
    }

    fn bind(&mut self, element: Name, attribute: Name, uri: &str) {
        if bound_prefix(attribute).is_some() {
            self.bindings.entry((element, attribute)).or_default().insert(Name::new(uri).as_str());
        }
    }

    /// The moves that lead from this schema to `later`, that of the root first.
    pub fn moves_to(&self, later: &Vocabulary) -> Vec<NamespaceMove> {
        // Other documents may well be in the old namespace still.
        let is_new = |root: &Name| self.roots.iter().all(|own| own.namespace() != root.namespace());
        let new_roots: Vec<Name> = later.roots.iter().copied().filter(is_new).collect();
        let of_root = NamespaceChange::between(&self.roots, &new_roots)
            .map(|(change, element)| NamespaceMove { change, element });
        let new = later.elements.keys().filter(|new| !self.elements.contains_key(*new));
        let of_others = new.filter_map(|new| self.source_of(new, later));
        let of_bindings = self.bindings.iter().filter_map(|(key, fixed)| {
            let new = later.bindings.get(key)?.difference(fixed).next()?;
            Some(NamespaceMove {
                change: NamespaceChange { old: fixed.first()?, new },
                element: key.0.as_str(),
            })
        });
        let mut moves: Vec<NamespaceMove> = Vec::new();
        for found in of_root.into_iter().chain(of_others).chain(of_bindings) {
            let overlaps = |known: &NamespaceMove| {
                known.change.old == found.change.old || known.change.new == found.change.new
            };
            if !moves.iter().any(overlaps) {
                moves.push(found);
            }
        }
        moves
    }

    /// The namespace that `new` continues. The two have an element in common and differ only in
    /// their digits, or `later` has left the old one and most of its elements were there.
    fn source_of(&self, new: &'static str, later: &Vocabulary) -> Option<NamespaceMove> {
        let stem = |uri: &str| uri.replace(|it: char| it.is_ascii_digit() || it == '.', "");
        let names = &later.elements[new];
        let sources = self.elements.iter().filter_map(|(&old, known)| {
            let (shared, is_version) = (names.intersection(known).count(), stem(old) == stem(new));
            let takes_over =
                shared > 1 && 2 * shared > names.len() && !later.elements.contains_key(old);
            let element = names.intersection(known).next().filter(|_| is_version || takes_over)?;
            Some((
                (is_version, shared),
                NamespaceMove { change: NamespaceChange { old, new }, element },
            ))
        });
        sources.max_by_key(|(rank, _)| *rank).map(|(_, found)| found)
    }
}
