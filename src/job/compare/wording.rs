//! Breaks and doubts in words.

use crate::base::{Name, list_of};
use crate::engine::inclusion::{Cause, Doubt};
use crate::grammar::Tree;

/// A longer list of elements is counted first.
const FEW_ELEMENTS: usize = 4;

/// `<a>`, or `text` for the leaf that stands for it.
pub fn tag(element: Name) -> String {
    if element == Tree::text_leaf() { "text".to_owned() } else { format!("<{}>", element.short()) }
}

fn places(elements: &[Name]) -> String {
    let tags = elements.iter().copied().map(tag);
    match elements.len() {
        ..=FEW_ELEMENTS => list_of(tags, "and"),
        count => format!("{count} elements ({}, …)", tags.take(3).collect::<Vec<_>>().join(", ")),
    }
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
        Cause::Nil => format!("{at} can no longer have xsi:nil"),
        Cause::TypeRefused { name } => {
            format!("xsi:type can no longer be {} on {at}", name.short())
        }
        Cause::TypeAbstract => format!("the type of {at} is now abstract"),
        Cause::TextValue { value } => {
            format!("the text of {at} can no longer be {}", quoted(value))
        }
        Cause::Text => format!("text is no longer allowed in {at}"),
        Cause::WhiteSpace => format!("white space and comments are no longer allowed in {at}"),
        Cause::AttributeRemoved { attribute } => {
            format!("attribute {} is no longer allowed on {at}", attribute.short())
        }
        Cause::AttributeRequired { attribute } => {
            format!("attribute {} is now required on {at}", attribute.short())
        }
        Cause::AttributeValue { attribute, value } => {
            format!("attribute {} can no longer be {} on {at}", attribute.short(), quoted(value))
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
        Cause::EntityRemoved { entity } => format!("entity {entity} is no longer declared"),
        Cause::EntityChanged { entity } => format!("entity {entity} stands for other text"),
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
fn row(children: &[Name]) -> String {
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
            "the children of {}: an all group with text or competing rules is not searched",
            tag(*element)
        ),
        Doubt::Value { element, attribute } => {
            let part =
                attribute.map_or("the text".into(), |it| format!("attribute {}", it.short()));
            format!(
                "{part} of {}: the types differ, and neither a proof nor a counterexample was found",
                tag(*element)
            )
        }
        Doubt::Identity { constraint } => {
            format!(
                "the identity constraint {} is new, or its fields have changed",
                constraint.local()
            )
        }
        Doubt::Entity { entity } => {
            format!("entity {entity} is gone or changed, and no place was found to try it in")
        }
    }
}

pub fn unconfirmed(message: &str) -> String {
    format!("{message}; but no document of a size that can be built was found to show it")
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
