//! Writing a schema that takes some schemas and documents: `evolve`, `merge` and `convert`.

mod apart;
mod by_path;
mod frequent;
mod report;
mod verify;

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

pub use apart::each_document;
pub use report::EvolveReport;
pub(super) use verify::Verified;

use super::documents::Document;
use super::survey::{Survey, survey};
use super::xsd_target::{ByPath, Notes};
use super::{Settings, infer};
use crate::base::{Diagnostic, Error, Result};
use crate::engine::evolution::{Change, Evolver, Problem, Target};
use crate::engine::least::LeastLocal;
use crate::engine::search::{Reject, Search, Wishes};
use crate::engine::single_type::named_type;
use crate::formats::{Format, Revision, Schema, dtd, rtg};
use crate::grammar::{Grain, Grammar};
use crate::xml::ReadLog;
use crate::xml::encoding::Decoded;

/// A way to find the new schema.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Strategy {
    /// The least schema that contains the old one and the documents.
    Least,
    /// The few edits that a person would make.
    Search,
    /// What most of the documents do. It alone may reject what the old schema accepted.
    Frequent,
    /// With no schema: what the successor graphs of the children suggest.
    Auto,
    /// With no schema: the fittest of a population that ILLA breeds.
    Silla,
}

impl Strategy {
    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Strategy::Least => "least",
            Strategy::Search => "search",
            Strategy::Frequent => "frequent",
            Strategy::Auto => "auto",
            Strategy::Silla => "silla",
        }
    }
}

/// What the new schema must accept and reject.
#[derive(Clone)]
pub struct Inputs {
    /// The first one's text is kept, if the result has its format.
    pub schemas: Vec<Schema>,
    pub documents: Vec<Document>,
    pub rejects: Vec<Document>,
    pub format: Format,
    /// Whether to go on without the documents that cannot be read.
    pub skip_bad: bool,
}

/// Inputs whose documents have been read, ready for any strategy.
#[derive(Clone)]
pub struct Evolution {
    inputs: Inputs,
    survey: Arc<Survey>,
    problem: Problem,
    rejects: Arc<[Reject]>,
    settings: Settings,
    /// Present where the result may give each path a type of its own.
    by_path: Option<Arc<ByPath>>,
    notes: Notes,
}

/// A finished evolution.
pub struct Outcome {
    /// The new schema, unless a promise stands in the way of writing it.
    pub revision: Option<Revision>,
    pub report: EvolveReport,
}

impl Evolution {
    pub fn prepare(mut inputs: Inputs, settings: &Settings) -> Result<Evolution> {
        if inputs.need_paths() {
            return Evolution::prepare_by_path(inputs, settings);
        }
        let notes = inputs.lower(settings);
        let mut survey =
            survey(inputs.schemas.first(), &inputs.documents, Grain::Element, settings)?;
        if inputs.schemas.is_empty() {
            infer::give_leaves_text(&mut survey.summary, &inputs.documents, settings);
        }
        let problem = Problem {
            schemas: inputs.schemas.iter().map(|schema| schema.grammar.clone()).collect(),
            documents: Arc::new(std::mem::take(&mut survey.summary)),
            target: if inputs.format == Format::Rtg { Target::Grammar } else { Target::Dtd },
            limits: settings.limits,
        };
        refuse_stray_root(&problem, settings)?;
        let rejects = apart::rejects(inputs.schemas.first(), &inputs.rejects, settings)?;
        Ok(Evolution {
            inputs,
            survey: Arc::new(survey),
            problem,
            rejects,
            settings: settings.clone(),
            by_path: None,
            notes,
        })
    }

    /// The same inputs, for work that another [`Progress`](super::Progress) watches.
    pub fn with_settings(&self, settings: &Settings) -> Evolution {
        Evolution { settings: settings.clone(), ..self.clone() }
    }

    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The documents that must stay invalid, but for those that no schema could accept.
    pub fn rejects(&self) -> &Arc<[Reject]> {
        &self.rejects
    }

