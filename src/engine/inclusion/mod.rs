//! Whether every document of one grammar is valid under another, exactly or weakly.
//!
//! The two grammars are walked from their roots, each old rule beside the new rule that stands in
//! the same place. Where a place determines its rule, as in any DTD or XSD, every difference is a
//! break. Where new rules compete, a difference counts only if its document is really refused, and
//! a search by antichains settles what is left open. Keys come after all pairs, since their paths
//! run through many.

mod all_groups;
mod antichain;
mod attributes;
mod breaks;
mod children;
mod covering;
mod defaults;
mod entities;
mod keys;
mod mending;
mod particles;
mod reason;
mod retyping;
mod roles;
mod sides;
mod surface;
#[cfg(test)]
mod tests;
mod text;
mod unfold;
mod usable;
mod witness;

use std::collections::VecDeque;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::Serialize;

use antichain::Antichain;
pub use breaks::{Break, Cause, Doubt, Pair};
use breaks::{Recipe, Site};
pub use covering::{Covering, CoveringStep};
pub use defaults::DefaultChange;
use keys::Links;
pub use mending::{MOST_EDITS, Mending, Remedy};
pub use reason::{Ground, Mismatch, Reason};
use sides::Sides;
pub use sides::is_certain;
use unfold::Unfolding;
pub use unfold::unfold;
pub use witness::ENTITY_MARK;

use super::Algorithm;
use super::closure::{self, Closure, trimmed, with_text_leaves};
use crate::base::{Limits, Name};
use crate::grammar::namespace::XSI;
use crate::grammar::{Grammar, Rule, Slot, Text, Tree};

#[derive(Clone)]
pub struct Inclusion {
    sides: Arc<Sides>,
    /// The closure of the new grammar, if the question is weak inclusion.
    closure: Option<Closure>,
    /// The pairs met so far, each with the one above it. They are compared in this order.
    pairs: IndexMap<Pair, Option<usize>, FxBuildHasher>,
    compared: usize,
    /// Pairs whose old elements have `xsi:` attributes, and how many have joined the others. They
    /// wait, so that a witness does without those where it can.
    variants: IndexMap<Pair, Option<usize>, FxBuildHasher>,
    variants_taken: usize,
    /// Pairs below a refused child. They come last, so that a witness has one fault where it can.
    deferred: VecDeque<(Pair, Option<usize>)>,
    /// For each compared pair what keys need of it, if the new grammar has any.
    links: Vec<Option<Arc<Links>>>,
    /// The pairs below the one that is being compared.
    below: Vec<Pair>,
    breaks: Vec<Arc<Break>>,
    broken: FxHashSet<Pair>,
    doubts: Vec<Doubt>,
    defaults: Vec<(Pair, DefaultChange)>,
    /// Whether some pair differs, though a competing rule may make up for it.
    unsettled: bool,
    stage: Stage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// The new grammar has one rule for each element.
    Elements,
    /// Its rules are determined by their ancestors.
    Types,
    /// Its rules compete.
    Antichains,
}

#[derive(Clone)]
enum Stage {
    Roots,
    Pairs,
    /// With the index of the first pair whose constraints may be left.
    Keys(usize),
    Antichain(Box<Antichain>),
    Done,
}

