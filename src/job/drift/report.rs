//! What `drift init`, `add`, `status` and `evolve` answer.

use std::sync::Arc;

use serde::Serialize;

use super::{Placement, Standing};
use crate::base::{Diagnostic, Error, Line, Name, Tone, counted, list_of};
use crate::engine::drift::{Thresholds, Window};
use crate::formats::store::{DtdEntry, Manifest};
use crate::job::evolve::EvolveReport;
use crate::job::explain::frequent::{percent, window_name};
use crate::job::{Report, Verdict};

/// The invalid elements of one DTD that the text of a status lists.
const ELEMENTS_SHOWN: usize = 8;

/// The documents of a whole store.
#[derive(Clone, Copy, Serialize)]
pub struct Counts {
    documents: u64,
    valid: u64,
    unclassified: u64,
}

#[derive(Serialize)]
struct DtdStatus {
    name: String,
    version: usize,
    documents: u64,
    valid: u64,
    /// The documents since the latest version was made.
    recent: u64,
    divergence: f64,
    triggered: bool,
}

#[derive(Serialize)]
pub struct StatusReport {
    thresholds: Thresholds,
    #[serde(flatten)]
    counts: Counts,
    dtds: Vec<DtdDetails>,
}

#[derive(Serialize)]
struct DtdDetails {
    #[serde(flatten)]
    status: DtdStatus,
    /// Those with an invalid instance, the worst first.
    elements: Vec<ElementStatus>,
}

#[derive(Serialize)]
struct ElementStatus {
    element: Name,
    declared: bool,
    instances: u64,
    invalid: u64,
    invalid_documents: u64,
    invalidity: f64,
    local_similarity: f64,
    window: Window,
}

#[derive(Serialize)]
pub struct AddReport {
    #[serde(skip)]
    verdict: Verdict,
    added: usize,
    duplicates: usize,
    documents: Vec<Added>,
    bad_documents: Vec<Diagnostic>,
    dtds: Vec<DtdStatus>,
    unclassified: u64,
}

#[derive(Serialize)]
struct Added {
    name: Arc<str>,
    dtd: Option<String>,
    valid: bool,
    /// The greatest, and then each in the order of the DTDs.
    similarity: f64,
    similarities: Vec<f64>,
}

#[derive(Serialize)]
pub struct EvolutionReport {
    pub(super) thresholds: Thresholds,
    pub(super) dtds: Vec<DtdOutcome>,
    pub(super) reclassified: usize,
    pub(super) before: Counts,
    pub(super) after: Counts,
}

#[derive(Serialize)]
pub struct DtdOutcome {
    #[serde(flatten)]
    status: DtdStatus,
    pub examined: bool,
    pub evolved: bool,
    valid_after: u64,
    evolution: Option<EvolveReport>,
}

/// To six places, and below 1 if it was.
pub fn rounded(share: f64) -> f64 {
    ((share * 1e6).round() / 1e6).min(if share < 1.0 { 0.999_999 } else { 1.0 })
}

impl Counts {
    pub fn of(manifest: &Manifest) -> Counts {
        let tallies =
            || manifest.dtds.iter().flat_map(|dtd| [dtd.past.tally(), dtd.recent.tally()]);
        let unclassified = manifest.unclassified_count;
        let documents = tallies().map(|tally| tally.documents).sum::<u64>() + unclassified;
        Counts { documents, valid: tallies().map(|tally| tally.valid).sum(), unclassified }
    }
}

impl DtdStatus {
    fn of(dtd: &DtdEntry, thresholds: Thresholds) -> DtdStatus {
        let (past, recent) = (dtd.past.tally(), dtd.recent.tally());
        DtdStatus {
            name: dtd.name.clone(),
            version: dtd.versions.len(),
            documents: past.documents + recent.documents,
            valid: past.valid + recent.valid,
            recent: recent.documents,
            divergence: rounded(recent.divergence(past)),
            triggered: recent.divergence(past) > thresholds.tau,
        }
    }

