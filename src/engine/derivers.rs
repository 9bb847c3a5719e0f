//! The non-terminals of a grammar that derive each subtree of a tree.

use rustc_hash::FxHashMap;

use crate::base::Name;
use crate::content::Matcher;
use crate::grammar::{Grammar, NodeId, Tree, Visit};

/// For each node, the non-terminals that derive its subtree, in the grammar's order.
pub fn derivers(grammar: &Grammar, tree: &Tree) -> FxHashMap<NodeId, Vec<Name>> {
    let producers = grammar.producers();
    let mut matchers = FxHashMap::<Name, Matcher>::default();
    let mut derivers = FxHashMap::<NodeId, Vec<Name>>::default();
    for visit in tree.walk() {
        let Visit::Leave(node) = visit else { continue };
        let mut own = producers.get(&tree[node].element).cloned().unwrap_or_default();
        own.retain(|&name| {
            let matcher =
                matchers.entry(name).or_insert_with(|| Matcher::new(&grammar.rules[&name].content));
            let end = tree[node].children.iter().try_fold(matcher.start(), |state, child| {
                matcher.step_any(state, &derivers[child])
            });
            end.is_some_and(|state| matcher.is_final(state))
        });
        derivers.insert(node, own);
    }
    derivers
}

/// Where a model and a row of children part.
#[derive(Clone, Debug)]
pub struct Parting {
    /// How many children were read. If that is all of them, they end too soon.
    pub read: usize,
    /// The names that the model allows next.
    pub expected: Vec<Name>,
    pub may_end: bool,
}

/// `None` if the model takes the children, each of which may be any one of its names.
pub fn parting(matcher: &mut Matcher, children: &[Vec<Name>]) -> Option<Parting> {
    let (mut state, mut read) = (matcher.start(), 0);
    while let Some(next) = children.get(read).and_then(|names| matcher.step_any(state, names)) {
        (state, read) = (next, read + 1);
    }
    let may_end = matcher.is_final(state);
    if may_end && read == children.len() {
        return None;
    }
    Some(Parting { read, expected: matcher.expected(state), may_end })
}
