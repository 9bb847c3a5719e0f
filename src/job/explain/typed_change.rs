//! Words for the changes to what has a simple type.

use crate::base::list_of;
use crate::grammar::{Attribute, Facet, Presence, SimpleType, Variety};

/// A type as a declaration would give it.
pub fn title(simple: &SimpleType) -> String {
    match (simple.name(), simple.base(), simple.variety()) {
        (None, None, Variety::Union(members)) => list_of(members.iter().map(title), "or"),
        (None, Some(base), _) if simple.own_facets().is_empty() => title(base),
        _ => simple.title(),
    }
}

/// `xs:int`, `xs:int, required` or `xs:string, fixed "1"`.
pub fn attribute(attribute: &Attribute) -> String {
    let (values, preset) = attribute.as_declared();
    let required = (attribute.presence == Presence::Required).then(|| "required".to_owned());
    [Some(title(&values)), required, self::preset(&preset)]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(", ")
}

pub fn preset(preset: &Presence) -> Option<String> {
    match preset {
        Presence::Default(value) => Some(format!("default \"{value}\"")),
        Presence::Fixed(value) => Some(format!("fixed \"{value}\"")),
        Presence::Required | Presence::Implied => None,
    }
}

/// The parts in which two attributes differ.
pub fn attribute_difference(old: &Attribute, new: &Attribute) -> (String, String) {
    let ((old_values, old_preset), (values, new_preset)) = (old.as_declared(), new.as_declared());
    let mut parts = Vec::new();
    if old_values != values {
        parts.push(type_difference(&old_values, &values));
    }
    if old.presence == Presence::Required && new.presence != Presence::Required {
        parts.push(("required".to_owned(), "optional".to_owned()));
    }
    if old_preset != new_preset {
        let none = if new.presence == Presence::Required { "not fixed" } else { "no default" };
        parts.push((
            preset(&old_preset).unwrap_or("no default".into()),
            preset(&new_preset).unwrap_or(none.into()),
        ));
    }
    let (before, after): (Vec<String>, Vec<String>) = parts.into_iter().unzip();
    (before.join(", "), after.join(", "))
}

/// Two types by their titles, or one and what its definition has gained.
pub fn type_difference(old: &SimpleType, new: &SimpleType) -> (String, String) {
    match gains(old, new).filter(|gains| !gains.is_empty() && old.name() == new.name()) {
        Some(gains) => {
            let name = old.name().map_or("its type".into(), |name| name.short());
            (name.to_string(), format!("{name}, which {}", gains.join(" and ")))
        }
        None => (title(old), title(new)),
    }
}

/// How the definition of `new` differs from that of `old`, if the two have one shape.
fn gains(old: &SimpleType, new: &SimpleType) -> Option<Vec<String>> {
    let ([old_part], [part]) = (old.parts(), new.parts()) else { return None };
    old.is_built_like(new).then_some(())?;
    let mut words = match gains(old_part, part).filter(|_| old_part.name() == part.name()) {
        _ if old_part == part => Vec::new(),
        Some(inner) => inner,
        None => vec![format!("is based on {}", title(part))],
    };
    let (olds, mut added) = (old.own_facets(), Vec::new());
    let mut gone: Vec<_> = olds.iter().filter(|facet| !new.own_facets().contains(facet)).collect();
    for (facet, value) in new.own_facets().iter().filter(|facet| !olds.contains(facet)) {
        match facet {
            Facet::Enumeration => added.push(format!("\"{value}\"")),
            Facet::Pattern => added.push(format!("the pattern {value}")),
            _ => {
                let place = gone.iter().position(|(old, _)| facet.replaces(*old));
                let replaced = place.map(|place| gone.remove(place));
                let replaced =
                    replaced.map(|(facet, value)| format!(" for {} {value}", facet.name()));
                words.push(format!("has {} {value}{}", facet.name(), replaced.unwrap_or_default()));
            }
        }
    }
    words.extend(gone.iter().map(|(facet, value)| format!("loses {} {value}", facet.name())));
    words.extend((!added.is_empty()).then(|| format!("gains {}", list_of(added, "and"))));
    Some(words)
}
