//! The mode for any small run that draws its own state: a proof, a parse, a test, an embedding.

mod proof;
#[cfg(test)]
mod tests;

pub use proof::ProofMode;

use super::action::Action;
use super::mode::{Event, Mode, Ui};
use super::stepper::{LOOK_AHEAD, Stepper};
use super::view::{Pane, PaneId, Row, Rows, View};
use crate::base::{Line, Result};
use crate::job::explain::{Illustrated, Scene};
use crate::job::study::Study;

pub fn mode(study: Study, ui: &mut Ui) -> Result<Box<dyn Mode>> {
    ui.focus(PaneId::Steps);
    Ok(match study {
        Study::Proof(prover, run) => Box::new(ProofMode::on(prover, run, ui)?),
        Study::Parsing(run) => Box::new(StudyMode::new(run, ui)?),
        Study::Covering(run) => Box::new(StudyMode::new(*run, ui)?),
        Study::Wrapping(run) => Box::new(StudyMode::new(run, ui)?),
    })
}

struct StudyMode<A: Illustrated> {
    stepper: Stepper<A>,
    subject: String,
    rules: Rows,
    /// That of the present step.
    scene: Scene,
}

impl<A: Illustrated> StudyMode<A> {
    fn new(run: A, ui: &Ui) -> Result<StudyMode<A>> {
        let (subject, rules, scene) = (run.subject(), run.rules().into(), run.scene(None));
        let introduction = vec![Line::plain(run.introduction())];
        let mut stepper = Stepper::new(run, introduction);
        stepper.look_ahead(LOOK_AHEAD, ui)?;
        Ok(StudyMode { stepper, subject, rules, scene })
    }

    fn run(&self) -> &A {
        self.stepper.timeline().state()
    }

    fn view_with(&self, own: impl IntoIterator<Item = Action>) -> View {
        let Scene { rule, document, lines, columns } = self.scene.clone();
        let mut rules = self.rules.clone();
        if let Some(index) = rule {
            rules = rules.changing(index, Row::current);
        }
        let grammar = Pane::new(rules).revealing(rule).hint("There are no rules.");
        let document = Pane::new(Rows::from_iter(document.into_iter().map(Row::clipped)));
        let mut picture: Vec<Row> = lines.into_iter().map(Row::from).collect();
        if !columns.is_empty() {
            picture.push(Row::of_columns(columns));
        }
        View {
            title: self.run().title(),
            subject: self.subject.clone(),
            counter: Some(self.stepper.counter()),
            panes: [
                Pane { tall: true, ..grammar },
                document,
                self.stepper.pane(),
                Pane { wide: true, ..Pane::new(picture).revealing(0) },
            ],
            actions: self.stepper.actions(own),
            unsaved: None,
        }
    }
}

impl<A: Illustrated> Mode for StudyMode<A> {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        let before = self.stepper.counter();
        let outcome = self.stepper.handle(event, ui);
        if self.stepper.counter() != before {
            self.scene = self.run().scene(self.stepper.timeline().last_step());
        }
        outcome
    }

    fn view(&self) -> View {
        self.view_with([])
    }
}
