//! Moving a grammar's names between namespaces, and reading a DTD's names as names in namespaces.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::Serialize;

use super::{Bindings, XSI, bound_prefix};
use crate::base::Name;
use crate::grammar::{Attribute, Globals, Grammar, NameMap, NamedType, Presence, Rule, Wildcard};

impl Grammar {
    /// The prefixes that a DTD binds by default, each with its first namespace.
    pub fn default_bindings(&self) -> IndexMap<&'static str, &'static str> {
        let mut bindings = IndexMap::new();
        for (&name, attribute) in self.rules.values().flat_map(|rule| &rule.attributes.declared) {
            if let Some((prefix, namespace)) =
                bound_prefix(name).zip(attribute.presence.default_value())
            {
                bindings.entry(prefix).or_insert_with(|| Name::new(namespace).as_str());
            }
        }
        bindings
    }

    /// A DTD's grammar as XML Schema sees its documents, if they keep to its `xmlns` defaults.
    pub fn in_namespaces(&self) -> Grammar {
        let mut bindings = Bindings::default();
        bindings.bind("xsi", XSI);
        self.default_bindings()
            .into_iter()
            .for_each(|(prefix, namespace)| bindings.bind(prefix, namespace));
        let expand = |name: Name, default: &str| match name.as_str().split_once(':') {
            Some((prefix, local)) => match bindings.namespace_of(prefix) {
                Some(namespace) => Name::expanded(namespace, local),
                None => Name::expanded(&format!("urn:example:{prefix}"), local),
            },
            None => Name::expanded(default, name.as_str()),
        };
        let defaults = self.default_namespaces();
        let mut grammar = Grammar { globals: Some(Arc::default()), ..self.clone() };
        for (name, rule) in &mut grammar.rules {
            let rule = Arc::make_mut(rule);
            rule.element = expand(rule.element, defaults.get(name).map_or("", |it| it));
            let declared =
                rule.attributes.declared.drain(..).filter(|it| bound_prefix(it.0).is_none());
            let mut declared: NameMap<_> =
                declared.map(|(name, it)| (expand(name, ""), it)).collect();
            let nillable = declared.contains_key(&Name::expanded(XSI, "nil"));
            declared.retain(|name, _| name.namespace() != XSI);
            rule.attributes.declared = declared;
            rule.typing_mut().nillable = nillable;
        }
        grammar
    }

    /// The default namespace that each rule declares, or else takes from the nearest one above it.
    fn default_namespaces(&self) -> NameMap<Arc<str>> {
        let xmlns = Name::new("xmlns");
        let own =
            |rule: &Rule| rule.attributes.declared.get(&xmlns)?.presence.default_value().cloned();
        let mut defaults: NameMap<_> =
            self.rules.iter().filter_map(|(&name, rule)| Some((name, own(rule)?))).collect();
        let mut next = 0;
        while let Some((name, namespace)) = defaults.get_index(next).map(|it| (*it.0, it.1.clone()))
        {
            for child in self.rule(name).map(|rule| rule.content.names()).unwrap_or_default() {
                defaults.entry(child).or_insert_with(|| namespace.clone());
            }
            next += 1;
        }
        defaults
    }

    /// A DTD's grammar with each `xmlns` default that was `from` naming `to`, if it has any.
    pub fn rebound(&self, from: &str, to: &str) -> Option<Grammar> {
        let is_meant = |name: Name, attribute: &Attribute| {
            bound_prefix(name).is_some()
                && attribute.presence.default_value().is_some_and(|uri| **uri == *from)
        };
        let (mut grammar, mut has_changed) = (self.clone(), false);
        for rule in grammar.rules.values_mut() {
            if !rule.attributes.declared.iter().any(|(&name, own)| is_meant(name, own)) {
                continue;
            }
            has_changed = true;
            for (&name, attribute) in &mut Arc::make_mut(rule).attributes.declared {
                if is_meant(name, attribute)
                    && let Presence::Default(uri) | Presence::Fixed(uri) = &mut attribute.presence
                {
                    *uri = to.into();
                }
            }
        }
        has_changed.then_some(grammar)
    }

