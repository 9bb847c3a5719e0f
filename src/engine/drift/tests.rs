//! Similarity, recording and whole evolutions, on small DTDs.

use std::sync::Arc;

use fastrand::Rng;

use super::align::Aligner;
use super::*;
use crate::base::{Limits, Name};
use crate::content::testing::{matches, parse, random_expr, word, words_up_to};
use crate::content::{Expr, clash, is_included};
use crate::engine::evolve::tests::{language, revision};
use crate::engine::evolve::{self, Counts, Evolve, Strategy};
use crate::engine::{Algorithm, models};
use crate::formats::Format;
use crate::formats::dtd::{attribute_text, content_text};
use crate::grammar::testing::{derives, tree};
use crate::grammar::{Grammar, Rule, Text, Tree};
use crate::job::documents::{Document, DocumentReader};
use crate::job::{Settings, load};

/// A DTD in which `r` has `model`, and each other name that it mentions is empty.
fn dtd(model: &Expr) -> Arc<Grammar> {
    let mut grammar = Grammar::default();
    let leaves = model.names().into_iter().map(|name| (name, Expr::Empty, Text::Forbidden));
    for (name, content, text) in
        [("r".into(), model.clone(), Text::WhiteSpace)].into_iter().chain(leaves)
    {
        let attributes = Default::default();
        grammar.set_rule(name, Rule { text, attributes, ..Rule::structural(name, content) });
        grammar.start.push(name);
    }
    Arc::new(grammar)
}

fn root_over(children: &[Name]) -> Tree {
    Tree::over("r".into(), &children.iter().copied().map(Tree::leaf).collect::<Vec<_>>())
}

fn observe<'a>(grammar: &Arc<Grammar>, trees: impl IntoIterator<Item = &'a Tree>) -> Observation {
    let mut observer = Observer::new(grammar.clone(), &Limits::default());
    observer.begin("d".into());
    trees.into_iter().for_each(|tree| tree.emit(&mut observer));
    observer.finish().unwrap()
}

pub fn drift(grammar: &Arc<Grammar>, record: Record) -> Evolve {
    let problem = revision(std::slice::from_ref(grammar), &[], language(Format::Dtd));
    Evolve::new(
        Arc::new(problem),
        Strategy::Frequent.into(),
        Some(Counts::Record(Arc::new(record))),
    )
}

fn record_of(grammar: &Arc<Grammar>, documents: &[(usize, &str)]) -> Record {
    let trees = documents.iter().flat_map(|&(copies, text)| vec![root_over(&word(text)); copies]);
    observe(grammar, &trees.collect::<Vec<_>>()).record
}

/// The evolution of `r` from `model`, with so many documents of each sequence.
pub fn evolution(model: &str, documents: &[(usize, &str)]) -> Evolve {
    let grammar = dtd(&parse(model));
    drift(&grammar, record_of(&grammar, documents))
}

fn model_of(drift: Evolve) -> String {
    drift.finished().result().grammar.rule("r".into()).unwrap().content.to_string()
}

fn evolved(model: &str, documents: &[(usize, &str)]) -> String {
    model_of(evolution(model, documents))
}

/// The evolution of a DTD's text, with so many copies of each document.
pub fn evolution_of_text(dtd: &str, documents: &[(usize, &str)]) -> Evolve {
    let settings = Settings::default();
    let schema = load::schema_from_text("t.dtd", dtd, ".".as_ref(), &settings).unwrap();
    let reader = DocumentReader::new(Some(&schema), &settings);
    let mut observer = Observer::new(schema.grammar.clone(), &settings.limits);
    let mut record = Record::default();
    for &(copies, text) in documents {
        observer.begin("d".into());
        reader.read(&Document::from_text("d", text), &mut observer).unwrap();
        let one = observer.finish().unwrap().record;
        (0..copies).for_each(|_| record.merge(one.clone()));
    }
    drift(&schema.grammar, record)
}

fn random_tree(rng: &mut Rng, names: &[Name]) -> Tree {
    let mut tree = Tree::leaf("r".into());
    for _ in 0..rng.usize(..5) {
        let child = tree.add_child(Tree::ROOT, names[rng.usize(..names.len())]);
        if rng.u8(..12) == 0 {
            tree.add_child(child, names[0]);
        }
    }
    tree
}

