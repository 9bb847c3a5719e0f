//! A short deterministic expression for a minimal automaton that has one.
//!
//! Loops are taken apart as Brüggemann-Klein and Wood do. Their construction then spells out each
//! path between loops, which is exponential even for `a?, b?, c?`. This one looks for a *tail*, a
//! set of transitions that many paths end through, and writes it once.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::clash::has_distinct_names;
use super::minimise::{State, minimise};
use super::orbits::{Orbits, common_to_finals, cut_from_finals};
use super::rewrite::join_factors;
use super::{Dfa, Expr};

/// libxml2 refuses a model with more than 128 levels.
pub(super) const DEEPEST_MODEL: usize = 100;
const DEEPEST_RECURSION: usize = 3 * DEEPEST_MODEL;
/// Transitions that may be looked at in search of tails, for each name that the result may have.
/// Past that, the result is still right but may be longer.
const SEARCH_PER_NAME: usize = 1_000;
const LONGEST_SEARCH: usize = 4_000_000;

/// An expression of at most `longest` names for `dfa`, which has no obstacle. Where part of the
/// language is that of a `known` automaton over the same alphabet, its expression is preferred.
pub(super) fn construct(dfa: &Dfa, known: Vec<(Dfa, Expr)>, longest: usize) -> Option<Expr> {
    let mut builder = Builder {
        dfa,
        known: known.into_iter().map(|(dfa, model)| (dfa.states, model)).collect(),
        built: FxHashMap::default(),
        longest,
        search_left: longest.saturating_mul(SEARCH_PER_NAME).min(LONGEST_SEARCH),
        depth: 0,
    };
    builder.build(dfa.states.clone()).filter(|model| model.depth() <= DEEPEST_MODEL)
}

struct Builder<'a> {
    dfa: &'a Dfa,
    known: FxHashMap<Vec<State>, Expr>,
    built: FxHashMap<Vec<State>, Expr>,
    longest: usize,
    search_left: usize,
    depth: usize,
}

/// An expression for the beginning of a language, and the automaton for the rest, if any.
type Factor = (Expr, Option<Vec<State>>);

