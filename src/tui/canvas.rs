//! Drawing text, frames and lists into the screen's buffer. Nothing is drawn outside it.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect};
use ratatui::style::Style;
use ratatui::widgets::{Block, BorderType, Borders, Clear, Widget};

use super::list::{List, MARGIN};
use super::theme::Theme;
use super::view::Row;
use super::wrap::{Glyph, Measure, Strip, clip, glyphs};
use crate::base::{Line, Tone};

pub struct Canvas<'a> {
    pub buffer: &'a mut Buffer,
    pub theme: Theme,
    /// Where the terminal's own cursor stands, if it is shown.
    pub cursor: Option<(u16, u16)>,
}

/// The columns that a line takes.
pub fn width_of(line: &Line) -> u16 {
    let width: usize = glyphs(line, &[]).iter().map(Glyph::width).sum();
    u16::try_from(width).unwrap_or(u16::MAX)
}

/// `area` without its first `columns`.
pub fn skip_columns(area: Rect, columns: u16) -> Rect {
    let columns = columns.min(area.width);
    Rect { x: area.x + columns, width: area.width - columns, ..area }
}

/// The first `lines` of `area`, and the rest.
pub fn split_lines(area: Rect, lines: u16) -> (Rect, Rect) {
    let height = lines.min(area.height);
    (Rect { height, ..area }, Rect { y: area.y + height, height: area.height - height, ..area })
}

/// `lines` wrapped whole to `width`.
pub fn paragraph(lines: &[Line], width: u16) -> Vec<Strip> {
    let width = usize::from(width).max(1);
    let measure = Measure { width, most_lines: usize::MAX, shift: 0, query: &[] };
    lines.iter().flat_map(|line| measure.strips(&Row::prose(line.clone()))).take(1_000).collect()
}

impl Canvas<'_> {
    pub fn clear(&mut self, area: Rect) {
        Clear.render(area.intersection(self.buffer.area), self.buffer);
    }

    /// Draws on the first line of `area`, as far as there is room.
    pub fn glyphs(&mut self, area: Rect, glyphs: &[Glyph], style: impl Fn(usize, &Glyph) -> Style) {
        let mut room = area.intersection(self.buffer.area);
        let mut at = 0;
        for cluster in glyphs.chunk_by(|_, next| next.width() == 0) {
            if room.is_empty() {
                return;
            }
            let text: String = cluster.iter().map(|glyph| glyph.character).collect();
            let style = style(at, &cluster[0]);
            self.buffer.set_stringn(room.x, room.y, text, usize::from(room.width), style);
            room = skip_columns(room, cluster[0].width() as u16);
            at += cluster.len();
        }
    }

    pub fn line(&mut self, area: Rect, line: &Line) {
        let theme = self.theme;
        let strip = clip(&glyphs(line, &[]), usize::from(area.width), 0);
        self.glyphs(area, &strip.glyphs, |_, glyph| theme.style(glyph.tone));
    }

    pub fn line_at_right(&mut self, area: Rect, line: &Line) {
        self.line(skip_columns(area, area.width.saturating_sub(width_of(line))), line);
    }

    pub fn strips(&mut self, area: Rect, strips: &[Strip]) {
        for (strip, line) in strips.iter().zip(area.rows()) {
            self.strip(line, strip, false);
        }
    }

    fn strip(&mut self, area: Rect, strip: &Strip, is_selected: bool) {
        let theme = self.theme;
        if is_selected {
            self.buffer.set_style(area, theme.selected(Tone::Plain));
        }
        self.glyphs(
            skip_columns(area, strip.indent as u16),
            &strip.glyphs,
            |_, glyph| match glyph {
                Glyph { found: true, .. } => theme.found(),
                _ if is_selected => theme.selected(glyph.tone),
                _ => theme.style(glyph.tone),
            },
        );
    }

    /// Draws an empty frame, heavy if it has the focus, and gives its inside.
    pub fn frame(&mut self, area: Rect, title: &str, note: &Line, has_focus: bool) -> Rect {
        let (border, style, title_style) = match has_focus {
            true => (BorderType::Thick, self.theme.style(Tone::Accent), self.theme.focused()),
            false => {
                (BorderType::Plain, self.theme.style(Tone::Faint), self.theme.style(Tone::Strong))
            }
        };
        self.clear(area);
        // A frame with no room for its sides would look cut off.
        let sides = if area.height == 1 { Borders::TOP } else { Borders::ALL };
        Block::new()
            .borders(sides)
            .border_type(border)
            .border_style(style)
            .render(area, self.buffer);
        let top = area.inner(Margin::new(1, 0));
        let title = Line::plain(format!("{title} "));
        let shown = clip(&glyphs(&title, &[]), usize::from(top.width), 0);
        self.glyphs(top, &shown.glyphs, |_, _| title_style);
        if width_of(note) > 0 {
            let room = skip_columns(top, width_of(&title).saturating_add(1));
            self.line_at_right(room, &note.clone().indented(1).text(" "));
        }
        area.inner(Margin::new(1, 1))
    }

    /// Draws the visible rows inside a frame, and on its right side a thumb if there are more.
    pub fn list(&mut self, inside: Rect, list: &mut List, shows_cursor: bool) {
        if list.pane.rows.is_empty() {
            let area = inside.inner(Margin::new(1, 0));
            self.strips(area, &paragraph(&[Line::toned(Tone::Faint, &list.pane.hint)], area.width));
        }
        for ((row, strip), line) in list.lay_out(inside).iter().zip(inside.rows()) {
            if let Some((tone, sign)) = strip.mark {
                self.line(line, &Line::toned(tone, sign));
            }
            let is_selected = shows_cursor && list.cursor == Some(*row) && !strip.is_detail;
            self.strip(skip_columns(line, MARGIN), strip, is_selected);
        }
        let last = usize::from(inside.height.saturating_sub(1));
        let thumb = match list.overflow() {
            _ if inside.is_empty() => return,
            (false, false) => return,
            (false, true) => 0,
            (true, false) => last,
            (true, true) => {
                (1 + list.top_row() * last.saturating_sub(1) / list.pane.rows.len()).min(last)
            }
        };
        self.line(Rect::new(inside.right(), inside.y + thumb as u16, 1, 1), &Line::plain('█'));
    }
}
