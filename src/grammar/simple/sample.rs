//! Sample values, and the texts at a type's edges that tell it from another.

use indexmap::IndexSet;

use super::texts::{Estimate, Language, Search};
use super::{Primitive, SimpleType, Value, Variety};
use crate::grammar::Bindings;

/// Longer texts are not made.
const LONGEST: u64 = 100_000;
/// The texts in use that a search for a further one steers clear of.
const MOST_AVOIDED: usize = 100;

impl Primitive {
    /// Texts of every shape, the plainest first.
    fn examples(self) -> &'static [&'static str] {
        match self {
            Primitive::Any | Primitive::String => &["x", "1", "x x", "?", "", "%", "x:x", "x\tx"],
            Primitive::Boolean => &["true", "false", "1", "0"],
            Primitive::Decimal => &["1", "0", "-1", "0.5", "-0.5", "1.0", "01", "+1", "0.0001"],
            Primitive::Float | Primitive::Double => {
                &["1", "0", "-1", "0.5", "1e1", "INF", "-INF", "NaN", "1e-60", "-1e-60"]
            }
            Primitive::Duration => &["P1D", "PT0S", "PT1S", "P1M", "-P1D", "P99999Y", "-P99999Y"],
            Primitive::DateTime => {
                &["2000-01-01T00:00:00", "2000-01-01T00:00:00Z", "2000-01-01T00:00:00.5+01:00"]
            }
            Primitive::Time => {
                &["12:00:00", "12:00:00Z", "00:00:00", "23:59:59.9", "12:00:00+01:00"]
            }
            Primitive::Date => &["2000-01-01", "2000-01-01Z", "2000-01-01+01:00"],
            Primitive::YearMonth => &["2000-01", "2000-01Z"],
            Primitive::Year => &["2000", "2000Z"],
            Primitive::MonthDay => &["--01-01", "--12-31", "--06-15", "--06-15Z"],
            Primitive::Day => &["---01", "---31", "---15", "---15Z"],
            Primitive::Month => &["--01", "--12", "--06", "--06Z"],
            Primitive::HexBinary => &["0A", ""],
            Primitive::Base64Binary => &["AA==", "AAAA", ""],
            Primitive::Uri => &["x", "urn:example:x", "x/x", ""],
            Primitive::QualifiedName | Primitive::Notation => &["x", "xml:x"],
        }
    }

    fn of_length(self, length: usize) -> String {
        match self {
            Primitive::HexBinary => "0A".repeat(length),
            Primitive::Base64Binary => "AAAA".repeat(length / 3) + ["", "AA==", "AAA="][length % 3],
            _ => "x".repeat(length),
        }
    }
}

impl SimpleType {
    /// A plain text that is valid, if one can be found.
    pub fn sample(&self) -> Option<String> {
        let listed = || self.enumeration()?.iter().find(|text| self.accepts(text)).cloned();
        let near = || self.edges(self).into_iter().find(|text| self.accepts(text));
        let searched = || match self.texts(Estimate::Superset).search(|text| self.accepts(text)) {
            Search::Found(text) => Some(text),
            Search::None | Search::GaveUp => None,
        };
        self.0.sample.get_or_init(|| listed().or_else(near).or_else(searched)).clone()
    }

    /// A text that all of `types` accept and that `suits`, with a value that none of `taken` has.
    pub fn common_sample(
        types: &[SimpleType],
        taken: &IndexSet<String>,
        suits: impl Fn(&str) -> bool,
    ) -> Option<String> {
        let latest = || taken.iter().rev().take(MOST_AVOIDED);
        let serves = |text: &str| {
            let is_other =
                |simple: &SimpleType| latest().all(|old| !simple.is_same_value(text, old));
            !taken.contains(text)
                && types.iter().all(|simple| simple.accepts(text) && is_other(simple))
                && suits(text)
        };
        let number = taken.len() + 1;
        let mut plain: Vec<String> = types.iter().filter_map(SimpleType::sample).collect();
        for sample in plain.clone() {
            plain.push(format!("{sample}{number}"));
            plain.extend(shifted(&sample, taken.len() as i128));
        }
        plain.extend(types.iter().flat_map(|simple| simple.edges(simple)));
        if let Some(text) = plain.into_iter().find(|text| !text.is_empty() && serves(text)) {
            return Some(text);
        }
        let common = Language::all(types.iter().map(|simple| simple.texts(Estimate::Superset)));
        let used = Language::one_of(latest()).normalised(super::WhiteSpace::Collapse);
        match common.without(used).search(serves) {
            Search::Found(text) => Some(text),
            Search::None | Search::GaveUp => None,
        }
    }

    /// The values that the type lists, or else those that its parts do.
    pub(super) fn listed_texts(&self) -> Vec<String> {
        let texts: IndexSet<String> = match (self.enumeration(), self.variety()) {
            (Some(listed), _) => return listed.to_vec(),
            (None, Variety::Atomic(_)) => return Vec::new(),
            (None, Variety::List(item)) => return item.listed_texts(),
            (None, Variety::Union(members)) => {
                members.iter().flat_map(SimpleType::listed_texts).collect()
            }
        };
        texts.into_iter().collect()
    }

