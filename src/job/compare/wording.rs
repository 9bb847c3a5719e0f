//! Breaks and doubts in words.

use indexmap::IndexSet;

use crate::base::{Name, list_of};
use crate::engine::inclusion::{Cause, DefaultChange, Doubt};
use crate::grammar::Tree;

/// A longer list of elements is counted first.
const FEW_ELEMENTS: usize = 4;
/// A message names up to so many values or types. More are listed below it.
const FEW_VALUES: usize = 9;

/// `<a>`, or `text` for the leaf that stands for it.
pub fn tag(element: Name) -> String {
    if element == Tree::text_leaf() { "text".to_owned() } else { format!("<{}>", element.short()) }
}

fn places(elements: &[Name]) -> String {
    // Names from different namespaces can look alike.
    let tags: IndexSet<String> = elements.iter().copied().map(tag).collect();
    let (count, tags) = (tags.len(), tags.into_iter());
    match count {
        ..=FEW_ELEMENTS => list_of(tags, "and"),
        _ => format!("{count} elements ({}, …)", tags.take(3).collect::<Vec<_>>().join(", ")),
    }
}

/// One cause, as it shows at `elements` that name one of `types` with `xsi:type`, if there are any.
pub fn cause_with_types(one: &Cause, elements: &[Name], types: &[Name], weak: bool) -> String {
    let named = list_of(types.iter().map(|name| name.short()), "or");
    match one {
        _ if types.is_empty() => cause(one, elements, weak),
        Cause::TypeRefused { .. } => {
            format!("xsi:type can no longer be {named} on {}", places(elements))
        }
        _ => format!("{}, where xsi:type is {named}", cause(one, elements, weak)),
    }
}

/// All the lost values or types, if they are too many for a message.
pub fn full_list(cause: &Cause, types: &[Name]) -> Option<String> {
    let (noun, items): (_, Vec<String>) = match cause {
        Cause::TextValue { values, .. } | Cause::AttributeValue { values, .. } => {
            ("values", values.iter().map(|value| format!("{value:?}")).collect())
        }
        Cause::TypeRefused { .. } => {
            ("types", types.iter().map(|name| name.short().into()).collect())
        }
        _ => return None,
    };
    (items.len() > FEW_VALUES).then(|| format!("all {} {noun}: {}", items.len(), items.join(", ")))
}

pub fn changed_default(change: &DefaultChange, elements: &[Name]) -> String {
    let at = places(elements);
    let (subject, absence) = match change.attribute {
        Some(attribute) => (format!("attribute {} on {at}", attribute.short()), "out"),
        None => (at, "empty"),
    };
    let [old, new] =
        [&change.old, &change.new].map(|value| value.as_deref().map_or("none".to_owned(), quoted));
    format!(
        "the default of {subject} went from {old} to {new}, so documents that leave it {absence} change their meaning"
    )
}

