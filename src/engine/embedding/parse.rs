//! Fitting one node's children to a rule by adding wrappers and fillers.
//!
//! A name in a model matches a child, or a wrapper around a run of children, or a filler around
//! none. That is a context-free grammar, parsed here by Earley's method with the cheapest item first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{Limit, LimitReached, Limits, Name};
use crate::content::{MatchState, Matcher};
use crate::engine::closure::{Closure, is_searchable};
use crate::grammar::Examples;

/// For each child, the rules that it can have, with what each costs beyond the cheapest.
pub type Options = Vec<Vec<(Name, u64)>>;

pub struct Plan {
    pub cost: u64,
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Copy)]
pub enum Piece {
    /// The next child, under this rule.
    Child(Name),
    /// The smallest tree of this rule.
    Filler(Name),
    Open(Name),
    Close,
}

/// The names that can be read in one state, each with the state that it leads to.
type Moves = Arc<[(Name, MatchState)]>;

#[derive(Clone)]
pub struct Parser {
    closure: Closure,
    pub examples: Examples,
    limits: Limits,
    matchers: FxHashMap<Name, Option<Matcher>>,
    moves: FxHashMap<(Name, MatchState), Moves>,
    plans: FxHashMap<(Name, Options), Option<Arc<Plan>>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Search {
    /// Nothing is added.
    Direct,
    Fewest,
    /// Items that have got further go first, which is quick and may add more than needed.
    Greedy,
}

/// The added nodes that one more child placed is worth to the greedy search.
const WORTH_OF_A_CHILD: u64 = 16;
/// How many items count as one state. The search for the fewest nodes gets one for each.
const ITEMS_IN_A_STATE: usize = 20;

/// A rule that has read the children from `origin` to `at`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    rule: Name,
    /// `None` for the node itself, which is no wrapper.
    origin: Option<usize>,
    state: MatchState,
    at: usize,
}

#[derive(Clone, Copy)]
struct Item {
    key: Key,
    /// The cost since the origin, and since the first child.
    inside: u64,
    total: u64,
    came_from: Option<(usize, Reading)>,
}

#[derive(Clone, Copy)]
enum Reading {
    Piece(Piece),
    /// A wrapper, which this item completes.
    Wrapper(usize),
}

/// One rule tried as a wrapper from one place.
#[derive(Default)]
struct Call {
    waiting: Vec<(usize, MatchState)>,
    ends: Vec<usize>,
}

struct Chart {
    search: Search,
    children: usize,
    items: Vec<Item>,
    queue: BinaryHeap<(Reverse<u64>, usize, Reverse<usize>)>,
    cheapest: FxHashMap<Key, u64>,
    settled: FxHashSet<Key>,
    calls: FxHashMap<(Name, usize), Call>,
    offers: usize,
}

impl Parser {
    pub fn new(closure: Closure, limits: &Limits) -> Parser {
        let (matchers, moves, plans) = Default::default();
        let examples = Examples::new(closure.grammar());
        Parser { closure, examples, limits: *limits, matchers, moves, plans }
    }

    pub fn plan(
        &mut self,
        rule: Name,
        options: &Options,
    ) -> Result<Option<Arc<Plan>>, LimitReached> {
        let key = (rule, options.clone());
        if let Some(known) = self.plans.get(&key) {
            return Ok(known.clone());
        }
        let plan = match self.search(rule, options, Search::Direct)? {
            Some(plan) if plan.cost == 0 => Some(plan),
            _ => self
                .search(rule, options, Search::Fewest)
                .or_else(|_| self.search(rule, options, Search::Greedy))?,
        };
        Ok(self.plans.entry(key).or_insert(plan.map(Arc::new)).clone())
    }

    fn search(
        &mut self,
        rule: Name,
        options: &Options,
        search: Search,
    ) -> Result<Option<Plan>, LimitReached> {
        let (items, queue, cheapest, settled, calls, offers) = Default::default();
        let children = options.len();
        let mut chart = Chart { search, children, items, queue, cheapest, settled, calls, offers };
        self.begin(&mut chart, rule, None, 0);
        while let Some((_, _, Reverse(index))) = chart.queue.pop() {
            let Item { key, total, .. } = chart.items[index];
            if !chart.settled.insert(key) {
                continue;
            }
            let may_end = self.matcher(key.rule).is_some_and(|it| it.is_final(key.state));
            match key.origin {
                None if may_end && key.at == children => {
                    return Ok(Some(Plan { cost: total, pieces: chart.pieces(index) }));
                }
                Some(origin) if may_end && key.at > origin => chart.complete(index, origin),
                _ => {}
            }
            self.extend(&mut chart, index, options.get(key.at).map_or(&[], Vec::as_slice));
            let rate = if search == Search::Fewest { 1 } else { ITEMS_IN_A_STATE };
            self.limits.allow(Limit::States, chart.offers / rate)?;
        }
        Ok(None)
    }

