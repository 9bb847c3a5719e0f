use fastrand::Rng;

use super::*;
use crate::content::clash;
use crate::engine::evolve::Step;
use crate::xml::term::parse_trees;

fn random_term(rng: &mut Rng, name: &str, depth: usize) -> String {
    let count = if depth == 0 || name == "c" { 0 } else { rng.usize(..4) };
    let child = |_| {
        let name = ["a", "b", "c"][rng.usize(..3)];
        random_term(rng, name, depth - 1)
    };
    let children: Vec<String> = (0..count).map(child).collect();
    if children.is_empty() { name.to_owned() } else { format!("{name}({})", children.join(", ")) }
}

fn random_trees(rng: &mut Rng, count: usize) -> Vec<Tree> {
    let terms: Vec<String> = (0..count).map(|_| random_term(rng, "r", 2)).collect();
    parse_trees("random.tree", &terms.join("\n")).unwrap()
}

#[test]
fn results_take_the_documents_refuse_what_can_be_refused_and_are_deterministic() {
    let (mut rng, limits) = (Rng::with_seed(7), Limits { search_nodes: 10, ..Limits::default() });
    let mut kept_out = 0;
    for round in 0..15 {
        let (good, bad) = (random_trees(&mut rng, 8), random_trees(&mut rng, 4));
        let rejects = samples(&bad);
        let problem = Problem {
            rejects: rejects.clone(),
            limits,
            ..problem(&[], &good, language(Format::Dtd))
        };
        let strategy = if round % 5 == 0 { Strategy::Silla } else { Strategy::Auto };
        let mut run = start(problem.clone(), Method { seed: round, ..strategy.into() });
        kept_out += run.by_ref().filter(|step| matches!(step, Step::KeepOut { .. })).count();

        let schema = run.result().grammar;
        assert!(good.iter().all(|tree| schema.accepts(tree)), "round {round}");
        assert!(schema.rules.values().all(|rule| clash(&rule.content, &limits) == Ok(None)));
        assert_eq!(run.changes().len(), schema.rules.len());
        let least = least_grammar(&problem);
        for (tree, reject) in bad.iter().zip(rejects.iter()) {
            let is_reported = run.inseparable().iter().any(|(name, _)| *name == reject.name);
            assert_eq!(schema.accepts(tree), least.accepts(tree), "round {round}: {schema:?}");
            assert_eq!(schema.accepts(tree), is_reported, "round {round}");
        }
    }
    assert!(kept_out > 5, "{kept_out}");
}
