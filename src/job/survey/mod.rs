//! Reads documents once, in parallel, into the summary that schemas are evolved or inferred from.

#[cfg(test)]
mod tests;

use super::Settings;
use super::check::read_all;
use super::documents::{Document, DocumentReader};
use crate::base::{Error, Result};
use crate::formats::Schema;
use crate::grammar::{Doctypes, Findings, Grain, Summariser, Summary};

pub struct Survey {
    pub summary: Summary,
    /// Why some documents could not be read to the end. They are no part of the summary.
    pub bad: Vec<Error>,
    /// What no change of schema should excuse: duplicate IDs, dangling references and the like.
    pub document_faults: Findings,
    pub doctypes: Doctypes,
}

/// Summarises `documents`. The schema, if any, supplies entities and the types of attributes.
pub fn survey(
    schema: Option<&Schema>,
    documents: &[Document],
    grain: Grain,
    settings: &Settings,
) -> Result<Survey> {
    survey_with(&DocumentReader::new(schema, settings), schema, documents, grain, settings)
}

/// The same with another reader, such as one for namespaces where there is no XSD yet.
pub fn survey_with(
    reader: &DocumentReader,
    schema: Option<&Schema>,
    documents: &[Document],
    grain: Grain,
    settings: &Settings,
) -> Result<Survey> {
    // The summariser looks rules up by their elements' names, which an XSD's do not go by.
    let grammar = schema.map(|schema| &schema.grammar).filter(|it| !it.has_namespaces());
    let new_sink = || Summariser::new(grammar.cloned(), grain);
    let (outcomes, summarisers) = read_all(documents, settings, new_sink, |sink, document| {
        sink.begin(document.name().clone());
        reader.read(document, sink)?;
        Ok(sink.finish())
    })?;

    let summary = Summary { grain, ..Summary::default() };
    let mut survey = Survey {
        summary,
        bad: Vec::new(),
        document_faults: Findings::default(),
        doctypes: Doctypes::default(),
    };
    for summariser in summarisers {
        survey.doctypes.merge(summariser.doctypes());
        survey.summary.merge(summariser.into_summary());
    }
    for outcome in outcomes {
        match outcome {
            Ok(findings) => {
                survey.document_faults.faults.extend(findings.faults);
                survey.document_faults.omitted += findings.omitted;
            }
            Err(error) => survey.bad.push(error),
        }
    }
    Ok(survey)
}
