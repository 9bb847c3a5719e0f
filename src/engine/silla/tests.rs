use super::*;
use crate::content::testing::{matches, parse, random_expr, word, words_up_to};
use crate::content::{clash, is_equivalent};

/// The words of up to `length` names, sorted into those of `language` and the others.
fn task(language: impl Fn(&[Name]) -> bool, length: usize) -> Task {
    let words = words_up_to(&word("a b"), length).into_iter();
    let (positives, negatives): (Vec<_>, _) = words.partition(|word| language(word));
    Task {
        positives: positives.into_iter().map(|word| (word.into_iter().collect(), 1)).collect(),
        negatives,
        deterministic: true,
        seed: 1,
        as_published: false,
        limits: Limits { search_nodes: 20, ..Limits::default() },
    }
}

#[test]
fn the_winner_takes_the_positives_refuses_the_negatives_and_is_deterministic() {
    let mut rng = Rng::with_seed(5);
    for seed in 0..16 {
        let source = random_expr(&mut rng, &word("a b"), 3);
        let task = Task { seed, as_published: seed % 2 == 0, ..task(|it| matches(&source, it), 3) };
        let run = Silla::new(task.clone()).finished();
        let model = &run.winner().unwrap_or_else(|| panic!("none for {source}")).model;
        assert_eq!(clash(model, &task.limits), Ok(None), "{model}");
        for word in words_up_to(&word("a b"), 3) {
            assert_eq!(matches(model, &word), matches(&source, &word), "{source} {model} {word:?}");
        }
        assert!(run.population().len() <= POPULATION);
        assert!(run.history().is_sorted_by_key(|record| record.best));
    }
}

#[test]
fn merged_automata_find_a_language_that_only_a_grammar_can_write() {
    let source = parse("((a | b)*, a, (a | b))");
    let task = Task { deterministic: false, ..task(|word| matches(&source, word), 5) };
    let run = Silla::new(task.clone()).finished();
    assert_eq!(is_equivalent(&run.winner().unwrap().model, &source, &task.limits), Ok(true));
}

#[test]
fn a_seed_fixes_the_run_and_a_copy_goes_on_alike() {
    let source = parse("(a+, b?)");
    let task = Task { as_published: true, ..task(|word| matches(&source, word), 3) };
    let told = |run: Silla| run.map(|step| format!("{step:?}")).collect::<Vec<_>>();
    let mut paused = Silla::new(task.clone());
    paused.nth(1);
    assert_eq!(told(paused.clone()), told(Silla::new(task))[2..]);
}
