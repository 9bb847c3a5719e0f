//! One context for each element, from the classes of Definition 3.1.

use std::sync::Arc;

use super::{Context, Contexts};
use crate::base::Name;
use crate::engine::evolve::{Declarations, Problem};
use crate::engine::least::{LeastLocal, Origin, declares_elements};
use crate::grammar::{Grain, Rule};

impl Contexts {
    /// The classes of a `finished` run, then the elements of the documents, then the `recorded`
    /// ones.
    pub fn by_element(
        problem: &Problem,
        finished: &LeastLocal,
        recorded: impl Iterator<Item = Name>,
    ) -> Contexts {
        let mut contexts = Contexts { grain: Grain::Element, ..Contexts::default() };
        for (label, class) in finished.classes() {
            let context = contexts.entry(class.element, || label);
            for part in &class.parts {
                let Origin::Schema(schema) = part.origin else { continue };
                let rule = match problem.language.declarations {
                    Declarations::None => Arc::new(Rule {
                        any: part.rule.any,
                        ..Rule::structural(class.element, part.rule.content.clone())
                    }),
                    _ => part.rule.clone(),
                };
                if schema == 0 && context.old.is_none() {
                    (context.origin, context.old) = (Some(label), Some(rule));
                } else {
                    context.has_rivals |= schema == 0;
                    context.others.push(rule);
                }
            }
        }
        let mut names = finished.fresh_names();
        for shown in problem.documents.in_document_order() {
            let context = contexts.entry(shown.element, || names.for_element(shown.element));
            // An element that only a document's own DTD describes is none of the schema's concern.
            if !shown.facts.sequences.is_empty() || context.old.is_some() {
                context.facts = Some(shown.facts.clone());
                context.own_facts = context.facts.clone();
            }
        }
        for element in recorded {
            contexts.entry(element, || names.for_element(element));
        }
        for (index, schema) in problem.schemas.iter().enumerate() {
            // A start symbol without trees must not make a root of its element's other rules.
            let usable = if declares_elements(schema) {
                schema.start.clone()
            } else {
                schema.reduced().start
            };
            for start in usable {
                contexts.add_root(schema.element_of(start), index == 0);
            }
        }
        problem.documents.roots.keys().for_each(|&root| contexts.add_root(root, false));
        contexts
    }

    fn entry(&mut self, element: Name, label: impl FnOnce() -> Name) -> &mut Context {
        let index = *self.index.entry(element).or_insert(self.all.len());
        if index == self.all.len() {
            self.all.push(Context::new(index, element, label()));
        }
        &mut self.all[index]
    }

    fn add_root(&mut self, element: Name, is_old: bool) {
        let Some(index) = self.titled(element) else { return };
        let rooting = &mut self.all[index].rooting;
        if !std::mem::replace(&mut rooting.counts, true) {
            self.roots.push(index);
        }
        rooting.is_old |= is_old;
        rooting.is_given |= !is_old;
    }
}