    /// The grammar with all that is in the namespace `from` moved `to` another. Attributes in no
    /// namespace stay there.
    pub fn moved(&self, from: &str, to: &str) -> Grammar {
        let shift = Shift { from, to: Name::new(to).as_str() };
        let rules = self.rules.iter().map(|(&name, rule)| (name, shift.rule(rule))).collect();
        let globals = self.globals.as_ref().map(|it| Arc::new(shift.globals(it)));
        Grammar { rules, globals, ..self.clone() }
    }
}

/// Two sets of roots have names in common, but not their namespace.
#[derive(Clone, Copy, Serialize)]
pub struct NamespaceChange {
    pub old: &'static str,
    pub new: &'static str,
}

impl NamespaceChange {
    /// The change, with the local name of a root that shows it.
    pub fn between(old: &[Name], new: &[Name]) -> Option<(NamespaceChange, &'static str)> {
        let namespaces = |roots: &[Name]| -> BTreeSet<&str> {
            roots.iter().map(|root| root.namespace()).collect()
        };
        let (before, after) = (namespaces(old), namespaces(new));
        let gained: Vec<_> = new.iter().filter(|root| !before.contains(root.namespace())).collect();
        old.iter().filter(|root| !after.contains(root.namespace())).find_map(|lost| {
            let namesake = gained.iter().find(|root| root.local() == lost.local())?;
            Some((
                NamespaceChange { old: lost.namespace(), new: namesake.namespace() },
                lost.local(),
            ))
        })
    }
}

/// A move of names from one namespace to another.
pub struct Shift<'a> {
    from: &'a str,
    to: &'static str,
}

impl Shift<'_> {
    pub fn namespace(&self, namespace: &'static str) -> &'static str {
        if namespace == self.from { self.to } else { namespace }
    }

    pub fn name(&self, name: Name) -> Name {
        Name::expanded(self.namespace(name.namespace()), name.local())
    }

    pub fn attribute(&self, name: Name) -> Name {
        if name.namespace().is_empty() { name } else { self.name(name) }
    }

    fn wildcard(&self, wildcard: &mut Wildcard) {
        wildcard.namespaces = wildcard.namespaces.shifted(self);
    }

    fn rule(&self, rule: &Rule) -> Arc<Rule> {
        let mut rule = Rule { element: self.name(rule.element), ..rule.clone() };
        rule.attributes.declared = rule
            .attributes
            .declared
            .into_iter()
            .map(|(name, it)| (self.attribute(name), it))
            .collect();
        if let Some(typing) = rule.typing.as_mut().map(Arc::make_mut) {
            typing.type_name = typing.type_name.map(|it| self.name(it));
            typing.value = typing.value.take().map(|value| match value.name() {
                Some(name) => value.named(self.name(name)),
                None => value,
            });
            typing
                .wildcard
                .iter_mut()
                .chain(&mut typing.any_attribute)
                .for_each(|it| self.wildcard(it));
            typing.identities.iter_mut().for_each(|it| Arc::make_mut(it).shift(self));
            rule.element = typing.wildcard.as_ref().map_or(rule.element, Wildcard::label);
        }
        Arc::new(rule)
    }

    fn globals(&self, globals: &Globals) -> Globals {
        let named = |it: &NamedType| NamedType {
            rule: self.rule(&it.rule),
            base: it.base.map(|(base, how)| (self.name(base), how)),
        };
        Globals {
            elements: globals.elements.iter().map(|(&name, &it)| (self.name(name), it)).collect(),
            attributes: globals
                .attributes
                .iter()
                .map(|(&name, it)| (self.attribute(name), it.clone()))
                .collect(),
            substitutions: (globals.substitutions.iter())
                .map(|(&head, members)| {
                    (self.name(head), members.iter().map(|&member| self.name(member)).collect())
                })
                .collect(),
            types: globals.types.iter().map(|(&name, it)| (self.name(name), named(it))).collect(),
        }
    }
}
