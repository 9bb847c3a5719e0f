//! A content model as a non-deterministic machine with counters, on which every automaton here is
//! built. Counted repeats and `all` groups are never expanded: they keep a register each.

use super::{Expr, Occurs};
use crate::base::Name;

/// The index of a node of the expression, in pre-order.
pub(super) type NodeId = usize;

/// The node above the whole expression. As a place, it is the start.
const TOP: NodeId = 0;
/// The length of the shortest word of a part that has none.
const NO_WORD: u64 = u64::MAX;

#[derive(Clone, Copy, Debug)]
enum Kind {
    Name(Name),
    Sequence,
    Choice,
    Repeat(Occurs),
    All,
}

#[derive(Clone, Debug)]
struct Node {
    kind: Kind,
    parent: NodeId,
    /// Which of its parent's parts this is.
    index: usize,
    parts: Vec<NodeId>,
    /// The length of the shortest word.
    shortest: u64,
    /// The length of the shortest word of the later parts of the same sequence.
    shortest_after: u64,
    /// The outermost node that must end when this one does. Alternatives share it, and with it
    /// their followers, which keeps a starred choice of hundreds of names linear.
    ends_with: NodeId,
}

/// Where a match stands: what it has just finished, and the registers of the groups around that.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Place {
    pub after: NodeId,
    pub registers: Vec<Register>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Register {
    /// The rounds of a counted repeat that are still needed, and still allowed.
    Rounds(Occurs),
    /// Which of 64 members of an `all` group have occurred.
    Seen(u64),
}

/// One way to read a name.
pub(super) struct Move {
    pub name: Name,
    /// The occurrence of the name in the expression.
    pub leaf: NodeId,
    pub to: Place,
}

#[derive(Clone, Debug)]
pub(super) struct Machine {
    nodes: Vec<Node>,
}

impl Place {
    pub const START: Place = Place { after: TOP, registers: Vec::new() };
}

impl Machine {
    pub fn new(expr: &Expr) -> Machine {
        let mut machine = Machine { nodes: Vec::new() };
        machine.add(&Expr::Sequence([expr.clone()].into()), TOP, 0, false);
        machine
    }

    fn add(&mut self, expr: &Expr, parent: NodeId, index: usize, ends_parent: bool) -> NodeId {
        let id = self.nodes.len();
        let kind = match expr {
            Expr::Name(name) => Kind::Name(*name),
            Expr::Empty | Expr::Sequence(_) => Kind::Sequence,
            Expr::Nothing | Expr::Choice(_) => Kind::Choice,
            Expr::Repeat(_, occurs) => Kind::Repeat(*occurs),
            Expr::All(_) => Kind::All,
        };
        let ends_with = if ends_parent { self.nodes[parent].ends_with } else { id };
        let parts = Vec::new();
        self.nodes.push(Node {
            kind,
            parent,
            index,
            parts,
            shortest: 0,
            shortest_after: 0,
            ends_with,
        });
        let count = expr.parts().len();
        let parts = expr.parts().iter().enumerate().map(|(index, part)| {
            let ends = match kind {
                Kind::Sequence => id != TOP && index + 1 == count,
                Kind::Repeat(occurs) => !occurs.repeats() && !occurs.is_counted(),
                Kind::Choice => true,
                Kind::Name(_) | Kind::All => false,
            };
            self.add(part, id, index, ends)
        });
        let parts: Vec<NodeId> = parts.collect();
        self.nodes[id].shortest = self.measure(kind, &parts);
        self.nodes[id].parts = parts;
        id
    }

