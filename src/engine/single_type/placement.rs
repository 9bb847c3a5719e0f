//! Which declaration each path of the documents answers to, where its name alone does not say:
//! under a wildcard, with `xsi:type`, and with `xsi:nil`.
//!
//! The documents are summarised with such elements [`marked`], so that their facts stay apart.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use super::wildcards::{Wildcards, is_wildcard};
use crate::base::Name;
use crate::content::{Expr, Matcher};
use crate::grammar::namespace::XSD;
use crate::grammar::{
    Children, Context, ElementFacts, Grain, Grammar, Process, Rule, Summary, ValueFacts,
};

/// The name under which an element is summarised. No name holds a control character.
pub fn marked(element: Name, of_type: Option<&str>, is_nil: bool) -> Name {
    Name::new(&format!("{element}\0{}\0{}", of_type.unwrap_or(""), if is_nil { "nil" } else { "" }))
}

fn unmarked(name: Name) -> (Name, Option<Name>, bool) {
    match name.as_str().split('\0').collect::<Vec<_>>()[..] {
        [element, of_type, nil] => {
            (Name::new(element), (!of_type.is_empty()).then(|| Name::new(of_type)), !nil.is_empty())
        }
        _ => (name, None, false),
    }
}

/// The root that stands for all the elements that name this type in `xsi:type`.
fn root_for(of_type: Name) -> Name {
    Name::expanded(of_type.namespace(), &format!("@{}", of_type.local()))
}

/// The type that such a root stands for.
pub fn named_type(root: Name) -> Option<Name> {
    Some(Name::expanded(root.namespace(), root.local().strip_prefix('@')?))
}

/// A summary whose paths all follow the models of a schema.
pub struct Placement {
    /// What a wildcard or `xsi:type` leaves to a global component is under a root of that name.
    pub summary: Summary,
    /// The schema, with those roots among its start symbols.
    pub schema: Grammar,
    /// For each context of the marked summary, the context that took its facts, and its rule.
    pub homes: Vec<Option<(usize, Option<Arc<Rule>>)>>,
}

/// Where the facts of a marked context go.
#[derive(Clone, Copy)]
enum Place {
    Root,
    Under(usize),
    /// Nowhere: a lax wildcard found no declaration.
    Loose,
}

struct Visit {
    context: usize,
    place: Place,
    rule: Option<Arc<Rule>>,
}

impl Placement {
    pub fn of(marked: &Summary, schema: &Grammar) -> Placement {
        let summary =
            Summary { grain: Grain::Path, documents: marked.documents, ..Summary::default() };
        let homes = vec![None; marked.contexts.len()];
        let mut placement = Placement { summary, schema: schema.clone(), homes };
        let wildcards = Wildcards::of([schema]);
        let mut pending: VecDeque<Visit> =
            marked.roots.iter().map(|(&name, &context)| placement.as_root(name, context)).collect();
        while let Some(visit) = pending.pop_front() {
            pending.extend(placement.visit(visit, marked, &wildcards));
        }
        placement
    }

    fn as_root(&mut self, name: Name, context: usize) -> Visit {
        let global = self.global(unmarked(name).0);
        self.schema.start.extend(global.filter(|it| !self.schema.start.contains(it)));
        Visit { context, place: Place::Root, rule: global.map(|it| self.schema.rules[&it].clone()) }
    }

    fn global(&self, element: Name) -> Option<Name> {
        *self.schema.globals.as_ref()?.elements.get(&element)?
    }

