//! Whether every text of one simple type is valid under another.
//!
//! A yes is proved from the facets, and from automata where spelling matters. A no is a text that
//! has been tried on both types. What is left is unknown.

use std::cmp::Ordering;

use super::facets::{Bound, Spelling};
use super::texts::{Search, one_of, search};
use super::{Facets, Primitive, Rejection, SimpleType, Variety};

/// A range of integers up to this size is compared value by value where that helps.
const WIDEST_LISTED: i128 = 1000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Containment {
    Holds,
    /// A text that only the first type accepts.
    Refuted(String),
    Unknown,
}

impl SimpleType {
    /// Whether `large` accepts every text that this type does. IDs and references are left aside.
    pub fn within(&self, large: &SimpleType) -> Containment {
        let mut proof = Proof::default();
        if proof.includes(large, self) {
            return Containment::Holds;
        }
        let limiting =
            [large.clone(), self.clone()].into_iter().chain(large.members()).chain(self.members());
        let mut texts = Vec::from_iter(self.sample());
        texts.extend(limiting.flat_map(|limited| self.edges(&limited)).chain(proof.suspects));
        texts.retain(|text| self.accepts(text));
        let longest = large.facets().max_length.unwrap_or(0).min(100_000) as usize;
        let respelt = texts
            .iter()
            .flat_map(|text| [format!(" {text}"), format!("0{text}"), format!("{text} {text}")]);
        let padded = texts.first().map(|text| format!("{text}{}", " ".repeat(longest + 1)));
        let mut tries = texts.iter().cloned().chain(respelt).chain(padded);
        let refutes = |text: &String| {
            large.check(text, None) == Err(Rejection::Invalid) && self.accepts(text)
        };
        tries.find(refutes).map_or(Containment::Unknown, Containment::Refuted)
    }

    fn is_plain_union(&self) -> bool {
        matches!(self.variety(), Variety::Union(_)) && *self.facets() == Facets::default()
    }

    /// The values as they may be written, if they are few.
    fn listed(&self) -> Option<Vec<String>> {
        let range = || {
            let (least, most) = self.facets().integer_range();
            let range = least.zip(most).filter(|it| it.1.saturating_sub(it.0) <= WIDEST_LISTED)?;
            Some((range.0..=range.1).map(|number| number.to_string()).collect())
        };
        self.enumeration().map(<[String]>::to_vec).or_else(range)
    }
}

#[derive(Default)]
struct Proof {
    /// Texts that the automata found against it.
    suspects: Vec<String>,
}

impl Proof {
    /// `false` says nothing.
    fn includes(&mut self, large: &SimpleType, small: &SimpleType) -> bool {
        let spacing = small.facets().white_space;
        if large.is_any_text()
            || small.ancestry().any(|it| it == large && it.facets().white_space == spacing)
        {
            return true;
        }
        let by_parts = match (large.variety(), small.variety()) {
            (Variety::Union(wide), Variety::Union(narrow)) if !large.is_plain_union() => {
                wide.starts_with(narrow) && small.facets().implies(large.facets())
            }
            (_, Variety::Union(members)) => members.iter().all(|it| self.includes(large, it)),
            (Variety::Union(members), _) => {
                large.is_plain_union() && members.iter().any(|it| self.includes(it, small))
            }
            (Variety::List(wide), Variety::List(narrow)) => {
                (wide == narrow || large.enumeration().is_none() && self.includes(wide, narrow))
                    && small.facets().implies(large.facets())
            }
            (Variety::List(item), Variety::Atomic(_)) => {
                let one = Facets { min_length: 1, max_length: Some(1), ..Facets::default() };
                one.implies(large.facets())
                    && self.includes(item, small)
                    && self.all_match(small, "[^ \t\n\r]+")
            }
            (Variety::Atomic(wide), Variety::Atomic(narrow)) => {
                self.atomic(large, *wide, small, *narrow)
            }
            (Variety::Atomic(_), Variety::List(_)) => false,
        };
        by_parts || self.value_by_value(large, small)
    }

    /// Different members of a union may take the different values of a short list.
    fn value_by_value(&mut self, large: &SimpleType, small: &SimpleType) -> bool {
        let Some(listed) = small.listed().filter(|it| it.len() > 1 && large.is_plain_union())
        else {
            return false;
        };
        let members = large.members();
        listed.iter().all(|text| {
            let (single, mut takers) =
                (small.only(text, None), members.iter().filter(|it| it.accepts(text)));
            single.enumeration().is_some_and(|it| it.len() == 1)
                && takers.any(|it| self.includes(it, &single))
        })
    }

