//! What lies over the panes: menus, prompts, the editor and pages to read.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::{Margin, Rect};

use super::action::{Action, Scope};
use super::canvas::{Canvas, paragraph, skip_columns, split_lines};
use super::editor::TextBox;
use super::list::List;
use super::mode::{Event, Field, Menu};
use super::view::{Pane, Row};
use crate::base::{Line, Position, Tone};

pub enum Dialog {
    Menu(Box<MenuBox>),
    Form(Box<Form>),
    Page(String, Box<List>),
}

/// What a key or a click in a dialog comes to.
pub enum Outcome {
    Stay,
    /// The dialog closes, and the mode is sent the event.
    Close(Option<Event>),
    /// The text changed, or was accepted.
    Send(Event),
    /// The user wants to close an editor that holds changes.
    Abandon,
}

/// A box of at most this size, a little above the middle of `area`.
fn centred(area: Rect, width: u16, height: u16) -> Rect {
    let (width, height) = (width.min(area.width), height.min(area.height));
    Rect::new(area.x + (area.width - width) / 2, area.y + (area.height - height) / 3, width, height)
}

/// The width of a menu or a prompt, and of the text inside it.
fn box_widths(area: Rect) -> (u16, u16) {
    let width = (area.width / 5 * 3).max(72).min(area.width);
    (width, width.saturating_sub(4))
}

pub struct MenuBox {
    menu: Menu,
    filter: TextBox,
    pub list: List,
}

impl MenuBox {
    pub fn new(mut menu: Menu) -> MenuBox {
        for (entry, key) in menu.entries.iter_mut().zip(&menu.keys) {
            entry.mark = Some((Tone::Accent, *key));
        }
        let mut list = List::new(Pane::new(menu.entries.clone()));
        list.select(menu.first);
        MenuBox { menu, filter: TextBox::one_line(""), list }
    }

    pub fn has_filter(&self) -> bool {
        self.menu.keys.is_empty()
    }

    pub fn press(&mut self, key: KeyEvent) -> Outcome {
        let is_typed = matches!(key.code, KeyCode::Char(_)) && self.has_filter();
        let keyed = self.menu.keys.iter().position(|&own| key.code == KeyCode::Char(own));
        match (keyed, Action::of(key, |binding| binding.scope == Scope::Frame)) {
            (Some(entry), _) => {
                self.list.select(entry);
                return self.choose();
            }
            (_, Some(Action::Enter)) => return self.choose(),
            (_, Some(Action::Cancel)) => return Outcome::Close(None),
            (_, Some(Action::Quit)) if !is_typed || !key.modifiers.is_empty() => {
                return Outcome::Close(None);
            }
            (_, Some(action)) if !is_typed && self.list.navigate(action, true) => {}
            _ if self.has_filter() && self.filter.press(key) => self.narrow(),
            _ => {}
        }
        Outcome::Stay
    }

    pub fn paste(&mut self, text: &str) {
        if self.has_filter() && self.filter.insert(text) {
            self.narrow();
        }
    }

    pub fn choose(&self) -> Outcome {
        match (self.list.selected(), &self.menu.otherwise) {
            (Some(entry), _) => Outcome::Close(entry.on_enter.map(Event::Message)),
            (None, Some(tag)) => {
                Outcome::Close(Some(Event::Entered(tag.clone(), self.filter.text())))
            }
            (None, None) => Outcome::Stay,
        }
    }

    /// Keeps the entries that hold the typed text, those that start with it first.
    fn narrow(&mut self) {
        let typed = self.filter.text().to_lowercase();
        let place = |entry: &Row| entry.line.to_string().to_lowercase().find(&typed);
        let mut kept: Vec<Row> =
            self.menu.entries.iter().filter(|it| place(it).is_some()).cloned().collect();
        kept.sort_by_cached_key(|entry| place(entry) != Some(0));
        let hint = match self.menu.otherwise {
            Some(_) => "Nothing here matches. Enter takes it as typed.",
            None => "Nothing matches.",
        };
        self.list = List::new(Pane::new(kept).hint(hint));
        self.list.look_for(typed.chars().collect());
        self.list.select(0);
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect) {
        let (width, text_width) = box_widths(area);
        let text = paragraph(&self.menu.text, text_width);
        let lines_of = |entry: &Row| {
            paragraph(std::slice::from_ref(&entry.line), text_width).len() + entry.details.len()
        };
        let entries: usize = self.menu.entries.iter().take(100).map(lines_of).sum();
        let height = u16::try_from(text.len() + entries.max(1) + 3).unwrap_or(u16::MAX);
        let inside =
            canvas.frame(centred(area, width, height), &self.menu.title, &Line::default(), true);
        let (above, rest) = split_lines(inside, text.len() as u16);
        let (filter, rest) = split_lines(rest, 1);
        canvas.strips(above.inner(Margin::new(1, 0)), &text);
        if self.has_filter() {
            canvas.line(filter, &Line::toned(Tone::Accent, "›"));
            self.filter.draw(canvas, skip_columns(filter, 2), None);
        }
        canvas.list(rest, &mut self.list, true);
    }
}

