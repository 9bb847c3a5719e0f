//! An element's frequent text and attributes, in the form from which every strategy declares them.

use litemap::LiteMap;

use super::{Deviation, ElementRecord, Sighting, Support, Window};
use crate::base::Name;
use crate::grammar::{
    AttributeFacts, ElementFacts, Form, Presence, Rule, Seen, ValueFacts, ValueType,
};

/// Facts in which only the frequent deviations occur, or `None` if there are no deviations.
pub fn frequent_facts(
    old: Option<&Rule>,
    record: &ElementRecord,
    support: Support,
    window: Window,
) -> Option<ElementFacts> {
    let anywhere = seen(record.deviations.values().min_by_key(|sighting| &sighting.first)?);
    let mut facts = ElementFacts {
        seen: anywhere.clone(),
        sequences: LiteMap::new(),
        text: None,
        white_space: None,
        values: ValueFacts::default(),
        attributes: LiteMap::new(),
    };
    for (&name, declared) in old.into_iter().flat_map(|rule| &rule.attributes.declared) {
        if declared.presence == Presence::Required {
            attribute(&mut facts, name, anywhere.clone());
        }
    }
    for (deviation, sighting) in &record.deviations {
        if !support.is_frequent(sighting.count) {
            continue;
        }
        let seen = seen(sighting);
        match deviation {
            Deviation::Text if window != Window::Old => facts.text = Some(seen),
            Deviation::WhiteSpace if window != Window::Old => facts.white_space = Some(seen),
            Deviation::UndeclaredAttribute(name) => {
                attribute(&mut facts, *name, seen).unique = name.as_str() == "xml:id";
            }
            Deviation::MissingAttribute(name) => {
                attribute(&mut facts, *name, seen).missing = Some(sighting.first.clone());
            }
            Deviation::Value(name, value) => {
                add_value(&mut attribute(&mut facts, *name, seen.clone()).values, value, seen);
            }
            _ => {}
        }
    }
    Some(facts)
}

fn seen(sighting: &Sighting) -> Seen {
    let Sighting { count, first } = sighting;
    Seen { count: count.instances, documents: count.documents, first: first.clone() }
}

fn attribute(facts: &mut ElementFacts, name: Name, seen: Seen) -> &mut AttributeFacts {
    facts.attributes.entry(name).or_insert(AttributeFacts {
        seen,
        missing: None,
        values: ValueFacts::default(),
        unique: false,
        referenced: None,
        overlaps: None,
    })
}

fn add_value(values: &mut ValueFacts, value: &str, seen: Seen) {
    let forms = [
        (Form::Name, ValueType::IdRef),
        (Form::Names, ValueType::IdRefs),
        (Form::NameToken, ValueType::NameToken),
        (Form::NameTokens, ValueType::NameTokens),
    ];
    for (form, typed) in forms {
        if !typed.admits(&typed.normalise(value)) {
            values.not_of_form.entry(form).or_insert((seen.first.clone(), value.to_owned()));
        }
    }
    values.distinct.insert(value.to_owned(), seen);
}
