//! IDs and references: a value that keeps its form can still change how it is tied to a document.

use std::borrow::Cow;
use std::sync::OnceLock;

use indexmap::IndexSet;

use super::attributes::{SlotPair, allowed};
use super::breaks::{Companion, Difference, Recipe};
use super::{Cause, Doubt, Sides};
use crate::base::Name;
use crate::grammar::{
    Attribute, Companions, Containment, Demand, NameMap, Presence, Role, Rule, SimpleType, Slot,
    ValueType, Variety,
};

/// The types of other slots that are tried for a value in common.
const MOST_TYPES: usize = 8;

/// What is worked out once about the IDs and references of the old grammar.
#[derive(Default)]
pub(super) struct Roles {
    bearers: OnceLock<Companions>,
    referrers: OnceLock<Companions>,
    id_types: OnceLock<Vec<SimpleType>>,
    /// The old types of the slots that are references now, and of those that are IDs now.
    referrer_types: OnceLock<Vec<SimpleType>>,
    twin_types: OnceLock<Vec<SimpleType>>,
    successors: OnceLock<NameMap<Vec<Rule>>>,
    /// For each old rule, whether some document has a reference beside it.
    referable: Vec<OnceLock<bool>>,
}

impl Roles {
    pub fn for_rules(count: usize) -> Roles {
        Roles { referable: vec![OnceLock::new(); count], ..Roles::default() }
    }
}

