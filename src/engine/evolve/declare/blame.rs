//! Which of the elements that share a type each change to it is told of.

use std::sync::Arc;

use super::NamedTypes;
use super::typed::refused;
use crate::base::Location;
use crate::engine::change::{Change, ChangeKind};
use crate::engine::evolve::Evolve;
use crate::grammar::{Attribute, ElementFacts, Presence, SimpleType, ValueFacts};

impl Evolve {
    /// The changes to a shared type, each told of the element that a document has at its cause.
    /// `types` are as they were before.
    pub(super) fn blamed(
        &self,
        leader: usize,
        changes: Vec<Change>,
        types: &Arc<NamedTypes>,
    ) -> Vec<Change> {
        let followers = &self.contexts[leader].followers;
        if followers.is_empty() {
            return changes;
        }
        let blame = |mut change: Change| {
            if let Some(parts) = self.split_by_element(leader, &change, types.clone()) {
                return parts;
            }
            let mut followers = followers.iter().map(|&follower| &self.contexts[follower]);
            let culprit = followers.find(|follower| {
                follower
                    .own_facts
                    .as_ref()
                    .zip(change.cause.as_ref())
                    .is_some_and(|(facts, cause)| shows(facts, cause))
            });
            change.element = culprit.map_or(change.element, |culprit| culprit.symbol);
            vec![change]
        };
        changes.into_iter().flat_map(blame).collect()
    }

    /// A change to a simple type as one step for each element whose values need one, if those
    /// steps add up to it.
    fn split_by_element(
        &self,
        leader: usize,
        change: &Change,
        mut types: Arc<NamedTypes>,
    ) -> Option<Vec<Change>> {
        let (mut present, wanted) = types_of(&change.kind)?;
        let sharers = [&leader].into_iter().chain(&self.contexts[leader].followers);
        let mut needs: Vec<_> = sharers
            .map(|&index| &self.contexts[index])
            .filter_map(|sharer| {
                let given = values_of(&change.kind, sharer.own_facts.as_ref()?);
                Some((refused(given, |value| present.accepts(value)).1?, sharer.symbol, given))
            })
            .collect();
        if needs.len() < 2 {
            return None;
        }
        needs.sort_by(|one, other| one.0.cmp(&other.0));
        let (mut widener, mut parts) = (self.widener(&mut types), Vec::new());
        for (_, element, given) in needs {
            let (values, cause) = refused(given, |value| present.accepts(value));
            if cause.is_some() {
                let (wider, widened) = widener.widen(&present, &values, &[]);
                let kind = with_types(&change.kind, present, wider.clone());
                parts.push(Change::new(element, kind).caused_by(cause).widening(widened));
                present = wider;
            }
        }
        (present == wanted).then_some(parts)
    }
}

fn shows(facts: &ElementFacts, cause: &Location) -> bool {
    let attributes = facts.attributes.values();
    let values = attributes.clone().map(|given| &given.values).chain([&facts.values]);
    let mut seen = (facts.sequences.values())
        .chain(attributes.map(|given| &given.seen))
        .chain(values.flat_map(|values| values.distinct.values()));
    seen.any(|seen| seen.first == *cause)
}

/// The old and the new type, if a change is to the type of a text or of an attribute alone.
fn types_of(kind: &ChangeKind) -> Option<(SimpleType, SimpleType)> {
    match kind {
        ChangeKind::Value { old, new } => old.clone().zip(new.clone()),
        ChangeKind::Attribute { old: Some(old), new, .. }
            if old.presence == new.presence
                && !matches!(old.as_declared().1, Presence::Fixed(_)) =>
        {
            Some((old.declared_type(), new.declared_type()))
        }
        _ => None,
    }
}

fn with_types(kind: &ChangeKind, old: SimpleType, new: SimpleType) -> ChangeKind {
    match kind {
        ChangeKind::Attribute { name, new: Attribute { presence, .. }, .. } => {
            ChangeKind::Attribute {
                name: *name,
                old: Some(Attribute::typed(old, presence.clone())),
                new: Attribute::typed(new, presence.clone()),
            }
        }
        _ => ChangeKind::Value { old: Some(old), new: Some(new) },
    }
}

fn values_of<'a>(kind: &ChangeKind, facts: &'a ElementFacts) -> Option<&'a ValueFacts> {
    match kind {
        ChangeKind::Attribute { name, .. } => facts.attributes.get(name).map(|given| &given.values),
        _ => Some(&facts.values),
    }
}
