//! The 13 policies of the paper's appendix, which bind labels into one tree.
//!
//! AND is a sequence and OR a choice. The paper's trees are unordered; ours take the recorded order.

use std::sync::Arc;

use super::rules::{Association, Item, Table, absent, present};
use crate::base::Name;
use crate::content::{Expr, Occurs};

/// The policies look at pairs of labels, so with more than this they are passed over.
const MOST_LABELS: usize = 200;

/// The paper's set C, and how far the policies have come.
#[derive(Clone, Debug)]
pub struct Forest {
    pub table: Arc<Table>,
    pub trees: Vec<Expr>,
    /// Each policy is applied until it no longer can be, and is not tried again after that.
    policy: usize,
}

/// One application of a policy.
#[derive(Clone, Debug)]
pub struct Firing {
    /// From 1 to 13, or 0 for the basic cases.
    pub policy: usize,
    pub rules: Vec<Association>,
    pub before: Vec<Expr>,
    pub after: Expr,
}

/// The rules that a policy needs, the trees that it removes, and the tree that it adds.
type Found = Option<(Vec<Association>, Vec<Expr>, Expr)>;

const POLICIES: [fn(&Forest) -> Found; 14] = [
    Forest::basic_case,
    Forest::and_of_labels,
    Forest::and_of_star_and_label,
    Forest::and_with_optional_labels,
    Forest::or_of_labels,
    Forest::or_beside_label,
    Forest::or_inside_and,
    Forest::weak_or,
    Forest::and_of_or_and_label,
    Forest::and_by_dependency,
    Forest::or_of_ands_and_labels,
    Forest::or_of_ands,
    Forest::and_of_ors,
    Forest::final_and,
];

impl Forest {
    pub fn new(table: Table) -> Forest {
        let policy = if table.labels().len() > MOST_LABELS { POLICIES.len() } else { 0 };
        Forest { trees: table.labels().map(Expr::Name).collect(), table: Arc::new(table), policy }
    }

    /// Applies the next policy that can be applied.
    pub fn fire(&mut self) -> Option<Firing> {
        let (rules, before, after) = loop {
            match POLICIES.get(self.policy)?(self) {
                Some(found) => break found,
                None => self.policy += 1,
            }
        };
        self.trees.retain(|tree| !before.contains(tree));
        self.trees.push(after.clone());
        self.trees.sort_by_cached_key(|tree| self.table.rank(tree));
        Some(Firing { policy: self.policy, rules, before, after })
    }

    /// The parts in sequence, in the recorded order.
    pub fn and(&self, parts: impl IntoIterator<Item = Expr>) -> Expr {
        let mut parts = Expr::sequence(parts).factors().to_vec();
        parts.sort_by_cached_key(|part| self.table.rank(part));
        Expr::sequence(parts)
    }

    /// `tree`, made optional and, if it is a label, repeatable, as the sequences need.
    pub fn as_recorded(&self, tree: &Expr) -> Expr {
        let repeated =
            if let Expr::Name(label) = tree { self.repeated(*label) } else { tree.clone() };
        if self.table.may_lack(&tree.names()) { repeated.optional() } else { repeated }
    }

    fn basic_case(&self) -> Found {
        let [tree @ Expr::Name(_)] = &self.trees[..] else { return None };
        let after = self.as_recorded(tree);
        (after != *tree).then(|| (Vec::new(), vec![tree.clone()], after))
    }

    /// Policy 1: labels that always occur together.
    fn and_of_labels(&self) -> Found {
        let table = &self.table;
        let together = |one, other| table.implies(one, other) && table.implies(other, one);
        let class_of = |one| self.labels().filter(|&other| together(one, other)).collect();
        let labels: Vec<Name> = self.labels().map(class_of).find(|it: &Vec<Name>| it.len() > 1)?;
        let mut groups: Vec<Vec<Name>> = Vec::new();
        for &label in &labels {
            match groups.iter_mut().find(|group| table.repeat_together(group[0], label)) {
                Some(group) => group.push(label),
                None => groups.push(vec![label]),
            }
        }
        let tree_of = |group: &Vec<Name>| match group[..] {
            [label] => self.repeated(label),
            _ => Expr::word(group.iter().copied()).plus(),
        };
        let after = match &groups[..] {
            [all] => Expr::word(all.iter().copied()).star(),
            _ => self.and(groups.iter().map(tree_of)),
        };
        let both_ways = |&label: &Name| {
            let (one, rest) = (present([label]), present(others(&labels, label)));
            [rule(one.clone(), rest.clone()), rule(rest, one)]
        };
        // Of two labels, the first has both rules already.
        let cited = if labels.len() == 2 { &labels[..1] } else { &labels[..] };
        Some((cited.iter().flat_map(both_ways).collect(), leaves(&labels), after))
    }

    /// Policy 2: a label that comes with a starred tree.
    fn and_of_star_and_label(&self) -> Found {
        self.trees_that(is_star).find_map(|tree| {
            let needs = |label| rule(present(tree.names()), present([label]));
            let label = self.labels().find(|&label| self.table.holds(&needs(label)))?;
            let before = vec![tree.clone(), Expr::Name(label)];
            Some((vec![needs(label)], before.clone(), self.and(before)))
        })
    }