    fn measure(&mut self, kind: Kind, parts: &[NodeId]) -> u64 {
        match kind {
            Kind::Name(_) => 1,
            Kind::Choice => parts.iter().map(|&part| self.shortest(part)).min().unwrap_or(NO_WORD),
            Kind::Repeat(Occurs { min: 0, .. }) => 0,
            Kind::Repeat(_) if self.shortest(parts[0]) == NO_WORD => NO_WORD,
            Kind::Repeat(occurs) => {
                self.shortest(parts[0]).saturating_mul(occurs.min.into()).min(NO_WORD - 1)
            }
            Kind::Sequence | Kind::All => parts.iter().rev().fold(0, |after, &part| {
                self.nodes[part].shortest_after = after;
                match (self.shortest(part), after) {
                    (NO_WORD, _) | (_, NO_WORD) => NO_WORD,
                    (own, _) => own.saturating_add(after).min(NO_WORD - 1),
                }
            }),
        }
    }

    fn shortest(&self, node: NodeId) -> u64 {
        self.nodes[node].shortest
    }

    /// Every occurrence of a name, from left to right, with the node that ends with it.
    pub fn leaves(&self) -> impl Iterator<Item = (NodeId, Name, NodeId)> {
        self.nodes.iter().enumerate().filter_map(|(id, node)| match node.kind {
            Kind::Name(name) => Some((id, name, node.ends_with)),
            _ => None,
        })
    }

    pub fn is_final(&self, place: &Place) -> bool {
        self.distance_to_end(place) == 0
    }

    /// The fewest names that complete a match from `place`.
    pub fn distance_to_end(&self, place: &Place) -> u64 {
        if place.after == TOP {
            return self.shortest(TOP);
        }
        let (mut id, mut registers, mut distance) = (place.after, &place.registers[..], 0u64);
        while id != TOP {
            let (node, group) = (&self.nodes[id], &self.nodes[self.nodes[id].parent]);
            let (outer, own) = registers.split_at(registers.len() - group.register_count());
            distance = distance.saturating_add(match (group.kind, own) {
                (Kind::Sequence, _) => node.shortest_after,
                (Kind::Repeat(_), [Register::Rounds(left)]) => {
                    node.shortest.saturating_mul(left.min.into())
                }
                (Kind::All, _) => unseen(group, own)
                    .fold(0, |sum, (_, member)| sum.saturating_add(self.shortest(member))),
                _ => 0,
            });
            (id, registers) = (node.parent, outer);
        }
        distance
    }

    /// Adds to `moves` each way on from `place`, or each way to read `only` that name. Every place
    /// reached can complete a match.
    pub fn moves(&self, place: &Place, only: Option<Name>, moves: &mut Vec<Move>) {
        let mut walk = Walk { machine: self, only, registers: place.registers.clone(), moves };
        if place.after == TOP {
            return walk.enter(TOP);
        }
        let mut node = place.after;
        while node != TOP && walk.continue_after(node) {
            node = self.nodes[node].parent;
        }
    }
}

impl Node {
    fn register_count(&self) -> usize {
        match self.kind {
            Kind::Repeat(occurs) => usize::from(occurs.is_counted()),
            Kind::All => self.parts.len().div_ceil(64),
            _ => 0,
        }
    }
}

/// The members of an `all` group that have not occurred, with their indices.
fn unseen(group: &Node, seen: &[Register]) -> impl Iterator<Item = (usize, NodeId)> {
    group.parts.iter().copied().enumerate().filter(|(index, _)| {
        matches!(seen[index / 64], Register::Seen(bits) if bits >> (index % 64) & 1 == 0)
    })
}

/// A search for the names that may come next.
struct Walk<'a> {
    machine: &'a Machine,
    only: Option<Name>,
    registers: Vec<Register>,
    moves: &'a mut Vec<Move>,
}

