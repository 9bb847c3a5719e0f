//! Models that spell out the sequences of the documents.

use crate::base::{Limits, Name};
use crate::content::{Expr, SuccessorGraph, counter_example, single_occurrence};
use crate::engine::change::{Example, Reason, Widened};
use crate::grammar::{Children, ElementFacts};

/// Nobody can review a model that spells out more children than this.
const LONGEST_LITERAL: usize = 100;

/// A choice of the sequences in `facts`, in the order of the documents.
pub fn literal_union(facts: &ElementFacts) -> Expr {
    let mut sequences: Vec<_> = facts.sequences.iter().collect();
    sequences.sort_by_key(|(_, seen)| &seen.first);
    Expr::choice(sequences.into_iter().map(|(children, _)| literal_model(children)))
}

fn is_short(children: &Children) -> bool {
    children.len() <= LONGEST_LITERAL && !children.abridged
}

/// The sequence itself, or the pattern of its neighbours if it is too long to spell out.
pub(super) fn literal_model(children: &Children) -> Expr {
    if is_short(children) {
        return Expr::word(children.names());
    }
    let twice_at_most =
        |&(name, count): &(Name, u32)| std::iter::repeat_n(name, count.min(2) as usize);
    let word: Vec<Name> = children.runs.iter().flat_map(twice_at_most).collect();
    single_occurrence(&SuccessorGraph::of_words([word]))
}

/// What the [`literal_model`] of a sequence lets in beside it.
pub(super) fn widening(children: &Children, limits: &Limits) -> Option<Widened> {
    if is_short(children) {
        return None;
    }
    let literal = Expr::word(children.names().take(LONGEST_LITERAL * LONGEST_LITERAL));
    let extra = counter_example(&literal_model(children), &literal, limits).ok()??;
    Some(Widened::new(Reason::LongSequence, Example::Children(extra)))
}
