//! What a mode is, and what it can ask of the frame.
//!
//! A mode lives on the worker thread. It answers each [`Event`] by changing its state, and then
//! describes that state as a [`View`]. It never sees the terminal.

use std::any::Any;
use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::action::Action;
use super::disk::{Browse, Disk, Overwrite};
use super::view::{Pane, PaneId, Row, RuleName, View};
use crate::base::{Error, Line, Location, Position, Result, Tone};
use crate::job::Settings;
use crate::job::evolve::Inputs;
use crate::job::write::{File, Role};
use crate::xml::ReadLog;

pub trait Mode {
    /// Reacts to the user. An error is shown: in the open prompt or editor, else in a box.
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()>;

    /// Called after every event, so anything costly belongs in `handle`, or in `Rows::lazy`.
    fn view(&self) -> View;

    /// A lesson's words, which stand under the panes.
    fn caption(&self) -> Vec<Line> {
        Vec::new()
    }

    /// The schemas and documents as the user has made them, for another algorithm to run on.
    fn inputs(&self) -> Option<Cow<'_, Inputs>> {
        None
    }

    /// Reads its files again, and forgets the edits and the history that rest on their old texts.
    fn reload(&mut self, _ui: &mut Ui) -> Result<()> {
        Err(Error::usage("this screen does not reload; leave it and open it again"))
    }

    /// Where the selected rule or fault is written, for the user's own editor.
    fn selected_place(&self, _ui: &Ui) -> Option<Location> {
        None
    }
}

/// A value of a mode's own type, which the frame gives back when a row or an entry is chosen.
///
/// Each part of a mode keeps a private enum of messages and ignores the others' types.
#[derive(Clone)]
pub struct Message(Arc<dyn Any + Send + Sync>);

impl Message {
    pub fn new(value: impl Send + Sync + 'static) -> Message {
        Message(Arc::new(value))
    }

    pub fn get<T: 'static>(&self) -> Option<&T> {
        self.0.downcast_ref()
    }
}

#[derive(Clone)]
pub enum Event {
    /// One of the view's actions.
    Action(Action),
    /// A move to the state after this many steps.
    Seek(usize),
    /// A row or a menu entry was chosen, or files were written.
    Message(Message),
    /// The text of a prompt or an editor changed. An error is shown under it.
    Typing(Message, String),
    /// That text was accepted. After an error the dialog stays open.
    Entered(Message, String),
    /// A file or a folder was picked.
    Picked(Message, PathBuf),
}

impl Event {
    pub fn action(&self) -> Option<Action> {
        if let Event::Action(action) = self { Some(*action) } else { None }
    }

    pub fn message<T: 'static>(&self) -> Option<&T> {
        if let Event::Message(message) = self { message.get() } else { None }
    }

    pub fn typing<T: 'static>(&self) -> Option<(&T, &str)> {
        if let Event::Typing(tag, text) = self { Some((tag.get()?, text)) } else { None }
    }

    pub fn entered<T: 'static>(&self) -> Option<(&T, &str)> {
        if let Event::Entered(tag, text) = self { Some((tag.get()?, text)) } else { None }
    }

    pub fn picked<T: 'static>(&self) -> Option<(&T, &Path)> {
        if let Event::Picked(tag, path) = self { Some((tag.get()?, path)) } else { None }
    }
}

/// A list to choose from. Typing narrows it, unless its entries have keys of their own.
#[derive(Clone, Default)]
pub struct Menu {
    pub title: String,
    /// Stands above the entries.
    pub text: Vec<Line>,
    /// Choosing a row sends its `on_enter`, if any, and closes the menu.
    pub entries: Vec<Row>,
    /// A key for each entry, or none at all.
    pub keys: Vec<char>,
    /// The entry that the cursor starts on.
    pub first: usize,
    /// Takes typed text that matches no entry, as [`Event::Entered`].
    pub otherwise: Option<Message>,
}

impl Menu {
    pub fn new(title: impl Into<String>, entries: impl IntoIterator<Item = Row>) -> Menu {
        Menu { title: title.into(), entries: entries.into_iter().collect(), ..Menu::default() }
    }

    /// A question whose `y` sends `message`. Enter alone declines.
    pub fn confirmation(question: &str, yes: &str, message: impl Send + Sync + 'static) -> Menu {
        let entries = [Row::from(Line::plain(yes)).on_enter(message), Line::plain("No").into()];
        let text = vec![Line::plain(question)];
        Menu { text, keys: vec!['y', 'n'], first: 1, ..Menu::new("Are you sure?", entries) }
    }
}

/// A text to type: one line in a prompt, or many in the editor.
#[derive(Clone)]
pub struct Field {
    pub title: String,
    /// What to type, in a sentence.
    pub help: String,
    pub text: String,
    /// Where the editor's cursor starts.
    pub start: Position,
    /// Comes back in [`Event::Typing`] and [`Event::Entered`].
    pub tag: Message,
}

impl Field {
    pub fn new(title: impl Into<String>, tag: impl Send + Sync + 'static) -> Field {
        let (help, text) = (String::new(), String::new());
        Field { title: title.into(), help, text, start: Position::START, tag: Message::new(tag) }
    }

