//! A file's text as rows: a few lines around one place, or all of it with notes under some lines.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::diff::tidy;
use super::disk::file_name;
use super::view::{Pane, Row, Rows};
use crate::base::{Line, Location, Name, Position, Tone};
use crate::formats::Schema;
use crate::xml::encoding::read_text;

/// The most characters in one row, since a whole file can be one line.
const PIECE: usize = 400;

/// Columns by which a rule's lines are indented at most.
const DEEPEST_INDENT: usize = 8;

fn indent_of(text: &str) -> usize {
    text.bytes().take_while(|byte| b" \t".contains(byte)).count()
}

/// A text with an index of its rows.
#[derive(Clone)]
pub struct SourceText {
    text: Arc<str>,
    pieces: Arc<[(Position, Range<usize>)]>,
}

/// The files of a schema, each read when a rule in it is first shown.
#[derive(Default)]
pub struct SchemaSource(BTreeMap<Arc<str>, SourceText>);

impl SchemaSource {
    /// The schema in its own syntax, at the rule of `non_terminal` or else at its start.
    pub fn pane(&mut self, schema: &Schema, non_terminal: Option<Name>) -> Pane {
        let start = || Location::new(schema.name.clone(), Position::START);
        let place = non_terminal.and_then(|name| schema.location_of(name)).unwrap_or_else(start);
        let text =
            self.0.entry(place.file.clone()).or_insert_with(|| match place.file == schema.name {
                true => SourceText::new(schema.main_file().text),
                false => SourceText::new(
                    read_text(Path::new(&*place.file))
                        .map_or_else(|error| error.to_string(), |file| file.text),
                ),
            });
        let note = format!("{}:{}", file_name(&*place.file), place.position.line);
        text.pointing_at(place.position).note(Line::toned(Tone::Faint, note))
    }
}

impl SourceText {
    /// LF, CRLF and a lone CR each end a line, as they do for a [`Position`].
    pub fn new(text: impl Into<Arc<str>>) -> SourceText {
        let text: Arc<str> = text.into();
        let mut pieces = Vec::new();
        let (mut position, mut start, mut length) = (Position::START, 0, 0);
        for (at, character) in text.char_indices() {
            if character == '\n' && text[..at].ends_with('\r') {
                start = at + 1;
            } else if matches!(character, '\n' | '\r') {
                pieces.push((position, start..at));
                (position, start, length) =
                    (Position { line: position.line + 1, column: 1 }, at + 1, 0);
            } else if length == PIECE {
                pieces.push((position, start..at));
                position.column += PIECE as u64;
                (start, length) = (at, 1);
            } else {
                length += 1;
            }
        }
        pieces.push((position, start..text.len()));
        SourceText { text, pieces: pieces.into() }
    }

    fn row_of(&self, place: Position) -> usize {
        self.pieces.partition_point(|(start, _)| *start <= place).saturating_sub(1)
    }

    fn piece(&self, row: usize) -> &str {
        &self.text[self.pieces[row].1.clone()]
    }

    fn number(&self, row: usize, widest: usize) -> Line {
        let digits = self.pieces[widest].0.line.to_string().len();
        Line::toned(Tone::Faint, format!("{:digits$}│", self.pieces[row].0.line))
    }

    /// A row's text before `place`, the tag or word that starts there, and the rest.
    fn split_at(&self, row: usize, place: Position) -> (&str, &str, &str) {
        let (text, column) =
            (self.piece(row), place.column.saturating_sub(self.pieces[row].0.column));
        let (before, after) =
            text.split_at(text.char_indices().nth(column as usize).map_or(text.len(), |it| it.0));
        let ends_word = |&(at, character): &(usize, char)| at > 0 && " \t<>".contains(character);
        let end = after
            .char_indices()
            .find(ends_word)
            .map_or(after.len(), |(at, it)| at + usize::from(it == '>'));
        (before, &after[..end], &after[end..])
    }

    /// The line of `place` between its neighbours, without the indent that they share.
    pub fn excerpt(&self, place: Position) -> Vec<Row> {
        let own = self.row_of(place);
        let rows = own.saturating_sub(1)..=(own + 1).min(self.pieces.len() - 1);
        let rows: Vec<usize> =
            rows.filter(|&row| row == own || !self.piece(row).trim().is_empty()).collect();
        let (before, word, after) = self.split_at(own, place);
        let indent =
            rows.iter().map(|&row| indent_of(self.piece(row))).fold(indent_of(before), usize::min);
        let row = |&row: &usize| {
            let number = self.number(row, rows[rows.len() - 1]);
            Row::clipped(match row == own {
                true => number.text(&before[indent..]).with(Tone::Marked, word).text(after),
                false => number.with(Tone::Faint, &self.piece(row)[indent..]),
            })
        };
        rows.iter().map(row).collect()
    }

    /// The whole text, with the line of `place` pointed out and near the top.
    fn pointing_at(&self, place: Position) -> Pane {
        let (source, row) = (self.clone(), self.row_of(place));
        let rows = Rows::lazy(self.pieces.len(), move |index| {
            let (text, indent) = (source.piece(index), indent_of(source.piece(index)));
            let indent =
                " ".repeat(indent.saturating_sub(indent_of(source.piece(row))).min(DEEPEST_INDENT));
            let line = source
                .number(index, source.pieces.len() - 1)
                .text(indent)
                .text(tidy(text.trim_start()));
            if index == row { Row::from(line).current() } else { Row::from(line) }
        });
        // No pane shows so many rows, so the first of them comes to the top.
        Pane { reveal: Some(row..row + 200), ..Pane::new(rows) }
    }

    /// The whole text, each of the `notes` under the line of its place, and `shown` in view.
    pub fn page(&self, notes: Vec<(Position, Line)>, shown: Option<Position>) -> Pane {
        let mut notes: Vec<_> =
            notes.into_iter().map(|(place, note)| (self.row_of(place), place, note)).collect();
        notes.sort_by_key(|(_, place, _)| (Some(*place) != shown, *place));
        let source = self.clone();
        let rows = Rows::lazy(self.pieces.len(), move |row| {
            let number = source.number(row, source.pieces.len() - 1);
            let mut own = notes.iter().filter(|note| note.0 == row).peekable();
            let Some((_, place, _)) = own.peek() else {
                return number.text(source.piece(row)).into();
            };
            let (before, word, after) = source.split_at(row, *place);
            let line = number.text(before).with(Tone::Marked, word).text(after);
            Row::from(line)
                .marked(Tone::Bad, '✗')
                .with_details(own.map(|note| note.2.clone().indented(4)))
        });
        let mut pane = Pane::new(rows);
        pane.reveal =
            shown.map(|place| self.row_of(place)).map(|row| row.saturating_sub(3)..row + 4);
        pane
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_is_found_far_along_a_line_and_after_any_line_end() {
        let text = format!("a\r\nb\r{}<x/>rest\nd", "é".repeat(1_000));
        let rows = SourceText::new(text).excerpt(Position { line: 3, column: 1_001 });
        assert_eq!(rows[1].line.to_string(), format!("3│{}<x/>rest", "é".repeat(200)));
        assert!(rows[1].line.spans().any(|span| span == (Tone::Marked, "<x/>")));
    }
}
