//! What keys and the mouse do.

use std::time::Instant;

use crossterm::event::{
    Event as Input, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent,
    MouseEventKind,
};

use super::action::{Action, Binding, Scope};
use super::app::{App, Purpose, Target};
use super::dialog::{Dialog, Outcome};
use super::help;
use super::mode::{Event, Menu};
use super::view::{PaneId, Row};
use crate::base::{Line, Tone};

const WHEEL_LINES: isize = 3;

/// The answers to the frame's own questions.
#[derive(Clone, Copy)]
enum Answer {
    Quit,
    Leave,
    Reload,
    ApplyText,
    DiscardText,
}

impl App {
    /// Acts on `input` now, or keeps it until the worker has answered.
    pub fn input(&mut self, input: Input) {
        let action = match input {
            Input::Key(key) if key.kind == KeyEventKind::Release => return,
            Input::Key(key) => Action::of(key, |binding| binding.scope == Scope::Frame),
            Input::Mouse(MouseEvent {
                kind: MouseEventKind::Moved | MouseEventKind::Up(_),
                ..
            }) => return,
            Input::Mouse(_) | Input::Paste(_) => None,
            _ => return,
        };
        let is_slow = self.slow_work().is_some();
        let is_interrupt =
            matches!(input, Input::Key(key) if key.modifiers == KeyModifiers::CONTROL);
        // Looking around goes on during long work, unless earlier keys are waiting their turn.
        let may_pass = is_slow
            && self.is_open
            && self.held.is_empty()
            && self.dialogs.iter().all(|it| !matches!(it, Dialog::Form(_)));
        let is_wheel = matches!(input, Input::Mouse(mouse) if wheel(mouse).is_some());
        let is_typing =
            matches!(self.dialogs.last(), Some(Dialog::Form(_))) || self.finder.is_open();
        match action {
            Some(Action::Suspend) if !is_typing && self.held.is_empty() => {
                self.wants_suspension = true
            }
            Some(Action::Cancel) if is_slow => self.cancel_work(),
            Some(Action::Quit)
                if is_slow && (is_interrupt || !self.is_open && self.held.is_empty()) =>
            {
                self.cancel_work();
                self.perform(Action::Quit);
            }
            _ if !self.is_blocked() => self.dispatch(input),
            Some(action) if may_pass && !matches!(action, Action::Enter | Action::Leave) => {
                self.dispatch(input)
            }
            _ if may_pass && (is_wheel || self.finder.is_open() || !self.dialogs.is_empty()) => {
                self.dispatch(input)
            }
            _ => self.held.push_back(input),
        }
    }

    pub fn dispatch(&mut self, input: Input) {
        self.notice = None;
        let outcome = match (input, self.dialogs.last_mut()) {
            (Input::Key(key), _) if self.finder.is_open() => return self.press_in_finder(key),
            (Input::Paste(text), _) if self.finder.is_open() => return self.paste_in_finder(&text),
            (Input::Key(key), Some(Dialog::Menu(menu))) => menu.press(key),
            (Input::Key(key), Some(Dialog::Form(form))) => form.press(key),
            (Input::Key(key), Some(Dialog::Page(..))) => self.press_in_page(key),
            (Input::Key(key), None) => return self.press(key),
            (Input::Paste(text), Some(Dialog::Form(form))) => {
                form.text_box.insert(&text);
                Outcome::Send(form.typing())
            }
            (Input::Paste(text), Some(Dialog::Menu(menu))) => return menu.paste(&text),
            (Input::Mouse(mouse), Some(dialog)) => point_in_dialog(dialog, mouse),
            (Input::Mouse(mouse), None) => return self.point(mouse),
            _ => return,
        };
        self.follow(outcome);
    }

