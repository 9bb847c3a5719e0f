//! Playing a lesson: the algorithm's own mode, with the notes and the exercises under its panes.

mod notes;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::sync::Arc;

use super::action::Action;
use super::compare::{ClosureMode, CompareMode};
use super::evolve::{EvolveMode, Plan, Workspace};
use super::migrate::Migrate;
use super::mode::{Event, Field, Mode, Ui};
use super::plan::{PlanInputs, PlanMode};
use super::repair::RepairMode;
use super::stepper::{self, Place};
use super::view::{PaneId, Rows, View};
use super::{handout, study};
use crate::base::{Line, Result, Tone};
use crate::job::decisions::{Decisions, Ruling};
use crate::job::documents::Document;
use crate::job::evolve::Inputs;
use crate::job::exercise::{Exercise, Judgement};
use crate::job::lesson::{Lesson, Subject};

pub struct Player {
    lesson: Lesson,
    parts: Vec<Part>,
    /// The index of the one that is shown.
    part: usize,
    /// `None` while its mode shows no run.
    place: Option<Place>,
    /// Whether its inputs are no longer those that the lesson was written for.
    is_changed: bool,
    /// The index of the open exercise on this step, and the exercise.
    due: Option<(usize, Arc<dyn Exercise>)>,
    solved: Vec<bool>,
}

struct Part {
    mode: Box<dyn Mode>,
    own_inputs: Option<Inputs>,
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
        Subject::Repair(schema, document, allowances) => RepairMode::on(
            schema,
            document,
            Decisions::new(Vec::new(), Ruling::REPAIR),
            allowances,
            ui,
        ),
        Subject::Plan(schemas, documents, allowances) => PlanMode::on(
            schemas,
            documents,
            PlanInputs { allowances, shows_steps: true, ..PlanInputs::default() },
            ui,
        ),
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
        let mut parts = Vec::new();
        for (index, study) in lesson.studies.iter().enumerate() {
            let mode = match study {
                Some(study) => study::mode(study.clone(), ui)?,
                None => mode_for(lesson.subject.clone(), ui)?,
            };
            let earlier = outline.parts.get(index).map_or(0, |part| part.after_step);
            let own = outline
                .exercises
                .iter()
                .filter(|question| lesson.file.exercises[question.task].part == index);
            let stops = own
                .filter_map(|question| Some((question.task, question.after_step? - earlier)))
                .collect();
            parts.push(Part { own_inputs: mode.inputs().map(Cow::into_owned), mode, stops });
        }
        let solved = vec![false; lesson.tasks.len()];
        let mut player =
            Player { lesson, parts, part: 0, place: None, is_changed: false, due: None, solved };
        player.follow(ui)?;
        ui.focus(PaneId::Steps);
        Ok(Box::new(player))
    }

    fn mode(&mut self) -> &mut dyn Mode {
        &mut *self.parts[self.part].mode
    }

    fn is_in_last_part(&self) -> bool {
        self.part + 1 == self.parts.len()
    }

    fn is_at_end_of_part(&self) -> bool {
        self.place.as_ref().is_some_and(|place| place.is_at_end)
    }

    fn is_at_start_of_part(&self) -> bool {
        self.place.as_ref().is_some_and(|place| place.position == 0)
    }

    /// Finds out where the mode's run stands, and which exercise is open there.
    fn follow(&mut self, ui: &mut Ui) -> Result<()> {
        self.place = Place::in_mode(self.mode(), ui)?;
        self.is_changed = self.parts[self.part].is_changed();
        let is_open = |&index: &usize| {
            !(self.solved[index]
                || (self.is_changed && self.lesson.tasks[index].needs_own_inputs()))
        };
        let exercise = |index: usize| {
            let (task, place) = (&self.lesson.tasks[index], self.place.as_ref()?);
            let exercise = match place.is_at_end {
                true if self.is_in_last_part() => task.at_end(),
                false if self.lesson.file.exercises[index].part == self.part => {
                    task.before_step(&*place.state)
                }
                _ => None,
            };
            Some((index, exercise?))
        };
        self.due = (0..self.solved.len()).filter(is_open).find_map(exercise);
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
                self.mode().handle(&step, ui)?;
            }
        }
        Ok(())
    }

    /// The exercises of this part that are still to do, each with the number of steps before it.
    fn open_stops(&self) -> impl Iterator<Item = &(usize, usize)> {
        self.parts[self.part]
            .stops
            .iter()
            .filter(|(task, _)| !self.solved[*task] && !self.is_changed)
    }

    /// Takes a step. Routine ones may be passed over, but none with a note or an exercise.
    fn step(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        let from = self.place.as_ref().map_or(0, |place| place.position);
        self.mode().handle(event, ui)?;
        let Some(place) = Place::in_mode(self.mode(), ui)? else { return Ok(()) };
        let is_stop = |&number: &usize| {
            self.open_stops().any(|&(_, step)| step == number)
                || !self
                    .lesson
                    .note_at(self.part, number, |earlier| place.headline(earlier))
                    .0
                    .is_empty()
        };
        match (from + 1..place.position).find(is_stop) {
            Some(stop) => self.mode().handle(&Event::Seek(stop), ui),
            None => Ok(()),
        }
    }

    fn go_to(&mut self, part: usize, step: usize, ui: &mut Ui) -> Result<()> {
        if std::mem::replace(&mut self.part, part) != part {
            ui.focus(PaneId::Steps);
        }
        self.mode().handle(&Event::Seek(step), ui)
    }

    /// Whether the steps ahead would give an answer away.
    fn keeps_a_secret(&self) -> bool {
        let position = self.place.as_ref().map_or(usize::MAX, |place| place.position);
        let is_due = self
            .due
            .as_ref()
            .is_some_and(|&(task, _)| self.lesson.tasks[task].is_answered_by_headline());
        is_due
            || self.open_stops().any(|&(task, step)| {
                position <= step && self.lesson.tasks[task].is_answered_by_headline()
            })
    }

    /// The keys for stepping go on into the next part and back into the one before.
    fn actions_between_parts(&self, actions: &mut Vec<Action>) {
        let at = usize::from(actions.first() == Some(&Action::Cancel));
        if self.is_at_end_of_part() && !self.is_in_last_part() {
            actions.insert(at, Action::Step);
            actions.push(Action::Finish);
        }
        if self.is_at_start_of_part() && self.part > 0 {
            actions.insert(at + 1, Action::Back);
            actions.push(Action::Rewind);
        }
    }
}

