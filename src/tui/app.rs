//! The drawing thread's state, and its exchange of requests and updates with the worker.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crossterm::event::{Event as Input, KeyCode};
use ratatui::layout::Rect;

use super::action::Action;
use super::dialog::{Dialog, Form, MenuBox};
use super::find::Finder;
use super::list::List;
use super::mode::{Effect, Event, Menu};
use super::session::{Request, Update};
use super::view::{Pane, PaneId, Row, View};
use crate::base::{Error, Line, Location, Result, Tone};
use crate::job::Progress;

/// Work that ends sooner than this is never announced.
const PATIENCE: Duration = Duration::from_millis(200);
/// The time from one step to the next while playing.
const BEAT: Duration = Duration::from_millis(700);
/// Stands in an empty pane for which the mode has no better words.
const NOTHING_HERE: &str = "Nothing to show at this step.";

/// Why a request was sent, which decides what waits for it and where its error goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Later keys wait for it, since it may open a dialog that they are meant for.
    Command,
    /// Likewise; success closes the prompt or the editor.
    Accept,
    /// A check of typed text, which a newer one replaces.
    Check,
    /// A move of the cursor, which a newer one replaces.
    Select,
}

pub struct Pending {
    pub purpose: Purpose,
    pub progress: Progress,
    pub since: Instant,
}

/// The user's place in one mode.
pub struct PaneState {
    pub lists: [List; 4],
    pub focus: PaneId,
    pub is_zoomed: bool,
}

impl Default for PaneState {
    fn default() -> PaneState {
        PaneState { lists: Default::default(), focus: PaneId::Steps, is_zoomed: false }
    }
}

pub struct App {
    pub view: View,
    pub caption: Vec<Line>,
    /// False until the first mode has answered.
    pub is_open: bool,
    pub pane_state: PaneState,
    /// The pane states of the modes under this one.
    pub covered: Vec<PaneState>,
    pub unsaved: Option<String>,
    /// Says which of the open files have changed on the disk.
    pub banner: Option<Line>,
    /// Where the terminal is to open the user's own editor.
    pub outside_editor: Option<Location>,
    pub dialogs: Vec<Dialog>,
    pub finder: Finder,
    pub notice: Option<Line>,
    /// When the next step is due, while playing.
    pub next_beat: Option<Instant>,
    pub wants_mouse: bool,
    /// Set until the terminal has been handed back to the shell.
    pub wants_suspension: bool,
    /// Where things were last drawn, for the mouse.
    pub targets: Vec<(Rect, Target)>,
    /// Requests not yet handed to the worker.
    pub outbox: VecDeque<Request>,
    /// Requests not yet answered, the oldest first.
    pub pending: VecDeque<Pending>,
    /// Input that waits for those answers.
    pub held: VecDeque<Input>,
    /// Set when the workbench is to close.
    pub exit: Option<Result<()>>,
    /// Whether the run moved since the panes last followed it.
    has_moved: bool,
}

/// Something that can be clicked.
#[derive(Clone, Copy)]
pub enum Target {
    Pane(PaneId),
    ProgressBar,
    Hint(Action),
}

impl App {
    /// A workbench that has asked for its first mode.
    pub fn new() -> App {
        let mut app = App {
            view: View::default(),
            caption: Vec::new(),
            is_open: false,
            pane_state: PaneState::default(),
            covered: Vec::new(),
            unsaved: None,
            banner: None,
            outside_editor: None,
            dialogs: Vec::new(),
            finder: Finder::default(),
            notice: None,
            next_beat: None,
            wants_mouse: true,
            wants_suspension: false,
            targets: Vec::new(),
            outbox: VecDeque::new(),
            pending: VecDeque::new(),
            held: VecDeque::new(),
            exit: None,
            has_moved: true,
        };
        app.pane_state.lists[PaneId::Grammar as usize].pane.hint = "Reading the files…".into();
        app.send(Purpose::Command, None);
        app
    }

    pub fn send(&mut self, purpose: Purpose, event: impl Into<Option<Event>>) {
        for older in &self.pending {
            if older.purpose == Purpose::Check
                || (older.purpose, purpose) == (Purpose::Select, Purpose::Select)
            {
                older.progress.cancel();
            }
        }
        let progress = Progress::default();
        self.pending.push_back(Pending {
            purpose,
            progress: progress.clone(),
            since: Instant::now(),
        });
        let selected = self.pane_state.lists[PaneId::Grammar as usize].selected();
        let (focused, rule) = (self.pane_state.focus, selected.and_then(|row| row.rule));
        self.outbox.push_back(Request { event: event.into(), focused, rule, progress });
    }

    /// Whether keys have to wait for the worker.
    pub fn is_blocked(&self) -> bool {
        self.pending.iter().any(|it| matches!(it.purpose, Purpose::Command | Purpose::Accept))
    }

    /// The work in progress, once it has taken long enough to be noticed.
    pub fn slow_work(&self) -> Option<&Pending> {
        self.pending
            .front()
            .filter(|it| it.purpose != Purpose::Check && it.since.elapsed() > PATIENCE)
    }

    pub fn cancel_work(&mut self) {
        self.pending.iter().for_each(|pending| pending.progress.cancel());
        self.held.clear();
        self.next_beat = None;
    }

    /// The list that keys move in: the page on top, or the pane with the focus.
    pub fn list(&mut self) -> &mut List {
        match self.dialogs.last_mut() {
            Some(Dialog::Page(_, list)) => list,
            _ => &mut self.pane_state.lists[self.pane_state.focus as usize],
        }
    }

