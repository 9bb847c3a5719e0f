//! The least single-type grammar that holds some grammars and documents: Definition 4.1 of Chabin,
//! Halfeld-Ferrari, Musicante and Réty, followed by what makes its result a legal XSD.
//!
//! The other strategies for an XSD run the same worklist. They differ in which paths are
//! [pooled](Request::pools) into one type, and in how a type's model is [fitted](Fit).

mod declare;
mod equivalence;
mod fit;
mod members;
mod placement;
mod result;
mod step;
#[cfg(test)]
mod tests;
mod values;
mod wildcards;

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use declare::{Need, NeedKind, simple_type};
pub use members::Members;
pub use placement::{Placement, marked, named_type};
pub use result::{Design, spoken};
pub use step::Step;
pub use values::{Wanted, forms_of, inferred_type, takes_any_text};
pub use wildcards::{Wildcards, is_wildcard};

use super::Algorithm;
use super::evolution::{Problem, Widened};
use crate::base::{Limit, LimitReached, Location, Name};
use crate::content::Expr;
use crate::grammar::{NameMap, Rule};

#[derive(Clone, Debug)]
pub struct Request {
    /// Its documents are summarised by path.
    pub problem: Problem,
    pub goal: Goal,
    pub fit: Fit,
    /// Non-terminals of the first schema that change alike wherever they stand. Those with one
    /// number change together.
    pub pools: NameMap<usize>,
    /// Non-terminals of the first schema whose models get a few edits, where the exact union would
    /// have to repeat some of their names.
    pub rigid: FxHashSet<Name>,
}

impl Request {
    /// Definition 4.1 as it stands, with nothing pooled.
    pub fn new(problem: Problem, goal: Goal, fit: Fit) -> Request {
        Request { problem, goal, fit, pools: NameMap::default(), rigid: FxHashSet::default() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// Structure only, with any models.
    Grammar,
    NewXsd,
    /// The first schema is an XSD whose text is to be changed.
    KeptXsd,
}

/// How a model is made to take the documents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    /// It gains their sequences of children and no others.
    Least,
    /// An old model gets the few edits that explain them best, and a new one is learnt from them.
    Search,
}

/// Takes sets of competing non-terminals from a worklist, and gives each one rule.
#[derive(Clone)]
pub struct SingleType {
    members: Arc<Members>,
    stage: Stage,
    /// Every set met so far, those on the worklist included.
    types: Vec<Arc<Type>>,
    known: FxHashMap<Arc<[usize]>, usize>,
    met: FxHashMap<members::Competitors, usize>,
    roots: Vec<usize>,
    /// The paper's `U`.
    worklist: VecDeque<usize>,
    /// The classes of equivalent types that are still to be merged.
    classes: VecDeque<Vec<usize>>,
    merged_into: FxHashMap<usize, usize>,
}

#[derive(Clone, Copy)]
enum Stage {
    Gather,
    Start,
    Work,
    Fit(usize),
    Merge,
    Done,
    GaveUp(LimitReached),
}

/// A non-terminal of the result: a set of the inputs' non-terminals for one element.
#[derive(Clone, Debug)]
pub struct Type {
    pub name: Name,
    members: Arc<[usize]>,
    /// The type in whose rule it was first met.
    pub parent: Option<usize>,
    /// Its member from the first schema, by the name that it has there.
    pub origin: Option<Name>,
    /// The content is over elements, and is `Nothing` while the type is on the worklist.
    pub rule: Rule,
    /// The type of each child element.
    pub children: NameMap<usize>,
    /// What the text and attributes of the origin lack, if its text is kept.
    pub needs: Vec<Need>,
    /// The first place in a document that the origin's model rejects, or that shows a new type.
    pub cause: Option<Location>,
    pub widened: Vec<Widened>,
    /// Whether a document or a further schema has a part in it.
    pub is_wanted: bool,
}

impl SingleType {
    pub fn new(request: Request) -> SingleType {
        SingleType {
            members: Arc::new(Members::new(request)),
            stage: Stage::Gather,
            types: Vec::new(),
            known: FxHashMap::default(),
            met: FxHashMap::default(),
            roots: Vec::new(),
            worklist: VecDeque::new(),
            classes: VecDeque::new(),
            merged_into: FxHashMap::default(),
        }
    }

    pub fn request(&self) -> &Request {
        &self.members.request
    }

    /// The type for each element among `candidates`: the paper's classes of competitors.
    fn types_among(
        &mut self,
        candidates: impl Iterator<Item = usize>,
        parent: Option<usize>,
    ) -> NameMap<usize> {
        let members = self.members.clone();
        let type_of = |competitors: members::Competitors| {
            let element = competitors.element;
            if let Some(&index) = self.met.get(&competitors) {
                return (element, index);
            }
            let index = self.type_of(element, members.set_of(&competitors), parent);
            self.met.insert(competitors, index);
            (element, index)
        };
        members.competitors(candidates).into_iter().map(type_of).collect()
    }

