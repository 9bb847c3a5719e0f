//! A best alignment of a sequence of children with a content model.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::{LimitReached, Limits, Name};
use crate::content::{Expr, Positions, is_wide};
use crate::grammar::Children;

/// Where only the kinds of edit matter, a run of one name is cut to this length.
const LONGEST_RUN: u32 = 32;
/// In a wide model, a junction stands after so many parts of a sequence.
const PARTS_PER_JUNCTION: usize = 4;

/// The position automaton of a model, with the positions that have one future as one state.
#[derive(Clone, Debug)]
pub struct Aligner {
    is_final: Vec<bool>,
    moves: FxHashMap<Name, Vec<(usize, usize)>>,
    /// For each two states with a move between them, the move whose child is smallest.
    gaps: Vec<Gap>,
}

#[derive(Clone, Copy, Debug)]
struct Gap {
    from: usize,
    to: usize,
    /// `None` is a junction, which is passed for nothing.
    name: Option<Name>,
    size: u64,
}

/// The fewest edits that make a word of the model.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Alignment {
    /// The indices of the children that have no place: the paper's plus elements.
    pub surplus: Vec<usize>,
    /// The children that the model needs and does not find: the minus elements.
    pub missing: Vec<Name>,
    /// The state in which the alignment ends.
    pub end: usize,
}

/// Fewer edits are better; then more children in common; then smaller missing trees.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    edits: u32,
    surplus: u32,
    missing_size: u64,
}

/// The last move of the best way to a state.
#[derive(Clone, Copy)]
enum Move {
    Start,
    Common { from: u32 },
    Surplus,
    Missing { gap: u32 },
}

type Row = Vec<Option<(Cost, Move)>>;

impl Aligner {
    pub const START: usize = 0;

    /// `size` gives the weight of a missing child.
    pub fn new(
        model: &Expr,
        size: impl Fn(Name) -> u64,
        limits: &Limits,
    ) -> Result<Aligner, LimitReached> {
        if is_wide(model) {
            return Aligner::of_positions(&with_junctions(model), size, limits);
        }
        Aligner::of_positions(model, size, limits)
    }

    fn of_positions(
        model: &Expr,
        size: impl Fn(Name) -> u64,
        limits: &Limits,
    ) -> Result<Aligner, LimitReached> {
        let (positions, junction) = (Positions::of(model, limits)?, junction());
        let mut states = IndexSet::with_hasher(FxBuildHasher);
        states.insert((positions.first(), model.is_nullable()));
        let state_after: Vec<usize> = (0..positions.count())
            .map(|at| states.insert_full((positions.follow(at), positions.is_last(at))).0)
            .collect();
        let mut moves = FxHashMap::<Name, Vec<_>>::default();
        let mut gaps = IndexMap::with_hasher(FxBuildHasher);
        for (from, (followers, _)) in states.iter().enumerate() {
            for &position in *followers {
                let (name, to) = (positions.name(position), state_after[position]);
                let name = Some(name).filter(|&name| name != junction);
                if let Some(name) = name {
                    moves.entry(name).or_default().push((from, to));
                }
                let gap = Gap { from, to, name, size: name.map_or(0, &size) };
                let known = gaps.entry((from, to)).or_insert(gap);
                if gap.size < known.size || name.is_none() {
                    *known = gap;
                }
            }
        }
        let is_final = states.iter().map(|&(_, is_final)| is_final).collect();
        Ok(Aligner { is_final, moves, gaps: gaps.into_values().collect() })
    }

    pub fn align(&self, word: &[Name]) -> Alignment {
        self.align_part(Aligner::START, word, true)
    }

    /// Aligns a part of the children from `state`, in time and memory linear in their number.
    pub fn align_part(&self, state: usize, word: &[Name], is_last: bool) -> Alignment {
        let mut row: Row = vec![None; self.is_final.len()];
        row[state] = Some((Cost { edits: 0, surplus: 0, missing_size: 0 }, Move::Start));
        let mut trail: Vec<Move> = Vec::new();
        let mut keep = |row: &Row| {
            trail.extend(row.iter().map(|cell| cell.map_or(Move::Start, |(_, last)| last)));
        };
        self.bridge_gaps(&mut row);
        keep(&row);
        for name in word {
            row = self.advance(&row, *name);
            keep(&row);
        }
        let reached = row.iter().enumerate().filter_map(|(at, cell)| Some((at, cell.as_ref()?.0)));
        let best = reached.min_by_key(|&(at, cost)| (is_last && !self.is_final[at], cost));
        self.retrace(&trail, word.len(), best.map_or(state, |(at, _)| at))
    }

