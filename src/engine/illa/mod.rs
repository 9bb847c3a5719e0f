//! ILLA for one element (Silva, Pozo, Vergilio and Musicante): the few edits of a content model
//! that make it accept some sequences of children and still refuse others.
//!
//! Each node of the search is a model. Expanding it parses a refused sequence, and the stack at the
//! failure suggests the edits. The limit on edits rises by one at a time; the tree is kept, and at
//! each depth only the most promising nodes are expanded, the rest when those lead nowhere.

mod additions;
mod candidates;
mod edit;
mod evidence;
mod fallback;
mod kin;
mod parsing;
mod score;
mod stacks;
mod table;
#[cfg(test)]
mod tests;
mod ties;

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use edit::{Candidate, Edit, EditKind};
pub use kin::{join as join_beside_kin, kinship_with};
pub use parsing::{ParserAction, ParserStep, Parsing};
pub use score::Score;
pub use table::{Failure, Frame, PartId, Table};

use super::Algorithm;
pub use super::Bits;
use super::change::{Example, Reason, Widened};
use crate::base::{Limits, Name};
use crate::content::{Expr, Matcher, Occurs, clash, counter_example, deterministic_form};
use crate::grammar::Children;
use evidence::Evidence;

/// The most nodes expanded at one depth, until the search has had to back up.
const WIDTH: usize = 5;
/// A large model is dear to score, so the nodes expanded at one depth have about so many names.
const NAMES_AT_ONE_DEPTH: usize = 160;
/// Once there is a solution, a line of edits is dropped if so many in a row have mended nothing.
const PATIENCE: usize = 3;
/// Once there is a solution, a line of edits is also dropped if it is longer by so many edits, and
/// has as many faults still to mend.
const LONGEST_LEAD: usize = 32;
/// A node counts once more against the budget for each so many names in its model.
const NAMES_PER_NODE: usize = 500;
/// About how many candidates a node has, for sharing the budget among the depths to come.
const BRANCHING: usize = 30;
/// A node is worth expanding while its estimate is within this of the best solution.
const MARGIN: Bits = Bits::whole(4);

/// What to search for.
#[derive(Clone, Debug)]
pub struct Task {
    /// The old model. Counted repeats and an `all` group are welcome.
    pub model: Expr,
    /// Every sequence that the result must accept, with how often it was seen. Give those that
    /// `model` accepts too: they count in the ranking.
    pub accepted: Vec<(Children, u64)>,
    /// The sequences that the result must refuse.
    pub negatives: Vec<Vec<Name>>,
    /// Whether the model may become an `all` group.
    pub allows_all: bool,
    /// Whether an edit that ties children together costs more, as it does to a maintainer. Without
    /// that, the sequences count as independent samples.
    pub avoids_ties: bool,
    /// `search_nodes` is the budget.
    pub limits: Limits,
}

/// A deterministic model that has the old one's sequences and the accepted ones, and no negative.
#[derive(Clone, Debug)]
pub struct Solution {
    pub model: Expr,
    /// In the order in which they were made. The fallback has none.
    pub edits: Vec<Edit>,
    /// The edits' prices and the sequences' description length. Less is better.
    pub cost: Bits,
    /// Set for the fallback, and where the old model had no deterministic form.
    pub widened: Option<Widened>,
}

/// An index into [`Illa::nodes`]. The old model is 0.
pub type NodeId = usize;

