//! A smallest document with two results.

use super::automaton::Fate;
use super::{Hop, Rewriter};
use crate::base::Name;
use crate::grammar::{Examples, Tree};

#[derive(Clone, Debug)]
pub struct Witness {
    pub document: Tree,
    pub results: [Tree; 2],
    pub path: Vec<Hop>,
    /// Whether `migrate` has one result all the same, since it changes no more than it must.
    pub is_settled: bool,
}

impl Witness {
    /// `None` if the document is too large to build.
    pub(super) fn new(
        element: Name,
        path: Vec<Hop>,
        rewriter: &Rewriter,
        examples: &Examples,
    ) -> Option<Witness> {
        let word: Vec<Name> = path.iter().filter_map(|hop| Some(hop.child.as_ref()?.0)).collect();
        let mut parent = examples.with_children(element, &word)?;
        let (context, hole) = examples.around(&Tree::leaf(element))?;
        let results = |parent: &Tree| [0, 1].map(|run| result(parent, &path, run, rewriter));
        let [one, other] = results(&parent);
        if one.to_string() == other.to_string() {
            number_children(&mut parent);
        }
        let in_context = |inner: Tree| {
            let mut whole = context.clone();
            whole.overwrite(hole, &inner, Tree::ROOT);
            whole
        };
        let results = results(&parent).map(in_context);
        Some(Witness { document: in_context(parent), results, path, is_settled: false })
    }
}

/// Tells namesakes apart, for results that differ only in which of them they keep.
fn number_children(parent: &mut Tree) {
    for (child, number) in parent[Tree::ROOT].children.clone().into_iter().zip(1..) {
        parent[child].element = Name::new(&format!("{}#{number}", parent[child].element));
    }
}

fn result(parent: &Tree, path: &[Hop], run: usize, rewriter: &Rewriter) -> Tree {
    let mut result = Tree::leaf(parent[Tree::ROOT].element);
    let (mut host, mut children) = (Tree::ROOT, parent[Tree::ROOT].children.iter());
    for outcome in path.iter().map(|hop| hop.outcomes[run]) {
        if outcome.closes {
            host = Tree::ROOT;
        }
        for forest in rewriter.inserted(outcome) {
            for &top in &forest[Tree::ROOT].children {
                let inserted = result.graft(host, forest, top);
                result[inserted].marked = true;
            }
        }
        if let Some(wrapper) = rewriter.wrapper.filter(|_| outcome.opens) {
            host = result.add_child(Tree::ROOT, wrapper);
            result[host].marked = true;
        }
        let kept = match (children.next(), outcome.fate) {
            (Some(child), Fate::Keep) => std::slice::from_ref(child),
            (Some(&child), Fate::Unwrap) => &parent[child].children,
            _ => &[],
        };
        kept.iter().for_each(|&child| _ = result.graft(host, parent, child));
    }
    result
}
