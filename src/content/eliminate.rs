//! An expression for any automaton.

use std::collections::{BTreeMap, BTreeSet};

use super::construct::construct;
use super::rewrite::join_factors;
use super::{Dfa, Expr, simplify};
use crate::base::{Limit, LimitReached, Limits};

impl Dfa {
    /// An expression with exactly this language. It is deterministic if one of a workable size
    /// is. The limit on states bounds the number of its names.
    pub fn expression(&self, limits: &Limits) -> Result<Expr, LimitReached> {
        let longest = usize::try_from(limits.states).unwrap_or(usize::MAX);
        let has_form = self.obstacle().is_none();
        match has_form.then(|| construct(self, Vec::new(), longest)).flatten() {
            Some(model) => Ok(model),
            None => Ok(simplify(&Paths::of(self).eliminate(limits)?, limits)),
        }
    }
}

/// An automaton with expressions on its edges. The last two nodes are a new start and a new end.
struct Paths {
    outgoing: Vec<BTreeMap<usize, Expr>>,
    incoming: Vec<BTreeSet<usize>>,
}

impl Paths {
    fn of(dfa: &Dfa) -> Paths {
        let count = dfa.state_count();
        let mut paths = Paths {
            outgoing: vec![BTreeMap::new(); count + 2],
            incoming: vec![BTreeSet::new(); count + 2],
        };
        paths.add(count, Expr::Empty, Dfa::START);
        for from in 0..count {
            dfa.transitions(from).for_each(|(name, to)| paths.add(from, Expr::Name(name), to));
            if dfa.is_final(from) {
                paths.add(from, Expr::Empty, count + 1);
            }
        }
        paths
    }

    fn add(&mut self, from: usize, label: Expr, to: usize) {
        let edge = self.outgoing[from].entry(to).or_insert(Expr::Nothing);
        *edge = Expr::choice([edge.clone(), label]);
        self.incoming[to].insert(from);
    }

    /// Removes the states one by one, each time the one that makes the fewest new edges.
    fn eliminate(mut self, limits: &Limits) -> Result<Expr, LimitReached> {
        let start = self.outgoing.len() - 2;
        let mut written = limits.budget(Limit::States);
        let mut left: BTreeSet<usize> = (0..start).collect();
        while let Some(&state) =
            left.iter().rev().min_by_key(|&&at| self.incoming[at].len() * self.outgoing[at].len())
        {
            left.remove(&state);
            let mut onward = std::mem::take(&mut self.outgoing[state]);
            let around = onward.remove(&state).map_or(Expr::Empty, Expr::star);
            onward.keys().for_each(|&to| _ = self.incoming[to].remove(&state));
            for from in std::mem::take(&mut self.incoming[state]) {
                let Some(before) = self.outgoing[from].remove(&state) else { continue };
                for (&to, after) in &onward {
                    let label = join_factors([before.clone(), around.clone(), after.clone()]);
                    written.spend(label.size())?;
                    limits.allow(Limit::ModelDepth, label.depth())?;
                    self.add(from, label, to);
                }
            }
        }
        Ok(self.outgoing[start].remove(&(start + 1)).unwrap_or(Expr::Nothing))
    }
}
