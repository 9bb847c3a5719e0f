//! Live checks of the lemmas behind a merge: nothing is lost, and whatever is gained is forced.

use crate::base::{Limits, Name};
use crate::content::{Expr, is_included};
use crate::engine::inclusion::{Answer, decide};
use crate::grammar::{Examples, Grammar, NodeId, Rule, Tree};

/// Whether each derivation of `before` is one of `after` under `substitute` (Lemma 3.2).
pub fn keeps_derivations(
    before: &Grammar,
    after: &Grammar,
    mut substitute: impl FnMut(Name) -> Name,
    limits: &Limits,
) -> Option<bool> {
    if !before.start.iter().all(|&name| after.start.contains(&substitute(name))) {
        return Some(false);
    }
    for (&name, rule) in &before.rules {
        let Some(new) = after.rule(substitute(name)).filter(|new| new.element == rule.element)
        else {
            return Some(false);
        };
        if !is_included(&rule.content.rename(&mut substitute), &new.content, limits).ok()? {
            return Some(false);
        }
    }
    Some(true)
}

/// Two trees of a language, and the tree made by putting a subtree of `donor` into `host`.
/// In each, the root of the subtree concerned is marked.
pub struct Exchange {
    pub host: Tree,
    pub donor: Tree,
    pub result: Tree,
}

/// An exchange between the subtrees of two competitors that leaves the language of `grammar`.
/// Every subtree of the donor is considered, but only in the host's smallest document.
pub fn exchange(grammar: &Grammar, one: Name, other: Name, limits: &Limits) -> Option<Exchange> {
    let examples = Examples::new(grammar);
    let document = |name: Name| {
        let (tree, place) = examples.around(&examples.smallest(name)?)?;
        Some((marked(examples.elements(&tree), place), place))
    };
    [(one, other), (other, one)].into_iter().find_map(|(host, donor)| {
        let ((host, place), (mut home, origin)) = (document(host)?, document(donor)?);
        let Answer::Refuted(mut result) = decide(&grafts(grammar, &host, donor), grammar, limits)
        else {
            return None;
        };
        let nodes: Vec<NodeId> = result.in_document_order().collect();
        nodes.iter().for_each(|&node| result[node].marked = false);
        let graft = *nodes.get(host.in_document_order().position(|node| node == place)?)?;
        home.overwrite(origin, &result, graft);
        let donor = marked(home, origin).subtree(Tree::ROOT);
        Some(Exchange { host, donor, result: marked(result, graft) })
    })
}

/// The grammar of `host` with any tree of `donor` in place of its marked subtree.
fn grafts(grammar: &Grammar, host: &Tree, donor: Name) -> Grammar {
    let name =
        |node: NodeId| if host[node].marked { donor } else { Name::new(&format!("{node:?}")) };
    let mut grafts = Grammar { start: vec![name(Tree::ROOT)], ..Grammar::default() };
    for (&own, rule) in &grammar.rules {
        grafts.set_rule(own, Rule::structural(rule.element, rule.content.clone()));
    }
    for node in host.in_document_order().filter(|&node| !host[node].marked) {
        let children = Expr::word(host[node].children.iter().copied().map(name));
        grafts.set_rule(name(node), Rule::structural(host[node].element, children));
    }
    grafts
}

fn marked(mut tree: Tree, place: NodeId) -> Tree {
    tree[place].marked = true;
    tree
}
