//! Counts within the document being read.

use std::sync::Arc;

use crate::base::{Location, Position};
use crate::grammar::Seen;

/// How often something has occurred in this document, and where first.
#[derive(Clone, Copy)]
pub struct Hits {
    pub count: u64,
    pub first: Position,
    /// The number of the first element, in document order.
    serial: u64,
}

impl Default for Hits {
    fn default() -> Hits {
        Hits { count: 0, first: Position::START, serial: u64::MAX }
    }
}

impl Hits {
    /// Counts an occurrence that comes after all the others. Only the first is located.
    #[inline]
    pub fn add(&mut self, position: impl FnOnce() -> Position) {
        self.add_for(0, position);
    }

    /// Counts an occurrence at the end of element number `serial`, which may enclose the others.
    #[inline]
    pub fn add_for(&mut self, serial: u64, position: impl FnOnce() -> Position) {
        self.count += 1;
        if serial < self.serial {
            (self.serial, self.first) = (serial, position());
        }
    }

    /// What was counted, if anything; the count starts again.
    pub fn take(&mut self, file: &Arc<str>) -> Option<Seen> {
        let Hits { count, first, .. } = std::mem::take(self);
        (count > 0).then(|| Seen { count, documents: 1, first: Location::new(file.clone(), first) })
    }
}
