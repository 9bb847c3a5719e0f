//! A schema as it was read: its grammar, and the text that the grammar came from.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use super::rtg::Rtg;
use super::xsd::Xsd;
use super::{Revision, dtd};
use crate::base::{Diagnostic, Error, Location, Name, Result};
use crate::grammar::Grammar;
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

impl Format {
    /// The format that a file's extension names, in any letter case.
    pub fn of_path(path: &Path) -> Option<Format> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "dtd" | "mod" | "ent" => Some(Format::Dtd),
            "xsd" => Some(Format::Xsd),
            "rtg" => Some(Format::Rtg),
            _ => None,
        }
    }

    /// The usual file extension.
    pub fn extension(self) -> &'static str {
        match self {
            Format::Dtd => "dtd",
            Format::Xsd => "xsd",
            Format::Rtg => "rtg",
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Format::Dtd => "DTD",
            Format::Xsd => "XSD",
            Format::Rtg => "grammar",
        })
    }
}

/// A loaded schema of any format. Cloning is cheap.
#[derive(Clone)]
pub struct Schema {
    /// The file as the user named it.
    pub(crate) name: Arc<str>,
    pub(crate) path: PathBuf,
    pub(crate) grammar: Arc<Grammar>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) source: Source,
}

/// The text behind a schema, with the spans that a change is spliced into.
#[derive(Clone)]
pub enum Source {
    Dtd(Arc<Dtd>),
    Xsd(Arc<Xsd>),
    Rtg(Arc<Rtg>),
}

impl Schema {
    /// The format that the schema was written in.
    pub fn format(&self) -> Format {
        match self.source {
            Source::Dtd(_) => Format::Dtd,
            Source::Xsd(_) => Format::Xsd,
            Source::Rtg(_) => Format::Rtg,
        }
    }

    pub(crate) fn dtd(&self) -> Option<&Arc<Dtd>> {
        match &self.source {
            Source::Dtd(dtd) => Some(dtd),
            _ => None,
        }
    }

    pub(crate) fn xsd(&self) -> Option<&Arc<Xsd>> {
        match &self.source {
            Source::Xsd(xsd) => Some(xsd),
            _ => None,
        }
    }

    /// What a user should know about the way in which the schema was read. None of it is a fault.
    pub(crate) fn notes(&self) -> &[Diagnostic] {
        self.xsd().map_or(&[], |xsd| xsd.notes())
    }

    /// The files that hold the schema.
    pub(crate) fn files(&self) -> Vec<&Path> {
        if let Some(xsd) = self.xsd() {
            return xsd
                .files()
                .iter()
                .filter(|it| !it.built_in)
                .map(|it| it.path.as_path())
                .collect();
        }
        let modules = self.dtd().into_iter().flat_map(|dtd| &dtd.markup().modules);
        [self.path.as_path()]
            .into_iter()
            .chain(modules.map(|module| module.path.as_path()))
            .collect()
    }

    /// The text and encoding of the file that was named.
    pub(crate) fn main_file(&self) -> Decoded {
        match &self.source {
            Source::Dtd(dtd) => dtd.markup().modules.first().map_or_else(
                || Decoded { text: String::new(), encoding: Default::default() },
                |main| Decoded { text: main.text.to_string(), encoding: main.encoding },
            ),
            Source::Xsd(xsd) => {
                let main = &xsd.files()[0];
                Decoded { text: main.text.clone(), encoding: main.encoding }
            }
            Source::Rtg(rtg) => rtg.file().clone(),
        }
    }

    /// Where the rule of `non_terminal` is written.
    pub(crate) fn location_of(&self, non_terminal: Name) -> Option<Location> {
        match &self.source {
            Source::Dtd(dtd) => dtd.location_of(non_terminal),
            Source::Xsd(xsd) => xsd.location_of(non_terminal),
            Source::Rtg(rtg) => rtg.location_of(non_terminal),
        }
    }

    /// The schema's text, changed as little as makes it say `target`. Entities and notations that
    /// it lacks are taken from `others`.
    pub(crate) fn revise(&self, target: &Grammar, others: &[Schema]) -> Result<Revision> {
        match &self.source {
            Source::Dtd(source) => {
                let donors = others.iter().filter_map(Schema::dtd).cloned().collect();
                dtd::revise_with(source, target, &dtd::Guidance { donors, ..Default::default() })
            }
            Source::Xsd(_) => Err(Error::usage("an XSD is not revised from a grammar")),
            Source::Rtg(source) => Ok(source.revise(&self.path, target)),
        }
    }
}
