//! Named simple types, which change for all that use them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::Name;
use crate::engine::evolve::{Contexts, Problem};
use crate::grammar::{NameMap, Rule, SimpleType};

/// What stands for each name that has been given a new definition, or that is new.
#[derive(Clone, Default)]
pub struct NamedTypes(pub NameMap<SimpleType>);

/// Who rests on the named simple types of the first schema.
#[derive(Default)]
pub struct TypeUses {
    counts: FxHashMap<Name, usize>,
    restricted: FxHashSet<Name>,
}

impl NamedTypes {
    /// `simple` over the present definitions of the types that it names.
    pub fn restated(&self, simple: &SimpleType) -> SimpleType {
        if self.0.is_empty() {
            return simple.clone();
        }
        let present = simple.name().and_then(|name| self.0.get(&name)).unwrap_or(simple);
        present.map_parts(&mut |part| self.restated(part))
    }

    pub fn restate(&self, rule: &mut Rule) {
        if !self.0.is_empty() {
            rule.map_simple_types(|simple| self.restated(simple));
        }
    }
}

impl TypeUses {
    pub fn of(problem: &Problem, contexts: &Contexts) -> TypeUses {
        let mut uses = TypeUses::default();
        let leaders =
            contexts.all.iter().enumerate().filter(|(index, context)| context.leader == *index);
        for (_, context) in leaders {
            let is_used = context.is_in_use
                || context.followers.iter().any(|&follower| contexts[follower].is_in_use);
            context
                .old
                .iter()
                .flat_map(|old| old.simple_types())
                .for_each(|simple| uses.note(simple, is_used));
        }
        for (&name, named) in problem.globals().into_iter().flat_map(|globals| &globals.types) {
            if let Some(simple) =
                named.rule.typing().value.as_ref().filter(|simple| simple.name() == Some(name))
            {
                uses.note_parts(simple, true);
            }
        }
        uses
    }

    fn note(&mut self, simple: &SimpleType, counts: bool) {
        match simple.name() {
            Some(name) => *self.counts.entry(name).or_default() += usize::from(counts),
            None => self.note_parts(simple, counts),
        }
    }

    fn note_parts(&mut self, simple: &SimpleType, counts: bool) {
        self.restricted.extend(simple.base().and_then(SimpleType::name));
        simple.parts().iter().for_each(|part| self.note(part, counts));
    }

    pub fn is_shared(&self, name: Name) -> bool {
        self.counts.get(&name).is_some_and(|&count| count > 1)
    }

    /// Whether another type has facets that are values of this one.
    pub fn is_restricted(&self, name: Name) -> bool {
        self.restricted.contains(&name)
    }
}
