//! What a mode hands to the drawing thread: four panes of rows, as plain data.

use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use super::action::Action;
use super::mode::Message;
use crate::base::{Line, Name, Tone};
use crate::job::explain::Column;

/// One whole screen.
#[derive(Clone, Default)]
pub struct View {
    /// The job, such as `evolve · least`.
    pub title: String,
    /// What it works on, such as `contacts.dtd + 3 documents`.
    pub subject: String,
    pub counter: Option<Counter>,
    /// In the order of [`PaneId::ALL`].
    pub panes: [Pane; 4],
    /// The mode's actions that apply now, the most useful first.
    pub actions: Vec<Action>,
    /// What leaving would lose, such as `the edits to contacts.dtd`.
    pub unsaved: Option<String>,
}

/// Where a run stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counter {
    pub position: usize,
    /// The steps met so far.
    pub known: usize,
    /// Whether those are all.
    pub complete: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PaneId {
    Grammar,
    Documents,
    Steps,
    Result,
}

impl PaneId {
    pub const ALL: [PaneId; 4] =
        [PaneId::Grammar, PaneId::Documents, PaneId::Steps, PaneId::Result];

    pub fn title(self) -> &'static str {
        ["Grammar", "Documents", "Steps", "Result"][self as usize]
    }
}

#[derive(Clone, Default)]
pub struct Pane {
    /// In place of the usual title. Only the start screen, which runs nothing, has its own.
    pub title: Option<&'static str>,
    pub rows: Rows,
    /// A few words at the right of the title, such as `+2 −1`.
    pub note: Line,
    /// Shown in place of no rows: why there are none, and what to press.
    pub hint: String,
    /// Rows to bring into view, whenever they or the step change.
    pub reveal: Option<Range<usize>>,
    /// The row to put the cursor on, whenever it or the step changes.
    pub cursor: Option<usize>,
    /// Whether the pane takes its whole column, unless the other one has the focus.
    pub tall: bool,
    /// Whether it needs the screen's whole width. Result then takes the lower part of the screen. A
    /// pane that is also tall takes all of a narrow screen while it has the focus.
    pub wide: bool,
}

impl Pane {
    pub fn new(rows: impl Into<Rows>) -> Pane {
        Pane { rows: rows.into(), ..Pane::default() }
    }

    pub fn note(self, note: Line) -> Pane {
        Pane { note, ..self }
    }

    pub fn hint(self, hint: impl Into<String>) -> Pane {
        Pane { hint: hint.into(), ..self }
    }

    pub fn revealing(self, row: impl Into<Option<usize>>) -> Pane {
        Pane { reveal: row.into().map(|row| row..row + 1), ..self }
    }
}

/// How a line that is too long for its pane is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Flow {
    /// Wrapped with a hanging indent; if very long, cut down to its start and its marked parts.
    #[default]
    Hanging,
    /// Wrapped flush and always whole.
    Prose,
    /// Cut at the edge and scrolled sideways: for trees, tables and charts.
    Clipped,
}

/// What the cursor moves over. One row may take many lines of the screen.
#[derive(Clone, Default)]
pub struct Row {
    /// A sign in the margin.
    pub mark: Option<(Tone, char)>,
    pub line: Line,
    pub flow: Flow,
    /// Lines that belong to the row and stand under it.
    pub details: Vec<Row>,
    /// They stand side by side under the row, as far as there is room.
    pub columns: Vec<Column>,
    /// Sent to the mode when the cursor arrives.
    pub on_select: Option<Message>,
    /// Sent to the mode on Enter, or on a click while selected.
    pub on_enter: Option<Message>,
    /// The rule that the row shows, at which the user's own editor opens.
    pub rule: Option<RuleName>,
}

/// A working grammar may have renamed the non-terminal, and then the element finds the rule.
#[derive(Clone, Copy)]
pub struct RuleName {
    pub non_terminal: Name,
    pub element: Name,
}

impl Row {
    pub fn prose(line: Line) -> Row {
        Row { line, flow: Flow::Prose, ..Row::default() }
    }

    pub fn clipped(line: Line) -> Row {
        Row { line, flow: Flow::Clipped, ..Row::default() }
    }

    /// Only the `columns`, with no line above them.
    pub fn of_columns(columns: Vec<Column>) -> Row {
        Row { columns, ..Row::default() }
    }

    pub fn heading(text: impl Display) -> Row {
        Row::prose(Line::toned(Tone::Strong, text))
    }

    pub fn marked(self, tone: Tone, sign: char) -> Row {
        Row { mark: Some((tone, sign)), ..self }
    }

