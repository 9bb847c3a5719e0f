//! Each exercise with a right answer, the same spelt otherwise, and a wrong one.

use std::path::Path;

use super::*;
use crate::engine::Algorithm;
use crate::formats::Schema;
use crate::job::evolve::{Evolution, Inputs, Strategy};
use crate::job::explain::why_merge;
use crate::job::handout::texts;
use crate::job::load;

const TWO_KINDS: &str = "R -> r[X.Y]\nX -> a[B.C?]\nY -> a[B.D]\nB -> b\nC -> c\nD -> d";

fn schema(name: &str, text: &str) -> Schema {
    load::schema_from_text(name, text, Path::new(""), &Settings::default()).unwrap()
}

/// The run on `TWO_KINDS`, just before its merge.
fn before_merge() -> Evolve {
    let inputs = Inputs::new(vec![schema("g.rtg", TWO_KINDS)], Vec::new());
    let evolution = Evolution::prepare(inputs, &Settings::default()).unwrap();
    let mut least = evolution.start(Strategy::Least.into()).unwrap();
    assert!(Task::Pair.before_step(&least).is_none());
    least.next();
    least
}

#[track_caller]
fn accepts(exercise: &dyn Exercise, answers: &[&str]) {
    for answer in answers.iter().copied().chain([exercise.answer().as_str()]) {
        let judgement = exercise.judge(answer, &Settings::default());
        assert!(matches!(judgement, Ok(Judgement::Right(..))), "{answer}: {judgement:?}");
    }
}

#[track_caller]
fn refutes(exercise: &dyn Exercise, answer: &str, evidence: &str) {
    let judgement = exercise.judge(answer, &Settings::default());
    let Ok(Judgement::Wrong(lines)) = &judgement else { panic!("{answer}: {judgement:?}") };
    assert!(texts(lines).join("\n").contains(evidence), "{answer}: {:?}", texts(lines));
}

#[track_caller]
fn cannot_read(exercise: &dyn Exercise, answers: &[&str]) {
    for answer in answers {
        assert!(exercise.judge(answer, &Settings::default()).is_err(), "{answer}");
    }
}

#[test]
fn choosing_the_next_pair() {
    let exercise = &*Task::Pair.before_step(&before_merge()).unwrap();
    accepts(exercise, &["X, Y", "Y and X", " (Y X) "]);
    refutes(exercise, "X B", "let in r(b, a(b, d))");
    cannot_read(exercise, &["", "X", "X X", "X Z"]);
}

#[test]
fn writing_the_merged_rule() {
    let exercise = &*Task::Rule(None).before_step(&before_merge()).unwrap();
    accepts(exercise, &["B.C? | B.D", "B.(D | C)?", "(b, (c | d | ()))", "X -> a[B | B.C | B.D]"]);
    refutes(exercise, "B.C?", "Y allows these children, and you do not:\na(b, d)");
    refutes(exercise, "B.C?.D?", "neither rule does:\na(b, c, d)");
    refutes(exercise, "a[]", "a(b)");
    cannot_read(exercise, &["", "B.(", "B.Z", "r[B]"]);
}

#[test]
fn naming_the_kind_of_recursion() {
    let grammar = schema("g.rtg", "R -> r[L.T]\nL -> l[L?]\nT -> t[(T.T)?]").grammar;
    let closure = Closure::new(&grammar).finished();
    let [not, once, twice] =
        ["R", "L", "T"].map(|name| Classification::new(&closure, Name::new(name)).unwrap());
    accepts(&not, &["0", "Non-recursive"]);
    accepts(&once, &["1", "once", "One recursive."]);
    accepts(&twice, &["2", "twice"]);
    refutes(&not, "1", "Nothing below R leads back");
    refutes(&once, "not recursive", "L > L");
    refutes(&twice, "1-recursive", "Twice in T: T T");
    cannot_read(&not, &["", "3", "recursive"]);
}

#[test]
fn separating_two_schemas() {
    let named = |name: &str, text| (name.to_owned(), schema(name, text));
    let wide = || named("wide.rtg", "A -> a[B*]\nB -> b");
    let narrow = || named("narrow.rtg", "A -> a[B?]\nB -> b");
    let exercise =
        &Separation::new([wide(), narrow()], false, &Settings::default()).unwrap().unwrap();
    accepts(exercise, &["a(b, b)", "<a><b/><b></b><b/></a>"]);
    refutes(exercise, "a(b)", "a(b, b)");
    refutes(exercise, "a(c)", "<c>");
    cannot_read(exercise, &["", "a(b", "<a>"]);
    assert!(Separation::new([narrow(), wide()], false, &Settings::default()).unwrap().is_none());
}

#[test]
fn a_wrong_merge_fails_its_live_check() {
    let mut least = before_merge().local().unwrap().clone();
    let before = least.grammar();
    let Some(Step::Merge { pair, first, .. }) = least.next() else { panic!("expected a merge") };
    let failed = |after: &crate::grammar::Grammar| -> Vec<String> {
        let checks = why_merge(&pair, &before, after, &Default::default()).checks.into_iter();
        checks.filter(|check| check.holds != Some(true)).map(|check| check.claim).collect()
    };
    let mut after = least.grammar();
    assert_eq!(failed(&after), [""; 0]);
    after.rule_mut(pair.first).unwrap().content = first;
    assert!(failed(&after)[0].contains("nothing was lost"));
    assert!(failed(&before).iter().any(|claim| claim.contains("merging ends")));
}
