//! The grammar that Definition 4.1 starts from: the rules of all the schemas, and one for each
//! path in the documents.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::symbols::Symbols;
use crate::base::Name;
use crate::content::Expr;
use crate::engine::evolve::{Declarations, Problem};
use crate::engine::models::literal_union;
use crate::engine::single_type::{Member, Members, Produces};
use crate::grammar::namespace::XSD;
use crate::grammar::{ElementFacts, FreshNames, Grammar, Process, Rule, Wildcard};

/// The members, with what each says beyond its model.
pub struct Gathered {
    pub members: Arc<Members>,
    pub(super) sources: Vec<Source>,
    pub(super) symbols: Arc<Symbols>,
    pub(super) known_types: KnownTypes,
}

/// For members in a new place, the member of the first schema's type that they can have.
pub(super) type KnownTypes = FxHashMap<usize, usize>;

pub(super) struct Source {
    /// The whole name of the element or type.
    pub name: Name,
    pub says: Says,
}

/// Over symbols.
pub(super) enum Says {
    /// A rule of the schema with this index, whose non-terminal or type is `origin`.
    Rule {
        schema: usize,
        origin: Name,
        rule: Arc<Rule>,
    },
    Facts(Arc<ElementFacts>),
}

pub(super) struct Gatherer<'a> {
    pub problem: &'a Problem,
    pub members: Members,
    pub sources: Vec<Source>,
    pub symbols: Symbols,
    names: FreshNames,
}

impl Source {
    /// Its non-terminal or type, if it is the first schema's.
    pub fn origin(&self) -> Option<Name> {
        if let Says::Rule { schema: 0, origin, .. } = self.says { Some(origin) } else { None }
    }

    pub fn rule(&self) -> Option<&Arc<Rule>> {
        if let Says::Rule { rule, .. } = &self.says { Some(rule) } else { None }
    }

    pub fn facts(&self) -> Option<&Arc<ElementFacts>> {
        if let Says::Facts(facts) = &self.says { Some(facts) } else { None }
    }
}

impl Gathered {
    /// With `shares_types`, paths keep a common type wherever they have one or look alike. Without,
    /// they do only where the first schema's text cannot be taken apart.
    /// `only_widens` promises that the first schema's components will lose nothing.
    pub fn of(problem: &Problem, shares_types: bool, only_widens: bool) -> Gathered {
        let (members, sources, names) = Default::default();
        let mut gatherer =
            Gatherer { problem, members, sources, symbols: Symbols::of(problem), names };
        for (index, schema) in problem.schemas.iter().enumerate() {
            gatherer.add_schema(index, schema);
        }
        gatherer.add_documents();
        // A component that is reused cannot be made stricter to keep a reject out.
        let reuses = only_widens && problem.keeps_components() && problem.rejects.is_empty();
        let known_types = gatherer.pool(shares_types, reuses);
        let Gatherer { members, sources, symbols, .. } = gatherer;
        Gathered { members: Arc::new(members), sources, symbols: Arc::new(symbols), known_types }
    }
}

