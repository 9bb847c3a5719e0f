//! Comparing the attributes that a pair of rules allow.
//!
//! Two attribute types of DTDs are compared on probes: a few values of the old type, chosen so that
//! if the new type refuses any value at all, it refuses one of them. Simple types need a proof.

use std::borrow::Cow;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::breaks::{Difference, Recipe};
use super::roles::values_shared_with;
use super::unfold::strangers;
use super::{Cause, Doubt, Sides};
use crate::base::Name;
use crate::grammar::namespace::XSI;
use crate::grammar::{
    Attribute, Containment, Grammar, Presence, Process, Role, Rule, Slot, ValueType,
};

/// What an open list of attributes allows for a name that it does not declare.
pub(super) static ANY_VALUE: Attribute =
    Attribute { values: ValueType::Text, presence: Presence::Implied };

pub(super) fn differences(
    sides: &Sides,
    non_terminal: Name,
    old: &Rule,
    new: &Rule,
    doubts: &mut Vec<Doubt>,
) -> Vec<Difference> {
    let mut found = Vec::new();
    for attribute in attribute_names(sides, old, new) {
        let (own, theirs) =
            (allowed(&sides.given, old, attribute), allowed(&sides.new, new, attribute));
        let pair = SlotPair {
            sides,
            non_terminal,
            slot: Slot::Attribute(attribute),
            old: own.as_deref().unwrap_or(&ANY_VALUE),
            new: theirs.as_deref().unwrap_or(&ANY_VALUE),
        };
        match (&own, &theirs) {
            (None, None) => {}
            (None, Some(_)) => found.extend(pair.left_out(attribute)),
            (Some(_), None) => found.extend(pair.removed(attribute, doubts)),
            (Some(own), Some(theirs)) if is_unchanged(own, theirs) => {}
            (Some(_), Some(_)) => {
                found.extend(pair.left_out(attribute));
                let refused = pair.refused_value(attribute, doubts);
                found.extend(refused.or_else(|| pair.changed_role(doubts)));
            }
        }
    }
    found
}

/// The same declaration can still name an entity that is gone, or fix a name in another namespace.
fn is_unchanged(old: &Attribute, new: &Attribute) -> bool {
    let Attribute { values, presence } = new;
    let has_names = matches!(values, ValueType::Simple(simple) if simple.has_qualified_names());
    (values, presence) == (&old.values, &old.presence)
        && !values.names_entity()
        && (!has_names || old.preset_value() == new.preset_value())
}

/// The attributes that either rule declares. If the old one allows others, then also the global
/// ones, and a stranger from each namespace that matters.
pub(super) fn attribute_names(
    sides: &Sides,
    old: &Rule,
    new: &Rule,
) -> IndexSet<Name, FxBuildHasher> {
    let declared = old.attributes.declared.keys().chain(new.attributes.declared.keys());
    let mut names: IndexSet<_, _> = declared.copied().collect();
    if old.attributes.open {
        names.insert(Name::new(&fresh("other", |name| names.contains(&Name::new(name)))));
    } else if old.typing().any_attribute.is_some() {
        let globals = sides.given.globals.iter().chain(&sides.new.globals);
        names.extend(globals.flat_map(|globals| globals.attributes.keys()));
        let wildcards = [old, new].into_iter().flat_map(|rule| &rule.typing().any_attribute);
        names.extend(strangers(wildcards, |name| names.contains(&name)));
    }
    // The `xsi:` attributes of a variant have been dealt with.
    names.retain(|name| name.namespace() != XSI);
    names
}

/// What a rule allows for an attribute, by a declaration or otherwise.
pub(super) fn allowed<'a>(
    grammar: &'a Grammar,
    rule: &'a Rule,
    name: Name,
) -> Option<Cow<'a, Attribute>> {
    if let Some(declared) = rule.attributes.declared.get(&name) {
        return Some(Cow::Borrowed(declared));
    } else if rule.attributes.open {
        return Some(Cow::Borrowed(&ANY_VALUE));
    }
    let wildcard = rule.typing().any_attribute.as_ref().filter(|wildcard| wildcard.admits(name))?;
    match (wildcard.process, grammar.globals.as_ref()?.attributes.get(&name)) {
        (Process::Skip, _) | (Process::Lax, None) => Some(Cow::Borrowed(&ANY_VALUE)),
        (Process::Strict, None) => None,
        // A wildcard supplies no default.
        (_, Some(global)) => {
            let values = ValueType::Simple(global.simple_type()?);
            Some(Cow::Owned(Attribute { values, presence: Presence::Implied }))
        }
    }
}

/// An attribute or the text of one old rule, and what the new rule says of it.
pub(super) struct SlotPair<'a> {
    pub sides: &'a Sides,
    pub non_terminal: Name,
    pub slot: Slot,
    pub old: &'a Attribute,
    pub new: &'a Attribute,
}

