//! Summaries against plain counting, and their independence of order.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::*;
use crate::base::Position;
use crate::content::testing::word;
use crate::grammar::Tree;
use crate::grammar::{Children, Form, ValueFacts};

/// A tree in which each node has a line of its own, in document order.
fn random_document(rng: &mut Rng, size: usize) -> Tree {
    let (elements, attributes) = (word("a b c"), word("x y"));
    let mut tree = Tree::leaf(elements[rng.usize(..2)]);
    let mut nodes = vec![Tree::ROOT];
    for _ in 1..size {
        let parent = nodes[rng.usize(..nodes.len())];
        nodes.push(tree.add_child(parent, elements[rng.usize(..3)]));
    }
    for (line, node) in (1..).zip(tree.in_document_order().collect::<Vec<_>>()) {
        tree[node].position = Position { line, column: 1 };
        tree[node].text = ["", "", " ", "text"][rng.usize(..4)].to_owned();
        for &name in &attributes[..rng.usize(..=2)] {
            let start = if rng.usize(..300) == 0 { "" } else { "v" };
            tree[node].attributes.push((name, format!("{start}{}", rng.usize(..size * 4))));
        }
    }
    tree
}

fn summarise<'a>(files: impl IntoIterator<Item = &'a (String, Tree)>, grain: Grain) -> Summary {
    let mut summariser = Summariser::new(None, grain);
    for (name, tree) in files {
        // A file that breaks off must leave no trace.
        summariser.begin("broken");
        let stray = [GivenAttribute { name: Name::new("x"), value: "0 0" }];
        summariser.start(Name::new("a"), &stray, &Position::START);
        tree.emit(&mut summariser);

        summariser.begin(name.as_str());
        tree.emit(&mut summariser);
        summariser.finish();
    }
    summariser.into_summary()
}

fn random_files(rng: &mut Rng, size: usize) -> Vec<(String, Tree)> {
    (0..5).map(|index| (format!("file{index}"), random_document(rng, size))).collect()
}

#[test]
fn neither_order_nor_grouping_leaves_a_trace() {
    let mut rng = Rng::with_seed(1);
    for (size, grain) in [3, 12, 40, 4000]
        .into_iter()
        .flat_map(|size| [(size, Grain::Element), (size.min(60), Grain::Path)])
    {
        let mut files = random_files(&mut rng, size);
        let whole = summarise(&files, grain);
        for _ in 0..3 {
            rng.shuffle(&mut files);
            let mut merged = Summary::default();
            files.chunks(rng.usize(1..=5)).for_each(|part| merged.merge(summarise(part, grain)));
            assert!(merged == whole, "{size} {grain:?}");
        }
    }
}

#[test]
fn the_facts_are_those_of_plain_counting() {
    let (mut rng, x) = (Rng::with_seed(2), Name::new("x"));
    for size in [5, 30, 2000] {
        let files = random_files(&mut rng, size);
        for Context { element, facts, .. } in summarise(&files, Grain::Element).contexts {
            let mut sequences = BTreeMap::new();
            let mut values = BTreeMap::new();
            let mut missing = None;
            for (file, tree) in &files {
                for node in tree.in_document_order().map(|node| &tree[node]) {
                    if node.element != element {
                        continue;
                    }
                    let place = format!("{file}:{}:1", node.position.line);
                    let children: Children =
                        node.children.iter().map(|&it| tree[it].element).collect();
                    sequences.entry(children).or_insert((0, place.clone())).0 += 1;
                    match node.attributes.first() {
                        Some((_, value)) => {
                            values.entry(value.clone()).or_insert((0, place)).0 += 1
                        }
                        None => _ = missing.get_or_insert(place),
                    }
                }
            }
            let plain = |seen: &crate::grammar::Seen| (seen.count, seen.first.to_string());
            assert!(facts.sequences.iter().map(|(key, it)| (key.clone(), plain(it))).eq(sequences));
            let Some(attribute) = facts.attributes.get(&x) else {
                assert!(values.is_empty());
                continue;
            };
            assert_eq!(attribute.missing.as_ref().map(ToString::to_string), missing);
            assert_eq!(attribute.values.overflowed, values.len() > ValueFacts::MOST_KEPT);
            let all_names = values.keys().all(|value| value.starts_with('v'));
            assert_eq!(!attribute.values.not_of_form.contains_key(&Form::Name), all_names);
            let kept = attribute.values.distinct.iter().map(|(key, it)| (key.clone(), plain(it)));
            assert!(kept.eq(values.into_iter().take(ValueFacts::MOST_KEPT)));
        }
    }
}

#[test]
fn paths_fold_into_elements() {
    let files = random_files(&mut Rng::with_seed(3), 40);
    let outline = |summary: Summary| {
        let contexts = summary.contexts.into_iter().map(|Context { element, children, facts }| {
            let facts = Arc::unwrap_or_clone(facts);
            let sequences =
                facts.sequences.into_iter().map(|(it, seen)| (it, seen.count, seen.first));
            let attributes = facts.attributes.values().cloned().map(|it| (it.missing, it.unique));
            (element, children, Vec::from_iter(sequences), Vec::from_iter(attributes))
        });
        (summary.roots, Vec::from_iter(contexts))
    };
    let folded = summarise(&files, Grain::Path).by_element();
    assert_eq!(outline(folded), outline(summarise(&files, Grain::Element)));
}

#[test]
fn a_very_long_sequence_is_abridged() {
    let leaves = word("a b c").into_iter().cycle().take(3 * MOST_RUNS).map(Tree::leaf);
    let tree = Tree::over(Name::new("r"), &Vec::from_iter(leaves));
    let summary = Summary::of_trees(&[tree], Grain::Path);
    let kept = summary.contexts[0].facts.sequences.keys().next().unwrap();
    assert!(kept.abridged);
    assert_eq!(Vec::from_iter(kept.names()), word("a b c a b c"));
}
