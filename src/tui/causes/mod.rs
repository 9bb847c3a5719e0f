//! The mode that real files open in: the causes of their faults, each to accept, repair or leave.

mod panes;
mod result;
mod save;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use super::action::Action;
use super::disk::file_name;
use super::evolve::{EvolveMode, Plan, Workspace};
use super::mode::{Event, Field, History, Mode, Ui};
use super::outside;
use super::repair::RepairMode;
use super::source::SchemaSource;
use super::view::{Pane, PaneId, View};
use crate::base::{Error, Line, Location, Result, Tone, counted};
use crate::job::causes::Found;
use crate::job::decisions::{Decisions, Ruling};
use crate::job::documents::discover;
use crate::job::evolve::{Inputs, Strategy, Subject};
use crate::job::load;
use crate::job::review::{Choice, Review, Rulings};
use crate::job::rewrite::Allowances;
use result::Sheet;

/// The files that the mode opens with.
#[derive(Clone, Debug)]
pub struct CausesInputs {
    pub schema: PathBuf,
    pub documents: Vec<PathBuf>,
    pub decisions: Option<Decisions>,
    /// Where `w` offers to write.
    pub folder: Option<PathBuf>,
}

pub struct CausesMode {
    inputs: CausesInputs,
    review: Review,
    rulings: Rulings,
    history: History<Rulings>,
    /// The rulings as they were last read or written.
    saved: Rulings,
    sheet: Sheet,
    selected: usize,
    /// What can be done about the selected cause, or why that could not be found out.
    offer: Offer,
    source: SchemaSource,
    grammar: Pane,
}

#[derive(Default)]
struct Offer {
    choices: Vec<Choice>,
    trouble: Vec<Line>,
}

enum Command {
    Select(usize),
    /// Goes to the choices of the selected cause.
    Consider,
    Rule(Ruling),
    /// The prompt for a declaration.
    Declaration,
}

impl CausesMode {
    pub fn open(inputs: CausesInputs, ui: &mut Ui) -> Result<Box<dyn Mode>> {
        let review = Review::new(
            load::schema(&inputs.schema, &ui.settings)?,
            &discover(&inputs.documents)?,
            &ui.settings,
        )?;
        ui.focus(PaneId::Documents);
        Ok(Box::new(CausesMode::on(review, inputs, ui)?))
    }

    fn on(review: Review, inputs: CausesInputs, ui: &mut Ui) -> Result<CausesMode> {
        let (rulings, stale) = inputs
            .decisions
            .as_ref()
            .map(|decisions| review.rulings_of(decisions))
            .unwrap_or_default();
        if !stale.is_empty() {
            ui.page(
                "Decisions that match no cause",
                Pane::new(Vec::from_iter(stale.iter().flat_map(|warning| warning.lines()))),
            );
        }
        let sheet = Sheet::new(&review, review.effect(&rulings, &ui.settings)?)?;
        let (history, saved, source) = (History::new(), rulings.clone(), SchemaSource::default());
        let (offer, grammar) = Default::default();
        let mut mode = CausesMode {
            inputs,
            review,
            rulings,
            history,
            saved,
            sheet,
            selected: 0,
            offer,
            source,
            grammar,
        };
        mode.select(0, ui)?;
        Ok(mode)
    }

    fn found(&self) -> Option<&Found> {
        self.review.causes.get(self.selected)
    }

    /// The selection holds even if finding its choices is cancelled.
    fn select(&mut self, index: usize, ui: &Ui) -> Result<()> {
        (self.selected, self.offer) = (index, Offer::default());
        let found = self.review.causes.get(index);
        self.grammar = self
            .source
            .pane(&self.review.schema, found.and_then(|found| found.sightings.first.rule));
        let Some(found) = found else { return Ok(()) };
        self.sheet.point_at(found, self.rulings.get(&index));
        let mut offer = Offer::default();
        for choices in [
            self.review.acceptances(index, &self.rulings, &ui.settings),
            self.review.repairs(index, &ui.settings),
        ] {
            match choices {
                Ok(choices) => offer.choices.extend(choices),
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => offer.trouble.extend(error.lines()),
            }
        }
        self.offer = offer;
        Ok(())
    }

