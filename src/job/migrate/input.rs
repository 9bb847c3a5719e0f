//! A document read whole for migration: its text, how its file spells it, and whether it is valid.

use std::io::Write;
use std::sync::Arc;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::base::{Diagnostic, Error, Name, Result};
use crate::engine::migration::{Expansions, Source};
use crate::formats::Schema;
use crate::grammar::{DocumentSink, Findings, GivenAttribute, Place, TextKind, Validator};
use crate::job::Settings;
use crate::job::documents::Document;
use crate::xml::Resolver;
use crate::xml::document::{self, Content, Input, ReadOptions};
use crate::xml::encoding::{FileEncoding, decode_owned};

/// How a file holds its text.
#[derive(Clone, Copy)]
pub struct Packaging {
    encoding: FileEncoding,
    is_compressed: bool,
}

/// Reads documents under one DTD.
pub struct Reader {
    pub schema: Schema,
    pub resolver: Arc<Resolver>,
    pub settings: Settings,
}

impl Packaging {
    /// Passes the bytes of a file with `text` to `write`.
    pub fn pack<T>(self, text: &str, write: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
        let is_plain = self.encoding == FileEncoding::default();
        let encoded = (!is_plain).then(|| self.encoding.encode(text)).transpose()?;
        let bytes = encoded.as_deref().unwrap_or(text.as_bytes());
        if !self.is_compressed {
            return write(bytes);
        }
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        let packed = encoder.write_all(bytes).and_then(|()| encoder.finish());
        write(&packed.map_err(|error| Error::usage(format!("cannot compress: {error}")))?)
    }
}

impl Reader {
    pub fn text(&self, document: &Document) -> Result<(Arc<String>, Packaging)> {
        self.settings.progress.carry_on()?;
        if let Some(path) = document.path() {
            self.settings.read_log.note(path);
        }
        let bytes = document.all_bytes(&self.settings.limits, &Default::default())?;
        let file = decode_owned(bytes, document.name())?;
        let packaging =
            Packaging { encoding: file.encoding, is_compressed: document.is_compressed() };
        Ok((Arc::new(file.text), packaging))
    }

    /// The faults of `text`, read as if it were the content of `document`.
    pub fn faults(&self, document: &Document, text: &str) -> Result<Findings> {
        let mut validator = Validator::new(self.schema.grammar.clone());
        validator.begin(document.name().clone());
        self.read(document, text, &mut validator)?;
        Ok(validator.finish())
    }

    /// `text` with what its entity references stand for.
    pub fn source(&self, document: &Document, text: Arc<String>) -> Result<Source> {
        let is_predefined = |at: usize| {
            ["#", "amp;", "lt;", "gt;", "quot;", "apos;"]
                .iter()
                .any(|it| text[at + 1..].starts_with(it))
        };
        let mut recorder = Recorder {
            text: &text,
            expansions: Expansions::default(),
            recording: false,
            open: Vec::new(),
        };
        if !memchr::memchr_iter(b'&', text.as_bytes()).all(is_predefined) {
            self.read(document, &text, &mut recorder)?;
        }
        let expansions = Arc::new(recorder.expansions);
        Ok(Source { text, expansions })
    }

    fn read(&self, document: &Document, text: &str, sink: &mut impl DocumentSink) -> Result<()> {
        let input = Input {
            name: document.name().clone(),
            folder: document.folder(),
            content: Content::Text(text),
        };
        let (resolver, limits) = (&*self.resolver, &self.settings.limits);
        document::read(input, &ReadOptions { dtd: self.schema.dtd(), resolver, limits }, sink)
    }
}

/// Writes down the first expansion of each entity, with a dot for any text.
struct Recorder<'a> {
    text: &'a str,
    expansions: Expansions,
    /// Whether the last reference was the first to its entity.
    recording: bool,
    open: Vec<Name>,
}

impl Recorder<'_> {
    fn expansion(&mut self, place: &dyn Place) -> Option<&mut String> {
        let is_inside = self.recording && place.span().is_none();
        self.expansions.last_mut().filter(|_| is_inside).map(|(_, expansion)| expansion)
    }
}

impl DocumentSink for Recorder<'_> {
    fn start(&mut self, element: Name, attributes: &[GivenAttribute<'_>], place: &dyn Place) {
        self.open.push(element);
        if let Some(expansion) = self.expansion(place) {
            let attribute =
                |it: &GivenAttribute| format!(" {}=\"{}\"", it.name, it.value.replace('"', "'"));
            *expansion +=
                &format!("<{element}{}>", attributes.iter().map(attribute).collect::<String>());
        }
    }

    fn text(&mut self, _: &str, kind: TextKind, place: &dyn Place) {
        if let Some(expansion) = self.expansion(place).filter(|_| kind == TextKind::Characters) {
            expansion.push('.');
        }
    }

    fn other_markup(&mut self, place: &dyn Place) {
        let Some(span) = place.span() else { return };
        let written = &self.text[span.start as usize..span.end as usize];
        self.recording = written.starts_with('&') && !self.expansions.contains_key(written);
        if self.recording {
            self.expansions.insert(written.to_owned(), String::new());
        }
    }

    fn end(&mut self, place: &dyn Place) {
        if let (Some(element), Some(expansion)) = (self.open.pop(), self.expansion(place)) {
            *expansion += &format!("</{element}>");
        }
    }

    fn invalid(&mut self, _: Diagnostic) {}
}
