//! One context for each set of Definition 4.1.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::gather::Gathered;
use super::substitutions::Substitutions;
use super::{Context, Contexts};
use crate::base::Name;
use crate::engine::evolve::Problem;
use crate::engine::single_type::{Produces, Set, SingleType};
use crate::grammar::{ElementFacts, FreshNames, Grain, NameMap};

/// The complex type that the first schema's text has for one of its non-terminals or types.
pub(super) fn definition_of(problem: &Problem, origin: Name, produces: Produces) -> Option<usize> {
    match produces {
        Produces::Element(_) => problem.declaration(origin)?.definition,
        Produces::Type(_) => problem.sharing.as_ref()?.types.get(&origin).copied(),
    }
}

impl Contexts {
    /// The sets of a `finished` run, in the order in which a walk from the roots meets them, so
    /// that the order of the worklist leaves no trace.
    pub fn by_path(problem: &Problem, gathered: &Gathered, finished: &SingleType) -> Contexts {
        let mut contexts = Contexts {
            roots: (0..finished.roots().len()).collect(),
            wildcards: Arc::new(gathered.symbols.wildcards.clone()),
            symbols: gathered.symbols.clone(),
            grain: Grain::Path,
            ..Contexts::default()
        };
        let mut order: Vec<(usize, Option<usize>)> =
            finished.roots().iter().map(|&root| (root, None)).collect();
        let mut numbers: FxHashMap<usize, usize> =
            finished.roots().iter().copied().zip(0..).collect();
        let mut leaders = FxHashMap::<(usize, &[usize]), Vec<usize>>::default();
        let mut typed = Vec::new();
        while let Some(&(set, parent)) = order.get(contexts.all.len()) {
            let (set, index) = (&finished.sets()[set], contexts.all.len());
            let mut context = Context { parent, ..gathered.context(problem, index, set) };
            let known_type = gathered.known_type(set);
            typed.extend(known_type.map(|known| (index, known)));
            for (&symbol, &child) in set.children.iter().filter(|_| known_type.is_none()) {
                let number = *numbers.entry(child).or_insert(order.len());
                if number == order.len() {
                    order.push((child, Some(index)));
                }
                context.children.insert(symbol, number);
            }
            if let Some(definition) = context.definition.filter(|_| !context.has_rivals) {
                leaders.entry((definition, &set.members[1..])).or_default().push(index);
            }
            contexts.all.push(context);
        }
        let roots: FxHashMap<Produces, usize> =
            finished.roots().iter().map(|&root| finished.sets()[root].produces).zip(0..).collect();
        for &member in &gathered.members.start {
            let (source, produces) =
                (&gathered.sources[member], gathered.members.all[member].produces);
            let root = &mut contexts.all[roots[&produces]];
            root.rooting.is_old |= source.origin().is_some();
            root.rooting.is_given |= source.origin().is_none();
        }
        leaders.into_values().for_each(|sharers| contexts.choose_leader(sharers));
        for (index, known) in typed {
            let Context { leader, definition, children, .. } = contexts.all[roots[&known]].clone();
            let own = &mut contexts.all[index];
            (own.leader, own.definition, own.children) = (leader, definition, children);
        }
        contexts.find_uses(problem);
        contexts.give_titles();
        contexts.find_substitutions(problem);
        contexts
    }

