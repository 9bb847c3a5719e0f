//! The types that the user has chosen for values, in place of the least that would take them.

use std::sync::Arc;

use super::Draft;
use super::typed::refused;
use crate::base::Name;
use crate::engine::change::{Change, ChangeKind};
use crate::engine::evolve::{ChosenType, Evolve};
use crate::grammar::{Attribute, Containment, Presence, Rule, Slot, ValueFacts, ValueType};

/// Whether `values` takes all that `old` does, and plays the same part in the document.
fn contains(values: &ValueType, old: &ValueType) -> bool {
    let both = old.simple_type().zip(values.simple_type());
    old.role() == values.role()
        && both.is_some_and(|(old, new)| old.within(&new) == Containment::Holds)
}

impl Evolve {
    /// The types that are chosen for a context and keep the promises, each with its slot.
    pub(super) fn chosen_types(&self, index: usize, draft: &Draft) -> Vec<(Slot, ValueType)> {
        let context = &self.contexts[index];
        let fitting = |chosen: &ChosenType| {
            let mut sharers = context.followers.iter().chain([&index]);
            sharers.find(|&&own| self.contexts[own].name.short() == chosen.element.as_str())?;
            let facts = draft.facts.as_deref()?;
            let (slot, given) = match chosen.attribute {
                None => (Slot::Text, &facts.values),
                Some(short) => {
                    let (&name, given) =
                        facts.attributes.iter().find(|(name, _)| name.short() == short.as_str())?;
                    (Slot::Attribute(name), &given.values)
                }
            };
            let keeps_old = context.rules().all(|rule| match rule.slot(slot) {
                Some(old) => contains(&chosen.values, &old.values),
                None => slot != Slot::Text,
            });
            let takes = |value: &String| chosen.values.admits(&chosen.values.normalise(value));
            (keeps_old && given.distinct.keys().all(takes)).then(|| (slot, chosen.values.clone()))
        };
        self.method.preferences.types.iter().filter_map(fitting).collect()
    }

    /// Whether the result has a type that is chosen.
    pub fn has_chosen_type(&self, chosen: &ChosenType) -> bool {
        let has_it = |index: usize| {
            let rule = self
                .rule(index)
                .filter(|_| self.contexts[index].name.short() == chosen.element.as_str());
            let is_called = |slot: Slot| {
                slot.attribute().map(|name| Name::new(&name.short())) == chosen.attribute
            };
            rule.is_some_and(|rule| {
                rule.slots().any(|(slot, own)| is_called(slot) && own.values == chosen.values)
            })
        };
        (0..self.contexts.all.len()).any(has_it)
    }
}

impl Draft {
    /// The draft without the values that the `chosen` types take, so that nothing is widened for them.
    pub(super) fn without_values(&self, chosen: &[(Slot, ValueType)]) -> Draft {
        let mut facts = self.facts.clone();
        for (slot, _) in chosen {
            let Some(facts) = facts.as_mut().map(Arc::make_mut) else { continue };
            match slot.attribute().and_then(|name| facts.attributes.get_mut(&name)) {
                Some(given) => given.values = ValueFacts::default(),
                None => facts.values = ValueFacts::default(),
            }
        }
        Draft { fit: self.fit.clone(), cause: self.cause.clone(), facts, text: self.text }
    }
}

/// Gives a slot of `rule` its chosen type, and tells that in place of any other change to the slot.
pub fn apply(
    (slot, values): (Slot, ValueType),
    (old, rule): (Option<&Rule>, &mut Rule),
    draft: &Draft,
    changes: &mut Vec<Change>,
) {
    let unfixed = |presence: &Presence| match presence {
        Presence::Fixed(value) => Presence::Default(value.clone()),
        other => other.clone(),
    };
    let (before, facts) = (old.and_then(|old| old.slot(slot)), draft.facts.as_deref());
    let (given, kind) = match (slot, values) {
        (Slot::Attribute(name), values) => {
            let Some(own) = rule.attributes.declared.get_mut(&name) else { return };
            *own = Attribute { values, presence: unfixed(&own.presence) };
            let kind =
                ChangeKind::Attribute { name, old: before.as_deref().cloned(), new: own.clone() };
            changes.retain(|change| !matches!(change.kind, ChangeKind::Attribute { name: own, .. } if own == name));
            (facts.and_then(|facts| facts.attributes.get(&name)).map(|given| &given.values), kind)
        }
        (Slot::Text, ValueType::Simple(simple)) => {
            let typing = rule.typing_mut();
            let old = typing.value.replace(simple.clone());
            // A simple type that has been replaced no longer gives its name to the element's type.
            if old.as_ref().is_some_and(|old| old.name() == typing.type_name) {
                typing.type_name = simple.name();
            }
            changes.retain(|change| !matches!(change.kind, ChangeKind::Value { .. }));
            (facts.map(|facts| &facts.values), ChangeKind::Value { old, new: Some(simple) })
        }
        (Slot::Text, _) => return,
    };
    match changes.iter_mut().find(|change| matches!(change.kind, ChangeKind::NewElement(_))) {
        Some(change) => change.kind = ChangeKind::NewElement(rule.clone()),
        None => {
            let is_old = |value: &str| {
                before.as_ref().is_some_and(|old| old.admits(&old.values.normalise(value)))
            };
            changes.push(Change::new(rule.element, kind).caused_by(refused(given, is_old).1));
        }
    }
}
