//! The constraints between a complex type and its base, but for those on particles.

use super::Checker;
use crate::base::Name;
use crate::formats::xsd::read::{Id, Type};
use crate::grammar::{NameMap, Rule, Text, Wildcard};

/// The attributes of a type or of an attribute group.
#[derive(Clone, Copy)]
pub struct AttributeSet<'a> {
    /// The `xs:attribute` of each.
    pub uses: &'a NameMap<Id>,
    pub wildcard: Option<&'a Wildcard>,
}

impl<'a> Checker<'a> {
    pub(super) fn check_complex_type(&mut self, id: Id) {
        let components = self.components;
        let (Some(rule), Some(own)) = (self.rule_of(id), self.attributes_of(id)) else { return };
        self.check_one_id(id, own.uses, "ct-props-correct.5");
        let Some(step) = components.derivation_in(id) else { return };
        let Ok(Some(base)) = components.given_type(step, "base") else { return };
        let restricts = components[step].kind == "restriction";
        let has_simple_content = components.child(id, &["simpleContent"]).is_some();
        let rule_of_final =
            if restricts { "derivation-ok-restriction.1" } else { "cos-ct-extends.1.1" };
        self.check_not_final(step, "base", base, rule_of_final);
        if let Some(values) = &rule.typing().value
            && restricts
        {
            self.check_facets(step, values);
        }
        let base = match base {
            Type::Any => return,
            Type::Defined(base) if components[base].kind == "complexType" => base,
            _ if has_simple_content && !restricts => return,
            _ if has_simple_content => {
                let message =
                    format!("{} is simple, so simple content can only extend it", self.title(base));
                self.report(step, "base", "src-ct.2", message)
                    .with_help("restrict it in an xs:simpleType, and extend that");
                return;
            }
            _ => {
                let message = format!(
                    "{} is simple, and complex content needs a complex base",
                    self.title(base)
                );
                self.report(step, "base", "src-ct.1", message);
                return;
            }
        };
        if restricts && let Some(inherited) = self.attributes_of(base) {
            self.check_attribute_restriction(step, own, inherited);
            match has_simple_content {
                true => self.check_simple_content(step, base),
                false => self.check_complex_content(id, step, rule, base),
            }
        }
    }

    fn attributes_of(&self, complex: Id) -> Option<AttributeSet<'a>> {
        let wildcard = self.rule_of(complex)?.typing().any_attribute.as_ref();
        Some(AttributeSet { uses: self.tables.attribute_sources.get(&complex)?, wildcard })
    }

    fn check_simple_content(&mut self, step: Id, base: Id) {
        let components = self.components;
        let Some(of_base) = self.rule_of(base) else { return };
        let Some(inner) = components.child(step, &["simpleType"]) else { return };
        let Some(values) = &of_base.typing().value else {
            if of_base.text != Text::Free || !self.may_be_empty(base) {
                let message = "simple content can restrict only mixed content that needs no child";
                self.report(step, "base", "src-ct.2", message);
            }
            return;
        };
        if !self.values_of(Type::Defined(inner)).is_none_or(|own| own.is_derived_from(values)) {
            let message = format!("this type is not derived from the base's, {}", values.title());
            self.report(inner, "", "derivation-ok-restriction.5.2.2.1", message);
        }
    }

    fn check_complex_content(&mut self, id: Id, step: Id, own: &Rule, base: Id) {
        let Some(of_base) = self.rule_of(base) else { return };
        let title = self.title(Type::Defined(base));
        if of_base.typing().value.is_some() {
            let message = format!("{title} has simple content, so its restriction must too");
            self.report(step, "base", "derivation-ok-restriction.5", message);
        } else if own.text == Text::Free && of_base.text != Text::Free {
            let message = format!("{title} is not mixed, so its restriction cannot be");
            self.report(step, "base", "derivation-ok-restriction.5.4.1.2", message);
        } else {
            let (own, inherited) = (self.particle_of_type(id), self.particle_of_type(base));
            self.check_particle_restriction(step, own.as_ref(), inherited.as_ref(), &title);
        }
    }

    /// Derivation Valid (Restriction, Complex), clauses 2 to 4.
    pub(super) fn check_attribute_restriction(
        &mut self,
        at: Id,
        own: AttributeSet<'_>,
        base: AttributeSet<'_>,
    ) {
        for (&name, &used) in own.uses {
            // An attribute that comes from a group is not wrong where it is written.
            let place = if self.components[used].parent == Some(at) { used } else { at };
            let broken = match base.uses.get(&name) {
                Some(&inherited) if inherited == used => None,
                Some(&inherited) => self.widening(name, used, inherited),
                None if base.wildcard.is_some_and(|wildcard| wildcard.admits(name)) => None,
                None => Some((
                    "derivation-ok-restriction.2.2",
                    format!(
                        "the base allows no attribute `{}`, so a restriction cannot add it",
                        name.short()
                    ),
                )),
            };
            if let Some((rule, message)) = broken {
                self.report(place, "", rule, message);
            }
        }
        for (name, &inherited) in base.uses {
            if self.is_required(inherited) && !own.uses.contains_key(name) {
                let message = format!(
                    "the base requires `{}`, so a restriction cannot drop it",
                    name.short()
                );
                self.report(at, "", "derivation-ok-restriction.3", message);
            }
        }
        let (rule, message) = match (own.wildcard, base.wildcard) {
            (Some(_), None) => ("derivation-ok-restriction.4.1", "the base has no xs:anyAttribute"),
            (Some(own), Some(base)) if !own.namespaces.is_subset(&base.namespaces) => (
                "derivation-ok-restriction.4.2",
                "xs:anyAttribute allows more namespaces than the base's",
            ),
            (Some(own), Some(base)) if own.process > base.process => {
                ("derivation-ok-restriction.4.3", "xs:anyAttribute checks less than the base's")
            }
            _ => return,
        };
        let place = self.components.child(at, &["anyAttribute"]).unwrap_or(at);
        self.report(place, "", rule, message);
    }

    fn is_required(&self, used: Id) -> bool {
        self.components[used].get("use") == Some("required")
    }

    /// The rule that `used` breaks by allowing more than the `inherited` attribute, and how.
    fn widening(&self, name: Name, used: Id, inherited: Id) -> Option<(&'static str, String)> {
        let (components, name) = (self.components, name.short());
        let (declaration, own_type) = components.attribute_declaration(used)?;
        let (base_declaration, base_type) = components.attribute_declaration(inherited)?;
        let with_value = |used: Id, declaration: Id| {
            let has_own =
                components[used].get("fixed").or(components[used].get("default")).is_some();
            if has_own { used } else { declaration }
        };
        let (own, base) = (with_value(used, declaration), with_value(inherited, base_declaration));
        if self.is_required(inherited) && !self.is_required(used) {
            let message = format!("the base requires `{name}`, so a restriction must too");
            Some(("derivation-ok-restriction.2.1.1", message))
        } else if components.derivation(own_type, base_type).is_none() {
            let (own, base) = (self.title(own_type), self.title(base_type));
            let message = format!(
                "`{name}` has {own}, which is not derived from {base}, its type in the base"
            );
            Some(("derivation-ok-restriction.2.1.2", message))
        } else if let Some(fixed) = components[base].literal("fixed")
            && !self.has_fixed_value(own, base, base_type)
        {
            let message =
                format!("the base fixes `{name}` at \"{fixed}\", so a restriction must too");
            Some(("derivation-ok-restriction.2.1.3", message))
        } else {
            None
        }
    }
}