    /// A global element or a named type counts as a path of its own only if it is given as a root,
    /// or if nothing else leads to it.
    fn find_uses(&mut self, problem: &Problem) {
        let children = self.all.iter().flat_map(|context| context.children.values());
        let mentioned: FxHashSet<Name> =
            children.filter_map(|&child| self.all[child].origin).collect();
        let declared: FxHashSet<usize> = self
            .all
            .iter()
            .filter(|context| !context.is_type)
            .filter_map(|context| context.definition)
            .collect();
        let mut pending = Vec::new();
        for (index, context) in self.all.iter_mut().enumerate() {
            let is_repeat = match (context.is_type, context.origin) {
                (true, _) => {
                    context.definition.is_some_and(|definition| declared.contains(&definition))
                }
                (false, Some(origin)) => {
                    mentioned.contains(&origin)
                        && problem.declaration(origin).is_some_and(|own| own.is_global)
                }
                (false, None) => false,
            };
            context.rooting.counts =
                index < self.roots.len() && (context.rooting.is_given || !is_repeat);
            context.is_in_use = false;
            pending.extend(context.rooting.counts.then_some(index));
        }
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut self.all[index].is_in_use, true) {
                pending.extend(self.all[index].children.values());
            }
        }
        // A path through what is in use says more than one from an idle root.
        let mut order: Vec<usize> =
            self.roots.iter().copied().filter(|&root| self.all[root].rooting.counts).collect();
        order.sort_by_key(|&root| !self.all[root].rooting.is_given);
        let mut met: FxHashSet<usize> = order.iter().copied().collect();
        let mut next = 0;
        while let Some(&parent) = order.get(next) {
            for child in
                self.all[parent].children.clone().into_values().filter(|&child| met.insert(child))
            {
                self.all[child].parent = Some(parent);
                order.push(child);
            }
            next += 1;
        }
    }

    /// Of contexts with one type and the same evidence, the first whose children break
    /// the model leads, or else the first that the documents show.
    fn choose_leader(&mut self, mut sharers: Vec<usize>) {
        sharers.sort_by_cached_key(|&index| {
            let context = &self.all[index];
            let facts = context.own_facts.as_ref();
            let fits = facts
                .zip(context.old.as_ref())
                .is_none_or(|(facts, old)| facts.refused_by(&old.content).is_empty());
            (facts.is_none(), context.is_type, fits, facts.map(|facts| facts.seen.first.clone()))
        });
        let (leader, facts) = (sharers[0], self.all[sharers[0]].facts.clone());
        for &sharer in &sharers {
            (self.all[sharer].leader, self.all[sharer].facts) = (leader, facts.clone());
        }
        self.all[leader].followers = sharers.split_off(1);
    }

    fn give_titles(&mut self) {
        let mut counts = NameMap::<usize>::default();
        for context in self.all.iter().filter(|context| context.has_evidence()) {
            *counts.entry(context.symbol).or_default() += 1;
        }
        let mut order: Vec<usize> = (0..self.all.len()).collect();
        order.sort_by_key(|&index| !self.all[index].has_evidence());
        let mut taken = NameMap::<usize>::default();
        for index in order {
            let Context { symbol, parent, .. } = self.all[index];
            let wanted = match parent.filter(|_| counts.get(&symbol) != Some(&1)) {
                Some(parent) => Name::new(&format!("{}/{symbol}", self.all[parent].symbol)),
                None => symbol,
            };
            let count = taken.entry(wanted).or_default();
            *count += 1;
            self.all[index].title =
                if *count == 1 { wanted } else { Name::new(&format!("{wanted}#{count}")) };
            self.index.insert(self.all[index].title, index);
        }
    }

    fn find_substitutions(&mut self, problem: &Problem) {
        let symbol = |&name: &Name| self.symbols.symbol(name);
        let groups = problem.globals().into_iter().flat_map(|globals| &globals.substitutions);
        let mut groups: Vec<(Name, Vec<Name>)> = groups
            .map(|(head, members)| (symbol(head), members.iter().map(symbol).collect()))
            .collect();
        groups.sort_by_key(|(_, members)| Reverse(members.len()));
        for (index, context) in self.all.iter_mut().enumerate() {
            if let Some(old) =
                context.old.as_ref().filter(|_| context.has_evidence() && context.leader == index)
            {
                context.substitutions =
                    Substitutions::in_model(&old.content, &groups, context.facts.as_deref());
            }
        }
    }
}

impl Gathered {
    /// The first schema's type that all the members of a set can have.
    fn known_type(&self, set: &Set) -> Option<Produces> {
        let known = self.known_types.get(&set.members[0])?;
        let typing = |member: usize| self.sources[member].rule().map(|rule| rule.typing());
        let agrees = |&member: &usize| {
            self.known_types.get(&member) == Some(known) && typing(member) == typing(set.members[0])
        };
        set.members.iter().all(agrees).then(|| self.members.all[*known].produces)
    }

    fn context(&self, problem: &Problem, index: usize, set: &Set) -> Context {
        let is_own = |&&member: &&usize| self.members.all[member].produces == set.produces;
        let own = || set.members.iter().filter(is_own).map(|&member| &self.sources[member]);
        let sources = || set.members.iter().map(|&member| &self.sources[member]);
        let (first, origin) =
            (&self.sources[set.members[0]], self.sources[set.members[0]].origin());
        let name = own().next().unwrap_or(first).name;
        let facts = merged(sources().filter_map(|source| source.facts()));
        Context {
            stem: self.stem_of(set),
            symbol: set.produces.name(),
            is_type: matches!(set.produces, Produces::Type(_)),
            origin,
            old: origin.and(first.rule().cloned()),
            others: sources()
                .skip(usize::from(origin.is_some()))
                .filter_map(|source| source.rule().cloned())
                .collect(),
            has_rivals: sources().skip(1).any(|source| source.origin().is_some()),
            own_facts: match own().count() == set.members.len() {
                true => facts.clone(),
                false => merged(own().filter_map(|source| source.facts())),
            },
            facts,
            definition: origin.and_then(|origin| definition_of(problem, origin, set.produces)),
            is_pooled: origin.is_some() && !self.members.all[set.members[0]].groups.is_empty(),
            ..Context::new(index, name, set.name)
        }
    }

    /// A set of one rule keeps that rule's name, and a small one joins those of its rules.
    fn stem_of(&self, set: &Set) -> Name {
        let declared = &set.members
            [..set.members.partition_point(|&member| self.sources[member].rule().is_some())];
        let mut names: Vec<&str> =
            self.members.names(declared).map(|name| name.as_str().trim_end_matches('′')).collect();
        names.dedup();
        match names.len() {
            1..=3 => Name::new(&names.join("_")),
            _ => FreshNames::default().for_element(set.produces.name()),
        }
    }
}

fn merged<'a>(mut all: impl Iterator<Item = &'a Arc<ElementFacts>>) -> Option<Arc<ElementFacts>> {
    let mut merged = all.next()?.clone();
    all.for_each(|facts| Arc::make_mut(&mut merged).merge(ElementFacts::clone(facts)));
    Some(merged)
}
