//! Facets: how a restriction narrows a simple type, and whether a value passes.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::decimal::{Decimal, is_digits};
use super::pattern::Pattern;
use super::{Primitive, Rejection, SimpleType, Value, Variety};
use crate::grammar::Bindings;
use crate::grammar::lexical::{is_name, is_name_token};
use crate::grammar::namespace::is_local_name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Facet {
    Length,
    MinLength,
    MaxLength,
    Pattern,
    Enumeration,
    WhiteSpace,
    MinInclusive,
    MinExclusive,
    MaxInclusive,
    MaxExclusive,
    TotalDigits,
    FractionDigits,
}

impl Facet {
    /// Each with the local name of the element that sets it.
    const ALL: [(Facet, &str); 12] = [
        (Facet::Length, "length"),
        (Facet::MinLength, "minLength"),
        (Facet::MaxLength, "maxLength"),
        (Facet::Pattern, "pattern"),
        (Facet::Enumeration, "enumeration"),
        (Facet::WhiteSpace, "whiteSpace"),
        (Facet::MinInclusive, "minInclusive"),
        (Facet::MinExclusive, "minExclusive"),
        (Facet::MaxInclusive, "maxInclusive"),
        (Facet::MaxExclusive, "maxExclusive"),
        (Facet::TotalDigits, "totalDigits"),
        (Facet::FractionDigits, "fractionDigits"),
    ];

    pub fn named(name: &str) -> Option<Facet> {
        Facet::ALL.into_iter().find(|(_, own)| *own == name).map(|(facet, _)| facet)
    }

    /// Whether it takes the place of `old` when that gives way.
    pub(crate) fn replaces(self, old: Facet) -> bool {
        let inclusive = match old {
            Facet::MinExclusive => Facet::MinInclusive,
            Facet::MaxExclusive => Facet::MaxInclusive,
            Facet::Length => Facet::MinLength,
            _ => old,
        };
        self == old || self == inclusive
    }

    pub fn name(self) -> &'static str {
        Facet::ALL[self as usize].1
    }

    fn applies_to(self, variety: &Variety) -> bool {
        use Facet::*;
        match (self, variety) {
            (_, Variety::Atomic(Primitive::Any)) => false,
            (Pattern | Enumeration, _) => true,
            (_, Variety::Union(_)) => false,
            (WhiteSpace, _) | (Length | MinLength | MaxLength, Variety::List(_)) => true,
            (_, Variety::List(_)) => false,
            (Length | MinLength | MaxLength, Variety::Atomic(it)) => it.has_length(),
            (TotalDigits | FractionDigits, Variety::Atomic(it)) => *it == Primitive::Decimal,
            (_, Variety::Atomic(it)) => it.is_ordered(),
        }
    }
}

/// All the facets that hold for a type.
#[derive(Clone, Default, PartialEq)]
pub struct Facets {
    pub white_space: WhiteSpace,
    pub min_length: u64,
    pub max_length: Option<u64>,
    pub lower: Option<Bound>,
    pub upper: Option<Bound>,
    pub total_digits: Option<u64>,
    pub fraction_digits: Option<u64>,
    pub enumeration: Option<Arc<Enumeration>>,
    /// One for each restriction that has any. A text must match them all.
    pub patterns: Vec<Arc<Pattern>>,
    pub spelling: Option<Spelling>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum WhiteSpace {
    #[default]
    Preserve,
    /// Tabs and line ends become spaces.
    Replace,
    /// Runs of white space become one space, or none at either end.
    Collapse,
}

#[derive(Clone, PartialEq)]
pub struct Bound {
    pub written: String,
    pub value: Value,
    pub inclusive: bool,
}

#[derive(Default, PartialEq)]
pub struct Enumeration {
    pub written: Vec<String>,
    texts: FxHashSet<String>,
    values: FxHashSet<Value>,
}

/// The patterns of the built-in types, which need no regular expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    Integer,
    Language,
    NameToken,
    Name,
    LocalName,
}

impl WhiteSpace {
    pub fn apply(self, text: &str) -> Cow<'_, str> {
        const BREAKS: [char; 3] = ['\t', '\n', '\r'];
        let text = if self == WhiteSpace::Collapse { text.trim_ascii() } else { text };
        match self {
            WhiteSpace::Replace if text.contains(BREAKS) => text.replace(BREAKS, " ").into(),
            WhiteSpace::Collapse if text.bytes().any(|byte| byte <= b' ') => {
                text.split_ascii_whitespace().collect::<Vec<_>>().join(" ").into()
            }
            _ => text.into(),
        }
    }
}

