//! Reading a document into a sink, whether it is XML or trees in term notation.

use super::{Document, Origin, extension};
use crate::base::{Error, Limits, Location, Position, Result};
use crate::formats::Schema;
use crate::grammar::lexical::is_name_start_char;
use crate::grammar::{DocumentSink, Resolving, Tree};
use crate::job::{Progress, Settings};
use crate::xml::Resolver;
use crate::xml::document::{self, Content, Input, ReadOptions};
use crate::xml::encoding::{Decoder, decode};
use crate::xml::term;

/// Reads documents for one job. Threads share it, and with it the DTDs that it has loaded.
pub struct DocumentReader {
    schema: Option<Schema>,
    namespaces: bool,
    resolver: Resolver,
    limits: Limits,
    progress: Progress,
}

impl DocumentReader {
    /// If `schema` is a DTD, it replaces each document's external subset.
    pub fn new(schema: Option<&Schema>, settings: &Settings) -> DocumentReader {
        DocumentReader {
            schema: schema.cloned(),
            namespaces: schema.is_some_and(|schema| schema.grammar.has_namespaces()),
            resolver: settings.resolver(),
            limits: settings.limits,
            progress: settings.progress.clone(),
        }
    }

    /// Shows documents as XML Schema sees them, as a reader for an XSD does.
    pub fn with_namespaces(self) -> DocumentReader {
        DocumentReader { namespaces: true, ..self }
    }

    /// Sends `document` to `sink`. A file of trees sends one root after the other.
    pub fn read(&self, document: &Document, sink: &mut impl DocumentSink) -> Result<()> {
        if let Some(path) = document.path() {
            self.resolver.log().note_if_watching(path);
        }
        if self.namespaces {
            return self
                .read_as_written(document, &mut Resolving::new(document.name.clone(), sink));
        }
        self.read_as_written(document, sink)
    }

    fn read_as_written(&self, document: &Document, sink: &mut impl DocumentSink) -> Result<()> {
        let outcome = if self.holds_terms(document)? {
            self.read_terms(document, sink)
        } else {
            self.read_xml(document, sink)
        };
        outcome.map_err(|error| match error {
            // The limit on unpacking is met before there is any text to point at.
            Error::Refused(fault) if fault.location().is_none() => {
                Error::refused(fault.at(Location::new(document.name.clone(), Position::START)))
            }
            other => other,
        })
    }

    fn read_xml(&self, document: &Document, sink: &mut impl DocumentSink) -> Result<()> {
        let content = match &document.origin {
            Origin::Text { text, .. } => {
                self.progress.advance(document.size)?;
                Content::Text(text)
            }
            _ => Content::Bytes(document.open(&self.limits, &self.progress)?),
        };
        let input = Input { name: document.name.clone(), folder: document.folder(), content };
        let options = ReadOptions {
            dtd: self.schema.as_ref().and_then(Schema::dtd),
            resolver: &self.resolver,
            limits: &self.limits,
        };
        document::read(input, &options, sink)
    }

    fn read_terms(&self, document: &Document, sink: &mut impl DocumentSink) -> Result<()> {
        let bytes = document.all_bytes(&self.limits, &self.progress)?;
        let text = decode(&bytes, &document.name)?.text;
        term::read(&document.name, &text, &self.limits, sink)
    }

    /// The trees of a document in term notation.
    pub fn trees(&self, document: &Document) -> Result<Vec<Tree>> {
        let bytes = document.all_bytes(&self.limits, &self.progress)?;
        term::read_trees(&document.name, &decode(&bytes, &document.name)?.text, &self.limits)
    }

    /// A file goes by its extension, and anything else by how it starts.
    pub fn holds_terms(&self, document: &Document) -> Result<bool> {
        if let Some(path) = document.path() {
            return Ok(extension(path).is_some_and(|extension| extension == "tree"));
        }
        let head = document.head(Decoder::HEAD, &self.limits)?;
        let head = String::from_utf8_lossy(head.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&head));
        let has_tag = head.lines().any(|line| !line.starts_with('#') && line.contains('<'));
        let starts_term = |first: char| first == '#' || is_name_start_char(first);
        Ok(head.trim_start().starts_with(starts_term) && !has_tag)
    }
}
