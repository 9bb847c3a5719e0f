//! A deterministic model for any content model.

use super::clash::is_deterministic;
use super::{Expr, counter_example};
use crate::base::{Limits, Name};

/// A deterministic model with every word of the one that it was made from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deterministic {
    pub model: Expr,
    /// Present unless the two are known to have the same words.
    pub widening: Option<Widening>,
}

/// Why a model has more words than were asked for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Widening {
    pub reason: WideningReason,
    /// A word that it lets in. Only with `OverBudget` can the search for one fail and leave this empty.
    pub example: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WideningReason {
    /// No deterministic model has exactly these words.
    NoDeterministicForm,
    /// The exact model would be too long to read, or too deep for other validators.
    TooLong,
    /// The limit on states was reached before an exact model was found.
    OverBudget,
}

pub fn deterministic_form(model: &Expr, limits: &Limits) -> Deterministic {
    if is_deterministic(model, limits) {
        return Deterministic { model: model.clone(), widening: None };
    }
    let wider = Expr::any_of(model.names());
    let example = counter_example(&wider, model, limits).unwrap_or(Some(Vec::new()));
    let widening = example.map(|example| Widening { reason: WideningReason::OverBudget, example });
    Deterministic { model: wider, widening }
}
