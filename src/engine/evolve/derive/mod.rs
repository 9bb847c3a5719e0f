//! Keeping derived types in line with their bases.
//!
//! Each type is fitted to its own evidence. Then, from the most derived up, a base takes what a
//! derived type has gained in their common part; and from the bases down, each type takes what its
//! base has gained. A type for which neither can be done is cut from its base.

mod common;
mod models;

use std::collections::VecDeque;
use std::sync::Arc;

use common::{Pair, Side};
use rustc_hash::FxHashSet;

use super::declare::differences;
use super::{Declared, Deriving, Evolve, Stage, Step};
use crate::base::Name;
use crate::content::Expr;
use crate::engine::change::{Change, ChangeKind, Example, Reason, Widened};
use crate::grammar::{NameMap, Rule};

/// One derived context against its base, in one direction.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    derived: usize,
    base: usize,
    way: Way,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Up,
    /// Up from all the types that are derived from the base.
    Together,
    Down,
}

impl Evolve {
    pub(super) fn derivation_passes(&self) -> VecDeque<Pass> {
        let mut by_definition = vec![None; self.problem.definitions().len()];
        for context in self.contexts.all.iter().filter(|context| context.is_type) {
            context
                .definition
                .into_iter()
                .for_each(|definition| by_definition[definition] = Some(context.leader));
        }
        let pass = |derived: usize| {
            let definition = self.contexts[derived]
                .definition
                .filter(|_| self.contexts[derived].leader == derived)?;
            let base = by_definition[self.problem.definitions()[definition].base?.0]?;
            Some((
                self.problem.ancestry(definition).count(),
                Pass { derived, base, way: Way::Down },
            ))
        };
        let mut downward: Vec<_> = (0..self.contexts.all.len()).filter_map(pass).collect();
        downward.sort_by_key(|&(depth, _)| depth);
        let mut passes = VecDeque::new();
        for level in downward.chunk_by(|one, other| one.0 == other.0).rev() {
            passes.extend(level.iter().rev().map(|&(_, pass)| Pass { way: Way::Up, ..pass }));
            let mut bases = FxHashSet::default();
            let firsts =
                level.iter().filter(|(_, pass)| self.shares_types && bases.insert(pass.base));
            passes.extend(firsts.map(|&(_, pass)| Pass { way: Way::Together, ..pass }));
        }
        passes.extend(downward.iter().map(|&(_, pass)| pass));
        passes
    }

    pub(super) fn derive(&mut self, Pass { derived, base, way }: Pass) -> Option<Step> {
        let is_upward = way != Way::Down;
        let is_touched = |index: usize| {
            self.derived.contains_key(&index)
                || self.declared(index).is_some_and(|declared| !declared.changes.is_empty())
        };
        let restricts = self.restricts(derived);
        if self.is_detached(derived)
            || !(is_touched(derived) || (is_touched(base) && !is_upward) || restricts)
        {
            return None;
        }
        if way == Way::Together {
            let gathered =
                self.with_common_gains(base).filter(|side| self.may_lift(derived, base, side))?;
            return self.set_type(base, gathered, Deriving::Lift, derived);
        }
        let pair = self.pair(derived, self.side(base)?)?;
        if !is_upward {
            return match pair.inherited() {
                Some(inherited) => self.replace_type(derived, inherited, Deriving::Inherit, base),
                None => Some(self.detach(derived, base)),
            };
        }
        match pair.lifted() {
            Some(lifted) if differences(&pair.base.now, &lifted.now).is_empty() => None,
            Some(lifted) if self.may_lift(derived, base, &lifted) => {
                self.replace_type(base, lifted, Deriving::Lift, derived)
            }
            _ => Some(self.detach(derived, base)),
        }
    }

    /// The types that are derived from `base`, while the upward passes last.
    fn derived_from(&self, base: usize) -> impl Iterator<Item = usize> {
        let passes = if let Stage::Derive(passes) = &self.stage { Some(passes) } else { None };
        let own = passes
            .into_iter()
            .flatten()
            .filter(move |pass| pass.way == Way::Down && pass.base == base);
        own.map(|pass| pass.derived)
    }