impl Part {
    /// A mode that does not show its inputs has changed them if it has something to undo.
    fn is_changed(&self) -> bool {
        match self.own_inputs.as_ref().zip(self.mode.inputs()) {
            Some((own, now)) => !are_same(own, &now),
            None => self.mode.view().actions.contains(&Action::Undo),
        }
    }
}

fn are_same(one: &Inputs, other: &Inputs) -> bool {
    let is_same = |(one, other): (&Document, &Document)| {
        (one.name(), one.path()) == (other.name(), other.path())
            && (one.path().is_some() || one.text().ok() == other.text().ok())
    };
    let sizes =
        |inputs: &Inputs| [inputs.schemas.len(), inputs.documents.len(), inputs.rejects.len()];
    sizes(one) == sizes(other)
        && one
            .schemas
            .iter()
            .zip(&other.schemas)
            .all(|(one, other)| Arc::ptr_eq(&one.grammar, &other.grammar))
        && one.documents.iter().zip(&other.documents).all(is_same)
        && one.rejects.iter().zip(&other.rejects).all(is_same)
}

impl Mode for Player {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        if handout::handle(event, ui, |ui| self.lesson.handout(&ui.settings))? {
            return Ok(());
        }
        let mut outcome = Ok(());
        match (event.action(), event.entered()) {
            (Some(Action::Solve), _) => self.ask(ui),
            (Some(Action::Step), _) if self.is_at_end_of_part() && !self.is_in_last_part() => {
                outcome = self.go_to(self.part + 1, 0, ui)
            }
            (Some(Action::Step), _) => outcome = self.step(event, ui),
            (Some(Action::Back), _) if self.is_at_start_of_part() && self.part > 0 => {
                outcome = self.go_to(self.part - 1, usize::MAX, ui)
            }
            (Some(Action::Rewind), _) => outcome = self.go_to(0, 0, ui),
            (Some(Action::Finish), _) => outcome = self.go_to(self.parts.len() - 1, usize::MAX, ui),
            (Some(Action::Notes), _) => ui.page("Lesson", notes::page(self)),
            (_, Some((Answer, text))) => outcome = self.judge(text, ui),
            _ => outcome = self.mode().handle(event, ui),
        }
        outcome.and(self.follow(ui))
    }

    fn inputs(&self) -> Option<Cow<'_, Inputs>> {
        self.parts.iter().find_map(|part| part.mode.inputs())
    }

    fn view(&self) -> View {
        let mut view = self.parts[self.part].mode.view();
        view.title = match self.parts.len() {
            1 => "lesson".to_owned(),
            parts => format!("lesson {}/{parts}", self.part + 1),
        };
        view.subject.clone_from(&self.lesson.file.header.title);
        view.unsaved = view.unsaved.or_else(|| {
            let mut others = self
                .parts
                .iter()
                .enumerate()
                .filter(|(index, part)| *index != self.part && part.own_inputs.is_some());
            others.find_map(|(_, part)| part.mode.view().unsaved)
        });
        self.actions_between_parts(&mut view.actions);
        let after_why =
            view.actions.iter().position(|action| matches!(action, Action::Why | Action::Finish));
        view.actions.insert(after_why.map_or(0, |index| index + 1), Action::Notes);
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
