//! The only module that touches tui-textarea.
//!
//! Its widget passes control characters to the terminal and counts rows and columns in 16 bits.
//! So it keeps the text, the cursor, the selection and the history, and the drawing is done here.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use ratatui::layout::Rect;
use ratatui::style::Modifier;
use tui_textarea::{CursorMove, TextArea};

use super::action::Action;
use super::canvas::Canvas;
use super::wrap::{Glyph, glyphs};
use crate::base::{Line, Position, Tone};

pub struct TextBox {
    area: TextArea<'static>,
    /// CRLF if every line ended so; else any CR stays in its line, and is shown.
    line_end: &'static str,
    is_one_line: bool,
    /// The first row and the first character on the screen.
    corner: (usize, usize),
    page: usize,
}

impl TextBox {
    pub fn new(text: &str, start: Position) -> TextBox {
        let is_crlf =
            text.contains('\n') && text.matches('\n').count() == text.matches("\r\n").count();
        let line_end = if is_crlf { "\r\n" } else { "\n" };
        let mut area = TextArea::new(text.split(line_end).map(str::to_owned).collect());
        area.set_max_histories(10_000);
        area.set_tab_length(2);
        let corner = ((start.line as usize).saturating_sub(4), 0);
        let mut text_box = TextBox { area, line_end, is_one_line: false, corner, page: 1 };
        text_box.go_to(start);
        text_box
    }

    /// One line, all selected, so that typing replaces it and an arrow keeps it.
    pub fn one_line(text: &str) -> TextBox {
        let mut line = TextBox::new(&text.replace('\n', " "), Position::START);
        line.is_one_line = true;
        if !text.is_empty() {
            line.area.start_selection();
            line.area.move_cursor(CursorMove::End);
        }
        line
    }

    pub fn text(&self) -> String {
        self.area.lines().join(self.line_end)
    }

    pub fn position(&self) -> Position {
        let (row, column) = self.area.cursor();
        Position { line: row as u64 + 1, column: column as u64 + 1 }
    }

    pub fn go_to(&mut self, position: Position) {
        let (row, column) = (position.line.saturating_sub(1), position.column.saturating_sub(1));
        let near = |index: u64| u16::try_from(index).unwrap_or(u16::MAX);
        self.area.cancel_selection();
        self.area.move_cursor(CursorMove::Jump(near(row), near(column)));
        for _ in u64::from(near(row))..row.min(self.area.lines().len() as u64) {
            self.area.move_cursor(CursorMove::Down);
        }
    }

    /// Whether the text changed.
    pub fn insert(&mut self, text: &str) -> bool {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        self.area.insert_str(if self.is_one_line {
            text.trim_end().replace('\n', " ")
        } else {
            text
        })
    }

    /// Whether the text changed.
    pub fn act(&mut self, action: Action) -> bool {
        match action {
            Action::UndoTyping | Action::RedoTyping => {
                // A selection would outlive the text that it points into.
                self.area.cancel_selection();
                if action == Action::UndoTyping { self.area.undo() } else { self.area.redo() }
            }
            Action::Cut => self.area.cut(),
            Action::Paste => self.area.paste(),
            Action::SelectAll => {
                self.go_to(Position::START);
                self.area.start_selection();
                self.area.move_cursor(CursorMove::Bottom);
                self.area.move_cursor(CursorMove::End);
                false
            }
            _ => false,
        }
    }

    /// Whether the text changed.
    pub fn press(&mut self, key: KeyEvent) -> bool {
        let with_control = key.modifiers.contains(KeyModifiers::CONTROL);
        match key.code {
            KeyCode::PageDown => self.move_lines(self.page as isize),
            KeyCode::PageUp => self.move_lines(-(self.page as isize)),
            KeyCode::Home if with_control => self.go_to(Position::START),
            KeyCode::End if with_control => {
                self.area.move_cursor(CursorMove::Bottom);
                self.area.move_cursor(CursorMove::End);
            }
            KeyCode::Char('u') if with_control => return self.area.delete_line_by_head(),
            KeyCode::Char('w' | 'k' | 'h' | 'e') if with_control => return self.area.input(key),
            KeyCode::Char(_) if with_control == key.modifiers.contains(KeyModifiers::ALT) => {
                return self.area.input(KeyEvent::from(key.code));
            }
            KeyCode::Char(_) => {}
            KeyCode::Enter | KeyCode::Tab if self.is_one_line => {}
            _ => return self.area.input(key),
        }
        false
    }

