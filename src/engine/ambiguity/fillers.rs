//! The forests that can be inserted for a part of a model: the smallest, and its rivals.

use rustc_hash::FxHashSet;

use crate::base::{Limits, Name};
use crate::content::{Expr, counter_example};
use crate::grammar::{Examples, Grammar, NodeId, Tree};

/// Alternatives that are kept. Two are enough to show a choice.
const MOST_KEPT: usize = 6;

/// Makes forests of one DTD. A forest is the children of a tree's root, which only holds them.
pub struct Fillers<'a> {
    pub grammar: &'a Grammar,
    pub examples: Examples,
    pub holder: Name,
}

impl Fillers<'_> {
    /// The smallest forests of `part`, the one of the first alternatives first.
    pub fn smallest(&self, part: &Expr) -> Vec<Tree> {
        self.variants(part, |model, _| self.cheapest(model).map_or(Vec::new(), |(_, it)| it))
    }

    /// The smallest forest, and others of any size unless the DTD under `part` is simple (Lemma 2).
    pub fn any(&self, part: &Expr, limits: &Limits) -> Vec<Tree> {
        self.variants(part, |model, word| {
            let usable = usable(model, &self.examples);
            let other = counter_example(&usable, &Expr::word(word.iter().copied()), limits);
            other.into_iter().flatten().collect()
        })
    }

    /// The smallest forest, then those in which one element has another of its `words`.
    fn variants(&self, part: &Expr, words: impl Fn(&Expr, &[Name]) -> Vec<Vec<Name>>) -> Vec<Tree> {
        let first = self.cheapest(part).and_then(|(_, words)| self.forest(words.first()?));
        let Some(first) = first else { return Vec::new() };
        let (mut forests, mut seen) = (vec![first.clone()], FxHashSet::default());
        for node in first.in_document_order() {
            let element = Some(first[node].element).filter(|_| node != Tree::ROOT);
            if forests.len() >= MOST_KEPT || !seen.insert(element) {
                continue;
            }
            let model = element.and_then(|it| self.grammar.rule(it)).map_or(part, |it| &it.content);
            let own: Vec<Name> = first[node].children.iter().map(|&it| first[it].element).collect();
            let others = words(model, &own).into_iter().filter(|word| *word != own);
            forests.extend(others.filter_map(|word| self.varied(&first, node, &word)));
        }
        forests.truncate(MOST_KEPT);
        forests
    }

    fn forest(&self, word: &[Name]) -> Option<Tree> {
        self.examples.with_children(self.holder, word)
    }

    fn varied(&self, forest: &Tree, node: NodeId, word: &[Name]) -> Option<Tree> {
        let mut varied = forest.clone();
        varied.overwrite(
            node,
            &self.examples.with_children(forest[node].element, word)?,
            Tree::ROOT,
        );
        Some(varied.subtree(Tree::ROOT))
    }

    /// The least number of elements in a forest of `model`, and some words that reach it.
    fn cheapest(&self, model: &Expr) -> Option<(u64, Vec<Vec<Name>>)> {
        let mut parts = model.parts().iter().map(|part| self.cheapest(part));
        let (cost, mut words) = match model {
            Expr::Nothing => return None,
            _ if model.is_nullable() => (0, vec![Vec::new()]),
            Expr::Name(name) => (self.examples.size(*name)?, vec![vec![*name]]),
            Expr::Choice(_) => {
                let parts: Vec<_> = parts.flatten().collect();
                let least = parts.iter().map(|(cost, _)| *cost).min()?;
                (least, parts.into_iter().filter(|it| it.0 == least).flat_map(|it| it.1).collect())
            }
            _ => parts.try_fold((0u64, vec![Vec::new()]), |(sum, heads), part| {
                let (cost, tails) = part?;
                let joined = heads.iter().flat_map(|head: &Vec<Name>| {
                    tails.iter().map(move |tail| [&head[..], tail].concat())
                });
                Some((sum.saturating_add(cost), joined.take(MOST_KEPT).collect()))
            })?,
        };
        let mut seen = FxHashSet::default();
        words.retain(|word| seen.len() < MOST_KEPT && seen.insert(word.clone()));
        Some((cost, words))
    }
}

/// `model` without the words that no document can have.
pub fn usable(model: &Expr, examples: &Examples) -> Expr {
    model.substitute(&mut |name| examples.size(name).map_or(Expr::Nothing, |_| Expr::Name(name)))
}
