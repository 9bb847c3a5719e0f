//! Comparing the text and the attributes that a pair of rules allow.
//!
//! Two attribute types are compared on probes: a few values of the old type, chosen so that if the
//! new type refuses any value at all, it refuses one of them.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::breaks::{Companion, Difference, Recipe};
use super::unfold::strangers;
use super::{Cause, Doubt, Sides, values};
use crate::base::Name;
use crate::grammar::namespace::XSI;
use crate::grammar::{
    Attribute, Company, Containment, Demand, Grammar, Presence, Process, Rule, Text, ValueType,
};

/// What an open list of attributes allows for a name that it does not declare.
static ANY_VALUE: Attribute = Attribute { values: ValueType::Text, presence: Presence::Implied };

/// Everything but the children that `old`, the rule of `non_terminal`, allows and `new` does not.
pub(super) fn differences(
    sides: &Sides,
    non_terminal: Name,
    old: &Rule,
    new: &Rule,
    doubts: &mut Vec<Doubt>,
) -> Vec<Difference> {
    let is_typed = values::has_typed_text(old) || values::has_typed_text(new);
    let mut found =
        Vec::from_iter(if is_typed { values::text(old, new, doubts) } else { text(old, new) });
    found.extend(values::nil(old, new));
    doubts.extend(values::identities(sides, old, new));
    for name in attribute_names(sides, old, new) {
        let theirs = allowed(&sides.new, new, name);
        let mut comparison =
            Comparison { sides, non_terminal, name, old: &ANY_VALUE, suspect: None };
        let Some(own) = allowed(&sides.given, old, name) else {
            found.extend(theirs.and_then(|added| comparison.left_out(added)));
            continue;
        };
        // The same declaration can still name an entity that is gone.
        if theirs == Some(own) && !own.values.names_entity() {
            continue;
        }
        comparison.old = own;
        match values::attribute(sides, own, theirs) {
            Containment::Holds => {}
            Containment::Refuted(value) => comparison.suspect = Some(value),
            Containment::Unknown => {
                doubts.push(Doubt::Value { element: old.element, attribute: Some(name) })
            }
        }
        match theirs {
            Some(changed) => found.extend(comparison.against(changed)),
            None => found.extend(comparison.removed()),
        }
    }
    found
}

/// The attributes that either rule declares. If the old one allows others, then also the global
/// ones, and a stranger from each namespace that matters.
fn attribute_names(sides: &Sides, old: &Rule, new: &Rule) -> IndexSet<Name, FxBuildHasher> {
    let declared = old.attributes.declared.keys().chain(new.attributes.declared.keys());
    // The `xsi:` attributes of a variant have been dealt with.
    let mut names: IndexSet<_, _> = declared.copied().filter(|it| it.namespace() != XSI).collect();
    if old.attributes.open {
        names.insert(Name::new(&fresh("other", |name| names.contains(&Name::new(name)))));
    } else if old.typing().any_attribute.is_some() {
        let globals = sides.given.globals.iter().chain(&sides.new.globals);
        names.extend(globals.flat_map(|it| it.attributes.keys()));
        let wildcards = [old, new].into_iter().flat_map(|rule| &rule.typing().any_attribute);
        names.extend(strangers(wildcards, |name| names.contains(&name)));
    }
    names
}

/// What a rule allows for an attribute, by a declaration or otherwise.
fn allowed<'a>(grammar: &'a Grammar, rule: &'a Rule, name: Name) -> Option<&'a Attribute> {
    rule.attributes.declared.get(&name).or(rule.attributes.open.then_some(&ANY_VALUE)).or_else(
        || {
            let process =
                rule.typing().any_attribute.as_ref().filter(|it| it.admits(name))?.process;
            let global = grammar
                .globals
                .as_ref()?
                .attributes
                .get(&name)
                .filter(|_| process != Process::Skip);
            global.or((process != Process::Strict).then_some(&ANY_VALUE))
        },
    )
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
    /// A value that the comparison of simple types has found.
    suspect: Option<String>,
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
        match (old.is_id(), new.values.is_id()) {
            _ if new.values.refers_to_id() && !old.refers_to_id() => {
                Some((Cause::AttributeRefers { attribute }, self.given(value.clone())))
            }
            (true, false) => (self.sides.can_be_referred_to(self.non_terminal))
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
            (_, ValueType::Simple(simple)) => simple.sample().into_iter().chain([word]).collect(),
            _ => vec![word, "1".to_owned(), "?".to_owned()],
        };
        probes.extend(self.suspect.clone());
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
