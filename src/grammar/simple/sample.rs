//! Sample values, and the texts at a type's edges that tell it from another.

use super::texts::{Search, search};
use super::{Primitive, SimpleType, Variety};

/// Longer texts are not made.
const LONGEST: u64 = 100_000;

impl Primitive {
    /// Texts of every shape, the plainest first.
    fn examples(self) -> &'static [&'static str] {
        match self {
            Primitive::Any | Primitive::String => &["x", "1", "x x", "?", "", "%", "x:x", "x\tx"],
            Primitive::Boolean => &["true", "false", "1", "0"],
            Primitive::Decimal => &["1", "0", "-1", "0.5", "-0.5", "1.0", "01", "+1", "0.0001"],
            Primitive::Float | Primitive::Double => {
                &["1", "0", "-1", "0.5", "1e1", "INF", "-INF", "NaN"]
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
        let listed = || self.enumeration()?.iter().find(|it| self.accepts(it)).cloned();
        let near = || self.edges(self).into_iter().find(|text| self.accepts(text));
        // Most patterns have an ASCII text, which is found among far fewer states.
        let searched = || self.matching("[ -~]*").or_else(|| self.matching("(?s:.*)"));
        self.0.sample.get_or_init(|| listed().or_else(near).or_else(searched)).clone()
    }

    fn matching(&self, expression: &str) -> Option<String> {
        match search(&[self.expressions(), vec![expression.to_owned()]].concat(), None) {
            Search::Found(text) if self.accepts(&text) => Some(text),
            _ => None,
        }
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
                        .map(|it| [&[it.as_str()], &least[..]].concat().join(" ")),
                );
            }
            Variety::Atomic(primitive) => {
                texts.extend(primitive.examples().iter().map(|&it| it.to_owned()));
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
    texts
}
