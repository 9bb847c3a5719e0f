//! Simple types for values that nothing declares.

use crate::base::Name;
use crate::grammar::namespace::{XSD, XSI};
use crate::grammar::{ElementFacts, Globals, SimpleType};

/// The built-in types that values may be found to have, the narrowest first.
const INFERRED: [&str; 6] = ["boolean", "integer", "decimal", "date", "dateTime", "time"];
/// Validators need not count further than this.
const MOST_DIGITS: usize = 18;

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
    let is_bare = value.starts_with(|first: char| first.is_ascii_digit()) && value.trim() == value;
    let has_form = |name: &str| match name {
        "boolean" => matches!(value, "true" | "false"),
        "integer" => is_number && whole == unsigned,
        "decimal" => is_number,
        _ => {
            is_bare
                && !is_number
                && SimpleType::builtin(name).is_some_and(|built_in| built_in.accepts(value))
        }
    };
    INFERRED.iter().enumerate().map(|(bit, name)| u8::from(has_form(name)) << bit).sum()
}

/// The narrowest built-in type that all the values plainly have.
pub fn inferred_type<'a>(values: impl IntoIterator<Item = &'a str>) -> SimpleType {
    let common = values.into_iter().map(forms_of).reduce(|all, own| all & own).unwrap_or(0);
    let name = INFERRED.get(common.trailing_zeros() as usize);
    name.and_then(|name| SimpleType::builtin(name)).unwrap_or_else(SimpleType::string)
}

/// The types that the elements name in `xsi:type`, if all of them are known.
fn named_types(facts: &ElementFacts) -> Option<Vec<Name>> {
    let values = &facts.instance_attribute("type")?.values;
    (!values.overflowed)
        .then(|| values.distinct.keys().map(|name| Name::new(name.trim())).collect())
}

/// The nearest built-in type that all those in `xsi:type` are derived from, and that has the text of
/// the elements which name none.
pub fn named_built_in(facts: &ElementFacts) -> Option<SimpleType> {
    let built_in =
        |name: Name| SimpleType::builtin(name.local()).filter(|_| name.namespace() == XSD);
    let named: Vec<SimpleType> =
        named_types(facts)?.into_iter().map(built_in).collect::<Option<_>>()?;
    if facts.values.overflowed || facts.attributes.keys().any(|name| name.namespace() != XSI) {
        return None;
    }
    let is_common = |base: &&SimpleType| {
        named.iter().all(|own| own.ancestry().any(|ancestor| ancestor.name() == base.name()))
            && facts.values.distinct.keys().all(|text| base.role().is_none() && base.accepts(text))
    };
    Some(named.first()?.ancestry().find(is_common).cloned().unwrap_or_else(SimpleType::any))
}

/// The nearest of the schema's own types that may stand for all that the elements name in
/// `xsi:type`, if each of them names one.
pub fn common_named_type(facts: &ElementFacts, globals: Option<&Globals>) -> Option<Name> {
    let named = named_types(facts).filter(|_| facts.is_always_retyped())?;
    let base_of = |name: &Name| Some(globals?.types.get(name)?.base?.0);
    let is_common = |base: &Name| {
        let declared = globals.and_then(|globals| Some((globals, globals.types.get(base)?)));
        named.iter().all(|own| {
            own == base
                || declared
                    .is_some_and(|(globals, base)| globals.may_replace(*own, base.rule.typing()))
        })
    };
    std::iter::successors(named.first().copied(), base_of)
        .take_while(|name| name.namespace() != XSD)
        .find(is_common)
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
