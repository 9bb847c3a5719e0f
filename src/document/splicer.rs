//! Making a new text from an old one by splices, and finding places again across them.

use std::ops::Range;
use std::sync::Arc;

use super::Source;
use crate::base::returnable_capacity;

/// A buffer that only grows. Clones share what they have, and one never cloned stays one piece.
#[derive(Clone, Default)]
struct Pile<T> {
    pieces: Vec<Arc<T>>,
}

impl<T: Default + Clone> Pile<T> {
    #[inline]
    fn top(&mut self) -> &mut T {
        if self.pieces.last().is_none_or(|top| Arc::strong_count(top) > 1) {
            self.pieces.push(Arc::default());
        }
        let last = self.pieces.len() - 1;
        Arc::make_mut(&mut self.pieces[last])
    }
}

/// Takes splices in the order of their places, and copies what lies between.
#[derive(Clone)]
pub struct Splicer {
    old: Arc<String>,
    copied: usize,
    new: Pile<String>,
    trail: Trail,
}

/// The lengths that were copied, removed and inserted at each splice, seven bits to a byte. Most
/// splices remove and insert as much as the one before, which the first length's lowest bit says.
#[derive(Clone, Default)]
pub struct Trail {
    bytes: Pile<Vec<u8>>,
    last_shape: [usize; 2],
}

/// A document after any number of passes, and how each text was made from the one before.
#[derive(Clone, Default)]
pub struct Rewritten {
    pub source: Source,
    pub trails: Vec<Trail>,
}

impl Rewritten {
    pub fn is_changed(&self) -> bool {
        !self.trails.is_empty()
    }

    /// Says where bytes of the original are in the newest text, when asked in rising order. For a
    /// byte that is gone, the error is the place where it was.
    pub fn forwards(&self) -> impl FnMut(usize) -> Result<usize, usize> {
        let mut passes: Vec<_> = self.trails.iter().map(Trail::forwards).collect();
        move |offset| {
            let mut place = Ok(offset);
            for pass in &mut passes {
                place = match place {
                    Ok(at) => pass(at),
                    Err(at) => Err(pass(at).unwrap_or_else(|near| near)),
                };
            }
            place
        }
    }

    /// Moves the `notes` from number `first` on from the newest text to the original.
    pub fn trace_back<T: Clone>(&self, notes: &mut super::Notes<T>, first: usize) {
        for trail in self.trails.iter().rev() {
            let mut back = trail.backwards();
            notes.relocate(first, |offset| Some(back(offset).unwrap_or_else(|near| near)));
        }
    }
}

impl Splicer {
    pub fn new(old: Arc<String>) -> Splicer {
        Splicer { old, copied: 0, new: Pile::default(), trail: Trail::default() }
    }

    pub fn splice(&mut self, range: Range<usize>, text: &str) {
        if range.is_empty() && text.is_empty() {
            return;
        }
        let new = self.new.top();
        if new.capacity() == 0 && self.copied == 0 {
            new.reserve(returnable_capacity(self.old.len() + self.old.len() / 4));
        }
        new.push_str(&self.old[self.copied..range.start]);
        new.push_str(text);
        self.trail.record(range.start - self.copied, [range.len(), text.len()]);
        self.copied = range.end;
    }

    pub fn insert(&mut self, at: usize, text: &str) {
        self.splice(at..at, text);
    }

    /// The length of the new text up to the end of the last splice.
    pub fn written(&self) -> usize {
        self.new.pieces.iter().map(|piece| piece.len()).sum()
    }

    /// Where `offset` of the old text will be, which no splice so far has passed.
    pub fn offset_of(&self, offset: usize) -> usize {
        self.written() + offset - self.copied
    }

    /// The new text and the way to it, unless nothing was spliced.
    pub fn finish(self) -> Option<(String, Trail)> {
        let mut pieces = self.new.pieces.into_iter();
        let mut text = Arc::unwrap_or_clone(pieces.next()?);
        pieces.for_each(|piece| text.push_str(&piece));
        text.push_str(&self.old[self.copied..]);
        Some((text, self.trail))
    }
}

impl Trail {
    fn record(&mut self, copied: usize, shape: [usize; 2]) {
        let is_new = std::mem::replace(&mut self.last_shape, shape) != shape;
        let (bytes, first) = (self.bytes.top(), (copied << 1) | usize::from(is_new));
        for mut length in [first].into_iter().chain(shape.into_iter().filter(|_| is_new)) {
            while length >= 0x80 {
                bytes.push(length as u8 | 0x80);
                length >>= 7;
            }
            bytes.push(length as u8);
        }
    }

    /// What each splice removed from the old text, and what it put into the new one.
    fn splices(&self) -> impl Iterator<Item = [Range<usize>; 2]> {
        let mut bytes = self.bytes.pieces.iter().flat_map(|piece| piece.iter());
        let mut length = move || {
            let (mut length, mut shift) = (0, 0);
            loop {
                let byte = bytes.next()?;
                length |= usize::from(byte & 0x7F) << shift;
                shift += 7;
                if byte & 0x80 == 0 {
                    return Some(length);
                }
            }
        };
        let (mut old, mut new, mut shape) = (0, 0, (0, 0));
        std::iter::from_fn(move || {
            let first = length()?;
            if first & 1 == 1 {
                shape = (length()?, length()?);
            }
            let (copied, (removed, inserted)) = (first >> 1, shape);
            (old, new) = (old + copied + removed, new + copied + inserted);
            Some([old - removed..old, new - inserted..new])
        })
    }

    /// Says where bytes of the old text are in the new one, when asked in rising order. For a byte
    /// that is gone, the error is the place of the splice that took it.
    pub fn forwards(&self) -> impl FnMut(usize) -> Result<usize, usize> {
        follow(self.splices())
    }

    /// The same from the new text to the old.
    pub fn backwards(&self) -> impl FnMut(usize) -> Result<usize, usize> {
        follow(self.splices().map(|[old, new]| [new, old]))
    }
}

fn follow(
    splices: impl Iterator<Item = [Range<usize>; 2]>,
) -> impl FnMut(usize) -> Result<usize, usize> {
    let (mut splices, mut passed) = (splices.peekable(), (0, 0));
    move |offset| {
        while let Some([from, to]) = splices.next_if(|[from, _]| from.end <= offset) {
            passed = (from.end, to.end);
        }
        match splices.peek() {
            Some([from, to]) if from.start <= offset => Err(to.start),
            _ => Ok(passed.1 + offset - passed.0),
        }
    }
}
