//! Writing a schema that takes some schemas and documents: `evolve`, `infer`, `merge` and
//! `convert`.
//!
//! Every front goes the same way: [`Evolution::prepare`] reads the inputs, [`Evolution::start`]
//! makes a run of them and a method, and [`Evolution::conclude`] writes the run's grammar and
//! verifies it.

pub mod choices;
mod decided;
mod doctypes;
mod losses;
mod namespaces;
mod report;
mod restate;
mod same;
mod samples;
mod typed_survey;
mod verify;

use std::path::Path;
use std::sync::Arc;

use decided::Decided;
pub use decided::{Subject, contexts_of};
pub use report::EvolveReport;
use restate::Restated;

use super::Settings;
use super::check::check_causes;
use super::decisions::Decisions;
use super::documents::{Document, DocumentReader};
use super::survey::{Survey, survey};
use crate::base::{Diagnostic, Error, Name, Result};
use crate::engine::Algorithm;
use crate::engine::evolve::{Counts, Declarations, Evolve, Evolved, Expressiveness, Problem};
pub use crate::engine::evolve::{Method, Preferences, Strategy};
use crate::formats::{FileChange, Format, Revision, Schema};
use crate::grammar::namespace::Vocabulary;
use crate::grammar::{Children, Grain, Summary};
use crate::xml::ReadLog;

/// What the new schema must accept and reject.
#[derive(Clone)]
pub struct Inputs {
    /// The first one's text is kept, if the result has its format. There is none to infer a schema.
    pub schemas: Vec<Schema>,
    pub documents: Vec<Document>,
    pub rejects: Vec<Document>,
    pub format: Format,
    /// Whether an element may have a rule for each path, in a language where it usually has one.
    pub single_type: bool,
    /// Whether to go on without the documents that cannot be read.
    pub skip_bad: bool,
    /// Without any, every cause is accepted.
    pub decisions: Option<Decisions>,
}

/// Inputs whose documents have been read, ready for any strategy.
#[derive(Clone)]
pub struct Evolution {
    inputs: Inputs,
    restated: Arc<Restated>,
    /// Without its summary, which the problem has.
    survey: Arc<Survey>,
    problem: Arc<Problem>,
    decided: Option<Arc<Decided>>,
    settings: Settings,
}

/// A finished evolution.
pub struct Outcome {
    /// The new schema, unless a promise stands in the way of writing it.
    pub revision: Option<Revision>,
    pub report: EvolveReport,
}

impl Inputs {
    /// The result has the format of the first schema.
    pub fn new(schemas: Vec<Schema>, documents: Vec<Document>) -> Inputs {
        let format = schemas.first().map_or(Format::INFERRED, Schema::format);
        Inputs {
            schemas,
            documents,
            rejects: Vec::new(),
            format,
            single_type: false,
            skip_bad: false,
            decisions: None,
        }
    }

    /// Whether the result is the first schema's own text, changed.
    pub fn keeps_text(&self) -> bool {
        self.schemas.first().is_some_and(|first| first.format() == self.format)
    }

    /// What the result can say. It keeps apart the paths that a schema does, if it can.
    fn language(&self) -> Result<Expressiveness> {
        let language = self.format.language();
        if self.single_type && !language.has_paths() {
            let message = Diagnostic::error(format!(
                "a {} has one declaration for each element",
                self.format
            ));
            return Err(Error::refused(
                message.with_help("--single-type needs .xsd or .rtg output"),
            ));
        }
        let by_path =
            |schema: &Schema| schema.format().language().expressiveness().grain == Grain::Path;
        let wants_paths = self.single_type || self.schemas.iter().any(by_path);
        let usual = language.expressiveness();
        Ok(Expressiveness {
            grain: if wants_paths && language.has_paths() { Grain::Path } else { usual.grain },
            ..usual
        })
    }
}

