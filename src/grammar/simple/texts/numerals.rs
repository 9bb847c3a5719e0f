//! Automata that read a decimal numeral, and tell its order or count its digits.
//!
//! Both take for granted that the text is a numeral.

use std::cmp::Ordering;

/// The characters that these automata tell apart.
pub const CHARACTERS: &str = "0123456789+-.";

/// A number to compare with: its sign, and its digits without the zeros at either end.
#[derive(Clone, PartialEq)]
pub struct Threshold {
    negative: bool,
    whole: Vec<u8>,
    fraction: Vec<u8>,
}

/// What has been read of a numeral.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Reading {
    negative: bool,
    is_zero: bool,
    in_fraction: bool,
    /// The digits that count so far.
    digits: usize,
    /// How those compare with the threshold's, whatever the signs.
    order: Ordering,
    /// Whether no further digit can change that.
    is_settled: bool,
}

impl Reading {
    pub const START: Reading = Reading {
        negative: false,
        is_zero: true,
        in_fraction: false,
        digits: 0,
        order: Ordering::Equal,
        is_settled: false,
    };

    fn settled(self, order: Ordering) -> Reading {
        Reading { in_fraction: true, digits: 0, order, is_settled: true, ..self }
    }

    /// The reading after `character`, unless the number then has more than `most` digits.
    pub fn counting(self, character: char, most: usize) -> Option<Reading> {
        match character {
            '.' => Some(Reading { in_fraction: true, ..self }),
            '0' if !self.in_fraction && self.digits == 0 => Some(self),
            '0' if self.in_fraction && self.digits == most => Some(self),
            '0'..='9' => (self.digits < most).then(|| Reading { digits: self.digits + 1, ..self }),
            _ => Some(self),
        }
    }
}

impl Threshold {
    pub fn new(numeral: &str) -> Threshold {
        let unsigned = numeral.trim_start_matches(['+', '-']);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        let negative = numeral.starts_with('-') && whole.len() + fraction.len() > 0;
        Threshold { negative, whole: whole.into(), fraction: fraction.into() }
    }

    pub fn step(&self, mut reading: Reading, character: char) -> Reading {
        reading.is_zero &= !matches!(character, '1'..='9');
        match character {
            '-' => Reading { negative: true, ..reading },
            _ if reading.is_settled => reading,
            '.' => self.at_point(reading),
            '0'..='9' if reading.in_fraction => {
                let own = self.fraction.get(reading.digits).copied().unwrap_or(b'0');
                match (character as u8).cmp(&own) {
                    Ordering::Equal => {
                        Reading { digits: self.fraction.len().min(reading.digits + 1), ..reading }
                    }
                    order => reading.settled(order),
                }
            }
            '0'..='9' if !reading.is_zero => match self.whole.get(reading.digits) {
                Some(own) => {
                    let order = reading.order.then((character as u8).cmp(own));
                    Reading { digits: reading.digits + 1, order, ..reading }
                }
                None => reading.settled(Ordering::Greater),
            },
            _ => reading,
        }
    }

    fn at_point(&self, reading: Reading) -> Reading {
        match reading.digits.cmp(&self.whole.len()).then(reading.order) {
            Ordering::Equal => Reading { in_fraction: true, digits: 0, ..reading },
            order => reading.settled(order),
        }
    }

    /// How the numeral that ends with this reading compares with the threshold.
    pub fn order(&self, reading: Reading) -> Ordering {
        let end = if reading.in_fraction { reading } else { self.at_point(reading) };
        let by_size = if end.is_settled { end.order } else { end.digits.cmp(&self.fraction.len()) };
        let negative = end.negative && !end.is_zero;
        self.negative.cmp(&negative).then(if negative { by_size.reverse() } else { by_size })
    }
}
