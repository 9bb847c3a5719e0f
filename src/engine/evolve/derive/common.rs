//! What a derived type and its base must have in common, and the least that makes it so.

use super::models;
use crate::base::Name;
use crate::content::{Expr, clash, is_included};
use crate::engine::evolve::Evolve;
use crate::engine::evolve::declare::{differences, joined_types};
use crate::engine::models::is_writable;
use crate::grammar::{Attribute, NameMap, Presence, Rule, SimpleType, Text};

/// A type before the run and as it stands, with the contexts of its children.
#[derive(Clone)]
pub struct Side {
    pub old: Rule,
    pub now: Rule,
    pub children: NameMap<usize>,
}

pub struct Pair<'a> {
    pub derived: Side,
    pub base: Side,
    /// Otherwise it extends the base.
    pub restricts: bool,
    pub run: &'a Evolve,
}

impl Side {
    fn is_unchanged(&self) -> bool {
        differences(&self.old, &self.now).is_empty()
    }

    fn is_mixed(&self) -> bool {
        self.now.text == Text::Free && self.now.typing().value.is_none()
    }

    /// Takes `model`, with the contexts that `other` has for the children that are new to it.
    pub fn set_model(&mut self, model: Expr, other: &Side) {
        for name in model.names() {
            if let Some(&child) = other.children.get(&name) {
                self.children.entry(name).or_insert(child);
            }
        }
        if model.size() > 0 && self.now.text == Text::Forbidden {
            self.now.text = Text::WhiteSpace;
        }
        self.now.content = model;
    }
}