impl Evolution {
    pub fn prepare(mut inputs: Inputs, settings: &Settings) -> Result<Evolution> {
        let language = inputs.language()?;
        let mut restated = Restated::of(&inputs, language, settings)?;
        let first = restated.schemas.first();
        let decided =
            match (judging(&inputs, &restated, settings).cloned(), inputs.decisions.clone()) {
                (Some(schema), Some(decisions)) => Some(Arc::new(Decided::set_aside(
                    &schema,
                    &mut inputs.documents,
                    &decisions,
                    settings,
                )?)),
                _ => None,
            };
        let mut survey = match language.declarations {
            Declarations::Types => typed_survey::survey(first, &inputs.documents, settings)?,
            _ => survey(first, &inputs.documents, language.grain, settings)?,
        };
        let mut documents = std::mem::take(&mut survey.summary);
        if first.is_none() {
            give_leaves_text(&mut documents, &inputs.documents, settings);
        }
        if language.declarations != Declarations::Types {
            refuse_stray_root(&documents, |root| root, settings)?;
        }
        let problem = Problem {
            schemas: restated.schemas.iter().map(|schema| schema.grammar.clone()).collect(),
            documents: Arc::new(documents),
            rejects: samples::rejects(first, &inputs.rejects, language, settings)?,
            language,
            sharing: first
                .filter(|_| inputs.keeps_text())
                .map(|kept| kept.text.sharing())
                .transpose()?
                .map(Arc::new),
            root: settings.root,
            limits: settings.limits,
        };
        restated.warn_of_moves(&Vocabulary::of_documents(&problem.documents));
        Ok(Evolution {
            inputs,
            restated: Arc::new(restated),
            survey: Arc::new(survey),
            problem: Arc::new(problem),
            decided,
            settings: settings.clone(),
        })
    }

    /// A run that stands before its first step.
    pub fn start(&self, method: Method) -> Result<Evolve> {
        let counts =
            (method.strategy == Strategy::Frequent).then(|| samples::counts(self)).transpose()?;
        Ok(self.start_counted(self.with_declarations(method)?, counts))
    }

    /// The same with the counts for the `frequent` strategy at hand, as a drift store has them.
    pub fn start_counted(&self, method: Method, counts: Option<Counts>) -> Evolve {
        Evolve::new(self.problem.clone(), method, counts)
    }

    /// Runs a strategy to its end with no one watching, and concludes it.
    pub fn run(&self, strategy: Strategy) -> Result<Outcome> {
        self.conclude(&self.start(strategy.into())?.finished())
    }

    /// The text for a grammar: the first schema with the changes spliced in, or a new one.
    pub fn revision(&self, evolved: &Evolved) -> Result<Revision> {
        if let Some(kept) = self.kept_schema() {
            let mut revision =
                kept.text.revise(evolved, &self.inputs.schemas[1..], &self.settings.limits)?;
            revision.files = FileChange::composed(&self.restated.edits, revision.files);
            return Ok(revision);
        }
        let language = self.inputs.format.language();
        if !self.inputs.schemas.is_empty()
            || self.problem.language.declarations != Declarations::Tokens
        {
            return language.print(&evolved.grammar);
        }
        let mut warnings = Vec::new();
        let mut revision = language.print(&doctypes::replacing(
            &evolved.grammar,
            &self.survey.doctypes,
            &mut warnings,
        ))?;
        revision.warnings.extend(warnings);
        Ok(revision)
    }

    /// The result of a `finished` run, read back and held to the promises.
    pub fn conclude(&self, finished: &Evolve) -> Result<Outcome> {
        if let Some(reached) = finished.gave_up() {
            let message = format!(
                "the least single-type grammar needs more than {} types, so nothing was written",
                reached.value
            );
            let help = "each set of competing non-terminals that a path reaches is a type, and there \
                        can be exponentially many; raise --max-states, or write a DTD";
            return Err(Error::undecided(Diagnostic::error(message).with_help(help)));
        }
        let (mut report, evolved) =
            (EvolveReport::new(self, finished.method().strategy), finished.result());
        let is_empty = evolved.grammar.rules.is_empty()
            && !self.problem.schemas.iter().any(|schema| schema.has_namespaces());
        if !self.survey.bad.is_empty() && (!self.inputs.skip_bad || is_empty) {
            return Ok(Outcome { revision: None, report: report.refused_for_bad_documents() });
        }
        if is_empty {
            return Err(Error::usage(
                "there is no schema to write: the inputs allow no document at all",
            ));
        }
        self.check_declarations(finished)?;
        let (revision, changes) = (self.revision(&evolved)?, finished.changes());
        let verified = verify::promises(
            self,
            finished.method().strategy,
            &evolved.grammar,
            &changes,
            &revision,
        )?;
        report.record([self.restated.changes.clone(), changes].concat(), verified, &revision);
        report.note_unshared(finished);
        if let Some(decided) = &self.decided {
            report.note_decisions(decided, self)?;
        }
        report.note_obstacles(finished.inseparable());
        Ok(Outcome { revision: report.written.then_some(revision), report })
    }

