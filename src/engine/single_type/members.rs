//! The grammar that Definition 4.1 starts from: the rules of all the schemas, and one for each
//! path in the documents.

use std::borrow::Cow;
use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Fit, Goal, Request, Wildcards};
use crate::base::Name;
use crate::content::Expr;
use crate::engine::least::generalised;
use crate::grammar::{Context, ElementFacts, FreshNames, Grammar, NameMap, Rule, Text};

/// The members that a set's name spells out.
const MOST_NAMED: usize = 4;

pub struct Members {
    pub(super) request: Request,
    pub(super) wildcards: Wildcards,
    /// Those of the first schema come first.
    all: Vec<Member>,
    pub(super) start: Vec<usize>,
    /// Whoever has one member of a group in its set has them all.
    groups: Vec<Vec<usize>>,
}

struct Member {
    name: Name,
    element: Name,
    source: Source,
    children: Vec<usize>,
    groups: Vec<usize>,
}

enum Source {
    Schema { index: usize, name: Name, rule: Arc<Rule>, model: Expr },
    Documents(usize),
}

/// A set in short, so that a large group is not spelt out for every parent that leads to it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Competitors {
    pub element: Name,
    groups: BTreeSet<usize>,
    /// The members that are in none of the groups.
    others: Vec<usize>,
}

/// What the members of one set say.
pub struct Evidence<'a> {
    /// The rules from schemas, the first schema's first, and their models over elements.
    pub rules: Vec<&'a Rule>,
    pub models: Vec<Expr>,
    pub facts: Option<Cow<'a, ElementFacts>>,
}

impl Members {
    pub(super) fn new(request: Request) -> Members {
        let wildcards = Wildcards::of(request.problem.schemas.iter().map(|schema| &**schema));
        let mut members =
            Members { request, wildcards, all: Vec::new(), start: Vec::new(), groups: Vec::new() };
        let mut names = FreshNames::default();
        for (index, schema) in members.request.problem.schemas.clone().iter().enumerate() {
            // What is written in a file stays there, whether or not a document can use it.
            let is_kept = index == 0 && members.request.goal == Goal::KeptXsd;
            let usable = if is_kept { Grammar::clone(schema) } else { schema.reduced() };
            members.add_schema(index, &usable, &mut names);
        }
        members.add_documents(&mut names);
        let placed = members.pool();
        if members.request.fit == Fit::Search {
            members.cluster(&placed);
        }
        members.groups.iter_mut().for_each(|group| group.sort_unstable());
        members
    }

    fn add_schema(&mut self, index: usize, schema: &Grammar, names: &mut FreshNames) {
        let first = self.all.len();
        let member = |name: &Name| Some(first + schema.rules.get_index_of(name)?);
        self.start.extend(schema.start.iter().filter_map(member));
        let has_own_names = !schema.is_named_by_elements();
        for (&name, rule) in &schema.rules {
            let model = schema.over_elements(&rule.content);
            self.all.push(Member {
                name: if has_own_names {
                    names.primed(name)
                } else {
                    names.for_element(rule.element)
                },
                element: rule.element,
                children: rule.content.names().iter().filter_map(member).collect(),
                source: Source::Schema { index, name, rule: rule.clone(), model },
                groups: Vec::new(),
            });
        }
    }

    fn add_documents(&mut self, names: &mut FreshNames) {
        let (first, summary) = (self.all.len(), self.request.problem.documents.clone());
        self.start.extend(summary.roots.values().map(|context| first + context));
        let mut counts = FxHashMap::<Name, usize>::default();
        for (index, Context { element, children, .. }) in summary.contexts.iter().enumerate() {
            let stem = FreshNames::default().for_element(*element);
            let count = counts.entry(stem).or_default();
            *count += 1;
            let name = if *count == 1 { format!("{stem}′") } else { format!("{stem}′{count}") };
            self.all.push(Member {
                name: names.primed(Name::new(&name)),
                element: *element,
                source: Source::Documents(index),
                children: children.values().map(|context| first + context).collect(),
                groups: Vec::new(),
            });
        }
    }

    fn origin(&self, member: usize) -> Option<Name> {
        match self.all[member].source {
            Source::Schema { index: 0, name, .. } => Some(name),
            _ => None,
        }
    }

    fn facts(&self, member: usize) -> Option<&ElementFacts> {
        match self.all[member].source {
            Source::Documents(index) => Some(&self.request.problem.documents.contexts[index].facts),
            Source::Schema { .. } => None,
        }
    }

