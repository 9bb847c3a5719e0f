//! An inferred DTD takes the place of the documents' own, so it must supply what they did.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::base::{Diagnostic, Name};
use crate::engine::learn::is_namespace_declaration;
use crate::grammar::{Attribute, Doctypes, Entity, Grammar, Presence, ValueType};

/// The prefixes that DTDs bind by a default, and that have one customary meaning.
const CUSTOMARY: [(&str, &str); 4] = [
    ("mml", "http://www.w3.org/1998/Math/MathML"),
    ("xi", "http://www.w3.org/2001/XInclude"),
    ("xlink", "http://www.w3.org/1999/xlink"),
    ("xsi", "http://www.w3.org/2001/XMLSchema-instance"),
];

/// `grammar` with the entities and prefixes that the documents use and do not declare themselves.
pub fn replacing(
    grammar: &Grammar,
    doctypes: &Doctypes,
    warnings: &mut Vec<Diagnostic>,
) -> Grammar {
    let mut grammar = grammar.clone();
    declare_entities(&mut grammar, doctypes, warnings);
    bind_prefixes(&mut grammar, warnings);
    warnings.extend(doctypes.declaring.iter().map(|document| {
        Diagnostic::warning(format!("{document} declares elements in its own DOCTYPE")).with_help(
            "XML allows one declaration for each, so take them out when it gets this DTD",
        )
    }));
    grammar
}

fn declare_entities(grammar: &mut Grammar, doctypes: &Doctypes, warnings: &mut Vec<Diagnostic>) {
    let entities = Arc::make_mut(&mut grammar.entities);
    for (name, text) in &doctypes.entities {
        let warning = match text {
            None => Diagnostic::warning(format!("the entity `{name}` is a file, and is left out"))
                .with_help("copy its declaration from the documents' DTD"),
            Some(_) if entities.contains_key(name) => Diagnostic::warning(format!(
                "the documents' DTDs give the entity `{name}` several texts, and only one is kept"
            )),
            Some(text) => {
                entities.insert(*name, Entity::Internal(text.clone()));
                continue;
            }
        };
        warnings.push(warning);
    }
}

/// Binds each prefix that no document binds, on every element that uses it.
fn bind_prefixes(grammar: &mut Grammar, warnings: &mut Vec<Diagnostic>) {
    let prefix = |name: Name| name.as_str().split_once(':').map(|(prefix, _)| prefix);
    let attributes = grammar.rules.values().flat_map(|rule| rule.attributes.declared.keys());
    let bindings = attributes.filter(|&&name| is_namespace_declaration(name));
    let bound: BTreeSet<&str> = (bindings.filter_map(|name| name.as_str().strip_prefix("xmlns:")))
        .chain(["xml", "xmlns"])
        .collect();
    let mut unknown = BTreeSet::new();
    for rule in grammar.rules.values_mut() {
        let names = rule.attributes.declared.keys().copied().chain([rule.element]);
        let unbound: BTreeSet<&str> =
            names.filter_map(prefix).filter(|prefix| !bound.contains(prefix)).collect();
        for prefix in unbound {
            let Some((_, namespace)) = CUSTOMARY.iter().find(|(own, _)| *own == prefix) else {
                unknown.insert(prefix);
                continue;
            };
            let binding = Attribute {
                values: ValueType::Text,
                presence: Presence::Fixed((*namespace).into()),
            };
            let name = Name::new(&format!("xmlns:{prefix}"));
            Arc::make_mut(rule).attributes.declared.insert(name, binding);
        }
    }
    warnings.extend(unknown.into_iter().map(|prefix| {
        Diagnostic::warning(format!("no document binds the prefix `{prefix}`"))
            .with_help(format!("declare xmlns:{prefix} with a #FIXED value on the root"))
    }));
}
