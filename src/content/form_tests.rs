//! Simplification, unions, deterministic forms and learning.

use fastrand::Rng;

use super::clash::{has_distinct_names, is_deterministic};
use super::orbits::Obstacle;
use super::testing::{matches, parse, random_expr, word, words_up_to};
use super::tests::counted_expr;
use super::*;
use crate::base::{Limits, Name};

fn assert_same_words(one: &Expr, other: &Expr) {
    assert_eq!(is_equivalent(one, other, &Limits::default()), Ok(true), "{one} and {other}");
}

/// The deterministic form of `model`, after checking all that it promises.
fn checked_form(model: &Expr) -> Deterministic {
    let limits = Limits::default();
    let form = deterministic_form(model, &limits);
    assert!(is_deterministic(&form.model, &limits), "{model} gave {}", form.model);
    assert_eq!(is_included(model, &form.model, &limits), Ok(true), "{model} gave {}", form.model);
    assert!(form.model.depth() < 128);
    match &form.widening {
        None => assert_same_words(model, &form.model),
        Some(Widening { example, .. }) => {
            assert!(matches(&form.model, example) && !matches(model, example), "{model}");
        }
    }
    form
}

fn least(old: &str, new: &str) -> Deterministic {
    checked_form(&unite(&parse(old), &parse(new), &Limits::default()))
}

#[test]
fn simplifies_as_a_person_would() {
    for (model, expected) in [
        ("(home, cell) | (home, cell, office)", "(home, cell, office?)"),
        ("S | (S*, P*)", "(S*, P*)"),
        ("a, a*", "a+"),
        ("(a?, b?)*", "(a | b)*"),
        ("x, a, b, (a, b)*", "(x, (a, b)+)"),
        ("(a, b)*, a, b", "(a, b)+"),
        ("a | b | (a, b) | ()", "(a?, b?)"),
        ("(a, c) | (b, c)", "((a | b), c)"),
        ("(a | b)*, a*", "(a | b)*"),
        ("(a | b | (a, b))+", "(a | b)+"),
        ("((z), ((y | x) | w)*)", "(z, ((y | x) | w)*)"),
        ("a{2,5}, a?", "a{2,6}"),
    ] {
        assert_eq!(simplify(&parse(model), &Limits::default()).to_string(), expected);
    }
}

#[test]
fn finds_short_exact_forms() {
    for (old, new, expected) in [
        ("N, T", "N, M, A?", "(N, (T | (M, A?)))"),
        ("a, b?, c*", "a, b, c, d", "(a, ((b, (c, (c+ | d)?)?) | c+)?)"),
        ("t, ((x | y) | z)*, e", "t, n, e", "(t, (((x | y) | z)* | n), e)"),
        ("a?, b?, c?, d", "a, x", "((a, ((b?, c?, d) | x)) | (b?, c?, d))"),
        ("(a | b | c)*", "c, n", "(((a | b), (a | b | c)*) | (c, ((a | b | c)+ | n)?))?"),
        ("a{2,50}, b", "a, b", "(a{1,50}, b)"),
        ("a{0,30}", "a, n", "(a, (a{1,29} | n)?)?"),
        ("(a, b)+, c", "a, b, a, b, c", "((a, b)+, c)"),
    ] {
        let form = least(old, new);
        assert_eq!((form.model.to_string().as_str(), form.widening), (expected, None));
    }
}

#[test]
fn widens_only_the_part_without_a_form() {
    let form = checked_form(&parse("(white, black)*, white?"));
    assert_eq!(form.model.to_string(), "(white, black?)*");
    let (reason, example) = (WideningReason::NoDeterministicForm, word("white white"));
    assert_eq!(form.widening, Some(Widening { reason, example }));
    let form = checked_form(&parse("x, x, (white, black)*, white?, y, x"));
    assert_eq!(form.model.to_string(), "(x, x, (white, black?)*, y, x)");
}

#[test]
fn an_unreadable_union_stays_close_to_the_old_model() {
    let blocks = (0..60).map(|index| format!("b{index}")).collect::<Vec<_>>().join(" | ");
    let old = format!("title, info?, ({blocks})*, title?, section*");
    let form = least(&old, "title, b1, b2, b3, b4, b5, b6, b7, new, b8, section");
    assert_eq!(form.model, parse(&old.replace("b59", "b59 | new")));
    assert_eq!(form.widening.unwrap().reason, WideningReason::TooLong);
}

#[test]
fn a_new_name_met_everywhere_joins_the_old_choice() {
    let blocks = (0..60).map(|index| format!("b{index}")).collect::<Vec<_>>().join(" | ");
    let words = "(n, b1) | (n, b2, b3) | (b1, b2, b3, b4, b5, b6, b7, b8, b9, n, b1)";
    assert_eq!(least(&format!("({blocks})*"), words).model, parse(&format!("({blocks} | n)*")));
}

