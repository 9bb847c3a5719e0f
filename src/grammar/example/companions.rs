//! Example documents along a given line of descent, with a second node of some kind if need be:
//! a reference needs an ID somewhere, and an ID is only a duplicate beside another.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::{Examples, LARGEST_EXAMPLE};
use crate::base::Name;
use crate::content::Expr;
use crate::grammar::{NodeId, Tree};

/// What the children of a node must be like.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Demand {
    #[default]
    Smallest,
    With(Name),
    Exactly(Vec<Name>),
}

/// A derivation from a start symbol.
pub struct Example {
    pub tree: Tree,
    /// The end of the line of descent.
    pub focus: NodeId,
    pub companion: Option<NodeId>,
}

/// The rules that can serve as a companion, and the ways down to them.
#[derive(Clone, Debug)]
pub struct Companions {
    /// For each rule that can hold a companion: how far down it is, and through which child.
    ways: FxHashMap<Name, (u64, Option<Name>)>,
    users: FxHashMap<Name, Vec<usize>>,
    /// Whether a node may be its own companion.
    reflexive: bool,
}

impl Companions {
    /// Whether some tree of a rule has a companion in it.
    pub fn can_be_within(&self, name: Name) -> bool {
        self.ways.contains_key(&name)
    }

    fn distance(&self, name: Name) -> Option<u64> {
        self.ways.get(&name).map(|way| way.0)
    }
}

impl Examples {
    pub fn companions(&self, serves: impl Fn(Name) -> bool, reflexive: bool) -> Companions {
        let users = self.grammar.users();
        let mut pending: VecDeque<Name> =
            self.grammar.rules.keys().copied().filter(|&name| serves(name)).collect();
        let mut ways: FxHashMap<_, _> = pending.iter().map(|&name| (name, (0, None))).collect();
        while let Some(child) = pending.pop_front() {
            let distance = ways[&child].0 + 1;
            for user in self.users_of(child, &users) {
                ways.entry(user).or_insert_with(|| {
                    pending.push_back(user);
                    (distance, Some(child))
                });
            }
        }
        Companions { ways, users, reflexive }
    }

    /// The smallest derivation that goes down `path` and meets `demand` at its end.
    pub fn along(&self, path: &[Name], demand: &Demand) -> Option<Example> {
        let (mut example, leaves) = self.outline(path, demand)?;
        self.grow(&mut example.tree, leaves)?;
        Some(example)
    }

    /// The top of that derivation, and its leaves that have yet to be given their own children.
    pub fn outline(&self, path: &[Name], demand: &Demand) -> Option<(Example, Vec<NodeId>)> {
        let mut tree = Tree::leaf(*path.first()?);
        let mut leaves = Vec::new();
        let focus = self.descend(&mut tree, Tree::ROOT, &path[1..], &mut leaves)?;
        let word = self.word_for(tree[focus].element, demand)?;
        leaves.extend(word.into_iter().map(|child| tree.add_child(focus, child)));
        Some((Example { tree, focus, companion: None }, leaves))
    }

    /// The same with a companion, if there is room for one on this path.
    pub fn along_with(
        &self,
        path: &[Name],
        demand: &Demand,
        companions: &Companions,
    ) -> Option<Example> {
        let serves = |level: &usize| companions.distance(path[*level]) == Some(0);
        let eligible = path.len() - usize::from(!companions.reflexive);
        if let Some(level) = (0..eligible).rev().find(serves) {
            let example = self.along(path, demand)?;
            let companion = ancestors(&example.tree, example.focus).get(level).copied();
            return Some(Example { companion, ..example });
        }
        let (level, (word, carrier)) = (0..path.len()).rev().find_map(|level| {
            let room = match path.get(level + 1) {
                Some(&next) => self.room_beside(path[level], next, companions),
                None => self.room_below(path[level], demand, companions),
            };
            Some((level, room?))
        })?;
        let mut tree = Tree::leaf(path[0]);
        let mut leaves = Vec::new();
        let fork = self.descend(&mut tree, Tree::ROOT, &path[1..=level], &mut leaves)?;
        let mut children: Vec<NodeId> =
            word.iter().map(|&name| tree.add_child(fork, name)).collect();
        let carrier = children.remove(carrier);
        let below = |name: &Name| companions.ways.get(name)?.1;
        let way: Vec<Name> = std::iter::successors(Some(tree[carrier].element), below).collect();
        let companion = self.descend(&mut tree, carrier, &way[1..], &mut leaves)?;
        let mut focus = fork;
        if let Some(&next) = path.get(level + 1) {
            let next =
                children.remove(children.iter().position(|&node| tree[node].element == next)?);
            focus = self.descend(&mut tree, next, &path[level + 2..], &mut leaves)?;
            let word = self.word_for(tree[focus].element, demand)?;
            leaves.extend(word.into_iter().map(|child| tree.add_child(focus, child)));
        }
        leaves.extend(children.into_iter().chain([companion]));
        self.grow(&mut tree, leaves)?;
        Some(Example { tree, focus, companion: Some(companion) })
    }

