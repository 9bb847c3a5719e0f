//! The report of `migrate`: what became of each document, and why.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::Serialize;

use super::Allowances;
use super::diff::Diff;
use crate::base::{Diagnostic, Error, Line, Severity, Tone, counted};
use crate::grammar::{Fault, Findings};
use crate::job::documents::Document;
use crate::job::{Report, Verdict};

#[derive(Serialize)]
pub struct MigrateReport {
    pub dry_run: bool,
    pub documents: Vec<Migrated>,
}

#[derive(Clone, Serialize)]
pub struct Migrated {
    pub file: Arc<str>,
    pub status: Status,
    /// Why it is refused.
    pub reasons: Vec<Reason>,
    /// The file that was written.
    pub output: Option<Arc<str>>,
    /// The file that notes the migration, if only that can tell a later run that it is done.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noted_in: Option<Arc<str>>,
    /// The document that pulls this one in as an entity, and whose report has its changes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub part_of: Option<Arc<str>>,
    pub changes: u64,
    pub errors: Remarks,
    /// About the writing of the file.
    pub warnings: Remarks,
    pub losses: Remarks,
    pub ambiguities: Remarks,
    /// Placed in the new text, unlike the others.
    #[serde(rename = "fill_in")]
    pub blanks: Remarks,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diff: Option<Diff>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Migrated,
    Unchanged,
    /// It is as a migration leaves it, so an earlier run may have written it.
    Done,
    Refused,
    /// It could not be read or written, or is past a limit.
    Failed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reason {
    Malformed,
    Invalid,
    Loss,
    Ambiguous,
    Entity,
    InternalSubset,
    InvalidResult,
    Together,
}

/// The first remarks of one kind, and a count of the rest.
#[derive(Clone, Default, Serialize)]
pub struct Remarks {
    pub places: Vec<Diagnostic>,
    pub omitted: u64,
}

impl Remarks {
    /// Faults of validity are for `check` to list in full.
    const MOST_FAULTS: usize = 10;

    pub(super) fn of(remark: Diagnostic) -> Remarks {
        Remarks { places: vec![remark], omitted: 0 }
    }

    pub(super) fn of_faults(findings: &Findings) -> Remarks {
        let faults = findings.faults.iter().take(Remarks::MOST_FAULTS);
        let places: Vec<Diagnostic> = faults.map(Fault::diagnostic).collect();
        Remarks { omitted: findings.count() - places.len() as u64, places }
    }

    pub fn count(&self) -> u64 {
        self.places.len() as u64 + self.omitted
    }

    /// The first few show their lines of the document.
    fn lines(&self) -> Vec<Line> {
        const SHOWN_IN_FULL: usize = 3;
        let shown = |(index, place): (usize, &Diagnostic)| {
            place.lines().into_iter().take(if index < SHOWN_IN_FULL { usize::MAX } else { 1 })
        };
        let rest = (self.omitted > 0).then(|| Line::plain(format!("and {} more", self.omitted)));
        self.places.iter().enumerate().flat_map(shown).chain(rest).collect()
    }
}

impl Reason {
    pub fn words(self) -> &'static str {
        match self {
            Reason::Malformed => "it is malformed",
            Reason::Invalid => "it is invalid under the old DTD",
            Reason::Loss => "content would be lost (--allow-loss accepts that)",
            Reason::Ambiguous => "its migration is ambiguous (--allow-ambiguous picks a result)",
            Reason::Entity => "a change falls inside an entity",
            Reason::InternalSubset => "its internal subset changes a model that the script edits",
            Reason::InvalidResult => "the result would be invalid under the new DTD",
            Reason::Together => "it changes only together with another file",
        }
    }
}

impl Migrated {
    pub(super) fn new(document: &Document) -> Migrated {
        Migrated {
            file: document.name().clone(),
            status: Status::Unchanged,
            reasons: Vec::new(),
            output: None,
            noted_in: None,
            part_of: None,
            changes: 0,
            errors: Remarks::default(),
            warnings: Remarks::default(),
            losses: Remarks::default(),
            ambiguities: Remarks::default(),
            blanks: Remarks::default(),
            diff: None,
        }
    }

    pub(super) fn refusing(self, reason: Reason, errors: Remarks) -> Migrated {
        Migrated { status: Status::Refused, reasons: vec![reason], errors, ..self }
    }

