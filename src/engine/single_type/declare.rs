//! The text and attributes of one type: declared anew, or as what a kept declaration lacks.

use std::sync::Arc;

use super::members::Evidence;
use super::values::{Wanted, inferred_type, joined};
use super::{Fit, Goal, Request, Type};
use crate::base::{Location, Name};
use crate::content::Expr;
use crate::grammar::namespace::{XSD, XSI};
use crate::grammar::{
    Attribute, AttributeFacts, Attributes, ElementFacts, Globals, Presence, Process, Rule,
    SimpleType, Text, Typing, ValueFacts, ValueType, Wildcard,
};

/// An attribute that is on fewer elements than this may be on them all by chance.
const EVIDENCE_FOR_REQUIRED: u64 = 3;

/// One thing that a declaration must come to allow.
#[derive(Clone, Debug)]
pub struct Need {
    pub kind: NeedKind,
    /// The first place in a document that shows it; none where another schema does.
    pub cause: Option<Location>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum NeedKind {
    /// Mixed content.
    Text,
    Nil,
    Value(Wanted),
    NewAttribute(Name, SimpleType),
    Optional(Name),
    AttributeValue(Name, Wanted),
    /// This wildcard, in the place of any that it has.
    AnyAttribute(Wildcard),
}

impl PartialEq for Need {
    fn eq(&self, other: &Need) -> bool {
        self.kind == other.kind
    }
}

impl Type {
    /// Whether the two differ at most in their models and in the types of their children.
    pub(super) fn declares_like(&self, other: &Type) -> bool {
        let (own, theirs) = (&self.rule, &other.rule);
        (own.text, &own.attributes, own.typing())
            == (theirs.text, &theirs.attributes, theirs.typing())
            && self.needs == other.needs
    }
}

/// Whether a validator knows the attribute without a declaration.
pub(super) fn is_instance(attribute: Name) -> bool {
    attribute.namespace() == XSI
}

pub fn simple_type(attribute: &Attribute) -> SimpleType {
    match &attribute.values {
        ValueType::Simple(simple) => simple.clone(),
        _ => SimpleType::string(),
    }
}

pub fn declare(own: &mut Type, evidence: &Evidence, request: &Request) {
    let (content, element) = (own.rule.content.clone(), own.rule.element);
    let (facts, is_leaf) = (evidence.facts.as_deref(), content.size() == 0);
    let rules: Vec<Rule> = evidence.rules.iter().map(|rule| declarable(rule, is_leaf)).collect();
    if request.goal == Goal::Grammar {
        return;
    }
    let Some((first, others)) = rules.split_first() else {
        own.rule = Rule { content, element, ..inferred(facts, is_leaf, request.fit) };
        own.cause = facts.map(|facts| facts.seen.first.clone());
        return;
    };
    let globals = request.problem.schemas.first().and_then(|schema| schema.globals.as_deref());
    let mut needs = text_needs(first, others, facts, is_leaf);
    needs.extend(attribute_needs(first, others, facts, globals));
    own.rule = Rule { content, element, ..first.clone() };
    if request.goal == Goal::KeptXsd && own.origin.is_some() {
        own.needs = needs;
    } else {
        needs.into_iter().for_each(|need| meet(&mut own.rule, need.kind));
    }
}

/// Gives a rule about structure the constraints that an XSD must have: a leaf holds text.
fn declarable(rule: &Rule, is_leaf: bool) -> Rule {
    let mut rule = rule.clone();
    if rule.text == Text::Unconstrained {
        rule.text = if is_leaf { Text::Free } else { Text::WhiteSpace };
        rule.attributes = Attributes::default();
        rule.typing_mut().value = is_leaf.then(SimpleType::string);
    }
    rule
}

fn inferred(facts: Option<&ElementFacts>, is_leaf: bool, fit: Fit) -> Rule {
    let mut rule = Rule::structural(Name::new(""), Expr::Empty);
    (rule.text, rule.attributes) = (Text::Forbidden, Attributes::default());
    let Some(facts) = facts else { return rule };
    let typing = rule.typing_mut();
    typing.nillable = facts.attributes.contains_key(&Name::expanded(XSI, "nil"));
    // Only the type that all others are derived from lets `xsi:type` name any of them.
    if facts.attributes.contains_key(&Name::expanded(XSI, "type")) {
        typing.type_name = Some(Name::expanded(XSD, "anyType"));
    }
    let has_text = facts.text.is_some() || (is_leaf && facts.white_space.is_some());
    typing.value = (is_leaf && has_text).then(|| type_of(&facts.values));
    rule.text = match has_text {
        true => Text::Free,
        false if is_leaf => Text::Forbidden,
        false => Text::WhiteSpace,
    };
    for (name, given) in given_attributes(facts) {
        let is_proven = fit == Fit::Least || given.seen.count >= EVIDENCE_FOR_REQUIRED;
        let is_required = given.missing.is_none() && is_proven;
        let presence = if is_required { Presence::Required } else { Presence::Implied };
        let values = ValueType::Simple(type_of(&given.values));
        rule.attributes.declared.insert(name, Attribute { values, presence });
    }
    rule
}

fn type_of(values: &ValueFacts) -> SimpleType {
    inferred_type(values.distinct.keys().map(String::as_str))
}

fn given_attributes(facts: &ElementFacts) -> Vec<(Name, &AttributeFacts)> {
    let given = facts.attributes.iter().filter(|(name, _)| !is_instance(**name));
    let mut given: Vec<_> = given.map(|(&name, given)| (name, given)).collect();
    given.sort_by_key(|(_, given)| &given.seen.first);
    given
}

/// What a type and a fixed value lack for the values of the documents, and the first such value.
fn lacking(
    own: &SimpleType,
    presence: &Presence,
    values: Option<&ValueFacts>,
    is_excused: impl Fn(&str) -> bool,
) -> (Wanted, Option<Location>) {
    let mut given: Vec<_> = values.into_iter().flat_map(|values| &values.distinct).collect();
    given.sort_by_key(|(_, seen)| &seen.first);
    let (mut wanted, mut cause) = (Wanted::default(), None);
    for (value, seen) in given.into_iter().filter(|(value, _)| !is_excused(value)) {
        wanted.add_value(own, value);
        wanted.unfixed |= matches!(presence, Presence::Fixed(it) if !own.is_same_value(value, it));
        if !wanted.is_empty() {
            cause.get_or_insert_with(|| seen.first.clone());
        }
    }
    (wanted, cause)
}

fn differs_from_fixed(own: &Presence, other: &Presence) -> bool {
    matches!(own, Presence::Fixed(_)) && own != other
}

fn text_needs(
    old: &Rule,
    others: &[Rule],
    facts: Option<&ElementFacts>,
    is_leaf: bool,
) -> Vec<Need> {
    let Typing { value, preset, nillable, .. } = old.typing();
    let mut needs = Vec::new();
    let nil = facts.and_then(|facts| facts.attributes.get(&Name::expanded(XSI, "nil")));
    if !nillable && (nil.is_some() || others.iter().any(|other| other.typing().nillable)) {
        needs.push(Need { kind: NeedKind::Nil, cause: nil.map(|nil| nil.seen.first.clone()) });
    }
    let text = facts.and_then(|facts| {
        facts
            .text
            .as_ref()
            .or(facts.white_space.as_ref().filter(|_| is_leaf && old.text == Text::Forbidden))
    });
    let has_text = |other: &Rule| other.text == Text::Free || (is_leaf && other.text > old.text);
    let wants_text = text.is_some() || others.iter().any(has_text);
    if (old.text != Text::Free && wants_text) || (value.is_some() && !is_leaf) {
        needs.push(Need { kind: NeedKind::Text, cause: text.map(|seen| seen.first.clone()) });
    }
    let own = value.clone().filter(|_| is_leaf).unwrap_or_else(SimpleType::string);
    let has_preset = preset.default_value().is_some();
    let values = facts.map(|facts| &facts.values);
    let (mut wanted, cause) = lacking(&own, preset, values, |text| has_preset && text.is_empty());
    wanted.unfixed |= matches!(preset, Presence::Fixed(_)) && !is_leaf && value.is_some();
    for other in others {
        wanted.unfixed |= differs_from_fixed(preset, &other.typing().preset);
        match (&other.typing().value, other.text) {
            (Some(theirs), _) => wanted.add_type(&own, theirs),
            (None, Text::Free) => wanted.add_type(&own, &SimpleType::string()),
            (None, Text::WhiteSpace) => ["", " "].iter().for_each(|it| wanted.add_value(&own, it)),
            (None, _) => wanted.add_value(&own, ""),
        }
    }
    needs.extend((!wanted.is_empty()).then_some(Need { kind: NeedKind::Value(wanted), cause }));
    needs
}

fn attribute_needs(
    old: &Rule,
    others: &[Rule],
    facts: Option<&ElementFacts>,
    globals: Option<&Globals>,
) -> Vec<Need> {
    let theirs = |name: Name| others.iter().filter_map(move |it| it.attributes.declared.get(&name));
    let mut names: Vec<Name> = old.attributes.declared.keys().copied().collect();
    let further = others.iter().flat_map(|other| other.attributes.declared.keys().copied());
    for name in further.chain(facts.into_iter().flat_map(given_attributes).map(|it| it.0)) {
        names.extend((!names.contains(&name)).then_some(name));
    }
    // The attributes of an element that names another type are that type's.
    let is_own = |facts: &&ElementFacts| {
        !facts.sequences.is_empty() || !facts.attributes.contains_key(&Name::expanded(XSI, "type"))
    };
    let facts = facts.filter(is_own);
    let wildcards = || others.iter().filter_map(|other| other.typing().any_attribute.as_ref());
    let own_wildcard = old.typing().any_attribute.clone();
    let united = own_wildcard.iter().chain(wildcards()).cloned().reduce(|all, it| all.union(&it));
    let mut needs = Vec::new();
    for name in names {
        // Where another schema leaves the attribute to a wildcard, it may have any value.
        let leaves_open = |other: &Rule| {
            let wildcard = other.typing().any_attribute.as_ref();
            !other.attributes.declared.contains_key(&name)
                && wildcard.is_some_and(|it| it.admits(name) && it.process != Process::Strict)
        };
        let open = others.iter().any(leaves_open).then(SimpleType::string);
        let given = facts.and_then(|facts| facts.attributes.get(&name));
        let wildcard = old.typing().any_attribute.as_ref().filter(|wildcard| wildcard.admits(name));
        let global = globals.and_then(|globals| globals.attributes.get(&name));
        let declared =
            match (old.attributes.declared.get(&name), wildcard.map(|it| it.process), global) {
                (Some(declared), ..)
                | (None, Some(Process::Lax | Process::Strict), Some(declared)) => declared,
                (None, Some(Process::Lax | Process::Skip), _) => continue,
                _ => {
                    let mut types = theirs(name)
                        .map(simple_type)
                        .chain(open)
                        .chain(given.map(|it| type_of(&it.values)));
                    let first = types.next().unwrap_or_else(SimpleType::string);
                    let all = types.fold(first, |all, other| {
                        let mut wanted = Wanted::default();
                        wanted.add_type(&all, &other);
                        joined(all, wanted)
                    });
                    let cause = given.map(|given| given.seen.first.clone());
                    needs.push(Need { kind: NeedKind::NewAttribute(name, all), cause });
                    continue;
                }
            };
        let missing = facts.and_then(|facts| first_without(facts, given));
        let is_required = |it: &&Attribute| it.presence == Presence::Required;
        if is_required(&declared)
            && (missing.is_some() || theirs(name).filter(is_required).count() < others.len())
        {
            needs.push(Need { kind: NeedKind::Optional(name), cause: missing });
        }
        let own = simple_type(declared);
        let (mut wanted, cause) =
            lacking(&own, &declared.presence, given.map(|it| &it.values), |_| false);
        for other in theirs(name) {
            wanted.unfixed |= differs_from_fixed(&declared.presence, &other.presence);
            wanted.add_type(&own, &simple_type(other));
        }
        if let Some(any_value) = open {
            wanted.unfixed |= matches!(declared.presence, Presence::Fixed(_));
            wanted.add_type(&own, &any_value);
        }
        needs.extend(
            (!wanted.is_empty())
                .then_some(Need { kind: NeedKind::AttributeValue(name, wanted), cause }),
        );
    }
    let wider = united.filter(|united| own_wildcard.as_ref() != Some(united));
    needs.extend(wider.map(|it| Need { kind: NeedKind::AnyAttribute(it), cause: None }));
    needs
}

fn first_without(facts: &ElementFacts, given: Option<&AttributeFacts>) -> Option<Location> {
    given.map_or(Some(facts.seen.first.clone()), |given| given.missing.clone())
}

/// Changes a rule that is written anew.
fn meet(rule: &mut Rule, need: NeedKind) {
    let widen = |own: SimpleType, presence: &mut Presence, wanted: Wanted| {
        if let (true, Some(value)) = (wanted.unfixed, presence.default_value()) {
            *presence = Presence::Default(Arc::clone(value));
        }
        joined(own, wanted)
    };
    match need {
        NeedKind::Text => {
            rule.text = Text::Free;
            rule.typing_mut().value = (rule.content.size() == 0).then(SimpleType::string);
        }
        NeedKind::Nil => rule.typing_mut().nillable = true,
        NeedKind::AnyAttribute(wildcard) => rule.typing_mut().any_attribute = Some(wildcard),
        NeedKind::Value(wanted) => {
            let Typing { value, preset, .. } = rule.typing_mut();
            let wider = widen(value.clone().unwrap_or_else(SimpleType::string), preset, wanted);
            *value = value.as_ref().map(|_| wider);
        }
        NeedKind::NewAttribute(name, values) => {
            let attribute =
                Attribute { values: ValueType::Simple(values), presence: Presence::Implied };
            rule.attributes.declared.insert(name, attribute);
        }
        NeedKind::Optional(name) => rule.attributes.declared[&name].presence = Presence::Implied,
        NeedKind::AttributeValue(name, wanted) => {
            if let Some(own) = rule.attributes.declared.get_mut(&name) {
                own.values = ValueType::Simple(widen(simple_type(own), &mut own.presence, wanted));
            }
        }
    }
}
