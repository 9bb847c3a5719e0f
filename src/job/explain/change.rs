//! Words for the changes to a schema.

use super::typed_change;
use crate::base::{Line, Name, Tone, counted, list_of};
use crate::content::WideningReason;
use crate::engine::change::{Change, ChangeKind, Example, Reason, Widened};
use crate::formats::dtd::{attribute_text, content_text};
use crate::grammar::{Attribute, Facet, Rule, Text, ValueType, Wildcard};

/// Characters of unchanged text kept on each side of the changed part of a long declaration.
const CONTEXT: usize = 24;

/// A rule's content, over element names, as its schema would write it.
pub fn content(rule: &Rule) -> String {
    match rule.text {
        _ if rule.typing.is_some() => without_primes(&typed_content(rule)),
        Text::Unconstrained => without_primes(&rule.content.to_string()),
        _ => content_text(rule),
    }
}

/// Steps tell namesakes from different namespaces apart by primes, which no schema has.
fn without_primes(text: &str) -> String {
    text.replace('′', "")
}

fn typed_content(rule: &Rule) -> String {
    let is_complex =
        |name: &Name| rule.typing().value.as_ref().is_none_or(|value| value.name() != Some(*name));
    if let Some(name) = rule.typing().type_name.filter(is_complex) {
        return name.short().into_owned();
    }
    let content = match (&rule.typing().value, rule.content.size(), rule.text) {
        (Some(value), ..) => typed_change::title(value),
        (None, 0, _) => "empty".to_owned(),
        (None, _, Text::Free) => format!("{}, mixed", rule.content),
        (None, ..) => rule.content.to_string(),
    };
    let attributes = rule.attributes.declared.keys().map(|name| format!(" @{}", name.short()));
    content + &attributes.collect::<String>()
}

/// An attribute as its schema would declare it.
pub fn attribute(attribute: &Attribute) -> String {
    match attribute.values {
        ValueType::Simple(_) => typed_change::attribute(attribute),
        _ => attribute_text(attribute),
    }
}

/// `/image/frame`.
pub fn path(path: &[Name]) -> String {
    path.iter().map(|element| without_primes(&format!("/{element}"))).collect()
}

/// The element that a change is to, after its parent where it has several rules.
pub fn subject(change: &Change) -> String {
    let parent = change.parent.map(|parent| format!("{parent}/")).unwrap_or_default();
    without_primes(&format!("{parent}{}", change.element))
}

/// What a change replaces, and with what.
pub fn old_and_new(kind: &ChangeKind) -> (Option<String>, Option<String>) {
    let wildcard = |wildcard: &Wildcard| format!("any name{}", wildcard.namespaces);
    let (old, new) = match kind {
        ChangeKind::NewElement(rule) => (None, content(rule)),
        ChangeKind::NewRoot | ChangeKind::Revived => return (None, None),
        ChangeKind::Reused { child, holder, type_name } => {
            let source = holder.map_or("its global declaration".to_owned(), |holder| {
                format!("the declaration that it has in <{holder}>")
            });
            let of_type =
                type_name.map(|name| format!(", of type {}", name.short())).unwrap_or_default();
            (None, without_primes(&format!("<{child}> reuses {source}{of_type}")))
        }
        ChangeKind::Namespace { old, new } => (Some(old.to_string()), new.to_string()),
        ChangeKind::Content { old, new } => (Some(content(old)), content(new)),
        ChangeKind::Attribute {
            old: Some(old),
            new: new @ Attribute { values: ValueType::Simple(_), .. },
            ..
        } => {
            let (old, new) = typed_change::attribute_difference(old, new);
            (Some(old), new)
        }
        ChangeKind::Attribute { old, new, .. } => (old.as_ref().map(attribute), attribute(new)),
        ChangeKind::AnyAttribute { old, new } => (old.as_ref().map(wildcard), wildcard(new)),
        ChangeKind::Value { old: Some(old), new: Some(new) } => {
            let (old, new) = typed_change::type_difference(old, new);
            (Some(old), new)
        }
        ChangeKind::Value { old, new } => (
            old.as_ref().map(typed_change::title),
            new.as_ref().map_or("mixed content".to_owned(), typed_change::title),
        ),
        ChangeKind::Preset { old, new } => (
            typed_change::preset(old),
            typed_change::preset(new).unwrap_or("no default".to_owned()),
        ),
        ChangeKind::Nillable => (None, "nillable".to_owned()),
        ChangeKind::Concrete => (Some("abstract".to_owned()), "concrete".to_owned()),
        ChangeKind::KeyDropped(key) => {
            (None, format!("without the identity constraint {}", key.short()))
        }
        ChangeKind::Detached(base) => {
            (None, format!("its type is no longer derived from {}", base.short()))
        }
        ChangeKind::OneType(first, second) => {
            (Some(format!("{first} and {second}")), "one type".to_owned())
        }
        ChangeKind::Skipped(places) => (
            None,
            format!(
                "the lax content in {} becomes processContents=\"skip\"",
                counted(*places, "place")
            ),
        ),
    };
    (old, Some(new))
}

