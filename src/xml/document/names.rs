//! Reading names and white space, with a cache in front of the shared table of names.

use std::cell::Cell;

use super::view::View;
use crate::base::{Name, Result};
use crate::grammar::lexical::{is_name, is_name_char, is_name_start_char};

const SLOTS: usize = 4096;

/// The bytes that can occur in a name. Those beyond ASCII are judged when a name is first met.
const IN_NAME: [bool; 256] = {
    let mut table = [true; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] =
            byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b':' | b'_');
        byte += 1;
    }
    table
};

thread_local! {
    /// Outlives each document, so that many small files do not each start cold.
    static SPARE: Cell<Vec<Option<Name>>> = const { Cell::new(Vec::new()) };
}

/// Recently met names, each known to be legal, in slots chosen by a hash of their text.
pub struct Names(Vec<Option<Name>>);

impl Names {
    pub fn new() -> Names {
        let mut slots = SPARE.take();
        slots.resize(SLOTS, None);
        Names(slots)
    }

    /// The name that starts at `at`, where `what` is expected, and its end.
    #[inline(always)]
    pub fn read(&mut self, view: &View, at: usize, what: &str) -> Result<(Name, usize)> {
        let bytes = view.text().as_bytes();
        let (mut end, mut hash) = (at, 0usize);
        while let Some(&byte) = bytes.get(end).filter(|&&byte| IN_NAME[usize::from(byte)]) {
            hash = hash.wrapping_mul(33) ^ usize::from(byte);
            end += 1;
        }
        let slot = &mut self.0[hash % SLOTS];
        match *slot {
            Some(name) if is_same(name.as_str().as_bytes(), &bytes[at..end]) => Ok((name, end)),
            _ => Ok((*slot.insert(intern(view, at, end, what)?), end)),
        }
    }
}

impl Drop for Names {
    fn drop(&mut self) {
        SPARE.set(std::mem::take(&mut self.0));
    }
}

#[cold]
fn intern(view: &View, start: usize, end: usize, what: &str) -> Result<Name> {
    let text = &view.text()[start..end];
    if is_name(text) {
        return Ok(Name::new(text));
    }
    Err(match name_length(text) {
        0 => view.expected(start, what),
        legal => view.expected(start + legal, "a character that a name may hold"),
    })
}

/// Equality without a call to `memcmp`, which costs more than comparing a short name does.
#[inline(always)]
pub fn is_same(one: &[u8], other: &[u8]) -> bool {
    fn same_ends<const N: usize>(one: &[u8], other: &[u8]) -> bool {
        one.first_chunk::<N>() == other.first_chunk() && one.last_chunk::<N>() == other.last_chunk()
    }
    one.len() == other.len()
        && match one.len() {
            2..4 => same_ends::<2>(one, other),
            4..8 => same_ends::<4>(one, other),
            8..=16 => same_ends::<8>(one, other),
            _ => one == other,
        }
}

/// The length of the name that `text` starts with, or 0.
pub fn name_length(text: &str) -> usize {
    if !text.starts_with(is_name_start_char) {
        return 0;
    }
    text.find(|character| !is_name_char(character)).unwrap_or(text.len())
}

#[inline]
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

/// The first offset from `at` on that is not white space.
#[inline]
pub fn skip_space(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at).is_some_and(|&byte| is_space(byte)) {
        at += 1;
    }
    at
}
