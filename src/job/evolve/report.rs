//! The report that accompanies a new schema.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::choices::ElementChoices;
use super::decided::Decided;
use super::losses::Losses;
use super::verify::Verified;
use super::{Evolution, Strategy};
use crate::base::{Diagnostic, Error, Line, Location, Name, Result, Tone, counted};
use crate::engine::change::{Change, ChangeKind};
use crate::engine::evolve::{Evolve, Obstacle};
use crate::formats::{Format, Revision, Schema};
use crate::grammar::{Cause, Findings};
use crate::job::causes::Found;
use crate::job::check::check_causes;
use crate::job::decisions::Ruling;
use crate::job::explain::{change, change_groups, rejects};
use crate::job::{Report, Verdict};

#[derive(Clone, Serialize)]
pub struct EvolveReport {
    #[serde(skip)]
    verdict: Verdict,
    strategy: Strategy,
    format: Format,
    schemas: Vec<Arc<str>>,
    documents: u64,
    /// Whether there is a schema to write.
    pub written: bool,
    #[serde(serialize_with = "serialise_changes")]
    changes: Vec<Change>,
    warnings: Vec<Diagnostic>,
    /// Why each document that could not be read could not.
    bad_documents: Vec<Diagnostic>,
    /// Faults such as a duplicate ID, for which the document and not the schema must change.
    #[serde(serialize_with = "serialise_faults")]
    pub document_faults: Findings,
    /// The `--reject` documents that the new schema would accept.
    not_rejected: Vec<Arc<str>>,
    /// Why no schema of this kind can refuse them, where the strategy can tell.
    why_not_rejected: BTreeMap<Arc<str>, String>,
    /// The alternatives for each element, if they were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub choices: Option<Arc<[ElementChoices]>>,
    /// What the `frequent` strategy leaves invalid, or makes so.
    #[serde(skip_serializing_if = "Option::is_none")]
    losses: Option<Losses>,
    /// The accepted causes that look like mistakes in the documents.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) slips: Vec<Found>,
    /// The causes for which the schema is not changed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    left: Vec<Found>,
    /// Whether the documents were too large to be looked through for slips.
    #[serde(skip)]
    pub(super) has_unjudged_causes: bool,
    /// The new schema as it reads.
    #[serde(skip)]
    pub schema: Option<Schema>,
    #[serde(skip)]
    skip_bad: bool,
    #[serde(skip)]
    is_conversion: bool,
    /// Whether a warning names documents of an old schema that the new one may not accept.
    #[serde(skip)]
    has_caveat: bool,
    #[serde(skip)]
    unreadable: bool,
}

impl EvolveReport {
    pub(super) fn new(evolution: &Evolution, strategy: Strategy) -> EvolveReport {
        let bad = &evolution.survey.bad;
        EvolveReport {
            verdict: Verdict::Yes,
            strategy,
            format: evolution.inputs.format,
            schemas: evolution.inputs.schemas.iter().map(|schema| schema.name.clone()).collect(),
            documents: evolution.problem.documents.documents,
            written: false,
            changes: Vec::new(),
            warnings: evolution.restated.warnings.clone(),
            bad_documents: bad.iter().map(Error::diagnostic).collect(),
            document_faults: evolution.survey.document_faults.clone(),
            not_rejected: Vec::new(),
            why_not_rejected: BTreeMap::new(),
            choices: None,
            losses: None,
            slips: Vec::new(),
            left: Vec::new(),
            has_unjudged_causes: false,
            schema: None,
            skip_bad: evolution.inputs.skip_bad,
            is_conversion: evolution.kept_schema().is_none(),
            has_caveat: evolution.restated.loses_documents,
            unreadable: bad.iter().any(|bad| !matches!(bad, Error::Malformed(_))),
        }
    }

    pub(super) fn refused_for_bad_documents(self) -> EvolveReport {
        EvolveReport {
            verdict: if self.unreadable { Verdict::Trouble } else { Verdict::No },
            ..self
        }
    }

    pub(super) fn record(&mut self, changes: Vec<Change>, verified: Verified, revision: &Revision) {
        self.changes = changes;
        self.has_caveat |= verified.has_doubt;
        self.warnings.extend([verified.warnings, revision.warnings.clone()].concat());
        self.not_rejected = verified.not_rejected;
        (self.losses, self.schema) = (verified.losses, verified.schema);
        self.document_faults =
            verified.remaining.unwrap_or(std::mem::take(&mut self.document_faults));
        self.written = self.not_rejected.is_empty();
        if !self.written || !(self.document_faults.faults.is_empty() || self.skip_bad) {
            self.verdict = Verdict::No;
        }
    }

    /// Whether the schema has changed to take all that some document has.
    pub(super) fn accepts_causes(&self) -> bool {
        self.written
            && self.losses.is_none()
            && self.changes.iter().any(|change| change.cause.is_some())
    }

