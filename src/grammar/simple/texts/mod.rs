//! The texts of a simple type as a regular language, or as one that holds them or that they hold.

mod language;
mod lexical;
mod numerals;
mod symbols;

use std::cmp::Ordering;

pub use language::{Language, Search};
use numerals::Threshold;

use super::facets::{Bound, Enumeration};
use super::{Facets, Primitive, SimpleType, Value, Variety};

/// Counting to more than this is put off, since it multiplies the states of a search.
const LONGEST_COUNTED: u64 = 100;

/// On which side a language errs where a facet is not regular, as the bounds of dates are not.
#[derive(Clone, Copy, PartialEq)]
pub enum Estimate {
    Subset,
    Superset,
    /// A superset that also overlooks large limits on length.
    Rough,
}

impl Estimate {
    pub fn opposite(self) -> Estimate {
        if self == Estimate::Subset { Estimate::Superset } else { Estimate::Subset }
    }

    pub fn unknown(self) -> Language {
        if self == Estimate::Subset { Language::NOTHING } else { Language::EVERYTHING }
    }

    fn longest(self, max_length: Option<u64>) -> Option<u64> {
        max_length.filter(|&most| self != Estimate::Rough || most <= LONGEST_COUNTED)
    }
}

impl SimpleType {
    /// The texts as they stand in a document, with their white space.
    pub(super) fn texts(&self, estimate: Estimate) -> Language {
        let facets = self.facets();
        match self.variety() {
            Variety::Atomic(primitive) => {
                let allowed = facets.atomic_texts(*primitive, estimate);
                Language::all([primitive.texts(estimate), allowed]).normalised(facets.white_space)
            }
            Variety::List(item) => facets.list_texts(item, item.texts(estimate), estimate),
            Variety::Union(members) if self.is_plain_union() => {
                Language::any(members.iter().map(|member| member.texts(estimate)))
            }
            Variety::Union(members) => first_takers(members, estimate, |member| {
                Language::all([member.texts(estimate), facets.member_texts(member, estimate)])
            }),
        }
    }

    pub(super) fn is_plain_union(&self) -> bool {
        matches!(self.variety(), Variety::Union(_)) && *self.facets() == Facets::default()
    }
}

/// The texts that are in the `part` of the first member of a union that takes them.
pub fn first_takers(
    members: &[SimpleType],
    estimate: Estimate,
    part: impl Fn(&SimpleType) -> Language,
) -> Language {
    Language::any(members.iter().enumerate().map(|(index, member)| {
        let earlier = members[..index].iter().map(|earlier| earlier.texts(estimate.opposite()));
        part(member).without(Language::any(earlier))
    }))
}

impl Facets {
    /// Among the normalised texts of `primitive`, those that pass.
    pub(super) fn atomic_texts(&self, primitive: Primitive, estimate: Estimate) -> Language {
        let Facets {
            white_space: _,
            min_length,
            max_length,
            lower,
            upper,
            total_digits,
            fraction_digits,
            enumeration,
            patterns: _,
            spelling,
        } = self;
        let (min, max) = (*min_length, estimate.longest(*max_length));
        let lengths = match primitive {
            _ if (min, max) == (0, None) => Language::EVERYTHING,
            _ if primitive.is_text() => Language::Length(min, max),
            Primitive::HexBinary => {
                Language::Length(min.saturating_mul(2), max.map(|max| max.saturating_mul(2)))
            }
            // The length facets hold for every name.
            Primitive::QualifiedName | Primitive::Notation => Language::EVERYTHING,
            _ => estimate.unknown(),
        };
        let mut parts = vec![self.matches(), lengths];
        parts.extend(spelling.map(|spelling| Language::Pattern(spelling.expression())));
        for (bound, inward) in [(lower, Ordering::Greater), (upper, Ordering::Less)] {
            parts.extend(bound.as_ref().map(|bound| bound.texts(inward, estimate)));
        }
        parts.extend(total_digits.map(Language::Digits));
        let fraction = |most| Language::Pattern(format!(r"[^.]*(\.[0-9]{{0,{most}}}0*)?"));
        parts.extend(fraction_digits.map(fraction));
        parts.extend(enumeration.as_ref().map(|listed| listed.texts(primitive, estimate)));
        Language::all(parts)
    }

    /// The lists that pass, where `items` stands for the texts of the type `item`.
    pub(super) fn list_texts(
        &self,
        item: &SimpleType,
        items: Language,
        estimate: Estimate,
    ) -> Language {
        let is_text = matches!(item.variety(), Variety::Atomic(primitive) if primitive.is_text());
        let listed = match &self.enumeration {
            None => Language::EVERYTHING,
            Some(listed) if is_text => Language::one_of(&listed.written),
            Some(listed) if estimate == Estimate::Subset && !item.has_qualified_names() => {
                Language::one_of(&listed.written)
            }
            Some(_) => estimate.unknown(),
        };
        let items = match (self.min_length, estimate.longest(self.max_length)) {
            (0, None) if items == Language::EVERYTHING => items,
            (min, max) => Language::Items(Box::new(items), min, max),
        };
        Language::all([items, Language::all([listed, self.matches()]).normalised(self.white_space)])
    }

