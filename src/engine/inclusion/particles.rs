//! Finding the rule that a new XSD has for each old child: a declaration's, or a wildcard's.

use std::borrow::Cow;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::breaks::{Difference, Recipe};
use super::unfold::Variant;
use super::{Cause, Inclusion, Pair, Sides};
use crate::base::Name;
use crate::content::{Expr, Matcher};
use crate::grammar::{Demand, NameMap, Presence, Process, Rule};

/// The pairs of states that are visited to learn which particles a child really meets.
const MOST_STATES: usize = 5_000;

/// An old child, and a name in the new model that can match it.
pub(super) type Link = (Name, Name);

impl Inclusion {
    /// Lines up the pairs below two models, and gives the breaks of the children that fit nowhere.
    pub(super) fn pair_particles(
        &mut self,
        old: &Expr,
        new: &Expr,
    ) -> (Vec<Link>, Vec<Difference>) {
        let (sides, above) = (self.sides.clone(), Some(self.compared));
        let candidates = sides.candidates(old, new);
        let mut refused = Vec::new();
        let is_undeclared = |name: &Name| sides.unfolding.undeclared.contains(name);
        let is_narrowed = candidates.iter().any(|it| it.1.is_empty() && is_undeclared(it.0));
        let parent = self.pairs.get_index(self.compared).and_then(|it| sides.given.rule(it.0.old));
        for (&name, _) in candidates.iter().filter(|it| it.1.is_empty()) {
            let child = sides.old.element_of(name);
            let recipe = Recipe::with_children(Demand::With(name), None);
            // The global elements that went with a wildcard are no further breaks.
            let is_named = || parent.is_some_and(|rule| rule.content.mentions(name));
            if is_undeclared(&name) || is_narrowed && !is_named() {
                refused.push((Cause::Wildcard, recipe));
            } else if sides.producers.contains_key(&child) {
                refused.push((Cause::ChildRefused { child }, recipe));
                self.defer(name, above);
            } else {
                self.pairs.entry(Pair { old: name, new: None }).or_insert(above);
            }
        }
        let links =
            candidates.iter().flat_map(|(&old, all)| all.iter().map(move |&new| (old, new)));
        let links: Vec<Link> = links.collect();
        let is_ambiguous = candidates.values().any(|all| all.len() > 1);
        let met = is_ambiguous.then(|| links_met(old, new, &candidates)).flatten();
        for &(old, particle) in
            links.iter().filter(|it| met.as_ref().is_none_or(|met| met.contains(it)))
        {
            let new = sides.behind(particle, sides.old.element_of(old));
            self.pairs.entry(Pair { old, new }).or_insert(above);
        }
        (links, refused)
    }
}

/// The links that some sequence of children uses, unless there are too many states to tell.
fn links_met(old: &Expr, new: &Expr, candidates: &NameMap<Vec<Name>>) -> Option<FxHashSet<Link>> {
    let (mut old, mut new) = (Matcher::new(old), Matcher::new(new));
    let mut states = IndexSet::<_, FxBuildHasher>::from_iter([(old.start(), new.start())]);
    let mut met = FxHashSet::default();
    for next in 0..MOST_STATES {
        let Some(&(here, there)) = states.get_index(next) else { return Some(met) };
        for child in old.expected(here) {
            for &particle in &candidates[&child] {
                if let Some(after) = old.step(here, child).zip(new.step(there, particle)) {
                    met.insert((child, particle));
                    states.insert(after);
                }
            }
        }
    }
    None
}

impl Sides {
    /// For each name in the old model, those in the new one that take its element.
    fn candidates(&self, old: &Expr, new: &Expr) -> NameMap<Vec<Name>> {
        let (mut declared, mut wildcards) = (FxHashMap::<Name, Vec<Name>>::default(), Vec::new());
        for name in new.names() {
            match self.new.rule(name).map(|rule| (rule.element, rule.wildcard())) {
                Some((_, Some(wildcard))) => wildcards.push((name, wildcard)),
                Some((element, None)) => declared.entry(element).or_default().push(name),
                None => {}
            }
        }
        let takers = |name: Name| {
            let element = self.old.element_of(name);
            let open = wildcards
                .iter()
                .filter(|it| it.1.admits(element) && self.behind(it.0, element).is_some());
            (
                name,
                declared
                    .get(&element)
                    .into_iter()
                    .flatten()
                    .copied()
                    .chain(open.map(|it| it.0))
                    .collect(),
            )
        };
        old.names().into_iter().map(takers).collect()
    }

    /// The new rule that `element` follows once it has matched `particle`.
    fn behind(&self, particle: Name, element: Name) -> Option<Name> {
        let global = self.new.globals.as_ref()?.elements.get(&element);
        match (self.new.rule(particle)?.wildcard().map(|it| it.process), global) {
            (None | Some(Process::Skip), _) | (Some(Process::Lax), None) => Some(particle),
            (_, global) => *global?,
        }
    }

    /// An old model in which one variant stands for all those of its declaration, since they are
    /// in the same places.
    pub(super) fn without_variants(&self, model: &Expr) -> Expr {
        if self.unfolding.variants.is_empty() {
            return model.clone();
        }
        let mut first = FxHashMap::default();
        model.substitute(&mut |name| {
            let declared = self.unfolding.variants.get(&name).map_or(name, |it| it.0);
            Expr::Name(*first.entry(declared).or_insert(name))
        })
    }

    /// The new rule as it applies to the documents of the old one; or why it refuses them all.
    pub(super) fn applied<'a>(&self, old: Name, new: &'a Rule) -> Result<Cow<'a, Rule>, Cause> {
        let (typing, globals) = (new.typing(), self.new.globals.as_ref());
        let variant =
            self.unfolding.variants.get(&old).map(|it| it.1).filter(|_| !self.structure_only);
        let is_fixed = matches!(typing.preset, Presence::Fixed(_));
        let rule = match (variant, new.wildcard().map(|it| it.process)) {
            (_, Some(Process::Skip)) | (Some(Variant::Nil), Some(_)) => Cow::Borrowed(new),
            (Some(Variant::Nil), _) if typing.nillable && !is_fixed => Cow::Owned(new.nil()),
            (Some(Variant::Nil), _) => return Err(Cause::Nil),
            (Some(Variant::Typed(name)), _) => {
                let named = globals
                    .filter(|it| it.may_replace(name, typing))
                    .and_then(|it| it.types.get(&name));
                Cow::Owned(new.retyped(&named.ok_or(Cause::TypeRefused { name })?.rule))
            }
            // An element with a fixed value has no children.
            (None, _) if is_fixed && self.old.rules[&old].typing().preset != typing.preset => {
                Cow::Owned(new.with_content(Expr::Empty))
            }
            (None, _) => Cow::Borrowed(new),
        };
        if rule.typing().is_abstract { Err(Cause::TypeAbstract) } else { Ok(rule) }
    }
}
