//! Inclusion in a grammar whose rules compete, by a search from the leaves up.
//!
//! Each tree of an old rule is derived by some set of new rules. A tree with a smaller set is
//! harder to accept in any context, so only the minimal sets are kept: an antichain.

use std::collections::VecDeque;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::breaks::{Recipe, Site};
use super::{Break, Cause, Doubt, Pair, Sides, surface};
use crate::base::{Budget, Limit, LimitReached, Name};
use crate::content::{MatchState, Matcher};
use crate::engine::closure::{Closure, Term, is_searchable};
use crate::grammar::{LARGEST_EXAMPLE, Tree};

#[derive(Clone)]
pub(super) struct Antichain {
    sides: Arc<Sides>,
    users: Arc<FxHashMap<Name, Vec<usize>>>,
    trees: Vec<Arc<Found>>,
    /// For each old rule, the trees whose sets are minimal so far.
    minimal: FxHashMap<Name, Vec<usize>>,
    pending: VecDeque<Name>,
    is_pending: FxHashSet<Name>,
    budget: Budget,
}

/// A tree of an old rule, over earlier ones.
struct Found {
    rule: Name,
    children: Vec<usize>,
    size: u64,
    /// The new rules that derive it, in the grammar's order.
    derivers: Vec<Name>,
}

/// How far one new rule has come through the children.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Progress {
    Failed,
    Exact(MatchState),
    Weak(Term),
}

/// How many moves count as one state.
const MOVES_IN_A_STATE: usize = 16;

impl Antichain {
    pub fn new(sides: Arc<Sides>) -> Antichain {
        let pending: VecDeque<Name> = sides.old.rules.keys().rev().copied().collect();
        Antichain {
            users: Arc::new(sides.old.users()),
            trees: Vec::new(),
            minimal: FxHashMap::default(),
            is_pending: pending.iter().copied().collect(),
            pending,
            budget: sides.limits.budget(Limit::States),
            sides,
        }
    }

    pub fn next_rule(&mut self) -> Option<Name> {
        let rule = self.pending.pop_front()?;
        self.is_pending.remove(&rule);
        Some(rule)
    }

    /// The new minimal sets of `rule`, and a break if it is a start symbol and one has none.
    pub fn examine(
        &mut self,
        rule: Name,
        closure: Option<&mut Closure>,
    ) -> Result<(Vec<Vec<Name>>, Option<Break>), Doubt> {
        let sides = self.sides.clone();
        let old = &*sides.old.rules[&rule];
        let mut rivals = sides.producers.get(&old.element).cloned().unwrap_or_default();
        // Leaving out a rule that differs in text or attributes can only make the answer no, and
        // a no stands only with a confirmed witness.
        rivals.retain(|name| {
            let (new, mut doubts) = (&sides.new.rules[name], Vec::new());
            !sides.compares_surface
                || surface::differences(&sides, rule, old, new, &mut doubts).is_empty()
                    && doubts.is_empty()
        });
        let is_readable = |name: &Name| is_searchable(&sides.new.rules[name].content);
        if !is_searchable(&old.content) || (closure.is_none() && !rivals.iter().all(is_readable)) {
            return Err(Doubt::AllGroup { element: old.element });
        }
        let found = self.trees_of(rule, &rivals, closure);
        let found = found.map_err(|reached| Doubt::Limit { element: old.element, reached })?;
        let mut sets = Vec::new();
        for tree in found {
            let set = tree.derivers.clone();
            let Some(index) = self.keep(tree) else { continue };
            let is_refused = !set.iter().any(|name| sides.new.start.contains(name));
            sets.push(set);
            if is_refused && sides.old.start.contains(&rule) {
                let site = Site::Whole(self.derivation(index).map(Arc::new));
                let (pair, difference) =
                    (Pair { old: rule, new: None }, (Cause::Tree, Recipe::default()));
                return Ok((sets, Some(sides.break_at(pair, site, difference))));
            }
        }
        Ok((sets, None))
    }