    /// Among the texts that `member` of a union takes, those that pass the union's facets.
    fn member_texts(&self, member: &SimpleType, estimate: Estimate) -> Language {
        let listed = match (&self.enumeration, member.variety()) {
            (None, _) => Language::EVERYTHING,
            (Some(listed), Variety::Atomic(primitive)) => listed.texts(*primitive, estimate),
            (Some(listed), Variety::Union(members)) => {
                let enumeration = Some(listed.clone());
                let only_listed = Facets { enumeration, ..Facets::default() };
                first_takers(members, estimate, |inner| {
                    Language::all([
                        inner.texts(estimate),
                        only_listed.member_texts(inner, estimate),
                    ])
                })
            }
            (Some(_), Variety::List(_)) => estimate.unknown(),
        };
        Language::all([listed, self.matches()]).normalised(member.facets().white_space)
    }

    fn matches(&self) -> Language {
        Language::all(self.patterns.iter().map(|pattern| Language::Pattern(pattern.expression())))
    }
}

/// The numerals that are `inward` of `numeral`, or also equal to it.
fn numerals_from(numeral: &str, inward: Ordering, inclusive: bool) -> Language {
    let threshold = Threshold::new(numeral);
    match inclusive {
        true => Language::Ordered(inward.reverse(), threshold).complement(),
        false => Language::Ordered(inward, threshold),
    }
}

impl Bound {
    fn texts(&self, inward: Ordering, estimate: Estimate) -> Language {
        let (primitive, limit) = match &self.value {
            Value::Decimal(number) => {
                return numerals_from(&number.to_string(), inward, self.inclusive);
            }
            Value::Float(primitive, bits) => (*primitive, f64::from_bits(*bits)),
            _ => return estimate.unknown(),
        };
        // Rounding keeps the order, so a numeral is judged by the floats on either side of the
        // bound. One with an exponent is not judged.
        let plain = Language::pattern(lexical::DECIMAL);
        let (limit, is_subset) = match (estimate, self.inclusive) {
            (Estimate::Subset, true) => (limit, true),
            (Estimate::Subset, false) => (next_float(primitive, limit, inward), true),
            (_, true) => (next_float(primitive, limit, inward.reverse()), false),
            (_, false) => (limit, false),
        };
        if !limit.is_finite() {
            return estimate.unknown();
        }
        let numeral = match primitive {
            Primitive::Float => (limit as f32).to_string(),
            _ => limit.to_string(),
        };
        let within = numerals_from(&numeral, inward, is_subset);
        match is_subset {
            true => Language::all([plain, within]),
            false => Language::any([plain.complement(), within]),
        }
    }
}

/// The neighbour of `number` among the values of `xs:float` or `xs:double`.
pub fn next_float(primitive: Primitive, number: f64, side: Ordering) -> f64 {
    match (primitive, side) {
        (Primitive::Float, Ordering::Greater) => (number as f32).next_up().into(),
        (Primitive::Float, _) => (number as f32).next_down().into(),
        (_, Ordering::Greater) => number.next_up(),
        _ => number.next_down(),
    }
}

impl Enumeration {
    /// Among the normalised texts of `primitive`, those whose values are listed.
    fn texts(&self, primitive: Primitive, estimate: Estimate) -> Language {
        let spellings = |value: &Value| match (primitive, value) {
            (Primitive::Any | Primitive::String, Value::Text(text))
            | (Primitive::Uri, Value::Uri(text)) => Some(regex::escape(text)),
            (Primitive::Boolean, Value::Boolean(true)) => Some("true|1".to_owned()),
            (Primitive::Boolean, Value::Boolean(false)) => Some("false|0".to_owned()),
            (Primitive::Decimal, Value::Decimal(number)) => Some(numerals_of(&number.to_string())),
            (Primitive::HexBinary, Value::Binary(Primitive::HexBinary, bytes)) => {
                let digits: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
                Some(format!("(?i:{digits})"))
            }
            _ => None,
        };
        match primitive {
            Primitive::Any
            | Primitive::String
            | Primitive::Uri
            | Primitive::Boolean
            | Primitive::Decimal
            | Primitive::HexBinary => {
                let mut spellings: Vec<String> = self.values().filter_map(spellings).collect();
                spellings.sort_unstable();
                match spellings.is_empty() {
                    true => Language::NOTHING,
                    false => Language::Pattern(spellings.join("|")),
                }
            }
            Primitive::QualifiedName | Primitive::Notation => estimate.unknown(),
            _ if estimate == Estimate::Subset => {
                let is_listed = |text: &&String| {
                    let value = primitive.value(text, None);
                    value.is_ok_and(|value| self.values().any(|listed| *listed == value))
                };
                Language::one_of(self.written.iter().filter(is_listed))
            }
            _ => Language::EVERYTHING,
        }
    }
}

/// An expression for the ways to write the number whose shortest numeral is given.
fn numerals_of(numeral: &str) -> String {
    let sign = match numeral {
        "0" => "[-+]?",
        _ if numeral.starts_with('-') => "-",
        _ => r"\+?",
    };
    match numeral.trim_start_matches(['-', '0']).split_once('.') {
        Some((whole, fraction)) => format!(r"{sign}0*{whole}\.{fraction}0*"),
        None => format!(r"{sign}0*{}(\.0*)?", numeral.trim_start_matches(['-', '0'])),
    }
}
