//! Relaxing the facets of one restriction just enough for some values.

use std::cmp::Ordering;

use crate::engine::change::Example;
use crate::grammar::{Facet, SimpleType, Value};

/// More values than this are not added to a pattern one by one.
const MOST_LITERALS: usize = 5;

type Facets = Vec<(Facet, String)>;

/// The facets of `simple` on `base`, with those that refuse one of `values` relaxed, and what that
/// lets in beside the values. `base` must have them all.
pub fn relaxed(
    simple: &SimpleType,
    base: &SimpleType,
    values: &[String],
) -> Option<(Facets, Option<Example>)> {
    let (mut facets, mut example) = (simple.own_facets().to_vec(), None);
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
            Facet::Enumeration => {
                _ = facets
                    .splice(last + 1..last + 1, refused.into_iter().map(|value| (kind, value)))
            }
            Facet::Pattern if refused.len() <= MOST_LITERALS => {
                facets
                    .splice(last + 1..last + 1, refused.iter().map(|value| (kind, literal(value))));
            }
            _ => {
                let (old, limits) = (&own[0].1, limits_for(kind, &own[0].1, base, &refused)?);
                let moved = limits.iter().find(|(_, limit)| limit != old).unwrap_or(&limits[0]);
                example.get_or_insert(Example::Between(moved.0, old.clone(), moved.1.clone()));
                facets.splice(last..=last, limits);
            }
        }
    }
    Some((facets, example))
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

/// The pattern that matches `value` alone.
fn literal(value: &str) -> String {
    let mut pattern = String::new();
    for character in value.chars() {
        pattern.extend("\\|.?*+(){}[]^".contains(character).then_some('\\'));
        pattern.push(character);
    }
    pattern
}
