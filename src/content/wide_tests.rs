//! The ways round the automata of wide models, against those automata and the definition.

use fastrand::Rng;

use super::census::parses;
use super::clash::{folded_clash, unfolded_clash};
use super::fold::Folding;
use super::inclusion::{search, search_folded};
use super::single_occurrence::learn_within;
use super::testing::{matches, parse, random_expr, word, words_up_to};
use super::tests::counted_expr;
use super::*;
use crate::base::{Limits, Name};

fn numbered(count: usize) -> Vec<Name> {
    (0..count).map(|index| Name::new(&format!("n{index}"))).collect()
}

/// A record of optional fields, with further fields put in at some indices.
fn record(count: usize, further: &[(usize, &str)]) -> Expr {
    let mut names = numbered(count);
    further.iter().for_each(|&(index, name)| names.insert(index, Name::new(name)));
    Expr::sequence(names.into_iter().map(|name| Expr::Name(name).optional()))
}

/// Random models over `a`, `b` and one run of optional parts, which may occur several times.
fn models_with_a_run(rng: &mut Rng, round: usize) -> [Expr; 2] {
    let runs = ["p?, q?", "p*, q?", "(p, q)?, s*", "p? | q*", "p{0,2}, (q | s)?"];
    let (run, names) = (parse(runs[round % runs.len()]), word("a b run"));
    [1 + round % 3, 1 + round % 4].map(|size| {
        let model =
            if round.is_multiple_of(2) { random_expr } else { counted_expr }(rng, &names, size);
        let with_run = &mut |name| if name == names[2] { run.clone() } else { Expr::Name(name) };
        // The members of an `all` group must stay names.
        if model.to_string().contains('&') { model } else { model.substitute(with_run) }
    })
}

#[test]
fn folding_keeps_inclusion_and_shortest_counter_examples() {
    let (mut rng, limits, mut folded) = (Rng::with_seed(1), Limits::default(), 0);
    for round in 0..1500 {
        let [small, large] = models_with_a_run(&mut rng, round);
        let Some(folding) = Folding::of_runs_from(1, &[&small, &large]) else { continue };
        folded += 1;
        let found = search_folded(&small, &large, &folding, &limits).unwrap();
        let plain = search(&small, &large, &limits).unwrap();
        assert_eq!(
            found.as_ref().map(Vec::len),
            plain.map(|word| word.len()),
            "{small} in {large}"
        );
        assert!(found.iter().all(|word| matches(&small, word) && !matches(&large, word)));
        let unfolded = folding.unfold(&folding.fold(&small));
        assert_eq!(is_equivalent(&unfolded, &small, &limits), Ok(true), "{small}");
    }
    assert!(folded > 500, "{folded}");
}

#[test]
fn folding_keeps_clashes() {
    let (mut rng, limits, mut clashes) = (Rng::with_seed(2), Limits::default(), 0);
    for round in 0..1500 {
        let [_, model] = models_with_a_run(&mut rng, round);
        let Some(folding) = Folding::of_runs_from(1, &[&model]) else { continue };
        let found = folded_clash(&model, &folding, &limits).unwrap();
        assert_eq!(found, unfolded_clash(&model, &limits).unwrap(), "{model}");
        clashes += usize::from(found.is_some());
    }
    assert!(clashes > 100, "{clashes}");
}

#[test]
fn wide_groups_match_as_the_definition_says() {
    let (mut rng, names) = (Rng::with_seed(3), numbered(12));
    for round in 0..60 {
        let part = |_| {
            let part = counted_expr(&mut rng, &names, 1 + round % 2);
            if rng.u8(..20) > 0 { part.optional() } else { part }
        };
        let parts: Vec<Expr> = (0..24).map(part).collect();
        let group = if round % 4 == 0 { Expr::choice(parts) } else { Expr::sequence(parts) };
        let model = if round % 3 == 0 { group.star() } else { group };
        let mut matcher = Matcher::new(&model);
        for _ in 0..10 {
            // The first child is a guess, and may be any name.
            let rest: Vec<Name> = (0..rng.usize(..4)).map(|_| names[rng.usize(..12)]).collect();
            let guessed = matcher.step_any(matcher.start(), &names);
            let end = rest.iter().fold(guessed, |state, &name| matcher.step(state?, name));
            let is_word = |first: &Name| matches(&model, &[&[*first], &rest[..]].concat());
            let is_taken = end.is_some_and(|state| matcher.is_final(state));
            assert_eq!(is_taken, names.iter().any(is_word), "{model} on any, {rest:?}");
            assert_eq!(matcher.accepts(rest.clone()), matches(&model, &rest), "{model}, {rest:?}");
        }
    }
}