    /// An abstract base with what all of its several extensions have gained: their new attributes,
    /// and the new children that begin their own parts. No document can tell the difference.
    fn with_common_gains(&self, index: usize) -> Option<Side> {
        let mut base = self.side(index).filter(|base| base.now.typing().is_abstract)?;
        let extension = |derived: usize| {
            self.pair(derived, base.clone())
                .filter(|pair| !pair.restricts && !self.is_detached(derived))
        };
        let pairs: Vec<Pair> = self.derived_from(index).map(extension).collect::<Option<_>>()?;
        let [first, _, ..] = &pairs[..] else { return None };
        for (&name, attribute) in &first.derived.now.attributes.declared {
            let has_gained = |Pair { derived, .. }: &Pair| {
                derived.now.attributes.declared.get(&name) == Some(attribute)
                    && !derived.old.attributes.declared.contains_key(&name)
            };
            if pairs.iter().all(has_gained) {
                base.now.attributes.declared.entry(name).or_insert_with(|| attribute.clone());
            }
        }
        let gains: Vec<Vec<Expr>> = pairs.iter().map(Pair::leading_gains).collect();
        let is_common = |&(place, factor): &(usize, &Expr)| {
            gains.iter().all(|own| own.get(place) == Some(factor))
        };
        let common =
            gains[0].iter().enumerate().take_while(is_common).map(|(_, factor)| factor.clone());
        let common = Expr::sequence(common);
        if common.size() > 0 {
            base.set_model(Expr::sequence([base.now.content.clone(), common]), &first.derived);
        }
        Some(base)
    }

    fn restricts(&self, derived: usize) -> bool {
        let definition = self.contexts[derived]
            .definition
            .map(|definition| self.problem.definitions()[definition]);
        definition.and_then(|definition| definition.base).is_some_and(|(_, how)| how.restriction)
    }

    fn side(&self, index: usize) -> Option<Side> {
        let (mut old, now) = (Rule::clone(self.contexts[index].old.as_ref()?), self.rule(index)?);
        self.named_types.restate(&mut old);
        let children = now
            .content
            .names()
            .into_iter()
            .filter_map(|symbol| Some((symbol, self.child(index, symbol)?)))
            .collect();
        Some(Side { old, now, children })
    }