    /// The prefix of a qualified name that the type lists, and its namespace in the schema.
    pub fn binding_in<'a>(&self, text: &'a str) -> Option<(&'a str, String)> {
        let text = text.split_ascii_whitespace().next()?;
        let (prefix, local) = text.split_once(':').unwrap_or(("", text));
        let Some(listed) = &self.facets().enumeration else {
            return match self.variety() {
                Variety::Atomic(_) => None,
                Variety::List(item) => item.binding_in(text),
                Variety::Union(members) => members.iter().find_map(|one| one.binding_in(text)),
            };
        };
        let namespaces = listed.values().filter_map(|value| match value {
            Value::Name(namespace, own) if own == local => Some(namespace),
            _ => None,
        });
        Some((prefix, namespaces.min()?.clone()))
    }

    pub(super) fn bindings_for(&self, text: &str) -> Option<Bindings> {
        let (prefix, namespace) = self.binding_in(text)?;
        let mut bindings = Bindings::default();
        bindings.bind(prefix, &namespace);
        Some(bindings)
    }

    /// Texts of this type's kind, on both sides of each limit that `limited` sets. Not all are valid.
    pub(super) fn edges(&self, limited: &SimpleType) -> Vec<String> {
        let facets = limited.facets();
        let mut texts = self.enumeration().unwrap_or_default().to_vec();
        let ends = [Some(facets.min_length), facets.max_length].into_iter().flatten();
        let lengths = ends.filter(|&end| (1..LONGEST).contains(&end)).map(|end| end as usize);
        let lengths = lengths.flat_map(|end| [end, end - 1, end + 1]);
        match self.variety() {
            Variety::Union(members) => {
                texts.extend(members.iter().filter_map(SimpleType::sample));
                texts.extend(members.iter().flat_map(|member| member.edges(limited)));
            }
            Variety::List(item) => {
                let one = item.sample().unwrap_or_default();
                let counts = [1, 2, 0].into_iter().chain(lengths);
                texts.extend(counts.map(|count| vec![one.as_str(); count].join(" ")));
                let inner =
                    if let Variety::List(inner) = limited.variety() { inner } else { limited };
                let least = vec![
                    one.as_str();
                    self.facets().min_length.min(LONGEST).saturating_sub(1) as usize
                ];
                texts.extend(
                    item.edges(inner)
                        .iter()
                        .map(|edge| [&[edge.as_str()], &least[..]].concat().join(" ")),
                );
            }
            Variety::Atomic(primitive) => {
                texts.extend(primitive.examples().iter().map(|&text| text.to_owned()));
                texts.extend(lengths.map(|length| primitive.of_length(length)));
                let bounds = [&facets.lower, &facets.upper].into_iter().flatten();
                texts.extend(bounds.flat_map(|bound| around(&bound.written)));
                let digits = [facets.total_digits, facets.fraction_digits].into_iter().flatten();
                for zeros in digits.map(|count| "0".repeat(count.min(LONGEST) as usize)) {
                    texts.extend([
                        format!("1{zeros}"),
                        format!("-1{zeros}"),
                        format!("0.{zeros}1"),
                    ]);
                }
            }
        }
        texts
    }
}

/// A bound, and texts just and far beside it. The leading number may also be a year.
fn around(bound: &str) -> Vec<String> {
    let digits = bound.bytes().skip(1).take_while(u8::is_ascii_digit).count() + 1;
    let (head, tail) = bound.split_at_checked(digits).unwrap_or((bound, ""));
    let mut texts = vec![bound.to_owned()];
    if let Ok(whole) = head.parse::<i128>() {
        for near in [whole.saturating_add(1), whole.saturating_sub(1), whole] {
            let width = head.len();
            texts.extend([near.to_string(), format!("{near:0width$}{tail}"), format!("{near}.5")]);
            texts.push(format!("{near}.999999"));
        }
    }
    let point = if bound.contains('.') { "" } else { "." };
    texts.extend([format!("{bound}{point}000001"), format!("{bound}0")]);
    let beside: Vec<String> = [1, -1].into_iter().flat_map(|step| shifted(bound, step)).collect();
    let zoned = |text: &str| ["Z", "+14:00", "-14:00"].map(|zone| format!("{text}{zone}"));
    let in_zones: Vec<String> = beside.iter().flat_map(|text| zoned(text)).collect();
    texts.extend(beside.into_iter().chain(zoned(bound)).chain(in_zones));
    texts.extend(bound.strip_suffix('Z').map(str::to_owned));
    texts
}

/// `text` with `step` added to one of its numbers, for each of them from the last to the first.
fn shifted(text: &str, step: i128) -> Vec<String> {
    let (mut texts, mut end) = (Vec::new(), text.len());
    while let Some(last) = text[..end].rfind(|character: char| character.is_ascii_digit()) {
        end = text[..=last].trim_end_matches(|character: char| character.is_ascii_digit()).len();
        let (number, width) = (text[end..=last].parse::<i128>(), last + 1 - end);
        if let Ok(number @ 0..) = number.map(|number| number.saturating_add(step)) {
            texts.push(format!("{}{number:0width$}{}", &text[..end], &text[last + 1..]));
        }
    }
    texts
}
