//! A grammar with names as they are written in the terms of one with namespaces and simple types.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use super::{Loss, Losses, Translation};
use crate::base::Name;
use crate::grammar::namespace::{XML, XSI, bound_prefix};
use crate::grammar::{
    Attribute, Attributes, Facet, Grammar, NameMap, Rule, SimpleType, Text, ValueType,
};

/// What a prefix means where the DTD does not say.
const CUSTOMARY: [(&str, &str); 4] = [
    ("xml", XML),
    ("xsi", XSI),
    ("xlink", "http://www.w3.org/1999/xlink"),
    ("mml", "http://www.w3.org/1998/Math/MathML"),
];

impl Grammar {
    /// The usable rules over expanded names.
    pub fn raised(&self) -> Translation {
        let usable = self.reduced();
        let mut raiser = Raiser { bindings: bindings(&usable), ..Raiser::default() };
        let used = usable.producers();
        for element in self.producers().into_keys().filter(|element| !used.contains_key(element)) {
            raiser.losses.add(Loss::Unused, element);
        }
        for &entity in self
            .entities
            .keys()
            .filter(|name| !["lt", "gt", "amp", "quot", "apos"].contains(&name.as_str()))
        {
            raiser.losses.add(Loss::Entities, entity);
        }
        let defaults = default_namespaces(&usable);
        let mut grammar = Grammar { start: usable.start.clone(), ..Grammar::default() };
        for (&name, rule) in &usable.rules {
            let element = raiser.expand(rule.element, defaults.get(&name).copied().unwrap_or(""));
            grammar.set_rule(name, raiser.rule(element, rule));
        }
        // The main file is for the namespace of the first root, and a prefix marks a guest
        // vocabulary.
        grammar.start.sort_by_key(|&name| usable.element_of(name).as_str().contains(':'));
        if usable.rules.values().any(|rule| rule.text != Text::Unconstrained) {
            grammar.globals = Some(Arc::default());
        }
        if !raiser.used.is_empty() {
            raiser.losses.0.entry(Loss::Prefixes(raiser.used.into_iter().collect())).or_default();
        }
        Translation { grammar, losses: raiser.losses }
    }
}

fn declared_bindings(rule: &Rule) -> impl Iterator<Item = (&'static str, &'static str)> + '_ {
    rule.attributes.declared.iter().filter_map(|(&name, attribute)| {
        Some((bound_prefix(name)?, Name::new(attribute.presence.default_value()?).as_str()))
    })
}

fn bindings(grammar: &Grammar) -> BTreeMap<&'static str, &'static str> {
    let declared = grammar.rules.values().rev().flat_map(|rule| declared_bindings(rule));
    CUSTOMARY.into_iter().chain(declared).collect()
}

/// The default namespace of each rule: its own, or else that of the nearest one above that has any.
fn default_namespaces(grammar: &Grammar) -> NameMap<&'static str> {
    let own = |(&name, rule): (&Name, &Arc<Rule>)| {
        Some((name, declared_bindings(rule).find(|it| it.0.is_empty())?.1))
    };
    let mut namespaces: NameMap<&str> = grammar.rules.iter().filter_map(own).collect();
    // What an element can hold is in no namespace if it also occurs outside all those that bind
    // one.
    let users = grammar.users();
    let is_top = |name: &Name| !users.contains_key(name) && !namespaces.contains_key(name);
    let tops: Vec<Name> = grammar.rules.keys().copied().filter(is_top).collect();
    let has_bound_top = namespaces.keys().any(|name| !users.contains_key(name));
    let mut pending: VecDeque<Name> = namespaces.keys().copied().collect();
    for top in tops.into_iter().filter(|_| !has_bound_top) {
        namespaces.insert(top, "");
        pending.push_front(top);
    }
    while let Some(name) = pending.pop_front() {
        let namespace = namespaces[&name];
        for child in grammar.rules[&name].content.names() {
            namespaces.entry(child).or_insert_with(|| {
                if namespace.is_empty() {
                    pending.push_front(child)
                } else {
                    pending.push_back(child)
                }
                namespace
            });
        }
    }
    namespaces
}

#[derive(Default)]
struct Raiser {
    bindings: BTreeMap<&'static str, &'static str>,
    /// The bindings that a name has needed, but for those that everybody knows.
    used: BTreeMap<&'static str, &'static str>,
    losses: Losses,
}

impl Raiser {
    fn expand(&mut self, name: Name, default: &str) -> Name {
        let Some((prefix, local)) = name.as_str().split_once(':') else {
            return Name::expanded(default, name.as_str());
        };
        let Some(namespace) = self.bindings.get(prefix) else {
            self.losses.add(Loss::UnboundPrefixes, Name::new(prefix));
            return Name::expanded(&format!("urn:example:{prefix}"), local);
        };
        if ![XML, XSI].contains(namespace) {
            self.used.insert(prefix, namespace);
        }
        Name::expanded(namespace, local)
    }

    fn rule(&mut self, element: Name, rule: &Rule) -> Rule {
        let mut raised = Rule { element, any: false, ..rule.clone() };
        if rule.text == Text::Unconstrained {
            return raised;
        }
        raised.typing_mut().value =
            (rule.text == Text::Free && rule.content.size() == 0).then(SimpleType::string);
        // An XSD allows no white space where it allows no child, unless that is the text.
        if rule.text == Text::WhiteSpace && rule.content.size() == 0 {
            let token = SimpleType::builtin("token");
            raised.text = Text::Free;
            raised.typing_mut().value =
                token.and_then(|it| it.restricted(&[(Facet::Length, "0")], None).ok());
        }
        raised.attributes = Attributes::default();
        for (&written, attribute) in &rule.attributes.declared {
            let name = bound_prefix(written).is_none().then(|| self.expand(written, ""));
            let Some(name) = name.filter(|name| name.namespace() != XSI) else {
                self.losses.add(Loss::InstanceAttributes, written);
                continue;
            };
            raised.attributes.declared.insert(name, self.attribute(written, attribute));
        }
        raised
    }

    fn attribute(&mut self, name: Name, attribute: &Attribute) -> Attribute {
        let (base, listed): (&str, &[String]) = match &attribute.values {
            ValueType::Simple(_) => return attribute.clone(),
            ValueType::Text => ("string", &[]),
            ValueType::Id => ("ID", &[]),
            ValueType::IdRef => ("IDREF", &[]),
            ValueType::IdRefs => ("IDREFS", &[]),
            ValueType::Entity => ("ENTITY", &[]),
            ValueType::Entities => ("ENTITIES", &[]),
            ValueType::NameToken => ("NMTOKEN", &[]),
            ValueType::NameTokens => ("NMTOKENS", &[]),
            ValueType::Notation(listed) | ValueType::Enumeration(listed) => ("NMTOKEN", listed),
        };
        match attribute.values {
            ValueType::Id => self.losses.add(Loss::Ids, name),
            ValueType::Notation(_) => self.losses.add(Loss::Notations, name),
            _ => {}
        }
        let base = SimpleType::builtin(base).unwrap_or_else(SimpleType::string);
        let facets: Vec<_> = listed.iter().map(|value| (Facet::Enumeration, &**value)).collect();
        let listed = (!facets.is_empty()).then(|| base.restricted(&facets, None).ok()).flatten();
        Attribute {
            values: ValueType::Simple(listed.unwrap_or(base)),
            presence: attribute.presence.clone(),
        }
    }
}
