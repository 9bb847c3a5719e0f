//! Whether the schema that was written says the grammar that was stepped through.

use rustc_hash::FxHashSet;

use crate::base::{Limits, Name};
use crate::content::is_equivalent;
use crate::engine::evolve::Declarations;
use crate::grammar::namespace::XSD;
use crate::grammar::{Attribute, Grammar, NameMap, Presence, Rule, SimpleType};

/// The first element or type, on a walk from the roots, of which the two say different things.
pub fn first_difference(
    stepped: &Grammar,
    written: &Grammar,
    declarations: Declarations,
    limits: &Limits,
) -> Option<Name> {
    let by_element = |grammar: &'_ Grammar, names: Vec<Name>| -> NameMap<Name> {
        names
            .into_iter()
            .rev()
            .filter(|name| grammar.rules.contains_key(name))
            .map(|name| (grammar.element_of(name), name))
            .collect()
    };
    let (roots, written_roots) =
        (by_element(stepped, stepped.start.clone()), by_element(written, written.start.clone()));
    let mut pending: Vec<(&Rule, &Rule)> = Vec::new();
    for (element, root) in &roots {
        let Some(theirs) = written_roots.get(element) else { return Some(*element) };
        pending.push((&stepped.rules[root], &written.rules[theirs]));
    }
    if let Some((own, theirs)) = stepped.globals.as_ref().zip(written.globals.as_ref()) {
        if let Some(&extra) = written_roots.keys().find(|element| !roots.contains_key(*element)) {
            return Some(extra);
        }
        for (&name, named) in own.types.iter().filter(|(name, _)| name.namespace() != XSD) {
            let Some(other) = theirs.types.get(&name) else { return Some(name) };
            pending.push((&named.rule, &other.rule));
        }
    }
    let mut met = FxHashSet::default();
    while let Some((own, theirs)) = pending.pop() {
        let models = [stepped.over_elements(&own.content), written.over_elements(&theirs.content)];
        let has_same_model =
            models[0] == models[1] || is_equivalent(&models[0], &models[1], limits) != Ok(false);
        if !has_same_model
            || (declarations != Declarations::None && !declares_the_same(own, theirs))
        {
            return Some(own.element);
        }
        let children = by_element(written, theirs.content.names());
        for (element, child) in by_element(stepped, own.content.names()) {
            let other = children.get(&element).filter(|&&other| met.insert((child, other)));
            pending.extend(other.map(|other| (&*stepped.rules[&child], &*written.rules[other])));
        }
    }
    None
}

fn declares_the_same(own: &Rule, theirs: &Rule) -> bool {
    let (one, other) = (own.typing(), theirs.typing());
    let has_attribute = |(name, attribute): (&Name, &Attribute)| {
        theirs
            .attributes
            .declared
            .get(name)
            .is_some_and(|theirs| allows_the_same(attribute, theirs))
    };
    // A writer may bind a prefix that the documents leave to their schema.
    let is_known = |name: &Name| {
        own.attributes.declared.contains_key(name) || name.as_str().starts_with("xmlns:")
    };
    let values = one.value.as_ref().zip(other.value.as_ref());
    own.text == theirs.text
        && values.map_or(one.value == other.value, |(one, other)| has_same_values(one, other))
        && (&one.any_attribute, &one.preset, one.nillable, one.is_abstract, one.identities.len())
            == (
                &other.any_attribute,
                &other.preset,
                other.nillable,
                other.is_abstract,
                other.identities.len(),
            )
        && own.attributes.declared.iter().all(has_attribute)
        && theirs.attributes.declared.keys().all(is_known)
}

fn allows_the_same(one: &Attribute, other: &Attribute) -> bool {
    let is_optional =
        |presence: &Presence| matches!(presence, Presence::Implied | Presence::Default(_));
    (one.presence == other.presence || (is_optional(&one.presence) && is_optional(&other.presence)))
        && (one.values == other.values
            || (one.values.form().is_none()
                && other.values.form().is_none()
                && has_same_values(&one.declared_type(), &other.declared_type())))
}

/// The values of qualified names depend on prefixes, which only the written type knows.
fn has_same_values(one: &SimpleType, other: &SimpleType) -> bool {
    one == other
        || (one.role() == other.role()
            && one.enumeration().is_some()
            && one.enumeration() == other.enumeration())
}
