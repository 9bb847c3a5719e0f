//! Each policy fires on sequences made for it, and the paper's examples of rules come out.

use super::rules::{absent, present};
use super::*;
use crate::base::Limits;
use crate::content::testing::word;
use crate::content::{Expr, clash};

fn shapes(sequences: &[&str]) -> Vec<Shape> {
    let count = Count { instances: 1, documents: 1 };
    let shape = |text: &&str| Shape {
        children: word(text).into_iter().collect(),
        count,
        rejected_at: None,
    };
    sequences.iter().map(shape).collect()
}

fn table(sequences: &[&str]) -> Table {
    Table::new(&shapes(sequences), &Expr::Empty)
}

/// Each firing as `policy: tree`. Every rule that a policy cites must hold.
fn firings(sequences: &[&str]) -> Vec<String> {
    let mut forest = Forest::new(table(sequences));
    let table = forest.table.clone();
    let describe = |firing: Firing| {
        assert!(firing.rules.iter().all(|rule| table.holds(rule)), "{firing:?}");
        format!("{}: {}", firing.policy, firing.after)
    };
    std::iter::from_fn(|| forest.fire()).map(describe).collect()
}

#[test]
fn example_3_has_support_a_third_and_confidence_a_half() {
    let rule = Association { given: present(word("c")), then: present(word("a b")) };
    let table = table(&["a b c", "a b", "b c d"]);
    assert_eq!(table.measure(&rule), (1.0 / 3.0, 0.5));
    assert!(!table.holds(&rule));
}

#[test]
fn example_4_finds_rules_about_absent_elements() {
    let table = table(&["a b c", "a b", "b c d"]);
    assert!(table.holds(&Association { given: absent(word("a")), then: present(word("b c d")) }));
    assert!(table.holds(&Association { given: absent(word("c")), then: absent(word("d")) }));
    assert!(!table.holds(&Association { given: absent(word("d")), then: absent(word("c")) }));
}

#[test]
fn the_basic_cases_give_one_label_its_operator() {
    assert_eq!(firings(&["a"]), [""; 0]);
    assert_eq!(firings(&["a", ""]), ["0: a?"]);
    assert_eq!(firings(&["a", "a a"]), ["0: a+"]);
    assert_eq!(firings(&["", "a a"]), ["0: a*"]);
}

#[test]
fn policy_1_binds_labels_that_occur_together() {
    assert_eq!(firings(&["b a"]), ["1: (b, a)"]);
    assert_eq!(firings(&["a b", "a b a b"]), ["1: (a, b)*"]);
    assert_eq!(firings(&["a b c b c d", "a b c d d d"]), ["1: (a, (b, c)+, d+)"]);
}

#[test]
fn policy_2_binds_a_label_to_a_starred_tree() {
    assert_eq!(firings(&["x", "x a b a b"]), ["1: (a, b)*", "2: (x, (a, b)*)"]);
}

#[test]
fn policy_3_adds_optional_labels_to_an_and() {
    assert_eq!(firings(&["a b", "a x b", "a x b y y"]), ["1: (a, b)", "3: (a, x?, b, y*)"]);
}

#[test]
fn policy_4_binds_alternatives() {
    assert_eq!(firings(&["a", "b b", "c"]), ["4: (a | b+ | c)"]);
}

#[test]
fn policy_5_binds_alternatives_to_a_label() {
    assert_eq!(firings(&["k k a", "k b", "k"]), ["5: (k+, (a | b))"]);
}

#[test]
fn policy_6_binds_alternatives_into_an_and() {
    assert_eq!(firings(&["a b x", "a b y", "a b"]), ["1: (a, b)", "6: (a, b, (x | y))"]);
}

#[test]
fn policy_7_sets_labels_against_a_starred_group() {
    assert_eq!(firings(&["a b a b", "x"]), ["1: (a, b)*", "7: ((a, b)+ | x?)"]);
}

#[test]
fn policy_8_binds_a_label_to_an_or() {
    assert_eq!(firings(&["k a", "k b"]), ["4: (a | b)", "8: (k, (a | b))"]);
}

#[test]
fn policy_9_binds_a_label_to_the_one_that_it_needs() {
    assert_eq!(firings(&["a", "a b b"]), ["9: (a, b*)"]);
}

#[test]
fn policy_10_sets_labels_against_an_and() {
    assert_eq!(firings(&["a b", "x"]), ["1: (a, b)", "10: ((a, b) | x)"]);
}

#[test]
fn policy_11_sets_ands_against_each_other() {
    assert_eq!(firings(&["a b", "c d"]), ["1: (a, b)", "1: (c, d)", "11: ((a, b) | (c, d))"]);
}

#[test]
fn policy_12_binds_ors() {
    let expected = ["4: (a | b)", "4: (x | y)", "12: ((a | b), (x | y))"];
    assert_eq!(firings(&["a x", "a y", "b x", "b y"]), expected);
}

#[test]
fn policy_13_binds_what_is_left() {
    let expected = ["1: (b, c)*", "4: (d+ | e)", "13: ((b, c)*, (d+ | e))"];
    assert_eq!(firings(&["b c b c d d", "b c e"]), expected);
}

#[test]
fn the_repair_undoes_an_or_between_groups_that_occur_together() {
    let kept = shapes(&["a b", "a b c d"]);
    let mut forest = Forest::new(Table::new(&kept, &Expr::Empty));
    assert_eq!(std::iter::from_fn(|| forest.fire()).last().unwrap().policy, 11);
    let repair = repair::repair(&forest, &Frequent { kept, ..Frequent::default() }).unwrap();
    assert_eq!(repair.rejected.unwrap().len(), 4);
    assert_eq!(repair.after.to_string(), "(a, b, (c, d)?)");
}

#[test]
fn a_rebuilt_model_takes_every_frequent_sequence_in_its_order() {
    let (mut rng, names) =
        (fastrand::Rng::with_seed(3), ["a", "b", "c", "d", "e", "f", "g", "h", "i"]);
    for round in 0..400 {
        let mut sequence = |_| {
            let mut chosen: Vec<&str> = (0..rng.usize(..6 + round % 7))
                .map(|_| names[rng.usize(..3 + round % 7)])
                .collect();
            if round % 2 == 0 {
                chosen.sort_unstable();
            }
            chosen.join(" ")
        };
        let texts: Vec<String> = (0..=round % 5).map(&mut sequence).collect();
        let kept = shapes(&texts.iter().map(String::as_str).collect::<Vec<_>>());
        let mut forest = Forest::new(Table::new(&kept, &Expr::Empty));
        while let Some(firing) = forest.fire() {
            assert!(firing.rules.iter().all(|rule| forest.table.holds(rule)), "{texts:?}");
        }
        let repair = repair::repair(&forest, &Frequent { kept, ..Frequent::default() });
        let model = repair.map_or(Expr::sequence(forest.trees), |repair| repair.after);
        let takes = |text: &String| crate::content::testing::matches(&model, &word(text));
        assert!(texts.iter().all(takes), "{texts:?} gave {model}");
        assert_eq!(clash(&model, &Limits::default()), Ok(None), "{model}");
    }
}
