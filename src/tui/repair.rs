//! The mode that steps through the repair of one document.

use super::diff::Diff;
use super::disk::file_name;
use super::mode::{Event, Mode, Ui};
use super::source::{SchemaSource, SourceText};
use super::stepper::{LOOK_AHEAD, Stepper};
use super::view::{Pane, PaneId, Row, Rows, View};
use crate::base::{Error, Line, Position, Result, Tone};
use crate::engine::Algorithm;
use crate::engine::repair::{Repair, Step};
use crate::formats::Schema;
use crate::job::check::check;
use crate::job::decisions::Decisions;
use crate::job::documents::Document;
use crate::job::repair::Repairer;
use crate::job::rewrite::{Allowances, Rewriting};

pub struct RepairMode {
    schema: Schema,
    document: Document,
    stepper: Stepper<Repair>,
    source: SchemaSource,
    text: SourceText,
    /// The validator's faults.
    faults: Vec<(Position, Line)>,
    /// What the whole run comes to, which is shown once its edits are told.
    result: Pane,
    /// Grammar and Documents, at the present step.
    sheets: [Pane; 2],
}

impl RepairMode {
    pub fn on(
        schema: Schema,
        document: Document,
        decisions: Decisions,
        allowances: Allowances,
        ui: &mut Ui,
    ) -> Result<Box<dyn Mode>> {
        let repairer = Repairer::new(&schema, decisions, allowances, &ui.settings);
        let run = repairer.start(&document)?;
        let old = run.source().text.clone();
        let introduction = Line::plain(
            "The elements that hold a fault are weighed from the inside out. Then the cheapest edits follow.",
        );
        let mut stepper = Stepper::new(run, vec![introduction]);
        stepper.look_ahead(LOOK_AHEAD, ui)?;
        let checked = check(&schema, std::slice::from_ref(&document), &ui.settings)?.documents;
        let faults = checked.iter().flat_map(|checked| checked.faults());
        let faults = faults
            .map(|fault| (fault.location.position, Line::toned(Tone::Bad, fault.message())))
            .collect();
        let concluded = repairer.rewrite(&document, &[], &|run| Ok::<_, Error>(run.finished()))?;
        let mut diff = Diff::default();
        let proposed = || {
            stepper.timeline().state().clone().finished().write().map(|written| written.text.into())
        };
        if let Some(new) = concluded.result.map(|book| book.text).or_else(proposed) {
            diff.add_file(&file_name(&**document.name()), &old, &new);
        }
        let remarks = concluded.report.remarks().into_iter().flat_map(|remarks| &remarks.places);
        let mut verdict = vec![Row::prose(concluded.report.outcome())];
        verdict
            .extend(remarks.map(|remark| Row::prose(Line::toned(Tone::Warning, remark.message()))));
        let result =
            Pane::new(Rows::from(verdict).then(diff.rows.clone())).note(diff.tally()).revealing(0);
        let (text, source, sheets) =
            (SourceText::new(old.as_str()), SchemaSource::default(), Default::default());
        let mut mode =
            RepairMode { schema, document, stepper, source, text, faults, result, sheets };
        mode.refresh();
        ui.focus(PaneId::Steps);
        Ok(Box::new(mode))
    }

    fn refresh(&mut self) {
        let timeline = self.stepper.timeline();
        let rule =
            timeline.steps()[..timeline.position()].iter().rev().find_map(|step| match step {
                Step::Weigh(weighed) => weighed.rule,
                _ => None,
            });
        let shown = match timeline.last_step() {
            Some(Step::Weigh(weighed)) => {
                Some(Position::of(&timeline.state().source().text, weighed.offset))
            }
            Some(&Step::Edit { offset, .. }) => {
                Some(Position::of(&timeline.state().source().text, offset))
            }
            _ => self.faults.first().map(|(place, _)| *place),
        };
        self.sheets =
            [self.source.pane(&self.schema, rule), self.text.page(self.faults.clone(), shown)];
    }
}

impl Mode for RepairMode {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        let before = self.stepper.counter();
        let stepped = self.stepper.handle(event, ui);
        if self.stepper.counter() != before {
            self.refresh();
        }
        stepped
    }

    fn view(&self) -> View {
        let [grammar, document] = self.sheets.clone();
        let is_known = self.stepper.timeline().state().outcome().is_some();
        let result = if is_known {
            self.result.clone()
        } else {
            Pane::default().hint("The edits are known once the root has been weighed.")
        };
        View {
            title: "repair".to_owned(),
            subject: format!(
                "{} + {}",
                file_name(&self.schema.path),
                file_name(&**self.document.name())
            ),
            counter: Some(self.stepper.counter()),
            panes: [grammar, document, self.stepper.pane(), result],
            actions: self.stepper.actions([]),
            unsaved: None,
        }
    }
}
