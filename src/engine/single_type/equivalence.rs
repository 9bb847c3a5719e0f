//! Which types have the same language, so that one can stand for the others.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Type;
use crate::base::{Limits, Name};
use crate::content::{Expr, is_equivalent};

/// Models that are compared with a new one before it counts as different from them all.
const MOST_RIVALS: usize = 16;

/// The classes of two or more equivalent types, each in rising order.
pub fn classes(types: &[Arc<Type>], by_origin: bool, limits: &Limits) -> Vec<Vec<usize>> {
    let children: Vec<Vec<usize>> = types
        .iter()
        .map(|it| it.children.iter().collect::<BTreeMap<_, _>>().into_values().copied().collect())
        .collect();
    let mut classes = BTreeMap::<usize, Vec<usize>>::new();
    let blocks = refine(alike_in_themselves(types, by_origin, limits), &children);
    for (index, block) in blocks.into_iter().enumerate() {
        classes.entry(block).or_default().push(index);
    }
    let mut classes: Vec<_> = classes.into_values().filter(|class| class.len() > 1).collect();
    classes.sort();
    classes
}

/// For each type, the first that differs from it at most in the types of its children.
fn alike_in_themselves(types: &[Arc<Type>], by_origin: bool, limits: &Limits) -> Vec<usize> {
    let mut languages = FxHashMap::<&Expr, usize>::default();
    let mut rivals = FxHashMap::<Vec<Name>, Vec<(&Expr, usize)>>::default();
    let mut firsts = FxHashMap::<_, Vec<usize>>::default();
    let mut blocks = Vec::new();
    for (index, own) in types.iter().enumerate() {
        let model = &own.rule.content;
        let language = *languages.entry(model).or_insert_with(|| {
            let mut names = model.names();
            names.sort();
            let rivals = rivals.entry(names).or_default();
            let mut tried = rivals.iter().take(MOST_RIVALS);
            let same = tried.find(|(other, _)| is_equivalent(model, other, limits) == Ok(true));
            same.map(|&(_, language)| language).unwrap_or_else(|| {
                rivals.push((model, index));
                index
            })
        });
        let origin = own.origin.filter(|_| by_origin);
        let firsts = firsts.entry((own.rule.element, origin, language)).or_default();
        let first = firsts.iter().copied().find(|&first| types[first].declares_like(own));
        firsts.extend(first.is_none().then_some(index));
        blocks.push(first.unwrap_or(index));
    }
    blocks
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
