//! A DTD or a grammar in the terms of XML Schema: namespaces for prefixes, and simple types.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use super::Notes;
use crate::base::{Diagnostic, Name, list_of};
use crate::formats::Schema;
use crate::grammar::namespace::{XML, XSI};
use crate::grammar::{
    Attribute, Attributes, Entity, Facet, Grammar, NameMap, Rule, SimpleType, Text, ValueType,
};

/// What a prefix means where the DTD does not say.
const CUSTOMARY: [(&str, &str); 4] = [
    ("xml", XML),
    ("xsi", XSI),
    ("xlink", "http://www.w3.org/1999/xlink"),
    ("mml", "http://www.w3.org/1998/Math/MathML"),
];

/// `schema`'s usable rules over expanded names. What does not carry over is added to `notes`.
pub fn raised(schema: &Schema, notes: &mut Notes) -> Grammar {
    let usable = schema.grammar.reduced();
    let mut raiser = Raiser { bindings: bindings(&usable), ..Raiser::default() };
    let defaults = default_namespaces(&usable);
    let mut grammar = Grammar { start: usable.start.clone(), ..Grammar::default() };
    for (&name, rule) in &usable.rules {
        let element = raiser.expand(rule.element, defaults.get(&name).copied().unwrap_or(""));
        grammar.set_rule(name, raiser.rule(element, rule));
    }
    // The main file is for the namespace of the first root, and a prefix marks a guest vocabulary.
    grammar.start.sort_by_key(|&name| usable.element_of(name).as_str().contains(':'));
    if schema.dtd().is_some() {
        grammar.globals = Some(Arc::default());
    }
    let unused =
        schema.grammar.producers().into_keys().filter(|it| !usable.producers().contains_key(it));
    let unused: Vec<String> = match usable.rules.len() == schema.grammar.rules.len() {
        true => Vec::new(),
        false => unused.map(|element| format!("<{element}>")).collect(),
    };
    let entities = schema
        .grammar
        .entities
        .iter()
        .filter(|(name, _)| !["lt", "gt", "amp", "quot", "apos"].contains(&name.as_str()));
    let entities: Vec<String> = entities
        .map(
            |(name, it)| {
                if *it == Entity::Unparsed { name.to_string() } else { format!("&{name};") }
            },
        )
        .collect();
    let Raiser { guessed, unbound, instance, notations, ids, .. } = raiser;
    notes.loses_documents |= !entities.is_empty() || !ids.is_empty();
    let mut note = |items: Vec<String>, words: &dyn Fn(String) -> String| {
        notes
            .warnings
            .extend((!items.is_empty()).then(|| Diagnostic::warning(words(list_of(items, "and")))));
    };
    let name = &schema.name;
    note(unused, &|it| format!("dropped {it}, which no document of {name} can use"));
    note(entities, &|it| {
        format!(
            "dropped the entities {it}, since an XSD has none; a document that uses one needs its DOCTYPE"
        )
    });
    note(guessed.into_iter().collect(), &|it| {
        format!(
            "widened: prefixes became namespaces ({it}); this lets in the same names under any other prefix"
        )
    });
    note(unbound.into_iter().collect(), &|it| {
        format!(
            "{name} binds no namespace to {it}; put the real one in the place of the made-up one"
        )
    });
    note(instance.into_iter().collect(), &|it| {
        format!("widened: {it} need no declaration in an XSD; this lets them in on any element")
    });
    note(notations.into_iter().collect(), &|it| {
        format!("dropped the notations: {it} became plain lists of names")
    });
    note(ids.into_iter().collect(), &|it| {
        format!("an ID in an XSD has no colon, which {name} allows in {it}")
    });
    grammar
}

/// The prefix that an attribute of this name binds.
fn bound_prefix(attribute: Name) -> Option<&'static str> {
    let rest = attribute.as_str().strip_prefix("xmlns")?;
    if rest.is_empty() { Some("") } else { rest.strip_prefix(':') }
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
    // What an element can hold is in no namespace if it also occurs outside all those that bind one.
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

/// With what has to be reported.
#[derive(Default)]
struct Raiser {
    bindings: BTreeMap<&'static str, &'static str>,
    guessed: BTreeSet<String>,
    unbound: BTreeSet<String>,
    instance: BTreeSet<String>,
    notations: BTreeSet<String>,
    ids: BTreeSet<String>,
}

impl Raiser {
    fn expand(&mut self, name: Name, default: &str) -> Name {
        let Some((prefix, local)) = name.as_str().split_once(':') else {
            return Name::expanded(default, name.as_str());
        };
        let Some(namespace) = self.bindings.get(prefix) else {
            self.unbound.insert(format!("{prefix}:"));
            return Name::expanded(&format!("urn:example:{prefix}"), local);
        };
        if ![XML, XSI].contains(namespace) {
            self.guessed.insert(format!("{prefix}: is {namespace}"));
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
                self.instance.insert(written.to_string());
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
            ValueType::Id => _ = self.ids.insert(format!("`{name}`")),
            ValueType::Notation(_) => _ = self.notations.insert(format!("`{name}`")),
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
