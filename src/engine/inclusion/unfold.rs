//! An XSD's grammar as a plain one, in which every element that a document can have has a rule.
//!
//! A wildcard becomes a choice among finitely many names: those that some schema declares or some
//! key selects, and a stranger from each namespace that the wildcards tell apart. An element with
//! `xsi:type` or `xsi:nil` becomes a variant of its rule that requires the attribute.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::attributes::allowed;
use super::retyping::{Retyping, TypeChoice};
use crate::base::{Limit, LimitReached, Limits, Name};
use crate::content::Expr;
use crate::grammar::namespace::XSI;
use crate::grammar::{
    Attribute, FreshNames, Globals, Grammar, Identity, NameMap, Presence, Process, Rule, Selection,
    ValueType, Wildcard,
};

/// Stands for all the namespaces that no wildcard mentions.
pub(super) const FOREIGN: &str = "urn:example:other";

/// How the rules of an unfolded grammar came about.
#[derive(Default)]
pub struct Unfolding {
    pub variants: FxHashMap<Name, Variant>,
    /// The rules of elements that only a wildcard lets in, without their variants.
    pub undeclared: FxHashSet<Name>,
    /// The first element whose variants were too many to make.
    pub overflow: Option<(Name, LimitReached)>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Variant {
    /// The rule of the element without these attributes.
    pub plain: Name,
    pub named_type: Option<TypeChoice>,
    pub is_nil: bool,
}

impl Unfolding {
    pub fn plain(&self, rule: Name) -> Name {
        self.variants.get(&rule).map_or(rule, |variant| variant.plain)
    }

    pub fn is_undeclared(&self, rule: Name) -> bool {
        self.undeclared.contains(&self.plain(rule))
    }

    /// The type that `xsi:type` names in the documents of a rule.
    pub fn named_type(&self, rule: Name) -> Option<Name> {
        Some(self.variants.get(&rule)?.named_type?.name)
    }
}

/// One name in each namespace that `wildcards` tell apart, of which none `is_taken`.
pub fn strangers<'a>(
    wildcards: impl Iterator<Item = &'a Wildcard>,
    is_taken: impl Fn(Name) -> bool,
) -> Vec<Name> {
    let mentioned = wildcards.flat_map(|wildcard| wildcard.namespaces.mentioned());
    let namespaces: IndexSet<&str> = [FOREIGN].into_iter().chain(mentioned).collect();
    let stranger = |namespace: &str| {
        let numbered = (2u64..).map(|number| format!("other{number}"));
        let locals = ["other".to_owned()].into_iter().chain(numbered);
        locals.map(|local| Name::expanded(namespace, &local)).find(|&name| !is_taken(name))
    };
    namespaces.into_iter().filter_map(stranger).collect()
}

fn wildcards(grammar: &Grammar) -> impl Iterator<Item = &Wildcard> {
    grammar.rules.values().filter_map(|rule| rule.wildcard())
}

/// The selectors and fields of all identity constraints.
pub(super) fn selections(grammar: &Grammar) -> impl Iterator<Item = &Selection> {
    let identities = grammar.rules.values().flat_map(|rule| &rule.typing().identities);
    identities.flat_map(|identity| Identity::selections(identity))
}

/// `old`, with enough names and variants to show whatever `new` refuses. Types and attributes get
/// that care only if they are `in_full`.
pub fn against(
    old: &Grammar,
    new: &Grammar,
    in_full: bool,
    limits: &Limits,
) -> (Grammar, Unfolding) {
    let Some(globals) = &old.globals else { return (old.clone(), Unfolding::default()) };
    let selected: Vec<Name> = selections(new).flat_map(Selection::element_names).collect();
    let elements = old.rules.values().chain(new.rules.values()).map(|rule| rule.element);
    let elements: FxHashSet<Name> = elements.chain(selected.iter().copied()).collect();
    let mut names =
        strangers(wildcards(old).chain(wildcards(new)), |name| elements.contains(&name));
    if wildcards(new).any(|wildcard| wildcard.process != Process::Skip) {
        names.extend(new.globals.iter().flat_map(|globals| globals.elements.keys()));
    }
    names.extend(selected);
    let rival = Some(new).filter(|_| in_full);
    Unfolder::new(old, globals, rival, limits).unfold(&names)
}

