//! The validity constraints on attributes and notations, and the grammar of a finished DTD.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::parser::Parser;
use super::{ContentSpec, EntityValue, GeneralEntity, Markup, Span};
use crate::base::Name;
use crate::content::Expr;
use crate::grammar::{Attribute, Attributes, Entity, Grammar, NameMap, Rule, Text, ValueType};
use crate::xml::ExternalId;

impl Parser<'_> {
    /// Checks what one attribute definition shows by itself.
    pub fn check_definition(&mut self, name: Name, attribute: &Attribute, place: Span) {
        let values = &attribute.values;
        if let ValueType::Enumeration(listed) | ValueType::Notation(listed) = values {
            let mut seen = FxHashSet::default();
            if let Some(twice) = listed.iter().find(|value| !seen.insert(*value)) {
                self.fault(place, format!("the attribute `{name}` lists `{twice}` twice"));
            }
        }
        let is_space_value = |value: &String| value == "default" || value == "preserve";
        if name.as_str() == "xml:space"
            && !matches!(values, ValueType::Enumeration(it) if it.iter().all(is_space_value))
        {
            self.fault(place, "`xml:space` must be a choice of `default` or `preserve`".into());
        }
        let Some(default) = attribute.presence.default_value() else { return };
        if *values == ValueType::Id {
            self.fault(place, format!("the ID `{name}` must be #IMPLIED or #REQUIRED"));
        } else if !values.admits(default) {
            self.fault(
                place,
                format!("the type of `{name}` does not allow its default `{default}`"),
            );
        }
    }

    /// Checks what only all the declarations together show.
    pub(super) fn check_whole(&mut self) {
        let mut faults = undeclared_notations(&self.markup, &NameMap::default());
        for &element in self.markup.attribute_lists.keys() {
            check_attribute_lists(&self.markup, element, &mut faults);
        }
        for (place, message) in faults {
            self.fault(place, message);
        }
    }
}

/// The unparsed entities whose notation is neither in `markup` nor among `others`.
pub(super) fn undeclared_notations(
    markup: &Markup,
    others: &NameMap<ExternalId>,
) -> Vec<(Span, String)> {
    let fault = |entity: &GeneralEntity| match entity.value {
        EntityValue::Unparsed { notation, .. }
            if !markup.notations.contains_key(&notation) && !others.contains_key(&notation) =>
        {
            Some((entity.site.span, format!("the notation `{notation}` is not declared")))
        }
        _ => None,
    };
    markup.general_entities.values().filter_map(fault).collect()
}

fn check_attribute_lists(markup: &Markup, element: Name, faults: &mut Vec<(Span, String)>) {
    let is_empty = markup.elements.get(&element).is_some_and(|it| it.content == ContentSpec::Empty);
    let (mut seen, mut has_id, mut has_notation) = (FxHashSet::default(), false, false);
    for list in markup.lists_of(element) {
        let mut fault = |message| faults.push((list.site.span, message));
        for (name, attribute) in list.definitions.iter().filter(|(name, _)| seen.insert(*name)) {
            if attribute.values == ValueType::Id && std::mem::replace(&mut has_id, true) {
                fault(format!("<{element}> may have only one ID, and `{name}` is a second"));
            }
            let ValueType::Notation(notations) = &attribute.values else { continue };
            if std::mem::replace(&mut has_notation, true) {
                fault(format!("<{element}> may have only one NOTATION, and `{name}` is a second"));
            }
            if is_empty {
                fault(format!("<{element}> is EMPTY, so `{name}` may not be a NOTATION"));
            }
            for notation in
                notations.iter().filter(|it| !markup.notations.contains_key(&Name::new(it)))
            {
                fault(format!("the notation `{notation}` is not declared"));
            }
        }
    }
}

pub(super) fn grammar_of(markup: &Markup) -> Grammar {
    let start: Vec<Name> = markup.elements.keys().copied().collect();
    let mut everything = None;
    let rules = markup.elements.iter().map(|(&element, declaration)| {
        let (content, text) = match &declaration.content {
            ContentSpec::Empty => (Expr::Empty, Text::Forbidden),
            ContentSpec::Any => {
                let any_child = || Expr::any_of(start.iter().copied());
                (everything.get_or_insert_with(any_child).clone(), Text::Free)
            }
            ContentSpec::Mixed(names) => (Expr::any_of(names.iter().copied()), Text::Free),
            ContentSpec::Children(model) => (model.clone(), Text::WhiteSpace),
        };
        let any = declaration.content == ContentSpec::Any;
        let attributes = markup.attributes_of(element);
        (element, Arc::new(Rule { element, content, text, attributes, any, typing: None }))
    });
    let rules = rules.collect();
    let entities = markup.general_entities.iter().map(|(&name, it)| (name, it.meaning()));
    Grammar { start, rules, entities: Arc::new(entities.collect()), globals: None }
}

impl Markup {
    /// The binding attribute definitions of an element, declared or not.
    pub fn attributes_of(&self, element: Name) -> Attributes {
        let mut attributes = Attributes::default();
        for list in self.lists_of(element) {
            attributes.declared.reserve(list.definitions.len());
            for (name, attribute) in &list.definitions {
                attributes.declared.entry(*name).or_insert_with(|| attribute.clone());
            }
        }
        attributes
    }
}

impl GeneralEntity {
    pub(super) fn meaning(&self) -> Entity {
        match &self.value {
            EntityValue::Internal(text) => Entity::Internal(text.clone()),
            EntityValue::External(_) => Entity::External,
            EntityValue::Unparsed { .. } => Entity::Unparsed,
        }
    }
}
