//! Checks the attributes of a start tag against their declarations.

use std::borrow::Cow;
use std::sync::Arc;

use super::fault::{FaultLog, Problem, Spot, TypeProblem, quotable};
use super::ids::Ids;
use super::similar::{similar_name, similar_word};
use crate::base::Name;
use crate::grammar::lexical::{collapse, is_name, is_name_token};
use crate::grammar::namespace::XSI;
use crate::grammar::{
    Attribute, Attributes, Bindings, Entity, GivenAttribute, Grammar, Presence, Process, Rejection,
    Role, Rule, SimpleType, ValueType,
};

impl ValueType {
    /// A value as this type sees it.
    pub fn normalise<'a>(&self, value: &'a str) -> Cow<'a, str> {
        match self {
            ValueType::Text => Cow::Borrowed(value),
            ValueType::Simple(simple) => simple.normalise(value),
            _ => collapse(value),
        }
    }

    /// Whether a normalised value has the right form. What it refers to is another matter.
    pub fn admits(&self, value: &str) -> bool {
        match self {
            ValueType::Text => true,
            ValueType::Simple(simple) => simple.accepts(value),
            ValueType::Id | ValueType::IdRef | ValueType::Entity => is_name(value),
            ValueType::IdRefs | ValueType::Entities => value.split(' ').all(is_name),
            ValueType::NameToken => is_name_token(value),
            ValueType::NameTokens => value.split(' ').all(is_name_token),
            ValueType::Notation(listed) | ValueType::Enumeration(listed) => {
                listed.iter().any(|member| member == value)
            }
        }
    }

    /// Whether values name something that must exist: an ID or an unparsed entity.
    pub fn refers(&self) -> bool {
        use ValueType::{Entities, Entity, IdRef, IdRefs};
        match self {
            ValueType::Simple(simple) => simple.role().is_some_and(|role| role != Role::Id),
            _ => matches!(self, IdRef | IdRefs | Entity | Entities),
        }
    }
}

impl Attribute {
    /// Whether a normalised value is of the type, and is the fixed one if there is one.
    pub fn admits(&self, value: &str) -> bool {
        self.values.admits(value) && self.contradicted_by(value, None).is_none()
    }

    /// The fixed value, if there is one and `value` is another.
    fn contradicted_by(&self, value: &str, bindings: Option<&Bindings>) -> Option<&Arc<str>> {
        let Presence::Fixed(fixed) = &self.presence else { return None };
        let is_same = match &self.values {
            ValueType::Simple(simple) => simple.is_fixed_value(value, bindings, fixed),
            _ => **fixed == *value,
        };
        (!is_same).then_some(fixed)
    }

    fn is_typed_id(&self) -> bool {
        matches!(&self.values, ValueType::Simple(simple) if simple.is_id())
    }

    /// The default, if it names something that must exist.
    pub fn default_reference(&self) -> Option<&str> {
        self.presence.default_value().filter(|_| self.values.refers()).map(|value| &**value)
    }

    /// Whether leaving the attribute out can be a fault.
    pub(super) fn absence_matters(&self) -> bool {
        self.presence == Presence::Required || self.default_reference().is_some()
    }
}

pub fn is_given(given: &[GivenAttribute<'_>], name: Name) -> bool {
    given.iter().any(|attribute| attribute.name == name)
}

/// Whether a start tag suits `allowed`, references aside. This decides among competing rules.
pub fn suits(allowed: &Attributes, given: &[GivenAttribute<'_>]) -> bool {
    let is_allowed = |given: &GivenAttribute<'_>| match allowed.declared.get(&given.name) {
        Some(declared) => declared.admits(&declared.values.normalise(given.value)),
        None => allowed.open,
    };
    let mut required = allowed.declared.iter().filter(|(_, it)| it.presence == Presence::Required);
    given.iter().all(is_allowed) && required.all(|(&name, _)| is_given(given, name))
}

/// What a check of attributes reads and writes.
pub struct AttributeCheck<'a> {
    pub grammar: &'a Grammar,
    pub ids: &'a mut Ids,
    pub log: &'a mut FaultLog,
}

