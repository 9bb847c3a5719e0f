//! The part of a grammar that valid documents can use.

use crate::base::Name;
use crate::engine::closure::trimmed;
use crate::grammar::{Attribute, Demand, Examples, Grammar, Presence, Role, Rule};

/// The reduced grammar, also without the rules that must name an unparsed entity when there is
/// none, or refer to an ID when no document with them has an element to bear one.
pub fn part_of(grammar: &Grammar) -> Grammar {
    let mut usable = grammar.clone();
    usable.rules.retain(|_, rule| {
        !rule.attributes.declared.values().any(|attribute| lacks_entity(grammar, attribute))
    });
    loop {
        usable = trimmed(&usable);
        let stranded = stranded(&usable);
        if stranded.is_empty() {
            return usable;
        }
        usable.rules.retain(|name, _| !stranded.contains(name));
    }
}

fn is_always_there(attribute: &Attribute) -> bool {
    attribute.presence != Presence::Implied
}

fn lacks_entity(grammar: &Grammar, attribute: &Attribute) -> bool {
    attribute.values.names_entity()
        && is_always_there(attribute)
        && grammar.sample_value(attribute).is_none_or(|value| !grammar.has_unparsed(&value))
}

fn stranded(grammar: &Grammar) -> Vec<Name> {
    let needs_another = |rule: &Rule| {
        let mut declared = rule.attributes.declared.values();
        declared.any(|it| it.values.refers_to_id() && is_always_there(it))
            && rule.id_attribute().is_none()
    };
    let mut needy: Vec<Name> =
        grammar.rules.iter().filter(|(_, rule)| needs_another(rule)).map(|it| *it.0).collect();
    let is_id =
        |rule: &Rule| rule.typing().value.as_ref().is_some_and(|it| it.role() == Some(Role::Id));
    if grammar.rules.values().any(|rule| is_id(rule)) {
        // In an XSD an element's text can be the ID, and such bearers are not traced.
        return Vec::new();
    }
    if !needy.is_empty() {
        let examples = Examples::new(grammar);
        let bearers = examples.company(|name| grammar.rules[&name].id_attribute().is_some(), true);
        needy.retain(|&name| examples.path_with(name, &Demand::Smallest, &bearers).is_none());
    }
    needy
}
