//! The proof that a merged grammar is least, run on one tree (Chabin, Halfeld-Ferrari, Musicante
//! and Réty, Lemmas 3.3 to 3.5 and Theorem 3.4; by paths, Lemmas 3.11 to 3.14).
//!
//! The tree is built from trees of the inputs by exchanging subtrees, which no local or single-type
//! language can forbid. The induction goes up from the leaves, as in the paper, but begins at the
//! largest subtrees that an input has whole, since those need no exchange.

mod inputs;
mod place;
mod sample;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub use inputs::{InputTrees, Obstacle};
pub use place::Place;

use super::Algorithm;
use super::derivers::derivers;
use crate::base::{Budget, Limit, LimitReached, Limits, Name};
use crate::content::{MatchState, Matcher};
use crate::grammar::{Demand, Example, Grain, NodeId, Tree};
use inputs::Candidates;
use place::position_of;

/// How many nodes of the numbered trees count as one state.
const NODES_IN_A_STATE: usize = 5;

#[derive(Clone)]
pub struct Derivation {
    inputs: Arc<InputTrees>,
    grain: Grain,
    goal: Arc<Tree>,
    /// `None` before the first step, and for a goal that the least grammar refuses.
    analysis: Option<Arc<Analysis>>,
    /// The next one is last.
    pending: Vec<Task>,
    /// For each node of the goal that is under way, the tree that has most of its subtree.
    holders: FxHashMap<NodeId, Place>,
    /// The numbers of the trees so far, by their terms.
    numbers: FxHashMap<Arc<str>, usize>,
    exchanges: usize,
    budget: Budget,
    most_states: u64,
}

struct Analysis {
    candidates: Candidates,
    /// The input rules that derive each subtree of the goal as it is.
    derivers: FxHashMap<NodeId, Vec<Name>>,
    parents: FxHashMap<NodeId, NodeId>,
}

#[derive(Clone)]
enum Task {
    Judge,
    Prove(NodeId),
    /// With the input rule and the word of its model that the node takes its children from.
    Find(NodeId, Name, Vec<Name>),
    /// Puts the subtree of the child with this index under the node.
    Exchange(NodeId, usize),
    RaiseToRoot,
    /// Puts the whole goal in the place of this root.
    ReplaceRoot(Place),
    Conclude,
}

/// Each `node` is one of the goal.
#[derive(Clone, Debug)]
pub enum Step {
    /// The least grammar accepts the goal.
    Accept(Arc<Tree>),
    Refuse(Arc<Tree>, Obstacle),
    /// A tree of `input` has an element with the children of `node`, or with all its subtree.
    Find {
        node: NodeId,
        place: Place,
        input: Arc<str>,
        /// The input rules from the root down to the place.
        branch: Vec<Name>,
        is_whole: bool,
    },
    /// A tree of `input` has the goal's root element as its root.
    FindRoot {
        place: Place,
        input: Arc<str>,
    },
    /// The subtree of `node`, which `donor` has, takes the place of that at `host`.
    Exchange {
        node: NodeId,
        host: Place,
        donor: Place,
        result: Place,
    },
    /// The tree at `place` is the goal.
    Conclude {
        place: Place,
        exchanges: usize,
    },
    GiveUp(LimitReached),
}

impl Derivation {
    pub fn new(inputs: Arc<InputTrees>, grain: Grain, goal: Tree, limits: &Limits) -> Derivation {
        Derivation {
            inputs,
            grain,
            goal: Arc::new(goal),
            analysis: None,
            pending: vec![Task::Judge],
            holders: FxHashMap::default(),
            numbers: FxHashMap::default(),
            exchanges: 0,
            budget: limits.budget(Limit::States),
            most_states: limits.states,
        }
    }

    pub fn inputs(&self) -> &InputTrees {
        &self.inputs
    }

    pub fn grain(&self) -> Grain {
        self.grain
    }

    pub fn goal(&self) -> &Arc<Tree> {
        &self.goal
    }

    fn judge(&mut self) -> Step {
        match self.inputs.candidates(&self.goal, self.grain) {
            Err(obstacle) => Step::Refuse(self.goal.clone(), obstacle),
            Ok(candidates) => {
                let derivers = derivers(self.inputs.grammar(), &self.goal);
                let parents = self.goal.parents();
                self.analysis = Some(Arc::new(Analysis { candidates, derivers, parents }));
                self.pending = vec![Task::Conclude, Task::RaiseToRoot, Task::Prove(Tree::ROOT)];
                Step::Accept(self.goal.clone())
            }
        }
    }

