//! Comparing the text that a pair of rules allow.

use std::borrow::Cow;

use super::attributes::{ANY_VALUE, SlotPair};
use super::breaks::{Difference, Recipe};
use super::{Cause, Doubt, Sides};
use crate::base::Name;
use crate::grammar::{Containment, Facet, Presence, Rule, SimpleType, Slot, Text};

pub(super) fn differences(
    sides: &Sides,
    non_terminal: Name,
    old: &Rule,
    new: &Rule,
    doubts: &mut Vec<Doubt>,
) -> Vec<Difference> {
    let doubt = Doubt::Value { element: old.element, attribute: None };
    if is_preset_out_of_place(new) && !is_preset_out_of_place(old) && old.content.is_nullable() {
        return vec![(
            Cause::TextValue { value: String::new(), values: Vec::new() },
            Recipe::with_text(""),
        )];
    } else if !is_typed(old) && !is_typed(new) {
        return Vec::from_iter(untyped(old, new));
    } else if !old.content.is_nullable() && is_typed(new) {
        // The children that must be there are the break.
        return Vec::new();
    }
    let (own, theirs) = (texts_of(old), texts_of(new));
    match own.within(&theirs) {
        Containment::Refuted(value) if is_typed(new) => {
            let values = own.lost_values(&theirs);
            let value = values.first().cloned().unwrap_or(value);
            let values = if is_listed(old) { values } else { Vec::new() };
            return vec![(
                Cause::TextValue { value: value.clone(), values },
                Recipe::with_text(value),
            )];
        }
        Containment::Refuted(value) => return vec![(Cause::Text, Recipe::with_text(value))],
        Containment::Unknown => doubts.push(doubt),
        Containment::Holds => {}
    }
    let has_role =
        |rule: &Rule| rule.typing().value.as_ref().is_some_and(|own| own.role().is_some());
    if !has_role(old) && !has_role(new) {
        return Vec::new();
    }
    let [own, theirs] =
        [old, new].map(|rule| rule.slot(Slot::Text).unwrap_or(Cow::Borrowed(&ANY_VALUE)));
    let pair = SlotPair { sides, non_terminal, slot: Slot::Text, old: &own, new: &theirs };
    pair.dangling_default().into_iter().chain(pair.changed_role(doubts)).collect()
}

/// Whether the text of an element is more than present or absent.
fn is_typed(rule: &Rule) -> bool {
    rule.typing().value.is_some() || matches!(rule.typing().preset, Presence::Fixed(_))
}

fn is_listed(rule: &Rule) -> bool {
    rule.typing().value.is_some() && !matches!(rule.typing().preset, Presence::Fixed(_))
}

/// Whether `xsi:type` has given an element a type that refuses its preset, so that it cannot be
/// left empty.
fn is_preset_out_of_place(rule: &Rule) -> bool {
    rule.typing().preset.default_value().is_some_and(|preset| match &rule.typing().value {
        Some(simple) => !simple.accepts(preset),
        None => rule.text < Text::Free,
    })
}

fn untyped(old: &Rule, new: &Rule) -> Option<Difference> {
    match (old.text.min(Text::Free), new.text) {
        (own, theirs) if own <= theirs => None,
        (Text::Free, _) => Some((Cause::Text, Recipe::with_text("text"))),
        // Where there can be children, those are the break.
        _ if old.content.size() > 0 => None,
        _ => Some((Cause::WhiteSpace, Recipe::with_text(" "))),
    }
}

/// The texts that an element without children may hold.
fn texts_of(rule: &Rule) -> SimpleType {
    let string = SimpleType::string();
    let restricted =
        |base: SimpleType, facet, text| base.restricted(&[(facet, text)], None).unwrap_or(base);
    let empty = || restricted(string.clone(), Facet::Length, "0");
    let texts = rule.typing().value.clone().unwrap_or_else(|| match rule.text {
        Text::Forbidden => empty(),
        Text::WhiteSpace => restricted(string.clone(), Facet::Pattern, r"\s*"),
        Text::Free | Text::Unconstrained => string.clone(),
    });
    match &rule.typing().preset {
        Presence::Fixed(_) if is_preset_out_of_place(rule) => SimpleType::union(Vec::new()),
        _ if is_preset_out_of_place(rule) => texts,
        Presence::Fixed(fixed) => {
            SimpleType::union(vec![texts.only(fixed, texts.preset_bindings()), empty()])
        }
        Presence::Default(_) => SimpleType::union(vec![texts, empty()]),
        Presence::Implied | Presence::Required => texts,
    }
}
