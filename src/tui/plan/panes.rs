//! The panes of the plan mode.

use super::{Command, PlanMode};
use crate::base::{Error, Line, Name, Result, Tone, counted};
use crate::engine::Algorithm;
use crate::engine::plan::Step;
use crate::job::plan::PlanMigrator;
use crate::job::rewrite::{Allowances, Rewriting, Status};
use crate::tui::action::Action;
use crate::tui::diff::Diff;
use crate::tui::disk::file_name;
use crate::tui::documents::text_of;
use crate::tui::mode::Ui;
use crate::tui::view::{Pane, Row, Rows};

/// The lines that are shown of each declaration.
const DECLARATION_LINES: usize = 4;

impl PlanMode {
    pub(super) fn rule_list(&self) -> Pane {
        let report = &self.outcome.report;
        let rows = report.rules.iter().enumerate().map(|(index, rule)| {
            let row = Row::from(rule.line())
                .on_select(Command::SelectRule(index))
                .on_enter(Command::AskTarget(index));
            if index == self.rule {
                row.current().with_details([Line::toned(Tone::Faint, &rule.why)])
            } else {
                row
            }
        });
        let note = Line::toned(
            Tone::Faint,
            format!("{}; {} retargets", counted(report.rules.len(), "rule"), Action::Enter.key()),
        );
        Pane {
            cursor: Some(self.rule),
            ..Pane::new(Rows::from_iter(rows)).note(note).hint("The documents need no rule.")
        }
    }

    pub(super) fn document_list(&self) -> Pane {
        let rows = self.outcome.documents.iter().enumerate().map(|(index, report)| {
            let row = Row::from(
                Line::plain(format!("{}: ", file_name(&*report.file))).then(report.outcome()),
            )
            .on_select(Command::SelectDocument(index));
            if index == self.document { row.current() } else { row }
        });
        let refused =
            self.outcome.documents.iter().filter(|report| report.status == Status::Refused).count();
        let note = if refused == 0 {
            Line::default()
        } else {
            Line::toned(Tone::Bad, format!("{refused} refused"))
        };
        Pane::new(Rows::from_iter(rows))
            .note(note)
            .hint(format!("{} opens old documents to try the plan on.", Action::Open.key()))
    }

    /// The old and the new declaration for the present step or rule.
    pub(super) fn show_declarations(&mut self, ui: &Ui) {
        let of_rule = |rule| self.upgrade(ui).declarations(rule, &self.outcome.report.places);
        let rules: [Option<Name>; 2] =
            match self.steps().map(|stepper| stepper.timeline().last_step()) {
                Some(Some(Step::Match(own))) => [Some(own.old), own.new],
                Some(Some(Step::Rule(rule))) => of_rule(rule),
                Some(None) => [None; 2],
                None => {
                    self.outcome.plan().rules.get(self.rule).map_or([None; 2], |rule| of_rule(rule))
                }
            };
        let mut rows = Vec::new();
        for (((schema, source), rule), word) in
            self.schemas.iter().zip(&mut self.sources).zip(rules).zip(["old ", "new "])
        {
            let pane = source.pane(schema, rule);
            let first = pane.reveal.map_or(0, |shown| shown.start);
            rows.push(Row::from(Line::toned(Tone::Strong, word).then(pane.note)));
            rows.extend(
                (first..first + DECLARATION_LINES)
                    .filter_map(|index| Some(Row::clipped(pane.rows.get(index)?.line))),
            );
        }
        self.declarations = Pane::new(rows).revealing(0);
    }

    /// The selected document before and after, with what it loses. Then what the plan guarantees.
    pub(super) fn show_result(&mut self, ui: &Ui) -> Result<()> {
        let (mut rows, mut diff) = (Vec::new(), Diff::default());
        if let Some((document, report)) =
            self.documents.get(self.document).zip(self.outcome.documents.get(self.document))
        {
            let remarks = report.remarks().into_iter().flat_map(|remarks| &remarks.places);
            rows.extend(
                remarks.map(|remark| Row::prose(Line::toned(Tone::Warning, remark.message()))),
            );
            // A refused document is shown as it would come out.
            let migrator = PlanMigrator::new(
                &self.upgrade(ui),
                self.outcome.plan().clone(),
                Allowances { loss: true, ambiguity: true },
            );
            match text_of(document) {
                Ok(old) => {
                    let concluded =
                        migrator.rewrite(document, &[], &|run| Ok::<_, Error>(run.finished()))?;
                    concluded.result.iter().for_each(|new| {
                        diff.add_file(&file_name(&**document.name()), &old, &new.text)
                    });
                }
                Err(error) => rows.push(Row::prose(Line::plain(error.diagnostic().message()))),
            }
            rows.extend(diff.rows.clone());
        }
        let report = &self.outcome.report;
        rows.push(Row::prose(report.conclusion()));
        rows.extend(report.guarantee_lines().into_iter().map(Row::from));
        self.result = Pane::new(rows).note(diff.tally()).revealing(0);
        Ok(())
    }
}
