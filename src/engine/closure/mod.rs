//! The weak closure of a grammar: the trees that are left when any nodes but the root are removed
//! (Definitions 6 to 9 of Amavi, Chabin and Réty).
//!
//! The paper finds each non-terminal's kind of recursion from a transitive closure over pairs. It
//! is a property of the strongly connected component, which takes linear time.

mod conflict;
mod expand;
mod models;
mod terms;
#[cfg(test)]
pub mod tests;
mod wrapping;

use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use serde::Serialize;

pub use conflict::{Child, Conflict, ConflictKind};
pub use expand::TooLarge;
pub use models::{is_searchable, most_occurrences, trimmed, with_text_leaves};
pub use terms::{Term, Terms};
pub use wrapping::{Wrapping, WrappingStep};

use super::Algorithm;
use crate::base::Name;
use crate::content::Expr;
use crate::grammar::{Grammar, NameMap, NodeId, Tree, Visit};

#[derive(Clone)]
pub struct Closure {
    /// The rules that some tree uses.
    grammar: Arc<Grammar>,
    graph: Arc<DiGraph<Name, ()>>,
    /// Each comes after all that its rules use.
    components: Vec<Component>,
    homes: Arc<FxHashMap<Name, usize>>,
    terms: Terms,
    stage: Stage,
}

/// Non-terminals that all lead to one another: a class of the paper's `≡`.
#[derive(Clone, Debug)]
pub struct Component {
    pub members: Arc<[Name]>,
    pub recursion: Option<Recursion>,
    /// For a 2-recursive component, a member whose model has a word with two members.
    pub doubler: Option<Name>,
    /// `Left` and `Right` of a 1-recursive component.
    pub sides: Option<Arc<[Vec<Name>; 2]>>,
    /// `Ch`, the children in the closure.
    pub children: Option<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub enum Recursion {
    #[serde(rename = "not-recursive")]
    Not,
    #[serde(rename = "1-recursive")]
    Once,
    #[serde(rename = "2-recursive")]
    Twice,
}

#[derive(Clone, Debug)]
pub enum Step {
    Graph {
        rules: usize,
        edges: usize,
    },
    Components {
        count: usize,
        largest: usize,
    },
    Classify(Component),
    Sides(Component),
    /// With the union of the members' models, and the recursive names among those that it uses.
    Children {
        component: Component,
        model: Expr,
        recursive: Vec<Name>,
    },
}

impl Step {
    pub fn component(&self) -> Option<&Component> {
        match self {
            Step::Graph { .. } | Step::Components { .. } => None,
            Step::Classify(it) | Step::Sides(it) | Step::Children { component: it, .. } => Some(it),
        }
    }
}

#[derive(Clone, Copy)]
enum Stage {
    Graph,
    Components,
    /// At the component with this index.
    Component(usize),
}

impl Closure {
    pub fn new(grammar: &Grammar) -> Closure {
        Closure {
            grammar: Arc::new(trimmed(grammar)),
            graph: Arc::default(),
            components: Vec::new(),
            homes: Arc::default(),
            terms: Terms::default(),
            stage: Stage::Graph,
        }
    }

    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    pub fn components(&self) -> &[Component] {
        &self.components
    }

    pub fn component_of(&self, non_terminal: Name) -> Option<&Component> {
        self.components.get(*self.homes.get(&non_terminal)?)
    }

    /// `Ch` of a non-terminal, or no word at all while it is not built.
    pub fn children(&self, non_terminal: Name) -> Term {
        self.component_of(non_terminal).and_then(|it| it.children).unwrap_or(Term::NOTHING)
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.terms
    }

    /// `Succ`: `names` and all that they lead to, in the grammar's order.
    pub fn successors(&self, names: &[Name]) -> Vec<Name> {
        let reached = Grammar { start: names.to_vec(), ..(*self.grammar).clone() }.reachable();
        self.grammar.rules.keys().copied().filter(|name| reached.contains(name)).collect()
    }

    /// For each node of `tree`, the non-terminals of the closure that derive its subtree.
    pub fn types(&mut self, tree: &Tree) -> FxHashMap<NodeId, Vec<Name>> {
        let producers = self.grammar.producers();
        let mut types = FxHashMap::<NodeId, Vec<Name>>::default();
        for visit in tree.walk() {
            let Visit::Leave(node) = visit else { continue };
            let mut own = producers.get(&tree[node].element).cloned().unwrap_or_default();
            own.retain(|&name| {
                let mut children = tree[node].children.iter();
                let start = self.children(name);
                children.try_fold(start, |rest, it| self.terms.after(rest, &types[it])).is_some()
            });
            types.insert(node, own);
        }
        types
    }

    /// Whether `tree` is weakly included in a tree of the grammar.
    pub fn accepts(&mut self, tree: &Tree) -> bool {
        self.types(tree)[&Tree::ROOT].iter().any(|name| self.grammar.start.contains(name))
    }

