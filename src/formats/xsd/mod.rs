//! XML Schema 1.0.

mod read;
mod revise;
mod write;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use revise::Editable;
pub use write::{Written, first_free, usual_prefix, write};

use read::{Components, Id};
use rustc_hash::FxHashMap;

use crate::base::{Diagnostic, Limits, Location, Name, Result};
use crate::grammar::{Grammar, SimpleType};
use crate::xml::Resolver;
use crate::xml::encoding::{Decoded, FileEncoding};

/// A schema with all that it includes and imports: the components as written, and their grammar.
pub struct Xsd {
    components: Components,
    grammar: Arc<Grammar>,
    /// The first declaration of each non-terminal, and the definition of each named type.
    origins: FxHashMap<Name, Id>,
    simple_types: FxHashMap<Id, SimpleType>,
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
    /// Texts that are read in place of files, which need not exist.
    pub stand_ins: &'a [(PathBuf, String)],
}

impl Xsd {
    /// Reads `file` as if it were the content of `path`.
    pub fn read(path: &Path, file: Decoded, sources: Sources<'_>, limits: &Limits) -> Result<Xsd> {
        read::read(path, file, sources, limits)
    }

    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    /// The file that was named comes first.
    pub fn files(&self) -> &[XsdFile] {
        &self.components.files
    }

    /// The rules of XML Schema that are broken, though the meaning is clear.
    ///
    /// A message names the rule and the nearest named declaration, and never a line. So a fault
    /// that an edit left alone has the same message before and after it.
    pub fn faults(&self) -> &[Diagnostic] {
        &self.faults
    }

    /// What a user should know about the way in which the schema was read.
    pub fn notes(&self) -> &[Diagnostic] {
        &self.notes
    }

    /// The non-terminals and types whose determinism the budget did not settle.
    pub fn unsettled(&self) -> &[Name] {
        &self.unsettled
    }

    /// The other rules of which a budget did not settle whether they are broken.
    pub fn doubts(&self) -> &[Diagnostic] {
        &self.doubts
    }

    pub fn location_of(&self, non_terminal: Name) -> Option<Location> {
        self.components.location(*self.origins.get(&non_terminal)?)
    }

    /// The simple type of this expanded name, which may be a built-in one.
    pub fn simple_type_named(&self, name: Name) -> Option<&SimpleType> {
        let value = self.grammar.globals.as_ref()?.types.get(&name)?.rule.typing().value.as_ref();
        value.filter(|value| value.name() == Some(name))
    }

    /// The type that the `xs:simpleType` at this offset of a file defines.
    pub fn simple_type_at(&self, file: usize, offset: usize) -> Option<&SimpleType> {
        self.simple_types.get(&self.components.at(file, offset)?)
    }
}
