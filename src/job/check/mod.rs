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

use super::causes::{Causes, Gatherer};
use super::documents::{Document, DocumentReader};
use super::{Settings, examine};
use crate::base::{Error, Name, Result};
use crate::formats::Schema;
use crate::grammar::{DocumentSink, Fault, Findings, Problem, TypeProblem, Validator};

/// Validates each document. One that is malformed or unreadable does not stop the others.
pub fn check(schema: &Schema, documents: &[Document], settings: &Settings) -> Result<CheckReport> {
    Ok(check_with(schema, documents, settings, |validator| validator)?.0)
}

/// The same, with the faults grouped by their causes too.
pub fn check_causes(
    schema: &Schema,
    documents: &[Document],
    settings: &Settings,
) -> Result<CheckReport> {
    let (report, gatherers) = check_with(schema, documents, settings, Gatherer::new)?;
    Ok(CheckReport { causes: Some(Causes::of(gatherers).ranked()), ..report })
}

/// A sink that validates.
trait Checker: DocumentSink + Send {
    fn validator(&mut self) -> &mut Validator;
    fn end_document(&mut self, _is_whole: bool) {}
}

impl Checker for Validator {
    fn validator(&mut self) -> &mut Validator {
        self
    }
}

impl Checker for Gatherer {
    fn validator(&mut self) -> &mut Validator {
        &mut self.validator
    }

    fn end_document(&mut self, is_whole: bool) {
        Gatherer::end_document(self, is_whole);
    }
}

fn check_with<C: Checker>(
    schema: &Schema,
    documents: &[Document],
    settings: &Settings,
    checker: fn(Validator) -> C,
) -> Result<(CheckReport, Vec<C>)> {
    let reader = DocumentReader::new(Some(schema), settings);
    let validate = |checker: &mut C, document: &Document| {
        let validator = checker.validator();
        validator.begin(document.name().clone());
        if is_own_schema(document, schema) {
            validator.heed_doctype();
            schema.warnings.iter().for_each(|fault| validator.invalid(fault.clone()));
        }
        let outcome = reader.read(document, checker);
        checker.end_document(outcome.is_ok());
        outcome.and_then(|()| decided(checker.validator().finish()))
    };
    let new_checker = || {
        checker(
            Validator::new(schema.grammar.clone()).allowing_typed_roots(settings.root.is_none()),
        )
    };
    let (read, mut warnings) = rayon::join(
        || read_all(documents, settings, new_checker, validate),
        || examine::determinism_warnings(schema, &settings.limits),
    );
    if !documents.iter().any(|document| is_own_schema(document, schema)) {
        warnings.extend(schema.warnings.iter().cloned().map(examine::as_warning));
    }
    warnings.extend_from_slice(schema.notes());
    warnings.extend(settings.resolver().catalog_warnings());
    let (outcomes, checkers) = read?;
    let outcomes = documents.iter().cloned().zip(outcomes);
    let documents: Vec<_> =
        outcomes.map(|(document, outcome)| Checked { document, outcome }).collect();

    let faults = documents.iter().flat_map(Checked::faults);
    let broken: BTreeSet<Name> = faults.filter_map(|fault| fault.rule).collect();
    let locate = |rule| Some((rule, schema.location_of(rule)?));
    let rules: BTreeMap<_, _> = broken.into_iter().filter_map(locate).collect();
    Ok((
        CheckReport { schema: schema.name.clone(), warnings, documents, rules, causes: None },
        checkers,
    ))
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
