use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;
use crate::base::Name;
use crate::content::testing::{matches, parse, words_up_to};
use crate::content::{clash, is_equivalent, is_included};
use crate::engine::Timeline;
use crate::engine::evolve::Step;
use crate::formats::rtg::{grammar, print};
use crate::grammar::Class;
use crate::grammar::testing::{derives, elements, random_grammar, tree, trees_up_to};

/// The schemas are tree grammars, so only a result of that format keeps their text.
fn least(schemas: &[Grammar], trees: &[Tree], format: Format) -> Evolve {
    let pose = if format == Format::Rtg { revision } else { problem };
    start(pose(schemas, trees, language(format)), Strategy::Least)
}

fn assert_model(schema: &Grammar, non_terminal: &str, expected: &str) {
    let model = &schema.rules[&Name::new(non_terminal)].content;
    assert_eq!(is_equivalent(model, &parse(expected), &Limits::default()), Ok(true), "{model}");
}

#[test]
fn example_1_1_lets_a_student_have_a_phone() {
    let old = [grammar(include_str!("../../../../samples/directory/directory.rtg"))];
    let new = [tree(include_str!("../../../../samples/directory/student.tree"))];
    let schema = least(&old, &new, Format::Rtg).finished().result().grammar;
    assert_model(&schema, "D", "(S*, P*)");
    assert_model(&schema, "S", "((N, T) | (N, M, A?))");
    assert_model(&schema, "P", "(N, A?, T*)");
    let dtd = least(&old, &new, Format::Dtd).finished().result().grammar;
    assert_eq!(
        dtd.rules[&Name::new("student")].content.to_string(),
        "(name, ((number, address?) | phone))"
    );
}

#[test]
fn example_3_2_makes_one_tree_infinitely_many() {
    let old = [grammar(include_str!("../../../../samples/competing/one-tree.rtg"))];
    let schema = least(&old, &[], Format::Rtg).finished().result().grammar;
    assert_eq!(print(&schema), "start S\nS -> a[S.S | B]\nB -> b[]\n");
}

#[test]
fn two_trees_force_exactly_two_more() {
    let old = [grammar(include_str!("../../../../samples/competing/two-trees.rtg"))];
    // A DTD takes any root unless one is chosen.
    let problem = Problem { root: Some("f".into()), ..problem(&old, &[], language(Format::Dtd)) };
    let schema = start(problem, Strategy::Least).finished().result().grammar;
    let all = trees_up_to(&["f", "a", "b", "c"].map(Name::new), 5);
    let accepted: BTreeSet<String> =
        all.iter().filter(|it| derives(&schema, it)).map(Tree::to_string).collect();
    assert_eq!(Vec::from_iter(accepted), ["f(a(b), b)", "f(a(b), c)", "f(a(c), b)", "f(a(c), c)"]);
}

#[test]
fn an_unusable_competitor_widens_nothing_and_stays_in_the_grammar() {
    let old = [grammar("S -> s[A.B | C]\nA -> c[C.C]\nB -> b[B]\nC -> c")];
    let schema = least(&old, &[tree("s(c, c)")], Format::Rtg).finished().result().grammar;
    assert!(derives(&schema, &tree("s(c, c)")) && !derives(&schema, &tree("s(c(c, c))")));
    assert_eq!(schema.rules.len(), 4);
}

fn random_run(seed: u64, format: Format) -> (Vec<Grammar>, Vec<Tree>, Evolve) {
    let mut rng = Rng::with_seed(seed);
    let schemas: Vec<Grammar> = (0..rng.usize(1..3)).map(|_| random_grammar(&mut rng, 3)).collect();
    let all = trees_up_to(&elements(), 3);
    let trees: Vec<Tree> =
        (0..rng.usize(..3)).map(|_| all[rng.usize(..all.len())].clone()).collect();
    let run = least(&schemas, &trees, format);
    (schemas, trees, run)
}

/// Steps to the end, taking a random pair wherever there is a choice.
fn in_random_order(
    mut run: Evolve,
    rng: &mut Rng,
    mut after_step: impl FnMut(&Step, &Evolve),
) -> Evolve {
    loop {
        if let Some(pair) = rng.choice(run.choices()) {
            run.choose(&pair);
        }
        let Some(step) = run.next() else { return run };
        after_step(&step, &run);
    }
}

#[test]
fn no_step_loses_a_tree() {
    let all = trees_up_to(&elements(), 4);
    for seed in 0..25 {
        let (schemas, trees, run) = random_run(seed, Format::Rtg);
        let mut kept: Vec<&Tree> =
            all.iter().filter(|it| schemas.iter().any(|old| derives(old, it))).collect();
        kept.extend(&trees);
        in_random_order(run, &mut Rng::with_seed(seed), |step, state| {
            if !matches!(step, Step::Local(crate::engine::least::Step::Normalise { .. })) {
                let grammar = state.working_grammar();
                assert!(kept.iter().all(|tree| derives(&grammar, tree)), "seed {seed}: {step:?}");
                kept = all.iter().filter(|tree| derives(&grammar, tree)).collect();
            }
        });
    }
}