    fn draw_graph(&mut self) -> Step {
        let rules = &self.grammar.rules;
        let mut graph = DiGraph::new();
        let nodes: Vec<NodeIndex> = rules.keys().map(|&name| graph.add_node(name)).collect();
        for (&user, rule) in nodes.iter().zip(rules.values()) {
            for used in rule.content.names().iter().filter_map(|name| rules.get_index_of(name)) {
                graph.add_edge(user, nodes[used], ());
            }
        }
        let step = Step::Graph { rules: graph.node_count(), edges: graph.edge_count() };
        self.graph = Arc::new(graph);
        self.stage = Stage::Components;
        step
    }

    /// Kosaraju's algorithm, because petgraph's Tarjan recurses on the length of a chain.
    fn find_components(&mut self) -> Step {
        let mut homes = FxHashMap::default();
        for (index, mut nodes) in kosaraju_scc(&*self.graph).into_iter().enumerate() {
            nodes.sort_unstable();
            let members: Arc<[Name]> = nodes.into_iter().map(|node| self.graph[node]).collect();
            for &member in members.iter() {
                homes.insert(member, index);
                self.terms.set_rank(member, index + 1);
            }
            let (recursion, doubler, sides, children) = Default::default();
            self.components.push(Component { members, recursion, doubler, sides, children });
        }
        self.homes = Arc::new(homes);
        self.stage = Stage::Component(0);
        let largest = self.components.iter().map(|it| it.members.len()).max().unwrap_or(0);
        Step::Components { count: self.components.len(), largest }
    }

    fn models(&self, index: usize) -> impl Iterator<Item = (Name, &Expr)> {
        let members = self.components[index].members.iter();
        members.map(|name| (*name, &self.grammar.rules[name].content))
    }

    fn classify(&mut self, index: usize) -> Step {
        let is_member = |name: Name| self.homes[&name] == index;
        let (mut recursion, mut doubler) = (Recursion::Not, None);
        for (name, model) in self.models(index) {
            match most_occurrences(model, &is_member) {
                0 => {}
                1 => recursion = Recursion::Once,
                _ => {
                    (recursion, doubler) = (Recursion::Twice, Some(name));
                    break;
                }
            }
        }
        let component = &mut self.components[index];
        (component.recursion, component.doubler) = (Some(recursion), doubler);
        Step::Classify(component.clone())
    }

    /// `Left` and `Right` by their definition. Only a 1-recursive component's `Ch` needs them.
    pub fn sides_of(&self, non_terminal: Name) -> [Vec<Name>; 2] {
        let mut sides = [NameMap::default(), NameMap::default()];
        if let Some(&index) = self.homes.get(&non_terminal) {
            for (_, model) in self.models(index) {
                models::collect_sides(model, &|name| self.homes[&name] == index, &mut sides);
            }
        }
        sides.map(|side| side.into_keys().collect())
    }

    fn find_sides(&mut self, index: usize) -> Step {
        let sides = self.sides_of(self.components[index].members[0]);
        self.components[index].sides = Some(Arc::new(sides));
        Step::Sides(self.components[index].clone())
    }

    /// Definition 9. `Succ(B)*` is a loop over `B | Ch(B)`, so no set of successors is listed.
    fn build_children(&mut self, index: usize) -> Step {
        let model = Expr::choice(self.models(index).map(|(_, model)| model.clone()));
        let used = model.names();
        let Closure { terms, components, homes, .. } = self;
        let own = &components[index];
        let members = own.members.iter().map(|&name| terms.name(name)).collect();
        let members = terms.either(members);
        let kept_or_removed = |terms: &mut Terms, name: Name| match &components[homes[&name]] {
            Component { children: None, .. } => members,
            Component { children: Some(below), recursion: Some(Recursion::Not), .. } => {
                let kept = terms.name(name);
                terms.either(vec![kept, *below])
            }
            Component { children: Some(below), .. } => *below,
        };
        let successors = |terms: &mut Terms, names: &[Name]| {
            let each = names.iter().map(|&name| kept_or_removed(terms, name)).collect();
            let any = terms.either(each);
            terms.looped(any)
        };
        let children = match (own.recursion, own.sides.as_deref()) {
            (Some(Recursion::Twice), _) => successors(terms, &used),
            (_, Some([left, right])) => {
                let (left, right) = (successors(terms, left), successors(terms, right));
                let middle = terms.of(&model, &kept_or_removed);
                let rest = terms.then(middle, right);
                terms.then(left, rest)
            }
            _ => terms.of(&model, &kept_or_removed),
        };
        let is_recursive = |name: &Name| components[homes[name]].recursion != Some(Recursion::Not);
        let recursive = used.into_iter().filter(is_recursive).collect();
        self.components[index].children = Some(children);
        self.stage = Stage::Component(index + 1);
        Step::Children { component: self.components[index].clone(), model, recursive }
    }
}

impl Iterator for Closure {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        Some(match self.stage {
            Stage::Graph => self.draw_graph(),
            Stage::Components => self.find_components(),
            Stage::Component(index) => match self.components.get(index)? {
                Component { recursion: None, .. } => self.classify(index),
                Component { recursion: Some(Recursion::Once), sides: None, .. } => {
                    self.find_sides(index)
                }
                _ => self.build_children(index),
            },
        })
    }
}

impl Algorithm for Closure {
    type Choice = ();
}
