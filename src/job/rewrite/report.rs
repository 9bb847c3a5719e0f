//! The report of `migrate` and `repair`: what became of each document, and why.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::Serialize;

use super::Allowances;
use super::diff::Diff;
use crate::base::{Diagnostic, Error, Line, Location, Severity, Tone, counted};
use crate::grammar::{Fault, Findings};
use crate::job::documents::Document;
use crate::job::{Report, Verdict};

#[derive(Serialize)]
pub struct RewriteReport {
    pub dry_run: bool,
    pub documents: Vec<DocumentReport>,
    /// About the decisions.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Serialize)]
pub struct DocumentReport {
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
    #[serde(flatten)]
    pub repairs: Option<Repairs>,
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

/// What only a repair has to say.
#[derive(Clone, Default, Serialize)]
pub struct Repairs {
    pub cost: u64,
    /// Whether it is proved that nothing cheaper would do.
    pub exact: bool,
    /// The faults that stay, because their causes are left.
    pub left: u64,
    /// The first edits, placed in the old text.
    pub edits: Vec<PlacedEdit>,
}

#[derive(Clone, Serialize)]
pub struct PlacedEdit {
    pub edit: String,
    #[serde(flatten)]
    pub location: Option<Location>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Migrated,
    Repaired,
    Unchanged,
    /// It is as a migration leaves it, so an earlier run may have written it.
    Done,
    Refused,
    /// It could not be read or written, or is past a limit.
    Failed,
    /// The search for a repair ran out of steps.
    Undecided,
}

impl Status {
    const ALL: [Status; 7] = {
        use Status::{Done, Failed, Migrated, Refused, Repaired, Unchanged, Undecided};
        [Migrated, Repaired, Unchanged, Done, Refused, Undecided, Failed]
    };

    pub fn is_changed(self) -> bool {
        matches!(self, Status::Migrated | Status::Repaired)
    }

    pub fn word(self) -> &'static str {
        match self {
            Status::Migrated => "migrated",
            Status::Repaired => "repaired",
            Status::Unchanged => "unchanged",
            Status::Done => "already done",
            Status::Refused => "refused",
            Status::Failed => "failed",
            Status::Undecided => "undecided",
        }
    }
}

impl Repairs {
    /// Edits of one document that are shown as text. The JSON has all that were kept.
    const MOST_SHOWN: usize = 20;

    fn lines(&self, changes: u64) -> Vec<Line> {
        let line = |placed: &PlacedEdit| match &placed.location {
            Some(location) => Line::toned(Tone::Faint, format!("{location}: ")).text(&placed.edit),
            None => Line::plain(&placed.edit),
        };
        let mut lines: Vec<Line> = self.edits.iter().take(Repairs::MOST_SHOWN).map(line).collect();
        if changes > lines.len() as u64 {
            lines.push(Line::plain(format!("and {} more", changes - lines.len() as u64)));
        }
        if !self.exact {
            lines.push(
                Line::toned(Tone::Warning, "not proved the cheapest: ")
                    .text("the search was cut short"),
            );
        }
        lines
    }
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
    Unrepairable,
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

    pub fn of(remark: Diagnostic) -> Remarks {
        Remarks { places: vec![remark], omitted: 0 }
    }

    pub fn of_faults(findings: &Findings) -> Remarks {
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
            Reason::Invalid => "it is invalid under the old schema",
            Reason::Loss => "content would be lost (--allow-loss accepts that)",
            Reason::Ambiguous => "the result is ambiguous (--allow-ambiguous picks one)",
            Reason::Entity => "a change falls inside an entity",
            Reason::InternalSubset => "its internal subset changes a model that the script edits",
            Reason::InvalidResult => "the result would be invalid under the new schema",
            Reason::Unrepairable => "no edits make it valid",
            Reason::Together => "it changes only together with another file",
        }
    }
}

impl DocumentReport {
    pub fn new(document: &Document) -> DocumentReport {
        DocumentReport {
            file: document.name().clone(),
            status: Status::Unchanged,
            reasons: Vec::new(),
            output: None,
            noted_in: None,
            part_of: None,
            changes: 0,
            repairs: None,
            errors: Remarks::default(),
            warnings: Remarks::default(),
            losses: Remarks::default(),
            ambiguities: Remarks::default(),
            blanks: Remarks::default(),
            diff: None,
        }
    }

