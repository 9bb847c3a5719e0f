use fastrand::Rng;

use super::*;
use crate::content::clash;
use crate::engine::Timeline;
use crate::engine::evolve::Step;
use crate::grammar::testing::{derives, elements, random_grammar, trees_up_to};

fn search(old: &Grammar, accepted: &[Tree], rejected: &[Tree]) -> Evolve {
    let problem = Problem {
        rejects: samples(rejected),
        limits: Limits { search_nodes: 60, ..Limits::default() },
        ..revision(std::slice::from_ref(old), accepted, language(Format::Rtg))
    };
    start(problem, Method { keeps_searches: true, ..Strategy::Search.into() })
}

/// The least local grammar is the judge of which trees can be kept out at all.
#[test]
fn random_problems_keep_the_promises() {
    let (mut rng, trees) = (Rng::with_seed(1), trees_up_to(&elements(), 4));
    let mut kept_out = 0;
    for round in 0..60 {
        let old = random_grammar(&mut rng, 1 + round % 4);
        let mut some =
            |count| (0..count).map(|_| trees[rng.usize(..trees.len())].clone()).collect::<Vec<_>>();
        let (accepted, rejected) = (some(4), some(25));
        let mut run = search(&old, &accepted, &rejected);
        kept_out += run.by_ref().filter(|step| matches!(step, Step::KeepOut { .. })).count();
        let new = run.result().grammar;
        let least = least_grammar(run.problem());
        assert!(trees.iter().all(|tree| !derives(&old, tree) || derives(&new, tree)), "{round}");
        assert!(accepted.iter().all(|tree| derives(&new, tree)), "{round}");
        for (index, tree) in rejected.iter().enumerate() {
            let is_reported = run.inseparable().iter().any(|(name, _)| **name == index.to_string());
            assert_eq!(derives(&new, tree), is_reported, "{round} {index}");
            let is_exact = run.changes().iter().all(|change| change.widened.is_none());
            assert!(!is_reported || !is_exact || derives(&least, tree), "{round} {index}");
        }
        for (context, _) in run.fitters() {
            assert_eq!(clash(&run.rule(context).unwrap().content, &Limits::default()), Ok(None));
        }
    }
    assert!(kept_out > 5, "{kept_out}");
}

#[test]
fn expanding_other_nodes_first_still_ends_in_a_solution() {
    let (mut rng, trees) = (Rng::with_seed(2), trees_up_to(&elements(), 4));
    for _ in 0..20 {
        let accepted: Vec<Tree> = (0..4).map(|_| trees[rng.usize(..trees.len())].clone()).collect();
        let mut timeline = Timeline::new(search(&random_grammar(&mut rng, 3), &accepted, &[]));
        while timeline.forward().is_some() {
            if let Some(node) = rng.choice(timeline.state().choices()).filter(|_| rng.u8(..8) == 0)
            {
                timeline.choose(node);
            }
        }
        let schema = timeline.state().result().grammar;
        assert!(accepted.iter().all(|tree| derives(&schema, tree)));
    }
}
