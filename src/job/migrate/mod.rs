//! `migrate`: documents taken through a script, judged, validated and written.

mod checks;
mod explain;
#[cfg(test)]
mod random_tests;
#[cfg(test)]
mod tests;
mod wording;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Settings;
use super::documents::Document;
use super::edit::{Edit, Edited};
use super::rewrite::wording::{across_files, blanks};
use super::rewrite::{
    Allowances, Book, Concluded, DocumentReport, FileText, Packaging, Reader, Reason, Records,
    Remarks, Rewriting, Status,
};
use crate::base::Result;
use crate::document::{Rewritten, Source};
use crate::engine::Algorithm;
use crate::engine::migration::{Forks, Migration, Step};

/// Bytes that may be migrated again to learn whether the forks of one document lead anywhere.
const FORK_BUDGET: usize = 32 << 20;
const MOST_RUNS: usize = 256;

/// Migrates documents from one DTD to the next. Threads share it.
pub struct Migrator {
    edited: Edited,
    old: Arc<Reader>,
    new: Arc<Reader>,
    allowances: Allowances,
    records: Records,
}

enum Opened {
    Ready(Box<Migration>, Original),
    /// The document is invalid, or has been migrated before.
    Concluded(Box<Concluded>),
}

/// What a run started from.
enum Original {
    /// A lone file is read again where it is needed, so that it is not held during the passes.
    Alone(Document, Packaging),
    Held(Book),
}

impl Migrator {
    pub fn new(
        edit: &Edit,
        edited: &Edited,
        allowances: Allowances,
        settings: &Settings,
    ) -> Migrator {
        let resolver = Arc::new(settings.resolver());
        // Comments and layout, of the DTD or the script, do not make another migration.
        let models = edit
            .schema
            .grammar
            .rules
            .values()
            .map(|rule| format!("{}={};", rule.element, rule.content));
        let operations = edit
            .script
            .operations
            .iter()
            .map(|operation| operation.text.replace(char::is_whitespace, ""));
        Migrator {
            edited: edited.clone(),
            old: Reader::new(&edit.schema, resolver.clone(), settings),
            new: Reader::new(&edited.schema, resolver, settings),
            allowances,
            records: Records::new(&String::from_iter(models.chain(operations))),
        }
    }

    /// The migration of a document that pulls in `chapters`, unless it cannot have or needs none.
    pub fn start(&self, document: &Document, chapters: &[&Document]) -> Option<Migration> {
        match self.open(document, chapters) {
            Ok(Opened::Ready(run, _)) => Some(*run),
            Ok(Opened::Concluded(_)) | Err(_) => None,
        }
    }

    /// Reads and validates a document, and sets its migration up.
    fn open(&self, document: &Document, chapters: &[&Document]) -> Result<Opened> {
        let files = [document].into_iter().chain(chapters.iter().copied());
        let book = Book::new(files.map(|file| self.old.file(file)).collect::<Result<_>>()?);
        let (source, findings) = self.old.source(document, &book.text)?;
        if !findings.is_empty() || self.records.has_any(&book.files)? {
            let mut report = DocumentReport::new(document);
            if self.new.faults(document, &book.text).is_ok_and(|faults| faults.is_empty()) {
                report.status = Status::Done;
                let done = Concluded { report, result: Some(book), rewritten: None };
                return Ok(Opened::Concluded(Box::new(done)));
            } else if !findings.is_empty() {
                report = report.refusing(Reason::Invalid, Remarks::of_faults(&findings));
                return Ok(Opened::Concluded(Box::new(Concluded::without_result(report))));
            }
        }
        let run = Box::new(self.run(source, Forks::default()));
        if chapters.is_empty() {
            let original = Original::Alone(document.clone(), book.files[0].packaging);
            return Ok(Opened::Ready(run, original));
        }
        // Chapters that need no change stay references, and so keep even their indentation.
        if run.clone().finished().log().refusal.is_none() {
            return Ok(Opened::Ready(run, Original::Held(book)));
        }
        let original = Original::Held(book.with_chapters_inlined(&self.old)?);
        Ok(Opened::Ready(Box::new(self.run_again(&original, Forks::default())?), original))
    }

    fn run(&self, source: Source, forks: Forks) -> Migration {
        Migration::new(self.edited.applied.clone(), source, forks)
    }

    fn run_again(&self, original: &Original, forks: Forks) -> Result<Migration> {
        let book = self.book(original)?;
        Ok(self.run(self.old.source(&book.files[0].document, &book.text)?.0, forks))
    }

