//! The chart of one alignment.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::cursors::{Cursor, Cursors};
use super::{Alignment, Child, Digest, Models, Piece, Price, Prices, Quote, Shape, State};
use crate::base::Name;

/// How far a search with a window looks ahead for a child to take early.
const FURTHEST_TAKEN: usize = 256;

/// How thoroughly to search.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// Gives up each way that lags this many children behind the furthest. That makes the time
    /// linear in the faults, and the result no longer sure to be the cheapest.
    pub window: Option<usize>,
    /// The most results of the least price that are told apart.
    pub results: usize,
    /// The highest price that is of interest.
    pub limit: u64,
}

/// Why a search has stopped.
pub enum Progress {
    /// The cheapest alignments. Of those with one price, only the ones that move children least.
    Found(Vec<Alignment>),
    /// There is none within the limit, and any other costs this much at least.
    Exceeds(u64),
    Impossible,
    /// It goes on once it has a better quote for this child under this name.
    Needs(Child, Name),
    OutOfSteps,
}

/// A price, and then how far children are moved.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost(u64, u32);

impl Cost {
    fn plus(self, other: Cost) -> Cost {
        Cost(self.0.saturating_add(other.0), self.1.saturating_add(other.1))
    }
}

/// A model that has come so far with these children.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    state: State,
    cursor: Cursor,
    /// The index of the call, if the model is a wrapper's.
    call: Option<u32>,
    /// Whether the wrapper holds a child yet.
    holds: bool,
}

#[derive(Clone, Copy)]
struct Item {
    key: Key,
    /// Since the start of the wrapper, or of all.
    cost: Cost,
    digest: Digest,
    came_from: Option<(u32, Link)>,
    /// The item with the same key and cost, and another result.
    rival: Option<u32>,
}

#[derive(Clone, Copy)]
enum Link {
    Piece(Piece),
    /// A wrapper, which this item completes.
    Wrapper(u32),
    /// Only the cursor has changed.
    Turn,
}

/// One name tried as a wrapper from one place.
#[derive(Clone)]
struct Call {
    name: Name,
    /// The least cost of getting inside it.
    before: Cost,
    price: Price,
    /// The items that can take the wrapper, each with its state after that.
    waiting: Vec<(u32, State)>,
    ends: Vec<u32>,
}

/// What is to be done with an item. The dearer things wait until their price has become due.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Task {
    GoOn,
    /// Insert, wrap or move.
    Edit,
    /// Delete, unwrap or rename the next child.
    Change,
    /// Read the next child as this name, which was last quoted at this price.
    Read(Name, u64),
}

/// Among equal estimates the hindmost goes first, so that ways of one price keep abreast.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Due {
    estimate: Cost,
    offset: u64,
    item: u32,
    task: Task,
}

#[derive(Clone)]
pub struct Search {
    effort: Effort,
    cursors: Cursors,
    items: Vec<Item>,
    /// The latest item with each key, which is among the cheapest.
    cheapest: FxHashMap<Key, u32>,
    calls: Vec<Call>,
    call_at: FxHashMap<(Name, Cursor), u32>,
    queue: BinaryHeap<Reverse<Due>>,
    goals: Vec<u32>,
    /// The furthest offsets that have been reached, as many as the window has room for.
    frontier: VecDeque<u64>,
    /// The least estimate that was past the limit.
    least_excess: Option<u64>,
    /// Steps that have not been paid for.
    steps: u64,
}

impl Search {
    pub fn new(
        start: State,
        children: Range<Child>,
        effort: Effort,
        prices: &impl Prices,
    ) -> Search {
        let mut cursors = Cursors::new();
        let cursor = cursors.enter(children, None, prices);
        let (items, cheapest, calls, call_at, queue, goals, frontier) = Default::default();
        let mut search = Search {
            effort,
            cursors,
            items,
            cheapest,
            calls,
            call_at,
            queue,
            goals,
            frontier,
            least_excess: None,
            steps: 0,
        };
        search.begin(Key { state: start, cursor, call: None, holds: false });
        search
    }

