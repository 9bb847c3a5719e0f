//! What XML Schema adds to rules and grammars. A DTD's have none of it.

use std::sync::{Arc, LazyLock};

use super::{
    Attribute, Attributes, Grammar, Identity, NameMap, Presence, Process, Rule, SimpleType, Text,
    ValueType, Wildcard,
};
use crate::base::Name;
use crate::content::Expr;

/// What an element's type and declaration say beyond its children and its attributes.
#[derive(Clone, Debug, PartialEq)]
pub struct Typing {
    /// `None` for an anonymous type.
    pub type_name: Option<Name>,
    /// The type of the text, where the content is simple.
    pub value: Option<SimpleType>,
    pub any_attribute: Option<Wildcard>,
    /// A document must name a derived type with `xsi:type`.
    pub is_abstract: bool,
    /// The default or fixed text; otherwise `Implied`.
    pub preset: Presence,
    pub nillable: bool,
    /// The ways in which the type that `xsi:type` names may not be derived.
    pub blocked: Derivations,
    pub identities: Vec<Arc<Identity>>,
    /// The rule stands for an `xs:any`. It describes the elements that have no global declaration,
    /// and its own element is only a label.
    pub wildcard: Option<Wildcard>,
}

impl Default for Typing {
    fn default() -> Typing {
        Typing {
            type_name: None,
            value: None,
            any_attribute: None,
            is_abstract: false,
            preset: Presence::Implied,
            nillable: false,
            blocked: Derivations::default(),
            identities: Vec::new(),
            wildcard: None,
        }
    }
}

/// A set of the ways to derive a type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Derivations {
    pub extension: bool,
    pub restriction: bool,
}

impl Derivations {
    pub const EXTENSION: Derivations = Derivations { extension: true, restriction: false };
    pub const RESTRICTION: Derivations = Derivations { extension: false, restriction: true };

    pub fn with(self, other: Derivations) -> Derivations {
        Derivations {
            extension: self.extension || other.extension,
            restriction: self.restriction || other.restriction,
        }
    }

    pub fn meets(self, other: Derivations) -> bool {
        self.extension && other.extension || self.restriction && other.restriction
    }
}

/// The top-level components, which wildcards and `xsi:type` look up by name.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Globals {
    /// The non-terminal of each global element; an abstract one has none.
    pub elements: NameMap<Option<Name>>,
    pub attributes: NameMap<Attribute>,
    /// The built-in types too.
    pub types: NameMap<NamedType>,
    /// For each element that is abstract or that others may replace, those that stand where a
    /// model refers to it.
    pub substitutions: NameMap<Vec<Name>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct NamedType {
    /// The rule of any element of this type, with the type's name in place of the element's.
    pub rule: Arc<Rule>,
    /// The nearest named type that it is derived from, and how.
    pub base: Option<(Name, Derivations)>,
}

impl Globals {
    /// Whether `xsi:type` may name `candidate` on an element that is `declared` so.
    pub fn may_replace(&self, candidate: Name, declared: &Typing) -> bool {
        let mut targets = Vec::from_iter(declared.type_name);
        let union = declared.value.as_ref().filter(|it| it.name() == declared.type_name);
        if let Some(union) = union.filter(|_| !declared.blocked.restriction) {
            targets.extend(union.members().iter().filter_map(SimpleType::name));
        }
        let mut current = candidate;
        while !targets.contains(&current) {
            match self.types.get(&current).and_then(|it| it.base) {
                Some((base, how)) if !how.meets(declared.blocked) => current = base,
                _ => return false,
            }
        }
        true
    }
}

impl Rule {
    /// What XML Schema says of the element. For other rules that is nothing.
    pub fn typing(&self) -> &Typing {
        static PLAIN: LazyLock<Typing> = LazyLock::new(Typing::default);
        self.typing.as_deref().unwrap_or_else(|| &PLAIN)
    }

    /// The typing, unshared so that it can be changed.
    pub fn typing_mut(&mut self) -> &mut Typing {
        Arc::make_mut(self.typing.get_or_insert_default())
    }

    pub fn wildcard(&self) -> Option<&Wildcard> {
        self.typing.as_ref()?.wildcard.as_ref()
    }

