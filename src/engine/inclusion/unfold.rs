//! An XSD's grammar as a plain one, in which every element that a document can have has a rule.
//!
//! A wildcard becomes a choice among finitely many names: those that some schema declares, and a
//! stranger from each namespace that the wildcards tell apart. A nil element, and one whose
//! `xsi:type` names a derived complex type, becomes a variant of its rule that requires the
//! attribute.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::Name;
use crate::content::Expr;
use crate::grammar::namespace::{XSD, XSI};
use crate::grammar::{
    Attribute, FreshNames, Globals, Grammar, NameMap, Presence, Process, Rule, ValueType, Wildcard,
};

/// Stands for all the namespaces that no wildcard mentions.
const FOREIGN: &str = "urn:example:other";

/// How the rules of an unfolded grammar came about.
#[derive(Default)]
pub struct Unfolding {
    /// The declared rule behind each variant.
    pub variants: FxHashMap<Name, (Name, Variant)>,
    /// The rules of elements that only a wildcard lets in.
    pub undeclared: FxHashSet<Name>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Variant {
    Nil,
    Typed(Name),
}

/// One name in each namespace that `wildcards` tell apart, of which none `is_taken`.
pub fn strangers<'a>(
    wildcards: impl Iterator<Item = &'a Wildcard>,
    is_taken: impl Fn(Name) -> bool,
) -> Vec<Name> {
    let mentioned = wildcards.flat_map(|it| it.namespaces.mentioned());
    let namespaces: IndexSet<&str> = [FOREIGN].into_iter().chain(mentioned).collect();
    let stranger = |namespace: &str| {
        let locals =
            ["other".to_owned()].into_iter().chain((2u64..).map(|it| format!("other{it}")));
        locals.map(|local| Name::expanded(namespace, &local)).find(|&name| !is_taken(name))
    };
    namespaces.into_iter().filter_map(stranger).collect()
}

fn wildcards(grammar: &Grammar) -> impl Iterator<Item = &Wildcard> {
    grammar.rules.values().filter_map(|rule| rule.wildcard())
}

/// `old`, with enough names for its wildcards to show whatever `new` refuses of them.
pub fn against(old: &Grammar, new: &Grammar) -> (Grammar, Unfolding) {
    if !old.has_namespaces() {
        return (old.clone(), Unfolding::default());
    }
    let elements: FxHashSet<Name> =
        old.rules.values().chain(new.rules.values()).map(|it| it.element).collect();
    let mut names =
        strangers(wildcards(old).chain(wildcards(new)), |name| elements.contains(&name));
    if wildcards(new).any(|it| it.process != Process::Skip) {
        names.extend(new.globals.iter().flat_map(|it| it.elements.keys()));
    }
    unfold(old, &names)
}

/// `grammar`, whose wildcards let in those of `names` that they admit, and its global elements.
pub fn unfold(grammar: &Grammar, names: &[Name]) -> (Grammar, Unfolding) {
    let Some(globals) = &grammar.globals else { return (grammar.clone(), Unfolding::default()) };
    let mut unfolder = Unfolder {
        globals,
        fresh: FreshNames::avoiding(grammar.rules.keys().copied()),
        rules: grammar.rules.clone(),
        choices: FxHashMap::default(),
        undeclared: FxHashMap::default(),
        unfolding: Unfolding::default(),
    };
    let derived = derived_types(globals);
    for (&name, rule) in grammar.rules.iter().filter(|it| it.1.wildcard().is_none()) {
        unfolder.add_variants(name, rule, &derived);
    }
    for (&name, rule) in &grammar.rules {
        rule.wildcard().inspect(|wildcard| unfolder.list_admitted(name, rule, wildcard, names));
    }
    unfolder.finish(grammar)
}

/// The named types below each complex type of the schema's own.
fn derived_types(globals: &Globals) -> FxHashMap<Name, Vec<Name>> {
    let mut derived = FxHashMap::<Name, Vec<Name>>::default();
    let base = |name: &Name| Some(globals.types.get(name)?.base?.0);
    let is_complex = |name: &Name| {
        let value = globals.types.get(name).and_then(|it| it.rule.typing().value.as_ref());
        name.namespace() != XSD && value.is_none_or(|value| value.name() != Some(*name))
    };
    for (name, _) in globals.types.iter().filter(|it| !it.1.rule.typing().is_abstract) {
        for ancestor in std::iter::successors(base(name), base).take_while(is_complex) {
            derived.entry(ancestor).or_default().push(*name);
        }
    }
    derived
}

