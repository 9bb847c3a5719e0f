//! The grammar so far and the finished design, read off the state.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Members, SingleType, Stage, Type, is_wildcard};
use crate::base::{Diagnostic, Error, Name, Result};
use crate::content::Expr;
use crate::engine::evolution::{Example, Widened};
use crate::grammar::{FreshNames, Grammar, NameMap, Rule};

/// A path is cut to its last elements.
const LONGEST_PATH: usize = 12;

/// A single-type grammar, with where each of its types comes from.
#[derive(Clone, Debug, Default)]
pub struct Design {
    /// The roots first, then in the order in which their rules mention the others. Each has a name
    /// that a grammar's file can hold.
    pub types: Vec<Type>,
    pub roots: usize,
}

impl SingleType {
    /// The grammar that the run started from.
    pub fn inputs(&self) -> &Members {
        &self.members
    }

    /// Whether the first step lies ahead, or the second, so that there are no sets yet.
    pub fn has_sets(&self) -> bool {
        !self.types.is_empty()
    }

    /// The sets that wait for a rule, each with the path that reached it.
    pub fn worklist(&self) -> impl ExactSizeIterator<Item = (Name, Vec<Name>)> + '_ {
        self.worklist.iter().map(|&index| (self.types[index].name, self.path_to(index)))
    }

    /// The non-terminals of the inputs that a set holds.
    pub fn members_of(&self, name: Name) -> Vec<Name> {
        let set = self.types.iter().filter(|it| it.name == name);
        set.flat_map(|it| self.members.names(&it.members)).collect()
    }

    /// The sets on the way from a start symbol to the one with this name, itself included.
    pub fn sets_down_to(&self, name: Name) -> Vec<Name> {
        let last = self.types.iter().position(|it| it.name == name);
        let way = std::iter::successors(last, |&index| self.types[index].parent);
        let mut sets: Vec<Name> = way.map(|index| self.types[index].name).collect();
        sets.reverse();
        sets
    }

    pub(super) fn path_to(&self, index: usize) -> Vec<Name> {
        path(index, |index| &self.types[index])
    }

    fn standing_for(&self, index: usize) -> usize {
        self.merged_into.get(&index).copied().unwrap_or(index)
    }

    pub(super) fn working_rule(&self, index: usize) -> Rule {
        self.types[index].rule_over(|child| self.types[self.standing_for(child)].name)
    }

    /// The rules made so far, with sets for non-terminals.
    pub fn grammar(&self) -> Grammar {
        let waiting: FxHashSet<usize> = self.worklist.iter().copied().collect();
        let has_rule = |it: &usize| !waiting.contains(it) && !self.merged_into.contains_key(it);
        let rule = |index: usize| (self.types[index].name, Arc::new(self.working_rule(index)));
        Grammar {
            start: self.roots.iter().map(|&it| self.types[self.standing_for(it)].name).collect(),
            rules: (0..self.types.len()).filter(has_rule).map(rule).collect(),
            ..Grammar::default()
        }
    }

    /// The result of a finished run.
    pub fn design(&self) -> Result<Design> {
        if let Stage::GaveUp(reached) = self.stage {
            let message = format!(
                "the least single-type grammar needs more than {} types, so nothing was written",
                reached.value
            );
            let help = "each set of competing non-terminals that a path reaches is a type, and there \
                        can be exponentially many; raise --max-states, or write a DTD";
            return Err(Error::undecided(Diagnostic::error(message).with_help(help)));
        }
        let mut design = Design { types: Vec::new(), roots: self.roots.len() };
        let mut pending: VecDeque<_> =
            self.roots.iter().map(|&root| (self.standing_for(root), None)).collect();
        let mut numbers: FxHashMap<usize, usize> =
            pending.iter().enumerate().map(|(number, &(root, _))| (root, number)).collect();
        while let Some((index, parent)) = pending.pop_front() {
            let mut own = Type { parent, ..Type::clone(&self.types[index]) };
            let mentioned = own.rule.content.names().into_iter();
            let children = mentioned.filter_map(|element| {
                let (child, next) =
                    (self.standing_for(*own.children.get(&element)?), numbers.len());
                let number = *numbers.entry(child).or_insert(next);
                pending.extend((number == next).then_some((child, Some(design.types.len()))));
                Some((element, number))
            });
            own.children = children.collect();
            design.types.push(own);
        }
        self.name_types(&mut design.types);
        Ok(design)
    }

    /// A set of one keeps its member's name, and a larger one joins those of its members.
    fn name_types(&self, types: &mut [Type]) {
        let mut order: Vec<usize> = (0..types.len()).collect();
        order.sort_by_key(|&index| (types[index].origin.is_none(), types[index].members.len()));
        let (mut counts, mut taken) = (NameMap::<usize>::default(), FxHashSet::default());
        for index in order {
            let own = &mut types[index];
            let mut names: Vec<&str> = (self.members.declared_names(&own.members).into_iter())
                .map(|name| name.as_str().trim_end_matches('′'))
                .collect();
            names.dedup();
            let stem = match names.len() {
                1..=3 => Name::new(&names.join("_")),
                _ => FreshNames::default().for_element(own.rule.element),
            };
            let count = counts.entry(stem).or_insert(1);
            own.name = stem;
            while !taken.insert(own.name) {
                *count += 1;
                own.name = Name::new(&format!("{stem}_{count}"));
            }
        }
    }
}

impl Design {
    pub fn grammar(&self) -> Grammar {
        let rule = |own: &Type| Arc::new(own.rule_over(|child| self.types[child].name));
        Grammar {
            start: self.types[..self.roots].iter().map(|root| root.name).collect(),
            rules: self.types.iter().map(|own| (own.name, rule(own))).collect(),
            ..Grammar::default()
        }
    }

    /// The elements on a shortest way from a root to the type.
    pub fn path_to(&self, index: usize) -> Vec<Name> {
        path(index, |index| &self.types[index])
    }
}

/// A name without its namespace, as reports give it.
pub fn spoken(name: Name) -> Name {
    if is_wildcard(&name) { Name::new("any") } else { Name::new(&name.short()) }
}

impl Type {
    /// What its model lets in beyond what the strategy promises, with names as reports give them.
    pub fn widening(&self) -> Option<Widened> {
        let mut widened = self.widened.last()?.clone();
        if let Example::Children(names) = &mut widened.example {
            names.iter_mut().for_each(|name| *name = spoken(*name));
        }
        Some(widened)
    }

    /// The paper's substitution σ: each element becomes the name of its type.
    fn rule_over(&self, name_of: impl Fn(usize) -> Name) -> Rule {
        let mut child = |element| self.children.get(&element).map_or(element, |&it| name_of(it));
        let content: Expr = self.rule.content.rename(&mut child);
        self.rule.with_content(content)
    }
}

fn path<'a>(last: usize, type_at: impl Fn(usize) -> &'a Type) -> Vec<Name> {
    let way = std::iter::successors(Some(last), |&index| type_at(index).parent);
    let mut path: Vec<Name> =
        way.take(LONGEST_PATH + 1).map(|it| type_at(it).rule.element).collect();
    if path.len() > LONGEST_PATH {
        path[LONGEST_PATH] = Name::new("…");
    }
    path.reverse();
    path
}
