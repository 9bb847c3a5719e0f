//! Decimal numbers of any size.

use std::cmp::Ordering;
use std::fmt;

/// A number by its digits, without leading or trailing zeros. Zero is not negative.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Decimal {
    negative: bool,
    whole: String,
    fraction: String,
}

pub fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

impl Decimal {
    pub fn parse(text: &str) -> Option<Decimal> {
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        if whole.len() + fraction.len() == 0 || !is_digits(whole) || !is_digits(fraction) {
            return None;
        }
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        let negative = text.starts_with('-') && whole.len() + fraction.len() > 0;
        Some(Decimal { negative, whole: whole.to_owned(), fraction: fraction.to_owned() })
    }

    pub fn total_digits(&self) -> u64 {
        (self.whole.len() + self.fraction.len()) as u64
    }

    pub fn fraction_digits(&self) -> u64 {
        self.fraction.len() as u64
    }

    fn magnitude(&self) -> (usize, &str, &str) {
        (self.whole.len(), &self.whole, &self.fraction)
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Decimal) -> Ordering {
        let by_magnitude = self.magnitude().cmp(&other.magnitude());
        let among_like = if self.negative { by_magnitude.reverse() } else { by_magnitude };
        other.negative.cmp(&self.negative).then(among_like)
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Decimal) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.negative { "-" } else { "" };
        let point = if self.fraction.is_empty() { "" } else { "." };
        write!(out, "{sign}{:0>1}{point}{}", self.whole, self.fraction)
    }
}
