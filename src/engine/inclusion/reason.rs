//! Why a break in the structure is one: where the two models part on its witness, and for weak
//! inclusion what in the new grammar makes them part.

use rustc_hash::FxHashMap;

use super::breaks::Site;
use super::{Break, Cause, Inclusion, Pair};
use crate::base::{Limits, Name};
use crate::content::{Expr, Matcher};
use crate::engine::closure::{Child, Conflict, is_searchable};
use crate::engine::derivers::{Parting, derivers, parting};
use crate::grammar::{Grammar, NodeId, Rule, Tree};

/// `Ch` is written out up to this many names.
const LONGEST_MODEL: u64 = 2_000;

#[derive(Clone, Debug)]
pub struct Reason {
    /// There is none if the root's element is refused.
    pub mismatch: Option<Mismatch>,
    /// There is one exactly if the question is weak inclusion.
    pub ground: Option<Ground>,
}

/// A row of children that an old rule has, and the new rule in its place does not.
#[derive(Clone, Debug)]
pub struct Mismatch {
    pub old_rule: Name,
    pub new_rule: Name,
    /// Other new rules that could stand here. None of them derives the element either.
    pub rivals: Vec<Name>,
    pub old_model: Expr,
    /// For weak inclusion it is `Ch`, and `None` if that is too long to write out.
    pub new_model: Option<Expr>,
    pub children: Vec<Child>,
    pub parting: Parting,
}

#[derive(Clone, Debug)]
pub enum Ground {
    /// No start symbol produces this element.
    NotRoot(Name),
    /// No rule that a tree can use produces it.
    NoRule(Name),
    Conflict(Conflict),
}

impl Inclusion {
    /// The reason for `found`, whose `witness` is refused. Breaks in text, attributes, keys and
    /// entities have none beyond their cause.
    pub fn reason(&mut self, found: &Break, witness: &Tree) -> Option<Reason> {
        let root = witness[Tree::ROOT].element;
        let is_of_children = matches!(
            found.cause,
            Cause::ChildRefused { .. }
                | Cause::ChildRequired { .. }
                | Cause::ChildLimited { .. }
                | Cause::Children { .. }
                | Cause::Tree
        );
        if self.closure.is_none() {
            let mismatch = is_of_children.then(|| self.mismatch(found, witness))??;
            return Some(Reason { mismatch: Some(mismatch), ground: None });
        }
        let is_at_root = matches!(found.site, Site::Below(None)) && found.pair.new.is_none();
        if is_at_root || matches!(found.cause, Cause::Tree) && self.roots_for(root).is_empty() {
            let has_rule = self.sides.producers.contains_key(&root);
            let ground = if has_rule { Ground::NotRoot(root) } else { Ground::NoRule(root) };
            return Some(Reason { mismatch: None, ground: Some(ground) });
        }
        let mismatch = self.mismatch(found, witness)?;
        // An earlier child may be refused too, for a cause that has a break of its own.
        let row = match found.cause {
            Cause::ChildRefused { child: element } | Cause::ElementRemoved { element } => {
                let own = mismatch.children.iter().find(|child| child.element == element);
                own.filter(|&child| {
                    self.closure
                        .as_mut()
                        .is_some_and(|closure| !closure.takes(mismatch.new_rule, [child]))
                })
            }
            _ => None,
        };
        let row = row.map_or(&mismatch.children[..=mismatch.parting.read], std::slice::from_ref);
        let last = row[row.len() - 1].element;
        let ground = match self.sides.producers.contains_key(&last) {
            true => Ground::Conflict(self.closure.as_mut()?.conflict(mismatch.new_rule, row)),
            false => Ground::NoRule(last),
        };
        Some(Reason { mismatch: Some(mismatch), ground: Some(ground) })
    }

    fn mismatch(&mut self, found: &Break, witness: &Tree) -> Option<Mismatch> {
        self.mismatch_at_break(found, witness).or_else(|| self.mismatch_from_root(witness))
    }

    /// At the marked node or its parent, by the elements of the children alone.
    fn mismatch_at_break(&mut self, found: &Break, witness: &Tree) -> Option<Mismatch> {
        let marked = witness.in_document_order().find(|&node| witness[node].marked)?;
        let parent = || witness.parents().get(&marked).copied();
        let (pair, node) = match (&found.cause, &found.site) {
            (Cause::Tree, _) => return None,
            (Cause::ElementRemoved { .. }, Site::Below(above)) => {
                (*self.pairs.get_index((*above)?)?.0, parent()?)
            }
            (Cause::ChildRefused { .. }, _) => (found.pair, parent()?),
            _ if found.recipe.offender.is_some() => (found.pair, parent()?),
            _ => (found.pair, marked),
        };
        let children = self.row(pair, witness, node)?;
        self.mismatch_in(pair, children)
    }

