//! Deciding what becomes of the children of every element that one operation is about.
//!
//! A walk from the last child to the first finds the states from which the rest can be read. A
//! walk forwards then follows only edges into such states, so two edges with different outcomes
//! are two whole results. Both walks are memoised, and a child costs one byte of the plan.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::notes::{Forks, Refusal, RefusalKind};
use crate::base::Name;
use crate::content::Matcher;
use crate::document::{Source, TokenKind};
use crate::engine::ambiguity::{Outcome, Rewriter};

/// An outcome for each child of each such element, and one for each end.
#[derive(Default)]
pub struct Plan {
    /// Few enough for a byte to number them: 3 fates × 2 × 2 wrapper tags × 7 fillings.
    outcomes: IndexSet<Outcome, FxBuildHasher>,
    slots: Vec<u8>,
    /// The first slot of each element, in the order of their start tags.
    starts: Vec<usize>,
}

impl Plan {
    pub fn new(
        source: &Source,
        element: Name,
        rewriter: &Rewriter,
        forks: &mut Forks,
    ) -> Result<Plan, Refusal> {
        let (mut plan, mut decider) = (Plan::default(), Decider::new(rewriter));
        // For each open `element`: its depth, its number, its offset and its first child.
        let mut open: Vec<(usize, usize, usize, usize)> = Vec::new();
        let (mut children, mut depth) = (Vec::new(), 0);
        for token in source.tokens() {
            match token.kind {
                TokenKind::Start => {
                    let name = token.name();
                    if open.last().is_some_and(|parent| parent.0 == depth) {
                        children.push(decider.symbol(name));
                    }
                    depth += 1;
                    if name == element.as_str() {
                        open.push((depth, plan.starts.len(), token.span.start, children.len()));
                        plan.starts.push(0);
                    }
                }
                TokenKind::End => {
                    if let Some((_, number, offset, first)) = open.pop_if(|it| it.0 == depth) {
                        plan.starts[number] = plan.slots.len();
                        let decided = decider.decide(&mut children[first..], &mut plan, |ways| {
                            forks.pick(offset, ways)
                        });
                        decided.ok_or(Refusal { offset, kind: RefusalKind::OwnModel })?;
                        children.truncate(first);
                    }
                    depth -= 1;
                }
                _ => {}
            }
        }
        Ok(plan)
    }

    pub fn first_slot(&self, element: usize) -> usize {
        self.starts[element]
    }

    pub fn outcome(&self, slot: usize) -> Outcome {
        self.outcomes[usize::from(self.slots[slot])]
    }

    fn number(&mut self, outcome: Outcome) -> u8 {
        self.outcomes.insert_full(outcome).0 as u8
    }
}

/// Stands for the set of states after the last child.
const END: u32 = u32::MAX;

struct Decider<'a> {
    rewriter: &'a Rewriter,
    spared: Option<Matcher>,
    names: Vec<Name>,
    symbols: FxHashMap<&'static str, u32>,
    /// Sets of states, which are known by their indices.
    sets: IndexSet<BTreeSet<usize>, FxBuildHasher>,
    /// For a child's symbol and the next child's live states: its own.
    live: FxHashMap<(u32, u32), u32>,
    /// For the present states and the next child's live ones: each outcome and where it leads.
    moves: FxHashMap<(u32, u32), Vec<(u8, u32)>>,
}

impl<'a> Decider<'a> {
    fn new(rewriter: &'a Rewriter) -> Decider<'a> {
        let positions = rewriter.automaton.states.iter().filter_map(|it| it.position.as_ref());
        let names: Vec<Name> = positions.map(|(name, _)| *name).collect();
        Decider {
            rewriter,
            spared: rewriter.spared.as_ref().map(Matcher::new),
            symbols: names.iter().map(|name| name.as_str()).zip(0..).collect(),
            names,
            sets: IndexSet::from_iter([BTreeSet::from([0])]),
            live: FxHashMap::default(),
            moves: FxHashMap::default(),
        }
    }

    fn symbol(&self, name: &str) -> u32 {
        self.symbols.get(name).copied().unwrap_or(END)
    }

    /// Adds the slots for these children, whose symbols it overwrites. `pick` is asked wherever
    /// there are several ways. `None` if the children do not fit the model.
    fn decide(
        &mut self,
        children: &mut [u32],
        plan: &mut Plan,
        mut pick: impl FnMut(usize) -> usize,
    ) -> Option<()> {
        if children.contains(&END) {
            return None;
        }
        let word = children.iter().map(|&symbol| self.names[symbol as usize]);
        if self.spared.as_mut().is_some_and(|matcher| matcher.accepts(word)) {
            let left_alone = plan.number(Outcome::default());
            plan.slots.extend(std::iter::repeat_n(left_alone, children.len() + 1));
            return Some(());
        }
        let mut next = END;
        for child in children.iter_mut().rev() {
            next = self.live_states(*child, next);
            *child = next;
        }
        let mut present = 0;
        for &live in children.iter().chain([&END]) {
            if !self.moves.contains_key(&(present, live)) {
                let moves = self.find_moves(present, live, plan);
                self.moves.insert((present, live), moves);
            }
            let moves = &self.moves[&(present, live)];
            let &(outcome, reached) =
                moves.get(if moves.len() > 1 { pick(moves.len()) } else { 0 })?;
            plan.slots.push(outcome);
            present = reached;
        }
        Some(())
    }

    fn live_states(&mut self, symbol: u32, next: u32) -> u32 {
        if let Some(&known) = self.live.get(&(symbol, next)) {
            return known;
        }
        let (name, states) = (self.names[symbol as usize], &self.rewriter.automaton.states);
        let goes_on = |&state: &usize| match self.sets.get_index(next as usize) {
            Some(next) => states[state].edges.iter().any(|edge| next.contains(&edge.target)),
            None => !states[state].endings.is_empty(),
        };
        let is_named =
            |&state: &usize| states[state].position.as_ref().is_some_and(|it| it.0 == name);
        let live = (0..states.len()).filter(is_named).filter(goes_on).collect();
        let live = self.sets.insert_full(live).0 as u32;
        self.live.insert((symbol, next), live);
        live
    }

    /// The preferred outcome comes first.
    fn find_moves(&mut self, present: u32, live: u32, plan: &mut Plan) -> Vec<(u8, u32)> {
        let mut moves = BTreeMap::<Outcome, BTreeSet<usize>>::new();
        for state in
            self.sets[present as usize].iter().map(|&it| &self.rewriter.automaton.states[it])
        {
            match self.sets.get_index(live as usize) {
                Some(live) => {
                    for edge in state.edges.iter().filter(|edge| live.contains(&edge.target)) {
                        moves.entry(edge.outcome).or_default().insert(edge.target);
                    }
                }
                None => moves.extend(state.endings.iter().map(|&it| (it, BTreeSet::new()))),
            }
        }
        let numbered = |(outcome, set)| (plan.number(outcome), self.sets.insert_full(set).0 as u32);
        moves.into_iter().map(numbered).collect()
    }
}
