//! Whether every document of one grammar is valid under another, exactly or weakly.
//!
//! The two grammars are walked from their roots, each old rule beside the new rule that stands in
//! the same place. Where a place determines its rule, as in any DTD or XSD, every difference is a
//! break. Where new rules compete, a difference counts only if its document is really refused, and
//! a search by antichains settles what is left open.

mod antichain;
mod breaks;
mod children;
mod entities;
mod particles;
mod surface;
#[cfg(test)]
mod tests;
mod unfold;
mod usable;
mod values;
mod witness;

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::Serialize;

use antichain::Antichain;
pub use breaks::{Break, Cause, Doubt, Pair};
use breaks::{Recipe, Site};
use unfold::Unfolding;
pub use unfold::unfold;
pub use witness::ENTITY_MARK;

use super::Algorithm;
use super::closure::{self, Closure, trimmed, with_text_leaves};
use crate::base::{Limits, Name};
use crate::grammar::{Class, Company, Examples, Grammar, Identity, NameMap, Text, Tree};

#[derive(Clone)]
pub struct Inclusion {
    sides: Arc<Sides>,
    /// The closure of the new grammar, if the question is weak inclusion.
    closure: Option<Closure>,
    /// The pairs met so far, each with the one above it. They are compared in this order.
    pairs: IndexMap<Pair, Option<usize>, FxBuildHasher>,
    compared: usize,
    /// Pairs below a refused child. They come last, so that a witness has one fault where it can.
    deferred: VecDeque<(Pair, Option<usize>)>,
    breaks: Vec<Arc<Break>>,
    doubts: Vec<Doubt>,
    /// Whether some pair differs, though a competing rule may make up for it.
    unsettled: bool,
    stage: Stage,
}

/// What does not change during a run.
struct Sides {
    /// The old rules that some valid document uses.
    old: Arc<Grammar>,
    /// The old grammar before it was unfolded and reduced.
    given: Grammar,
    unfolding: Unfolding,
    new: Arc<Grammar>,
    /// All the identity constraints of the new grammar.
    identities: Vec<Arc<Identity>>,
    producers: NameMap<Vec<Name>>,
    method: Method,
    structure_only: bool,
    /// Whether text, attributes and entities are compared rule by rule.
    compares_surface: bool,
    limits: Limits,
    examples: OnceLock<Examples>,
    bearers: OnceLock<Company>,
    referrers: OnceLock<Company>,
    /// For each old rule, whether some document has a reference beside it.
    referable: Vec<OnceLock<bool>>,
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
            | Step::Entities { breaks, .. }
            | Step::Sets { breaks, .. } => breaks,
        }
    }
}

