//! The valid values that an invalid one was probably meant to be.

use super::lexical::collapse;
use super::validate::near_misses;
use super::{Attribute, Presence, Primitive, SimpleType, ValueType, Variety};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

impl Attribute {
    /// Like [`ValueType::respellings`], within the fixed value if there is one.
    pub fn respellings(&self, value: &str) -> Vec<String> {
        match &self.presence {
            Presence::Fixed(fixed) => nearest_listed(&collapse(value), &[fixed]),
            _ => self.values.respellings(value),
        }
    }
}

impl ValueType {
    /// The valid values that differ from `value` only in blanks, in case, by a slip of the hand,
    /// or as another way to write one date or number. Several are equally likely.
    pub fn respellings(&self, value: &str) -> Vec<String> {
        let value = collapse(value);
        let (parts, listed) = (self.atomic_parts(), self.listed());
        let forms = |primitive| match primitive {
            Primitive::Boolean => truth_values(&value),
            Primitive::Decimal | Primitive::Float | Primitive::Double => numbers(&value),
            Primitive::Date => dates(&value),
            Primitive::Time => Vec::from_iter(time(&value)),
            Primitive::DateTime => instants(&value),
            _ => Vec::new(),
        };
        let tiers: [&dyn Fn() -> Vec<String>; 4] = [
            &|| vec![value.to_string()],
            &|| vec![value.to_lowercase(), value.to_uppercase()],
            &|| parts.iter().filter_map(primitive_of).flat_map(forms).collect(),
            &|| nearest_listed(&value, &listed),
        ];
        for tier in tiers {
            let mut valid = Vec::new();
            for candidate in tier() {
                if self.admits(&candidate) && !valid.contains(&candidate) {
                    valid.push(candidate);
                }
            }
            if !valid.is_empty() {
                return valid;
            }
        }
        Vec::new()
    }

    /// The values that it lists, or that the members of a union do.
    pub fn listed(&self) -> Vec<&str> {
        fn of_simple(simple: &SimpleType) -> Vec<&str> {
            match (simple.enumeration(), simple.variety()) {
                (Some(listed), _) => listed.iter().map(String::as_str).collect(),
                (None, Variety::Union(members)) => members.iter().flat_map(of_simple).collect(),
                (None, _) => Vec::new(),
            }
        }
        match self {
            ValueType::Enumeration(listed) | ValueType::Notation(listed) => {
                listed.iter().map(String::as_str).collect()
            }
            ValueType::Simple(simple) => of_simple(simple),
            _ => Vec::new(),
        }
    }

    /// Whether its values are numbers, but perhaps for some that it lists.
    pub fn is_numeric(&self) -> bool {
        use Primitive::{Decimal, Double, Float};
        let is_number =
            |part: &SimpleType| matches!(primitive_of(part), Some(Decimal | Float | Double));
        let parts = self.atomic_parts();
        parts.iter().any(is_number)
            && parts.iter().all(|part| is_number(part) || part.enumeration().is_some())
    }

    fn atomic_parts(&self) -> Vec<SimpleType> {
        let ValueType::Simple(simple) = self else { return Vec::new() };
        let parts = simple.members().into_iter().chain([simple.clone()]);
        parts.filter(|part| !matches!(part.variety(), Variety::Union(_))).collect()
    }
}

fn primitive_of(simple: &SimpleType) -> Option<Primitive> {
    match simple.variety() {
        Variety::Atomic(primitive) => Some(*primitive),
        Variety::List(_) | Variety::Union(_) => None,
    }
}

fn nearest_listed(value: &str, listed: &[&str]) -> Vec<String> {
    if listed.contains(&value) {
        return vec![value.to_owned()];
    }
    // A sign or a point between digits is part of what a number says.
    let has_digits = value.contains(|character: char| character.is_ascii_digit());
    let letters = |word: &str| match has_digits {
        true => word.to_lowercase(),
        false => word.to_lowercase().replace([' ', '-', '_'], ""),
    };
    let own = letters(value);
    let mut nearest: Vec<&str> =
        listed.iter().copied().filter(|word| !own.is_empty() && letters(word) == own).collect();
    // One wrong letter in a short code makes another code.
    if nearest.is_empty() && value.chars().count() > 3 {
        nearest = near_misses(value, listed.iter().copied());
    }
    nearest.into_iter().map(str::to_owned).collect()
}

