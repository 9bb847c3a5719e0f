//! Proofs that old documents obey a `unique`, `key` or `keyref` of the new schema.
//!
//! Constraints are compared by what they select, never by their names or the text of their paths.

use super::reach::{Graph, Selected};
use crate::base::{LimitReached, Name};
use crate::grammar::{
    Attribute, Identity, IdentityKind, Presence, Role, Rule, Selection, SimpleType, Slot, Variety,
};

type Proved = Result<bool, LimitReached>;

/// One constraint on one pair of rules, with all that it selects.
pub(super) struct Survey<'a> {
    pub scope: usize,
    pub identity: &'a Identity,
    pub targets: Vec<Selected<'a>>,
    /// For each field, for each of those targets, what the field finds.
    pub fields: Vec<Vec<Vec<Selected<'a>>>>,
}

impl<'a> Survey<'a> {
    fn found(&self, field: usize) -> impl Iterator<Item = &Selected<'a>> + Clone {
        self.fields[field].iter().flatten()
    }

    fn all_found(&self) -> impl Iterator<Item = &Selected<'a>> {
        self.fields.iter().flatten().flatten()
    }
}

/// Another constraint that selects all the elements that the surveyed one does.
pub(super) struct Cover<'a> {
    pub identity: &'a Identity,
    /// For each of its fields, the new fields that find the same in those elements.
    same_as: Vec<Vec<usize>>,
}

impl Cover<'_> {
    fn has(&self, field: usize) -> bool {
        self.same_as.iter().any(|fields| fields.contains(&field))
    }

    fn has_same_fields(&self, count: usize) -> bool {
        self.same_as.len() == count && (0..count).all(|field| self.same_as[field].contains(&field))
    }
}

