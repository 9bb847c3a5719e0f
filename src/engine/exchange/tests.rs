//! Derivations on random grammars, replayed by a checker that knows only the two lemmas.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::*;
use crate::engine::closure::tests::valid_among;
use crate::engine::evolve::Strategy;
use crate::engine::evolve::tests::{language, problem, single_type_grammars, start};
use crate::formats::{Format, rtg};
use crate::grammar::Grammar;
use crate::grammar::testing::{derives, elements, random_grammar, tree, trees_up_to};

/// A tree as the paper has it: a label for each position.
type Labels = BTreeMap<Vec<usize>, Name>;

fn labels(tree: &Tree) -> Labels {
    let (mut labels, mut pending) = (Labels::new(), vec![(Tree::ROOT, Vec::new())]);
    while let Some((node, position)) = pending.pop() {
        for (index, &child) in tree[node].children.iter().enumerate() {
            pending.push((child, [&position[..], &[index]].concat()));
        }
        labels.insert(position, tree[node].element);
    }
    labels
}

fn inputs(schemas: &[Grammar], documents: &[Tree]) -> Arc<InputTrees> {
    let schemas: Vec<_> = schemas.iter().map(|schema| ("schema".into(), schema.clone())).collect();
    let documents: Vec<_> =
        documents.iter().map(|tree| ("document".into(), tree.clone())).collect();
    Arc::new(InputTrees::new(&schemas, &documents))
}

/// Replays the derivation of `goal`, and gives the number of its exchanges. `None` if it is refused.
fn replay(run: Derivation, is_input: impl Fn(&Tree) -> bool) -> Option<usize> {
    let (grain, goal) = (run.grain(), labels(run.goal()));
    let mut known = BTreeMap::<usize, Labels>::new();
    let mut exchanges = 0;
    for step in run {
        match step {
            Step::Accept(_) => {}
            Step::Refuse(..) => return None,
            Step::Find { place, .. } | Step::FindRoot { place, .. } => {
                assert!(is_input(&place.tree), "{} is no input", place.tree);
                known.insert(place.number, labels(&place.tree));
            }
            Step::Exchange { host, donor, result, .. } => {
                let (mut made, given) = (known[&host.number].clone(), &known[&donor.number]);
                let (at, from) = (&host.position, &donor.position);
                assert_eq!(made[at], given[from]);
                if grain == Grain::Path {
                    assert_eq!(at.len(), from.len());
                    assert!((0..at.len()).all(|end| made[&at[..end]] == given[&from[..end]]));
                }
                made.retain(|position, _| !position.starts_with(at));
                for (position, &label) in given {
                    if let Some(rest) = position.strip_prefix(&from[..]) {
                        made.insert([at, rest].concat(), label);
                    }
                }
                assert_eq!(made, labels(&result.tree));
                assert_eq!(*known.entry(result.number).or_insert(made), labels(&result.tree));
                exchanges += 1;
            }
            Step::Conclude { place, exchanges: counted } => {
                assert_eq!((&known[&place.number], counted), (&goal, exchanges));
                return Some(exchanges);
            }
            Step::GiveUp(reached) => panic!("{reached}"),
        }
    }
    panic!("the derivation has no last step")
}

fn derivation(inputs: &Arc<InputTrees>, grain: Grain, goal: &Tree) -> Derivation {
    Derivation::new(inputs.clone(), grain, goal.clone(), &Limits::default())
}

