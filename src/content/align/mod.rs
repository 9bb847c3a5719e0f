//! The cheapest way to make a sequence of children fit a content model.
//!
//! A name in a model matches a child, or a new wrapper around a run of children, or a new element
//! around none. That is a context-free grammar, which a [`Search`] parses by Earley's method, taking
//! the cheapest item first as A* does. A child may also be deleted, be replaced by its own children,
//! or be taken out of turn. Models are followed by a [`Matcher`](super::Matcher), so counts and
//! `all` groups are never expanded. What is allowed, and at what price, the caller says in
//! [`Prices`].

mod cursors;
mod models;
mod search;
#[cfg(test)]
mod tests;

use std::hash::{BuildHasher, Hash};
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

pub use models::{Models, State};
pub use search::{Effort, Progress, Search};

use super::Expr;
use crate::base::Name;

/// The caller's number for a child. Siblings have consecutive numbers.
pub type Child = u32;

/// A way to make the children fit.
#[derive(Clone, Debug)]
pub struct Alignment {
    pub price: u64,
    pub digest: Digest,
    pub pieces: Vec<Piece>,
}

/// A part of an alignment, in the order of the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    /// The child stays and matches this name.
    Read {
        child: Child,
        name: Name,
        is_moved: bool,
    },
    /// The child stays, and is text or a run.
    Pass(Child),
    Delete(Child),
    /// The child's own children take its place, up to the next `Leave` of the same depth.
    Unwrap {
        child: Child,
        is_moved: bool,
    },
    Leave,
    Insert(Name),
    /// A new wrapper, up to the next `Close` of the same depth.
    Open(Name),
    Close,
}

/// What an edit costs, and what it adds to the result.
#[derive(Clone, Copy, Debug)]
pub struct Price {
    pub amount: u64,
    pub digest: Digest,
}

/// What is known of the price of reading a child as some name.
#[derive(Clone, Copy, Debug)]
pub enum Quote {
    Exactly(Price),
    /// The search pauses to ask for more, if it comes to matter.
    AtLeast(u64),
    Never,
}

/// How a child stands to a model.
pub enum Shape {
    /// It must match a name.
    Element,
    /// It needs no name where [`Prices::pass`] says so.
    Text,
    /// Many siblings that stay as they are, as the names that they match in the model at hand.
    Run,
}

/// The children and the edits that are allowed on them. `None` forbids an edit.
pub trait Prices {
    /// The model inside a wrapper.
    fn model(&mut self, name: Name) -> Option<Expr>;

    /// The names in the model of `within` that the child may match for less than
    /// [`least_change`](Prices::least_change).
    fn likely_names(&mut self, child: Child, within: Name) -> Arc<[Name]>;

    fn read(&mut self, child: Child, name: Name) -> Quote;

    /// A new element with the least content.
    fn insert(&mut self, name: Name) -> Option<Price>;

    /// A new element that starts with `first`. The digest is that of its start tag.
    fn wrap(&mut self, name: Name, first: Child) -> Option<Price>;

    /// No insertion, wrapper or move costs less.
    fn least_edit(&self) -> u64;

    /// A place that grows from each child to the next, and from a child to its own.
    fn offset(&self, child: Child) -> u64 {
        child.into()
    }

    fn shape(&self, _child: Child) -> Shape {
        Shape::Element
    }

    /// Text or a run that stays in an element with the model of `within`.
    fn pass(&mut self, _child: Child, _within: Name) -> Option<Price> {
        None
    }

    /// The names that a run matches, each with its count.
    fn run(&mut self, _child: Child, _within: Name) -> Option<Vec<(Name, u32)>> {
        None
    }

    /// No way to deal with the child costs less. The nearer that is, the less is searched.
    fn floor(&self, _child: Child) -> u64 {
        0
    }

    /// The least price of deleting the child, unwrapping it, or reading it as an unlikely name.
    fn least_change(&mut self, _child: Child) -> Option<u64> {
        None
    }

    /// The names beyond its likely ones that the child may match, outside any new wrapper.
    fn further_names(&mut self, _child: Child) -> Arc<[Name]> {
        Arc::default()
    }

    fn delete(&mut self, _child: Child) -> Option<Price> {
        None
    }

    /// The price of dropping the child's tags, and its children.
    fn unwrap(&mut self, _child: Child, _is_in_wrapper: bool) -> Option<(u64, Range<Child>)> {
        None
    }

    /// The price of taking the child out of turn.
    fn shift(&self, _child: Child) -> Option<u64> {
        None
    }
}

/// A hash of a sequence of tags and texts, which does not depend on how that was put together. Two
/// alignments with one digest give the same result, and so are no tie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digest {
    hash: u64,
    scale: u64,
}

impl Digest {
    pub const EMPTY: Digest = Digest { hash: 0, scale: 1 };
    pub const END_TAG: Digest = Digest { hash: 0x2545_F491_4F6C_DD1D, scale: Digest::BASE };
    const BASE: u64 = 0x9E37_79B9_7F4A_7C15;

    pub fn of(token: impl Hash) -> Digest {
        Digest { hash: FxBuildHasher.hash_one(token) | 1, scale: Digest::BASE }
    }

    pub fn then(self, next: Digest) -> Digest {
        Digest {
            hash: self.hash.wrapping_mul(next.scale).wrapping_add(next.hash),
            scale: self.scale.wrapping_mul(next.scale),
        }
    }
}

impl Price {
    /// For a caller that does not tell results apart.
    pub fn of(amount: u64) -> Price {
        Price { amount, digest: Digest::EMPTY }
    }
}