impl<'a> Graph<'a> {
    pub fn survey(
        &mut self,
        scope: usize,
        identity: &'a Identity,
    ) -> Result<Survey<'a>, LimitReached> {
        let targets = self.reach(scope, &identity.selector)?.selected();
        let mut fields = Vec::new();
        for field in &identity.fields {
            let found = targets.iter().map(|target| Ok(self.reach(target.pair, field)?.selected()));
            fields.push(found.collect::<Result<_, _>>()?);
        }
        Ok(Survey { scope, identity, targets, fields })
    }

    /// Whether every old document is known to obey the constraint.
    pub fn proves(&mut self, survey: &Survey<'a>) -> Proved {
        let Identity { name: _, kind, selector: _, fields } = survey.identity;
        if survey.targets.is_empty() {
            return Ok(true);
        }
        let covers = self.covers(survey)?;
        for field in 0..fields.len() {
            if !self.is_one_value(survey, field, &covers)?
                || *kind == IdentityKind::Key && !self.is_always_there(survey, field, &covers)?
            {
                return Ok(false);
            }
        }
        if (0..fields.len()).any(|field| survey.found(field).next().is_none()) {
            return Ok(true);
        }
        match *kind {
            IdentityKind::Unique | IdentityKind::Key => self.is_unique(survey, &covers),
            IdentityKind::Reference(key) => {
                Ok(self.finds_its_key(survey, key, &covers)? || self.is_own_key(survey, key)?)
            }
        }
    }

    /// Whether the key selects each referring element too, with the same fields.
    fn is_own_key(&mut self, survey: &Survey<'a>, key: Name) -> Proved {
        let Some((_, new)) = self.inclusion.rules_at(survey.scope) else { return Ok(false) };
        let Some(key) = new.typing().identities.iter().find(|one| one.name == key) else {
            return Ok(false);
        };
        let cover = self.cover(survey, key)?;
        Ok(cover.is_some_and(|cover| cover.has_same_fields(survey.fields.len())))
    }

    pub fn covers(&mut self, survey: &Survey<'a>) -> Result<Vec<Cover<'a>>, LimitReached> {
        let Some((old, _)) = self.inclusion.rules_at(survey.scope) else { return Ok(Vec::new()) };
        let mut covers = Vec::new();
        for identity in &old.typing().identities {
            covers.extend(self.cover(survey, identity)?);
        }
        Ok(covers)
    }

    fn cover(
        &mut self,
        survey: &Survey<'a>,
        other: &'a Identity,
    ) -> Result<Option<Cover<'a>>, LimitReached> {
        let own = survey.identity;
        let may_meet = survey.targets.first().is_none_or(|target| {
            let elements = target.way.iter().map(|&rule| self.inclusion.sides.old.element_of(rule));
            other.selector.selects(&elements.collect::<Vec<_>>())
        });
        if !may_meet
            || !self.reach_both(survey.scope, [&own.selector, &other.selector])?.containments().0
        {
            return Ok(None);
        }
        let mut same_as = vec![Vec::new(); other.fields.len()];
        for (same, theirs) in same_as.iter_mut().zip(&other.fields) {
            for (index, field) in own.fields.iter().enumerate() {
                if self.find_the_same(survey, [field, theirs])? {
                    same.push(index);
                }
            }
        }
        Ok(Some(Cover { identity: other, same_as }))
    }

    fn find_the_same(&mut self, survey: &Survey<'a>, fields: [&'a Selection; 2]) -> Proved {
        for target in &survey.targets {
            if self.reach_both(target.pair, fields)?.containments() != (true, true) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the field finds at most one node in each element, and that has a simple type.
    fn is_one_value(&mut self, survey: &Survey<'a>, field: usize, covers: &[Cover<'_>]) -> Proved {
        if covers.iter().any(|cover| cover.has(field))
            && survey.found(field).all(|found| self.has_same_form(found))
        {
            return Ok(true);
        }
        for target in &survey.targets {
            if !self.reach(target.pair, &survey.identity.fields[field])?.is_at_most_one() {
                return Ok(false);
            }
        }
        Ok(survey.found(field).all(|found| found.new.is_some() || self.is_nil(found)))
    }

    /// Whether a node is there, and has a value, under both schemas or under neither.
    fn has_same_form(&self, found: &Selected<'_>) -> bool {
        let Some((old, new)) = self.inclusion.rules_at(found.pair) else { return true };
        match (&found.old, &found.new) {
            (Some(old), Some(new)) => found.slot == Slot::Text || !may_appear(old, new),
            (None, None) => {
                old.is_skipped() == new.is_skipped() && self.is_nil(found) == self.was_nil(found)
            }
            // Complex content in a field made the old document invalid.
            (None, Some(_)) => found.slot == Slot::Text && !self.was_nil(found),
            (Some(_), None) => false,
        }
    }

    fn was_nil(&self, found: &Selected<'_>) -> bool {
        let old = self.inclusion.old_name_at(found.pair);
        let variant = old.and_then(|old| self.inclusion.sides.unfolding.variants.get(&old));
        found.slot == Slot::Text && variant.is_some_and(|variant| variant.is_nil)
    }

    /// Only a declaration gives `xsi:nil` its meaning.
    fn is_nil(&self, found: &Selected<'_>) -> bool {
        let rules = self.inclusion.rules_at(found.pair);
        self.was_nil(found) && rules.is_some_and(|(_, new)| new.wildcard().is_none())
    }

    /// What a key asks of a field: that it is there, and is no nillable element.
    fn is_always_there(
        &mut self,
        survey: &Survey<'a>,
        field: usize,
        covers: &[Cover<'_>],
    ) -> Proved {
        let was_key =
            covers.iter().any(|cover| cover.identity.kind == IdentityKind::Key && cover.has(field));
        let is_nillable = |rule: &Rule| rule.typing().nillable;
        let has_fault = |found: &Selected<'_>| {
            let rules = self.inclusion.rules_at(found.pair).filter(|_| found.slot == Slot::Text);
            rules.is_some_and(|(old, new)| is_nillable(new) && !(was_key && is_nillable(old)))
        };
        if survey.found(field).any(has_fault) {
            return Ok(false);
        }
        let may_vanish = |found: &Selected<'_>| {
            let sides = found.old.as_ref().zip(found.new.as_ref());
            found.slot != Slot::Text && sides.is_some_and(|(old, new)| may_appear(new, old))
        };
        if was_key && !survey.found(field).any(may_vanish) {
            return Ok(true);
        }
        for target in &survey.targets {
            if !self.reach(target.pair, &survey.identity.fields[field])?.is_at_least_one() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn is_unique(&mut self, survey: &Survey<'a>, covers: &[Cover<'_>]) -> Proved {
        let stay_apart = |&field: &usize| {
            survey.found(field).all(|found| self.has_same_form(found) && keeps_default(found))
                && (survey.found(field).all(keeps_values)
                    || are_told_apart_as_texts(survey.found(field)))
        };
        let was_unique = |cover: &Cover<'_>| {
            !matches!(cover.identity.kind, IdentityKind::Reference(_))
                && cover.same_as.iter().all(|fields| fields.iter().any(stay_apart))
        };
        let is_own_id = |found: &Selected<'_>| {
            let is_id = |old: &Attribute| {
                old.values.must_play(Role::Id)
                    && old
                        .simple_type()
                        .is_some_and(|own| matches!(own.variety(), Variety::Atomic(_)))
            };
            found.way.is_empty() && found.old.as_deref().is_some_and(is_id)
        };
        let is_id = |field: usize| survey.found(field).all(is_own_id) && stay_apart(&field);
        if covers.iter().any(was_unique) || (0..survey.fields.len()).any(is_id) {
            return Ok(true);
        }
        Ok(self.reach(survey.scope, &survey.identity.selector)?.is_at_most_one())
    }

    /// Whether each reference was one before, to a key whose elements the new `key` still has.
    fn finds_its_key(&mut self, survey: &Survey<'a>, key: Name, covers: &[Cover<'a>]) -> Proved {
        for cover in covers.iter().filter(|cover| cover.has_same_fields(survey.fields.len())) {
            let IdentityKind::Reference(old_key) = cover.identity.kind else { continue };
            let Some(keys) = self.kept_keys(survey.scope, old_key, key)? else { continue };
            let surveys = || keys.iter().chain([survey]);
            let stay_equal = |field: usize| {
                let found = surveys().flat_map(move |survey| survey.found(field));
                found.clone().all(keeps_values) || are_read_alike(found)
            };
            let mut all = surveys().flat_map(Survey::all_found);
            if all.all(|found| self.has_same_form(found) && keeps_default(found))
                && keys.iter().all(|key| key.fields.len() == survey.fields.len())
                && (0..survey.fields.len()).all(stay_equal)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The surveys of `old_key` wherever it holds within `scope`, if `new_key` has its entries there.
    fn kept_keys(
        &mut self,
        scope: usize,
        old_key: Name,
        new_key: Name,
    ) -> Result<Option<Vec<Survey<'a>>>, LimitReached> {
        let inclusion = self.inclusion;
        let named = |rule: &'a Rule, name: Name| {
            rule.typing().identities.iter().find(|identity| identity.name == name)
        };
        let keys_at = |pair: usize| {
            let (old, new) = inclusion.rules_at(pair)?;
            Some((named(old, old_key), named(new, new_key))).filter(|keys| *keys != (None, None))
        };
        let below = self.scopes_below(scope)?;
        let mut holders: Vec<usize> =
            below.iter().copied().filter(|&pair| keys_at(pair).is_some()).collect();
        // A value that two descendants have names neither, so further entries there can do harm.
        let may_grow = holders.is_empty();
        holders.push(scope);
        let mut surveys = Vec::new();
        for pair in holders {
            let Some(keys) = keys_at(pair) else { continue };
            let (Some(old), Some(new)) = keys else { return Ok(None) };
            let survey = self.survey(pair, old)?;
            let is_kept = self
                .cover(&survey, new)?
                .is_some_and(|cover| cover.has_same_fields(old.fields.len()));
            let has_grown =
                !self.reach_both(pair, [&old.selector, &new.selector])?.containments().1;
            let values_change = !survey.all_found().all(keeps_values);
            if !is_kept || !may_grow && (has_grown || values_change) {
                return Ok(None);
            }
            surveys.push(survey);
        }
        Ok(Some(surveys))
    }
}

