//! The answer of `check` on documents, as text and as JSON.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use crate::base::{Diagnostic, Error, Line, Location, Name, Result, Tone, counted};
use crate::grammar::Fault;
use crate::grammar::Findings;
use crate::job::causes::Found;
use crate::job::documents::Document;
use crate::job::{Report, Verdict};

/// Faults of one document that are shown as text. The JSON has all that were kept.
const MOST_SHOWN: usize = 100;

pub struct CheckReport {
    pub schema: Arc<str>,
    /// What is wrong with the schema, though documents can be checked against it.
    pub warnings: Vec<Diagnostic>,
    pub documents: Vec<Checked>,
    /// Where each broken rule is written.
    pub rules: BTreeMap<Name, Location>,
    /// The causes of the faults, the commonest first, if they were asked for.
    pub causes: Option<Vec<Found>>,
}

pub struct Checked {
    pub document: Document,
    /// Its faults, or why it could not be read to the end.
    pub outcome: Result<Findings>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Valid,
    Invalid,
    Malformed,
    /// The file could not be read, or was past a limit.
    Unreadable,
    Undecided,
}

impl Status {
    const ALL: [Status; 5] =
        [Status::Valid, Status::Invalid, Status::Malformed, Status::Unreadable, Status::Undecided];

    fn word(self) -> &'static str {
        match self {
            Status::Valid => "valid",
            Status::Invalid => "invalid",
            Status::Malformed => "malformed",
            Status::Unreadable => "unreadable",
            Status::Undecided => "undecided",
        }
    }

    fn verdict(self) -> Verdict {
        match self {
            Status::Valid => Verdict::Yes,
            Status::Invalid | Status::Malformed => Verdict::No,
            Status::Unreadable => Verdict::Trouble,
            Status::Undecided => Verdict::Undecided,
        }
    }

    fn tone(self) -> Tone {
        match self {
            Status::Valid => Tone::Good,
            Status::Undecided => Tone::Warning,
            _ => Tone::Bad,
        }
    }
}

impl Checked {
    pub fn status(&self) -> Status {
        match &self.outcome {
            Ok(findings) if findings.is_empty() => Status::Valid,
            Ok(_) => Status::Invalid,
            Err(Error::Malformed(_)) => Status::Malformed,
            Err(Error::Undecided(_) | Error::Cancelled) => Status::Undecided,
            Err(Error::Io { .. } | Error::Refused(_)) => Status::Unreadable,
        }
    }

    /// The faults that were kept.
    pub fn faults(&self) -> &[Fault] {
        self.outcome.as_ref().map_or(&[], |findings| &findings.faults)
    }

    fn fault_count(&self) -> u64 {
        self.outcome.as_ref().map_or(0, Findings::count)
    }
}

impl CheckReport {
    fn count(&self, status: Status) -> usize {
        self.documents.iter().filter(|checked| checked.status() == status).count()
    }

    fn fault_count(&self) -> u64 {
        self.documents.iter().map(Checked::fault_count).sum()
    }

    fn document_lines(&self, checked: &Checked) -> Vec<Line> {
        if let Err(error) = &checked.outcome {
            return error.lines();
        }
        let shown = &checked.faults()[..checked.faults().len().min(MOST_SHOWN)];
        let mut lines: Vec<Line> = shown.iter().flat_map(|fault| self.fault_lines(fault)).collect();
        let unshown = checked.fault_count() - shown.len() as u64;
        if unshown > 0 {
            let name = Line::toned(Tone::Strong, format!("{}: ", checked.document.name()));
            lines.push(name.text(format!("{} not shown", counted(unshown, "more fault"))));
        }
        lines
    }

    fn fault_lines(&self, fault: &Fault) -> Vec<Line> {
        let diagnostic = fault.diagnostic();
        let mut lines = diagnostic.lines();
        if fault.path.element().is_some() {
            let mut context = Line::toned(Tone::Faint, "  in ").accent(&fault.path);
            if let Some(location) = fault.rule.and_then(|rule| self.rules.get(&rule)) {
                context = context.with(Tone::Faint, format!(", whose rule is at {location}"));
            }
            lines.insert(lines.len() - usize::from(diagnostic.help.is_some()), context);
        }
        lines
    }

    fn summary_line(&self) -> Line {
        let mut line = match &self.documents[..] {
            [only] => {
                let status = only.status();
                Line::plain(format!("{} is ", only.document.name()))
                    .with(status.tone(), status.word())
            }
            all => {
                let mut line = Line::plain(counted(all.len(), "document"));
                let present = Status::ALL.into_iter().filter(|&status| self.count(status) > 0);
                for (index, status) in present.enumerate() {
                    let words = format!("{} {}", self.count(status), status.word());
                    line =
                        line.text(if index == 0 { ": " } else { ", " }).with(status.tone(), words);
                }
                line
            }
        };
        if self.fault_count() > 0 {
            let causes =
                self.causes.as_ref().map(|causes| format!(", {}", counted(causes.len(), "cause")));
            line = line.text(format!(
                " ({}{})",
                counted(self.fault_count(), "fault"),
                causes.unwrap_or_default()
            ));
        }
        line
    }
}

impl Report for CheckReport {
    fn verdict(&self) -> Verdict {
        self.documents.iter().map(|it| it.status().verdict()).max().unwrap_or(Verdict::Yes)
    }

    fn lines(&self) -> Vec<Line> {
        let mut lines: Vec<Line> = self.warnings.iter().flat_map(Diagnostic::lines).collect();
        let is_shown = |checked: &&Checked| self.causes.is_none() || checked.outcome.is_err();
        let shown = self.documents.iter().filter(is_shown);
        lines.extend(shown.flat_map(|checked| self.document_lines(checked)));
        lines.extend(self.causes.iter().flatten().flat_map(Found::lines));
        if !lines.is_empty() {
            lines.push(Line::default());
        }
        lines.push(self.summary_line());
        lines
    }
}

impl Serialize for CheckReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut counts = indexmap::IndexMap::from([("documents", self.documents.len() as u64)]);
        counts.extend(Status::ALL.map(|status| (status.word(), self.count(status) as u64)));
        counts.insert("faults", self.fault_count());
        let mut report = serializer.serialize_struct("CheckReport", 4)?;
        report.serialize_field("schema", &self.schema)?;
        report.serialize_field("counts", &counts)?;
        report.serialize_field("warnings", &self.warnings)?;
        if let Some(causes) = &self.causes {
            report.serialize_field("causes", causes)?;
        }
        report.serialize_field("documents", &self.documents)?;
        report.end()
    }
}

impl Serialize for Checked {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut checked = serializer.serialize_struct("Checked", 5)?;
        checked.serialize_field("file", self.document.name())?;
        checked.serialize_field("status", self.status().word())?;
        checked.serialize_field("faults", self.faults())?;
        checked.serialize_field("omitted", &self.outcome.as_ref().map_or(0, |it| it.omitted))?;
        checked.serialize_field("error", &self.outcome.as_ref().err().map(Error::diagnostic))?;
        checked.end()
    }
}
