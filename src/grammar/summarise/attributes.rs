//! Gathers the attributes of start tags, and follows the IDs and references among them.

use super::Summariser;
use super::stage::Role;
use crate::base::Name;
use crate::grammar::validate::{AttributeCheck, Spot, is_given};
use crate::grammar::{Form, GivenAttribute, Place, Presence, ValueType};

impl Summariser {
    pub(super) fn add_attribute(
        &mut self,
        context: usize,
        given: GivenAttribute<'_>,
        index: usize,
        place: &dyn Place,
    ) {
        let known = self.stages[context].attributes.get_index_of(&given.name);
        let slot = known
            .filter(|&slot| self.stages[context].attributes[slot].hits.count > 0)
            .unwrap_or_else(|| self.begin_attribute(context, given.name));
        let stage = &mut self.stages[context];
        let spot = Spot::new(place, stage.element).at_attribute(index);
        let attribute = &mut stage.attributes[slot];
        attribute.hits.add(|| spot.position());
        match &attribute.role {
            Role::Undeclared(candidate) => {
                attribute.values.add(given.value, || spot.position());
                if attribute.values.are_all(Form::Names) {
                    self.candidates.add(
                        *candidate,
                        given.value,
                        attribute.values.are_all(Form::Name),
                    );
                } else {
                    self.candidates.give_up(*candidate);
                }
            }
            Role::Declared(values) => {
                let value = values.normalise(given.value);
                attribute.values.add(&value, || spot.position());
                // A value of the wrong form is a reason to change the type, and refers to nothing.
                if *values == ValueType::Id || (values.refers() && ValueType::IdRefs.admits(&value))
                {
                    let grammar = self.own.as_deref().unwrap_or(&self.schema);
                    AttributeCheck { grammar, ids: &mut self.ids, log: &mut self.log }
                        .follow(given.name, values, &value, spot);
                }
            }
        }
    }

    /// Readies an attribute at its first occurrence in a document, and returns its index.
    #[cold]
    fn begin_attribute(&mut self, context: usize, name: Name) -> usize {
        let stage = &mut self.stages[context];
        let rule = self.own.as_deref().unwrap_or(&self.schema).rule(stage.element);
        let declared = rule.and_then(|rule| rule.attributes.declared.get(&name));
        let exhaustive = declared.is_some_and(|declared| {
            matches!(declared.presence, Presence::Fixed(_))
                || matches!(declared.values, ValueType::Enumeration(_) | ValueType::Notation(_))
        });
        let entry = stage.attributes.entry(name);
        let slot = entry.index();
        let attribute = entry.or_default();
        attribute.role = match declared {
            Some(declared) => Role::Declared(declared.values.clone()),
            None => Role::Undeclared(self.candidates.number_of((stage.element, name))),
        };
        let earlier = stage.facts.as_ref().and_then(|facts| facts.attributes.get(&name));
        attribute.values.begin(earlier.map(|facts| &facts.values), exhaustive);
        match stage.elements.count {
            1 => stage.never_missing.push(slot),
            _ => attribute.missing = Some(stage.elements.first),
        }
        slot
    }

    /// Follows the references that stand by default in a start tag.
    pub(super) fn follow_defaults(
        &mut self,
        element: Name,
        given: &[GivenAttribute<'_>],
        place: &dyn Place,
    ) {
        let grammar = self.own.as_deref().unwrap_or(&self.schema);
        let Some(rule) = grammar.rule(element) else { return };
        let mut check = AttributeCheck { grammar, ids: &mut self.ids, log: &mut self.log };
        for (&name, declared) in &rule.attributes.declared {
            if let Some(default) = declared.default_reference().filter(|_| !is_given(given, name)) {
                check.follow(name, &declared.values, default, Spot::new(place, element));
            }
        }
    }
}
