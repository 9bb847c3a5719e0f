//! Making a plan by walking two grammars side by side.
//!
//! Each step matches one old declaration with a new one, and finds a home for each part that the
//! new one lacks. When all are matched, each decision gets the shortest paths at which it holds.

mod homes;
mod lessons;
mod likeness;
mod scopes;
mod values;
mod versions;

use std::sync::Arc;

pub use homes::Candidate;
use indexmap::IndexMap;
pub use lessons::Lessons;
use rustc_hash::FxBuildHasher;
pub use versions::{Versions, namespace_moves, outermost};

use super::{Action, Certainty, Item, Plan, Reason, Rule, document};
use crate::base::Name;
use crate::engine::Algorithm;

#[derive(Clone)]
pub struct Planner {
    versions: Arc<Versions>,
    /// Those from `matched` on are the worklist.
    pairs: IndexMap<Pair, Arc<Visit>, FxBuildHasher>,
    matched: usize,
    /// The rules that are still to be told, the next one last. `None` until all is matched.
    untold: Option<Vec<Arc<Rule>>>,
    plan: Plan,
}

/// An old non-terminal, and what it is to become.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pair {
    old: Name,
    standing: Standing,
    /// The old and the new non-terminal around it, where some part of it may go there.
    above: Option<(Name, Name)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Standing {
    Becomes(Name),
    Unwrapped,
    Dropped,
}

#[derive(Clone, Default)]
struct Visit {
    /// The pairs that it is a child of.
    parents: Vec<usize>,
    decisions: Vec<Decision>,
}

#[derive(Clone)]
struct Decision {
    /// `None` where it is about the element itself.
    item: Option<Item>,
    action: Action,
    reason: Reason,
    certainty: Certainty,
    alternatives: Vec<Action>,
}

#[derive(Clone, Debug)]
pub enum Step {
    Match(Match),
    Rule(Arc<Rule>),
}

#[derive(Clone, Debug)]
pub struct Match {
    /// One way to the element from a root.
    pub path: Vec<Name>,
    pub old: Name,
    /// `None` if the element loses its tags.
    pub new: Option<Name>,
    /// The parts that the new declaration lacks, each with its homes, the one that is taken first.
    pub homeless: Vec<(Item, Vec<Candidate>)>,
}

impl Planner {
    /// The plan begins with the rules about whole documents.
    pub fn new(versions: Versions, general: Vec<Rule>) -> Planner {
        let top = Pair { old: document(), standing: Standing::Becomes(document()), above: None };
        Planner {
            plan: Plan {
                rules: general.into_iter().map(Arc::new).collect(),
                only_adds: versions.only_adds,
            },
            versions: Arc::new(versions),
            pairs: IndexMap::from_iter([(top, Arc::default())]),
            matched: 0,
            untold: None,
        }
    }

    pub fn versions(&self) -> &Versions {
        &self.versions
    }

    /// The rules so far.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    fn pair(&self, index: usize) -> Pair {
        *self.pairs.get_index(index).expect("a pair that was queued").0
    }

    fn element_of(&self, index: usize) -> Name {
        self.versions.old.element_of(self.pair(index).old)
    }

    fn match_next(&mut self) -> Match {
        let (index, pair) = (self.matched, self.pair(self.matched));
        self.matched += 1;
        let outcome = self.versions.settle(pair);
        for child in outcome.children {
            Arc::make_mut(self.pairs.entry(child).or_default()).parents.push(index);
        }
        Arc::make_mut(&mut self.pairs[index]).decisions = outcome.decisions;
        let ancestors =
            std::iter::successors(Some(index), |&own| self.pairs[own].parents.first().copied());
        let mut path: Vec<Name> =
            ancestors.filter(|&own| own != 0).map(|own| self.element_of(own)).collect();
        path.reverse();
        let new = match pair.standing {
            Standing::Becomes(new) => Some(new),
            Standing::Unwrapped | Standing::Dropped => None,
        };
        Match { path, old: pair.old, new, homeless: outcome.homeless }
    }
}

impl Decision {
    fn new(item: Option<Item>, action: Action, reason: Reason, certainty: Certainty) -> Decision {
        Decision { item, action, reason, certainty, alternatives: Vec::new() }
    }
}

impl Iterator for Planner {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        if self.matched < self.pairs.len() {
            return Some(Step::Match(self.match_next()));
        } else if self.untold.is_none() {
            self.decide_orders();
            self.untold = Some(self.rules().into_iter().rev().map(Arc::new).collect());
        }
        let rule = self.untold.as_mut()?.pop()?;
        self.plan.rules.push(rule.clone());
        Some(Step::Rule(rule))
    }
}

impl Algorithm for Planner {
    type Choice = ();
}
