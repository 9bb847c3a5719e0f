//! Deciding cause by cause: what can be done about each, and what a set of decisions comes to.

mod options;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use options::Choice;

use super::causes::Found;
use super::check::{Checked, check, check_causes};
use super::decisions::{self, Decision, Decisions, Ruling};
use super::documents::Document;
use super::evolve::{Evolution, Inputs, Strategy};
use super::repair::Repairer;
use super::rewrite::{self, Allowances, DocumentReport, Output, Rewriting};
use super::write::{File, files_at};
use super::{Report, Settings};
use crate::base::{Diagnostic, Error, Line, Result};
use crate::engine::Algorithm;
use crate::formats::{Revision, Schema};

/// What the file of decisions is called.
const DECISIONS: &str = "decisions.toml";
/// The folder for the repaired documents, beside it.
const DOCUMENTS: &str = "documents";

/// A schema, documents, and the causes of their faults.
pub struct Review {
    pub schema: Schema,
    pub documents: Vec<Checked>,
    pub causes: Vec<Found>,
}

/// The ruling on each cause that has one, by its index. The others are left.
pub type Rulings = BTreeMap<usize, Ruling>;

/// What rulings come to. It is what `evolve` and `repair` make of the same as a file.
#[derive(Default)]
pub struct Effect {
    /// The new schema, if any cause is accepted.
    pub revision: Option<Revision>,
    /// What `evolve` says of it, beyond the changes.
    pub remarks: Vec<Line>,
    pub repaired: Vec<Repaired>,
    pub refused: Vec<DocumentReport>,
    /// The documents that are then valid.
    pub valid: usize,
}

pub struct Repaired {
    pub document: Document,
    pub text: Arc<String>,
    pub report: DocumentReport,
}

impl Review {
    pub fn new(schema: Schema, documents: &[Document], settings: &Settings) -> Result<Review> {
        let report = check_causes(&schema, documents, settings)?;
        Ok(Review {
            schema,
            documents: report.documents,
            causes: report.causes.unwrap_or_default(),
        })
    }

    /// The rulings that `decisions` list, and a warning for each of them that matches no cause.
    pub fn rulings_of(&self, decisions: &Decisions) -> (Rulings, Vec<Diagnostic>) {
        let ruling = |(index, found): (usize, &Found)| {
            Some((index, decisions.about(&found.cause)?.ruling.clone()))
        };
        let rulings = self.causes.iter().enumerate().filter_map(ruling).collect();
        (rulings, decisions.unmatched(self.causes.iter().map(|found| &found.cause)))
    }

    pub fn decisions(&self, rulings: &Rulings) -> Decisions {
        let decision = |(&index, ruling): (&usize, &Ruling)| Decision {
            cause: self.causes[index].cause.id(),
            ruling: ruling.clone(),
            location: None,
        };
        Decisions::new(rulings.iter().map(decision).collect(), Ruling::Leave)
    }

    /// The file that replays the rulings. It lists every cause, since each command has its own
    /// way with one that it does not.
    fn decisions_file(&self, rulings: &Rulings, path: PathBuf) -> File {
        let ruling = |index| rulings.get(&index).cloned().unwrap_or(Ruling::Leave);
        let mut decided: Vec<_> =
            self.causes.iter().enumerate().map(|(index, found)| (found, ruling(index))).collect();
        decided.sort_by_cached_key(|(found, _)| found.cause.id());
        (path, decisions::print(decided.into_iter()).into_bytes())
    }

    pub fn all_documents(&self) -> Vec<Document> {
        self.documents.iter().map(|checked| checked.document.clone()).collect()
    }

    fn invalid(&self) -> Vec<Document> {
        let invalid = self.documents.iter().filter(|checked| !checked.faults().is_empty());
        invalid.map(|checked| checked.document.clone()).collect()
    }