    fn atomic(
        &mut self,
        large: &SimpleType,
        wide: Primitive,
        small: &SimpleType,
        narrow: Primitive,
    ) -> bool {
        let (outer, inner) = (large.facets(), small.facets());
        if let Some(listed) = small.enumeration().filter(|_| narrow.is_text()) {
            let is_taken = |text: &String| large.accepts(text) || !small.accepts(text);
            return inner.white_space <= outer.white_space && listed.iter().all(is_taken);
        }
        let mut demands = Vec::new();
        match outer.white_space.cmp(&inner.white_space) {
            Ordering::Less => return false,
            Ordering::Equal => {}
            // Taking out white space cannot make a text too long.
            Ordering::Greater if *outer == outer.only_longest() && wide == narrow => {
                return inner.only_longest().implies(&outer.only_longest());
            }
            Ordering::Greater => demands.push(outer.white_space.expression()),
        }
        if wide != narrow {
            let (expression, is_exact) = wide.expression();
            demands.push(expression);
            if !is_exact {
                return false;
            }
        }
        if wide.is_text() {
            let is_counted = narrow.is_text() && inner.has_lengths_within(outer);
            demands.extend((!is_counted).then(|| outer.length_expression()));
            demands.extend(large.enumeration().map(one_of));
        } else if !has_values_within(small, large) {
            return false;
        }
        demands.extend(
            outer.spelling.filter(|&it| Some(it) != inner.spelling).map(Spelling::expression),
        );
        let patterns = outer.patterns.iter().filter(|it| !inner.patterns.contains(it));
        demands.extend(patterns.map(|pattern| pattern.expression()));
        demands.iter().all(|demand| self.all_match(small, demand))
    }

    /// Whether every normalised text of `small` matches `demand`.
    fn all_match(&mut self, small: &SimpleType, demand: &str) -> bool {
        match search(&small.expressions(), Some(demand)) {
            Search::None => return true,
            Search::Found(text) => self.suspects.push(text),
            Search::GaveUp => {}
        }
        false
    }
}

/// Whether each value of one atomic type passes the facets of another, however it is spelt.
fn has_values_within(small: &SimpleType, large: &SimpleType) -> bool {
    let unspelt = Facets { patterns: Vec::new(), spelling: None, ..large.facets().clone() };
    if small.variety() != large.variety() {
        let is_integer = large.facets().spelling == Some(Spelling::Integer);
        let free = Facets { fraction_digits: is_integer.then_some(0), ..Facets::default() };
        return free.implies(&unspelt);
    }
    let passes = |text: &String| {
        small.value(text, None).is_ok_and(|it| unspelt.check(text, &it, true).is_ok())
    };
    small.facets().implies(&unspelt)
        || small.listed().is_some_and(|listed| listed.iter().all(passes))
}

impl Facets {
    /// Whether passing these facets means passing `other`, for values of one kind.
    fn implies(&self, other: &Facets) -> bool {
        let at_most =
            |own: Option<u64>, most: Option<u64>| most.is_none() || own.is_some() && own <= most;
        let (least, most) = self.integer_range();
        let is_within = |own: &Option<Bound>, end: Option<i128>, limit: &Option<Bound>, inward| {
            let tight = end.and_then(Bound::at);
            limit
                .as_ref()
                .is_none_or(|limit| own.iter().chain(&tight).any(|it| limit.covers(it, inward)))
        };
        let widest = least.zip(most).map(|it| it.0.unsigned_abs().max(it.1.unsigned_abs()));
        let digits = widest.map(|widest| widest.to_string().len() as u64);
        let is_listed = |listed| self.enumeration.as_ref().is_some_and(|own| own.is_subset(listed));
        self.has_lengths_within(other)
            && is_within(&self.lower, least, &other.lower, Ordering::Greater)
            && is_within(&self.upper, most, &other.upper, Ordering::Less)
            && (at_most(self.total_digits, other.total_digits)
                || at_most(digits, other.total_digits))
            && at_most(self.fraction_digits.or(self.total_digits), other.fraction_digits)
            && other.enumeration.as_deref().is_none_or(is_listed)
            && other.patterns.iter().all(|pattern| self.patterns.contains(pattern))
    }

    fn has_lengths_within(&self, other: &Facets) -> bool {
        self.min_length >= other.min_length
            && self.max_length.unwrap_or(u64::MAX) <= other.max_length.unwrap_or(u64::MAX)
    }

    fn only_longest(&self) -> Facets {
        Facets { white_space: self.white_space, max_length: self.max_length, ..Facets::default() }
    }

    /// The least and the greatest value of a type of integers.
    fn integer_range(&self) -> (Option<i128>, Option<i128>) {
        let nines = self.total_digits.and_then(|count| 10_i128.checked_pow(count.try_into().ok()?));
        let end = |bound: &Option<Bound>, inward: i128| {
            let Some(bound) = bound else { return nines.map(|power| (1 - power) * inward) };
            bound.written.parse::<i128>().ok()?.checked_add(if bound.inclusive {
                0
            } else {
                inward
            })
        };
        match self.fraction_digits {
            Some(0) => (end(&self.lower, 1), end(&self.upper, -1)),
            _ => (None, None),
        }
    }
}
