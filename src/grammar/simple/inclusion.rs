//! Whether every text of one simple type is valid under another.
//!
//! The facets of the one settle some facets of the other. The rest is a question about two regular
//! languages. A no is a text that has been tried on both types, and what is left is unknown.

use std::cmp::Ordering;

use super::facets::Bound;
use super::texts::{Estimate, Language, Search, next_float};
use super::{Facets, Primitive, Rejection, SimpleType, Value, Variety, WhiteSpace};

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
        let demands = self.demands_of(large);
        if demands == Language::EVERYTHING {
            return Containment::Holds;
        }
        let refutes = |text: &str| self.accepts(text) && self.is_refused_by(large, text);
        if let Some(text) = self.plain_suspects(large).find(|text| refutes(text)) {
            return Containment::Refuted(text);
        }
        if let Variety::Union(members) = self.variety() {
            match members.iter().map(|member| member.within(large)).find(Containment::is_open) {
                None => return Containment::Holds,
                Some(Containment::Refuted(text)) if refutes(&text) => {
                    return Containment::Refuted(text);
                }
                Some(_) => {}
            }
        }
        self.search_outside(&demands, refutes)
    }

    /// The values that this type lists, in itself or in its parts, and that `large` refuses.
    pub fn lost_values(&self, large: &SimpleType) -> Vec<String> {
        let mut lost = self.listed_texts();
        lost.retain(|text| self.accepts(text) && self.is_refused_by(large, text));
        lost
    }

    /// Looks for a text of this type that is outside `language` and that `refutes`.
    pub(super) fn search_outside(
        &self,
        language: &Language,
        refutes: impl Fn(&str) -> bool,
    ) -> Containment {
        let mut estimates = vec![self.texts(Estimate::Rough), self.texts(Estimate::Superset)];
        estimates.dedup();
        for own in estimates {
            match own.without(language.clone()).search(&refutes) {
                Search::None => return Containment::Holds,
                Search::Found(text) => return Containment::Refuted(text),
                Search::GaveUp => {}
            }
        }
        Containment::Unknown
    }

    /// A listed name is taken with its prefix bound as in this type's schema.
    fn is_refused_by(&self, large: &SimpleType, text: &str) -> bool {
        large.check(text, self.bindings_for(text).as_ref()) == Err(Rejection::Invalid)
    }

    /// Texts at the edges of both types, which are cheaper to try and plainer than a search's.
    fn plain_suspects(&self, large: &SimpleType) -> impl Iterator<Item = String> {
        let limiting =
            [large.clone(), self.clone()].into_iter().chain(large.members()).chain(self.members());
        let mut texts = Vec::from_iter(self.sample());
        texts.extend(self.listed_texts());
        texts.extend(limiting.flat_map(|limited| self.edges(&limited)));
        texts.retain(|text| self.accepts(text));
        let longest = large.facets().max_length.unwrap_or(0).min(100_000) as usize;
        let padded = texts.first().map(|text| format!("{text}{}", " ".repeat(longest + 1)));
        let respelt =
            |text: String| [format!("0{text}"), format!("{text} {text}"), format!(" {text}")];
        texts.clone().into_iter().chain(texts.into_iter().flat_map(respelt)).chain(padded)
    }

    /// A language such that `large` accepts each text of this type that is in it.
    fn demands_of(&self, large: &SimpleType) -> Language {
        let (own, theirs) = (self.facets(), large.facets());
        let is_base = |base: &SimpleType| base == large && theirs.white_space == own.white_space;
        if large.is_any_text() || self.ancestry().any(is_base) {
            return Language::EVERYTHING;
        }
        match (self.variety(), large.variety()) {
            (Variety::Union(members), _)
                if members.iter().all(|part| part.demands_of(large) == Language::EVERYTHING) =>
            {
                Language::EVERYTHING
            }
            (_, Variety::Union(members)) if large.is_plain_union() => {
                Language::any(members.iter().map(|member| self.demands_of(member)))
            }
            (Variety::Union(narrow), Variety::Union(wide))
                if wide.starts_with(narrow) && theirs.beyond(own) == Facets::default() =>
            {
                Language::EVERYTHING
            }
            (Variety::List(narrow), Variety::List(wide))
                if narrow == wide || theirs.enumeration.is_none() =>
            {
                let items = match narrow.within(wide) {
                    Containment::Holds => Language::EVERYTHING,
                    _ => wide.texts(Estimate::Subset),
                };
                theirs.beyond(own).list_texts(wide, items, Estimate::Subset)
            }
            (Variety::Atomic(_), Variety::List(item))
                if item.facets().white_space == WhiteSpace::Collapse
                    && self.within(item) == Containment::Holds =>
            {
                let lists = theirs.list_texts(item, Language::EVERYTHING, Estimate::Subset);
                let single = Language::Items(Box::new(Language::EVERYTHING), 0, Some(1));
                Language::any([Language::all([lists, single]), large.texts(Estimate::Subset)])
            }
            (Variety::Atomic(narrow), Variety::Atomic(wide)) => {
                atomic_demands((*narrow, own), (*wide, theirs)).normalised(theirs.white_space)
            }
            _ => large.texts(Estimate::Subset),
        }
    }
}

