//! From schema documents to a single-type grammar.
//!
//! Each distinct pair of an element's name and its type becomes a non-terminal. A model refers to
//! non-terminals and not to what they hold, so only groups and base types are followed by
//! recursion, to a bounded depth, while the elements wait in a list.

mod attributes;
mod complex;
mod component;
mod doctype;
mod elements;
mod files;
mod lookup;
mod particles;
mod rules;
mod simple;
mod syntax;

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use attributes::Uses;
use component::Space;
pub(super) use component::{Components, Id};
use elements::Declared;
use files::Gathered;
use lookup::Type;
use particles::Model;
use rules::Findings;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Sources, Xsd};
use crate::base::{Budget, Diagnostic, Error, Limit, Limits, Name, Result};
use crate::grammar::{
    Derivations, FreshNames, Globals, Grammar, NameMap, NamedType, Rule, SimpleType, Wildcard,
};
use crate::xml::encoding::Decoded;

/// All the models of a schema together may have this many times the names that one may have.
const MODELS_IN_BUDGET: u64 = 50;

pub fn read(path: &Path, file: Decoded, sources: Sources<'_>, limits: &Limits) -> Result<Xsd> {
    let Gathered { components, notes, violations } = files::gather(path, file, sources, limits)?;
    let mut builder = Builder {
        components: &components,
        limits,
        budget: Budget::new(Limit::States, limits.states.saturating_mul(MODELS_IN_BUDGET)),
        open: Vec::new(),
        tables: Tables { notes, ..Tables::default() },
        found: Findings { violations, ..Findings::default() },
    };
    builder.build()?;
    let Builder { tables, found, .. } = builder;
    let Findings { violations, unsettled, doubts } =
        rules::check(&components, &tables, limits, found)?;
    let Tables { grammar, origins, notes, .. } = tables;
    Ok(Xsd {
        faults: violations.into_diagnostics(&components),
        components,
        grammar: Arc::new(grammar),
        origins,
        notes,
        unsettled,
        doubts,
    })
}

struct Builder<'a> {
    components: &'a Components,
    limits: &'a Limits,
    budget: Budget,
    /// The definitions that are being built, each for the sake of the one before.
    open: Vec<Id>,
    tables: Tables,
    found: Findings,
}

/// What has been built so far.
#[derive(Default)]
struct Tables {
    grammar: Grammar,
    origins: FxHashMap<Name, Id>,
    names: FreshNames,
    non_terminals: FxHashMap<Declared, Name>,
    wildcards: FxHashMap<Wildcard, Name>,
    /// The element of each non-terminal that a declaration has.
    elements: FxHashMap<Name, Name>,
    /// The declarations whose non-terminals have no rule yet.
    waiting: VecDeque<(Name, Id)>,
    /// The global elements that may stand for each head.
    substitutes: FxHashMap<Id, Vec<Id>>,
    /// Each with the number of types that it is made of.
    simple_types: FxHashMap<Id, (SimpleType, usize)>,
    complex_types: FxHashMap<Id, (Arc<Rule>, Model)>,
    groups: FxHashMap<Id, Model>,
    attribute_groups: FxHashMap<Id, Uses>,
    /// The `xs:attribute` behind each attribute of each complex type.
    attribute_sources: FxHashMap<Id, NameMap<Id>>,
    /// The `xs:attribute` elements whose type is an ID.
    id_attributes: FxHashSet<Id>,
    notes: Vec<Diagnostic>,
}

