//! Declarations in a language with simple types: what an element's type says of its text, and what
//! the declaration of the element itself says.

use std::sync::Arc;

use super::inferred::{common_named_type, inferred_type, named_built_in};
use super::widen::Widener;
use super::{Draft, content_change};
use crate::base::Location;
use crate::content::Expr;
use crate::engine::change::{Change, ChangeKind, Example, Reason, Widened};
use crate::engine::evolve::Context;
use crate::engine::models::Wildcards;
use crate::grammar::namespace::any_type;
use crate::grammar::{
    Attributes, ElementFacts, Identity, IdentityKind, NameMap, Presence, Process, Rule, SimpleType,
    Text, ValueFacts, ValueType, Wildcard,
};

pub struct Typed<'a> {
    pub context: &'a Context,
    pub wildcards: &'a Wildcards,
    /// The types for new attributes, where their values need not decide.
    pub new_types: &'a NameMap<ValueType>,
    pub widener: Widener<'a>,
}

/// Why a part of a rule changed, and what that lets in.
pub type Cause = (Option<Location>, Option<Widened>);

#[derive(Default)]
pub struct Causes {
    pub attributes: NameMap<Cause>,
    pub text: Cause,
}

impl Typed<'_> {
    pub fn declare(mut self, draft: &Draft) -> (Rule, Vec<Change>) {
        let (context, is_leaf) = (self.context, draft.fit.model.size() == 0);
        let facts = draft.facts.as_deref().filter(|facts| !facts.is_always_retyped());
        let mut rules: Vec<Rule> = context.rules().map(|rule| declarable(rule, is_leaf)).collect();
        let old = context.old.as_ref().map(|_| rules.remove(0));
        let old = old.map(|mut old| {
            self.widener.types.restate(&mut old);
            old
        });
        let mut rule = match &old {
            Some(old) => old.with_content(draft.fit.model.clone()),
            None if rules.is_empty() => self.inferred(draft),
            None => self.adopted(rules.remove(0), &draft.fit.model),
        };
        if self.widener.globals.is_none() {
            self.retype_xml_attributes(&mut rule);
        }
        let mut causes = Causes::default();
        self.take_text(&mut rule, &rules, facts, &mut causes);
        self.take_attributes(&mut rule, &rules, facts, &mut causes);
        if facts.is_some() || rules.iter().any(|other| !other.typing().is_abstract) {
            rule.typing_mut().is_abstract = false;
        }
        let own_changes = declare_element(&mut rule, context, draft.facts.as_deref());
        let Some(old) = old else {
            let mut changes = Vec::from_iter(content_change(None, &rule, draft));
            changes.extend(
                own_changes
                    .into_iter()
                    .filter(|change| matches!(change.kind, ChangeKind::KeyDropped(_))),
            );
            return (rule, changes);
        };
        let mut changes = differences(&old, &rule);
        for change in &mut changes {
            (change.cause, change.widened) = match &change.kind {
                ChangeKind::Content { .. } => (draft.cause.clone(), draft.fit.widened.clone()),
                ChangeKind::Attribute { name, new, .. }
                    if !causes.attributes.contains_key(name) =>
                {
                    (
                        None,
                        Some(Widened::new(
                            Reason::Shared,
                            Example::AnyValueOf(new.declared_type()),
                        )),
                    )
                }
                ChangeKind::Attribute { name, .. } => {
                    causes.attributes.swap_remove(name).unwrap_or_default()
                }
                ChangeKind::Value { .. } => causes.text.clone(),
                _ => {
                    (facts.map(|facts| facts.seen.first.clone()).filter(|_| rules.is_empty()), None)
                }
            };
        }
        if !changes.is_empty() && rule.typing().type_name == Some(any_type()) {
            rule.typing_mut().type_name = None;
        }
        changes.extend(own_changes);
        (rule, changes)
    }

    /// The rule for an element that only the documents have, before it takes their attributes.
    fn inferred(&self, draft: &Draft) -> Rule {
        let (element, model) = (self.context.symbol, &draft.fit.model);
        let mut rule = Rule::bare(element, model.clone());
        let Some(facts) = draft.facts.as_deref() else { return rule };
        // Only the type that all others are derived from lets `xsi:type` name any of them.
        let lax = self.wildcards.symbol_of(&Wildcard::any(Process::Lax));
        if let Some(simple) = named_built_in(facts).filter(|_| model.size() == 0) {
            (rule.text, rule.typing_mut().value) = (Text::Free, Some(simple));
        } else if let Some(lax) = lax.filter(|_| facts.instance_attribute("type").is_some()) {
            rule = Rule::open(element, lax, Process::Lax);
            rule.typing_mut().type_name =
                Some(common_named_type(facts, self.widener.globals).unwrap_or_else(any_type));
        } else if model.size() == 0 && (facts.text.is_some() || facts.white_space.is_some()) {
            rule.text = Text::Free;
            rule.typing_mut().value =
                Some(inferred_type(facts.values.distinct.keys().map(String::as_str)));
        }
        rule.typing.get_or_insert_default();
        rule
    }

    /// The rule of another schema, with only such names of types as the result has.
    fn adopted(&mut self, theirs: Rule, model: &Expr) -> Rule {
        let mut rule = theirs.with_content(model.clone());
        rule.map_simple_types(|simple| self.widener.adopt(simple));
        let keeps_name = theirs.content == *model && self.context.others.len() == 1;
        let typing = rule.typing_mut();
        typing.type_name.take_if(|name| *name != any_type() || !keeps_name);
        (typing.is_abstract, typing.blocked) = Default::default();
        self.retype_xml_attributes(&mut rule);
        rule
    }

    fn take_text(
        &mut self,
        rule: &mut Rule,
        others: &[Rule],
        facts: Option<&ElementFacts>,
        causes: &mut Causes,
    ) {
        let is_leaf = rule.content.size() == 0;
        if rule.text == Text::Forbidden && !is_leaf {
            rule.text = Text::WhiteSpace;
        }
        let blank = facts
            .and_then(|facts| facts.white_space.as_ref())
            .filter(|_| rule.text == Text::Forbidden);
        let text = facts.and_then(|facts| facts.text.as_ref()).or(blank);
        let has_text = |other: &Rule| other.text == Text::Free || other.text > rule.text;
        let gains_text = rule.text != Text::Free && (text.is_some() || others.iter().any(has_text));
        if gains_text || (rule.typing().value.is_some() && !is_leaf) {
            let with_children = facts
                .and_then(|facts| facts.refused_by(&Expr::Empty).first().map(|&(_, seen)| seen));
            let cause = if gains_text { text } else { with_children };
            causes.text = (
                cause.map(|seen| seen.first.clone()),
                Some(Widened::new(Reason::AnyText, Example::TextAnd(Vec::new()))),
            );
            rule.text = Text::Free;
            rule.typing_mut().value =
                (is_leaf && self.context.old.is_none()).then(SimpleType::string);
        }
        let Some(own) = rule.typing().value.clone() else { return };
        let has_preset =
            self.context.old.is_none() && rule.typing().preset.default_value().is_some();
        let (mut values, cause) = refused(facts.map(|facts| &facts.values), |text| {
            own.accepts(text) || (has_preset && text.is_empty())
        });
        let mut types = Vec::new();
        for other in others {
            match (&other.typing().value, other.text) {
                (Some(theirs), _) => types.push(theirs.clone()),
                (None, Text::Free) => types.push(SimpleType::string()),
                (None, _) => values.push(String::new()),
            }
        }
        let is_named_itself = self.context.is_type && own.name() == Some(self.context.name);
        let (wider, widened) = match is_named_itself {
            true => self.widen_in_place(&own, &values),
            false => self.widener.widen(&own, &values, &types),
        };
        if !wider.is_clone_of(&own) {
            causes.text = (cause, widened);
            rule.typing_mut().value = Some(wider);
        }
    }

    /// Widens a named simple type under its own name, since `xsi:type` knows it by that.
    fn widen_in_place(
        &mut self,
        own: &SimpleType,
        values: &[String],
    ) -> (SimpleType, Option<Widened>) {
        if values.is_empty() {
            return (own.clone(), None);
        }
        let (wider, widened) = self.widener.widen(&own.clone().anonymous(), values, &[]);
        let wider = if wider.name().is_some() {
            own.redefined(&wider, &[])
        } else {
            Some(wider.named_like(own))
        };
        wider.map_or((own.clone(), None), |wider| self.widener.redefine(wider, widened))
    }
}

