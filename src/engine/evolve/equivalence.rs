//! Which contexts have the same trees, so that one can stand for the others.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Evolve, Step};
use crate::base::Name;
use crate::content::{Expr, is_equivalent};
use crate::grammar::{Grain, Rule};

/// Models that are compared with a new one before it counts as different from them all.
const MOST_RIVALS: usize = 16;

impl Evolve {
    /// The classes of two or more equivalent contexts, each with the one to keep first.
    pub(super) fn equivalent_contexts(&self) -> Vec<Vec<usize>> {
        if self.problem.language.grain == Grain::Element {
            return Vec::new();
        }
        let rules: Vec<Rule> =
            (0..self.contexts.all.len()).map(|index| self.rule_or_blank(index)).collect();
        let children_of = |(index, rule): (usize, &Rule)| {
            let mut names = rule.content.names();
            names.sort();
            names.into_iter().filter_map(|symbol| self.child(index, symbol)).collect()
        };
        let children: Vec<Vec<usize>> = rules.iter().enumerate().map(children_of).collect();
        let mut classes = BTreeMap::<usize, Vec<usize>>::new();
        for (index, block) in
            refine(self.alike_in_themselves(&rules), &children).into_iter().enumerate()
        {
            classes.entry(block).or_default().push(index);
        }
        let mut classes: Vec<_> = classes.into_values().filter(|class| class.len() > 1).collect();
        classes.sort();
        for class in &mut classes {
            class.sort_by_key(|&index| {
                let context = &self.contexts[index];
                let changes = self.declared(context.leader).map(|declared| &declared.changes);
                let cause =
                    changes.into_iter().flatten().filter_map(|change| change.cause.as_ref()).min();
                (context.origin.is_none(), context.has_evidence(), cause)
            });
        }
        classes
    }

    pub(super) fn unify(&mut self, class: &[usize]) -> Step {
        let (kept, gone) = (class[0], &class[1..]);
        self.merged_into.extend(gone.iter().map(|&index| (index, kept)));
        let label = |&index: &usize| self.contexts[index].label;
        Step::Unify { kept: label(&kept), gone: gone.iter().map(label).collect() }
    }

    /// For each context, the first that differs from it at most in the contexts of its children.
    fn alike_in_themselves(&self, rules: &[Rule]) -> Vec<usize> {
        let mut languages = FxHashMap::<&Expr, usize>::default();
        let mut rivals = FxHashMap::<Vec<Name>, Vec<(&Expr, usize)>>::default();
        let mut firsts = FxHashMap::<_, Vec<usize>>::default();
        let mut blocks = Vec::new();
        for (index, (rule, context)) in rules.iter().zip(&self.contexts.all).enumerate() {
            let model = &rule.content;
            let language = *languages.entry(model).or_insert_with(|| {
                let mut names = model.names();
                names.sort();
                let rivals = rivals.entry(names).or_default();
                let mut tried = rivals.iter().take(MOST_RIVALS);
                let same = tried.find(|(other, _)| {
                    is_equivalent(model, other, &self.problem.limits) == Ok(true)
                });
                same.map(|&(_, language)| language).unwrap_or_else(|| {
                    rivals.push((model, index));
                    index
                })
            });
            // What the author has declared apart stays apart.
            let origin = context.origin.filter(|_| self.problem.keeps_components());
            let firsts = firsts
                .entry((context.symbol, context.is_type, origin, language, self.is_detached(index)))
                .or_default();
            let is_alike = |&first: &usize| {
                let other = &rules[first];
                (rule.text, &rule.attributes, rule.typing())
                    == (other.text, &other.attributes, other.typing())
            };
            let first = firsts.iter().copied().find(is_alike);
            firsts.extend(first.is_none().then_some(index));
            blocks.push(first.unwrap_or(index));
        }
        blocks
    }
}

/// Splits the blocks until the members of each have their children in the same blocks. A round
/// looks only at the parents of what moved in the one before, so a long chain costs its length.
fn refine(mut blocks: Vec<usize>, children: &[Vec<usize>]) -> Vec<usize> {
    let mut parents = vec![Vec::new(); blocks.len()];
    let mut sizes = vec![0; blocks.len()];
    for (index, own) in children.iter().enumerate() {
        own.iter().for_each(|&child| parents[child].push(index));
        sizes[blocks[index]] += 1;
    }
    let mut doubtful: Vec<usize> = (0..blocks.len()).collect();
    while !doubtful.is_empty() {
        let mut splits = BTreeMap::<usize, BTreeMap<Vec<usize>, Vec<usize>>>::new();
        for index in doubtful.drain(..) {
            let signature = children[index].iter().map(|&child| blocks[child]).collect();
            splits.entry(blocks[index]).or_default().entry(signature).or_default().push(index);
        }
        for (block, parts) in splits {
            let mut parts: Vec<Vec<usize>> = parts.into_values().collect();
            if parts.iter().map(Vec::len).sum::<usize>() == sizes[block] {
                parts.sort_by_key(Vec::len);
                parts.pop();
            }
            for part in parts {
                sizes[block] -= part.len();
                for &index in &part {
                    blocks[index] = sizes.len();
                    doubtful.extend(&parents[index]);
                }
                sizes.push(part.len());
            }
        }
        doubtful.sort_unstable();
        doubtful.dedup();
    }
    blocks
}
