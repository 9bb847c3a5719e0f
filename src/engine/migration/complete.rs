//! Giving required attributes a first value.
//!
//! This waits for the last operation, so that no invented value is ever reported as lost.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::PassState;
use super::notes::Refusal;
use crate::base::Name;
use crate::document::{Edit, FreshIds, Source, Token, TokenKind, UNKNOWN};
use crate::grammar::{Entity, Grammar, Presence, Rule, ValueType};

#[derive(Clone)]
pub struct Completing {
    grammar: Arc<Grammar>,
    /// The elements that have required attributes.
    demanding: Arc<FxHashMap<&'static str, Arc<Rule>>>,
    ids: FreshIds,
    /// What new references point at, once one has been needed.
    referent: Option<String>,
}

impl Completing {
    /// `None` if the DTD requires no attribute.
    pub fn new(source: &Source, grammar: &Arc<Grammar>) -> Option<Completing> {
        let rules = grammar.rules.values().filter(|rule| required(rule).next().is_some());
        let demanding: FxHashMap<_, _> =
            rules.map(|it| (it.element.as_str(), it.clone())).collect();
        if demanding.is_empty() {
            return None;
        }
        let (grammar, demanding) = (grammar.clone(), Arc::new(demanding));
        Some(Completing { grammar, demanding, ids: FreshIds::new(source), referent: None })
    }

    #[inline]
    pub fn take(
        &mut self,
        source: &Source,
        tag: &Token,
        state: &mut PassState,
    ) -> Result<(), Refusal> {
        let is_wanted = tag.kind == TokenKind::Start && !state.is_paused;
        let Some(rule) = is_wanted.then(|| self.demanding.get(tag.name()).cloned()).flatten()
        else {
            return Ok(());
        };
        for (attribute, values) in required(&rule) {
            if tag.attribute(attribute.as_str()).is_none() {
                let (start, end) = (tag.editable()?.start, tag.attributes_end());
                let text = format!(" {attribute}=\"{}\"", self.value(source, values));
                state.splicer.insert(start + end, &text);
                state.await_value(text.len() - 1, Some(attribute));
                state.report(start, Edit::AddAttribute { element: rule.element, attribute });
            }
        }
        Ok(())
    }

    fn value(&mut self, source: &Source, values: &ValueType) -> String {
        match values {
            ValueType::Enumeration(listed) | ValueType::Notation(listed) => {
                listed.first().cloned().unwrap_or_default()
            }
            ValueType::Id => self.ids.issue(),
            ValueType::IdRef | ValueType::IdRefs => {
                let first_new = || self.ids.first();
                let find = || first_id(source, &self.grammar).unwrap_or_else(first_new);
                self.referent.get_or_insert_with(find).clone()
            }
            ValueType::Entity | ValueType::Entities => {
                let unparsed =
                    self.grammar.entities.iter().find(|(_, it)| **it == Entity::Unparsed);
                unparsed.map_or(UNKNOWN, |(name, _)| name.as_str()).to_owned()
            }
            ValueType::Text => String::new(),
            _ => UNKNOWN.to_owned(),
        }
    }
}

fn required(rule: &Rule) -> impl Iterator<Item = (Name, &ValueType)> {
    let declared = rule.attributes.declared.iter();
    declared
        .filter(|(_, it)| it.presence == Presence::Required)
        .map(|(&name, it)| (name, &it.values))
}

fn first_id(source: &Source, grammar: &Grammar) -> Option<String> {
    source.tokens().filter(|token| token.kind == TokenKind::Start).find_map(|tag| {
        let id = tag.attributes().find(|given| {
            let rule = grammar.rule(Name::new(tag.name()));
            let attribute = rule.and_then(|it| it.attributes.declared.get(&Name::new(given.name)));
            attribute.is_some_and(|it| it.values == ValueType::Id)
        });
        id.map(|id| id.value.to_owned())
    })
}
