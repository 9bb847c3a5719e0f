//! Documents taken through a plan, repaired where that leaves faults, and judged.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Upgrade, wording};
use crate::base::{Diagnostic, Error, Result};
use crate::document::{Note, Notes, Rewritten};
use crate::engine::Algorithm;
use crate::engine::plan::{Application, Change, Log, Places, Plan};
use crate::engine::repair::{self, Repair};
use crate::job::decisions::{Decisions, Ruling};
use crate::job::documents::{Document, DocumentReader};
use crate::job::repair::{Repairer, Stop};
use crate::job::rewrite::wording::{across_files, lost, remarks};
use crate::job::rewrite::{
    Allowances, Book, Concluded, DocumentReport, Reader, Reason, Records, Remarks, Rewriting,
    Status,
};

/// Migrates documents from one schema to the next. Threads share it.
pub struct PlanMigrator {
    upgrade: Upgrade,
    places: Arc<Places>,
    /// The first that finds a repair has its way.
    repairers: Vec<Repairer>,
    allowances: Allowances,
    records: Records,
}

/// One of the runs that a document goes through.
#[derive(Clone)]
pub enum Stage {
    Rules(Box<Application>),
    Repair(Box<Repair>),
}

#[derive(Clone)]
pub enum StageStep {
    Rule(Change),
    Repair(repair::Step),
}

impl Iterator for Stage {
    type Item = StageStep;

    fn next(&mut self) -> Option<StageStep> {
        match self {
            Stage::Rules(run) => run.next().map(StageStep::Rule),
            Stage::Repair(run) => run.next().map(StageStep::Repair),
        }
    }
}

impl Algorithm for Stage {
    type Choice = ();
}

impl PlanMigrator {
    pub fn new(upgrade: &Upgrade, plan: Plan, allowances: Allowances) -> PlanMigrator {
        let repairer = || {
            Repairer::new(
                &upgrade.new,
                Decisions::new(Vec::new(), Ruling::REPAIR),
                allowances,
                &upgrade.settings,
            )
        };
        let models = upgrade
            .old
            .grammar
            .rules
            .values()
            .map(|rule| format!("{}={};", rule.element, rule.content));
        let rules = plan.rules.iter().map(|rule| format!("{:?}{:?}", rule.at, rule.action));
        PlanMigrator {
            upgrade: upgrade.clone(),
            repairers: plan
                .only_adds
                .then(|| repairer().only_adding())
                .into_iter()
                .chain([repairer()])
                .collect(),
            records: Records::new(&String::from_iter(models.chain(rules))),
            places: Arc::new(Places::new(plan)),
            allowances,
        }
    }

    fn new_reader(&self) -> &Reader {
        self.repairers[0].reader()
    }

    fn migrate<E>(
        &self,
        document: &Document,
        chapters: &[&Document],
        drain: &impl Fn(Stage) -> Result<Stage, E>,
    ) -> Result<Concluded, Stop<E>> {
        let (old, report) = (&self.upgrade.reader, DocumentReport::new(document));
        if DocumentReader::new(None, &old.settings).holds_terms(document)? {
            return Err(Error::usage(format!(
                "{} holds trees in term notation, and only XML can be migrated",
                document.name()
            ))
            .into());
        }
        let files = [document].into_iter().chain(chapters.iter().copied());
        let mut book = Book::new(files.map(|file| old.file(file)).collect::<Result<_>>()?);
        let is_done = |book: &Book| {
            self.new_reader().faults(document, &book.text).is_ok_and(|faults| faults.is_empty())
        };
        let (mut source, findings) = match old.source(document, &book.text) {
            // Its entities may be the new DTD's.
            Err(Error::Malformed(_)) if is_done(&book) => return Ok(done(report, book)),
            read => read?,
        };
        if (!findings.is_empty() || self.records.has_any(&book.files)?) && is_done(&book) {
            return Ok(done(report, book));
        } else if !findings.is_empty() {
            return Ok(Concluded::without_result(
                report.refusing(Reason::Invalid, Remarks::of_faults(&findings)),
            ));
        } else if !chapters.is_empty() {
            book = book.with_chapters_inlined(old)?;
            source = old.source(document, &book.text)?.0;
        }
        let mut rewritten = Rewritten { source: source.clone(), trails: Vec::new() };
        let Stage::Rules(finished) =
            drain(Stage::Rules(Box::new(self.upgrade.application(&self.places, source))))
                .map_err(Stop::Drain)?
        else {
            unreachable!("a run stays what it is");
        };
        let (log, result) = finished.into_result();
        if let Some(offset) = log.refusal {
            return Ok(Concluded::without_result(
                report.refusing(Reason::Entity, in_entity(offset, &book)),
            ));
        } else if let Some((text, trail)) = result {
            rewritten.source.replace_text(text, None);
            rewritten.trails.push(trail);
        }
        let concluded = self.settle(document, &book, rewritten, drain)?;
        Ok(self.judge(concluded, &log, &book))
    }

