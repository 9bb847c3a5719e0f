//! A content model as a non-deterministic machine with counters, on which every automaton here is
//! built. Counted repeats and `all` groups are never expanded: they keep a register each.

use std::ops::Range;
use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Expr, Occurs};
use crate::base::Name;

/// The index of a node of the expression, in pre-order.
pub(super) type NodeId = usize;

/// The node above the whole expression. As a place, it is the start.
const TOP: NodeId = 0;
/// The length of the shortest word of a part that has none.
const NO_WORD: u64 = u64::MAX;
/// Up to this many parts or places are gone through one by one, which is quicker than a table.
pub(super) const FEW: usize = 16;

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
    /// The first node that is not within this one.
    end: NodeId,
    /// The index of the first required part of the same sequence or `all` group from this one on,
    /// or else the number of its parts.
    next_required: usize,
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

/// The names whose moves are asked for.
#[derive(Clone, Copy)]
pub(super) enum Reading<'a> {
    Any,
    Only(Name),
    AnyOf(&'a FxHashSet<Name>),
}

#[derive(Clone, Debug)]
pub(super) struct Machine {
    nodes: Vec<Node>,
    /// The leaves of each name, from left to right. Only a wide group needs them.
    occurrences: OnceLock<FxHashMap<Name, Vec<NodeId>>>,
}

impl Place {
    pub const START: Place = Place { after: TOP, registers: Vec::new() };
}

impl Machine {
    pub fn new(expr: &Expr) -> Machine {
        let mut machine = Machine {
            nodes: Vec::with_capacity(1 + node_count(expr)),
            occurrences: OnceLock::new(),
        };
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
            end: id,
            next_required: 0,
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
        let mut next_required = parts.len();
        for (index, &part) in parts.iter().enumerate().rev() {
            if self.shortest(part) > 0 {
                next_required = index;
            }
            self.nodes[part].next_required = next_required;
        }
        self.nodes[id].parts = parts;
        self.nodes[id].end = self.nodes.len();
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
                (Kind::All, _) => self
                    .owed_members(group, own)
                    .fold(0, |sum, member| sum.saturating_add(self.shortest(member))),
                _ => 0,
            });
            (id, registers) = (node.parent, outer);
        }
        distance
    }

    /// Adds to `moves` each way to read a name from any of `places`, in time linear in the model
    /// however many they are. Every place reached can complete a match.
    pub fn moves(&self, places: &[Place], reading: Reading, moves: &mut Vec<Move>) {
        let entered = (places.len() > FEW).then(FxHashSet::default);
        let mut walk = Walk { machine: self, reading, registers: Vec::new(), entered, moves };
        for place in places {
            walk.registers.clone_from(&place.registers);
            if place.after == TOP {
                walk.enter(TOP);
            }
            let mut node = place.after;
            while node != TOP && walk.continue_after(node) {
                node = self.nodes[node].parent;
            }
        }
    }

    /// Drops each of many sorted `places` that the one before it covers by leaving out optional
    /// parts. Otherwise a guess at one of n optional fields would keep n places.
    pub fn drop_covered(&self, places: &mut Vec<Place>) {
        if places.len() <= FEW {
            return;
        }
        places.dedup_by(|later, earlier| {
            let [first, second] = [earlier.after, later.after].map(|id| self.with_operators(id));
            let group = &self.nodes[first.parent];
            matches!(group.kind, Kind::Sequence)
                && first.parent == second.parent
                && first.index < second.index
                && second.index < self.next_required(group, first.index + 1)
                && earlier.registers == later.registers
        });
    }

    /// The node `id` together with the `?`, `*` and `+` on it.
    fn with_operators(&self, id: NodeId) -> &Node {
        let mut node = &self.nodes[id];
        while matches!(self.nodes[node.parent].kind, Kind::Repeat(occurs) if !occurs.is_counted()) {
            node = &self.nodes[node.parent];
        }
        node
    }

    /// The index of the first required part of `group` from `index` on, or the number of parts.
    fn next_required(&self, group: &Node, index: usize) -> usize {
        group.parts.get(index).map_or(group.parts.len(), |&part| self.nodes[part].next_required)
    }

    /// The required members of an `all` group that have not occurred.
    fn owed_members(&self, group: &Node, seen: &[Register]) -> impl Iterator<Item = NodeId> {
        let first = self.next_required(group, 0);
        std::iter::successors(Some(first), |index| Some(self.next_required(group, index + 1)))
            .take_while(|&index| index < group.parts.len())
            .filter(|&index| !has_occurred(index, seen))
            .map(|index| group.parts[index])
    }

    /// The first of the parts of `group` in `range` that may hold a name that is being read.
    fn first_candidate(
        &self,
        group: &Node,
        range: Range<usize>,
        reading: Reading,
    ) -> Option<usize> {
        let name = match reading {
            _ if range.is_empty() => return None,
            Reading::Only(name) if group.parts.len() > FEW => name,
            _ => return Some(range.start),
        };
        let occurrences = self.occurrences.get_or_init(|| {
            let mut occurrences = FxHashMap::<Name, Vec<NodeId>>::default();
            self.leaves()
                .for_each(|(leaf, name, _)| occurrences.entry(name).or_default().push(leaf));
            occurrences
        });
        let leaves = occurrences.get(&name)?;
        let &leaf = leaves.get(leaves.partition_point(|&leaf| leaf < group.parts[range.start]))?;
        let index = group.parts.partition_point(|&part| part <= leaf) - 1;
        (leaf < group.end && index < range.end).then_some(index)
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

fn node_count(expr: &Expr) -> usize {
    1 + expr.parts().iter().map(node_count).sum::<usize>()
}

fn has_occurred(member: usize, seen: &[Register]) -> bool {
    !matches!(seen[member / 64], Register::Seen(bits) if bits >> (member % 64) & 1 == 0)
}

/// A search for the names that may come next.
struct Walk<'a> {
    machine: &'a Machine,
    reading: Reading<'a>,
    registers: Vec<Register>,
    /// In a walk from many places, what has been entered from an earlier one.
    entered: Option<FxHashSet<(NodeId, Vec<Register>)>>,
    moves: &'a mut Vec<Move>,
}

