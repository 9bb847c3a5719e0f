//! A schema from documents alone: a model and attributes for each element, and then SILLA wherever
//! a document that must stay invalid would get in.

mod rejects;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::Arc;

use super::Algorithm;
use super::evolution::{Change, Draft, Evolver, Problem, Target};
use super::learn::{self, Evidence, Keys, Learner};
use super::search::{Obstacle, Reject};
use super::silla::{self, Silla};
use crate::base::Name;
use crate::content::Expr;
use crate::grammar::{Attribute, ElementFacts, Grammar, NameMap, Rule};

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Whether SILLA finds every model, and not only those that negatives bear on.
    pub always_silla: bool,
    pub seed: u64,
    /// Whether SILLA runs without our additions.
    pub as_published: bool,
    /// The only element that may be the root.
    pub root: Option<Name>,
}

#[derive(Clone, Debug)]
pub enum Step {
    Learn {
        element: Name,
        step: learn::Step,
    },
    Evolve {
        element: Name,
        step: silla::Step,
    },
    /// The rule has its content over element names.
    Declare(Arc<Rule>),
    /// Documents that must stay invalid got in, so these sequences of theirs become negatives.
    KeepOut {
        element: Name,
        documents: Vec<Arc<str>>,
        words: Vec<Vec<Name>>,
    },
    /// Such a document is kept out by a stricter attribute.
    Tighten {
        document: Arc<str>,
        element: Name,
        name: Name,
        attribute: Attribute,
    },
    Inseparable {
        document: Arc<str>,
        obstacle: Obstacle,
    },
    Finish {
        elements: usize,
    },
}

/// The search for one element's model.
#[derive(Clone)]
pub enum Work {
    Learning(Learner),
    Evolving(Silla),
}

#[derive(Clone)]
pub struct Infer {
    problem: Arc<Problem>,
    rejects: Arc<[Reject]>,
    options: Options,
    /// The index of each element's facts in the summary, in the order of the documents.
    contexts: Arc<NameMap<usize>>,
    keys: Arc<Keys>,
    /// For each element, the sequences that are the only fault of a document that must stay invalid.
    forced: Arc<NameMap<Vec<Vec<Name>>>>,
    /// The sequences that were chosen, among the faults of such documents, to be refused.
    negatives: NameMap<Vec<Vec<Name>>>,
    queue: VecDeque<Name>,
    current: Option<(Name, Work)>,
    /// The latest run of SILLA that has ended.
    evolved: Option<(Name, Arc<Silla>)>,
    grammar: Grammar,
    inseparable: Vec<(Arc<str>, Obstacle)>,
    changes: Vec<Change>,
    is_done: bool,
}

impl Infer {
    /// A run that stands before its first step. The documents are summarised by element.
    pub fn new(problem: Problem, rejects: Arc<[Reject]>, options: Options) -> Infer {
        let all = &problem.documents.contexts;
        let mut contexts: NameMap<usize> = all.iter().map(|it| it.element).zip(0..).collect();
        contexts.sort_by_cached_key(|&name, &index| (all[index].facts.seen.first.clone(), name));
        let start = match options.root {
            Some(root) => vec![root],
            None if problem.target == Target::Dtd => contexts.keys().copied().collect(),
            None => problem.documents.roots.keys().copied().collect(),
        };
        let mut run = Infer {
            keys: Arc::new(Keys::of(&problem.documents)),
            queue: contexts.keys().copied().collect(),
            contexts: Arc::new(contexts),
            problem: Arc::new(problem),
            rejects,
            options,
            forced: Arc::default(),
            negatives: NameMap::default(),
            current: None,
            evolved: None,
            grammar: Grammar { start, ..Grammar::default() },
            inseparable: Vec::new(),
            changes: Vec::new(),
            is_done: false,
        };
        run.forced = Arc::new(run.forced_words());
        run
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub fn rejects(&self) -> &[Reject] {
        &self.rejects
    }

    /// The rules so far, with the elements for non-terminals.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    pub fn current(&self) -> Option<(Name, &Work)> {
        self.current.as_ref().map(|(element, work)| (*element, work))
    }

    /// The run of SILLA that is in progress, or else the latest one.
    pub fn silla(&self) -> Option<(Name, &Silla)> {
        match self.current() {
            Some((element, Work::Evolving(silla))) => Some((element, silla)),
            _ => self.evolved.as_ref().map(|(element, silla)| (*element, &**silla)),
        }
    }

    /// The documents that should stay invalid and cannot.
    pub fn inseparable(&self) -> &[(Arc<str>, Obstacle)] {
        &self.inseparable
    }