#[test]
fn long_and_many_words_need_no_deep_nesting() {
    let (a, names, limits) = (Name::new("a"), word("a b c d"), Limits::default());
    let runs = Expr::choice((1..130).map(|length| Expr::word(vec![a; length])));
    assert_eq!(checked_form(&simplify(&runs, &limits)).model.to_string(), "a+");
    let mut rng = Rng::with_seed(3);
    let mut words = |count: usize, length: usize| {
        let mut one = || Expr::word((0..length).map(|_| names[rng.usize(..4)]));
        Expr::choice((0..count).map(|_| one()).collect::<Vec<_>>())
    };
    for new in [words(2, 10_000), words(300, 8)] {
        assert_eq!(checked_form(&unite(&parse("a, b?"), &new, &limits)).widening, None);
    }
}

#[test]
fn every_form_keeps_its_promises() {
    let (mut rng, names, limits) = (Rng::with_seed(4), word("a b c"), Limits::default());
    let words = words_up_to(&names, 3);
    for round in 0..300 {
        let random = if round % 5 == 0 { counted_expr } else { random_expr };
        let (model, other) = (random(&mut rng, &names, 1 + round % 7), random(&mut rng, &names, 3));
        let simple = simplify(&model, &limits);
        assert_same_words(&model, &simple);
        assert!(simple.size() <= model.size(), "{model} gave {simple}");
        let union = unite(&model, &other, &limits);
        assert_same_words(&union, &Expr::choice([model.clone(), other]));
        let form = checked_form(&model);
        if is_deterministic(&model, &limits) {
            assert!(form.model == model && is_deterministic(&simple, &limits), "{model}");
        }
        if form.widening.is_none() {
            assert!(words.iter().all(|word| matches(&model, word) == matches(&form.model, word)));
        }
        if !model.needs_counting() {
            assert_same_words(
                &model,
                &Dfa::minimal(&model, &limits).unwrap().expression(&limits).unwrap(),
            );
        }
    }
}

#[test]
fn a_deterministic_model_is_found_again_from_its_automaton() {
    let (mut rng, names, limits) = (Rng::with_seed(5), word("a b c d e f"), Limits::default());
    let models = (0..1000).map(|round| random_expr(&mut rng, &names, 2 + round % 9));
    let (mut given, mut found) = (0, 0);
    for model in models.filter(|model| is_deterministic(model, &limits)) {
        let dfa = Dfa::minimal(&model, &limits).unwrap();
        assert_eq!(dfa.obstacle(), None, "{model}");
        let rebuilt = dfa.expression(&limits).unwrap();
        assert!(is_deterministic(&rebuilt, &limits), "{model} gave {rebuilt}");
        assert_same_words(&model, &rebuilt);
        let scrambled = Expr::Choice([rebuilt.clone(), model.clone()].into());
        assert_eq!(checked_form(&scrambled).widening, None, "{model}");
        (given, found) = (given + model.size(), found + rebuilt.size());
    }
    assert!(found <= given + given / 20, "{given} names became {found}");
}

#[test]
fn obstacles_name_the_loop() {
    let obstacle = |model| Dfa::minimal(&parse(model), &Limits::default()).unwrap().obstacle();
    assert_eq!(obstacle("x, (a, b)*, a?"), Some(Obstacle::NoCommonRestart(word("a b"))));
    assert_eq!(obstacle("(a, b)*, (x | (a, y))"), Some(Obstacle::UnevenExits(word("a b"))));
    assert_eq!(obstacle("(a | b)*, a"), None);
    assert!(obstacle("(a | b)*, a, (a | b)").is_some());
}

#[test]
fn learning_is_a_superset_and_exact_for_single_occurrence_models() {
    let (mut rng, names, limits) = (Rng::with_seed(6), word("a b c d"), Limits::default());
    for round in 0..500 {
        let model = random_expr(&mut rng, &names, 1 + round % 10);
        let learn = |model| single_occurrence(&SuccessorGraph::of_expr(model, &limits).unwrap());
        let learnt = learn(&model);
        assert!(has_distinct_names(&learnt), "{model} gave {learnt}");
        assert_eq!(is_included(&model, &learnt, &limits), Ok(true), "{model} gave {learnt}");
        let mut fresh = 0..;
        let distinct = model.rename(&mut |_| Name::new(&format!("n{}", fresh.next().unwrap())));
        assert_same_words(&distinct, &learn(&distinct));
    }
    let graph = SuccessorGraph::of_words(["t a a p", "t p", "t a"].map(word));
    assert_eq!(single_occurrence(&graph).to_string(), "(t, a*, p?)");
}
