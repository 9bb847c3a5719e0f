//! Scrolling, selecting and finding in a pane's rows. The cost follows the screen, not the rows.

use std::cell::RefCell;
use std::rc::Rc;

use ratatui::layout::Rect;
use rustc_hash::FxHashMap;

use super::action::Action;
use super::view::{Pane, Row};
use super::wrap::{Measure, Strip, lower_case};
use crate::base::Line;

/// Columns kept for a row's mark.
pub const MARGIN: u16 = 2;
/// Rows whose layout is remembered: a few screens of them.
const MOST_REMEMBERED: usize = 1_000;

/// A line of the screen: a row, and a line within it.
type Place = (usize, usize);

/// A pane with the user's place in it.
#[derive(Default)]
pub struct List {
    pub pane: Pane,
    pub cursor: Option<usize>,
    /// What the user is looking for, in lower case.
    query: Vec<char>,
    /// Whether no row is ever shortened.
    pub is_whole: bool,
    /// Where the rows are drawn. It keeps its last size while the pane is hidden.
    pub area: Rect,
    top: Place,
    shift: usize,
    /// The row that is shown in full however long it is.
    expanded: Option<usize>,
    /// Rows to bring into view, once the size is known.
    wanted: Option<std::ops::Range<usize>>,
    /// The lines of the rows met lately. Whatever changes a row's layout empties it.
    laid_out: RefCell<FxHashMap<usize, Rc<[Strip]>>>,
}

impl List {
    pub fn new(pane: Pane) -> List {
        let mut list = List::default();
        list.update(pane, true);
        list
    }

    /// Takes a newer pane. If the run `has_moved`, its wishes count even where they are the same.
    pub fn update(&mut self, pane: Pane, has_moved: bool) {
        if pane.cursor.is_some() && (has_moved || pane.cursor != self.pane.cursor) {
            self.cursor = pane.cursor;
        }
        if pane.reveal.is_some() && (has_moved || pane.reveal != self.pane.reveal) {
            self.wanted.clone_from(&pane.reveal);
        }
        let last = pane.rows.len().checked_sub(1);
        self.cursor = self.cursor.zip(last).map(|(cursor, last)| cursor.min(last));
        if !pane.rows.is_same(&self.pane.rows) {
            self.laid_out.take();
        }
        self.pane = pane;
    }

    pub fn has_query(&self) -> bool {
        !self.query.is_empty()
    }

    /// Marks `query`, which is in lower case, wherever it occurs.
    pub fn look_for(&mut self, query: Vec<char>) {
        self.query = query;
        self.laid_out.take();
    }

    pub fn selected(&self) -> Option<Row> {
        self.pane.rows.get(self.cursor?)
    }

    pub fn select(&mut self, row: usize) {
        self.cursor = self.pane.rows.len().checked_sub(1).map(|last| row.min(last));
        self.wanted = self.cursor.map(|row| row..row + 1);
    }

    pub fn toggle_expanded(&mut self) {
        self.expanded = if self.expanded == self.cursor { None } else { self.cursor };
        self.laid_out.take();
        self.wanted = self.cursor.map(|row| row..row + 1);
    }

    /// The lines on the screen with their rows, after fitting the list into `area`.
    pub fn lay_out(&mut self, area: Rect) -> Vec<(usize, Strip)> {
        if area.as_size() != self.area.as_size() && self.wanted.is_none() {
            let cursor = self.cursor.map(|row| row..row + 1);
            self.wanted = cursor.or_else(|| self.pane.reveal.clone());
        }
        if area.as_size() != self.area.as_size() {
            self.laid_out.take();
        }
        self.area = area;
        self.scroll_and_fill();
        self.visible()
    }

    /// Whether there is more above, and more below.
    pub fn overflow(&self) -> (bool, bool) {
        (self.top != (0, 0), self.lines_from(self.top).nth(self.height()).is_some())
    }

    pub fn top_row(&self) -> usize {
        self.top.0
    }

    /// The row drawn on the screen's line `y`.
    pub fn row_at(&self, y: u16) -> Option<usize> {
        let line = usize::from(y.checked_sub(self.area.y)?);
        self.visible().get(line).map(|(row, _)| *row)
    }

    /// Moves the cursor or, without `has_cursor`, only scrolls. False for any other action.
    pub fn navigate(&mut self, action: Action, has_cursor: bool) -> bool {
        const SIDEWAYS: usize = 8;
        self.scroll_and_fill();
        let page = self.height().saturating_sub(1).max(1) as isize;
        match action {
            Action::Down if has_cursor => self.advance(1),
            Action::Up if has_cursor => self.advance(-1),
            Action::Down => self.scroll(1),
            Action::Up => self.scroll(-1),
            Action::PageDown => self.turn_page(page),
            Action::PageUp => self.turn_page(-page),
            Action::Top => self.select(0),
            Action::Bottom => self.select(usize::MAX),
            Action::ScrollRight => self.shift_to(self.shift + SIDEWAYS),
            Action::ScrollLeft => self.shift_to(self.shift.saturating_sub(SIDEWAYS)),
            _ => return false,
        }
        true
    }

    pub fn scroll(&mut self, lines: isize) {
        self.top = match usize::try_from(lines) {
            Ok(down) => self.lines_from(self.top).take(down + 1).last().unwrap_or_default(),
            Err(_) => self.above(self.top, lines.unsigned_abs()),
        };
        self.fill();
    }