impl AttributeCheck<'_> {
    /// Checks one start tag. `watched` are the indices of the declarations whose absence matters.
    pub(super) fn start_tag(
        &mut self,
        rule: &Rule,
        watched: &[usize],
        given: &[GivenAttribute<'_>],
        spot: Spot<'_>,
    ) {
        let (allowed, mut misspelt) = (&rule.attributes, Vec::new());
        let mut wild_id = None;
        for (index, &GivenAttribute { name, value }) in given.iter().enumerate() {
            let spot = spot.at_attribute(index);
            match allowed.declared.get(&name) {
                Some(declared) => self.value(name, declared, value, spot),
                None if allowed.open || self.is_let_in(rule, name, value, &mut wild_id, spot) => {}
                None => misspelt.extend(self.undeclared(name, allowed, given, spot)),
            }
        }
        for (&attribute, declared) in
            watched.iter().filter_map(|&at| allowed.declared.get_index(at))
        {
            if is_given(given, attribute) || misspelt.contains(&attribute) {
                continue;
            }
            match declared.default_reference() {
                Some(default) => self.follow(attribute, &declared.values, default, spot),
                None => self.log.report(spot, || Problem::MissingAttribute { attribute }),
            }
        }
    }

    /// Whether XML Schema allows an attribute that the rule does not declare. If so, it is checked.
    /// `wild_id` is the ID that the wildcard has admitted in this tag.
    fn is_let_in(
        &mut self,
        rule: &Rule,
        attribute: Name,
        value: &str,
        wild_id: &mut Option<Name>,
        spot: Spot<'_>,
    ) -> bool {
        const INSTANCE: [&str; 4] = ["type", "nil", "schemaLocation", "noNamespaceSchemaLocation"];
        let Some(globals) = &self.grammar.globals else { return false };
        if attribute.namespace() == XSI && INSTANCE.contains(&attribute.local()) {
            return true;
        }
        let wildcard = rule.typing().any_attribute.as_ref().filter(|it| it.admits(attribute));
        match (wildcard.map(|it| it.process), globals.attributes.get(&attribute)) {
            (None, _) => return false,
            (Some(Process::Skip), _) | (Some(Process::Lax), None) => {}
            (_, Some(declared)) => {
                self.value(attribute, declared, value, spot);
                if declared.is_typed_id() {
                    let own = rule.attributes.declared.iter().find(|(_, own)| own.is_typed_id());
                    if let Some(other) = wild_id.replace(attribute).or(own.map(|(&name, _)| name)) {
                        self.log.report(spot, || {
                            Problem::Typed(TypeProblem::SecondId { attribute, other })
                        });
                    }
                }
            }
            (_, None) => self
                .log
                .report(spot, || Problem::Typed(TypeProblem::NoGlobalAttribute { attribute })),
        }
        true
    }

    /// Reports an undeclared attribute, and returns the one that was probably meant.
    fn undeclared(
        &mut self,
        attribute: Name,
        allowed: &Attributes,
        given: &[GivenAttribute<'_>],
        spot: Spot<'_>,
    ) -> Option<Name> {
        let mut similar = None;
        self.log.report(spot, || {
            let expected: Vec<Name> = allowed.declared.keys().copied().collect();
            let absent = expected.iter().copied().filter(|&name| !is_given(given, name));
            similar = similar_name(attribute, absent);
            Problem::UndeclaredAttribute { attribute, expected, similar }
        });
        similar
    }

    fn value(&mut self, attribute: Name, declared: &Attribute, value: &str, spot: Spot<'_>) {
        let value = declared.values.normalise(value);
        let mut bindings = None;
        let verdict = match &declared.values {
            ValueType::Simple(simple) => {
                bindings = spot.place.surroundings().map(|around| &around.bindings);
                simple.check(&value, bindings)
            }
            values => values.admits(&value).then_some(()).ok_or(Rejection::Invalid),
        };
        match verdict {
            Ok(()) if declared.contradicted_by(&value, bindings).is_none() => {
                self.follow(attribute, &declared.values, &value, spot);
            }
            Err(Rejection::Unchecked) => {
                self.log.report(spot, || {
                    Problem::Typed(TypeProblem::Unchecked { found: quotable(&value) })
                });
            }
            _ => self.log.report(spot, || wrong_value(attribute, declared, &value, bindings)),
        }
    }

    /// Records the ID that a normalised value defines, or looks up what it refers to.
    #[inline]
    pub fn follow(&mut self, attribute: Name, values: &ValueType, value: &str, spot: Spot<'_>) {
        match values {
            ValueType::Id => self.ids.define(attribute, value, spot, self.log),
            ValueType::IdRef | ValueType::IdRefs => {
                value.split(' ').for_each(|id| self.ids.refer(attribute, id, spot, self.log));
            }
            ValueType::Entity | ValueType::Entities => {
                value.split(' ').for_each(|entity| self.entity(attribute, entity, spot));
            }
            ValueType::Simple(simple) => self.follow_roles(attribute, simple, value, spot),
            _ => {}
        }
    }

    /// The same for a simple type. `holder` is the attribute or the element that has the value.
    pub(super) fn follow_roles(
        &mut self,
        holder: Name,
        simple: &SimpleType,
        value: &str,
        spot: Spot<'_>,
    ) {
        simple.for_each_role(value, &mut |role, name| match role {
            Role::Id => self.ids.define(holder, name, spot, self.log),
            Role::IdRef => self.ids.refer(holder, name, spot, self.log),
            Role::Entity
                if spot.place.surroundings().is_some_and(|it| it.has_unparsed_entity(name)) => {}
            Role::Entity => self.entity(holder, name, spot),
        });
    }

    fn entity(&mut self, attribute: Name, name: &str, spot: Spot<'_>) {
        if self.grammar.entities.get(&Name::new(name)) != Some(&Entity::Unparsed) {
            self.log.report(spot, || Problem::UnknownEntity { attribute, found: quotable(name) });
        }
    }
}

fn wrong_value(
    attribute: Name,
    declared: &Attribute,
    value: &str,
    bindings: Option<&Bindings>,
) -> Problem {
    let found = quotable(value);
    if let Some(fixed) = declared.contradicted_by(value, bindings) {
        return Problem::NotTheFixedValue { attribute, found, expected: fixed.clone() };
    }
    let listed = match &declared.values {
        ValueType::Enumeration(listed) | ValueType::Notation(listed) => listed,
        ValueType::Simple(simple) => simple.enumeration().unwrap_or_default(),
        _ => &[],
    };
    let similar = similar_word(value, listed.iter().map(String::as_str)).map(str::to_owned);
    Problem::WrongValue { attribute, found, expected: declared.values.clone(), similar }
}
