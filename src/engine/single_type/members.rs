//! The grammar that Definition 4.1 starts from, and its sets of competing non-terminals.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::base::Name;
use crate::content::Expr;
use crate::grammar::{Grammar, Rule};

/// The members that a set's name spells out.
const MOST_NAMED: usize = 4;

/// The paper's `G₀`. Its non-terminals go by their index in `all`.
#[derive(Default)]
pub struct Members {
    pub all: Vec<Member>,
    pub start: Vec<usize>,
    /// A set that has a member with one of these `groups` has the members listed for it, in rising
    /// order. The paper has none; they make several paths share one type.
    pub groups: Vec<Vec<usize>>,
}

pub struct Member {
    pub name: Name,
    pub produces: Produces,
    /// Over the names of members. Any other name in it is a terminal, such as a wildcard.
    pub content: Expr,
    pub children: Vec<usize>,
    pub groups: Vec<usize>,
    /// Whether a group brings it only into the sets for its own element.
    pub keeps_to_its_element: bool,
}

/// What two members must have in common to compete.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Produces {
    Element(Name),
    /// Whatever element names this type in `xsi:type`.
    Type(Name),
}

/// A set in short, so that a large group is not spelt out for every parent that leads to it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Competitors {
    pub produces: Produces,
    groups: BTreeSet<usize>,
    /// The members that are in none of the groups.
    others: Vec<usize>,
}

impl Produces {
    pub fn name(self) -> Name {
        let (Produces::Element(name) | Produces::Type(name)) = self;
        name
    }
}

impl Members {
    /// The candidates sorted by their elements.
    pub(super) fn competitors(&self, candidates: impl Iterator<Item = usize>) -> Vec<Competitors> {
        let mut sets = IndexMap::<Produces, Vec<usize>>::new();
        candidates
            .for_each(|member| sets.entry(self.all[member].produces).or_default().push(member));
        let competitors = sets.into_iter().map(|(produces, mut others)| {
            let groups: BTreeSet<usize> =
                others.iter().flat_map(|&member| &self.all[member].groups).copied().collect();
            others.retain(|member| {
                groups.iter().all(|&group| self.groups[group].binary_search(member).is_err())
            });
            Competitors { produces, groups, others }
        });
        competitors.collect()
    }

    /// The competitors, with the groups of their members.
    pub(super) fn set_of(&self, competitors: &Competitors) -> Arc<[usize]> {
        let belongs = |&member: &usize| {
            let member = &self.all[member];
            !member.keeps_to_its_element || member.produces == competitors.produces
        };
        let members_of = |group: usize| self.groups[group].iter().copied().filter(belongs);
        let (mut set, mut groups) = (BTreeSet::new(), competitors.groups.clone());
        let mut pending = competitors.others.clone();
        pending.extend(groups.iter().flat_map(|&group| members_of(group)));
        while let Some(member) = pending.pop() {
            set.insert(member);
            for &group in self.all[member].groups.iter().filter(|&&group| groups.insert(group)) {
                pending.extend(members_of(group));
            }
        }
        set.into_iter().collect()
    }

    /// `{Frame1,Frame2}`. A long name is cut short, and told apart by `number`.
    pub(super) fn name_of(&self, set: &[usize], number: usize) -> Name {
        let names: Vec<&str> = self.names(set).take(MOST_NAMED).map(Name::as_str).collect();
        Name::new(&match set.len() {
            ..=MOST_NAMED => format!("{{{}}}", names.join(",")),
            _ => format!("{{{},…}}{number}", names[..2].join(",")),
        })
    }

    pub fn names<'a>(&'a self, set: &'a [usize]) -> impl Iterator<Item = Name> + 'a {
        set.iter().map(|&member| self.all[member].name)
    }

    /// The paper's `R₁ | … | Rₙ`, with each member replaced by the name for its element.
    pub(super) fn union(&self, set: &[usize], name_for: impl Fn(Name) -> Name) -> Expr {
        let model = |&member: &usize| {
            let Member { content, children, .. } = &self.all[member];
            let children = children.iter().map(|&child| &self.all[child]);
            let elements: IndexMap<Name, Name> =
                children.map(|child| (child.name, child.produces.name())).collect();
            content
                .rename(&mut |name| elements.get(&name).map_or(name, |&element| name_for(element)))
        };
        if let [only] = set { model(only) } else { Expr::choice(set.iter().map(model)) }
    }

    pub fn grammar(&self) -> Grammar {
        let mut grammar =
            Grammar { start: self.names(&self.start).collect(), ..Grammar::default() };
        for member in &self.all {
            grammar.set_rule(
                member.name,
                Rule::structural(member.produces.name(), member.content.clone()),
            );
        }
        grammar
    }
}