/// The answer of [`decide`].
#[derive(Clone, Debug)]
pub enum Answer {
    Included,
    /// With a tree of the first grammar that the second refuses.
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
        let (unfolded, unfolding) = unfold::against(old, new);
        let old = (old, usable::part_of(&unfolded), unfolding);
        Inclusion::of(old, Arc::new(new.clone()), None, structure_only, limits)
    }

    /// Whether every tree of `old` becomes one of `new` when nodes are added.
    pub fn weak(old: &Grammar, new: &Grammar, limits: &Limits) -> Inclusion {
        let structure_only = is_structural(old) || is_structural(new);
        let usable = usable::part_of(&unfold::against(old, new).0);
        let (new, _) = unfold(new, &Vec::from_iter(usable.producers().into_keys()));
        let (usable, closure) = if structure_only {
            (usable, Closure::new(&new))
        } else {
            (trimmed(&with_text_leaves(&usable)), Closure::new(&with_text_leaves(&new)))
        };
        let old = (old, usable, Unfolding::default());
        Inclusion::of(old, closure.grammar().clone(), Some(closure), structure_only, limits)
    }

    fn of(
        (given, old, unfolding): (&Grammar, Grammar, Unfolding),
        new: Arc<Grammar>,
        closure: Option<Closure>,
        structure_only: bool,
        limits: &Limits,
    ) -> Inclusion {
        // Removing nodes brings the rules of different places together.
        let method = match new.class() {
            Class::Local => Method::Elements,
            Class::SingleType if closure.is_none() => Method::Types,
            // In an XSD, the particle that a child matches determines its rule.
            _ if new.has_namespaces() => Method::Types,
            _ => Method::Antichains,
        };
        let sides = Sides {
            referable: vec![OnceLock::new(); old.rules.len()],
            old: Arc::new(old),
            given: given.clone(),
            unfolding,
            identities: new.rules.values().flat_map(|it| it.typing().identities.clone()).collect(),
            producers: new.producers(),
            new,
            method,
            structure_only,
            compares_surface: !structure_only && closure.is_none(),
            limits: *limits,
            examples: OnceLock::new(),
            bearers: OnceLock::new(),
            referrers: OnceLock::new(),
        };
        Inclusion {
            sides: Arc::new(sides),
            closure,
            pairs: IndexMap::default(),
            compared: 0,
            deferred: VecDeque::new(),
            breaks: Vec::new(),
            doubts: Vec::new(),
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

    /// Runs until the answer is known.
    pub fn answer(mut self) -> Answer {
        while let Some(step) = self.next() {
            for found in step.breaks().iter().filter(|found| found.entity().is_none()) {
                if let Some(tree) =
                    self.witness(found).filter(|it| self.sides.was_valid(it) && self.refuses(it))
                {
                    return Answer::Refuted(tree);
                }
            }
        }
        let is_clear = self.breaks.is_empty() && self.doubts.is_empty();
        if is_clear { Answer::Included } else { Answer::Undecided }
    }

    /// Whether the new grammar, or its closure, has no place for `document`.
    pub fn refuses(&mut self, document: &Tree) -> bool {
        match &mut self.closure {
            Some(closure) => !closure.accepts(document),
            None if self.sides.structure_only => !self.sides.new.accepts(document),
            None => !self.sides.new.faults(document).is_empty(),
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
                self.pairs.entry(Pair { old, new }).or_insert(None);
                continue;
            }
            let (pair, recipe) = (Pair { old, new: None }, Recipe::default());
            found.push(Break {
                cause: Cause::Root { element },
                element,
                pair,
                site: Site::Below(None),
                recipe,
            });
            self.defer(old, None);
        }
        self.stage = Stage::Pairs;
        Step::Roots { count: sides.old.start.len(), breaks: self.record(found) }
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
            let (pair, above) = self.deferred.pop_front()?;
            self.pairs.entry(pair).or_insert(above);
        }
        self.pairs.get_index(self.compared).map(|(&pair, &above)| (pair, above))
    }

    fn compare_pair(&mut self, pair: Pair, above: Option<usize>) -> Step {
        let sides = self.sides.clone();
        let (old, doubts) = (&*sides.old.rules[&pair.old], self.doubts.len());
        let new = pair.new.and_then(|name| sides.new.rule(name));
        let differences = match new.map(|new| sides.applied(pair.old, new)).transpose() {
            Ok(new) => {
                let mut found = self.compare_children(pair, new.as_deref());
                if let Some(new) = new.filter(|_| sides.compares_surface) {
                    found.extend(surface::differences(
                        &sides,
                        pair.old,
                        old,
                        &new,
                        &mut self.doubts,
                    ));
                }
                found
            }
            Err(cause) => vec![(cause, Recipe::default())],
        };
        self.compared += 1;
        let differs = !differences.is_empty() || self.doubts.len() > doubts;
        let at_pair = |(cause, recipe)| Break {
            cause,
            element: old.element,
            pair,
            site: Site::Below(above),
            recipe,
        };
        let breaks = self.record(differences.into_iter().map(at_pair).collect());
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
            found.retain(|it| self.witness(it).is_some_and(|tree| self.refuses(&tree)));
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
        self.compare_entities()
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

impl Sides {
    /// The new rule for the element of `old` that `is_at_hand`; of several, the one of that name.
    fn partner(&self, old: Name, mut is_at_hand: impl FnMut(Name) -> bool) -> Option<Name> {
        let element = self.old.element_of(old);
        if self.new.rule(old).is_some_and(|rule| rule.element == element) && is_at_hand(old) {
            return Some(old);
        }
        self.producers.get(&element)?.iter().copied().find(|&name| is_at_hand(name))
    }

    /// Examples take no heed of identity constraints, so an XSD's are validated.
    fn was_valid(&self, document: &Tree) -> bool {
        !self.compares_surface
            || !self.given.has_namespaces()
            || self.given.faults(document).is_empty()
    }

    fn examples(&self) -> &Examples {
        self.examples.get_or_init(|| Examples::new(&self.old))
    }
}

/// Whether the grammar says nothing of text and attributes, as an `.rtg` file does.
pub fn is_structural(grammar: &Grammar) -> bool {
    !grammar.rules.is_empty() && grammar.rules.values().all(|it| it.text == Text::Unconstrained)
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
            Stage::Antichain(search) => self.search_sets(search),
            Stage::Done => None,
        }
    }
}

impl Algorithm for Inclusion {
    type Choice = ();
}
