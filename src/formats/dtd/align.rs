//! Which tokens of a declaration stay, and what goes between them.

use std::ops::Range;

use super::tokens::{Region, is_connector, is_opening, is_suffix};

/// Stretches that differ over more pairs of tokens than this are replaced whole.
const MOST_PAIRS: usize = 2_000_000;

/// A new token. Without a `space` of its own it is spaced like its neighbours.
#[derive(Clone)]
pub struct Word {
    pub space: Option<String>,
    pub text: String,
}

impl Word {
    pub fn new(text: impl Into<String>) -> Word {
        Word { space: None, text: text.into() }
    }
}

/// What becomes of one old token.
#[derive(Clone, Default)]
pub struct Fate {
    /// What stands in its place, inside the entity that it comes from. `None` keeps it.
    pub replacement: Option<Vec<Word>>,
    /// What follows it, outside every entity that it ends.
    pub after: Vec<Word>,
}

/// The changes to one declaration, whose first token is the element's name.
#[derive(Clone)]
pub struct Edit<'a> {
    pub old: Vec<&'a str>,
    pub fates: Vec<Fate>,
    /// The tokens of each reference.
    references: Vec<Range<usize>>,
}

/// Old tokens and the new ones in their place. Either may be none.
#[derive(Clone)]
struct Hunk {
    old: Range<usize>,
    new: Range<usize>,
}

impl<'a> Edit<'a> {
    pub fn of(region: &Region<'a>) -> Edit<'a> {
        let old = region.tokens();
        let references = region.references(0).into_iter().map(|(.., range)| range).collect();
        Edit { fates: vec![Fate::default(); old.len()], old, references }
    }

    pub fn changes_nothing(&self) -> bool {
        self.fates.iter().all(|fate| fate.replacement.is_none() && fate.after.is_empty())
    }

    pub fn remove(&mut self, range: Range<usize>) {
        self.fates[range].iter_mut().for_each(|fate| fate.replacement = Some(Vec::new()));
    }

    pub fn rename(&mut self, index: usize, name: &str) {
        if self.old[index] != name {
            self.fates[index].replacement = Some(vec![Word::new(name)]);
        }
    }

    /// Turns the tokens in `range`, which follow at least one other, into `new`.
    pub fn change(&mut self, range: Range<usize>, new: &[&str]) {
        let hunks = hunks(&self.old[range.clone()], new);
        let mut floor = 0;
        for (index, hunk) in hunks.iter().enumerate() {
            let ceiling = hunks.get(index + 1).map_or(range.len(), |next| next.old.start - 1);
            let hunk = self.best_place(hunk, floor..ceiling, range.clone(), new);
            floor = hunk.old.end + 1;
            let old = range.start + hunk.old.start..range.start + hunk.old.end;
            self.apply(old, &new[hunk.new]);
        }
    }

    fn apply(&mut self, old: Range<usize>, new: &[&str]) {
        let mut words: Vec<Word> = new.iter().copied().map(Word::new).collect();
        let before = &mut self.fates[old.start - 1];
        if old.is_empty() && new.first().is_some_and(|first| is_suffix(first)) {
            // Nothing may part a suffix from its operand, not even the end of an entity.
            before.replacement = Some(vec![Word::new(self.old[old.start - 1]), words.remove(0)]);
        }
        if old.is_empty() {
            before.after.extend(words);
        } else {
            self.remove(old.clone());
            self.fates[old.start].replacement = Some(words);
        }
    }

    /// `| b` after `a` says the same as `b |` before `c`. Picks the one that spares references.
    fn best_place(
        &self,
        hunk: &Hunk,
        room: Range<usize>,
        range: Range<usize>,
        new: &[&str],
    ) -> Hunk {
        let (tokens, run) = match (hunk.old.is_empty(), hunk.new.is_empty()) {
            (true, _) => (new, hunk.new.clone()),
            (_, true) => (&self.old[range.clone()], hunk.old.clone()),
            _ => return hunk.clone(),
        };
        let repeats = |at: usize| tokens[at] == tokens[at + run.len()];
        let left = (1..=hunk.old.start.saturating_sub(room.start).min(run.start))
            .take_while(|by| repeats(run.start - by))
            .count();
        let right = (0..room.end.saturating_sub(hunk.old.end))
            .take_while(|by| repeats(run.start + by))
            .count();
        let moved = |it: &Range<usize>, by: usize| it.start - left + by..it.end - left + by;
        let cost = |by: &usize| {
            let old = moved(&hunk.old, *by);
            let first = tokens[moved(&run, *by).start];
            let (start, end) = (range.start + old.start, range.start + old.end);
            let cut =
                |it: &&Range<usize>| [start, end].iter().any(|at| it.start < *at && *at < it.end);
            let straddled = |it: &&Range<usize>| start < it.start || it.end < end;
            let cuts = self.references.iter().filter(cut);
            (cuts.clone().filter(straddled).count(), cuts.count(), !is_connector(first))
        };
        let by = (0..=left + right).rev().min_by_key(cost).unwrap_or(left);
        Hunk { old: moved(&hunk.old, by), new: moved(&hunk.new, by) }
    }
}

/// The differences, each parted from the next by at least one token that stays.
fn hunks(old: &[&str], new: &[&str]) -> Vec<Hunk> {
    let same = |(left, right): &(&&str, &&str)| left == right;
    let head = old.iter().zip(new).take_while(same).count();
    let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(same).count();
    let (old_end, new_end) = (old.len() - tail, new.len() - tail);
    let pairs = matching(&old[head..old_end], &new[head..new_end]);
    let pairs = pairs.into_iter().map(|(left, right)| (head + left, head + right));
    let (mut hunks, mut next) = (Vec::new(), (head, head));
    for (left, right) in pairs.chain([(old_end, new_end)]) {
        if (left, right) != next {
            hunks.push(Hunk { old: next.0..left, new: next.1..right });
        }
        next = (left + 1, right + 1);
    }
    hunks
}

/// A heaviest common subsequence, in which names outweigh punctuation and runs outweigh gaps.
fn matching(old: &[&str], new: &[&str]) -> Vec<(usize, usize)> {
    if old.len().saturating_mul(new.len()) > MOST_PAIRS {
        return Vec::new();
    }
    // The best score from each pair on, after a gap and after a match.
    let width = new.len() + 1;
    let mut best = vec![[0_u32; 2]; (old.len() + 1) * width];
    let matched = |best: &[[u32; 2]], left: usize, right: usize, in_run: usize| {
        let weight = if is_opening(old[left]) && old[left] != "(" { 8 } else { 1 };
        let rest = best[(left + 1) * width + right + 1][1];
        (old[left] == new[right]).then_some(weight + 2 * in_run as u32 + rest)
    };
    for left in (0..old.len()).rev() {
        for right in (0..new.len()).rev() {
            let at = left * width + right;
            let skipped = best[at + width][0].max(best[at + 1][0]);
            best[at] = [0, 1].map(|run| skipped.max(matched(&best, left, right, run).unwrap_or(0)));
        }
    }
    let (mut pairs, mut left, mut right, mut in_run) = (Vec::new(), 0, 0, 1);
    while left < old.len() && right < new.len() {
        let at = left * width + right;
        if matched(&best, left, right, in_run) == Some(best[at][in_run]) {
            pairs.push((left, right));
            (left, right, in_run) = (left + 1, right + 1, 1);
        } else if best[at + width][0] >= best[at + 1][0] {
            (left, in_run) = (left + 1, 0);
        } else {
            (right, in_run) = (right + 1, 0);
        }
    }
    pairs
}