#[test]
fn an_alignment_has_the_fewest_edits() {
    fn distance(one: &[Name], other: &[Name]) -> usize {
        match (one.split_first(), other.split_first()) {
            (Some((a, rest)), Some((b, more))) if a == b => distance(rest, more),
            (Some((_, rest)), Some((_, more))) => {
                1 + distance(rest, other).min(distance(one, more))
            }
            _ => one.len() + other.len(),
        }
    }
    let (mut rng, names) = (Rng::with_seed(1), word("a b"));
    let words = words_up_to(&names, 7);
    for round in 0..40 {
        let model = random_expr(&mut rng, &names, round % 4 + 1);
        let language: Vec<_> = words.iter().filter(|it| matches(&model, it)).collect();
        let aligner = Aligner::new(&model, |_| 1, &Limits::default()).unwrap();
        for given in words_up_to(&names, 3) {
            let least = language.iter().map(|it| distance(&given, it)).min();
            assert_eq!(Some(aligner.align(&given).edits()), least, "{given:?} against {model}");
        }
    }
}

#[test]
fn similarity_is_a_share_and_is_one_exactly_for_valid_structure() {
    let (mut rng, names) = (Rng::with_seed(2), word("a b c"));
    for round in 0..300 {
        let grammar = dtd(&random_expr(&mut rng, &names, round % 5 + 1));
        let document = random_tree(&mut rng, &names);
        let Observation { weights, record } = observe(&grammar, [&document]);
        assert!((0.0..=1.0).contains(&weights.similarity()));
        assert_eq!(weights.similarity() == 1.0, derives(&grammar, &document), "{document}");
        assert_eq!(record.tally.valid == 1, derives(&grammar, &document), "{document}");
    }
}

#[test]
fn a_surplus_subtree_weighs_its_size_and_a_foreign_root_has_nothing_in_common() {
    let grammar = dtd(&parse("a, b"));
    let weights = observe(&grammar, [&tree("r(a, x(y, z))")]).weights;
    assert_eq!(weights, Weights { common: 2, plus: 3, minus: 1 });
    assert_eq!(observe(&grammar, [&tree("x(r(a, b))")]).weights.similarity(), 0.0);
}

#[test]
fn very_many_children_are_aligned_piece_by_piece() {
    let grammar = dtd(&parse("(a, b)*"));
    let children = [word("a b").repeat(3000), word("x"), word("a b").repeat(3000)].concat();
    let Observation { weights, record } = observe(&grammar, [&root_over(&children)]);
    assert_eq!(weights, Weights { common: 12_001, plus: 1, minus: 0 });
    assert!(record.elements[&Name::new("r")].rejected().all(|(children, _)| children.len() < 10));
}

#[test]
fn batches_in_any_order_record_the_same_and_evolve_soundly() {
    let (mut rng, names) = (Rng::with_seed(4), word("a b c d"));
    for round in 0..60 {
        let old = random_expr(&mut rng, &names[..3], round % 4 + 1);
        let grammar = dtd(&old);
        let kinds: Vec<Tree> = (0..=round % 4).map(|_| random_tree(&mut rng, &names)).collect();
        let trees: Vec<&Tree> = (0..30).map(|_| &kinds[rng.usize(..kinds.len())]).collect();
        let whole = observe(&grammar, trees.iter().copied()).record;
        let mut merged = Record::default();
        for batch in trees.chunks(7).rev() {
            merged.merge(observe(&grammar, batch.iter().copied()).record);
        }
        assert_eq!(merged, whole);

        let mut drift = drift(&grammar, merged);
        let steps: Vec<evolve::Step> = drift.by_ref().collect();
        let (new, limits) = (drift.result().grammar, Limits::default());
        for step in steps {
            let Some(subject) = step.subject() else { continue };
            let (element, model) = (subject.title, &new.rules[&subject.title].content);
            match step {
                evolve::Step::Fit {
                    step: models::Step::Frequent(Step::Mine { frequent }), ..
                } => {
                    assert_eq!(first_rejected(model, frequent.sequences()), None)
                }
                evolve::Step::Declare { .. } => {
                    assert_eq!(clash(model, &limits), Ok(None), "{old} gave {model}")
                }
                evolve::Step::Fit {
                    step: models::Step::Frequent(Step::Weigh { window: Window::Middle, .. }),
                    ..
                } => {
                    assert_eq!(
                        is_included(&grammar.rules[&element].content, model, &limits),
                        Ok(true)
                    );
                }
                _ => {}
            }
        }
        let valid = trees.iter().filter(|tree| new.accepts(tree)).count() as u64;
        assert!(whole.valid_under(&new) <= valid);
    }
}

#[test]
fn the_middle_window_keeps_the_old_model() {
    assert_eq!(evolved("a, b", &[(5, "a b"), (5, "a b c")]), "(a, b, c?)");
    assert_eq!(evolved("a, b?, c*", &[(5, "a c"), (5, "a c c x")]), "(a, b?, c*, x?)");
    assert_eq!(evolved("(a | b | c)*", &[(5, "b a"), (5, "x a")]), "(a | b | c | x)*");
}