impl Pair<'_> {
    /// The base with all that the derived type has in their common part, if it can have that.
    pub fn lifted(&self) -> Option<Side> {
        let (derived, mut base) = (&self.derived, self.base.clone());
        if derived.is_unchanged() {
            return Some(base);
        }
        self.lift_text(&mut base)?;
        let limits = &self.run.problem.limits;
        let model = match self.restricts {
            true if derived.now.content == derived.old.content => base.now.content.clone(),
            true => models::restricted_by(&base.now.content, &derived.now.content)?,
            false => models::joined(&base.now.content, &self.split()?.0, limits),
        };
        if model != base.now.content {
            base.set_model(
                Some(model)
                    .filter(|model| self.is_legal(model) && base.now.typing().value.is_none())?,
                derived,
            );
        }
        let wildcard = base.now.typing().any_attribute.clone();
        for (&name, own) in &derived.now.attributes.declared {
            let lifted = match base.now.attributes.declared.get(&name) {
                Some(inherited) if self.restricts && self.stays_narrower(name, own, inherited) => {
                    continue;
                }
                Some(inherited) => joined(inherited, own),
                None if !self.restricts
                    || wildcard.as_ref().is_some_and(|wildcard| wildcard.admits(name)) =>
                {
                    continue;
                }
                None => joined(own, &Attribute { presence: Presence::Implied, ..own.clone() }),
            };
            base.now.attributes.declared.insert(name, lifted);
        }
        if let Some(own) = derived.now.typing().any_attribute.as_ref().filter(|_| self.restricts) {
            base.now.typing_mut().any_attribute =
                Some(wildcard.map_or(own.clone(), |wildcard| wildcard.union(own)));
        }
        Some(base)
    }

    fn lift_text(&self, base: &mut Side) -> Option<()> {
        let (derived, was) = (&self.derived, self.derived.old.typing().value.as_ref());
        match (&derived.now.typing().value, base.now.typing().value.clone()) {
            (own, _) if own.is_some() != was.is_some() => return None,
            (own, _) if own.as_ref() == was => {}
            (Some(own), Some(inherited)) if !self.restricts => {
                base.now.typing_mut().value = Some(joined_types(&inherited, own))
            }
            // Only its own facets can give way.
            (Some(own), Some(_))
                if own
                    .base()
                    .zip(was?.base())
                    .is_some_and(|(own, was)| own.is_written_like(was)) => {}
            _ => return None,
        }
        let is_empty = base.now.text == Text::Forbidden && !self.restricts;
        if derived.is_mixed() && !is_empty {
            base.now.text = Text::Free;
        }
        Some(())
    }

    /// The derived type with all that its base has gained, if it is legal so.
    pub fn inherited(&self) -> Option<Side> {
        let (base, mut derived) = (&self.base, self.derived.clone());
        let keeps =
            |side: &Side| side.children.values().all(|&child| self.run.keeps_declaration(child));
        if base.is_unchanged()
            && derived.is_unchanged()
            && (!self.restricts || (keeps(base) && keeps(&derived)))
        {
            return Some(derived);
        }
        self.inherit_text(&mut derived)?;
        if self.restricts {
            let is_unchanged =
                base.now.content == base.old.content && derived.now.content == derived.old.content;
            (is_unchanged || models::restricts(&derived.now.content, &base.now.content))
                .then_some(())?;
        } else {
            let (share, own) = self.split()?;
            let model = Expr::sequence([base.now.content.clone(), own]);
            let is_covered =
                is_included(&share, &base.now.content, &self.run.problem.limits) == Ok(true);
            if model != derived.now.content {
                derived.set_model(
                    Some(model).filter(|model| is_covered && self.is_legal(model))?,
                    base,
                );
            }
        }
        // One model has one type for an element; a restriction may narrow it, as the author did.
        let agrees = |(name, &own): (&Name, &usize)| {
            base.children.get(name).is_none_or(|&theirs| {
                own == theirs
                    || (self.restricts
                        && self.run.keeps_declaration(own)
                        && self.run.keeps_declaration(theirs))
            })
        };
        derived.children.iter().all(agrees).then_some(())?;
        self.inherit_attributes(&mut derived)?;
        Some(derived)
    }

    fn inherit_text(&self, derived: &mut Side) -> Option<()> {
        let (base, inherited) = (&self.base, self.base.now.typing().value.as_ref());
        let has_kept_kind =
            |side: &Side| side.now.typing().value.is_some() == side.old.typing().value.is_some();
        (has_kept_kind(base) && has_kept_kind(derived)).then_some(())?;
        match (derived.now.typing().value.clone(), inherited) {
            (Some(own), Some(inherited)) if !self.restricts => {
                (joined_types(inherited, &own) == *inherited).then_some(())?;
                derived.now.typing_mut().value = Some(inherited.clone());
            }
            (Some(own), Some(inherited)) if base.old.typing().value.as_ref() != Some(inherited) => {
                let wider = own
                    .redefined(inherited, own.own_facets())
                    .filter(|wider| joined_types(wider, &own) == *wider)?;
                derived.now.typing_mut().value = Some(wider);
            }
            (None, None) if self.restricts => {
                (base.is_mixed() || !derived.is_mixed()).then_some(())?
            }
            (None, None) if base.is_mixed() => derived.now.text = Text::Free,
            (None, None) => {
                (base.now.text == Text::Forbidden || !derived.is_mixed()).then_some(())?
            }
            _ => {}
        }
        Some(())
    }

    fn inherit_attributes(&self, derived: &mut Side) -> Option<()> {
        let base = &self.base;
        for (&name, inherited) in &base.now.attributes.declared {
            let is_prohibited = self.restricts && base.old.attributes.declared.contains_key(&name);
            match derived.now.attributes.declared.get(&name) {
                None if is_prohibited => continue,
                Some(own) if self.restricts && self.stays_narrower(name, own, inherited) => {
                    continue;
                }
                Some(own) if joined(inherited, own) != *inherited => return None,
                _ => derived.now.attributes.declared.insert(name, inherited.clone()),
            };
        }
        let (own, inherited) =
            (derived.now.typing().any_attribute.clone(), base.now.typing().any_attribute.as_ref());
        if self.restricts {
            let is_allowed = |name: &Name| {
                base.now.attributes.declared.contains_key(name)
                    || inherited.is_some_and(|wildcard| wildcard.admits(*name))
            };
            let is_narrower =
                own.is_none_or(|own| inherited.is_some_and(|wildcard| wildcard.includes(&own)));
            return (is_narrower && derived.now.attributes.declared.keys().all(is_allowed))
                .then_some(());
        }
        if let Some(inherited) =
            inherited.filter(|_| base.old.typing().any_attribute != base.now.typing().any_attribute)
        {
            derived.now.typing_mut().any_attribute =
                Some(own.map_or(inherited.clone(), |own| own.union(inherited)));
        }
        let ids = derived
            .now
            .attributes
            .declared
            .values()
            .filter(|attribute| attribute.declared_type().is_id());
        (ids.count() <= 1).then_some(())
    }

    /// Whether a restriction has a declaration of its own for an attribute that can stay as it is.
    fn stays_narrower(&self, name: Name, own: &Attribute, inherited: &Attribute) -> bool {
        let (was, base_was) = (
            self.derived.old.attributes.declared.get(&name),
            self.base.old.attributes.declared.get(&name),
        );
        let ((values, preset), (allowed, fixed)) = (own.as_declared(), inherited.as_declared());
        let is_derived = |ancestor: &SimpleType| {
            allowed.name().is_some()
                && (ancestor.name() == allowed.name() || allowed == SimpleType::any())
        };
        let is_legal = values.ancestry().any(is_derived)
            && (own.presence == Presence::Required || inherited.presence != Presence::Required)
            && (preset == fixed || !matches!(fixed, Presence::Fixed(_)));
        let is_as_read = was == Some(own) && base_was == Some(inherited);
        was.is_some() && was != base_was && (is_legal || is_as_read)
    }

    /// The factors with only new children that begin an extension's own part.
    pub fn leading_gains(&self) -> Vec<Expr> {
        let own = self.split().map_or(Expr::Empty, |(_, own)| own);
        let is_new = |factor: &&Expr| {
            !factor.names().into_iter().any(|name| self.derived.old.content.mentions(name))
        };
        own.factors().iter().take_while(is_new).cloned().collect()
    }

    /// The part of an extension's model that falls to its base, and the rest.
    fn split(&self) -> Option<(Expr, Expr)> {
        models::split(
            &self.derived.now.content,
            &self.derived.old.content,
            &self.base.now.content,
            &self.base.old.content,
        )
    }

    fn is_legal(&self, model: &Expr) -> bool {
        let limits = &self.run.problem.limits;
        clash(model, limits) == Ok(None) && is_writable(model, &self.run.contexts.wildcards, limits)
    }
}

/// An attribute that allows what either does.
fn joined(own: &Attribute, other: &Attribute) -> Attribute {
    if own == other {
        return own.clone();
    }
    let ((values, preset), (theirs, their_preset)) = (own.as_declared(), other.as_declared());
    let values = joined_types(&values, &theirs);
    let is_required = own.presence == Presence::Required && other.presence == Presence::Required;
    match (preset, is_required) {
        (Presence::Fixed(fixed), true) if Presence::Fixed(fixed.clone()) == their_preset => {
            Attribute::typed(values.only(&fixed, None), Presence::Required)
        }
        (_, true) => Attribute::typed(values, Presence::Required),
        (Presence::Fixed(fixed), false) if Presence::Fixed(fixed.clone()) != their_preset => {
            Attribute::typed(values, Presence::Default(fixed))
        }
        (preset, false) => Attribute::typed(values, preset),
    }
}
