//! Which attributes are IDs, and which refer to them. All IDs of a document share one space, so
//! this is decided for all elements together.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::attributes::is_namespace_declaration;
use crate::base::Name;
use crate::grammar::{
    AttributeFacts, AttributeKey, Attributes, Form, Presence, Summary, ValueType,
};

/// The values that must share a document with another before they are believed to be distinct
/// by rule, and the references that must resolve before they are believed to be references.
const FEWEST_RIVALS: u64 = 2;
const FEWEST_REFERENCES: u64 = 5;

#[derive(Clone, Debug, Default)]
pub struct Keys {
    types: BTreeMap<AttributeKey, ValueType>,
}

type Given<'a> = BTreeMap<AttributeKey, &'a AttributeFacts>;

impl Keys {
    /// The keys of documents that were summarised by element, with no schema.
    pub fn of(summary: &Summary) -> Keys {
        let mut given = Given::new();
        for context in &summary.contexts {
            let named = context.facts.attributes.iter().filter(|(name, it)| may_be_key(**name, it));
            given.extend(named.map(|(&name, facts)| ((context.element, name), facts)));
        }
        let ids = ids(&given);
        let mut types: BTreeMap<_, _> = ids.iter().map(|&key| (key, ValueType::Id)).collect();
        for (&key, facts) in given.iter().filter(|(key, _)| !ids.contains(key)) {
            let is_borne_out = facts.seen.count >= FEWEST_REFERENCES || is_called_reference(key.1);
            if is_borne_out && facts.always_refers_to(|owner| ids.contains(&owner)) {
                let several = facts.values.not_of_form.contains_key(&Form::Name);
                types.insert(key, if several { ValueType::IdRefs } else { ValueType::IdRef });
            }
        }
        Keys { types }
    }

    /// Gives those attributes of `element` that are keys their types.
    pub fn apply(&self, element: Name, attributes: &mut Attributes) {
        for (&name, attribute) in &mut attributes.declared {
            let Some(values) = self.types.get(&(element, name)) else { continue };
            attribute.values = values.clone();
            if attribute.presence != Presence::Implied {
                attribute.presence = Presence::Required;
            }
        }
    }
}

/// Some validators do not trim the values of a DTD that they are handed after reading.
fn may_be_key(name: Name, facts: &AttributeFacts) -> bool {
    !is_namespace_declaration(name)
        && !facts.values.not_of_form.contains_key(&Form::Names)
        && !facts.values.distinct.is_empty()
        && facts.values.distinct.keys().all(|value| value.trim_ascii() == value)
}

/// The believable IDs, the likeliest first, less those that would clash with an earlier one.
fn ids(given: &Given) -> BTreeSet<AttributeKey> {
    let unique = || given.iter().filter(|(_, facts)| facts.unique);
    // One name is usually the ID of many elements, so these pool their evidence.
    let mut pools = BTreeMap::<Name, (u64, u64)>::new();
    for (key, facts) in unique() {
        let (count, documents) = pools.entry(key.1).or_default();
        (*count, *documents) = (*count + facts.seen.count, facts.seen.documents.max(*documents));
    }
    let referred = referred_to(given);
    let mut believable: Vec<_> = unique()
        .filter(|&(key, facts)| match key.1.as_str() {
            "xml:id" => true,
            _ if is_called_id(key.1) => pools[&key.1].0 >= pools[&key.1].1 + FEWEST_RIVALS,
            _ => {
                referred.contains(key)
                    && facts.seen.count >= 2 * facts.seen.documents + FEWEST_RIVALS
            }
        })
        .collect();
    believable.sort_by_key(|(key, facts)| {
        (key.1.as_str() != "xml:id", !is_called_id(key.1), Reverse(facts.seen.count))
    });
    let mut ids = BTreeSet::<AttributeKey>::new();
    for (&key, facts) in believable {
        let clashes = |&id: &AttributeKey| {
            id.0 == key.0 || facts.may_clash_with(id) || given[&id].may_clash_with(key)
        };
        if !ids.iter().any(clashes) {
            ids.insert(key);
        }
    }
    ids
}

/// The attributes that hold every value of another, which repeats them or is called a reference.
fn referred_to(given: &Given) -> BTreeSet<AttributeKey> {
    let referring = given.iter().filter(|(key, facts)| {
        facts.seen.count >= FEWEST_REFERENCES && (is_called_reference(key.1) || !facts.unique)
    });
    let owners = referring.flat_map(|(_, facts)| {
        let candidates = facts.overlaps.iter().flat_map(|sets| sets.first()).flatten();
        candidates.filter(|&&owner| facts.always_refers_to(|it| it == owner))
    });
    owners.copied().collect()
}

fn is_called_id(name: Name) -> bool {
    name.as_str().rsplit(':').next().is_some_and(|local| local.eq_ignore_ascii_case("id"))
}

fn is_called_reference(name: Name) -> bool {
    let name = name.as_str().to_ascii_lowercase();
    name.ends_with("ref") || name.ends_with("refs")
}
