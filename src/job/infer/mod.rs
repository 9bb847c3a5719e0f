//! Writing a schema for documents that have none: an [`Evolution`] that starts from nothing.

mod doctypes;

use std::path::PathBuf;

use rustc_hash::FxHashSet;

pub(super) use doctypes::replacing;

use super::Settings;
use super::documents::{Document, DocumentReader, discover};
use super::evolve::{Evolution, Inputs, Outcome, Strategy};
use crate::base::Result;
use crate::engine::infer::{Infer, Options};
use crate::formats::Format;
use crate::grammar::{Children, Summary};

/// What to infer a schema from, and how.
#[derive(Clone, Debug)]
pub struct Request {
    pub documents: Vec<PathBuf>,
    /// Documents that must stay invalid.
    pub rejects: Vec<PathBuf>,
    pub format: Format,
    /// Whether to go on without the documents that cannot be read.
    pub skip_bad: bool,
    pub strategy: Strategy,
    pub seed: u64,
    /// Whether SILLA runs without our additions.
    pub as_published: bool,
}

impl Request {
    /// Finds the documents, and reads them.
    pub fn prepare(&self, settings: &Settings) -> Result<Evolution> {
        let inputs = Inputs {
            schemas: Vec::new(),
            documents: discover(&self.documents)?,
            rejects: discover(&self.rejects)?,
            format: self.format,
            skip_bad: self.skip_bad,
        };
        Evolution::prepare(inputs, settings)
    }

    /// The run for `auto` or `silla`.
    pub fn start(&self, evolution: &Evolution, settings: &Settings) -> Infer {
        let options = Options {
            always_silla: self.strategy == Strategy::Silla,
            seed: self.seed,
            as_published: self.as_published,
            root: settings.root,
        };
        Infer::new(evolution.problem().clone(), evolution.rejects().clone(), options)
    }

    /// The result, held to the promises, with the reason for each reject that gets in.
    pub fn conclude(&self, evolution: &Evolution, finished: &Infer) -> Result<Outcome> {
        let mut outcome = evolution.conclude(self.strategy, finished)?;
        outcome.report.note_obstacles(finished.inseparable());
        Ok(outcome)
    }
}

/// A term has no text, but its leaves stand for elements that hold some.
pub(super) fn give_leaves_text(summary: &mut Summary, documents: &[Document], settings: &Settings) {
    let reader = DocumentReader::new(None, settings);
    let terms = documents.iter().filter(|it| reader.holds_terms(it).unwrap_or(false));
    let terms: FxHashSet<_> = terms.map(Document::name).collect();
    for facts in summary.contexts.iter_mut().map(|context| &mut context.facts) {
        if terms.contains(&facts.seen.first.file) && facts.sequences.keys().all(Children::is_empty)
        {
            facts.text.get_or_insert_with(|| facts.seen.clone());
        }
    }
}
