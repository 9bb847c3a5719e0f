//! Embeddings against a search through all small trees.

use fastrand::Rng;

use super::*;
use crate::engine::closure::tests::{sample, valid_among, weakly_derives};
use crate::formats::rtg::grammar;
use crate::grammar::Grammar;
use crate::grammar::testing::{elements, random_grammar, tree, trees_up_to};

fn embed(grammar: &Grammar, document: &Tree) -> Result<Tree, Obstacle> {
    let embedding = Embedding::new(Closure::new(grammar), document.clone(), &Limits::default());
    let embedding = embedding.finished();
    let large = embedding.examples().elements(&embedding.derivation()?);
    assert!(grammar.accepts(&large), "{large}");
    assert_eq!(without_marked(&large).to_string(), document.to_string());
    Ok(large)
}

#[test]
fn example_1_gains_author_paper_and_year() {
    let large = embed(&sample("papers"), &tree("publi(firstName, lastName, title)")).unwrap();
    assert_eq!(large.to_string(), "publi(author(firstName, lastName), paper(title, year))");
    assert!(matches!(
        embed(&sample("papers"), &tree("publi(year(title))")),
        Err(Obstacle::Misfit(_))
    ));
    assert_eq!(embed(&sample("papers"), &tree("title")).err(), Some(Obstacle::Root));
}

#[test]
fn the_fewest_nodes_are_added() {
    let (small, all) = (trees_up_to(&elements(), 3), trees_up_to(&elements(), 5));
    let mut embedded = 0;
    for seed in 0..25 {
        let grammar = random_grammar(&mut Rng::with_seed(seed), 4);
        // The size of the smallest valid tree that each tree can be left of.
        let mut smallest = FxHashMap::default();
        for valid in valid_among(&grammar, &all) {
            let nodes: Vec<NodeId> = valid.in_document_order().skip(1).collect();
            for removed in 0..1 << nodes.len() {
                let mut marked = valid.clone();
                nodes
                    .iter()
                    .zip(0..)
                    .for_each(|(&it, bit)| marked[it].marked = removed >> bit & 1 == 1);
                smallest.entry(without_marked(&marked).to_string()).or_insert(valid.size());
            }
        }
        for document in &small {
            let size = embed(&grammar, document).ok().map(|large| large.size());
            assert_eq!(
                size.is_some(),
                weakly_derives(&grammar, document),
                "seed {seed}: {document}"
            );
            let expected = smallest.get(&document.to_string()).copied();
            assert_eq!(size.filter(|&size| size <= 5), expected, "seed {seed}: {document}");
            embedded += usize::from(size.is_some());
        }
    }
    assert!(embedded > 50);
}

#[test]
fn a_long_row_is_wrapped_greedily() {
    let pairs = grammar("R -> r[(P | Q)*]\nP -> p[A.B]\nQ -> q[(P | Q)*]\nA -> a[]\nB -> b[]");
    let row = tree(&format!("r({})", ["a, b"; 1_000].join(", ")));
    assert_eq!(embed(&pairs, &row).unwrap().size(), 3_001);
}