    /// Searches on, and takes the steps that it makes from `steps_left`.
    pub fn run(
        &mut self,
        models: &mut Models,
        prices: &mut impl Prices,
        steps_left: &mut u64,
    ) -> Progress {
        while let Some(Reverse(due)) = self.queue.pop() {
            if self.goals.first().is_some_and(|&goal| due.estimate > self.item(goal).cost) {
                break;
            }
            let Some(left) = steps_left.checked_sub(std::mem::take(&mut self.steps) + 1) else {
                *steps_left = 0;
                return Progress::OutOfSteps;
            };
            *steps_left = left;
            let item = self.item(due.item);
            if self.lags(due.offset) || self.item(self.cheapest[&item.key]).cost < item.cost {
                continue;
            }
            match (due.task, self.cursors.next(item.key.cursor)) {
                (Task::GoOn, _) => self.go_on(due.item, models, prices),
                (Task::Edit, _) => self.edit(due.item, models, prices),
                (Task::Change, Some(child)) => self.change(due.item, child, models, prices),
                (Task::Read(name, quoted), Some(child)) => {
                    if matches!(prices.read(child, name), Quote::AtLeast(now) if now <= quoted) {
                        self.queue.push(Reverse(due));
                        return Progress::Needs(child, name);
                    }
                    self.read(due.item, child, name, models, prices);
                }
                (Task::Change | Task::Read(..), None) => {}
            }
        }
        match (&self.goals[..], self.least_excess) {
            ([], Some(least)) => Progress::Exceeds(least),
            ([], None) => Progress::Impossible,
            (goals, _) => Progress::Found(goals.iter().map(|&goal| self.alignment(goal)).collect()),
        }
    }

    fn item(&self, index: u32) -> Item {
        self.items[index as usize]
    }

    fn lags(&mut self, offset: u64) -> bool {
        let Some(window) = self.effort.window else { return false };
        if self.frontier.back().is_none_or(|&furthest| offset > furthest) {
            self.frontier.push_back(offset);
            if self.frontier.len() > window + 1 {
                self.frontier.pop_front();
            }
        }
        offset < self.frontier[0]
    }

    /// The cost of an item since the first child.
    fn total(&self, item: Item) -> Cost {
        item.key.call.map_or(item.cost, |call| self.calls[call as usize].before.plus(item.cost))
    }

    /// Queues a task for an item, which will add `extra` at least to its estimate.
    fn schedule(&mut self, index: u32, task: Task, extra: u64) {
        let item = self.item(index);
        let rest = self.cursors.floor(item.key.cursor).saturating_add(extra);
        let estimate = self.total(item).plus(Cost(rest, 0));
        if estimate.0 > self.effort.limit {
            self.least_excess = Some(estimate.0.min(self.least_excess.unwrap_or(u64::MAX)));
        } else {
            let offset = self.cursors.offset(item.key.cursor);
            self.queue.push(Reverse(Due { estimate, offset, item: index, task }));
        }
    }

    fn begin(&mut self, key: Key) {
        let (cost, digest) = (Cost::default(), Digest::EMPTY);
        self.offer(Item { key, cost, digest, came_from: None, rival: None });
    }

    fn offer(&mut self, mut item: Item) {
        self.steps += 1;
        if let Some(&latest) = self.cheapest.get(&item.key) {
            let known = self.item(latest).cost;
            if known < item.cost {
                return;
            } else if known == item.cost {
                let rivals = || std::iter::successors(Some(latest), |&last| self.item(last).rival);
                if rivals().count() >= self.effort.results
                    || rivals().any(|rival| self.item(rival).digest == item.digest)
                {
                    return;
                }
                item.rival = Some(latest);
            }
        }
        let index = self.items.len() as u32;
        self.items.push(item);
        self.cheapest.insert(item.key, index);
        self.schedule(index, Task::GoOn, 0);
    }

    fn extend(&mut self, from: u32, key: Key, (cost, digest): (Cost, Digest), link: Link) {
        let item = self.item(from);
        self.offer(Item {
            key,
            cost: item.cost.plus(cost),
            digest: item.digest.then(digest),
            came_from: Some((from, link)),
            rival: None,
        });
    }

    /// Goes past the next child of an item.
    fn consume(
        &mut self,
        from: u32,
        state: State,
        price: Price,
        piece: Piece,
        prices: &impl Prices,
    ) {
        let key = self.item(from).key;
        let cursor = self.cursors.advance(key.cursor, prices);
        let holds = key.call.is_some() && (key.holds || !matches!(piece, Piece::Delete(_)));
        let key = Key { state, cursor, holds, ..key };
        self.extend(from, key, (Cost(price.amount, 0), price.digest), Link::Piece(piece));
    }

    fn turn(&mut self, from: u32, cursor: Cursor, cost: Cost, link: Link) {
        self.extend(from, Key { cursor, ..self.item(from).key }, (cost, Digest::EMPTY), link);
    }

