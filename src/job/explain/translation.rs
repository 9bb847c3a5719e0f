//! Words for what a schema loses on the way into another language.

use super::change::example;
use crate::base::{Diagnostic, Name, list_of};
use crate::engine::change::Example;
use crate::grammar::translate::{Loss, Losses};

/// A warning for each loss of the schema called `schema`.
pub fn warnings(losses: &Losses, schema: &str) -> Vec<Diagnostic> {
    let words = |(loss, subjects): (&Loss, &std::collections::BTreeSet<Name>)| {
        let listed =
            |spell: fn(Name) -> String| list_of(subjects.iter().copied().map(spell), "and");
        let (elements, attributes) =
            (listed(|name| format!("<{name}>")), listed(|name| format!("`{name}`")));
        let first = subjects.first().copied().unwrap_or(Name::new(""));
        let widened = |reason: &str, example: String| {
            format!("widened {elements}, since {reason}; this lets in {example}")
        };
        match loss {
            Loss::Namespaces(prefixes) => {
                let binding = |(prefix, namespace): &(String, &str)| match prefix.is_empty() {
                    true => format!("no prefix for {namespace}"),
                    false => format!("{prefix}: for {namespace}"),
                };
                format!(
                    "dropped the namespaces: documents must now use {}",
                    list_of(prefixes.iter().map(binding), "and")
                )
            }
            Loss::AllGroup(child) => widened(
                "only an XSD has `all` groups",
                example(first, &Example::Children(vec![*child; 2])),
            ),
            Loss::HighCount(count, child) => widened(
                "its counts are too high to spell out",
                format!("{count} of <{child}> there"),
            ),
            Loss::MixedOrder(children) => widened(
                "a DTD cannot order or count the children of an element with text",
                example(first, &Example::TextAnd(children.clone())),
            ),
            Loss::TextType => format!(
                "widened {elements} to #PCDATA, since a DTD has no simple types; this lets in any text"
            ),
            Loss::AttributeType => format!(
                "widened {attributes} to CDATA, since a DTD has no simple types; this lets in any value"
            ),
            Loss::Wildcard => format!(
                "dropped the wildcards in {elements}: only declared elements can stand there now"
            ),
            Loss::AttributeWildcard => {
                format!(
                    "dropped the attribute wildcards of {elements}: only declared attributes can stand there now"
                )
            }
            Loss::NamedType => format!(
                "widened {elements} to all the types that xsi:type can name; this lets in their content without xsi:type"
            ),
            Loss::Nil => format!(
                "widened {elements}, which can be nil; this lets in no content without xsi:nil"
            ),
            Loss::Identity => format!(
                "dropped the identity constraints of {elements}; this lets in duplicate and dangling keys"
            ),
            Loss::Unused => format!("dropped {elements}, which no document of {schema} can use"),
            Loss::Entities => format!(
                "dropped the entities {}, since an XSD has none; a document that uses one needs its DOCTYPE",
                listed(|name| format!("&{name};"))
            ),
            Loss::Prefixes(bindings) => format!(
                "widened: prefixes became namespaces ({}); this lets in the same names under any other prefix",
                list_of(
                    bindings.iter().map(|(prefix, namespace)| format!("{prefix}: is {namespace}")),
                    "and"
                )
            ),
            Loss::UnboundPrefixes => format!(
                "{schema} binds no namespace to {}; put the real one in the place of the made-up one",
                listed(|prefix| format!("{prefix}:"))
            ),
            Loss::InstanceAttributes => format!(
                "widened: {} need no declaration in an XSD; this lets them in on any element",
                listed(|name| name.to_string())
            ),
            Loss::Notations => {
                format!("dropped the notations: {attributes} became plain lists of names")
            }
            Loss::Ids => {
                format!("an ID in an XSD has no colon, which {schema} allows in {attributes}")
            }
        }
    };
    losses.0.iter().map(words).map(Diagnostic::warning).collect()
}
