//! Description length: the bits to write a model, and then the sequences with its help.
//!
//! A sequence is written as the decisions that a validator takes on it: which alternative, whether
//! an optional part is there, whether a loop goes on. Each decision has an adaptive code of its
//! own. So a model gains nothing by forbidding what would have been rare anyway.

use std::sync::LazyLock;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::Name;
use crate::content::{Expr, Occurs};
use crate::engine::Bits;

pub type Alphabet = IndexSet<Name, FxBuildHasher>;

/// The bits for the parts of a model. Every model names each child once, which so costs nothing.
const OPERATOR: u64 = 1;
const CHOICE_OF_NAMES: u64 = 2;
const GROUP: u64 = 5;
/// For optional parts that come together, or exclude each other: two rare ones often do by chance.
const DEPENDENCE: u64 = 5;
const SECOND_OCCURRENCE: u64 = 11;
/// For `a, a` in place of `a+`.
const COUNTING: u64 = 30;

/// The length of a deterministic `model` and of the weighted `words`, if it takes them all.
pub fn description_length(
    model: &Expr,
    alphabet: &Alphabet,
    words: &[(Vec<usize>, u64)],
) -> Option<Bits> {
    let mut root = Part::of(model, alphabet);
    for (word, weight) in words {
        root.read(word, *weight).filter(|rest| rest.is_empty())?;
    }
    let repeated = model.size().saturating_sub(alphabet.len()) as u64;
    let occurrence = Bits::whole(SECOND_OCCURRENCE) + Bits::to_choose_among(alphabet.len() as u64);
    Some(Bits::whole(shape_bits(model, true)) + occurrence.times(repeated) + root.length(false))
}

fn shape_bits(model: &Expr, is_whole: bool) -> u64 {
    let own = match model {
        Expr::Repeat(_, Occurs::STAR) => 2 * OPERATOR,
        Expr::Repeat(body, Occurs::OPTIONAL) if body.size() > 1 => OPERATOR + DEPENDENCE,
        Expr::Repeat(..) => OPERATOR,
        Expr::Choice(_) if is_plain(model) => CHOICE_OF_NAMES,
        Expr::Choice(_) => GROUP,
        Expr::Sequence(parts) => {
            let doubled = parts.windows(2).filter(|it| it[0].as_repeat().0 == it[1].as_repeat().0);
            COUNTING * doubled.count() as u64 + if is_whole { 0 } else { GROUP }
        }
        _ => 0,
    };
    own + model.parts().iter().map(|part| shape_bits(part, false)).sum::<u64>()
}

/// Whether `model` is a name or a choice of names.
pub fn is_plain(model: &Expr) -> bool {
    model.alternatives().iter().all(|part| matches!(part, Expr::Name(_)))
}

/// A part of a model, with a tally of the decisions taken there.
struct Part<'a> {
    model: &'a Expr,
    first: FixedBitSet,
    nullable: bool,
    parts: Vec<Part<'a>>,
    /// For a choice, each alternative. For a repeat: absent, present, ends, goes on.
    tally: Vec<u64>,
}

impl<'a> Part<'a> {
    fn of(model: &'a Expr, alphabet: &Alphabet) -> Part<'a> {
        let parts: Vec<Part> = model.parts().iter().map(|part| Part::of(part, alphabet)).collect();
        let mut first = FixedBitSet::with_capacity(alphabet.len());
        if let Expr::Name(name) = model {
            first.extend(alphabet.get_index_of(name));
        }
        for part in &parts {
            first.union_with(&part.first);
            if matches!(model, Expr::Sequence(_)) && !part.nullable {
                break;
            }
        }
        let decisions = match model {
            Expr::Choice(_) => parts.len(),
            Expr::Repeat(..) => 4,
            _ => 0,
        };
        Part { model, first, nullable: model.is_nullable(), parts, tally: vec![0; decisions] }
    }

    fn starts(&self, word: &[usize]) -> bool {
        word.first().is_some_and(|&name| self.first.contains(name))
    }

    /// Reads as much of `word` as belongs here, and returns the rest.
    fn read<'w>(&mut self, word: &'w [usize], weight: u64) -> Option<&'w [usize]> {
        match self.model {
            Expr::Name(_) => self.starts(word).then(|| &word[1..]),
            Expr::Empty | Expr::Sequence(_) => {
                self.parts.iter_mut().try_fold(word, |rest, part| part.read(rest, weight))
            }
            Expr::Choice(_) => {
                let taken = (self.parts.iter().position(|part| part.starts(word)))
                    .or_else(|| self.parts.iter().position(|part| part.nullable))?;
                self.tally[taken] += weight;
                self.parts[taken].read(word, weight)
            }
            Expr::Repeat(_, occurs) => self.read_rounds(*occurs, word, weight),
            Expr::Nothing | Expr::All(_) => None,
        }
    }

    fn read_rounds<'w>(
        &mut self,
        occurs: Occurs,
        mut word: &'w [usize],
        weight: u64,
    ) -> Option<&'w [usize]> {
        if occurs.min == 0 {
            let present = self.starts(word);
            self.tally[usize::from(present)] += weight;
            if !present {
                return Some(word);
            }
        }
        loop {
            word = self.parts[0].read(word, weight)?;
            if !occurs.repeats() {
                return Some(word);
            }
            let again = self.starts(word);
            self.tally[2 + usize::from(again)] += weight;
            if !again {
                return Some(word);
            }
        }
    }

    fn length(&self, in_loop: bool) -> Bits {
        let is_loop = self.model.as_repeat().1.repeats();
        let own = match self.model {
            Expr::Repeat(..) => code_length(&self.tally[..2]) + code_length(&self.tally[2..]),
            _ => code_length(&self.tally),
        };
        let all = self.parts.iter().fold(own, |sum, part| sum + part.length(in_loop || is_loop));
        if in_loop || !is_loop {
            return all;
        }
        // Any habit of order within a loop saves some bits, and the model is soon past reading.
        let pieces = pieces(&self.model.parts()[0]);
        all + Bits(all.0 / 100).times(pieces * pieces)
    }
}

/// The groups and operators in `model`, but for choices of names.
fn pieces(model: &Expr) -> u64 {
    if is_plain(model) { 0 } else { 1 + model.parts().iter().map(pieces).sum::<u64>() }
}

/// The bits for outcomes with these counts by Laplace's rule, which starts each count at one.
fn code_length(counts: &[u64]) -> Bits {
    let free = counts.len().saturating_sub(1) as u64;
    let orders = log_factorial(counts.iter().sum::<u64>() + free);
    let alike = counts.iter().map(|&count| log_factorial(count)).sum::<u64>();
    Bits(orders.saturating_sub(alike + log_factorial(free)))
}

fn log_factorial(number: u64) -> u64 {
    const TABULATED: u64 = 8192;
    static TABLE: LazyLock<Vec<u64>> = LazyLock::new(|| {
        let running = |sum: &mut u64, factor| {
            *sum += Bits::to_choose_among(factor).0;
            Some(*sum)
        };
        (0..=TABULATED).scan(0, running).collect()
    });
    let beyond = (TABULATED + 1..=number).map(|factor| Bits::to_choose_among(factor).0);
    TABLE[number.min(TABULATED) as usize] + beyond.sum::<u64>()
}
