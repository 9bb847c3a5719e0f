//! What one rule for each element would cost, beside one for each path.

use std::sync::Arc;

use crate::engine::Algorithm;
use crate::engine::evolve::{Declarations, Evolve, Expressiveness, Problem, Strategy};
use crate::engine::inclusion::{Answer, decide};
use crate::grammar::{Grain, Grammar};

/// The least local and the least single-type grammar of some inputs, as far as they concern
/// elements.
pub struct LeastGrammars {
    pub local: Grammar,
    pub single_type: Grammar,
    /// `Refuted`, with a tree that only the local one has, unless the two have the same trees.
    pub difference: Answer,
}

impl LeastGrammars {
    /// For the inputs of a run that finds its contexts by path.
    pub fn of(run: &Evolve) -> Option<LeastGrammars> {
        let (inputs, limits) = (Arc::new(run.paths()?.inputs().grammar()), run.problem().limits);
        let least = |grain| {
            let problem = Problem {
                schemas: vec![inputs.clone()],
                documents: Arc::default(),
                rejects: Arc::default(),
                language: Expressiveness {
                    grain,
                    needs_determinism: false,
                    orders_mixed_content: true,
                    has_all_groups: false,
                    names_roots: true,
                    declarations: Declarations::None,
                },
                sharing: Some(Arc::default()),
                root: None,
                limits,
            };
            let finished = Evolve::new(Arc::new(problem), Strategy::Least.into(), None).finished();
            finished.gave_up().is_none().then(|| finished.result().grammar.reduced())
        };
        let (local, single_type) = (least(Grain::Element)?, least(Grain::Path)?);
        Some(LeastGrammars {
            difference: decide(&local, &single_type, &limits),
            local,
            single_type,
        })
    }
}
