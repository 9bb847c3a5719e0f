//! `repair`: documents made valid by the cheapest edits, judged, validated and written.

mod explain;
mod ledger;
mod marks;
#[cfg(test)]
mod random_tests;
#[cfg(test)]
mod tests;
mod wording;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use ledger::Ledger;
pub use wording::edits_in_words;

use super::Settings;
use super::decisions::{Decisions, Ruling};
use super::documents::{Document, DocumentReader};
use super::rewrite::{
    Allowances, Book, Concluded, DocumentReport, Reader, Reason, Remarks, Repairs, Rewriting,
    Status,
};
use crate::base::{Diagnostic, Error, Result};
use crate::document::{Rewritten, Source};
use crate::engine::repair::{Faults, Outcome, Repair, Rules, Treatment};
use crate::formats::Schema;
use crate::grammar::{Cause, Findings, Grammar};

/// An edit can break a reference to an ID, which only the next validation shows.
const MOST_ROUNDS: usize = 4;

/// Repairs documents under one schema. Threads share it.
pub struct Repairer {
    schema: Arc<Grammar>,
    rules: Arc<Rules>,
    reader: Arc<Reader>,
    decisions: Decisions,
    allowances: Allowances,
    /// The causes of all the documents so far.
    causes: Mutex<BTreeSet<Cause>>,
}

/// A text with its faults.
struct Examined {
    source: Source,
    faults: Arc<Faults>,
    findings: Findings,
    causes: BTreeSet<Cause>,
    rules: Arc<Rules>,
}

impl Repairer {
    pub fn new(
        schema: &Schema,
        decisions: Decisions,
        allowances: Allowances,
        settings: &Settings,
    ) -> Repairer {
        Repairer {
            schema: schema.grammar.clone(),
            rules: Arc::new(Rules::new(schema.grammar.clone(), &schema.grammar.start)),
            reader: Reader::new(schema, Arc::new(settings.resolver()), settings),
            decisions,
            allowances,
            causes: Mutex::default(),
        }
    }

    /// The same for other decisions, which spares preparing the schema again.
    pub fn deciding(&self, decisions: Decisions, allowances: Allowances) -> Repairer {
        let (schema, rules, reader) =
            (self.schema.clone(), self.rules.clone(), self.reader.clone());
        Repairer { schema, rules, reader, decisions, allowances, causes: Mutex::default() }
    }

    /// The same, but that it renames, moves, unwraps and deletes no element.
    pub fn only_adding(self) -> Repairer {
        let mut rules = Rules::new(self.schema.clone(), &self.schema.start);
        rules.only_adds = true;
        Repairer { rules: Arc::new(rules), ..self }
    }

