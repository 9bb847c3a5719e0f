//! Making a derivation a valid document: required attributes and text, and prefixes.

use std::collections::BTreeSet;

use super::{Draft, Examples, Slot};
use crate::base::Name;
use crate::grammar::namespace::XML;
use crate::grammar::{Attribute, Entity, Grammar, NodeId, Presence, Rule, Tree, ValueType};

impl Grammar {
    pub fn unparsed_entities(&self) -> impl Iterator<Item = Name> + '_ {
        let unparsed = self.entities.iter().filter(|(_, entity)| **entity == Entity::Unparsed);
        unparsed.map(|(&name, _)| name)
    }

    /// Whether each token of a normalised value names an unparsed entity.
    pub fn has_unparsed(&self, value: &str) -> bool {
        value.split(' ').all(|name| self.entities.get(&Name::new(name)) == Some(&Entity::Unparsed))
    }

    /// Whether `attribute` takes `value`, as it stands in a start tag. IDs are left aside.
    pub fn takes(&self, attribute: &Attribute, value: &str) -> bool {
        let value = attribute.values.normalise(value);
        attribute.admits(&value) && (!attribute.values.names_entity() || self.has_unparsed(&value))
    }

    /// A value that `attribute` may take. IDs and references still have to agree across a document.
    pub fn sample_value(&self, attribute: &Attribute) -> Option<String> {
        match (&attribute.presence, &attribute.values) {
            (Presence::Fixed(value), _) => Some(value.to_string()),
            (_, ValueType::Enumeration(listed) | ValueType::Notation(listed)) => {
                listed.first().cloned()
            }
            (_, values) if values.names_entity() => {
                self.unparsed_entities().next().map(|name| name.to_string())
            }
            (_, ValueType::Simple(simple)) => simple.sample(),
            _ => Some("x".to_owned()),
        }
    }
}

impl Examples {
    /// The document that `derivation` derives, with all the values that make it valid. Those that
    /// its nodes have already are kept. `None` if its keys or references cannot be satisfied.
    pub fn complete(&self, derivation: &Tree) -> Option<Tree> {
        Draft::new(self, derivation.clone()).finish()
    }

    /// The same for a derivation whose keys have their values.
    pub(super) fn fill(&self, mut tree: Tree) -> Option<Tree> {
        let with_rule = |node| Some((node, self.grammar.rule(tree[node].element)?));
        let nodes: Vec<_> = tree.in_document_order().filter_map(with_rule).collect();
        super::ids::link(&mut tree, &nodes)?;
        for &(node, rule) in &nodes {
            if rule.element == Tree::text_leaf() && tree[node].text.is_empty() {
                tree[node].text = "text".to_owned();
            }
            for (slot, declared) in rule.slots() {
                if self.must_be_given(&declared) && tree.value(node, slot).is_none() {
                    tree.set_value(node, slot, self.grammar.sample_value(&declared)?);
                }
                bind_qualified_name(&mut tree, node, slot, &declared);
            }
        }
        self.bind_prefixes(&mut tree, &nodes);
        Some(self.elements(&tree))
    }

    fn must_be_given(&self, attribute: &Attribute) -> bool {
        let default = attribute.default_reference().filter(|_| attribute.values.names_entity());
        attribute.presence == Presence::Required
            || default.is_some_and(|default| !self.grammar.has_unparsed(default))
    }

    /// Declares each prefix on the nearest element that may declare it.
    fn bind_prefixes(&self, tree: &mut Tree, nodes: &[(NodeId, &Rule)]) {
        let parents = tree.parents();
        for &(node, rule) in nodes {
            let names = tree[node].attributes.iter().map(|given| given.0).chain([rule.element]);
            let prefixes = names.filter_map(|name| Some(name.as_str().split_once(':')?.0));
            for prefix in
                prefixes.filter(|prefix| !prefix.starts_with("xml")).collect::<BTreeSet<_>>()
            {
                let binding = Name::new(&format!("xmlns:{prefix}"));
                let mut line = std::iter::successors(Some(node), |node| parents.get(node).copied());
                let host = line.find_map(|host| {
                    let declared = &self.grammar.rule(tree[host].element)?.attributes.declared;
                    Some((host, declared.get(&binding)?))
                });
                if let Some((host, declared)) = host
                    && tree.value(host, Slot::Attribute(binding)).is_none()
                {
                    let uri = declared.presence.default_value().map(|uri| uri.to_string());
                    let uri = uri.unwrap_or_else(|| format!("urn:example:{prefix}"));
                    tree[host].attributes.push((binding, uri));
                }
            }
        }
    }
}

/// Declares the prefix of a qualified name that the schema lists or fixes.
fn bind_qualified_name(tree: &mut Tree, node: NodeId, slot: Slot, declared: &Attribute) {
    let is_name =
        matches!(&declared.values, ValueType::Simple(simple) if simple.has_qualified_names());
    let Some(text) = tree.value(node, slot).filter(|_| is_name).map(str::to_owned) else { return };
    let Some(simple) = declared.simple_type() else { return };
    let Some((mut prefix, namespace)) = simple.binding_in(&text) else { return };
    if namespace.is_empty() || namespace == XML {
        return;
    }
    // The default namespace and these prefixes are left to the names of elements and attributes.
    if ["", "xs", "xsi", "xlink"].contains(&prefix) || prefix.starts_with("ns") {
        let local = text.trim_ascii().rsplit(':').next().unwrap_or_default();
        tree.set_value(node, slot, format!("q:{local}"));
        prefix = "q";
    }
    tree.set_value(node, Slot::Attribute(Name::new(&format!("xmlns:{prefix}"))), namespace);
}
