//! Simple types for values that nothing declares, and what a declared type lacks.

use crate::grammar::{Containment, Facet, Facets, Primitive, SimpleType, Variety};

/// The built-in types that values may be found to have, the narrowest first.
const INFERRED: [&str; 6] = ["boolean", "integer", "decimal", "date", "dateTime", "time"];
/// Validators need not count further than this.
const MOST_DIGITS: usize = 18;

/// What a simple type, or a fixed value, must be widened to take.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wanted {
    /// The values that the type rejects, in the order of the documents.
    pub values: Vec<String>,
    /// The types from other schemas that it is not known to include.
    pub types: Vec<SimpleType>,
    /// Whether some value is not the fixed one.
    pub unfixed: bool,
}

impl Wanted {
    pub fn is_empty(&self) -> bool {
        !self.unfixed && !self.widens_type()
    }

    pub fn widens_type(&self) -> bool {
        !(self.values.is_empty() && self.types.is_empty())
    }

    pub fn add_value(&mut self, own: &SimpleType, value: &str) {
        if !own.accepts(value) {
            self.values.push(value.to_owned());
        }
    }

    pub fn add_type(&mut self, own: &SimpleType, other: &SimpleType) {
        if matches!(other.within(own), Containment::Holds) {
            return;
        }
        // Other types have more ways to write a value than the one that is listed.
        let is_string = *other.variety() == Variety::Atomic(Primitive::String);
        let keeps_spaces = other.facets().white_space <= own.facets().white_space;
        match other.enumeration().filter(|_| is_string && keeps_spaces) {
            Some(listed) => listed.iter().for_each(|value| self.add_value(own, value)),
            None if self.types.contains(other) => {}
            None => self.types.push(other.clone()),
        }
    }
}

pub fn takes_any_text(simple: &SimpleType) -> bool {
    let plain = Facets { white_space: simple.facets().white_space, ..Facets::default() };
    matches!(simple.variety(), Variety::Atomic(Primitive::String | Primitive::Any))
        && *simple.facets() == plain
}

/// A bit for each of the inferred types that `value` plainly has. `007`, `+1` and `1.` have none:
/// whoever reads them as numbers does not get them back.
pub fn forms_of(value: &str) -> u8 {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = value.strip_prefix('-').unwrap_or(value);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, "0"));
    let is_number = is_digits(whole)
        && is_digits(fraction)
        && (whole == "0" || !whole.starts_with('0'))
        && unsigned.len() <= MOST_DIGITS;
    let is_bare = value.starts_with(|it: char| it.is_ascii_digit()) && value.trim() == value;
    let has_form = |name: &str| match name {
        "boolean" => matches!(value, "true" | "false"),
        "integer" => is_number && whole == unsigned,
        "decimal" => is_number,
        _ => is_bare && !is_number && SimpleType::builtin(name).is_some_and(|it| it.accepts(value)),
    };
    INFERRED.iter().enumerate().map(|(bit, name)| u8::from(has_form(name)) << bit).sum()
}

/// The narrowest built-in type that all the values plainly have.
pub fn inferred_type<'a>(values: impl IntoIterator<Item = &'a str>) -> SimpleType {
    let common = values.into_iter().map(forms_of).reduce(|all, own| all & own).unwrap_or(0);
    let name = INFERRED.get(common.trailing_zeros() as usize);
    name.and_then(|name| SimpleType::builtin(name)).unwrap_or_else(SimpleType::string)
}

/// A type with the values of both, for a new declaration.
pub fn joined(own: SimpleType, wanted: Wanted) -> SimpleType {
    let inferred = inferred_type(wanted.values.iter().map(String::as_str));
    let mut members = wanted.types;
    members.extend((!wanted.values.is_empty()).then_some(inferred));
    if let Some(listed) =
        own.enumeration().filter(|_| members.len() == 1 && !wanted.values.is_empty())
        && let Some(base) = own.builtin_name().and_then(SimpleType::builtin)
    {
        let all = listed.iter().chain(&wanted.values);
        let facets: Vec<_> = all.map(|it| (Facet::Enumeration, &**it)).collect();
        if let Ok(longer) = base.restricted(&facets, None) {
            return longer;
        }
    }
    let includes_own =
        |other: &SimpleType| takes_any_text(other) || own.ancestry().any(|it| it == other);
    match &members[..] {
        [] => own,
        [only] if includes_own(only) => only.clone(),
        _ if members.iter().any(takes_any_text) => SimpleType::string(),
        _ => SimpleType::union([vec![own], members].concat()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_type_is_inferred_only_from_plain_spellings() {
        let inferred = |values: &[&str]| inferred_type(values.iter().copied()).title();
        assert_eq!(inferred(&["7", "-12", "0"]), "xs:integer");
        assert_eq!(inferred(&["7", "9.50"]), "xs:decimal");
        assert_eq!(inferred(&["2024-02-29"]), "xs:date");
        assert_eq!(inferred(&["true", "false"]), "xs:boolean");
        for odd in ["007", "+1", "1.", "", " 7", "1e3", "2023-02-29", "1234567890123456789"] {
            assert_eq!(inferred(&["7", odd]), "xs:string", "{odd}");
            assert_eq!(inferred(&[odd]), "xs:string", "{odd}");
        }
    }
}
