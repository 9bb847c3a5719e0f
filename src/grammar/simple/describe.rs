//! A simple type in a few words.

use std::fmt;

use super::facets::Bound;
use super::{Facets, SimpleType, Variety};
use crate::base::list_of;
use crate::grammar::namespace::XSD;

impl SimpleType {
    /// Its name, or else its description.
    pub fn title(&self) -> String {
        self.name().map_or_else(|| self.to_string(), |name| name.short().into_owned())
    }

    /// What the facets demand beyond those of the nearest built-in type.
    fn demands(&self) -> Vec<String> {
        let is_builtin = |it: &&SimpleType| it.name().is_some_and(|name| name.namespace() == XSD);
        let (own, none) = (self.facets(), Facets::default());
        let given = self.ancestry().find(is_builtin).map_or(&none, SimpleType::facets);
        let bound = |own: &Option<Bound>, given: &Option<Bound>, sign: [&str; 2]| {
            let bound = own.as_ref().filter(|_| own != given)?;
            Some(format!("{} {}", sign[usize::from(bound.inclusive)], bound.written))
        };
        let length = match (own.min_length, own.max_length) {
            (least, Some(most)) if least == most => Some(format!("of length {most}")),
            (0, Some(most)) => Some(format!("of length at most {most}")),
            (least, Some(most)) => Some(format!("of length {least} to {most}")),
            (least, None) => {
                (least > given.min_length).then(|| format!("of length {least} or more"))
            }
        };
        let fraction = own.fraction_digits.filter(|_| own.fraction_digits != given.fraction_digits);
        let demands = [
            length,
            bound(&own.lower, &given.lower, [">", "≥"]),
            bound(&own.upper, &given.upper, ["<", "≤"]),
            own.total_digits.map(|most| format!("with at most {most} digits")),
            fraction.map(|most| format!("with at most {most} after the point")),
        ];
        let patterns = own.patterns.iter().map(|it| format!("matching {}", it.written.join("|")));
        demands.into_iter().flatten().chain(patterns).collect()
    }
}

impl fmt::Display for SimpleType {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(listed) = self.enumeration() {
            return out.write_str(&list_of(listed.iter().map(|it| format!("\"{it}\"")), "or"));
        }
        match (self.builtin_name(), self.variety()) {
            (None, Variety::List(item)) => write!(out, "a list of {item}")?,
            (None, Variety::Union(members)) => out.write_str(&list_of(members, "or"))?,
            (builtin, _) => write!(out, "xs:{}", builtin.unwrap_or("anySimpleType"))?,
        }
        match &self.demands()[..] {
            [] => Ok(()),
            demands => write!(out, " {}", demands.join(" and ")),
        }
    }
}