    pub(super) fn failing(self, error: &Error) -> Migrated {
        let errors = Remarks::of(error.diagnostic());
        let failed =
            Migrated { status: Status::Failed, blanks: Remarks::default(), diff: None, ..self };
        match error {
            Error::Malformed(_) => failed.refusing(Reason::Malformed, errors),
            _ => Migrated { errors, ..failed },
        }
    }

    /// Refuses the document for the losses and ambiguities that are not allowed.
    pub(super) fn weigh(&mut self, allowances: Allowances) {
        for (remarks, is_allowed, reason) in [
            (&mut self.losses, allowances.loss, Reason::Loss),
            (&mut self.ambiguities, allowances.ambiguity, Reason::Ambiguous),
        ] {
            if remarks.count() > 0 && !is_allowed {
                remarks.places.iter_mut().for_each(|place| place.severity = Severity::Error);
                self.reasons.push(reason);
                self.status = Status::Refused;
            }
        }
    }

    /// What became of the document, without its name.
    pub fn outcome(&self) -> Line {
        match self.status {
            Status::Migrated => match &self.part_of {
                Some(book) => Line::toned(Tone::Good, format!("changes with {book}")),
                None => Line::toned(Tone::Good, counted(self.changes, "change")),
            },
            Status::Unchanged if self.changes > 0 => Line::toned(
                Tone::Good,
                format!("{} in its entities", counted(self.changes, "change")),
            ),
            Status::Done => Line::plain("already done"),
            Status::Unchanged => Line::plain("needs no change"),
            Status::Failed => Line::toned(Tone::Bad, "failed"),
            Status::Refused => {
                let reasons: Vec<&str> = self.reasons.iter().map(|reason| reason.words()).collect();
                Line::toned(Tone::Bad, "refused").text(format!(": {}", reasons.join(", and ")))
            }
        }
    }

    pub fn remarks(&self) -> [&Remarks; 5] {
        [&self.errors, &self.warnings, &self.losses, &self.ambiguities, &self.blanks]
    }

    fn lines(&self) -> Vec<Line> {
        let head = Line::toned(Tone::Strong, format!("{}: ", self.file)).then(self.outcome());
        let head = match &self.output {
            Some(output) => head.text(format!("; wrote {output}")),
            None => head,
        };
        let remarks = self.remarks().into_iter().flat_map(Remarks::lines);
        [head].into_iter().chain(remarks.map(|line| line.indented(2))).collect()
    }
}

impl Report for MigrateReport {
    fn verdict(&self) -> Verdict {
        let verdict = |document: &Migrated| match document.status {
            Status::Migrated | Status::Unchanged | Status::Done => Verdict::Yes,
            Status::Refused => Verdict::No,
            Status::Failed => Verdict::Trouble,
        };
        self.documents.iter().map(verdict).max().unwrap_or(Verdict::Yes)
    }

    fn lines(&self) -> Vec<Line> {
        let notable = self.documents.iter().filter(|document| {
            let has_remarks = document.remarks().iter().any(|remarks| remarks.count() > 0);
            has_remarks || document.output.is_some() || document.status == Status::Done
        });
        let mut lines: Vec<Line> = notable.flat_map(Migrated::lines).collect();
        let records: BTreeSet<_> =
            self.documents.iter().flat_map(|document| &document.noted_in).collect();
        for record in records {
            lines.push(Line::plain(format!(
                "Wrote {record}, because the script could apply to its own results."
            )));
        }
        let tally = |(status, word): (Status, &str)| {
            let count = self.documents.iter().filter(|it| it.status == status).count();
            (count > 0).then(|| format!("{count} {word}"))
        };
        let words = [
            (Status::Migrated, if self.dry_run { "would be migrated" } else { "migrated" }),
            (Status::Unchanged, "unchanged"),
            (Status::Done, "already done"),
            (Status::Refused, "refused"),
            (Status::Failed, "failed"),
        ];
        let tallies: Vec<String> = words.into_iter().filter_map(tally).collect();
        let mut summary =
            format!("{}: {}", counted(self.documents.len(), "document"), tallies.join(", "));
        let blanks: u64 = self.documents.iter().map(|it| it.blanks.count()).sum();
        if blanks > 0 {
            summary += &format!("; {} to fill in", counted(blanks, "value"));
        }
        lines.push(Line::toned(Tone::Strong, summary + "."));
        lines
    }
}