    /// Names what is left, and places everything in the documents as they are.
    pub(super) fn note_decisions(
        &mut self,
        decided: &Decided,
        evolution: &Evolution,
    ) -> Result<()> {
        let is_accepted =
            |cause: &Cause| matches!(decided.decisions.ruling(cause), Ruling::Accept(_));
        let (accepted, left): (Vec<Found>, _) =
            decided.causes.iter().cloned().partition(|found| is_accepted(&found.cause));
        self.left = left;
        // A slip that the user has decided on needs no pointing out.
        let is_unheeded = |found: &Found| {
            found.slip.is_some()
                && found.can_be_accepted()
                && decided.decisions.about(&found.cause).is_none()
        };
        self.slips = accepted.iter().filter(|found| is_unheeded(found)).cloned().collect();
        self.warnings
            .extend(decided.decisions.unmatched(decided.causes.iter().map(|found| &found.cause)));
        if !self.left.is_empty() && accepted.iter().all(Found::can_be_accepted) {
            self.document_faults = Findings::default();
            self.verdict = if self.written { Verdict::Yes } else { self.verdict };
        }
        self.document_faults.faults.retain(|fault| is_accepted(&fault.cause()));
        let faults = self.document_faults.faults.iter_mut().map(|fault| &mut fault.location);
        decided.relocate(
            self.changes.iter_mut().flat_map(|change| &mut change.cause).chain(faults),
            &evolution.inputs.documents,
        );
        let Some(schema) = &self.schema else { return Ok(()) };
        let originals: Vec<_> = decided.originals().cloned().collect();
        let remaining =
            check_causes(schema, &originals, &evolution.settings)?.causes.unwrap_or_default();
        for found in self.left.iter().filter(|found| found.can_be_accepted()) {
            // Under the new schema the same fault may go by another name.
            if remaining.iter().all(|other| other.cause.element != found.cause.element) {
                let message = format!(
                    "`{}` is not accepted, but the change for another cause lets it in too",
                    found.cause.id()
                );
                self.warnings
                    .push(Diagnostic::warning(message).at(found.sightings.first.location.clone()));
            }
        }
        Ok(())
    }

    /// The widenings and the warnings, for a front that shows the changes in its own way.
    pub fn caveats(&self) -> Vec<Line> {
        let widened = self.changes.iter().filter_map(|own| {
            let subject = Line::default().accent(format!("<{}> ", change::subject(own)));
            Some(subject.then(change::widening(own.element, own.widened.as_ref()?)))
        });
        widened.chain(self.warnings.iter().flat_map(Diagnostic::lines)).collect()
    }

    fn cause_lines(&self) -> Vec<Line> {
        let slip = |found: &Found| {
            let head = Line::toned(Tone::Warning, "probably a slip: ").text(found.message());
            let reason = format!(
                "  {}; at {}",
                found.slip_reason().unwrap_or_default(),
                found.sightings.first.location
            );
            [head.text("  ").accent(found.cause.id()), Line::toned(Tone::Faint, reason)]
        };
        let mut lines: Vec<Line> = self.slips.iter().flat_map(slip).collect();
        if !lines.is_empty() {
            lines.push(Line::plain("--leave CAUSE keeps one out of the schema, and `repair --only CAUSE` corrects the documents."));
        } else if self.has_unjudged_causes {
            lines.push(Line::plain(
                "`check --causes` tells which of these changes look like slips.",
            ));
        }
        let left = |found: &Found| {
            Line::plain(format!("not accepted: {}  ", found.message())).accent(found.cause.id())
        };
        lines.extend(self.left.iter().map(left));
        lines
    }

    pub(super) fn note_obstacles(&mut self, obstacles: &[(Arc<str>, Obstacle)]) {
        let confirmed = obstacles.iter().filter(|(name, _)| self.not_rejected.contains(name));
        self.why_not_rejected =
            confirmed.map(|(name, obstacle)| (name.clone(), rejects::obstacle(obstacle))).collect();
    }

    /// Warns of each element whose change was to be made wherever it is shared, and is in no such list.
    pub(super) fn note_unshared(&mut self, finished: &Evolve) {
        for &title in &finished.method().preferences.shared {
            let contexts = finished.contexts();
            if contexts
                .titled(title)
                .and_then(|index| finished.shared_edit(contexts[index].leader))
                .is_none()
            {
                let message =
                    format!("<{title}> has no change to a list that other elements share");
                self.warnings.push(
                    Diagnostic::warning(message).with_help("--choices 1 lists those that have one"),
                );
            }
        }
    }