    /// The next row that holds the query, going round from `start` in either direction.
    pub fn find(&self, start: usize, forwards: bool) -> Option<usize> {
        let query: String = self.query.iter().collect();
        let count = if query.is_empty() { 0 } else { self.pane.rows.len() };
        let mut text = String::new();
        let mut holds = |line: &Line| {
            text.clear();
            text.extend(line.spans().map(|(_, span)| span));
            if text.is_ascii() {
                text.make_ascii_lowercase();
            } else {
                text = text.chars().map(lower_case).collect();
            }
            text.contains(&query)
        };
        let at = |gone| (start + if forwards { gone } else { count - gone }) % count;
        (0..count).map(at).find(|&index| {
            let row = self.pane.rows.get(index).unwrap_or_default();
            let columns = row.columns.iter().flat_map(|column| &column.lines);
            let details = row.details.iter().map(|detail| &detail.line);
            holds(&row.line) || details.chain(columns).any(&mut holds)
        })
    }

    /// The lines that all the rows would take in a pane of this width, up to `most`.
    pub fn lines_at(&self, width: u16, most: u16) -> u16 {
        let width = usize::from(width.saturating_sub(MARGIN)).max(1);
        let measure = Measure { width, most_lines: usize::from(most), shift: 0, query: &[] };
        let rows = (0..self.pane.rows.len()).filter_map(|index| self.pane.rows.get(index));
        rows.flat_map(|row| measure.strips(&row)).take(usize::from(most)).count() as u16
    }

    fn height(&self) -> usize {
        usize::from(self.area.height).max(1)
    }

    fn shift_to(&mut self, columns: usize) {
        self.shift = columns;
        self.laid_out.take();
    }

    fn strips(&self, index: usize) -> Rc<[Strip]> {
        let mut laid_out = self.laid_out.borrow_mut();
        if laid_out.len() > MOST_REMEMBERED {
            laid_out.clear();
        }
        laid_out.entry(index).or_insert_with(|| self.break_into_lines(index).into()).clone()
    }

    fn break_into_lines(&self, index: usize) -> Vec<Strip> {
        let is_whole = self.is_whole || self.expanded == Some(index);
        let measure = Measure {
            width: usize::from(self.area.width.saturating_sub(MARGIN)).max(1),
            most_lines: if is_whole { usize::MAX } else { (self.height() / 4).max(4) },
            shift: self.shift,
            query: &self.query,
        };
        self.pane.rows.get(index).map_or_else(Vec::new, |row| measure.strips(&row))
    }

    fn lines_from(&self, (row, line): Place) -> impl Iterator<Item = Place> {
        let lines_of = move |index| (0..self.strips(index).len()).map(move |at| (index, at));
        (row..self.pane.rows.len()).flat_map(lines_of).skip_while(move |&it| it < (row, line))
    }

    fn visible(&self) -> Vec<(usize, Strip)> {
        let lines = self.lines_from(self.top).take(usize::from(self.area.height));
        lines.map(|(row, line)| (row, self.strips(row)[line].clone())).collect()
    }

    /// The place so many `lines` above another, or the very first.
    fn above(&self, (mut row, mut line): Place, mut lines: usize) -> Place {
        while lines > line && row > 0 {
            lines -= line;
            row -= 1;
            line = self.strips(row).len();
        }
        (row, line.saturating_sub(lines))
    }

    /// Scrolls back rather than leave lines empty at the bottom.
    fn fill(&mut self) {
        if self.lines_from(self.top).take(self.height()).count() < self.height() {
            self.top = self.above((self.pane.rows.len(), 0), self.height());
        }
    }

    fn scroll_and_fill(&mut self) {
        if let Some(rows) = self.wanted.take_if(|_| !self.area.is_empty()) {
            self.reveal(rows);
        }
        self.fill();
    }

    /// Scrolls as little as possible to near rows, and puts far ones close to the top.
    fn reveal(&mut self, rows: std::ops::Range<usize>) {
        let (start, end) = ((rows.start, 0), (rows.end.min(self.pane.rows.len()), 0));
        let lowest = self.above(end, self.height());
        let is_near = self.top.0.abs_diff(rows.start) <= self.height();
        if lowest > start {
            let strips = self.strips(rows.start);
            let found = strips.iter().position(|it| it.glyphs.iter().any(|glyph| glyph.found));
            self.top = (rows.start, (found.unwrap_or(0) + 1).saturating_sub(self.height()));
        } else if is_near {
            self.top = self.top.clamp(lowest, start);
        } else {
            self.top = self.above(start, self.height() / 4).max(lowest);
        }
    }

    /// One row on, or one line where the selected row is too tall to be seen at once.
    fn advance(&mut self, direction: isize) {
        let visible = self.visible();
        let is_visible = |wanted: &usize| visible.iter().any(|(row, _)| row == wanted);
        let Some(cursor) = self.cursor.filter(is_visible) else {
            return self.select(
                self.pane
                    .reveal
                    .as_ref()
                    .map(|it| it.start)
                    .filter(is_visible)
                    .unwrap_or(self.top.0),
            );
        };
        let has_more = match direction {
            1 => self.lines_from(self.top).nth(self.height()).is_some_and(|it| it.0 == cursor),
            _ => self.top.0 == cursor && self.top.1 > 0,
        };
        if has_more {
            self.scroll(direction);
        } else {
            self.select(cursor.saturating_add_signed(direction));
        }
    }

    fn turn_page(&mut self, lines: isize) {
        let before = self.top;
        self.scroll(lines);
        let edge = if lines < 0 { 0 } else { self.pane.rows.len().saturating_sub(1) };
        let first_whole = self.visible().iter().map(|it| it.0).find(|&row| (row, 0) >= self.top);
        let row = if self.top == before { edge } else { first_whole.unwrap_or(self.top.0) };
        self.cursor = (!self.pane.rows.is_empty()).then_some(row);
    }
}