    /// A warning for each decision that none of the documents so far has called for.
    pub fn unmatched_decisions(&self) -> Vec<Diagnostic> {
        self.decisions.unmatched(&*self.causes.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// The repair of a document, before its first step.
    pub fn start(&self, document: &Document) -> Result<Repair> {
        let text = self.reader.file(document)?.text;
        Ok(self.run(self.examine(document, &text, None)?))
    }

    fn run(&self, examined: Examined) -> Repair {
        Repair::new(examined.rules, examined.source, examined.faults, &self.reader.settings.limits)
    }

    /// A cause that was not among the `original` ones comes from a repair, and is repaired too.
    fn treatment(&self, cause: &Cause, original: Option<&BTreeSet<Cause>>) -> Treatment {
        match self.decisions.ruling(cause) {
            Ruling::Repair { way: Some(way), .. } => Treatment::Only(way.clone()),
            Ruling::Repair { way: None, .. } => Treatment::Cheapest,
            _ if original.is_some_and(|original| !original.contains(cause)) => Treatment::Cheapest,
            Ruling::Accept(_) | Ruling::Leave => Treatment::Leave,
        }
    }

    fn examine(
        &self,
        document: &Document,
        text: &Arc<String>,
        original: Option<&BTreeSet<Cause>>,
    ) -> Result<Examined> {
        let mut validator = self.reader.validator().tallying(true);
        let (source, findings) = self.reader.source_with(document, text, &mut validator)?;
        let tally = validator.take_tally();
        let causes = tally.causes.keys().cloned().collect();
        let faults = marks::faults(tally, text, |cause| self.treatment(cause, original));
        let in_force = validator.grammar_in_force();
        let rules = match Arc::ptr_eq(in_force, &self.schema) || faults.marks.is_empty() {
            true => self.rules.clone(),
            // An internal subset may declare further roots, but not lift a restriction of the root.
            false if self.schema.start.len() < self.schema.rules.len() => {
                Arc::new(Rules::new(in_force.clone(), &self.schema.start))
            }
            false => Arc::new(Rules::new(in_force.clone(), &in_force.start)),
        };
        Ok(Examined { source, faults: Arc::new(faults), findings, causes, rules })
    }

    fn repair<E>(
        &self,
        document: &Document,
        chapters: &[&Document],
        drain: &impl Fn(Repair) -> Result<Repair, E>,
    ) -> Result<Concluded, Stop<E>> {
        if DocumentReader::new(None, &self.reader.settings).holds_terms(document)? {
            let message = format!(
                "{} holds trees in term notation, and only XML can be repaired",
                document.name()
            );
            return Err(Error::usage(message).into());
        }
        let files = [document].into_iter().chain(chapters.iter().copied());
        let mut book = Book::new(files.map(|file| self.reader.file(file)).collect::<Result<_>>()?);
        let mut examined = self.examine(document, &book.text, None)?;
        let original = examined.causes.clone();
        self.causes.lock().unwrap_or_else(PoisonError::into_inner).extend(original.iter().cloned());
        let mut report = DocumentReport::new(document);
        if examined.faults.to_repair().next().is_none() {
            report.repairs = Some(Repairs {
                exact: true,
                left: examined.findings.count(),
                ..Repairs::default()
            });
            return Ok(Concluded { report, result: Some(book), rewritten: None });
        } else if !chapters.is_empty() {
            book = book.with_chapters_inlined(&self.reader)?;
            examined = self.examine(document, &book.text, None)?;
        }
        self.repair_in_rounds((document, &book), examined, &original, Ledger::default(), drain)
    }

    /// Repairs a text that has been made from that of `book`, and that has faults.
    pub fn settle<E>(
        &self,
        document: &Document,
        book: &Book,
        rewritten: Rewritten,
        drain: &impl Fn(Repair) -> Result<Repair, E>,
    ) -> Result<Concluded, Stop<E>> {
        let examined = self.examine(document, &rewritten.source.text, None)?;
        let (original, mut ledger) = (examined.causes.clone(), Ledger::default());
        ledger.rewritten = rewritten;
        self.repair_in_rounds((document, book), examined, &original, ledger, drain)
    }

    fn repair_in_rounds<E>(
        &self,
        (document, book): (&Document, &Book),
        mut examined: Examined,
        original: &BTreeSet<Cause>,
        mut ledger: Ledger,
        drain: &impl Fn(Repair) -> Result<Repair, E>,
    ) -> Result<Concluded, Stop<E>> {
        let report = DocumentReport::new(document);
        for round in 1.. {
            let remaining =
                self.faults_to_repair(&examined, original, ledger.rewritten.is_changed());
            ledger.rewritten.source = examined.source.clone();
            let finished = drain(self.run(examined)).map_err(Stop::Drain)?;
            let (solution, written) = match (finished.outcome(), finished.write()) {
                (Some(Outcome::Repaired(solution)), Some(written)) if round <= MOST_ROUNDS => {
                    (solution, written)
                }
                (Some(Outcome::Undecided), _) => {
                    let report =
                        DocumentReport { status: Status::Undecided, errors: remaining, ..report };
                    return Ok(Concluded::without_result(report));
                }
                _ => {
                    return Ok(Concluded::without_result(
                        report.refusing(Reason::Unrepairable, remaining),
                    ));
                }
            };
            ledger.enter(solution, |offset, is_loss| {
                self.is_allowed(finished.faults(), offset, is_loss)
            });
            ledger.repairs.exact = solution.is_exact && round == 1;
            drop(finished);
            ledger.take_text(written);
            let text = &ledger.rewritten.source.text;
            let mut validator = self.reader.validator().tallying(false);
            ledger.repairs.left = self
                .reader
                .validate(document, text, &mut validator)
                .map_err(unreadable_result)?
                .count();
            let is_left = |cause| self.treatment(cause, Some(original)) == Treatment::Leave;
            if validator.take_tally().causes.keys().all(is_left) {
                break;
            }
            examined = self.examine(document, text, Some(original))?;
        }
        Ok(ledger.conclude(report, book))
    }

    /// The faults that stand in the way if no repair is found. Those `of_result` are in a text that
    /// is never written, so they say so.
    fn faults_to_repair(
        &self,
        examined: &Examined,
        original: &BTreeSet<Cause>,
        of_result: bool,
    ) -> Remarks {
        let mut findings = examined.findings.clone();
        let is_wanted = |cause: &&Cause| self.treatment(cause, Some(original)) != Treatment::Leave;
        let holder = |cause: &Cause| (cause.element, cause.flaw.attribute());
        let wanted: BTreeSet<_> = examined.causes.iter().filter(is_wanted).map(holder).collect();
        findings.faults.retain(|fault| wanted.contains(&holder(&fault.cause())));
        let mut remarks = Remarks::of_faults(&findings);
        for place in remarks.places.iter_mut().filter(|_| of_result) {
            place.message = format!("after the other changes, {}", place.message);
        }
        remarks
    }

    /// Whether the user allows a loss or a tie at `offset`, at all or for the cause that is nearest.
    fn is_allowed(&self, faults: &Faults, offset: usize, is_loss: bool) -> bool {
        let next = faults.marks.partition_point(|mark| mark.offset < offset);
        let (before, after) = faults.marks.split_at(next);
        let around = [
            before.iter().rfind(|mark| !mark.is_left()),
            after.iter().find(|mark| !mark.is_left()),
        ];
        let nearest = around.into_iter().flatten().min_by_key(|mark| mark.offset.abs_diff(offset));
        let (loss, ambiguity) = match nearest.map(|mark| self.decisions.ruling(&mark.cause)) {
            Some(&Ruling::Repair { allows_loss, allows_ambiguity, .. }) => {
                (allows_loss, allows_ambiguity)
            }
            _ => (false, false),
        };
        if is_loss { loss || self.allowances.loss } else { ambiguity || self.allowances.ambiguity }
    }
}

/// Why the repair of a document ends early.
pub enum Stop<E> {
    Document(Error),
    Drain(E),
}

impl<E> Stop<E> {
    /// Trouble with a document is its outcome, and ends nothing else.
    pub fn concluded(self, document: &Document) -> Result<Concluded, E> {
        match self {
            Stop::Document(error) => {
                Ok(Concluded::without_result(DocumentReport::new(document).failing(&error)))
            }
            Stop::Drain(error) => Err(error),
        }
    }
}

impl<E> From<Error> for Stop<E> {
    fn from(error: Error) -> Stop<E> {
        Stop::Document(error)
    }
}

/// A result that cannot be read must not be told as a fault of the document.
fn unreadable_result(error: Error) -> Error {
    match error {
        Error::Malformed(fault) => {
            Error::usage(format!("the repaired text would be malformed: {}", fault.message))
        }
        other => other,
    }
}

impl Rewriting for Repairer {
    type Run = Repair;
    const CHANGED: Status = Status::Repaired;

    fn reader(&self) -> &Reader {
        &self.reader
    }

    fn rewrite<E>(
        &self,
        document: &Document,
        chapters: &[&Document],
        drain: &impl Fn(Repair) -> Result<Repair, E>,
    ) -> Result<Concluded, E> {
        self.repair(document, chapters, drain).or_else(|stop| stop.concluded(document))
    }
}