    /// A line of descent to `focus` that has room for a companion, if any document has both.
    pub fn path_with(
        &self,
        focus: Name,
        demand: &Demand,
        companions: &Companions,
    ) -> Option<Vec<Name>> {
        if (companions.reflexive && companions.distance(focus) == Some(0))
            || self.room_below(focus, demand, companions).is_some()
        {
            return self.path_to(focus);
        }
        let mut towards_focus = FxHashMap::from_iter([(focus, None)]);
        let mut pending = VecDeque::from([focus]);
        while let Some(child) = pending.pop_front() {
            for parent in self.users_of(child, &companions.users) {
                if companions.distance(parent) == Some(0)
                    || self.room_beside(parent, child, companions).is_some()
                {
                    let rest = std::iter::successors(Some(child), |name| towards_focus[name]);
                    return Some(self.path_to(parent)?.into_iter().chain(rest).collect());
                }
                towards_focus.entry(parent).or_insert_with(|| {
                    pending.push_back(parent);
                    Some(child)
                });
            }
        }
        None
    }

    /// The cheapest word of `content` with two different occurrences, one for each role. A role
    /// gives the extra cost of each name that can play it.
    pub fn word_with_both(
        &self,
        content: &Expr,
        roles: [&dyn Fn(Name) -> Option<u64>; 2],
    ) -> Option<Vec<Name>> {
        let [.., both] = self.cheapest(content, roles);
        both.map(|(_, word)| word)
    }

    pub fn word_for(&self, non_terminal: Name, demand: &Demand) -> Option<Vec<Name>> {
        match demand {
            Demand::Smallest => self.smallest_word(non_terminal),
            Demand::With(child) => {
                let content = &self.grammar.rule(non_terminal)?.content;
                content.shortest_word_with(*child, |name| self.size(name))
            }
            Demand::Exactly(word) => Some(word.clone()),
        }
    }

