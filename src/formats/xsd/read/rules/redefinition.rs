//! Redefinition Constraints and Semantics: a redefinition extends or restricts what it replaces.

use super::Checker;
use super::derivation::AttributeSet;
use crate::content::Occurs;
use crate::formats::xsd::read::{Id, Space, Type};

impl Checker<'_> {
    pub(super) fn check_redefinitions(&mut self, redefine: Id) {
        let components = self.components;
        for &id in &components[redefine].children {
            let Some(&old) = components.redefined.get(&id) else { continue };
            match components[id].kind {
                "group" => self.check_redefined_group(id, old),
                "attributeGroup" => self.check_redefined_attribute_group(id, old),
                _ if matches!(components.base_of(Type::Defined(id)), Ok(Some((base, _))) if base == Type::Defined(old)) =>
                    {}
                _ => {
                    let message = "a redefined type must have its own name as its base";
                    self.report(id, "name", "src-redefine.5", message);
                }
            }
        }
    }

    /// The references within the redefinition `id` to the `old` group.
    fn references_to(&self, id: Id, old: Id, space: Space) -> Vec<Id> {
        let components = self.components;
        let refers = |&inner: &Id| {
            components[inner].kind == components[old].kind
                && components.referent(inner, "ref", space).is_ok_and(|group| group == Some(old))
        };
        components.descendants(id).filter(refers).collect()
    }

    fn check_redefined_group(&mut self, id: Id, old: Id) {
        match self.references_to(id, old, Space::Group)[..] {
            [] => {
                if let (Some(own), Some(base)) =
                    (self.particle_of_group(id), self.particle_of_group(old))
                {
                    self.check_particle_restriction(
                        id,
                        Some(&own),
                        Some(&base),
                        "the group that it redefines",
                    );
                }
            }
            [only] => {
                if self.components.occurs(only).is_ok_and(|occurs| occurs != Occurs::ONCE) {
                    let message = "a redefined group must occur exactly once in its redefinition";
                    self.report(only, "", "src-redefine.6.1.2", message);
                }
            }
            [_, second, ..] => {
                self.report(
                    second,
                    "",
                    "src-redefine.6.1.1",
                    "a redefinition may refer to its group once",
                );
            }
        }
    }

    fn check_redefined_attribute_group(&mut self, id: Id, old: Id) {
        let tables = self.tables;
        let attributes = |group: Id| {
            let uses = tables.attribute_groups.get(&group)?;
            Some(AttributeSet { uses: &uses.sources, wildcard: uses.wildcard.as_ref() })
        };
        match self.references_to(id, old, Space::AttributeGroup)[..] {
            [] => {
                if let (Some(own), Some(base)) = (attributes(id), attributes(old)) {
                    self.check_attribute_restriction(id, own, base);
                }
            }
            [_] => {}
            [_, second, ..] => {
                self.report(
                    second,
                    "",
                    "src-redefine.7.1",
                    "a redefinition may refer to its group once",
                );
            }
        }
    }
}