    /// Does what needs no further edit.
    fn go_on(&mut self, index: u32, models: &mut Models, prices: &mut impl Prices) {
        let item = self.item(index);
        let Key { state, cursor, call, holds } = item.key;
        let is_moved = self.cursors.is_moved(cursor);
        match call {
            Some(call) if holds && !is_moved && models.is_final(state) => {
                self.complete(call, index)
            }
            None if self.cursors.is_done(cursor) && models.is_final(state) => {
                let is_known = self.goals.iter().any(|&goal| self.item(goal).digest == item.digest);
                if !is_known && self.goals.len() < self.effort.results {
                    self.goals.push(index);
                }
                return;
            }
            _ => {}
        }
        if let Some(child) = self.cursors.next(cursor) {
            self.take_as_it_is(index, child, models, prices);
            if let Some(least) = prices.least_change(child) {
                self.schedule(index, Task::Change, least.saturating_sub(prices.floor(child)));
            }
        } else if let Some(outer) = self.cursors.leave(cursor) {
            // Whatever could be added here can be added outside.
            return self.turn(index, outer, Cost::default(), Link::Piece(Piece::Leave));
        }
        for (child, passed) in self.cursors.held(cursor) {
            if passed > 0 {
                let released = self.cursors.take(cursor, child, prices);
                self.turn(index, released, Cost(0, passed), Link::Turn);
            }
        }
        if !is_moved {
            self.schedule(index, Task::Edit, prices.least_edit());
        }
    }

    fn take_as_it_is(
        &mut self,
        index: u32,
        child: Child,
        models: &mut Models,
        prices: &mut impl Prices,
    ) {
        let state = self.item(index).key.state;
        let within = models.name(state);
        let next = match prices.shape(child) {
            Shape::Element => {
                for &name in prices.likely_names(child, within).iter() {
                    self.read(index, child, name, models, prices);
                }
                return;
            }
            Shape::Text => Some(state),
            Shape::Run => prices.run(child, within).and_then(|names| {
                self.steps += names.len() as u64 / 64;
                models.after(state, names)
            }),
        };
        if let Some(next) = next
            && let Some(price) = prices.pass(child, within)
        {
            self.consume(index, next, price, Piece::Pass(child), prices);
        }
    }

    fn read(
        &mut self,
        index: u32,
        child: Child,
        name: Name,
        models: &mut Models,
        prices: &mut impl Prices,
    ) {
        let key = self.item(index).key;
        let Some(next) = models.step(key.state, name) else { return };
        match prices.read(child, name) {
            Quote::Exactly(price) => {
                let is_moved = self.cursors.is_moved(key.cursor);
                self.consume(index, next, price, Piece::Read { child, name, is_moved }, prices);
            }
            Quote::AtLeast(least) => {
                self.steps += 1;
                let extra = least.saturating_sub(prices.floor(child));
                self.schedule(index, Task::Read(name, least), extra);
            }
            Quote::Never => {}
        }
    }

    fn change(&mut self, index: u32, child: Child, models: &mut Models, prices: &mut impl Prices) {
        let Key { state, cursor, call, .. } = self.item(index).key;
        if call.is_none() {
            for &name in prices.further_names(child).iter() {
                self.read(index, child, name, models, prices);
            }
        }
        let is_moved = self.cursors.is_moved(cursor);
        if let Some((price, children)) = prices.unwrap(child, call.is_some()) {
            self.steps += children.len() as u64 / 8;
            let outer = self.cursors.advance(cursor, prices);
            let inside = self.cursors.enter(children, Some(outer), prices);
            self.turn(
                index,
                inside,
                Cost(price, 0),
                Link::Piece(Piece::Unwrap { child, is_moved }),
            );
        }
        if !is_moved && let Some(price) = prices.delete(child) {
            self.consume(index, state, price, Piece::Delete(child), prices);
        }
    }

    fn edit(&mut self, index: u32, models: &mut Models, prices: &mut impl Prices) {
        let key = self.item(index).key;
        let is_unordered = models.is_unordered(key.state);
        // Where order is free, a new element goes last.
        let distance = if is_unordered { self.cursors.left(key.cursor) } else { 0 };
        for &(name, state) in models.insertions(key.state).iter() {
            if state != key.state
                && let Some(price) = prices.insert(name)
            {
                let (added, link) = (
                    (Cost(price.amount, distance), price.digest),
                    Link::Piece(Piece::Insert(name)),
                );
                self.extend(index, Key { state, ..key }, added, link);
            }
        }
        let held = self.cursors.held(key.cursor).first().map(|&(child, _)| child);
        let Some(first) = self.cursors.next(key.cursor).or(held) else { return };
        for &(name, state) in models.moves(key.state).iter() {
            self.wait_for(name, (index, state), first, models, prices);
        }
        self.shift(index, models, prices);
    }

