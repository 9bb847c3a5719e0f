//! Finding the rule that a new XSD has for each old child: a declaration's, or a wildcard's.

use std::borrow::Cow;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::breaks::{Difference, Recipe};
use super::unfold::children_of;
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
        let is_undeclared = |name: &Name| sides.unfolding.is_undeclared(*name);
        let is_narrowed =
            candidates.iter().any(|(name, all)| all.is_empty() && is_undeclared(name));
        let parent =
            self.pairs.get_index(self.compared).and_then(|(pair, _)| sides.given.rule(pair.old));
        for (&name, _) in candidates.iter().filter(|(_, all)| all.is_empty()) {
            let child = sides.old.element_of(name);
            let recipe = Recipe::with_children(Demand::With(name), None);
            // The global elements that went with a wildcard are no further breaks.
            let is_named =
                || parent.is_some_and(|rule| rule.content.mentions(sides.unfolding.plain(name)));
            if is_undeclared(&name) || is_narrowed && !is_named() {
                refused.push((Cause::Wildcard, recipe));
            } else if sides.producers.contains_key(&child) {
                refused.push((Cause::ChildRefused { child }, recipe));
                self.defer(name, above);
            } else {
                self.line_up(Pair { old: name, new: None }, above);
            }
        }
        let links =
            candidates.iter().flat_map(|(&old, all)| all.iter().map(move |&new| (old, new)));
        let links: Vec<Link> = links.collect();
        let is_ambiguous = candidates.values().any(|all| all.len() > 1);
        let met = is_ambiguous.then(|| links_met(old, new, &candidates)).flatten();
        for &(old, particle) in
            links.iter().filter(|link| met.as_ref().is_none_or(|met| met.contains(link)))
        {
            self.line_up(Pair { old, new: sides.behind(particle, old) }, above);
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
            let open = wildcards.iter().filter(|&&(particle, wildcard)| {
                wildcard.admits(element) && self.behind(particle, name).is_some()
            });
            let declared = declared.get(&element).into_iter().flatten().copied();
            (name, declared.chain(open.map(|&(particle, _)| particle)).collect())
        };
        old.names().into_iter().map(takers).collect()
    }

    /// For each old rule, the new rules that may apply to its elements. Where the new schema refuses
    /// an element there is none, and nothing below it is looked at: that is a break of its own.
    pub(super) fn rules_in_place(&self) -> NameMap<Vec<Rule>> {
        let starts: FxHashSet<Name> = self.new.start.iter().copied().collect();
        let root = |&old: &Name| Some((old, self.partner(old, |name| starts.contains(&name))?));
        let mut pairs: IndexSet<_, FxBuildHasher> =
            self.old.start.iter().filter_map(root).collect();
        let (mut in_place, mut next) = (NameMap::<Vec<Rule>>::default(), 0);
        let mut models = FxHashSet::default();
        while let Some(&(old, new)) = pairs.get_index(next) {
            next += 1;
            let Some(Ok(rule)) = self.new.rule(new).map(|new| self.applied(old, new)) else {
                continue;
            };
            let content = &self.old.rules[&old].content;
            if models.insert((content, rule.content.clone())) {
                for (child, particles) in self.candidates(content, &rule.content) {
                    let rules = particles.iter().filter_map(|&one| self.behind(one, child));
                    pairs.extend(rules.map(|new| (child, new)));
                }
            }
            in_place.entry(old).or_default().push(rule.into_owned());
        }
        in_place
    }

    /// The new rule that the element of `old` follows once it has matched `particle`.
    fn behind(&self, particle: Name, old: Name) -> Option<Name> {
        let global = self.new.globals.as_ref()?.elements.get(&self.old.element_of(old));
        match (self.new.rule(particle)?.wildcard().map(|wildcard| wildcard.process), global) {
            (None | Some(Process::Skip), _) | (Some(Process::Lax), None) => Some(particle),
            (Some(Process::Strict), None) => self.unfolding.named_type(old).map(|_| particle),
            (_, Some(global)) => *global,
        }
    }

    /// An old model in which one variant stands for all those that are in the same places: those of
    /// a declaration with `xsi:type`, which a strict wildcard may ask for, and those without.
    pub(super) fn without_variants(&self, model: &Expr) -> Expr {
        if self.unfolding.variants.is_empty() {
            return model.clone();
        }
        let mut first = FxHashMap::default();
        model.substitute(&mut |name| {
            let is_typed = self.has_strict_wildcard && self.unfolding.named_type(name).is_some();
            Expr::Name(*first.entry((self.unfolding.plain(name), is_typed)).or_insert(name))
        })
    }

    /// The new rule as it applies to the documents of the old one; or why it refuses them all.
    pub(super) fn applied<'a>(&self, old: Name, new: &'a Rule) -> Result<Cow<'a, Rule>, Cause> {
        if new.is_skipped() {
            return Ok(Cow::Borrowed(new));
        }
        let variant = self.unfolding.variants.get(&old).filter(|_| !self.structure_only);
        let (typing, mut rule) = (new.typing(), Cow::Borrowed(new));
        if let Some(name) = variant.and_then(|variant| variant.named_type).map(|choice| choice.name)
        {
            let globals =
                self.new.globals.as_ref().filter(|globals| globals.may_replace(name, typing));
            let named = globals.and_then(|globals| globals.types.get(&name));
            rule = Cow::Owned(new.retyped(&named.ok_or(Cause::TypeRefused { name })?.rule));
            rule.to_mut().typing_mut().wildcard = typing.wildcard.clone();
        }
        let is_fixed = matches!(typing.preset, Presence::Fixed(_));
        // Only a declaration gives `xsi:nil` its meaning.
        let is_nil = variant.is_some_and(|variant| variant.is_nil) && typing.wildcard.is_none();
        if rule.typing().is_abstract {
            Err(Cause::TypeAbstract)
        } else if is_nil && (is_fixed || !typing.nillable) {
            Err(Cause::Nil)
        } else if is_nil {
            Ok(Cow::Owned(rule.nil()))
        } else if is_fixed {
            Ok(Cow::Owned(rule.with_content(children_of(&rule))))
        } else {
            Ok(rule)
        }
    }

    /// Whether the documents of a pair name a type without need, which the new rule does not allow.
    pub(super) fn is_left_aside(&self, pair: Pair) -> bool {
        let choice = self.unfolding.variants.get(&pair.old).and_then(|variant| variant.named_type);
        let new = pair.new.and_then(|name| self.new.rule(name));
        choice.is_some_and(|choice| choice.is_needless)
            && new.is_none_or(|new| {
                matches!(self.applied(pair.old, new), Err(Cause::TypeRefused { .. }))
            })
    }
}