    /// Puts `rulings` in force, and gives the old ones back.
    fn adopt(&mut self, rulings: Rulings, ui: &Ui) -> Result<Rulings> {
        // An undecided cause is left already.
        let changes = |rulings: &Rulings| {
            Vec::from_iter(
                rulings.clone().into_iter().filter(|(_, ruling)| *ruling != Ruling::Leave),
            )
        };
        if changes(&rulings) == changes(&self.rulings) {
            return Ok(std::mem::replace(&mut self.rulings, rulings));
        }
        let sheet = Sheet::new(&self.review, self.review.effect(&rulings, &ui.settings)?)?;
        let (earlier, old) = (
            std::mem::replace(&mut self.sheet, sheet),
            std::mem::replace(&mut self.rulings, rulings),
        );
        let mut changed =
            (0..self.review.causes.len()).filter(|index| old.get(index) != self.rulings.get(index));
        match (changed.next(), changed.next()) {
            (Some(only), None) if only == self.selected => {
                self.sheet.point_at(&self.review.causes[only], self.rulings.get(&only));
            }
            // The choices rest on the other rulings. If they are not found again, the next key does it.
            (Some(only), None) => _ = self.select(only, ui),
            _ => _ = self.select(self.selected, ui),
        }
        self.sheet.point_at_news(&earlier);
        Ok(old)
    }

    fn rule(&mut self, ruling: Ruling, ui: &mut Ui) -> Result<()> {
        if self.rulings.get(&self.selected) != Some(&ruling) {
            let old = self.adopt(self.review.ruling(self.selected, ruling, &self.rulings), ui)?;
            self.history.record(old);
        }
        ui.focus(PaneId::Documents);
        Ok(())
    }

    /// Takes the first choice of a kind, or the next if one of them is in force.
    fn take_next(&mut self, word: &str, ui: &mut Ui) -> Result<()> {
        if self.offer.choices.is_empty() {
            self.select(self.selected, ui)?;
        }
        let rulings: Vec<&Ruling> = self
            .offer
            .choices
            .iter()
            .map(|choice| &choice.ruling)
            .filter(|ruling| ruling.word() == word)
            .collect();
        let current =
            rulings.iter().position(|&ruling| Some(ruling) == self.rulings.get(&self.selected));
        match rulings.get(current.map_or(0, |current| (current + 1) % rulings.len())) {
            Some(&ruling) => self.rule(ruling.clone(), ui),
            None if word == "accept"
                && self.found().is_some_and(|found| !found.can_be_accepted()) =>
            {
                Err(Error::usage("the document is at fault here, and no schema should excuse that"))
            }
            None if word == "accept" => {
                Err(Error::usage("no change of the schema is found for this cause"))
            }
            None => Err(Error::usage("no edits are found that cure this cause")),
        }
    }

    fn take_suggestions(&mut self, ui: &mut Ui) -> Result<()> {
        let mut rulings = self.rulings.clone();
        for index in (0..self.review.causes.len()).filter(|index| !self.rulings.contains_key(index))
        {
            rulings =
                self.review.ruling(index, self.review.suggestion(index, &ui.settings)?, &rulings);
        }
        let count = rulings.len() - self.rulings.len();
        let old = self.adopt(rulings, ui)?;
        self.history.record(old);
        ui.notice(
            Tone::Plain,
            format!("Took {}. {} undoes.", counted(count, "suggestion"), Action::Undo.key()),
        );
        Ok(())
    }

    fn ask_for_declaration(&self, ui: &mut Ui) {
        let Some(found) = self.found() else { return };
        let cause = &found.cause;
        let (title, help) = match Subject::of(cause).filter(|_| found.can_be_accepted()) {
            None => return ui.notice(Tone::Plain, "This kind of cause takes no declaration."),
            Some(Subject::Type(attribute)) => (
                attribute.map_or(format!("A type for the text of <{}>", cause.element), |name| {
                    format!("A type for `{name}` of <{}>", cause.element)
                }),
                if self.review.schema.grammar.has_namespaces() {
                    "A built-in type such as xs:token, or a list: (a | b)"
                } else {
                    "CDATA, NMTOKEN, NMTOKENS, or a list: (a | b)"
                },
            ),
            Some(Subject::Model) => {
                (format!("A model for <{}>", cause.element), "As in a DTD: (a, (b | c)*, d?)")
            }
        };
        let text = match self.rulings.get(&self.selected) {
            Some(Ruling::Accept(Some(text))) => text.as_str(),
            _ => "",
        };
        ui.prompt(Field::new(title, Command::Declaration).help(help).text(text));
    }