    fn follow(&mut self, outcome: Outcome) {
        match outcome {
            Outcome::Stay => {}
            Outcome::Send(event @ Event::Typing(..)) => self.send(Purpose::Check, event),
            Outcome::Send(event) => self.send(Purpose::Accept, event),
            Outcome::Abandon => {
                let entry = |text| Row::from(Line::plain(text));
                let entries = [
                    entry("Apply the changes").on_enter(Answer::ApplyText),
                    entry("Discard them").on_enter(Answer::DiscardText),
                    entry("Keep editing"),
                ];
                self.ask(Menu {
                    keys: vec!['a', 'd', 'k'],
                    ..Menu::new("The text has changed", entries)
                });
            }
            Outcome::Close(event) => {
                self.dialogs.pop();
                match event.as_ref().and_then(Event::message::<Answer>) {
                    Some(&answer) => self.answer(answer),
                    None if event.is_some() => self.send(Purpose::Command, event),
                    None => {}
                }
            }
        }
    }

    fn answer(&mut self, answer: Answer) {
        match (answer, self.dialogs.last()) {
            (Answer::Quit, _) => self.exit = Some(Ok(())),
            (Answer::Leave, _) => self.send(Purpose::Command, Event::Action(Action::Leave)),
            (Answer::Reload, _) => self.send(Purpose::Command, Event::Action(Action::Reload)),
            (Answer::ApplyText, Some(Dialog::Form(form))) => {
                self.send(Purpose::Accept, form.entered())
            }
            (Answer::ApplyText | Answer::DiscardText, _) => self.follow(Outcome::Close(None)),
        }
    }

    /// Whether the binding's keys do anything now, outside dialogs.
    pub fn offers(&self, binding: &Binding) -> bool {
        match binding.action {
            Action::Leave => !self.covered.is_empty(),
            action => {
                matches!(binding.scope, Scope::Frame | Scope::Disk)
                    || self.view.actions.contains(&action)
            }
        }
    }

    fn press(&mut self, key: KeyEvent) {
        match (Action::of(key, |binding| self.offers(binding)), key.code) {
            (Some(Action::GoToPane), KeyCode::Char(digit)) => {
                self.pane_state.focus = PaneId::ALL[usize::from(digit as u8 - b'1')];
            }
            (Some(action), _) => self.perform(action),
            (None, _) => self.notify(Tone::Plain, help::refusal(self, key)),
        }
    }

    fn press_in_page(&mut self, key: KeyEvent) -> Outcome {
        match Action::of(key, |binding| matches!(binding.scope, Scope::Frame | Scope::Run)) {
            Some(Action::Cancel | Action::Quit | Action::Enter | Action::Help | Action::Leave) => {
                return Outcome::Close(None);
            }
            Some(action @ (Action::Find | Action::FindNext | Action::Mouse)) => {
                self.perform(action)
            }
            Some(action) => {
                let action = match action {
                    Action::Rewind => Action::Top,
                    Action::Finish => Action::Bottom,
                    Action::Play => Action::PageDown,
                    other => other,
                };
                self.list().navigate(action, false);
            }
            None => {}
        }
        Outcome::Stay
    }

    fn perform(&mut self, action: Action) {
        let focus = self.pane_state.focus as usize;
        match action {
            Action::NextPane | Action::GoToPane => {
                self.pane_state.focus = PaneId::ALL[(focus + 1) % 4]
            }
            Action::PreviousPane => self.pane_state.focus = PaneId::ALL[(focus + 3) % 4],
            Action::Suspend => self.wants_suspension = true,
            Action::Zoom => self.pane_state.is_zoomed ^= true,
            Action::Enter => self.enter(),
            Action::Find => self.open_finder(),
            Action::FindNext => self.find_again(true),
            Action::Mouse => self.toggle_mouse(),
            Action::Cancel => self.cancel(),
            Action::Help => self.show_page("Keys".into(), help::page(self)),
            Action::Play => self.next_beat = self.next_beat.is_none().then(Instant::now),
            Action::Quit => self.unless_unsaved(self.unsaved.clone(), "quit", Answer::Quit),
            Action::Leave => self.unless_unsaved(self.view.unsaved.clone(), "leave", Answer::Leave),
            Action::Reload => {
                self.unless_unsaved(self.view.unsaved.clone(), "reload", Answer::Reload)
            }
            _ if action.binding().scope == Scope::Frame => {
                let before = self.list().cursor;
                self.list().navigate(action, true);
                if self.list().cursor != before {
                    self.announce_selection();
                }
            }
            _ => {
                self.next_beat = None;
                self.send(Purpose::Command, Event::Action(action));
            }
        }
    }

