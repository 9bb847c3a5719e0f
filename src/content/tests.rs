//! The automata against matching by the definition.

use fastrand::Rng;

use super::testing::{matches, parse, random_expr, word, words_up_to};
use super::*;
use crate::base::{Limits, Name};

/// A random model with counts and `all` groups among its parts.
pub(super) fn counted_expr(rng: &mut Rng, names: &[Name], size: usize) -> Expr {
    fn count(model: &Expr, rng: &mut Rng) -> Expr {
        let is_member =
            |part: &Expr| matches!(part.as_repeat(), (Expr::Name(_), Occurs { max: Some(1), .. }));
        match model.map_parts(|part| count(part, rng)) {
            Expr::Sequence(parts) if parts.iter().all(is_member) && rng.bool() => Expr::All(parts),
            other if rng.u8(..4) == 0 => {
                let min = rng.u32(..3);
                let max = (rng.u8(..4) > 0).then(|| min + rng.u32(..3));
                Expr::Repeat(other.into(), Occurs { min, max })
            }
            other => other,
        }
    }
    count(&random_expr(rng, names, size), rng)
}

#[test]
fn automata_agree_with_the_definition() {
    let (mut rng, names, limits) = (Rng::with_seed(1), word("a b"), Limits::default());
    let words = words_up_to(&names, 6);
    for round in 0..300 {
        let model = counted_expr(&mut rng, &names, 1 + round % 5);
        let (mut matcher, dfa) = (Matcher::new(&model), Dfa::minimal(&model, &limits).unwrap());
        for word in &words {
            let expected = matches(&model, word);
            assert_eq!(matcher.accepts(word.iter().copied()), expected, "{model} on {word:?}");
            assert_eq!(dfa.accepts(word.iter().copied()), expected, "{model} on {word:?}");
        }
        let twice = Expr::Choice([model.clone(), model.tidied()].into());
        assert_eq!(Dfa::minimal(&twice, &limits).unwrap().state_count(), dfa.state_count());
        let shortest = |with: &[Name]| {
            let mut fitting =
                words.iter().filter(|word| with.iter().all(|name| word.contains(name)));
            fitting.find(|word| matches(&model, word)).map(Vec::len)
        };
        let length = |found: Option<Vec<Name>>| {
            assert!(found.iter().all(|word| matches(&model, word)), "{model}");
            found.map(|word| word.len()).filter(|&length| length <= 6)
        };
        assert_eq!(length(model.shortest_word(|_| Some(1))), shortest(&[]), "{model}");
        assert_eq!(length(model.shortest_word_with(names[0], |_| Some(1))), shortest(&names[..1]));
    }
}

#[test]
fn counter_examples_are_shortest() {
    let (mut rng, names, limits) = (Rng::with_seed(2), word("a b"), Limits::default());
    let words = words_up_to(&names, 5);
    for round in 0..1500 {
        let small = counted_expr(&mut rng, &names, 1 + round % 3);
        let large = counted_expr(&mut rng, &names, 1 + round % 5);
        let separates = |word: &&Vec<Name>| matches(&small, word) && !matches(&large, word);
        let found = counter_example(&small, &large, &limits).unwrap();
        assert!(found.iter().all(|word| separates(&word)), "{small} in {large}");
        let length = found.map(|word| word.len()).filter(|&length| length <= 5);
        assert_eq!(length, words.iter().find(separates).map(Vec::len), "{small} in {large}");
    }
}

#[test]
fn inclusion_does_not_expand_counts_or_all_groups() {
    let length = |small: &str, large: &str| {
        let found = counter_example(&parse(small), &parse(large), &Limits::default());
        found.unwrap().map(|word| word.len())
    };
    assert_eq!(length("a{0,5}", "a{0,2147483647}"), None);
    assert_eq!(length("a{0,2147483647}", "a{0,5}"), Some(6));
    assert_eq!(length("x, a{1,1000000}", "x, y?, (a | b){0,2000000}"), None);
    let members: Vec<String> = (0..39).map(|index| format!("m{index}")).collect();
    let all = |last: &str| format!("{} & {last}", members.join(" & "));
    assert_eq!(length(&all("x"), &all("x & y?")), None);
    assert_eq!(length(&all("x"), &all("x?")), None);
    assert_eq!(length(&all("x & y?"), &all("x")), Some(41));
    assert_eq!(length(&all("x?"), &all("x")), Some(39));
    assert_eq!(length(&all("x"), &all("x").replace('&', ",")), Some(40));
}

#[test]
fn clashes_take_counts_into_account() {
    let prefix = |model: &str| clash(&parse(model), &Limits::default()).unwrap().map(|c| c.prefix);
    assert_eq!(prefix("(n, t) | (n, m)"), Some(word("")));
    assert_eq!(prefix("x, (a, b)*, a?"), Some(word("x")));
    assert_eq!(prefix("(a*)*, b, a"), None);
    assert_eq!(prefix("a{2000000000}, a"), None);
    assert_eq!(prefix("a{2,2147483647}, a"), Some(word("a a")));
    assert_eq!(prefix("(b?, a{2,3}){2}, b"), None);
    assert_eq!(prefix("(b?, a{2,3}){3}, b"), Some(word("a a a a a a")));
    assert_eq!(prefix("(a & b), a"), None);
    assert_eq!(prefix("(a? & b), a"), Some(word("b")));
}

#[test]
fn an_automaton_of_words_shares_their_ends() {
    let dfa = Dfa::from_words(["a c", "b c", "b"].map(word));
    assert_eq!(dfa.state_count(), 4);
    assert!(dfa.accepts(word("b")) && !dfa.accepts(word("a")));
}

#[test]
fn positions_know_their_followers_and_paths() {
    let model = parse("a, (b | c)*, (d & e?)");
    let positions = Positions::of(&model, &Limits::default()).unwrap();
    assert_eq!((positions.first(), positions.follow(1)), (&[0][..], &[1, 2, 3, 4][..]));
}