/// The least grammar comes from the merge itself, which shares no code with the derivation.
fn exactly_the_least_grammars_trees_are_derived(grain: Grain) {
    let small = trees_up_to(&elements(), 4);
    let (mut exchanged, mut repeatedly, mut refused) = (0, 0, 0);
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let schemas = [random_grammar(&mut rng, 5), random_grammar(&mut rng, 4)];
        let documents =
            Vec::from_iter((seed % 3 == 0).then(|| small[rng.usize(..small.len())].clone()));
        let language =
            if grain == Grain::Path { single_type_grammars() } else { language(Format::Rtg) };
        let merged = start(problem(&schemas, &documents, language), Strategy::Least).finished();
        let (least, inputs) = (merged.result().grammar, inputs(&schemas, &documents));
        let is_input = |tree: &Tree| {
            schemas.iter().any(|schema| schema.accepts(tree))
                || documents.iter().any(|document| labels(document) == labels(tree))
        };
        let valid = valid_among(&least, &small);
        let mut goals: Vec<Tree> = (0..6).filter_map(|_| inputs.sample(grain, &mut rng)).collect();
        assert!(goals.iter().all(|goal| least.accepts(goal)), "seed {seed}");
        goals.extend((0..8).filter_map(|_| rng.choice(&valid)).map(|&goal| goal.clone()));
        goals.extend((0..6).map(|_| small[rng.usize(..small.len())].clone()));
        for goal in goals {
            let outcome = replay(derivation(&inputs, grain, &goal), is_input);
            assert_eq!(outcome.is_some(), least.accepts(&goal), "seed {seed}: {goal}");
            if let Some(exchanges) = outcome {
                assert_eq!(exchanges == 0, is_input(&goal), "seed {seed}: {goal}");
            }
            exchanged += usize::from(outcome > Some(0));
            repeatedly += usize::from(outcome > Some(1));
            refused += usize::from(outcome.is_none());
        }
    }
    assert!(
        exchanged > 80 && repeatedly > 20 && refused > 200,
        "{exchanged} {repeatedly} {refused}"
    );
}

#[test]
fn the_trees_of_the_least_local_grammar_come_by_exchanges() {
    exactly_the_least_grammars_trees_are_derived(Grain::Element);
}

#[test]
fn the_trees_of_the_least_single_type_grammar_come_by_exchanges_at_equal_paths() {
    exactly_the_least_grammars_trees_are_derived(Grain::Path);
}

fn sample(name: &str) -> Grammar {
    rtg::grammar(&std::fs::read_to_string(format!("samples/competing/{name}.rtg")).unwrap())
}

#[test]
fn example_3_2_needs_the_last_exchange_at_the_root() {
    let grammar = sample("one-tree");
    let run =
        derivation(&inputs(std::slice::from_ref(&grammar), &[]), Grain::Element, &tree("a(b)"));
    assert!(run.clone().any(|step| matches!(step, Step::FindRoot { .. })));
    assert_eq!(replay(run, |tree| derives(&grammar, tree)), Some(1));
}

#[test]
fn example_3_3_keeps_the_background_apart_by_paths_only() {
    let grammar = sample("image");
    let inputs = inputs(std::slice::from_ref(&grammar), &[]);
    let exchanges = |grain, term| {
        replay(derivation(&inputs, grain, &tree(term)), |tree| derives(&grammar, tree))
    };
    let (mixed, crossed) = (
        "image(frame(frame(frame, frame, frame), frame))",
        "image(back(frame(frame, frame, frame)), fore(frame))",
    );
    assert_eq!(exchanges(Grain::Path, mixed), Some(2));
    assert_eq!(exchanges(Grain::Element, crossed), Some(2));
    let stop = derivation(&inputs, Grain::Path, &tree(crossed)).next();
    let Some(Step::Refuse(_, Obstacle::Children { rules, parting, .. })) = stop else { panic!() };
    assert_eq!((&rules[..], parting.read), (&[Name::new("Frame1")][..], 2));
}

#[test]
fn a_deep_goal_needs_no_deep_stack_and_keeps_to_its_budget() {
    let mut goal = Tree::leaf(Name::new("a"));
    let mut node = Tree::ROOT;
    for _ in 0..20_000 {
        goal.add_child(node, Name::new("a"));
        node = goal.add_child(node, Name::new("a"));
    }
    for node in goal.in_document_order().collect::<Vec<_>>() {
        if goal[node].children.is_empty() {
            goal.add_child(node, Name::new("b"));
        }
    }
    let last = derivation(&inputs(&[sample("one-tree")], &[]), Grain::Element, &goal).last();
    assert!(matches!(last, Some(Step::GiveUp(_))));
}