    /// Policy 3: labels that depend on a label of an AND tree, and are no alternatives.
    fn and_with_optional_labels(&self) -> Found {
        let mut anchors =
            self.trees_that(is_and).flat_map(|tree| own_labels(tree).map(move |it| (tree, it)));
        anchors.find_map(|(tree, anchor)| {
            let labels = self.without_alternatives(self.dependants(&[anchor]))?;
            let optional = labels.iter().map(|&label| self.repeated(label).optional());
            let after = self.and(optional.chain([tree.clone()]));
            Some((implications(&labels, &[anchor]), beside(tree, &labels), after))
        })
    }

    /// Policy 4: labels of which every sequence has exactly one.
    fn or_of_labels(&self) -> Found {
        let all: Vec<Name> = self.labels().collect();
        let labels = self.alternatives_among(&all).find(|it| !self.table.may_lack(it))?;
        let converse = |&label: &Name| rule(absent(others(&labels, label)), present([label]));
        let rules = exclusions(&labels).into_iter().chain(labels.iter().map(converse)).collect();
        Some((rules, leaves(&labels), Expr::choice(labels.iter().map(|&it| self.repeated(it)))))
    }

    /// Policy 5: alternatives that all depend on one label.
    fn or_beside_label(&self) -> Found {
        self.labels().find_map(|anchor| {
            let labels = self.alternatives_among(&self.dependants(&[anchor])).next()?;
            let rules = [exclusions(&labels), implications(&labels, &[anchor])].concat();
            let after = self.and([Expr::choice(leaves(&labels)), self.repeated(anchor)]);
            Some((rules, beside(&Expr::Name(anchor), &labels), after))
        })
    }

    /// Policy 6: alternatives that depend on the labels of an AND tree. The paper leaves that tree
    /// in C beside its own copy, which cannot be meant.
    fn or_inside_and(&self) -> Found {
        self.trees_that(is_and).find_map(|tree| {
            let anchors: Vec<Name> = own_labels(tree).collect();
            let labels = self.alternatives_among(&self.dependants(&anchors)).next()?;
            let rules = [exclusions(&labels), implications(&labels, &anchors)].concat();
            let after = self.and([tree.clone(), Expr::choice(leaves(&labels))]);
            Some((rules, beside(tree, &labels), after))
        })
    }

    /// Policy 7: labels that never occur with a starred group.
    fn weak_or(&self) -> Found {
        self.trees_that(|tree| is_star(tree) && is_and(tree.as_repeat().0)).find_map(|tree| {
            let (group, members) = (tree.as_repeat().0, tree.names());
            let apart = |label| rule(present([label]), absent(members.clone()));
            let whole = |label| {
                let given = [present([members[0]]), absent([label])].concat();
                rule(given, present(others(&members, members[0])))
            };
            let rules_for = |&label: &Name| [apart(label), whole(label)];
            let fits = |label: &Name| rules_for(label).iter().all(|rule| self.table.holds(rule));
            let labels = self.without_alternatives(self.labels().filter(fits).collect())?;
            let optional = labels.iter().map(|&label| self.repeated(label).optional());
            let after = Expr::choice([group.clone().plus()].into_iter().chain(optional));
            Some((labels.iter().flat_map(rules_for).collect(), beside(tree, &labels), after))
        })
    }

    /// Policy 8: a label that comes with every alternative of an OR tree.
    fn and_of_or_and_label(&self) -> Found {
        self.trees_that(is_or).find_map(|tree| {
            let members = tree.names();
            let comes = |&label: &Name| members.iter().all(|&it| self.table.implies(it, label));
            let label = self.labels().find(comes)?;
            let before = beside(tree, &[label]);
            Some((implications(&members, &[label]), before.clone(), self.and(before)))
        })
    }

    /// Policy 9: a label that occurs only with another.
    fn and_by_dependency(&self) -> Found {
        self.labels().find_map(|anchor| {
            let label = *self.dependants(&[anchor]).first()?;
            let after = self.and([Expr::Name(anchor), self.repeated(label).optional()]);
            Some((implications(&[label], &[anchor]), leaves(&[anchor, label]), after))
        })
    }

    /// Policy 10: AND trees and labels that all exclude one another.
    fn or_of_ands_and_labels(&self) -> Found {
        let are_apart = |one: &Expr, other: &Expr| {
            let others = other.names();
            one.names().iter().all(|&own| others.iter().all(|&it| self.table.excludes(own, it)))
        };
        self.trees_that(is_and).find_map(|seed| {
            let mut chosen = vec![seed.clone()];
            for tree in self.trees_that(is_label).chain(self.trees_that(is_and)) {
                if chosen.iter().all(|other| are_apart(tree, other)) {
                    chosen.push(tree.clone());
                }
            }
            chosen.iter().any(is_label).then_some(())?;
            chosen.sort_by_cached_key(|tree| self.table.rank(tree));
            let mut rules = Vec::new();
            for tree in &chosen {
                let rest = absent(chosen.iter().filter(|it| *it != tree).flat_map(Expr::names));
                rules.extend(tree.names().into_iter().map(|it| rule(present([it]), rest.clone())));
            }
            Some((rules, chosen.clone(), Expr::choice(chosen)))
        })
    }

