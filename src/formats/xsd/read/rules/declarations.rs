//! The constraints on declarations of elements and attributes, on notations and on keys.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::Checker;
use crate::base::Result;
use crate::formats::xsd::read::{Id, Space, Type};
use crate::grammar::namespace::XSI;
use crate::grammar::{NameMap, Primitive, SimpleType, Variety};

impl Checker<'_> {
    pub(super) fn check_element(&mut self, id: Id) {
        let components = self.components;
        if components[id].get("ref").is_some() {
            return;
        }
        let Ok(own) = components.type_of_element(id) else { return };
        self.check_values(id, own, "e-props-correct.5");
        let Ok(Some(head)) = components.referent(id, "substitutionGroup", Space::Element) else {
            return;
        };
        let Ok(of_head) = components.type_of_element(head) else { return };
        let (own_title, head_title) = (self.title(own), self.title(of_head));
        let message = match components.derivation(own, of_head) {
            None => format!(
                "this element has {own_title}, which is not derived from {head_title}, the type of its head"
            ),
            Some(used) if used.meets(components.forbidden(head, "final")) => {
                format!(
                    "the head is final for the way in which {own_title} is derived from {head_title}"
                )
            }
            Some(_) => return,
        };
        self.report(id, "substitutionGroup", "e-props-correct.4", message);
    }

    pub(super) fn check_attribute(&mut self, id: Id) {
        let components = self.components;
        let component = &components[id];
        if component.get("default").is_some()
            && let Some(usage @ ("required" | "prohibited")) = component.get("use")
        {
            let message = format!("a {usage} attribute cannot have a default");
            self.report(id, "default", "src-attribute.2", message);
        }
        if component.get("name") == Some("xmlns") {
            self.report(id, "name", "no-xmlns", "an attribute cannot be called xmlns");
        } else if components.name_of(id).is_some_and(|name| name.namespace() == XSI) {
            self.report(
                id,
                "name",
                "no-xsi",
                "an attribute cannot be declared in the xsi: namespace",
            );
        }
        let Some((declaration, of_type)) = components.attribute_declaration(id) else { return };
        if declaration == id {
            return self.check_values(id, of_type, "a-props-correct.3");
        }
        self.check_id_has_no_value(id, of_type, "a-props-correct.3");
        if let Some(fixed) = components[declaration].literal("fixed")
            && component.get("default").or(component.get("fixed")).is_some()
            && !self.has_fixed_value(id, declaration, of_type)
        {
            let message = format!("the declaration fixes this attribute at \"{fixed}\"");
            self.report(id, "ref", "au-props-correct.2", message);
        }
    }

    /// Whether the component `own` fixes the value that `other` fixes, as a value of the type.
    pub(super) fn has_fixed_value(&self, own: Id, other: Id, of_type: Type) -> bool {
        let values = self.values_of(of_type).unwrap_or_else(SimpleType::any);
        let fixed = |id: Id| {
            let component = &self.components[id];
            Some(values.value(component.literal("fixed")?, Some(&component.bindings)))
        };
        fixed(own) == fixed(other)
    }

    fn check_values(&mut self, id: Id, of_type: Type, rule_for_ids: &'static str) {
        self.check_id_has_no_value(id, of_type, rule_for_ids);
        if self.values_of(of_type).is_some_and(|values| {
            *values.variety() == Variety::Atomic(Primitive::Notation)
                && values.enumeration().is_none()
        }) {
            let message = "xs:NOTATION can be used only through a type that lists its values";
            self.report(id, "type", "enumeration-required-notation", message);
        }
    }

    fn check_id_has_no_value(&mut self, id: Id, of_type: Type, rule: &'static str) {
        for preset in ["default", "fixed"] {
            if self.components[id].get(preset).is_some() && self.is_id(of_type) {
                self.report(id, preset, rule, format!("an ID cannot have a {preset} value"));
            }
        }
    }

    fn is_id(&self, of_type: Type) -> bool {
        self.values_of(of_type).is_some_and(|values| values.is_id())
    }

    pub(super) fn check_attribute_group(&mut self, id: Id) {
        if let Some(uses) = self.tables.attribute_groups.get(&id) {
            self.check_one_id(id, &uses.sources, "ag-props-correct.3");
        }
    }

    /// `uses` are the `xs:attribute` elements of a type or of a group.
    pub(super) fn check_one_id(&mut self, owner: Id, uses: &NameMap<Id>, rule: &'static str) {
        let mut ids = uses.iter().filter(|(_, used)| self.tables.id_attributes.contains(used));
        if let (Some((first, _)), Some((second, _))) = (ids.next(), ids.next()) {
            let (first, second) = (first.short(), second.short());
            let message =
                format!("`{first}` and `{second}` are both IDs, and an element may have one");
            self.report(owner, "", rule, message);
        }
    }

    /// Identity constraints share one set of names, wherever they stand. Notations have another.
    pub(super) fn check_unique_names(&mut self) {
        let components = self.components;
        let mut first = FxHashMap::default();
        for id in components.ids() {
            let noun = match components[id].kind {
                "key" | "unique" | "keyref" if !components.is_replaced(id) => "identity constraint",
                "notation" => "notation",
                _ => continue,
            };
            let Some(name) = components.name_of(id) else { continue };
            match first.entry((noun, name)) {
                Entry::Vacant(vacant) => _ = vacant.insert(id),
                Entry::Occupied(earlier) => {
                    let help = components.location(*earlier.get());
                    let message = format!("the {noun} `{}` is defined twice", name.short());
                    self.report(id, "name", "sch-props-correct.2", message).help =
                        help.map(|location| format!("it is first defined at {location}"));
                }
            }
        }
    }

    /// Each `keyref` names a key with as many fields. One that does not has no meaning.
    pub(super) fn check_key_references(&self) -> Result<()> {
        let components = self.components;
        let keys = components.ids().filter(|&id| matches!(components[id].kind, "key" | "unique"));
        let keys: FxHashMap<_, _> = keys.map(|id| (components.name_of(id), id)).collect();
        for id in components.ids() {
            let Some(written) = components[id].get("refer") else { continue };
            let message = match keys.get(&Some(components.expand(id, "refer", written)?)) {
                None => format!("there is no xs:key or xs:unique `{written}` (src-resolve)"),
                Some(&key) if components[key].children.len() == components[id].children.len() => {
                    continue;
                }
                Some(_) => format!("`{written}` has another number of fields (c-props-correct.2)"),
            };
            return Err(components.wrong(id, "refer", message));
        }
        Ok(())
    }
}