    pub fn notify(&mut self, tone: Tone, text: impl std::fmt::Display) {
        self.notice = Some(Line::toned(tone, text));
    }

    pub fn ask(&mut self, menu: Menu) {
        self.dialogs.push(Dialog::Menu(Box::new(MenuBox::new(menu))));
    }

    pub fn show_page(&mut self, title: String, pane: Pane) {
        let mut list = List::new(pane);
        list.is_whole = true;
        self.dialogs.push(Dialog::Page(title, Box::new(list)));
    }

    /// Heeds an Esc that came before the work seemed slow, and plays a step that is due at `now`.
    pub fn tick(&mut self, now: Instant) {
        let is_escape =
            |input: &Input| matches!(input, Input::Key(key) if key.code == KeyCode::Esc);
        if self.slow_work().is_some() && self.held.front().is_some_and(is_escape) {
            self.cancel_work();
        }
        if self.next_beat.is_none_or(|due| now < due) || !self.pending.is_empty() {
            return;
        }
        self.next_beat = None;
        if self.view.actions.contains(&Action::Step) && self.dialogs.is_empty() {
            self.next_beat = Some(now + BEAT);
            self.send(Purpose::Command, Event::Action(Action::Step));
        }
    }

    /// Takes the answer to the oldest request, and then the input that waited for it.
    pub fn update(&mut self, Update { view, caption, depth, unsaved, effects, error }: Update) {
        let Some(Pending { purpose, .. }) = self.pending.pop_front() else { return };
        if depth == 0 {
            self.exit =
                Some(error.filter(|it| !matches!(it, Error::Cancelled)).map_or(Ok(()), Err));
            return;
        }
        if !self.is_open && depth > 1 {
            // These panes become those of the start screen, which lies under the first mode.
            self.pane_state.focus = PaneId::Grammar;
        }
        (self.is_open, self.unsaved, self.caption) = (true, unsaved, caption);
        if let Some(view) = view {
            self.show(view, depth);
        }
        match error {
            Some(error) => self.report(&error, purpose),
            None => self.conclude(purpose, &effects),
        }
        effects.into_iter().for_each(|effect| self.apply(effect));
        while let Some(input) = (!self.is_blocked()).then(|| self.held.pop_front()).flatten() {
            self.dispatch(input);
        }
    }

    fn show(&mut self, view: View, depth: usize) {
        if depth > self.covered.len() + 1 {
            self.covered.push(std::mem::take(&mut self.pane_state));
        } else if depth <= self.covered.len() {
            self.pane_state = self.covered.pop().unwrap_or_default();
        }
        self.has_moved |= view.counter != self.view.counter;
        // A cursor that has run ahead of the worker must not be pulled back.
        if self.pending.iter().all(|pending| pending.purpose != Purpose::Select) {
            for (list, pane) in self.pane_state.lists.iter_mut().zip(&view.panes) {
                let hint = if pane.hint.is_empty() { NOTHING_HERE } else { &pane.hint };
                list.update(pane.clone().hint(hint), self.has_moved);
            }
            self.has_moved = false;
        }
        if !view.actions.contains(&Action::Step) {
            self.next_beat = None;
        }
        self.view = view;
    }

    fn form(&mut self) -> Option<&mut Form> {
        self.dialogs.iter_mut().rev().find_map(|dialog| match dialog {
            Dialog::Form(form) => Some(form.as_mut()),
            _ => None,
        })
    }

    fn conclude(&mut self, purpose: Purpose, effects: &[Effect]) {
        if let (Purpose::Check | Purpose::Accept, Some(form)) = (purpose, self.form()) {
            (form.feedback, form.error) = (Vec::new(), None);
        }
        if purpose == Purpose::Accept && !effects.iter().any(|it| matches!(it, Effect::Feedback(_)))
        {
            self.dialogs.retain(|dialog| !matches!(dialog, Dialog::Form(_)));
        }
    }

    pub fn report(&mut self, error: &Error, purpose: Purpose) {
        match (error, purpose) {
            (Error::Cancelled, Purpose::Check | Purpose::Select) => {}
            (Error::Cancelled, _) => self.notify(Tone::Warning, "Stopped."),
            (_, Purpose::Check | Purpose::Accept) => {
                if let Some(form) = self.form() {
                    form.feedback = error.lines();
                    form.error = error.diagnostic().location().map(|location| location.position);
                }
            }
            _ => {
                let dismissal = Menu::new("That did not work", [Row::from(Line::plain("Go on"))]);
                self.ask(Menu { text: error.lines(), keys: vec![' '], ..dismissal });
            }
        }
    }

    fn apply(&mut self, effect: Effect) {
        match effect {
            Effect::Notice(line) => self.notice = Some(line),
            Effect::Feedback(lines) => {
                if let Some(form) = self.form() {
                    form.feedback = lines;
                }
            }
            Effect::Focus(pane) => self.pane_state.focus = pane,
            Effect::Menu(menu) => self.ask(menu),
            Effect::Prompt(field) => self.open_form(Form::new(field, false)),
            Effect::Editor(field) => self.open_form(Form::new(field, true)),
            Effect::Page(title, pane) => self.show_page(title, pane),
            Effect::Banner(line) => self.banner = line,
            Effect::OutsideEditor(place) => self.outside_editor = Some(place),
        }
    }

    fn open_form(&mut self, form: Form) {
        if !form.text_box.text().is_empty() {
            self.send(Purpose::Check, form.typing());
        }
        self.dialogs.push(Dialog::Form(Box::new(form)));
    }
}
