//! The `search` strategy: ILLA for each element that the documents outgrow, then as many further
//! searches as it takes to keep the documents that must stay invalid out.

mod base;
mod declare;
mod rejects;
mod shared;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::Arc;

pub use declare::{Objection, Source};
pub use rejects::{Obstacle, Reject};

use super::Algorithm;
use super::evolution::{Change, Evolver, Problem, complete};
use super::illa::{self, Illa, NodeId};
use crate::base::Name;
use crate::content::Expr;
use crate::grammar::{Attribute, ElementFacts, Grammar, NameMap};
use base::Base;

/// What the user asks for beyond the documents, by element.
#[derive(Clone, Debug, Default)]
pub struct Wishes {
    /// Sequences of children that must stay invalid.
    pub negatives: NameMap<Vec<Vec<Name>>>,
    /// Models to take in place of the best one. One that breaks a promise is passed over.
    pub picks: NameMap<Expr>,
}

#[derive(Clone, Debug)]
pub enum Step {
    /// The schema was brought to one rule for each element.
    Localise {
        changes: Vec<Change>,
    },
    /// A search starts, as the element's model refuses some sequences.
    Begin {
        element: Name,
        model: Expr,
        refused: usize,
        negatives: usize,
    },
    Search {
        element: Name,
        step: illa::Step,
    },
    Declare {
        element: Name,
        source: Source,
        changes: Vec<Change>,
    },
    /// A document that must stay invalid got in, so this sequence of it becomes a negative.
    KeepOut {
        document: Arc<str>,
        element: Name,
        word: Vec<Name>,
    },
    /// Such a document is kept out by a stricter new attribute.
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
        changes: usize,
        late: Vec<Change>,
    },
}

#[derive(Clone)]
pub struct Search {
    problem: Arc<Problem>,
    rejects: Arc<[Reject]>,
    wishes: Wishes,
    base: Arc<Base>,
    /// The index of each element's facts in the summary, in the order of the documents.
    contexts: Arc<NameMap<usize>>,
    stage: Stage,
    /// The schema so far, with its elements for non-terminals.
    grammar: Grammar,
    queue: VecDeque<Name>,
    current: Option<(Name, Illa)>,
    finished: NameMap<Arc<Illa>>,
    tightened: NameMap<NameMap<Attribute>>,
    inseparable: Vec<(Arc<str>, Obstacle)>,
    changes: Vec<Change>,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Start,
    Work,
    Done,
}

impl Search {
    /// A run that stands before its first step. The documents are summarised by element.
    pub fn new(problem: Problem, rejects: Arc<[Reject]>, wishes: Wishes) -> Search {
        let base = Base::new(&problem);
        let all = &problem.documents.contexts;
        let mut contexts: NameMap<usize> = all.iter().map(|it| it.element).zip(0..).collect();
        contexts
            .sort_by_cached_key(|&element, &index| (all[index].facts.seen.first.clone(), element));
        Search {
            grammar: base.grammar.clone(),
            queue: contexts.keys().copied().collect(),
            contexts: Arc::new(contexts),
            base: Arc::new(base),
            problem: Arc::new(problem),
            rejects,
            wishes,
            stage: Stage::Start,
            current: None,
            finished: NameMap::default(),
            tightened: NameMap::default(),
            inseparable: Vec::new(),
            changes: Vec::new(),
        }
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub fn rejects(&self) -> &[Reject] {
        &self.rejects
    }

    /// The old schema, with one rule for each element and under its name.
    pub fn old_grammar(&self) -> &Grammar {
        &self.base.grammar
    }

    /// The schema so far in the same form.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The element that is being searched.
    pub fn current(&self) -> Option<Name> {
        self.current.as_ref().map(|(element, _)| *element)
    }

    /// The latest search of each element, the one in progress last.
    pub fn searches(&self) -> impl Iterator<Item = (Name, &Illa)> {
        let finished = self.finished.iter().map(|(&element, search)| (element, &**search));
        finished.chain(self.current.iter().map(|(element, search)| (*element, search)))
    }

    pub fn search_of(&self, element: Name) -> Option<&Illa> {
        self.searches().find(|(own, _)| *own == element).map(|(_, search)| search)
    }

    /// The documents that should stay invalid and cannot.
    pub fn inseparable(&self) -> &[(Arc<str>, Obstacle)] {
        &self.inseparable
    }

    pub fn facts(&self, element: Name) -> Option<&ElementFacts> {
        Some(&self.problem.documents.contexts[*self.contexts.get(&element)?].facts)
    }

    fn work(&mut self) -> Step {
        if let Some((element, search)) = &mut self.current
            && let Some(step) = search.next()
        {
            return Step::Search { element: *element, step };
        }
        if let Some((element, search)) = self.current.take() {
            return self.conclude(element, search);
        }
        while let Some(element) = self.queue.pop_front() {
            if let Some(step) = self.begin(element) {
                return step;
            }
        }
        self.keep_out().unwrap_or_else(|| self.finish())
    }

    fn finish(&mut self) -> Step {
        self.stage = Stage::Done;
        let mut late = complete(&mut self.grammar, &self.problem);
        late.extend(self.base.new_roots(&self.problem));
        self.changes.extend(late.iter().cloned());
        Step::Finish { changes: self.changes.len(), late }
    }
}

impl Iterator for Search {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        if self.stage == Stage::Start {
            self.stage = Stage::Work;
            self.base.add_roots(&mut self.grammar, &self.problem);
            self.changes = self.base.changes.clone();
            if !self.changes.is_empty() {
                return Some(Step::Localise { changes: self.changes.clone() });
            }
        }
        (self.stage == Stage::Work).then(|| self.work())
    }
}

impl Algorithm for Search {
    type Choice = NodeId;

    /// The open nodes of the search in progress.
    fn choices(&self) -> Vec<NodeId> {
        self.current.as_ref().map(|(_, search)| search.choices()).unwrap_or_default()
    }

    fn choose(&mut self, node: &NodeId) {
        self.current.iter_mut().for_each(|(_, search)| search.choose(node));
    }
}

impl Evolver for Search {
    fn schema(&self) -> Grammar {
        self.base.as_written(&self.grammar)
    }

    fn changes(&self) -> &[Change] {
        &self.changes
    }
}