    /// The document in which a cause is first seen.
    pub fn first_document(&self, cause: usize) -> Option<&Document> {
        let file = &self.causes[cause].sightings.first.location.file;
        self.documents
            .iter()
            .map(|checked| &checked.document)
            .find(|document| document.name() == file)
    }

    fn evolution(&self, rulings: &Rulings, settings: &Settings) -> Result<Evolution> {
        let usual = Inputs::new(vec![self.schema.clone()], self.all_documents());
        Evolution::prepare(
            Inputs { skip_bad: true, decisions: Some(self.decisions(rulings)), ..usual },
            settings,
        )
    }

    fn repairer(&self, rulings: &Rulings, settings: &Settings) -> Repairer {
        Repairer::new(&self.schema, self.decisions(rulings), Allowances::default(), settings)
    }

    pub fn effect(&self, rulings: &Rulings, settings: &Settings) -> Result<Effect> {
        let (mut effect, mut schema, mut invalid) =
            (Effect::default(), self.schema.clone(), self.invalid());
        if rulings.values().any(|ruling| matches!(ruling, Ruling::Accept(_))) {
            let outcome = self.evolution(rulings, settings)?.run(Strategy::Search)?;
            let refusal =
                || Error::usage(outcome.report.lines().pop().unwrap_or_default().to_string());
            schema = outcome.report.schema.clone().ok_or_else(refusal)?;
            (effect.remarks, effect.revision) = (outcome.report.caveats(), outcome.revision);
        }
        if rulings.values().any(|ruling| matches!(ruling, Ruling::Repair { .. })) {
            let repairer = self.repairer(rulings, settings);
            for document in &mut invalid {
                let concluded =
                    repairer.rewrite(document, &[], &|run| Ok::<_, Error>(run.finished()))?;
                settings.progress.carry_on()?;
                match concluded.result {
                    Some(book) if book.changed[0] => {
                        let (original, report) = (document.clone(), concluded.report);
                        *document = original.with_text(&book.text);
                        effect.repaired.push(Repaired {
                            document: original,
                            text: book.text,
                            report,
                        });
                    }
                    Some(_) => {}
                    None => effect.refused.push(concluded.report),
                }
            }
        }
        let is_valid =
            |checked: &&Checked| checked.outcome.as_ref().is_ok_and(|findings| findings.is_empty());
        let checked = if rulings.is_empty() {
            Vec::new()
        } else {
            check(&schema, &invalid, settings)?.documents
        };
        effect.valid = self.documents.iter().chain(&checked).filter(is_valid).count();
        Ok(effect)
    }

    /// The schema, the repaired documents and the decisions: under `folder`, or else in place.
    /// `given` are the paths that led to the documents.
    pub fn files(
        &self,
        (rulings, effect): (&Rulings, &Effect),
        given: &[PathBuf],
        folder: Option<&Path>,
        settings: &Settings,
    ) -> Result<Vec<File>> {
        let documents = self.all_documents();
        let inputs =
            [self.schema.files(), documents.iter().filter_map(Document::path).collect()].concat();
        let name = self.schema.path.file_name().unwrap_or_default();
        let mut files = match (&effect.revision, folder) {
            (Some(revision), Some(folder)) => files_at(revision, &folder.join(name), &inputs)?,
            (Some(revision), None) => revision.files_in_place()?,
            (None, _) => Vec::new(),
        };
        let repaired: Vec<Document> =
            effect.repaired.iter().map(|own| own.document.clone()).collect();
        let output =
            folder.map_or(Output::InPlace, |folder| Output::Folder(folder.join(DOCUMENTS)));
        let targets = output.targets(given, &repaired, &inputs)?;
        files.extend(rewrite::files(&self.repairer(rulings, settings), &repaired, &targets)?);
        let beside = folder.map_or_else(
            || self.schema.path.with_file_name(DECISIONS),
            |folder| folder.join(DECISIONS),
        );
        files.push(self.decisions_file(rulings, beside));
        Ok(files)
    }
}
