//! The rules that a schema must obey beyond having a meaning. Breaking one does not stop the
//! reader: it is listed, under the name that XML Schema 1.0 gives the rule.

mod declarations;
mod derivation;
mod facets;
pub(super) mod markup;
mod models;
mod particle;
mod redefinition;
mod representation;
mod restriction;
mod simple;
mod violations;

use rustc_hash::FxHashMap;

use particle::Particle;
pub(super) use violations::{Violation, Violations};

use super::{Components, Id, MODELS_IN_BUDGET, Tables, Type};
use crate::base::{Budget, Diagnostic, Limit, Limits, Name, Result};
use crate::grammar::{Rule, SimpleType};

/// What the rules have against a schema, and what they could not tell.
#[derive(Default)]
pub struct Findings {
    pub violations: Violations,
    /// The non-terminals and types whose determinism the budget did not settle.
    pub unsettled: Vec<Name>,
    /// The other rules that a budget did not settle.
    pub doubts: Vec<Diagnostic>,
}

/// Adds to `found` what the components break, now that all of them have been built.
pub(super) fn check(
    components: &Components,
    tables: &Tables,
    limits: &Limits,
    found: Findings,
) -> Result<Findings> {
    let steps = Budget::new(Limit::States, limits.states.saturating_mul(MODELS_IN_BUDGET));
    let contents = FxHashMap::default();
    let mut checker = Checker { components, tables, limits, steps, contents, found };
    for id in components.ids() {
        checker.check_representation(id);
        match components[id].kind {
            "element" => checker.check_element(id),
            "attribute" => checker.check_attribute(id),
            "attributeGroup" => checker.check_attribute_group(id),
            "simpleType" => checker.check_simple_type(id),
            "complexType" => checker.check_complex_type(id),
            "redefine" => checker.check_redefinitions(id),
            _ => {}
        }
    }
    checker.check_models();
    checker.check_unique_names();
    checker.check_key_references()?;
    Ok(checker.found)
}

/// A part that could not be built has been reported, so the rules pass over it.
struct Checker<'a> {
    components: &'a Components,
    tables: &'a Tables,
    limits: &'a Limits,
    /// The pairs of particles that may still be compared.
    steps: Budget,
    /// The content of each type and named group that a restriction has needed.
    contents: FxHashMap<Id, Option<Particle>>,
    found: Findings,
}

impl<'a> Checker<'a> {
    /// Records a broken rule at the `attribute` of a component, or else at its tag.
    fn report(
        &mut self,
        id: Id,
        attribute: &str,
        rule: &'static str,
        message: impl Into<String>,
    ) -> &mut Violation {
        self.found.violations.add(id, self.components[id].offset_of(attribute), rule, message)
    }

    /// The rule that a complex type gives its elements.
    fn rule_of(&self, complex: Id) -> Option<&'a Rule> {
        self.tables.complex_types.get(&complex).map(|(rule, _)| &**rule)
    }

    /// The values of a simple type, or of a complex one with simple content.
    fn values_of(&self, of: Type) -> Option<SimpleType> {
        match of {
            Type::Any => None,
            Type::Builtin(name) => SimpleType::builtin(name),
            Type::Defined(id) => match self.tables.simple_types.get(&id) {
                Some((simple, _)) => Some(simple.clone()),
                None => self.rule_of(id)?.typing().value.clone(),
            },
        }
    }

    /// How a message names a type.
    fn title(&self, of: Type) -> String {
        match self.components.name_of_type(of) {
            Some(name) => format!("`{}`", name.short()),
            None => "an anonymous type".to_owned(),
        }
    }
}