    pub(super) fn users_of<'a>(
        &'a self,
        child: Name,
        users: &'a FxHashMap<Name, Vec<usize>>,
    ) -> impl Iterator<Item = Name> + 'a {
        let indices = users.get(&child).into_iter().flatten();
        indices.filter_map(|&index| Some(*self.grammar.rules.get_index(index)?.0))
    }

    /// Adds `path` below the leaf `top`, and returns its end. The siblings go to `leaves`.
    fn descend(
        &self,
        tree: &mut Tree,
        top: NodeId,
        path: &[Name],
        leaves: &mut Vec<NodeId>,
    ) -> Option<NodeId> {
        path.iter().try_fold(top, |parent, &next| {
            let word = self.word_for(tree[parent].element, &Demand::With(next))?;
            let mut children: Vec<_> =
                word.iter().map(|&name| tree.add_child(parent, name)).collect();
            let child = children.remove(word.iter().position(|&name| name == next)?);
            leaves.extend(children);
            (tree.size() as u64 <= LARGEST_EXAMPLE).then_some(child)
        })
    }

    /// Children of `parent` with `kept` and another that can hold a companion, and its index.
    fn room_beside(&self, parent: Name, kept: Name, companions: &Companions) -> Option<Room> {
        companions.distance(parent)?;
        let roles: [&dyn Fn(Name) -> Option<u64>; 2] =
            [&|name| (name == kept).then_some(0), &|name| companions.distance(name)];
        let word = self.word_with_both(&self.grammar.rule(parent)?.content, roles)?;
        let taken = word.iter().position(|&name| name == kept);
        nearest(word, taken, companions)
    }

    fn room_below(&self, parent: Name, demand: &Demand, companions: &Companions) -> Option<Room> {
        let usual = self.word_for(parent, demand).and_then(|word| nearest(word, None, companions));
        usual.or_else(|| match demand {
            Demand::Smallest => {
                let names = self.grammar.rule(parent)?.content.names();
                let (names, at) = nearest(names, None, companions)?;
                nearest(self.word_for(parent, &Demand::With(names[at]))?, None, companions)
            }
            Demand::With(kept) => self.room_beside(parent, *kept, companions),
            Demand::Exactly(_) => None,
        })
    }

    fn cheapest(&self, content: &Expr, roles: [&dyn Fn(Name) -> Option<u64>; 2]) -> Cheapest {
        let empty: Cheapest = [Some((0, Vec::new())), None, None, None];
        let mut parts = content.parts().iter().map(|part| self.cheapest(part, roles));
        match content {
            Expr::Nothing => Cheapest::default(),
            Expr::Name(name) => [Some(0), roles[0](*name), roles[1](*name), None]
                .map(|extra| Some((self.size(*name)?.saturating_add(extra?), vec![*name]))),
            Expr::Choice(_) => parts.fold(Cheapest::default(), either),
            Expr::Repeat(_, occurs) => {
                let round = parts.next().unwrap_or_default();
                let rounds = occurs.min.clamp(2, MOST_ROUNDS).min(occurs.max.unwrap_or(u32::MAX));
                let optional = either(round.clone(), empty.clone());
                (0..rounds).fold(empty, |so_far, done| {
                    joined(&so_far, if done < occurs.min { &round } else { &optional })
                })
            }
            _ => parts.fold(empty, |so_far, part| joined(&so_far, &part)),
        }
    }
}

/// A larger `minOccurs` is not spelt out: the word then shows that there is room, but is too short.
const MOST_ROUNDS: u32 = 1_000;

/// A word, and the index of the child that leads to a companion.
type Room = (Vec<Name>, usize);

/// For each set of the two roles, as a bit mask: the cheapest word that casts them, with its cost.
type Cheapest = [Option<(u64, Vec<Name>)>; 4];

fn keep_cheaper(best: &mut Option<(u64, Vec<Name>)>, other: Option<(u64, Vec<Name>)>) {
    if other.as_ref().is_some_and(|other| best.as_ref().is_none_or(|best| other.0 < best.0)) {
        *best = other;
    }
}

fn either(mut one: Cheapest, other: Cheapest) -> Cheapest {
    one.iter_mut().zip(other).for_each(|(best, other)| keep_cheaper(best, other));
    one
}

fn joined(front: &Cheapest, back: &Cheapest) -> Cheapest {
    let mut best = Cheapest::default();
    for (first, second) in (0..4).flat_map(|first| (0..4).map(move |second| (first, second))) {
        if let (0, Some(front), Some(back)) = (first & second, &front[first], &back[second]) {
            let word = [&front.1[..], &back.1[..]].concat();
            keep_cheaper(&mut best[first | second], Some((front.0.saturating_add(back.0), word)));
        }
    }
    best
}

fn nearest(word: Vec<Name>, taken: Option<usize>, companions: &Companions) -> Option<Room> {
    let free = (0..word.len()).filter(|&at| Some(at) != taken);
    let (_, at) = free.filter_map(|at| Some((companions.distance(word[at])?, at))).min()?;
    Some((word, at))
}

/// The nodes from the root down to `node`.
fn ancestors(tree: &Tree, node: NodeId) -> Vec<NodeId> {
    let parents = tree.parents();
    let mut line: Vec<_> =
        std::iter::successors(Some(node), |node| parents.get(node).copied()).collect();
    line.reverse();
    line
}
