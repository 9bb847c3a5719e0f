//! Each weak "no" on random grammars: its reason against the definitions, and its remedies.

use super::*;
use crate::content::Expr;
use crate::content::testing::matches;
use crate::engine::closure::tests::{kind_by_definition, valid_among, weakly_derives};
use crate::engine::closure::{ConflictKind, Recursion, trimmed};
use crate::engine::inclusion::tests::related;
use crate::engine::inclusion::{Answer, Ground, Mismatch};
use crate::formats::Format;
use crate::formats::rtg::grammar;
use crate::grammar::Tree;
use crate::grammar::testing::{derives, elements, random_grammar, trees_up_to};

/// The random pairs of the test of the verdicts, and more with one rule for each element, whose
/// old grammar is one row of children, since those refuse a row for its order or its length.
fn pairs() -> impl Iterator<Item = (Grammar, Grammar)> {
    let with_row = |seed: u64| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let new = by_own_names(&if seed.is_multiple_of(2) {
            random_grammar(&mut rng, 5)
        } else {
            without_recursion(&mut rng)
        });
        let root = *new.start.first()?;
        let below = new.rules.values().flat_map(|rule| rule.content.names()).collect::<Vec<_>>();
        let row: Vec<Name> =
            (0..rng.usize(2..4)).filter_map(|_| rng.choice(&below).copied()).collect();
        let mut old = Grammar { start: vec!["Top".into()], ..Grammar::default() };
        row.iter().for_each(|&name| old.set_rule(name, Rule::structural(name, Expr::Empty)));
        old.set_rule("Top".into(), Rule::structural(root, Expr::word(row)));
        Some((old, new))
    };
    (0..300).map(related).chain((0..900).filter_map(with_row))
}

/// Each rule uses later ones only.
fn without_recursion(rng: &mut fastrand::Rng) -> Grammar {
    let names = ["A", "B", "C", "D", "E"].map(Name::new);
    let mut grammar = Grammar { start: vec![names[0]], ..Grammar::default() };
    for (index, &name) in names.iter().enumerate() {
        let mut part =
            || Expr::word((0..rng.usize(1..4)).map(|_| names[rng.usize(index + 1..names.len())]));
        let content = if index < 2 { Expr::choice([part(), part()]) } else { Expr::Empty };
        grammar.set_rule(name, Rule::structural(name, content));
    }
    grammar
}

/// The usable rules, each producing an element of its own name.
fn by_own_names(grammar: &Grammar) -> Grammar {
    let mut named = trimmed(grammar);
    for (&name, rule) in &mut named.rules {
        Arc::make_mut(rule).element = name;
    }
    named
}

/// Whether removing nodes can leave `rule` with these children, by brute force.
fn can_hold(named: &Grammar, rule: Name, row: &[&[Name]]) -> bool {
    let rooted = Grammar { start: vec![rule], ..named.clone() };
    let mut words = vec![Vec::new()];
    for names in row {
        let longer = |word: &Vec<Tree>| {
            Vec::from_iter(names.iter().map(|&name| [&word[..], &[Tree::leaf(name)]].concat()))
        };
        words = words.iter().flat_map(longer).collect();
    }
    words.iter().any(|word| weakly_derives(&rooted, &Tree::over(rule, word)))
}

fn rules_of(row: &[Child]) -> Vec<&[Name]> {
    row.iter().map(|child| &child.rules[..]).collect()
}

fn check_mismatch(mismatch: &Mismatch, old: &Grammar, named: &Grammar) {
    let Mismatch { new_rule, children, parting, .. } = mismatch;
    let elements = Vec::from_iter(children.iter().map(|child| child.element));
    assert!(matches(&old.over_elements(&mismatch.old_model), &elements));
    let row = rules_of(children);
    assert!(can_hold(named, *new_rule, &row[..parting.read]));
    assert!(!can_hold(named, *new_rule, &row[..=parting.read]));
    for &name in named.rules.keys() {
        let mut longer = row[..parting.read].to_vec();
        longer.push(std::slice::from_ref(&name));
        assert_eq!(can_hold(named, *new_rule, &longer), parting.expected.contains(&name));
    }
}

/// Gives an index for the kind of the ground.
fn check_ground(ground: &Ground, new: &Grammar, named: &Grammar) -> usize {
    let conflict = match ground {
        Ground::NotRoot(element) => {
            assert!(named.start.iter().all(|&name| new.element_of(name) != *element));
            return 0;
        }
        Ground::NoRule(element) => {
            assert!(named.rules.keys().all(|&name| new.element_of(name) != *element));
            return 1;
        }
        Ground::Conflict(conflict) => conflict,
    };
    let (rule, core) = (conflict.rule(), rules_of(&conflict.core));
    for &on_the_way in &conflict.way {
        assert!(!can_hold(named, on_the_way, &core));
        for left_out in 0..core.len() {
            assert!(can_hold(
                named,
                on_the_way,
                &[&core[..left_out], &core[left_out + 1..]].concat()
            ));
        }
    }
    for step in conflict.way.windows(2) {
        assert!(can_hold(named, step[0], &[&step[1..]]));
    }
    let (recursion, reversed) =
        (kind_by_definition(named, rule), Vec::from_iter(core.iter().copied().rev()));
    let (kind, holds) = match &conflict.kind {
        ConflictKind::NotBelow => return if core.len() == 1 { 2 } else { panic!("{core:?}") },
        ConflictKind::Sides(sides) => {
            assert_eq!(recursion, Recursion::Once);
            for (child, stands) in sides {
                let beside = [[&child.rules[..], &[rule]], [&[rule], &child.rules[..]]];
                assert_eq!(beside.map(|row| can_hold(named, rule, &row)), *stands);
            }
            return 3;
        }
        ConflictKind::Count => (4, core.iter().all(|child| *child == core[0])),
        ConflictKind::Order => (5, core.len() == 2 && can_hold(named, rule, &reversed)),
        ConflictKind::Apart => (6, core.len() == 2 && !can_hold(named, rule, &reversed)),
        ConflictKind::Row => (7, core.len() > 2),
    };
    assert!(holds && recursion == Recursion::Not, "{conflict:?}");
    kind
}

