use fastrand::Rng;

use super::*;
use crate::content::testing::{matches, parse, random_expr, word, words_up_to};
use crate::content::{is_equivalent, is_included};

fn task(model: &Expr, accepted: &[Vec<Name>], negatives: &[Vec<Name>]) -> Task {
    Task {
        allows_all: true,
        avoids_ties: true,
        model: model.clone(),
        accepted: accepted.iter().map(|word| (word.iter().copied().collect(), 1)).collect(),
        negatives: negatives.to_vec(),
        limits: Limits::default(),
    }
}

fn words(texts: &[&str]) -> Vec<Vec<Name>> {
    texts.iter().map(|text| word(text)).collect()
}

fn best(model: &str, accepted: &[&str], negatives: &[&str]) -> String {
    let search = Illa::new(task(&parse(model), &words(accepted), &words(negatives))).finished();
    search.best().map_or("none".to_owned(), |solution| solution.model.to_string())
}

fn numbered(stem: &str, count: usize) -> Vec<Name> {
    (0..count).map(|index| Name::new(&format!("{stem}{index}"))).collect()
}

#[test]
fn makes_the_edit_that_a_person_would() {
    let cases: &[(&str, &[&str], &str)] = &[
        ("(home, cell)", &["home cell office"], "(home, cell, office?)"),
        ("(a, b)", &["a"], "(a, b?)"),
        ("(a, b)", &["a c"], "(a, b?, c?)"),
        ("(a, b)", &["a b b"], "(a, b+)"),
        ("(a, b)", &["a", "a b b b"], "(a, b*)"),
        ("(a, b)", &["a b c c"], "(a, b, c*)"),
        ("(a, b)", &["a b c d"], "(a, b, c?, d?)"),
        ("(a, b, c)", &["a b a b c"], "((a, b)+, c)"),
        ("(a, b, c)", &["a c b"], "(a & b & c)"),
        ("(a+, b, c)", &["a c b"], "(a+, ((b, c) | (c, b)))"),
        ("(t, a*, b*)", &["t b a b a"], "(t, (a | b)*)"),
        ("(a)", &["a a"], "(a+)"),
        ("(a)*", &["b a b"], "(a | b)*"),
        ("()", &["a"], "a?"),
        ("(t, (para | list)*)", &["t para note list"], "(t, (para | list | note)*)"),
        ("(name | city | zip)*", &["zip name-alt city"], "(name | name-alt | city | zip)*"),
        ("(b | c | d | f | g | h)*", &["e b c", "e d", "e f g h"], "(b | c | d | e | f | g | h)*"),
        ("(item*, t)", &["item item-note t", "item item t"], "(item*, item-note?, t)"),
        ("(i*, n*, (r | x)*)", &["n r i", "i n r i x"], "(i | n | r | x)*"),
        ("(a{2,3}, b)", &["a a a a a b"], "(a{2,5}, b)"),
        ("(a{2,3}, b)", &["a b"], "(a{1,3}, b)"),
        ("(a & b)", &["b c a", "a"], "(a & b? & c?)"),
        ("(a & b?)", &["a b a"], "(a | b)+"),
    ];
    let got = cases.iter().map(|(model, accepted, wanted)| (best(model, accepted, &[]), *wanted));
    assert_eq!(got.filter(|(got, wanted)| got != wanted).collect::<Vec<_>>(), []);
}

#[test]
fn negatives_steer_the_search() {
    assert_eq!(best("(a, b)", &["a b b"], &["a b b b"]), "(a, b, b?)");
    assert_eq!(best("(a, b)", &["a b c d"], &["a b c"]), "(a, b, (c, d)?)");
    assert_eq!(best("(a, b?)", &["a c"], &["a b"]), "none");
}

#[test]
fn a_loop_that_allows_any_order_is_written_so() {
    let (old, grown) = (parse("(t, a, b?)"), parse("(t, ((a | c)?, b?)+, (d, e?)*)"));
    assert_eq!(edit::plainer(&grown, &old).to_string(), "(t, (a | c | b)*, (d, e?)*)");
    assert_eq!(edit::plainer(&grown, &grown), grown);
}

#[test]
fn the_fallback_goes_round_a_negative_and_still_generalises() {
    let mut accepted = words_up_to(&word("a b c"), 4);
    accepted.retain(|word| word.len() == 2 || word.len() == 4);
    accepted.remove(20);
    let limits = Limits { search_nodes: 1, ..Limits::default() };
    let task = Task { limits, ..task(&parse("(a, b)"), &accepted, &words(&["c"])) };
    let model = Illa::new(task).finished().best().unwrap().model;
    assert!(model.size() < 20 && !matches(&model, &word("c")), "{model}");
}