/// One cause, as it shows at `elements`.
pub fn cause(cause: &Cause, elements: &[Name], weak: bool) -> String {
    let at = places(elements);
    match cause {
        Cause::Root { element } => format!("{} can no longer be the root", tag(*element)),
        Cause::ElementRemoved { element } if weak => {
            format!("{} has no place in any new document", tag(*element))
        }
        Cause::ElementRemoved { element } => format!("{} is no longer declared", tag(*element)),
        Cause::ChildRefused { child } if weak => {
            format!("{} cannot stand in {at}, however it is wrapped", tag(*child))
        }
        Cause::ChildRefused { child } => format!("{} is no longer allowed in {at}", tag(*child)),
        Cause::ChildRequired { child } => format!("{} is now required in {at}", tag(*child)),
        Cause::ChildLimited { child } => format!("{} can no longer repeat in {at}", tag(*child)),
        Cause::Children { children } if children.is_empty() => {
            format!("{at} can no longer be empty")
        }
        Cause::Children { children } => {
            let rest = if weak { ", whatever is added" } else { "" };
            format!("{at} can no longer hold {}{rest}", row(children))
        }
        Cause::Tree => format!("none of the competing rules derives this {at}"),
        Cause::Wildcard => {
            format!("an element that a wildcard let in is no longer allowed in {at}")
        }
        Cause::WildcardChecked => format!("{at}, which a wildcard skipped, is now validated"),
        Cause::Nil => format!("{at} can no longer have xsi:nil"),
        Cause::TypeRefused { name } => {
            format!("xsi:type can no longer be {} on {at}", name.short())
        }
        Cause::TypeAbstract => format!("the type of {at} is now abstract"),
        Cause::TextValue { value, values } => {
            format!("the text of {at} can no longer be {}", lost(value, values))
        }
        Cause::TextRefers => format!("the text of {at} must now name an ID or entity that exists"),
        Cause::TextIdGained => format!("the text of {at} is now an ID, so it must be unique"),
        Cause::TextIdLost => {
            format!("the text of {at} is no longer an ID, so references to it dangle")
        }
        Cause::Text => format!("text is no longer allowed in {at}"),
        Cause::WhiteSpace => format!("white space and comments are no longer allowed in {at}"),
        Cause::AttributeRemoved { attribute } => {
            format!("attribute {} is no longer allowed on {at}", attribute.short())
        }
        Cause::AttributeRequired { attribute } => {
            format!("attribute {} is now required on {at}", attribute.short())
        }
        Cause::AttributeValue { attribute, value, values } => {
            format!(
                "attribute {} can no longer be {} on {at}",
                attribute.short(),
                lost(value, values)
            )
        }
        Cause::AttributeRefers { attribute } => {
            format!(
                "attribute {} of {at} must now name an ID or entity that exists",
                attribute.short()
            )
        }
        Cause::IdGained { attribute } => {
            format!(
                "attribute {} of {at} is now an ID, so its values must be unique",
                attribute.short()
            )
        }
        Cause::IdLost { attribute } => {
            format!(
                "attribute {} of {at} is no longer an ID, so references to it dangle",
                attribute.short()
            )
        }
        Cause::KeyDuplicate { constraint } => {
            format!("the elements that {} selects in {at} must now differ", constraint.local())
        }
        Cause::KeyField { constraint } => format!(
            "a field of {} in {at} can be missing, repeated, nillable or complex",
            constraint.local()
        ),
        Cause::KeyDangling { constraint } => {
            format!("the keyref {} in {at} can now fail to find its key", constraint.local())
        }
        Cause::EntityRemoved { entity } => format!("entity {entity} is no longer declared"),
        Cause::EntityChanged { entity } => format!("entity {entity} stands for other text"),
    }
}

fn lost(value: &str, listed: &[String]) -> String {
    match listed {
        [] | [_] => quoted(value),
        _ => list_of(listed.iter().map(|value| format!("{value:?}")), "or"),
    }
}

/// A value in quotes, or its length if it is long.
fn quoted(value: &str) -> String {
    const LONGEST: usize = 40;
    match value.chars().count() {
        ..=LONGEST => format!("{value:?}"),
        length => format!("{length} characters long"),
    }
}

pub fn entities_removed(entities: &[Name]) -> String {
    format!("the entities {} are no longer declared", list_of(entities, "and"))
}

/// `(a, b, b)`, with the middle of a long row left out.
pub fn row(children: &[Name]) -> String {
    const ENDS: usize = 5;
    let mut names: Vec<String> = children.iter().map(|name| name.short().into_owned()).collect();
    if let Some(skipped @ 2..) = names.len().checked_sub(2 * ENDS) {
        names.splice(ENDS..ENDS + skipped, [format!("… {skipped} more …")]);
    }
    format!("({})", names.join(", "))
}

pub fn doubt(doubt: &Doubt) -> String {
    match doubt {
        Doubt::Limit { element, reached } => {
            format!("the children of {}: {reached}; raise it with --max-states", tag(*element))
        }
        Doubt::AllGroup { element } => format!(
            "the children of {}: an all group whose members are more than single children is not searched",
            tag(*element)
        ),
        Doubt::Value { element, attribute } => {
            let part =
                attribute.map_or("the text".into(), |name| format!("attribute {}", name.short()));
            format!(
                "{part} of {}: the types differ, and neither a proof nor a counterexample was found",
                tag(*element)
            )
        }
        Doubt::Identity { constraint } => {
            format!(
                "the identity constraint {} or what it selects has changed, and neither a proof nor a counterexample was found",
                constraint.local()
            )
        }
        Doubt::Entity { entity } => {
            format!("entity {entity} is gone or changed, and no place was found to try it in")
        }
    }
}

pub fn unconfirmed(message: &str) -> String {
    format!("{message}; but no valid document of a size that can be built was found to show it")
}

/// A part of a file name: `child-refused-big`.
pub fn slug(cause: &Cause) -> String {
    let fields = serde_json::to_value(cause).unwrap_or_default();
    let words = fields.as_object().into_iter().flat_map(|fields| fields.values());
    let words = words
        .take(2)
        .filter_map(|word| word.as_str()?.rsplit('}').next())
        .collect::<Vec<_>>()
        .join("-");
    let safe = |character: char| if character.is_alphanumeric() { character } else { '-' };
    words.chars().take(50).map(safe).collect()
}