    fn visit(&mut self, visit: Visit, marked: &Summary, wildcards: &Wildcards) -> Vec<Visit> {
        let Visit { context, mut place, mut rule } = visit;
        let Context { element, children, facts } = &marked.contexts[context];
        let (mut element, of_type, is_nil) = unmarked(*element);
        let mut facts = facts.clone();
        if is_nil {
            (facts.sequences, facts.values) = (BTreeMap::new(), ValueFacts::default());
        }
        let declared = rule.as_ref().and_then(|rule| rule.typing().type_name);
        if let Some(of_type) = of_type.filter(|&it| Some(it) != declared) {
            self.put(place, element, only_instance_attributes(&facts));
            if of_type.namespace() == XSD {
                return Vec::new();
            }
            facts.attributes.retain(|name, _| !super::declare::is_instance(*name));
            (place, element, rule) = (Place::Root, root_for(of_type), self.rule_for(of_type));
        }
        let is_loose = matches!(place, Place::Loose);
        let model = rule.as_ref().map_or(Expr::Empty, |it| self.schema.over_elements(&it.content));
        let mut symbols = BTreeMap::<Name, BTreeSet<Name>>::new();
        restate(&mut facts, &model, wildcards, &mut symbols);
        let home = self.put(place, element, facts);
        self.homes[context] = home.map(|home| (home, rule.clone()));

        let mut visits = Vec::new();
        for (&name, &context) in children {
            let plain = unmarked(name).0;
            for &symbol in symbols.get(&plain).into_iter().flatten() {
                let process = wildcards.get(symbol).map(|wildcard| wildcard.process);
                let process = process.or(is_loose.then_some(Process::Lax));
                visits.extend(match (process, home) {
                    (None, Some(home)) => {
                        let rule = self.child_rule(rule.as_deref(), plain);
                        Some(Visit { context, place: Place::Under(home), rule })
                    }
                    (Some(Process::Lax), _) if self.global(plain).is_none() => {
                        Some(Visit { context, place: Place::Loose, rule: None })
                    }
                    (Some(Process::Lax | Process::Strict), _) => Some(self.as_root(name, context)),
                    _ => None,
                });
            }
        }
        visits
    }

    fn child_rule(&self, parent: Option<&Rule>, element: Name) -> Option<Arc<Rule>> {
        let mut rules =
            parent?.content.names().into_iter().filter_map(|it| self.schema.rules.get(&it));
        rules.find(|rule| rule.element == element).cloned()
    }

    /// The rule of a named type, which becomes a start symbol.
    fn rule_for(&mut self, of_type: Name) -> Option<Arc<Rule>> {
        let (root, named) = (root_for(of_type), self.schema.globals.as_ref()?.types.get(&of_type)?);
        if !self.schema.rules.contains_key(&root) {
            self.schema.set_rule(root, Rule { element: root, ..Rule::clone(&named.rule) });
            self.schema.start.push(root);
        }
        self.schema.rules.get(&root).cloned()
    }

    fn put(&mut self, place: Place, element: Name, facts: ElementFacts) -> Option<usize> {
        let next = self.summary.contexts.len();
        let links = match place {
            Place::Root => &mut self.summary.roots,
            Place::Under(parent) => &mut self.summary.contexts[parent].children,
            Place::Loose => return None,
        };
        let home = *links.entry(element).or_insert(next);
        match self.summary.contexts.get_mut(home) {
            Some(context) => context.facts.merge(facts),
            None => {
                self.summary.contexts.push(Context { element, children: BTreeMap::new(), facts })
            }
        }
        Some(home)
    }
}

fn only_instance_attributes(facts: &ElementFacts) -> ElementFacts {
    let mut attributes = facts.attributes.clone();
    attributes.retain(|name, _| super::declare::is_instance(*name));
    let (sequences, text, white_space, values) = Default::default();
    ElementFacts { seen: facts.seen.clone(), sequences, text, white_space, values, attributes }
}

/// Restates the sequences over the symbols of `model`, and notes those that each element took.
fn restate(
    facts: &mut ElementFacts,
    model: &Expr,
    wildcards: &Wildcards,
    symbols: &mut BTreeMap<Name, BTreeSet<Name>>,
) {
    let labels: Vec<Name> = model.names().into_iter().filter(is_wildcard).collect();
    let mut matcher = Matcher::new(model);
    for (children, seen) in std::mem::take(&mut facts.sequences) {
        let mut restated = Children { runs: Vec::new(), abridged: children.abridged };
        let mut state = matcher.start();
        for &(name, count) in &children.runs {
            let element = unmarked(name).0;
            let admits = |label: &Name| wildcards.get(*label).is_some_and(|it| it.admits(element));
            let mut options: Vec<Name> = labels.iter().copied().filter(admits).collect();
            let is_named = options.is_empty() || model.mentions(element);
            options.splice(..0, is_named.then_some(element));
            for _ in 0..count {
                let mut steps = options.iter().map(|&it| Some((it, matcher.step(state, it)?)));
                let symbol;
                (symbol, state) = steps.find_map(|step| step).unwrap_or((options[0], state));
                restated.push(symbol);
                symbols.entry(element).or_default().insert(symbol);
            }
        }
        match facts.sequences.get_mut(&restated) {
            Some(known) => known.merge(seen),
            None => _ = facts.sequences.insert(restated, seen),
        }
    }
}
