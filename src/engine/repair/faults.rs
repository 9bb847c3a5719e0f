//! Where a document's faults are, and what the user wants done about each.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use crate::base::Name;
use crate::grammar::Cause;

/// All the faults of a document. Whatever holds none is taken to be valid where it stands.
#[derive(Default)]
pub struct Faults {
    /// In the order of their offsets.
    pub marks: Vec<Mark>,
    /// The IDs that are missing, and whose references are to go.
    pub dangling: BTreeSet<String>,
    /// What a reference that must be supplied can point at.
    pub first_id: Option<String>,
}

#[derive(Clone)]
pub struct Mark {
    pub offset: usize,
    pub cause: Cause,
    pub treatment: Treatment,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Treatment {
    Cheapest,
    Only(Way),
    Leave,
}

/// One kind of repair for a cause. Names are as people say them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Way {
    Rename(Name),
    Move,
    Wrap(Name),
    Unwrap,
    Insert(Name),
    Value(Arc<str>),
    Delete,
}

impl Mark {
    pub fn is_left(&self) -> bool {
        self.treatment == Treatment::Leave
    }

    pub fn way(&self) -> Option<&Way> {
        match &self.treatment {
            Treatment::Only(way) => Some(way),
            Treatment::Cheapest | Treatment::Leave => None,
        }
    }
}

impl Faults {
    pub fn within(&self, bytes: Range<usize>) -> &[Mark] {
        let index = |offset| self.marks.partition_point(|mark| mark.offset < offset);
        &self.marks[index(bytes.start)..index(bytes.end)]
    }

    pub fn at(&self, offset: usize) -> &[Mark] {
        self.within(offset..offset + 1)
    }

    pub fn to_repair(&self) -> impl Iterator<Item = &Mark> {
        self.marks.iter().filter(|mark| !mark.is_left())
    }
}
