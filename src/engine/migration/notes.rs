//! What a migration does to a document, and what a person must hear about it.

use std::sync::Arc;

use crate::base::Name;

/// One change. The names are those of elements, unless they say otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Insert {
        element: Name,
        size: usize,
    },
    Delete {
        element: Name,
        loss: Option<Loss>,
    },
    Wrap {
        wrapper: Name,
        children: usize,
    },
    WrapContent(Name),
    Unwrap {
        element: Name,
        loss: Option<Loss>,
    },
    /// Text or a comment that the new model has no room for.
    Discard(Loss),
    Rename {
        old: Name,
        new: Name,
    },
    DeleteAttribute(Name),
    RenameAttribute {
        old: Name,
        new: Name,
    },
    AddAttribute {
        element: Name,
        attribute: Name,
    },
    /// The tag stays as it is, but the DTD no longer supplies it with this attribute.
    DropDefault(Name),
}

/// The first thing that goes with a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    Text,
    Attribute(Name),
    /// An attribute that the DTD supplies.
    Default(Name),
    /// A comment or a processing instruction.
    Aside,
}

impl Change {
    pub fn loss(self) -> Option<Loss> {
        match self {
            Change::Delete { loss, .. } | Change::Unwrap { loss, .. } => loss,
            Change::Discard(loss) => Some(loss),
            Change::DeleteAttribute(name) => Some(Loss::Attribute(name)),
            Change::DropDefault(name) => Some(Loss::Default(name)),
            _ => None,
        }
    }
}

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

/// A remark about a byte of a document.
#[derive(Clone, Copy, Debug)]
pub struct Note<T> {
    pub offset: usize,
    /// The index of the operation that caused it.
    pub operation: usize,
    pub what: T,
}

/// The first notes of one kind, and a count of the rest.
#[derive(Clone, Debug)]
pub struct Notes<T> {
    pub kept: Arc<Vec<Note<T>>>,
    pub omitted: u64,
}

impl<T: Clone> Notes<T> {
    const MOST_KEPT: usize = 1000;

    pub fn add(&mut self, offset: usize, operation: usize, what: T) {
        if self.kept.len() < Self::MOST_KEPT {
            Arc::make_mut(&mut self.kept).push(Note { offset, operation, what });
        } else {
            self.omitted += 1;
        }
    }

    pub fn count(&self) -> u64 {
        self.kept.len() as u64 + self.omitted
    }

    /// Moves the notes from number `first` on, in the order of their places, or drops them.
    pub(super) fn relocate(&mut self, first: usize, mut place: impl FnMut(usize) -> Option<usize>) {
        if first < self.kept.len() {
            let kept = Arc::make_mut(&mut self.kept);
            let mut moving = kept.split_off(first);
            moving.sort_by_key(|note| note.offset);
            kept.extend(
                moving.into_iter().filter_map(|it| Some(Note { offset: place(it.offset)?, ..it })),
            );
        }
    }
}

impl<T> Default for Notes<T> {
    fn default() -> Notes<T> {
        Notes { kept: Arc::default(), omitted: 0 }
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
