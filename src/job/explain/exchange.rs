//! Live checks of the lemmas behind a merge: nothing is lost, and whatever is gained is forced.

use crate::base::{Limits, Name};
use crate::content::{counter_example, is_included};
use crate::grammar::{Examples, Grammar, NodeId, Tree};

/// Whether each derivation of `before` is one of `after` under `substitute` (Lemma 3.2).
pub fn keeps_derivations(
    before: &Grammar,
    after: &Grammar,
    mut substitute: impl FnMut(Name) -> Name,
    limits: &Limits,
) -> Option<bool> {
    if !before.start.iter().all(|&name| after.start.contains(&substitute(name))) {
        return Some(false);
    }
    for (&name, rule) in &before.rules {
        let Some(new) = after.rule(substitute(name)).filter(|new| new.element == rule.element)
        else {
            return Some(false);
        };
        if !is_included(&rule.content.rename(&mut substitute), &new.content, limits).ok()? {
            return Some(false);
        }
    }
    Some(true)
}

/// Two trees of a language, and the tree made by putting a subtree of `donor` into `host`.
/// In each, the root of the subtree concerned is marked.
pub struct Exchange {
    pub host: Tree,
    pub donor: Tree,
    pub result: Tree,
}

/// An exchange between the subtrees of two competitors that leaves the language of `grammar`.
/// Only small subtrees are tried, so there may be one even if none is found.
pub fn exchange(grammar: &Grammar, one: Name, other: Name, limits: &Limits) -> Option<Exchange> {
    const MOST_TRIES: usize = 12;
    let examples = Examples::new(grammar);
    let document = |derivation: &Tree| {
        let (tree, place) = examples.around(derivation)?;
        Some(marked(examples.elements(&tree), place))
    };
    [(one, other), (other, one)].into_iter().find_map(|(host, donor)| {
        let (around, place) = examples.around(&examples.smallest(host)?)?;
        let around = marked(examples.elements(&around), place);
        let (own, theirs) = (&grammar.rule(host)?.content, &grammar.rule(donor)?.content);
        let foreign = counter_example(theirs, own, limits).ok().flatten();
        let with_each = theirs
            .names()
            .into_iter()
            .filter_map(|name| theirs.shortest_word_with(name, |name| examples.size(name)));
        let words = foreign.into_iter().chain(examples.smallest_word(donor)).chain(with_each);
        words.take(MOST_TRIES).find_map(|word| {
            let subtree = examples.with_children(donor, &word)?;
            let mut result = around.clone();
            result.overwrite(place, &examples.elements(&subtree), Tree::ROOT);
            let result = marked(result, place).subtree(Tree::ROOT);
            (!grammar.accepts(&result)).then_some(())?;
            Some(Exchange { host: around.clone(), donor: document(&subtree)?, result })
        })
    })
}

fn marked(mut tree: Tree, place: NodeId) -> Tree {
    tree[place].marked = true;
    tree
}