impl SlotPair<'_> {
    pub fn has_simple_type(&self) -> bool {
        [self.old, self.new].iter().any(|side| matches!(side.values, ValueType::Simple(_)))
    }

    pub fn doubt(&self) -> Doubt {
        let element = self.sides.old.element_of(self.non_terminal);
        Doubt::Value { element, attribute: self.slot.attribute() }
    }

    /// Whether each value refers to an ID, in documents that can have none.
    pub fn is_never_given(&self) -> bool {
        self.old.values.must_play(Role::IdRef)
            && !self.sides.can_meet(self.non_terminal, self.sides.bearers())
    }

    fn removed(&self, attribute: Name, doubts: &mut Vec<Doubt>) -> Option<Difference> {
        let Some(value) = self.probes().into_iter().next() else {
            doubts.extend((self.has_simple_type() && !self.is_never_given()).then(|| self.doubt()));
            return None;
        };
        Some((Cause::AttributeRemoved { attribute }, Recipe::with_attribute(attribute, value)))
    }

    fn left_out(&self, attribute: Name) -> Option<Difference> {
        if self.new.presence == Presence::Required && self.old.presence != Presence::Required {
            let recipe = Recipe { blank: Some(self.slot), ..Recipe::default() };
            return Some((Cause::AttributeRequired { attribute }, recipe));
        }
        self.dangling_default()
    }

    fn refused_value(&self, attribute: Name, doubts: &mut Vec<Doubt>) -> Option<Difference> {
        if self.is_never_given() {
            return None;
        }
        let types = self.old.simple_type().zip(self.new.simple_type());
        let containment = match &types {
            _ if !self.has_simple_type() => Containment::Holds,
            Some((own, theirs)) => own.within(theirs),
            None => Containment::Unknown,
        };
        let (old, new) = (&self.old.values, &self.new.values);
        let probed =
            || self.probes().into_iter().find(|value| !self.sides.new.takes(self.new, value));
        let value = match containment {
            Containment::Refuted(value) => probed().unwrap_or(value),
            Containment::Holds if self.has_simple_type() && !new.names_entity() => return None,
            Containment::Holds => probed()?,
            Containment::Unknown => {
                doubts.push(self.doubt());
                probed()?
            }
        };
        let (cause, value) = match (old.names_entity(), new.names_entity()) {
            (true, true) if !self.sides.new.has_unparsed(&new.normalise(&value)) => (
                Cause::EntityRemoved { entity: Name::new(value.split_whitespace().next()?) },
                value,
            ),
            (false, true) => (Cause::AttributeRefers { attribute }, value),
            _ => {
                let values =
                    types.map(|(own, theirs)| own.lost_values(&theirs)).unwrap_or_default();
                let value = values.first().cloned().unwrap_or(value);
                (Cause::AttributeValue { attribute, value: value.clone(), values }, value)
            }
        };
        Some((cause, Recipe::with_attribute(attribute, value)))
    }

    /// Values that the old side takes, the plainest first.
    pub fn probes(&self) -> Vec<String> {
        if self.is_never_given() {
            return Vec::new();
        }
        let (sides, new) = (self.sides, self.new);
        let is_special = |value: &str| {
            let is_listed =
                matches!(new.values, ValueType::Enumeration(_) | ValueType::Notation(_));
            (is_listed && new.values.admits(value))
                || new.presence.default_value().is_some_and(|default| **default == *value)
                || sides.new.has_unparsed(value)
        };
        let prefix = self.slot.attribute().and_then(|name| name.as_str().split(':').next());
        let word = fresh(if prefix == Some("xmlns") { "urn:example:x" } else { "x" }, is_special);
        let mut probes: Vec<String> = match (&self.old.presence, &self.old.values) {
            (Presence::Fixed(value), _) => vec![value.to_string()],
            (_, ValueType::Enumeration(listed) | ValueType::Notation(listed)) => listed.to_vec(),
            (_, values) if values.names_entity() => {
                sides.old.unparsed_entities().map(|name| name.to_string()).collect()
            }
            (_, ValueType::Simple(simple)) => {
                // A reference needs a value that some ID can have.
                let mut probes = match simple.must_play(Role::IdRef) {
                    true => values_shared_with(simple, sides.id_types()),
                    false => Vec::new(),
                };
                probes.extend(simple.sample().into_iter().chain([word]));
                probes
            }
            _ => vec![word, "1".to_owned(), "?".to_owned()],
        };
        if let Some(first) = probes.first().cloned() {
            probes.extend([format!("{first} {first}"), format!(" {first}")]);
        }
        probes.retain(|value| sides.old.takes(self.old, value));
        probes
    }
}

fn fresh(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let numbered = (2u64..).map(|number| format!("{stem}{number}"));
    [stem.to_owned()].into_iter().chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}
