//! A schema as it was read: its grammar, and the text that the grammar came from.

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Format, Reading, SchemaText};
use crate::base::{Diagnostic, Location, Name, Result};
use crate::grammar::Grammar;
use crate::xml::dtd::Dtd;
use crate::xml::encoding::Decoded;

/// A loaded schema of any format. Cloning is cheap.
#[derive(Clone)]
pub struct Schema {
    /// The file as the user named it.
    pub(crate) name: Arc<str>,
    pub(crate) path: PathBuf,
    pub(crate) grammar: Arc<Grammar>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) text: Arc<dyn SchemaText>,
    format: Format,
}

impl Schema {
    /// Reads `file` as if it were the content of `path`.
    pub(crate) fn read(
        path: &Path,
        file: Decoded,
        format: Format,
        reading: Reading,
    ) -> Result<Schema> {
        let text = format.language().read(path, file, reading)?;
        let (name, warnings) = (path.to_string_lossy().into(), text.faults().to_vec());
        Ok(Schema { name, path: path.to_owned(), grammar: text.grammar(), warnings, text, format })
    }

    /// The format that the schema was written in.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The same text, with the grammar that the user's options or another language make of it.
    pub(crate) fn with_grammar(&self, grammar: Grammar) -> Schema {
        Schema { grammar: Arc::new(grammar), ..self.clone() }
    }

    /// Its text, if that is of this kind.
    pub(super) fn text_as<T: SchemaText>(&self) -> Option<&T> {
        (&*self.text as &dyn Any).downcast_ref()
    }

    pub(crate) fn dtd(&self) -> Option<&Arc<Dtd>> {
        self.text.external_subset()
    }

    pub(crate) fn notes(&self) -> &[Diagnostic] {
        self.text.notes()
    }

    /// The files that hold the schema.
    pub(crate) fn files(&self) -> Vec<&Path> {
        [vec![self.path.as_path()], self.text.further_files()].concat()
    }

    pub(crate) fn main_file(&self) -> Decoded {
        self.text.main_file()
    }

    pub(crate) fn location_of(&self, non_terminal: Name) -> Option<Location> {
        self.text.location_of(non_terminal)
    }
}
