//! Comparing the text and the attributes that a pair of rules allow.
//!
//! Two attribute types are compared on probes: a few values of the old type, chosen so that if the
//! new type refuses any value at all, it refuses one of them.

use super::breaks::{Companion, Difference, Recipe};
use super::{Cause, Sides};
use crate::base::Name;
use crate::grammar::{Attribute, Company, Demand, Presence, Rule, Text, ValueType};

/// What an open list of attributes allows for a name that it does not declare.
static ANY_VALUE: Attribute = Attribute { values: ValueType::Text, presence: Presence::Implied };

/// Everything but the children that `old`, the rule of `non_terminal`, allows and `new` does not.
pub(super) fn differences(
    sides: &Sides,
    non_terminal: Name,
    old: &Rule,
    new: &Rule,
) -> Vec<Difference> {
    let mut found = Vec::from_iter(text(old, new));
    let (own, theirs) = (&old.attributes, &new.attributes);
    for (&name, attribute) in &own.declared {
        let comparison = Comparison { sides, non_terminal, name, old: attribute };
        match theirs.declared.get(&name) {
            // The same declaration can still name an entity that is gone.
            Some(same) if same == attribute && !attribute.values.names_entity() => {}
            Some(changed) => found.extend(comparison.against(changed)),
            None if theirs.open => found.extend(comparison.against(&ANY_VALUE)),
            None => found.extend(comparison.removed()),
        }
    }
    for (&name, added) in theirs.declared.iter().filter(|it| !own.declared.contains_key(it.0)) {
        let comparison = Comparison { sides, non_terminal, name, old: &ANY_VALUE };
        if own.open {
            found.extend(comparison.against(added));
        } else {
            found.extend(comparison.left_out(added));
        }
    }
    if own.open && !theirs.open {
        let is_declared = |name: &str| {
            [own, theirs].iter().any(|side| side.declared.contains_key(&Name::new(name)))
        };
        let name = Name::new(&fresh("other", is_declared));
        found.extend(Comparison { sides, non_terminal, name, old: &ANY_VALUE }.removed());
    }
    found
}

fn text(old: &Rule, new: &Rule) -> Option<Difference> {
    match (old.text.min(Text::Free), new.text) {
        (own, theirs) if own <= theirs => None,
        (Text::Free, _) => Some((Cause::Text, Recipe::with_text("text"))),
        // Where there can be children, those are the break.
        _ if old.content.size() > 0 => None,
        _ => Some((Cause::WhiteSpace, Recipe::with_text(" "))),
    }
}

/// One attribute of one old rule.
struct Comparison<'a> {
    sides: &'a Sides,
    non_terminal: Name,
    name: Name,
    old: &'a Attribute,
}

impl Comparison<'_> {
    fn removed(&self) -> Option<Difference> {
        let value = self.probes(&ANY_VALUE).into_iter().next()?;
        Some((Cause::AttributeRemoved { attribute: self.name }, self.given(value)))
    }

    fn against(&self, new: &Attribute) -> impl Iterator<Item = Difference> {
        let probes = self.probes(new);
        let given = self.refused_value(new, &probes).or_else(|| self.changed_role(new, &probes));
        self.left_out(new).into_iter().chain(given)
    }

    fn left_out(&self, new: &Attribute) -> Option<Difference> {
        let attribute = self.name;
        let dangles = |default: &str| match new.values.names_entity() {
            true => !self.sides.new.has_unparsed(default),
            false => {
                !self.old.values.refers_to_id() || self.old.default_reference() != Some(default)
            }
        };
        let cause = match new.presence {
            _ if self.old.presence == Presence::Required => return None,
            Presence::Required => Cause::AttributeRequired { attribute },
            _ if new.default_reference().is_some_and(dangles) => {
                Cause::AttributeRefers { attribute }
            }
            _ => return None,
        };
        Some((cause, Recipe::default()))
    }

    fn refused_value(&self, new: &Attribute, probes: &[String]) -> Option<Difference> {
        let value = probes.iter().find(|value| !self.sides.new.takes(new, value))?.clone();
        let cause = match (self.old.values.names_entity(), new.values.names_entity()) {
            (true, true) if !self.sides.new.has_unparsed(&new.values.normalise(&value)) => {
                Cause::EntityRemoved { entity: Name::new(value.split_whitespace().next()?) }
            }
            (false, true) => Cause::AttributeRefers { attribute: self.name },
            _ => Cause::AttributeValue { attribute: self.name, value: value.clone() },
        };
        Some((cause, self.given(value)))
    }

    /// Every value has the right form, but IDs and references bind it to the rest of a document.
    fn changed_role(&self, new: &Attribute, probes: &[String]) -> Option<Difference> {
        let (attribute, old, value) = (self.name, &self.old.values, probes.first()?);
        let can_meet = |company: &Company| {
            self.sides.examples().path_with(self.non_terminal, &Demand::Smallest, company).is_some()
        };
        let beside = |value: &String, companion: fn(String) -> Companion| Recipe {
            companion: Some(companion(value.clone())),
            ..self.given(value.clone())
        };
        match (*old == ValueType::Id, new.values == ValueType::Id) {
            _ if new.values.refers_to_id() && !old.refers_to_id() => {
                Some((Cause::AttributeRefers { attribute }, self.given(value.clone())))
            }
            (true, false) => can_meet(self.sides.referrers())
                .then(|| (Cause::IdLost { attribute }, beside(value, Companion::Referrer))),
            (false, true) => {
                let value = probes.iter().find(|value| can_meet(&self.sides.twins(value)))?;
                Some((Cause::IdGained { attribute }, beside(value, Companion::Twin)))
            }
            _ => None,
        }
    }

    fn given(&self, value: String) -> Recipe {
        Recipe::with_attribute(self.name, value)
    }

    /// Values that the old attribute takes, the plainest first.
    fn probes(&self, new: &Attribute) -> Vec<String> {
        let is_special = |value: &str| {
            let is_listed =
                matches!(new.values, ValueType::Enumeration(_) | ValueType::Notation(_));
            (is_listed && new.values.admits(value))
                || new.presence.default_value().is_some_and(|default| **default == *value)
                || self.sides.new.has_unparsed(value)
        };
        let is_namespace = self.name.as_str().split(':').next() == Some("xmlns");
        let word = fresh(if is_namespace { "urn:example:x" } else { "x" }, is_special);
        let mut probes: Vec<String> = match (&self.old.presence, &self.old.values) {
            (Presence::Fixed(value), _) => vec![value.to_string()],
            (_, ValueType::Enumeration(listed) | ValueType::Notation(listed)) => listed.to_vec(),
            (_, values) if values.names_entity() => {
                self.sides.old.unparsed_entities().map(|name| name.to_string()).collect()
            }
            _ => vec![word, "1".to_owned(), "?".to_owned()],
        };
        if let Some(first) = probes.first().cloned() {
            probes.extend([format!("{first} {first}"), format!(" {first}")]);
        }
        probes.retain(|value| self.sides.old.takes(self.old, value));
        if self.old.values.refers_to_id() && !self.can_refer() {
            probes.clear();
        }
        probes
    }

    fn can_refer(&self) -> bool {
        let (examples, bearers) = (self.sides.examples(), self.sides.bearers());
        examples.path_with(self.non_terminal, &Demand::Smallest, bearers).is_some()
    }
}

fn fresh(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let numbered = (2u64..).map(|number| format!("{stem}{number}"));
    [stem.to_owned()].into_iter().chain(numbered).find(|it| !is_taken(it)).unwrap_or_default()
}