/// Gives a rule about structure the constraints that a declaration must have: a leaf holds text.
fn declarable(rule: &Rule, is_leaf: bool) -> Rule {
    let mut rule = rule.clone();
    if rule.text == Text::Unconstrained {
        rule.text = if is_leaf { Text::Free } else { Text::WhiteSpace };
        rule.attributes = Attributes::default();
        rule.typing_mut().value = is_leaf.then(SimpleType::string);
    }
    rule.typing.get_or_insert_default();
    rule
}

/// The values that are not `taken`, in the order of the documents, and where the first one is.
pub fn refused(
    values: Option<&ValueFacts>,
    taken: impl Fn(&str) -> bool,
) -> (Vec<String>, Option<Location>) {
    let mut refused: Vec<_> = values
        .into_iter()
        .flat_map(|values| &values.distinct)
        .filter(|(value, _)| !taken(value))
        .collect();
    refused.sort_by_key(|(_, seen)| &seen.first);
    let cause = refused.first().map(|(_, seen)| seen.first.clone());
    (refused.into_iter().map(|(value, _)| value.clone()).collect(), cause)
}

/// How the type of `new` differs from that of `old`.
pub fn differences(old: &Rule, new: &Rule) -> Vec<Change> {
    let (before, after) = (old.typing(), new.typing());
    let mut kinds = Vec::new();
    if old.content != new.content && old.content.tidied() != new.content.tidied() {
        let shown = |rule: &Rule| Box::new(Rule::structural(rule.element, rule.content.tidied()));
        kinds.push(ChangeKind::Content { old: shown(old), new: shown(new) });
    }
    if before.value != after.value || (old.text == Text::Free) != (new.text == Text::Free) {
        kinds.push(ChangeKind::Value { old: before.value.clone(), new: after.value.clone() });
    }
    for (&name, attribute) in &new.attributes.declared {
        let old = old.attributes.declared.get(&name);
        if old != Some(attribute) {
            kinds.push(ChangeKind::Attribute { name, old: old.cloned(), new: attribute.clone() });
        }
    }
    if let Some(wildcard) =
        after.any_attribute.clone().filter(|_| before.any_attribute != after.any_attribute)
    {
        kinds.push(ChangeKind::AnyAttribute { old: before.any_attribute.clone(), new: wildcard });
    }
    if before.is_abstract && !after.is_abstract {
        kinds.push(ChangeKind::Concrete);
    }
    kinds.into_iter().map(|kind| Change::new(new.element, kind)).collect()
}