    /// Runs the old model and all the `rivals` together over the trees known so far.
    fn trees_of(
        &mut self,
        rule: Name,
        rivals: &[Name],
        mut closure: Option<&mut Closure>,
    ) -> Result<Vec<Found>, LimitReached> {
        let mut own = Matcher::new(&self.sides.old.rules[&rule].content);
        let exact = rivals.iter().filter(|_| closure.is_none());
        let mut matchers: Vec<_> =
            exact.map(|name| Matcher::new(&self.sides.new.rules[name].content)).collect();
        let starts: Vec<Progress> = match &closure {
            Some(closure) => {
                rivals.iter().map(|&rival| Progress::Weak(closure.children(rival))).collect()
            }
            None => matchers.iter().map(|matcher| Progress::Exact(matcher.start())).collect(),
        };
        let mut ways = IndexMap::<_, Option<(usize, usize)>, FxBuildHasher>::default();
        ways.insert((own.start(), starts), None);
        let (mut found, mut sets, mut next) = (Vec::new(), FxHashSet::default(), 0);
        while let Some((state, progress)) = ways.get_index(next).map(|(key, _)| key.clone()) {
            let accepts = |at: &usize| match progress[*at] {
                Progress::Exact(state) => matchers[*at].is_final(state),
                other => other != Progress::Failed,
            };
            let derivers: Vec<Name> =
                (0..rivals.len()).filter(accepts).map(|at| rivals[at]).collect();
            if own.is_final(state) && sets.insert(derivers.clone()) {
                let back = std::iter::successors(ways[next], |&(from, _)| ways[from]);
                let mut children: Vec<usize> = back.map(|(_, child)| child).collect();
                children.reverse();
                let sizes = children.iter().map(|&child| self.trees[child].size);
                let size = sizes.fold(1, u64::saturating_add);
                found.push(Found { rule, children, size, derivers });
            }
            let (mut moves, effort) =
                (0, closure.as_mut().map_or(0, |closure| closure.terms().effort()));
            for name in own.expected(state) {
                let Some(state) = own.step(state, name) else { continue };
                for &child in self.minimal.get(&name).into_iter().flatten() {
                    let names = &self.trees[child].derivers;
                    let moved = progress.iter().enumerate().map(|(at, &progress)| match progress {
                        Progress::Failed => None,
                        Progress::Exact(it) => {
                            matchers[at].step_any(it, names).map(Progress::Exact)
                        }
                        Progress::Weak(it) => {
                            closure.as_mut()?.terms().after(it, names).map(Progress::Weak)
                        }
                    });
                    let moved =
                        moved.map(|progress| progress.unwrap_or(Progress::Failed)).collect();
                    ways.entry((state, moved)).or_insert(Some((next, child)));
                    moves += 1;
                }
            }
            moves += closure.as_mut().map_or(0, |closure| closure.terms().effort()) - effort;
            self.budget.spend(1 + moves / MOVES_IN_A_STATE)?;
            next += 1;
        }
        Ok(found)
    }

    /// Adds `tree` unless a known one is at least as hard to accept.
    fn keep(&mut self, tree: Found) -> Option<usize> {
        let is_subset =
            |small: &[Name], large: &[Name]| small.iter().all(|name| large.contains(name));
        let minimal = self.minimal.entry(tree.rule).or_default();
        if minimal.iter().any(|&known| is_subset(&self.trees[known].derivers, &tree.derivers)) {
            return None;
        }
        minimal.retain(|&known| !is_subset(&tree.derivers, &self.trees[known].derivers));
        minimal.push(self.trees.len());
        for &user in self.users.get(&tree.rule).into_iter().flatten() {
            let user = *self.sides.old.rules.get_index(user)?.0;
            if self.is_pending.insert(user) {
                self.pending.push_back(user);
            }
        }
        self.trees.push(Arc::new(tree));
        Some(self.trees.len() - 1)
    }

    /// The tree at `index`, with the lowest nodes marked that no new rule derives.
    fn derivation(&self, index: usize) -> Option<Tree> {
        let top = Some(&self.trees[index]).filter(|top| top.size <= LARGEST_EXAMPLE)?;
        let mut tree = Tree::leaf(top.rule);
        let mut pending = vec![(Tree::ROOT, top)];
        while let Some((node, found)) = pending.pop() {
            let children = found.children.iter().map(|&child| &self.trees[child]);
            tree[node].marked = (found.derivers.is_empty() || node == Tree::ROOT)
                && children.clone().all(|child| !child.derivers.is_empty());
            pending.extend(children.map(|child| (tree.add_child(node, child.rule), child)));
        }
        Some(tree)
    }
}