impl Builder<'_> {
    fn build(&mut self, states: Vec<State>) -> Option<Expr> {
        if let Some(model) = self.built.get(&states) {
            return Some(model.clone());
        }
        let known = self.known.get(&states).cloned();
        if known.as_ref().is_some_and(has_distinct_names) || self.depth > DEEPEST_RECURSION {
            return known;
        }
        self.depth += 1;
        let fresh = self.build_sequence(states.clone());
        self.depth -= 1;
        let model = known.into_iter().chain(fresh).min_by_key(Expr::size)?;
        self.built.insert(states, model.clone());
        Some(model)
    }

    fn build_sequence(&mut self, states: Vec<State>) -> Option<Expr> {
        let (mut factors, mut size, mut rest) = (Vec::new(), 0, Some(states));
        while let Some(states) = rest {
            let factor;
            (factor, rest) = match self.known.get(&states) {
                Some(known) if has_distinct_names(known) => (known.clone(), None),
                _ => self.first_factor(&states)?,
            };
            size += factor.size();
            // Joining `x, x*` can halve the size.
            if size / 2 > self.longest {
                return None;
            }
            factors.push(factor);
        }
        Some(join_factors(factors)).filter(|model| model.size() <= self.longest)
    }

    fn first_factor(&mut self, states: &[State]) -> Option<Factor> {
        let start = &states[0];
        if start.row.is_empty() {
            return Some((if start.is_final { Expr::Empty } else { Expr::Nothing }, None));
        }
        if let Some(entry) = self.entry_to_known_loop(states) {
            return Some(entry);
        }
        let restarts = common_to_finals(states);
        if start.row.iter().all(|step| restarts.binary_search(step).is_ok()) {
            let round = self.build_round(states, &start.row)?;
            return Some((if start.is_final { round.star() } else { round.plus() }, None));
        }
        let orbits = Orbits::of(states);
        if orbits.is_in_loop(0) {
            return self.leading_loop(states, &orbits, &restarts);
        }
        if let Some(chain) = self.leading_chain(states, &orbits) {
            return Some(chain);
        }
        match self.best_tail(states, &orbits) {
            Some((tail, through)) if through == *start => self.split_at(states, tail),
            Some((_, through)) => {
                let is_final = start.is_final && !through.is_final;
                let others = State { is_final, ..start.without(&through.row) };
                self.build_choice(states, vec![through, others])
            }
            None => self.branches(states, &orbits),
        }
    }

    /// A first step by only some of the names of a repeated choice that the author wrote. Then
    /// `(a | b), (a | b | c)*` keeps that choice, which the shorter `((a | b), c*)+` would not.
    fn entry_to_known_loop(&self, states: &[State]) -> Option<Factor> {
        let next = only_successor(&states[0])?;
        let around = states[next].row.iter().filter(|&&(_, to)| to == next);
        let row: Vec<(usize, usize)> = around.map(|&(symbol, _)| (symbol, 1)).collect();
        let is_wider = row.len() > states[0].row.len();
        let choice = [State { is_final: false, row }, State { is_final: true, row: Vec::new() }];
        (is_wider && self.known.contains_key(&choice[..]))
            .then(|| (self.names_of(&states[0]), Some(minimise(states, next))))
    }

    /// One round of a loop that every final state begins again by `restarts`.
    fn build_round(&mut self, states: &[State], restarts: &[(usize, usize)]) -> Option<Expr> {
        let start = State { is_final: false, row: restarts.to_vec() };
        self.build(starting_at(cut_from_finals(states, restarts), start))
    }

    fn leading_loop(
        &mut self,
        states: &[State],
        orbits: &Orbits,
        restarts: &[(usize, usize)],
    ) -> Option<Factor> {
        let mut own =
            (0..states.len()).filter(|&state| orbits.orbit_of[state] == orbits.orbit_of[0]);
        let exits = own.find_map(|state| orbits.exits(state))?;
        if !exits.row.is_empty() {
            return self.split_at(states, exits);
        }
        let first = self.build(minimise(&cut_from_finals(states, restarts), 0))?;
        Some((join_factors([first, self.build_round(states, restarts)?.star()]), None))
    }

    /// The steps from the start that offer a choice of names but not of ways, all in one go.
    fn leading_chain(&self, states: &[State], orbits: &Orbits) -> Option<Factor> {
        let (mut state, mut steps) = (0, Vec::new());
        while let Some(next) = only_successor(&states[state]).filter(|&to| !orbits.is_in_loop(to)) {
            steps.push(self.names_of(&states[state]));
            state = next;
        }
        (state != 0).then(|| (Expr::sequence(steps), Some(minimise(states, state))))
    }

    fn names_of(&self, state: &State) -> Expr {
        Expr::choice(state.row.iter().map(|&(symbol, _)| Expr::Name(self.dfa.alphabet[symbol])))
    }

    /// The words up to `tail`, which every word goes through, and the automaton from there.
    fn split_at(&mut self, states: &[State], tail: State) -> Option<Factor> {
        let head = states.iter().map(|state| match state.includes(&tail) {
            true => State { is_final: true, ..state.without(&tail.row) },
            false => State { is_final: false, row: state.row.clone() },
        });
        let head = self.build(minimise(&head.collect::<Vec<_>>(), 0))?;
        Some((head, Some(starting_at(states.to_vec(), tail))))
    }

    /// A tail that all words go through, or else the one whose sharing saves most, with the part
    /// of the start that leads through it.
    fn best_tail(&mut self, states: &[State], orbits: &Orbits) -> Option<(State, State)> {
        let cost: usize = states.iter().map(|state| 1 + state.row.len()).sum();
        let mut incoming = vec![Vec::new(); states.len()];
        for (from, state) in states.iter().enumerate() {
            state.row.iter().for_each(|&(symbol, to)| incoming[to].push((symbol, from)));
        }
        let (mut best, mut best_merit) = (None, (0, 0));
        for tail in possible_tails(states, orbits, &incoming) {
            let Some(left) = self.search_left.checked_sub(cost) else { break };
            self.search_left = left;
            let beyond = reachable(states, &tail);
            let through = leading_through(states, &incoming, &tail, &beyond);
            if through == states[0] {
                return Some((tail, through));
            }
            let merit = (saving(states, &tail, &through, &beyond), through.row.len());
            if merit.0 > 0 && merit > best_merit && !parts_a_loop(&states[0], &through, orbits) {
                (best, best_merit) = (Some((tail, through)), merit);
            }
        }
        best
    }

    /// An alternative for each orbit that the start leads to, or else for each state.
    fn branches(&mut self, states: &[State], orbits: &Orbits) -> Option<Factor> {
        let start = &states[0];
        if let Some(next) = only_successor(start) {
            return Some((self.names_of(start), Some(minimise(states, next))));
        }
        let group_by = |key: &dyn Fn(usize) -> usize| {
            let mut groups: IndexMap<usize, State> = IndexMap::new();
            start
                .row
                .iter()
                .for_each(|&step| groups.entry(key(step.1)).or_default().row.push(step));
            let empty = start.is_final.then(|| State { is_final: true, row: Vec::new() });
            groups.into_values().chain(empty).collect::<Vec<State>>()
        };
        let by_orbit = group_by(&|to| orbits.orbit_of[to]);
        self.build_choice(states, if by_orbit.len() > 1 { by_orbit } else { group_by(&|to| to) })
    }

    fn build_choice(&mut self, states: &[State], starts: Vec<State>) -> Option<Factor> {
        let (mut alternatives, mut size, mut optional) = (Vec::new(), 0, false);
        for start in starts {
            let model = self.build(starting_at(states.to_vec(), start))?;
            size += model.size();
            if size > self.longest {
                return None;
            }
            let inner = model.without_option();
            optional |= *inner != model;
            alternatives.extend_from_slice(inner.alternatives());
        }
        alternatives.sort_by_key(|model| self.first_symbol(model));
        if optional {
            alternatives.push(Expr::Empty);
        }
        Some((Expr::choice(alternatives), None))
    }

    fn first_symbol(&self, model: &Expr) -> Option<usize> {
        match model {
            Expr::Name(name) => self.dfa.alphabet.get_index_of(name),
            _ => self.first_symbol(model.parts().first()?),
        }
    }
}