impl Builder<'_> {
    fn build(&mut self) -> Result<()> {
        let components = self.components;
        let mut globals = Globals::default();
        self.find_substitutes()?;
        for (name, id) in components.globals_in(Space::Element) {
            let concrete = (!components[id].is_set("abstract")).then(|| self.non_terminal(id));
            globals.elements.insert(name, concrete.transpose()?);
            let substitutes = self.tables.substitutes.get(&id).map_or(&[][..], Vec::as_slice);
            if !substitutes.is_empty() || components[id].is_set("abstract") {
                let members = [id].into_iter().chain(substitutes.iter().copied());
                let members = members.filter(|&member| !components[member].is_set("abstract"));
                globals.substitutions.insert(
                    name,
                    members.filter_map(|member| components.name_of(member)).collect(),
                );
            }
        }
        self.tables.grammar.start = globals.elements.values().flatten().copied().collect();
        self.make_waiting_rules()?;
        for (name, id) in components.globals_in(Space::Attribute) {
            globals.attributes.insert(name, self.attribute(id, id)?);
        }
        let builtins =
            SimpleType::builtins().filter_map(SimpleType::builtin_name).map(Type::Builtin);
        let defined = components.globals_in(Space::Type).map(|(_, id)| Type::Defined(id));
        for named in [Type::Any].into_iter().chain(builtins).chain(defined) {
            let rule = self.rule_of_type(named)?;
            if let Type::Defined(id) = named {
                self.tables.origins.entry(rule.element).or_insert(id);
            }
            let base = self.named_base(named)?;
            globals.types.entry(rule.element).or_insert(NamedType { rule, base });
        }
        self.make_waiting_rules()?;
        self.tables.grammar.globals = Some(Arc::new(globals));
        let used = self.tables.grammar.rules.len();
        self.build_unused_groups()?;
        self.build_unusable_parts();
        self.tables.grammar.rules.truncate(used);
        Ok(())
    }

    /// Builds the groups that no type uses, for their errors' sake.
    fn build_unused_groups(&mut self) -> Result<()> {
        let components = self.components;
        for (_, id) in components.globals_in(Space::AttributeGroup) {
            self.attribute_group(id)?;
        }
        for (_, id) in components.globals_in(Space::Group) {
            self.group(id)?;
        }
        self.make_waiting_rules()
    }

    /// Builds what is replaced, prohibited or may not occur. No document depends on such a part,
    /// so an error in one leaves the schema's meaning clear.
    fn build_unusable_parts(&mut self) {
        let components = self.components;
        for id in components.ids() {
            let built = match components[id].kind {
                "simpleType" if self.tables.simple_types.contains_key(&id) => continue,
                "simpleType" | "complexType" => self.rule_of_type(Type::Defined(id)).map(drop),
                "group" if components.is_global(id) => self.group(id).map(drop),
                "attributeGroup" if components.is_global(id) => self.attribute_group(id).map(drop),
                "attribute" if components[id].get("use") == Some("prohibited") => {
                    let declaration = components.referent(id, "ref", Space::Attribute);
                    declaration.and_then(|found| self.attribute(id, found.unwrap_or(id))).map(drop)
                }
                _ if components.is_absent(id) => self.term(id).map(drop),
                _ => continue,
            };
            match built.and_then(|()| self.make_waiting_rules()) {
                Ok(()) => {}
                Err(Error::Malformed(error)) => self.found.violations.adopt(*error),
                Err(limit) => {
                    let Diagnostic { message, location, help, .. } = limit.diagnostic();
                    let doubt = Diagnostic::warning(format!("this part is not checked: {message}"));
                    self.found.doubts.push(Diagnostic { help, ..doubt.at(location) });
                }
            }
        }
    }

    /// The nearest base with another name: anonymous and redefined types are passed over.
    fn named_base(&self, named: Type) -> Result<Option<(Name, Derivations)>> {
        let own = self.components.name_of_type(named);
        let (mut current, mut used) = (named, Default::default());
        while let Some((base, how)) = self.components.base_of(current)? {
            (current, used) = (base, how.with(used));
            if let Some(name) = self.components.name_of_type(base).filter(|&it| Some(it) != own) {
                return Ok(Some((name, used)));
            }
        }
        Ok(None)
    }

    /// Runs `build` for a definition, unless that would never end or would nest too deeply.
    fn within<T>(&mut self, id: Id, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let components = self.components;
        if let Some(from) = self.open.iter().position(|&open| open == id) {
            let circle = self.open[from..].iter().chain([&id]);
            let circle: Vec<_> = circle.filter_map(|&it| components[it].get("name")).collect();
            let message = format!("this definition is circular: {}", circle.join(" → "));
            return Err(components.wrong(id, "name", message));
        }
        self.allow(Limit::ModelDepth, self.open.len(), id)?;
        self.open.push(id);
        let built = build(self);
        self.open.pop();
        built
    }

    fn allow(&self, limit: Limit, amount: usize, at: Id) -> Result<()> {
        self.limits.allow(limit, amount).map_err(|reached| reached.at(self.components.location(at)))
    }

    /// Records a broken rule of XML Schema that leaves the meaning clear.
    fn report(&mut self, id: Id, attribute: &str, rule: &'static str, message: impl Into<String>) {
        self.found.violations.add(id, self.components[id].offset_of(attribute), rule, message);
    }
}
