//! Which declaration each path of the documents answers to, where its name alone does not say:
//! under a wildcard, with `xsi:type`, and with `xsi:nil`.
//!
//! The documents are summarised with such elements [marked](Instance::marked_name), so that their facts stay apart.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use crate::base::Name;
use crate::content::{Expr, Matcher};
use crate::grammar::namespace::{XSD, XSI, any_type};
use crate::grammar::{
    Children, Context, ElementFacts, Grain, Grammar, NameMap, NamespaceSet, Presence, Process,
    Rule, Summary, ValueFacts, Wildcard,
};

/// An element of a document, with what its `xsi:type` and `xsi:nil` say.
pub struct Instance {
    pub element: Name,
    pub of_type: Option<Name>,
    pub is_nil: bool,
}

impl Instance {
    /// The name under which it is summarised. No element's own name holds a control character.
    pub fn marked_name(&self) -> Name {
        match (self.of_type, self.is_nil) {
            (None, false) => self.element,
            (of_type, is_nil) => Name::new(&format!(
                "{}\0{}\0{is_nil}",
                self.element,
                of_type.map_or("", Name::as_str)
            )),
        }
    }

    pub fn from_marked(name: Name) -> Instance {
        let mut parts = name.as_str().split('\0');
        let (Some(element), Some(of_type), Some(is_nil)) =
            (parts.next(), parts.next(), parts.next())
        else {
            return Instance { element: name, of_type: None, is_nil: false };
        };
        let of_type = (!of_type.is_empty()).then(|| Name::new(of_type));
        Instance { element: Name::new(element), of_type, is_nil: is_nil == "true" }
    }
}

/// No schema can declare the elements of XML Schema itself, so this stands for one in a document.
pub(super) fn inline_schema() -> Wildcard {
    Wildcard { namespaces: NamespaceSet::Only([XSD].into()), process: Process::Skip }
}

/// A summary whose paths all follow the models of a schema.
pub struct Placement {
    /// What a wildcard or `xsi:type` leaves to a global component is under that component. In the
    /// sequences, a child that a wildcard admits is that wildcard's label.
    pub summary: Summary,
    /// For each context of the marked summary, the context that took its facts, and its rule.
    pub homes: Vec<Option<(usize, Option<Arc<Rule>>)>>,
}

/// Where the facts of a marked context go.
#[derive(Clone, Copy)]
enum Place {
    Root,
    Type,
    Under(usize),
    /// Nowhere: a lax wildcard found no declaration.
    Loose,
}

struct Visit {
    context: usize,
    place: Place,
    rule: Option<Arc<Rule>>,
}

struct Placer<'a> {
    marked: &'a Summary,
    schema: &'a Grammar,
    /// By label.
    wildcards: NameMap<Wildcard>,
    placement: Placement,
}

impl Placement {
    pub fn of(marked: &Summary, schema: &Grammar) -> Placement {
        let summary =
            Summary { grain: Grain::Path, documents: marked.documents, ..Summary::default() };
        let placement = Placement { summary, homes: vec![None; marked.contexts.len()] };
        let wildcards = schema
            .rules
            .values()
            .filter_map(|rule| rule.wildcard().cloned())
            .chain([inline_schema()]);
        let wildcards = wildcards.map(|wildcard| (wildcard.label(), wildcard)).collect();
        let mut placer = Placer { marked, schema, wildcards, placement };
        let mut pending: VecDeque<Visit> =
            marked.roots.iter().map(|(&name, &context)| placer.as_root(name, context)).collect();
        while let Some(visit) = pending.pop_front() {
            pending.extend(placer.visit(visit));
        }
        placer.placement
    }
}