#[derive(Clone, Debug)]
pub enum Step {
    Closure(closure::Step),
    Roots {
        count: usize,
        breaks: Vec<Arc<Break>>,
    },
    Pair {
        pair: Pair,
        element: Name,
        outcome: Outcome,
        breaks: Vec<Arc<Break>>,
    },
    /// The identity constraints of one new rule.
    Keys {
        element: Name,
        count: usize,
        is_open: bool,
        breaks: Vec<Arc<Break>>,
    },
    Entities {
        count: usize,
        breaks: Vec<Arc<Break>>,
    },
    /// The pairs leave the question open, so the search by antichains begins.
    Compete,
    /// An old rule has trees that only these sets of new rules derive.
    Sets {
        rule: Name,
        sets: Vec<Vec<Name>>,
        breaks: Vec<Arc<Break>>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Equal,
    Fits,
    Breaks,
    /// A competing rule may take what this one refuses, or a budget ran out.
    Open,
}

impl Step {
    pub fn breaks(&self) -> &[Arc<Break>] {
        match self {
            Step::Closure(_) | Step::Compete => &[],
            Step::Roots { breaks, .. }
            | Step::Pair { breaks, .. }
            | Step::Keys { breaks, .. }
            | Step::Entities { breaks, .. }
            | Step::Sets { breaks, .. } => breaks,
        }
    }
}

/// The answer of [`decide`].
#[derive(Clone, Debug)]
pub enum Answer {
    Included,
    /// With a tree of the first grammar that the second refuses. It has an `xsi:type` only if no
    /// tree without one was found.
    Refuted(Tree),
    Undecided,
}

impl Answer {
    /// Whether the inclusion holds, if that is known.
    pub fn holds(&self) -> Option<bool> {
        match self {
            Answer::Included => Some(true),
            Answer::Refuted(_) => Some(false),
            Answer::Undecided => None,
        }
    }
}

/// Whether every tree of `old` is one of `new`. A tree has no entity references, so a break that
/// needs one leaves the answer undecided.
pub fn decide(old: &Grammar, new: &Grammar, limits: &Limits) -> Answer {
    Inclusion::exact(old, new, limits).answer()
}

impl Inclusion {
    pub fn exact(old: &Grammar, new: &Grammar, limits: &Limits) -> Inclusion {
        let structure_only = is_structural(old) || is_structural(new);
        let (unfolded, unfolding) = unfold::against(old, new, !structure_only, limits);
        let old = (old, usable::part_of(&unfolded), unfolding);
        Inclusion::of(Sides::new(old, Arc::new(new.clone()), false, structure_only, limits), None)
    }

    /// Whether every tree of `old` becomes one of `new` when nodes are added.
    pub fn weak(old: &Grammar, new: &Grammar, limits: &Limits) -> Inclusion {
        let structure_only = is_structural(old) || is_structural(new);
        let usable = usable::part_of(&unfold::against(old, new, false, limits).0);
        let (new, _) = unfold(new, &Vec::from_iter(usable.producers().into_keys()));
        let (usable, closure) = if structure_only {
            (usable, Closure::new(&new))
        } else {
            (trimmed(&with_text_leaves(&usable)), Closure::new(&with_text_leaves(&new)))
        };
        let old = (old, usable, Unfolding::default());
        let sides = Sides::new(old, closure.grammar().clone(), true, structure_only, limits);
        Inclusion::of(sides, Some(closure))
    }

    fn of(sides: Sides, closure: Option<Closure>) -> Inclusion {
        let overflow = sides.unfolding.overflow;
        Inclusion {
            sides: Arc::new(sides),
            closure,
            pairs: IndexMap::default(),
            compared: 0,
            variants: IndexMap::default(),
            variants_taken: 0,
            deferred: VecDeque::new(),
            links: Vec::new(),
            below: Vec::new(),
            breaks: Vec::new(),
            broken: FxHashSet::default(),
            doubts: Vec::from_iter(
                overflow.map(|(element, reached)| Doubt::Limit { element, reached }),
            ),
            defaults: Vec::new(),
            unsettled: false,
            stage: Stage::Roots,
        }
    }

    pub fn old(&self) -> &Arc<Grammar> {
        &self.sides.old
    }

    pub fn new_grammar(&self) -> &Arc<Grammar> {
        &self.sides.new
    }

    pub fn closure(&self) -> Option<&Closure> {
        self.closure.as_ref()
    }

    pub fn closure_mut(&mut self) -> Option<&mut Closure> {
        self.closure.as_mut()
    }

    pub fn method(&self) -> Method {
        self.sides.method
    }

    /// Whether one of the grammars says nothing of text and attributes.
    pub fn is_structure_only(&self) -> bool {
        self.sides.structure_only
    }

    /// The breaks so far. Each stands only once its [`witness`](Inclusion::witness) is confirmed.
    pub fn breaks(&self) -> &[Arc<Break>] {
        &self.breaks
    }

    pub fn doubts(&self) -> &[Doubt] {
        &self.doubts
    }

    /// The defaults that have changed so far, each with its place.
    pub fn changed_defaults(&self) -> &[(Pair, DefaultChange)] {
        &self.defaults
    }

    /// The rule that a schema declares for the element of an old rule, whatever its `xsi:type`.
    pub fn declared_rule(&self, old: Name) -> Name {
        self.sides.unfolding.plain(old)
    }

