//! The smallest change to an element's attributes that takes what the documents give.

use super::token_values::{effective, extended, fitting_form, open_example};
use crate::base::{Location, Name};
use crate::engine::change::{Change, ChangeKind, Example, Reason, Widened};
use crate::grammar::lexical::collapse;
use crate::grammar::{
    Attribute, AttributeFacts, ElementFacts, Form, NameMap, Presence, Rule, ValueType,
};

/// Makes `rule` take the attributes in `facts`, and lists how they then differ from `old`'s.
pub fn adapt(
    rule: &mut Rule,
    old: Option<&Rule>,
    facts: Option<&ElementFacts>,
    new_types: &NameMap<ValueType>,
) -> Vec<Change> {
    let drafted = rule.attributes.declared.clone();
    let causes = facts
        .map(|facts| take_facts(&mut rule.attributes.declared, facts, new_types))
        .unwrap_or_default();
    let mut changes = Vec::new();
    for (&name, new) in &rule.attributes.declared {
        let old = old.and_then(|old| old.attributes.declared.get(&name));
        if old == Some(new) {
            continue;
        }
        let opened = drafted.get(&name).is_some_and(|before| effective(before) != effective(new));
        let widened = open_example(&new.values).filter(|_| opened).map(|value| Widened {
            reason: Reason::ValueType,
            example: Example::Value(name, value.to_owned()),
        });
        let kind = ChangeKind::Attribute { name, old: old.cloned(), new: new.clone() };
        changes.push(
            Change::new(rule.element, kind).caused_by(causes.get(&name).cloned()).widening(widened),
        );
    }
    changes
}

/// Changes `declared`, and returns the first place that needed each change.
fn take_facts(
    declared: &mut NameMap<Attribute>,
    facts: &ElementFacts,
    new_types: &NameMap<ValueType>,
) -> NameMap<Location> {
    let mut causes = NameMap::default();
    for (name, attribute) in declared.iter_mut() {
        let given = facts.attributes.get(name);
        let missing = facts.first_without(*name);
        if let Some(place) = missing.filter(|_| attribute.presence == Presence::Required) {
            attribute.presence = Presence::Implied;
            causes.insert(*name, place.clone());
        }
        if let Some(place) = given.and_then(|given| take_values(attribute, given)) {
            causes.insert(*name, place);
        }
    }
    let mut new: Vec<_> =
        facts.attributes.iter().filter(|(name, _)| !declared.contains_key(*name)).collect();
    new.sort_by_key(|(_, given)| &given.seen.first);
    let mut has_id = declared.values().any(|attribute| attribute.values == ValueType::Id);
    for (&name, given) in new {
        let values = match (type_of_new(name, given, has_id), new_types.get(&name)) {
            (ValueType::Text, Some(known)) if !(has_id && *known == ValueType::Id) => known.clone(),
            (values, _) => values,
        };
        has_id |= values == ValueType::Id;
        declared.insert(name, Attribute { values, presence: Presence::Implied });
        causes.insert(name, given.seen.first.clone());
    }
    causes
}

/// Widens the attribute to the given values, and returns the first that it did not allow.
fn take_values(attribute: &mut Attribute, given: &AttributeFacts) -> Option<Location> {
    let is_text = attribute.values == ValueType::Text;
    let mut values: Vec<(&Location, String)> = (given.values.distinct.iter())
        .map(|(value, seen)| {
            (&seen.first, if is_text { value.clone() } else { collapse(value).into() })
        })
        .collect();
    values.sort();
    let mut cause = None;
    if let Presence::Fixed(fixed) = &attribute.presence
        && let Some((place, _)) = values.iter().find(|(_, value)| **value != **fixed)
    {
        cause = Some((*place).clone());
        let (choice, default) = (effective(attribute), Presence::Default(fixed.clone()));
        if !given.values.not_of_form.contains_key(&Form::NameToken) {
            attribute.values = choice;
            values.iter_mut().for_each(|(_, value)| *value = collapse(value).into());
        }
        attribute.presence = default;
    }
    if let Some((place, _)) =
        attribute.values.form().and_then(|form| given.values.not_of_form.get(&form))
    {
        attribute.values = fitting_form(&attribute.values, &given.values);
        return cause.or(Some(place.clone()));
    }
    if let ValueType::Enumeration(known) | ValueType::Notation(known) = &mut attribute.values
        && let Some((place, _)) = values.iter().find(|(_, value)| !known.contains(value))
    {
        *known = extended(known, values.iter().map(|(_, value)| value));
        return cause.or(Some((*place).clone()));
    }
    cause
}

fn type_of_new(name: Name, given: &AttributeFacts, element_has_id: bool) -> ValueType {
    let can_be_id =
        given.unique && !element_has_id && !given.values.not_of_form.contains_key(&Form::Name);
    // The XML specifications fix the types of these two, and validators hold a DTD to them.
    let spaces = ["default", "preserve"];
    match name.as_str() {
        "xml:space"
            if given.values.distinct.keys().all(|value| spaces.contains(&value.as_str())) =>
        {
            ValueType::Enumeration(spaces.map(String::from).into())
        }
        "xml:id" if can_be_id => ValueType::Id,
        _ if can_be_id && given.referenced.is_some() => ValueType::Id,
        _ => ValueType::Text,
    }
}

/// The rule with plain tokens for its references, and how that differs from it.
pub fn loosen_references(rule: &mut Rule) -> Vec<Change> {
    let mut changes = Vec::new();
    for (&name, attribute) in &mut rule.attributes.declared {
        let old = attribute.clone();
        attribute.values = match old.values {
            ValueType::IdRef => ValueType::NameToken,
            ValueType::IdRefs => ValueType::NameTokens,
            _ => continue,
        };
        let kind = ChangeKind::Attribute { name, old: Some(old), new: attribute.clone() };
        let example = Example::Value(name, "no-such-id".to_owned());
        changes
            .push(Change::new(rule.element, kind).widening(Widened::new(Reason::LostIds, example)));
    }
    changes
}
