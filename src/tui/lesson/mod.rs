//! Playing a lesson: the algorithm's own mode, with the notes and the exercises under its panes.

mod notes;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::action::Action;
use super::compare::{ClosureMode, CompareMode};
use super::evolve::{EvolveMode, Plan, Workspace};
use super::handout;
use super::migrate::Migrate;
use super::mode::{Event, Field, Mode, Ui};
use super::stepper::{self, Place};
use super::view::{PaneId, Rows, View};
use crate::base::{Line, Result, Tone};
use crate::job::exercise::{Exercise, Judgement};
use crate::job::lesson::{Lesson, Subject};

pub struct Player {
    lesson: Lesson,
    mode: Box<dyn Mode>,
    /// `None` while the mode shows no run.
    place: Option<Place>,
    /// The index of the open exercise on this step, and the exercise.
    due: Option<(usize, Arc<dyn Exercise>)>,
    solved: Vec<bool>,
    /// The index of each exercise on a step, and the step after which it first comes up.
    stops: Vec<(usize, usize)>,
}

struct Answer;

/// The mode for `subject`, as the command line would open it.
pub fn mode_for(subject: Subject, ui: &mut Ui) -> Result<Box<dyn Mode>> {
    match subject {
        Subject::Evolve(inputs, method) => {
            EvolveMode::open(Workspace::new(inputs, Plan::new(method, None)), None, ui)
        }
        Subject::Compare(comparison) => CompareMode::on(comparison, None, None, ui),
        Subject::Closure(schema) => ClosureMode::on(schema, None, ui),
        Subject::Migrate(edit, documents, allowances) => {
            Migrate::on(edit, documents, allowances, ui)
        }
    }
}

impl Player {
    pub fn open(lesson: Lesson, ui: &mut Ui) -> Result<Box<dyn Mode>> {
        let outline = lesson.outline(&ui.settings)?;
        if let Some(warning) = outline.warnings.first() {
            ui.notice(Tone::Warning, warning);
        }
        let stops = outline.exercises.iter().filter_map(|it| Some((it.task, it.after_step?)));
        let (stops, solved) = (stops.collect(), vec![false; lesson.tasks.len()]);
        let mode = mode_for(lesson.subject.clone(), ui)?;
        let mut player = Player { lesson, mode, place: None, due: None, solved, stops };
        player.follow(ui)?;
        ui.focus(PaneId::Steps);
        Ok(Box::new(player))
    }

    /// Finds out where the mode's run stands, and which exercise is open there.
    fn follow(&mut self, ui: &mut Ui) -> Result<()> {
        self.place = Place::in_mode(&mut *self.mode, ui)?;
        let mut open = self.lesson.tasks.iter().enumerate().filter(|it| !self.solved[it.0]);
        self.due = self.place.as_ref().and_then(|place| {
            open.find_map(|(index, task)| {
                let exercise =
                    if place.is_at_end { task.at_end() } else { task.before_step(&*place.state) };
                Some((index, exercise?))
            })
        });
        Ok(())
    }

    fn ask(&self, ui: &mut Ui) {
        if let Some((_, exercise)) = &self.due {
            let help = format!("{}\n{}", exercise.question(), exercise.advice());
            ui.prompt(Field::new("Your turn", Answer).help(help));
        }
    }

    /// A right answer takes the step that it was about.
    fn judge(&mut self, answer: &str, ui: &mut Ui) -> Result<()> {
        let (Some((index, exercise)), Some(place)) = (&self.due, &self.place) else {
            return Ok(());
        };
        match exercise.judge(answer, &ui.settings)? {
            Judgement::Wrong(lines) => ui.feedback(lines),
            Judgement::Right(reason, choice) => {
                self.solved[*index] = true;
                ui.notice(Tone::Good, format!("✓ Right. {reason}"));
                let step = choice.map_or(Event::Seek(place.position + 1), stepper::choosing);
                self.mode.handle(&step, ui)?;
            }
        }
        Ok(())
    }

    /// The exercises still to do, each with the number of steps before it.
    fn open_stops(&self) -> impl Iterator<Item = &(usize, usize)> {
        self.stops.iter().filter(|(task, _)| !self.solved[*task])
    }

    /// Takes a step. Routine ones may be passed over, but none with a note or an exercise.
    fn step(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        let from = self.place.as_ref().map_or(0, |place| place.position);
        self.mode.handle(event, ui)?;
        let Some(place) = Place::in_mode(&mut *self.mode, ui)? else { return Ok(()) };
        let is_stop = |&number: &usize| {
            self.open_stops().any(|&(_, step)| step == number)
                || !self.lesson.note_at(number, |it| place.headline(it)).0.is_empty()
        };
        match (from + 1..place.position).find(is_stop) {
            Some(stop) => self.mode.handle(&Event::Seek(stop), ui),
            None => Ok(()),
        }
    }

    /// Whether the steps ahead would give an answer away.
    fn keeps_a_secret(&self) -> bool {
        let position = self.place.as_ref().map_or(usize::MAX, |place| place.position);
        self.open_stops().any(|&(task, step)| {
            position <= step && self.lesson.tasks[task].is_answered_by_headline()
        })
    }
}

impl Mode for Player {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        if handout::handle(event, ui, |ui| self.lesson.handout(&ui.settings))? {
            return Ok(());
        }
        let mut outcome = Ok(());
        match (event.action(), event.entered()) {
            (Some(Action::Solve), _) => self.ask(ui),
            (Some(Action::Step), _) => outcome = self.step(event, ui),
            (Some(Action::Notes), _) => ui.page("Lesson", notes::page(self)),
            (_, Some((Answer, text))) => outcome = self.judge(text, ui),
            _ => outcome = self.mode.handle(event, ui),
        }
        outcome.and(self.follow(ui))
    }

    fn view(&self) -> View {
        let mut view = self.mode.view();
        (view.title, view.subject) = ("lesson".to_owned(), self.lesson.file.header.title.clone());
        let after_why =
            view.actions.iter().position(|it| matches!(it, Action::Why | Action::Finish));
        view.actions.insert(after_why.map_or(0, |it| it + 1), Action::Notes);
        view.actions.splice(0..0, self.due.as_ref().map(|_| Action::Solve));
        // The notes take room from the panes, so an empty one gives its share up.
        let [grammar, documents, ..] = &mut view.panes;
        grammar.tall |= documents.rows.is_empty();
        let steps = &mut view.panes[PaneId::Steps as usize];
        if let Some(current) = steps.cursor.filter(|_| !steps.tall && self.keeps_a_secret()) {
            let rows = steps.rows.clone();
            steps.rows = Rows::lazy(current + 1, move |index| rows.get(index).unwrap_or_default());
        }
        view
    }

    fn caption(&self) -> Vec<Line> {
        notes::caption(self)
    }
}
