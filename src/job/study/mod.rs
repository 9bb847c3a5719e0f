//! Small runs that show one thing closely: a proof, or the inside of a step of a larger run.

mod covering;
mod parsing;
mod wrapping;

use std::any::Any;
use std::sync::Arc;

use super::Settings;
use super::compare::Comparison;
use super::documents::Document;
use super::explain::Illustrated;
use super::proof::Prover;
use crate::base::{Error, Result};
use crate::engine::Algorithm;
use crate::engine::closure::Wrapping;
use crate::engine::evolve::{self, Evolve};
use crate::engine::exchange::Derivation;
use crate::engine::illa::{self, Parsing};
use crate::engine::inclusion::{self, Covering, Inclusion};
use crate::engine::models::{self, Fitter};

/// Each step copies the tree, so a larger one does not gain its elements one by one.
const MOST_WRAPPED_NODES: usize = 2_000;

#[derive(Clone)]
pub enum Study {
    Proof(Arc<Prover>, Derivation),
    Parsing(Parsing),
    Covering(Box<Covering>),
    Wrapping(Wrapping),
}

impl Study {
    pub fn title(&self) -> String {
        match self {
            Study::Proof(_, run) => run.title(),
            Study::Parsing(run) => run.title(),
            Study::Covering(run) => run.title(),
            Study::Wrapping(run) => run.title(),
        }
    }

    /// Whether [`Study::inside`] may find a run. It costs nothing.
    pub fn may_be_inside(state: &dyn Any, step: &dyn Any) -> bool {
        failed_parse(state, step).is_some() || weak_pair(state, step).is_some()
    }

    /// The run inside the `step` that led to `state`, which may be those of any algorithm.
    pub fn inside(state: &dyn Any, step: &dyn Any) -> Option<Study> {
        if let Some((inclusion, pair)) = weak_pair(state, step) {
            return Some(Study::Covering(Box::new(inclusion.covering(pair)?)));
        }
        let (subject, search, node) = failed_parse(state, step)?;
        let (table, failure) = search.parse(node);
        Some(Study::Parsing(Parsing::new(subject.title, table, &failure?.word)))
    }

    /// `document` gaining the elements that make it valid under the new schema.
    pub fn wrapping(
        comparison: &Comparison,
        document: &Document,
        settings: &Settings,
    ) -> Result<Study> {
        let embedding = comparison.embedding(document, settings)?.finished();
        let Ok(derivation) = embedding.derivation() else {
            return Err(Error::usage(comparison.embedded(document, &embedding).message));
        };
        if derivation.size() > MOST_WRAPPED_NODES {
            return Err(Error::usage(format!(
                "the valid tree has over {MOST_WRAPPED_NODES} nodes, too many to step through"
            )));
        }
        let examples = embedding.examples();
        let grammar = Arc::new(examples.grammar().clone());
        Ok(Study::Wrapping(Wrapping::new(grammar, examples.elements(&derivation))))
    }
}

fn weak_pair<'a>(state: &'a dyn Any, step: &dyn Any) -> Option<(&'a Inclusion, inclusion::Pair)> {
    let inclusion: &Inclusion = state.downcast_ref()?;
    let inclusion::Step::Pair { pair, .. } = step.downcast_ref()? else { return None };
    (inclusion.closure().is_some() && pair.new.is_some()).then_some((inclusion, *pair))
}

fn failed_parse<'a>(
    state: &'a dyn Any,
    step: &'a dyn Any,
) -> Option<(&'a evolve::Subject, &'a illa::Illa, illa::NodeId)> {
    let evolve::Step::Fit { subject, step: models::Step::Search(illa::Step::Fail { node, .. }) } =
        step.downcast_ref()?
    else {
        return None;
    };
    match state.downcast_ref::<Evolve>()?.current()? {
        (_, Fitter::Search(search)) => Some((subject, search, *node)),
        _ => None,
    }
}