    /// Picks the input rule that leaves the fewest children to exchange, and proves those first.
    fn prove(&mut self, node: NodeId, analysis: &Analysis) -> Result<(), LimitReached> {
        let mut ways = Vec::new();
        for &rule in analysis.candidates[&node].iter() {
            if let Some((exchanges, word)) = self.closest_word(rule, node, analysis)? {
                let is_below_root = node == Tree::ROOT && !self.inputs.is_start(rule);
                ways.push((exchanges + usize::from(is_below_root), rule, word));
            }
        }
        // The merged model takes the children, so only a model that cannot be read leaves no way.
        let (_, rule, word) = ways.into_iter().min_by_key(|way| way.0).ok_or(self.limit())?;
        let children = &self.goal[node].children;
        let differs = |&index: &usize| !analysis.derivers[&children[index]].contains(&word[index]);
        let differing: Vec<usize> = (0..children.len()).rev().filter(differs).collect();
        self.pending.extend(differing.iter().map(|&index| Task::Exchange(node, index)));
        self.pending.push(Task::Find(node, rule, word));
        self.pending.extend(differing.iter().map(|&index| Task::Prove(children[index])));
        Ok(())
    }

    /// The word of the rule's model that has the elements of the node's children, and in which the
    /// fewest names do not derive their child's subtree. That number comes first.
    fn closest_word(
        &mut self,
        rule: Name,
        node: NodeId,
        analysis: &Analysis,
    ) -> Result<Option<(usize, Vec<Name>)>, LimitReached> {
        /// Each state with its least cost, the index of the state before it, and the name between.
        type Layer = IndexMap<MatchState, (usize, usize, Name), FxBuildHasher>;
        let grammar = self.inputs.grammar();
        let mut matcher = Matcher::new(&grammar.rules[&rule].content);
        let mut layers = vec![Layer::from_iter([(matcher.start(), (0, 0, rule))])];
        for (before, child) in self.goal[node].children.iter().enumerate() {
            let mut layer = Layer::default();
            for (from, (&state, &(cost, ..))) in layers[before].iter().enumerate() {
                for name in matcher.expected(state) {
                    if grammar.element_of(name) != self.goal[*child].element {
                        continue;
                    }
                    let Some(next) = matcher.step(state, name) else { continue };
                    let cost = cost + usize::from(!analysis.derivers[child].contains(&name));
                    let best = layer.entry(next).or_insert((cost, from, name));
                    if cost < best.0 {
                        *best = (cost, from, name);
                    }
                }
            }
            self.budget.spend(layer.len().saturating_sub(1))?;
            layers.push(layer);
        }
        let ends = layers[layers.len() - 1].iter().enumerate();
        let ends = ends.filter(|(_, (state, _))| matcher.is_final(**state));
        let Some((cost, mut index)) = ends.map(|(index, (_, way))| (way.0, index)).min() else {
            return Ok(None);
        };
        let mut word = Vec::new();
        for layer in layers[1..].iter().rev() {
            let (_, from, name) = layer[index];
            word.push(name);
            index = from;
        }
        word.reverse();
        Ok(Some((cost, word)))
    }

    /// Lemma 3.4, or by paths Lemma 3.13.
    fn find(
        &mut self,
        node: NodeId,
        rule: Name,
        word: &[Name],
        analysis: &Analysis,
    ) -> Result<Step, LimitReached> {
        let inputs = self.inputs.clone();
        let examples = inputs.examples();
        let branch = self.branch_to(node, rule, analysis).ok_or(self.limit())?;
        let around = examples.along(&branch, &Demand::Exactly(Vec::new()));
        let Example { tree, focus, .. } = around.ok_or(self.limit())?;
        let (mut tree, mut is_whole) = (examples.elements(&tree), true);
        for (child, name) in self.goal[node].children.iter().zip(word) {
            if analysis.derivers[child].contains(name) {
                tree.graft(focus, &self.goal, *child);
            } else {
                let filler = examples.smallest(*name).ok_or(self.limit())?;
                self.budget.spend(filler.size() / NODES_IN_A_STATE)?;
                tree.graft(focus, &examples.elements(&filler), Tree::ROOT);
                is_whole = false;
            }
        }
        let position = position_of(&tree, focus);
        let place = self.numbered(tree, position)?;
        self.holders.insert(node, place.clone());
        Ok(Step::Find { node, place, input: inputs.origin(branch[0]).clone(), branch, is_whole })
    }