    /// Runs until the answer is known.
    pub fn answer(mut self) -> Answer {
        let xsi_type = Slot::Attribute(Name::expanded(XSI, "type"));
        let mut with_type = None;
        while let Some(step) = self.next() {
            for found in step.breaks().iter().filter(|found| found.entity().is_none()) {
                if with_type.is_some() && found.named_type.is_some() {
                    continue;
                }
                let Some(tree) = self.witness(found) else { continue };
                if !self.sides.was_valid(&tree) || !self.refuses(&tree) {
                    continue;
                } else if tree.in_document_order().all(|node| tree.value(node, xsi_type).is_none())
                {
                    return Answer::Refuted(tree);
                }
                with_type.get_or_insert(tree);
            }
        }
        match with_type {
            Some(tree) => Answer::Refuted(tree),
            None if self.breaks.is_empty() && self.doubts.is_empty() => Answer::Included,
            None => Answer::Undecided,
        }
    }

    /// Whether the old grammar takes `document`, as far as the two are compared.
    pub fn accepted(&self, document: &Tree) -> bool {
        match self.sides.compares_surface {
            true => self.sides.old_faults(document).is_empty(),
            false => self.sides.old.accepts(document),
        }
    }

    /// Whether the new grammar, or its closure, has no place for `document`.
    pub fn refuses(&mut self, document: &Tree) -> bool {
        match &mut self.closure {
            Some(closure) => !closure.accepts(document),
            None if self.sides.structure_only => !self.sides.new.accepts(document),
            None => self.sides.new_faults(document).iter().any(is_certain),
        }
    }

    fn compare_roots(&mut self) -> Step {
        let sides = self.sides.clone();
        let starts: FxHashSet<Name> = sides.new.start.iter().copied().collect();
        let mut found = Vec::new();
        for &old in &sides.old.start {
            let element = sides.old.element_of(old);
            let new = sides.partner(old, |name| starts.contains(&name));
            if new.is_some() || !sides.producers.contains_key(&element) {
                self.line_up(Pair { old, new }, None);
                continue;
            }
            let difference = (Cause::Root { element }, Recipe::default());
            found.push(sides.break_at(Pair { old, new: None }, Site::Below(None), difference));
            self.defer(old, None);
        }
        self.stage = Stage::Pairs;
        Step::Roots { count: sides.old.start.len(), breaks: self.record(found) }
    }

    /// Notes that `pair` stands below the pair with the index `above`.
    fn line_up(&mut self, pair: Pair, above: Option<usize>) {
        if self.sides.is_left_aside(pair) {
            return;
        }
        let is_variant = self.sides.unfolding.variants.contains_key(&pair.old);
        let waiting = if is_variant { &mut self.variants } else { &mut self.pairs };
        waiting.entry(pair).or_insert(above);
        if self.sides.has_identities && above.is_some() {
            self.below.push(pair);
        }
    }

    /// The rule of an element in a local grammar is worth comparing wherever the element stands.
    fn defer(&mut self, old: Name, above: Option<usize>) {
        if self.sides.method == Method::Elements {
            let pair = Pair { old, new: self.sides.partner(old, |_| true) };
            if !self.pairs.contains_key(&pair) {
                self.deferred.push_back((pair, above));
            }
        }
    }

    fn next_pair(&mut self) -> Option<(Pair, Option<usize>)> {
        while self.compared == self.pairs.len() {
            let (pair, above) = match self.variants.get_index(self.variants_taken) {
                Some((&pair, &above)) => {
                    self.variants_taken += 1;
                    (pair, above)
                }
                None => self.deferred.pop_front()?,
            };
            self.pairs.entry(pair).or_insert(above);
        }
        self.pairs.get_index(self.compared).map(|(&pair, &above)| (pair, above))
    }

