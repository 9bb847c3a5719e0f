//! An evolution whose result is an XSD, or a single-type grammar.

use std::sync::Arc;

use super::{Evolution, EvolveReport, Inputs, Outcome, Strategy, refuse_stray_root};
use crate::base::{Diagnostic, Error, Result};
use crate::engine::Algorithm;
use crate::engine::single_type::SingleType;
use crate::formats::Format;
use crate::job::Settings;
use crate::job::xsd_target::{ByPath, Notes, lowered};

impl Inputs {
    /// Whether one element may get several types. A grammar keeps those that an XSD gives it.
    pub(super) fn need_paths(&self) -> bool {
        let has_xsd = self.schemas.iter().any(|schema| schema.format() == Format::Xsd);
        self.format == Format::Xsd || (self.format == Format::Rtg && has_xsd)
    }

    /// Restates each XSD for a result of another format, and returns what that loses.
    pub(super) fn lower(&mut self, settings: &Settings) -> Notes {
        let mut notes = Notes::default();
        for schema in self.schemas.iter_mut().filter(|_| self.format != Format::Xsd) {
            *schema = lowered(schema, self.format, &settings.limits, &mut notes);
        }
        notes
    }
}

impl Evolution {
    /// As [`prepare`](Evolution::prepare). With `single_type`, even a grammar need not be local.
    pub fn prepare_as(inputs: Inputs, single_type: bool, settings: &Settings) -> Result<Evolution> {
        match single_type {
            true => Evolution::prepare_by_path(inputs, settings),
            false => Evolution::prepare(inputs, settings),
        }
    }

    pub(super) fn prepare_by_path(mut inputs: Inputs, settings: &Settings) -> Result<Evolution> {
        if inputs.format == Format::Dtd {
            let message = Diagnostic::error("a DTD has one declaration for each element");
            return Err(Error::refused(
                message.with_help("--single-type needs .xsd or .rtg output"),
            ));
        }
        let mut notes = inputs.lower(settings);
        let (by_path, survey) = ByPath::prepare(&inputs, settings, &mut notes)?;
        refuse_stray_root(&by_path.problem, settings)?;
        Ok(Evolution {
            inputs,
            survey: Arc::new(survey),
            problem: by_path.problem.clone(),
            rejects: Arc::default(),
            settings: settings.clone(),
            by_path: Some(Arc::new(by_path)),
            notes,
        })
    }

    /// The run for an evolution that was prepared by path; it takes the place of all the others.
    pub fn single_type(&self, strategy: Strategy) -> Option<SingleType> {
        Some(self.by_path.as_ref()?.run(strategy))
    }

    /// The result of a `finished` run, read back and checked against the promises. A search that
    /// lets in a reject, or that cannot be written, gives way to the least strategy.
    pub fn conclude_single_type(
        &self,
        strategy: Strategy,
        finished: &SingleType,
    ) -> Result<Outcome> {
        // SILLA breeds the models of a DTD only.
        let strategy = if strategy == Strategy::Silla { Strategy::Auto } else { strategy };
        let mut report = EvolveReport::new(self, strategy);
        let has_input = !self.inputs.schemas.is_empty() || self.problem.documents.documents > 0;
        let is_readable = self.survey.bad.is_empty() || (self.inputs.skip_bad && has_input);
        let Some(by_path) = self.by_path.as_ref().filter(|_| is_readable) else {
            return Ok(Outcome { revision: None, report: report.refused_for_bad_documents() });
        };
        let checked = by_path.write(&self.inputs, finished).and_then(|(revision, changes)| {
            let verify = |revision| {
                by_path.verify(&self.inputs, &revision, &self.settings).map(|it| (it, revision))
            };
            let xsd = revision.xsd.clone();
            let (verified, revision) = verify(revision).or_else(|error| {
                let xsd = xsd.filter(|_| matches!(error, Error::Undecided(_)));
                let skipping = xsd.and_then(|xsd| xsd.without_lax_content());
                skipping.and_then(|xsd| verify(xsd.revision()).ok()).ok_or(error)
            })?;
            Ok((verified, revision, changes))
        });
        let failure = match &checked {
            Ok(((verified, _), ..)) if !verified.not_rejected.is_empty() => {
                Some("lets in a --reject document")
            }
            Err(Error::Undecided(_)) => Some("cannot be written"),
            _ => None,
        };
        if let Some(failure) = failure.filter(|_| strategy != Strategy::Least) {
            let mut narrower = self.clone();
            let note =
                format!("the schema of `{}` {failure}, so this is the least one", strategy.name());
            narrower.notes.warnings.push(Diagnostic::warning(note));
            let least = by_path.run(Strategy::Least).finished();
            return narrower.conclude_single_type(Strategy::Least, &least);
        }
        let ((verified, has_doubt), revision, changes) = checked?;
        report.has_caveat |= has_doubt;
        report.record(&changes, verified, &revision);
        Ok(Outcome { revision: report.written.then_some(revision), report })
    }
}