#[test]
fn all_groups_are_compared_by_their_members() {
    let (mut rng, names, limits) = (Rng::with_seed(4), word("a b c"), Limits::default());
    for _ in 0..400 {
        let [small, large] = [(); 2].map(|()| {
            let member = |&name: &Name| match rng.u8(..3) {
                0 => Expr::Empty,
                1 => Expr::Name(name),
                _ => Expr::Name(name).optional(),
            };
            let group = Expr::All(names.iter().map(member).collect()).tidied();
            if rng.bool() { group.optional() } else { group }
        });
        let length = |found: Option<Vec<Name>>| found.map(|word| word.len());
        let found = counter_example(&small, &large, &limits).unwrap();
        assert_eq!(
            length(found),
            length(search(&small, &large, &limits).unwrap()),
            "{small} in {large}"
        );
    }
}

#[test]
fn parses_count_the_words_of_a_model_without_nested_loops() {
    let words = words_up_to(&word("a b c"), 4);
    for model in ["a?, b*, c?", "(a | (b, c))*", "(a, b?)+, c", "a? | b? | c+", "()"].map(parse) {
        let count = words.iter().filter(|word| matches(&model, word)).count();
        assert_eq!(parses(&model, 4).iter().sum::<f64>(), count as f64, "{model}");
    }
}

#[test]
fn a_model_learnt_past_the_budget_still_has_every_word() {
    let (mut rng, names) = (Rng::with_seed(5), numbered(6));
    for round in 0..300 {
        let mut sample = |_| {
            let mut word: Vec<Name> = names.iter().copied().filter(|_| rng.bool()).collect();
            word.extend((rng.u8(..8) == 0).then(|| names[rng.usize(..6)]));
            word
        };
        let words: Vec<Vec<Name>> = (0..1 + round % 5).map(&mut sample).collect();
        let model = learn_within(&SuccessorGraph::of_words(&words), round % 3 * 15);
        assert!(words.iter().all(|word| matches(&model, word)), "{model} for {words:?}");
        assert_eq!(model.size(), model.names().len(), "{model}");
    }
}

#[test]
fn any_order_is_told_from_a_wide_record_without_trying_every_pair() {
    let limits = Limits { states: 200, ..Limits::default() };
    let found = counter_example(&Expr::any_of(numbered(2000)), &record(2000, &[]), &limits);
    assert_eq!(found, Ok(Some(word("n0 n0"))));
}

#[test]
fn the_states_needed_do_not_grow_with_the_width() {
    let limits = Limits { states: 200, ..Limits::default() };
    for count in [100, 2000] {
        let (old, early) = (record(count, &[]), record(count, &[(6, "x")]));
        let form = deterministic_union(&old, &Expr::word(word("n1 x n5")), &limits);
        assert_eq!(form.model.size(), count + 1);
        assert_eq!(form.widening.unwrap().example, word("n1 x"));

        let near = deterministic_union(&early, &record(count, &[(8, "y")]), &limits);
        assert!(near.model.to_string().contains("n5?, ((x, n6?, n7?) | (n6?, n7?, y?)), n8?"));
        assert_eq!(near.widening, None);

        let late = record(count, &[(count - 9, "y")]);
        assert_eq!(counter_example(&late, &early, &limits), Ok(Some(word("y"))));
        let far = deterministic_union(&early, &late, &limits);
        assert_eq!(is_included(&Expr::choice([early, late]), &far.model, &limits), Ok(true));
        assert_eq!(far.widening, None);
        assert!(!Matcher::new(&far.model).accepts(word("x y")));
    }
}