    /// Repairs what the rules have left, if they have left anything.
    fn settle<E>(
        &self,
        document: &Document,
        book: &Book,
        rewritten: Rewritten,
        drain: &impl Fn(Stage) -> Result<Stage, E>,
    ) -> Result<Concluded, Stop<E>> {
        let report = DocumentReport::new(document);
        match self.new_reader().faults(document, &rewritten.source.text) {
            Ok(faults) if faults.is_empty() => {
                return Ok(match book.after(&rewritten) {
                    Ok(result) => {
                        Concluded { report, result: Some(result), rewritten: Some(rewritten) }
                    }
                    Err(reference) => Concluded::without_result(
                        report.refusing(Reason::Entity, across_files(reference, book)),
                    ),
                });
            }
            Err(Error::Malformed(fault)) => {
                let remark = Diagnostic::error(format!("after the migration, {}", fault.message));
                return Ok(Concluded::without_result(
                    report.refusing(Reason::InvalidResult, Remarks::of(remark)),
                ));
            }
            outcome => outcome?,
        };
        let drain = |run: Repair| match drain(Stage::Repair(Box::new(run)))? {
            Stage::Repair(finished) => Ok(*finished),
            Stage::Rules(_) => unreachable!("a run stays what it is"),
        };
        let mut concluded = Concluded::without_result(report);
        for repairer in &self.repairers {
            concluded = repairer.settle(document, book, rewritten.clone(), &drain)?;
            if concluded.report.status != Status::Undecided
                && !concluded.report.reasons.contains(&Reason::Unrepairable)
            {
                break;
            }
        }
        Ok(concluded)
    }

    /// Adds what the rules have done to the report of the repair.
    fn judge(&self, mut concluded: Concluded, log: &Log, book: &Book) -> Concluded {
        let (report, rules) = (&mut concluded.report, &self.places.plan.rules);
        let mut own = DocumentReport {
            losses: Remarks::default(),
            ambiguities: Remarks::default(),
            reasons: Vec::new(),
            ..report.clone()
        };
        own.losses =
            remarks(&log.losses, book, |&Note { operation, what: (element, loss), .. }| {
                Diagnostic::warning(format!(
                    "the rule \"{}\" loses {} at <{}>",
                    wording::rule(&rules[operation]),
                    lost(loss),
                    element.short()
                ))
            });
        own.ambiguities = remarks(&log.doubts, book, |note| {
            let rule = &rules[note.operation];
            Diagnostic::warning(format!("the rule \"{}\" is a doubtful guess", wording::rule(rule)))
                .with_help("`hedgerow plan` writes the rules; remove `ambiguous` from one to approve it, and give --plan")
        });
        own.weigh(self.allowances);
        for (all, first) in
            [(&mut report.losses, own.losses), (&mut report.ambiguities, own.ambiguities)]
        {
            *all = Remarks {
                places: [first.places, std::mem::take(&mut all.places)].concat(),
                omitted: first.omitted + all.omitted,
            };
        }
        report.changes += log.uses.iter().sum::<u64>();
        if own.reasons.is_empty() {
            return concluded;
        }
        own.reasons.retain(|reason| !report.reasons.contains(reason));
        report.reasons.extend(own.reasons);
        Concluded::without_result(DocumentReport {
            status: Status::Refused,
            blanks: Remarks::default(),
            ..concluded.report
        })
    }
}

fn done(report: DocumentReport, book: Book) -> Concluded {
    Concluded {
        report: DocumentReport { status: Status::Done, ..report },
        result: Some(book),
        rewritten: None,
    }
}

fn in_entity(offset: usize, book: &Book) -> Remarks {
    let mut notes = Notes::default();
    notes.add(offset, 0, ());
    remarks(&notes, book, |_| {
        Diagnostic::error("a rule would change what an entity supplies")
            .with_help("if the entity is a file, name it among the documents too; else put its content in place of the reference")
    })
}

impl Rewriting for PlanMigrator {
    type Run = Stage;
    const CHANGED: Status = Status::Migrated;

    fn reader(&self) -> &Reader {
        &self.upgrade.reader
    }

    fn rewrite<E>(
        &self,
        document: &Document,
        chapters: &[&Document],
        drain: &impl Fn(Stage) -> Result<Stage, E>,
    ) -> Result<Concluded, E> {
        self.migrate(document, chapters, drain).or_else(|stop| stop.concluded(document))
    }

    fn would_apply_again(&self, document: &Document, finished: &Rewritten) -> Result<bool> {
        match self.upgrade.reader.source(document, &finished.source.text) {
            Ok((source, findings)) => Ok(findings.is_empty()
                && self.upgrade.application(&self.places, source).next().is_some()),
            Err(Error::Malformed(_)) => Ok(false),
            Err(error) => Err(error),
        }
    }

    fn record(&self, path: &Path, text: &str) -> Result<Option<PathBuf>> {
        self.records.add(path, text).map(Some)
    }
}
