//! Description length: how many bits the sequences take to write down, given a model.
//!
//! Each child costs log₂ of the options that the model leaves at that point, so a loose model
//! pays for what it lets in. All of it is integer arithmetic, the same on every machine.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::edit::price;
use super::evidence::{Evidence, UNIT};
use super::stacks::{StackId, Stacks};
use super::table::{PartId, Table};
use crate::base::Name;
use crate::content::{Expr, Matcher};
use crate::engine::Bits;

/// What a child costs, beyond its options, at a place where the parse fails.
const SURPRISE: u64 = Bits::whole(2).0;

/// How well a model describes the evidence.
#[derive(Clone, Debug, Default)]
pub struct Score {
    /// The sequences' length, with a guess at the edits that are still needed.
    pub bits: Bits,
    /// The distinct things that are wrong, each of which may take an edit.
    pub faults: usize,
    /// How many of the scored sequences are refused.
    pub refused: usize,
    /// The sequence to work on next: the shortest that fails in the commonest way.
    pub next: Option<Vec<Name>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fault {
    Stray(Name),
    Missing(PartId),
}

pub fn score(model: &Expr, evidence: &Evidence) -> Score {
    let table = Table::new(model);
    let mut parser = Parser::new(&table);
    // With counts, taking the innermost rule may refuse what another split of the rounds accepts.
    let mut judge = model.needs_counting().then(|| Matcher::new(model));
    // For each fault, how many sequences stop at it first, and the earliest of them.
    let mut faults = IndexMap::<Fault, (usize, Option<usize>), FxBuildHasher>::default();
    let (mut weighted, mut refused, mut found) = (0, 0, Vec::new());
    for (index, sample) in evidence.samples.iter().enumerate() {
        found.clear();
        weighted += parser.parse(&sample.word, &mut found) * sample.weight;
        if found.is_empty()
            || judge.as_mut().is_some_and(|it| it.accepts(sample.word.iter().copied()))
        {
            continue;
        }
        refused += 1;
        let (count, earliest) = faults.entry(found[0]).or_default();
        (*count, *earliest) = (*count + 1, earliest.or(Some(index)));
        for &fault in &found[1..] {
            faults.entry(fault).or_default();
        }
    }
    let commonest = faults.values().rev().max_by_key(|(count, _)| *count).and_then(|it| it.1);
    let next = match commonest {
        Some(index) => Some(evidence.samples[index].word.clone()),
        None => evidence.unscored_refusal(model),
    };
    let faults = faults.len().max(usize::from(next.is_some()));
    let bits = Bits(weighted / UNIT) + Bits::whole(price::OPTIONAL * faults as u64);
    Score { bits, faults, refused: refused.max(faults.min(1)), next }
}

/// The parser with its stacks numbered and its moves remembered. It goes on after a fault.
struct Parser<'a> {
    table: &'a Table,
    stacks: Stacks<'a>,
    /// For each name of the model, the parts that are that name.
    leaves: Vec<Vec<PartId>>,
    /// Only counts can make the stack after such a part depend on the way there.
    counts: bool,
    moves: FxHashMap<(StackId, Name), Option<StackId>>,
}

impl<'a> Parser<'a> {
    fn new(table: &'a Table) -> Parser<'a> {
        let parts = table.parts();
        let mut leaves = vec![Vec::new(); parts.len()];
        for (leaf, part) in parts.iter().enumerate() {
            if let Expr::Name(name) = part.expr
                && let Some(index) = table.index_of(name)
            {
                leaves[index].push(leaf);
            }
        }
        let counts = parts[0].expr.needs_counting();
        Parser { table, stacks: Stacks::new(table), leaves, counts, moves: FxHashMap::default() }
    }

    fn step(&mut self, state: StackId, name: Name) -> Option<StackId> {
        let expected = &self.stacks.outlook(state).expected;
        let index = self.table.index_of(name).filter(|&index| expected.contains(index))?;
        if let (&[only], false) = (&self.leaves[index][..], self.counts) {
            return Some(self.stacks.after(only));
        }
        *self.moves.entry((state, name)).or_insert_with(|| self.stacks.read(state, name))
    }

    /// Goes on from the nearest place that has `name`: ahead if there is one, else behind.
    fn jump(&mut self, state: StackId, name: Name) -> Option<(StackId, Fault)> {
        let leaves = &self.leaves[self.table.index_of(name)?];
        let ahead = self.stacks.outlook(state).blocker.and_then(|blocker| {
            Some((*leaves.iter().find(|&&leaf| leaf >= blocker)?, Fault::Missing(blocker)))
        });
        let (leaf, fault) = ahead.or_else(|| Some((*leaves.last()?, Fault::Stray(name))))?;
        Some((self.stacks.after(leaf), fault))
    }

    fn parse(&mut self, word: &[Name], faults: &mut Vec<Fault>) -> u64 {
        let (mut state, mut bits) = (Stacks::START, 0);
        for (index, &name) in word.iter().enumerate() {
            bits += self.stacks.outlook(state).bits.0;
            if let Some(next) = self.step(state, name) {
                state = next;
                continue;
            }
            let fits_without = match word.get(index + 1) {
                Some(&next) => self.step(state, next).is_some(),
                None => self.stacks.outlook(state).blocker.is_none(),
            };
            let jump = if fits_without { None } else { self.jump(state, name) };
            let (next, fault) = jump.unwrap_or((state, Fault::Stray(name)));
            faults.push(fault);
            (state, bits) = (next, bits + SURPRISE);
        }
        let end = self.stacks.outlook(state);
        faults.extend(end.blocker.map(Fault::Missing));
        bits + end.bits.0 + end.blocker.map_or(0, |_| SURPRISE)
    }
}
