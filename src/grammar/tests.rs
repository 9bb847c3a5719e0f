//! Normal forms, classes and example trees.

use fastrand::Rng;

use super::testing::{derives, elements, random_grammar, trees_up_to, types_of};
use super::*;
use crate::formats::rtg::{grammar, print};

#[test]
fn example_2_2_splits_the_name_with_two_elements() {
    let normal = grammar(include_str!("../../samples/competing/not-normal.rtg"));
    assert_eq!(print(&normal), "start X\nX -> f[(A | C).B]\nA -> a[]\nB -> a[]\nC -> c[]\n");
}

#[test]
fn example_2_3_has_one_grammar_of_each_class() {
    let classes = [
        include_str!("../../samples/competing/regular.rtg"),
        include_str!("../../samples/competing/single-type.rtg"),
        include_str!("../../samples/competing/local.rtg"),
    ]
    .map(|text| grammar(text).class());
    assert_eq!(classes, [Class::Regular, Class::SingleType, Class::Local]);
}

#[test]
fn what_only_an_unproductive_name_reaches_is_dropped_with_it() {
    let reduced = grammar("S -> s[A.B | C]\nA -> a\nB -> b[B]\nC -> c").reduced();
    assert_eq!(print(&reduced), "start S\nS -> s[C]\nC -> c[]\n");
}

#[test]
fn reduction_keeps_the_language_and_examples_are_smallest() {
    let trees = trees_up_to(&elements(), 4);
    for seed in 0..60 {
        let grammar = random_grammar(&mut Rng::with_seed(seed), 4);
        let (reduced, examples) = (grammar.reduced(), Examples::new(&grammar));
        for tree in &trees {
            assert_eq!(derives(&reduced, tree), derives(&grammar, tree), "seed {seed}: {tree}");
            for name in types_of(&grammar, tree, Tree::ROOT) {
                assert!(examples.size(name).unwrap() <= tree.size() as u64, "seed {seed}: {tree}");
            }
        }
        for &name in reduced.rules.keys() {
            let smallest = examples.smallest(name).unwrap();
            assert_eq!(Some(smallest.size() as u64), examples.size(name));
            let (document, place) = examples.around(&smallest).unwrap();
            assert_eq!(document[place].element, name);
            assert!(derives(&grammar, &examples.elements(&document)), "seed {seed}: {document}");
        }
    }
}

#[test]
fn an_astronomical_smallest_tree_is_measured_and_not_built() {
    let rules: String =
        (0..60).map(|level| format!("N{level} -> n{level}[N{0}.N{0}]\n", level + 1)).collect();
    let examples = Examples::new(&grammar(&(rules + "N60 -> leaf")));
    assert_eq!(examples.size("N0".into()), Some((1 << 61) - 1));
    assert!(examples.smallest("N0".into()).is_none());
}
