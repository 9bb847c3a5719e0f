//! Random grammars and trees, held against every sequence of edits up to some cost.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::tests::{ALL, repairer, run};
use crate::base::Name;
use crate::content::Expr;
use crate::content::testing::matches;
use crate::engine::repair::costs;
use crate::formats::Format;
use crate::grammar::testing::{derives, random_grammar};
use crate::grammar::{Grammar, Tree};
use crate::job::rewrite::Status;

/// Brute force looks no further than this, which is three edits or a deletion.
const BOUND: u64 = 15;
/// The last is a misspelling of the first.
const NAMES: [&str; 4] = ["a", "b", "c", "aa"];

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Node {
    name: &'static str,
    origin: Origin,
    children: Vec<Node>,
    /// The names of the elements around it that have been unwrapped.
    freed_from: Vec<&'static str>,
    /// The names of the children that it had, if it is still the same element.
    had: Option<Vec<&'static str>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Origin {
    Kept,
    /// It has quite another name and no other change. Only its old parent may give it that, for a
    /// vacancy, and if its model lacks the old name.
    Renamed {
        old: &'static str,
    },
    New,
}

type Forests = Vec<(u64, Vec<Node>)>;

fn random_node(rng: &mut Rng, size: usize) -> Node {
    let (mut children, mut left) = (Vec::new(), size - 1);
    while left > 0 {
        let own = rng.usize(1..=left).min(rng.usize(1..=left));
        children.push(random_node(rng, own));
        left -= own;
    }
    Node {
        name: NAMES[rng.usize(..10) / 3],
        origin: Origin::Kept,
        freed_from: Vec::new(),
        had: Some(children.iter().map(|child| child.name).collect()),
        children,
    }
}

fn xml(node: &Node) -> String {
    format!("<{0}>{1}</{0}>", node.name, String::from_iter(node.children.iter().map(xml)))
}

fn deletion(node: &Node) -> u64 {
    match &node.children[..] {
        [] => costs::DELETE_EMPTY,
        children => costs::DELETE + children.iter().map(deletion).sum::<u64>(),
    }
}

/// The siblings in each order that moves within the bound can give.
fn orders(siblings: &[Node]) -> BTreeMap<Vec<Node>, u64> {
    let mut orders = BTreeMap::from([(siblings.to_vec(), 0)]);
    for moves in 1..=BOUND / costs::MOVE {
        for order in Vec::from_iter(orders.keys().cloned()) {
            for (from, to) in
                (0..order.len()).flat_map(|from| (0..order.len()).map(move |to| (from, to)))
            {
                let mut moved = order.clone();
                let node = moved.remove(from);
                moved.insert(to, node);
                orders.entry(moved).or_insert(moves * costs::MOVE);
            }
        }
    }
    orders
}

/// All that siblings can become by moving, renaming, unwrapping and deleting.
fn reshaped(siblings: &[Node]) -> Forests {
    let mut all = Vec::new();
    for (order, moving) in orders(siblings) {
        let mut forests = vec![(moving, Vec::new())];
        for node in &order {
            let mut fates = fates(node);
            fates.push((deletion(node), Vec::new()));
            let longer = |(cost, forest): &(u64, Vec<Node>)| {
                Vec::from_iter(
                    fates.iter().map(|(more, rest)| (cost + more, [&forest[..], rest].concat())),
                )
            };
            forests = forests.iter().flat_map(longer).filter(|(cost, _)| *cost <= BOUND).collect();
        }
        all.extend(forests);
    }
    all
}

/// All that a node can become but by deletion.
fn fates(node: &Node) -> Forests {
    let mut fates = Vec::new();
    for (cost, children) in reshaped(&node.children) {
        for name in &NAMES[..3] {
            let (more, origin) = match (node.name, *name) {
                (old, new) if old == new => (0, Origin::Kept),
                ("aa", "a") => (costs::CORRECT, Origin::Kept),
                _ if cost > 0 => continue,
                (old, _) => (costs::RENAME, Origin::Renamed { old }),
            };
            fates.push((
                cost + more,
                vec![Node {
                    name,
                    origin,
                    children: children.clone(),
                    freed_from: Vec::new(),
                    had: node.had.clone().filter(|_| more == 0),
                }],
            ));
        }
        if !children.iter().any(is_renamed) && !node.children.is_empty() {
            let free = |child: Node| Node {
                freed_from: [child.freed_from, vec![node.name]].concat(),
                ..child
            };
            fates.push((cost + costs::UNWRAP, children.into_iter().map(free).collect()));
        }
    }
    fates.retain(|(cost, _)| *cost <= BOUND);
    fates
}

fn is_renamed(node: &Node) -> bool {
    matches!(node.origin, Origin::Renamed { .. })
}

fn holds_old(node: &Node) -> bool {
    node.origin != Origin::New || node.children.iter().any(holds_old)
}

/// Each forest that has one new element more, which is not at the top unless that `is_open`.
fn grown(forest: &[Node], is_open: bool) -> Forests {
    let mut all = Vec::new();
    for start in (0..=forest.len()).filter(|_| is_open) {
        for (end, name) in
            (start..=forest.len()).flat_map(|end| NAMES[..3].iter().map(move |name| (end, *name)))
        {
            let new = Node {
                name,
                origin: Origin::New,
                freed_from: Vec::new(),
                had: None,
                children: forest[start..end].to_vec(),
            };
            let cost = if holds_old(&new) { costs::WRAP } else { costs::INSERT };
            all.push((cost, [&forest[..start], &[new], &forest[end..]].concat()));
        }
    }
    for (index, node) in forest.iter().enumerate().filter(|(_, node)| !is_renamed(node)) {
        for (cost, children) in grown(&node.children, true) {
            let mut forest = forest.to_vec();
            forest[index].children = children;
            all.push((cost, forest));
        }
    }
    all
}