/// A prompt or the editor.
pub struct Form {
    field: Field,
    pub is_editor: bool,
    pub text_box: TextBox,
    /// What the mode says to the text so far.
    pub feedback: Vec<Line>,
    pub error: Option<Position>,
}

impl Form {
    pub fn new(field: Field, is_editor: bool) -> Form {
        let text_box = match is_editor {
            true => TextBox::new(&field.text, field.start),
            false => TextBox::one_line(&field.text),
        };
        Form { field, is_editor, text_box, feedback: Vec::new(), error: None }
    }

    pub fn typing(&self) -> Event {
        Event::Typing(self.field.tag.clone(), self.text_box.text())
    }

    pub fn entered(&self) -> Event {
        Event::Entered(self.field.tag.clone(), self.text_box.text())
    }

    pub fn press(&mut self, key: KeyEvent) -> Outcome {
        let has_changed = match Action::of(key, |binding| binding.scope == Scope::Editor) {
            Some(Action::Apply) => return Outcome::Send(self.entered()),
            None if key.code == KeyCode::Enter && !self.is_editor => {
                return Outcome::Send(self.entered());
            }
            Some(Action::CloseEditor)
                if self.is_editor && self.text_box.text() != self.field.text =>
            {
                return Outcome::Abandon;
            }
            Some(Action::CloseEditor) => return Outcome::Close(None),
            Some(Action::GoToError) => {
                self.text_box.go_to(self.error.unwrap_or(self.text_box.position()));
                false
            }
            Some(action) => self.text_box.act(action),
            None => self.text_box.press(key),
        };
        if has_changed { Outcome::Send(self.typing()) } else { Outcome::Stay }
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect) {
        if self.is_editor { self.draw_editor(canvas, area) } else { self.draw_prompt(canvas, area) }
    }

    fn help(&self) -> Vec<Line> {
        self.field.help.lines().map(|line| Line::toned(Tone::Faint, line)).collect()
    }

    fn draw_prompt(&mut self, canvas: &mut Canvas, area: Rect) {
        let (width, text_width) = box_widths(area);
        let (help, feedback) =
            (paragraph(&self.help(), text_width), paragraph(&self.feedback, text_width));
        let mut place = centred(area, width, help.len() as u16 + 6);
        place.height = ((help.len() + feedback.len()) as u16 + 3).min(area.bottom() - place.y);
        let inside = canvas.frame(place, &self.field.title, &Line::default(), true);
        let (above, rest) = split_lines(inside.inner(Margin::new(1, 0)), help.len() as u16);
        let (input, below) = split_lines(rest, 1);
        canvas.strips(above, &help);
        canvas.line(input, &Line::toned(Tone::Accent, "›"));
        self.text_box.draw(canvas, skip_columns(input, 2), None);
        canvas.strips(below, &feedback);
    }

    fn draw_editor(&mut self, canvas: &mut Canvas, area: Rect) {
        const FEEDBACK_LINES: u16 = 6;
        let (above, below) = split_lines(area, area.height - FEEDBACK_LINES.min(area.height / 2));
        let Position { line, column } = self.text_box.position();
        let place = Line::toned(Tone::Faint, format!("line {line}, column {column}"));
        let inside = canvas.frame(above, &self.field.title, &place, true);
        self.text_box.draw(canvas, inside, self.error);
        let inside =
            canvas.frame(below, "As you type", &Line::default(), false).inner(Margin::new(1, 0));
        let lines = [self.feedback.clone(), self.help()].concat();
        canvas.strips(inside, &paragraph(&lines, inside.width));
    }
}
