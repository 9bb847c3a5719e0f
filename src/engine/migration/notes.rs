//! What keeps a migration from a result, or from having only one.

use crate::document::{InEntity, Notes};

/// Why a document cannot be migrated whatever the user allows.
#[derive(Clone, Copy, Debug)]
pub struct Refusal {
    pub offset: usize,
    pub kind: RefusalKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RefusalKind {
    InEntity,
    /// The internal subset gives the element children that the DTD's model does not.
    OwnModel,
    /// The reader does not take the text that the operation before it left.
    Unreadable,
}

impl From<InEntity> for Refusal {
    fn from(InEntity(offset): InEntity) -> Refusal {
        Refusal { offset, kind: RefusalKind::InEntity }
    }
}

/// The points at which a migration could go several ways.
#[derive(Clone, Default)]
pub struct Forks {
    /// The elements whose children fork.
    pub places: Notes<()>,
    /// The way to take at each fork, the last fork of the list first. Other forks go the first way.
    wanted: Vec<usize>,
    /// The way taken and the number of ways, at the first forks.
    met: Vec<(usize, usize)>,
    /// Whether there were more forks than are remembered.
    pub overflowed: bool,
    pub(super) operation: usize,
    last_place: Option<(usize, usize)>,
}

impl Forks {
    const MOST_REMEMBERED: usize = 64;

    pub(super) fn pick(&mut self, offset: usize, ways: usize) -> usize {
        if self.last_place.replace((self.operation, offset)) != Some((self.operation, offset)) {
            self.places.add(offset, self.operation, ());
        }
        let way = self.wanted.pop().unwrap_or(0);
        if self.met.len() < Forks::MOST_REMEMBERED {
            self.met.push((way, ways));
        } else {
            self.overflowed = true;
        }
        way
    }

    /// The forks of the run that follows this one, in an order that goes through all runs.
    pub fn successor(&self) -> Option<Forks> {
        let last = self.met.iter().rposition(|(way, ways)| way + 1 < *ways)?;
        let earlier = self.met[..last].iter().rev().map(|(way, _)| *way);
        let wanted = [self.met[last].0 + 1].into_iter().chain(earlier).collect();
        Some(Forks { wanted, ..Forks::default() })
    }
}
