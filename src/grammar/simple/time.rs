//! Dates, times and durations, with their partial orders.

use std::cmp::Ordering;

use super::decimal::is_digits;
use super::{Primitive, Rejection};

const DAY: i128 = 86_400;
/// The furthest that a time zone is from UTC.
const WIDEST_ZONE: i128 = 14 * 3600;
/// Numbers with more digits could overflow once they are turned into seconds.
const MOST_DIGITS: usize = 28;

/// The start of a date or a time on the time line; in UTC if it has a zone.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Moment {
    seconds: i128,
    /// The digits after the point, without trailing zeros.
    fraction: String,
    zoned: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Duration {
    negative: bool,
    months: i128,
    seconds: i128,
    fraction: String,
}

/// The text that is still to be read.
struct Cursor<'a>(&'a str);

type Read<T> = Result<T, Rejection>;

fn require(condition: bool) -> Read<()> {
    if condition { Ok(()) } else { Err(Rejection::Invalid) }
}

fn number(digits: &str) -> Read<i128> {
    if digits.trim_start_matches('0').len() > MOST_DIGITS {
        return Err(Rejection::Unchecked);
    }
    digits.parse().map_err(|_| Rejection::Invalid)
}

impl<'a> Cursor<'a> {
    fn eat(&mut self, expected: &str) -> bool {
        self.0.strip_prefix(expected).map(|rest| self.0 = rest).is_some()
    }

    fn digits(&mut self) -> &'a str {
        let digits;
        (digits, self.0) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        digits
    }

    /// `before`, and then two digits from `least` to `most`.
    fn field(&mut self, before: &str, least: i128, most: i128) -> Read<i128> {
        require(self.eat(before))?;
        let digits = self.digits();
        require(digits.len() == 2)?;
        let value = number(digits)?;
        require((least..=most).contains(&value)).map(|()| value)
    }

    /// XML Schema 1.0 has no year 0000.
    fn year(&mut self) -> Read<i128> {
        let negative = self.eat("-");
        let digits = self.digits();
        require(digits.len() == 4 || digits.len() > 4 && !digits.starts_with('0'))?;
        let year = number(digits)?;
        require(year != 0).map(|()| if negative { -year } else { year })
    }

    /// The seconds since midnight, and their fraction.
    fn time(&mut self, before: &str) -> Read<(i128, &'a str)> {
        let hour = self.field(before, 0, 24)?;
        let seconds = hour * 3600 + self.field(":", 0, 59)? * 60 + self.field(":", 0, 59)?;
        let mut fraction = "";
        if self.eat(".") {
            fraction = self.digits();
            require(!fraction.is_empty())?;
        }
        let fraction = fraction.trim_end_matches('0');
        require((seconds, fraction) <= (DAY, "")).map(|()| (seconds, fraction))
    }

    /// The seconds east of UTC.
    fn zone(&mut self) -> Read<Option<i128>> {
        if self.0.is_empty() {
            return Ok(None);
        } else if self.eat("Z") {
            return Ok(Some(0));
        }
        let (written, sign) = if self.0.starts_with('-') { ("-", -1) } else { ("+", 1) };
        let offset = self.field(written, 0, 14)? * 3600 + self.field(":", 0, 59)? * 60;
        require(offset <= WIDEST_ZONE).map(|()| Some(sign * offset))
    }

    /// The number before `unit`, if that comes next.
    fn amount(&mut self, unit: &str) -> Read<i128> {
        let mut ahead = Cursor(self.0);
        let digits = ahead.digits();
        if digits.is_empty() || !ahead.eat(unit) {
            return Ok(0);
        }
        self.0 = ahead.0;
        number(digits)
    }
}

/// The days from a fixed origin to the first of a month, which is counted from January of year 0.
fn days_before(months: i128) -> i128 {
    // With years that begin in March, the leap day comes last.
    let (year, month) = ((months - 2).div_euclid(12), (months - 2).rem_euclid(12));
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    year * 365 + leap_days + (153 * month + 2) / 5
}