/// Whether a default of `other` can supply an attribute that `one` lets a document go without.
fn may_appear(one: &Attribute, other: &Attribute) -> bool {
    one.presence == Presence::Implied && other.presence.default_value().is_some()
}

/// Whether a document that gives no value has the same one under both schemas.
fn keeps_default(found: &Selected<'_>) -> bool {
    let Some((old, new)) = found.old.as_ref().zip(found.new.as_ref()) else { return true };
    let has_default = |side: &Attribute| side.presence.default_value().is_some();
    old.presence == Presence::Required
        || new.presence == Presence::Required
        || match (has_default(old), has_default(new)) {
            (true, true) => old.preset_value() == new.preset_value(),
            (own, theirs) => own == theirs,
        }
}

fn types(found: &Selected<'_>) -> Option<(SimpleType, SimpleType)> {
    found.old.as_ref()?.simple_type().zip(found.new.as_ref()?.values.simple_type())
}

pub(super) fn keeps_values(found: &Selected<'_>) -> bool {
    types(found).is_none_or(|(old, new)| old.keeps_values_under(&new))
}

/// Whether texts that had different values, all of one kind, are now compared as they are written.
fn are_told_apart_as_texts<'a>(found: impl Iterator<Item = &'a Selected<'a>>) -> bool {
    let types: Vec<_> = found.filter_map(types).collect();
    types.iter().all(|(old, new)| is_read_as(old, &types[0].0) && old.is_coarser_than_text_of(new))
}

/// Whether equal texts, which were compared as they are written, are now all read in one way.
fn are_read_alike<'a>(found: impl Iterator<Item = &'a Selected<'a>>) -> bool {
    let types: Vec<_> = found.filter_map(types).collect();
    types.iter().all(|(old, new)| {
        is_read_as(old, &types[0].0)
            && is_read_as(new, &types[0].1)
            && new.is_coarser_than_text_of(old)
    })
}

fn is_read_as(one: &SimpleType, other: &SimpleType) -> bool {
    one.variety() == other.variety() && one.facets().white_space == other.facets().white_space
}
