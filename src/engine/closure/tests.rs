//! The paper's examples, and random grammars against the definitions.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;
use crate::base::Limits;
use crate::content::testing::words_up_to;
use crate::content::{Matcher, Positions};
use crate::formats::rtg;
use crate::grammar::Validator;
use crate::grammar::testing::{derives, elements, random_grammar, tree, trees_up_to};

pub fn sample(name: &str) -> Grammar {
    rtg::grammar(&std::fs::read_to_string(format!("samples/weak/{name}.rtg")).unwrap())
}

/// `rules` rules, each with `model` over the next one, `N`, and a leaf at the end.
pub fn chain(rules: usize, model: &str) -> Grammar {
    let rule =
        |at: usize| format!("A{at} -> a{at}[{}]\n", model.replace('N', &format!("A{}", at + 1)));
    rtg::grammar(&((0..rules).map(rule).collect::<String>() + &format!("A{rules} -> leaf[]")))
}

fn closure_of(name: &str) -> Closure {
    Closure::new(&sample(name)).finished()
}

fn children(closure: &Closure, name: &str) -> String {
    let grammar = closure.expanded(&Limits::default()).unwrap();
    grammar.rules[&Name::new(name)].content.in_paper_notation().to_string()
}

fn kind(closure: &Closure, name: &str) -> Recursion {
    closure.component_of(Name::new(name)).unwrap().recursion.unwrap()
}

fn sorted(names: &[Name]) -> String {
    BTreeSet::from_iter(names.iter().map(|name| name.as_str()))
        .into_iter()
        .collect::<Vec<_>>()
        .join(" ")
}

/// Those of `trees` that the validator accepts.
pub fn valid_among<'a>(grammar: &Grammar, trees: &'a [Tree]) -> Vec<&'a Tree> {
    let roots: Vec<Name> = grammar.start.iter().map(|&name| grammar.element_of(name)).collect();
    let mut validator = Validator::new(Arc::new(grammar.clone()));
    let is_valid = |tree: &&Tree| {
        validator.begin("tree");
        tree.emit(&mut validator);
        validator.finish().is_empty()
    };
    trees.iter().filter(|tree| roots.contains(&tree[Tree::ROOT].element)).filter(is_valid).collect()
}

/// Membership in the closure by the definition: a name stays, or gives way to a word of its model.
pub fn weakly_derives(grammar: &Grammar, tree: &Tree) -> bool {
    types_by_definition(grammar, tree, Tree::ROOT).iter().any(|name| grammar.start.contains(name))
}

fn types_by_definition(grammar: &Grammar, tree: &Tree, node: NodeId) -> Vec<Name> {
    let below = tree[node].children.iter().map(|&child| types_by_definition(grammar, tree, child));
    let row: Vec<Vec<Name>> = below.collect();
    // For each rule and each index into the row, where a word of its model can end.
    let mut yields = vec![vec![0; row.len() + 1]; grammar.rules.len()];
    for from in (0..=row.len()).rev() {
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for (index, rule) in grammar.rules.values().enumerate() {
                let ends = reach(&rule.content, 1 << from, &|child, at| {
                    let kept = at < row.len() && row[at].contains(&child);
                    yields[grammar.rules.get_index_of(&child).unwrap()][at]
                        | Places::from(kept) << (at + 1)
                });
                grew |= std::mem::replace(&mut yields[index][from], ends) != ends;
            }
        }
    }
    let whole = grammar.rules.iter().zip(yields).filter(|(_, ends)| ends[0] >> row.len() == 1);
    whole
        .map(|it| it.0)
        .filter(|(_, rule)| rule.element == tree[node].element)
        .map(|it| *it.0)
        .collect()
}

/// A set of indices, as bits.
type Places = u64;

fn reach(model: &Expr, from: Places, ends: &dyn Fn(Name, usize) -> Places) -> Places {
    match model {
        _ if from == 0 => 0,
        Expr::Name(name) => {
            ends(*name, from.trailing_zeros() as usize) | reach(model, from & (from - 1), ends)
        }
        Expr::Choice(parts) => parts.iter().fold(0, |all, part| all | reach(part, from, ends)),
        Expr::Repeat(body, occurs) => {
            let (mut all, mut known) = (reach(body, from, ends), 0);
            while occurs.repeats() && all != known {
                (known, all) = (all, all | reach(body, all, ends));
            }
            if occurs.min == 0 { all | from } else { all }
        }
        _ => model.parts().iter().fold(from, |at, part| reach(part, at, ends)),
    }
}

