//! An evolution that a program steps through.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::{Document, Report, Schema};
use crate::base::{Error, Line, Result};
use crate::engine::Timeline;
use crate::engine::search::Wishes;
use crate::formats::Revision;
use crate::job::evolve::{self, Inputs, Outcome, Strategy};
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
pub struct Evolution {
    job: Arc<evolve::Evolution>,
    run: Box<dyn Run>,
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
        let inputs = Inputs {
            schemas: vec![schema.inner.clone()],
            documents: Document::unwrap_all(documents),
            rejects: Vec::new(),
            format: schema.format(),
            skip_bad: false,
        };
        let job = evolve::Evolution::prepare(inputs, &schema.settings)?;
        let run = match job.single_type(strategy) {
            Some(types) => stepped(types, strategy, evolve::Evolution::conclude_single_type),
            None if strategy == Strategy::Least => {
                stepped(job.least(), strategy, evolve::Evolution::conclude)
            }
            None => stepped(job.search(Wishes::default()), strategy, |job, _, search| {
                job.conclude_search(search)
            }),
        };
        Ok(Evolution { job: Arc::new(job), run })
    }

    /// Undoes the last step, if there is one.
    pub fn back(&mut self) {
        self.run.back();
    }

    /// Takes the remaining steps, and checks the new schema.
    pub fn finish(mut self) -> Result<Evolved> {
        let outcome = self.run.finish(&self.job)?;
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
        self.run.forward()
    }
}

impl Clone for Evolution {
    fn clone(&self) -> Evolution {
        Evolution { job: self.job.clone(), run: self.run.fork() }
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

/// A timeline of any algorithm.
trait Run: Send {
    fn forward(&mut self) -> Option<Step>;
    fn back(&mut self);
    fn finish(&mut self, job: &evolve::Evolution) -> Result<Outcome>;
    fn fork(&self) -> Box<dyn Run>;
}

type Conclude<A> = fn(&evolve::Evolution, Strategy, &A) -> Result<Outcome>;

#[derive(Clone)]
struct Stepped<A: Explained> {
    timeline: Timeline<A>,
    strategy: Strategy,
    conclude: Conclude<A>,
}

fn stepped<A: Explained>(algorithm: A, strategy: Strategy, conclude: Conclude<A>) -> Box<dyn Run> {
    Box::new(Stepped { timeline: Timeline::new(algorithm), strategy, conclude })
}

impl<A: Explained> Run for Stepped<A> {
    fn forward(&mut self) -> Option<Step> {
        let step = self.timeline.forward()?;
        let details = A::details(step).iter().map(Line::to_string).collect();
        Some(Step { headline: A::headline(step).to_string(), details })
    }

    fn back(&mut self) {
        self.timeline.back();
    }

    fn finish(&mut self, job: &evolve::Evolution) -> Result<Outcome> {
        (self.conclude)(job, self.strategy, &self.timeline.state().clone().finished())
    }

    fn fork(&self) -> Box<dyn Run> {
        Box::new(self.clone())
    }
}