    fn begin(&mut self, chart: &mut Chart, rule: Name, origin: Option<usize>, total: u64) {
        if let Some(matcher) = self.matcher(rule) {
            let key = Key { rule, origin, state: matcher.start(), at: origin.unwrap_or(0) };
            chart.offer(Item { key, inside: 0, total, came_from: None });
        }
    }

    /// Goes on from an item in every way. `next` are the options of the next child, if any.
    fn extend(&mut self, chart: &mut Chart, index: usize, next: &[(Name, u64)]) {
        let Item { key, total, .. } = chart.items[index];
        for &(name, cost) in next {
            if let Some(state) = self.matcher(key.rule).and_then(|it| it.step(key.state, name)) {
                chart.advance(index, state, key.at + 1, cost, Reading::Piece(Piece::Child(name)));
            }
        }
        if chart.search == Search::Direct {
            return;
        }
        let rules: Vec<Name> = next.iter().map(|option| option.0).collect();
        for &(name, state) in self.moves(key.rule, key.state).iter() {
            if let Some(size) = self.examples.size(name).filter(|_| state != key.state) {
                chart.advance(index, state, key.at, size, Reading::Piece(Piece::Filler(name)));
            }
            let inside = self.closure.children(name);
            if self.closure.terms().after(inside, &rules).is_some()
                && chart.wait_for(name, index, state)
            {
                self.begin(chart, name, Some(key.at), total.saturating_add(1));
            }
        }
    }

    fn matcher(&mut self, rule: Name) -> Option<&mut Matcher> {
        let content = &self.examples.grammar().rule(rule)?.content;
        let new = || is_searchable(content).then(|| Matcher::new(content));
        self.matchers.entry(rule).or_insert_with(new).as_mut()
    }

    fn moves(&mut self, rule: Name, state: MatchState) -> Arc<[(Name, MatchState)]> {
        if let Some(known) = self.moves.get(&(rule, state)) {
            return known.clone();
        }
        let moves: Arc<[_]> = self.matcher(rule).map_or_else(Arc::default, |matcher| {
            let expected = matcher.expected(state).into_iter();
            expected.filter_map(|name| Some((name, matcher.step(state, name)?))).collect()
        });
        self.moves.insert((rule, state), moves.clone());
        moves
    }
}

impl Chart {
    fn offer(&mut self, item: Item) {
        self.offers += 1;
        if self.cheapest.get(&item.key).is_some_and(|&known| known <= item.total) {
            return;
        }
        self.cheapest.insert(item.key, item.total);
        let left = if self.search == Search::Greedy { self.children - item.key.at } else { 0 };
        let priority = item.total.saturating_add(left as u64 * WORTH_OF_A_CHILD);
        self.queue.push((Reverse(priority), item.key.at, Reverse(self.items.len())));
        self.items.push(item);
    }

    fn advance(&mut self, from: usize, state: MatchState, at: usize, cost: u64, reading: Reading) {
        let Item { key, inside, total, .. } = self.items[from];
        self.offer(Item {
            key: Key { state, at, ..key },
            inside: inside.saturating_add(cost),
            total: total.saturating_add(cost),
            came_from: Some((from, reading)),
        });
    }

    fn wrap(&mut self, (waiting, state): (usize, MatchState), end: usize) {
        let Item { key, inside, .. } = self.items[end];
        self.advance(waiting, state, key.at, inside.saturating_add(1), Reading::Wrapper(end));
    }

    /// Has an item wait for `wrapper`, and says whether it is the first to do so at its place.
    fn wait_for(&mut self, wrapper: Name, index: usize, state: MatchState) -> bool {
        self.offers += 1;
        let call = self.calls.entry((wrapper, self.items[index].key.at)).or_default();
        call.waiting.push((index, state));
        let (is_first, ends) = (call.waiting.len() == 1, call.ends.clone());
        ends.into_iter().for_each(|end| self.wrap((index, state), end));
        is_first
    }

    fn complete(&mut self, end: usize, origin: usize) {
        let call = self.calls.entry((self.items[end].key.rule, origin)).or_default();
        call.ends.push(end);
        call.waiting.clone().into_iter().for_each(|waiting| self.wrap(waiting, end));
    }

    /// The pieces that led to an item, read backwards and turned round.
    fn pieces(&self, last: usize) -> Vec<Piece> {
        let (mut pieces, mut pending) = (Vec::new(), vec![last]);
        while let Some(index) = pending.pop() {
            let Item { key, came_from, .. } = self.items[index];
            match came_from {
                None => pieces.extend(key.origin.map(|_| Piece::Open(key.rule))),
                Some((before, Reading::Piece(piece))) => {
                    pieces.push(piece);
                    pending.push(before);
                }
                Some((before, Reading::Wrapper(end))) => {
                    pieces.push(Piece::Close);
                    pending.extend([before, end]);
                }
            }
        }
        pieces.reverse();
        pieces
    }
}
