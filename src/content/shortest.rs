//! The cheapest words of a content model.

use super::Expr;
use crate::base::Name;

/// The longest word that is spelt out. Only a huge `minOccurs` asks for more.
const LONGEST_WORD: u64 = 1_000_000;

/// The total cost of a word, and then its length.
type Price = (u64, u64);

impl Expr {
    /// The least total cost of a word. A name whose cost is `None` may not be used.
    pub fn least_cost(&self, cost: impl Fn(Name) -> Option<u64>) -> Option<u64> {
        Prices { cost: &cost }.of(self, None).map(|(cost, _)| cost)
    }

    /// A word of the least total cost, unless there is none or it has over a million names.
    pub fn shortest_word(&self, cost: impl Fn(Name) -> Option<u64>) -> Option<Vec<Name>> {
        Prices { cost: &cost }.word(self, None)
    }

    /// The same among the words in which `name` occurs.
    pub fn shortest_word_with(
        &self,
        name: Name,
        cost: impl Fn(Name) -> Option<u64>,
    ) -> Option<Vec<Name>> {
        Prices { cost: &cost }.word(self, Some(name))
    }
}

struct Prices<'a> {
    cost: &'a dyn Fn(Name) -> Option<u64>,
}

fn add(one: Price, other: Price) -> Price {
    (one.0.saturating_add(other.0), one.1.saturating_add(other.1))
}

impl Prices<'_> {
    fn word(&self, model: &Expr, wanted: Option<Name>) -> Option<Vec<Name>> {
        self.of(model, wanted).filter(|&(_, length)| length <= LONGEST_WORD)?;
        let mut word = Vec::new();
        self.spell(model, wanted, &mut word)?;
        Some(word)
    }

    /// The price of the cheapest word that has the `wanted` name.
    fn of(&self, model: &Expr, wanted: Option<Name>) -> Option<Price> {
        match model {
            Expr::Nothing => None,
            Expr::Empty => wanted.is_none().then_some((0, 0)),
            Expr::Name(name) if wanted.is_some_and(|wanted| wanted != *name) => None,
            Expr::Name(name) => Some(((self.cost)(*name)?, 1)),
            Expr::Choice(parts) => parts.iter().filter_map(|part| self.of(part, wanted)).min(),
            Expr::Sequence(parts) | Expr::All(parts) => {
                let extra = if wanted.is_some() { self.carrier(parts, wanted)?.0 } else { (0, 0) };
                parts.iter().try_fold(extra, |sum, part| Some(add(sum, self.of(part, None)?)))
            }
            Expr::Repeat(_, occurs) if wanted.is_some() && occurs.max == Some(0) => None,
            Expr::Repeat(body, occurs) => {
                let first = if wanted.is_some() { self.of(body, wanted)? } else { (0, 0) };
                let rounds = u64::from(occurs.min.saturating_sub(wanted.is_some().into()));
                let (cost, length) = if rounds > 0 { self.of(body, None)? } else { (0, 0) };
                Some(add(first, (cost.saturating_mul(rounds), length.saturating_mul(rounds))))
            }
        }
    }

    /// The least extra price of having `wanted` in one of `parts`, and the index of that part.
    fn carrier(&self, parts: &[Expr], wanted: Option<Name>) -> Option<(Price, usize)> {
        let extras = parts.iter().enumerate().filter_map(|(index, part)| {
            let (with, without) = (self.of(part, wanted)?, self.of(part, None)?);
            Some(((with.0.saturating_sub(without.0), with.1.saturating_sub(without.1)), index))
        });
        extras.min()
    }

    fn spell(&self, model: &Expr, wanted: Option<Name>, word: &mut Vec<Name>) -> Option<()> {
        match model {
            Expr::Nothing | Expr::Empty => {}
            Expr::Name(name) => word.push(*name),
            Expr::Choice(parts) => {
                let priced = parts.iter().filter_map(|part| Some((self.of(part, wanted)?, part)));
                self.spell(priced.min_by_key(|&(price, _)| price)?.1, wanted, word)?;
            }
            Expr::Sequence(parts) | Expr::All(parts) => {
                let carrier = wanted.and_then(|_| self.carrier(parts, wanted)).map(|found| found.1);
                for (index, part) in parts.iter().enumerate() {
                    self.spell(part, wanted.filter(|_| carrier == Some(index)), word)?;
                }
            }
            Expr::Repeat(body, occurs) => {
                if wanted.is_some() {
                    self.spell(body, wanted, word)?;
                }
                let rounds = occurs.min.saturating_sub(wanted.is_some().into()) as usize;
                if rounds > 0 {
                    let mut round = Vec::new();
                    self.spell(body, None, &mut round)?;
                    word.extend(round.repeat(rounds));
                }
            }
        }
        Some(())
    }
}
