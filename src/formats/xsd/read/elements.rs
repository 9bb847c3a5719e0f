//! Element declarations and wildcards, and the non-terminals that stand for them.

use std::sync::Arc;

use super::{Builder, Id, Model, Space, Type};
use crate::base::{Limit, Name, Result};
use crate::content::Expr;

use crate::grammar::{
    Derivations, Identity, IdentityKind, Presence, Rule, Selection, Text, Wildcard,
};

/// All that sets one declaration's elements apart from another's.
#[derive(PartialEq, Eq, Hash)]
pub struct Declared {
    element: Name,
    pub of_type: Type,
    nillable: bool,
    blocked: Derivations,
    default_and_fixed: [Option<String>; 2],
    /// Its first identity constraint.
    constrained: Option<Id>,
}

const IDENTITIES: [&str; 3] = ["unique", "key", "keyref"];

impl Builder<'_> {
    pub(super) fn find_substitutes(&mut self) -> Result<()> {
        let components = self.components;
        for (_, member) in components.globals_in(Space::Element) {
            let heads = components.heads_of(member)?;
            self.allow(Limit::ModelDepth, heads.len(), member)?;
            for head in heads {
                if components.may_substitute(member, head)? {
                    self.tables.substitutes.entry(head).or_default().push(member);
                }
            }
        }
        Ok(())
    }

    /// The elements that an `xs:element` in a model stands for.
    pub(super) fn element(&mut self, id: Id) -> Result<Model> {
        let components = self.components;
        let declaration = components.referent(id, "ref", Space::Element)?.unwrap_or(id);
        let substitutes = self.tables.substitutes.get(&declaration).cloned().unwrap_or_default();
        let mut choices = Vec::new();
        for member in [declaration].into_iter().chain(substitutes) {
            if !components[member].is_set("abstract") {
                choices.push(Model::leaf(Expr::Name(self.non_terminal(member)?)));
            }
        }
        Ok(if choices.len() == 1 { choices.remove(0) } else { Model::of(Expr::Choice, choices) })
    }

    pub(super) fn non_terminal(&mut self, id: Id) -> Result<Name> {
        let (components, component) = (self.components, &self.components[id]);
        let declared = Declared {
            element: self.declared_name(id)?,
            of_type: components.type_of_element(id)?,
            nillable: component.is_set("nillable"),
            blocked: components.forbidden(id, "block"),
            default_and_fixed: ["default", "fixed"]
                .map(|it| component.literal(it).map(str::to_owned)),
            constrained: components.child(id, &IDENTITIES),
        };
        if let Some(&known) = self.tables.non_terminals.get(&declared) {
            return Ok(known);
        }
        let name = self.fresh_name(id, &declared);
        self.tables.elements.insert(name, declared.element);
        self.tables.non_terminals.insert(declared, name);
        self.tables.origins.insert(name, id);
        self.tables.waiting.push_back((name, id));
        Ok(name)
    }

    /// `Title` for the first `<title>`, and after it such names as `Book-title`.
    fn fresh_name(&mut self, id: Id, declared: &Declared) -> Name {
        let components = self.components;
        let owner = components.ancestors(id).skip(1).find_map(|it| components[it].get("name"));
        let stem = match owner {
            Some(owner) if self.tables.names.is_taken_for(declared.element) => {
                Name::new(&format!("{owner}-{}", declared.element.local()))
            }
            _ => declared.element,
        };
        self.tables.names.for_element(stem)
    }

    pub(super) fn make_waiting_rules(&mut self) -> Result<()> {
        while let Some((name, id)) = self.tables.waiting.pop_front() {
            let rule = self.rule_of_element(id)?;
            self.tables.grammar.set_rule(name, rule);
        }
        Ok(())
    }

    fn rule_of_element(&mut self, id: Id) -> Result<Rule> {
        let components = self.components;
        let of_type = components.type_of_element(id)?;
        let mut rule = Rule::clone(&*self.rule_of_type(of_type)?);
        rule.element = self.declared_name(id)?;
        let preset = self.preset(id, rule.typing().value.as_ref())?;
        if preset != Presence::Implied && (rule.text != Text::Free || !rule.content.is_nullable()) {
            return Err(components.wrong(
                id,
                "",
                "only an element that may hold just text can have a value (cos-valid-default.2)",
            ));
        }
        let constraints =
            components[id].children.iter().filter(|&&it| IDENTITIES.contains(&components[it].kind));
        let typing = rule.typing_mut();
        if preset != Presence::Implied {
            let bindings = &components[id].bindings;
            typing.value = typing.value.take().map(|values| values.with_preset_bindings(bindings));
        }
        typing.preset = preset;
        typing.nillable = components[id].is_set("nillable");
        typing.blocked = components.forbidden(id, "block").with(components.blocked_by(of_type));
        typing.identities = constraints.map(|&it| self.identity(it)).collect::<Result<_>>()?;
        Ok(rule)
    }

    fn identity(&self, id: Id) -> Result<Arc<Identity>> {
        let components = self.components;
        let selection = |&part: &Id| {
            let written = components[part].get("xpath").unwrap_or_default();
            Selection::parse(written, &components[part].bindings).ok_or_else(|| {
                let expected =
                    "expected paths such as `a/b`, `.//p:a`, `*` or `a/@b`, with bound prefixes";
                components.wrong(part, "xpath", expected)
            })
        };
        let mut fields =
            components[id].children.iter().map(selection).collect::<Result<Vec<_>>>()?;
        if fields.len() < 2 {
            return Err(components.wrong(id, "", "an identity constraint needs an xs:field"));
        }
        let kind = match components[id].get("refer") {
            Some(key) => IdentityKind::Reference(components.expand(id, "refer", key)?),
            None if components[id].kind == "key" => IdentityKind::Key,
            None => IdentityKind::Unique,
        };
        let selector = fields.remove(0);
        Ok(Arc::new(Identity { name: self.declared_name(id)?, kind, selector, fields }))
    }

    /// The non-terminal of a wildcard, which is written at `origin` unless it is `anyType`'s.
    pub(super) fn wildcard_rule(&mut self, wildcard: Wildcard, origin: Option<Id>) -> Name {
        let name = self.tables.wildcards.get(&wildcard).copied().unwrap_or_else(|| {
            let name = self.tables.names.for_element(Name::new("any"));
            self.tables.wildcards.insert(wildcard.clone(), name);
            let below = self.wildcard_rule(wildcard.below(), None);
            let rule = Rule::of_wildcard(wildcard, below);
            self.tables.grammar.set_rule(name, rule);
            name
        });
        if let Some(origin) = origin {
            self.tables.origins.entry(name).or_insert(origin);
        }
        name
    }
}