#[test]
fn every_weak_no_has_a_reason_that_is_true_of_the_grammar() {
    let mut kinds = [0; 8];
    for (old, new) in pairs() {
        let named = by_own_names(&new);
        let mut inclusion = Inclusion::weak(&old, &new, &Limits::default()).finished();
        for found in inclusion.breaks().to_vec() {
            let witness = inclusion.witness(&found).unwrap();
            let reason = inclusion
                .reason(&found, &witness)
                .unwrap_or_else(|| panic!("{witness} in {new:?}"));
            reason.mismatch.iter().for_each(|mismatch| check_mismatch(mismatch, &old, &named));
            kinds[check_ground(&reason.ground.unwrap(), &new, &named)] += 1;
        }
    }
    assert!(kinds.iter().all(|&count| count >= 3), "{kinds:?}");
}

#[test]
fn every_exact_no_below_the_root_shows_where_the_models_part() {
    let mut count = 0;
    for (old, new) in (0..300).map(related) {
        let mut inclusion = Inclusion::exact(&old, &new, &Limits::default()).finished();
        for found in inclusion.breaks().to_vec() {
            let witness = inclusion.witness(&found).unwrap();
            let Some(mismatch) =
                inclusion.reason(&found, &witness).and_then(|reason| reason.mismatch)
            else {
                let root = witness[Tree::ROOT].element;
                assert!(
                    found.pair.new.is_none() || inclusion.roots_for(root).is_empty(),
                    "{found:?}"
                );
                continue;
            };
            let elements = Vec::from_iter(mismatch.children.iter().map(|child| child.element));
            assert!(matches(&old.over_elements(&mismatch.old_model), &elements));
            let is_narrowed = mismatch.children.iter().any(|child| child.is_narrowed);
            assert!(
                is_narrowed
                    || !matches(&new.over_elements(&mismatch.new_model.unwrap()), &elements)
            );
            count += 1;
        }
    }
    assert!(count > 40, "{count}");
}

fn remedies(old: &Grammar, new: &Grammar) -> Vec<Remedy> {
    let (old, new) = (Arc::new(old.clone()), Arc::new(new.clone()));
    Mending::new(old, new, Format::Rtg.expressiveness(), &Limits::default())
        .flatten()
        .take(3)
        .collect()
}

#[test]
fn each_remedy_gives_yes_and_takes_no_tree_away() {
    let trees = trees_up_to(&elements(), 4);
    let (mut refuted, mut mended) = (0, 0);
    for (old, new) in pairs() {
        let answer = |new: &Grammar| Inclusion::weak(&old, new, &Limits::default()).answer();
        let Answer::Refuted(witness) = answer(&new) else { continue };
        let remedies = remedies(&old, &new);
        (refuted, mended) = (refuted + 1, mended + usize::from(!remedies.is_empty()));
        let (old_trees, new_trees) = (valid_among(&old, &trees), valid_among(&new, &trees));
        for edited in remedies.iter().map(|remedy| remedy.applied_to(&new)) {
            assert_eq!(answer(&edited).holds(), Some(true));
            let usable = trimmed(&edited);
            assert!(
                old_trees
                    .iter()
                    .copied()
                    .chain([&witness])
                    .all(|tree| weakly_derives(&usable, tree))
            );
            assert!(new_trees.iter().all(|tree| derives(&edited, tree)));
        }
    }
    assert!(refuted > 150 && mended * 10 > refuted * 8, "{mended} of {refuted}");
}

#[test]
fn the_blame_and_the_edits_go_to_the_rule_that_fixes_the_order() {
    let leaves = "Para -> para[]\nFig -> fig[]";
    let old = grammar(&format!("Doc -> doc[Fig.Para]\n{leaves}"));
    let new = grammar(&format!("Doc -> doc[Block]\nBlock -> block[Para.Block?.Fig]\n{leaves}"));
    let written = |remedy: &Remedy| {
        Vec::from_iter(remedy.rules.values().map(Rule::in_paper_notation)).join("; ")
    };
    let found = Vec::from_iter(remedies(&old, &new).iter().map(written));
    assert_eq!(
        found,
        ["block[Para.Block*.Fig]", "block[Para.Block?.Fig.Para?]", "block[Fig?.Para.Block?.Fig]"]
    );
}