    fn type_of(&mut self, element: Name, set: Arc<[usize]>, parent: Option<usize>) -> usize {
        let index = self.types.len();
        *self.known.entry(set.clone()).or_insert_with(|| {
            self.types.push(Arc::new(Type {
                name: self.members.name_of(&set, index),
                origin: self.members.origin_of(&set),
                is_wanted: self.members.is_wanted(&set),
                members: set,
                parent,
                rule: Rule::structural(element, Expr::Nothing),
                children: NameMap::default(),
                needs: Vec::new(),
                cause: None,
                widened: Vec::new(),
            }));
            self.worklist.push_back(index);
            index
        })
    }

    /// Step 4 of Definition 4.1.
    fn give_rule(&mut self, index: usize) -> Step {
        let (members, mut own) = (self.members.clone(), Type::clone(&self.types[index]));
        let known = self.types.len();
        own.children = self.types_among(members.mentioned_by(&own.members), Some(index));
        own.rule.content = members.union(&own.members);
        self.types[index] = Arc::new(own);
        Step::Rule {
            name: self.types[index].name,
            path: self.path_to(index),
            competitors: self.types[index].members.len(),
            rule: self.working_rule(index),
            found: self.types[known..].iter().map(|found| found.name).collect(),
        }
    }

    fn work(&mut self) -> Option<Step> {
        if let Err(reached) = self.request().problem.limits.allow(Limit::States, self.types.len()) {
            self.stage = Stage::GaveUp(reached);
            return Some(Step::GiveUp { types: self.types.len(), waiting: self.worklist.len() });
        }
        let next = self.worklist.pop_front();
        if next.is_none() {
            self.stage = Stage::Fit(0);
        }
        Some(self.give_rule(next?))
    }

    fn settle(&mut self, index: usize) -> Option<Step> {
        let Some(before) = self.types.get(index).cloned() else {
            let (goal, limits) = (self.request().goal, &self.request().problem.limits);
            self.classes = equivalence::classes(&self.types, goal == Goal::KeptXsd, limits).into();
            self.stage = Stage::Merge;
            return None;
        };
        self.stage = Stage::Fit(index + 1);
        let (mut own, evidence) = (Type::clone(&before), self.members.evidence(&before.members));
        fit::fit(&mut own, &evidence, self.request(), &self.members.wildcards);
        declare::declare(&mut own, &evidence, self.request());
        let old = evidence.models.first().filter(|_| own.origin.is_some());
        let has_news = old != Some(&own.rule.content) && own.rule.content != before.rule.content;
        let step = (has_news || !own.needs.is_empty()).then(|| Step::Fit {
            name: own.name,
            element: own.rule.element,
            before: match old.filter(|_| !has_news || self.request().fit == Fit::Search) {
                Some(old) => old.clone(),
                None => before.rule.content.clone(),
            },
            after: own.rule.content.clone(),
            needs: own.needs.clone(),
            widened: own.widened.clone(),
        });
        self.types[index] = Arc::new(own);
        step
    }

    fn merge(&mut self) -> Step {
        let Some(mut class) = self.classes.pop_front() else {
            self.stage = Stage::Done;
            return Step::Finish { types: self.types.len() - self.merged_into.len() };
        };
        // The choice does not depend on the order in which the worklist was taken.
        class.sort_by_key(|&index| {
            let own = &self.types[index];
            (own.origin.is_none(), own.is_wanted, own.cause.clone(), own.members.clone())
        });
        let (kept, gone) = (class[0], &class[1..]);
        if gone.iter().any(|&index| self.types[index].is_wanted) {
            Arc::make_mut(&mut self.types[kept]).is_wanted = true;
        }
        self.merged_into.extend(gone.iter().map(|&index| (index, kept)));
        let gone = gone.iter().map(|&index| self.types[index].name).collect();
        Step::Merge { kept: self.types[kept].name, gone }
    }
}

impl Iterator for SingleType {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        loop {
            let step = match self.stage {
                Stage::Gather => {
                    self.stage = Stage::Start;
                    let documents = self.request().problem.documents.documents;
                    Some(Step::Gather { documents, rules: self.members.count() })
                }
                Stage::Start => {
                    self.stage = Stage::Work;
                    let members = self.members.clone();
                    let roots = self.types_among(members.start.iter().copied(), None);
                    self.roots = roots.into_values().collect();
                    Some(Step::Start { sets: self.types.iter().map(|it| it.name).collect() })
                }
                Stage::Work => self.work(),
                Stage::Fit(index) => self.settle(index),
                Stage::Merge => Some(self.merge()),
                Stage::Done | Stage::GaveUp(_) => return None,
            };
            if step.is_some() {
                return step;
            }
        }
    }
}

impl Algorithm for SingleType {
    /// A set on the worklist, by its name.
    type Choice = Name;

    fn choices(&self) -> Vec<Name> {
        const MOST_CHOICES: usize = 200;
        let waiting = self.worklist.iter().filter(|_| matches!(self.stage, Stage::Work));
        waiting.take(MOST_CHOICES).map(|&index| self.types[index].name).collect()
    }

    fn choose(&mut self, name: &Name) {
        let place = self.worklist.iter().position(|&index| self.types[index].name == *name);
        if let Some(index) = place.and_then(|place| self.worklist.remove(place)) {
            self.worklist.push_front(index);
        }
    }
}