    /// Puts the next child off, or takes a later one first.
    fn shift(&mut self, index: u32, models: &mut Models, prices: &mut impl Prices) {
        let Key { state, cursor, .. } = self.item(index).key;
        let Some(next) = self.cursors.next(cursor).filter(|_| self.cursors.left(cursor) > 1) else {
            return;
        };
        if let Some(price) = prices.shift(next) {
            let holding = self.cursors.hold(cursor, prices);
            self.turn(index, holding, Cost(price, 0), Link::Turn);
        }
        let (within, mut offered) = (models.name(state), Vec::new());
        let reach = if self.effort.window.is_some() { FURTHEST_TAKEN } else { usize::MAX };
        for (child, passed) in self.cursors.later(cursor).take(reach) {
            let Some(price) = prices.shift(child) else { continue };
            if self.effort.window.is_some() {
                // Only the nearest child for each name that fits here.
                let names = prices.likely_names(child, within);
                let fits =
                    |name: &&Name| !offered.contains(*name) && models.step(state, **name).is_some();
                let Some(&name) = names.iter().find(fits) else { continue };
                offered.push(name);
            }
            let taking = self.cursors.take(cursor, child, prices);
            self.turn(index, taking, Cost(price, passed), Link::Turn);
        }
    }

    /// Has an item wait for the wrapper `name`, which is begun if it is the first to do so there.
    fn wait_for(
        &mut self,
        name: Name,
        waiting: (u32, State),
        first: Child,
        models: &mut Models,
        prices: &mut impl Prices,
    ) {
        let item = self.item(waiting.0);
        let cursor = item.key.cursor;
        if let Some(&call) = self.call_at.get(&(name, cursor)) {
            self.steps += 1;
            self.calls[call as usize].waiting.push(waiting);
            for end in self.calls[call as usize].ends.clone() {
                self.wrap(call, waiting, end);
            }
        } else if let Some(price) = prices.wrap(name, first)
            && let Some(state) = models.start(name, || prices.model(name))
        {
            let (call, before) =
                (self.calls.len() as u32, self.total(item).plus(Cost(price.amount, 0)));
            self.calls.push(Call { name, before, price, waiting: vec![waiting], ends: Vec::new() });
            self.call_at.insert((name, cursor), call);
            self.begin(Key { state, cursor, call: Some(call), holds: false });
        }
    }

    fn complete(&mut self, call: u32, end: u32) {
        self.calls[call as usize].ends.push(end);
        for waiting in self.calls[call as usize].waiting.clone() {
            self.wrap(call, waiting, end);
        }
    }

    fn wrap(&mut self, call: u32, (waiting, state): (u32, State), end: u32) {
        let (outer, inner, price) =
            (self.item(waiting).key, self.item(end), self.calls[call as usize].price);
        let key = Key { state, cursor: inner.key.cursor, holds: outer.call.is_some(), ..outer };
        let digest = price.digest.then(inner.digest).then(Digest::END_TAG);
        let added = (inner.cost.plus(Cost(price.amount, 0)), digest);
        self.extend(waiting, key, added, Link::Wrapper(end));
    }

    /// The pieces that led to an item, read backwards and turned round.
    fn alignment(&self, goal: u32) -> Alignment {
        let (mut pieces, mut pending) = (Vec::new(), vec![goal]);
        while let Some(index) = pending.pop() {
            let item = self.item(index);
            match item.came_from {
                None => pieces
                    .extend(item.key.call.map(|call| Piece::Open(self.calls[call as usize].name))),
                Some((before, Link::Turn)) => pending.push(before),
                Some((before, Link::Piece(piece))) => {
                    pieces.push(piece);
                    pending.push(before);
                }
                Some((before, Link::Wrapper(end))) => {
                    pieces.push(Piece::Close);
                    pending.extend([before, end]);
                }
            }
        }
        pieces.reverse();
        let Item { cost, digest, .. } = self.item(goal);
        Alignment { price: cost.0, digest, pieces }
    }
}