struct Unfolder<'a> {
    globals: &'a Globals,
    fresh: FreshNames,
    rules: NameMap<Arc<Rule>>,
    /// What stands for a non-terminal in the models, where that is not just itself.
    choices: FxHashMap<Name, Vec<Name>>,
    /// The rule for an element without a declaration, by whether it is skipped.
    undeclared: FxHashMap<(Name, bool), Name>,
    unfolding: Unfolding,
}

impl Unfolder<'_> {
    fn add_variants(&mut self, name: Name, rule: &Rule, derived: &FxHashMap<Name, Vec<Name>>) {
        let typing = rule.typing();
        let below = typing.type_name.and_then(|it| derived.get(&it)).into_iter().flatten();
        let typed = below.filter(|&&it| self.globals.may_replace(it, typing));
        let mut variants: Vec<_> = typed.map(|&it| Variant::Typed(it)).collect();
        if typing.nillable && !typing.is_abstract && !matches!(typing.preset, Presence::Fixed(_)) {
            variants.push(Variant::Nil);
        }
        for variant in variants {
            let (mut changed, attribute, value, suffix) = match variant {
                Variant::Nil => (rule.nil(), "nil", "true", "nil"),
                Variant::Typed(to) => {
                    (rule.retyped(&self.globals.types[&to].rule), "type", to.as_str(), to.local())
                }
            };
            let values = ValueType::Enumeration([value.to_owned()].into());
            let required = Attribute { values, presence: Presence::Required };
            changed.attributes.declared.insert(Name::expanded(XSI, attribute), required);
            let own = self.fresh.for_element(Name::new(&format!("{name}-{suffix}")));
            self.rules.insert(own, Arc::new(changed));
            self.choices.entry(name).or_insert_with(|| vec![name]).push(own);
            self.unfolding.variants.insert(own, (name, variant));
        }
    }

    fn list_admitted(&mut self, name: Name, rule: &Rule, wildcard: &Wildcard, names: &[Name]) {
        let (globals, is_skipped) = (self.globals, wildcard.process == Process::Skip);
        let declared = globals.elements.keys().filter(|_| !is_skipped);
        let mut admitted = IndexSet::<Name>::new();
        for &element in names.iter().chain(declared).filter(|&&it| wildcard.admits(it)) {
            match globals.elements.get(&element).filter(|_| !is_skipped) {
                Some(global) => admitted.extend(global.iter().flat_map(|&it| self.choices_for(it))),
                None if wildcard.process == Process::Strict => {}
                None => admitted.extend([self.undeclared(element, is_skipped, rule)]),
            }
        }
        self.choices.insert(name, admitted.into_iter().collect());
    }

    fn undeclared(&mut self, element: Name, is_skipped: bool, like: &Rule) -> Name {
        *self.undeclared.entry((element, is_skipped)).or_insert_with(|| {
            let name = self.fresh.for_element(Name::new(&format!("any-{}", element.local())));
            let mut rule = Rule { element, ..like.clone() };
            rule.typing_mut().wildcard = None;
            self.rules.insert(name, Arc::new(rule));
            self.unfolding.undeclared.insert(name);
            name
        })
    }

    fn choices_for(&self, name: Name) -> Vec<Name> {
        self.choices.get(&name).cloned().unwrap_or_else(|| vec![name])
    }

    fn finish(mut self, grammar: &Grammar) -> (Grammar, Unfolding) {
        let mut rules = std::mem::take(&mut self.rules);
        rules.retain(|_, rule| rule.wildcard().is_none() && !rule.typing().is_abstract);
        let mut models = FxHashMap::<Expr, Expr>::default();
        for rule in rules.values_mut() {
            let content = models.entry(rule.content.clone()).or_insert_with(|| {
                rule.content.substitute(&mut |name| {
                    Expr::choice(self.choices_for(name).into_iter().map(Expr::Name))
                })
            });
            if *content != rule.content {
                *rule = Arc::new(rule.with_content(content.clone()));
            }
        }
        let start = grammar.start.iter().flat_map(|&name| self.choices_for(name)).collect();
        (Grammar { start, rules, globals: None, ..grammar.clone() }, self.unfolding)
    }
}
