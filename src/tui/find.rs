//! Finding text while it is typed: in the pane with the focus first, then in the others.

use crossterm::event::{KeyCode, KeyEvent};

use super::action::{Action, Scope};
use super::app::App;
use super::editor::TextBox;
use super::view::PaneId;
use super::wrap::lower_case;
use crate::base::{Line, Tone};

#[derive(Default)]
pub struct Finder {
    /// The line being typed, with the pane and the row where the search began.
    pub open: Option<(TextBox, PaneId, usize)>,
    /// How the last search went.
    pub status: Line,
    last_query: String,
}

impl Finder {
    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }
}

impl App {
    pub fn open_finder(&mut self) {
        let row = self.list().cursor.unwrap_or(self.list().top_row());
        self.finder.open =
            Some((TextBox::one_line(&self.finder.last_query), self.pane_state.focus, row));
        self.finder.status = Line::default();
    }

    pub fn press_in_finder(&mut self, key: KeyEvent) {
        let Some((text_box, ..)) = &mut self.finder.open else { return };
        match key.code {
            KeyCode::Down | KeyCode::Tab | KeyCode::F(3) => self.find_again(true),
            KeyCode::Up | KeyCode::BackTab => self.find_again(false),
            KeyCode::Enter => {
                if !self.list().has_query() {
                    self.find_typed();
                }
                self.finder.open = None;
                self.announce_selection();
            }
            _ if Action::of(key, |it| it.scope == Scope::Editor) == Some(Action::CloseEditor) => {
                self.finder.open = None;
                self.forget_query();
            }
            _ if text_box.press(key) => self.find_typed(),
            _ => {}
        }
    }

    pub fn paste_in_finder(&mut self, text: &str) {
        if self.finder.open.as_mut().is_some_and(|(text_box, ..)| text_box.insert(text)) {
            self.find_typed();
        }
    }

    /// Takes the marks off the matches. False if there were none.
    pub fn forget_query(&mut self) -> bool {
        let had_query = self.list().has_query();
        self.set_query("");
        had_query
    }

    pub fn find_again(&mut self, forwards: bool) {
        if self.finder.last_query.is_empty() {
            return self.open_finder();
        }
        self.set_query(&self.finder.last_query.clone());
        let list = self.list();
        let from = list.cursor.unwrap_or(list.top_row());
        let start = if forwards { from + 1 } else { from + list.pane.rows.len().saturating_sub(1) };
        let found = self.find_from(start, forwards);
        if found.is_some_and(|row| row == from || (row > from) != forwards) {
            let status = if found == Some(from) { "no other match" } else { "went round" };
            self.finder.status = Line::toned(Tone::Warning, status);
        }
        if !self.finder.is_open() {
            self.notice = Some(self.finder.status.clone()).filter(|it| *it != Line::default());
            self.announce_selection();
        }
    }

    fn find_typed(&mut self) {
        let Some((text_box, pane, row)) = &self.finder.open else { return };
        let (query, start) = (text_box.text(), *row);
        self.pane_state.focus = *pane;
        self.set_query(&query);
        self.finder.last_query = query;
        self.find_from(start, true);
    }

    fn set_query(&mut self, query: &str) {
        let query: Vec<char> = query.chars().map(lower_case).collect();
        if self.dialogs.is_empty() {
            self.pane_state.lists.iter_mut().for_each(|list| list.look_for(query.clone()));
        }
        self.list().look_for(query);
    }

    /// Selects the next match, and gives its row if it is in the same list.
    fn find_from(&mut self, start: usize, forwards: bool) -> Option<usize> {
        self.finder.status = Line::default();
        if let Some(row) = self.list().find(start, forwards) {
            self.list().select(row);
            return Some(row);
        }
        let others = PaneId::ALL
            .into_iter()
            .filter(|&pane| pane != self.pane_state.focus && self.dialogs.is_empty());
        match { others }
            .find_map(|pane| Some((pane, self.pane_state.lists[pane as usize].find(0, true)?)))
        {
            Some((pane, row)) => {
                self.pane_state.focus = pane;
                self.list().select(row);
                self.finder.status = Line::plain(format!("found in {}", pane.title()));
            }
            None if !self.list().has_query() => {}
            None => self.finder.status = Line::toned(Tone::Bad, "no match"),
        }
        None
    }
}