    /// Walks the other inputs beside the first schema, and gives each pool whatever stands in the
    /// place of one of its non-terminals. Returns the members that stand in the place of any.
    fn pool(&mut self) -> FxHashSet<usize> {
        let (mut placed, mut met) = (FxHashSet::default(), FxHashSet::default());
        let Some(&last) = self.request.pools.values().max() else { return placed };
        self.groups.resize(last + 1, Vec::new());
        let mut namesakes = NameMap::<Vec<usize>>::default();
        let in_use = self.request.problem.schemas[0].reachable();
        for member in self.start.clone().into_iter().chain(0..self.all.len()) {
            let Some(origin) = self.origin(member) else { continue };
            namesakes
                .entry(self.all[member].element)
                .or_default()
                .extend(in_use.get(&origin).map(|_| member));
            self.all[member].groups =
                self.request.pools.get(&origin).copied().into_iter().collect();
        }
        let (own, others) = self.start.iter().partition(|&&it| self.origin(it).is_some());
        let mut pending: VecDeque<(Vec<usize>, Vec<usize>)> = [(own, others)].into();
        while let Some((own, others)) = pending.pop_front() {
            for other in others {
                let element = self.all[other].element;
                let mut host = own.iter().copied().find(|&it| self.all[it].element == element);
                if host.is_none() && self.request.fit == Fit::Search {
                    // A known element in a new place keeps its declaration, if it looks the same.
                    let mut known = namesakes.get(&element).into_iter().flatten().copied();
                    host = known.find(|&known| self.looks_like(other, known));
                    self.all[other].groups.extend(host.map(|_| self.groups.len()));
                    self.groups.extend(host.map(|host| vec![host]));
                }
                let Some(host) = host else {
                    let is_new = met.insert((usize::MAX, other));
                    pending.extend(is_new.then(|| (Vec::new(), self.all[other].children.clone())));
                    continue;
                };
                if met.insert((host, other)) {
                    placed.insert(other);
                    self.all[host].groups.iter().for_each(|&pool| self.groups[pool].push(other));
                    let children = |member: usize| self.all[member].children.clone();
                    pending.push_back((children(host), children(other)));
                }
            }
        }
        placed
    }

    /// Groups the paths of each new element that the documents do not tell apart.
    fn cluster(&mut self, placed: &FxHashSet<usize>) {
        let is_free = |member: &usize| self.facts(*member).is_some() && !placed.contains(member);
        let mut free: Vec<usize> = (0..self.all.len()).filter(is_free).collect();
        free.sort_by_key(|&member| {
            let shape = self.shape(member);
            (std::cmp::Reverse(shape.children.len()), !shape.has_text)
        });
        let mut clusters = NameMap::<Vec<(Shape, usize)>>::default();
        for member in free {
            let shape = self.shape(member);
            let clusters = clusters.entry(self.all[member].element).or_default();
            let group = match clusters.iter_mut().find(|(known, _)| shape.fits(known)) {
                Some((known, group)) => {
                    known.children.extend(shape.children);
                    *group
                }
                None => {
                    clusters.push((shape, self.groups.len()));
                    self.groups.push(Vec::new());
                    self.groups.len() - 1
                }
            };
            self.groups[group].push(member);
            self.all[member].groups.push(group);
        }
    }

    fn looks_like(&self, member: usize, known: usize) -> bool {
        let (Some(facts), Source::Schema { rule, .. }) =
            (self.facts(member), &self.all[known].source)
        else {
            return false;
        };
        let takes = |text: &String| rule.typing().value.as_ref().is_none_or(|it| it.accepts(text));
        self.shape(member).fits(&self.shape(known)) && facts.values.distinct.keys().all(takes)
    }

    fn shape(&self, member: usize) -> Shape {
        let Member { children, source, .. } = &self.all[member];
        Shape {
            children: children.iter().map(|&child| self.all[child].element).collect(),
            has_text: match source {
                Source::Schema { rule, .. } => rule.text >= Text::Free,
                Source::Documents(_) => self.facts(member).is_some_and(|it| it.text.is_some()),
            },
        }
    }

    pub(super) fn count(&self) -> usize {
        self.all.len()
    }

    pub(super) fn mentioned_by<'a>(&'a self, set: &'a [usize]) -> impl Iterator<Item = usize> + 'a {
        set.iter().flat_map(|&member| self.all[member].children.iter().copied())
    }

    /// The candidates sorted by their elements.
    pub(super) fn competitors(&self, candidates: impl Iterator<Item = usize>) -> Vec<Competitors> {
        let mut sets = NameMap::<Vec<usize>>::default();
        candidates.for_each(|it| sets.entry(self.all[it].element).or_default().push(it));
        let competitors = sets.into_iter().map(|(element, mut others)| {
            let groups: BTreeSet<usize> =
                others.iter().flat_map(|&member| &self.all[member].groups).copied().collect();
            others.retain(|member| {
                groups.iter().all(|&group| self.groups[group].binary_search(member).is_err())
            });
            Competitors { element, groups, others }
        });
        competitors.collect()
    }

