//! An evolution that a program steps through.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::{Document, Report, Schema};
use crate::base::{Error, Line, Result};
use crate::engine::evolve::Evolve;
use crate::engine::{Algorithm, Timeline};
use crate::formats::Revision;
use crate::job::evolve::{self, Inputs, Strategy};
use crate::job::{Explained, write};

/// A schema on its way to taking some documents: a lazy iterator of steps that can also go back.
///
/// ```
/// use hedgerow::{Document, Format, Options, Schema};
///
/// let schema = Schema::parse("S -> s[A]\nA -> a[]\n", Format::Rtg, &Options::default())?;
/// let mut run = schema.evolve_least(&[Document::from_text("new.tree", "s(a, a)")])?;
///
/// let merge = run.find(|step| step.headline().starts_with("merge")).unwrap();
/// assert_eq!(merge.headline(), "merge S, S′");
///
/// run.back();
/// assert_eq!(run.next(), Some(merge));
/// assert_eq!(run.finish()?.text(), Some("S -> s[A.A?]\nA -> a[]\n"));
/// # Ok::<(), hedgerow::Error>(())
/// ```
#[derive(Clone)]
pub struct Evolution {
    job: Arc<evolve::Evolution>,
    run: Timeline<Evolve>,
}

/// One step of an algorithm, in words. The wording is for people and may change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    headline: String,
    details: Vec<String>,
}

/// A finished evolution, read back and checked against the promises.
#[derive(Clone)]
pub struct Evolved {
    job: Arc<evolve::Evolution>,
    revision: Option<Revision>,
    report: Report,
}

impl Evolution {
    pub(super) fn start(
        schema: &Schema,
        documents: &[Document],
        strategy: Strategy,
    ) -> Result<Evolution> {
        let inputs = Inputs::new(vec![schema.inner.clone()], Document::unwrap_all(documents));
        let job = evolve::Evolution::prepare(inputs, &schema.settings)?;
        Ok(Evolution { run: Timeline::new(job.start(strategy.into())?), job: Arc::new(job) })
    }

    /// Undoes the last step, if there is one.
    pub fn back(&mut self) {
        self.run.back();
    }

    /// Takes the remaining steps, and checks the new schema.
    pub fn finish(self) -> Result<Evolved> {
        let outcome = self.job.conclude(&self.run.state().clone().finished())?;
        Ok(Evolved {
            job: self.job,
            report: Report::of(&outcome.report),
            revision: outcome.revision,
        })
    }
}

impl Iterator for Evolution {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        let step = self.run.forward()?;
        let details = Evolve::details(step).iter().map(Line::to_string).collect();
        Some(Step { headline: Evolve::headline(step).to_string(), details })
    }
}

impl fmt::Debug for Evolution {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Evolution").finish_non_exhaustive()
    }
}

impl Step {
    /// What the step did, in one short line.
    pub fn headline(&self) -> &str {
        &self.headline
    }

    /// The particulars, such as the new rule, a line each.
    pub fn details(&self) -> &[String] {
        &self.details
    }
}

impl Evolved {
    /// The changes with their causes, or why there is no new schema.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The new schema's main file, unless a malformed document stands in the way.
    pub fn text(&self) -> Option<&str> {
        self.revision.as_ref().map(|revision| revision.standalone.text.as_str())
    }

    /// Writes the new schema atomically, as `-o` does. An input is not overwritten.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let revision = self
            .revision
            .as_ref()
            .ok_or_else(|| Error::usage("there is no new schema to write"))?;
        let files = write::files_at(revision, path.as_ref(), &self.job.input_paths())?;
        write::together(&files, write::Role::Output, self.job.read_log()).map(drop)
    }
}

impl fmt::Debug for Evolved {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Evolved").field("report", &self.report).finish_non_exhaustive()
    }
}
