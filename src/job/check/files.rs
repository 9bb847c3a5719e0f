//! What `check` makes of the files that it is given, where the schema may itself be a document.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::{CheckReport, Checked, check, is_document};
use crate::base::{Error, Result};
use crate::formats::{Format, Schema};
use crate::grammar::Grain;
use crate::job::documents::{discover, is_document_name};
use crate::job::examine::{SchemaReport, examine};
use crate::job::survey::{BadDocument, survey};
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
            return as_malformed_document(schema, settings).map(Checking::Documents).ok_or(error);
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

/// A lone document that is not well-formed is a "no", not a schema that could not be read.
fn as_malformed_document(path: &Path, settings: &Settings) -> Option<CheckReport> {
    let documents = discover(&[path.to_owned()]).ok()?;
    let BadDocument { document, error } =
        survey(None, &documents, Grain::Element, settings).ok()?.bad.pop()?;
    matches!(error, Error::Malformed(_)).then(|| CheckReport {
        schema: document.name().clone(),
        warnings: Vec::new(),
        documents: vec![Checked { document, outcome: Err(error) }],
        rules: BTreeMap::new(),
    })
}
