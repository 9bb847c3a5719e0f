//! The worker's side: the open modes, and the answer to each request of the drawing thread.

use std::path::Path;

use super::action::Action;
use super::disk::{self, Disk};
use super::mode::{Effect, Event, Mode, Ui};
use super::view::{PaneId, RuleName, View};
use super::{algorithms, outside};
use crate::base::{Error, Line, Result, Tone};
use crate::job::{Progress, Settings};
use crate::xml::ReadLog;

pub struct Request {
    /// `None` opens the first mode.
    pub event: Option<Event>,
    pub focused: PaneId,
    /// The rule under the cursor in Grammar.
    pub rule: Option<RuleName>,
    pub progress: Progress,
}

/// The answer to one request.
pub struct Update {
    /// `None` if the request was cancelled before its turn, or no mode is open.
    pub view: Option<View>,
    pub caption: Vec<Line>,
    /// How many modes are open.
    pub depth: usize,
    /// What quitting would lose, in any of them.
    pub unsaved: Option<String>,
    pub effects: Vec<Effect>,
    pub error: Option<Error>,
}

/// Makes the first mode.
pub type Opener = Box<dyn FnOnce(&mut Ui) -> Result<Box<dyn Mode>>>;

/// The user's own editor has ended.
pub struct EditorClosed;

pub struct Session {
    opener: Option<Opener>,
    /// The shown one is last.
    modes: Vec<OpenMode>,
    /// From the latest view.
    heading: String,
    settings: Settings,
    disk: Disk,
}

struct OpenMode {
    mode: Box<dyn Mode>,
    /// What it had not saved at its last view.
    unsaved: Option<String>,
    read_log: ReadLog,
}

impl Session {
    pub fn new(opener: Opener, settings: Settings, disk: Disk) -> Session {
        Session { opener: Some(opener), modes: Vec::new(), heading: String::new(), settings, disk }
    }

    pub fn answer(&mut self, Request { event, focused, rule, progress }: Request) -> Update {
        let in_time = progress.carry_on();
        let read_log = ReadLog::watching();
        let settings = Settings { progress, read_log: read_log.clone(), ..self.settings.clone() };
        let mut ui = Ui::new(settings, focused, self.heading.clone(), self.disk);
        ui.selected_rule = rule;
        if let Some(shown) = self.modes.last() {
            ui.read_log = shown.read_log.clone();
        }
        let is_wanted = in_time.is_ok();
        let error = in_time.and_then(|()| self.handle(event, &mut ui)).err();
        // What was read belongs to the mode that is shown now.
        match (ui.opened, self.modes.last_mut()) {
            (Some(mode), covered) => {
                if let Some(covered) = covered {
                    covered.unsaved = covered.mode.view().unsaved;
                }
                self.modes.push(OpenMode { mode, unsaved: None, read_log });
            }
            (None, Some(shown)) if error.is_none() => shown.read_log.absorb(&read_log),
            (None, _) => {}
        }
        let view = self.modes.last_mut().filter(|_| is_wanted).map(|shown| {
            let mut view = shown.mode.view();
            if shown.mode.inputs().is_some() {
                view.actions.extend(algorithms::ACTIONS);
            }
            shown.unsaved.clone_from(&view.unsaved);
            self.heading = format!("{}: {}", view.title, view.subject);
            view
        });
        let unsaved = self.modes.iter().rev().find_map(|open| open.unsaved.clone());
        let caption = self.modes.last().map(|shown| shown.mode.caption()).unwrap_or_default();
        Update { view, caption, depth: self.modes.len(), unsaved, effects: ui.effects, error }
    }

    /// Looks at the files of the mode that is shown, and names those that have changed.
    pub fn banner(&self) -> Option<Line> {
        outside::banner(&self.modes.last()?.read_log.changed())
    }

    fn handle(&mut self, mut next: Option<Event>, ui: &mut Ui) -> Result<()> {
        if let Some(opener) = self.opener.take() {
            let mode = opener(ui)?;
            self.modes.push(OpenMode { mode, unsaved: None, read_log: ReadLog::watching() });
        }
        while let Some(event) = next {
            if event.action() == Some(Action::Leave) && self.modes.len() > 1 {
                self.modes.pop();
                ui.effects.push(Effect::Banner(self.banner()));
            } else if let Some(outcome) = disk::handle(&event, ui) {
                outcome?;
            } else if let Some(shown) = self.modes.last_mut() {
                shown.handle(&event, ui)?;
            }
            next = ui.follow_up.take();
        }
        Ok(())
    }
}

impl OpenMode {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        match (event.action(), event.message()) {
            (Some(Action::Reload), _) => self.reload(ui)?,
            (Some(Action::ShowChanges), _) => match &self.read_log.changed()[..] {
                [] => ui.notice(Tone::Plain, "No open file has changed on the disk."),
                changed => ui.page("Changed on the disk", outside::changes(changed)),
            },
            (Some(Action::OutsideEditor), _) => match self.mode.selected_place(ui) {
                Some(place) if Path::new(&*place.file).is_file() => {
                    ui.effects.push(Effect::OutsideEditor(place));
                }
                _ => ui.notice(Tone::Plain, "What is selected here is in no file."),
            },
            (_, Some(EditorClosed)) => {
                let changed = self.read_log.changed();
                ui.effects.push(Effect::Banner(outside::banner(&changed)));
                // Unsaved edits are not lost without a question, which the key asks.
                if !changed.is_empty() && self.unsaved.is_none() {
                    self.reload(ui)?;
                }
            }
            _ => {
                if !algorithms::handle(event, &*self.mode, ui)? {
                    self.mode.handle(event, ui)?;
                }
            }
        }
        Ok(())
    }

    fn reload(&mut self, ui: &mut Ui) -> Result<()> {
        self.mode.reload(ui)?;
        self.read_log = ReadLog::watching();
        ui.effects.push(Effect::Banner(None));
        ui.notice(Tone::Good, "✓ Reloaded.");
        Ok(())
    }
}
