//! Splices that are held back while an element waits, so that its parts can still change places.

use std::ops::Range;
use std::sync::Arc;

use crate::document::{Splicer, Trail};

#[derive(Clone)]
pub struct Splices {
    text: Arc<String>,
    splicer: Splicer,
    /// How many open elements wait.
    waiting: usize,
    held: Vec<Splice>,
}

type Splice = (Range<usize>, Box<str>);

/// The splices within one element, in order.
pub struct Inside(Vec<Splice>);

/// A stretch of the new text.
pub enum Stretch {
    /// Old bytes, with the splices in them.
    Old(Range<usize>),
    New(String),
}

impl Splices {
    pub fn new(text: Arc<String>) -> Splices {
        Splices { splicer: Splicer::new(text.clone()), text, waiting: 0, held: Vec::new() }
    }

    pub fn push(&mut self, mut bytes: Range<usize>, mut text: &str) {
        // A tag keeps its brackets, so that a chapter which begins or ends with it is found again.
        let old = &self.text[bytes.clone()];
        if let Some(rest) = text.strip_prefix('<').filter(|_| old.len() > 2 && old.starts_with('<'))
        {
            (bytes.start, text) = (bytes.start + 1, rest);
        }
        if let Some(rest) = text.strip_suffix('>').filter(|_| old.len() > 2 && old.ends_with('>')) {
            (bytes.end, text) = (bytes.end - 1, rest);
        }
        if self.waiting == 0 {
            self.splicer.splice(bytes, text);
        } else if !(bytes.is_empty() && text.is_empty()) {
            self.held.push((bytes, text.into()));
        }
    }

    pub fn is_holding(&self) -> bool {
        self.waiting > 0
    }

    /// Holds back what follows, and returns the mark to [`release`](Splices::release) it by.
    pub fn hold(&mut self) -> usize {
        self.waiting += 1;
        self.held.len()
    }

    pub fn release(&mut self, mark: usize) -> Inside {
        self.waiting -= 1;
        Inside(if mark == 0 { std::mem::take(&mut self.held) } else { self.held.split_off(mark) })
    }

    pub fn render(&self, stretch: &Stretch, inside: &Inside, out: &mut String) {
        let bytes = match stretch {
            Stretch::New(text) => return out.push_str(text),
            Stretch::Old(bytes) => bytes,
        };
        let mut copied = bytes.start;
        for (replaced, text) in inside.within(bytes) {
            out.extend([&self.text[copied..replaced.start], text]);
            copied = replaced.end;
        }
        out.push_str(&self.text[copied..bytes.end]);
    }

    /// Makes `bytes` read as `stretches`. As many old ones as can stay where they are, so that
    /// places in them can be found again.
    pub fn replace(&mut self, bytes: Range<usize>, stretches: &[Stretch], inside: &Inside) {
        let (mut passed, mut new) = (bytes.start, String::new());
        let mut staying = rising(stretches).into_iter().peekable();
        for (index, stretch) in stretches.iter().enumerate() {
            let (Stretch::Old(own), Some(_)) = (stretch, staying.next_if_eq(&index)) else {
                self.render(stretch, inside, &mut new);
                continue;
            };
            self.push_change(passed..own.start, &std::mem::take(&mut new));
            inside
                .within(own)
                .iter()
                .for_each(|(replaced, text)| self.push(replaced.clone(), text));
            passed = own.end;
        }
        self.push_change(passed..bytes.end, &new);
    }

    fn push_change(&mut self, bytes: Range<usize>, text: &str) {
        if self.text[bytes.clone()] != *text {
            self.push(bytes, text);
        }
    }

    pub fn finish(self) -> Option<(String, Trail)> {
        self.splicer.finish()
    }
}

impl Inside {
    fn within(&self, bytes: &Range<usize>) -> &[Splice] {
        let from = |offset| self.0.partition_point(|(replaced, _)| replaced.start < offset);
        &self.0[from(bytes.start)..from(bytes.end)]
    }
}

/// The indices of a longest run of old stretches that are in their old order.
fn rising(stretches: &[Stretch]) -> Vec<usize> {
    // For each length, the start and the index of the last stretch of the best run.
    let (mut ends, mut before) = (Vec::<(usize, usize)>::new(), vec![usize::MAX; stretches.len()]);
    for (index, stretch) in stretches.iter().enumerate() {
        let Stretch::Old(bytes) = stretch else { continue };
        if bytes.is_empty() {
            continue;
        }
        let length = ends.partition_point(|&(start, _)| start < bytes.start);
        before[index] = length.checked_sub(1).map_or(usize::MAX, |shorter| ends[shorter].1);
        match ends.get_mut(length) {
            Some(end) => *end = (bytes.start, index),
            None => ends.push((bytes.start, index)),
        }
    }
    let earlier = |&index: &usize| Some(before[index]).filter(|&earlier| earlier != usize::MAX);
    let mut run: Vec<usize> =
        std::iter::successors(ends.last().map(|end| end.1), earlier).collect();
    run.reverse();
    run
}
