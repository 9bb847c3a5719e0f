//! The paper's `G₀`: one grammar whose trees are exactly those of the inputs.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::Name;
use crate::content::{Expr, Matcher};
use crate::engine::closure::trimmed;
use crate::engine::derivers::{Parting, parting};
use crate::grammar::{Examples, FreshNames, Grain, Grammar, NameMap, NodeId, Rule, Tree, Visit};

pub struct InputTrees {
    /// Of a grammar in reduced normal form.
    examples: Examples,
    producers: NameMap<Vec<Name>>,
    /// The name of the input that each start symbol comes from.
    origins: NameMap<Arc<str>>,
}

/// For each node of a tree, the input rules that the least grammar has merged into its rule.
pub type Candidates = FxHashMap<NodeId, Arc<[Name]>>;

/// Why the least grammar refuses a tree.
#[derive(Clone, Debug)]
pub enum Obstacle {
    /// With the elements that can be the root.
    Root(Vec<Name>),
    Children {
        node: NodeId,
        /// The input rules for the node, and the union of their models over elements.
        rules: Arc<[Name]>,
        model: Expr,
        parting: Parting,
    },
}

impl InputTrees {
    /// A document gets a rule for each of its distinct subtrees, as in the paper's Example 1.1.
    pub fn new(schemas: &[(Arc<str>, Grammar)], documents: &[(Arc<str>, Tree)]) -> InputTrees {
        let (mut grammar, mut origins) = (Grammar::default(), NameMap::default());
        let mut fresh = FreshNames::default();
        for (origin, schema) in schemas {
            let mut schema = trimmed(schema);
            if schema.is_named_by_elements() {
                schema = schema.with_paper_names();
            }
            let names: NameMap<Name> =
                schema.rules.keys().map(|&name| (name, fresh.primed(name))).collect();
            for (name, rule) in &schema.rules {
                let content = rule.content.rename(&mut |child| names[&child]);
                grammar.set_rule(names[name], Rule::structural(rule.element, content));
            }
            origins.extend(schema.start.iter().map(|name| (names[name], origin.clone())));
        }
        let mut subtrees = FxHashMap::<(Name, Vec<Name>), Name>::default();
        for (origin, tree) in documents {
            let mut names = FxHashMap::<NodeId, Name>::default();
            for visit in tree.walk() {
                let Visit::Leave(node) = visit else { continue };
                let word = tree[node].children.iter().map(|child| names[child]).collect();
                let entry = subtrees.entry((tree[node].element, word));
                let name = entry.or_insert_with_key(|(element, word)| {
                    let name = fresh.for_element(*element);
                    grammar.set_rule(name, Rule::structural(*element, Expr::word(word.clone())));
                    name
                });
                names.insert(node, *name);
            }
            origins.entry(names[&Tree::ROOT]).or_insert_with(|| origin.clone());
        }
        grammar.start = origins.keys().copied().collect();
        InputTrees { producers: grammar.producers(), examples: Examples::new(&grammar), origins }
    }

    pub fn grammar(&self) -> &Grammar {
        self.examples.grammar()
    }

    pub(super) fn examples(&self) -> &Examples {
        &self.examples
    }

    pub(super) fn origin(&self, start_symbol: Name) -> &Arc<str> {
        &self.origins[&start_symbol]
    }

    pub(super) fn is_start(&self, name: Name) -> bool {
        self.origins.contains_key(&name)
    }

    /// The input rules for an element under a parent with the rules `above`, or at the root.
    pub(super) fn rules_for(
        &self,
        element: Name,
        above: Option<&[Name]>,
        grain: Grain,
    ) -> Arc<[Name]> {
        let producers = self.producers.get(&element).into_iter().flatten().copied();
        match (grain, above) {
            (Grain::Element, _) => producers.collect(),
            (Grain::Path, None) => producers.filter(|&name| self.is_start(name)).collect(),
            (Grain::Path, Some(above)) => {
                let models = above.iter().map(|parent| &self.grammar().rules[parent].content);
                let mentioned: FxHashSet<Name> = models.flat_map(Expr::names).collect();
                producers.filter(|name| mentioned.contains(name)).collect()
            }
        }
    }

    /// The rules for each node of `tree`, or the first place where the least grammar refuses it.
    pub fn candidates(&self, tree: &Tree, grain: Grain) -> Result<Candidates, Obstacle> {
        let (grammar, root) = (self.grammar(), tree[Tree::ROOT].element);
        let roots: NameMap<()> =
            grammar.start.iter().map(|&name| (grammar.element_of(name), ())).collect();
        if !roots.contains_key(&root) {
            return Err(Obstacle::Root(roots.into_keys().collect()));
        }
        let mut candidates = Candidates::default();
        candidates.insert(Tree::ROOT, self.rules_for(root, None, grain));
        let mut merged = FxHashMap::<Arc<[Name]>, MergedRule>::default();
        for node in tree.in_document_order() {
            let rules = candidates[&node].clone();
            let own = merged.entry(rules.clone()).or_insert_with(|| self.merged_rule(&rules));
            let children = tree[node].children.iter().map(|&child| vec![tree[child].element]);
            if let Some(parting) = parting(&mut own.matcher, &Vec::from_iter(children)) {
                return Err(Obstacle::Children { node, rules, model: own.model.clone(), parting });
            }
            for &child in &tree[node].children {
                let element = tree[child].element;
                let below = own.below.entry(element);
                let below = below.or_insert_with(|| self.rules_for(element, Some(&rules), grain));
                candidates.insert(child, below.clone());
            }
        }
        Ok(candidates)
    }

    fn merged_rule(&self, rules: &[Name]) -> MergedRule {
        let grammar = self.grammar();
        let models = rules.iter().map(|name| grammar.over_elements(&grammar.rules[name].content));
        let model = Expr::choice(models).tidied();
        MergedRule { matcher: Matcher::new(&model), model, below: NameMap::default() }
    }
}

/// One rule of the least grammar, over elements.
struct MergedRule {
    model: Expr,
    matcher: Matcher,
    /// The input rules for each child element that has been met.
    below: NameMap<Arc<[Name]>>,
}
