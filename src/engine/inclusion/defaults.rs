//! Defaults that have changed. Old documents stay valid, but they come to mean something else.

use std::sync::Arc;

use serde::Serialize;

use crate::base::Name;
use crate::grammar::{Attribute, Presence, Rule, Slot, ValueType};

/// What stands where a document gives no value, before and after.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct DefaultChange {
    /// `None` for the text of the element.
    pub attribute: Option<Name>,
    pub old: Option<Arc<str>>,
    pub new: Option<Arc<str>>,
}

pub(super) fn changes(old: &Rule, new: &Rule) -> Vec<DefaultChange> {
    let change = |slot: Slot, own: &Attribute, theirs: &Attribute| {
        let (old, new) = (own.presence.default_value(), theirs.presence.default_value());
        let is_left_out =
            own.presence != Presence::Required && theirs.presence != Presence::Required;
        (is_left_out && !is_same_default(own, theirs)).then(|| DefaultChange {
            attribute: slot.attribute(),
            old: old.cloned(),
            new: new.cloned(),
        })
    };
    let mut changes = Vec::new();
    for (&name, own) in &old.attributes.declared {
        let theirs = new.attributes.declared.get(&name);
        changes.extend(theirs.and_then(|theirs| change(Slot::Attribute(name), own, theirs)));
    }
    if [old, new].iter().any(|rule| rule.typing().preset != Presence::Implied) {
        // Mixed content has no type for its text, but may have a default.
        let [own, theirs] = [old, new].map(|rule| match rule.slot(Slot::Text) {
            Some(slot) => slot.into_owned(),
            None => Attribute { values: ValueType::Text, presence: rule.typing().preset.clone() },
        });
        changes.extend(change(Slot::Text, &own, &theirs));
    }
    changes
}

/// `1` and `true` are one default, and so is `1` for an integer and for a string.
fn is_same_default(old: &Attribute, new: &Attribute) -> bool {
    let has_names =
        matches!(&new.values, ValueType::Simple(simple) if simple.has_qualified_names());
    match (old.presence.default_value(), new.presence.default_value()) {
        (None, None) => true,
        (Some(own), Some(theirs)) => {
            own == theirs && !has_names || old.preset_value() == new.preset_value()
        }
        _ => false,
    }
}