impl SlotPair<'_> {
    /// The break of a document that leaves the value out, if the new default names something.
    pub fn dangling_default(&self) -> Option<Difference> {
        let (old, new) = (self.old, self.new);
        let default = new.default_reference().filter(|_| old.presence != Presence::Required)?;
        let is_new = |role| {
            let known = old.default_reference().map(|own| old.values.players(own, role));
            let known = known.unwrap_or_default();
            new.values.players(default, role).iter().any(|name| !known.contains(name))
        };
        let dangles = match new.values.names_entity() {
            true => !self.sides.new.has_unparsed(default),
            false => is_new(Role::IdRef) || is_new(Role::Entity),
        };
        dangles.then(|| (self.refers(), Recipe { blank: Some(self.slot), ..Recipe::default() }))
    }

    /// Every value has the right form, but a name in it gains or loses a role.
    pub fn changed_role(&self, doubts: &mut Vec<Doubt>) -> Option<Difference> {
        let (old, new) = (&self.old.values, &self.new.values);
        if old.role().is_none() && new.role().is_none() || old == new || self.is_never_given() {
            return None;
        }
        for role in [Role::IdRef, Role::Entity] {
            // A DTD's entities have been looked up with the value.
            if (role == Role::IdRef || !new.names_entity())
                && let Some(value) = self.only_under(new, old, role, doubts).into_iter().next()
            {
                return Some((self.refers(), Recipe::with_value(self.slot, value)));
            }
        }
        let lost = self.only_under(old, new, Role::Id, doubts);
        if !lost.is_empty() && self.sides.can_be_referred_to(self.non_terminal) {
            return self.lost_id(lost);
        }
        let gained = self.only_under(new, old, Role::Id, doubts);
        if gained.is_empty() { None } else { self.gained_id(gained, doubts) }
    }

    fn refers(&self) -> Cause {
        self.slot
            .attribute()
            .map_or(Cause::TextRefers, |attribute| Cause::AttributeRefers { attribute })
    }

    fn differs(one: &ValueType, other: &ValueType, role: Role, value: &str) -> bool {
        let kept = other.players(value, role);
        one.players(value, role).iter().any(|name| !kept.contains(name))
    }

    /// Old values with a name that has `role` under `one` and not under `other`. There is none only
    /// if no value has one, or with a doubt.
    fn only_under(
        &self,
        one: &ValueType,
        other: &ValueType,
        role: Role,
        doubts: &mut Vec<Doubt>,
    ) -> Vec<String> {
        if !one.may_play(role) {
            return Vec::new();
        }
        let mut values = self.probes();
        values.retain(|value| SlotPair::differs(one, other, role, value));
        if values.is_empty() && self.has_simple_type() {
            let types = self.old.simple_type().zip(with_role(one)).zip(with_role(other));
            match types.map(|((own, one), other)| own.passes_on(role, &one, &other)) {
                Some(Containment::Holds) => {}
                Some(Containment::Refuted(value)) => values.push(value),
                Some(Containment::Unknown) | None => doubts.push(self.doubt()),
            }
        }
        values
    }

    /// `values`, after those that the old slot has in common with slots of the `others` types.
    fn with_shared(&self, values: Vec<String>, others: &[SimpleType]) -> Vec<String> {
        let own = self.old.simple_type().filter(|_| self.has_simple_type());
        let shared = own.map(|own| values_shared_with(&own, others)).unwrap_or_default();
        values.into_iter().chain(shared).collect()
    }

    fn lost_id(&self, values: Vec<String>) -> Option<Difference> {
        let (sides, old, new) = (self.sides, &self.old.values, &self.new.values);
        let types = sides.types_playing_now(&sides.roles.referrer_types, Role::IdRef);
        let values = self.with_shared(values, types);
        let is_referable = |value: &&String| {
            SlotPair::differs(old, new, Role::Id, value)
                && types.iter().any(|one| one.accepts(value))
        };
        let value = values.iter().find(is_referable).or(values.first())?;
        let cause = self
            .slot
            .attribute()
            .map_or(Cause::TextIdLost, |attribute| Cause::IdLost { attribute });
        Some((cause, self.beside(value, Companion::Referrer(value.clone()))))
    }

    fn gained_id(&self, values: Vec<String>, doubts: &mut Vec<Doubt>) -> Option<Difference> {
        let (sides, rule, new) = (self.sides, self.non_terminal, &self.new.values);
        let cause = self
            .slot
            .attribute()
            .map_or(Cause::TextIdGained, |attribute| Cause::IdGained { attribute });
        let types = sides.types_playing_now(&sides.roles.twin_types, Role::Id);
        for value in self.with_shared(values, types) {
            let names = new.players(&value, Role::Id);
            let recipe = if names.len() > names.iter().collect::<IndexSet<_>>().len() {
                Recipe::with_value(self.slot, value)
            } else if names.is_empty() {
                continue;
            } else if let Some(other) = sides.twin_of(rule, Some(&value), Some(self.slot)) {
                self.beside(&value, Companion::Own(other, value.clone()))
            } else if sides.can_meet(rule, &sides.twins(Some(&value))) {
                self.beside(&value, Companion::Twin(value.clone()))
            } else {
                continue;
            };
            return Some((cause, recipe));
        }
        // Probes cover the values of a DTD's attribute, but not those of a simple type.
        let is_single = !matches!(new, ValueType::Simple(simple) if !matches!(simple.variety(), Variety::Atomic(_)));
        let is_alone = is_single
            && sides.twin_of(rule, None, Some(self.slot)).is_none()
            && !sides.can_meet(rule, &sides.twins(None));
        doubts.extend((self.has_simple_type() && !is_alone).then(|| self.doubt()));
        None
    }

    fn beside(&self, value: &str, companion: Companion) -> Recipe {
        Recipe { companion: Some(companion), ..Recipe::with_value(self.slot, value) }
    }
}

/// A simple type that gives names the roles that `values` gives them.
fn with_role(values: &ValueType) -> Option<SimpleType> {
    SimpleType::builtin(match values {
        ValueType::Simple(simple) => return Some(simple.clone()),
        ValueType::Id => "ID",
        ValueType::IdRef => "IDREF",
        ValueType::IdRefs => "IDREFS",
        ValueType::Entity => "ENTITY",
        ValueType::Entities => "ENTITIES",
        ValueType::Text
        | ValueType::NameToken
        | ValueType::NameTokens
        | ValueType::Notation(_)
        | ValueType::Enumeration(_) => "string",
    })
}

type Slots<'a> = Vec<(Slot, Cow<'a, Attribute>)>;

impl Sides {
    /// Whether some document has `rule` and a companion.
    pub(super) fn can_meet(&self, rule: Name, companions: &Companions) -> bool {
        self.examples().path_with(rule, &Demand::Smallest, companions).is_some()
    }

    /// The rules that can bear an ID.
    pub(super) fn bearers(&self) -> &Companions {
        let bears = |name: Name| self.old.rules[&name].slots_playing(Role::Id).next().is_some();
        self.roles.bearers.get_or_init(|| self.examples().companions(bears, true))
    }

