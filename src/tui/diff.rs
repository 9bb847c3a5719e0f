//! Differences between texts as rows, with the words that changed marked.

use std::ops::Range;

use similar::{Algorithm, DiffTag};

use super::view::Row;
use crate::base::{Line, Tone};

/// Unchanged lines shown on each side of a change.
const CONTEXT: usize = 1;
/// Past this many words, two texts are compared only at their ends.
const MOST_WORDS: usize = 2_000;

/// The rows of a diff of any number of files.
#[derive(Default)]
pub struct Diff {
    pub rows: Vec<Row>,
    pub added: usize,
    pub removed: usize,
    /// The rows of each change, without its context.
    changes: Vec<Range<usize>>,
    first_added: Option<String>,
}

impl Diff {
    /// Adds one file's changes, each under a heading with `name` and the line.
    pub fn add_file(&mut self, name: &str, old: &str, new: &str) {
        let (old, new): (Vec<&str>, Vec<&str>) = (old.lines().collect(), new.lines().collect());
        let operations = similar::capture_diff_slices(Algorithm::Myers, &old, &new);
        for hunk in similar::group_diff_ops(operations, CONTEXT) {
            let line = hunk.first().map_or(0, |first| first.new_range().start) + 1;
            self.rows.push(
                Row::clipped(Line::toned(Tone::Accent, format!("{name}:{line}")))
                    .marked(Tone::Accent, '@'),
            );
            for (tag, before, after) in hunk.iter().map(similar::DiffOp::as_tag_tuple) {
                if tag == DiffTag::Equal {
                    let lines = old[before].iter().filter(|line| !line.trim().is_empty());
                    self.rows.extend(
                        lines.map(|line| Row::clipped(Line::toned(Tone::Faint, tidy(line)))),
                    );
                } else {
                    self.add_change(&old[before], &new[after]);
                }
            }
        }
    }

    fn add_change(&mut self, old: &[&str], new: &[&str]) {
        let start = self.rows.len();
        for (lines, others, tone, sign) in [(old, new, Tone::Bad, '-'), (new, old, Tone::Good, '+')]
        {
            for (index, line) in lines.iter().enumerate() {
                let (line, other) = (tidy(line), others.get(index).map(|other| tidy(other)));
                let line = marking_news(&line, other.as_ref().unwrap_or(&line), tone);
                self.rows.push(Row::from(line).marked(tone, sign));
            }
        }
        self.changes.push(start..self.rows.len());
        self.first_added = self.first_added.take().or(new.first().map(|&line| line.to_owned()));
        self.removed += old.len();
        self.added += new.len();
    }

    /// The first line that was added, as it stands in the new text.
    pub fn first_added(&self) -> Option<&str> {
        self.first_added.as_deref()
    }

    /// `+2 −1`.
    pub fn tally(&self) -> Line {
        if self.rows.is_empty() {
            return Line::default();
        }
        Line::toned(Tone::Good, format!("+{}", self.added))
            .text(" ")
            .with(Tone::Bad, format!("−{}", self.removed))
    }

    /// The rows of the change `among` these that is about `word`: it marks it, or else has it.
    pub fn change_with(&self, word: &str, among: Range<usize>) -> Option<Range<usize>> {
        let changes = || self.changes.iter().filter(|rows| among.contains(&rows.start));
        let has_it = |rows: &Range<usize>, is_marked: bool| {
            let mut spans = self.rows[rows.clone()].iter().flat_map(|row| row.line.spans());
            spans.any(|(tone, text)| {
                (tone == Tone::Marked || !is_marked) && words(text).contains(&word)
            })
        };
        changes()
            .find(|rows| has_it(rows, true))
            .or_else(|| changes().find(|rows| has_it(rows, false)))
            .or(changes().next())
            .cloned()
    }

    /// The rows of the first change that `earlier` lacks.
    pub fn first_news(&self, earlier: &Diff) -> Option<Range<usize>> {
        let text = |diff: &Diff, rows: &Range<usize>| -> String {
            diff.rows[rows.clone()].iter().map(|row| row.line.to_string()).collect()
        };
        let known: rustc_hash::FxHashSet<String> =
            earlier.changes.iter().map(|rows| text(earlier, rows)).collect();
        self.changes.iter().find(|rows| !known.contains(&text(self, rows))).cloned()
    }
}

/// The line without the runs of blanks that would fill a narrow pane.
pub fn tidy(line: &str) -> String {
    let indent = if line.starts_with([' ', '\t']) { "  " } else { "" };
    indent.to_owned() + &line.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// `text` in `tone`, with the words that `other` lacks marked.
pub fn marking_news(text: &str, other: &str, tone: Tone) -> Line {
    let (own, other) = (words(text), words(other));
    let head = own.iter().zip(&other).take_while(|(one, two)| one == two).count();
    let ends = own[head..].iter().rev().zip(other[head..].iter().rev());
    let tail = ends.take_while(|(one, two)| one == two).count();
    let (middle, other) = (&own[head..own.len() - tail], &other[head..other.len() - tail]);
    let mut line = Line::toned(tone, own[..head].concat());
    if middle.len() + other.len() > MOST_WORDS {
        line = line.with(Tone::Marked, middle.concat());
    } else {
        for operation in similar::capture_diff_slices(Algorithm::Myers, other, middle) {
            let tone = if operation.tag() == DiffTag::Equal { tone } else { Tone::Marked };
            line = line.with(tone, middle[operation.new_range()].concat());
        }
    }
    line.with(tone, own[own.len() - tail..].concat())
}

/// `text` with the words that `is_new` picks marked.
pub fn marking_words(text: &str, is_new: impl Fn(&str) -> bool) -> Line {
    let tone = |word| if is_new(word) { Tone::Marked } else { Tone::Plain };
    words(text).into_iter().fold(Line::default(), |line, word| line.with(tone(word), word))
}

/// Names, and every other character alone.
fn words(text: &str) -> Vec<&str> {
    let is_sign = |character: char| !character.is_alphanumeric() && !"_-:#′'".contains(character);
    let (mut words, mut start) = (Vec::new(), 0);
    for (at, sign) in text.match_indices(is_sign) {
        words.extend([&text[start..at], sign]);
        start = at + sign.len();
    }
    words.push(&text[start..]);
    words.retain(|word| !word.is_empty());
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_new_words_are_marked() {
        let line = marking_news("(a, new?, b, c*)", "(a, b, c)", Tone::Good);
        let marked = line.spans().filter(|(tone, _)| *tone == Tone::Marked).map(|(_, text)| text);
        assert_eq!(marked.collect::<Vec<_>>(), ["new?, ", "*"]);
    }

    #[test]
    fn the_change_that_a_step_added_is_found() {
        let diff = |new| {
            let mut diff = Diff::default();
            diff.add_file("f", "a\nb\nc\nd\ne\n", new);
            diff
        };
        let (earlier, later) = (diff("A\nb\nc\nd\ne\n"), diff("A\nb\nc\nd\nE\n"));
        let news = later.first_news(&earlier).unwrap();
        assert_eq!(later.rows[news.end - 1].line.to_string(), "E");
        assert_eq!(later.tally().to_string(), "+2 −2");
    }
}
