//! Stepping through any algorithm: its keys, its counter and the Steps pane.

use std::any::Any;
use std::sync::mpsc::{self, Sender};

use super::action::Action;
use super::mode::{Event, Field, Menu, Message, Mode, Ui};
use super::view::{Counter, Pane, PaneId, Row, Rows, SharedList};
use super::{handout, reasons, study};
use crate::base::{Error, Line, Result, Tone};
use crate::engine::Timeline;
use crate::job::handout::Handout;
use crate::job::study::Study;
use crate::job::{Explained, Why};

/// Steps to meet ahead of the user, where they are cheap, so that they can be listed at once.
pub const LOOK_AHEAD: usize = 5_000;
/// A run with more routine steps than this starts folded.
const FEW_ROUTINE_STEPS: usize = 12;

/// A run of `A` under the user's control. A mode passes it every event and shows its pane.
pub struct Stepper<A: Explained> {
    timeline: Timeline<A>,
    /// What the state before the first step is, in a sentence or two.
    introduction: Vec<Line>,
    /// The headline of every step met so far.
    headlines: SharedList<Line>,
    /// The same steps, with each stretch of routine ones as one.
    stretches: SharedList<Stretch>,
    routine_steps: usize,
    /// Set once the user has folded or unfolded.
    folded: Option<bool>,
    /// While the user asks why: the position that was explained last, and the answer.
    why: Option<(usize, Pane)>,
}

/// The steps from `first` to `last`, counted from 1.
#[derive(Clone, Copy)]
struct Stretch {
    first: usize,
    last: usize,
    is_routine: bool,
}

enum Command {
    Seek(usize),
    /// Takes the choice at this index.
    Choose(usize),
    AskStepNumber,
    ToggleWhy,
    Unfold,
    Locate(Sender<Place>),
}

/// Where a run of any algorithm stands, for a lesson that wraps its mode.
pub struct Place {
    pub position: usize,
    pub is_at_end: bool,
    /// The algorithm itself.
    pub state: Box<dyn Any + Send>,
    headlines: SharedList<Line>,
}

impl Place {
    /// Asks the stepper inside `mode`, if it has one at present.
    pub fn in_mode(mode: &mut dyn Mode, ui: &mut Ui) -> Result<Option<Place>> {
        let (reply, replies) = mpsc::channel();
        mode.handle(&Event::Message(Message::new(Command::Locate(reply))), ui)?;
        Ok(replies.try_recv().ok())
    }

    /// That of a step up to the position, counted from 1.
    pub fn headline(&self, number: usize) -> String {
        self.headlines[number - 1].to_string()
    }
}

/// Makes a mode's stepper take the choice at `index`.
pub fn choosing(index: usize) -> Event {
    Event::Message(Message::new(Command::Choose(index)))
}

impl<A: Explained> Stepper<A> {
    pub fn new(algorithm: A, introduction: Vec<Line>) -> Stepper<A> {
        Stepper {
            timeline: Timeline::new(algorithm),
            introduction,
            headlines: SharedList::new(),
            stretches: SharedList::new(),
            routine_steps: 0,
            folded: None,
            why: None,
        }
    }

    pub fn timeline(&self) -> &Timeline<A> {
        &self.timeline
    }

    pub fn is_at_end(&self) -> bool {
        self.timeline.total() == Some(self.timeline.position())
    }

    /// Meets up to `most` steps ahead and comes back, so that they can be listed and counted.
    pub fn look_ahead(&mut self, most: usize, ui: &Ui) -> Result<()> {
        let here = self.timeline.position();
        let outcome = self.travel(here.saturating_add(most), ui);
        self.timeline.seek(here);
        outcome
    }

    /// Moves to the state after `target` steps, or to the end. Esc stops it on the way.
    pub fn seek(&mut self, target: usize, ui: &Ui) -> Result<()> {
        let outcome = self.travel(target, ui);
        self.explain();
        outcome
    }

    /// Takes the next step by `choice`, in place of the steps that lay ahead.
    pub fn choose(&mut self, choice: A::Choice, ui: &Ui) -> Result<()> {
        let (here, known) = (self.timeline.position(), self.timeline.total());
        self.timeline.choose(choice);
        (self.headlines, self.stretches) = (SharedList::new(), SharedList::new());
        self.routine_steps = 0;
        self.seek(here + 1, ui)?;
        known.map_or(Ok(()), |known| self.look_ahead(2 * known, ui))
    }

