//! Making a derivation a valid document: required attributes, IDs for references, and prefixes.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::Examples;
use crate::base::Name;
use crate::grammar::{Attribute, Entity, Grammar, NodeId, Presence, Role, Rule, Tree, ValueType};

impl ValueType {
    pub fn role(&self) -> Option<Role> {
        match self {
            ValueType::Id => Some(Role::Id),
            ValueType::IdRef | ValueType::IdRefs => Some(Role::IdRef),
            ValueType::Entity | ValueType::Entities => Some(Role::Entity),
            ValueType::Simple(simple) => simple.role(),
            _ => None,
        }
    }

    pub fn is_id(&self) -> bool {
        self.role() == Some(Role::Id)
    }

    pub fn refers_to_id(&self) -> bool {
        self.role() == Some(Role::IdRef)
    }

    pub fn names_entity(&self) -> bool {
        matches!(self, ValueType::Entity | ValueType::Entities)
    }
}

impl Rule {
    pub fn id_attribute(&self) -> Option<Name> {
        let mut declared = self.attributes.declared.iter();
        declared.find(|(_, it)| it.values.is_id()).map(|(&name, _)| name)
    }
}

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
    /// The document that `derivation` derives, with all the attributes that make it valid. Those
    /// that its nodes have already are kept. `None` if a reference finds no element to bear its ID.
    pub fn complete(&self, derivation: &Tree) -> Option<Tree> {
        let mut tree = derivation.clone();
        let with_rule = |node| Some((node, self.grammar.rule(derivation[node].element)?));
        let nodes: Vec<_> = derivation.in_document_order().filter_map(with_rule).collect();
        link(&mut tree, &nodes)?;
        for &(node, rule) in &nodes {
            if rule.element == Tree::text_leaf() && tree[node].text.is_empty() {
                tree[node].text = "text".to_owned();
            }
            let value =
                rule.typing().value.as_ref().filter(|_| rule.typing().preset == Presence::Implied);
            if let Some(value) = value.filter(|it| tree[node].text.is_empty() && !it.accepts("")) {
                tree[node].text = value.sample()?;
            }
            for (&name, attribute) in &rule.attributes.declared {
                if self.must_be_given(attribute) && given(&tree, node, name).is_none() {
                    tree[node].attributes.push((name, self.grammar.sample_value(attribute)?));
                }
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
            for prefix in prefixes.filter(|it| !it.starts_with("xml")).collect::<BTreeSet<_>>() {
                let binding = Name::new(&format!("xmlns:{prefix}"));
                let mut line = std::iter::successors(Some(node), |it| parents.get(it).copied());
                let host = line.find_map(|host| {
                    let declared = &self.grammar.rule(tree[host].element)?.attributes.declared;
                    Some((host, declared.get(&binding)?))
                });
                if let Some((host, declared)) = host
                    && given(tree, host, binding).is_none()
                {
                    let uri = declared.presence.default_value().map(|uri| uri.to_string());
                    let uri = uri.unwrap_or_else(|| format!("urn:example:{prefix}"));
                    tree[host].attributes.push((binding, uri));
                }
            }
        }
    }
}

fn given(tree: &Tree, node: NodeId, attribute: Name) -> Option<&str> {
    tree[node].attributes.iter().find(|given| given.0 == attribute).map(|given| given.1.as_str())
}

/// Gives out IDs, so that none is missing or used twice, and points open references at one.
fn link(tree: &mut Tree, nodes: &[(NodeId, &Rule)]) -> Option<()> {
    let (mut defined, mut wanted) = (IndexSet::<String>::new(), IndexSet::<String>::new());
    let (mut bearers, mut open, mut defaulted) = (Vec::new(), Vec::new(), Vec::new());
    for &(node, rule) in nodes {
        for (&name, attribute) in &rule.attributes.declared {
            let is_id = attribute.values.is_id();
            if !is_id && !attribute.values.refers_to_id() {
                continue;
            }
            let fixed = match &attribute.presence {
                Presence::Fixed(value) if !is_id => Some(&**value),
                _ => None,
            };
            match (given(tree, node, name).or(fixed), &attribute.presence) {
                (Some(value), _) => {
                    let names = if is_id { &mut defined } else { &mut wanted };
                    names.extend(value.split_whitespace().map(str::to_owned));
                }
                (None, presence) if is_id => {
                    bearers.push((*presence != Presence::Required, node, name));
                }
                (None, Presence::Default(value)) => defaulted.push((node, name, value)),
                (None, Presence::Required) => open.push((node, name)),
                (None, _) => {}
            }
        }
    }
    let mut with_defaults = wanted.clone();
    with_defaults
        .extend(defaulted.iter().flat_map(|it| it.2.split_whitespace().map(str::to_owned)));
    if with_defaults.difference(&defined).count() <= bearers.len() {
        wanted = with_defaults;
    } else {
        // There are too few elements to bear all these IDs, so the defaults are overridden.
        open.extend(defaulted.iter().map(|&(node, name, _)| (node, name)));
    }
    if !open.is_empty() {
        let target = defined.first().or(wanted.first()).map_or("id1", String::as_str).to_owned();
        open.into_iter()
            .for_each(|(node, name)| tree[node].attributes.push((name, target.clone())));
        wanted.insert(target);
    }
    let mut missing = wanted.difference(&defined).cloned();
    let is_free = |id: &String| !wanted.contains(id) && !defined.contains(id);
    let mut fresh = (1u64..).map(|number| format!("id{number}")).filter(is_free);
    bearers.sort_by_key(|&(optional, ..)| optional);
    for (optional, node, name) in bearers {
        let id = missing.next().or_else(|| if optional { None } else { fresh.next() });
        tree[node].attributes.extend(id.map(|id| (name, id)));
    }
    missing.next().is_none().then_some(())
}