    /// The rules that can refer to an ID, under both grammars.
    pub(super) fn referrers(&self) -> &Companions {
        let refers = |name: Name| self.reference_of(name, None).is_some();
        self.roles.referrers.get_or_init(|| self.examples().companions(refers, true))
    }

    pub(super) fn can_be_referred_to(&self, rule: Name) -> bool {
        let known = self.old.rules.get_index_of(&rule).map(|index| &self.roles.referable[index]);
        known.is_some_and(|known| *known.get_or_init(|| self.can_meet(rule, self.referrers())))
    }

    /// The rules that can have `value`, or any, in what the new grammar takes for an ID.
    pub(super) fn twins(&self, value: Option<&str>) -> Companions {
        self.examples().companions(|name| self.twin_of(name, value, None).is_some(), false)
    }

    pub(super) fn reference_of(&self, rule: Name, value: Option<&str>) -> Option<Slot> {
        self.old.rule(rule)?.slots_playing(Role::IdRef).next()?;
        let mut slots = self.slots_playing_now(rule, Role::IdRef).into_iter();
        let found = slots.find(|(_, old)| {
            old.values.refers_to_id() && value.is_none_or(|value| self.old.takes(old, value))
        });
        found.map(|(slot, _)| slot)
    }

    pub(super) fn twin_of(
        &self,
        rule: Name,
        value: Option<&str>,
        except: Option<Slot>,
    ) -> Option<Slot> {
        let mut slots = self.slots_playing_now(rule, Role::Id).into_iter();
        let found = slots.find(|(slot, old)| {
            Some(*slot) != except && value.is_none_or(|value| self.old.takes(old, value))
        });
        found.map(|(slot, _)| slot)
    }

    /// The slots of an old rule that have `role` in some new rule that may stand in its place.
    fn slots_playing_now(&self, rule: Name, role: Role) -> Slots<'_> {
        let Some(old) = self.old.rule(rule) else { return Vec::new() };
        let successors = self.successors(rule);
        let plays = |slot: Slot, new: &Rule| match slot {
            Slot::Attribute(name) => {
                allowed(&self.new, new, name).is_some_and(|new| new.values.may_play(role))
            }
            Slot::Text => new.typing().value.as_ref().is_some_and(|simple| simple.may_play(role)),
        };
        old.slots().filter(|(slot, _)| successors.iter().any(|new| plays(*slot, new))).collect()
    }

    fn successors(&self, rule: Name) -> Vec<&Rule> {
        if self.new.has_namespaces() {
            let all = self.roles.successors.get_or_init(|| self.rules_in_place());
            return all.get(&rule).into_iter().flatten().collect();
        }
        let declared = self.producers.get(&self.old.element_of(rule)).into_iter().flatten();
        declared.filter_map(|&name| self.new.rule(name)).collect()
    }

    /// The types of the IDs in the old grammar.
    pub(super) fn id_types(&self) -> &[SimpleType] {
        let slots = |rule: Name| self.old.rules[&rule].slots_playing(Role::Id).collect();
        self.roles.id_types.get_or_init(|| self.old_types(slots))
    }

    fn types_playing_now<'a>(
        &self,
        cache: &'a OnceLock<Vec<SimpleType>>,
        role: Role,
    ) -> &'a [SimpleType] {
        cache.get_or_init(|| self.old_types(|rule| self.slots_playing_now(rule, role)))
    }

    /// The first few different types among some `slots` of each old rule.
    fn old_types<'a>(&self, slots: impl Fn(Name) -> Slots<'a>) -> Vec<SimpleType> {
        let mut types = Vec::new();
        for (_, slot) in self.old.rules.keys().flat_map(|&rule| slots(rule)) {
            types.extend(slot.simple_type().filter(|simple| !types.contains(simple)));
            if types.len() == MOST_TYPES {
                break;
            }
        }
        types
    }
}

/// A value of `own` for each of the `others` that has one in common with it.
pub(super) fn values_shared_with(own: &SimpleType, others: &[SimpleType]) -> Vec<String> {
    let shared = |other: &SimpleType| {
        SimpleType::common_sample(&[own.clone(), other.clone()], &IndexSet::new(), |_| true)
    };
    others.iter().filter_map(shared).collect()
}
