//! The types that the old schema gives to an attribute on other elements, for where it is new.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::Name;
use crate::engine::evolve::{Context, Contexts, Declarations, Problem};
use crate::engine::learn::switch_values;
use crate::grammar::{
    Attribute, AttributeFacts, AttributeKey, Form, NameMap, Role, SimpleType, ValueType,
};

/// For each attribute that the documents have where it is not declared, its declarations elsewhere.
#[derive(Default)]
pub struct Namesakes {
    by_name: FxHashMap<Name, Known>,
    /// The attributes that are IDs, and their names alone.
    ids: FxHashSet<AttributeKey>,
    id_names: FxHashSet<Name>,
    has_id_text: bool,
}

#[derive(Default)]
struct Known {
    /// The commonest first.
    types: Vec<Declared>,
    /// The values that the documents give it where it is declared, which its type is to take anyway.
    shown: FxHashSet<String>,
}

struct Declared {
    values: ValueType,
    uses: usize,
    /// The furthest bases of the types that declare it so.
    families: FxHashSet<usize>,
}

fn new_attributes(context: &Context) -> impl Iterator<Item = (&Name, &AttributeFacts)> {
    let given = context.facts.iter().flat_map(|facts| &facts.attributes);
    given.filter(|(name, _)| {
        context.rules().all(|rule| !rule.attributes.declared.contains_key(*name))
    })
}

fn family_of(problem: &Problem, context: &Context) -> Option<usize> {
    problem.ancestry(context.definition?).last()
}

fn is_id(attribute: &Attribute) -> bool {
    attribute.values == ValueType::Id || attribute.declared_type().role() == Some(Role::Id)
}

impl Namesakes {
    pub fn of(problem: &Problem, contexts: &Contexts) -> Namesakes {
        let wanted = contexts.all.iter().flat_map(new_attributes);
        let by_name = wanted.map(|(&name, _)| (name, Known::default())).collect();
        let mut namesakes = Namesakes { by_name, ..Namesakes::default() };
        if namesakes.by_name.is_empty() {
            return namesakes;
        }
        let mut origins = FxHashSet::default();
        for context in contexts.all.iter().filter(|context| !context.is_type) {
            let Some(old) = &context.old else { continue };
            let is_first = origins.insert(context.origin);
            namesakes.has_id_text |=
                old.typing().value.as_ref().is_some_and(|value| value.role() == Some(Role::Id));
            for (&name, attribute) in &old.attributes.declared {
                if is_first && is_id(attribute) {
                    namesakes.ids.insert((context.name, name));
                    namesakes.id_names.insert(name);
                }
                let Some(known) = namesakes.by_name.get_mut(&name) else { continue };
                let given = context.facts.as_ref().and_then(|facts| facts.attributes.get(&name));
                known.shown.extend(
                    given.into_iter().flat_map(|given| given.values.distinct.keys().cloned()),
                );
                if is_first {
                    known.add(attribute, family_of(problem, context));
                }
            }
        }
        for known in namesakes.by_name.values_mut() {
            known.types.sort_by_key(|declared| Reverse(declared.uses));
        }
        namesakes
    }

    /// The type for each new attribute of a context that has a namesake's, or that is a switch in
    /// a language of tokens.
    pub fn types_for(&self, problem: &Problem, context: &Context) -> NameMap<ValueType> {
        let type_for = |(&name, given): (&Name, &AttributeFacts)| {
            let known = self.by_name.get(&name)?;
            let total: usize = known.types.iter().map(|declared| declared.uses).sum();
            let family = family_of(problem, context);
            let is_related = |declared: &&Declared| {
                2 * declared.uses > total
                    || family.is_some_and(|family| declared.families.contains(&family))
            };
            let mut related = known.types.iter().filter(is_related);
            match related.find(|declared| self.takes(&declared.values, given, known)) {
                Some(declared) => Some((name, declared.values.clone())),
                None if problem.language.declarations == Declarations::Tokens => {
                    Some((name, ValueType::Enumeration(switch_values(given)?)))
                }
                None => None,
            }
        };
        new_attributes(context).filter_map(type_for).collect()
    }

    /// Whether the documents are sure to be valid if the attribute has this type.
    fn takes(&self, values: &ValueType, given: &AttributeFacts, known: &Known) -> bool {
        let has_form = |form: Form| !given.values.not_of_form.contains_key(&form);
        let mut shown = given.values.distinct.keys();
        match values {
            ValueType::Text => true,
            ValueType::Simple(simple) if simple.is_any_text() => simple.role().is_none(),
            ValueType::NameToken => has_form(Form::NameToken),
            ValueType::NameTokens => has_form(Form::NameTokens),
            // Its values must clash with those of no other attribute that may become an ID.
            ValueType::Id => has_form(Form::Name) && self.is_unique(given),
            _ if given.values.overflowed => false,
            ValueType::Enumeration(listed) => shown.all(|value| listed.contains(value)),
            ValueType::Simple(simple) => {
                let is_listed = simple.enumeration().is_some() && simple.name().is_some();
                shown.all(|value| {
                    simple.accepts(value) || (is_listed && known.shown.contains(value))
                }) && self.keeps_role(simple, given)
            }
            _ => false,
        }
    }

    fn keeps_role(&self, simple: &SimpleType, given: &AttributeFacts) -> bool {
        match simple.role() {
            None => true,
            Some(Role::Id) => simple.is_id() && !self.has_id_text && self.is_unique(given),
            Some(Role::IdRef) => given.always_refers_to(|owner| self.ids.contains(&owner)),
            Some(Role::Entity) => false,
        }
    }

    fn is_unique(&self, given: &AttributeFacts) -> bool {
        let may_be_id = |(_, name): &AttributeKey| self.id_names.contains(name);
        given.unique
            && given.overlaps.as_ref().is_some_and(|sets| !sets.iter().flatten().any(may_be_id))
    }
}

impl Known {
    fn add(&mut self, attribute: &Attribute, family: Option<usize>) {
        let values = match attribute.values {
            ValueType::Simple(_) => ValueType::Simple(attribute.as_declared().0),
            _ => attribute.values.clone(),
        };
        let is_same = |declared: &Declared| match (&declared.values, &values) {
            (ValueType::Simple(one), ValueType::Simple(other)) => one.is_written_like(other),
            (one, other) => one == other,
        };
        let place = self.types.iter().position(is_same).unwrap_or(self.types.len());
        if place == self.types.len() {
            self.types.push(Declared { values, uses: 0, families: FxHashSet::default() });
        }
        self.types[place].uses += 1;
        self.types[place].families.extend(family);
    }
}