    fn book(&self, original: &Original) -> Result<Book> {
        match original {
            Original::Alone(document, _) => Ok(Book::new(vec![self.old.file(document)?])),
            Original::Held(book) => Ok(book.clone()),
        }
    }

    fn judge(
        &self,
        document: &Document,
        original: &Original,
        mut finished: Migration,
    ) -> Result<Concluded> {
        let (log, script) = (finished.log().clone(), &self.edited.applied[..]);
        let mut report = DocumentReport::new(document);
        if let Some(refusal) = log.refusal {
            let (reason, remarks) = wording::refusal(refusal, script, &self.book(original)?);
            return Ok(Concluded::without_result(report.refusing(reason, remarks)));
        }
        let mut is_ambiguous = Some(false);
        if log.forks.successor().is_some() {
            let (fingerprint, size) = (finished.fingerprint(), finished.document().text.len());
            // Only one run is held at a time.
            drop(finished);
            is_ambiguous = self.has_another_result(original, &log.forks, fingerprint, size)?;
            finished = self.run_again(original, Forks::default())?.finished();
        }
        if log.losses.count() > 0 || is_ambiguous != Some(false) {
            let book = self.book(original)?;
            report.losses = wording::losses(&log.losses, script, &book);
            if is_ambiguous != Some(false) {
                report.ambiguities =
                    wording::forks(&log.forks.places, is_ambiguous.is_some(), script, &book);
            }
        }
        report.weigh(self.allowances);
        if report.status == Status::Refused {
            return Ok(Concluded::without_result(report));
        }
        let finished = finished.rewritten();
        let text = finished.source.text.clone();
        let findings = self.new.faults(document, &text)?;
        if !findings.is_empty() {
            let remarks = wording::result_faults(&findings);
            return Ok(Concluded::without_result(report.refusing(Reason::InvalidResult, remarks)));
        }
        let result = match original {
            &Original::Alone(_, packaging) => {
                let mut book =
                    Book::new(vec![FileText { document: document.clone(), text, packaging }]);
                book.changed[0] = finished.is_changed();
                book
            }
            Original::Held(book) => match book.after(&finished) {
                Ok(result) => result,
                Err(reference) => {
                    let remarks = across_files(reference, book);
                    return Ok(Concluded::without_result(report.refusing(Reason::Entity, remarks)));
                }
            },
        };
        report.changes = log.changes;
        report.blanks = blanks(&log.blanks, &result);
        Ok(Concluded { report, result: Some(result), rewritten: Some(finished) })
    }

    /// Whether some other way through the forks ends in another document. A later operation can
    /// undo the difference, and equal children make none. `None` if the budget runs out first.
    fn has_another_result(
        &self,
        original: &Original,
        forks: &Forks,
        fingerprint: u64,
        size: usize,
    ) -> Result<Option<bool>> {
        let mut forks = forks.clone();
        for _ in 0..(FORK_BUDGET / size.max(1)).clamp(1, MOST_RUNS) {
            let Some(next) = forks.successor() else { break };
            let other = self.run_again(original, next)?.finished();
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

impl Rewriting for Migrator {
    type Run = Migration;
    const CHANGED: Status = Status::Migrated;

    fn reader(&self) -> &Reader {
        &self.old
    }

    fn rewrite<E>(
        &self,
        document: &Document,
        chapters: &[&Document],
        drain: &impl Fn(Migration) -> Result<Migration, E>,
    ) -> Result<Concluded, E> {
        let concluded = match self.open(document, chapters) {
            Ok(Opened::Ready(run, original)) => self.judge(document, &original, drain(*run)?),
            Ok(Opened::Concluded(concluded)) => Ok(*concluded),
            Err(error) => Err(error),
        };
        let failed =
            |error| Concluded::without_result(DocumentReport::new(document).failing(&error));
        Ok(concluded.unwrap_or_else(failed))
    }

    fn would_apply_again(&self, document: &Document, finished: &Rewritten) -> Result<bool> {
        let result = &finished.source;
        let mut operations =
            self.edited.applied.iter().filter(|applied| applied.effect.remedy.is_some());
        if !operations.any(|applied| result.may_hold(applied.operation.element.as_str())) {
            return Ok(false);
        }
        let (source, findings) = self.old.source(document, &result.text)?;
        let mut again = self.run(source, Forks::default());
        Ok(findings.is_empty() && again.any(|step| !matches!(step, Step::Begin(_))))
    }

    fn record(&self, path: &Path, text: &str) -> Result<Option<PathBuf>> {
        self.records.add(path, text).map(Some)
    }
}
