//! What references refer to, and how types derive from one another.

use rustc_hash::FxHashSet;

use super::component::{Components, Id, Space};
use crate::base::{Diagnostic, Error, Name, Result};
use crate::grammar::namespace::XSD;
use crate::grammar::{Derivations, SimpleType, similar_name};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// `anyType`.
    Any,
    /// A built-in simple type, by its local name.
    Builtin(&'static str),
    Defined(Id),
}

impl Type {
    pub const ANY_SIMPLE: Type = Type::Builtin("anySimpleType");
}

impl Components {
    /// The top-level component that the `attribute` of a component names, if it has one.
    pub fn referent(&self, id: Id, attribute: &str, space: Space) -> Result<Option<Id>> {
        let Some(written) = self[id].get(attribute) else { return Ok(None) };
        self.find(id, attribute, space, self.expand(id, attribute, written)?).map(Some)
    }

    fn find(&self, id: Id, attribute: &str, space: Space, name: Name) -> Result<Id> {
        // Within a redefinition its own name means what it replaces, but not within its elements.
        let mut outside = self.ancestors(id).take_while(|&outer| self[outer].kind != "element");
        let replaced = outside.find_map(|outer| self.redefined.get(&outer).copied());
        let is_meant = |&old: &Id| {
            attribute != "type"
                && Space::of(self[old].kind) == Some(space)
                && self.name_of(old) == Some(name)
        };
        let found = replaced.filter(is_meant).or_else(|| self.globals.get(&(space, name)).copied());
        found.ok_or_else(|| self.unknown(id, attribute, space, name))
    }

    fn unknown(&self, id: Id, attribute: &str, space: Space, name: Name) -> Error {
        let builtins = SimpleType::builtins().filter_map(SimpleType::name);
        let known = self.globals_in(space).map(|it| it.0);
        let known: Vec<Name> = known.chain(builtins.filter(|_| space == Space::Type)).collect();
        let (namespace, local) = (name.namespace(), name.local());
        let is_loaded = (namespace, space) == (XSD, Space::Type)
            || self.files.iter().any(|file| file.namespace == namespace);
        let missing = self.missing.iter().find(|&&id| self.target_namespace(id) == namespace);
        let missing = missing.and_then(|&include| self[include].get("schemaLocation"));
        let help = match known.iter().find(|it| it.local() == local).map(|it| it.namespace()) {
            _ if missing.is_some() => missing.map(|file| {
                format!(
                    "the included file {file} was not found; put it there, or map it with --catalog"
                )
            }),
            Some("") => Some("there is one of that name in no namespace".to_owned()),
            Some(other) => {
                Some(format!("there is one in {other}; use a prefix that is bound to that"))
            }
            None if !is_loaded => Some(format!(
                "no file was read for the namespace \"{namespace}\"; import a local copy, or map \
                 it with --catalog"
            )),
            None => similar_name(Name::new(local), known.iter().map(|it| Name::new(it.local())))
                .map(|similar| format!("did you mean `{similar}`?")),
        };
        let message = format!("there is no {} `{}` (src-resolve)", space.noun(), name.short());
        Error::malformed(self.pointing(
            id,
            attribute,
            Diagnostic { help, ..Diagnostic::error(message) },
        ))
    }

    /// The type that `written`, in the `attribute` of a component, names.
    pub fn type_named(&self, id: Id, attribute: &str, written: &str) -> Result<Type> {
        let name = self.expand(id, attribute, written)?;
        match (name.namespace(), name.local()) {
            (XSD, "anyType") => Ok(Type::Any),
            (XSD, local) if SimpleType::builtin(local).is_some() => Ok(Type::Builtin(local)),
            _ => self.find(id, attribute, Space::Type, name).map(Type::Defined),
        }
    }

    /// The type that a component names in its `attribute`, or else defines inside itself.
    pub fn given_type(&self, id: Id, attribute: &str) -> Result<Option<Type>> {
        match (self[id].get(attribute), self.child(id, &["simpleType", "complexType"])) {
            (Some(_), Some(_)) if self[id].kind != "restriction" => {
                Err(self.wrong(id, attribute, "a type is named here and also defined inside"))
            }
            (Some(written), _) => self.type_named(id, attribute, written).map(Some),
            (None, inner) => Ok(inner.map(Type::Defined)),
        }
    }

    /// The heads of the substitution groups that an element is in, the nearest first.
    pub fn heads_of(&self, element: Id) -> Result<Vec<Id>> {
        let (mut heads, mut member) = (Vec::new(), element);
        while let Some(head) = self.referent(member, "substitutionGroup", Space::Element)? {
            if head == element || heads.len() > self.globals.len() {
                return Err(self.wrong(
                    member,
                    "substitutionGroup",
                    "the substitution group is circular (e-props-correct.6)",
                ));
            }
            heads.push(head);
            member = head;
        }
        Ok(heads)
    }

    pub fn type_of_element(&self, element: Id) -> Result<Type> {
        for declaration in [vec![element], self.heads_of(element)?].concat() {
            if let Some(given) = self.given_type(declaration, "type")? {
                return Ok(given);
            }
        }
        Ok(Type::Any)
    }

