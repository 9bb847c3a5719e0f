//! The smallest change to the text that an element may hold, within a DTD's forms.

use super::{Draft, Example, Reason, Widened};
use crate::base::Limits;
use crate::content::{Expr, counter_example};
use crate::grammar::{ElementFacts, Rule, Text};

/// Gives a rule about structure the constraints that a DTD must have: a leaf holds text.
pub fn make_declarable(rule: &mut Rule) {
    if rule.text == Text::Unconstrained {
        rule.text = if rule.content.size() == 0 { Text::Free } else { Text::WhiteSpace };
    }
    rule.attributes.open = false;
}

pub fn adapt(draft: &mut Draft, old: Option<&Rule>, facts: Option<&ElementFacts>, limits: &Limits) {
    if draft.rule.any {
        return;
    }
    let names = draft.rule.content.names();
    let (text, white_space) =
        facts.map_or((None, None), |facts| (facts.text.as_ref(), facts.white_space.as_ref()));
    if let Some(seen) = text.filter(|_| draft.rule.text != Text::Free) {
        draft.rule.text = Text::Free;
        draft.cause = Some(seen.first.clone());
    }
    if draft.rule.text == Text::Forbidden && !names.is_empty() {
        draft.rule.text = Text::WhiteSpace;
    }
    if let Some(seen) = white_space.filter(|_| draft.rule.text == Text::Forbidden) {
        draft.rule.text = Text::Free;
        draft.cause = Some(seen.first.clone());
        draft.widened =
            Some(Widened { reason: Reason::WhiteSpace, example: Example::TextAnd(Vec::new()) });
    }
    let unchanged =
        old.is_some_and(|old| old.text == Text::Free && old.content == draft.rule.content);
    if draft.rule.text != Text::Free || unchanged {
        return;
    }
    let mixed = Expr::any_of(names.iter().copied());
    let was_mixed = old.is_some_and(|old| old.text == Text::Free && old.content.size() > 0);
    if was_mixed {
        draft.widened = None;
    } else if let Some(&first) = names.first() {
        let some = Expr::choice(names.iter().copied().map(Expr::Name)).plus();
        let extra = counter_example(&some, &draft.rule.content, limits);
        let children = extra.ok().flatten().unwrap_or(vec![first]);
        draft.widened =
            Some(Widened { reason: Reason::MixedContent, example: Example::TextAnd(children) });
    }
    draft.rule.content = mixed;
}
