//! The position (Glushkov) automaton: a state for each occurrence of a name.

use rustc_hash::FxHashMap;

use super::machine::{Machine, NodeId, Place, Reading};
use super::subsets::Effort;
use super::{Expr, Occurs};
use crate::base::{LimitReached, Limits, Name};

/// The occurrences of names in a model, numbered from the left, and which may follow which.
///
/// Counts are not kept: a counted repeat reads as `*`, `+` or `?`, and an `all` group as a loop.
#[derive(Clone, Debug)]
pub struct Positions {
    positions: Vec<Position>,
    /// The start comes first. Positions with the same followers share an entry.
    followers: Vec<Followers>,
}

#[derive(Clone, Debug)]
struct Position {
    name: Name,
    followers: usize,
}

#[derive(Clone, Debug)]
struct Followers {
    positions: Vec<usize>,
    may_end: bool,
}

impl Positions {
    pub fn of(model: &Expr, limits: &Limits) -> Result<Positions, LimitReached> {
        let machine = Machine::new(&without_counts(model));
        let leaves: Vec<NodeId> = machine.leaves().map(|(leaf, ..)| leaf).collect();
        let mut effort = Effort::new(limits);
        let mut followers_of = |place: Place| {
            let mut moves = Vec::new();
            machine.moves(std::slice::from_ref(&place), Reading::Any, &mut moves);
            effort.visit(moves.len())?;
            let mut positions: Vec<usize> =
                moves.iter().filter_map(|step| leaves.binary_search(&step.leaf).ok()).collect();
            positions.sort_unstable();
            positions.dedup();
            Ok(Followers { positions, may_end: machine.is_final(&place) })
        };
        let mut followers = vec![followers_of(Place::START)?];
        let mut shared = FxHashMap::default();
        let mut positions = Vec::new();
        for (_, name, after) in machine.leaves() {
            let index = *shared.entry(after).or_insert(followers.len());
            if index == followers.len() {
                followers.push(followers_of(Place { after, registers: Vec::new() })?);
            }
            positions.push(Position { name, followers: index });
        }
        Ok(Positions { positions, followers })
    }

    /// The number of positions.
    pub fn count(&self) -> usize {
        self.positions.len()
    }

    pub fn name(&self, position: usize) -> Name {
        self.positions[position].name
    }

    /// The positions that may begin a word.
    pub fn first(&self) -> &[usize] {
        &self.followers[0].positions
    }

    /// The positions that may come directly after `position`.
    pub fn follow(&self, position: usize) -> &[usize] {
        &self.followers[self.positions[position].followers].positions
    }

    /// Whether a word may end at `position`.
    pub fn is_last(&self, position: usize) -> bool {
        self.followers[self.positions[position].followers].may_end
    }
}

/// A superset with the same positions, in which every count is `?`, `*` or `+`.
pub(super) fn without_counts(model: &Expr) -> Expr {
    match model.map_parts(without_counts) {
        Expr::Repeat(inner, occurs) => {
            let max = if occurs.repeats() { None } else { Some(1) };
            Expr::Repeat(inner, Occurs { min: occurs.min.min(1), max })
        }
        Expr::All(members) => Expr::Repeat(Expr::Choice(members).into(), Occurs::STAR),
        other => other,
    }
}