    /// The types of its text and of its attributes.
    pub fn simple_types(&self) -> impl Iterator<Item = &SimpleType> {
        let attributes =
            self.attributes.declared.values().filter_map(|attribute| match &attribute.values {
                ValueType::Simple(simple) => Some(simple),
                _ => None,
            });
        self.typing().value.iter().chain(attributes)
    }

    /// Replaces each of its [`simple_types`](Rule::simple_types).
    pub fn map_simple_types(&mut self, mut change: impl FnMut(&SimpleType) -> SimpleType) {
        if let Some(value) = self.typing().value.as_ref().map(&mut change) {
            self.typing_mut().value = Some(value);
        }
        for attribute in self.attributes.declared.values_mut() {
            if let ValueType::Simple(simple) = &mut attribute.values {
                *simple = change(simple);
            }
        }
    }

    /// The type of its text, if it has no attributes and so needs no complex type.
    pub fn plain_value(&self) -> Option<&SimpleType> {
        let typing = self.typing();
        let is_plain = self.attributes.declared.is_empty() && typing.any_attribute.is_none();
        typing.value.as_ref().filter(|_| is_plain)
    }

    /// A rule that allows any text, the `children` of one wildcard, and whatever attributes
    /// `process` lets through.
    pub fn open(element: Name, children: Name, process: Process) -> Rule {
        let typing = Typing { any_attribute: Some(Wildcard::any(process)), ..Typing::default() };
        Rule {
            text: Text::Free,
            attributes: Attributes::default(),
            typing: Some(Arc::new(typing)),
            ..Rule::structural(element, Expr::Name(children).star())
        }
    }

    /// The rule that stands for a wildcard. `below` is the non-terminal of [`Wildcard::below`].
    pub fn of_wildcard(wildcard: Wildcard, below: Name) -> Rule {
        let mut rule = Rule::open(wildcard.label(), below, wildcard.below().process);
        rule.typing_mut().type_name = Some(super::namespace::any_type());
        rule.typing_mut().wildcard = Some(wildcard);
        rule
    }

    /// The rule that an element of this declaration follows once it is nil.
    pub fn nil(&self) -> Rule {
        let mut rule = Rule { text: Text::Forbidden, ..self.with_content(Expr::Empty) };
        (rule.typing_mut().value, rule.typing_mut().preset) = (None, Presence::Implied);
        rule
    }

    /// The rule that an element of this declaration follows once it has the type `named`.
    pub fn retyped(&self, named: &Rule) -> Rule {
        let Typing { preset, nillable, blocked, identities, .. } = self.typing().clone();
        let typing = Typing { preset, nillable, blocked, identities, ..named.typing().clone() };
        Rule { element: self.element, typing: Some(Arc::new(typing)), ..named.clone() }
    }
}

impl Grammar {
    /// Whether some content obeys the global declarations that there are, and is free otherwise.
    pub fn has_lax_content(&self) -> bool {
        let is_lax =
            |rule: &Rule| rule.wildcard().is_some_and(|wildcard| wildcard.process == Process::Lax);
        let types = self
            .globals
            .iter()
            .flat_map(|globals| &globals.types)
            .filter(|(name, _)| name.namespace() != super::namespace::XSD);
        // A wildcard's own rule has lax content even if it is strict, but then no element follows
        // it.
        let rules = self
            .rules
            .values()
            .filter(|rule| rule.wildcard().is_none())
            .chain(types.map(|(_, named)| &named.rule));
        rules
            .flat_map(|rule| rule.content.names())
            .any(|child| self.rule(child).is_some_and(is_lax))
    }

    /// Whether a document may have to name a type of the schema, or anything else, in a value.
    pub fn has_qualified_values(&self) -> bool {
        let is_own = |name: Name| name.namespace() != super::namespace::XSD;
        let types = self.globals.iter().flat_map(|globals| globals.types.values());
        let bases: Vec<Name> = types
            .filter(|named| named.rule.plain_value().is_none())
            .filter_map(|named| Some(named.base?.0))
            .filter(|&base| is_own(base))
            .collect();
        self.rules.values().any(|rule| {
            rule.typing().type_name.is_some_and(|name| bases.contains(&name))
                || rule.simple_types().any(|simple| simple.builtin_name() == Some("QName"))
        })
    }

    /// Whether names are `{namespace}local`, so that a document's prefixes must be resolved.
    pub fn has_namespaces(&self) -> bool {
        self.globals.is_some()
    }
}