#[derive(Clone, Debug)]
pub struct Node {
    pub model: Expr,
    /// The node that this one was made from, and how.
    pub origin: Option<(NodeId, Edit)>,
    /// The number of edits.
    pub depth: usize,
    /// Their prices together.
    pub price: Bits,
    /// Blank for a pruned node.
    pub score: Score,
    pub status: Status,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Status {
    /// It refuses a sequence, and has not been expanded.
    Open,
    /// It refuses a sequence, and its candidates have been made.
    Failed,
    Pruned(Pruned),
    Solved,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pruned {
    Duplicate(NodeId),
    /// The child that could match two places, unless the test ran out of states.
    NotDeterministic(Option<Name>),
    Accepts(Vec<Name>),
}

#[derive(Clone, Debug)]
pub enum Step {
    /// The limit on edits rose.
    Deepen { edits: usize },
    /// A node's parse failed, and gave candidates.
    Fail { node: NodeId, after: Option<Name>, found: Option<Name>, candidates: usize },
    /// A candidate became a node.
    Try { id: NodeId, node: Arc<Node> },
    /// The nodes expanded so far lead nowhere, so those that were passed over get their turn.
    Backtrack { edits: usize },
    /// The search ended without a solution. There is no model if the negatives allow none.
    Fallback { model: Option<Expr> },
}

#[derive(Clone)]
pub struct Illa {
    task: Arc<Task>,
    evidence: Arc<Evidence>,
    nodes: Vec<Arc<Node>>,
    known: FxHashMap<Expr, NodeId>,
    /// What the nodes have cost of the budget.
    spent: usize,
    /// The candidates of the node being expanded that are still to be tried.
    pending: VecDeque<(NodeId, Candidate)>,
    /// The most edits that a new node may have.
    limit: usize,
    /// How many more nodes may be expanded under this limit.
    turns: usize,
    backtracks: u32,
    chosen: Option<NodeId>,
    /// What making the old model deterministic let in.
    widened: Option<Widened>,
    fallback: Option<Solution>,
    gave_up: bool,
}

impl Node {
    /// The cost of a solution, or a guess at that of the best one below an open node.
    pub fn estimate(&self) -> Bits {
        self.price + self.score.bits
    }
}

impl Illa {
    pub fn new(task: Task) -> Illa {
        let form = deterministic_form(&task.model, &task.limits);
        let widened = form.widening.map(Widened::from);
        let mut search = Illa {
            evidence: Arc::new(Evidence::new(&task)),
            task: Arc::new(task),
            nodes: Vec::new(),
            known: FxHashMap::default(),
            spent: 0,
            pending: VecDeque::new(),
            limit: 0,
            turns: 0,
            backtracks: 0,
            chosen: None,
            widened,
            fallback: None,
            gave_up: false,
        };
        search.add_node(form.model, None);
        search
    }

    pub fn task(&self) -> &Task {
        &self.task
    }

    /// The search tree. A node comes after its parent.
    pub fn nodes(&self) -> &[Arc<Node>] {
        &self.nodes
    }

    /// The solutions found so far, best first. A finished search has none only if it found no way
    /// to keep the negatives out.
    pub fn solutions(&self) -> Vec<Solution> {
        let mut solved: Vec<NodeId> = self.with_status(Status::Solved).collect();
        solved.sort_by_key(|&id| self.rank(id));
        solved.into_iter().map(|id| self.solution(id)).chain(self.fallback.clone()).collect()
    }

    /// The first of the [`solutions`](Illa::solutions).
    pub fn best(&self) -> Option<Solution> {
        self.best_node().map(|id| self.solution(id)).or_else(|| self.fallback.clone())
    }

    pub fn best_node(&self) -> Option<NodeId> {
        self.with_status(Status::Solved).min_by_key(|&id| self.rank(id))
    }

    /// The grammar of a node, and where its parse fails if it is open or has failed.
    pub fn parse(&self, node: NodeId) -> (Table, Option<Failure>) {
        let node = &self.nodes[node];
        let table = Table::new(&node.model);
        let failure = node.score.next.as_ref().and_then(|word| table.failure(word));
        (table, failure)
    }

    /// The edits that a failure suggests, cheapest first.
    pub fn candidates(&self, table: &Table, failure: &Failure) -> Vec<Candidate> {
        candidates::candidates(table, failure, &self.evidence)
    }

    fn rank(&self, id: NodeId) -> (Bits, usize, NodeId) {
        (self.nodes[id].estimate(), self.nodes[id].depth, id)
    }

    fn with_status(&self, status: Status) -> impl Iterator<Item = NodeId> + '_ {
        (0..self.nodes.len()).filter(move |&id| self.nodes[id].status == status)
    }

    fn solution(&self, id: NodeId) -> Solution {
        let node = &self.nodes[id];
        let origins = std::iter::successors(node.origin.as_ref(), |(parent, _)| {
            self.nodes[*parent].origin.as_ref()
        });
        let mut edits: Vec<Edit> = origins.map(|(_, edit)| edit.clone()).collect();
        edits.reverse();
        Solution {
            model: edit::plainer(&node.model, &self.task.model),
            edits,
            cost: node.estimate(),
            widened: self.widened.clone(),
        }
    }

    fn add_node(&mut self, model: Expr, origin: Option<(NodeId, Edit)>) -> Step {
        let id = self.nodes.len();
        let (depth, price) = origin.as_ref().map_or((0, Bits::default()), |(parent, edit)| {
            (self.nodes[*parent].depth + 1, self.nodes[*parent].price + edit.price)
        });
        let pruned = self.objection(&model, price);
        let score =
            if pruned.is_some() { Score::default() } else { score::score(&model, &self.evidence) };
        let status = match pruned {
            Some(reason) => Status::Pruned(reason),
            None if score.next.is_some() => Status::Open,
            None => Status::Solved,
        };
        self.spent += 1 + model.size() / NAMES_PER_NODE;
        self.known.entry(model.clone()).or_insert(id);
        let node = Arc::new(Node { model, origin, depth, price, score, status });
        self.nodes.push(node.clone());
        Step::Try { id, node }
    }

    /// Edits only add sequences, so a node that lets a negative in has no solution below it.
    fn objection(&self, model: &Expr, price: Bits) -> Option<Pruned> {
        if let Some(&twin) = self.known.get(model).filter(|&&twin| self.nodes[twin].price <= price)
        {
            return Some(Pruned::Duplicate(twin));
        }
        match clash(model, &self.task.limits) {
            Ok(None) => self.evidence.negative_in(model).map(|word| Pruned::Accepts(word.to_vec())),
            found => Some(Pruned::NotDeterministic(found.ok().flatten().map(|clash| clash.name))),
        }
    }

    fn expand(&mut self, node: NodeId) -> Step {
        Arc::make_mut(&mut self.nodes[node]).status = Status::Failed;
        let (table, failure) = self.parse(node);
        let found = failure.iter().flat_map(|failure| self.candidates(&table, failure));
        let found: Vec<_> = found.map(|candidate| (node, candidate)).collect();
        let candidates = found.len();
        found.into_iter().rev().for_each(|candidate| self.pending.push_front(candidate));
        let after = failure.as_ref().and_then(|it| it.word[..it.read].last().copied());
        Step::Fail { node, after, found: failure.and_then(|it| it.found()), candidates }
    }

    /// The best open node with so many edits that could still beat the best solution.
    fn most_promising(&self, depth: usize) -> Option<NodeId> {
        let open = self.with_status(Status::Open).filter(|&id| self.nodes[id].depth == depth);
        let best = self.best_node().map(|best| &self.nodes[best]);
        let bound = best.map(|best| best.estimate() + MARGIN);
        let is_far_behind = |id: NodeId, best: &Node| {
            depth > best.depth + LONGEST_LEAD && self.nodes[id].score.faults > LONGEST_LEAD
        };
        let open = open.filter(|&id| {
            best.is_none_or(|best| !self.has_stalled(id) && !is_far_behind(id, best))
        });
        let id = open.min_by_key(|&id| self.rank(id))?;
        bound.is_none_or(|bound| self.nodes[id].estimate() < bound).then_some(id)
    }

    fn has_stalled(&self, id: NodeId) -> bool {
        let mut line =
            std::iter::successors(Some(id), |&it| Some(self.nodes[it].origin.as_ref()?.0));
        let faults = |id: NodeId| self.nodes[id].score.faults;
        line.nth(PATIENCE).is_some_and(|earlier| faults(earlier) <= faults(id))
    }

    fn budget_left(&self) -> usize {
        usize::try_from(self.task.limits.search_nodes)
            .unwrap_or(usize::MAX)
            .saturating_sub(self.spent)
    }

    /// Goes on below the nodes of one depth, with as many of them as the budget can follow up.
    fn set_depth(&mut self, depth: usize, faults: usize) {
        let affordable = self.budget_left() / (BRANCHING * faults.max(1));
        self.limit = depth + 1;
        let width = (NAMES_AT_ONE_DEPTH / self.task.model.size().max(1)).clamp(2, WIDTH);
        self.turns = affordable.clamp(1, width) << self.backtracks.min(8);
    }

    fn advance(&mut self) -> Option<Step> {
        if let Some((parent, Candidate { edit, model })) = self.pending.pop_front() {
            return Some(self.add_node(model, Some((parent, edit))));
        }
        if let Some(node) = (self.turns > 0).then(|| self.most_promising(self.limit - 1)).flatten()
        {
            self.turns -= 1;
            return Some(self.expand(node));
        }
        if let Some(node) = self.most_promising(self.limit) {
            self.set_depth(self.limit, self.nodes[node].score.faults);
            return Some(Step::Deepen { edits: self.limit });
        }
        if self.best_node().is_some() {
            return None;
        }
        let depth = self.with_status(Status::Open).map(|id| self.nodes[id].depth).min()?;
        self.backtracks += 1;
        self.set_depth(depth, 1);
        Some(Step::Backtrack { edits: self.limit })
    }

    fn give_up(&mut self) -> Step {
        self.gave_up = true;
        let unpruned = self.with_status(Status::Open).chain(self.with_status(Status::Failed));
        let closest = unpruned.min_by_key(|&id| (self.nodes[id].score.faults, self.rank(id)));
        let closest = closest.map_or(&self.task.model, |id| &self.nodes[id].model);
        let found = fallback::fallback(&self.task, &self.evidence, closest);
        let out_of_budget = self.budget_left() == 0;
        self.fallback = found.map(|(model, cost)| {
            let reason = Reason::SearchEnded { out_of_budget };
            let extra = self.task.extra_in(&model);
            let widened = extra.map(|word| Widened { reason, example: Example::Children(word) });
            Solution { model, edits: Vec::new(), cost, widened }
        });
        Step::Fallback { model: self.fallback.as_ref().map(|it| it.model.clone()) }
    }
}

impl Task {
    /// What a solution lets in by a repeated choice in the place of parts that were counted.
    pub fn lost_counts(&self, solution: &Solution) -> Option<Widened> {
        let loses_count = |edit: &&Edit| {
            let mut parts = edit.part.without_option().parts().iter();
            match edit.kind {
                EditKind::AnyOrder => parts.any(|part| part.as_repeat().1 != Occurs::STAR),
                EditKind::Repeat => {
                    let body = edit.part.as_repeat().0;
                    body.alternatives().len() > 1
                        && !body.names().into_iter().any(|name| self.repeats(name))
                }
                _ => false,
            }
        };
        solution.edits.iter().find(loses_count)?;
        Some(Widened::new(Reason::AnyOrder, Example::Children(self.extra_in(&solution.model)?)))
    }