    /// Steps through the repair of the selected cause in its first document.
    fn open_repair(&self, ui: &mut Ui) -> Result<()> {
        let Some(document) = self.review.first_document(self.selected) else { return Ok(()) };
        let own = self
            .rulings
            .get(&self.selected)
            .filter(|ruling| matches!(ruling, Ruling::Repair { .. }));
        let decisions = self
            .review
            .decisions(&Rulings::from([(self.selected, own.cloned().unwrap_or(Ruling::REPAIR))]));
        let mode = RepairMode::on(
            self.review.schema.clone(),
            document.clone(),
            decisions,
            Allowances::default(),
            ui,
        )?;
        ui.open(mode);
        Ok(())
    }

    fn open_search(&self, ui: &mut Ui) -> Result<()> {
        let inputs = Inputs::new(vec![self.review.schema.clone()], self.review.all_documents());
        let mode = EvolveMode::open(
            Workspace::new(inputs, Plan::new(Strategy::Search.into(), None)),
            None,
            ui,
        )?;
        ui.open(mode);
        Ok(())
    }

    /// Reads the files again. The rulings stay on the causes that are still there.
    fn read_again(&mut self, ui: &mut Ui) -> Result<()> {
        let documents = outside::documents_again(&self.review.all_documents())?;
        let review = Review::new(
            outside::schema_again(&self.review.schema, &ui.settings)?,
            &documents,
            &ui.settings,
        )?;
        let kept = review.rulings_of(&self.review.decisions(&self.rulings)).0;
        let inputs =
            CausesInputs { decisions: Some(review.decisions(&kept)), ..self.inputs.clone() };
        let is_saved = self.saved == self.rulings;
        *self = CausesMode::on(review, inputs, ui)?;
        if !is_saved {
            self.saved.clear();
        }
        Ok(())
    }
}

impl Mode for CausesMode {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        match (event.action(), event.message(), event.entered()) {
            (Some(Action::Accept), ..) => self.take_next("accept", ui)?,
            (Some(Action::Repair), ..) => self.take_next("repair", ui)?,
            (Some(Action::LeaveCause), ..) => self.rule(Ruling::Leave, ui)?,
            (Some(Action::Suggest), ..) => self.take_suggestions(ui)?,
            (Some(Action::Declare), ..) => self.ask_for_declaration(ui),
            (Some(Action::StepRepair), ..) => self.open_repair(ui)?,
            (Some(Action::StepSearch), ..) => self.open_search(ui)?,
            (_, Some(&Command::Select(index)), _) if index != self.selected => {
                self.select(index, ui)?
            }
            (_, Some(Command::Consider), _) => {
                if self.offer.choices.is_empty() {
                    self.select(self.selected, ui)?;
                }
                ui.focus(PaneId::Steps);
            }
            (_, Some(Command::Rule(ruling)), _) => self.rule(ruling.clone(), ui)?,
            (.., Some((Command::Declaration, text))) => {
                self.rule(Ruling::Accept(Some(text.trim().to_owned())), ui)?
            }
            _ => {}
        }
        let mut history = std::mem::replace(&mut self.history, History::new());
        let undone = history.handle(event, |rulings| self.adopt(rulings, ui));
        self.history = history;
        undone?;
        self.save(event, ui)
    }

    fn reload(&mut self, ui: &mut Ui) -> Result<()> {
        self.read_again(ui)
    }

    fn selected_place(&self, ui: &Ui) -> Option<Location> {
        let first = self.found().map(|found| &found.sightings.first);
        match first.filter(|_| ui.focused != PaneId::Grammar) {
            Some(fault) => Some(fault.location.clone()),
            None => {
                let rule = first.and_then(|fault| self.review.schema.location_of(fault.rule?));
                Some(rule.unwrap_or_else(|| outside::rule_location(&self.review.schema, None)))
            }
        }
    }

    fn view(&self) -> View {
        let mut actions = Vec::new();
        // Keys may be typed before a new selection is shown, so the actions do not depend on it.
        if !self.review.causes.is_empty() {
            actions.extend([Action::Accept, Action::Repair, Action::LeaveCause]);
            actions
                .extend((self.rulings.len() < self.review.causes.len()).then_some(Action::Suggest));
            actions.push(Action::Write);
            actions.extend(self.history.actions());
            actions.extend([Action::Declare, Action::StepRepair]);
        }
        actions.push(Action::StepSearch);
        View {
            title: "causes".to_owned(),
            subject: format!(
                "{} + {}",
                file_name(&self.review.schema.path),
                counted(self.review.documents.len(), "document")
            ),
            counter: None,
            panes: [
                self.grammar.clone(),
                self.causes_pane(),
                self.choices_pane(),
                self.sheet.pane(),
            ],
            actions,
            unsaved: (self.rulings != self.saved).then(|| "the decisions".to_owned()),
        }
    }
}