impl Walk<'_> {
    /// Finds the moves that begin `id`.
    fn enter(&mut self, id: NodeId) {
        let node = &self.machine.nodes[id];
        match node.kind {
            _ if node.shortest == NO_WORD => {}
            Kind::Name(name) if self.only.is_none_or(|only| only == name) => {
                let to = Place { after: node.ends_with, registers: self.registers.clone() };
                self.moves.push(Move { name, leaf: id, to });
            }
            Kind::Name(_) => {}
            Kind::Sequence => {
                self.enter_in_turn(&node.parts);
            }
            Kind::Choice => node.parts.iter().for_each(|&part| self.enter(part)),
            Kind::Repeat(occurs) if occurs.is_counted() => self.enter_round(node.parts[0], occurs),
            Kind::Repeat(_) => self.enter(node.parts[0]),
            Kind::All => self.enter_member(node, &vec![Register::Seen(0); node.register_count()]),
        }
    }

    /// Enters each part up to the first required one, and tells whether there was none.
    fn enter_in_turn(&mut self, parts: &[NodeId]) -> bool {
        parts.iter().all(|&part| {
            self.enter(part);
            self.machine.shortest(part) == 0
        })
    }

    fn enter_round(&mut self, body: NodeId, left: Occurs) {
        if left.max == Some(0) {
            return;
        }
        // Rounds of a body that may be empty are never owed.
        let min = if self.machine.shortest(body) == 0 { 0 } else { left.min.saturating_sub(1) };
        self.registers.push(Register::Rounds(Occurs { min, max: left.max.map(|max| max - 1) }));
        self.enter(body);
        self.registers.pop();
    }

    fn enter_member(&mut self, group: &Node, seen: &[Register]) {
        let outer = self.registers.len();
        for (index, member) in unseen(group, seen) {
            self.registers.extend_from_slice(seen);
            if let Register::Seen(bits) = &mut self.registers[outer + index / 64] {
                *bits |= 1 << (index % 64);
            }
            self.enter(member);
            self.registers.truncate(outer);
        }
    }

    /// Finds the moves within the group around `id`, and tells whether that group may end here.
    fn continue_after(&mut self, id: NodeId) -> bool {
        let machine = self.machine;
        let node = &machine.nodes[id];
        let group = &machine.nodes[node.parent];
        let own = self.registers.split_off(self.registers.len() - group.register_count());
        match (group.kind, &own[..]) {
            (Kind::Sequence, _) => self.enter_in_turn(&group.parts[node.index + 1..]),
            (Kind::Repeat(_), &[Register::Rounds(left)]) => {
                self.enter_round(id, left);
                left.min == 0
            }
            (Kind::Repeat(occurs), _) if occurs.repeats() => {
                self.enter(id);
                true
            }
            (Kind::All, seen) => {
                self.enter_member(group, seen);
                unseen(group, seen).all(|(_, member)| machine.shortest(member) == 0)
            }
            _ => true,
        }
    }
}

/// Sorts a set of places and joins those that one place can stand for, so that nested counted
/// repeats do not keep a place for each way to count.
pub(super) fn normalise(places: &mut Vec<Place>) {
    places.sort_unstable();
    places.dedup();
    if places.len() < 2 || places.iter().all(|place| place.registers.is_empty()) {
        return;
    }
    let mut kept: Vec<Place> = Vec::new();
    for mut place in places.drain(..) {
        while let Some((index, joined)) =
            kept.iter().enumerate().find_map(|(index, other)| Some((index, join(&place, other)?)))
        {
            kept.swap_remove(index);
            place = joined;
        }
        kept.push(place);
    }
    kept.sort_unstable();
    *places = kept;
}

/// The place from which exactly the words of both follow, if there is one.
fn join(one: &Place, other: &Place) -> Option<Place> {
    if one.after != other.after {
        return None;
    }
    let pairs = || one.registers.iter().zip(&other.registers);
    let registers = pairs().map(|(one, other)| match (one, other) {
        (Register::Rounds(one), Register::Rounds(other)) => one.union(*other).map(Register::Rounds),
        _ => (one == other).then_some(*one),
    });
    let joined = Place { after: one.after, registers: registers.collect::<Option<_>>()? };
    let differences = pairs().filter(|(one, other)| one != other).count();
    (differences <= 1 || joined == *one || joined == *other).then_some(joined)
}