    fn compare_pair(&mut self, pair: Pair, above: Option<usize>) -> Step {
        let sides = self.sides.clone();
        let (old, doubts) = (&*sides.old.rules[&pair.old], self.doubts.len());
        let new = pair.new.and_then(|name| sides.new.rule(name));
        let (mut differences, mut applied) = (Vec::new(), None);
        match new.map(|new| sides.applied(pair.old, new)).transpose() {
            Ok(new) => {
                differences = self.compare_children(pair, new.as_deref());
                applied = new.filter(|_| sides.compares_surface);
            }
            Err(cause) => differences.push((cause, Recipe::default())),
        }
        if let Some(new) = &applied {
            differences.extend(surface::differences(&sides, pair.old, old, new, &mut self.doubts));
            let changes = defaults::changes(old, new).into_iter();
            self.defaults.extend(changes.map(|change| (pair, change)));
        }
        if sides.has_identities {
            let below = std::mem::take(&mut self.below);
            self.links.push(applied.map(|new| Arc::new(Links { new: new.into_owned(), below })));
        }
        self.compared += 1;
        let differs = !differences.is_empty() || self.doubts.len() > doubts;
        // That an element has lost `anyType` needs no saying where it has lost more.
        let plain = Pair { old: sides.unfolding.plain(pair.old), ..pair };
        if self.broken.contains(&plain) && sides.old.rule(plain.old).is_some_and(Rule::has_any_type)
        {
            differences.retain(|(cause, _)| !matches!(cause, Cause::TypeRefused { .. }));
        }
        let at_pair = |difference| sides.break_at(pair, Site::Below(above), difference);
        let breaks = self.record(differences.into_iter().map(at_pair).collect());
        if !breaks.is_empty() && !sides.unfolding.variants.is_empty() {
            self.broken.insert(pair);
        }
        let outcome = match differs {
            true if breaks.is_empty() => Outcome::Open,
            true => Outcome::Breaks,
            false if new == Some(old) => Outcome::Equal,
            false => Outcome::Fits,
        };
        Step::Pair { pair, element: old.element, outcome, breaks }
    }

    fn record(&mut self, mut found: Vec<Break>) -> Vec<Arc<Break>> {
        if self.sides.method == Method::Antichains && matches!(self.stage, Stage::Pairs) {
            self.unsettled |= !found.is_empty();
            found.retain(|one| self.witness(one).is_some_and(|tree| self.refuses(&tree)));
        }
        let found: Vec<_> = found.into_iter().map(Arc::new).collect();
        self.breaks.extend(found.iter().cloned());
        found
    }

    fn after_pairs(&mut self) -> Option<Step> {
        let is_open = self.unsettled || !self.doubts.is_empty();
        if self.sides.method == Method::Antichains && is_open && self.breaks.is_empty() {
            self.doubts.clear();
            self.stage = Stage::Antichain(Box::new(Antichain::new(self.sides.clone())));
            return Some(Step::Compete);
        }
        self.continue_with_keys(0)
    }

    fn continue_with_keys(&mut self, from: usize) -> Option<Step> {
        let Some(scope) = self.next_scope(from) else { return self.compare_entities() };
        self.stage = Stage::Keys(scope + 1);
        self.compare_keys(scope)
    }

    fn search_sets(&mut self, mut search: Box<Antichain>) -> Option<Step> {
        let Some(rule) = search.next_rule() else { return self.compare_entities() };
        let (sets, found) = match search.examine(rule, self.closure.as_mut()) {
            Ok((sets, None)) => {
                self.stage = Stage::Antichain(search);
                (sets, None)
            }
            Ok(refuted) => refuted,
            Err(doubt) => {
                self.doubts.push(doubt);
                (Vec::new(), None)
            }
        };
        Some(Step::Sets { rule, sets, breaks: self.record(Vec::from_iter(found)) })
    }

    fn compare_entities(&mut self) -> Option<Step> {
        self.stage = Stage::Done;
        let count = self.sides.old.entities.len();
        if count == 0 || !self.sides.compares_surface {
            return None;
        }
        let found = entities::breaks(&self.sides, &mut self.doubts);
        Some(Step::Entities { count, breaks: self.record(found) })
    }
}

/// Whether the grammar says nothing of text and attributes, as an `.rtg` file does.
pub fn is_structural(grammar: &Grammar) -> bool {
    !grammar.rules.is_empty() && grammar.rules.values().all(|rule| rule.text == Text::Unconstrained)
}

impl Iterator for Inclusion {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        if let Some(step) = self.closure.as_mut().and_then(Closure::next) {
            return Some(Step::Closure(step));
        }
        match std::mem::replace(&mut self.stage, Stage::Done) {
            Stage::Roots => Some(self.compare_roots()),
            Stage::Pairs => {
                self.stage = Stage::Pairs;
                match self.next_pair() {
                    Some((pair, above)) => Some(self.compare_pair(pair, above)),
                    None => self.after_pairs(),
                }
            }
            Stage::Keys(from) => self.continue_with_keys(from),
            Stage::Antichain(search) => self.search_sets(search),
            Stage::Done => None,
        }
    }
}

impl Algorithm for Inclusion {
    type Choice = ();
}
