//! Relaxing the facets of one restriction just enough for some values.

use std::cmp::Ordering;

use super::values::wider_built_in;
use crate::base::list_of;
use crate::engine::single_type::Wanted;
use crate::formats::xsd::write::{Id, Markup};
use crate::grammar::{Facet, SimpleType, Value};

/// More values than this are not added to a pattern one by one.
const MOST_LITERALS: usize = 5;

/// What was done, for the report.
#[derive(Default)]
pub struct Relaxation {
    /// Completes a sentence about the type; empty if it had the values already.
    pub words: String,
    /// What the change lets in beyond the values.
    pub example: Option<String>,
}

/// One change to the facets.
enum Edit {
    Add(&'static str, String),
    Set(Id, &'static str, String),
}

/// Changes nothing, and answers `None`, if facets cannot do it. Where other types restrict this one,
/// its base stays, since their own facets are values of it.
pub fn relax(
    markup: &mut Markup,
    restriction: Id,
    base: &SimpleType,
    values: &[String],
    has_heirs: bool,
) -> Option<Relaxation> {
    let foreign: Vec<String> = values.iter().filter(|it| !base.accepts(it)).cloned().collect();
    let wider = match foreign.is_empty() {
        true => None,
        false if has_heirs => return None,
        false => Some(wider_built_in(base, &Wanted { values: foreign, ..Wanted::default() })?),
    };
    let base = wider.as_ref().unwrap_or(base);
    let mut kinds: Vec<&str> = markup.children(restriction).map(|it| &*markup[it].kind).collect();
    kinds.sort_unstable();
    kinds.dedup();
    let mut edits = Vec::new();
    for (kind, facet) in kinds.into_iter().filter_map(|kind| Some((kind, Facet::named(kind)?))) {
        let nodes = markup.all(restriction, &[kind]);
        let written: Vec<_> =
            nodes.iter().map(|&it| (facet, markup.get(it, "value").unwrap_or(""))).collect();
        let narrowed = base.restricted(&written, None).ok()?;
        let mut refused: Vec<String> = values
            .iter()
            .filter(|it| !narrowed.accepts(it))
            .map(|it| base.normalise(it).into())
            .collect();
        refused.dedup();
        if !refused.is_empty() {
            edits.extend(edits_for(facet, nodes[0], written[0].1, base, refused)?);
        }
    }
    let mut words = Vec::from_iter(wider.iter().map(|it| format!("is based on {}", it.title())));
    let mut example = wider.iter().map(|it| format!("more values of {}", it.title())).next();
    wider.iter().for_each(|wider| markup.give_simple_type(restriction, "base", wider));
    let mut added = Vec::new();
    for edit in edits {
        match edit {
            Edit::Add(kind @ ("enumeration" | "pattern"), value) => {
                markup.add_facet(restriction, kind, &value);
                added.push(format!("\"{value}\""));
            }
            Edit::Add(kind, value) => markup.add_facet(restriction, kind, &value),
            Edit::Set(node, kind, value) => {
                let old = markup.get(node, "value").unwrap_or_default();
                words.push(format!("has {kind} {value} for {} {old}", markup[node].kind));
                example.get_or_insert(format!(
                    "every value with a {} between {old} and {value}",
                    measure(kind)
                ));
                markup.set_kind(node, kind);
                markup.set(node, "value", &value);
            }
        }
    }
    words.extend((!added.is_empty()).then(|| format!("gains {}", list_of(added, "and"))));
    Some(Relaxation { words: words.join(" and "), example })
}

fn measure(kind: &str) -> &'static str {
    match kind {
        "minLength" | "maxLength" => "length",
        "totalDigits" | "fractionDigits" => "count of digits",
        _ => "size",
    }
}

fn edits_for(
    facet: Facet,
    node: Id,
    old: &str,
    base: &SimpleType,
    refused: Vec<String>,
) -> Option<Vec<Edit>> {
    let values: Vec<Value> =
        refused.iter().map(|it| base.value(it, None).ok()).collect::<Option<_>>()?;
    let lengths = || values.iter().filter_map(Value::length).map(|length| length as u64);
    let set = |kind, value: Option<u64>| Some(vec![Edit::Set(node, kind, value?.to_string())]);
    let extreme = |kind, outward: Ordering| {
        let mut best = 0;
        for (index, value) in values.iter().enumerate() {
            if value.compare(&values[best])? == outward {
                best = index;
            }
        }
        Some(vec![Edit::Set(node, kind, refused[best].clone())])
    };
    let digits = |count: fn(&str) -> usize| refused.iter().map(|it| count(it) as u64).max();
    match facet {
        Facet::Enumeration => {
            Some(refused.into_iter().map(|it| Edit::Add("enumeration", it)).collect())
        }
        Facet::Pattern if refused.len() <= MOST_LITERALS => {
            Some(refused.iter().map(|value| Edit::Add("pattern", literal(value))).collect())
        }
        Facet::Pattern | Facet::WhiteSpace => None,
        Facet::MinLength => set("minLength", lengths().min()),
        Facet::MaxLength => set("maxLength", lengths().max()),
        Facet::Length => {
            let all = || lengths().chain(old.trim().parse().ok());
            let mut edits = set("minLength", all().min())?;
            edits.push(Edit::Add("maxLength", all().max()?.to_string()));
            Some(edits)
        }
        Facet::MinInclusive | Facet::MinExclusive => extreme("minInclusive", Ordering::Less),
        Facet::MaxInclusive | Facet::MaxExclusive => extreme("maxInclusive", Ordering::Greater),
        Facet::TotalDigits => {
            set("totalDigits", digits(|it| whole_digits(it) + fraction_digits(it)))
        }
        Facet::FractionDigits => set("fractionDigits", digits(fraction_digits)),
    }
}

fn whole_digits(number: &str) -> usize {
    number.split('.').next().unwrap_or("").trim_start_matches(['+', '-', '0']).len()
}

fn fraction_digits(number: &str) -> usize {
    number.split_once('.').map_or(0, |(_, fraction)| fraction.trim_end_matches('0').len())
}

/// The pattern that matches `value` alone.
fn literal(value: &str) -> String {
    let escape =
        |it: char| if "\\|.?*+(){}[]^".contains(it) { format!("\\{it}") } else { it.to_string() };
    value.chars().map(escape).collect()
}
