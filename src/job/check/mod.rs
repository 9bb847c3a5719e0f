//! Validating documents against a schema.

mod batch;
mod files;
mod report;
#[cfg(test)]
mod tests;
mod typed_wording;
mod wording;

use std::collections::{BTreeMap, BTreeSet};

pub(super) use batch::read_all;
pub use files::{Checking, check_files};
pub use report::{CheckReport, Checked};

use super::documents::{Document, DocumentReader};
use super::{Settings, examine};
use crate::base::{Error, Name, Result};
use crate::formats::Schema;
use crate::grammar::{DocumentSink, Fault, Findings, Problem, TypeProblem, Validator};

/// Validates each document. One that is malformed or unreadable does not stop the others.
pub fn check(schema: &Schema, documents: &[Document], settings: &Settings) -> Result<CheckReport> {
    let reader = DocumentReader::new(Some(schema), settings);
    let validate = |validator: &mut Validator, document: &Document| {
        validator.begin(document.name().clone());
        if is_own_schema(document, schema) {
            validator.heed_doctype();
            schema.warnings.iter().for_each(|fault| validator.invalid(fault.clone()));
        }
        reader.read(document, validator)?;
        decided(validator.finish())
    };
    let validator =
        || Validator::new(schema.grammar.clone()).allowing_typed_roots(settings.root.is_none());
    let (read, mut warnings) = rayon::join(
        || read_all(documents, settings, validator, validate),
        || examine::determinism_warnings(schema, &settings.limits),
    );
    if !documents.iter().any(|document| is_own_schema(document, schema)) {
        warnings.extend(schema.warnings.iter().cloned().map(examine::as_warning));
    }
    warnings.extend_from_slice(schema.notes());
    warnings.extend(settings.resolver().catalog_warnings());
    let outcomes = documents.iter().cloned().zip(read?.0);
    let documents: Vec<_> =
        outcomes.map(|(document, outcome)| Checked { document, outcome }).collect();

    let faults = documents.iter().flat_map(Checked::faults);
    let broken: BTreeSet<Name> = faults.filter_map(|fault| fault.rule).collect();
    let locate = |rule| Some((rule, schema.location_of(rule)?));
    let rules: BTreeMap<_, _> = broken.into_iter().filter_map(locate).collect();
    Ok(CheckReport { schema: schema.name.clone(), warnings, documents, rules })
}

/// A document whose only faults are values that could not be checked is neither valid nor invalid.
fn decided(findings: Findings) -> Result<Findings> {
    let is_doubt = |it: &Fault| matches!(it.problem, Problem::Typed(TypeProblem::Unchecked { .. }));
    match findings.faults.first() {
        Some(first) if findings.faults.iter().all(is_doubt) => {
            Err(Error::undecided(first.diagnostic()))
        }
        _ => Ok(findings),
    }
}

/// Whether the schema was read from a document's DOCTYPE.
fn is_document(schema: &Schema) -> bool {
    schema.dtd().is_some_and(|dtd| dtd.root().is_some())
}

fn is_own_schema(document: &Document, schema: &Schema) -> bool {
    is_document(schema)
        && document.path().map_or(*document.name() == schema.name, |path| path == schema.path)
}
