//! Definition 4.1 of Chabin, Halfeld-Ferrari, Musicante and Réty: the least single-type grammar
//! that holds a grammar.

mod members;

use std::collections::VecDeque;
use std::sync::Arc;

use members::Competitors;
pub use members::{Member, Members, Produces};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Algorithm;
use crate::base::{Limit, LimitReached, Limits, Name};
use crate::grammar::{Grammar, NameMap, Rule};

/// A path is cut to its last elements.
const LONGEST_PATH: usize = 12;

/// Takes sets of competing non-terminals from a worklist, and gives each one rule.
#[derive(Clone)]
pub struct SingleType {
    members: Arc<Members>,
    /// How many documents the members describe.
    documents: u64,
    limits: Limits,
    stage: Stage,
    /// Every set met so far, those on the worklist included.
    sets: Vec<Arc<Set>>,
    known: FxHashMap<Arc<[usize]>, usize>,
    met: FxHashMap<Competitors, usize>,
    roots: Vec<usize>,
    /// The paper's `U`.
    worklist: VecDeque<usize>,
}

#[derive(Clone, Copy)]
enum Stage {
    Gather,
    Start,
    Work,
    GaveUp(LimitReached),
}

/// A non-terminal of the result: a set of the inputs' non-terminals for one element.
#[derive(Clone)]
pub struct Set {
    pub name: Name,
    pub produces: Produces,
    pub members: Arc<[usize]>,
    /// The set of each child element, once the set has left the worklist.
    pub children: NameMap<usize>,
    /// The set in whose rule it was first met.
    parent: Option<usize>,
    /// Over the names of sets.
    rule: Option<Arc<Rule>>,
}

/// Sets go by their names, such as `{Frame1,Frame2}`.
#[derive(Clone, Debug)]
pub enum Step {
    /// The inputs become one grammar, with a rule for each path in the documents.
    Gather { documents: u64, rules: usize },
    /// The start symbols are sorted into sets of competitors, which make the first worklist.
    Start { sets: Vec<Name> },
    /// A set leaves the worklist and gets its rule, in which the `found` sets are new.
    Rule { name: Name, path: Vec<Name>, competitors: usize, rule: Arc<Rule>, found: Vec<Name> },
    /// There are more sets than the limit on states allows.
    GiveUp { sets: usize, waiting: usize },
}

impl SingleType {
    pub fn new(members: Arc<Members>, documents: u64, limits: Limits) -> SingleType {
        let (sets, known, met, roots, worklist) = Default::default();
        SingleType {
            members,
            documents,
            limits,
            stage: Stage::Gather,
            sets,
            known,
            met,
            roots,
            worklist,
        }
    }

    /// The grammar that the run started from.
    pub fn inputs(&self) -> &Members {
        &self.members
    }

    pub fn sets(&self) -> &[Arc<Set>] {
        &self.sets
    }

    pub fn roots(&self) -> &[usize] {
        &self.roots
    }

    pub fn gave_up(&self) -> Option<LimitReached> {
        if let Stage::GaveUp(reached) = self.stage { Some(reached) } else { None }
    }

