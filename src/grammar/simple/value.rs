//! The primitive types, and the values that their texts stand for.

use std::cmp::Ordering;

use super::Rejection;
use super::decimal::{Decimal, is_digits};
use super::time::{Duration, Moment};
use crate::grammar::Bindings;
use crate::grammar::namespace::split_prefix;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    /// `anySimpleType`.
    Any,
    String,
    Boolean,
    Decimal,
    Float,
    Double,
    Duration,
    DateTime,
    Time,
    Date,
    YearMonth,
    Year,
    MonthDay,
    Day,
    Month,
    HexBinary,
    Base64Binary,
    Uri,
    QualifiedName,
    Notation,
}

/// Values of different primitive types are never equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Text(String),
    Uri(String),
    Boolean(bool),
    Decimal(Decimal),
    /// The bits of a double, with one zero and one NaN.
    Float(Primitive, u64),
    Duration(Duration),
    Moment(Primitive, Moment),
    Binary(Primitive, Vec<u8>),
    /// A namespace and a local name.
    Name(String, String),
    List(Vec<Value>),
}

impl Primitive {
    pub const ALL: [(&str, Primitive); 20] = [
        ("anySimpleType", Primitive::Any),
        ("string", Primitive::String),
        ("boolean", Primitive::Boolean),
        ("decimal", Primitive::Decimal),
        ("float", Primitive::Float),
        ("double", Primitive::Double),
        ("duration", Primitive::Duration),
        ("dateTime", Primitive::DateTime),
        ("time", Primitive::Time),
        ("date", Primitive::Date),
        ("gYearMonth", Primitive::YearMonth),
        ("gYear", Primitive::Year),
        ("gMonthDay", Primitive::MonthDay),
        ("gDay", Primitive::Day),
        ("gMonth", Primitive::Month),
        ("hexBinary", Primitive::HexBinary),
        ("base64Binary", Primitive::Base64Binary),
        ("anyURI", Primitive::Uri),
        ("QName", Primitive::QualifiedName),
        ("NOTATION", Primitive::Notation),
    ];

    pub fn has_length(self) -> bool {
        use Primitive::{Base64Binary, HexBinary, Notation, QualifiedName, String, Uri};
        matches!(self, String | HexBinary | Base64Binary | Uri | QualifiedName | Notation)
    }

    /// Whether a value is its own normalised text.
    pub fn is_text(self) -> bool {
        matches!(self, Primitive::Any | Primitive::String | Primitive::Uri)
    }

    pub fn is_ordered(self) -> bool {
        !self.has_length() && !matches!(self, Primitive::Any | Primitive::Boolean)
    }

    /// The value of a normalised text. Without `bindings`, a prefix stands for itself.
    pub(super) fn value(self, text: &str, bindings: Option<&Bindings>) -> Result<Value, Rejection> {
        let value = match self {
            Primitive::Any | Primitive::String => Some(Value::Text(text.to_owned())),
            Primitive::Boolean => match text {
                "true" | "1" => Some(Value::Boolean(true)),
                "false" | "0" => Some(Value::Boolean(false)),
                _ => None,
            },
            Primitive::Decimal => Decimal::parse(text).map(Value::Decimal),
            Primitive::Float | Primitive::Double => {
                self.float(text).map(|it| Value::Float(self, (it + 0.0).to_bits()))
            }
            Primitive::Duration => Some(Value::Duration(Duration::parse(text)?)),
            Primitive::HexBinary => hexadecimal(text).map(|it| Value::Binary(self, it)),
            Primitive::Base64Binary => base64(text).map(|it| Value::Binary(self, it)),
            Primitive::Uri => is_uri(text).then(|| Value::Uri(text.to_owned())),
            Primitive::QualifiedName | Primitive::Notation => qualified_name(text, bindings),
            _ => Some(Value::Moment(self, Moment::parse(self, text)?)),
        };
        value.ok_or(Rejection::Invalid)
    }

    fn float(self, text: &str) -> Option<f64> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let exponent = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        let is_legal = matches!(text, "INF" | "-INF" | "NaN")
            || Decimal::parse(mantissa).is_some() && is_digits(exponent);
        match self {
            _ if !is_legal => None,
            Primitive::Float => text.parse::<f32>().ok().map(f64::from),
            _ => text.parse().ok(),
        }
    }
}

impl Value {
    /// `None` where neither value is the greater, and they are not equal.
    pub fn compare(&self, other: &Value) -> Option<Ordering> {
        match (self, other) {
            _ if self == other => Some(Ordering::Equal),
            (Value::Decimal(one), Value::Decimal(other)) => Some(one.cmp(other)),
            (Value::Float(_, one), Value::Float(_, other)) => {
                f64::from_bits(*one).partial_cmp(&f64::from_bits(*other))
            }
            (Value::Duration(one), Value::Duration(other)) => one.compare(other),
            (Value::Moment(_, one), Value::Moment(_, other)) => one.compare(other),
            _ => None,
        }
    }

    /// What the length facets count: characters, bytes or items.
    pub fn length(&self) -> Option<usize> {
        match self {
            Value::Text(text) | Value::Uri(text) => Some(text.chars().count()),
            Value::Binary(_, bytes) => Some(bytes.len()),
            Value::List(items) => Some(items.len()),
            _ => None,
        }
    }
}

fn qualified_name(text: &str, bindings: Option<&Bindings>) -> Option<Value> {
    let (prefix, local) = split_prefix(text)?;
    let namespace = bindings.map_or(Some(prefix), |it| it.namespace_of(prefix))?;
    Some(Value::Name(namespace.to_owned(), local.to_owned()))
}

fn hexadecimal(text: &str) -> Option<Vec<u8>> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let byte = |pair: &[u8]| Some((digit(&pair[0])? * 16 + digit(pair.get(1)?)?) as u8);
    text.as_bytes().chunks(2).map(byte).collect()
}

fn base64(text: &str) -> Option<Vec<u8>> {
    let symbols = text.replace(' ', "");
    let data = symbols.trim_end_matches('=');
    if !symbols.len().is_multiple_of(4) || symbols.len() - data.len() > 2 {
        return None;
    }
    let (mut bytes, mut pending, mut bits) = (Vec::new(), 0_u32, 0);
    for symbol in data.bytes() {
        let sextet = match symbol {
            b'A'..=b'Z' => symbol - b'A',
            b'a'..=b'z' => symbol - b'a' + 26,
            b'0'..=b'9' => symbol - b'0' + 52,
            b'+' => 62,
            b'/' => 63,
            _ => return None,
        };
        (pending, bits) = (pending << 6 | u32::from(sextet), bits + 6);
        if bits >= 8 {
            bits -= 8;
            bytes.push((pending >> bits) as u8);
            pending &= (1 << bits) - 1;
        }
    }
    (pending == 0).then_some(bytes)
}

/// Most characters can be escaped into a URI. What cannot be mended is a stray `%`, a second `#`,
/// or a colon after something that is no scheme.
fn is_uri(text: &str) -> bool {
    let is_escape = |rest: &str| rest.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|first: char| first.is_ascii_alphabetic())
            && scheme.chars().all(|it| it.is_ascii_alphanumeric() || "+-.".contains(it))
    };
    let first_segment = text.split(['/', '?', '#']).next().unwrap_or_default();
    text.split('%').skip(1).all(is_escape)
        && text.matches('#').count() < 2
        && first_segment.split_once(':').is_none_or(|(scheme, _)| is_scheme(scheme))
}