impl Spelling {
    fn fits(self, text: &str) -> bool {
        match self {
            Spelling::Integer => !text.contains('.'),
            Spelling::Language => text.split('-').enumerate().all(|(index, part)| {
                let is_legal =
                    |it: u8| it.is_ascii_alphabetic() || index > 0 && it.is_ascii_digit();
                (1..=8).contains(&part.len()) && part.bytes().all(is_legal)
            }),
            Spelling::NameToken => is_name_token(text),
            Spelling::Name => is_name(text),
            Spelling::LocalName => is_local_name(text),
        }
    }
}

impl Bound {
    pub(super) fn at(integer: i128) -> Option<Bound> {
        let written = integer.to_string();
        let value = Value::Decimal(Decimal::parse(&written)?);
        Some(Bound { written, value, inclusive: true })
    }

    /// Whether `value` is on the side of the bound that `inward` names.
    fn admits(&self, value: &Value, inward: Ordering) -> bool {
        value.compare(&self.value).is_some_and(|it| it == inward || it.is_eq() && self.inclusive)
    }

    /// Whether everything within `other` is within this bound.
    pub(super) fn covers(&self, other: &Bound, inward: Ordering) -> bool {
        self.admits(&other.value, inward) || !other.inclusive && self.value == other.value
    }
}

impl Facets {
    /// Checks a normalised text and its value. Unless `prefixes_known`, a listed name is taken to
    /// mean what it means in the schema.
    pub(super) fn check(
        &self,
        text: &str,
        value: &Value,
        prefixes_known: bool,
    ) -> Result<(), Rejection> {
        let is_listed = |it: &Enumeration| {
            it.values.contains(value) || !prefixes_known && it.texts.contains(text)
        };
        let has_digits = match value {
            Value::Decimal(number) => {
                self.total_digits.is_none_or(|most| number.total_digits() <= most)
                    && self.fraction_digits.is_none_or(|most| number.fraction_digits() <= most)
            }
            _ => true,
        };
        let fits = has_digits
            && self.enumeration.as_deref().is_none_or(is_listed)
            && value.length().is_none_or(|length| self.has_length(length))
            && self.lower.as_ref().is_none_or(|it| it.admits(value, Ordering::Greater))
            && self.upper.as_ref().is_none_or(|it| it.admits(value, Ordering::Less));
        if fits { self.check_spelling(text) } else { Err(Rejection::Invalid) }
    }

    /// The same for a string, which is its own value.
    pub(super) fn check_string(&self, text: &str) -> Result<(), Rejection> {
        let counts = self.min_length > 0 || self.max_length.is_some();
        let fits = self.enumeration.as_ref().is_none_or(|it| it.texts.contains(text))
            && (!counts || self.has_length(text.chars().count()));
        if fits { self.check_spelling(text) } else { Err(Rejection::Invalid) }
    }

    fn has_length(&self, length: usize) -> bool {
        (self.min_length..=self.max_length.unwrap_or(u64::MAX)).contains(&(length as u64))
    }

    fn check_spelling(&self, text: &str) -> Result<(), Rejection> {
        if self.spelling.is_some_and(|spelling| !spelling.fits(text)) {
            return Err(Rejection::Invalid);
        }
        self.patterns.iter().try_for_each(|pattern| pattern.check(text))
    }

    pub(super) fn restricting(
        base: &SimpleType,
        written: &[(Facet, &str)],
        bindings: Option<&Bindings>,
    ) -> Result<Facets, (usize, String)> {
        let mut facets = base.facets().clone();
        let (mut listed, mut pattern) = (Enumeration::default(), Pattern::default());
        // `length` comes last, since the limits on length that are repeated beside it are looser.
        let mut ordered: Vec<_> = written.iter().enumerate().collect();
        ordered.sort_by_key(|(_, (facet, _))| *facet == Facet::Length);
        for (index, &(facet, text)) in ordered {
            let outcome = match facet {
                _ if !facet.applies_to(base.variety()) => Err(format!(
                    "this facet does not apply to {} (cos-applicable-facets)",
                    base.title()
                )),
                Facet::Pattern => pattern.add_alternative(text),
                Facet::Enumeration => listed.add(base, text, bindings),
                _ => facets.narrow(base, facet, text.trim_ascii()),
            };
            outcome.map_err(|reason| (index, reason))?;
        }
        if !listed.written.is_empty() {
            facets.enumeration = Some(Arc::new(listed));
        }
        if !pattern.written.is_empty() {
            facets.patterns.push(Arc::new(pattern));
        }
        Ok(facets)
    }