    /// Has `report` point out the likely slips that it accepts, if the documents can be read again
    /// at little cost.
    pub fn point_out_slips(&self, report: &mut EvolveReport) -> Result<()> {
        const MOST_READ_AGAIN: u64 = 50_000_000;
        let Some(schema) = judging(&self.inputs, &self.restated, &self.settings) else {
            return Ok(());
        };
        if self.decided.is_some() || !report.accepts_causes() {
            return Ok(());
        } else if self.inputs.documents.iter().map(Document::size).sum::<u64>() > MOST_READ_AGAIN {
            report.has_unjudged_causes = true;
            return Ok(());
        }
        let causes = check_causes(schema, &self.inputs.documents, &self.settings)?
            .causes
            .unwrap_or_default();
        report.slips = causes
            .into_iter()
            .filter(|found| found.slip.is_some() && found.can_be_accepted())
            .collect();
        Ok(())
    }

    /// The same inputs, for work that another [`Progress`](super::Progress) watches.
    pub fn with_settings(&self, settings: &Settings) -> Evolution {
        Evolution { settings: settings.clone(), ..self.clone() }
    }

    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    /// Why each document that could not be read could not.
    pub fn bad_documents(&self) -> &[Error] {
        &self.survey.bad
    }

    /// The schema whose text the result keeps.
    fn kept_schema(&self) -> Option<&Schema> {
        self.restated.schemas.first().filter(|_| self.inputs.keeps_text())
    }

    /// Every file that was read, which only `--in-place` may overwrite.
    pub fn input_paths(&self) -> Vec<&Path> {
        let documents = self.inputs.documents.iter().chain(&self.inputs.rejects);
        let documents =
            documents.chain(self.decided.iter().flat_map(|decided| decided.originals()));
        let schemas = self.inputs.schemas.iter().flat_map(Schema::files);
        schemas.chain(documents.filter_map(Document::path)).collect()
    }

    pub fn read_log(&self) -> &ReadLog {
        &self.settings.read_log
    }
}

/// The schema under which the documents' faults have their causes: the first as the user knows it,
/// but in the namespaces that it is to move to.
fn judging<'a>(
    inputs: &'a Inputs,
    restated: &'a Restated,
    settings: &Settings,
) -> Option<&'a Schema> {
    if settings.namespace_map.is_empty() {
        inputs.schemas.first()
    } else {
        restated.schemas.first()
    }
}

/// `element_of` gives the element that a root of the summary stands for.
fn refuse_stray_root(
    summary: &Summary,
    element_of: fn(Name) -> Name,
    settings: &Settings,
) -> Result<()> {
    let Some(wanted) = settings.root else { return Ok(()) };
    let mut roots = summary.roots.iter().map(|(&root, &context)| (element_of(root), context));
    let Some((root, context)) =
        roots.find(|(root, _)| wanted != *root && wanted.as_str() != root.local())
    else {
        return Ok(());
    };
    let message = format!("a document has the root <{root}>, and --root allows only <{wanted}>");
    Err(Error::refused(
        Diagnostic::error(message).at(summary.contexts[context].facts.seen.first.clone()),
    ))
}

/// A term has no text, but its leaves stand for elements that hold some.
fn give_leaves_text(summary: &mut Summary, documents: &[Document], settings: &Settings) {
    let reader = DocumentReader::new(None, settings);
    let terms = documents.iter().filter(|document| reader.holds_terms(document).unwrap_or(false));
    let terms: rustc_hash::FxHashSet<_> = terms.map(Document::name).collect();
    for facts in summary.contexts.iter_mut().map(|context| &mut context.facts) {
        if terms.contains(&facts.seen.first.file) && facts.sequences.keys().all(Children::is_empty)
        {
            let facts = Arc::make_mut(facts);
            facts.text.get_or_insert_with(|| facts.seen.clone());
        }
    }
}

/// The least schema in `format` that holds a grammar which is in no file.
pub fn convert(
    schema: Schema,
    format: Format,
    single_type: bool,
    settings: &Settings,
) -> Result<Outcome> {
    let inputs = Inputs { format, single_type, ..Inputs::new(vec![schema], Vec::new()) };
    Evolution::prepare(inputs, settings)?.run(Strategy::Least)
}