impl Containment {
    fn is_open(&self) -> bool {
        *self != Containment::Holds
    }
}

/// The same for two atomic types, on texts that are normalised for the second.
fn atomic_demands(
    (narrow, own): (Primitive, &Facets),
    (wide, theirs): (Primitive, &Facets),
) -> Language {
    let is_float = |primitive| matches!(primitive, Primitive::Float | Primitive::Double);
    let mut known = Facets::default();
    if own.white_space == theirs.white_space {
        (known.patterns, known.spelling) = (own.patterns.clone(), own.spelling);
    }
    // Taking out white space cannot make a text longer.
    if narrow.is_text() && wide.is_text() && own.white_space <= theirs.white_space {
        known.max_length = own.max_length;
    }
    let is_alike = narrow == wide && own.white_space == theirs.white_space;
    if is_alike {
        known = own.clone();
    } else if is_float(narrow) && is_float(wide) {
        known.lower = own.lower.as_ref().and_then(|bound| bound.rounded(wide, Ordering::Less));
        known.upper = own.upper.as_ref().and_then(|bound| bound.rounded(wide, Ordering::Greater));
    }
    let allowed = theirs.beyond(&known).atomic_texts(wide, Estimate::Subset);
    if is_alike { allowed } else { Language::all([wide.texts(Estimate::Subset), allowed]) }
}

impl Bound {
    /// A bound among the floats of kind `to` that holds for every numeral that this one admits.
    fn rounded(&self, to: Primitive, outward: Ordering) -> Option<Bound> {
        let Value::Float(from, bits) = self.value else { return None };
        let limit = f64::from_bits(bits);
        let limit = next_float(from, limit, outward);
        let limit = if to == Primitive::Float { f64::from(limit as f32) } else { limit };
        let value = Value::Float(to, (limit + 0.0).to_bits());
        limit.is_finite().then(|| Bound { written: limit.to_string(), value, inclusive: true })
    }
}

impl Facets {
    /// These facets without those that are `known` to hold, for values of one kind.
    fn beyond(&self, known: &Facets) -> Facets {
        let Facets {
            white_space,
            min_length,
            max_length,
            lower,
            upper,
            total_digits,
            fraction_digits,
            enumeration,
            patterns,
            spelling,
        } = self.clone();
        let patterns = patterns.into_iter().filter(|pattern| !known.patterns.contains(pattern));
        let of_texts = Facets {
            white_space,
            patterns: patterns.collect(),
            spelling: spelling.filter(|&spelling| Some(spelling) != known.spelling),
            ..Facets::default()
        };
        if let Some(listed) = &known.enumeration {
            let (given, wanted) = (known.of_values(), self.of_values());
            let passes = |facets: &Facets, value| facets.check("", value, true).is_ok();
            if listed.values().all(|value| passes(&wanted, value) || !passes(&given, value)) {
                return of_texts;
            }
        }
        let open_limit = |limit: Option<u64>, known: Option<u64>| {
            limit.filter(|&limit| known.is_none_or(|known| known > limit))
        };
        let open_bound = |bound: Option<Bound>, known: &Option<Bound>, inward| {
            bound.filter(|bound| !known.as_ref().is_some_and(|known| bound.covers(known, inward)))
        };
        Facets {
            min_length: if known.min_length < min_length { min_length } else { 0 },
            max_length: open_limit(max_length, known.max_length),
            lower: open_bound(lower, &known.lower, Ordering::Greater),
            upper: open_bound(upper, &known.upper, Ordering::Less),
            total_digits: open_limit(total_digits, known.total_digits),
            fraction_digits: open_limit(fraction_digits, known.fraction_digits),
            enumeration,
            ..of_texts
        }
    }

    /// The facets that do not depend on how a value is written.
    fn of_values(&self) -> Facets {
        Facets { patterns: Vec::new(), spelling: None, ..self.clone() }
    }
}