#[test]
fn the_new_window_drops_what_the_documents_gave_up_and_nothing_else() {
    assert_eq!(evolved("a, b", &[(9, "b a")]), "(b, a)");
    assert_eq!(evolved("a, b, c?, d+", &[(9, "a d x")]), "(a, c?, d+, x)");
    assert_eq!(evolved("a?, old", &[(9, "new")]), "(a?, new)");
}

#[test]
fn strays_stay_out_whether_they_add_omit_repeat_or_reorder() {
    for stray in ["a b x y", "a x", "a b x x", "x a b"] {
        assert_eq!(evolved("a, b", &[(8, "a b"), (90, "a b x"), (2, stray)]), "(a, b, x?)");
    }
    assert_eq!(evolved("a, b", &[(98, "a b"), (2, "a b y")]), "(a, b)");
}

#[test]
fn many_rare_shapes_of_frequent_children_are_all_kept() {
    let mut rng = Rng::with_seed(5);
    let names: Vec<Name> = (0..30).map(|index| Name::new(&format!("c{index}"))).collect();
    let grammar = dtd(&parse("c0"));
    let mut some =
        |_| root_over(&names.iter().copied().filter(|_| rng.u8(..30) > 0).collect::<Vec<_>>());
    let trees: Vec<Tree> = (0..100).map(&mut some).collect();
    let new = drift(&grammar, observe(&grammar, &trees).record).finished().result().grammar;
    assert!(trees.iter().filter(|tree| new.accepts(tree)).count() >= 90);
}

#[test]
fn operators_are_restricted_only_with_enough_evidence() {
    let model = "a*, b*, c+, d?, e?, (f | g)";
    assert_eq!(evolved(model, &[(20, "a c d f"), (20, "a a b c d f")]), format!("({model})"));
    assert_eq!(
        evolved(model, &[(60, "a c d f"), (60, "a a b c d f")]),
        "(a+, b?, c, d, e?, (f | g))"
    );
    assert_eq!(evolved(model, &[(250, "a c d f"), (250, "a a b c d f")]), "(a+, b?, c, d, f)");
    assert_eq!(evolved("(a | b | c)*", &[(300, ""), (300, "a a")]), "(a | b | c)*");
}

#[test]
fn the_past_outweighs_an_odd_document_and_yields_to_a_trend() {
    let grammar = dtd(&parse("a, b"));
    let past = record_of(&grammar, &[(2000, "a b")]).settled(&grammar);
    let after =
        |copies| model_of(drift(&grammar, record_of(&grammar, &[(copies, "a x")]).after(&past)));
    assert_eq!(after(1), "(a, b)");
    assert_eq!(after(20), "(a, (b | x))");
}

#[test]
fn text_attributes_and_new_elements_go_by_frequency() {
    let dtd = "<!ELEMENT r (p, n)> <!ATTLIST r v CDATA #FIXED '1' id NMTOKEN #REQUIRED>
               <!ELEMENT p (#PCDATA | i)*> <!ELEMENT i EMPTY> <!ELEMENT n (#PCDATA)>";
    let usual = "<r v='2' lang='en'><p>see <b c='1'>this</b></p><n><i/></n></r>";
    let odd = "<r v='3' typo='' id='a b'><p><u/></p><n>text</n></r>";
    let drift = evolution_of_text(dtd, &[(49, usual), (1, odd)]).finished();
    let new = drift.result().grammar;
    let contents: Vec<String> = new.rules.values().map(|rule| content_text(rule)).collect();
    assert_eq!(contents, ["(p, n)", "(#PCDATA | i | b)*", "EMPTY", "(i)", "(#PCDATA)"]);
    let attributes = new.rules.values().flat_map(|rule| &rule.attributes.declared);
    let attributes: Vec<_> =
        attributes.map(|(name, it)| format!("{name} {}", attribute_text(it))).collect();
    assert_eq!(
        attributes,
        ["v (1 | 2) \"1\"", "id NMTOKEN #IMPLIED", "lang CDATA #IMPLIED", "c CDATA #IMPLIED"]
    );
    assert!(
        (47..=49).contains(&drift.frequencies().unwrap().record.valid_under(&new)),
        "a close lower bound"
    );
}

#[test]
fn a_stray_among_the_records_of_one_large_document_stays_out() {
    let records = format!("<r>{}<e><a/><typo/></e></r>", "<e><a/><b/></e>".repeat(60));
    let dtd = "<!ELEMENT r (e*)> <!ELEMENT e (a)> <!ELEMENT a EMPTY>";
    let new = evolution_of_text(dtd, &[(1, &records)]).finished().result().grammar;
    assert_eq!(content_text(&new.rules[&Name::new("e")]), "(a, b)");
}
