//! Gathering the breaks that one change to a schema repeats in many places.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use crate::base::Name;
use crate::engine::inclusion::{Break, Cause};

/// Breaks that are reported as one.
pub struct Group<'a> {
    pub members: Vec<&'a Break>,
}

#[derive(PartialEq, Eq, Hash)]
enum Key<'a> {
    Cause(&'a Cause),
    /// Entities come in sets of hundreds, so all that are gone count as one cause.
    EntitiesRemoved,
    /// Each derived type adds its own children to a row that goes wrong in their base.
    RowsOfTypes(Name, Option<&'a [Name]>),
    /// The types that the same elements can no longer name.
    TypesRefused(Vec<Name>),
}

/// In the order of their ranks.
pub fn of(breaks: &[Arc<Break>]) -> Vec<Group<'_>> {
    let is_row = |found: &Break| matches!(found.cause, Cause::Children { .. });
    let typed_rows = breaks.iter().filter(|found| is_row(found) && found.named_type.is_some());
    let with_typed_rows: FxHashSet<Name> = typed_rows.map(|found| found.element).collect();
    let mut by_cause = IndexMap::<Key<'_>, Vec<&Break>>::new();
    for found in breaks {
        let key = match (&found.cause, found.entity()) {
            (Cause::EntityRemoved { .. }, Some(_)) => Key::EntitiesRemoved,
            (Cause::Children { .. }, _) if with_typed_rows.contains(&found.element) => {
                Key::RowsOfTypes(found.element, found.refused_prefix())
            }
            (cause, _) => Key::Cause(cause),
        };
        by_cause.entry(key).or_default().push(found);
    }
    let mut groups = IndexMap::<Key<'_>, Vec<&Break>>::new();
    for (key, members) in by_cause {
        let key = match key {
            Key::Cause(Cause::TypeRefused { .. }) => Key::TypesRefused(elements_of(&members)),
            other => other,
        };
        groups.entry(key).or_default().extend(members);
    }
    let mut groups: Vec<_> = groups.into_values().map(|members| Group { members }).collect();
    groups.sort_by_key(|group| group.members[0].cause.rank());
    groups
}

impl Group<'_> {
    /// The elements at which the breaks are. Those that break only with `xsi:type` are left out if
    /// others do without, since any element may take the place of those.
    pub fn elements(&self) -> Vec<Name> {
        let plain = self.members.iter().copied().filter(|found| found.named_type.is_none());
        let plain: Vec<&Break> = plain.collect();
        elements_of(if plain.is_empty() { &self.members } else { &plain })
    }

    /// The types that `xsi:type` names, if every break takes one.
    pub fn types(&self) -> Vec<Name> {
        let types: Option<IndexSet<Name>> =
            self.members.iter().map(|found| found.named_type).collect();
        types.into_iter().flatten().collect()
    }

    pub fn entities(&self) -> Vec<Name> {
        let mut entities: Vec<Name> =
            self.members.iter().filter_map(|found| found.entity()).collect();
        entities.dedup();
        entities
    }
}

/// An entity's breaks are only places to try it in.
fn elements_of(members: &[&Break]) -> Vec<Name> {
    let placed = members.iter().filter(|found| found.entity().is_none());
    let mut elements: Vec<Name> = placed.map(|found| found.element).collect();
    elements.sort_unstable();
    elements.dedup();
    elements
}
