//! The least local grammar that holds some grammars and documents: Definition 3.1 of Chabin,
//! Halfeld-Ferrari, Musicante and Réty, followed by what makes its result a legal DTD.

mod inputs;
mod result;
mod settle;
mod step;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use inputs::{generalised, model_of};
pub use step::{Rewrite, Step};

use super::Algorithm;
use super::evolution::{Change, Draft, Problem, rejected, unite_all_but_content};
use crate::base::Name;
use crate::content::{Expr, is_included};
use crate::grammar::{Competition, ElementFacts, FreshNames, NameMap, Rule};

/// Merges competing non-terminals, a pair a step, until one is left for each element.
#[derive(Clone)]
pub struct LeastLocal {
    problem: Arc<Problem>,
    /// Whether the first schema is a DTD, which takes all its rules to tell.
    first_is_dtd: bool,
    stage: Stage,
    /// The working grammar: a slot for each non-terminal that has not been merged away.
    slots: NameMap<Option<Arc<Slot>>>,
    start: Vec<Name>,
    /// The paper's substitution σ. It is applied on reading, so a merge touches one rule only.
    merged_into: FxHashMap<Name, Name>,
    /// The non-terminals of each element, oldest first.
    producers: NameMap<Vec<Name>>,
    /// The index in `producers` before which no element has competitors.
    settled_elements: usize,
    /// The index of each element's facts in the summary.
    contexts: Arc<NameMap<usize>>,
    names: Arc<FreshNames>,
    chosen: Option<Competition>,
    changes: Vec<Change>,
}

#[derive(Clone, Copy)]
enum Stage {
    Normalise(usize),
    Unite,
    Merge,
    Settle(usize, settle::Phase),
    Finish,
    Done,
}

/// One non-terminal of the working grammar.
#[derive(Clone)]
struct Slot {
    /// The input rules that were merged into it, in the order of the inputs.
    parts: Vec<Part>,
    /// The union of the parts, over the non-terminals that there were when it was last merged.
    content: Expr,
    /// Its declaration so far, over element names.
    draft: Draft,
    /// Whether the draft is anything but the first schema's own rule.
    changed: bool,
    /// The draft's model as the old one and what it lacks, while it waits to be simplified.
    union: Option<(Expr, Expr)>,
    /// Whether the draft has replaced the plain union of the parts.
    rewritten: bool,
}

#[derive(Clone)]
struct Part {
    origin: Origin,
    /// The place of its non-terminal in `slots`.
    rank: usize,
    /// The rule over element names.
    rule: Arc<Rule>,
}

#[derive(Clone, Copy, PartialEq)]
enum Origin {
    FirstSchema,
    /// A name that the first schema uses and does not declare.
    Undeclared,
    OtherSchema,
    Documents,
}