/// `grammar`, whose wildcards let in those of `names` that they admit, and its global elements.
pub fn unfold(grammar: &Grammar, names: &[Name]) -> (Grammar, Unfolding) {
    let Some(globals) = &grammar.globals else { return (grammar.clone(), Unfolding::default()) };
    Unfolder::new(grammar, globals, None, &Limits::default()).unfold(names)
}

struct Unfolder<'a> {
    grammar: &'a Grammar,
    globals: &'a Globals,
    rival: Option<&'a Grammar>,
    retyping: Retyping<'a>,
    limits: Limits,
    fresh: FreshNames,
    rules: NameMap<Arc<Rule>>,
    /// What stands for a non-terminal in the models, where that is not just itself.
    choices: FxHashMap<Name, Vec<Name>>,
    /// The rule for an element without a declaration, by whether it is skipped.
    undeclared: FxHashMap<(Name, bool), Name>,
    unfolding: Unfolding,
}

impl<'a> Unfolder<'a> {
    fn new(
        grammar: &'a Grammar,
        globals: &'a Globals,
        rival: Option<&'a Grammar>,
        limits: &Limits,
    ) -> Unfolder<'a> {
        Unfolder {
            grammar,
            globals,
            rival,
            retyping: Retyping::new(grammar, globals, rival),
            limits: *limits,
            fresh: FreshNames::avoiding(grammar.rules.keys().copied()),
            rules: grammar.rules.clone(),
            choices: FxHashMap::default(),
            undeclared: FxHashMap::default(),
            unfolding: Unfolding::default(),
        }
    }

    fn unfold(mut self, names: &[Name]) -> (Grammar, Unfolding) {
        let rules = &self.grammar.rules;
        for (&name, rule) in rules.iter().filter(|(_, rule)| rule.wildcard().is_none()) {
            let types = self.retyping.for_declared(rule);
            self.add_variants(name, rule, types);
        }
        for (&name, rule) in rules {
            rule.wildcard().inspect(|wildcard| self.list_admitted(name, rule, wildcard, names));
        }
        self.finish()
    }

    fn add_variants(&mut self, plain: Name, rule: &Rule, types: Vec<TypeChoice>) {
        let typing = rule.typing();
        let may_be_nil = typing.nillable && !matches!(typing.preset, Presence::Fixed(_));
        let count = self.unfolding.variants.len() + types.len();
        if let Err(reached) = self.limits.allow(Limit::States, count) {
            self.unfolding.overflow.get_or_insert((rule.element, reached));
            return;
        }
        for named_type in [None].into_iter().chain(types.into_iter().map(Some)) {
            for is_nil in [false, true] {
                if if is_nil { may_be_nil } else { named_type.is_some() } {
                    self.add_variant(rule, Variant { plain, named_type, is_nil });
                }
            }
        }
    }

    fn add_variant(&mut self, rule: &Rule, variant: Variant) {
        let require = |rule: &mut Rule, attribute: &str, value: &str| {
            let values = ValueType::Enumeration([value.to_owned()].into());
            let required = Attribute { values, presence: Presence::Required };
            rule.attributes.declared.insert(Name::expanded(XSI, attribute), required);
        };
        let (mut changed, mut label) = (rule.clone(), variant.plain.to_string());
        if let Some(TypeChoice { name, .. }) = variant.named_type {
            changed = rule.retyped(&self.globals.types[&name].rule);
            require(&mut changed, "type", name.as_str());
            label += &format!("-{}", name.local());
        }
        if variant.is_nil {
            changed = changed.nil();
            require(&mut changed, "nil", "true");
            label += "-nil";
        }
        let own = self.fresh.for_element(Name::new(&label));
        self.rules.insert(own, Arc::new(changed));
        self.choices.entry(variant.plain).or_insert_with(|| vec![variant.plain]).push(own);
        self.unfolding.variants.insert(own, variant);
    }

    fn list_admitted(&mut self, name: Name, rule: &Rule, wildcard: &Wildcard, names: &[Name]) {
        let (globals, is_skipped) = (self.globals, wildcard.process == Process::Skip);
        let declared = globals.elements.keys().filter(|_| !is_skipped);
        let (mut plain, mut variants) = (IndexSet::<Name>::new(), IndexSet::<Name>::new());
        for &element in names.iter().chain(declared).filter(|&&element| wildcard.admits(element)) {
            let global = globals.elements.get(&element).filter(|_| !is_skipped);
            let own = match global {
                Some(None) => continue,
                Some(Some(global)) => *global,
                None => self.undeclared(element, is_skipped, rule),
            };
            // A strict wildcard takes an undeclared element only with `xsi:type`.
            if global.is_some() || wildcard.process != Process::Strict {
                plain.insert(own);
            }
            variants.extend(&self.choices_for(own)[1..]);
        }
        self.choices.insert(name, plain.into_iter().chain(variants).collect());
    }

    fn undeclared(&mut self, element: Name, is_skipped: bool, like: &Rule) -> Name {
        if let Some(&known) = self.undeclared.get(&(element, is_skipped)) {
            return known;
        }
        let name = self.fresh.for_element(Name::new(&format!("any-{}", element.local())));
        let mut rule = Rule { element, ..like.clone() };
        rule.typing_mut().wildcard = None;
        self.rules.insert(name, Arc::new(rule.clone()));
        self.undeclared.insert((element, is_skipped), name);
        self.unfolding.undeclared.insert(name);
        if !is_skipped {
            let types = self.retyping.for_undeclared(&rule);
            self.add_variants(name, &rule, types);
        }
        name
    }

    fn choices_for(&self, name: Name) -> Vec<Name> {
        self.choices.get(&name).cloned().unwrap_or_else(|| vec![name])
    }

    /// The attributes that tie an element to others, in either schema, if a wildcard lets them in.
    fn tying_attributes(&self) -> IndexSet<Name> {
        let mut names = IndexSet::new();
        for grammar in self.rival.into_iter().flat_map(|rival| [self.grammar, rival]) {
            let globals = grammar.globals.iter().flat_map(|globals| &globals.attributes);
            let with_role = globals.filter(|(_, global)| global.values.role().is_some());
            names.extend(with_role.map(|(&name, _)| name));
            names.extend(selections(grammar).flat_map(Selection::attribute_names));
        }
        names.retain(|name| name.namespace() != XSI);
        names
    }

    fn finish(mut self) -> (Grammar, Unfolding) {
        let mut rules = std::mem::take(&mut self.rules);
        rules.retain(|_, rule| rule.wildcard().is_none() && !rule.typing().is_abstract);
        let tying = self.tying_attributes();
        let mut models = FxHashMap::<Expr, Expr>::default();
        for rule in rules.values_mut() {
            let content = models.entry(children_of(rule)).or_insert_with_key(|model| {
                model.substitute(&mut |name| {
                    Expr::choice(self.choices_for(name).into_iter().map(Expr::Name))
                })
            });
            if *content != rule.content {
                *rule = Arc::new(rule.with_content(content.clone()));
            }
            for &name in &tying {
                if !rule.attributes.declared.contains_key(&name)
                    && let Some(attribute) = allowed(self.grammar, rule, name)
                {
                    let attribute = attribute.into_owned();
                    Arc::make_mut(rule).attributes.declared.insert(name, attribute);
                }
            }
        }
        let start = self.grammar.start.iter().flat_map(|&name| self.choices_for(name)).collect();
        (Grammar { start, rules, globals: None, ..self.grammar.clone() }, self.unfolding)
    }
}

/// The model that holds for an element. One with a fixed value has no children.
pub(super) fn children_of(rule: &Rule) -> Expr {
    match rule.typing().preset {
        Presence::Fixed(_) => rule.content.substitute(&mut |_| Expr::Nothing),
        _ => rule.content.clone(),
    }
}
