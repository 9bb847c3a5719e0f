//! The places in an element that hold a value: its attributes, and its text if that has a type.

use std::borrow::Cow;

use crate::base::Name;
use crate::grammar::namespace::XSD;
use crate::grammar::{
    Attribute, Facet, NodeId, Presence, Process, Role, Rule, SimpleType, Tree, Value, ValueType,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    Attribute(Name),
    Text,
}

impl Slot {
    pub fn attribute(self) -> Option<Name> {
        match self {
            Slot::Attribute(name) => Some(name),
            Slot::Text => None,
        }
    }
}

impl Rule {
    /// What is declared for a slot. Text is told like an attribute that is left out when empty.
    pub fn slot(&self, slot: Slot) -> Option<Cow<'_, Attribute>> {
        let (Slot::Text, typing) = (slot, self.typing()) else {
            return self.attributes.declared.get(&slot.attribute()?).map(Cow::Borrowed);
        };
        let simple = typing.value.clone()?;
        let presence = match typing.preset.default_value() {
            // Under `xsi:type` the preset may not fit.
            Some(preset) if simple.accepts(preset) => typing.preset.clone(),
            None if simple.accepts("") => Presence::Implied,
            _ => Presence::Required,
        };
        Some(Cow::Owned(Attribute { values: ValueType::Simple(simple), presence }))
    }

    pub fn slots(&self) -> impl Iterator<Item = (Slot, Cow<'_, Attribute>)> {
        self.slots_where(|_| true)
    }

    /// The slots in which some value has `role`.
    pub fn slots_playing(&self, role: Role) -> impl Iterator<Item = (Slot, Cow<'_, Attribute>)> {
        self.slots_where(move |values| values.may_play(role))
    }

    fn slots_where(
        &self,
        suits: impl Fn(&ValueType) -> bool,
    ) -> impl Iterator<Item = (Slot, Cow<'_, Attribute>)> {
        let text = self.typing().value.clone().map(ValueType::Simple).filter(&suits);
        let text = text.and_then(|_| Some((Slot::Text, self.slot(Slot::Text)?)));
        let declared = self.attributes.declared.iter();
        let declared = declared.filter(move |(_, declared)| suits(&declared.values));
        declared.map(|(&name, one)| (Slot::Attribute(name), Cow::Borrowed(one))).chain(text)
    }

    pub fn has_any_type(&self) -> bool {
        self.typing()
            .type_name
            .is_some_and(|name| name.local() == "anyType" && name.namespace() == XSD)
    }

    /// Whether a wildcard lets the element by without a look.
    pub fn is_skipped(&self) -> bool {
        let wildcard = self.typing().any_attribute.as_ref();
        self.has_any_type() && wildcard.is_some_and(|wildcard| wildcard.process == Process::Skip)
    }
}

impl ValueType {
    pub fn role(&self) -> Option<Role> {
        match self {
            ValueType::Id => Some(Role::Id),
            ValueType::IdRef | ValueType::IdRefs => Some(Role::IdRef),
            ValueType::Entity | ValueType::Entities => Some(Role::Entity),
            ValueType::Simple(simple) => simple.role(),
            _ => None,
        }
    }

    pub fn may_play(&self, role: Role) -> bool {
        match self {
            ValueType::Simple(simple) => simple.may_play(role),
            _ => self.role() == Some(role),
        }
    }

    pub fn must_play(&self, role: Role) -> bool {
        match self {
            ValueType::Simple(simple) => simple.must_play(role),
            _ => self.role() == Some(role),
        }
    }

    /// The names that have `role` in a valid value.
    pub fn players(&self, value: &str, role: Role) -> Vec<String> {
        match self {
            ValueType::Simple(simple) => simple.players(value, role),
            _ if self.may_play(role) => value.split_whitespace().map(str::to_owned).collect(),
            _ => Vec::new(),
        }
    }

    pub fn is_id(&self) -> bool {
        self.may_play(Role::Id)
    }

    pub fn refers_to_id(&self) -> bool {
        self.may_play(Role::IdRef)
    }

    pub fn names_entity(&self) -> bool {
        matches!(self, ValueType::Entity | ValueType::Entities)
    }

    /// The same values as a simple type, whichever language declares them. A DTD's lose their role.
    pub fn simple_type(&self) -> Option<SimpleType> {
        match self {
            ValueType::Simple(simple) => Some(simple.clone()),
            ValueType::Text => Some(SimpleType::string()),
            ValueType::Id | ValueType::IdRef | ValueType::Entity => SimpleType::builtin("Name"),
            ValueType::IdRefs | ValueType::Entities => {
                let names = SimpleType::list(SimpleType::builtin("Name")?);
                names.restricted(&[(Facet::MinLength, "1")], None).ok()
            }
            ValueType::NameToken => SimpleType::builtin("NMTOKEN"),
            ValueType::NameTokens => SimpleType::builtin("NMTOKENS"),
            ValueType::Enumeration(listed) | ValueType::Notation(listed) => {
                let facets: Vec<_> =
                    listed.iter().map(|value| (Facet::Enumeration, value.as_str())).collect();
                SimpleType::builtin("token")?.restricted(&facets, None).ok()
            }
        }
    }
}

impl Attribute {
    /// The values that may be given, which are one if it is fixed.
    pub fn simple_type(&self) -> Option<SimpleType> {
        let values = self.values.simple_type()?;
        Some(match &self.presence {
            Presence::Fixed(fixed) => values.only(fixed, values.preset_bindings()),
            _ => values,
        })
    }

    /// The value that keys see where `text` is given.
    pub fn value_of(&self, text: &str) -> Option<Value> {
        self.simple_type()?.value(text, None).ok()
    }

    /// The value that stands where none is given.
    pub fn preset_value(&self) -> Option<Value> {
        let values = self.values.simple_type()?;
        values.value(self.presence.default_value()?, values.preset_bindings()).ok()
    }
}

impl Tree {
    /// What a node gives for a slot. Empty text counts as none.
    pub fn value(&self, node: NodeId, slot: Slot) -> Option<&str> {
        let node = &self[node];
        match slot {
            Slot::Attribute(name) => {
                node.attributes.iter().find(|given| given.0 == name).map(|given| given.1.as_str())
            }
            Slot::Text => Some(node.text.as_str()).filter(|text| !text.is_empty()),
        }
    }

    pub fn set_value(&mut self, node: NodeId, slot: Slot, value: String) {
        let node = &mut self[node];
        let Slot::Attribute(name) = slot else { return node.text = value };
        match node.attributes.iter_mut().find(|given| given.0 == name) {
            Some(given) => given.1 = value,
            None => node.attributes.push((name, value)),
        }
    }
}