    pub fn help(self, help: impl Into<String>) -> Field {
        Field { help: help.into(), ..self }
    }

    pub fn text(self, text: impl Into<String>) -> Field {
        Field { text: text.into(), ..self }
    }
}

/// What a mode asks of the drawing thread.
pub enum Effect {
    Notice(Line),
    Feedback(Vec<Line>),
    Focus(PaneId),
    Menu(Menu),
    Prompt(Field),
    Editor(Field),
    Page(String, Pane),
    Banner(Option<Line>),
    OutsideEditor(Location),
}

/// A mode's tools while it handles one event.
pub struct Ui {
    /// For every job. Esc cancels its `progress`, which is new for each event: do not keep it.
    pub settings: Settings,
    /// The pane that had the focus when the key was pressed.
    pub focused: PaneId,
    /// The rule under the cursor in Grammar.
    pub selected_rule: Option<RuleName>,
    /// What the mode read before this event. What it reads now is noted in `settings`.
    pub(super) read_log: ReadLog,
    /// The job and its subject, as the top line has them.
    pub(super) heading: String,
    pub(super) disk: Disk,
    pub(super) effects: Vec<Effect>,
    /// An event that the mode is sent as soon as it has handled this one.
    pub(super) follow_up: Option<Event>,
    pub(super) opened: Option<Box<dyn Mode>>,
}

impl Ui {
    pub(super) fn new(settings: Settings, focused: PaneId, heading: String, disk: Disk) -> Ui {
        Ui {
            settings,
            focused,
            selected_rule: None,
            read_log: ReadLog::default(),
            heading,
            disk,
            effects: Vec::new(),
            follow_up: None,
            opened: None,
        }
    }

    /// Shows a line until the next key.
    pub fn notice(&mut self, tone: Tone, text: impl std::fmt::Display) {
        self.effects.push(Effect::Notice(Line::toned(tone, text)));
    }

    /// Answers [`Event::Typing`]. In answer to [`Event::Entered`] it keeps the dialog open.
    pub fn feedback(&mut self, lines: Vec<Line>) {
        self.effects.push(Effect::Feedback(lines));
    }

    pub fn focus(&mut self, pane: PaneId) {
        self.effects.push(Effect::Focus(pane));
    }

    pub fn menu(&mut self, menu: Menu) {
        self.effects.push(Effect::Menu(menu));
    }

    pub fn prompt(&mut self, field: Field) {
        self.effects.push(Effect::Prompt(field));
    }

    pub fn editor(&mut self, field: Field) {
        self.effects.push(Effect::Editor(field));
    }

    /// Lays rows to read over the panes.
    pub fn page(&mut self, title: impl Into<String>, pane: Pane) {
        self.effects.push(Effect::Page(title.into(), pane));
    }

    /// Opens the file picker in `folder`. The answer is [`Event::Picked`] with `tag`.
    pub fn pick(
        &mut self,
        title: &str,
        folder: &Path,
        tag: impl Send + Sync + 'static,
    ) -> Result<()> {
        Browse::new(title, folder, Message::new(tag)).show(self)
    }

    /// Writes results, after a question if any of them exists, and then sends the mode `written`.
    pub fn write(&mut self, files: Vec<File>, written: impl Send + Sync + 'static) -> Result<()> {
        Overwrite { files, role: Role::Output, written: Message::new(written) }.ask_or_write(self)
    }

    /// As [`Ui::write`], for files that may be inputs. None that has changed is replaced.
    pub fn write_in_place(
        &mut self,
        files: Vec<File>,
        written: impl Send + Sync + 'static,
    ) -> Result<()> {
        Overwrite { files, role: Role::InPlace, written: Message::new(written) }.ask_or_write(self)
    }

    /// Lays another mode over this one, until the user leaves it.
    pub fn open(&mut self, mode: Box<dyn Mode>) {
        self.opened = Some(mode);
    }
}

/// Earlier and later versions of what the user can change, for undo and redo.
pub struct History<T> {
    earlier: Vec<T>,
    later: Vec<T>,
}

impl<T: Clone> History<T> {
    pub fn new() -> History<T> {
        History { earlier: Vec::new(), later: Vec::new() }
    }

    /// Keeps the version that a change has just replaced.
    pub fn record(&mut self, replaced: T) {
        self.earlier.push(replaced);
        self.later.clear();
    }

    /// Undo and redo, as far as they apply.
    pub fn actions(&self) -> impl Iterator<Item = Action> {
        let undo = (!self.earlier.is_empty()).then_some(Action::Undo);
        undo.into_iter().chain((!self.later.is_empty()).then_some(Action::Redo))
    }

    /// On undo or redo, has `adopt` put a version in force and return the one that it replaced.
    /// If that fails, the history stays as it was.
    pub fn handle(&mut self, event: &Event, adopt: impl FnOnce(T) -> Result<T>) -> Result<()> {
        let (from, to) = match event.action() {
            Some(Action::Undo) => (&mut self.earlier, &mut self.later),
            Some(Action::Redo) => (&mut self.later, &mut self.earlier),
            _ => return Ok(()),
        };
        if let Some(version) = from.last() {
            to.push(adopt(version.clone())?);
            from.pop();
        }
        Ok(())
    }
}
