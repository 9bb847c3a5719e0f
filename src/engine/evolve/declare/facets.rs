//! Relaxing the facets of one restriction just enough for some values.

use std::cmp::Ordering;

use super::shapes::{literal, shapes};
use super::value_kinds::belong_with;
use crate::engine::change::{Example, Reason, Widened};
use crate::grammar::{Facet, SimpleType, Value};

/// More values than this are not added to a pattern one by one.
const MOST_LITERALS: usize = 5;
/// A limit up to this counts levels or the characters of a code. A larger one was a guess.
const LARGEST_COUNT: u64 = 12;

type Facets = Vec<(Facet, String)>;

/// The facets of `simple` on `base`, with those that refuse one of `values` relaxed, and what that
/// lets in beside the values. `base` must have them all. Where a strategy `generalises`, the values
/// stand for their kind.
pub fn relaxed(
    simple: &SimpleType,
    base: &SimpleType,
    values: &[String],
    generalises: bool,
) -> Option<(Facets, Option<Widened>)> {
    let (mut facets, mut widened) = (simple.own_facets().to_vec(), None);
    let mut kinds: Vec<Facet> = facets.iter().map(|&(facet, _)| facet).collect();
    kinds.sort_by_key(|facet| facet.name());
    kinds.dedup();
    for kind in kinds {
        let own: Facets =
            simple.own_facets().iter().filter(|(facet, _)| *facet == kind).cloned().collect();
        let narrowed = simple.redefined(base, &own)?;
        let refused = values.iter().filter(|value| !narrowed.accepts(value));
        let refused: indexmap::IndexSet<String> =
            refused.map(|value| base.normalise(value).into()).collect();
        let refused = Vec::from_iter(refused);
        let last = facets.iter().rposition(|(facet, _)| *facet == kind)?;
        match kind {
            _ if refused.is_empty() => {}
            Facet::Enumeration
                if generalises && !belong_with(&refused, own.iter().map(|(_, value)| &**value)) =>
            {
                return None;
            }
            Facet::Enumeration => {
                _ = facets
                    .splice(last + 1..last + 1, refused.into_iter().map(|value| (kind, value)))
            }
            Facet::Pattern if generalises => {
                let patterns =
                    shapes(&refused, &Vec::from_iter(own.iter().map(|(_, old)| &**old)))?;
                facets.splice(
                    last + 1..last + 1,
                    patterns.iter().map(|pattern| (kind, pattern.clone())),
                );
                widened = widened.or(by_shape(&refused, patterns));
            }
            Facet::Pattern if refused.len() <= MOST_LITERALS => {
                facets
                    .splice(last + 1..last + 1, refused.iter().map(|value| (kind, literal(value))));
            }
            _ => {
                let old = &own[0].1;
                let mut limits = limits_for(kind, old, base, &refused)?;
                if generalises && kind != Facet::Length {
                    limits = Vec::from_iter(natural(limits.remove(0), old, base));
                }
                let example = match limits.iter().find(|(_, limit)| limit != old).or(limits.first())
                {
                    Some((facet, new)) => Example::Between(*facet, old.clone(), new.clone()),
                    None => Example::Beyond(kind, old.clone()),
                };
                widened.get_or_insert(Widened::new(Reason::Facet, example));
                facets.splice(last..=last, limits);
            }
        }
    }
    Some((facets, widened))
}

/// What `patterns` let in beside the `values` that they were made from.
pub fn by_shape(values: &[String], mut patterns: Vec<String>) -> Option<Widened> {
    patterns.retain(|pattern| values.iter().all(|value| literal(value) != *pattern));
    (!patterns.is_empty()).then(|| Widened::new(Reason::Shape, Example::Matching(patterns)))
}

/// The limit that a maintainer would set in the place of `old`, where the documents need the one
/// given, if any. One measurement does not say how far the next will go.
fn natural(
    (facet, needed): (Facet, String),
    old: &str,
    base: &SimpleType,
) -> Option<(Facet, String)> {
    let is_count = needed.parse::<i64>().is_ok_and(|count| count.unsigned_abs() <= LARGEST_COUNT);
    match facet {
        Facet::MinInclusive | Facet::MaxInclusive => {
            let is_whole = base.facets().fraction_digits == Some(0);
            if base.is_same_value(&needed, old) {
                return Some((facet, old.to_owned()));
            }
            if is_count && is_whole {
                return Some((facet, needed));
            }
            let stays_positive = facet == Facet::MinInclusive
                && needed.parse::<f64>().is_ok_and(|least| least >= 0.0);
            (stays_positive && base.accepts("0")).then(|| (facet, "0".to_owned()))
        }
        Facet::MinLength if needed == "0" => None,
        Facet::MaxLength if !is_count => None,
        _ => Some((facet, needed)),
    }
}

/// What takes the place of a facet that sets the limit `old`.
fn limits_for(facet: Facet, old: &str, base: &SimpleType, refused: &[String]) -> Option<Facets> {
    let values: Vec<Value> =
        refused.iter().map(|text| base.value(text, None).ok()).collect::<Option<_>>()?;
    let lengths = || values.iter().filter_map(Value::length);
    let limit = |facet, count: Option<usize>| Some((facet, count?.to_string()));
    let extreme = |facet, outward: Ordering| {
        let mut best = 0;
        for (index, value) in values.iter().enumerate() {
            if value.compare(&values[best])? == outward {
                best = index;
            }
        }
        Some((facet, refused[best].clone()))
    };
    let digits = |count: fn(&str) -> usize| refused.iter().map(|number| count(number)).max();
    Some(vec![match facet {
        Facet::Enumeration | Facet::Pattern | Facet::WhiteSpace => return None,
        Facet::Length => {
            let all = || lengths().chain(old.trim().parse().ok());
            return Some(vec![
                limit(Facet::MinLength, all().min())?,
                limit(Facet::MaxLength, all().max())?,
            ]);
        }
        Facet::MinLength => limit(facet, lengths().min())?,
        Facet::MaxLength => limit(facet, lengths().max())?,
        Facet::MinInclusive | Facet::MinExclusive => extreme(Facet::MinInclusive, Ordering::Less)?,
        Facet::MaxInclusive | Facet::MaxExclusive => {
            extreme(Facet::MaxInclusive, Ordering::Greater)?
        }
        Facet::TotalDigits => {
            limit(facet, digits(|number| whole_digits(number) + fraction_digits(number)))?
        }
        Facet::FractionDigits => limit(facet, digits(fraction_digits))?,
    }])
}

fn whole_digits(number: &str) -> usize {
    number.split('.').next().unwrap_or("").trim_start_matches(['+', '-', '0']).len()
}

fn fraction_digits(number: &str) -> usize {
    number.split_once('.').map_or(0, |(_, fraction)| fraction.trim_end_matches('0').len())
}