    /// The competitors, with the groups of their members.
    pub(super) fn set_of(&self, competitors: &Competitors) -> Arc<[usize]> {
        // A pool holds the paths of all the elements that share a type, but not those elements.
        let belongs = |member: &&usize| {
            self.origin(**member).is_none() || self.all[**member].element == competitors.element
        };
        let members_of = |group: usize| self.groups[group].iter().filter(belongs).copied();
        let (mut set, mut groups) = (BTreeSet::new(), competitors.groups.clone());
        let mut pending = competitors.others.clone();
        pending.extend(groups.iter().flat_map(|&group| members_of(group)));
        while let Some(member) = pending.pop() {
            set.insert(member);
            for &group in self.all[member].groups.iter().filter(|&&it| groups.insert(it)) {
                pending.extend(members_of(group));
            }
        }
        set.into_iter().collect()
    }

    pub(super) fn name_of(&self, set: &[usize], number: usize) -> Name {
        let names: Vec<&str> = self.names(set).take(MOST_NAMED).map(Name::as_str).collect();
        Name::new(&match set.len() {
            ..=MOST_NAMED => format!("{{{}}}", names.join(",")),
            _ => format!("{{{},…}}{number}", names[..2].join(",")),
        })
    }

    pub(super) fn names<'a>(&'a self, set: &'a [usize]) -> impl Iterator<Item = Name> + 'a {
        set.iter().map(|&member| self.all[member].name)
    }

    /// The names of the members that come from schemas.
    pub(super) fn declared_names(&self, set: &[usize]) -> Vec<Name> {
        self.names(&set[..set.partition_point(|&it| self.facts(it).is_none())]).collect()
    }

    pub(super) fn origin_of(&self, set: &[usize]) -> Option<Name> {
        self.origin(*set.first()?)
    }

    pub(super) fn is_wanted(&self, set: &[usize]) -> bool {
        set.last().is_some_and(|&member| self.origin(member).is_none())
    }

    /// A member's model over elements.
    fn model(&self, member: usize) -> Expr {
        if let Source::Schema { model, .. } = &self.all[member].source {
            return model.clone();
        }
        let mut sequences: Vec<_> =
            self.facts(member).into_iter().flat_map(|facts| &facts.sequences).collect();
        sequences.sort_by_key(|(_, seen)| &seen.first);
        Expr::choice(sequences.into_iter().map(|(children, _)| generalised(children)))
    }

    /// The paper's `R₁ | … | Rₙ`, over elements.
    pub(super) fn union(&self, set: &[usize]) -> Expr {
        match *set {
            [only] => self.model(only),
            _ => Expr::choice(set.iter().map(|&member| self.model(member))),
        }
    }

    pub(super) fn evidence(&self, set: &[usize]) -> Evidence<'_> {
        let mut evidence = Evidence { rules: Vec::new(), models: Vec::new(), facts: None };
        for &member in set {
            if let Source::Schema { rule, model, .. } = &self.all[member].source {
                evidence.rules.push(rule);
                evidence.models.push(model.clone());
            }
            match (&mut evidence.facts, self.facts(member)) {
                (Some(known), Some(facts)) => known.to_mut().merge(facts.clone()),
                (known, Some(facts)) => *known = Some(Cow::Borrowed(facts)),
                (_, None) => {}
            }
        }
        evidence
    }

    /// The paper's `G₀`, as far as it concerns elements.
    pub fn grammar(&self) -> Grammar {
        let start = self.names(&self.start).collect();
        let mut grammar = Grammar { start, ..Grammar::default() };
        for (index, member) in self.all.iter().enumerate() {
            let named = |key: &dyn Fn(&Member) -> Name| -> NameMap<Name> {
                let children = member.children.iter().map(|&child| &self.all[child]);
                children.map(|child| (key(child), child.name)).collect()
            };
            let names = named(&|child| match child.source {
                Source::Schema { name, .. } => name,
                Source::Documents(_) => child.element,
            });
            let content = match &member.source {
                Source::Schema { rule, .. } => rule.content.clone(),
                Source::Documents(_) => self.model(index),
            };
            let content = content.rename(&mut |name| names.get(&name).copied().unwrap_or(name));
            grammar.set_rule(member.name, Rule::structural(member.element, content));
        }
        grammar
    }
}

/// What is known of an element at a glance.
struct Shape {
    children: BTreeSet<Name>,
    has_text: bool,
}

impl Shape {
    /// Whether an element of this shape could be one of the `known` kind.
    fn fits(&self, known: &Shape) -> bool {
        let shared = self.children.intersection(&known.children).count();
        match self.children.len() {
            0 => known.has_text || !self.has_text,
            count => 2 * shared >= count,
        }
    }
}
