//! Whole runs of the driver, judged by brute force on small grammars.

mod infer;
mod least;
mod search;
mod single_type;

use std::sync::Arc;

use super::{Evolve, Expressiveness, Method, Problem, Sample, Strategy};
use crate::base::Limits;
use crate::engine::Algorithm;
use crate::formats::Format;
use crate::grammar::{Grain, Grammar, Summary, Tree};

pub fn language(format: Format) -> Expressiveness {
    format.language().expressiveness()
}

/// Tree grammars with a rule for each path.
pub fn single_type_grammars() -> Expressiveness {
    Expressiveness { grain: Grain::Path, ..language(Format::Rtg) }
}

/// A problem without rejects, whose result is written anew.
pub fn problem(schemas: &[Grammar], trees: &[Tree], language: Expressiveness) -> Problem {
    Problem {
        schemas: schemas.iter().cloned().map(Arc::new).collect(),
        documents: Arc::new(Summary::of_trees(trees, language.grain)),
        rejects: Arc::default(),
        language,
        sharing: None,
        root: None,
        limits: Limits::default(),
    }
}

/// The same, with a result that keeps the text of the first schema.
pub fn revision(schemas: &[Grammar], trees: &[Tree], language: Expressiveness) -> Problem {
    Problem { sharing: Some(Arc::default()), ..problem(schemas, trees, language) }
}

pub fn start(problem: Problem, method: impl Into<Method>) -> Evolve {
    Evolve::new(Arc::new(problem), method.into(), None)
}

/// The least grammar for the schemas and documents of `problem`.
fn least_grammar(problem: &Problem) -> Grammar {
    let problem = Problem { rejects: Arc::default(), ..problem.clone() };
    start(problem, Strategy::Least).finished().result().grammar
}

/// Each tree by itself, named by its index.
fn samples(trees: &[Tree]) -> Arc<[Sample]> {
    let sample = |(index, tree): (usize, &Tree)| Sample {
        name: index.to_string().into(),
        summary: Summary::of_trees(std::slice::from_ref(tree), Grain::Element),
    };
    trees.iter().enumerate().map(sample).collect()
}