    pub fn search(&self, wishes: Wishes) -> Search {
        Search::new(self.problem.clone(), self.rejects.clone(), wishes)
    }

    /// As [`conclude`](Evolution::conclude), with the reason for each reject that gets in.
    pub fn conclude_search(&self, finished: &Search) -> Result<Outcome> {
        let mut outcome = self.conclude(Strategy::Search, finished)?;
        outcome.report.note_obstacles(finished.inseparable());
        Ok(outcome)
    }

    pub fn least(&self) -> LeastLocal {
        LeastLocal::new(self.problem.clone())
    }

    /// The text for `grammar`: the first schema with the changes spliced in, or a new file.
    pub fn revision(&self, grammar: &Grammar) -> Result<Revision> {
        if let Some(first) = self.kept_schema().filter(|_| self.by_path.is_none()) {
            return first.revise(grammar, &self.inputs.schemas[1..]);
        }
        let mut warnings = Vec::new();
        let text = match self.inputs.format {
            Format::Dtd if self.inputs.schemas.is_empty() => {
                dtd::print(&infer::replacing(grammar, &self.survey.doctypes, &mut warnings))
            }
            Format::Dtd => dtd::print(grammar),
            Format::Rtg if self.by_path.is_none() => rtg::print(&grammar.with_paper_names()),
            _ => return Err(Error::usage("the types are written when they are all known")),
        };
        let standalone = Decoded { text, encoding: Default::default() };
        Ok(Revision { standalone, warnings, ..Revision::default() })
    }

    /// The result of a `finished` algorithm, read back and checked against the promises.
    pub fn conclude(&self, strategy: Strategy, finished: &impl Evolver) -> Result<Outcome> {
        self.conclude_with(strategy, &finished.schema(), finished.changes())
    }

    /// As [`conclude`](Evolution::conclude), for a grammar from any source.
    pub fn conclude_with(
        &self,
        strategy: Strategy,
        grammar: &Grammar,
        changes: &[Change],
    ) -> Result<Outcome> {
        let mut report = EvolveReport::new(self, strategy);
        if !self.survey.bad.is_empty() && (!self.inputs.skip_bad || grammar.rules.is_empty()) {
            return Ok(Outcome { revision: None, report: report.refused_for_bad_documents() });
        }
        if grammar.rules.is_empty() {
            return Err(Error::usage(
                "there is no schema to write: the inputs allow no document at all",
            ));
        }
        let revision = self.revision(grammar)?;
        let verified = verify::promises(self, strategy, &revision)?;
        report.record(changes, verified, &revision);
        Ok(Outcome { revision: report.written.then_some(revision), report })
    }

    /// The schema whose text the result keeps.
    pub fn kept_schema(&self) -> Option<&Schema> {
        self.inputs.schemas.first().filter(|first| first.format() == self.inputs.format)
    }

    /// Every file that was read, which only `--in-place` may overwrite.
    pub fn input_paths(&self) -> Vec<&Path> {
        let documents = self.inputs.documents.iter().chain(&self.inputs.rejects);
        let schemas = self.inputs.schemas.iter().flat_map(Schema::files);
        schemas.chain(documents.filter_map(Document::path)).collect()
    }

    pub fn read_log(&self) -> &ReadLog {
        &self.settings.read_log
    }
}

fn refuse_stray_root(problem: &Problem, settings: &Settings) -> Result<()> {
    let stray = problem.documents.roots.iter().find(|(root, _)| {
        named_type(**root).is_none()
            && settings.root.is_some_and(|it| it != **root && it.as_str() != root.local())
    });
    if let (Some((root, &context)), Some(wanted)) = (stray, settings.root) {
        let place = problem.documents.contexts[context].facts.seen.first.clone();
        let message =
            format!("a document has the root <{root}>, and --root allows only <{wanted}>");
        return Err(Error::refused(Diagnostic::error(message).at(place)));
    }
    Ok(())
}