#[test]
fn the_parser_agrees_with_the_definition() {
    let (mut rng, names) = (Rng::with_seed(1), word("a b c d"));
    let all = words_up_to(&names, 4);
    for size in (1..7).cycle().take(150) {
        let model =
            deterministic_form(&random_expr(&mut rng, &names, size), &Limits::default()).model;
        let table = Table::new(&model);
        for word in &all {
            assert_eq!(table.failure(word).is_none(), matches(&model, word), "{model} {word:?}");
        }
    }
}

#[test]
fn every_solution_keeps_the_promises() {
    let (mut rng, names) = (Rng::with_seed(2), word("a b c d"));
    let all = words_up_to(&names, 4);
    for round in 0..120 {
        let model = random_expr(&mut rng, &names[..3], 1 + round % 5);
        let model = deterministic_form(&model, &Limits::default()).model;
        let mut outside: Vec<_> = all.iter().filter(|it| !matches(&model, it)).cloned().collect();
        rng.shuffle(&mut outside);
        let (accepted, negatives) = outside[..3 + round % 2 * 20].split_at(3);
        let limits = Limits { search_nodes: [3, 100, 100][round % 3], ..Limits::default() };
        let solutions =
            Illa::new(Task { limits, ..task(&model, accepted, negatives) }).finished().solutions();
        assert!(!solutions.is_empty(), "{model} {accepted:?} {negatives:?}");
        for Solution { model: new, .. } in solutions.iter().take(5) {
            assert_eq!(is_included(&model, new, &limits), Ok(true), "{model} {new}");
            assert!(accepted.iter().all(|word| matches(new, word)), "{new} {accepted:?}");
            assert!(!negatives.iter().any(|word| matches(new, word)), "{new} {negatives:?}");
            assert_eq!(clash(new, &limits), Ok(None), "{new}");
        }
    }
}

#[test]
fn ten_new_children_in_hundreds_of_sequences() {
    let (mut rng, old, new) = (Rng::with_seed(3), numbered("o", 10), numbered("n", 10));
    let pairs = || old.iter().zip(&new);
    let sample = |_| {
        pairs().flat_map(|(&old, &new)| [Some(old), rng.bool().then_some(new)]).flatten().collect()
    };
    let accepted: Vec<Vec<Name>> = (0..300).map(sample).collect();
    let search = Illa::new(task(&Expr::word(old.clone()), &accepted, &[])).finished();
    let wanted = pairs().flat_map(|(&old, &new)| [Expr::Name(old), Expr::Name(new).optional()]);
    assert_eq!(search.best().unwrap().model, Expr::sequence(wanted));
}

#[test]
fn a_large_choice_takes_new_names_in_one_edit() {
    let (mut rng, old) = (Rng::with_seed(4), numbered("o", 100));
    let all = [old.clone(), numbered("n", 40)].concat();
    let long: Vec<Name> = (0..10_000).map(|_| all[rng.usize(..all.len())]).collect();
    let solution = Illa::new(task(&Expr::any_of(old), &[long], &[])).finished().best().unwrap();
    assert_eq!(solution.edits.len(), 1);
    assert_eq!(is_equivalent(&solution.model, &Expr::any_of(all), &Limits::default()), Ok(true));
}

#[test]
fn an_abridged_sequence_stands_for_all_its_walks() {
    let mut task = task(&parse("(t, a, b, a?)"), &words(&["t a b a"]), &[]);
    task.accepted[0].0.abridged = true;
    let model = Illa::new(task).finished().best().unwrap().model;
    assert!(matches(&model, &word("t a b a b a b a")), "{model}");
}

#[test]
fn the_fallback_stays_close_and_says_what_it_lets_in() {
    let accepted = words(&["t c b a z", "t b x a c z", "t a a y z"]);
    let limits = Limits { search_nodes: 1, ..Limits::default() };
    let search = Illa::new(Task { limits, ..task(&parse("(t, a, b, c, z)"), &accepted, &[]) });
    let Solution { model, widened, .. } = search.finished().best().unwrap();
    assert!(
        model.to_string().starts_with("(t, ") && model.to_string().ends_with(", z)"),
        "{model}"
    );
    let Example::Children(extra) = widened.unwrap().example else { panic!("not children") };
    assert!(matches(&model, &extra) && !accepted.contains(&extra));
}

#[test]
fn logarithms_are_close() {
    let shown = [1, 2, 3, 1000].map(|count| Bits::to_choose_among(count).to_string());
    assert_eq!(shown, ["0.0 bits", "1.0 bits", "1.5 bits", "9.9 bits"]);
}
