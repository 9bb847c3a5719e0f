//! How many short words a model has, which tells how much a widening lets in.

use super::fold::is_wide;
use super::positions::without_counts;
use super::{Dfa, Expr};
use crate::base::Limits;

/// Candidates are compared on words up to this much longer than the shortest, within a bound that
/// keeps the count finite.
const EXTRA_LENGTH: u64 = 8;
const LONGEST_COUNTED: u64 = 48;

/// Counts the short words of the supersets of one model.
pub(super) struct Census<'a> {
    longest: usize,
    pub is_wide: bool,
    pub limits: &'a Limits,
}

impl<'a> Census<'a> {
    pub fn new(model: &Expr, limits: &'a Limits) -> Census<'a> {
        let shortest = model.least_cost(|_| Some(1)).unwrap_or(0);
        let longest = shortest.saturating_add(EXTRA_LENGTH).min(LONGEST_COUNTED) as usize;
        Census { longest, is_wide: is_wide(model), limits }
    }

    /// One more than the number of short words, with counts read as loops.
    pub fn words(&self, model: &Expr) -> f64 {
        let model = without_counts(model);
        if self.is_wide {
            return parses(&model, self.longest).iter().sum::<f64>() + 1.0;
        }
        let Ok(dfa) = Dfa::minimal(&model, self.limits) else { return f64::MAX };
        let mut words = vec![0.0; dfa.state_count()];
        for _ in 0..=self.longest {
            let from = |state: usize| {
                let longer: f64 = dfa.transitions(state).map(|(_, to)| words[to]).sum();
                longer + f64::from(u8::from(dfa.is_final(state)))
            };
            words = (0..dfa.state_count()).map(from).collect();
        }
        words[Dfa::START] + 1.0
    }
}

/// For each length up to `longest`, the ways to derive a word from a `model` without counts. This
/// needs no automaton, and exceeds the number of words only where nested loops share names.
pub(super) fn parses(model: &Expr, longest: usize) -> Vec<f64> {
    let parts = model.parts().iter().map(|part| parses(part, longest));
    match model {
        Expr::Name(_) => vec![0.0, 1.0],
        Expr::Empty | Expr::Sequence(_) | Expr::All(_) => parts.fold(vec![1.0], |before, part| {
            let mut product = vec![0.0; (before.len() + part.len() - 1).min(longest + 1)];
            for (length, ways) in part.iter().enumerate() {
                let totals = product.iter_mut().skip(length);
                totals.zip(&before).for_each(|(total, earlier)| *total += ways * earlier);
            }
            product
        }),
        Expr::Nothing | Expr::Choice(_) => parts.fold(vec![0.0], |mut sum, part| {
            sum.resize(sum.len().max(part.len()), 0.0);
            sum.iter_mut().zip(part).for_each(|(total, ways)| *total += ways);
            sum[0] = sum[0].min(1.0);
            sum
        }),
        Expr::Repeat(body, occurs) => {
            let round = parses(body, longest);
            let mut ways = round.clone();
            if occurs.repeats() {
                ways = vec![1.0];
                for length in 1..=longest {
                    let last_rounds = round[1..].iter().zip(ways[..length].iter().rev());
                    ways.push(last_rounds.map(|(last, earlier)| last * earlier).sum());
                }
            }
            ways[0] = if occurs.min == 0 { 1.0 } else { round[0] };
            ways
        }
    }
}
