//! The unit of description length.

use std::fmt;
use std::ops::Add;

const FRACTION_BITS: u32 = 10;

/// An amount of information, in fixed point so that it is the same on every machine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bits(pub(super) u64);

impl Bits {
    pub const MOST: Bits = Bits(u64::MAX);

    pub const fn whole(bits: u64) -> Bits {
        Bits(bits << FRACTION_BITS)
    }

    /// How much more this is than `other`, if at all.
    pub fn beyond(self, other: Bits) -> Bits {
        Bits(self.0.saturating_sub(other.0))
    }

    pub fn times(self, factor: u64) -> Bits {
        Bits(self.0.saturating_mul(factor))
    }

    pub fn less_one_in(self, parts: u64) -> Bits {
        Bits(self.0 - self.0 / parts)
    }

    /// log₂ of `count`, a binary digit for each squaring.
    pub fn to_choose_among(count: u64) -> Bits {
        let whole = count.max(1).ilog2();
        let mut mantissa = (u128::from(count.max(1)) << 32) >> whole;
        let mut bits = u64::from(whole);
        for _ in 0..FRACTION_BITS {
            mantissa = (mantissa * mantissa) >> 32;
            let digit = (mantissa >> 33) as u64;
            (bits, mantissa) = (bits << 1 | digit, mantissa >> digit);
        }
        Bits(bits)
    }
}

impl Add for Bits {
    type Output = Bits;

    fn add(self, other: Bits) -> Bits {
        Bits(self.0.saturating_add(other.0))
    }
}

impl fmt::Display for Bits {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tenths = self.0.saturating_mul(10) >> FRACTION_BITS;
        write!(out, "{}.{} bits", tenths / 10, tenths % 10)
    }
}