/// Changes what belongs to the element and not to its type: `xsi:nil`, its default or fixed text,
/// and its keys. Of its own facts, only what `taken` also has counts.
pub fn declare_element(
    rule: &mut Rule,
    context: &Context,
    taken: Option<&ElementFacts>,
) -> Vec<Change> {
    if context.is_type {
        return Vec::new();
    }
    let (facts, element) =
        (context.own_facts.as_deref().filter(|_| taken.is_some()), context.symbol);
    let others = || {
        context.others.iter().filter(|other| other.element == element).map(|other| other.typing())
    };
    let mut changes = Vec::new();
    let nil = facts
        .and_then(|facts| facts.instance_attribute("nil"))
        .filter(|_| taken.is_some_and(|taken| taken.instance_attribute("nil").is_some()));
    if !rule.typing().nillable && (nil.is_some() || others().any(|other| other.nillable)) {
        rule.typing_mut().nillable = true;
        changes.push(
            Change::new(element, ChangeKind::Nillable)
                .caused_by(nil.map(|nil| nil.seen.first.clone())),
        );
    }
    let old = rule.typing().preset.clone();
    let had_children = context.rules().next().is_some_and(|first| first.content.size() > 0);
    let (new, cause) = match &old {
        // Xerces refuses a default for some mixed types, and they need none to be empty.
        _ if rule.content.size() > 0 && !had_children => (Presence::Implied, None),
        Presence::Fixed(fixed) => {
            let is_taken = |text: &str| {
                rule.admits_value(text)
                    || taken.is_some_and(|taken| !taken.values.distinct.contains_key(text))
            };
            let (_, cause) = refused(facts.map(|facts| &facts.values), is_taken);

            // An element with a fixed value cannot be nil.
            let is_free = cause.is_some()
                || nil.is_some()
                || others().any(|other| {
                    other.preset != old
                        || other
                            .value
                            .as_ref()
                            .zip(rule.typing().value.as_ref())
                            .is_some_and(|(theirs, own)| !compares_like(own, theirs))
                });
            (if is_free { Presence::Default(fixed.clone()) } else { old.clone() }, cause)
        }
        // Another schema's default makes an empty element valid.
        Presence::Implied if !rule.admits_value("") => {
            let default = others().find_map(|other| other.preset.default_value());
            (default.map_or(Presence::Implied, |default| Presence::Default(default.clone())), None)
        }
        _ => (old.clone(), None),
    };
    if new != old {
        let widened = matches!(old, Presence::Fixed(_))
            .then(|| Widened::new(Reason::Unfixed, Example::OtherValue));
        rule.typing_mut().preset = new.clone();
        changes.push(
            Change::new(element, ChangeKind::Preset { old, new })
                .caused_by(cause)
                .widening(widened),
        );
    }
    let identities = rule.typing().identities.clone();
    let is_common = |own: &Arc<Identity>| {
        context.old.is_some()
            && others()
                .all(|other| other.identities.iter().any(|theirs| is_same_constraint(own, theirs)))
    };
    for dropped in identities.iter().filter(|own| !is_common(own)) {
        rule.typing_mut().identities.retain(|own| own.name != dropped.name);
        let widened = Widened::new(Reason::Unkeyed, Example::Duplicates);
        changes.push(Change::new(element, ChangeKind::KeyDropped(dropped.name)).widening(widened));
    }
    changes
}

/// Whether texts that are one value of `theirs` are one of `own`.
pub fn compares_like(own: &SimpleType, theirs: &SimpleType) -> bool {
    let is_literal = theirs.facets().white_space == SimpleType::string().facets().white_space
        && theirs.variety() == SimpleType::string().variety();
    own == theirs
        || is_literal
        || (own.variety() == theirs.variety()
            && own.facets().white_space >= theirs.facets().white_space)
}

/// Whether documents that keep to `theirs` keep to `own`, whatever the two are called.
fn is_same_constraint(own: &Identity, theirs: &Identity) -> bool {
    let is_as_strict = own.kind == theirs.kind
        || (own.kind, theirs.kind) == (IdentityKind::Unique, IdentityKind::Key);
    is_as_strict && own.selector == theirs.selector && own.fields == theirs.fields
}