    fn conclusion(&self) -> Line {
        let (format, widened) =
            (self.format, self.changes.iter().filter(|change| change.widened.is_some()).count());
        if !self.not_rejected.is_empty() {
            let kept = counted(self.not_rejected.len(), "document");
            return Line::toned(Tone::Bad, "Nothing was written: ")
                .text(format!("the new {format} would accept {kept} given with --reject."));
        }
        if !self.written {
            let bad = counted(self.bad_documents.len(), "document");
            return Line::toned(Tone::Bad, "Nothing was written: ")
                .text(format!("{bad} could not be read. --skip-bad goes on without them."));
        }
        let count = match (self.changes.len(), widened) {
            (count, 0) if self.schemas.is_empty() => {
                format!("{} declared", counted(count, "element"))
            }
            (0, _) if self.is_conversion => "Converted".to_owned(),
            (0, _) => "No change was needed".to_owned(),
            (count, 0) => counted(count, "change"),
            (count, _) => format!("{}, {widened} widened", counted(count, "change")),
        };
        if let Some(losses) = &self.losses {
            let count = if self.changes.is_empty() { "No change".to_owned() } else { count };
            return Line::toned(Tone::Strong, count)
                .text(losses.conclusion(format, self.documents));
        }
        let old = match self.schemas.len() {
            0 => None,
            1 => Some(format!("everything that {} accepts", self.schemas[0])),
            count => Some(format!("everything that the {count} schemas accept")),
        };
        let old = old.map(|old| {
            if self.has_caveat { format!("{old}, but for what the warnings name,") } else { old }
        });
        let faults = self.document_faults.count();
        let given = (self.documents > 0).then(|| match faults {
            0 if !self.left.is_empty() => {
                format!("the documents given, but for {}", counted(self.left.len(), "cause"))
            }
            0 => format!("the {} given", counted(self.documents, "document")),
            _ => format!("the documents given, but for {} of their own", counted(faults, "fault")),
        });
        let accepted: Vec<String> = old.into_iter().chain(given).collect();
        Line::toned(Tone::Strong, count).text(format!(
            ". The {format} accepts {}.",
            accepted.join(" and ").trim_end_matches(',')
        ))
    }
}

impl Report for EvolveReport {
    fn verdict(&self) -> Verdict {
        self.verdict
    }

    fn lines(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        for choices in self.choices.iter().flat_map(|all| all.iter()) {
            lines.extend(choices.lines().into_iter().chain([Line::default()]));
        }
        lines.extend(change_groups::lines(&self.changes));
        lines.extend(self.warnings.iter().chain(&self.bad_documents).flat_map(Diagnostic::lines));
        for fault in &self.document_faults.faults {
            let cure = "the document is at fault, so the schema is not weakened for it";
            lines.extend(fault.diagnostic().with_help(cure).lines());
        }
        for name in &self.not_rejected {
            let why = self.why_not_rejected.get(name).map(|why| format!(": {why}"));
            let message =
                format!("{name} must stay invalid, but would be valid{}", why.unwrap_or_default());
            lines.extend(Diagnostic::error(message).lines());
        }
        lines.extend(self.losses.iter().flat_map(Losses::lines));
        lines.extend(self.cause_lines());
        lines.push(self.conclusion());
        lines
    }
}

fn serialise_faults<S: serde::Serializer>(
    findings: &Findings,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(&findings.faults)
}

/// A change as the JSON report gives it.
#[derive(Serialize)]
struct ChangeRecord<'a> {
    kind: &'static str,
    element: String,
    attribute: Option<Name>,
    old: Option<String>,
    new: Option<String>,
    cause: &'a Option<Location>,
    widened: Option<WidenedRecord>,
}

#[derive(Serialize)]
struct WidenedRecord {
    reason: &'static str,
    example: String,
}

fn serialise_changes<S: serde::Serializer>(
    changes: &[Change],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(changes.iter().map(|own| {
        let (kind, attribute) = match &own.kind {
            ChangeKind::NewElement(_) => ("new-element", None),
            ChangeKind::NewRoot => ("new-root", None),
            ChangeKind::Reused { .. } => ("reused", None),
            ChangeKind::Namespace { .. } => ("namespace", None),
            ChangeKind::Revived => ("revived", None),
            ChangeKind::Content { .. } => ("content", None),
            ChangeKind::AnyAttribute { old: None, .. } => ("new-attribute", Some(Name::new("any"))),
            ChangeKind::AnyAttribute { .. } => ("attribute", Some(Name::new("any"))),
            ChangeKind::Value { .. }
            | ChangeKind::Preset { .. }
            | ChangeKind::Nillable
            | ChangeKind::OneType(..) => ("text", None),
            ChangeKind::Concrete | ChangeKind::Detached(_) => ("type", None),
            ChangeKind::KeyDropped(_) => ("key", None),
            ChangeKind::Skipped(_) => ("wildcard", None),
            ChangeKind::Attribute { name, old: None, .. } => {
                ("new-attribute", Some(Name::new(&name.short())))
            }
            ChangeKind::Attribute { name, .. } => ("attribute", Some(Name::new(&name.short()))),
        };
        let (old, new) = change::old_and_new(&own.kind);
        let widened = own.widened.as_ref().map(|widened| WidenedRecord {
            reason: change::reason(&widened.reason),
            example: change::example(own.element, &widened.example),
        });
        ChangeRecord {
            kind,
            element: change::subject(own),
            attribute,
            old,
            new,
            cause: &own.cause,
            widened,
        }
    }))
}