/// Whether a new element holds what an element of `model` held.
fn renames_by_stealth(grammar: &Grammar, model: &Expr, node: &Node) -> bool {
    let is_known =
        |name: &&str| model.names().iter().any(|&own| grammar.element_of(own).as_str() == *name);
    let is_stolen = |child: &Node| {
        child.freed_from.iter().any(is_known) || renames_by_stealth(grammar, model, child)
    };
    node.origin == Origin::New && node.children.iter().any(is_stolen)
}

/// Whether it is fewer elements that the model lacks once it is given `name`.
fn is_vacant(grammar: &Grammar, model: &Expr, had: &[&str], name: Name) -> bool {
    let lacks = |own: Name| !had.contains(&grammar.element_of(own).as_str());
    let lacking = |given| model.least_cost(|own| Some(u64::from(Some(own) != given && lacks(own))));
    model.mandatory_names().contains(&name) && lacking(Some(name)) < lacking(None)
}

fn fits(grammar: &Grammar, model: &Expr, had: Option<&[&str]>, children: &[Node]) -> bool {
    let mut words = vec![Vec::new()];
    for child in children {
        let may_have = |name| match (child.origin, had) {
            (Origin::Renamed { old }, Some(had)) => {
                is_vacant(grammar, model, had, name)
                    && model.names().iter().all(|&own| grammar.element_of(own).as_str() != old)
            }
            _ => !is_renamed(child),
        };
        let is_type = |name: &Name| {
            let rule = &grammar.rules[name];
            rule.element.as_str() == child.name
                && may_have(*name)
                && (child.origin == Origin::New
                    || !child
                        .children
                        .iter()
                        .any(|inner| renames_by_stealth(grammar, &rule.content, inner)))
                && fits(grammar, &rule.content, child.had.as_deref(), &child.children)
        };
        let types: Vec<Name> = model.names().into_iter().filter(is_type).collect();
        words = words
            .iter()
            .flat_map(|word| types.iter().map(move |&name| [&word[..], &[name]].concat()))
            .collect();
        if words.is_empty() {
            return false;
        }
    }
    words.iter().any(|word| matches(model, word))
}

fn least_cost(grammar: &Grammar, root: &Node) -> Option<u64> {
    let top = Expr::choice(grammar.start.iter().copied().map(Expr::Name));
    let is_proper =
        grammar.start.iter().any(|&start| grammar.element_of(start).as_str() == root.name);
    let over = |(cost, children)| (cost, vec![Node { children, ..root.clone() }]);
    let mut pending: BTreeSet<(u64, Vec<Node>)> = match is_proper {
        true => reshaped(&root.children).into_iter().map(over).collect(),
        false => fates(root).into_iter().collect(),
    };
    while let Some((cost, forest)) = pending.pop_first() {
        if fits(grammar, &top, Some(&[root.name]), &forest) {
            return Some(cost);
        } else if cost + costs::WRAP <= BOUND {
            let further =
                grown(&forest, !is_proper).into_iter().map(|(more, forest)| (cost + more, forest));
            pending.extend(further.filter(|(cost, _)| *cost <= BOUND));
        }
    }
    None
}

/// The tree of a text that has only tags without attributes.
fn tree_of(text: &str) -> Tree {
    let (mut tree, mut open) = (Tree::leaf(Name::new("top")), vec![Tree::ROOT]);
    for tag in text.split(['<', '>']).filter(|tag| !tag.trim().is_empty()) {
        if !tag.starts_with('/') {
            open.push(tree.add_child(open[open.len() - 1], Name::new(tag.trim_end_matches('/'))));
        }
        if tag.contains('/') {
            open.pop();
        }
    }
    tree.subtree(tree[Tree::ROOT].children[0])
}

#[test]
fn the_cost_is_that_of_brute_force_and_the_result_is_valid() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(40, |rounds| rounds.parse().unwrap());
    let (mut costs_met, mut untouched) = (BTreeSet::new(), 0);
    for seed in 0..rounds {
        let mut rng = Rng::with_seed(seed);
        let rules = rng.usize(2..6);
        let grammar = random_grammar(&mut rng, rules);
        let Ok(printed) = Format::Rtg.language().print(&grammar) else { continue };
        let schema = printed.standalone.text;
        let (repairer, grammar) = repairer("g.rtg", &schema, "", ALL);
        for size in 1..=4 {
            let root = random_node(&mut rng, size);
            let document = xml(&root);
            let (report, result) = run(&repairer, &document);
            let case = format!("seed {seed}: {document} became {result:?} under\n{schema}");
            let repairs = report.repairs.filter(|_| result.is_some());
            let least = least_cost(&grammar, &root);
            assert!(repairs.as_ref().is_none_or(|repairs| repairs.exact), "{case}");
            assert_eq!(
                repairs.map(|repairs| repairs.cost).filter(|cost| *cost <= BOUND),
                least,
                "{case}"
            );
            assert!(
                result.as_ref().is_none_or(|result| derives(&grammar, &tree_of(result))),
                "{case}"
            );
            // Where the root can have any content at all, deleting and inserting is a repair.
            let may_be_root = grammar
                .reduced()
                .start
                .iter()
                .any(|&start| grammar.element_of(start).as_str() == root.name);
            assert!(result.is_some() || !may_be_root, "{case}");
            if least == Some(0) {
                assert_eq!((report.status, result.as_ref()), (Status::Unchanged, Some(&document)));
                untouched += 1;
            }
            costs_met.extend(least);
        }
    }
    assert!(untouched > 5 && costs_met.len() >= 8, "{untouched} valid, costs {costs_met:?}");
}
