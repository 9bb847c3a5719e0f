//! Whether a rule takes what the documents have in one context.

use rustc_hash::FxHashSet;

use super::{AttributeFacts, Children, ElementFacts, Form, Seen};
use crate::base::{Location, Name};
use crate::content::{Expr, Matcher};
use crate::grammar::namespace::XSI;
use crate::grammar::{Attribute, Presence, Rule, Text, ValueType};

impl ElementFacts {
    /// The sequences of children that `model` does not take, in the order of the documents.
    pub fn refused_by(&self, model: &Expr) -> Vec<(&Children, &Seen)> {
        if self.sequences.keys().all(Children::is_empty) {
            return self.sequences.iter().filter(|_| !model.is_nullable()).collect();
        }
        if *model == Expr::Nothing {
            return in_document_order(self.sequences.iter().collect());
        }
        let mut matcher = Matcher::new(model);
        // A repeated choice of hundreds of names has more steps than a matcher remembers.
        let (body, occurs) = model.as_repeat();
        let is_name = |part: &Expr| matches!(part, Expr::Name(_));
        let is_bag =
            occurs.min <= 1 && occurs.max.is_none() && body.alternatives().iter().all(is_name);
        let bag: FxHashSet<Name> =
            if is_bag { body.names().into_iter().collect() } else { FxHashSet::default() };
        let mut is_taken = |children: &Children| {
            (!children.is_empty() && children.runs.iter().all(|(name, _)| bag.contains(name)))
                || children.is_accepted_by(&mut matcher)
        };
        in_document_order(
            self.sequences.iter().filter(|(children, _)| !is_taken(children)).collect(),
        )
    }

    /// The first element that lacks `attribute`.
    pub fn first_without(&self, attribute: Name) -> Option<&Location> {
        self.attributes
            .get(&attribute)
            .map_or(Some(&self.seen.first), |given| given.missing.as_ref())
    }

    /// Where `xsi:type` or `xsi:nil` is given.
    pub fn instance_attribute(&self, local: &str) -> Option<&AttributeFacts> {
        let is_meant = |name: &Name| name.local() == local && name.namespace() == XSI;
        self.attributes.iter().find(|(name, _)| is_meant(name)).map(|(_, given)| given)
    }

    /// Whether each element names another type, to which its content and attributes belong.
    pub fn is_always_retyped(&self) -> bool {
        self.sequences.is_empty() && self.instance_attribute("type").is_some()
    }
}

fn in_document_order<'a>(
    mut sequences: Vec<(&'a Children, &'a Seen)>,
) -> Vec<(&'a Children, &'a Seen)> {
    sequences.sort_by_key(|(_, seen)| &seen.first);
    sequences
}

impl Rule {
    /// Whether the rule, whose content is over the names in `facts`, takes every element there.
    /// IDs and keys, which concern a whole document, are not looked at.
    pub fn admits(&self, facts: &ElementFacts) -> bool {
        let typing = self.typing();
        if !typing.nillable && facts.instance_attribute("nil").is_some() {
            return false;
        }
        facts.is_always_retyped()
            || (!typing.is_abstract
                && (self.any || facts.refused_by(&self.content).is_empty())
                && self.admits_text(facts)
                && self.admits_attributes(facts))
    }

    fn admits_text(&self, facts: &ElementFacts) -> bool {
        (facts.text.is_none() || self.text >= Text::Free)
            && (facts.white_space.is_none() || self.text > Text::Forbidden)
            && facts.values.distinct.keys().all(|text| self.admits_value(text))
    }

    /// Whether the type of its text, and any fixed value, allow an element to hold just `text`.
    pub fn admits_value(&self, text: &str) -> bool {
        match (&self.typing().preset, &self.typing().value) {
            (Presence::Default(_) | Presence::Fixed(_), _) if text.is_empty() => true,
            (Presence::Fixed(fixed), Some(value)) => value.is_same_value(text, fixed),
            (Presence::Fixed(fixed), None) => text == &**fixed,
            (_, value) => value.as_ref().is_none_or(|value| value.accepts(text)),
        }
    }

    fn admits_attributes(&self, facts: &ElementFacts) -> bool {
        let wildcard = self.typing().any_attribute.as_ref();
        let is_allowed = |(&name, given): (&Name, _)| match self.attributes.declared.get(&name) {
            Some(declared) => admits_values(declared, given),
            None => {
                self.attributes.open
                    || name.namespace() == XSI
                    || wildcard.is_some_and(|wildcard| wildcard.admits(name))
            }
        };
        let is_present = |(&name, declared): (&Name, &Attribute)| {
            declared.presence != Presence::Required || facts.first_without(name).is_none()
        };
        facts.attributes.iter().all(is_allowed) && self.attributes.declared.iter().all(is_present)
    }
}

fn admits_values(declared: &Attribute, given: &AttributeFacts) -> bool {
    let admits = |value: &String| declared.admits(&declared.values.normalise(value));
    declared.values.form().is_none_or(|form| !given.values.not_of_form.contains_key(&form))
        && given.values.distinct.keys().all(admits)
}

impl ValueType {
    /// The lexical form that all its values have.
    pub fn form(&self) -> Option<Form> {
        use ValueType::*;
        match self {
            Id | IdRef | Entity | Notation(_) => Some(Form::Name),
            IdRefs | Entities => Some(Form::Names),
            NameToken | Enumeration(_) => Some(Form::NameToken),
            NameTokens => Some(Form::NameTokens),
            Text | Simple(_) => None,
        }
    }
}
