//! The neighbours of a model: each differs from it in one part.
//!
//! These are proposals. The learner weighs them, and holds the best to the sequences.

use super::chain::with_options_outside;
use super::length::is_plain;
use crate::content::{Expr, Occurs};

/// Each round weighs no more, and the outermost parts come first.
const MOST_PROPOSALS: usize = 400;
/// "At least one of these" is written out for no more parts, as it grows with their square.
const LONGEST_REQUIRED_RUN: usize = 4;

/// What a rewrite does to a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rewrite {
    /// Parts become one choice, repeated if any of them was.
    Choice,
    /// A group falls apart into optional parts.
    Chain,
    /// A name gets a place of its own for each of two roles.
    SecondOccurrence,
    /// Of some optional neighbours, one must be there.
    AtLeastOne,
}

type Proposals = Vec<(Rewrite, Expr)>;

/// Models with less structure, most of which allow more.
pub fn simpler(model: &Expr) -> Proposals {
    everywhere(model, &simpler_here)
}

/// Models that no longer allow some optional neighbours all to be absent.
pub fn tighter(model: &Expr) -> Proposals {
    everywhere(model, &|part| {
        let Expr::Sequence(factors) = part else { return Vec::new() };
        let runs = (0..factors.len()).flat_map(|from| {
            let optional = factors[from..].iter().take_while(|factor| factor.is_nullable()).count();
            (2..=optional.min(LONGEST_REQUIRED_RUN)).map(move |length| from..from + length)
        });
        runs.take(MOST_PROPOSALS)
            .map(|run| {
                let required = not_empty(&Expr::sequence(factors[run.clone()].iter().cloned()));
                (Rewrite::AtLeastOne, spliced(factors, run, required))
            })
            .collect()
    })
}

/// `model` with each of its parts in turn replaced by what `propose` makes of it.
fn everywhere(model: &Expr, propose: &impl Fn(&Expr) -> Proposals) -> Proposals {
    let mut all = propose(model);
    for (index, part) in model.parts().iter().enumerate() {
        let room = MOST_PROPOSALS.saturating_sub(all.len());
        if room == 0 {
            break;
        }
        all.extend(everywhere(part, propose).into_iter().take(room).map(|(rewrite, new)| {
            let mut parts = model.parts().to_vec();
            parts[index] = new.clone();
            let whole = match model {
                Expr::Repeat(_, occurs) => new.repeat(*occurs),
                Expr::Choice(_) => with_options_outside(&Expr::choice(parts)),
                _ => Expr::sequence(parts),
            };
            (rewrite, whole)
        }));
    }
    all
}

fn simpler_here(part: &Expr) -> Proposals {
    let chain = |model| (Rewrite::Chain, model);
    let choice = |model| (Rewrite::Choice, model);
    match part {
        Expr::Repeat(body, _) if is_plain(body) => Vec::new(),
        Expr::Repeat(_, occurs) if occurs.repeats() => {
            let rounds = Expr::choice(rounds(&part.parts()[0])).plus();
            vec![choice(free_loop(part)), choice(as_nullable_as(part, rounds))]
        }
        Expr::Repeat(body, _) if body.factors().len() > 1 => {
            let factors = body.factors();
            let optional = |run: &[Expr]| Expr::sequence(run.iter().cloned()).optional();
            let halves = (1..factors.len().min(MOST_PROPOSALS))
                .map(|cut| Expr::sequence([optional(&factors[..cut]), optional(&factors[cut..])]));
            let apart = Expr::sequence(factors.chunks(1).map(optional));
            [flattened(part), apart].into_iter().chain(halves).map(chain).collect()
        }
        Expr::Choice(alternatives) if !is_plain(part) => {
            let apart = Expr::sequence(alternatives.iter().cloned().map(Expr::optional));
            let merged = has_loop(part).then(|| choice(free_loop(part)));
            [chain(flattened(part)), chain(apart)].into_iter().chain(merged).collect()
        }
        Expr::Sequence(factors) => {
            let pairs = (1..factors.len().min(MOST_PROPOSALS)).flat_map(|second| {
                let merged = merged(&factors[second - 1], &factors[second]);
                merged.into_iter().map(move |it| spliced(factors, second - 1..second + 1, it))
            });
            pairs.map(choice).collect()
        }
        _ => Vec::new(),
    }
}

/// Choices that could stand for two neighbours.
fn merged(one: &Expr, other: &Expr) -> Vec<Expr> {
    let both = Expr::sequence([one.clone(), other.clone()]);
    let mut choices = Vec::from_iter(has_loop(&both).then(|| free_loop(&both)));
    if one.is_nullable() && other.is_nullable() {
        let either = Expr::choice([not_empty(one), not_empty(other)]);
        choices.extend([either.clone(), either.optional()]);
    }
    choices
}

/// The names of `part` in any order and number.
fn free_loop(part: &Expr) -> Expr {
    as_nullable_as(part, Expr::choice(part.names().into_iter().map(Expr::Name)).plus())
}

fn as_nullable_as(old: &Expr, new: Expr) -> Expr {
    if old.is_nullable() { new.optional() } else { new }
}

/// The pieces of a loop's body that can stand alone: only a name that always has a certain name
/// before it stays in a sequence.
fn rounds(body: &Expr) -> Vec<Expr> {
    let Expr::Sequence(factors) = body else {
        return match body {
            Expr::Name(_) => vec![body.clone()],
            _ => body.parts().iter().flat_map(rounds).collect(),
        };
    };
    let is_bound = |before: &Expr, after: &Expr| {
        matches!((before, after.as_repeat().0), (Expr::Name(_), Expr::Name(_)))
    };
    let pieces = factors.chunk_by(is_bound).flat_map(|run| match run {
        [only] => rounds(only),
        _ => vec![Expr::sequence(run.iter().cloned())],
    });
    pieces.collect()
}

/// `part` as a sequence of optional names, choices of names and loops.
fn flattened(part: &Expr) -> Expr {
    if is_plain(part) || part.as_repeat().1.repeats() {
        return part.clone().optional();
    }
    Expr::sequence(part.parts().iter().map(flattened))
}

fn has_loop(part: &Expr) -> bool {
    part.as_repeat().1.repeats() || part.parts().iter().any(has_loop)
}

/// `part` without the empty sequence.
fn not_empty(part: &Expr) -> Expr {
    match part {
        _ if !part.is_nullable() => part.clone(),
        Expr::Repeat(body, occurs) => not_empty(body).repeat(Occurs { min: 1, ..*occurs }),
        Expr::Sequence(factors) => Expr::choice(
            (0..factors.len())
                .map(|first| spliced(factors, 0..first + 1, not_empty(&factors[first]))),
        ),
        _ => Expr::choice(part.parts().iter().map(not_empty)),
    }
}

fn spliced(factors: &[Expr], run: std::ops::Range<usize>, new: Expr) -> Expr {
    let (before, after) = (&factors[..run.start], &factors[run.end..]);
    Expr::sequence(before.iter().cloned().chain([new]).chain(after.iter().cloned()))
}
