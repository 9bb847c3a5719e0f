//! Remarks about places in a document, in bounded number.

use std::sync::Arc;

/// A remark about a byte of a document.
#[derive(Clone, Copy, Debug)]
pub struct Note<T> {
    pub offset: usize,
    /// The index of the script's operation that caused it, if one did.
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
    pub fn relocate(&mut self, first: usize, mut place: impl FnMut(usize) -> Option<usize>) {
        if first < self.kept.len() {
            let kept = Arc::make_mut(&mut self.kept);
            let mut moving = kept.split_off(first);
            moving.sort_by_key(|note| note.offset);
            kept.extend(
                moving
                    .into_iter()
                    .filter_map(|note| Some(Note { offset: place(note.offset)?, ..note })),
            );
        }
    }
}

impl<T> Default for Notes<T> {
    fn default() -> Notes<T> {
        Notes { kept: Arc::default(), omitted: 0 }
    }
}
