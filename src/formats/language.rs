//! The one interface behind which each schema language stands.

use std::any::Any;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::Serialize;

use super::{FileChange, Revision, Schema, dtd, rtg, xsd};
use crate::base::{Diagnostic, Limits, Location, Name, Result};
use crate::engine::evolve::{Evolved, Expressiveness, Sharing};
use crate::grammar::Grammar;
use crate::xml::Resolver;
use crate::xml::dtd::Dtd;
use crate::xml::encoding::Decoded;

/// The languages in which a schema can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// An XML document type definition.
    Dtd,
    /// XML Schema 1.0.
    Xsd,
    /// A regular tree grammar in the papers' notation.
    Rtg,
}

/// What can be done in a language without a schema of it.
pub trait Language {
    /// What a report calls a schema of it.
    fn noun(&self) -> &'static str;

    /// The extensions of its files, the usual one first.
    fn extensions(&self) -> &'static [&'static str];

    /// Whether a text with no known extension is in it.
    fn recognises(&self, text: &str) -> bool;

    /// What it can say, at its usual grain.
    fn expressiveness(&self) -> Expressiveness;

    /// Whether an element can have a rule for each path, usually or on request.
    fn has_paths(&self) -> bool;

    /// Whether its rules refer to each other by names of their own, and not by their elements.
    fn names_non_terminals(&self) -> bool {
        false
    }

    /// Whether it is written in a document's DOCTYPE, so that a document can stand as its schema.
    fn is_written_in_doctype(&self) -> bool {
        false
    }

    /// Reads `file` as if it were the content of `path`.
    fn read(&self, path: &Path, file: Decoded, reading: Reading) -> Result<Arc<dyn SchemaText>>;

    /// A new schema that says exactly `grammar`, which keeps within its expressiveness.
    fn print(&self, grammar: &Grammar) -> Result<Revision>;
}

/// Where the files that a schema names come from.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub resolver: &'a Resolver,
    /// Files whose new texts are read in their place, so that they need not exist.
    pub stand_ins: &'a [FileChange],
    pub limits: &'a Limits,
    /// The schema whose place this one takes, so that a DOCTYPE which names that means this.
    pub replaces: Option<&'a Schema>,
}

/// The text of one schema, with the spans that a change is spliced into.
pub trait SchemaText: Any + Send + Sync {
    fn grammar(&self) -> Arc<Grammar>;

    /// The rules of the language that are broken, though the meaning is clear.
    fn faults(&self) -> &[Diagnostic] {
        &[]
    }

    /// What a user should know about the way in which it was read. None of it is a fault.
    fn notes(&self) -> &[Diagnostic] {
        &[]
    }

    /// The rules of which a budget did not settle whether they are broken.
    fn doubts(&self) -> &[Diagnostic] {
        &[]
    }

    /// If the reader has judged determinism, and has the clashes among its faults: the
    /// non-terminals for which a budget did not settle it.
    fn unsettled(&self) -> Option<&[Name]> {
        None
    }

    /// The files that hold it beside the one that was named.
    fn further_files(&self) -> Vec<&Path> {
        Vec::new()
    }

    /// The text and encoding of the file that was named.
    fn main_file(&self) -> Decoded;

    /// Where the rule of `non_terminal` is written.
    fn location_of(&self, non_terminal: Name) -> Option<Location>;

    /// The declarations that stand in for the external subset of each document.
    fn external_subset(&self) -> Option<&Arc<Dtd>> {
        None
    }

    /// The prefix that it gives each namespace, its own namespace first.
    fn prefixes(&self) -> IndexMap<&'static str, Option<String>> {
        IndexMap::new()
    }

    /// Which of its parts serve several places.
    fn sharing(&self) -> Result<Sharing> {
        Ok(Sharing::default())
    }

    /// Its text, changed as little as makes it say exactly `target`. Whatever else that needs, such
    /// as an external entity, is taken from `others`.
    fn revise(&self, target: &Evolved, others: &[Schema], limits: &Limits) -> Result<Revision>;

    /// Its files with all that is in the namespace `from` moved `to` another, if its names are in
    /// namespaces.
    fn moving(&self, _from: &str, _to: &str) -> Result<Vec<FileChange>> {
        Ok(Vec::new())
    }

    /// Its main file with a reference that takes in `other` unchanged, if the two declare nothing
    /// in common and the language can do that.
    fn importing(&self, _other: &Schema) -> Result<Option<String>> {
        Ok(None)
    }
}

impl Format {
    /// In the order in which the help lists them.
    pub(crate) const ALL: [Format; 3] = [Format::Dtd, Format::Xsd, Format::Rtg];

    /// The format of a schema that is made from documents alone, unless the user says.
    pub(crate) const INFERRED: Format = Format::Dtd;

    pub(crate) fn language(self) -> &'static dyn Language {
        match self {
            Format::Dtd => &dtd::DtdLanguage,
            Format::Xsd => &xsd::XsdLanguage,
            Format::Rtg => &rtg::RtgLanguage,
        }
    }

    pub(crate) fn expressiveness(self) -> Expressiveness {
        self.language().expressiveness()
    }

    /// The format that a file's extension names, in any letter case.
    pub fn of_path(path: &Path) -> Option<Format> {
        let extension = path.extension()?.to_str()?.to_ascii_lowercase();
        Format::ALL.into_iter().find(|format| format.language().extensions().contains(&&*extension))
    }

    /// The extension decides, and without a known one the text.
    pub(crate) fn of_file(path: &Path, text: &str) -> Format {
        // A DTD is asked last, since it takes any text that begins with a tag.
        let recognised =
            || Format::ALL.into_iter().rfind(|format| format.language().recognises(text));
        Format::of_path(path).or_else(recognised).unwrap_or(Format::Dtd)
    }

    /// The usual file extension.
    pub fn extension(self) -> &'static str {
        self.language().extensions()[0]
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.language().noun())
    }
}
