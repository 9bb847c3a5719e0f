//! The mode that shows a plan: its rules, their declarations, and what they make of documents.

mod panes;
mod save;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use super::action::Action;
use super::disk::file_name;
use super::mode::{Event, History, Menu, Mode, Ui};
use super::source::SchemaSource;
use super::stepper::Stepper;
use super::view::{Pane, PaneId, Row, View};
use crate::base::{Line, Result, Tone, counted};
use crate::engine::plan::{Plan, Planner};
use crate::formats::Schema;
use crate::job::documents::{Document, discover};
use crate::job::plan::{PlanMigrator, PlanReport, Upgrade};
use crate::job::rewrite::{Allowances, Delivery, DocumentReport, rewrite_all};

/// What the mode opens with, beside the schemas.
#[derive(Clone, Debug, Default)]
pub struct PlanInputs {
    /// The files and folders that the documents come from.
    pub documents: Vec<PathBuf>,
    pub examples: Vec<[Document; 2]>,
    /// A plan to show, in place of the one that would be made.
    pub file: Option<PathBuf>,
    pub allowances: Allowances,
    /// Where `w` offers to write the plan, and the documents.
    pub output: Option<PathBuf>,
    pub folder: Option<PathBuf>,
    /// Whether Steps has the making of the plan, and not its rules.
    pub shows_steps: bool,
}

pub struct PlanMode {
    schemas: [Schema; 2],
    inputs: PlanInputs,
    documents: Vec<Document>,
    /// A plan from a file has no steps.
    stepper: Option<Stepper<Planner>>,
    outcome: Outcome,
    history: History<Plan>,
    /// The plan as it was opened or last written.
    saved: Plan,
    rule: usize,
    document: usize,
    sources: [SchemaSource; 2],
    /// Grammar and Result, which are too costly to make for every view.
    declarations: Pane,
    result: Pane,
}

/// A plan and all that follows from it. It is replaced whole or not at all.
struct Outcome {
    report: PlanReport,
    documents: Vec<DocumentReport>,
}

enum Command {
    SelectRule(usize),
    SelectDocument(usize),
    AskTarget(usize),
    /// The rule, and one of its alternatives.
    Retarget(usize, usize),
    OpenDocuments,
}

impl Outcome {
    fn new(
        upgrade: &Upgrade,
        plan: Plan,
        documents: &[Document],
        allowances: Allowances,
    ) -> Result<Outcome> {
        let migrator = PlanMigrator::new(upgrade, plan.clone(), allowances);
        let reports = rewrite_all(&migrator, documents, &vec![Delivery::Nothing; documents.len()])?;
        Ok(Outcome { report: upgrade.report(plan, documents)?, documents: reports })
    }

    fn plan(&self) -> &Plan {
        &self.report.places.plan
    }
}

impl PlanMode {
    pub fn on(
        schemas: [Schema; 2],
        documents: Vec<Document>,
        inputs: PlanInputs,
        ui: &mut Ui,
    ) -> Result<Box<dyn Mode>> {
        let upgrade = Upgrade::new(schemas[0].clone(), schemas[1].clone(), &ui.settings);
        let (plan, stepper) = match &inputs.file {
            Some(path) => (upgrade.read_plan(path)?, None),
            None => {
                let introduction = Line::plain(
                    "Each old declaration is matched with a new one. Then the rules follow.",
                );
                let mut stepper =
                    Stepper::new(upgrade.planner(&inputs.examples)?, vec![introduction]);
                stepper.seek(usize::MAX, ui)?;
                let plan = stepper.timeline().state().plan().clone();
                stepper.seek(0, ui)?;
                (plan, Some(stepper))
            }
        };
        let outcome = Outcome::new(&upgrade, plan.clone(), &documents, inputs.allowances)?;
        let (sources, declarations, result) = Default::default();
        let rule = plan.rules.iter().position(|rule| !rule.at.is_empty()).unwrap_or(0);
        let mut mode = PlanMode {
            schemas,
            inputs,
            documents,
            stepper,
            outcome,
            history: History::new(),
            saved: plan,
            rule,
            document: 0,
            sources,
            declarations,
            result,
        };
        mode.show_declarations(ui);
        mode.show_result(ui)?;
        ui.focus(PaneId::Steps);
        Ok(Box::new(mode))
    }

    /// It is made anew for each event, whose settings it keeps.
    fn upgrade(&self, ui: &Ui) -> Upgrade {
        Upgrade::new(self.schemas[0].clone(), self.schemas[1].clone(), &ui.settings)
    }

    fn steps(&self) -> Option<&Stepper<Planner>> {
        self.stepper.as_ref().filter(|_| self.inputs.shows_steps)
    }

    /// Redoes everything with `plan`, and gives the old one back.
    fn adopt(&mut self, plan: Plan, ui: &Ui) -> Result<Plan> {
        let outcome =
            Outcome::new(&self.upgrade(ui), plan, &self.documents, self.inputs.allowances)?;
        let old = std::mem::replace(&mut self.outcome, outcome).plan().clone();
        self.show_declarations(ui);
        self.show_result(ui).map(|()| old)
    }