impl Moment {
    pub fn parse(kind: Primitive, text: &str) -> Read<Moment> {
        use Primitive::{Date, DateTime, Day, Month, MonthDay, Time, Year, YearMonth};
        let mut cursor = Cursor(text);
        // The missing parts come from a leap year and a long month.
        let has_year = matches!(kind, DateTime | Date | YearMonth | Year);
        let year = if has_year { cursor.year()? } else { 1972 };
        let month = match kind {
            DateTime | Date | YearMonth => cursor.field("-", 1, 12)?,
            MonthDay | Month => cursor.field("--", 1, 12)?,
            _ => 1,
        };
        let first = days_before(year * 12 + month - 1);
        let day = match kind {
            DateTime | Date | MonthDay => {
                cursor.field("-", 1, days_before(year * 12 + month) - first)?
            }
            Day => cursor.field("---", 1, 31)?,
            _ => 1,
        };
        let (time, fraction) = match kind {
            DateTime => cursor.time("T")?,
            Time => cursor.time("").map(|(time, fraction)| (time % DAY, fraction))?,
            _ => (0, ""),
        };
        let zone = cursor.zone()?;
        require(cursor.0.is_empty())?;
        let seconds = (first + day - 1) * DAY + time - zone.unwrap_or(0);
        Ok(Moment { seconds, fraction: fraction.to_owned(), zoned: zone.is_some() })
    }

    /// A moment without a zone is before or after one with a zone only if it is so in every zone.
    pub fn compare(&self, other: &Moment) -> Option<Ordering> {
        let doubt = if self.zoned == other.zoned { 0 } else { WIDEST_ZONE };
        unanimous([-doubt, doubt].map(|shift| {
            (self.seconds + shift, &self.fraction).cmp(&(other.seconds, &other.fraction))
        }))
    }
}

impl Duration {
    pub fn parse(text: &str) -> Read<Duration> {
        let mut cursor = Cursor(text);
        let negative = cursor.eat("-");
        require(cursor.eat("P") && !text.ends_with(['P', 'T']))?;
        let months = cursor.amount("Y")? * 12 + cursor.amount("M")?;
        let (mut seconds, mut fraction) = (cursor.amount("D")? * DAY, "");
        if cursor.eat("T") {
            seconds += cursor.amount("H")? * 3600 + cursor.amount("M")? * 60;
            if let Some(last) = cursor.0.strip_suffix('S') {
                let (whole, part) = last.split_once('.').unwrap_or((last, "0"));
                require(is_digits(whole) && is_digits(part) && !part.is_empty())?;
                seconds += number(whole)?;
                (fraction, cursor.0) = (part.trim_end_matches('0'), "");
            }
        }
        require(cursor.0.is_empty())?;
        let negative = negative && (months, seconds, fraction) != (0, 0, "");
        Ok(Duration { negative, months, seconds, fraction: fraction.to_owned() })
    }

    /// Months differ in length, so the order must hold from each of the standard's four dates.
    pub fn compare(&self, other: &Duration) -> Option<Ordering> {
        if self.negative != other.negative {
            return Some(other.negative.cmp(&self.negative));
        }
        let order =
            unanimous([(1696, 9), (1697, 2), (1903, 3), (1903, 7)].map(|(year, month)| {
                let start = year * 12 + month - 1;
                self.length_from(start).cmp(&other.length_from(start))
            }))?;
        Some(if self.negative { order.reverse() } else { order })
    }

    fn length_from(&self, start: i128) -> (i128, &str) {
        let end = if self.negative { start - self.months } else { start + self.months };
        ((days_before(end) - days_before(start)).abs() * DAY + self.seconds, &self.fraction)
    }
}

fn unanimous<const N: usize>(orders: [Ordering; N]) -> Option<Ordering> {
    orders.first().copied().filter(|first| orders.iter().all(|order| order == first))
}
