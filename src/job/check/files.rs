//! What `check` makes of the files that it is given, where the schema may itself be a document.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use super::{CheckReport, Checked, check, check_causes, is_document};
use crate::base::{Error, Location, Name, Position, Result};
use crate::formats::{Format, Schema};
use crate::grammar::{
    DocumentSink, Fault, Findings, GivenAttribute, Place, Problem, Prolog, TextKind,
};
use crate::job::documents::{Document, DocumentReader, discover, is_document_name};
use crate::job::examine::{SchemaReport, examine};
use crate::job::{Settings, load};
use crate::xml::encoding::decode;

/// Bytes at the start of a large document in which its DOCTYPE is looked for first.
const HEAD: usize = 1 << 20;

/// The answer of `check`.
pub enum Checking {
    Documents(CheckReport),
    /// There were no documents.
    Schema(SchemaReport),
}

/// Validates the documents at `paths`, and the schema if it is one; else examines the schema.
pub fn check_files(
    schema: &Path,
    paths: &[PathBuf],
    by_cause: bool,
    settings: &Settings,
) -> Result<Checking> {
    let file = open(schema)?;
    let schema = match load_schema(&file, settings) {
        Err(error @ Error::Malformed(_))
            if paths.is_empty()
                && (is_document_name(schema) || is_markup_in_pipe(&file, settings)) =>
        {
            return without_schema(file, settings).map(Checking::Documents).ok_or(error);
        }
        other => other?,
    };
    if !is_document(&schema) && paths.is_empty() {
        return Ok(Checking::Schema(examine(&schema, settings)));
    }
    let documents = match (is_document(&schema), file.path()) {
        (false, _) => discover(paths)?,
        (true, Some(own)) => discover(&[&[own.to_owned()], paths].concat())?,
        // A pipe cannot be opened again.
        (true, None) => [vec![file], discover(paths)?].concat(),
    };
    let check = if by_cause { check_causes } else { check };
    check(&schema, &documents, settings).map(Checking::Documents)
}

/// The file that stands as the schema. Like any document it may be packed, or come from a pipe.
fn open(path: &Path) -> Result<Document> {
    if path.is_dir() {
        return Err(Error::reading(path, io::ErrorKind::IsADirectory.into()));
    }
    let found = discover(&[path.to_owned()])?.pop();
    found.ok_or_else(|| Error::reading(path, io::ErrorKind::NotFound.into()))
}

fn load_schema(file: &Document, settings: &Settings) -> Result<Schema> {
    let path = Path::new(&**file.name());
    if let Some(schema) = from_head(file, settings) {
        return Ok(schema);
    } else if let Some(path) = file.path()
        && !file.is_compressed()
    {
        return load::schema(path, settings);
    }
    let decoded = decode(&file.head(usize::MAX, &settings.limits)?, file.name())?;
    let format = Format::of_file(path, &decoded.text);
    load::from_decoded(path, decoded, format, settings)
}

/// The DTD of a large document, read without holding the whole document in memory.
fn from_head(file: &Document, settings: &Settings) -> Option<Schema> {
    let path = Path::new(&**file.name());
    if Format::of_path(path).is_some() || file.size() <= HEAD as u64 && !file.is_compressed() {
        return None;
    }
    let head = file.head(HEAD, &settings.limits).ok().filter(|head| head.len() == HEAD)?;
    // Of any four cuts in a row, one falls between characters in every encoding.
    let text = (0..4).find_map(|cut| decode(&head[..HEAD - cut], file.name()).ok())?;
    let format = Format::of_file(path, &text.text);
    if !format.language().is_written_in_doctype() {
        return None;
    }
    load::from_decoded(path, text, format, settings).ok().filter(is_document)
}

/// Whether a pipe, which has no extension to go by, holds tags and is no XSD.
fn is_markup_in_pipe(file: &Document, settings: &Settings) -> bool {
    if file.path().is_some() {
        return false;
    }
    let head = file.head(HEAD, &settings.limits).unwrap_or_default();
    let text = String::from_utf8_lossy(&head);
    let has_declarations = text.contains("<!ELEMENT") && !text.contains("<!DOCTYPE");
    Format::of_file(Path::new(""), &text).language().is_written_in_doctype() && !has_declarations
}

/// The answer for a lone document that yields no schema. If it is malformed or has no DOCTYPE,
/// that is a "no". Otherwise the trouble lies in the DTD that it names.
fn without_schema(document: Document, settings: &Settings) -> Option<CheckReport> {
    let mut opening = Opening::default();
    let outcome = match DocumentReader::new(None, settings).read(&document, &mut opening) {
        Err(error @ Error::Malformed(_)) => Err(error),
        Ok(()) if !opening.has_doctype => Ok(no_doctype(&document, opening.root?)),
        _ => return None,
    };
    Some(CheckReport {
        schema: document.name().clone(),
        warnings: Vec::new(),
        documents: vec![Checked { document, outcome }],
        rules: BTreeMap::new(),
        causes: None,
    })
}

fn no_doctype(document: &Document, root: Position) -> Findings {
    let problem = Problem::Markup {
        message: "the document has no DOCTYPE, so there is no schema that it is valid under".into(),
        help: Some("name the schema first and the documents after it".into()),
    };
    let location = Location::new(document.name().clone(), root);
    let fault = Fault { location, path: Default::default(), rule: None, problem, excerpt: None };
    Findings { faults: vec![fault], omitted: 0 }
}

/// Notes how a document begins.
#[derive(Default)]
struct Opening {
    has_doctype: bool,
    root: Option<Position>,
}

impl DocumentSink for Opening {
    fn prolog(&mut self, _: &Prolog) {
        self.has_doctype = true;
    }

    fn start(&mut self, _: Name, _: &[GivenAttribute<'_>], place: &dyn Place) {
        self.root.get_or_insert_with(|| place.position());
    }

    fn text(&mut self, _: &str, _: TextKind, _: &dyn Place) {}

    fn end(&mut self, _: &dyn Place) {}
}
