//! XML Schema 1.0.

mod language;
mod read;
mod revise;
mod write;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use language::XsdLanguage;
pub use write::Written;

use read::{Components, Id};
use rustc_hash::FxHashMap;

use crate::base::{Diagnostic, Limits, Name, Result};
use crate::formats::FileChange;
use crate::grammar::Grammar;
use crate::xml::Resolver;
use crate::xml::encoding::{Decoded, FileEncoding};

/// A schema with all that it includes and imports: the components as written, and their grammar.
pub struct Xsd {
    components: Components,
    grammar: Arc<Grammar>,
    /// The first declaration of each non-terminal, and the definition of each named type.
    origins: FxHashMap<Name, Id>,
    /// The rules of XML Schema that are broken, though the meaning is clear. A message names the
    /// rule and the nearest named declaration, and never a line. So a fault that an edit left alone
    /// has the same message before and after it.
    faults: Vec<Diagnostic>,
    notes: Vec<Diagnostic>,
    unsettled: Vec<Name>,
    doubts: Vec<Diagnostic>,
}

/// One schema document. A file that is included into two namespaces counts twice.
pub struct XsdFile {
    pub path: PathBuf,
    pub text: String,
    pub encoding: FileEncoding,
    /// Its target namespace, or else that of the file that includes it. Empty for none.
    pub namespace: &'static str,
    /// The declarations of the `xml:` attributes, which are in no file.
    pub built_in: bool,
}

/// Where the files that a schema names come from.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub resolver: &'a Resolver,
    /// Files whose new texts are read in their place, so that they need not exist.
    pub stand_ins: &'a [FileChange],
}

impl Xsd {
    /// Reads `file` as if it were the content of `path`.
    pub fn read(path: &Path, file: Decoded, sources: Sources<'_>, limits: &Limits) -> Result<Xsd> {
        read::read(path, file, sources, limits)
    }

    /// The file that was named comes first.
    pub fn files(&self) -> &[XsdFile] {
        &self.components.files
    }
}