/// The change in one line: `<phones>: (home, cell) → (home, cell, office?)`.
pub fn headline(change: &Change) -> Line {
    let element = format!("<{}>", subject(change));
    let of_element = |is_new: bool, name: &str| {
        Line::plain(if is_new { "new attribute " } else { "attribute " })
            .accent(name)
            .text(" of ")
            .accent(&element)
    };
    let subject = match &change.kind {
        ChangeKind::NewElement(_) => Line::plain("new element ").accent(&element),
        ChangeKind::NewRoot => return Line::default().accent(element).text(" may now be the root"),
        ChangeKind::Namespace { old, new } => {
            let [old, new] =
                [old, new].map(|uri| if uri.as_str().is_empty() { "none" } else { uri.as_str() });
            return Line::plain("namespace: ")
                .with(Tone::Bad, old)
                .with(Tone::Faint, " → ")
                .with(Tone::Good, new);
        }
        ChangeKind::Revived => {
            return Line::default().accent(element).text(" is declared as before");
        }
        ChangeKind::Attribute { name, old, .. } => of_element(old.is_none(), &name.short()),
        ChangeKind::AnyAttribute { old, .. } => of_element(old.is_none(), "any"),
        ChangeKind::Skipped(_) if change.element.as_str().starts_with('@') => {
            Line::plain("for the global ").accent(change.element.as_str())
        }
        ChangeKind::Skipped(_) => Line::plain("for the global ").accent(&element),
        _ => Line::default().accent(&element),
    };
    subject.text(": ").then(match old_and_new(&change.kind) {
        (Some(old), Some(new)) => before_and_after(&old, &new),
        (_, new) => Line::toned(Tone::Good, new.unwrap_or_default()),
    })
}

pub fn is_new_leaf(change: &Change) -> bool {
    matches!(&change.kind, ChangeKind::NewElement(rule) if rule.content.size() == 0)
}

/// The [`lines`] of a change, and the attributes of a new element.
pub fn lines_in_full(change: &Change) -> Vec<Line> {
    let mut lines = lines(change);
    if let ChangeKind::NewElement(rule) = &change.kind {
        let attributes = rule.attributes.declared.iter();
        lines.extend(attributes.map(|(name, own)| {
            Line::plain(format!("{} ", name.short())).accent(attribute(own)).indented(2)
        }));
    }
    lines
}

/// The change, then its widening if it has one.
pub fn lines(change: &Change) -> Vec<Line> {
    let widened =
        change.widened.iter().map(|widened| widening(change.element, widened).indented(2));
    [headline(change)].into_iter().chain(widened).collect()
}

pub fn widening(element: Name, widened: &Widened) -> Line {
    Line::toned(Tone::Warning, "widened")
        .text(format!(", since {}; this lets in ", reason(&widened.reason)))
        .accent(example(element, &widened.example))
}

