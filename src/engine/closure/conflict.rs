//! What in a grammar keeps a row of children out of `Ch`.
//!
//! `Ch` has every subword of its words, so a refused row has a small core that is refused too. The
//! blame goes down the rules for as long as the whole core must come from one child.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{Closure, Recursion, most_occurrences};
use crate::base::Name;
use crate::engine::derivers::Parting;

/// A longer core loses whole kinds of children only, since single ones take quadratic time.
const LONGEST_MINIMISED: usize = 100;

/// One child in a row, which any of `rules` may derive.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Child {
    pub element: Name,
    pub rules: Vec<Name>,
    /// Whether its content rules out other rules for the element.
    pub is_narrowed: bool,
}

#[derive(Clone, Debug)]
pub struct Conflict {
    /// From the rule that refuses the row down to the one that is to blame. Each can hold the
    /// children of the core only through a single copy of the next.
    pub way: Vec<Name>,
    /// Some of the row's children, in their order, which are refused even without the others.
    pub core: Vec<Child>,
    pub kind: ConflictKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ConflictKind {
    /// The core is one child, to which the rule does not lead.
    NotBelow,
    /// The rule is 1-recursive. For each distinct child: may it stand to the left of a nested copy,
    /// and may it stand to the right?
    Sides(Vec<(Child, [bool; 2])>),
    /// The rule is not recursive, here and below. The core is one child, once too often.
    Count,
    /// The core is two children that fit the other way round.
    Order,
    /// The core is two children that fit in neither order.
    Apart,
    Row,
}

impl Conflict {
    pub fn rule(&self) -> Name {
        self.way[self.way.len() - 1]
    }

    pub fn distinct_children(&self) -> IndexSet<&Child> {
        self.core.iter().collect()
    }
}

impl Closure {
    /// Where `row` leaves `Ch` of `rule`. It never ends too soon, since any child may be removed.
    pub fn parting(&mut self, rule: Name, row: &[Child]) -> Option<Parting> {
        let mut rest = self.children(rule);
        for (read, child) in row.iter().enumerate() {
            let Some(next) = self.terms.after(rest, &child.rules) else {
                let names = self.grammar.rules.keys().copied();
                let expected = names.filter(|&name| self.terms.after(rest, &[name]).is_some());
                return Some(Parting { read, expected: expected.collect(), may_end: true });
            };
            rest = next;
        }
        None
    }

    pub fn takes<'a>(&mut self, rule: Name, row: impl IntoIterator<Item = &'a Child>) -> bool {
        let start = self.children(rule);
        row.into_iter()
            .try_fold(start, |rest, child| self.terms.after(rest, &child.rules))
            .is_some()
    }

    /// Whether `name` is `child`, or can have it somewhere below.
    pub fn supplies(&mut self, name: Name, child: &Child) -> bool {
        child.rules.contains(&name) || self.takes(name, [child])
    }

    /// Why `Ch` of `rule` lacks `row`, though it has the row without its last child.
    pub fn conflict(&mut self, rule: Name, row: &[Child]) -> Conflict {
        let core = self.core(rule, row);
        let mut way = vec![rule];
        if core.len() == 1 {
            return Conflict { way, core, kind: ConflictKind::NotBelow };
        }
        let distinct = Vec::from_iter(core.iter().cloned().collect::<IndexSet<Child>>());
        while let Some(below) = self.only_supplier(way[way.len() - 1], &distinct) {
            way.push(below);
        }
        let blamed = way[way.len() - 1];
        let kind =
            match (self.component_of(blamed).and_then(|class| class.sides.clone()), &core[..]) {
                (Some(sides), _) => {
                    let mut placed = |child: Child| {
                        let stands = sides
                            .each_ref()
                            .map(|side| side.iter().any(|&name| self.supplies(name, &child)));
                        (child, stands)
                    };
                    ConflictKind::Sides(distinct.into_iter().map(&mut placed).collect())
                }
                _ if distinct.len() == 1 => ConflictKind::Count,
                (_, [first, second]) if self.takes(blamed, [second, first]) => ConflictKind::Order,
                (_, [_, _]) => ConflictKind::Apart,
                _ => ConflictKind::Row,
            };
        Conflict { way, core, kind }
    }

    fn core(&mut self, rule: Name, row: &[Child]) -> Vec<Child> {
        let mut core: Vec<&Child> = row.iter().collect();
        if !self.takes(rule, row.last()) {
            return Vec::from_iter(row.last().cloned());
        }
        for kind in row.iter().collect::<IndexSet<&Child>>() {
            if !self.takes(rule, core.iter().copied().filter(|&child| child != kind)) {
                core.retain(|&child| child != kind);
            }
        }
        if core.len() <= LONGEST_MINIMISED {
            for index in (0..core.len()).rev() {
                let child = core.remove(index);
                if self.takes(rule, core.iter().copied()) {
                    core.insert(index, child);
                }
            }
        }
        core.into_iter().cloned().collect()
    }

    /// The name below the class of `rule` of which one copy must hold all of `children`.
    fn only_supplier(&mut self, rule: Name, children: &[Child]) -> Option<Name> {
        let (grammar, members) = (self.grammar.clone(), self.component_of(rule)?.members.clone());
        let is_child = |name: &Name| children.iter().any(|child| child.rules.contains(name));
        let models = || members.iter().map(|member| &grammar.rules[member].content);
        let mut names: IndexSet<Name> = models().flat_map(|model| model.names()).collect();
        names.retain(|&name| match members.contains(&name) {
            true => is_child(&name),
            false => children.iter().any(|child| self.supplies(name, child)),
        });
        let only = *names.first().filter(|only| names.len() == 1 && !members.contains(only))?;
        let is_single = models().all(|model| most_occurrences(model, &|name| name == only) <= 1);
        let is_recursive = self.component_of(only)?.recursion != Some(Recursion::Not);
        (is_single && (is_recursive || !is_child(&only))).then_some(only)
    }

    /// A shortest way from `name` back to itself.
    pub fn cycle_of(&self, name: Name) -> Option<Vec<Name>> {
        let (mut came_from, mut pending) = (FxHashMap::default(), VecDeque::from([name]));
        while let Some(parent) = pending.pop_front() {
            for child in self.grammar.rule(parent)?.content.names() {
                if child == name {
                    let back = std::iter::successors(Some(parent), |it| came_from.get(it).copied());
                    let mut cycle: Vec<Name> = [name].into_iter().chain(back).collect();
                    cycle.reverse();
                    return Some(cycle);
                }
                came_from.entry(child).or_insert_with(|| {
                    pending.push_back(child);
                    parent
                });
            }
        }
        None
    }
}
