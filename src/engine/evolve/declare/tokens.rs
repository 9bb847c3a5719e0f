//! Declarations in a language where an element with text can only list its children, and an
//! attribute is text or tokens.

use super::token_union::unite_all_but_content;
use super::{Draft, content_change, token_attributes};
use crate::base::Limits;
use crate::content::{Expr, counter_example};
use crate::engine::change::{Change, Example, Reason, Widened};
use crate::engine::evolve::Context;
use crate::grammar::{NameMap, Rule, Text, ValueType};

/// `blank` is the rule to start from where no schema has one. A new attribute that is not among the
/// `new_types` is text.
pub fn declare(
    context: &Context,
    blank: Rule,
    draft: &Draft,
    new_types: &NameMap<ValueType>,
    limits: &Limits,
) -> (Rule, Vec<Change>) {
    let mut rules = context.rules();
    let mut rule = rules.next().map_or(blank, |first| first.with_content(draft.fit.model.clone()));
    rules.for_each(|other| unite_all_but_content(&mut rule, other));
    rule.text = draft.text.unwrap_or(rule.text);
    let mut old = context.old.as_deref().cloned();
    old.iter_mut().chain([&mut rule]).for_each(make_declarable);
    let mut draft = Draft {
        fit: draft.fit.clone(),
        cause: draft.cause.clone(),
        facts: draft.facts.clone(),
        text: None,
    };
    adapt_text(&mut rule, &mut draft, old.as_ref(), limits);
    let attribute_changes =
        token_attributes::adapt(&mut rule, old.as_ref(), draft.facts.as_deref(), new_types);
    let mut changes = Vec::from_iter(content_change(old.as_ref(), &rule, &draft));
    if old.is_some() {
        changes.extend(attribute_changes);
    }
    (rule, changes)
}

/// Gives a rule about structure the constraints that a declaration must have: a leaf holds text.
fn make_declarable(rule: &mut Rule) {
    if rule.text == Text::Unconstrained {
        rule.text = if rule.content.size() == 0 { Text::Free } else { Text::WhiteSpace };
    }
    rule.attributes.open = false;
}

/// Makes `rule` take the text in the draft's facts, and notes in the draft what that lets in.
fn adapt_text(rule: &mut Rule, draft: &mut Draft, old: Option<&Rule>, limits: &Limits) {
    if rule.any {
        return;
    }
    let (names, facts, widened) =
        (rule.content.names(), draft.facts.as_deref(), &mut draft.fit.widened);
    if let Some(seen) =
        facts.and_then(|facts| facts.text.as_ref()).filter(|_| rule.text != Text::Free)
    {
        (rule.text, draft.cause) = (Text::Free, Some(seen.first.clone()));
    }
    if rule.text == Text::Forbidden && !names.is_empty() {
        rule.text = Text::WhiteSpace;
    }
    if let Some(seen) =
        facts.and_then(|facts| facts.white_space.as_ref()).filter(|_| rule.text == Text::Forbidden)
    {
        (rule.text, draft.cause) = (Text::Free, Some(seen.first.clone()));
        *widened = Some(Widened::new(Reason::WhiteSpace, Example::TextAnd(Vec::new())));
    }
    let is_unchanged = old.is_some_and(|old| old.text == Text::Free && old.content == rule.content);
    if rule.text != Text::Free || is_unchanged {
        return;
    }
    if old.is_some_and(|old| old.text == Text::Free && old.content.size() > 0) {
        *widened = None;
    } else if let Some(&first) = names.first() {
        let some = Expr::choice(names.iter().copied().map(Expr::Name)).plus();
        let children =
            counter_example(&some, &rule.content, limits).ok().flatten().unwrap_or(vec![first]);
        *widened = Some(Widened::new(Reason::MixedContent, Example::TextAnd(children)));
    }
    rule.content = Expr::any_of(names);
}