    /// Input rules from a start symbol down to `rule`. By paths they have the elements above
    /// `node` (Lemma 3.12).
    fn branch_to(&self, mut node: NodeId, rule: Name, analysis: &Analysis) -> Option<Vec<Name>> {
        if self.grain == Grain::Element {
            return self.inputs.examples().path_to(rule);
        }
        let (rules, mut branch) = (&self.inputs.grammar().rules, vec![rule]);
        while let Some(&parent) = analysis.parents.get(&node) {
            let below = branch[branch.len() - 1];
            let mut candidates = analysis.candidates[&parent].iter();
            branch.push(*candidates.find(|name| rules[*name].content.mentions(below))?);
            node = parent;
        }
        branch.reverse();
        Some(branch)
    }

    /// Corollary 3.1, or by paths Lemma 3.11.
    fn exchange_child(&mut self, node: NodeId, index: usize) -> Result<Step, LimitReached> {
        let (child, mut host) = (self.goal[node].children[index], self.holders[&node].clone());
        let position = host.position.clone();
        host.position.push(index);
        let (step, result) = self.exchange(child, host)?;
        self.holders.remove(&child);
        self.holders.insert(node, Place { position, ..result });
        Ok(step)
    }

    fn exchange(&mut self, node: NodeId, host: Place) -> Result<(Step, Place), LimitReached> {
        let donor = self.holders[&node].clone();
        let result = self.numbered(host.replaced_by(&donor), host.position.clone())?;
        self.exchanges += 1;
        Ok((Step::Exchange { node, host, donor, result: result.clone() }, result))
    }

    /// Lemma 3.3. There is no step if the goal stands at a root already, as it does by paths.
    fn raise_to_root(&mut self) -> Result<Option<Step>, LimitReached> {
        if self.holders[&Tree::ROOT].position.is_empty() {
            return Ok(None);
        }
        let inputs = self.inputs.clone();
        let (grammar, examples) = (inputs.grammar(), inputs.examples());
        let element = self.goal[Tree::ROOT].element;
        let starts = grammar.start.iter().filter(|&&name| grammar.element_of(name) == element);
        let &start = starts.min_by_key(|&&name| examples.size(name)).ok_or(self.limit())?;
        let tree = examples.elements(&examples.smallest(start).ok_or(self.limit())?);
        let place = self.numbered(tree, Vec::new())?;
        self.pending.push(Task::ReplaceRoot(place.clone()));
        Ok(Some(Step::FindRoot { place, input: inputs.origin(start).clone() }))
    }

    fn numbered(&mut self, tree: Tree, position: Vec<usize>) -> Result<Place, LimitReached> {
        self.budget.spend(1 + tree.size() / NODES_IN_A_STATE)?;
        let next = self.numbers.len() + 1;
        let number = *self.numbers.entry(tree.to_string().into()).or_insert(next);
        Ok(Place { number, tree: Arc::new(tree), position })
    }

    /// What to report when a tree that the proof needs is too large to build.
    fn limit(&self) -> LimitReached {
        LimitReached { limit: Limit::States, value: self.most_states }
    }

    fn perform(&mut self, task: Task) -> Result<Option<Step>, LimitReached> {
        let Some(analysis) = self.analysis.clone() else { return Ok(Some(self.judge())) };
        Ok(match task {
            Task::Judge => None,
            Task::Prove(node) => {
                self.prove(node, &analysis)?;
                None
            }
            Task::Find(node, rule, word) => Some(self.find(node, rule, &word, &analysis)?),
            Task::Exchange(node, index) => Some(self.exchange_child(node, index)?),
            Task::RaiseToRoot => self.raise_to_root()?,
            Task::ReplaceRoot(host) => {
                let (step, result) = self.exchange(Tree::ROOT, host)?;
                self.holders.insert(Tree::ROOT, result);
                Some(step)
            }
            Task::Conclude => {
                let place = self.holders[&Tree::ROOT].clone();
                Some(Step::Conclude { place, exchanges: self.exchanges })
            }
        })
    }
}

impl Iterator for Derivation {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        loop {
            let task = self.pending.pop()?;
            match self.perform(task) {
                Ok(None) => {}
                Ok(step) => return step,
                Err(reached) => {
                    self.pending.clear();
                    return Some(Step::GiveUp(reached));
                }
            }
        }
    }
}

impl Algorithm for Derivation {
    type Choice = ();
}