fn truth_values(value: &str) -> Vec<String> {
    match value.to_lowercase().as_str() {
        "yes" | "y" | "on" => vec!["true".to_owned()],
        "no" | "n" | "off" => vec!["false".to_owned()],
        _ => nearest_listed(value, &["true", "false"]),
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The numbers that `value` is with a point or with a comma as its decimal mark.
fn numbers(value: &str) -> Vec<String> {
    let unsigned = value.trim_start_matches(['+', '-', '−']);
    let sign = value[..value.len() - unsigned.len()].replace('−', "-");
    let reading = |mark: char| {
        let (whole, fraction) = unsigned.split_once(mark).unwrap_or((unsigned, "0"));
        let separator = whole.chars().find(|character| ",. '\u{A0}\u{202F}".contains(*character));
        let groups: Vec<&str> = whole.split(separator.unwrap_or(mark)).collect();
        let is_grouped = groups[0].len() <= 3
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        let is_number = groups.iter().all(|group| is_digits(group)) && is_digits(fraction);
        if !is_number || (groups.len() > 1 && !is_grouped) {
            return None;
        }
        Some(match fraction.trim_end_matches('0') {
            "" => format!("{sign}{}", groups.concat()),
            _ => format!("{sign}{}.{fraction}", groups.concat()),
        })
    };
    // What is a number as it stands is no other number, however its type refuses it.
    let is_plain = unsigned
        .split_once('.')
        .is_some_and(|(whole, fraction)| is_digits(whole) && is_digits(fraction));
    ['.', ','].into_iter().take(if is_plain { 1 } else { 2 }).filter_map(reading).collect()
}

/// The dates that `value` may be: two, where day and month could be either way round.
fn dates(value: &str) -> Vec<String> {
    let mut fields: Vec<&str> =
        value.split(['-', '/', '.', ' ', ',']).filter(|field| !field.is_empty()).collect();
    if value.len() == 8 && is_digits(value) {
        fields = vec![&value[..4], &value[4..6], &value[6..]];
    }
    let (year, orders) = match fields[..] {
        [year, month, day] if year.len() == 4 && is_digits(year) => (year, vec![(month, day)]),
        [one, other, year] if year.len() == 4 && is_digits(year) => {
            (year, vec![(other, one), (one, other)])
        }
        _ => return Vec::new(),
    };
    let date = |(month, day): (&str, &str)| {
        let word = month.to_lowercase();
        let named = MONTHS.iter().position(|name| word.len() >= 3 && name.starts_with(&word));
        let month = named.map(|index| index + 1).or(month.parse().ok())?;
        Some(format!("{year}-{month:02}-{:02}", day.parse::<u8>().ok()?))
    };
    orders.into_iter().filter_map(date).collect()
}

fn time(value: &str) -> Option<String> {
    let (clock, zone) = value.split_at(value.find(['Z', '+', '-']).unwrap_or(value.len()));
    match clock.trim_end().split(':').collect::<Vec<_>>()[..] {
        [hours, minutes] if is_digits(hours) => Some(format!("{hours:0>2}:{minutes}:00{zone}")),
        [hours, minutes, seconds] if is_digits(hours) => {
            Some(format!("{hours:0>2}:{minutes}:{seconds}{zone}"))
        }
        _ => None,
    }
}

fn instants(value: &str) -> Vec<String> {
    let before_minutes = &value[..value.find(':').unwrap_or(0)];
    let Some(cut) = before_minutes.rfind([' ', 'T', 't']) else { return Vec::new() };
    let Some(time) = time(&value[cut + 1..]) else { return Vec::new() };
    dates(&value[..cut]).into_iter().map(|date| format!("{date}T{time}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn built_in_types_take_other_forms_of_one_value() {
        for (name, value, meant) in [
            ("boolean", "True", "true"),
            ("boolean", "no", "false"),
            ("decimal", "1,5", "1.5"),
            ("decimal", "-1.234,50", "-1234.50"),
            ("decimal", "0,125", "0.125"),
            ("decimal", "1,234", "1234 1.234"),
            ("decimal", "1,23,4", ""),
            ("integer", "1 234 567", "1234567"),
            ("integer", "3.0", "3"),
            ("integer", "3.5", ""),
            ("integer", "1.005", ""),
            ("integer", "tow", ""),
            ("date", "2020/3/4", "2020-03-04"),
            ("date", "24.12.2020", "2020-12-24"),
            ("date", "12/24/2020", "2020-12-24"),
            ("date", "Dec 3, 2020", "2020-12-03"),
            ("date", "20201224", "2020-12-24"),
            ("date", "3/4/2020", "2020-04-03 2020-03-04"),
            ("date", "3/4/20", ""),
            ("date", "30.2.2020", ""),
            ("time", "9:30", "09:30:00"),
            ("dateTime", "2020-12-24 9:30+01:00", "2020-12-24T09:30:00+01:00"),
        ] {
            let values = ValueType::Simple(SimpleType::builtin(name).unwrap());
            assert_eq!(values.respellings(value).join(" "), meant, "{value}");
        }
    }

    #[test]
    fn listed_values_forgive_slips_but_not_other_numbers_or_codes() {
        let listed = ["home", "half-time", "128th", "USD", "1.0", "12"].map(String::from);
        let meant =
            |value| ValueType::Enumeration(listed.clone().into()).respellings(value).join(" ");
        assert_eq!(
            ["HOME", "hmoe", "Half time", "usd"].map(meant),
            ["home", "home", "half-time", "USD"]
        );
        assert_eq!(["129th", "USA", "1.1", "1-2", "office", ""].map(meant), [""; 6]);
    }
}
