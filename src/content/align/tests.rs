use super::*;
use crate::content::testing::{matches, parse, word, words_up_to};

const EXACT: Effort = Effort { window: None, results: 1, limit: u64::MAX };

/// Children that may be deleted or joined by new ones, at one each.
struct Letters(Vec<Name>);

impl Prices for Letters {
    fn model(&mut self, _: Name) -> Option<Expr> {
        None
    }

    fn likely_names(&mut self, child: Child, _: Name) -> Arc<[Name]> {
        [self.0[child as usize]].into()
    }

    fn read(&mut self, _: Child, name: Name) -> Quote {
        Quote::Exactly(Price { amount: 0, digest: Digest::of(name) })
    }

    fn insert(&mut self, name: Name) -> Option<Price> {
        Some(Price { amount: 1, digest: Digest::of(name) })
    }

    fn wrap(&mut self, _: Name, _: Child) -> Option<Price> {
        None
    }

    fn least_edit(&self) -> u64 {
        1
    }

    fn least_change(&mut self, _: Child) -> Option<u64> {
        Some(1)
    }

    fn delete(&mut self, _: Child) -> Option<Price> {
        Some(Price::of(1))
    }
}

fn align(model: &Expr, children: &[Name], effort: Effort) -> Vec<Alignment> {
    let (mut models, mut letters) = (Models::default(), Letters(children.to_vec()));
    let start = models.start(Name::new("parent"), || Some(model.clone())).unwrap();
    let mut search = Search::new(start, 0..children.len() as Child, effort, &letters);
    match search.run(&mut models, &mut letters, &mut 1_000_000) {
        Progress::Found(found) => found,
        _ => panic!("no alignment of {children:?} with {model}"),
    }
}

fn distance(one: &[Name], other: &[Name]) -> u64 {
    match (one.split_first(), other.split_first()) {
        (Some((a, rest)), Some((b, more))) if a == b => distance(rest, more),
        (Some((_, rest)), Some((_, more))) => 1 + distance(rest, other).min(distance(one, more)),
        _ => (one.len() + other.len()) as u64,
    }
}

fn counted(model: &str, min: u32, max: u32) -> Expr {
    parse(model).repeat(crate::content::Occurs { min, max: Some(max) })
}

#[test]
fn counts_and_all_groups_are_aligned_as_by_brute_force() {
    let all = Expr::All([parse("a"), parse("b?"), parse("c")].into());
    let nested = Expr::sequence([counted("a | b", 2, 3), counted("c", 0, 2)]);
    let words = words_up_to(&word("a b c"), 6);
    for model in [all.clone(), all.optional(), nested, counted("a, b?", 2, 3)] {
        let language: Vec<_> = words.iter().filter(|word| matches(&model, word)).collect();
        for given in words_up_to(&word("a b c"), 3) {
            let least = language.iter().map(|word| distance(&given, word)).min();
            let price = align(&model, &given, EXACT)[0].price;
            assert_eq!(Some(price), least, "{given:?} against {model}");
        }
    }
}

#[test]
fn ways_to_one_result_are_no_tie() {
    let results = |model: &Expr, children| {
        align(model, &word(children), Effort { results: 4, ..EXACT }).len()
    };
    assert_eq!(results(&parse("a, b"), "a a b"), 1);
    assert_eq!(results(&parse("a | b"), "a b"), 2);
    assert_eq!(results(&Expr::All([parse("a"), parse("b"), parse("c")].into()), "b"), 1);
}

#[test]
fn a_window_keeps_many_faults_linear() {
    let children = word("a b a b a x b a b").repeat(2000);
    let effort = Effort { window: Some(4), ..EXACT };
    assert_eq!(align(&parse("(a, b)*"), &children, effort)[0].price, 2000);
}

#[test]
fn sorting_moves_the_fewest() {
    let mut models = Models::default();
    let start = models.start(Name::new("parent"), || Some(parse("a, b*, c, d"))).unwrap();
    let sorted = models.sorted(start, &word("d a b b c")).unwrap();
    assert_eq!(sorted, [(1, false), (2, false), (3, false), (4, false), (0, true)]);
    assert_eq!(models.sorted(start, &word("d a b b")), None);
}
