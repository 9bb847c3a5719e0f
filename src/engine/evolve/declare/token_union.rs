//! The text and attributes of one element as two schemas declare it, united.

use super::token_values::{effective, includes_attribute, join};
use crate::grammar::{Attribute, Attributes, Presence, Rule, Text, ValueType};

/// Makes `rule` allow the text and attributes that `other` allows. A rule that speaks of
/// structure only has no say.
pub fn unite_all_but_content(rule: &mut Rule, other: &Rule) {
    if other.text == Text::Unconstrained {
        return;
    }
    rule.any |= other.any;
    if rule.text == Text::Unconstrained {
        (rule.text, rule.attributes) = (other.text, other.attributes.clone());
        return;
    }
    rule.text = rule.text.max(other.text);
    unite_attributes(&mut rule.attributes, &other.attributes);
}

fn unite_attributes(own: &mut Attributes, other: &Attributes) {
    for (name, attribute) in &mut own.declared {
        *attribute = match other.declared.get(name) {
            Some(theirs) => united(attribute, theirs),
            None => optional(attribute),
        };
    }
    for (&name, theirs) in &other.declared {
        if own.declared.contains_key(&name) {
            continue;
        }
        let mut attribute = optional(theirs);
        // XML allows an element one ID and one NOTATION attribute.
        let same_kind = |own: &Attribute| {
            std::mem::discriminant(&own.values) == std::mem::discriminant(&theirs.values)
        };
        if own.declared.values().any(same_kind) {
            attribute.values = match attribute.values {
                ValueType::Id => ValueType::NameToken,
                ValueType::Notation(names) => ValueType::Enumeration(names),
                values => values,
            };
        }
        own.declared.insert(name, attribute);
    }
}

/// The attribute for documents that know nothing of it.
fn optional(attribute: &Attribute) -> Attribute {
    // A default reference would dangle in those documents.
    let refers = matches!(attribute.values, ValueType::IdRef | ValueType::IdRefs);
    if attribute.presence == Presence::Required || refers {
        return Attribute { values: attribute.values.clone(), presence: Presence::Implied };
    }
    attribute.clone()
}

fn united(own: &Attribute, other: &Attribute) -> Attribute {
    if includes_attribute(own, other) {
        return own.clone();
    }
    let presence = match (&own.presence, &other.presence) {
        (own, other) if own == other => own.clone(),
        (Presence::Implied, _) => Presence::Implied,
        (own, other) => (own.default_value().or(other.default_value()))
            .map_or(Presence::Implied, |value| Presence::Default(value.clone())),
    };
    Attribute { values: join(&effective(own), &effective(other)), presence }
}
