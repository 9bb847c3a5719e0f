//! Paths such as `/contacts/contact[2]/phones`, kept up in constant time for each tag.

use std::fmt;

use rustc_hash::FxHashMap;
use serde::{Serialize, Serializer};

use crate::base::Name;

/// The way from the root to an element. Of a very long one, only the last steps are kept.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ElementPath {
    steps: Vec<Step>,
    shortened: bool,
}

/// An element, and its number among the siblings of its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Step {
    element: Name,
    ordinal: u64,
}

impl ElementPath {
    const LONGEST: usize = 40;

    fn from_innermost(mut outwards: impl Iterator<Item = Step>) -> ElementPath {
        let mut steps: Vec<Step> = outwards.by_ref().take(ElementPath::LONGEST).collect();
        steps.reverse();
        ElementPath { steps, shortened: outwards.next().is_some() }
    }

    /// The element that the path leads to; `None` outside the root.
    pub fn element(&self) -> Option<Name> {
        self.steps.last().map(|step| step.element)
    }
}

impl fmt::Display for ElementPath {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.shortened || self.steps.is_empty() {
            out.write_str("/")?;
        }
        self.steps.iter().try_for_each(|Step { element, ordinal }| match ordinal {
            1 => write!(out, "/{}", element.short()),
            _ => write!(out, "/{}[{ordinal}]", element.short()),
        })
    }
}

impl Serialize for ElementPath {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The open elements of a document.
#[derive(Default)]
pub struct Trail {
    open: Vec<Open>,
    /// For each name, its latest occurrence. One table serves all levels: a tally counts only
    /// while its parent is open, and one that a deeper level displaces is put back afterwards.
    tallies: FxHashMap<Name, Tally>,
    displaced: Vec<(Name, Tally)>,
    entered: u64,
    /// The bookmarked elements and their ancestors, each with its parent.
    bookmarks: Vec<(Step, Option<Bookmark>)>,
}

struct Open {
    step: Step,
    serial: u64,
    displaced_from: usize,
    bookmark: Option<Bookmark>,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    parent_depth: usize,
    parent_serial: u64,
    count: u64,
}

/// An element whose path can be had after it has closed.
#[derive(Clone, Copy)]
pub struct Bookmark(usize);

impl Trail {
    pub fn clear(&mut self) {
        self.open.clear();
        self.displaced.clear();
        self.bookmarks.clear();
    }

    #[inline]
    pub fn enter(&mut self, element: Name) {
        let step = Step { element, ordinal: self.count(element) };
        self.entered += 1;
        let displaced_from = self.displaced.len();
        self.open.push(Open { step, serial: self.entered, displaced_from, bookmark: None });
    }

    #[inline]
    fn count(&mut self, element: Name) -> u64 {
        let Some(parent) = self.open.last() else { return 1 };
        let tally = self.tallies.entry(element).or_default();
        if tally.parent_serial != parent.serial {
            let owner = self.open.get(tally.parent_depth);
            if owner.is_some_and(|owner| owner.serial == tally.parent_serial) {
                self.displaced.push((element, *tally));
            }
            let parent_depth = self.open.len() - 1;
            *tally = Tally { parent_depth, parent_serial: parent.serial, count: 0 };
        }
        tally.count += 1;
        tally.count
    }

    #[inline]
    pub fn leave(&mut self) {
        if let Some(closed) = self.open.pop()
            && closed.displaced_from < self.displaced.len()
        {
            self.tallies.extend(self.displaced.drain(closed.displaced_from..));
        }
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn path(&self) -> ElementPath {
        ElementPath::from_innermost(self.open.iter().rev().map(|open| open.step))
    }

    pub fn bookmark(&mut self) -> Option<Bookmark> {
        let marked = self.open.iter().rposition(|open| open.bookmark.is_some());
        let mut latest = marked.and_then(|depth| self.open[depth].bookmark);
        for open in &mut self.open[marked.map_or(0, |depth| depth + 1)..] {
            self.bookmarks.push((open.step, latest));
            latest = Some(Bookmark(self.bookmarks.len() - 1));
            open.bookmark = latest;
        }
        latest
    }

    pub fn path_to(&self, bookmark: Option<Bookmark>) -> ElementPath {
        let marks = std::iter::successors(bookmark, |mark| self.bookmarks[mark.0].1);
        ElementPath::from_innermost(marks.map(|mark| self.bookmarks[mark.0].0))
    }
}
