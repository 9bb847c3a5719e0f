//! How much an old part resembles a new one, from 0 to 100.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::versions::{Part, Parts, Versions};
use crate::base::Name;
use crate::engine::plan::{Item, Reason};
use crate::grammar::namespace::XSD;
use crate::grammar::{Attribute, Role, ValueType, near_names};

/// A declaration with more parts than this is compared by their names alone.
const MOST_PARTS_OPENED: usize = 40;

/// A name without what its spellings differ in.
pub fn letters(name: Name) -> String {
    name.local()
        .chars()
        .filter(|letter| letter.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

fn words(name: Name) -> Vec<String> {
    let letters: Vec<char> = name.local().chars().collect();
    let mut words = vec![String::new()];
    for (at, &letter) in letters.iter().enumerate() {
        let ends_capitals = letters.get(at + 1).is_some_and(|next| next.is_lowercase());
        if !letter.is_alphanumeric()
            || (letter.is_uppercase()
                && at > 0
                && (!letters[at - 1].is_uppercase() || ends_capitals))
        {
            words.push(String::new());
        }
        words
            .last_mut()
            .into_iter()
            .filter(|_| letter.is_alphanumeric())
            .for_each(|word| word.extend(letter.to_lowercase()));
    }
    words.retain(|word| !word.is_empty());
    words
}

/// By the pairs of letters that the two share, or by their words.
pub fn of_names(one: Name, other: Name) -> u32 {
    let (own, theirs) = (letters(one), letters(other));
    if own == theirs {
        return 100;
    }
    let is_misspelt = own.len() > 3 && !near_names(one, [other]).is_empty();
    let pairs = |word: &str| word.chars().zip(word.chars().skip(1)).collect::<FxHashSet<_>>();
    let (own_pairs, their_pairs) = (pairs(&own), pairs(&theirs));
    let by_letters = 190 * own_pairs.intersection(&their_pairs).count()
        / (own_pairs.len() + their_pairs.len()).max(1);
    let (own_words, their_words) = (words(one), words(other));
    let is_form_of = |one: &String, other: &String| {
        one == other
            || (one.len().min(other.len()) >= 2
                && (one.starts_with(other) || other.starts_with(one)))
    };
    let shared = own_words
        .iter()
        .filter(|word| their_words.iter().any(|theirs| is_form_of(word, theirs)))
        .count();
    let (fewer, more) =
        (own_words.len().min(their_words.len()), own_words.len().max(their_words.len()).max(1));
    let by_words =
        (80 * shared.min(fewer) / more).max(if shared >= fewer && fewer > 0 { 60 } else { 0 });
    // Names share some pairs of letters by chance.
    let by_letters = match by_letters {
        ..45 => by_letters / 2,
        45..70 => 35 + (by_letters - 45) / 2,
        _ => by_letters,
    };
    by_letters.max(by_words).max(if is_misspelt { 80 } else { 0 }) as u32
}

fn overlap(one: &FxHashSet<String>, other: &FxHashSet<String>) -> u32 {
    (200 * one.intersection(other).count() / (one.len() + other.len()).max(1)) as u32
}

fn names_of(parts: &Parts) -> FxHashSet<String> {
    parts.all.keys().filter_map(|item| item.name()).map(letters).collect()
}

fn type_name(declared: &Attribute) -> Option<Name> {
    declared.declared_type().name().filter(|_| !declared.declared_type().is_any_text())
}

fn is_switch(declared: &Attribute) -> bool {
    declared.declared_type().builtin_name() == Some("boolean")
}

impl Versions {
    /// `None` if the new part cannot hold what the old one does.
    pub(super) fn likeness(&self, old: &Part, new: &Part) -> Option<(u32, Reason)> {
        let by_name =
            old.item.name().zip(new.item.name()).map_or(0, |(old, new)| of_names(old, new));
        let (own, theirs) =
            (old.rule.map(|rule| self.old_parts(rule)), new.rule.map(|rule| self.new_parts(rule)));
        let has_text = |rule: Option<&crate::grammar::Rule>| {
            rule.is_some_and(|rule| Item::Text.is_allowed_by(rule, &self.new))
        };
        let has_children = |parts: &Option<Arc<Parts>>| {
            parts
                .as_ref()
                .is_some_and(|parts| parts.has_wildcard || parts.elements().next().is_some())
        };
        let shares_nothing = own
            .as_ref()
            .zip(theirs.as_ref())
            .is_some_and(|(own, theirs)| overlap(&names_of(own), &names_of(theirs)) == 0);
        let keeps_value = match (&old.value, &new.value) {
            (Some(old), Some(new)) => by_name == 100 || self.takes_values(old, new),
            (Some(_), None) => {
                has_text(new.rule.and_then(|rule| self.new.rule(rule)))
                    || (by_name == 100 && old.item.is_element())
            }
            (None, _) => {
                new.item.is_element()
                    && (by_name == 100
                        || !shares_nothing
                        || !has_children(&own)
                        || has_children(&theirs))
            }
        };
        if !keeps_value {
            return None;
        }
        let fits_count = !old.repeats || new.repeats;
        if by_name == 100 {
            let is_another_thing = shares_nothing && has_children(&own) && has_children(&theirs);
            return Some((
                if is_another_thing {
                    45
                } else if fits_count {
                    100
                } else {
                    70
                },
                Reason::SameName,
            ));
        }
        let (mut score, mut reason) = (by_name, Reason::SimilarName);
        if let Some((own, theirs)) = own.zip(theirs) {
            let (names, their_names) = (names_of(&own), names_of(&theirs));
            let by_parts = overlap(&names, &their_names).max(
                7 * overlap(&self.names_below(&own, false), &self.names_below(&theirs, true)) / 10,
            );
            // Attributes that every element has say little.
            let has_structure =
                own.elements().next().is_some() || (old.value.is_none() && names.len() > 1);
            if !has_structure && !self.keeps_required_values(&own, &theirs) {
                score /= 2;
            } else if has_structure {
                (score, reason) = (
                    (2 * by_name + 3 * by_parts) / 5,
                    if by_parts > by_name { Reason::SimilarParts } else { reason },
                );
            }
        }
        if self.have_one_type(old, new) {
            (score, reason) = (score + 20, if score < 30 { Reason::SameType } else { reason });
        }
        // The name of a switch is all that it means.
        if old.value.as_ref().is_some_and(is_switch) && score < 50 {
            score /= 2;
        }
        let score = score + if new.is_required { 15 } else { 0 };
        Some((score.saturating_sub(if fits_count { 0 } else { 25 }).min(95), reason))
    }

    fn keeps_required_values(&self, old: &Parts, new: &Parts) -> bool {
        let required = old.all.values().filter(|part| part.is_required);
        let mut values = required
            .filter_map(|part| part.value.as_ref().zip(new.all.get(&part.item)?.value.as_ref()));
        values.all(|(old, new)| self.takes_values(old, new))
    }

    fn names_below(&self, parts: &Parts, is_new: bool) -> FxHashSet<String> {
        let children = parts
            .all
            .values()
            .filter(|_| parts.all.len() <= MOST_PARTS_OPENED)
            .filter_map(|part| part.rule);
        children.flat_map(|rule| names_of(&self.parts(is_new, rule))).collect()
    }

    fn have_one_type(&self, old: &Part, new: &Part) -> bool {
        let named = |part: &Part, grammar: &crate::grammar::Grammar| match &part.value {
            Some(declared) => type_name(declared),
            None => grammar.rule(part.rule?)?.typing().type_name,
        };
        // There are too many switches for their type to tell them apart.
        let is_telling =
            |name: Name| name.namespace() != XSD || !["boolean", "anyType"].contains(&name.local());
        let listed = |part: &Part| {
            part.value
                .as_ref()
                .map(|declared| declared.values.listed().join(" "))
                .filter(|all| !all.is_empty())
        };
        named(old, &self.old)
            .zip(named(new, &self.new))
            .is_some_and(|(old, new)| old.local() == new.local() && is_telling(old))
            || (listed(old).is_some() && listed(old) == listed(new))
    }

    /// Whether typical old values are new ones.
    fn takes_values(&self, old: &Attribute, new: &Attribute) -> bool {
        let is_free = |declared: &Attribute| {
            declared.values == ValueType::Text
                || (matches!(declared.values, ValueType::Simple(_))
                    && declared.declared_type().is_any_text())
        };

        let listed = old.values.listed();
        if is_switch(old) != is_switch(new)
            || (new.values.must_play(Role::Id) && !old.values.must_play(Role::Id))
        {
            false
        } else if !listed.is_empty() {
            listed.iter().any(|value| new.admits(value) || !new.respellings(value).is_empty())
        } else if is_free(old) {
            !new.values.is_numeric()
        } else {
            old.values.is_numeric() && new.values.is_numeric()
                || self.old.sample_value(old).is_none_or(|sample| new.admits(&sample))
        }
    }
}
