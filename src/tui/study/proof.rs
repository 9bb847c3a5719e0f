//! The proof that a merge is least, on a tree that the user picks or types.

use std::sync::Arc;

use super::StudyMode;
use crate::base::{Error, Line, Result, Tone, counted};
use crate::engine::exchange::{Derivation, Step};
use crate::grammar::{Grain, Tree};
use crate::job::Explained;
use crate::job::evolve::Inputs;
use crate::job::explain::term;
use crate::job::proof::{Offer, Prover, language_name, obstacle_lines};
use crate::tui::action::Action;
use crate::tui::mode::{Event, Field, History, Menu, Mode, Ui};
use crate::tui::view::{PaneId, Row, Rows, View};

pub struct ProofMode {
    prover: Arc<Prover>,
    study: StudyMode<Derivation>,
    /// What there is to say beyond the rule that refuses the goal.
    remark: Option<&'static str>,
    history: History<(Tree, Grain)>,
}

enum Command {
    Pick(Tree),
    AskText,
    Text,
}

impl ProofMode {
    /// Opens on a small tree of the least grammar, under a menu of others.
    pub fn open(inputs: &Inputs, ui: &mut Ui) -> Result<Box<dyn Mode>> {
        let prover = Arc::new(Prover::new(inputs, &ui.settings)?);
        let offers = prover.offers(prover.grain, &ui.settings)?;
        let first = offers
            .first()
            .ok_or_else(|| Error::usage("the inputs have no small tree to prove anything of"))?;
        let run = prover.derivation(first.tree.clone(), prover.grain, &ui.settings);
        ui.menu(menu(offers, prover.grain));
        ui.focus(PaneId::Steps);
        Ok(Box::new(ProofMode::on(prover, run, ui)?))
    }

    pub(super) fn on(prover: Arc<Prover>, run: Derivation, ui: &Ui) -> Result<ProofMode> {
        Ok(ProofMode {
            prover,
            study: StudyMode::new(run, ui)?,
            remark: None,
            history: History::new(),
        })
    }

    fn question(&self) -> (Tree, Grain) {
        (Tree::clone(self.study.run().goal()), self.study.run().grain())
    }

    /// Starts on another question, and gives the old one back. A refusal is shown at once.
    fn adopt(&mut self, (goal, grain): (Tree, Grain), ui: &mut Ui) -> Result<(Tree, Grain)> {
        let earlier = self.question();
        let mut study = StudyMode::new(self.prover.derivation(goal, grain, &ui.settings), ui)?;
        self.remark = None;
        if let Some(Step::Refuse(goal, _)) = study.stepper.timeline().steps().first() {
            self.remark = self.prover.remark_on_refusal(goal, grain);
            study.handle(&Event::Seek(1), ui)?;
        }
        self.study = study;
        Ok(earlier)
    }

    /// How the proof would end, while its goal is being typed.
    fn preview(&self, goal: Tree, ui: &Ui) -> Vec<Line> {
        let grain = self.study.run().grain();
        match self.prover.derivation(goal, grain, &ui.settings).last() {
            Some(Step::Refuse(goal, obstacle)) => {
                let mut lines = vec![Line::toned(
                    Tone::Bad,
                    format!("✗ The least {} grammar refuses it.", language_name(grain)),
                )];
                lines.extend(obstacle_lines(&goal, &obstacle));
                lines.extend(self.prover.remark_on_refusal(&goal, grain).map(Line::plain));
                lines
            }
            Some(Step::Conclude { exchanges, .. }) => {
                let exchanges = counted(exchanges, "exchange");
                vec![Line::toned(Tone::Good, format!("✓ It comes from the inputs by {exchanges}."))]
            }
            other => other.iter().flat_map(Derivation::details).collect(),
        }
    }

    fn ask_text(&self, ui: &mut Ui) {
        let field = Field::new("The tree to prove", Command::Text)
            .help("Type a term such as a(b, c(d)), or XML.");
        ui.prompt(field.text(self.study.run().goal().to_string()));
    }
}

fn menu(offers: Vec<Offer>, grain: Grain) -> Menu {
    let text = if offers.iter().any(|offer| offer.is_new) {
        format!("The least {} grammar has these trees, and no input does.", language_name(grain))
    } else {
        format!(
            "No tree was found that only the least {} grammar has. These are the inputs' own.",
            language_name(grain)
        )
    };
    let entry =
        |Offer { tree, .. }| Row::from(Line::plain(term(&tree))).on_enter(Command::Pick(tree));
    let typing =
        Row::from(Line::default().accent("Type a tree of your own")).on_enter(Command::AskText);
    let entries = offers.into_iter().map(entry).chain([typing]);
    Menu { text: vec![Line::plain(text)], ..Menu::new("Which tree shall be proved?", entries) }
}

impl Mode for ProofMode {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        let grain = self.study.run().grain();
        if let Some((Command::Text, text)) =
            event.typing().filter(|(_, text)| !text.trim().is_empty())
        {
            let lines = self.preview(self.prover.read_goal(text, &ui.settings)?, ui);
            ui.feedback(lines);
        }
        let question = match (event.action(), event.message(), event.entered()) {
            (Some(Action::PickTree), ..) => {
                ui.menu(menu(self.prover.offers(grain, &ui.settings)?, grain));
                None
            }
            (Some(Action::Type), ..) | (_, Some(Command::AskText), _) => {
                self.ask_text(ui);
                None
            }
            (Some(Action::SwitchGrain), ..) => {
                let other = if grain == Grain::Element { Grain::Path } else { Grain::Element };
                Some((self.question().0, other))
            }
            (_, Some(Command::Pick(goal)), _) => Some((goal.clone(), grain)),
            (.., Some((Command::Text, text))) => {
                Some((self.prover.read_goal(text, &ui.settings)?, grain))
            }
            _ => None,
        };
        if let Some(question) = question {
            let earlier = self.adopt(question, ui)?;
            self.history.record(earlier);
        }
        let mut history = std::mem::replace(&mut self.history, History::new());
        let undone = history.handle(event, |question| self.adopt(question, ui));
        self.history = history;
        undone.and(self.study.handle(event, ui))
    }

    fn view(&self) -> View {
        let own = [Action::Type, Action::PickTree, Action::SwitchGrain];
        let mut view = self.study.view_with(own.into_iter().chain(self.history.actions()));
        let result = &mut view.panes[PaneId::Result as usize];
        if let Some(remark) = self.remark {
            result.rows = Rows::from(vec![Row::prose(Line::toned(Tone::Warning, remark))])
                .then(result.rows.clone());
        }
        view
    }
}
