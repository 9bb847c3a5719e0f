//! Both inclusions against brute force, and the cases that must stay quick.

use fastrand::Rng;

use super::*;
use crate::content::Expr;
use crate::engine::closure::tests::{chain, sample, valid_among, weakly_derives};
use crate::formats::rtg::grammar;
use crate::grammar::testing::{derives, elements, random_grammar, trees_up_to};

fn weakly(old: &Grammar, new: &Grammar) -> Answer {
    Inclusion::weak(old, new, &Limits::default()).answer()
}

fn exactly(old: &Grammar, new: &Grammar) -> Answer {
    decide(old, new, &Limits::default())
}

/// A grammar, and one that shares most of its rules, so that both verdicts are common.
pub(super) fn related(seed: u64) -> (Grammar, Grammar) {
    let mut rng = Rng::with_seed(seed);
    let rules = rng.usize(2..6);
    let (old, other) = (random_grammar(&mut rng, rules), random_grammar(&mut rng, rules));
    let mut new = old.clone();
    for (name, rule) in &other.rules {
        let own = &old.rules[name];
        let content = match rng.u8(..6) {
            0 => rule.content.clone(),
            1 => Expr::choice([own.content.clone(), rule.content.clone()]),
            _ => continue,
        };
        new.set_rule(*name, own.with_content(content));
    }
    if rng.u8(..4) == 0 {
        new.start = other.rules.keys().skip(1).copied().collect();
    }
    if rng.bool() { (old, new) } else { (new, old) }
}

fn agrees(decide: fn(&Grammar, &Grammar) -> Answer, is_in: fn(&Grammar, &Tree) -> bool) {
    let trees = trees_up_to(&elements(), 4);
    let mut verdicts = [0, 0];
    for seed in 0..300 {
        let (old, new) = related(seed);
        match decide(&old, &new) {
            Answer::Included => {
                let mut valid = valid_among(&old, &trees).into_iter();
                assert!(valid.all(|tree| is_in(&new, tree)), "seed {seed}");
                verdicts[0] += 1;
            }
            Answer::Refuted(tree) => {
                assert!(derives(&old, &tree) && !is_in(&new, &tree), "seed {seed}: {tree}");
                verdicts[1] += 1;
            }
            Answer::Undecided => panic!("seed {seed} is undecided"),
        }
    }
    assert!(verdicts.iter().all(|&count| count > 30), "{verdicts:?}");
}

#[test]
fn exact_inclusion_agrees_with_brute_force() {
    agrees(exactly, derives);
}

#[test]
fn weak_inclusion_agrees_with_brute_force() {
    agrees(weakly, weakly_derives);
}

#[test]
fn example_1_is_weakly_included_and_not_included() {
    let (old, new) = (sample("publications"), sample("papers"));
    assert!(matches!(weakly(&old, &new), Answer::Included));
    assert!(matches!(exactly(&old, &new), Answer::Refuted(_)));
    assert!(matches!(weakly(&new, &old), Answer::Refuted(_)));
}

#[test]
fn competing_rules_may_share_the_work() {
    let whole = grammar("R -> r[A.A]\nA -> a[B?]\nB -> b[]");
    let split = |model| grammar(&format!("R -> r[{model}]\nE -> a[]\nF -> a[B]\nB -> b[]"));
    assert!(matches!(exactly(&whole, &split("(E | F).(E | F)")), Answer::Included));
    let Answer::Refuted(tree) = exactly(&whole, &split("E.(E | F) | F.E")) else { panic!() };
    assert_eq!(tree.to_string(), "r(a(b), a(b))");
}

#[test]
fn types_are_paired_by_their_place() {
    let typed = |inner| grammar(&format!("R -> r[A.B]\nB -> b[C]\nA -> a[]\nC -> a[{inner}]"));
    let inclusion = Inclusion::exact(&typed("A?"), &typed(""), &Limits::default());
    assert_eq!(inclusion.method(), Method::Types);
    let Answer::Refuted(tree) = inclusion.answer() else { panic!() };
    assert_eq!(tree.to_string(), "r(a, b(a(a)))");
}

#[test]
fn one_model_can_break_in_several_ways() {
    let with = |model| grammar(&format!("R -> r[{model}]\nA -> a\nB -> b\nC -> c\nD -> d\nE -> e"));
    let (old, new) = (with("A?.B*.(C.D | D.C).E?"), with("A.B?.C.D"));
    let inclusion = Inclusion::exact(&old, &new, &Limits::default()).finished();
    let causes: Vec<String> =
        inclusion.breaks().iter().map(|found| format!("{:?}", found.cause)).collect();
    let expected = [
        "ChildRefused { child: e }",
        "ChildRequired { child: a }",
        "ChildLimited { child: b }",
        "Children { children: [d, c] }",
    ];
    assert_eq!(causes, expected);
}

#[test]
fn a_refused_child_that_is_always_there_hides_no_other_break() {
    let with = |model| grammar(&format!("R -> r[{model}]\nA -> a\nB -> b\nC -> c"));
    let inclusion = Inclusion::exact(&with("A.B.C"), &with("C.B"), &Limits::default()).finished();
    assert_eq!(inclusion.breaks().len(), 2);
}

#[test]
fn a_chain_of_sixty_doubling_rules_is_decided_both_ways() {
    let doubling = chain(60, "N.N");
    assert!(matches!(weakly(&doubling, &doubling), Answer::Included));
    let leaves = |model| grammar(&format!("R -> a0[{model}]\nL -> leaf[]\nM -> a1[]"));
    assert!(matches!(weakly(&leaves("L.L.L.L.L.L.L.M"), &doubling), Answer::Included));
    assert!(matches!(weakly(&leaves("L.M.L.M"), &doubling), Answer::Refuted(_)));
    assert!(matches!(weakly(&chain(60, "N*"), &doubling), Answer::Refuted(_)));
}

#[test]
fn a_long_chain_needs_no_deep_stack() {
    let long = chain(10_000, "N");
    let short = |model| grammar(&format!("R -> a0[{model}]\nL -> leaf[]"));
    assert!(matches!(weakly(&short("L"), &long), Answer::Included));
    assert!(matches!(weakly(&short("L.L"), &long), Answer::Refuted(_)));
}
