//! The worker's side: the open modes, and the answer to each request of the drawing thread.

use super::action::Action;
use super::disk::{self, Disk};
use super::mode::{Effect, Event, Mode, Ui};
use super::view::{PaneId, View};
use crate::base::{Error, Line, Result};
use crate::job::{Progress, Settings};

pub struct Request {
    /// `None` opens the first mode.
    pub event: Option<Event>,
    pub focused: PaneId,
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

pub struct Session {
    opener: Option<Opener>,
    /// The open modes, the shown one last, each with what it had not saved at its last view.
    modes: Vec<(Box<dyn Mode>, Option<String>)>,
    /// From the latest view.
    heading: String,
    settings: Settings,
    disk: Disk,
}

impl Session {
    pub fn new(opener: Opener, settings: Settings, disk: Disk) -> Session {
        Session { opener: Some(opener), modes: Vec::new(), heading: String::new(), settings, disk }
    }

    pub fn answer(&mut self, Request { event, focused, progress }: Request) -> Update {
        let in_time = progress.carry_on();
        let settings = Settings { progress, ..self.settings.clone() };
        let mut ui = Ui::new(settings, focused, self.heading.clone(), self.disk);
        let is_wanted = in_time.is_ok();
        let error = in_time.and_then(|()| self.handle(event, &mut ui)).err();
        self.modes.extend(ui.opened.map(|mode| (mode, None)));
        let view = self.modes.last_mut().filter(|_| is_wanted).map(|(mode, unsaved)| {
            let view = mode.view();
            unsaved.clone_from(&view.unsaved);
            self.heading = format!("{}: {}", view.title, view.subject);
            view
        });
        let unsaved = self.modes.iter().rev().find_map(|(_, unsaved)| unsaved.clone());
        let caption = self.modes.last().map(|(mode, _)| mode.caption()).unwrap_or_default();
        Update { view, caption, depth: self.modes.len(), unsaved, effects: ui.effects, error }
    }

    fn handle(&mut self, mut next: Option<Event>, ui: &mut Ui) -> Result<()> {
        if let Some(opener) = self.opener.take() {
            self.modes.push((opener(ui)?, None));
        }
        while let Some(event) = next {
            if event.action() == Some(Action::Leave) && self.modes.len() > 1 {
                self.modes.pop();
            } else if let Some(outcome) = disk::handle(&event, ui) {
                outcome?;
            } else if let Some((mode, _)) = self.modes.last_mut() {
                mode.handle(&event, ui)?;
            }
            next = ui.follow_up.take();
        }
        Ok(())
    }
}
