//! `migrate`: documents taken through a script, judged, validated and written.

mod batch;
mod diff;
mod explain;
mod input;
#[cfg(test)]
mod random_tests;
mod report;
#[cfg(test)]
mod tests;
mod wording;

use std::sync::Arc;

pub use batch::{Delivery, Output, make_room};
pub use input::Packaging;
use input::Reader;
pub use report::{MigrateReport, Migrated, Reason, Remarks, Status};

use super::Settings;
use super::documents::Document;
use super::edit::{Edit, Edited};
use crate::base::{Error, Result};
use crate::engine::Algorithm;
use crate::engine::migration::{Forks, Migration};
use crate::formats::Schema;

/// Bytes that may be migrated again to learn whether the forks of one document lead anywhere.
const FORK_BUDGET: usize = 32 << 20;
const MOST_RUNS: usize = 256;

/// What the user puts up with.
#[derive(Clone, Copy, Debug, Default)]
pub struct Allowances {
    pub loss: bool,
    pub ambiguity: bool,
}

/// Migrates documents from one DTD to the next. Threads share it.
pub struct Migrator {
    edited: Edited,
    old: Reader,
    new: Reader,
    allowances: Allowances,
}

/// A document after its migration, before anything is written.
pub struct Concluded {
    pub report: Migrated,
    /// The finished run, unless the document is refused.
    pub result: Option<(Migration, Packaging)>,
}

/// A document that is ready to be migrated, or the reason why it is not.
pub type Opened = Result<(Migration, Packaging), Box<Migrated>>;

impl Migrator {
    pub fn new(
        edit: &Edit,
        edited: &Edited,
        allowances: Allowances,
        settings: &Settings,
    ) -> Migrator {
        let resolver = Arc::new(settings.resolver());
        let reader = |schema: &Schema| Reader {
            schema: schema.clone(),
            resolver: resolver.clone(),
            settings: settings.clone(),
        };
        Migrator {
            edited: edited.clone(),
            old: reader(&edit.schema),
            new: reader(&edited.schema),
            allowances,
        }
    }

    /// Reads and validates a document, and sets its migration up.
    pub fn open(&self, document: &Document) -> Opened {
        let open = || {
            let (text, packaging) = self.old.text(document)?;
            let findings = self.old.faults(document, &text)?;
            if !findings.is_empty() {
                let refused = Migrated::new(document)
                    .refusing(Reason::Invalid, Remarks::of_faults(&findings));
                return Ok(Err(Box::new(refused)));
            }
            Ok(Ok((self.run(document, text, Forks::default())?, packaging)))
        };
        open().unwrap_or_else(|error: Error| Err(Box::new(Migrated::new(document).failing(&error))))
    }

    /// Migrates a document, with `drain` to take the steps.
    pub fn migrate<E>(
        &self,
        document: &Document,
        drain: impl FnOnce(Migration) -> Result<Migration, E>,
    ) -> Result<Concluded, E> {
        let (migration, packaging) = match self.open(document) {
            Ok(opened) => opened,
            Err(report) => return Ok(Concluded { report: *report, result: None }),
        };
        let judged = self.judge(document, drain(migration)?);
        let (report, result) =
            judged.unwrap_or_else(|error| (Migrated::new(document).failing(&error), None));
        Ok(Concluded { report, result: result.map(|finished| (finished, packaging)) })
    }

    fn run(&self, document: &Document, text: Arc<String>, forks: Forks) -> Result<Migration> {
        Ok(Migration::new(self.edited.applied.clone(), self.old.source(document, text)?, forks))
    }

    /// The original is read again where it is needed, so that it is not held during the passes.
    fn original(&self, document: &Document) -> Result<Arc<String>> {
        Ok(self.old.text(document)?.0)
    }

    fn judge(
        &self,
        document: &Document,
        mut finished: Migration,
    ) -> Result<(Migrated, Option<Migration>)> {
        let (log, script) = (finished.log().clone(), &self.edited.applied[..]);
        let mut report = Migrated::new(document);
        if let Some(refusal) = log.refusal {
            let (reason, remarks) =
                wording::refusal(refusal, script, document, &self.original(document)?);
            return Ok((report.refusing(reason, remarks), None));
        }
        let mut is_ambiguous = Some(false);
        if log.forks.successor().is_some() {
            let (fingerprint, size) = (finished.fingerprint(), finished.document().text.len());
            // Only one run is held at a time.
            drop(finished);
            is_ambiguous = self.has_another_result(document, &log.forks, fingerprint, size)?;
            finished = self.run(document, self.original(document)?, Forks::default())?.finished();
        }
        if log.losses.count() > 0 || is_ambiguous != Some(false) {
            let original = self.original(document)?;
            report.losses = wording::losses(&log.losses, script, document, &original);
            if is_ambiguous != Some(false) {
                report.ambiguities = wording::forks(
                    &log.forks.places,
                    is_ambiguous.is_some(),
                    script,
                    document,
                    &original,
                );
            }
        }
        report.weigh(self.allowances);
        if report.status == Status::Refused {
            return Ok((report, None));
        }
        let text = finished.document().text;
        let findings = self.new.faults(document, &text)?;
        if !findings.is_empty() {
            let remarks = wording::result_faults(&findings);
            return Ok((report.refusing(Reason::InvalidResult, remarks), None));
        }
        if finished.is_changed() {
            report.status = Status::Migrated;
        }
        report.changes = log.changes;
        report.blanks = wording::blanks(&log.blanks, document, &text);
        Ok((report, Some(finished)))
    }

    /// Whether some other way through the forks ends in another document. A later operation can
    /// undo the difference, and equal children make none. `None` if the budget runs out first.
    fn has_another_result(
        &self,
        document: &Document,
        forks: &Forks,
        fingerprint: u64,
        size: usize,
    ) -> Result<Option<bool>> {
        let mut forks = forks.clone();
        for _ in 0..(FORK_BUDGET / size.max(1)).clamp(1, MOST_RUNS) {
            let Some(next) = forks.successor() else { break };
            let other = self.run(document, self.original(document)?, next)?.finished();
            if other.log().refusal.is_some() || other.fingerprint() != fingerprint {
                return Ok(Some(true));
            }
            let overflowed = forks.overflowed;
            forks = other.log().forks.clone();
            forks.overflowed |= overflowed;
        }
        Ok((forks.successor().is_none() && !forks.overflowed).then_some(false))
    }
}
