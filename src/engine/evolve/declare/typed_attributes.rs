//! The attributes of a type, in a language with simple types.

use indexmap::IndexSet;

use super::USES_TO_REQUIRE;
use super::inferred::inferred_type;
use super::typed::{Causes, Typed, compares_like, refused};
use super::widen::without_role;
use crate::base::{Location, Name};
use crate::engine::change::{Example, Reason, Widened};
use crate::grammar::namespace::{XML, XSI};
use crate::grammar::{
    Attribute, AttributeFacts, ElementFacts, Facet, Presence, Process, Rule, SimpleType, ValueType,
};

/// A required attribute whose fixed value gives way lists its values, if they are no more than
/// this.
const MOST_FIXED_VALUES: usize = 8;

/// What the documents and the further schemas ask of one attribute.
struct Demand<'a> {
    given: Option<&'a AttributeFacts>,
    /// The first element without it.
    missing: Option<&'a Location>,
    theirs: Vec<Attribute>,
    /// Whether every further schema requires it.
    is_required_elsewhere: bool,
}

type Outcome = (Attribute, Option<Location>, Option<Widened>);

impl Typed<'_> {
    pub(super) fn take_attributes(
        &mut self,
        rule: &mut Rule,
        others: &[Rule],
        facts: Option<&ElementFacts>,
        causes: &mut Causes,
    ) {
        let mut given: Vec<_> = facts
            .into_iter()
            .flat_map(|facts| &facts.attributes)
            .filter(|(name, _)| name.namespace() != XSI)
            .collect();
        given.sort_by_key(|(_, given)| &given.seen.first);
        let declared =
            [&*rule].into_iter().chain(others).flat_map(|rule| rule.attributes.declared.keys());
        let names: IndexSet<Name> =
            declared.chain(given.into_iter().map(|(name, _)| name)).copied().collect();
        for name in names {
            let is_required = |other: &Rule| {
                other
                    .attributes
                    .declared
                    .get(&name)
                    .is_some_and(|theirs| theirs.presence == Presence::Required)
            };
            let demand = Demand {
                given: facts.and_then(|facts| facts.attributes.get(&name)),
                missing: facts.and_then(|facts| facts.first_without(name)),
                theirs: others
                    .iter()
                    .filter_map(|other| self.allowed_by(other, name, false))
                    .collect(),
                is_required_elsewhere: others.iter().all(is_required),
            };
            let (attribute, cause, widened) = match self.allowed_by(rule, name, true) {
                Some(own) => {
                    let mut outcome = self.widened(&own, &demand);
                    // A default reference would dangle in the documents of a schema that lacks it.
                    let supplies_it = |other: &Rule| {
                        other.attributes.declared.get(&name).is_some_and(|theirs| {
                            theirs.presence == Presence::Required
                                || theirs.presence.default_value() == own.presence.default_value()
                        })
                    };
                    if outcome.0.declared_type().role().is_some()
                        && outcome.0.presence != Presence::Required
                        && !others.iter().all(supplies_it)
                    {
                        outcome.0.presence = Presence::Implied;
                    }

                    // What a wildcard takes needs no declaration.
                    if outcome.0 == own {
                        continue;
                    }
                    outcome
                }
                None => self.new_attribute(name, &demand, rule),
            };
            rule.attributes.declared.insert(name, attribute);
            causes.attributes.insert(name, (cause, widened));
        }
        let wildcards = [&*rule]
            .into_iter()
            .chain(others)
            .filter_map(|rule| rule.typing().any_attribute.clone());
        let united = wildcards.reduce(|all, more| all.union(&more));
        if united != rule.typing().any_attribute {
            rule.typing_mut().any_attribute =
                united.map(|united| united.expressible(self.context.name.namespace()));
        }
    }

    /// What a rule allows under this name, by a declaration or by a wildcard. Only the result's own
    /// wildcards are known to obey its global declarations.
    fn allowed_by(&self, rule: &Rule, name: Name, is_own: bool) -> Option<Attribute> {
        if let Some(declared) = rule.attributes.declared.get(&name) {
            return Some(declared.clone());
        }
        let wildcard =
            rule.typing().any_attribute.as_ref().filter(|wildcard| wildcard.admits(name))?;
        match (wildcard.process, self.global_attribute(name)) {
            (Process::Strict | Process::Lax, Some(global)) => Some(global),
            (Process::Strict, None) if is_own => None,
            _ => Some(Attribute::typed(SimpleType::string(), Presence::Implied)),
        }
    }

    fn global_attribute(&self, name: Name) -> Option<Attribute> {
        let global = self.widener.globals?.attributes.get(&name)?;
        Some(Attribute::typed(
            self.widener.types.restated(&global.declared_type()),
            global.presence.clone(),
        ))
    }

    fn widened(&mut self, own: &Attribute, demand: &Demand) -> Outcome {
        let (declared, preset) = own.as_declared();
        let given = demand.given.map(|given| &given.values);
        let (values, value_cause) = refused(given, |value| own.admits(value));
        let effective = |theirs: &Attribute| match &theirs.presence {
            Presence::Fixed(fixed) => theirs.declared_type().only(fixed, None),
            _ => theirs.declared_type(),
        };
        let (wider, widened) = self.widener.widen(
            &declared,
            &values,
            &Vec::from_iter(demand.theirs.iter().map(effective)),
        );
        let was_required = own.presence == Presence::Required;
        let is_required = was_required && demand.missing.is_none() && demand.is_required_elsewhere;
        let cause = value_cause.or(demand.missing.filter(|_| was_required).cloned());
        let listed_elsewhere = |theirs: &Attribute| match theirs.as_declared() {
            (values, Presence::Fixed(fixed)) if compares_like(&wider, &values) => {
                Some(vec![fixed.to_string()])
            }
            (values, _) if compares_like(&wider, &values) => {
                values.enumeration().map(|listed| listed.to_vec())
            }
            _ => None,
        };
        let Presence::Fixed(fixed) = &preset else {
            return (
                Attribute::typed(wider, if is_required { Presence::Required } else { preset }),
                cause,
                widened,
            );
        };
        let theirs: Option<Vec<Vec<String>>> = demand.theirs.iter().map(listed_elsewhere).collect();
        let listed = theirs.map(|theirs| {
            IndexSet::<String>::from_iter(
                [fixed.to_string()].into_iter().chain(values).chain(theirs.concat()),
            )
        });
        let is_unchanged = wider.is_clone_of(&declared);
        let unfixed = || Some(Widened::new(Reason::Unfixed, Example::OtherValue));
        let (values, presence, widened) = match (listed, is_required) {
            (Some(listed), true) if listed.len() == 1 && is_unchanged => {
                (own.declared_type(), Presence::Required, None)
            }
            (Some(listed), true) if listed.len() == 1 => {
                (wider.only(fixed, None), Presence::Required, None)
            }
            (Some(listed), false) if listed.len() == 1 => (wider, preset.clone(), None),
            (Some(listed), true) if listed.len() <= MOST_FIXED_VALUES => {
                (listing(&wider, &listed), Presence::Required, None)
            }
            (Some(_), true) => (wider, Presence::Required, unfixed()),
            (None, true) => {
                let is_theirs = demand.theirs.iter().any(|theirs| effective(theirs) == wider);
                (wider, Presence::Required, if is_theirs { widened } else { unfixed() })
            }
            // A document without the attribute goes on meaning what it meant.
            (_, false) => (wider, Presence::Default(fixed.clone()), unfixed()),
        };
        (Attribute::typed(values, presence), cause, widened)
    }

    fn new_attribute(&mut self, name: Name, demand: &Demand, rule: &Rule) -> Outcome {
        let cause = demand.given.map(|given| given.seen.first.clone());
        let shown = demand
            .given
            .map(|given| inferred_type(given.values.distinct.keys().map(String::as_str)));
        let global = self.global_attribute(name).filter(|_| !name.namespace().is_empty());
        let start = match (global, demand.theirs.first()) {
            (Some(global), _) => global,
            (None, _) if name.namespace() == XML => {
                Attribute::typed(xml_type(name), Presence::Implied)
            }
            (None, Some(theirs)) => Attribute::typed(
                self.widener.adopt(&theirs.declared_type()),
                theirs.presence.clone(),
            ),
            (None, None) => match self.new_types.get(&name) {
                Some(ValueType::Simple(known)) => {
                    Attribute::typed(self.widener.types.restated(known), Presence::Implied)
                }
                _ => Attribute::typed(shown.unwrap_or_else(SimpleType::string), Presence::Implied),
            },
        };
        let (mut attribute, _, widened) = self.widened(
            &start,
            &Demand { is_required_elsewhere: false, theirs: demand.theirs.clone(), ..*demand },
        );
        // A type has one ID at most, and a default reference would dangle in the old documents.
        let has_id = rule.attributes.declared.values().any(|own| own.declared_type().is_id());
        if has_id && attribute.declared_type().is_id() {
            attribute =
                Attribute::typed(without_role(&attribute.declared_type()), attribute.presence);
        } else if attribute.declared_type().role().is_some() {
            attribute.presence = Presence::Implied;
        }
        let is_proven = |given: &AttributeFacts| {
            !self.widener.generalises || given.seen.count >= USES_TO_REQUIRE
        };
        let is_new_element = self.context.rules().next().is_none();
        if is_new_element
            && demand.missing.is_none()
            && demand.given.is_some_and(is_proven)
            && attribute.presence == Presence::Implied
        {
            attribute.presence = Presence::Required;
        }
        (attribute, cause, widened)
    }

    /// Gives the `xml:` attributes of a rule from elsewhere the one type that each can have in a
    /// schema.
    pub(super) fn retype_xml_attributes(&self, rule: &mut Rule) {
        for (&name, attribute) in
            rule.attributes.declared.iter_mut().filter(|(name, _)| name.namespace() == XML)
        {
            let values = self
                .global_attribute(name)
                .map_or_else(|| xml_type(name), |global| global.declared_type());
            *attribute = Attribute::typed(values, attribute.presence.clone());
        }
    }
}

/// The type of an `xml:` attribute in a schema that does not import one.
fn xml_type(name: Name) -> SimpleType {
    SimpleType::builtin(if name.local() == "id" { "ID" } else { "token" })
        .unwrap_or_else(SimpleType::string)
}

/// The type with just the `listed` values of `base`.
fn listing(base: &SimpleType, listed: &IndexSet<String>) -> SimpleType {
    let base = if *base == SimpleType::any() { SimpleType::string() } else { base.clone() };
    let facets: Vec<_> = listed.iter().map(|value| (Facet::Enumeration, &**value)).collect();
    base.restricted(&facets, None).unwrap_or(base)
}
