//! What `check` makes of the files that it is given, where the schema may itself be a document.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::{CheckReport, Checked, check, is_document};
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
pub fn check_files(schema: &Path, paths: &[PathBuf], settings: &Settings) -> Result<Checking> {
    let loaded = from_head(schema, settings).map_or_else(|| load::schema(schema, settings), Ok);
    let schema = match loaded {
        Err(error @ Error::Malformed(_)) if paths.is_empty() && is_document_name(schema) => {
            return without_schema(schema, settings).map(Checking::Documents).ok_or(error);
        }
        other => other?,
    };
    let own = is_document(&schema).then(|| schema.path.clone());
    let paths: Vec<PathBuf> = own.into_iter().chain(paths.iter().cloned()).collect();
    if paths.is_empty() {
        return Ok(Checking::Schema(examine(&schema, settings)));
    }
    check(&schema, &discover(&paths)?, settings).map(Checking::Documents)
}

/// The DTD of a large document, read without holding the whole document in memory.
fn from_head(path: &Path, settings: &Settings) -> Option<Schema> {
    if Format::of_path(path).is_some() || path.metadata().ok()?.len() <= HEAD as u64 {
        return None;
    }
    let mut head = vec![0; HEAD];
    File::open(path).ok()?.read_exact(&mut head).ok()?;
    // Of any four cuts in a row, one falls between characters in every encoding.
    let name = path.to_string_lossy();
    let text = (0..4).find_map(|cut| decode(&head[..HEAD - cut], &name).ok())?;
    load::from_decoded(path, text, Format::Dtd, settings).ok().filter(is_document)
}

/// The answer for a lone document that yields no schema. If it is malformed or has no DOCTYPE,
/// that is a "no". Otherwise the trouble lies in the DTD that it names.
fn without_schema(path: &Path, settings: &Settings) -> Option<CheckReport> {
    let document = discover(&[path.to_owned()]).ok()?.pop()?;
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
