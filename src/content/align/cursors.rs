//! Which children an alignment has still to deal with.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::{Child, Prices};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cursor(u32);

/// A place among siblings.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Frame {
    at: Child,
    end: Child,
    /// The index of a set of siblings: those before `at` are held back, and the others were taken.
    displaced: u32,
    /// Where to go on afterwards, within an unwrapped child or one that is taken out of turn.
    outer: Option<Cursor>,
    /// The frame holds one child, which is taken out of turn.
    is_moved: bool,
}

#[derive(Clone, Copy)]
struct Rest {
    /// The sum of the floors of all that is left.
    floor: u64,
    /// The offset of the first child that is left.
    offset: u64,
}

#[derive(Clone)]
pub struct Cursors {
    frames: IndexMap<Frame, Rest, FxBuildHasher>,
    sets: IndexSet<Vec<Child>, FxBuildHasher>,
}

/// The index of the empty set.
const NONE_DISPLACED: u32 = 0;

impl Cursors {
    pub fn new() -> Cursors {
        Cursors { frames: IndexMap::default(), sets: [Vec::new()].into_iter().collect() }
    }

    /// A cursor before `children`, which leads on to `outer`.
    pub fn enter(
        &mut self,
        children: Range<Child>,
        outer: Option<Cursor>,
        prices: &impl Prices,
    ) -> Cursor {
        let inside = children.clone().map(|child| prices.floor(child)).fold(0, u64::saturating_add);
        let (at, end) = (children.start, children.end);
        let frame = Frame { at, end, displaced: NONE_DISPLACED, outer, is_moved: false };
        self.add(frame, inside.saturating_add(outer.map_or(0, |outer| self.floor(outer))), prices)
    }

    fn add(&mut self, mut frame: Frame, floor: u64, prices: &impl Prices) -> Cursor {
        while self.sets[frame.displaced as usize].contains(&frame.at) {
            frame.displaced = self.toggled(frame.displaced, frame.at);
            frame.at += 1;
        }
        if let Some(known) = self.frames.get_index_of(&frame) {
            return Cursor(known as u32);
        }
        let held = self.sets[frame.displaced as usize].first().filter(|&&child| child < frame.at);
        let first = held.copied().or((frame.at < frame.end).then_some(frame.at));
        let own = first.map_or(u64::MAX, |first| prices.offset(first));
        let offset = own.min(frame.outer.map_or(u64::MAX, |outer| self.offset(outer)));
        Cursor(self.frames.insert_full(frame, Rest { floor, offset }).0 as u32)
    }

    fn toggled(&mut self, set: u32, child: Child) -> u32 {
        let mut members = self.sets[set as usize].clone();
        match members.binary_search(&child) {
            Ok(index) => _ = members.remove(index),
            Err(index) => members.insert(index, child),
        }
        self.sets.insert_full(members).0 as u32
    }

    fn frame(&self, cursor: Cursor) -> Frame {
        *self.frames.get_index(cursor.0 as usize).expect("a cursor of this search").0
    }

    pub fn floor(&self, cursor: Cursor) -> u64 {
        self.frames[cursor.0 as usize].floor
    }

    pub fn offset(&self, cursor: Cursor) -> u64 {
        self.frames[cursor.0 as usize].offset
    }

    /// The child whose turn it is.
    pub fn next(&self, cursor: Cursor) -> Option<Child> {
        let frame = self.frame(cursor);
        (frame.at < frame.end).then_some(frame.at)
    }

    /// Whether the next child is taken out of turn.
    pub fn is_moved(&self, cursor: Cursor) -> bool {
        self.frame(cursor).is_moved
    }

    /// The number of siblings whose turn is still to come.
    pub fn left(&self, cursor: Cursor) -> u32 {
        let frame = self.frame(cursor);
        frame.end - frame.at
    }

    fn is_used_up(frame: Frame) -> bool {
        frame.at == frame.end && frame.displaced == NONE_DISPLACED
    }

    pub fn is_done(&self, cursor: Cursor) -> bool {
        let frame = self.frame(cursor);
        Cursors::is_used_up(frame) && frame.outer.is_none()
    }

    /// The cursor outside an unwrapped child, once all of its children are dealt with.
    pub fn leave(&self, cursor: Cursor) -> Option<Cursor> {
        let frame = self.frame(cursor);
        if Cursors::is_used_up(frame) { frame.outer } else { None }
    }

    /// The cursor after the next child.
    pub fn advance(&mut self, cursor: Cursor, prices: &impl Prices) -> Cursor {
        match self.frame(cursor) {
            Frame { outer: Some(outer), is_moved: true, .. } => outer,
            frame => {
                let floor = self.floor(cursor).saturating_sub(prices.floor(frame.at));
                self.add(Frame { at: frame.at + 1, ..frame }, floor, prices)
            }
        }
    }

    /// The cursor that has put the next child off until later.
    pub fn hold(&mut self, cursor: Cursor, prices: &impl Prices) -> Cursor {
        let frame = self.frame(cursor);
        let displaced = self.toggled(frame.displaced, frame.at);
        self.add(Frame { at: frame.at + 1, displaced, ..frame }, self.floor(cursor), prices)
    }

    /// The siblings that are held back, each with the number that it would pass if it came now.
    pub fn held(&self, cursor: Cursor) -> Vec<(Child, u32)> {
        let frame = self.frame(cursor);
        let held = self.sets[frame.displaced as usize].iter().filter(|&&child| child < frame.at);
        held.map(|&child| (child, frame.at - child - 1)).collect()
    }

    /// The siblings after the next that could be taken early, each with the number that it passes.
    pub fn later(&self, cursor: Cursor) -> impl Iterator<Item = (Child, u32)> + use<> {
        let frame = self.frame(cursor);
        let taken = self.sets[frame.displaced as usize].clone();
        let later = (frame.at + 1..frame.end).filter(move |child| !taken.contains(child));
        later.map(move |child| (child, child - frame.at))
    }

    /// The cursor at which `child`, a held or a later sibling, comes next.
    pub fn take(&mut self, cursor: Cursor, child: Child, prices: &impl Prices) -> Cursor {
        let (frame, floor) = (self.frame(cursor), self.floor(cursor));
        let without = Frame { displaced: self.toggled(frame.displaced, child), ..frame };
        let outer = Some(self.add(without, floor.saturating_sub(prices.floor(child)), prices));
        let alone =
            Frame { at: child, end: child + 1, displaced: NONE_DISPLACED, outer, is_moved: true };
        self.add(alone, floor, prices)
    }
}
