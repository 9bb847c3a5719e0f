//! Giving out the IDs of an example, so that none is missing or used twice.

use indexmap::IndexSet;

use super::Slot;
use crate::grammar::{Attribute, NodeId, Presence, Role, Rule, SimpleType, Tree, ValueType};

/// The bearers whose types are tried for a value that a reference can have too.
const MOST_BEARERS: usize = 16;

/// A slot that has no value yet.
struct Vacancy {
    node: NodeId,
    slot: Slot,
    declared: Attribute,
}

impl Vacancy {
    fn takes(&self, name: &str, role: Role) -> bool {
        self.declared.admits(name) && self.declared.values.players(name, role) == [name]
    }
}

#[derive(Default)]
struct Ties {
    defined: IndexSet<String>,
    wanted: IndexSet<String>,
    bearers: Vec<Vacancy>,
    /// References that need a value, and those that have a default.
    open: Vec<Vacancy>,
    defaulted: Vec<Vacancy>,
}

/// Points open references at an ID, and finds a bearer for each. `None` if there is none.
pub(super) fn link(tree: &mut Tree, nodes: &[(NodeId, &Rule)]) -> Option<()> {
    let mut ties = Ties::default();
    for &(node, rule) in nodes {
        let references = rule.slots_playing(Role::IdRef).filter(|(_, one)| !one.values.is_id());
        for (slot, declared) in rule.slots_playing(Role::Id).chain(references) {
            ties.add(tree, Vacancy { node, slot, declared: declared.into_owned() });
        }
    }
    ties.keep_defaults();
    for reference in std::mem::take(&mut ties.open) {
        let value = ties.value_for(&reference)?;
        ties.wanted.extend(reference.declared.values.players(&value, Role::IdRef));
        tree.set_value(reference.node, reference.slot, value);
    }
    ties.give_out(tree)
}

impl Ties {
    fn add(&mut self, tree: &Tree, vacancy: Vacancy) {
        let Attribute { values, presence } = &vacancy.declared;
        let fixed = match presence {
            Presence::Fixed(value) if !values.is_id() => Some(&**value),
            _ => None,
        };
        match (tree.value(vacancy.node, vacancy.slot).or(fixed), presence) {
            (Some(value), _) => {
                self.defined.extend(values.players(value, Role::Id));
                self.wanted.extend(values.players(value, Role::IdRef));
            }
            (None, _) if values.is_id() => self.bearers.push(vacancy),
            (None, Presence::Default(_)) => self.defaulted.push(vacancy),
            (None, Presence::Required) => self.open.push(vacancy),
            (None, _) => {}
        }
    }

    /// Defaults stand unless there are too few elements to bear all their IDs.
    fn keep_defaults(&mut self) {
        let mut with_defaults = self.wanted.clone();
        for Vacancy { declared, .. } in &self.defaulted {
            let default = declared.presence.default_value().map_or("", |default| default);
            with_defaults.extend(declared.values.players(default, Role::IdRef));
        }
        if with_defaults.difference(&self.defined).count() <= self.bearers.len() {
            self.wanted = with_defaults;
        } else {
            self.open.append(&mut self.defaulted);
        }
    }

    fn value_for(&self, reference: &Vacancy) -> Option<String> {
        let Attribute { values, .. } = &reference.declared;
        let known = self.defined.iter().chain(&self.wanted);
        if let Some(name) = known.into_iter().find(|name| reference.declared.admits(name)) {
            return Some(name.clone());
        }
        let own = values.simple_type()?;
        // A union may have values that refer to nothing.
        if !values.must_play(Role::IdRef) {
            let is_plain = |text: &str| values.players(text, Role::IdRef).is_empty();
            let plain =
                SimpleType::common_sample(std::slice::from_ref(&own), &IndexSet::new(), is_plain);
            if plain.is_some() {
                return plain;
            }
        }
        let mut bearers = self.bearers.iter().take(MOST_BEARERS);
        bearers.find_map(|bearer| self.unused_name(bearer, Some(&own)))
    }

    /// A new ID for `bearer`, which is also a value of the type `referrer`.
    fn unused_name(&self, bearer: &Vacancy, referrer: Option<&SimpleType>) -> Option<String> {
        let is_free = |name: &str| !self.wanted.contains(name) && !self.defined.contains(name);
        let numbered = (self.defined.len() + 1..).map(|number| format!("id{number}"));
        let plain = numbered.into_iter().find(|name| is_free(name))?;
        if bearer.takes(&plain, Role::Id) && referrer.is_none_or(|simple| simple.accepts(&plain)) {
            return Some(plain);
        }
        let ValueType::Simple(own) = &bearer.declared.values else { return None };
        let types: Vec<SimpleType> = [own].into_iter().chain(referrer).cloned().collect();
        let taken = self.wanted.union(&self.defined).cloned().collect();
        SimpleType::common_sample(&types, &taken, |name| match referrer {
            Some(_) => bearer.takes(name, Role::Id),
            None => own.players(name, Role::IdRef).is_empty(),
        })
    }

    fn give_out(mut self, tree: &mut Tree) -> Option<()> {
        let mut missing: Vec<String> = self.wanted.difference(&self.defined).cloned().collect();
        let mut bearers = std::mem::take(&mut self.bearers);
        bearers.sort_by_key(|bearer| bearer.declared.presence != Presence::Required);
        for bearer in bearers {
            let name = match missing.iter().position(|name| bearer.takes(name, Role::Id)) {
                Some(index) => missing.remove(index),
                None if bearer.declared.presence == Presence::Required => {
                    self.unused_name(&bearer, None)?
                }
                None => continue,
            };
            self.defined.insert(name.clone());
            tree.set_value(bearer.node, bearer.slot, name);
        }
        missing.is_empty().then_some(())
    }
}