    /// Policy 11, which asks for no rule, and so also parts groups that occur together.
    fn or_of_ands(&self) -> Found {
        let before = self.several(|tree| is_and(tree) || is_star(tree))?;
        Some((Vec::new(), before.clone(), Expr::choice(before)))
    }

    /// Policy 12.
    fn and_of_ors(&self) -> Found {
        let before = self.several(is_or)?;
        Some((Vec::new(), before.clone(), self.and(before)))
    }

    /// Policy 13.
    fn final_and(&self) -> Found {
        let before = self.several(|tree| is_or(tree) || is_star(tree) || is_and(tree))?;
        Some((Vec::new(), before.clone(), self.and(before)))
    }

    /// The labels that no policy has bound yet.
    fn labels(&self) -> impl Iterator<Item = Name> + '_ {
        self.trees.iter().filter_map(as_label)
    }

    fn trees_that(&self, fits: fn(&Expr) -> bool) -> impl Iterator<Item = &Expr> {
        self.trees.iter().filter(move |tree| fits(tree))
    }

    fn several(&self, fits: fn(&Expr) -> bool) -> Option<Vec<Expr>> {
        Some(self.trees_that(fits).cloned().collect::<Vec<_>>()).filter(|trees| trees.len() > 1)
    }

    fn repeated(&self, label: Name) -> Expr {
        if self.table.repeats(label) { Expr::Name(label).plus() } else { Expr::Name(label) }
    }

    /// The other free labels that occur only with all of `anchors`.
    fn dependants(&self, anchors: &[Name]) -> Vec<Name> {
        let depends = |&label: &Name| {
            anchors.iter().all(|&anchor| anchor != label && self.table.implies(label, anchor))
        };
        self.labels().filter(depends).collect()
    }

    /// From each of `labels`, a maximal set of two or more that exclude one another. Trying every
    /// such set would take exponential time.
    fn alternatives_among<'a>(
        &'a self,
        labels: &'a [Name],
    ) -> impl Iterator<Item = Vec<Name>> + 'a {
        let grow = move |&seed: &Name| {
            let mut chosen = vec![seed];
            for &label in labels {
                if chosen.iter().all(|&other| self.table.excludes(label, other)) {
                    chosen.push(label);
                }
            }
            chosen.sort_by_key(|label| labels.iter().position(|it| it == label));
            chosen
        };
        labels.iter().map(grow).filter(|chosen| chosen.len() > 1)
    }

    /// Those of `labels` that do not exclude all the others, if there are any.
    fn without_alternatives(&self, labels: Vec<Name>) -> Option<Vec<Name>> {
        let mixes = |&label: &Name| {
            labels.len() == 1 || others(&labels, label).any(|it| !self.table.excludes(label, it))
        };
        Some(labels.iter().copied().filter(mixes).collect::<Vec<_>>()).filter(|it| !it.is_empty())
    }
}

fn rule(given: Vec<Item>, then: Vec<Item>) -> Association {
    Association { given, then }
}

/// Each of `labels` implies `anchors`.
fn implications(labels: &[Name], anchors: &[Name]) -> Vec<Association> {
    let implies = |&label: &Name| rule(present([label]), present(anchors.iter().copied()));
    labels.iter().filter(|_| !anchors.is_empty()).map(implies).collect()
}

/// Each of `labels` implies the absence of the others.
fn exclusions(labels: &[Name]) -> Vec<Association> {
    labels.iter().map(|&label| rule(present([label]), absent(others(labels, label)))).collect()
}

fn others(labels: &[Name], label: Name) -> impl Iterator<Item = Name> + '_ {
    labels.iter().copied().filter(move |&other| other != label)
}

fn leaves(labels: &[Name]) -> Vec<Expr> {
    labels.iter().copied().map(Expr::Name).collect()
}

fn beside(tree: &Expr, labels: &[Name]) -> Vec<Expr> {
    [vec![tree.clone()], leaves(labels)].concat()
}

fn own_labels(tree: &Expr) -> impl Iterator<Item = Name> + '_ {
    tree.parts().iter().filter_map(as_label)
}

fn as_label(tree: &Expr) -> Option<Name> {
    if let Expr::Name(label) = tree { Some(*label) } else { None }
}

fn is_label(tree: &Expr) -> bool {
    matches!(tree, Expr::Name(_))
}

fn is_and(tree: &Expr) -> bool {
    matches!(tree, Expr::Sequence(_))
}

fn is_or(tree: &Expr) -> bool {
    matches!(tree, Expr::Choice(_))
}

fn is_star(tree: &Expr) -> bool {
    tree.as_repeat().1 == Occurs::STAR
}
