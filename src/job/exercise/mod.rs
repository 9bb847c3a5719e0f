//! Exercises. The engine judges an answer by what it means, and refutes a wrong one.

mod merge;
mod recursion;
mod separate;
#[cfg(test)]
mod tests;

use std::any::Any;
use std::sync::Arc;

pub use recursion::Classification;
pub use separate::Separation;

use super::Settings;
use crate::base::{Line, Name, Result, Tone};
use crate::engine::closure::{self, Closure};
use crate::engine::evolve::Evolve;
use crate::engine::inclusion::{self, Inclusion};
use crate::engine::least::Step;
use merge::{MergedRule, NextPair};

/// A question about one state of a run.
pub trait Exercise {
    fn question(&self) -> String;

    /// How to spell an answer, in a sentence.
    fn advice(&self) -> &'static str;

    /// One right answer.
    fn answer(&self) -> String;

    /// An answer that cannot be read is an error, and so is one that cannot be decided.
    fn judge(&self, answer: &str, settings: &Settings) -> Result<Judgement>;
}

#[derive(Debug)]
pub enum Judgement {
    /// With the reason, and the index of the choice that the run should go on with.
    Right(String, Option<usize>),
    /// With what refutes the answer.
    Wrong(Vec<Line>),
}

/// An exercise that waits for the run to reach the state that it is about.
#[derive(Clone)]
pub enum Task {
    Pair,
    /// The merged rule of this non-terminal, or of any whose merge adds something.
    Rule(Option<Name>),
    Recursion(Arc<Classification>),
    Separate(Arc<Separation>),
}

impl Task {
    /// The exercise on the next step from `state`, which may be that of any algorithm.
    pub fn before_step(&self, state: &dyn Any) -> Option<Arc<dyn Exercise>> {
        if let Task::Recursion(exercise) = self {
            let closure::Step::Classify(class) = next_closure_step(state)? else { return None };
            return class.members.contains(&exercise.name).then(|| exercise.clone() as _);
        }
        let run: &Evolve = state.downcast_ref()?;
        let least = run.local().filter(|_| !run.has_contexts())?;
        let Step::Merge { pair, grows, .. } = least.clone().next()? else { return None };
        let is_meant = |name: Name| name == pair.first || name == pair.second;
        match self {
            Task::Pair => Some(Arc::new(NextPair::new(least, pair))),
            Task::Rule(name) if name.map_or(grows, is_meant) => {
                Some(Arc::new(MergedRule { grammar: least.grammar(), pair }))
            }
            _ => None,
        }
    }

    /// The exercise on a finished run.
    pub fn at_end(&self) -> Option<Arc<dyn Exercise>> {
        if let Task::Separate(exercise) = self { Some(exercise.clone()) } else { None }
    }

    /// Whether it was made for the lesson's own inputs, and not from the run as it stands.
    pub fn needs_own_inputs(&self) -> bool {
        matches!(self, Task::Recursion(_) | Task::Separate(_))
    }

    /// Whether the headline of the next step gives the answer away.
    pub fn is_answered_by_headline(&self) -> bool {
        matches!(self, Task::Pair | Task::Recursion(_))
    }
}

fn next_closure_step(state: &dyn Any) -> Option<closure::Step> {
    if let Some(closure) = state.downcast_ref::<Closure>() {
        return closure.clone().next();
    }
    match state.downcast_ref::<Inclusion>()?.clone().next()? {
        inclusion::Step::Closure(step) => Some(step),
        _ => None,
    }
}

fn wrong(objection: impl std::fmt::Display, evidence: impl IntoIterator<Item = Line>) -> Judgement {
    let objection = Line::toned(Tone::Bad, "✗ ").text(objection);
    Judgement::Wrong([objection].into_iter().chain(evidence).collect())
}

/// `text` with a prime for each apostrophe, since keyboards have no prime.
pub fn primed(text: &str) -> String {
    text.replace(['\'', '’'], "′")
}