    /// The facts of an element of the documents.
    pub fn facts(&self, element: Name) -> &ElementFacts {
        &self.problem.documents.contexts[self.contexts[&element]].facts
    }

    /// Whether the element has children whose order and number a model can state.
    fn is_ordered(&self, element: Name) -> bool {
        let facts = self.facts(element);
        let is_mixed = self.problem.target == Target::Dtd && facts.text.is_some();
        !is_mixed && facts.sequences.keys().any(|children| !children.is_empty())
    }

    /// The element's children in any order and number.
    fn loosest_model(&self, element: Name) -> Expr {
        let children = &self.problem.documents.contexts[self.contexts[&element]].children;
        Expr::any_of(children.keys().copied())
    }

    fn begin(&mut self, element: Name) -> Option<Step> {
        if !self.is_ordered(element) {
            return Some(self.declare(element, self.loosest_model(element)));
        }
        let work = if self.options.always_silla || self.negatives.contains_key(&element) {
            Work::Evolving(Silla::new(self.task(element)))
        } else {
            let evidence = Evidence::of_facts(self.facts(element));
            Work::Learning(Learner::new(evidence, &self.problem.limits))
        };
        self.current = Some((element, work));
        None
    }

    fn task(&self, element: Name) -> silla::Task {
        let mut sequences: Vec<_> = self.facts(element).sequences.iter().collect();
        sequences.sort_by_key(|(_, seen)| &seen.first);
        let lists = [self.forced.get(&element), self.negatives.get(&element)];
        let mut negatives: Vec<Vec<Name>> =
            lists.into_iter().flatten().flatten().cloned().collect();
        negatives.sort();
        negatives.dedup();
        silla::Task {
            positives: sequences.into_iter().map(|(it, seen)| (it.clone(), seen.count)).collect(),
            negatives,
            deterministic: self.problem.target != Target::Grammar,
            seed: self.options.seed,
            as_published: self.options.as_published,
            limits: self.problem.limits,
        }
    }

    fn conclude(&mut self, element: Name, work: Work) -> Step {
        let model = match work {
            Work::Learning(learner) => learner.model().clone(),
            Work::Evolving(silla) => {
                let winner = silla.winner().map(|it| it.model.tidied());
                self.evolved = Some((element, Arc::new(silla)));
                // What the negatives then let in is reported as inseparable.
                winner.unwrap_or_else(|| {
                    learn::content_model(self.facts(element), &self.problem.limits)
                })
            }
        };
        self.declare(element, model)
    }

    /// The element's rule with this model, and the change that adds it.
    fn rule(&self, element: Name, model: Expr) -> (Rule, Vec<Change>) {
        let (facts, mut draft) = (self.facts(element), Draft::of_new_element(element, model));
        if self.problem.target == Target::Grammar {
            draft.rule = Rule::structural(element, draft.rule.content);
        } else if let Some(earlier) = self.grammar.rule(element) {
            draft.rule.attributes = earlier.attributes.clone();
        } else {
            draft.rule.attributes = learn::attributes(facts);
            self.keys.apply(element, &mut draft.rule.attributes);
        }
        draft.settle(None, Some(facts), self.problem.target, &self.problem.limits)
    }

    fn declare(&mut self, element: Name, model: Expr) -> Step {
        let (rule, changes) = self.rule(element, model);
        let rule = Arc::new(rule);
        let (index, _) = self.grammar.rules.insert_full(element, rule.clone());
        // To generalise is what inference is for, so mixed content is no widening here.
        let change = changes.into_iter().map(|change| change.widening(None));
        self.changes.splice(index..self.changes.len().min(index + 1), change);
        Step::Declare(rule)
    }
}

impl Iterator for Infer {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        while !self.is_done {
            let step = if let Some((element, mut work)) = self.current.take() {
                let step = match &mut work {
                    Work::Learning(learner) => {
                        learner.next().map(|step| Step::Learn { element, step })
                    }
                    Work::Evolving(silla) => {
                        silla.next().map(|step| Step::Evolve { element, step })
                    }
                };
                if step.is_none() {
                    return Some(self.conclude(element, work));
                }
                self.current = Some((element, work));
                step
            } else if let Some(element) = self.queue.pop_front() {
                self.begin(element)
            } else {
                self.keep_out().or_else(|| {
                    self.is_done = true;
                    Some(Step::Finish { elements: self.grammar.rules.len() })
                })
            };
            if step.is_some() {
                return step;
            }
        }
        None
    }
}

impl Algorithm for Infer {
    type Choice = ();
}

impl Evolver for Infer {
    fn schema(&self) -> Grammar {
        self.grammar.clone()
    }

    fn changes(&self) -> &[Change] {
        &self.changes
    }
}
