//! Small random grammars, and their languages by brute force.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Grammar, NodeId, Rule, Tree};
use crate::base::Name;
use crate::content::Expr;
use crate::content::testing::{matches, random_expr};

/// The elements that random grammars produce.
pub fn elements() -> Vec<Name> {
    ["a", "b", "c"].map(Name::new).into()
}

/// A grammar of any class, which may have unusable rules.
pub fn random_grammar(rng: &mut Rng, rules: usize) -> Grammar {
    let names: Vec<Name> = (0..rules).map(|index| Name::new(&format!("N{index}"))).collect();
    let mut grammar =
        Grammar { start: names[..rng.usize(1..=rules.min(2))].to_vec(), ..Grammar::default() };
    for &name in &names {
        let size = rng.usize(1..5);
        let content = if rng.u8(..3) == 0 { Expr::Empty } else { random_expr(rng, &names, size) };
        grammar.set_rule(name, Rule::structural(elements()[rng.usize(..3)], content));
    }
    grammar
}

/// Every tree over `elements` with at most `nodes` nodes.
pub fn trees_up_to(elements: &[Name], nodes: usize) -> Vec<Tree> {
    let mut trees: Vec<Vec<Tree>> = vec![Vec::new()];
    let mut forests: Vec<Vec<Vec<Tree>>> = vec![vec![Vec::new()]];
    for size in 1..=nodes {
        let over = |&element: &Name| {
            forests[size - 1].iter().map(move |forest| Tree::over(element, forest))
        };
        trees.push(elements.iter().flat_map(over).collect());
        let mut sized = Vec::new();
        for first in (1..=size).filter(|_| size < nodes) {
            for tree in &trees[first] {
                let rests = forests[size - first].iter();
                sized.extend(rests.map(|rest| [std::slice::from_ref(tree), rest].concat()));
            }
        }
        forests.push(sized);
    }
    trees.concat()
}

/// Membership straight from the definition of a derivation.
pub fn derives(grammar: &Grammar, tree: &Tree) -> bool {
    let types = types_of(grammar, tree, Tree::ROOT);
    grammar.start.iter().any(|start| types.contains(start))
}

/// The non-terminals that derive the subtree at `node`.
pub fn types_of(grammar: &Grammar, tree: &Tree, node: NodeId) -> BTreeSet<Name> {
    let mut words = vec![Vec::new()];
    for &child in &tree[node].children {
        let types = types_of(grammar, tree, child);
        let longer = |word: &Vec<Name>| {
            types.iter().map(|&name| [&word[..], &[name]].concat()).collect::<Vec<_>>()
        };
        words = words.iter().flat_map(longer).collect();
    }
    let fits = |rule: &Rule| {
        rule.element == tree[node].element && words.iter().any(|word| matches(&rule.content, word))
    };
    grammar.rules.iter().filter(|(_, rule)| fits(rule)).map(|(&name, _)| name).collect()
}

/// The tree that a term spells.
pub fn tree(term: &str) -> Tree {
    crate::xml::term::parse_trees("test.tree", term).unwrap().remove(0)
}