    fn advance(&self, row: &Row, name: Name) -> Row {
        let skip = |(cost, _): (Cost, Move)| {
            (Cost { edits: cost.edits + 1, surplus: cost.surplus + 1, ..cost }, Move::Surplus)
        };
        let mut next: Row = row.iter().map(|cell| cell.map(skip)).collect();
        let mut has_moved = false;
        for &(from, to) in self.moves.get(&name).into_iter().flatten() {
            if let Some((cost, _)) = row[from] {
                has_moved |= improve(&mut next[to], cost, Move::Common { from: from as u32 });
            }
        }
        if has_moved {
            self.bridge_gaps(&mut next);
        }
        next
    }

    /// Lets each state be reached over missing children. Most gaps lead forwards, so few rounds do.
    fn bridge_gaps(&self, row: &mut Row) {
        let mut has_improved = true;
        while std::mem::take(&mut has_improved) {
            for (index, gap) in self.gaps.iter().enumerate() {
                let Some((cost, _)) = row[gap.from] else { continue };
                let missing_size = cost.missing_size.saturating_add(gap.size);
                let edits = cost.edits + u32::from(gap.name.is_some());
                let cost = Cost { edits, missing_size, ..cost };
                has_improved |=
                    improve(&mut row[gap.to], cost, Move::Missing { gap: index as u32 });
            }
        }
    }

    fn retrace(&self, trail: &[Move], mut read: usize, end: usize) -> Alignment {
        let (mut alignment, mut state) = (Alignment { end, ..Alignment::default() }, end);
        loop {
            match trail[read * self.is_final.len() + state] {
                Move::Start => break,
                Move::Common { from } => (read, state) = (read - 1, from as usize),
                Move::Surplus => {
                    read -= 1;
                    alignment.surplus.push(read);
                }
                Move::Missing { gap } => {
                    alignment.missing.extend(self.gaps[gap as usize].name);
                    state = self.gaps[gap as usize].from;
                }
            }
        }
        alignment.surplus.reverse();
        alignment.missing.reverse();
        alignment
    }
}

/// The name of a junction. No element has it.
fn junction() -> Name {
    Name::new("")
}

/// `model` with required junctions among its parts. The moves into the later parts then start from
/// a junction alone, and not from every earlier part, so that their number is linear.
fn with_junctions(model: &Expr) -> Expr {
    let junction = || Expr::Name(junction());
    match model.map_parts(with_junctions) {
        Expr::Sequence(parts) => {
            let rows = parts.chunks(PARTS_PER_JUNCTION);
            Expr::sequence(rows.flat_map(|row| row.iter().cloned().chain([junction()])))
        }
        choice @ Expr::Choice(_) => Expr::sequence([junction(), choice, junction()]),
        other => other,
    }
}

fn improve(cell: &mut Option<(Cost, Move)>, cost: Cost, last: Move) -> bool {
    let is_better = cell.is_none_or(|(known, _)| cost < known);
    if is_better {
        *cell = Some((cost, last));
    }
    is_better
}

impl Alignment {
    pub fn edits(&self) -> usize {
        self.surplus.len() + self.missing.len()
    }
}

/// The names of `children`, with very long runs cut short.
pub fn shortened(children: &Children) -> Vec<Name> {
    let run =
        |&(name, count): &(Name, u32)| std::iter::repeat_n(name, count.min(LONGEST_RUN) as usize);
    children.runs.iter().flat_map(run).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::content::testing::{random_expr, word, words_up_to};

    #[test]
    fn junctions_change_no_distance() {
        let (mut rng, names) = (fastrand::Rng::with_seed(1), word("a b c"));
        let words = words_up_to(&names, 3);
        for round in 0..100 {
            let model = random_expr(&mut rng, &names, 1 + round % 12);
            let aligners = [model.clone(), with_junctions(&model)]
                .map(|model| Aligner::of_positions(&model, |_| 1, &Limits::default()).unwrap());
            for word in &words {
                let [plain, joined] = aligners.each_ref().map(|aligner| {
                    let alignment = aligner.align(word);
                    (alignment.surplus.len(), alignment.missing.len())
                });
                assert_eq!(plain, joined, "{model} on {word:?}");
            }
        }
    }

    #[test]
    fn a_wide_record_has_a_few_gaps_for_each_field() {
        let fields = (0..1000).map(|index| Expr::name(format!("n{index}").as_str()).optional());
        let aligner = Aligner::new(&Expr::sequence(fields), |_| 1, &Limits::default()).unwrap();
        assert!(aligner.gaps.len() < 4000, "{}", aligner.gaps.len());
        let alignment = aligner.align(&word("n1 n900 n5 n6 n999"));
        assert_eq!((alignment.surplus, alignment.missing), (vec![1], vec![]));
    }
}
