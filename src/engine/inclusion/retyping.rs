//! The types that `xsi:type` must be tried with on each old element.
//!
//! Any type may stand on an element of `anyType`, which is too many pairs to make. But such an
//! element can hold a stranger, and the stranger is tried with every type. That settles the matter
//! for all elements that the new schema also treats as it treats the stranger.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::unfold::{FOREIGN, selections};
use crate::base::Name;
use crate::grammar::namespace::XSD;
use crate::grammar::{Globals, Grammar, NameMap, Presence, Process, Rule, Selection, SimpleType};

/// So many declared elements of `anyType` get every type regardless, for plainer witnesses.
const FAVOURED: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub struct TypeChoice {
    pub name: Name,
    /// It repeats the declared type or stands for a simple one. Such documents are left aside where
    /// the new schema does not allow the name, or no type could ever be renamed or widened.
    pub is_needless: bool,
}

pub(super) struct Retyping<'a> {
    globals: &'a Globals,
    /// The concrete named types below each type.
    derived: FxHashMap<Name, Vec<Name>>,
    /// Without it, only the types below the schema's complex ones are tried.
    rival: Option<Rival<'a>>,
    has_strict_wildcard: bool,
    favoured: usize,
}

/// The new schema.
struct Rival<'a> {
    grammar: &'a Grammar,
    producers: NameMap<Vec<Name>>,
    selections: Vec<&'a Selection>,
}

impl<'a> Retyping<'a> {
    pub fn new(old: &Grammar, globals: &'a Globals, new: Option<&'a Grammar>) -> Retyping<'a> {
        let mut derived = FxHashMap::<Name, Vec<Name>>::default();
        let base = |name: &Name| Some(globals.types.get(name)?.base?.0);
        for (name, _) in globals.types.iter().filter(|(_, named)| !named.rule.typing().is_abstract)
        {
            for ancestor in std::iter::successors(base(name), base) {
                derived.entry(ancestor).or_default().push(*name);
            }
        }
        let rival = new.map(|grammar| Rival {
            grammar,
            producers: grammar.producers(),
            selections: selections(grammar).collect(),
        });
        let mut wildcards = old.rules.values().filter_map(|rule| rule.wildcard());
        let has_strict_wildcard = wildcards.any(|wildcard| wildcard.process == Process::Strict);
        Retyping { globals, derived, rival, has_strict_wildcard, favoured: 0 }
    }

    pub fn for_declared(&mut self, rule: &Rule) -> Vec<TypeChoice> {
        if !rule.has_any_type() {
            return self.below_declared(rule);
        }
        self.favoured += 1;
        self.for_any_type(rule, self.favoured <= FAVOURED, false)
    }

    /// For an element that a lax or strict wildcard lets in.
    pub fn for_undeclared(&self, rule: &Rule) -> Vec<TypeChoice> {
        self.for_any_type(rule, rule.element.namespace() == FOREIGN, self.has_strict_wildcard)
    }

    fn for_any_type(&self, rule: &Rule, gets_all: bool, needs_one: bool) -> Vec<TypeChoice> {
        let Some(rival) = &self.rival else { return Vec::new() };
        let is_blocked = |new: &Rule| new.typing().blocked != rule.typing().blocked;
        let mut names = Vec::new();
        if gets_all || rival.looks_closer_at(rule) || rival.rules_for(rule).any(is_blocked) {
            let types = self.globals.types.iter();
            let concrete = types.filter(|(_, named)| !named.rule.typing().is_abstract);
            names.extend(concrete.map(|(&name, _)| name));
            // The plainest witness has a built-in type that every validator knows well.
            names.sort_by_key(|name| name.local() != "string");
        } else if needs_one || rival.rules_for(rule).any(|new| !new.has_any_type()) {
            // Every other declared type refuses this one.
            names.push(Name::expanded(XSD, "anyType"));
        }
        names.retain(|&name| self.globals.may_replace(name, rule.typing()));
        names.into_iter().map(|name| TypeChoice { name, is_needless: false }).collect()
    }

    fn below_declared(&self, rule: &Rule) -> Vec<TypeChoice> {
        let typing = rule.typing();
        let simple = typing.value.as_ref().filter(|simple| simple.name() == typing.type_name);
        let members = simple.map(SimpleType::members).unwrap_or_default();
        let tops = typing.type_name.into_iter().chain(members.iter().filter_map(SimpleType::name));
        let below = |top| self.derived.get(&top).into_iter().flatten().copied();
        let names: IndexSet<Name> =
            tops.flat_map(|top| [top].into_iter().chain(below(top))).collect();
        let is_watched = self.rival.as_ref().is_some_and(|rival| rival.looks_closer_at(rule));
        let choice = |name: Name| {
            let is_needless = simple.is_some() || Some(name) == typing.type_name;
            let is_tried = !is_needless || self.may_differ(rule, name, is_watched);
            (is_tried && self.globals.may_replace(name, typing))
                .then_some(TypeChoice { name, is_needless })
        };
        names.into_iter().filter_map(choice).collect()
    }

    /// Whether a needless `xsi:type` can show something that the element without it does not.
    fn may_differ(&self, rule: &Rule, name: Name, is_watched: bool) -> bool {
        let Some(rival) = &self.rival else { return false };
        let new = rival.grammar.globals.as_ref().and_then(|globals| globals.types.get(&name));
        let Some((old, new)) = self.globals.types.get(&name).zip(new) else { return false };
        if name.namespace() == XSD {
            return false;
        } else if Some(name) == rule.typing().type_name {
            return rival.rules_for(rule).any(|new| new.typing().type_name != Some(name));
        }
        is_watched
            || old.rule != new.rule
            || old.rule.typing().any_attribute.is_some()
            || old.rule.slots().any(|(_, slot)| slot.values.role().is_some())
    }
}

impl Rival<'_> {
    /// The new declarations of an old rule's element.
    fn rules_for(&self, old: &Rule) -> impl Iterator<Item = &Rule> {
        let names = self.producers.get(&old.element).into_iter().flatten();
        names.filter_map(|&name| self.grammar.rule(name))
    }

    /// Whether a preset value or a key makes more of the element than its type does.
    fn looks_closer_at(&self, old: &Rule) -> bool {
        let is_special = |new: &Rule| {
            new.typing().preset != old.typing().preset || !new.typing().identities.is_empty()
        };
        self.rules_for(old).any(is_special)
            || old.has_any_type() && old.typing().preset != Presence::Implied
            || self.selections.iter().any(|selection| selection.has_step_to(old.element))
    }
}