    fn line(&self) -> Line {
        let DtdStatus { name, version, documents, valid, divergence, .. } = self;
        let line = Line::toned(Tone::Strong, name).text(format!(
            ", version {version}: {}, {valid} valid, divergence {divergence:.4}",
            counted(*documents, "document")
        ));
        if self.triggered { line.text(", ").with(Tone::Warning, "due to evolve") } else { line }
    }
}

impl StatusReport {
    pub(super) fn new(
        manifest: &Manifest,
        standings: &[Standing],
        thresholds: Thresholds,
    ) -> StatusReport {
        let details = |(dtd, standing)| DtdDetails {
            status: DtdStatus::of(dtd, thresholds),
            elements: invalid_elements(standing, thresholds.psi),
        };
        let dtds = manifest.dtds.iter().zip(standings).map(details).collect();
        StatusReport { thresholds, counts: Counts::of(manifest), dtds }
    }
}

fn invalid_elements(standing: &Standing, psi: f64) -> Vec<ElementStatus> {
    let mut elements = Vec::new();
    for (element, own) in standing.evidence().elements {
        let declared = standing.schema.grammar.rule(element).is_some();
        elements.extend((own.invalid.instances > 0).then(|| ElementStatus {
            element,
            declared,
            instances: own.all.instances,
            invalid: own.invalid.instances,
            invalid_documents: own.invalid.documents,
            invalidity: rounded(own.invalidity()),
            local_similarity: rounded(own.mean_similarity()),
            window: Window::of(&own, psi),
        }));
    }
    elements.sort_by_key(|it| std::cmp::Reverse((it.invalid_documents, it.declared)));
    elements
}

impl ElementStatus {
    fn line(&self) -> Line {
        let documents = counted(self.invalid_documents, "document");
        Line::plain("  ").accent(format!("<{}>", self.element)).text(match self.declared {
            false => format!(" is undeclared, in {documents}"),
            true => format!(
                " is {} invalid, in {documents}: {} window",
                percent(self.invalidity),
                window_name(self.window)
            ),
        })
    }
}

impl Report for StatusReport {
    fn verdict(&self) -> Verdict {
        Verdict::Yes
    }

    fn lines(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        for DtdDetails { status, elements } in &self.dtds {
            lines.push(status.line());
            lines.extend(elements.iter().take(ELEMENTS_SHOWN).map(ElementStatus::line));
            if elements.len() > ELEMENTS_SHOWN {
                let more = elements.len() - ELEMENTS_SHOWN;
                lines.push(Line::toned(Tone::Faint, format!("  and {more} more")));
            }
        }
        let Counts { documents, valid, unclassified } = self.counts;
        let Thresholds { sigma, tau, psi, mu } = self.thresholds;
        let all = counted(documents, "document");
        lines.push(Line::plain(format!("{all}: {valid} valid, {unclassified} unclassified.")));
        lines.push(Line::toned(
            Tone::Faint,
            format!("sigma {sigma}, tau {tau}, psi {psi}, mu {mu}"),
        ));
        lines
    }
}

impl AddReport {
    pub(super) fn new(
        manifest: &Manifest,
        thresholds: Thresholds,
        placed: Vec<Placement>,
        duplicates: usize,
        bad: Vec<Error>,
    ) -> AddReport {
        let added = |placement: Placement| Added {
            name: placement.name,
            dtd: placement.dtd.map(|dtd| manifest.dtds[dtd].name.clone()),
            valid: placement.is_valid,
            similarity: rounded(placement.similarities.iter().copied().fold(0.0, f64::max)),
            similarities: placement.similarities.into_iter().map(rounded).collect(),
        };
        let verdict = |error: &Error| match error {
            Error::Malformed(_) => Verdict::No,
            Error::Undecided(_) => Verdict::Undecided,
            _ => Verdict::Trouble,
        };
        AddReport {
            verdict: bad.iter().map(verdict).max().unwrap_or(Verdict::Yes),
            added: placed.len(),
            duplicates,
            documents: placed.into_iter().map(added).collect(),
            bad_documents: bad.iter().map(Error::diagnostic).collect(),
            dtds: manifest.dtds.iter().map(|dtd| DtdStatus::of(dtd, thresholds)).collect(),
            unclassified: manifest.unclassified_count,
        }
    }
}