    /// Where rules compete, the way goes down through the children that no rule at hand derives.
    fn mismatch_from_root(&mut self, witness: &Tree) -> Option<Mismatch> {
        let sides = self.sides.clone();
        let are_searchable =
            |grammar: &Grammar| grammar.rules.values().all(|rule| is_searchable(&rule.content));
        let types = match &mut self.closure {
            Some(closure) => closure.types(witness),
            None if are_searchable(&sides.new) && !sides.new.has_namespaces() => {
                derivers(&sides.new, witness)
            }
            None => return None,
        };
        let old_types = if are_searchable(&sides.old) {
            derivers(&sides.old, witness)
        } else {
            FxHashMap::default()
        };
        let old_producers = sides.old.producers();
        let (mut node, mut rules) = (Tree::ROOT, self.roots_for(witness[Tree::ROOT].element));
        'down: loop {
            let old = old_types.get(&node).or(old_producers.get(&witness[node].element))?;
            let old = *old.first()?;
            let mut mismatches = Vec::new();
            for &new in &rules {
                let pair = Pair { old, new: Some(new) };
                let mut children = self.row(pair, witness, node)?;
                if let Some(mismatch) = self.mismatch_in(pair, children.clone()) {
                    mismatches.push(mismatch);
                    continue;
                }
                for (child, node) in children.iter_mut().zip(&witness[node].children) {
                    child.is_narrowed = types[node].len() < child.rules.len();
                    child.rules.clone_from(&types[node]);
                }
                let mismatch = self.mismatch_in(pair, children)?;
                if let Some(&child) = witness[node].children.get(mismatch.parting.read) {
                    let mut at_hand = mismatch.parting.expected.clone();
                    at_hand.retain(|&name| sides.new.element_of(name) == witness[child].element);
                    if rules.len() == 1 && !at_hand.is_empty() || types[&child].is_empty() {
                        if at_hand.is_empty() {
                            at_hand.clone_from(sides.producers.get(&witness[child].element)?);
                        }
                        (node, rules) = (child, at_hand);
                        continue 'down;
                    }
                }
                mismatches.push(mismatch);
            }
            let furthest = mismatches.into_iter().rev().max_by_key(|it| it.parting.read)?;
            rules.retain(|&name| name != furthest.new_rule);
            return Some(Mismatch { rivals: rules, ..furthest });
        }
    }

    pub(super) fn roots_for(&self, element: Name) -> Vec<Name> {
        let new = &self.sides.new;
        new.start.iter().copied().filter(|&name| new.element_of(name) == element).collect()
    }

    /// The model of the new rule as it applies to the old one's elements.
    fn new_model(&self, pair: Pair) -> Option<Expr> {
        Some(self.sides.applied(pair.old, self.sides.new.rule(pair.new?)?).ok()?.content.clone())
    }

    /// The children of `node`, each with every new rule and wildcard that takes its element.
    fn row(&self, pair: Pair, witness: &Tree, node: NodeId) -> Option<Vec<Child>> {
        let names = self.new_model(pair)?.names();
        let wildcard = |name: Name| self.sides.new.rule(name).and_then(Rule::wildcard);
        let wildcards: Vec<_> =
            names.into_iter().filter_map(|name| Some((name, wildcard(name)?))).collect();
        let child = |&child: &NodeId| {
            let element = witness[child].element;
            let mut rules = self.sides.producers.get(&element).cloned().unwrap_or_default();
            rules.extend(
                wildcards.iter().filter(|(_, any)| any.admits(element)).map(|(name, _)| name),
            );
            Child { element, rules, is_narrowed: false }
        };
        Some(witness[node].children.iter().map(child).collect())
    }

    fn mismatch_in(&mut self, pair: Pair, children: Vec<Child>) -> Option<Mismatch> {
        let (new_rule, model) = (pair.new?, self.new_model(pair)?);
        let (parting, new_model) = match &mut self.closure {
            Some(closure) => {
                let limits = Limits { states: LONGEST_MODEL, ..Limits::default() };
                (
                    closure.parting(new_rule, &children)?,
                    closure.expanded_children(new_rule, &limits).ok(),
                )
            }
            None if is_searchable(&model) => {
                let row = Vec::from_iter(children.iter().map(|child| child.rules.clone()));
                (parting(&mut Matcher::new(&model), &row)?, Some(model))
            }
            None => return None,
        };
        let old_model = self.sides.without_variants(&self.sides.old.rule(pair.old)?.content);
        Some(Mismatch {
            old_rule: pair.old,
            new_rule,
            rivals: Vec::new(),
            old_model,
            new_model,
            children,
            parting,
        })
    }
}
