//! Rules of the old grammar, restated for a new one that lacks their elements.

use super::Remedy;
use crate::base::Name;
use crate::content::Expr;
use crate::engine::inclusion::is_structural;
use crate::grammar::{FreshNames, Grammar, NameMap, Rule, Text, ValueType};

/// An element that brings more new ones along is no small change.
const MOST_DECLARED: usize = 8;

/// The non-terminal for `element`, with the rules that it takes: none if `new` has one already.
pub(super) fn declaration(element: Name, old: &Grammar, new: &Grammar) -> Option<(Name, Remedy)> {
    let mut names: NameMap<Name> =
        new.producers().into_iter().map(|(element, rules)| (element, rules[0])).collect();
    let has_element_names = !is_structural(new) && !new.has_namespaces();
    let (mut fresh, producers) = (FreshNames::avoiding(new.rules.keys().copied()), old.producers());
    let (mut pending, mut missing) = (vec![element], Vec::new());
    while let Some(element) = pending.pop() {
        if !names.contains_key(&element) {
            let rule = &old.rules[producers.get(&element)?.first()?];
            if rule.wildcard().is_some() || missing.len() == MOST_DECLARED {
                return None;
            }
            names.insert(
                element,
                if has_element_names {
                    element
                } else {
                    fresh.for_element(Name::new(element.local()))
                },
            );
            pending.extend(old.over_elements(&rule.content).names());
            missing.push(rule);
        }
    }
    let mut remedy = Remedy::default();
    for rule in missing {
        let content = old.over_elements(&rule.content).rename(&mut |element| names[&element]);
        remedy.rules.insert(names[&rule.element], restated(rule, content, old, new));
    }
    // Any element of a DTD may be the root.
    if has_element_names && new.start.len() == new.rules.len() {
        remedy.roots.extend(remedy.rules.keys());
    }
    Some((names[&element], remedy))
}

/// Attributes and types come along where both grammars can say them in the same way.
fn restated(rule: &Rule, content: Expr, old: &Grammar, new: &Grammar) -> Rule {
    if is_structural(new) {
        return Rule::structural(rule.element, content);
    }
    let text = match rule.text {
        Text::Unconstrained if content == Expr::Empty => Text::Free,
        Text::Unconstrained => Text::WhiteSpace,
        text => text,
    };
    let mut restated = Rule { text, ..Rule::bare(rule.element, content) };
    if is_structural(old) || old.has_namespaces() != new.has_namespaces() {
        return restated;
    }
    restated.attributes = rule.attributes.clone();
    let Some(globals) = &new.globals else { return restated };
    if let Some(named) = rule.typing().type_name.and_then(|name| globals.types.get(&name)) {
        return restated.retyped(&named.rule);
    }
    let is_known = |name: Option<Name>| name.is_some_and(|name| globals.types.contains_key(&name));
    restated.attributes.declared.retain(|name, attribute| {
        name.namespace().is_empty()
            && matches!(&attribute.values, ValueType::Simple(simple) if is_known(simple.name()))
    });
    restated.typing_mut().value =
        rule.typing().value.clone().filter(|simple| is_known(simple.name()));
    restated
}
