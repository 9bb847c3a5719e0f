//! Complex type definitions, and the rule that any type gives its elements.

use std::sync::Arc;

use super::{Builder, Id, Model, Type};
use crate::base::{Name, Result};
use crate::content::Expr;
use crate::grammar::{Attributes, NameMap, Process, Rule, SimpleType, Text, Typing, Wildcard};

/// What a type allows between its tags.
struct Content {
    model: Model,
    text: Text,
    value: Option<SimpleType>,
}

impl Content {
    fn simple(value: SimpleType) -> Content {
        Content { model: Model::leaf(Expr::Empty), text: Text::Free, value: Some(value) }
    }
}

fn typed_rule(element: Name, content: Expr, text: Text, typing: Typing) -> Rule {
    let (attributes, typing) = (Attributes::default(), Some(Arc::new(typing)));
    Rule { text, attributes, typing, ..Rule::structural(element, content) }
}

impl Builder<'_> {
    /// The rule for the elements of a type, with the type's name in place of theirs.
    pub(super) fn rule_of_type(&mut self, of: Type) -> Result<Arc<Rule>> {
        self.rule_and_model(of).map(|(rule, _)| rule)
    }

    fn rule_and_model(&mut self, of: Type) -> Result<(Arc<Rule>, Model)> {
        let type_name = self.components.name_of_type(of);
        let label = type_name.unwrap_or_else(|| Name::new(""));
        let mut rule = match of {
            Type::Defined(id) if self.components[id].kind == "complexType" => {
                if !self.tables.complex_types.contains_key(&id) {
                    let built = self.within(id, |builder| builder.complex_type(id, label))?;
                    self.tables.complex_types.insert(id, built);
                }
                return Ok(self.tables.complex_types[&id].clone());
            }
            Type::Any => Rule::open(
                label,
                self.wildcard_rule(Wildcard::any(Process::Lax), None),
                Process::Lax,
            ),
            _ => {
                let value = Some(self.simple_type(of, self.components.roots[0])?);
                typed_rule(label, Expr::Empty, Text::Free, Typing { value, ..Typing::default() })
            }
        };
        rule.typing_mut().type_name = type_name;
        let model = Model::leaf(rule.content.clone());
        Ok((Arc::new(rule), model))
    }

    fn complex_type(&mut self, id: Id, label: Name) -> Result<(Arc<Rule>, Model)> {
        let components = self.components;
        let step = components.derivation_in(id);
        let base = match step.zip(components.base_of(Type::Defined(id))?) {
            Some((step, (base, _))) => Some((step, self.rule_and_model(base)?)),
            None => None,
        };
        let Content { model, text, value } = match &base {
            Some((step, (base, _))) if components.child(id, &["simpleContent"]).is_some() => {
                self.simple_content(*step, base)?
            }
            Some((step, base)) if components[*step].kind == "extension" => {
                self.extended(id, *step, base)?
            }
            _ => self.own_content(id, step.unwrap_or(id))?,
        };
        self.budget.spend(model.size).map_err(|reached| reached.at(components.location(id)))?;
        let typing = Typing {
            type_name: components.name_of(id),
            value,
            is_abstract: components[id].is_set("abstract"),
            ..Typing::default()
        };
        let mut rule = typed_rule(label, model.expr.tidied(), text, typing);
        self.add_attributes(&mut rule, id, step.unwrap_or(id), base.as_ref().map(|it| &*it.1.0))?;
        Ok((Arc::new(rule), model))
    }

    fn simple_content(&mut self, step: Id, base: &Rule) -> Result<Content> {
        let components = self.components;
        let inner = components.child(step, &["simpleType"]);
        let inner = inner.map(|id| self.simple_type(Type::Defined(id), step)).transpose()?;
        let Some(value) = inner.or_else(|| base.typing().value.clone()) else {
            return Err(components.wrong(
                step,
                "base",
                "the base of simple content must have simple content (src-ct.2)",
            ));
        };
        let extends = components[step].kind == "extension";
        Ok(Content::simple(if extends { value } else { self.restrict(&value, step)? }))
    }

    /// The content that is written in `holder`, which is the type `id` or its derivation.
    fn own_content(&mut self, id: Id, holder: Id) -> Result<Content> {
        let components = self.components;
        let wrapper = components.child(id, &["complexContent"]);
        let says_mixed = wrapper.filter(|&it| components[it].get("mixed").is_some()).unwrap_or(id);
        let is_void = |&particle: &Id| match &components[particle] {
            group if group.kind == "group" || !group.children.is_empty() => false,
            group => group.kind != "choice" || group.get("minOccurs") == Some("0"),
        };
        let particle = components.child(holder, &["group", "all", "choice", "sequence"]);
        let model = match particle.filter(|it| !is_void(it)) {
            Some(particle) => self.particle(particle)?,
            None => None,
        };
        let text = match model {
            _ if components[says_mixed].is_set("mixed") => Text::Free,
            Some(_) => Text::WhiteSpace,
            None => Text::Forbidden,
        };
        Ok(Content { model: model.unwrap_or(Model::leaf(Expr::Empty)), text, value: None })
    }

    fn extended(&mut self, id: Id, step: Id, base: &(Arc<Rule>, Model)) -> Result<Content> {
        let (own, (base, inherited)) = (self.own_content(id, step)?, base);
        let value = base.typing().value.clone();
        let is_all = |model: &Model| matches!(model.expr.without_option(), Expr::All(_));
        if own.text == Text::Forbidden {
            return Ok(Content { model: inherited.clone(), text: base.text, value });
        } else if value.is_some() {
            return Err(self.components.wrong(
                step,
                "base",
                "simple content cannot be extended with elements (cos-ct-extends.1.4)",
            ));
        } else if base.text != Text::Forbidden && base.text != own.text {
            let differs = "an extension must be mixed if its base type is, and only then";
            self.report(step, "base", "cos-ct-extends.1.4.3.2.2.1", differs);
        }
        let parts = [inherited.clone(), own.model].into_iter().filter(|it| it.expr != Expr::Empty);
        let mut parts: Vec<Model> = parts.collect();
        if parts.len() > 1 && parts.iter().any(is_all) {
            let whole = "an xs:all must be the whole content of a type, so it cannot be extended";
            self.report(step, "base", "cos-all-limited.1.2", whole);
        }
        let model =
            if parts.len() == 1 { parts.remove(0) } else { Model::of(Expr::Sequence, parts) };
        self.allow_model(&model, id).map(|()| Content { model, ..own })
    }

    fn add_attributes(
        &mut self,
        rule: &mut Rule,
        id: Id,
        holder: Id,
        base: Option<&Rule>,
    ) -> Result<()> {
        let own = self.uses(holder)?;
        let extends = self.components[holder].kind == "extension";
        let mut declared = base.map(|base| base.attributes.declared.clone()).unwrap_or_default();
        declared.retain(|name, _| extends || !own.prohibited.contains(name));
        let mut sources = match self.components.base_of(Type::Defined(id))? {
            Some((Type::Defined(base), _)) => {
                self.tables.attribute_sources.get(&base).cloned().unwrap_or_default()
            }
            _ => NameMap::default(),
        };
        if extends {
            self.add_sources(&mut sources, own.sources, holder);
        } else {
            sources.retain(|name, _| declared.contains_key(name));
            sources.extend(own.sources);
        }
        self.tables.attribute_sources.insert(id, sources);
        declared.extend(own.declared);
        rule.attributes.declared = declared;
        let inherited = base.filter(|_| extends).and_then(|it| it.typing().any_attribute.clone());
        rule.typing_mut().any_attribute = match (own.wildcard, inherited) {
            (Some(own), Some(other)) => {
                let namespaces = own.namespaces.union(&other.namespaces);
                self.check_expressible(&namespaces, holder, "cos-aw-union");
                Some(Wildcard { namespaces, ..own })
            }
            (own, other) => own.or(other),
        };
        Ok(())
    }
}
