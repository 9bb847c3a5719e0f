//! How the token types of attributes include one another.

use std::sync::Arc;

use crate::grammar::lexical::is_name_token;
use crate::grammar::{Attribute, Form, Presence, ValueFacts, ValueType};

/// Whether `large` allows every way in which `small` can be given or left out.
pub fn includes_attribute(large: &Attribute, small: &Attribute) -> bool {
    let presence = match (&large.presence, &small.presence) {
        (Presence::Required, small) => *small == Presence::Required,
        (Presence::Fixed(_), _) => large.presence == small.presence,
        _ => true,
    };
    presence && includes(&large.values, &effective(small))
}

/// The values that an attribute can really take: a fixed token is a choice of one.
pub fn effective(attribute: &Attribute) -> ValueType {
    match (&attribute.presence, &attribute.values) {
        (
            Presence::Fixed(value),
            ValueType::Text | ValueType::NameToken | ValueType::NameTokens,
        ) if is_name_token(value) => ValueType::Enumeration(Arc::new([value.to_string()])),
        (_, values) => values.clone(),
    }
}

pub fn includes(large: &ValueType, small: &ValueType) -> bool {
    use ValueType::*;
    match (large, small) {
        (Text, _) | (IdRefs, IdRef) | (Entities, Entity) => true,
        (NameTokens, _) => *small != Text,
        (NameToken, _) => matches!(small.form(), Some(Form::Name | Form::NameToken)),
        (Enumeration(large), Enumeration(small) | Notation(small))
        | (Notation(large), Notation(small)) => small.iter().all(|value| large.contains(value)),
        _ => large == small,
    }
}

/// The narrowest type that includes both.
pub fn join(one: &ValueType, other: &ValueType) -> ValueType {
    use ValueType::*;
    match (one, other) {
        _ if includes(one, other) => one.clone(),
        (Notation(old), Notation(new)) => Notation(extended(old, new.iter())),
        (Enumeration(old) | Notation(old), Enumeration(new) | Notation(new)) => {
            Enumeration(extended(old, new.iter()))
        }
        _ => [other.clone(), NameToken, NameTokens]
            .into_iter()
            .find(|wider| includes(wider, one) && includes(wider, other))
            .unwrap_or(Text),
    }
}

/// The narrowest type that includes `values` and whose lexical form all the `facts` have.
pub fn fitting_form(values: &ValueType, facts: &ValueFacts) -> ValueType {
    use ValueType::*;
    let fits =
        |wider: &ValueType| wider.form().is_none_or(|form| !facts.not_of_form.contains_key(&form));
    let ladder = [values.clone(), IdRefs, Entities, NameToken, NameTokens];
    ladder.into_iter().find(|wider| includes(wider, values) && fits(wider)).unwrap_or(Text)
}

/// `old`, then the `new` values that it lacks.
pub fn extended<'a>(old: &[String], new: impl Iterator<Item = &'a String>) -> Arc<[String]> {
    let all: indexmap::IndexSet<String> = old.iter().cloned().chain(new.cloned()).collect();
    all.into_iter().collect()
}

/// A value that shows how open a type is, if it is not a list of values.
pub fn open_example(values: &ValueType) -> Option<&'static str> {
    match values {
        ValueType::Text => Some("any text!"),
        ValueType::NameTokens | ValueType::IdRefs | ValueType::Entities => Some("several names"),
        ValueType::NameToken => Some("any-token"),
        _ => None,
    }
}