impl Placer<'_> {
    fn as_root(&self, name: Name, context: usize) -> Visit {
        let element = Instance::from_marked(name).element;
        let start = || {
            self.schema
                .start
                .iter()
                .copied()
                .find(|&start| self.schema.element_of(start) == element)
        };
        let rule = self
            .global(element)
            .or_else(start)
            .and_then(|root| self.schema.rules.get(&root).cloned());
        Visit { context, place: Place::Root, rule }
    }

    fn global(&self, element: Name) -> Option<Name> {
        *self.schema.globals.as_ref()?.elements.get(&element)?
    }

    fn visit(&mut self, Visit { context, mut place, mut rule }: Visit) -> Vec<Visit> {
        let Context { element, children, facts } = &self.marked.contexts[context];
        let Instance { mut element, of_type, is_nil } = Instance::from_marked(*element);
        let mut facts = facts.clone();
        let has_default =
            rule.as_ref().is_some_and(|rule| rule.typing().preset.default_value().is_some());
        if is_nil {
            let facts = Arc::make_mut(&mut facts);
            (facts.sequences, facts.values) = Default::default();
        } else if has_default {
            Arc::make_mut(&mut facts).values.distinct.remove("");
        }
        let declared = rule.as_ref().and_then(|rule| rule.typing().type_name);
        if let Some(of_type) = of_type.filter(|&named| Some(named) != declared) {
            self.put(place, element, Arc::new(left_to_declaration(&facts, rule.as_deref())));
            if !self.can_change(of_type, rule.as_deref()) {
                return Vec::new();
            }
            Arc::make_mut(&mut facts).attributes.retain(|name, _| name.namespace() != XSI);
            let named =
                self.schema.globals.as_ref().and_then(|globals| globals.types.get(&of_type));
            (place, element, rule) = (Place::Type, of_type, named.map(|named| named.rule.clone()));
        } else if of_type.is_some() {
            Arc::make_mut(&mut facts).attributes.remove(&Name::expanded(XSI, "type"));
        }
        let is_loose = matches!(place, Place::Loose);
        let model =
            rule.as_ref().map_or(Expr::Empty, |rule| self.schema.over_elements(&rule.content));
        let taken = self.restate(&mut facts, &model);
        let home = self.put(place, element, facts);
        self.placement.homes[context] = home.map(|home| (home, rule.clone()));
        let rules = rule
            .iter()
            .flat_map(|rule| rule.content.names())
            .filter_map(|name| self.schema.rules.get(&name));
        let rules: NameMap<&Arc<Rule>> = rules.rev().map(|rule| (rule.element, rule)).collect();
        let mut visits = Vec::new();
        for (&name, &context) in children {
            let plain = Instance::from_marked(name).element;
            for symbol in taken.get(&plain).into_iter().flatten() {
                let process = self.wildcards.get(symbol).map(|wildcard| wildcard.process);
                visits.extend(match (process.or(is_loose.then_some(Process::Lax)), home) {
                    (None, Some(home)) => Some(Visit {
                        context,
                        place: Place::Under(home),
                        rule: rules.get(&plain).copied().cloned(),
                    }),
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

    /// Whether a schema can make an element of this declaration valid under the type that it names.
    fn can_change(&self, named: Name, declared: Option<&Rule>) -> bool {
        let is_open = |rule: &Rule| rule.typing().type_name == Some(any_type());
        let is_derived = |rule: &Rule| {
            self.schema
                .globals
                .as_ref()
                .is_some_and(|globals| globals.may_replace(named, rule.typing()))
        };
        named.namespace() != XSD && declared.is_none_or(|rule| is_open(rule) || is_derived(rule))
    }

    fn put(&mut self, place: Place, element: Name, facts: Arc<ElementFacts>) -> Option<usize> {
        let summary = &mut self.placement.summary;
        let next = summary.contexts.len();
        let home = *match place {
            Place::Root => summary.roots.entry(element).or_insert(next),
            Place::Type => summary.types.entry(element).or_insert(next),
            Place::Under(parent) => {
                summary.contexts[parent].children.entry(element).or_insert(next)
            }
            Place::Loose => return None,
        };
        match summary.contexts.get_mut(home) {
            Some(context) => Arc::make_mut(&mut context.facts).merge(Arc::unwrap_or_clone(facts)),
            None => summary.contexts.push(Context { element, children: Default::default(), facts }),
        }
        Some(home)
    }

    /// Restates the sequences over the symbols of `model`, and returns those that each element
    /// took.
    fn restate(
        &self,
        facts: &mut Arc<ElementFacts>,
        model: &Expr,
    ) -> BTreeMap<Name, BTreeSet<Name>> {
        let (labels, named): (Vec<Name>, Vec<Name>) =
            model.names().into_iter().partition(|name| self.wildcards.contains_key(name));
        let mut taken = BTreeMap::<Name, BTreeSet<Name>>::new();
        let mut matcher = (!labels.is_empty()).then(|| Matcher::new(model));
        let mut sequences = Vec::with_capacity(facts.sequences.len());
        for (children, seen) in &facts.sequences {
            let mut restated = Children { runs: Vec::new(), abridged: children.abridged };
            let mut state = matcher.as_ref().map(Matcher::start);
            for &(name, count) in &children.runs {
                let element = Instance::from_marked(name).element;
                let mut options: Vec<Name> = labels
                    .iter()
                    .copied()
                    .filter(|label| self.wildcards[label].admits(element))
                    .collect();
                if options.is_empty() && element.namespace() == XSD {
                    options.push(inline_schema().label());
                } else if options.is_empty() || named.contains(&element) {
                    options.insert(0, element);
                }
                let Some((matcher, state)) = matcher.as_mut().zip(state.as_mut()) else {
                    restated.push_run(options[0], count);
                    taken.entry(element).or_default().insert(options[0]);
                    continue;
                };
                for _ in 0..count {
                    let step = options
                        .iter()
                        .find_map(|&option| Some((option, matcher.step(*state, option)?)));
                    let symbol;
                    (symbol, *state) = step.unwrap_or((options[0], *state));
                    restated.push(symbol);
                    taken.entry(element).or_default().insert(symbol);
                }
            }
            sequences.push((restated, seen.clone()));
        }
        if !sequences.iter().map(|(children, _)| children).eq(facts.sequences.keys()) {
            *facts = Arc::new(facts.with_sequences(sequences));
        }
        taken
    }
}

/// What an element's declaration answers for where `xsi:type` gives the type: the `xsi:` attributes,
/// and the texts that break its fixed value.
fn left_to_declaration(facts: &ElementFacts, declared: Option<&Rule>) -> ElementFacts {
    let mut attributes = facts.attributes.clone();
    attributes.retain(|name, _| name.namespace() == XSI);
    let mut values = ValueFacts::default();
    if let Some(fixed) = declared.filter(|rule| matches!(rule.typing().preset, Presence::Fixed(_)))
    {
        values.distinct = facts.values.distinct.clone();
        values.distinct.retain(|text, _| !fixed.admits_value(text));
    }
    let (sequences, text, white_space) = Default::default();
    ElementFacts { seen: facts.seen.clone(), sequences, text, white_space, values, attributes }
}
