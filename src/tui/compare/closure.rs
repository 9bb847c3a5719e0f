//! The mode that builds the weak closure of one schema: a debugger for its recursion.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::editing::{self, Edited, Saved};
use super::outline::{Outline, Select};
use crate::base::{Line, Location, Result, Tone};
use crate::engine::Algorithm;
use crate::engine::closure::Closure;
use crate::formats::Schema;
use crate::job::closure::{ClosureReport, Counts, conclude};
use crate::job::evolve::Inputs;
use crate::job::{Report, load, write};
use crate::tui::action::Action;
use crate::tui::diff::tidy;
use crate::tui::disk::{file_name, typed_path};
use crate::tui::mode::{Event, Field, History, Menu, Mode, Ui};
use crate::tui::outside;
use crate::tui::stepper::{LOOK_AHEAD, Stepper};
use crate::tui::view::{Pane, PaneId, Row, Rows, View};

pub struct ClosureMode {
    analysis: Analysis,
    history: History<Edited>,
    output: Option<PathBuf>,
    saved: Saved,
}

/// A schema and its closure. It is replaced whole or not at all.
struct Analysis {
    schema: [Edited; 1],
    stepper: Stepper<Closure>,
    outline: Outline,
    report: ClosureReport,
    /// The closure's rules, or why they are not written out.
    rules: Rows,
}

enum Command {
    AskWhere,
    Path,
}

impl ClosureMode {
    pub fn open(path: &Path, output: Option<PathBuf>, ui: &mut Ui) -> Result<Box<dyn Mode>> {
        ClosureMode::on(load::schema(path, &ui.settings)?, output, ui)
    }

    pub fn on(schema: Schema, output: Option<PathBuf>, ui: &mut Ui) -> Result<Box<dyn Mode>> {
        let analysis = Analysis::new(schema.into(), 0, ui)?;
        ui.focus(PaneId::Grammar);
        Ok(Box::new(ClosureMode {
            analysis,
            history: History::new(),
            output,
            saved: Saved::default(),
        }))
    }

    fn write(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        let Analysis { schema: schemas @ [Edited { schema, .. }], report, .. } = &self.analysis;
        let mut entries = self.saved.entries(schemas);
        let is_asked = event.action() == Some(Action::Write);
        if is_asked && !entries.is_empty() {
            let closure = Row::from(Line::plain("The closure")).on_enter(Command::AskWhere);
            entries.extend(report.text.is_some().then_some(closure));
            ui.menu(Menu::new("Write what?", entries));
        } else if is_asked || matches!(event.message(), Some(Command::AskWhere)) {
            let path =
                self.output.clone().unwrap_or_else(|| schema.path.with_extension("closure.rtg"));
            ui.prompt(
                Field::new("Write the closure to", Command::Path).text(path.display().to_string()),
            );
        } else if let (Some((Command::Path, typed)), Some(text)) = (event.entered(), &report.text) {
            write::spare_inputs(&typed_path(typed), schema.files())?;
            ui.write(vec![(typed_path(typed), text.clone().into_bytes())], ())?;
        }
        self.saved.handle(schemas, event, ui)
    }
}

impl Mode for ClosureMode {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        match editing::typed(&self.analysis.schema, event, &ui.settings)? {
            Some((_, edited)) if matches!(event, Event::Typing(..)) => {
                ui.feedback(vec![
                    Counts::of(&Closure::new(&edited.schema.grammar).finished()).line(),
                ]);
            }
            Some((_, edited)) => self.history.record(self.analysis.redo(edited, ui)?),
            None => {}
        }
        self.history.handle(event, |edited| self.analysis.redo(edited, ui))?;
        editing::offer(&self.analysis.schema, event, ui);
        self.write(event, ui)?;
        self.analysis.handle(event, ui)
    }

    fn inputs(&self) -> Option<Cow<'_, Inputs>> {
        Some(Cow::Owned(editing::as_inputs(&self.analysis.schema)))
    }

    fn reload(&mut self, ui: &mut Ui) -> Result<()> {
        let schema = outside::schema_again(&self.analysis.schema[0].schema, &ui.settings)?;
        self.analysis.redo(schema.into(), ui)?;
        self.history = History::new();
        Ok(())
    }

    fn selected_place(&self, ui: &Ui) -> Option<Location> {
        Some(outside::rule_location(&self.analysis.schema[0].schema, ui.selected_rule))
    }

    fn view(&self) -> View {
        let Analysis { schema, stepper, outline, report, rules } = &self.analysis;
        let unsaved = self.saved.unsaved(schema);
        let mut own = vec![Action::Edit];
        own.extend((report.text.is_some() || unsaved.is_some()).then_some(Action::Write));
        own.extend(self.history.actions());
        let (rows, selected) = outline.rows(stepper.timeline().state());
        let grammar =
            Pane::new(rows).revealing(selected).hint("No tree is valid under this schema.");
        let closure = Pane::new(rules.clone()).note(Line::toned(Tone::Faint, "the closure"));
        View {
            title: "closure".to_owned(),
            subject: file_name(&schema[0].schema.path),
            counter: Some(stepper.counter()),
            panes: [grammar, outline.detail(), stepper.pane(), closure],
            actions: stepper.actions(own),
            unsaved,
        }
    }
}

impl Analysis {
    fn new(edited: Edited, step: usize, ui: &Ui) -> Result<Analysis> {
        let start = Closure::new(&edited.schema.grammar);
        let mut outline = Outline::new(start.clone().finished());
        if let Some(&root) = start.grammar().start.first() {
            outline.select(root);
        }
        let report = conclude(&edited.schema, outline.finished(), &ui.settings.limits);
        let rules = match &report.text {
            Some(text) => text.lines().map(|line| Line::plain(tidy(line))).collect(),
            None => report.lines().into_iter().skip(1).map(Row::prose).collect(),
        };
        let introduction = "Rules that lead to one another form a class. Each class gets its kind \
                            of recursion, and then Ch: its children once nodes are removed.";
        let mut stepper =
            Stepper::new(start, vec![report.counts.line(), Line::plain(introduction)]);
        stepper.look_ahead(LOOK_AHEAD, ui)?;
        stepper.seek(step, ui)?;
        Ok(Analysis { schema: [edited], stepper, outline, report, rules })
    }

    /// Starts again from another schema, and gives the old one back.
    fn redo(&mut self, edited: Edited, ui: &Ui) -> Result<Edited> {
        let step = if self.stepper.is_at_end() { usize::MAX } else { 0 };
        let [old] = std::mem::replace(self, Analysis::new(edited, step, ui)?).schema;
        Ok(old)
    }

    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        let before = self.stepper.counter().position;
        let outcome = self.stepper.handle(event, ui);
        let step = self.stepper.timeline().last_step();
        let step = step.filter(|_| self.stepper.counter().position != before);
        let stepped = step.and_then(|step| Some(step.component()?.members[0]));
        if let Some(name) = event.message().map(|&Select(name)| name).or(stepped) {
            self.outline.select(name);
        }
        outcome
    }
}