    pub fn move_lines(&mut self, lines: isize) {
        let direction = if lines < 0 { CursorMove::Up } else { CursorMove::Down };
        self.area.cancel_selection();
        (0..lines.unsigned_abs()).for_each(|_| self.area.move_cursor(direction));
    }

    /// Draws the text with the cursor in view, and a cross beside the line of `error`.
    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect, error: Option<Position>) {
        let digits = self.area.lines().len().to_string().len();
        let gutter = if self.is_one_line { 0 } else { (digits as u16 + 2).min(area.width) };
        let text_area = Rect { x: area.x + gutter, width: area.width - gutter, ..area };
        if text_area.is_empty() {
            return;
        }
        let cursor_column = self.follow_cursor(text_area);
        let cursor_line = (self.area.cursor().0 - self.corner.0) as u16;
        canvas.cursor = Some((text_area.x + cursor_column, area.y + cursor_line));
        let selection = self.area.selection_range().map_or((0, 0)..(0, 0), |(from, to)| from..to);
        for (row, line) in (self.corner.0..self.area.lines().len()).zip(area.rows()) {
            let number = match error {
                Some(error) if error.line == row as u64 + 1 => {
                    Line::toned(Tone::Bad, format!("✗{:digits$}", row + 1))
                }
                _ => Line::toned(Tone::Faint, format!(" {:digits$}", row + 1)),
            };
            canvas.line(Rect { width: gutter, ..line }, &number);
            let theme = canvas.theme;
            let shown = self.glyphs(row, self.corner.1, usize::from(area.width));
            canvas.glyphs(Rect { y: line.y, ..text_area }, &shown, |at, glyph| {
                let is_selected = selection.contains(&(row, self.corner.1 + at));
                let reversed = if is_selected { Modifier::REVERSED } else { Modifier::empty() };
                theme.style(glyph.tone).add_modifier(reversed)
            });
        }
    }

    fn glyphs(&self, row: usize, first: usize, count: usize) -> Vec<Glyph> {
        let part: String = self.area.lines()[row].chars().skip(first).take(count).collect();
        glyphs(&Line::plain(part), &[])
    }

    /// Scrolls until the cursor is inside `area`, and gives its column there.
    fn follow_cursor(&mut self, area: Rect) -> u16 {
        let (row, column) = self.area.cursor();
        let (width, height) = (usize::from(area.width), usize::from(area.height));
        self.page = height;
        self.corner.0 = self.corner.0.min(self.area.lines().len().saturating_sub(height));
        self.corner.0 = self.corner.0.clamp((row + 1).saturating_sub(height), row);
        let leftmost = (column + 1).saturating_sub(width);
        self.corner.1 = if leftmost == 0 { 0 } else { self.corner.1.clamp(leftmost, column) };
        loop {
            let before = self.glyphs(row, self.corner.1, column - self.corner.1);
            match before.iter().map(Glyph::width).sum::<usize>() {
                columns if columns < width => return columns as u16,
                _ => self.corner.1 += 1,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn line_ends_and_control_characters_survive_an_edit() {
        for text in ["a\r\nb\r\n", "a\r\nb\nc\rd\x1b", "a\n\tb"] {
            let mut text_box = TextBox::new(text, Position::START);
            text_box.insert("x");
            assert_eq!(text_box.text(), format!("x{text}"));
        }
    }

    #[test]
    fn lines_past_65535_can_be_reached() {
        let start = Position { line: 70_000, column: 2 };
        assert_eq!(TextBox::new(&"ab\n".repeat(80_000), start).position(), start);
    }
}