    pub fn name_of_type(&self, of: Type) -> Option<Name> {
        match of {
            Type::Any => Some(Name::expanded(XSD, "anyType")),
            Type::Builtin(local) => Some(Name::expanded(XSD, local)),
            Type::Defined(id) => self.name_of(id),
        }
    }

    /// The `restriction` or `extension` that defines a type.
    pub fn derivation_in(&self, definition: Id) -> Option<Id> {
        let content = self.child(definition, &["simpleContent", "complexContent"]);
        self.child(content.unwrap_or(definition), &["restriction", "extension"])
    }

    /// The type that one is derived from, and how. Only `anyType` has none.
    pub fn base_of(&self, derived: Type) -> Result<Option<(Type, Derivations)>> {
        let base = match derived {
            Type::Any => return Ok(None),
            Type::ANY_SIMPLE => Type::Any,
            Type::Builtin(local) => {
                let base = SimpleType::builtin(local).and_then(|it| it.base()?.builtin_name());
                base.map_or(Type::ANY_SIMPLE, Type::Builtin)
            }
            Type::Defined(id) => match self.derivation_in(id) {
                Some(step) => {
                    let missing = || self.wrong(step, "", "this restriction needs a base type");
                    let base = self.given_type(step, "base")?.ok_or_else(missing)?;
                    if self[step].kind == "extension" {
                        return Ok(Some((base, Derivations::EXTENSION)));
                    }
                    base
                }
                None if self[id].kind == "simpleType" => Type::ANY_SIMPLE,
                None => Type::Any,
            },
        };
        Ok(Some((base, Derivations::RESTRICTION)))
    }

    /// The types that an `xs:union` lists or defines.
    pub fn members_in(&self, union: Id) -> impl Iterator<Item = Result<Type>> {
        let named = self[union].get("memberTypes").unwrap_or_default().split_ascii_whitespace();
        let named = named.map(move |written| self.type_named(union, "memberTypes", written));
        named.chain(self[union].children.iter().map(|&inner| Ok(Type::Defined(inner))))
    }

    /// A type and its bases, each with the ways in which the first is derived from it.
    fn lineage(&self, derived: Type) -> impl Iterator<Item = (Type, Derivations)> {
        let next = |&(current, used): &(Type, Derivations)| {
            let (base, how) = self.base_of(current).ok()??;
            Some((base, used.with(how)))
        };
        // A circular derivation is reported when the type is built.
        let most = self.all.len() + SimpleType::builtins().count();
        std::iter::successors(Some((derived, Derivations::default())), next).take(most)
    }

    /// Type Derivation OK: the ways in which `derived` comes from `base`, if it does. A member of
    /// a union counts as a restriction of it.
    pub fn derivation(&self, derived: Type, base: Type) -> Option<Derivations> {
        let (mut pending, mut seen) = (vec![base], FxHashSet::default());
        while let Some(target) = pending.pop() {
            if let Some((_, used)) = self.lineage(derived).find(|step| step.0 == target) {
                return Some(if target == base {
                    used
                } else {
                    used.with(Derivations::RESTRICTION)
                });
            }
            let simple = self.lineage(target).map_while(|(ancestor, _)| match ancestor {
                Type::Defined(id) if self[id].kind == "simpleType" => Some(id),
                _ => None,
            });
            for union in simple.filter_map(|id| self.child(id, &["union"])) {
                pending
                    .extend(self.members_in(union).flatten().filter(|&member| seen.insert(member)));
            }
        }
        None
    }

    /// The declaration behind an `xs:attribute`, which is itself unless it has `ref`, and its type.
    pub fn attribute_declaration(&self, used: Id) -> Option<(Id, Type)> {
        let declaration = self.referent(used, "ref", Space::Attribute).ok()?.unwrap_or(used);
        Some((declaration, self.given_type(declaration, "type").ok()?.unwrap_or(Type::ANY_SIMPLE)))
    }

    /// What the `block` of a complex type forbids.
    pub fn blocked_by(&self, of: Type) -> Derivations {
        match of {
            Type::Defined(id) if self[id].kind == "complexType" => self.forbidden(id, "block"),
            _ => Derivations::default(),
        }
    }

    /// Whether `member` may stand where the global element `head` is expected.
    pub fn may_substitute(&self, member: Id, head: Id) -> Result<bool> {
        let (mut current, target) = (self.type_of_element(member)?, self.type_of_element(head)?);
        let (mut used, mut blocked) = (Derivations::default(), self.forbidden(head, "block"));
        // A circular derivation is reported when the type is built.
        for _ in 0..self.all.len() {
            let Some((base, how)) = self.base_of(current)?.filter(|_| current != target) else {
                break;
            };
            (current, used, blocked) = (base, used.with(how), blocked.with(self.blocked_by(base)));
        }
        Ok(!used.meets(blocked) && !self.forbids(head, "block", "substitution"))
    }
}
