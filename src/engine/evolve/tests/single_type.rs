//! Definition 4.1 against brute force.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;
use crate::base::Name;
use crate::content::testing::matches;
use crate::grammar::Class;
use crate::grammar::testing::{derives, elements, random_grammar, trees_up_to};

fn least(schemas: &[Grammar], trees: &[Tree]) -> Grammar {
    least_grammar(&problem(schemas, trees, single_type_grammars()))
}

/// Each node's path from the root, with its children.
fn families(tree: &Tree) -> Vec<(Vec<Name>, Vec<Name>)> {
    let (mut families, mut pending) = (Vec::new(), vec![(Tree::ROOT, Vec::new())]);
    while let Some((node, mut path)) = pending.pop() {
        path.push(tree[node].element);
        pending.extend(tree[node].children.iter().map(|&child| (child, path.clone())));
        families.push((path, tree[node].children.iter().map(|&it| tree[it].element).collect()));
    }
    families
}

/// Whether some tree of a reduced grammar has these children at this path.
fn occurs_in(grammar: &Grammar, path: &[Name], children: &[Name]) -> bool {
    let mut candidates = grammar.start.clone();
    let mut here = Vec::new();
    for &element in path {
        here = candidates.into_iter().filter(|&it| grammar.element_of(it) == element).collect();
        candidates = here.iter().flat_map(|it| grammar.rules[it].content.names()).collect();
    }
    here.iter().any(|it| matches(&grammar.over_elements(&grammar.rules[it].content), children))
}

/// By Lemma 3.11, the least single-type language has a tree exactly if each of its nodes has its
/// children at its path in some tree of the input.
#[test]
fn the_result_is_the_least_single_type_language_and_lies_within_the_least_local_one() {
    let (mut rng, trees) = (Rng::with_seed(5), trees_up_to(&elements(), 4));
    let mut gained = 0;
    for _ in 0..80 {
        let schemas = [random_grammar(&mut rng, 6), random_grammar(&mut rng, 4)];
        let documents: Vec<Tree> =
            (0..2).map(|_| trees[rng.usize(..trees.len())].clone()).collect();
        let result = least(&schemas, &documents);
        assert!(result.class() <= Class::SingleType);
        let local = least_grammar(&problem(&schemas, &documents, language(Format::Rtg)));
        let reduced = schemas.each_ref().map(Grammar::reduced);
        let shown: BTreeSet<_> = documents.iter().flat_map(families).collect();
        for tree in &trees {
            let is_given = documents.iter().any(|it| it.to_string() == tree.to_string())
                || schemas.iter().any(|it| derives(it, tree));
            let is_forced = families(tree).iter().all(|family| {
                shown.contains(family)
                    || reduced.iter().any(|it| occurs_in(it, &family.0, &family.1))
            });
            assert_eq!(derives(&result, tree), is_forced, "{tree} under {result:?}");
            assert!(is_forced || !is_given);
            assert!(!is_forced || derives(&local, tree));
            gained += usize::from(is_forced && !is_given);
        }
    }
    assert!(gained > 20, "{gained}");
}

#[test]
fn no_two_types_of_the_result_are_equivalent() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..60 {
        let once = least(&[random_grammar(&mut rng, 6)], &[]);
        assert_eq!(least(&[once.clone(), once.clone()], &[]).rules.len(), once.rules.len());
    }
}

#[test]
fn the_order_of_the_worklist_leaves_no_trace() {
    let mut rng = Rng::with_seed(7);
    for _ in 0..60 {
        let schemas = [random_grammar(&mut rng, 7)];
        let mut shuffled = start(problem(&schemas, &[], single_type_grammars()), Strategy::Least);
        loop {
            rng.choice(shuffled.choices()).into_iter().for_each(|set| shuffled.choose(&set));
            if shuffled.next().is_none() {
                break;
            }
        }
        assert_eq!(shuffled.result().grammar, least(&schemas, &[]));
    }
}

#[test]
fn a_learnt_grammar_takes_its_documents_with_deterministic_models() {
    let (mut rng, trees) = (Rng::with_seed(8), trees_up_to(&elements(), 5));
    let (mut learnt_rules, mut least_rules) = (0, 0);
    for _ in 0..60 {
        let documents: Vec<Tree> =
            (0..6).map(|_| trees[rng.usize(..trees.len())].clone()).collect();
        let learnt =
            start(problem(&[], &documents, language(Format::Xsd)), Strategy::Auto).finished();
        let grammar = learnt.result().grammar;
        assert!(documents.iter().all(|tree| derives(&grammar, tree)));

        for rule in grammar.rules.values() {
            assert_eq!(crate::content::clash(&rule.content, &Limits::default()).unwrap(), None);
        }
        learnt_rules += grammar.rules.len();
        least_rules += least(&[], &documents).rules.len();
    }
    assert!(learnt_rules < least_rules, "{learnt_rules} against {least_rules}");
}
