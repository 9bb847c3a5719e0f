//! Places in files, and messages that point at them.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use unicode_width::UnicodeWidthStr;

use super::{Line, Tone, printable};

/// A line and a column, both counted from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Position {
    /// The line.
    pub line: u64,
    /// The character within the line.
    pub column: u64,
}

impl Position {
    pub(crate) const START: Position = Position { line: 1, column: 1 };

    /// Gives the offsets in `text` of positions that come in rising order, in one pass.
    pub(crate) fn offsets_in(text: &str) -> impl FnMut(Position) -> usize {
        let (bytes, mut offset, mut reached) = (text.as_bytes(), 0, Position::START);
        let mut ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
            .filter(move |&end| !bytes[end..].starts_with(b"\r\n"));
        move |target| {
            while reached.line < target.line {
                let Some(end) = ends.next() else { return text.len() };
                (offset, reached) = (end + 1, Position { line: reached.line + 1, column: 1 });
            }
            let (rest, further) = (&text[offset..], target.column.saturating_sub(reached.column));
            offset +=
                rest.char_indices().nth(further as usize).map_or(rest.len(), |(length, _)| length);
            reached.column = target.column;
            offset
        }
    }

    /// The position of the byte `offset` of `text`. LF, CRLF and a lone CR each end a line.
    pub(crate) fn of(text: &str, offset: usize) -> Position {
        let before = text.as_bytes().get(..offset).unwrap_or(text.as_bytes());
        let (mut line, mut line_start) = (1, 0);
        for end in memchr::memchr2_iter(b'\n', b'\r', before) {
            if !text.as_bytes()[end..].starts_with(b"\r\n") {
                line += 1;
                line_start = end + 1;
            }
        }
        let starts_character = |byte: &&u8| **byte & 0xC0 != 0x80;
        let column = before[line_start..].iter().filter(starts_character).count() as u64 + 1;
        Position { line, column }
    }
}

/// A position in a named file. Locations order by file, then by position.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Location {
    /// The file, as the user named it.
    pub file: Arc<str>,
    /// Where in the file.
    #[serde(flatten)]
    pub position: Position,
}

impl Location {
    pub(crate) fn new(file: impl Into<Arc<str>>, position: Position) -> Location {
        Location { file: file.into(), position }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Position { line, column } = self.position;
        write!(formatter, "{}:{line}:{column}", self.file)
    }
}

/// Whether a diagnostic decides the outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
}

/// A message about a place in a file: what is wrong, the line itself, and the cure.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Diagnostic {
    pub(crate) severity: Severity,
    pub(crate) message: String,
    #[serde(flatten)]
    pub(crate) location: Option<Location>,
    #[serde(skip)]
    pub(crate) excerpt: Option<Excerpt>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) help: Option<String>,
}

/// The text of a line on either side of a position, cut to a readable length.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Excerpt {
    before: String,
    after: String,
}

impl Excerpt {
    /// Characters kept on each side, since a whole file can be one line.
    const REACH: usize = 70;

    fn around(text: &str, offset: usize) -> Excerpt {
        let offset = (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at));
        let (before, after) = text.split_at(offset.unwrap_or(0));
        let before: String = Excerpt::reach(before.chars().rev()).chars().rev().collect();
        Excerpt { before, after: Excerpt::reach(after.chars()) }
    }

    /// The same line with its mark some characters further left, if it reaches that far.
    pub(crate) fn earlier_by(mut self, characters: u64) -> Option<Excerpt> {
        let Some(skipped) = (characters as usize).checked_sub(1) else { return Some(self) };
        let (cut, _) = self.before.char_indices().rev().nth(skipped)?;
        self.after.insert_str(0, &self.before.split_off(cut));
        Some(self)
    }

    fn reach(characters: impl Iterator<Item = char>) -> String {
        let mut line = characters.take_while(|character| !matches!(character, '\n' | '\r'));
        let mut kept: String = line.by_ref().take(Excerpt::REACH).collect();
        if kept.chars().count() == Excerpt::REACH && line.next().is_some() {
            kept.push('…');
        }
        kept
    }
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Error,
            message: message.into(),
            location: None,
            excerpt: None,
            help: None,
        }
    }

    pub(crate) fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(message) }
    }

    pub(crate) fn at(mut self, location: impl Into<Option<Location>>) -> Diagnostic {
        self.location = location.into();
        self
    }

    /// Shows the line around the byte `offset` of `text`, which may be any part of the file.
    pub(crate) fn showing(mut self, text: &str, offset: usize) -> Diagnostic {
        self.excerpt = Some(Excerpt::around(text, offset));
        self
    }

    /// Points at the byte `offset` of a file's whole `text`, and shows that line.
    pub(crate) fn in_text(
        self,
        file: impl Into<Arc<str>>,
        text: &str,
        offset: usize,
    ) -> Diagnostic {
        self.at(Location::new(file, Position::of(text, offset))).showing(text, offset)
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where it is wrong, if one place is to blame.
    pub fn location(&self) -> Option<&Location> {
        self.location.as_ref()
    }

    /// The line from a little before the place, with the tag or word there marked.
    pub(crate) fn source_line(&self) -> Option<Line> {
        const BEFORE: usize = 12;
        let Excerpt { before, after } = self.excerpt.as_ref()?;
        let before = before.trim_start();
        let cut = before.char_indices().rev().nth(BEFORE).map_or(0, |(at, _)| at);
        let end = after
            .find([' ', '>'])
            .map_or(after.len(), |at| at + usize::from(after[at..].starts_with('>')));
        let margin = Line::toned(Tone::Faint, if cut > 0 { "│ …" } else { "│ " });
        Some(margin.text(&before[cut..]).with(Tone::Marked, &after[..end]).text(&after[end..]))
    }

    /// The message, the line with a caret under the place, and the cure.
    pub(crate) fn lines(&self) -> Vec<Line> {
        let mut head = Line::default();
        if let Some(location) = &self.location {
            head = head.with(Tone::Strong, format!("{location}: "));
        }
        head = match self.severity {
            Severity::Error => head.with(Tone::Bad, "error: "),
            Severity::Warning => head.with(Tone::Warning, "warning: "),
        };
        let mut lines = vec![head.text(&self.message)];
        if let Some(Excerpt { before, after }) = &self.excerpt {
            let margin = || Line::toned(Tone::Faint, "  | ");
            let before = before.trim_start();
            lines.push(margin().text(before).text(after));
            lines.push(margin().text(" ".repeat(printable(before).width())).with(Tone::Bad, "^"));
        }
        if let Some(help) = &self.help {
            lines.push(Line::toned(Tone::Accent, "  help: ").text(help));
        }
        lines
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.lines().iter().map(Line::to_string).collect();
        formatter.write_str(&lines.join("\n"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_end_counts_once_and_columns_count_characters() {
        let text = "a\r\nb\rc\néx";
        assert_eq!(Position::of(text, text.len() - 1), Position { line: 4, column: 2 });
    }

    #[test]
    fn the_caret_stands_under_the_place() {
        let diagnostic = Diagnostic::error("expected `)`").in_text("f.dtd", "x\n\t(a\u{1b}]\ny", 6);
        assert_eq!(diagnostic.to_string(), "f.dtd:2:5: error: expected `)`\n  | (a␛]\n  |    ^");
    }
}
