//! The part of a grammar that valid documents can use.

use rustc_hash::FxHashSet;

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
        if !drop_stranded(&mut usable) {
            return usable;
        }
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

/// Whether some rule or root had to go.
fn drop_stranded(grammar: &mut Grammar) -> bool {
    let bears = |rule: &Rule| rule.slots_playing(Role::Id).next().is_some();
    let needs_another = |rule: &Rule| {
        let mut references = rule.slots_playing(Role::IdRef);
        references.any(|(_, slot)| slot.values.must_play(Role::IdRef) && is_always_there(&slot))
            && !bears(rule)
    };
    let needy = grammar.rules.iter().filter(|(_, rule)| needs_another(rule));
    let needy: FxHashSet<Name> = needy.map(|(&name, _)| name).collect();
    if needy.is_empty() {
        return false;
    }
    let examples = Examples::new(grammar);
    let bearers = examples.companions(|name| bears(&grammar.rules[&name]), true);
    let mut without_needy = grammar.clone();
    without_needy.rules.retain(|name, _| !needy.contains(name));
    let self_sufficient = without_needy.productive();
    let before = (grammar.start.len(), grammar.rules.len());
    grammar.start.retain(|&root| self_sufficient.contains(&root) || bearers.can_be_within(root));
    grammar.rules.retain(|&name, _| {
        !needy.contains(&name) || examples.path_with(name, &Demand::Smallest, &bearers).is_some()
    });
    before != (grammar.start.len(), grammar.rules.len())
}