    /// Points the row out as the one that the current step is about.
    pub fn current(self) -> Row {
        self.marked(Tone::Accent, '▸')
    }

    pub fn with_details(self, details: impl IntoIterator<Item = impl Into<Row>>) -> Row {
        Row { details: details.into_iter().map(Into::into).collect(), ..self }
    }

    pub fn of_rule(self, non_terminal: Name, element: Name) -> Row {
        Row { rule: Some(RuleName { non_terminal, element }), ..self }
    }

    pub fn on_select(self, message: impl Send + Sync + 'static) -> Row {
        Row { on_select: Some(Message::new(message)), ..self }
    }

    pub fn on_enter(self, message: impl Send + Sync + 'static) -> Row {
        Row { on_enter: Some(Message::new(message)), ..self }
    }
}

impl From<Line> for Row {
    fn from(line: Line) -> Row {
        Row { line, ..Row::default() }
    }
}

/// A list of rows that is cheap to clone. Only the rows on the screen are ever asked for.
#[derive(Clone)]
pub struct Rows {
    count: usize,
    make: Arc<dyn Fn(usize) -> Row + Send + Sync>,
}

impl Rows {
    /// Rows made on demand. `make` runs on the drawing thread, so it only puts things into words.
    pub fn lazy(count: usize, make: impl Fn(usize) -> Row + Send + Sync + 'static) -> Rows {
        Rows { count, make: Arc::new(make) }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Whether one is a clone of the other, so that what was laid out for it still holds.
    pub fn is_same(&self, other: &Rows) -> bool {
        Arc::ptr_eq(&self.make, &other.make)
    }

    pub fn get(&self, index: usize) -> Option<Row> {
        (index < self.count).then(|| (self.make)(index))
    }

    /// These rows, followed by `rest`.
    pub fn then(self, rest: impl Into<Rows>) -> Rows {
        let rest = rest.into();
        Rows::lazy(self.count + rest.count, move |index| match index.checked_sub(self.count) {
            None => (self.make)(index),
            Some(index) => (rest.make)(index),
        })
    }

    /// These rows, with the one at `index` passed through `change`.
    pub fn changing(
        self,
        index: usize,
        change: impl Fn(Row) -> Row + Send + Sync + 'static,
    ) -> Rows {
        Rows::lazy(self.count, move |at| {
            let row = (self.make)(at);
            if at == index { change(row) } else { row }
        })
    }
}

impl Default for Rows {
    fn default() -> Rows {
        Rows::lazy(0, |_| Row::default())
    }
}

impl<R: Into<Row>> FromIterator<R> for Rows {
    fn from_iter<I: IntoIterator<Item = R>>(rows: I) -> Rows {
        let rows: Vec<Row> = rows.into_iter().map(Into::into).collect();
        Rows::lazy(rows.len(), move |index| rows[index].clone())
    }
}

impl<R: Into<Row>> From<Vec<R>> for Rows {
    fn from(rows: Vec<R>) -> Rows {
        rows.into_iter().collect()
    }
}

/// A list that grows at its end, and whose clones share all but the last few items.
#[derive(Clone)]
pub struct SharedList<T> {
    chunks: Vec<Arc<Vec<T>>>,
}

impl<T: Clone> SharedList<T> {
    const CHUNK: usize = 256;

    pub fn new() -> SharedList<T> {
        SharedList { chunks: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.chunks.last().map_or(0, |last| (self.chunks.len() - 1) * Self::CHUNK + last.len())
    }

    pub fn push(&mut self, item: T) {
        match self.chunks.last_mut() {
            Some(last) if last.len() < Self::CHUNK => Arc::make_mut(last).push(item),
            _ => self.chunks.push(Arc::new(vec![item])),
        }
    }

    pub fn last_mut(&mut self) -> Option<&mut T> {
        Arc::make_mut(self.chunks.last_mut()?).last_mut()
    }

    /// The number of leading items that satisfy `is_before`, in a list sorted by it.
    pub fn partition_point(&self, is_before: impl Fn(&T) -> bool) -> usize {
        let chunk = self.chunks.partition_point(|chunk| chunk.last().is_some_and(&is_before));
        let within = self.chunks.get(chunk).map(|items| items.partition_point(&is_before));
        within.map_or(self.len(), |within| chunk * Self::CHUNK + within)
    }
}

impl<T: Clone> std::ops::Index<usize> for SharedList<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        &self.chunks[index / Self::CHUNK][index % Self::CHUNK]
    }
}