/// Definition 7 as printed: the transitive closure over multisets of one or two non-terminals.
pub fn kind_by_definition(grammar: &Grammar, name: Name) -> Recursion {
    let pairs = |name: Name| {
        let positions = Positions::of(&grammar.rules[&name].content, &Limits::default()).unwrap();
        let mut pairs = Vec::new();
        for first in 0..positions.count() {
            let mut later = BTreeSet::from_iter(positions.follow(first).iter().copied());
            for _ in 0..positions.count() {
                later.extend(later.clone().iter().flat_map(|&at| positions.follow(at)));
            }
            pairs.extend(later.iter().map(|&it| vec![positions.name(first), positions.name(it)]));
        }
        pairs
    };
    let (mut reached, mut pending) = (BTreeSet::new(), vec![vec![name]]);
    while let Some(set) = pending.pop() {
        let mut next = if let [only] = set[..] { pairs(only) } else { Vec::new() };
        for at in 0..set.len() {
            for child in grammar.rules[&set[at]].content.names() {
                next.push([&set[..at], &[child], &set[at + 1..]].concat());
            }
        }
        pending.extend(next.into_iter().filter(|set| reached.insert(set.clone())));
    }
    match (reached.contains(&vec![name, name]), reached.contains(&vec![name])) {
        (true, _) => Recursion::Twice,
        (false, true) => Recursion::Once,
        (false, false) => Recursion::Not,
    }
}

#[test]
fn examples_4_and_5_have_the_papers_kinds() {
    let closure = closure_of("publications");
    assert_eq!(["P", "B"].map(|name| kind(&closure, name)), [Recursion::Twice; 2]);
    assert_eq!(["F", "L", "T"].map(|name| kind(&closure, name)), [Recursion::Not; 3]);
}

#[test]
fn example_6_has_the_papers_class_successors_and_left() {
    let (closure, p) = (closure_of("papers"), Name::new("P"));
    assert_eq!(sorted(&closure.component_of(p).unwrap().members), "B P Pa");
    assert_eq!(sorted(&closure.successors(&[Name::new("A")])), "A F L");
    assert_eq!(sorted(&closure.sides_of(p)[0]), "A P T Y");
}

#[test]
fn examples_7_to_10_come_out_in_the_papers_form() {
    let seven = closure_of("chain");
    assert_eq!(["A", "B", "C"].map(|name| children(&seven, name)), ["(B | C)?", "C?", "ε"]);
    let eight = closure_of("twice");
    assert_eq!(["A", "C"].map(|name| children(&eight, name)), ["(A | C | D | F)*", "D?"]);
    let nine = closure_of("once");
    assert_eq!(children(&nine, "A"), "(B | C | D)*.(A | F)?.H*");
    assert_eq!(nine.sides_of(Name::new("A")).map(|side| sorted(&side)), ["B C", "H"]);
    let mut ten = closure_of("mutual");
    assert_eq!(["A", "B"].map(|name| children(&ten, name)), ["(A | B)?"; 2]);
    assert!(ten.accepts(&tree("a(a)")) && kind(&ten, "B") == Recursion::Once);
}

#[test]
fn kinds_agree_with_definition_7() {
    let mut seen = BTreeSet::new();
    for seed in 0..500 {
        let closure = Closure::new(&random_grammar(&mut Rng::with_seed(seed), 5)).finished();
        for &name in closure.grammar().rules.keys() {
            let expected = kind_by_definition(closure.grammar(), name);
            assert_eq!(kind(&closure, name.as_str()), expected, "seed {seed}");
            seen.insert(expected);
        }
    }
    assert_eq!(seen.len(), 3);
}

#[test]
fn the_closure_shared_and_written_out_agrees_with_the_definition() {
    let trees = trees_up_to(&elements(), 4);
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let grammar = random_grammar(&mut rng, 4);
        let mut closure = Closure::new(&grammar).finished();
        let written = closure.expanded(&Limits::default()).unwrap();
        for tree in trees.iter().filter(|_| rng.u8(..8) == 0) {
            let expected = weakly_derives(&grammar, tree);
            assert_eq!(closure.accepts(tree), expected, "seed {seed}: {tree}");
            assert_eq!(derives(&written, tree), expected, "seed {seed}: {tree}");
        }
    }
}

#[test]
fn simplifying_keeps_every_language() {
    for seed in 0..300 {
        let mut closure = Closure::new(&random_grammar(&mut Rng::with_seed(seed), 6)).finished();
        let written = closure.expanded(&Limits::default()).unwrap();
        let words = words_up_to(&Vec::from_iter(written.rules.keys().copied()), 3);
        for (&name, rule) in &written.rules {
            let (mut matcher, start) = (Matcher::new(&rule.content), closure.children(name));
            for word in &words {
                let rest = word.iter().try_fold(start, |at, &it| closure.terms().after(at, &[it]));
                assert_eq!(matcher.accepts(word.iter().copied()), rest.is_some(), "seed {seed}");
            }
        }
    }
}

#[test]
fn a_doubling_chain_is_built_and_not_written_out() {
    let closure = Closure::new(&chain(60, "N.N")).finished();
    assert!(matches!(closure.expanded(&Limits::default()), Err(TooLarge::Long(_))));
}
