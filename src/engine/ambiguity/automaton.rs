//! A position automaton whose edges say what becomes of the children that it reads.
//!
//! The model is first marked: some names are given a fate, and markers stand where something is
//! inserted or a wrapper opens or closes. Markers read no child, so each way through them is
//! contracted into the edge that it leads to. For an insertion that is the paper's δ′.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::{LimitReached, Limits, Name};
use crate::content::{Expr, Positions};
use crate::engine::edit::{Address, is_text};

/// What happens to one child.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fate {
    #[default]
    Keep,
    Unwrap,
    Drop,
}

/// What happens in the gap before a child and to that child, or in the gap after the last one.
///
/// In a gap a wrapper closes, then the insertions follow, then a wrapper opens. Outcomes are
/// ordered by preference: the least of several is the one that is picked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Outcome {
    pub fate: Fate,
    pub insertions: u8,
    pub closes: bool,
    pub opens: bool,
    /// Which of the possible forests is inserted.
    pub filler: u8,
}

#[derive(Clone, Debug)]
pub enum Mark {
    Child { name: Name, address: Address, fate: Fate },
    Insert,
    Open,
    Close,
}

/// The marks of one model. A marked model has the index of a mark for each of its names.
#[derive(Default)]
pub struct Marks(Vec<Mark>);

impl Marks {
    pub fn symbol(&mut self, mark: Mark) -> Expr {
        self.0.push(mark);
        Expr::name((self.0.len() - 1).to_string().as_str())
    }

    /// `node`, which stands at `address`, with `fate` for every child that it reads.
    pub fn all(&mut self, node: &Expr, address: &Address, fate: Fate) -> Expr {
        let mut number = 0;
        match *node {
            Expr::Name(name) if is_text(name) => Expr::Empty,
            Expr::Name(name) => self.symbol(Mark::Child { name, address: address.clone(), fate }),
            _ => node.map_parts(|part| {
                number += 1;
                self.all(part, &address.child(number), fate)
            }),
        }
    }

    fn of(&self, symbol: Name) -> &Mark {
        &self.0[symbol.as_str().parse::<usize>().unwrap_or_default()]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub name: Name,
    pub outcome: Outcome,
    pub target: usize,
}

#[derive(Clone, Debug, Default)]
pub struct State {
    /// The name that leads here, and where the model has it. The start has none.
    pub position: Option<(Name, Address)>,
    /// Sorted by name.
    pub edges: Vec<Edge>,
    /// The ways to end here.
    pub endings: Vec<Outcome>,
}

/// The start is state 0.
#[derive(Clone, Debug)]
pub struct Automaton {
    pub states: Vec<State>,
}

/// Which of the ways through one gap count.
#[derive(Clone, Copy, PartialEq)]
pub enum Insertions {
    /// Only those that insert no more than the gap needs.
    Least,
    /// All, as in the paper. Two insertions in a row stand for any number.
    Any,
}

impl Automaton {
    /// `fillers` says for each forest that may be inserted whether it has any element.
    pub fn new(
        marked: &Expr,
        marks: &Marks,
        (fillers, counted): (&[bool], Insertions),
        limits: &Limits,
    ) -> Result<Automaton, LimitReached> {
        let positions = Positions::of(&marked.tidied(), limits)?;
        let roles: Vec<&Mark> =
            (0..positions.count()).map(|position| marks.of(positions.name(position))).collect();
        let builder = Builder { positions: &positions, roles: &roles, fillers, counted };
        let mut states = vec![builder.state(positions.first(), marked.is_nullable())];
        states.extend(roles.iter().enumerate().map(|(position, role)| match role {
            Mark::Child { name, address, .. } => State {
                position: Some((*name, address.clone())),
                ..builder.state(positions.follow(position), positions.is_last(position))
            },
            _ => State::default(),
        }));
        Ok(Automaton { states })
    }
}

struct Builder<'a> {
    positions: &'a Positions,
    roles: &'a [&'a Mark],
    fillers: &'a [bool],
    counted: Insertions,
}

/// For each next child, or the end, and each use of the wrapper: the numbers of insertions.
type Ways = BTreeMap<(Option<usize>, bool, bool), BTreeSet<u8>>;

impl Builder<'_> {
    fn state(&self, followers: &[usize], may_end: bool) -> State {
        let mut state = State::default();
        for ((next, closes, opens), counts) in self.ways(followers, may_end) {
            let wanted = if self.counted == Insertions::Least { 1 } else { counts.len() };
            let gap = Outcome { closes, opens, ..Outcome::default() };
            for gap in counts.into_iter().take(wanted).flat_map(|it| self.filled(gap, it)) {
                match next.map(|position| (position + 1, self.roles[position])) {
                    Some((target, &Mark::Child { name, fate, .. })) => {
                        state.edges.push(Edge { name, outcome: Outcome { fate, ..gap }, target });
                    }
                    _ => state.endings.push(gap),
                }
            }
        }
        state.edges.sort_unstable();
        state.edges.dedup();
        state
    }

    fn ways(&self, followers: &[usize], may_end: bool) -> Ways {
        let (mut ways, mut seen) = (Ways::new(), BTreeSet::new());
        let mut pending = vec![(followers, may_end, Outcome::default())];
        while let Some((followers, may_end, gap)) = pending.pop() {
            let mut arrive = |next| {
                ways.entry((next, gap.closes, gap.opens)).or_default().insert(gap.insertions);
            };
            if may_end {
                arrive(None);
            }
            for &next in followers {
                let one_more = gap.insertions + 1;
                let gap = match self.roles[next] {
                    Mark::Child { .. } => {
                        arrive(Some(next));
                        continue;
                    }
                    Mark::Insert => Outcome { insertions: one_more, ..gap },
                    Mark::Open => Outcome { opens: true, ..gap },
                    // A wrapper around nothing is an insertion.
                    Mark::Close if gap.opens => {
                        Outcome { opens: false, insertions: one_more, ..gap }
                    }
                    Mark::Close => Outcome { closes: true, ..gap },
                };
                if gap.insertions <= 2 && seen.insert((next, gap)) {
                    pending.push((self.positions.follow(next), self.positions.is_last(next), gap));
                }
            }
        }
        ways
    }

    /// The gap with each forest that its insertions may be.
    fn filled(&self, gap: Outcome, insertions: u8) -> Vec<Outcome> {
        let with = |(&has_elements, filler)| match has_elements {
            true => Outcome { insertions, filler, ..gap },
            false => gap,
        };
        if insertions == 0 { vec![gap] } else { self.fillers.iter().zip(0..).map(with).collect() }
    }
}