    fn repeats(&self, name: Name) -> bool {
        self.accepted.iter().any(|(children, _)| {
            let mut runs = children.runs.iter().filter(|run| run.0 == name);
            runs.next().is_some_and(|run| run.1 > 1) || runs.next().is_some()
        })
    }

    /// A short sequence that `model` has, and that neither the old model nor a document has.
    pub fn extra_in(&self, model: &Expr) -> Option<Vec<Name>> {
        /// Longer sequences are spelt out only if they turn out to be in the way.
        const SHORT: usize = 12;
        let mut matcher = Matcher::new(&self.model);
        let given = self.accepted.iter().map(|(children, _)| children);
        let given: Vec<_> = given.filter(|it| !it.is_accepted_by(&mut matcher)).collect();
        let beyond = |longest: usize| {
            let spelt = given.iter().filter(|it| it.len() <= longest).map(|it| it.language());
            let needed = Expr::choice([self.model.clone()].into_iter().chain(spelt));
            counter_example(model, &needed, &self.limits).ok().flatten()
        };
        beyond(SHORT)
            .and_then(|word| if word.len() <= SHORT { Some(word) } else { beyond(usize::MAX) })
    }
}

impl Iterator for Illa {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        if let Some(node) = self.chosen.take() {
            return Some(self.expand(node));
        }
        if self.gave_up {
            return None;
        }
        let step = if self.budget_left() > 0 { self.advance() } else { None };
        step.or_else(|| self.best_node().is_none().then(|| self.give_up()))
    }
}

impl Algorithm for Illa {
    type Choice = NodeId;

    /// The open nodes, any of which may be expanded next: those of the present depth first.
    fn choices(&self) -> Vec<NodeId> {
        if self.gave_up || self.budget_left() == 0 {
            return Vec::new();
        }
        let mut open: Vec<NodeId> = self.with_status(Status::Open).collect();
        open.sort_by_key(|&id| (self.nodes[id].depth + 1 != self.limit, self.rank(id)));
        open
    }

    fn choose(&mut self, node: &NodeId) {
        self.chosen = self.nodes.get(*node).filter(|it| it.status == Status::Open).map(|_| *node);
    }
}