    fn toggle_mouse(&mut self) {
        self.wants_mouse ^= true;
        let owner = if self.wants_mouse { "workbench" } else { "terminal" };
        self.notify(Tone::Plain, format!("The mouse now belongs to the {owner}."));
    }

    /// Undoes the latest of: playing, a search, a zoom, and whatever the mode has laid on top.
    fn cancel(&mut self) {
        if self.next_beat.take().is_some()
            || self.forget_query()
            || std::mem::take(&mut self.pane_state.is_zoomed)
        {
            return;
        }
        if self.view.actions.contains(&Action::Cancel) {
            self.send(Purpose::Command, Event::Action(Action::Cancel));
        }
    }

    fn unless_unsaved(&mut self, unsaved: Option<String>, verb: &str, answer: Answer) {
        let Some(unsaved) = unsaved else { return self.answer(answer) };
        let question = format!("There are unsaved changes: {unsaved}. Lose them and {verb}?");
        self.ask(Menu::confirmation(&question, &format!("Yes, {verb}"), answer));
    }

    pub fn announce_selection(&mut self) {
        if let Some(message) = self.list().selected().and_then(|row| row.on_select) {
            self.next_beat = None;
            self.send(Purpose::Select, Event::Message(message));
        }
    }

    fn enter(&mut self) {
        match self.list().selected() {
            Some(Row { on_enter: Some(message), .. }) => {
                self.send(Purpose::Command, Event::Message(message))
            }
            Some(_) => self.list().toggle_expanded(),
            None => self.perform(Action::Down),
        }
    }

    fn point(&mut self, mouse: MouseEvent) {
        let is_under = |(area, _): &&(ratatui::layout::Rect, Target)| {
            area.contains((mouse.column, mouse.row).into())
        };
        let Some(&(area, target)) = self.targets.iter().find(is_under) else { return };
        let is_click = mouse.kind == MouseEventKind::Down(MouseButton::Left);
        let is_drag = mouse.kind == MouseEventKind::Drag(MouseButton::Left);
        match (target, wheel(mouse), self.view.counter) {
            (Target::Pane(pane), Some(lines), _) => {
                self.pane_state.lists[pane as usize].scroll(lines)
            }
            (Target::Pane(pane), None, _) if is_click => self.click_row(pane, mouse.row),
            (Target::Hint(action), ..) if is_click => self.perform(action),
            (Target::ProgressBar, _, Some(counter)) if is_click || is_drag => {
                let span = usize::from(area.width - 1).max(1);
                let step = (usize::from(mouse.column - area.x) * counter.known + span / 2) / span;
                self.next_beat = None;
                self.send(Purpose::Select, Event::Seek(step));
            }
            _ => {}
        }
    }

    fn click_row(&mut self, pane: PaneId, y: u16) {
        let had_focus = std::mem::replace(&mut self.pane_state.focus, pane) == pane;
        let Some(row) = self.list().row_at(y) else { return };
        if had_focus && self.list().cursor == Some(row) {
            return self.enter();
        }
        self.list().select(row);
        self.announce_selection();
    }
}

fn wheel(mouse: MouseEvent) -> Option<isize> {
    match mouse.kind {
        MouseEventKind::ScrollDown => Some(WHEEL_LINES),
        MouseEventKind::ScrollUp => Some(-WHEEL_LINES),
        _ => None,
    }
}

fn point_in_dialog(dialog: &mut Dialog, mouse: MouseEvent) -> Outcome {
    let is_click = mouse.kind == MouseEventKind::Down(MouseButton::Left);
    match (dialog, wheel(mouse)) {
        (Dialog::Page(_, list), Some(lines)) => list.scroll(lines),
        (Dialog::Menu(menu), Some(lines)) => menu.list.scroll(lines),
        (Dialog::Form(form), Some(lines)) => form.text_box.move_lines(lines),
        (Dialog::Menu(menu), None)
            if is_click && menu.list.area.contains((mouse.column, mouse.row).into()) =>
        {
            if let Some(row) = menu.list.row_at(mouse.row) {
                menu.list.select(row);
                return menu.choose();
            }
        }
        _ => {}
    }
    Outcome::Stay
}
