//! The proof on schemas and documents as users have them.

use std::path::{Path, PathBuf};

use super::*;
use crate::engine::Timeline;
use crate::engine::exchange::Step;
use crate::formats::Format;
use crate::job::documents::discover;
use crate::job::handout::Handout;
use crate::job::{Progress, Report, Verdict, load};

fn inputs(schemas: &[&str], documents: &[&str]) -> Inputs {
    let path = |name: &&str| Path::new("samples").join(name);
    let schemas =
        schemas.iter().map(|name| load::schema(&path(name), &Settings::default()).unwrap());
    let documents: Vec<PathBuf> = documents.iter().map(path).collect();
    Inputs::new(schemas.collect(), discover(&documents).unwrap())
}

fn prover(inputs: &Inputs) -> Prover {
    Prover::new(inputs, &Settings::default()).unwrap()
}

fn steps(prover: &Prover, goal: &str) -> Vec<Step> {
    let settings = Settings::default();
    prover.derivation(prover.read_goal(goal, &settings).unwrap(), prover.grain, &settings).collect()
}

#[test]
fn every_offered_tree_is_proved_with_all_its_checks() {
    let settings = Settings::default();
    for inputs in [
        inputs(&["recipes/v1.dtd", "recipes/v2.dtd"], &[]),
        inputs(&["orders/orders-1.xsd", "orders/orders-2.xsd"], &[]),
        inputs(&["seeds/orders.xsd"], &["seeds/documents"]),
        inputs(&["directory/directory.rtg"], &["directory/student.tree"]),
        inputs(&[], &["recipes/documents"]),
    ] {
        let prover = prover(&inputs);
        for grain in [Grain::Element, Grain::Path] {
            let offers = prover.offers(grain, &settings).unwrap();
            assert!(!offers.is_empty());
            for offer in offers.into_iter().take(3) {
                let timeline = Timeline::new(prover.derivation(offer.tree, grain, &settings));
                let handout = Handout::of_run("", timeline, &Progress::default()).unwrap();
                assert_eq!(handout.verdict(), Verdict::Yes, "{}", handout.markdown());
                assert_eq!(handout.markdown().contains(": exchange "), offer.is_new);
            }
        }
    }
}

#[test]
fn a_document_is_an_input_tree_as_it_is() {
    let documents = vec![
        Document::from_text("one", "<f><a><b/></a><c/></f>"),
        Document::from_text("two", "f(a(c), b)"),
    ];
    let prover = prover(&Inputs::new(Vec::new(), documents));
    let found = steps(&prover, "f(a(c), c)").into_iter().filter_map(|step| match step {
        Step::Find { place, input, .. } => Some(format!("{input}: {}", place.tree)),
        _ => None,
    });
    assert_eq!(Vec::from_iter(found), ["two: f(a(c), b)", "one: f(a(b), c)"]);
    assert_eq!(prover.offers(Grain::Element, &Settings::default()).unwrap().len(), 2);
}

#[test]
fn a_tree_that_only_widening_lets_in_is_not_called_forced() {
    let text = "R -> r[X | Y]\nX -> g[(W.B)*]\nY -> g[W.(B.W)*]\nW -> w[]\nB -> b[]";
    let schema =
        load::schema_from_text("g.rtg", text, Path::new(""), &Settings::default()).unwrap();
    let prover = prover(&Inputs { format: Format::Dtd, ..Inputs::new(vec![schema], Vec::new()) });
    let [Step::Refuse(goal, obstacle)] = &steps(&prover, "r(g(w, w))")[..] else { panic!() };
    assert_eq!(
        obstacle_lines(goal, obstacle)[1].to_string(),
        "After <w> it allows <b> or the end, not <w>."
    );
    assert!(prover.remark_on_refusal(goal, Grain::Element).is_some());
    let stray = prover.read_goal("r(g(b))", &Settings::default()).unwrap();
    assert_eq!(prover.remark_on_refusal(&stray, Grain::Element), None);
}