    pub fn refusing(self, reason: Reason, errors: Remarks) -> DocumentReport {
        DocumentReport { status: Status::Refused, reasons: vec![reason], errors, ..self }
    }

    pub fn failing(self, error: &Error) -> DocumentReport {
        let errors = Remarks::of(error.diagnostic());
        let failed = DocumentReport {
            status: Status::Failed,
            blanks: Remarks::default(),
            diff: None,
            ..self
        };
        match error {
            Error::Malformed(_) => failed.refusing(Reason::Malformed, errors),
            _ => DocumentReport { errors, ..failed },
        }
    }

    /// Refuses the document for the losses and ambiguities that are not allowed.
    pub fn weigh(&mut self, allowances: Allowances) {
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
            Status::Undecided => Line::toned(Tone::Warning, "undecided: ")
                .text("no repair was found within --max-states"),
            Status::Migrated | Status::Repaired => match &self.part_of {
                Some(book) => Line::toned(Tone::Good, format!("changes with {book}")),
                None => Line::toned(Tone::Good, counted(self.changes, "change")),
            },
            Status::Unchanged if self.changes > 0 => Line::toned(
                Tone::Good,
                format!("{} in its entities", counted(self.changes, "change")),
            ),
            Status::Done => Line::plain("already done"),
            Status::Unchanged if self.left() > 0 => Line::plain("unchanged"),
            Status::Unchanged => Line::plain("needs no change"),
            Status::Failed => Line::toned(Tone::Bad, "failed"),
            Status::Refused => {
                let reasons: Vec<&str> = self.reasons.iter().map(|reason| reason.words()).collect();
                Line::toned(Tone::Bad, "refused").text(format!(": {}", reasons.join(", and ")))
            }
        }
    }

    fn left(&self) -> u64 {
        self.repairs.as_ref().map_or(0, |repairs| repairs.left)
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
        let repairs = self.repairs.iter().filter(|_| self.status != Status::Refused);
        let edits = repairs.flat_map(|repairs| repairs.lines(self.changes));
        let remarks = edits.chain(self.remarks().into_iter().flat_map(Remarks::lines));
        [head].into_iter().chain(remarks.map(|line| line.indented(2))).collect()
    }
}

impl Report for RewriteReport {
    fn verdict(&self) -> Verdict {
        let verdict = |document: &DocumentReport| match document.status {
            Status::Migrated | Status::Repaired | Status::Unchanged | Status::Done => Verdict::Yes,
            Status::Undecided => Verdict::Undecided,
            Status::Refused => Verdict::No,
            Status::Failed => Verdict::Trouble,
        };
        self.documents.iter().map(verdict).max().unwrap_or(Verdict::Yes)
    }

    fn lines(&self) -> Vec<Line> {
        let notable = self.documents.iter().filter(|document| {
            let has_remarks = document.remarks().iter().any(|remarks| remarks.count() > 0);
            has_remarks
                || document.output.is_some()
                || matches!(document.status, Status::Done | Status::Repaired | Status::Undecided)
        });
        let mut lines: Vec<Line> = notable.flat_map(DocumentReport::lines).collect();
        lines.extend(self.warnings.iter().flat_map(Diagnostic::lines));
        let records: BTreeSet<_> =
            self.documents.iter().flat_map(|document| &document.noted_in).collect();
        for record in records {
            lines.push(Line::plain(format!(
                "Wrote {record}, because the migration could apply to its own results."
            )));
        }
        let tally = |status: Status| {
            let count = self.documents.iter().filter(|document| document.status == status).count();
            let mood = if self.dry_run && status.is_changed() { "would be " } else { "" };
            (count > 0).then(|| format!("{count} {mood}{}", status.word()))
        };
        let tallies: Vec<String> = Status::ALL.into_iter().filter_map(tally).collect();
        let mut summary =
            format!("{}: {}", counted(self.documents.len(), "document"), tallies.join(", "));
        let blanks: u64 = self.documents.iter().map(|it| it.blanks.count()).sum();
        if blanks > 0 {
            summary += &format!("; {} to fill in", counted(blanks, "value"));
        }
        let left: u64 = self.documents.iter().map(DocumentReport::left).sum();
        if left > 0 {
            summary += &format!("; {} left", counted(left, "fault"));
        }
        lines.push(Line::toned(Tone::Strong, summary + "."));
        lines
    }
}
