//! The small runs that a lesson plays before or after its algorithm.

use std::sync::Arc;

use super::Subject;
use super::files::Files;
use crate::base::{Error, Result};
use crate::formats::lesson::{Anchor, Part, PartKind, Source};
use crate::job::evolve::Evolution;
use crate::job::proof::Prover;
use crate::job::study::Study;
use crate::job::{Explained, Settings};

/// `None` for the part that is the run of `subject` itself.
pub(super) fn study(
    part: &Part,
    subject: &Subject,
    source: &Source,
    files: &mut Files,
    settings: &Settings,
) -> Result<Option<Study>> {
    let at = |offset: usize, error: Error| match error {
        Error::Cancelled => error,
        _ => source.fault(offset, error.diagnostic().message()),
    };
    let study = match (&part.kind, subject) {
        (PartKind::Run, _) => return Ok(None),
        (PartKind::Proof(term), Subject::Evolve(inputs, _)) => {
            let prover = Prover::new(inputs, settings)?;
            let goal =
                prover.read_goal(&term.text, settings).map_err(|error| at(term.offset, error))?;
            let derivation = prover.derivation(goal, prover.grain, settings);
            Some(Study::Proof(Arc::new(prover), derivation))
        }
        (PartKind::Inside(anchor), Subject::Evolve(inputs, method)) => inside(
            Evolution::prepare(inputs.clone(), settings)?.start(method.clone())?,
            anchor,
            settings,
        )?,
        (PartKind::Inside(anchor), Subject::Compare(comparison)) => {
            inside(comparison.inclusion(settings), anchor, settings)?
        }
        (PartKind::Embed(mention), Subject::Compare(comparison)) => {
            let documents = files.documents(std::slice::from_ref(mention))?;
            let [document] = &documents[..] else {
                return Err(source.fault(mention.offset, "expected one document"));
            };
            Some(
                Study::wrapping(comparison, document, settings)
                    .map_err(|error| at(mention.offset, error))?,
            )
        }
        _ => None,
    };
    match study {
        Some(study) => Ok(Some(study)),
        None => Err(source.fault(part.offset, "no step with these words has a run inside it")),
    }
}

fn inside<A: Explained>(mut run: A, anchor: &Anchor, settings: &Settings) -> Result<Option<Study>> {
    while let Some(step) = run.next() {
        settings.progress.carry_on()?;
        if Study::may_be_inside(&run, &step)
            && anchor.holds_at(1, |_| A::headline(&step).to_string())
        {
            return Ok(Study::inside(&run, &step));
        }
    }
    Ok(None)
}
