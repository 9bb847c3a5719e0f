//! The library front. Its types wrap the inner ones, which are then free to change.

mod evolution;
mod report;

use std::fmt;
use std::path::{Path, PathBuf};

pub use evolution::{Evolution, Evolved, Step};
pub use report::Report;

use crate::base::{Limits, Name, Result};
use crate::engine::Algorithm;
use crate::formats::{self, Format};
use crate::job::compare::Comparison;
use crate::job::evolve::Strategy;
use crate::job::{self, Settings, check, examine, load};
use crate::xml::encoding::Decoded;

/// How a schema and its documents are read.
///
/// ```
/// let mut options = hedgerow::Options::default();
/// options.root = Some("article".to_owned());
/// options.limits.document_depth = 500;
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The only element that may be the root.
    pub root: Option<String>,
    /// OASIS catalogs; if none, those of `XML_CATALOG_FILES`, else the system's.
    pub catalogs: Vec<PathBuf>,
    /// Folders that documents may pull files from, beside their own.
    pub allowed_folders: Vec<PathBuf>,
    /// Bounds on what an input can cost.
    pub limits: Limits,
}

impl Options {
    fn settings(&self) -> Settings {
        Settings {
            limits: self.limits,
            root: self.root.as_deref().map(Name::new),
            catalogs: self.catalogs.clone(),
            allowed_folders: self.allowed_folders.clone(),
            ..Settings::default()
        }
    }
}

/// An XML document, or trees in term notation. A file is read when a schema needs it.
#[derive(Clone, Debug)]
pub struct Document(job::documents::Document);

impl Document {
    /// The document in a file, or those under a folder, sorted by name.
    pub fn find(path: impl AsRef<Path>) -> Result<Vec<Document>> {
        let found = job::documents::discover(&[path.as_ref().to_owned()])?;
        Ok(found.into_iter().map(Document).collect())
    }

    /// A document in memory, which reports will call `name`.
    pub fn from_text(name: &str, text: &str) -> Document {
        Document(job::documents::Document::from_text(name, text))
    }

    /// What reports call it.
    pub fn name(&self) -> &str {
        self.0.name()
    }

    fn unwrap_all(documents: &[Document]) -> Vec<job::documents::Document> {
        documents.iter().map(|document| document.0.clone()).collect()
    }
}

/// A DTD, an XSD or a tree grammar, with the options that it was read with. Cloning is cheap.
#[derive(Clone)]
pub struct Schema {
    inner: formats::Schema,
    settings: Settings,
}

impl Schema {
    /// Reads a schema file and the modules that it names.
    pub fn load(path: impl AsRef<Path>, options: &Options) -> Result<Schema> {
        let settings = options.settings();
        Ok(Schema { inner: load::schema(path.as_ref(), &settings)?, settings })
    }

    /// Reads a schema from text. Modules are looked for from the current folder.
    ///
    /// ```
    /// use hedgerow::{Format, Options, Schema};
    ///
    /// let error = Schema::parse("A -> a[B]", Format::Rtg, &Options::default()).unwrap_err();
    /// assert_eq!(error.diagnostic().location().map(|place| place.position.column), Some(8));
    /// ```
    pub fn parse(text: &str, format: Format, options: &Options) -> Result<Schema> {
        let path = PathBuf::from(format!("schema.{}", format.extension()));
        let (file, settings) =
            (Decoded { text: text.to_owned(), ..Decoded::default() }, options.settings());
        Ok(Schema { inner: load::from_decoded(&path, file, format, &settings)?, settings })
    }

    /// The format that it was written in.
    pub fn format(&self) -> Format {
        self.inner.format()
    }

    /// Reports its class, its non-deterministic models, and its undeclared and unusable elements.
    pub fn examine(&self) -> Report {
        Report::of(&examine::examine(&self.inner, &self.settings))
    }

    /// Validates documents, in parallel. One that is malformed does not stop the others.
    pub fn check(&self, documents: &[Document]) -> Result<Report> {
        Ok(Report::of(&check::check(
            &self.inner,
            &Document::unwrap_all(documents),
            &self.settings,
        )?))
    }

    /// Decides whether every document of this schema is valid under `new`.
    pub fn compare(&self, new: &Schema) -> Result<Report> {
        self.compare_with(new, false)
    }

    /// Decides whether every document of this schema fits `new` once elements may be added to it.
    pub fn compare_weakly(&self, new: &Schema) -> Result<Report> {
        self.compare_with(new, true)
    }

    /// Reads the documents and starts the search for the few edits that make the schema take them.
    pub fn evolve(&self, documents: &[Document]) -> Result<Evolution> {
        Evolution::start(self, documents, Strategy::Search)
    }

    /// As [`evolve`](Schema::evolve), towards the least schema that takes the documents.
    pub fn evolve_least(&self, documents: &[Document]) -> Result<Evolution> {
        Evolution::start(self, documents, Strategy::Least)
    }

    fn compare_with(&self, new: &Schema, weak: bool) -> Result<Report> {
        let comparison = Comparison { old: self.inner.clone(), new: new.inner.clone(), weak };
        let inclusion = comparison.inclusion(&self.settings).finished();
        Ok(Report::of(&comparison.conclude(inclusion, &self.settings)?))
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Schema").field(&self.inner.name).finish()
    }
}
