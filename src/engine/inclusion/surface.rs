//! Comparing all that a pair of rules say beyond their children.

use super::breaks::{Difference, Recipe};
use super::{Cause, Doubt, Sides, attributes, text};
use crate::base::Name;
use crate::grammar::namespace::XSI;
use crate::grammar::{Attributes, Rule, Slot, Typing};

/// What `old`, the rule of `non_terminal`, allows and `new` does not.
///
/// The new rule is taken apart without `..`, so that a field that is added to it does not compile
/// until it is compared here or raises a doubt.
pub(super) fn differences(
    sides: &Sides,
    non_terminal: Name,
    old: &Rule,
    new: &Rule,
    doubts: &mut Vec<Doubt>,
) -> Vec<Difference> {
    let Rule {
        // Rules are paired by it.
        element: _,
        // See `children`. A DTD's `ANY` is spelt out there.
        content: _,
        any: _,
        // See `text`.
        text: _,
        // See `attributes`.
        attributes: Attributes { declared: _, open: _ },
        typing: _,
    } = new;
    let Typing {
        // See `Sides::applied`, which has judged `xsi:type` already.
        type_name: _,
        blocked: _,
        is_abstract: _,
        // See `text`.
        value: _,
        preset: _,
        // See `attributes`.
        any_attribute: _,
        // See `keys`.
        identities: _,
        nillable,
        wildcard,
    } = new.typing();
    let mut found = text::differences(sides, non_terminal, old, new, doubts);
    if old.is_skipped() && !new.is_skipped() {
        let recipe = Recipe::with_attribute(Name::expanded(XSI, "type"), "unknown");
        found.push((Cause::WildcardChecked, recipe));
    } else if wildcard.is_none() {
        found.extend(nil(sides, non_terminal, old, *nillable));
    }
    found.extend(attributes::differences(sides, non_terminal, old, new, doubts));
    found
}

/// The uses of `xsi:nil` that leave an element as it is, against a declaration.
fn nil(sides: &Sides, non_terminal: Name, old: &Rule, is_nillable: bool) -> Option<Difference> {
    let attribute = Name::expanded(XSI, "nil");
    if old.slot(Slot::Attribute(attribute)).is_some() {
        None
    } else if sides.unfolding.is_undeclared(non_terminal) && old.has_any_type() {
        // Without a declaration the attribute means nothing, so the element may have text too.
        let text = is_nillable.then(|| "text".to_owned());
        Some((Cause::Nil, Recipe { text, ..Recipe::with_attribute(attribute, "true") }))
    } else {
        let is_lost = old.typing().nillable && !is_nillable;
        is_lost.then(|| (Cause::Nil, Recipe::with_attribute(attribute, "false")))
    }
}