    fn pair(&self, derived: usize, base: Side) -> Option<Pair<'_>> {
        Some(Pair {
            derived: self.side(derived)?,
            base,
            restricts: self.restricts(derived),
            run: self,
        })
    }

    /// Whether a context's elements still have the very type that they had, and the same `xsi:nil`
    /// and fixed value.
    fn keeps_declaration(&self, index: usize) -> bool {
        let context = &self.contexts[index];
        let is_named = context
            .definition
            .is_some_and(|definition| self.problem.definitions()[definition].name.is_some());
        let (Some(old), Some(now)) = (&context.old, self.rule(index)) else { return false };
        let is_own =
            |kind: &ChangeKind| matches!(kind, ChangeKind::Nillable | ChangeKind::Preset { .. });
        let has_own_change = self
            .declared(index)
            .is_some_and(|declared| declared.changes.iter().any(|change| is_own(&change.kind)));
        let keeps_value = old
            .plain_value()
            .zip(now.plain_value())
            .is_some_and(|(old, now)| old.is_written_like(now));
        !has_own_change
            && !self.is_detached(index)
            && (is_named || keeps_value || differences(old, &now).is_empty())
    }

    /// Whether the base may become `lifted` for the sake of `derived`. The least strategy allows
    /// that only where documents can tell that the type is derived, or where nothing else has the
    /// base.
    fn may_lift(&self, derived: usize, base: usize, lifted: &Side) -> bool {
        let siblings = || self.derived_from(base);
        let context = &self.contexts[derived];
        let is_named_elsewhere = self.contexts[base].definition.is_some_and(|definition| {
            self.problem
                .ancestry(definition)
                .any(|ancestor| self.problem.definitions()[ancestor].is_declared)
        });
        let must_keep_type = context
            .origin
            .filter(|_| !context.is_type)
            .and_then(|origin| self.problem.declaration(origin))
            .is_some_and(|own| own.must_keep_type);
        let can_follow = |sibling: usize| {
            let follows = |base: Option<Side>| self.pair(sibling, base?)?.inherited();
            let would_be_lifted = || {
                self.pair(sibling, lifted.clone()).is_some_and(|pair| {
                    pair.lifted().is_some() && follows(self.side(base)).is_none()
                })
            };
            self.is_detached(sibling)
                || follows(Some(lifted.clone())).is_some()
                || (sibling != derived && would_be_lifted())
        };
        (self.shares_types || is_named_elsewhere || must_keep_type || siblings().count() == 1)
            && siblings().all(can_follow)
    }

    pub(super) fn declared_or_blank(&self, index: usize) -> Declared {
        self.declared(index).map(|declared| Declared::clone(declared)).unwrap_or_else(|| Declared {
            rule: self.rule_or_blank(index),
            changes: Vec::new(),
            further_children: NameMap::default(),
            is_detached: false,
            types_before: self.named_types.clone(),
            tightened: NameMap::default(),
        })
    }

    /// Gives a context the type of `side`, for the sake of `other`, whose changes then reach further.
    fn replace_type(
        &mut self,
        index: usize,
        side: Side,
        kind: Deriving,
        other: usize,
    ) -> Option<Step> {
        let step = self.set_type(index, side, kind, other)?;
        let Step::Derive { changes, .. } = &step else { return Some(step) };
        // The change is told where it was caused, with how far it reaches.
        let reach = self.shared_with(index);
        let mut causing = self.declared_or_blank(other);
        let is_cause =
            |own: &Change| changes.iter().any(|change| concerns_the_same(&own.kind, &change.kind));
        causing
            .changes
            .iter_mut()
            .filter(|own| is_cause(own))
            .for_each(|own| _ = own.widened.get_or_insert(reach.clone()));
        self.derived.insert(other, Arc::new(causing));
        Some(step)
    }

    fn set_type(&mut self, index: usize, side: Side, kind: Deriving, other: usize) -> Option<Step> {
        let changes = differences(&self.rule(index)?, &side.now);
        if changes.is_empty() {
            return None;
        }
        let mut declared = self.declared_or_blank(index);
        (declared.rule, declared.further_children) = (side.now, side.children);
        self.derived.insert(index, Arc::new(declared));
        self.edition += 1;
        Some(Step::Derive {
            subject: self.subject(index),
            kind,
            other: self.type_title(other),
            changes,
        })
    }

    fn detach(&mut self, derived: usize, base: usize) -> Step {
        let (mut declared, other) = (self.declared_or_blank(derived), self.type_title(base));
        let change = Change::new(self.contexts[derived].symbol, ChangeKind::Detached(other));
        let cause = [derived, base]
            .into_iter()
            .filter_map(|index| self.declared(index))
            .flat_map(|declared| &declared.changes);
        let change = change.caused_by(cause.filter_map(|change| change.cause.clone()).next());
        declared.is_detached = true;
        declared.changes.push(change.clone());
        self.derived.insert(derived, Arc::new(declared));
        self.edition += 1;
        Step::Derive {
            subject: self.subject(derived),
            kind: Deriving::Detach,
            other,
            changes: vec![change],
        }
    }

    /// The name of a context's type, or else of its element.
    fn type_title(&self, index: usize) -> Name {
        let context = &self.contexts[index];
        context
            .definition
            .and_then(|definition| self.problem.definitions()[definition].name)
            .unwrap_or(context.symbol)
    }

    fn shared_with(&self, index: usize) -> Widened {
        Widened::new(Reason::Shared, Example::InType(self.type_title(index)))
    }
}

fn concerns_the_same(one: &ChangeKind, other: &ChangeKind) -> bool {
    match (one, other) {
        (ChangeKind::Attribute { name, .. }, ChangeKind::Attribute { name: theirs, .. }) => {
            name == theirs
        }
        _ => std::mem::discriminant(one) == std::mem::discriminant(other),
    }
}
