use std::collections::BTreeMap;

use fastrand::Rng;

use super::*;
use crate::content::is_equivalent;
use crate::content::testing::{matches, parse, random_expr, word};

fn learnt(words: &[Vec<Name>]) -> Expr {
    let mut counts = indexmap::IndexMap::<Children, u64>::new();
    words.iter().for_each(|it| *counts.entry(it.iter().copied().collect()).or_default() += 1);
    model_of(counts.iter().map(|(children, &count)| (children, count)), &Limits::default())
}

fn draw(model: &Expr, rng: &mut Rng, word: &mut Vec<Name>) {
    match model {
        Expr::Name(name) => word.push(*name),
        Expr::Choice(parts) => draw(&parts[rng.usize(..parts.len())], rng, word),
        Expr::Repeat(body, occurs) => {
            let mut rounds = 0;
            while rounds < occurs.min || (occurs.max != Some(rounds) && rng.bool()) {
                draw(body, rng, word);
                rounds += 1;
            }
        }
        _ => model.parts().iter().for_each(|part| draw(part, rng, word)),
    }
}

fn drawn(model: &Expr, count: usize, rng: &mut Rng) -> Vec<Vec<Name>> {
    let mut words = vec![Vec::new(); count];
    words.iter_mut().for_each(|word| draw(model, rng, word));
    words
}

#[test]
fn few_samples_give_what_a_person_would_write() {
    let cases = [
        ("", "()"),
        ("a b c", "(a, b, c)"),
        ("a a a", "a+"),
        ("a; a a", "a+"),
        ("a b; a", "(a, b?)"),
        ("a b; a c", "(a, (b | c))"),
        ("t p p l p; t l l p", "(t, (p | l)+)"),
        ("k v k v k v; k v", "(k, v)+"),
        ("a b d; a c e; a d; a b c d e", "(a, b?, c?, d?, e?)"),
        ("a b a; a b a; a b a; a b a; a b a", "(a, b, a)"),
    ];
    let wrong: BTreeMap<_, _> = (cases.into_iter())
        .map(|(words, wanted)| {
            (words, (learnt(&Vec::from_iter(words.split(';').map(word))), wanted))
        })
        .filter(|(_, (model, wanted))| model.to_string() != *wanted)
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn many_samples_give_the_model_that_they_came_from() {
    let sources = [
        "(a?, b?, c?, d?, e?, f?, g?, h?, i?, j?, k?, l?)",
        "(a | b | c | d | e | f | g | h | i | j | k | l | m | n)*",
        "(a?, b?, c?, d?, (e, f?)?, g?, h*, i?, j?, k?)",
        "(t, (a | b | c | d | (e, f) | g)*)",
        "((a, b+)+ | (c, d?))",
        "(name, (sep, name)*)",
        "(a, b, a)",
        "(a, a)",
        "(((a, b?) | b), c?, d?)",
        "((a, b?) | (b, a?))",
        "(t, (m | n)*, (x | y)+, (m | n)*)",
        "(((p | q | r)+, s*) | s+)",
    ];
    let mut rng = Rng::with_seed(1);
    let wrong: BTreeMap<_, _> = (sources.into_iter())
        .map(|source| (source, learnt(&drawn(&parse(source), 200, &mut rng))))
        .filter(|(source, model)| {
            is_equivalent(&parse(source), model, &Limits::default()) != Ok(true)
        })
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_habit_of_the_documents_is_not_spelt_out() {
    let counts = [("a", 140), ("l a", 4), ("l b", 60), ("b", 4), ("l c", 40)];
    let words = counts.into_iter().flat_map(|(text, count)| vec![word(text); count]);
    assert_eq!(learnt(&Vec::from_iter(words)).to_string(), "(l?, (a | b | c))");
}

#[test]
fn every_step_leaves_a_deterministic_model_with_all_the_sequences() {
    let (mut rng, names, limits) = (Rng::with_seed(2), word("a b c d"), Limits::default());
    for round in 0..120 {
        let words = drawn(&random_expr(&mut rng, &names, 1 + round % 6), 1 + round % 20, &mut rng);
        let sequences: Vec<Children> =
            words.iter().map(|it| it.iter().copied().collect()).collect();
        let mut learner = Learner::new(Evidence::new(sequences.iter().map(|it| (it, 3))), &limits);
        while learner.next().is_some() {
            let model = learner.model();
            assert_eq!(clash(model, &limits), Ok(None), "{model}");
            assert!(words.iter().all(|word| matches(model, word)), "{model} {words:?}");
        }
    }
}

#[test]
fn the_phases_that_a_model_of_one_sequence_skips_would_find_nothing() {
    let (mut rng, names, mut skipped) = (Rng::with_seed(4), word("a b c d e f g h"), 0);
    for round in 0..100 {
        let children: Children = (0..1 + round % 6).map(|_| names[rng.usize(..8)]).collect();
        let mut learner = Learner::new(Evidence::new([(&children, 9)]), &Limits::default());
        while learner.next().is_some() {
            if learner.is_one_sequence() {
                assert!(learner.clone().find_groups().is_none(), "{}", learner.model());
                assert!(learner.clone().tighten().is_none(), "{}", learner.model());
                skipped += 1;
            }
        }
    }
    assert!(skipped > 50, "{skipped}");
}

#[test]
fn an_abridged_sequence_is_not_taken_at_its_word() {
    let abridged = Children { abridged: true, ..word("a b a").into_iter().collect() };
    let model = model_of([(&abridged, 100)], &Limits::default());
    assert!(matches(&model, &word("a b a b a b a")), "{model}");
}

#[test]
fn hundreds_of_names_in_any_order_become_one_choice() {
    let names: Vec<Name> = (0..300).map(|index| Name::new(&format!("n{index}"))).collect();
    let mut rng = Rng::with_seed(3);
    let mut random = |_| Vec::from_iter((0..20).map(|_| names[rng.usize(..300)]));
    let model = learnt(&Vec::from_iter((0..400).map(&mut random)));
    assert_eq!(model.as_repeat().0.alternatives().len(), 300, "{model}");
}