    fn ask_target(&self, index: usize, ui: &mut Ui) {
        let rule = &self.outcome.report.rules[index];
        if rule.alternatives.is_empty() {
            return ui.notice(
                Tone::Plain,
                "This rule has no alternative. A written plan can be edited freely.",
            );
        }
        let entry = |(other, words)| {
            Row::from(Line::plain(words)).on_enter(Command::Retarget(index, other))
        };
        ui.menu(Menu {
            text: vec![rule.line()],
            ..Menu::new(
                "Instead, the likeliest first",
                rule.alternatives.iter().enumerate().map(entry),
            )
        });
    }

    fn add_documents(&mut self, path: &Path, ui: &Ui) -> Result<()> {
        let paths = [&self.inputs.documents[..], &[path.to_owned()]].concat();
        let in_memory = self.documents.iter().filter(|document| document.path().is_none()).cloned();
        let documents: Vec<Document> = in_memory.chain(discover(&paths)?).collect();
        self.outcome = Outcome::new(
            &self.upgrade(ui),
            self.outcome.plan().clone(),
            &documents,
            self.inputs.allowances,
        )?;
        (self.inputs.documents, self.documents, self.document) = (paths, documents, 0);
        self.show_result(ui)
    }

    fn allow(&mut self, change: impl FnOnce(&mut Allowances), ui: &mut Ui) -> Result<()> {
        let before = self.inputs.allowances;
        change(&mut self.inputs.allowances);
        self.adopt(self.outcome.plan().clone(), ui)
            .inspect_err(|_| self.inputs.allowances = before)?;
        let [loss, ambiguity] = [self.inputs.allowances.loss, self.inputs.allowances.ambiguity]
            .map(|is_allowed| if is_allowed { "allowed" } else { "refused" });
        ui.notice(Tone::Plain, format!("Loss is {loss}, and ambiguity is {ambiguity}."));
        Ok(())
    }
}

impl Mode for PlanMode {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        let shown =
            (self.rule, self.inputs.shows_steps, self.stepper.as_ref().map(Stepper::counter));
        match (event.action(), event.message(), event.picked()) {
            (Some(Action::ShowRules), ..) => self.inputs.shows_steps ^= true,
            (Some(Action::AllowLoss), ..) => self.allow(|own| own.loss ^= true, ui)?,
            (Some(Action::AllowAmbiguity), ..) => self.allow(|own| own.ambiguity ^= true, ui)?,
            (Some(Action::Open), ..) => {
                let folder =
                    self.schemas[0].path.parent().filter(|folder| !folder.as_os_str().is_empty());
                ui.pick(
                    "Open old documents",
                    folder.unwrap_or(Path::new(".")),
                    Command::OpenDocuments,
                )?;
            }
            (.., Some((Command::OpenDocuments, path))) => self.add_documents(path, ui)?,
            (_, Some(&Command::SelectRule(index)), _) => self.rule = index,
            (_, Some(&Command::SelectDocument(index)), _) => {
                self.document = index;
                self.show_result(ui)?;
            }
            (_, Some(&Command::AskTarget(index)), _) => self.ask_target(index, ui),
            (_, Some(&Command::Retarget(index, other)), _) => {
                let old = self.adopt(self.outcome.plan().retargeted(index, other), ui)?;
                self.history.record(old);
            }
            _ => {}
        }
        let mut history = std::mem::replace(&mut self.history, History::new());
        let undone = history.handle(event, |plan| self.adopt(plan, ui));
        self.history = history;
        undone?;
        self.save(event, ui)?;
        let stepped = self.stepper.as_mut().map_or(Ok(()), |stepper| stepper.handle(event, ui));
        if shown
            != (self.rule, self.inputs.shows_steps, self.stepper.as_ref().map(Stepper::counter))
        {
            self.show_declarations(ui);
        }
        stepped
    }

    fn view(&self) -> View {
        let [old, new] = self.schemas.each_ref().map(|schema| file_name(&schema.path));
        let mut own = Vec::from_iter(
            [Action::Write]
                .into_iter()
                .chain(self.stepper.as_ref().map(|_| Action::ShowRules))
                .chain(self.history.actions()),
        );
        let mut subject = format!("{old} → {new}");
        if !self.documents.is_empty() {
            subject += &format!(" + {}", counted(self.documents.len(), "document"));
            own.extend([Action::AllowLoss, Action::AllowAmbiguity]);
        }
        own.push(Action::Open);
        let is_known = self.steps().is_none_or(Stepper::is_at_end);
        let later = |pane: Pane| {
            if is_known {
                pane
            } else {
                Pane::default().hint("This is known once the plan is made.")
            }
        };
        View {
            title: "plan".to_owned(),
            subject,
            counter: self.steps().map(Stepper::counter),
            panes: [
                self.declarations.clone(),
                later(self.document_list()),
                self.steps().map_or_else(|| self.rule_list(), Stepper::pane),
                later(self.result.clone()),
            ],
            actions: self
                .steps()
                .map_or_else(|| own.clone(), |stepper| stepper.actions(own.clone())),
            unsaved: (*self.outcome.plan() != self.saved).then(|| "the plan".to_owned()),
        }
    }
}