impl LeastLocal {
    /// A run that stands before its first step. The documents are summarised by element.
    pub fn new(problem: Problem) -> LeastLocal {
        let contexts = problem.documents.contexts.iter().enumerate();
        LeastLocal {
            contexts: Arc::new(contexts.map(|(index, context)| (context.element, index)).collect()),
            first_is_dtd: problem.schemas.first().is_some_and(|schema| inputs::is_dtd(schema)),
            problem: Arc::new(problem),
            stage: Stage::Normalise(0),
            slots: NameMap::default(),
            start: Vec::new(),
            merged_into: FxHashMap::default(),
            producers: NameMap::default(),
            settled_elements: 0,
            names: Arc::default(),
            chosen: None,
            changes: Vec::new(),
        }
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The number of merges still to come: the measure that falls (Theorem 3.1).
    pub fn merges_left(&self) -> usize {
        self.producers.values().map(|names| names.len() - 1).sum()
    }

    /// What a non-terminal of an earlier state has become.
    pub fn substitute(&self, mut name: Name) -> Name {
        while let Some(&next) = self.merged_into.get(&name) {
            name = next;
        }
        name
    }

    fn facts(&self, element: Name) -> Option<&ElementFacts> {
        Some(&self.problem.documents.contexts[*self.contexts.get(&element)?].facts)
    }

    fn live_slots(&self) -> impl Iterator<Item = (Name, &Slot)> {
        self.slots.iter().filter_map(|(&name, slot)| Some((name, slot.as_deref()?)))
    }

    fn next_pair(&mut self) -> Option<Competition> {
        let competes = |pair: &Competition| {
            let producers = self.producers.get(&pair.element);
            pair.first != pair.second
                && producers
                    .is_some_and(|all| all.contains(&pair.first) && all.contains(&pair.second))
        };
        if let Some(pair) = self.chosen.take().filter(competes) {
            return Some(pair);
        }
        loop {
            let (&element, names) = self.producers.get_index(self.settled_elements)?;
            if let [first, second, ..] = names[..] {
                return Some(Competition { element, first, second });
            }
            self.settled_elements += 1;
        }
    }

    /// Step 2 of Definition 3.1. The older name stands for the paper's new non-terminal.
    fn merge(&mut self, mut pair: Competition) -> Option<Step> {
        if self.slots.get_index_of(&pair.first) > self.slots.get_index_of(&pair.second) {
            (pair.first, pair.second) = (pair.second, pair.first);
        }
        let mut kept = Arc::unwrap_or_clone(self.slots[&pair.first].take()?);
        let absorbed = self.slots[&pair.second].take()?;
        self.merged_into.insert(pair.second, pair.first);
        self.producers[&pair.element].retain(|&name| name != pair.second);
        let (first, second) = (self.working_content(&kept), self.working_content(&absorbed));

        let mut grows = false;
        for part in &absorbed.parts {
            grows |= !self.absorb(&mut kept.draft, part).is_empty();
        }
        kept.changed |= grows;
        kept.content = Expr::choice([first.clone(), second.clone()]);
        for part in &absorbed.parts {
            let place = kept.parts.partition_point(|own| own.rank < part.rank);
            kept.parts.insert(place, part.clone());
        }
        self.slots[&pair.first] = Some(Arc::new(kept));
        let new_children = if grows { self.new_children(&first, &second) } else { Vec::new() };
        Some(Step::Merge { pair, first, second, grows, new_children })
    }

    fn new_children(&self, first: &Expr, second: &Expr) -> Vec<Name> {
        let element = |name: &Name| Some(self.slots.get(name)?.as_ref()?.draft.rule.element);
        let known: FxHashSet<_> = first.names().iter().map(element).collect();
        second.names().into_iter().filter(|name| !known.contains(&element(name))).collect()
    }

    /// Adds to `draft` the sequences of `part` that it lacks, and returns them.
    fn absorb(&self, draft: &mut Draft, part: &Part) -> Vec<Expr> {
        let old = draft.rule.content.clone();
        let mut alternatives = Vec::new();
        if part.origin != Origin::Documents {
            unite_all_but_content(&mut draft.rule, &part.rule);
            if is_included(&part.rule.content, &old, &self.problem.limits) != Ok(true) {
                alternatives.push(part.rule.content.clone());
            }
        } else if let Some(facts) = self.facts(part.rule.element).filter(|_| !draft.rule.any) {
            for (children, seen) in rejected(&old, facts) {
                let (model, widened) = inputs::model_of(children, &self.problem.limits);
                alternatives.push(model);
                draft.cause.get_or_insert_with(|| seen.first.clone());
                draft.widened = draft.widened.take().or(widened);
            }
        }
        if !alternatives.is_empty() {
            draft.rule.content =
                Expr::choice([old].into_iter().chain(alternatives.iter().cloned()));
        }
        alternatives
    }

    /// Whether the next step may be a merge. A lone grammar needs no uniting first.
    fn is_merging(&self) -> bool {
        match self.stage {
            Stage::Merge => true,
            Stage::Normalise(index) => index == 1 && self.input_count() == 1,
            _ => false,
        }
    }
}

impl Iterator for LeastLocal {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        loop {
            let step = match self.stage {
                Stage::Normalise(index) if index < self.problem.schemas.len() => {
                    self.stage = Stage::Normalise(index + 1);
                    Some(self.normalise(index))
                }
                Stage::Normalise(_) => {
                    self.stage = Stage::Unite;
                    self.describe_documents()
                }
                Stage::Unite => {
                    self.stage = Stage::Merge;
                    self.unite()
                }
                Stage::Merge => match self.next_pair() {
                    Some(pair) => self.merge(pair),
                    None => {
                        self.stage = Stage::Settle(0, settle::Phase::Gather);
                        None
                    }
                },
                Stage::Settle(index, phase) => self.settle(index, phase),
                Stage::Finish => {
                    self.stage = Stage::Done;
                    Some(self.finish())
                }
                Stage::Done => return None,
            };
            if step.is_some() {
                return step;
            }
        }
    }
}

impl Algorithm for LeastLocal {
    type Choice = Competition;

    /// The competing pairs. Of an element with very many producers, those among the oldest.
    fn choices(&self) -> Vec<Competition> {
        const MOST_PRODUCERS: usize = 20;
        if !self.is_merging() {
            return Vec::new();
        }
        let mut pairs = Vec::new();
        for (&element, names) in &self.producers {
            let names = &names[..names.len().min(MOST_PRODUCERS)];
            for (index, &first) in names.iter().enumerate() {
                pairs.extend(names[index + 1..].iter().map(|&second| Competition {
                    element,
                    first,
                    second,
                }));
            }
        }
        pairs
    }

    fn choose(&mut self, pair: &Competition) {
        self.chosen = Some(*pair);
    }
}
