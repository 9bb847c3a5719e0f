//! The two grammars of a comparison, and all else that does not change during a run.

use std::sync::{Arc, OnceLock};

use super::breaks::{Difference, Site};
use super::roles::Roles;
use super::unfold::Unfolding;
use super::{Break, Method, Pair};
use crate::base::{Limits, Name};
use crate::grammar::{
    Class, Examples, Fault, Globals, Grammar, NameMap, Problem, Process, Resolving, Tree,
    TypeProblem, Validator,
};

pub(super) struct Sides {
    /// The old rules that some valid document uses.
    pub old: Arc<Grammar>,
    /// The old grammar before it was unfolded and reduced.
    pub given: Arc<Grammar>,
    pub unfolding: Unfolding,
    pub new: Arc<Grammar>,
    /// The new rules for each element.
    pub producers: NameMap<Vec<Name>>,
    /// In either grammar.
    pub has_strict_wildcard: bool,
    /// Whether the new grammar has identity constraints, and those are compared.
    pub has_identities: bool,
    pub method: Method,
    pub structure_only: bool,
    /// Whether text, attributes and entities are compared rule by rule.
    pub compares_surface: bool,
    pub limits: Limits,
    pub roles: Roles,
    examples: OnceLock<Examples>,
}

impl Sides {
    /// The new grammar is taken apart without `..`, so that nothing can be added to it unseen.
    pub fn new(
        (given, old, unfolding): (&Grammar, Grammar, Unfolding),
        new: Arc<Grammar>,
        is_weak: bool,
        structure_only: bool,
        limits: &Limits,
    ) -> Sides {
        // The roots and the entities each have a step of their own.
        let Grammar { start: _, rules, entities: _, globals } = &*new;
        // Wildcards look up the elements and the attributes, and `xsi:type` the types. The models
        // spell the substitutions out.
        let (None | Some(Globals { elements: _, attributes: _, types: _, substitutions: _ })) =
            globals.as_deref();
        // Removing nodes brings the rules of different places together.
        let method = match new.class() {
            Class::Local => Method::Elements,
            Class::SingleType if !is_weak => Method::Types,
            // In an XSD, the particle that a child matches determines its rule.
            _ if new.has_namespaces() => Method::Types,
            _ => Method::Antichains,
        };
        let compares_surface = !structure_only && !is_weak;
        let mut processes =
            given.rules.values().chain(rules.values()).filter_map(|rule| rule.wildcard());
        Sides {
            roles: Roles::for_rules(old.rules.len()),
            old: Arc::new(old),
            given: Arc::new(given.clone()),
            unfolding,
            producers: new.producers(),
            has_strict_wildcard: processes.any(|wildcard| wildcard.process == Process::Strict),
            has_identities: compares_surface
                && rules.values().any(|rule| !rule.typing().identities.is_empty()),
            new: new.clone(),
            method,
            structure_only,
            compares_surface,
            limits: *limits,
            examples: OnceLock::new(),
        }
    }

    /// The new rule for the element of `old` that `is_at_hand`; of several, the one of that name.
    pub fn partner(&self, old: Name, mut is_at_hand: impl FnMut(Name) -> bool) -> Option<Name> {
        let element = self.old.element_of(old);
        if self.new.rule(old).is_some_and(|rule| rule.element == element) && is_at_hand(old) {
            return Some(old);
        }
        self.producers.get(&element)?.iter().copied().find(|&name| is_at_hand(name))
    }

    pub fn break_at(&self, pair: Pair, site: Site, (cause, recipe): Difference) -> Break {
        let (element, named_type) =
            (self.old.element_of(pair.old), self.unfolding.named_type(pair.old));
        Break { cause, element, pair, named_type, site, recipe }
    }

    pub fn examples(&self) -> &Examples {
        self.examples.get_or_init(|| Examples::new(&self.old))
    }

    /// Examples obey a DTD by construction, but not all that an XSD can ask.
    pub fn was_valid(&self, document: &Tree) -> bool {
        !self.compares_surface
            || !self.given.has_namespaces()
            || self.old_faults(document).is_empty()
    }

    pub fn old_faults(&self, document: &Tree) -> Vec<Fault> {
        faults(&self.given, document)
    }

    pub fn new_faults(&self, document: &Tree) -> Vec<Fault> {
        faults(&self.new, document)
    }
}

/// A tree with expanded names is validated as it is written, since its values may have prefixes.
fn faults(grammar: &Arc<Grammar>, document: &Tree) -> Vec<Fault> {
    if !grammar.has_namespaces() {
        return grammar.faults(document);
    }
    let mut validator = Validator::new(grammar.clone());
    let written = document.with_prefixes(&Default::default());
    written.emit(&mut Resolving::new("witness.xml".into(), &mut validator));
    validator.finish().faults
}

/// A value that is too large to check refutes nothing.
pub fn is_certain(fault: &Fault) -> bool {
    !matches!(fault.problem, Problem::Typed(TypeProblem::Unchecked { .. }))
}