impl Report for AddReport {
    fn verdict(&self) -> Verdict {
        self.verdict
    }

    fn lines(&self) -> Vec<Line> {
        let mut lines: Vec<Line> = self.bad_documents.iter().flat_map(Diagnostic::lines).collect();
        let mut summary = format!("Added {}", counted(self.added, "document"));
        for (count, what) in
            [(self.duplicates, "seen before"), (self.bad_documents.len(), "not read")]
        {
            if count > 0 {
                summary += &format!("; {count} {what}");
            }
        }
        lines.push(Line::toned(Tone::Strong, summary + "."));
        let going_to = |dtd: Option<&str>| -> Vec<&Added> {
            self.documents.iter().filter(|it| it.dtd.as_deref() == dtd).collect()
        };
        for dtd in &self.dtds {
            if let count @ 1.. = going_to(Some(&dtd.name)).len() {
                lines.push(Line::plain(format!("  {count} to ")).then(dtd.line()));
            }
        }
        if let strangers @ [_, ..] = &going_to(None)[..] {
            let names = strangers.iter().map(|it| format!("{} ({:.2})", it.name, it.similarity));
            lines.push(Line::plain(format!(
                "  {} unclassified: {}",
                strangers.len(),
                list_of(names, "and")
            )));
        }
        lines
    }
}

impl DtdOutcome {
    pub(super) fn new(dtd: &DtdEntry, thresholds: Thresholds, force: bool) -> DtdOutcome {
        let status = DtdStatus::of(dtd, thresholds);
        let (examined, valid_after) = (force || status.triggered, status.valid);
        DtdOutcome { status, examined, evolved: false, valid_after, evolution: None }
    }

    pub(super) fn record(&mut self, dtd: &DtdEntry, evolution: EvolveReport) {
        (self.status.version, self.valid_after) = (dtd.versions.len(), dtd.past.tally().valid);
        (self.evolved, self.evolution) = (true, Some(evolution));
    }

    fn lines(&self, tau: f64) -> Vec<Line> {
        let DtdStatus { name, version, documents, valid, divergence, .. } = &self.status;
        let name = Line::toned(Tone::Strong, name);
        let Some(evolution) = &self.evolution else {
            return vec![name.text(match self.examined {
                true => " stays as it is: nothing that it rejects is frequent".to_owned(),
                false => {
                    format!(" is not due: its divergence of {divergence:.4} is not above {tau}")
                }
            })];
        };
        let after = self.valid_after;
        let head = format!(" is now at version {version}: {valid} → {after} of {documents} valid");
        let body = evolution.lines().into_iter().map(|line| line.indented(2));
        [name.text(head)].into_iter().chain(body).collect()
    }
}

impl Report for EvolutionReport {
    fn verdict(&self) -> Verdict {
        Verdict::Yes
    }

    fn lines(&self) -> Vec<Line> {
        let mut lines: Vec<Line> =
            self.dtds.iter().flat_map(|it| it.lines(self.thresholds.tau)).collect();
        let EvolutionReport { before, after, .. } = self;
        lines.push(Line::plain(format!(
            "{}: {} → {} valid, {} → {} unclassified.",
            counted(after.documents, "document"),
            before.valid,
            after.valid,
            before.unclassified,
            after.unclassified
        )));
        if self.dtds.iter().all(|dtd| !dtd.examined) {
            lines.push(Line::toned(Tone::Faint, "--force evolves a DTD that is not due."));
        }
        lines
    }
}