impl Walk<'_> {
    /// Finds the moves that begin `id`, and tells whether they were not found before.
    fn enter(&mut self, id: NodeId) -> bool {
        if let Some(entered) = &mut self.entered
            && !entered.insert((id, self.registers.clone()))
        {
            return false;
        }
        let node = &self.machine.nodes[id];
        match node.kind {
            _ if node.shortest == NO_WORD => {}
            Kind::Name(name) => {
                let is_read = match self.reading {
                    Reading::Any => true,
                    Reading::Only(only) => only == name,
                    Reading::AnyOf(names) => names.contains(&name),
                };
                if is_read {
                    let to = Place { after: node.ends_with, registers: self.registers.clone() };
                    self.moves.push(Move { name, leaf: id, to });
                }
            }
            Kind::Sequence => {
                self.enter_in_turn(node, 0);
            }
            Kind::Choice => self.enter_parts(node, 0..node.parts.len()),
            Kind::Repeat(occurs) if occurs.is_counted() => self.enter_round(node.parts[0], occurs),
            Kind::Repeat(_) => {
                self.enter(node.parts[0]);
            }
            Kind::All => self.enter_member(node, &vec![Register::Seen(0); node.register_count()]),
        }
        true
    }

    /// Enters each part from `start` to the first required one, and tells whether there was none.
    fn enter_in_turn(&mut self, sequence: &Node, start: usize) -> bool {
        let required = self.machine.next_required(sequence, start);
        self.enter_parts(sequence, start..sequence.parts.len().min(required + 1));
        required == sequence.parts.len()
    }

    /// If a part was entered before, so were the later ones in `range`.
    fn enter_parts(&mut self, group: &Node, mut range: Range<usize>) {
        while let Some(index) = self.machine.first_candidate(group, range.clone(), self.reading)
            && self.enter(group.parts[index])
        {
            range.start = index + 1;
        }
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
        let (outer, mut range) = (self.registers.len(), 0..group.parts.len());
        while let Some(index) = self.machine.first_candidate(group, range.clone(), self.reading) {
            range.start = index + 1;
            if has_occurred(index, seen) {
                continue;
            }
            self.registers.extend_from_slice(seen);
            if let Register::Seen(bits) = &mut self.registers[outer + index / 64] {
                *bits |= 1 << (index % 64);
            }
            self.enter(group.parts[index]);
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
            (Kind::Sequence, _) => self.enter_in_turn(group, node.index + 1),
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
                machine.owed_members(group, seen).next().is_none()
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
        // Only places after the same node join, and those are the last that were kept.
        let alike = kept.partition_point(|other| other.after < place.after);
        while let Some((index, joined)) =
            (alike..kept.len()).find_map(|index| Some((index, join(&place, &kept[index])?)))
        {
            kept.swap_remove(index);
            place = joined;
        }
        kept.push(place);
    }
    kept.sort_unstable();
    *places = kept;
}

/// Of two places after one node, the place from which exactly the words of both follow, if any.
fn join(one: &Place, other: &Place) -> Option<Place> {
    let pairs = || one.registers.iter().zip(&other.registers);
    let registers = pairs().map(|(one, other)| match (one, other) {
        (Register::Rounds(one), Register::Rounds(other)) => one.union(*other).map(Register::Rounds),
        _ => (one == other).then_some(*one),
    });
    let joined = Place { after: one.after, registers: registers.collect::<Option<_>>()? };
    let differences = pairs().filter(|(one, other)| one != other).count();
    (differences <= 1 || joined == *one || joined == *other).then_some(joined)
}
