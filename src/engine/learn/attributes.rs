//! The attributes of one element, each as narrow as the evidence allows.

use std::sync::Arc;

use crate::base::Name;
use crate::grammar::{
    Attribute, AttributeFacts, Attributes, ElementFacts, Form, Presence, ValueType,
};

/// A list of values needs so many uses for each, and in all.
const USES_PER_VALUE: u64 = 8;
const FEWEST_LISTED_USES: u64 = 20;
const MOST_VALUES: usize = 12;
/// Values that each stay within one document are its data, unless there are few documents.
const SEVERAL_DOCUMENTS: u64 = 4;
/// A fixed value needs so many uses, in so many documents.
const FEWEST_FIXED_USES: u64 = 30;
const FEWEST_FIXED_DOCUMENTS: u64 = 10;
/// The uses after which the values of a switch are believed.
const FEWEST_SWITCH_USES: u64 = 4;
const SWITCHES: [[&str; 2]; 3] = [["true", "false"], ["yes", "no"], ["Y", "N"]];

/// The attributes in `facts`, in the order in which the documents first show them. IDs and
/// references concern several elements, and are left to [`Keys`](super::Keys).
pub fn attributes(facts: &ElementFacts) -> Attributes {
    let mut given: Vec<_> = facts.attributes.iter().collect();
    given.sort_by_key(|(_, given)| &given.seen.first);
    let declared = given.into_iter().map(|(&name, given)| (name, attribute(name, given)));
    Attributes { declared: declared.collect(), open: false }
}

pub fn is_namespace_declaration(name: Name) -> bool {
    name.as_str() == "xmlns" || name.as_str().starts_with("xmlns:")
}

fn attribute(name: Name, given: &AttributeFacts) -> Attribute {
    let presence = match fixed_value(name, given) {
        Some(value) => Presence::Fixed(value.into()),
        None if given.missing.is_none() => Presence::Required,
        None => Presence::Implied,
    };
    let listed = listed_values(name, given).filter(|_| presence.default_value().is_none());
    Attribute { values: listed.map_or(ValueType::Text, ValueType::Enumeration), presence }
}

/// A fixed value is also a default, so it would change the elements that lack the attribute.
fn fixed_value(name: Name, given: &AttributeFacts) -> Option<&str> {
    let (values, seen) = (&given.values, &given.seen);
    let is_constant = given.missing.is_none() && !values.overflowed && values.distinct.len() == 1;
    let is_borne_out = seen.count >= FEWEST_FIXED_USES
        && seen.documents >= FEWEST_FIXED_DOCUMENTS
        && !name.as_str().contains(':')
        && switch(given).is_none();
    let value = values.distinct.keys().next()?;
    (is_constant && (is_namespace_declaration(name) || is_borne_out)).then_some(value)
}

fn listed_values(name: Name, given: &AttributeFacts) -> Option<Arc<[String]>> {
    let values = &given.values;
    if values.overflowed || values.not_of_form.contains_key(&Form::NameToken) {
        return None;
    }
    let list = |pair: [&str; 2]| pair.map(String::from).into();
    match name.as_str() {
        // XML itself prescribes this type.
        "xml:space" => Some(["default", "preserve"]).filter(|it| is_within(given, it)).map(list),
        "xml:lang" | "lang" => None,
        _ if is_namespace_declaration(name) => None,
        _ => match switch(given) {
            Some(pair) => (given.seen.count >= FEWEST_SWITCH_USES).then(|| list(pair)),
            None => is_closed(given).then(|| values.distinct.keys().cloned().collect()),
        },
    }
}

/// The values of a switch, if the attribute has shown itself to be one. `true` is never anything
/// else, but `no` is also a language.
pub fn switch_values(given: &AttributeFacts) -> Option<Arc<[String]>> {
    let pair = switch(given).filter(|_| !given.values.overflowed)?;
    let is_borne_out = pair == SWITCHES[0]
        || given.values.distinct.len() == 2
        || given.seen.count >= FEWEST_SWITCH_USES;
    (is_borne_out && !given.values.distinct.is_empty()).then(|| pair.map(String::from).into())
}

fn switch(given: &AttributeFacts) -> Option<[&'static str; 2]> {
    SWITCHES.into_iter().find(|pair| is_within(given, pair))
}

fn is_within(given: &AttributeFacts, allowed: &[&str]) -> bool {
    given.values.distinct.keys().all(|value| allowed.contains(&value.as_str()))
}

/// Whether a further value is unlikely. One that was seen only once suggests others never seen.
fn is_closed(given: &AttributeFacts) -> bool {
    let (distinct, all) = (&given.values.distinct, &given.seen);
    let is_word = |value: &str| value.starts_with(char::is_alphabetic) && !value.contains(' ');
    let fewest_documents = if all.documents >= SEVERAL_DOCUMENTS { 2 } else { 1 };
    (2..=MOST_VALUES).contains(&distinct.len())
        && all.count >= FEWEST_LISTED_USES.max(USES_PER_VALUE * distinct.len() as u64)
        && distinct.iter().all(|(value, seen)| {
            is_word(value) && seen.count > 1 && seen.documents >= fewest_documents
        })
}