/// The roots, and the short sequences of children of each element, that occur in some tree of the
/// inputs. By Lemma 3.1 these are exactly what the least local language allows.
fn local_facts(schemas: &[Grammar], trees: &[Tree]) -> BTreeSet<(Option<Name>, Vec<Name>)> {
    let mut facts = BTreeSet::new();
    for schema in schemas {
        let names: Vec<Name> = schema.rules.keys().copied().collect();
        let words = words_up_to(&names, 5);
        let usable_words = |name: Name, productive: &BTreeSet<Name>| -> Vec<&Vec<Name>> {
            let usable = words.iter().filter(|word| word.iter().all(|it| productive.contains(it)));
            usable.filter(|word| matches(&schema.rules[&name].content, word)).collect()
        };
        let mut productive = BTreeSet::new();
        for _ in &names {
            productive = names
                .iter()
                .copied()
                .filter(|&it| !usable_words(it, &productive).is_empty())
                .collect();
        }
        let mut reached: BTreeSet<Name> =
            schema.start.iter().copied().filter(|it| productive.contains(it)).collect();
        facts.extend(reached.iter().map(|&root| (None, vec![schema.element_of(root)])));
        for _ in &names {
            for name in reached.clone() {
                for word in usable_words(name, &productive) {
                    reached.extend(word);
                    let children = word.iter().map(|&child| schema.element_of(child)).collect();
                    facts.insert((Some(schema.element_of(name)), children));
                }
            }
        }
    }
    for tree in trees {
        facts.insert((None, vec![tree[Tree::ROOT].element]));
        for node in tree.in_document_order() {
            let children = tree[node].children.iter().map(|&child| tree[child].element).collect();
            facts.insert((Some(tree[node].element), children));
        }
    }
    facts
}

#[test]
fn the_result_is_the_least_local_language_whatever_the_order() {
    let all = trees_up_to(&elements(), 4);
    for seed in 0..60 {
        let (schemas, trees, run) = random_run(seed, Format::Rtg);
        let facts = local_facts(&schemas, &trees);
        let schema = run.clone().finished().result().grammar;
        assert_eq!(schema.reduced().class(), Class::Local);
        for tree in &all {
            let forced = local_facts(&[], std::slice::from_ref(tree)).is_subset(&facts);
            assert_eq!(derives(&schema, tree), forced, "seed {seed}: {tree}\n{}", print(&schema));
        }
        let shuffled = in_random_order(run, &mut Rng::with_seed(seed), |_, _| {});
        assert_eq!(print(&shuffled.result().grammar), print(&schema), "seed {seed}");
    }
}

#[test]
fn a_dtd_is_deterministic_and_exact_unless_it_says_widened() {
    let limits = Limits::default();
    for seed in 0..300 {
        let exact = random_run(seed, Format::Rtg)
            .2
            .finished()
            .result()
            .grammar
            .reduced()
            .named_by_elements();
        let run = random_run(seed, Format::Dtd).2.finished();
        for (element, rule) in &run.result().grammar.rules {
            let exact = &exact.rules[element].content;
            let widened =
                run.changes().iter().any(|it| it.element == *element && it.widened.is_some());
            assert!(
                matches!(clash(&rule.content, &limits), Ok(None)),
                "seed {seed}: {}",
                rule.content
            );
            assert_eq!(is_included(exact, &rule.content, &limits), Ok(true), "seed {seed}");
            assert_eq!(
                is_equivalent(exact, &rule.content, &limits),
                Ok(!widened),
                "seed {seed}: {element}"
            );
        }
    }
}

#[test]
fn stepping_back_and_forth_ends_where_an_uninterrupted_run_does() {
    for seed in 0..40 {
        let run = random_run(seed, Format::Dtd).2;
        let steps: Vec<String> = run.clone().map(|step| format!("{step:?}")).collect();
        let (mut timeline, mut rng) = (Timeline::new(run.clone()), Rng::with_seed(seed));
        for _ in 0..60 {
            if rng.u8(..3) == 0 {
                timeline.back();
            } else if let Some(step) = timeline.forward().map(|step| format!("{step:?}")) {
                assert_eq!(step, steps[timeline.position() - 1], "seed {seed}");
            }
        }
        timeline.seek(usize::MAX);
        assert_eq!(
            timeline.state().result().grammar,
            run.finished().result().grammar,
            "seed {seed}"
        );
    }
}
