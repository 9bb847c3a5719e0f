//! The elements of schema documents as they are written, each with its file and its span.

use std::ops::{Index, Range};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::{Diagnostic, Error, Location, Name, Result};
use crate::formats::xsd::XsdFile;
use crate::grammar::namespace::split_prefix;
use crate::grammar::{Bindings, Derivations};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id(pub usize);

/// An element in XML Schema's own namespace. Annotations are left out.
pub struct Component {
    /// Its local name, such as `complexType`.
    pub kind: &'static str,
    pub file: usize,
    pub span: Range<usize>,
    pub attributes: Vec<Property>,
    pub parent: Option<Id>,
    pub children: Vec<Id>,
    pub bindings: Arc<Bindings>,
}

/// An attribute of a component.
pub struct Property {
    pub name: &'static str,
    pub value: String,
    pub offset: usize,
}

/// Which components may not share a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    Type,
    Element,
    Attribute,
    Group,
    AttributeGroup,
}

impl Space {
    pub fn of(kind: &str) -> Option<Space> {
        match kind {
            "simpleType" | "complexType" => Some(Space::Type),
            "element" => Some(Space::Element),
            "attribute" => Some(Space::Attribute),
            "group" => Some(Space::Group),
            "attributeGroup" => Some(Space::AttributeGroup),
            _ => None,
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Space::Type => "type",
            Space::Element => "global element",
            Space::Attribute => "global attribute",
            Space::Group => "group",
            Space::AttributeGroup => "attribute group",
        }
    }
}

#[derive(Default)]
pub struct Components {
    pub files: Vec<XsdFile>,
    /// The `xs:schema` of each file.
    pub roots: Vec<Id>,
    pub all: Vec<Component>,
    pub globals: IndexMap<(Space, Name), Id, FxBuildHasher>,
    /// What each component in an `xs:redefine` replaces.
    pub redefined: FxHashMap<Id, Id>,
    /// The `xs:include` elements whose files were not found.
    pub missing: Vec<Id>,
}

impl Index<Id> for Components {
    type Output = Component;

    fn index(&self, id: Id) -> &Component {
        &self.all[id.0]
    }
}

impl Component {
    fn property(&self, name: &str) -> Option<&Property> {
        self.attributes.iter().find(|it| it.name == name)
    }

    /// The value of an attribute, with the white space around it.
    pub fn literal(&self, name: &str) -> Option<&str> {
        self.property(name).map(|it| it.value.as_str())
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.literal(name).map(str::trim_ascii)
    }

    /// Where the `attribute` is written if the component has it, and else where its tag is.
    pub fn offset_of(&self, attribute: &str) -> usize {
        self.property(attribute).map_or(self.span.start, |property| property.offset)
    }

    pub fn is_set(&self, flag: &str) -> bool {
        matches!(self.get(flag), Some("true" | "1"))
    }
}

impl Components {
    pub fn ids(&self) -> impl Iterator<Item = Id> + use<> {
        (0..self.all.len()).map(Id)
    }

    /// The first child of one of these kinds.
    pub fn child(&self, id: Id, kinds: &[&str]) -> Option<Id> {
        self[id].children.iter().copied().find(|&child| kinds.contains(&self[child].kind))
    }

    pub fn ancestors(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |&id| self[id].parent)
    }

    /// The components inside one, which follow it in the list.
    pub fn descendants(&self, id: Id) -> impl Iterator<Item = Id> {
        let is_inside =
            move |&inner: &Id| self[inner].parent.is_some_and(|parent| parent.0 >= id.0);
        (id.0 + 1..self.all.len()).map(Id).take_while(is_inside)
    }

    /// Whether a component is, or is part of, a definition that has been redefined.
    pub fn is_replaced(&self, id: Id) -> bool {
        self.ancestors(id).any(|outer| self.redefined.values().any(|&old| old == outer))
    }

    pub fn schema_of(&self, id: Id) -> &Component {
        &self[self.roots[self[id].file]]
    }

    pub fn target_namespace(&self, id: Id) -> &'static str {
        self.files[self[id].file].namespace
    }

    pub fn is_global(&self, id: Id) -> bool {
        self[id].parent.is_some_and(|parent| matches!(self[parent].kind, "schema" | "redefine"))
    }

    pub fn globals_in(&self, space: Space) -> impl Iterator<Item = (Name, Id)> {
        self.globals.iter().filter(move |(key, _)| key.0 == space).map(|(key, &id)| (key.1, id))
    }

    /// The expanded name that a component declares.
    pub fn name_of(&self, id: Id) -> Option<Name> {
        let default = match self[id].kind {
            _ if self.is_global(id) => Some("qualified"),
            "element" => self.schema_of(id).get("elementFormDefault"),
            "attribute" => self.schema_of(id).get("attributeFormDefault"),
            _ => Some("qualified"),
        };
        let qualified = self[id].get("form").or(default) == Some("qualified");
        let namespace = if qualified { self.target_namespace(id) } else { "" };
        Some(Name::expanded(namespace, self[id].get("name")?))
    }

    /// The name that `written`, in the `attribute` of a component, refers to.
    pub fn expand(&self, id: Id, attribute: &str, written: &str) -> Result<Name> {
        let wrong = |reason: &str| self.wrong(id, attribute, format!("`{written}` {reason}"));
        let (prefix, local) = split_prefix(written).ok_or_else(|| wrong("is not a name"))?;
        let bound = self[id].bindings.namespace_of(prefix);
        let namespace = match bound.ok_or_else(|| wrong("has a prefix that is not bound"))? {
            // A file without a namespace takes on that of the file that includes it.
            "" if self.schema_of(id).get("targetNamespace").is_none() => self.target_namespace(id),
            namespace => namespace,
        };
        Ok(Name::expanded(namespace, local))
    }

    /// Whether `block` or `final`, or the file's default for it, lists `word`.
    pub fn forbids(&self, id: Id, attribute: &str, word: &str) -> bool {
        let default = if attribute == "block" { "blockDefault" } else { "finalDefault" };
        let listed = self[id].get(attribute).or(self.schema_of(id).get(default));
        listed.is_some_and(|it| it.split_ascii_whitespace().any(|it| it == word || it == "#all"))
    }

    pub fn forbidden(&self, id: Id, attribute: &str) -> Derivations {
        Derivations {
            extension: self.forbids(id, attribute, "extension"),
            restriction: self.forbids(id, attribute, "restriction"),
        }
    }

    pub fn location(&self, id: Id) -> Option<Location> {
        self.pointing(id, "", Diagnostic::error("")).location
    }

    /// `diagnostic`, pointing at the `attribute` if the component has it, and else at its tag.
    pub fn pointing(&self, id: Id, attribute: &str, diagnostic: Diagnostic) -> Diagnostic {
        let file = &self.files[self[id].file];
        let offset = self[id].offset_of(attribute);
        diagnostic.in_text(file.path.to_string_lossy(), &file.text, offset)
    }

    pub fn wrong(&self, id: Id, attribute: &str, message: impl Into<String>) -> Error {
        Error::malformed(self.pointing(id, attribute, Diagnostic::error(message)))
    }
}