    /// Acts on the events that concern stepping, and ignores the rest.
    pub fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        if let Some((Command::AskStepNumber, text)) = event.entered() {
            let number =
                text.trim().parse().map_err(|_| Error::usage("expected a step's number"))?;
            return self.seek(number, ui);
        }
        handout::handle(event, ui, |ui| {
            Handout::of_run(&ui.heading, self.timeline.clone(), &ui.settings.progress)
        })?;
        match (event, event.action(), event.message()) {
            (Event::Seek(target), ..) | (.., Some(Command::Seek(target))) => {
                self.seek(*target, ui)?
            }
            (_, Some(Action::Step), _) => self.step(ui)?,
            (_, Some(Action::Back), _) => self.seek(self.previous_stop(), ui)?,
            (_, Some(Action::Finish), _) => self.seek(usize::MAX, ui)?,
            (_, Some(Action::Rewind), _) => self.seek(0, ui)?,
            (_, Some(Action::GoTo), _) => {
                ui.prompt(Field::new("Go to step", Command::AskStepNumber))
            }
            (_, Some(Action::Choose), _) => ui.menu(self.menu_of_choices()),
            (_, Some(Action::Fold), _) | (.., Some(Command::Unfold)) => {
                self.folded = Some(!self.is_folded())
            }
            (_, Some(Action::Theory), _) => {
                reasons::show_theory(&self.reasons().map(|why| why.words()).unwrap_or_default(), ui)
            }
            (_, Some(Action::StepInto), _) => self.step_into(ui)?,
            (_, Some(Action::Cancel), _) => self.why = None,
            (_, Some(Action::Why), _) | (.., Some(Command::ToggleWhy)) => {
                self.why = self.why.is_none().then(|| (usize::MAX, Pane::default()));
                self.explain();
                ui.focus(PaneId::Steps);
            }
            (.., Some(Command::Locate(reply))) => _ = reply.send(self.place()),
            (.., Some(Command::Choose(index))) => {
                if let Some(choice) = self.timeline.state().choices().get(*index) {
                    self.choose(choice.clone(), ui)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub fn counter(&self) -> Counter {
        let (position, known) = (self.timeline.position(), self.timeline.steps().len());
        Counter { position, known, complete: self.timeline.total().is_some() }
    }

    /// The stepping actions that apply, with the mode's `own` after the most needed of them.
    pub fn actions(&self, own: impl IntoIterator<Item = Action>) -> Vec<Action> {
        let (can_go_on, can_go_back) = (!self.is_at_end(), self.timeline.position() > 0);
        let has_inside = self
            .timeline
            .last_step()
            .is_some_and(|step| Study::may_be_inside(self.timeline.state(), step));
        let first = [
            (Action::Cancel, self.why.is_some()),
            (Action::Step, can_go_on),
            (Action::Back, can_go_back),
            (Action::Finish, can_go_on),
            (Action::Why, can_go_back || self.why.is_some()),
            (Action::Theory, self.why.is_some()),
            (Action::StepInto, has_inside),
        ];
        let last = [
            (Action::Play, can_go_on),
            (Action::Choose, can_go_on && self.timeline.state().choices().len() > 1),
            (Action::Fold, self.routine_steps > 0),
            (Action::Rewind, can_go_back),
            (Action::GoTo, true),
            (Action::Handout, true),
            (Action::Theory, self.why.is_none()),
        ];
        let mut own = Vec::from_iter(own);
        own.sort_by_key(|&action| action != Action::Write);
        let all = first.into_iter().chain(own.into_iter().map(|action| (action, true))).chain(last);
        all.filter_map(|(action, applies)| applies.then_some(action)).collect()
    }

    /// The list of steps with the current one opened, or the reasons for that one.
    pub fn pane(&self) -> Pane {
        if let Some((_, pane)) = &self.why {
            return pane.clone();
        }
        let position = self.timeline.position();
        let (rows, current) = self.rows();
        let details: Vec<Row> = match self.timeline.last_step() {
            Some(step) => A::details(step).into_iter().map(Row::from).collect(),
            None => self.introduction.iter().cloned().map(Row::prose).collect(),
        };
        let rows = rows.changing(current, move |row| row.current().with_details(details.clone()));
        let mut pane = Pane::new(rows).revealing(current);
        pane.cursor = Some(current);
        if self.is_folded() {
            pane.note = Line::toned(Tone::Faint, format!("{} folded", self.routine_steps));
        } else if self.is_at_end() && position > 0 {
            pane.note = Line::toned(Tone::Good, "done");
        }
        pane
    }

    fn place(&self) -> Place {
        Place {
            position: self.timeline.position(),
            is_at_end: self.is_at_end(),
            state: Box::new(self.timeline.state().clone()),
            headlines: self.headlines.clone(),
        }
    }

    fn is_folded(&self) -> bool {
        self.folded.unwrap_or(self.routine_steps > FEW_ROUTINE_STEPS)
    }

    /// A row for the start and one for each step or folded stretch, and the current one's index.
    fn rows(&self) -> (Rows, usize) {
        let position = self.timeline.position();
        let headlines = self.headlines.clone();
        let digits = headlines.len().to_string().len();
        let stretches = self.is_folded().then(|| self.stretches.clone());
        let (count, current) = match &stretches {
            Some(all) => (all.len(), all.partition_point(|stretch| stretch.first <= position)),
            None => (headlines.len(), position),
        };
        let number = move |step: usize| Line::toned(Tone::Faint, format!("{step:digits$} "));
        let start = Row::from(number(0).text("start")).on_select(Command::Seek(0));
        let steps =
            Rows::lazy(count, move |index| match stretches.as_ref().map(|all| all[index]) {
                Some(Stretch { first, last, is_routine: true }) if first < last => {
                    let words = format!("routine steps, up to {last}");
                    let row = Row::from(number(first).with(Tone::Faint, words));
                    row.on_select(Command::Seek(last)).on_enter(Command::Unfold)
                }
                stretch => {
                    let step = stretch.map_or(index + 1, |stretch| stretch.first);
                    let headline = &headlines[step - 1];
                    let headline = if step > position {
                        Line::toned(Tone::Faint, headline)
                    } else {
                        headline.clone()
                    };
                    Row::from(number(step).then(headline))
                        .on_select(Command::Seek(step))
                        .on_enter(Command::ToggleWhy)
                }
            });
        (Rows::from(vec![start]).then(steps), current)
    }

    fn travel(&mut self, target: usize, ui: &Ui) -> Result<()> {
        self.timeline.seek(target.min(self.timeline.steps().len()));
        let mut outcome = Ok(());
        while outcome.is_ok()
            && self.timeline.position() < target
            && self.timeline.forward().is_some()
        {
            outcome = ui.settings.progress.advance(1);
        }
        for index in self.headlines.len()..self.timeline.steps().len() {
            self.note_step(index);
        }
        outcome
    }

    fn note_step(&mut self, index: usize) {
        let step = &self.timeline.steps()[index];
        let is_routine = A::is_trivial(step);
        self.headlines.push(A::headline(step));
        self.routine_steps += usize::from(is_routine);
        match self.stretches.last_mut() {
            Some(stretch) if stretch.is_routine && is_routine => stretch.last += 1,
            _ => self.stretches.push(Stretch { first: index + 1, last: index + 1, is_routine }),
        }
    }

    /// One step on, and past the routine ones while they are folded.
    fn step(&mut self, ui: &Ui) -> Result<()> {
        let skips = self.is_folded();
        let mut outcome = self.travel(self.timeline.position() + 1, ui);
        while skips
            && outcome.is_ok()
            && !self.is_at_end()
            && self.timeline.last_step().is_some_and(A::is_trivial)
        {
            outcome = self.travel(self.timeline.position() + 1, ui);
        }
        self.explain();
        outcome
    }

    fn previous_stop(&self) -> usize {
        let earlier = &self.timeline.steps()[..self.timeline.position().saturating_sub(1)];
        let is_stop = |step| !self.is_folded() || !A::is_trivial(step);
        earlier.iter().rposition(is_stop).map_or(0, |index| index + 1)
    }

    fn menu_of_choices(&self) -> Menu {
        let state = self.timeline.state();
        let entry = |(index, choice)| {
            Row::from(state.choice_label(choice)).on_enter(Command::Choose(index))
        };
        Menu::new("The next step", state.choices().iter().enumerate().map(entry))
    }

    /// Why the last step is right.
    fn reasons(&self) -> Option<Why> {
        let step = self.timeline.last_step()?;
        Some(A::why(
            &self.timeline.state_at(self.timeline.position() - 1),
            step,
            self.timeline.state(),
        ))
    }

    fn step_into(&self, ui: &mut Ui) -> Result<()> {
        let step = self.timeline.last_step();
        if let Some(inside) = step.and_then(|step| Study::inside(self.timeline.state(), step)) {
            let mode = study::mode(inside, ui)?;
            ui.open(mode);
        }
        Ok(())
    }

    /// Brings the answer to "why" up to date, if it is on the screen.
    fn explain(&mut self) {
        let position = self.timeline.position();
        if self.why.as_ref().is_none_or(|(explained, _)| *explained == position) {
            return;
        }
        let pane = match self.timeline.last_step().zip(self.reasons()) {
            Some((step, why)) => reasons::pane(
                Line::plain(format!("{position} ")).then(A::headline(step)),
                &why,
                Vec::new(),
            ),
            None => {
                let text: Vec<String> = self.introduction.iter().map(Line::to_string).collect();
                reasons::pane(
                    Line::toned(Tone::Strong, "0 start"),
                    &Why::new("", text.join("\n")),
                    Vec::new(),
                )
            }
        };
        self.why = Some((position, pane));
    }
}
