//! Rewriting many documents, for `migrate` and `repair`: reading each whole, keeping books
//! together, and delivering the results with a report.

mod batch;
mod book;
mod deliver;
mod diff;
mod groups;
mod input;
mod record;
mod report;
pub mod wording;

use std::path::{Path, PathBuf};

pub use batch::Output;
pub use book::Book;
pub use deliver::{Delivery, files, finish_interrupted, make_room, rewrite_all, rewrite_in_turn};
pub use input::{FileText, Packaging, Reader};
pub use record::Records;
pub use report::{DocumentReport, PlacedEdit, Reason, Remarks, Repairs, RewriteReport, Status};

use super::documents::Document;
use crate::base::Result;
use crate::document::Rewritten;
use crate::engine::Algorithm;

/// What the user puts up with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Allowances {
    pub loss: bool,
    pub ambiguity: bool,
}

/// A way to rewrite one document. Threads share it.
pub trait Rewriting: Sync {
    type Run: Algorithm;
    /// The status of a document that it changes.
    const CHANGED: Status;

    /// Reads the documents as they are.
    fn reader(&self) -> &Reader;

    /// Rewrites a document and the `chapters` that it pulls in, with `drain` to take the steps.
    fn rewrite<E>(
        &self,
        document: &Document,
        chapters: &[&Document],
        drain: &impl Fn(Self::Run) -> Result<Self::Run, E>,
    ) -> Result<Concluded, E>;

    /// Whether a later run would take the `result` for a document that is still to be rewritten.
    fn would_apply_again(&self, _document: &Document, _result: &Rewritten) -> Result<bool> {
        Ok(false)
    }

    /// Notes for such a run that the file at `path` is about to get `text`, and says where.
    fn record(&self, _path: &Path, _text: &str) -> Result<Option<PathBuf>> {
        Ok(None)
    }
}

/// A document and its chapters after their rewriting, before anything is written.
pub struct Concluded {
    pub report: DocumentReport,
    /// The new texts, unless the document is refused.
    pub result: Option<Book>,
    /// The way to them, if they were made by splices.
    pub rewritten: Option<Rewritten>,
}

impl Concluded {
    pub fn without_result(report: DocumentReport) -> Concluded {
        Concluded { report, result: None, rewritten: None }
    }
}
