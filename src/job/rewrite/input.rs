//! A document read whole to be rewritten: its text, how its file spells it, and whether it is valid.

use std::io::Write;
use std::sync::Arc;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::base::{Diagnostic, Error, Limits, Name, Result};
use crate::document::{Defaults, Recorder, Source};
use crate::formats::Schema;
use crate::grammar::{
    DocumentSink, Findings, GivenAttribute, Grammar, Place, Prolog, Resolving, TextKind, Validator,
};
use crate::job::Settings;
use crate::job::documents::Document;
use crate::xml::Resolver;
use crate::xml::document::{self, Content, Input, ReadOptions};
use crate::xml::encoding::{FileEncoding, decode_owned};

/// The text of one file.
#[derive(Clone)]
pub struct FileText {
    pub document: Document,
    pub text: Arc<String>,
    pub packaging: Packaging,
}

/// How a file holds its text.
#[derive(Clone, Copy)]
pub struct Packaging {
    pub encoding: FileEncoding,
    is_compressed: bool,
}

/// Reads documents under one schema.
pub struct Reader {
    schema: Schema,
    defaults: Defaults,
    resolver: Arc<Resolver>,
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
    pub fn new(schema: &Schema, resolver: Arc<Resolver>, settings: &Settings) -> Arc<Reader> {
        let defaults = Defaults::new(&schema.grammar, &schema.grammar);
        Arc::new(Reader { schema: schema.clone(), defaults, resolver, settings: settings.clone() })
    }

    pub fn file(&self, document: &Document) -> Result<FileText> {
        self.settings.progress.carry_on()?;
        if let Some(path) = document.path() {
            self.settings.read_log.note(path);
        }
        let bytes = document.all_bytes(&self.settings.limits, &Default::default())?;
        let file = decode_owned(bytes, document.name())?;
        let packaging =
            Packaging { encoding: file.encoding, is_compressed: document.is_compressed() };
        Ok(FileText { document: document.clone(), text: Arc::new(file.text), packaging })
    }

    /// The faults of `text`, read as if it were the content of `document`.
    pub fn faults(&self, document: &Document, text: &str) -> Result<Findings> {
        self.validate(document, text, &mut self.validator())
    }

    /// The same with a validator that the caller will ask for more.
    pub fn validate(
        &self,
        document: &Document,
        text: &str,
        validator: &mut Validator,
    ) -> Result<Findings> {
        validator.begin(document.name().clone());
        match self.schema.grammar.has_namespaces() {
            true => {
                self.read(document, text, &mut Resolving::new(document.name().clone(), validator))?
            }
            false => self.read(document, text, validator)?,
        }
        Ok(validator.finish())
    }

    /// The faults of `text`, and from the same reading its tokens.
    pub fn source(
        self: &Arc<Self>,
        document: &Document,
        text: &Arc<String>,
    ) -> Result<(Source, Findings)> {
        self.source_with(document, text, &mut self.validator())
    }

    pub fn source_with(
        self: &Arc<Self>,
        document: &Document,
        text: &Arc<String>,
        validator: &mut Validator,
    ) -> Result<(Source, Findings)> {
        let mut recorder = Recorder::new(text);
        validator.begin(document.name().clone());
        if self.schema.grammar.has_namespaces() {
            let mut resolving = Resolving::new(document.name().clone(), validator);
            self.read(document, text, &mut Both(&mut resolving, &mut recorder))?;
        } else {
            self.read(document, text, &mut Both(validator, &mut recorder))?;
        }
        let (reader, document) = (self.clone(), document.clone());
        // How deep the result may be is judged when it is validated.
        let limits = Limits { document_depth: u64::MAX, ..self.settings.limits };
        let reread = move |text: &str| {
            let mut recorder = Recorder::new(text);
            reader.read_within(&limits, &document, text, &mut recorder).ok()?;
            Some(recorder.into_table())
        };
        let dtd = (&*self.schema.grammar, &self.defaults);
        Ok((recorder.into_source(text.clone(), dtd, Arc::new(reread)), validator.finish()))
    }

    pub fn read(
        &self,
        document: &Document,
        text: &str,
        sink: &mut impl DocumentSink,
    ) -> Result<()> {
        self.read_within(&self.settings.limits, document, text, sink)
    }

    fn read_within(
        &self,
        limits: &Limits,
        document: &Document,
        text: &str,
        sink: &mut impl DocumentSink,
    ) -> Result<()> {
        // The reader would skip it, and its offsets would then not be those of the text.
        if text.starts_with('\u{FEFF}') {
            let fault = format!("{} starts with two byte-order marks", document.name());
            return Err(Error::malformed(Diagnostic::error(fault)));
        }
        let input = Input {
            name: document.name().clone(),
            folder: document.folder(),
            content: Content::Text(text),
        };
        let options = ReadOptions { dtd: self.schema.dtd(), resolver: &self.resolver, limits };
        document::read(input, &options, sink)
    }

    pub fn validator(&self) -> Validator {
        Validator::new(self.schema.grammar.clone())
            .allowing_typed_roots(self.settings.root.is_none())
    }
}

/// Sends each event to two sinks.
struct Both<'a, A, B>(&'a mut A, &'a mut B);

impl<A: DocumentSink, B: DocumentSink> DocumentSink for Both<'_, A, B> {
    fn own_dtd(&mut self, grammar: &dyn Fn() -> Arc<Grammar>) {
        self.0.own_dtd(grammar);
        self.1.own_dtd(grammar);
    }

    fn prolog(&mut self, prolog: &Prolog) {
        self.0.prolog(prolog);
        self.1.prolog(prolog);
    }

    #[inline]
    fn start(&mut self, element: Name, attributes: &[GivenAttribute<'_>], place: &dyn Place) {
        self.0.start(element, attributes, place);
        self.1.start(element, attributes, place);
    }

    #[inline]
    fn text(&mut self, text: &str, kind: TextKind, place: &dyn Place) {
        self.0.text(text, kind, place);
        self.1.text(text, kind, place);
    }

    fn other_markup(&mut self, place: &dyn Place) {
        self.0.other_markup(place);
        self.1.other_markup(place);
    }

    #[inline]
    fn end(&mut self, place: &dyn Place) {
        self.0.end(place);
        self.1.end(place);
    }

    fn invalid(&mut self, fault: Diagnostic) {
        self.0.invalid(fault.clone());
        self.1.invalid(fault);
    }
}