pub fn reason(reason: &Reason) -> &'static str {
    match reason {
        Reason::Determinism(WideningReason::NoDeterministicForm) => {
            "no deterministic model is exact"
        }
        Reason::Determinism(WideningReason::TooLong) => "the exact model is too long to read",
        Reason::Determinism(WideningReason::OverBudget) => {
            "the limit on states came before an exact model"
        }
        Reason::SearchEnded { out_of_budget: true } => {
            "the search reached --max-search-nodes before a solution"
        }
        Reason::SearchEnded { out_of_budget: false } => "no series of edits is a solution",
        Reason::Competing => "the search needs one rule for each element, wherever it stands",
        Reason::LongSequence => "the children are too many to spell out",
        Reason::MixedContent => "a DTD cannot order or count the children of an element with text",
        Reason::WhiteSpace => "EMPTY allows no white space or comment",
        Reason::Revived => "a part of it that no document could use has become usable",
        Reason::ValueType => "no narrower type holds all the values",
        Reason::AllGroup => "an `all` group must be the whole model, with each member once",
        Reason::AnyOrder => "a repeated choice frees the order and loses the counts",
        Reason::Shape => "the values stand for others of their shape",
        Reason::Wildcard => "a child may not match both a wildcard and another particle",
        Reason::NewGlobal => "a global declaration would refuse old documents",
        Reason::Unkeyed => {
            "not every schema has the constraint, or the new declarations cannot keep it"
        }
        Reason::Shared => "the declaration is shared",
        Reason::AnyText => "mixed content has no type for its text",
        Reason::Facet => "a facet sets a range",
        Reason::OneTypeForAPath => "an XSD has one type for each path",
        Reason::Rigid => "the exact model would take the type apart",
        Reason::Unfixed => "only one value can be fixed",
        Reason::LostIds => "what it refers to is no longer an ID",
    }
}

/// An example as a piece of XML, with the children left empty.
pub fn example(element: Name, example: &Example) -> String {
    // The title of a context has its element after that of its parent.
    let element = element
        .as_str()
        .rsplit('/')
        .next()
        .and_then(|own| own.split('#').next())
        .unwrap_or_default();
    let (text, children) = match example {
        Example::AnyValueOf(simple) => {
            return format!("any value of {}", typed_change::title(simple));
        }
        Example::Matching(patterns) => {
            return format!("any value that matches {}", list_of(patterns, "or"));
        }
        Example::OtherValue => return "any other value of its type".to_owned(),
        Example::Between(facet, old, new) => {
            return format!("every value with a {} between {old} and {new}", measure(*facet));
        }
        Example::Beyond(facet, old) => {
            let is_lower =
                matches!(facet, Facet::MinLength | Facet::MinInclusive | Facet::MinExclusive);
            let side = if is_lower { "below" } else { "above" };
            return format!("every value with a {} {side} {old}", measure(*facet));
        }
        Example::Throughout(values, name) => {
            return format!(
                "{}, in every use of {}",
                self::example(Name::new(element), values),
                name.short()
            );
        }
        Example::Dangling => return "a reference to nothing".to_owned(),
        Example::Duplicates => return "two elements with one key".to_owned(),
        Example::Unchecked(root) => {
            let root = without_primes(root.as_str());
            return format!(
                "any declared element there with the wrong content, such as <{root}><{root}/>text</{root}>"
            );
        }
        Example::AtPath(other) => return format!("the same in {}", path(other)),
        Example::InType(name) => return format!("the same in every use of {}", name.short()),
        Example::Document(tree) => return tree.to_string(),
        Example::Value(attribute, value) => return format!("<{element} {attribute}=\"{value}\">"),
        Example::Children(children) if children.is_empty() => return format!("<{element}/>"),
        Example::Children(children) => ("", children),
        Example::TextAnd(children) => ("text", children),
    };
    let run = |run: &[Name]| match run.len() {
        ..=3 => format!("<{}/>", run[0]).repeat(run.len()),
        count => format!("<{}/>×{count}", run[0]),
    };
    let children: String = children.chunk_by(|one, other| one == other).map(run).collect();
    without_primes(&format!("<{element}>{text}{children}</{element}>"))
}