    fn narrow(&mut self, base: &SimpleType, facet: Facet, text: &str) -> Result<(), String> {
        let narrows = match facet {
            Facet::Length => {
                self.narrow(base, Facet::MinLength, text)?;
                return self.narrow(base, Facet::MaxLength, text);
            }
            Facet::MinLength => {
                std::mem::replace(&mut self.min_length, count(text)?) <= count(text)?
            }
            Facet::MaxLength => lower_to(&mut self.max_length, count(text)?),
            Facet::TotalDigits => lower_to(&mut self.total_digits, count(text)?),
            Facet::FractionDigits => lower_to(&mut self.fraction_digits, count(text)?),
            Facet::WhiteSpace => {
                std::mem::replace(&mut self.white_space, white_space(text)?) <= self.white_space
            }
            _ => self.set_bound(base, facet, text)?,
        };
        let ends = self.lower.as_ref().zip(self.upper.as_ref());
        if !narrows {
            Err(format!(
                "\"{text}\" allows more than the base type, {} (cos-st-restricts)",
                base.title()
            ))
        } else if self.max_length.is_some_and(|most| most < self.min_length) {
            Err("the least length is above the greatest".to_owned())
        } else if ends.is_some_and(|it| it.0.value.compare(&it.1.value) == Some(Ordering::Greater))
        {
            Err("the lower bound is above the upper bound".to_owned())
        } else {
            Ok(())
        }
    }

    /// Sets a bound, and tells whether it is within the one that it replaces.
    fn set_bound(&mut self, base: &SimpleType, facet: Facet, text: &str) -> Result<bool, String> {
        let value = match base.variety() {
            Variety::Atomic(primitive) if self.spelling.is_none_or(|it| it.fits(text)) => {
                primitive.value(text, None).ok()
            }
            _ => None,
        };
        let value = value.ok_or_else(|| not_a_value(text, base))?;
        let inclusive = matches!(facet, Facet::MinInclusive | Facet::MaxInclusive);
        let (end, inward) = match facet {
            Facet::MinInclusive | Facet::MinExclusive => (&mut self.lower, Ordering::Greater),
            _ => (&mut self.upper, Ordering::Less),
        };
        let new = Bound { written: text.to_owned(), value, inclusive };
        let narrows = end.as_ref().is_none_or(|old| old.covers(&new, inward));
        *end = Some(new);
        Ok(narrows)
    }
}

impl Enumeration {
    /// In no particular order.
    pub(super) fn values(&self) -> impl Iterator<Item = &Value> {
        self.values.iter()
    }

    fn add(
        &mut self,
        base: &SimpleType,
        text: &str,
        bindings: Option<&Bindings>,
    ) -> Result<(), String> {
        self.values.insert(base.value(text, bindings).map_err(|_| not_a_value(text, base))?);
        let text = base.normalise(text).into_owned();
        if self.texts.insert(text.clone()) {
            self.written.push(text);
        }
        Ok(())
    }
}

fn not_a_value(text: &str, base: &SimpleType) -> String {
    format!("\"{text}\" is not a value of the base type, {base}")
}

/// Sets `most`, and tells whether that did not raise it.
fn lower_to(most: &mut Option<u64>, new: u64) -> bool {
    most.replace(new).is_none_or(|old| new <= old)
}

fn count(text: &str) -> Result<u64, String> {
    match text.strip_prefix('+').unwrap_or(text) {
        digits if !digits.is_empty() && is_digits(digits) => Ok(digits.parse().unwrap_or(u64::MAX)),
        _ => Err(format!("expected a whole number, not \"{text}\"")),
    }
}

fn white_space(text: &str) -> Result<WhiteSpace, String> {
    match text {
        "preserve" => Ok(WhiteSpace::Preserve),
        "replace" => Ok(WhiteSpace::Replace),
        "collapse" => Ok(WhiteSpace::Collapse),
        _ => Err(format!("expected preserve, replace or collapse, not \"{text}\"")),
    }
}