    /// The sets that wait for a rule, each with the path that reached it.
    pub fn worklist(&self) -> impl ExactSizeIterator<Item = (Name, Vec<Name>)> + '_ {
        self.worklist.iter().map(|&index| (self.sets[index].name, self.path_to(index)))
    }

    /// For each set on the way from a start symbol to the one with this name, the members that can
    /// stand at that path. A set has others too where it shares its type with other paths.
    pub fn members_down_to(&self, name: Name) -> Vec<Vec<Name>> {
        let last = self.sets.iter().position(|set| set.name == name);
        let way: Vec<usize> =
            std::iter::successors(last, |&index| self.sets[index].parent).collect();
        let (all, mut levels) = (&self.members.all, Vec::new());
        let mut candidates: FxHashSet<usize> = self.members.start.iter().copied().collect();
        for set in way.into_iter().rev().map(|index| &self.sets[index]) {
            let is_here = |member: &usize| {
                candidates.contains(member) && all[*member].produces == set.produces
            };
            let here: Vec<usize> = set.members.iter().copied().filter(is_here).collect();
            candidates = here.iter().flat_map(|&member| &all[member].children).copied().collect();
            levels.push(self.members.names(&here).collect());
        }
        levels
    }

    /// The rules made so far, with sets for non-terminals.
    pub fn grammar(&self) -> Grammar {
        Grammar {
            start: self.roots.iter().map(|&root| self.sets[root].name).collect(),
            rules: self.sets.iter().filter_map(|set| Some((set.name, set.rule.clone()?))).collect(),
            ..Grammar::default()
        }
    }

    fn path_to(&self, last: usize) -> Vec<Name> {
        let way = std::iter::successors(Some(last), |&index| self.sets[index].parent);
        let mut path: Vec<Name> =
            way.take(LONGEST_PATH + 1).map(|index| self.sets[index].produces.name()).collect();
        if path.len() > LONGEST_PATH {
            path[LONGEST_PATH] = Name::new("…");
        }
        path.reverse();
        path
    }

    /// The set for each element among `candidates`: the paper's classes of competitors.
    fn sets_among(
        &mut self,
        candidates: impl Iterator<Item = usize>,
        parent: Option<usize>,
    ) -> Vec<usize> {
        let competitors = self.members.competitors(candidates);
        competitors.into_iter().map(|competitors| self.set_of(competitors, parent)).collect()
    }

    fn set_of(&mut self, competitors: Competitors, parent: Option<usize>) -> usize {
        if let Some(&index) = self.met.get(&competitors) {
            return index;
        }
        let (members, next) = (self.members.set_of(&competitors), self.sets.len());
        let index = *self.known.entry(members.clone()).or_insert(next);
        if index == next {
            let (name, produces) = (self.members.name_of(&members, index), competitors.produces);
            let children = NameMap::default();
            self.sets.push(Arc::new(Set { name, produces, members, children, parent, rule: None }));
            self.worklist.push_back(index);
        }
        self.met.insert(competitors, index);
        index
    }

    /// Step 4 of Definition 4.1.
    fn give_rule(&mut self, index: usize) -> Step {
        let (members, mut set, known) =
            (self.members.clone(), Set::clone(&self.sets[index]), self.sets.len());
        let mentioned =
            set.members.iter().flat_map(|&member| members.all[member].children.iter().copied());
        let children = self.sets_among(mentioned, Some(index)).into_iter();
        set.children = children.map(|child| (self.sets[child].produces.name(), child)).collect();
        let content = members.union(&set.members, |element| self.sets[set.children[&element]].name);
        let rule = Arc::new(Rule::structural(set.produces.name(), content));
        let (name, competitors) = (set.name, set.members.len());
        self.sets[index] = Arc::new(Set { rule: Some(rule.clone()), ..set });
        let found = self.sets[known..].iter().map(|found| found.name).collect();
        Step::Rule { name, path: self.path_to(index), competitors, rule, found }
    }
}

impl Iterator for SingleType {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        match self.stage {
            Stage::Gather => {
                self.stage = Stage::Start;
                Some(Step::Gather { documents: self.documents, rules: self.members.all.len() })
            }
            Stage::Start => {
                self.stage = Stage::Work;
                self.roots = self.sets_among(self.members.start.clone().into_iter(), None);
                Some(Step::Start { sets: self.sets.iter().map(|set| set.name).collect() })
            }
            Stage::Work => {
                if let Err(reached) = self.limits.allow(Limit::States, self.sets.len()) {
                    self.stage = Stage::GaveUp(reached);
                    return Some(Step::GiveUp {
                        sets: self.sets.len(),
                        waiting: self.worklist.len(),
                    });
                }
                let next = self.worklist.pop_front()?;
                Some(self.give_rule(next))
            }
            Stage::GaveUp(_) => None,
        }
    }
}

impl Algorithm for SingleType {
    /// A set on the worklist, by its name.
    type Choice = Name;

    fn choices(&self) -> Vec<Name> {
        const MOST_CHOICES: usize = 200;
        if self.gave_up().is_some() {
            return Vec::new();
        }
        self.worklist.iter().take(MOST_CHOICES).map(|&index| self.sets[index].name).collect()
    }

    fn choose(&mut self, name: &Name) {
        let place = self.worklist.iter().position(|&index| self.sets[index].name == *name);
        if let Some(index) = place.and_then(|place| self.worklist.remove(place)) {
            self.worklist.push_front(index);
        }
    }
}
