//! Comparing what XML Schema says of a pair of rules: simple types, nil and identity constraints.

use super::breaks::{Difference, Recipe};
use super::{Cause, Doubt, Sides};
use crate::base::Name;
use crate::grammar::namespace::XSI;
use crate::grammar::{
    Attribute, Containment, Facet, Identity, Presence, Role, Rule, SimpleType, Text, ValueType,
    Variety, WhiteSpace,
};

/// Whether the text of an element is more than present or absent.
pub(super) fn has_typed_text(rule: &Rule) -> bool {
    rule.typing().value.is_some() || matches!(rule.typing().preset, Presence::Fixed(_))
}

/// The texts that an element without children may hold.
fn texts_of(rule: &Rule) -> SimpleType {
    let empty = |base: &str| {
        let base = SimpleType::builtin(base).unwrap_or_else(SimpleType::string);
        base.restricted(&[(Facet::Enumeration, "")], None).unwrap_or(base)
    };
    let texts = rule.typing().value.clone().unwrap_or_else(|| match rule.text {
        Text::Forbidden => empty("string"),
        Text::WhiteSpace => empty("token"),
        Text::Free | Text::Unconstrained => SimpleType::string(),
    });
    match &rule.typing().preset {
        Presence::Fixed(fixed) => SimpleType::union(vec![texts.only(fixed, None), empty("string")]),
        Presence::Default(_) => SimpleType::union(vec![texts, empty("string")]),
        Presence::Implied | Presence::Required => texts,
    }
}

pub(super) fn text(old: &Rule, new: &Rule, doubts: &mut Vec<Doubt>) -> Option<Difference> {
    let role = |rule: &Rule| rule.typing().value.as_ref().and_then(SimpleType::role);
    let doubt = Doubt::Value { element: old.element, attribute: None };
    match texts_of(old).within(&texts_of(new)) {
        // Where there must be children, those are the break.
        _ if !old.content.is_nullable() && has_typed_text(new) => {}
        Containment::Refuted(value) if has_typed_text(new) => {
            return Some((Cause::TextValue { value: value.clone() }, Recipe::with_text(value)));
        }
        Containment::Refuted(value) => return Some((Cause::Text, Recipe::with_text(value))),
        Containment::Unknown => doubts.push(doubt),
        Containment::Holds if role(old) == role(new) => {}
        Containment::Holds if role(new).is_some() || role(old) == Some(Role::Id) => {
            doubts.push(doubt)
        }
        Containment::Holds => {}
    }
    None
}

/// `xsi:nil="false"` is allowed only where `true` could be.
pub(super) fn nil(old: &Rule, new: &Rule) -> Option<Difference> {
    let is_lost = old.typing().nillable && !new.typing().nillable && new.wildcard().is_none();
    is_lost.then(|| (Cause::Nil, Recipe::with_attribute(Name::expanded(XSI, "nil"), "false")))
}

/// The values of an attribute as a simple type, whichever language declares it.
fn values_of(attribute: &Attribute) -> Option<SimpleType> {
    let values = match &attribute.values {
        ValueType::Simple(simple) => simple.clone(),
        ValueType::Text => SimpleType::string(),
        ValueType::Id | ValueType::IdRef | ValueType::Entity => SimpleType::builtin("Name")?,
        ValueType::IdRefs | ValueType::Entities => SimpleType::list(SimpleType::builtin("Name")?)
            .restricted(&[(Facet::MinLength, "1")], None)
            .ok()?,
        ValueType::NameToken => SimpleType::builtin("NMTOKEN")?,
        ValueType::NameTokens => SimpleType::builtin("NMTOKENS")?,
        ValueType::Enumeration(listed) | ValueType::Notation(listed) => {
            let facets: Vec<_> =
                listed.iter().map(|it| (Facet::Enumeration, it.as_str())).collect();
            SimpleType::builtin("token")?.restricted(&facets, None).ok()?
        }
    };
    Some(match &attribute.presence {
        Presence::Fixed(fixed) => values.only(fixed, None),
        _ => values,
    })
}

/// How the values of two attributes compare, unless both are a DTD's and so yield to probes.
pub(super) fn attribute(sides: &Sides, old: &Attribute, new: Option<&Attribute>) -> Containment {
    let is_simple = |it: &Attribute| matches!(it.values, ValueType::Simple(_));
    if !is_simple(old) && !new.is_some_and(is_simple) {
        return Containment::Holds;
    }
    let Some(new) = new else {
        return sides.old.sample_value(old).map_or(Containment::Unknown, Containment::Refuted);
    };
    let Some((small, large)) = values_of(old).zip(values_of(new)) else {
        return Containment::Unknown;
    };
    let refers_in_text =
        |rule: &Rule| rule.typing().value.as_ref().and_then(SimpleType::role) == Some(Role::IdRef);
    let ties_change = match (old.values.role(), new.values.role()) {
        (old, new) if old == new => false,
        (_, Some(Role::Entity)) => true,
        (Some(Role::Id), _) => sides.old.rules.values().any(|rule| refers_in_text(rule)),
        _ => false,
    };
    match small.within(&large) {
        Containment::Holds if ties_change => Containment::Unknown,
        verdict => verdict,
    }
}

/// The new constraints that old documents are not known to obey: those that the old rule lacks, and
/// those with a field that may be compared in another way now.
pub(super) fn identities(sides: &Sides, old: &Rule, new: &Rule) -> Vec<Doubt> {
    let is_kept =
        |identity: &Identity| old.typing().identities.iter().any(|it| it.implies(identity));
    let mut doubtful: Vec<&Identity> =
        new.typing().identities.iter().map(|it| &**it).filter(|it| !is_kept(it)).collect();
    for identity in &sides.identities {
        let text = |rule: &Rule| {
            (
                rule.typing().value.as_ref().map(equality),
                rule.typing().preset.default_value().cloned(),
            )
        };
        let in_text = identity.fields.iter().any(|it| it.may_end_at(old.element, None))
            && text(old) != text(new);
        let in_attribute = new.attributes.declared.iter().any(|(&name, new)| {
            let value = |it: &Attribute| {
                (values_of(it).as_ref().map(equality), it.presence.default_value().cloned())
            };
            identity.fields.iter().any(|it| it.may_end_at(old.element, Some(name)))
                && old
                    .attributes
                    .declared
                    .get(&name)
                    .map_or(new.presence.default_value().is_some(), |old| value(old) != value(new))
        });
        doubtful.extend((in_text || in_attribute).then_some(&**identity));
    }
    doubtful.into_iter().map(|it| Doubt::Identity { constraint: it.name }).collect()
}

/// What decides whether two texts of a type are the same value.
fn equality(simple: &SimpleType) -> (Variety, WhiteSpace) {
    (simple.variety().clone(), simple.facets().white_space)
}