/// The minimal automaton from a new state.
fn starting_at(mut states: Vec<State>, start: State) -> Vec<State> {
    states.push(start);
    minimise(&states, states.len() - 1)
}

/// The state that every word from `state` goes to first, if there is one.
fn only_successor(state: &State) -> Option<usize> {
    let &(_, next) = state.row.first()?;
    (!state.is_final && state.row.iter().all(|&(_, to)| to == next)).then_some(next)
}

/// The exits of loops, which keep a loop in one piece, and then whole states, nearest first.
fn possible_tails(
    states: &[State],
    orbits: &Orbits,
    incoming: &[Vec<(usize, usize)>],
) -> Vec<State> {
    let mut loops: Vec<&[usize]> = orbits.loops().collect();
    loops.sort_unstable();
    let exits = loops.iter().filter_map(|members| members.iter().find_map(|&at| orbits.exits(at)));
    // The state before a link of a chain is a longer tail, unless others share the link's moves.
    let is_link = |state: usize| {
        let is_unshared = |&(_, to): &(usize, usize)| incoming[to].len() == 1;
        matches!(incoming[state][..], [(_, from)] if from != 0 && only_successor(&states[from]).is_some())
            && states[state].row.iter().any(is_unshared)
    };
    let whole = (1..states.len()).filter(|&state| !is_link(state)).map(|at| states[at].clone());
    exits.chain(whole).filter(|tail| !tail.row.is_empty() && tail.row != states[0].row).collect()
}

fn reachable(states: &[State], from: &State) -> Vec<bool> {
    let (mut reached, mut waiting) = (vec![false; states.len()], vec![from]);
    while let Some(state) = waiting.pop() {
        for &(_, to) in &state.row {
            if !std::mem::replace(&mut reached[to], true) {
                waiting.push(&states[to]);
            }
        }
    }
    reached
}

/// The part of the start whose words all go through `tail` before they enter what lies `beyond`.
fn leading_through(
    states: &[State],
    incoming: &[Vec<(usize, usize)>],
    tail: &State,
    beyond: &[bool],
) -> State {
    let has_tail: Vec<bool> = states.iter().map(|state| state.includes(tail)).collect();
    let in_tail = |from: usize, symbol: usize| has_tail[from] && tail.target(symbol).is_some();
    let escapes_here = |(index, state): (usize, &State)| {
        (state.is_final && !(has_tail[index] && tail.is_final)) || (beyond[index] && state != tail)
    };
    let mut escapes: Vec<bool> = states.iter().enumerate().map(escapes_here).collect();
    let mut waiting: Vec<usize> = (0..states.len()).filter(|&state| escapes[state]).collect();
    while let Some(state) = waiting.pop() {
        for &(symbol, from) in &incoming[state] {
            if !in_tail(from, symbol) && !std::mem::replace(&mut escapes[from], true) {
                waiting.push(from);
            }
        }
    }
    let row = states[0].row.iter().filter(|&&(symbol, to)| in_tail(0, symbol) || !escapes[to]);
    State { is_final: has_tail[0] && tail.is_final, row: row.copied().collect() }
}

/// Roughly how many names are saved by writing `tail` once for the ways `through` it.
fn saving(states: &[State], tail: &State, through: &State, beyond: &[bool]) -> usize {
    let direct = states[0].includes(tail);
    let indirect = if direct { through.without(&tail.row) } else { through.clone() };
    let ways: BTreeSet<usize> = indirect.row.iter().map(|&(_, to)| to).collect();
    let rows = states.iter().zip(beyond).filter(|(_, beyond)| **beyond);
    let length = tail.row.len() + rows.map(|(state, _)| state.row.len()).sum::<usize>();
    (ways.len() + usize::from(direct)).saturating_sub(1) * length
}

/// Whether a loop is entered both by `through` and by the rest of `start`, and so written twice.
fn parts_a_loop(start: &State, through: &State, orbits: &Orbits) -> bool {
    let entered = |state: &State| -> BTreeSet<usize> {
        let targets = state.row.iter().map(|&(_, to)| to).filter(|&to| orbits.is_in_loop(to));
        targets.map(|to| orbits.orbit_of[to]).collect()
    };
    !entered(through).is_disjoint(&entered(&start.without(&through.row)))
}
