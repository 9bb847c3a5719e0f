//! The global declarations and the named types of a result that has them.

use std::sync::Arc;

use indexmap::IndexMap;

use super::by_path::Assembly;
use crate::base::{Name, first_free, joined};
use crate::content::Expr;
use crate::engine::evolve::declare::common_named_type;
use crate::grammar::namespace::{XSD, any_type};
use crate::grammar::{
    Attribute, Derivations, Globals, NamedType, Process, Rule, SimpleType, Text, Wildcard,
};

/// One form that a named type has among the live contexts.
struct Variant {
    /// Without what belongs to an element.
    rule: Rule,
    is_detached: bool,
    contexts: Vec<usize>,
}

impl Assembly<'_> {
    pub fn add_globals(&mut self) {
        let run = self.run;
        let mut globals =
            run.problem.globals().filter(|_| run.problem.keeps_text()).cloned().unwrap_or_default();
        for &root in &self.evolved.grammar.start {
            globals.elements.insert(self.evolved.grammar.element_of(root), Some(root));
        }
        for attribute in globals.attributes.values_mut() {
            *attribute = Attribute::typed(
                run.named_types.restated(&attribute.declared_type()),
                attribute.presence.clone(),
            );
        }
        self.add_simple_types(&mut globals);
        self.add_complex_types(&mut globals);
        self.name_other_types(&mut globals);
        self.evolved.grammar.globals = Some(Arc::new(globals));
    }

    fn add_simple_types(&mut self, globals: &mut Globals) {
        let types = &self.run.named_types;
        for named in
            globals.types.values_mut().filter(|named| named.rule.element.namespace() != XSD)
        {
            types.restate(Arc::make_mut(&mut named.rule));
        }
        for (&name, simple) in types.0.iter().filter(|(name, _)| name.namespace() != XSD) {
            let base =
                simple.base().into_iter().flat_map(SimpleType::ancestry).find_map(SimpleType::name);
            let mut rule = Rule { text: Text::Free, ..Rule::bare(name, Expr::Empty) };
            (rule.typing_mut().value, rule.typing_mut().type_name) =
                (Some(types.restated(simple)), Some(name));
            let base = Some((
                base.unwrap_or(Name::expanded(XSD, "anySimpleType")),
                Derivations::RESTRICTION,
            ));
            globals.types.insert(name, NamedType { rule: Arc::new(rule), base });
        }
        if let Some(named) = globals.types.get_mut(&any_type()) {
            let content = Expr::Name(self.wildcard(Wildcard::any(Process::Lax))).star();
            named.rule = Arc::new(named.rule.with_content(content));
        }
    }

    /// A named type keeps its name for the form that `xsi:type` or an unchanged use needs, or else
    /// for its first. Each other form is a copy with a name of its own.
    fn add_complex_types(&mut self, globals: &mut Globals) {
        let (run, mut variants) = (self.run, IndexMap::<Name, Vec<Variant>>::new());
        for index in self.live.order.clone() {
            let context = &run.contexts[index];
            let defined = context
                .definition
                .and_then(|definition| run.problem.definitions()[definition].name);
            let Some(name) =
                defined.or((context.is_type && context.origin.is_none()).then_some(context.name))
            else {
                continue;
            };
            let rule = match context.is_type {
                true => self.rule_of(index),
                false => Rule::clone(&self.evolved.grammar.rules[&self.non_terminal(index)]),
            };
            let (rule, is_detached) =
                (Rule::bare(name, Expr::Empty).retyped(&rule), run.is_detached(index));
            let variants = variants.entry(name).or_default();
            match variants
                .iter_mut()
                .find(|known| known.rule == rule && known.is_detached == is_detached)
            {
                Some(known) => known.contexts.push(index),
                None => variants.push(Variant { rule, is_detached, contexts: vec![index] }),
            }
        }
        for (name, mut variants) in variants {
            variants.sort_by_key(|variant| {
                let contexts = || variant.contexts.iter().map(|&index| &run.contexts[index]);
                (
                    !contexts().any(|context| context.is_type),
                    contexts().all(|context| context.has_evidence()),
                )
            });
            let old_base = globals.types.get(&name).and_then(|named| named.base);
            for (rank, Variant { mut rule, is_detached, contexts }) in
                variants.into_iter().enumerate()
            {
                let own =
                    if rank == 0 { name } else { self.name_for_copy(name, contexts[0], globals) };
                (rule.element, rule.typing_mut().type_name) = (own, Some(own));
                let base = old_base
                    .filter(|_| !is_detached)
                    .or(Some((any_type(), Derivations::RESTRICTION)));
                globals.types.insert(own, NamedType { rule: Arc::new(rule), base });
                self.evolved.provenance.copied_types.extend((rank > 0).then_some((own, name)));
                self.evolved.provenance.detached_types.extend(is_detached.then_some(own));
                for index in contexts.into_iter().filter(|&index| !run.contexts[index].is_type) {
                    self.set_type_name(index, Some(own));
                }
            }
        }
    }

    /// The nearest element that the type is not already named after tells the copy from it.
    fn name_for_copy(&self, name: Name, context: usize, globals: &Globals) -> Name {
        let contexts = &self.run.contexts;
        let mut path = contexts.ancestry(context).map(|index| contexts[index].name.local());
        let telling =
            path.find(|element| !name.local().to_lowercase().starts_with(&element.to_lowercase()));
        free_type_name(name.namespace(), &joined(telling.unwrap_or("other"), name.local()), globals)
    }

    fn set_type_name(&mut self, context: usize, name: Option<Name>) {
        let non_terminal = self.non_terminal(context);
        if self.evolved.grammar.rules[&non_terminal].typing().type_name != name {
            self.evolved
                .grammar
                .rule_mut(non_terminal)
                .into_iter()
                .for_each(|rule| rule.typing_mut().type_name = name);
        }
    }

    /// Says what each element has for its type that has no named complex one.
    fn name_other_types(&mut self, globals: &mut Globals) {
        let (run, mut unchecked) = (self.run, None);
        for index in
            self.live.order.clone().into_iter().filter(|&index| !run.contexts[index].is_type)
        {
            let (context, non_terminal) = (&run.contexts[index], self.non_terminal(index));
            let rule = self.evolved.grammar.rules[&non_terminal].clone();
            let names_a_type = context
                .facts
                .as_ref()
                .is_some_and(|facts| facts.instance_attribute("type").is_some());
            if let Some(definition) = context.definition {
                let is_anonymous = run.problem.definitions()[definition].name.is_none();
                self.evolved
                    .provenance
                    .detached_elements
                    .extend((is_anonymous && run.is_detached(index)).then_some(non_terminal));
            } else if names_a_type && context.old.is_none() && rule.typing().value.is_none() {
                // It has the base of the types that the documents name, as those are derived now.
                let named = context
                    .facts
                    .as_ref()
                    .and_then(|facts| common_named_type(facts, Some(globals)));
                let named = named.and_then(|name| globals.types.get(&name));
                let named = named.filter(|named| {
                    named.rule.element != any_type()
                        && named
                            .rule
                            .plain_value()
                            .is_none_or(|simple| run.contexts.can_name(index, simple))
                });
                let content = Expr::Name(self.wildcard(Wildcard::any(Process::Lax))).star();
                let mut typed = named
                    .map_or_else(|| rule.with_content(content), |named| rule.retyped(&named.rule));
                typed.typing_mut().type_name =
                    Some(named.map_or_else(any_type, |named| named.rule.element));
                self.evolved.grammar.set_rule(non_terminal, typed);
            } else if rule.typing().type_name != Some(any_type()) {
                self.set_type_name(index, rule.plain_value().and_then(SimpleType::name));
            } else if run.late.skips_lax_content && !names_a_type {
                // One type for all, since two declarations of an element in one model must share
                // theirs.
                let name = *unchecked.get_or_insert_with(|| {
                    let first = self
                        .evolved
                        .grammar
                        .start
                        .first()
                        .map(|&root| self.evolved.grammar.element_of(root));
                    let name =
                        free_type_name(first.map_or("", Name::namespace), "anyContent", globals);
                    let mut open = Rule::bare(name, Expr::Empty).retyped(&rule);
                    open.typing_mut().type_name = Some(name);
                    globals.types.insert(
                        name,
                        NamedType {
                            rule: Arc::new(open),
                            base: Some((any_type(), Derivations::RESTRICTION)),
                        },
                    );
                    name
                });
                self.set_type_name(index, Some(name));
            } else if run.late.skips_lax_content {
                let content = Expr::Name(self.wildcard(Wildcard::any(Process::Lax))).star();
                self.evolved.grammar.set_rule(non_terminal, rule.with_content(content));
            }
        }
    }
}

fn free_type_name(namespace: &str, wanted: &str, globals: &Globals) -> Name {
    Name::expanded(
        namespace,
        &first_free(wanted, |local| !globals.types.contains_key(&Name::expanded(namespace, local))),
    )
}
