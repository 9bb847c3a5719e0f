//! The validator against the definition of membership, and its recovery from faults.

use fastrand::Rng;

use super::*;
use crate::content::Expr;
use crate::content::testing::{matches, parse, random_expr, word};
use crate::grammar::{NodeId, Rule};

fn random_grammar(rng: &mut Rng) -> Grammar {
    let (names, elements) = (word("A B C D E"), word("a b"));
    let mut grammar = Grammar { start: names[..rng.usize(1..4)].to_vec(), ..Grammar::default() };
    for &name in &names[..rng.usize(4..=5)] {
        let size = rng.usize(1..5);
        let content = match rng.usize(..4) {
            0 => Expr::Empty,
            1 => random_expr(rng, &names, size).optional(),
            _ => random_expr(rng, &names, size),
        };
        grammar.set_rule(name, Rule::structural(elements[rng.usize(..2)], content));
    }
    grammar
}

fn random_tree(rng: &mut Rng, elements: &[Name], size: usize) -> Tree {
    let mut tree = Tree::leaf(elements[rng.usize(..elements.len())]);
    let mut nodes = vec![Tree::ROOT];
    for _ in 1..size {
        let parent = nodes[rng.usize(..nodes.len())];
        nodes.push(tree.add_child(parent, elements[rng.usize(..elements.len())]));
    }
    tree
}

/// The non-terminals that derive a subtree, found by trying every labelling of the children.
fn derivers(grammar: &Grammar, tree: &Tree, node: NodeId) -> Vec<Name> {
    let mut words = vec![Vec::new()];
    for &child in &tree[node].children {
        let longer = |name| words.iter().map(move |word| [word, &[name][..]].concat());
        words = derivers(grammar, tree, child).into_iter().flat_map(longer).collect();
    }
    let derives = |rule: &Rule| {
        rule.element == tree[node].element && words.iter().any(|word| matches(&rule.content, word))
    };
    grammar.rules.iter().filter(|(_, rule)| derives(rule)).map(|(&name, _)| name).collect()
}

#[test]
fn one_validator_agrees_with_the_definition_on_general_grammars() {
    let (mut rng, elements) = (Rng::with_seed(1), word("a b"));
    let mut members = 0;
    for _ in 0..300 {
        let grammar = Arc::new(random_grammar(&mut rng));
        let mut validator = Validator::new(grammar.clone());
        for size in (1..7).cycle().take(60) {
            let tree = random_tree(&mut rng, &elements, size);
            let roots = derivers(&grammar, &tree, Tree::ROOT);
            let is_member = roots.iter().any(|root| grammar.start.contains(root));
            validator.begin("tree");
            tree.emit(&mut validator);
            assert_eq!(validator.finish().is_empty(), is_member, "{tree} in {grammar:?}");
            members += usize::from(is_member && size > 2);
        }
    }
    assert!(members > 300, "{members}");
}

/// A grammar whose root `r` has `model`, over the leaves `a` to `e`.
fn flat(model: &str) -> Grammar {
    let root = Name::new("r");
    let mut grammar = Grammar { start: vec![root], ..Grammar::default() };
    grammar.set_rule(root, Rule::structural(root, parse(model)));
    for leaf in word("a b c d e") {
        grammar.set_rule(leaf, Rule::structural(leaf, Expr::Empty));
    }
    grammar
}

fn fault_count(model: &str, children: &str) -> usize {
    let leaves: Vec<Tree> = word(children).into_iter().map(Tree::leaf).collect();
    flat(model).faults(&Tree::over(Name::new("r"), &leaves)).len()
}

#[test]
fn one_mistake_gives_one_fault() {
    let mistakes = ["a e b c d", "a c d", "d", "a x c d", "a e c d", "a b", "a b b c d"];
    let moves = ["b a c d", "a b d c", "b c a d", "d a b c", "c a b d"];
    for children in mistakes.into_iter().chain(moves) {
        assert_eq!(fault_count("(a, b, c, d)", children), 1, "{children}");
    }
}

#[test]
fn later_mistakes_are_still_found() {
    for children in ["x a b c d e", "b c", "a x b x c d", "b d"] {
        assert_eq!(fault_count("(a, b, c, d)", children), 2, "{children}");
    }
    assert_eq!(fault_count("(a, b)*", "a b b a b b a b b"), 3);
}

#[test]
fn faults_past_the_cap_are_counted() {
    let mut validator = Validator::new(Arc::new(flat("a*")));
    let strays = vec![Tree::leaf(Name::new("b")); Findings::MOST_KEPT + 7];
    Tree::over(Name::new("r"), &strays).emit(&mut validator);
    let findings = validator.finish();
    assert_eq!((findings.faults.len(), findings.omitted), (Findings::MOST_KEPT, 7));
}

#[test]
fn depth_takes_no_stack_and_shortens_the_path() {
    let root = Name::new("r");
    let mut tree = Tree::leaf(root);
    let innermost = (0..50_000).fold(Tree::ROOT, |parent, _| tree.add_child(parent, root));
    assert!(flat("r?").accepts(&tree));
    tree.add_child(innermost, Name::new("a"));
    assert_eq!(flat("r?").faults(&tree)[0].path.to_string(), format!("/{}", "/r".repeat(40)));
}

#[test]
fn paths_number_the_siblings_of_one_name() {
    let (mut rng, elements) = (Rng::with_seed(2), word("a b c"));
    let mut trail = path::Trail::default();
    for _ in 0..100 {
        let tree = random_tree(&mut rng, &elements, 30);
        let mut open: Vec<(NodeId, String)> = Vec::new();
        let mut bookmarked = Vec::new();
        for visit in tree.walk() {
            let crate::grammar::Visit::Enter(node) = visit else {
                open.pop();
                trail.leave();
                continue;
            };
            let element = tree[node].element;
            let (above, siblings) = open.last().map_or(("", &[][..]), |(parent, path)| {
                (path.as_str(), &tree[*parent].children[..])
            });
            let before = siblings.iter().take_while(|&&sibling| sibling != node);
            let path = match before.filter(|&&sibling| tree[sibling].element == element).count() {
                0 => format!("{above}/{element}"),
                earlier => format!("{above}/{element}[{}]", earlier + 1),
            };
            trail.enter(element);
            assert_eq!(trail.path().to_string(), path);
            if rng.bool() {
                bookmarked.push((trail.bookmark(), path.clone()));
            }
            open.push((node, path));
        }
        for (bookmark, path) in bookmarked {
            assert_eq!(trail.path_to(bookmark).to_string(), path);
        }
    }
}

#[test]
fn a_model_that_counts_is_followed_exactly_while_its_states_are_forgotten() {
    let counts = [69_999, 70_000, 70_001]
        .map(|n| fault_count("(b, a{70000,70000})", &format!("b{}", " a".repeat(n))));
    assert_eq!(counts, [1, 0, 1]);
}