fn measure(facet: Facet) -> &'static str {
    match facet {
        Facet::Length | Facet::MinLength | Facet::MaxLength => "length",
        Facet::TotalDigits | Facet::FractionDigits => "count of digits",
        _ => "size",
    }
}

/// `old → new`, with the new part marked and long unchanged stretches left out.
pub fn before_and_after(old: &str, new: &str) -> Line {
    let (old, new) = both_sides(old, new);
    old.with(Tone::Faint, " → ").then(new)
}

/// The right-hand side of [`before_and_after`].
pub fn changed_part(old: &str, new: &str) -> Line {
    both_sides(old, new).1
}

/// What goes and what comes between two models, without the connectors at either end.
pub fn differing_part(old: &str, new: &str) -> (String, String) {
    let (old, new) = (tokens(old), tokens(new));
    let (head, tail) = common_ends(&old, &new);
    let middle = |tokens: &[&str]| {
        tokens[head..tokens.len() - tail].concat().trim_matches([' ', '|', ',', '&']).to_owned()
    };
    (middle(&old), middle(&new))
}

fn tokens(text: &str) -> Vec<&str> {
    text.split_inclusive([' ', '('])
        .flat_map(|piece| {
            let (name, rest) =
                piece.split_at(piece.find([',', ')', '?', '*', '+', ' ']).unwrap_or(piece.len()));
            [name].into_iter().chain(rest.split_inclusive(|_| true))
        })
        .filter(|token| !token.is_empty())
        .collect()
}

/// How many tokens the two have in common at their start, and then at their end.
fn common_ends(old: &[&str], new: &[&str]) -> (usize, usize) {
    let head = old.iter().zip(new).take_while(|(one, other)| one == other).count();
    let ends = old[head..].iter().rev().zip(new[head..].iter().rev());
    (head, ends.take_while(|(one, other)| one == other).count())
}

fn both_sides(old: &str, new: &str) -> (Line, Line) {
    let (old, new) = (tokens(old), tokens(new));
    let (head, tail) = common_ends(&old, &new);
    let near = |tokens: &mut dyn Iterator<Item = &&str>| {
        let mut length = 0;
        tokens
            .take_while(|token| {
                length += token.len();
                length - token.len() < CONTEXT
            })
            .count()
    };
    // Cutting a few tokens only would save nothing.
    let cut = |length: usize, kept: usize| if length - kept < 8 { 0 } else { length - kept };
    let ending = &new[new.len() - tail..];
    let (from, to) =
        (cut(head, near(&mut new[..head].iter().rev())), cut(tail, near(&mut ending.iter())));
    let dots = |cut: usize| if cut > 0 { "…" } else { "" };
    let opening = format!("{}{}", dots(from), new[from..head].concat());
    let closing = format!("{}{}", ending[..tail - to].concat(), dots(to));
    let side = |tokens: &[&str], tone| {
        Line::plain(&opening).with(tone, tokens[head..tokens.len() - tail].concat()).text(&closing)
    };
    (side(&old, Tone::Bad), side(&new, Tone::Good))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_model_is_cut_down_to_its_changed_part() {
        let names: Vec<String> = (0..50).map(|index| format!("name{index}")).collect();
        let (old, new) =
            (format!("({})*", names.join(" | ")), format!("({} | arg)*", names.join(" | ")));
        assert_eq!(
            before_and_after(&old, &new).to_string(),
            "…name47 | name48 | name49)* → …name47 | name48 | name49 | arg)*"
        );
        assert_eq!(before_and_after("(a, b)", "(a, b?)").to_string(), "(a, b) → (a, b?)");
    }
}