impl Gatherer<'_> {
    fn add_schema(&mut self, index: usize, whole: &Grammar) {
        let types = self.types_of(index, whole);
        // What is written in a file stays there, whether or not a document can use it.
        let has_components = whole.has_namespaces() && self.problem.keeps_components();
        let mut schema = if has_components { whole.clone() } else { whole.reduced() };
        if has_components && index == 0 {
            let global =
                whole.globals.iter().flat_map(|globals| globals.elements.values().flatten());
            let further = whole
                .start
                .iter()
                .filter(|&&root| self.global_rule(whole.element_of(root)).is_none());
            schema.start = global.chain(further).copied().collect();
        }
        let first = self.members.all.len();
        let rules = schema.rules.iter().filter(|(_, rule)| rule.wildcard().is_none());
        let has_own_names = !schema.is_named_by_elements();
        let mut placed = FxHashMap::default();
        for ((&name, rule), member) in rules.clone().zip(first..) {
            let own = if has_own_names {
                self.names.primed(name)
            } else {
                self.names.for_element(rule.element)
            };
            placed.insert(name, (member, own));
        }
        self.members.start.extend(schema.start.iter().filter_map(|name| Some(placed.get(name)?.0)));
        let elements = rules.map(|(&name, rule)| (name, rule, false));
        for (origin, rule, is_type) in
            elements.chain(types.into_iter().map(|(name, rule)| (name, rule, true)))
        {
            let (name, produces) = match is_type {
                true => {
                    self.members.start.push(self.members.all.len());
                    (
                        self.names.primed(Name::new(origin.local())),
                        Produces::Type(self.symbols.type_symbol(origin)),
                    )
                }
                false => (placed[&origin].1, Produces::Element(self.symbols.symbol(rule.element))),
            };
            let member_name = |child: Name| {
                placed
                    .get(&child)
                    .map_or_else(|| self.symbols.symbol(schema.element_of(child)), |own| own.1)
            };
            self.members.all.push(Member {
                name,
                produces,
                content: rule.content.rename(&mut { member_name }),
                children: rule
                    .content
                    .names()
                    .iter()
                    .filter_map(|child| Some(placed.get(child)?.0))
                    .collect(),
                groups: Vec::new(),
                keeps_to_its_element: index == 0,
            });
            let content = self.symbols.model(&schema.over_elements(&rule.content));
            let restated = self.restated(index, rule, produces.name(), content);
            let says = Says::Rule { schema: index, origin, rule: Arc::new(restated) };
            self.sources.push(Source { name: if is_type { origin } else { rule.element }, says });
        }
    }

    fn global_rule(&self, element: Name) -> Option<Name> {
        *self.problem.globals()?.elements.get(&element)?
    }

    /// The named types of a schema that can change: the first one's own, and their namesakes.
    fn types_of<'a>(&self, index: usize, schema: &'a Grammar) -> Vec<(Name, &'a Arc<Rule>)> {
        let Some((own, first)) = schema.globals.as_ref().zip(self.problem.globals()) else {
            return Vec::new();
        };
        let is_complex = |name: Name, rule: &Rule| {
            rule.typing().value.as_ref().is_none_or(|value| value.name() != Some(name))
        };
        let is_wanted = |&(name, rule): &(Name, &Arc<Rule>)| match first.types.get(&name) {
            Some(_) if name.namespace() == XSD => false,
            Some(known) if is_complex(name, &known.rule) => is_complex(name, rule),
            Some(_) => index == 0 && self.problem.documents.types.contains_key(&name),
            None => false,
        };
        let types = own.types.iter().filter(|_| self.problem.keeps_components());
        types.map(|(&name, named)| (name, &named.rule)).filter(is_wanted).collect()
    }

    fn restated(&self, schema: usize, rule: &Rule, element: Name, content: Expr) -> Rule {
        if self.problem.language.declarations == Declarations::None {
            return Rule::structural(element, content);
        }
        let mut restated = Rule { element, ..rule.with_content(content) };
        let wildcard = rule.typing().any_attribute.as_ref().filter(|_| schema > 0);
        if let Some(wildcard) =
            wildcard.filter(|wildcard| self.checks_attributes_otherwise(schema, wildcard))
        {
            restated.typing_mut().any_attribute =
                Some(Wildcard { process: Process::Skip, ..wildcard.clone() });
        }
        restated
    }

    /// Whether the first schema's global attributes, which the result keeps, would make a wildcard
    /// of another schema refuse something.
    fn checks_attributes_otherwise(&self, schema: usize, wildcard: &Wildcard) -> bool {
        let none = Default::default();
        let own = self.problem.schemas[schema]
            .globals
            .as_ref()
            .map_or(&none, |globals| &globals.attributes);
        let kept = self.problem.globals().map_or(&none, |globals| &globals.attributes);
        let checked = match wildcard.process {
            Process::Strict => own,
            Process::Lax => kept,
            Process::Skip => return false,
        };
        checked.keys().any(|name| wildcard.admits(*name) && own.get(name) != kept.get(name))
    }

    fn add_documents(&mut self) {
        let (first, summary) = (self.members.all.len(), &self.problem.documents);
        self.members.start.extend(
            summary.roots.values().chain(summary.types.values()).map(|context| first + context),
        );
        let mut counts = FxHashMap::<Name, usize>::default();
        let name_for = |element: Name| {
            let stem = FreshNames::default().for_element(element);
            let count = counts.entry(stem).or_default();
            *count += 1;
            self.names.primed(Name::new(&if *count == 1 {
                format!("{stem}′")
            } else {
                format!("{stem}′{count}")
            }))
        };
        let names: Vec<Name> =
            summary.contexts.iter().map(|context| context.element).map(name_for).collect();
        for (index, context) in summary.contexts.iter().enumerate() {
            let is_type = summary.types.get(&context.element) == Some(&index);
            let member_name = |name: Name| {
                context
                    .children
                    .get(&name)
                    .map_or_else(|| self.symbols.symbol(name), |&child| names[child])
            };
            self.members.all.push(Member {
                name: names[index],
                produces: match is_type {
                    true => Produces::Type(self.symbols.type_symbol(context.element)),
                    false => Produces::Element(self.symbols.symbol(context.element)),
                },
                content: literal_union(&context.facts).rename(&mut { member_name }),
                children: context.children.values().map(|child| first + child).collect(),
                groups: Vec::new(),
                keeps_to_its_element: false,
            });
            let says = Says::Facts(self.symbols.facts(&context.facts));
            self.sources.push(Source { name: context.element, says });
        }
    }
}
