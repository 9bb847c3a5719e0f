//! Document type definitions: every declaration, where it is written, and the grammar they make.

mod attributes;
mod checks;
mod declarations;
mod doctype;
mod literals;
mod model;
mod parser;
mod scanner;
mod source;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

pub use attributes::KEYWORD_TYPES;
pub use doctype::{
    Doctype, DoctypeCache, DoctypeInput, ExternalSubset, doctype_start, read_doctype,
};
pub use source::{Inclusion, Module, ModuleKind, Span};

use super::encoding::{Decoded, FileEncoding};
use super::{ExternalId, Resolver};
use crate::base::{Diagnostic, Limits, Location, Name, Result};
use crate::content::Expr;
use crate::grammar::{Attribute, Grammar, NameMap, Rule};

/// A DTD that has been read. Cloning shares the large parts.
#[derive(Clone, Debug, Default)]
pub struct Dtd {
    /// The root element, if a document stands as the schema.
    root: Option<Name>,
    /// The internal subset whose declarations this DTD already holds.
    subset: Option<Arc<str>>,
    markup: Arc<Markup>,
    /// The general entities of a document whose internal subset changes nothing else.
    overrides: NameMap<GeneralEntity>,
    grammar: Arc<Grammar>,
    faults: Vec<Diagnostic>,
}

/// The declarations of a DTD in the order in which they were read, and the texts that hold them.
#[derive(Debug, Default)]
pub struct Markup {
    /// The first module is the file that was named.
    pub modules: Vec<Module>,
    /// The modules that no reference pulls in: the internal subset, then the external one.
    pub subsets: Vec<usize>,
    pub inclusions: Vec<Inclusion>,
    /// The binding declaration of each element.
    pub elements: NameMap<ElementDeclaration>,
    /// Declarations of elements that were declared already.
    pub redeclared: Vec<(Name, ElementDeclaration)>,
    pub attribute_lists: NameMap<Vec<AttributeList>>,
    pub parameter_entities: NameMap<ParameterEntity>,
    pub general_entities: NameMap<GeneralEntity>,
    pub notations: NameMap<ExternalId>,
    /// The general entities that attribute defaults refer to.
    entities_in_defaults: FxHashSet<Name>,
    /// The parameter entities that were referred to while undeclared.
    pub undeclared: FxHashSet<Name>,
    /// Whether a document's declarations name files, so that its folder matters.
    depends_on_folder: bool,
}

/// Where a declaration is.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// From `<!` to `>`, if the declaration is `whole`; otherwise a place near it.
    pub span: Span,
    /// Whether the declaration starts and ends in one module.
    pub whole: bool,
    /// Whether a standalone document must do without it: it is outside the internal subset.
    pub external: bool,
}

#[derive(Clone, Debug)]
pub struct ElementDeclaration {
    pub content: ContentSpec,
    pub site: Site,
}

/// What an element declaration allows.
#[derive(Clone, Debug, PartialEq)]
pub enum ContentSpec {
    Empty,
    Any,
    /// `(#PCDATA | a | b)*`.
    Mixed(Vec<Name>),
    /// A model as written: each pair of parentheses is a node.
    Children(Expr),
}

/// One `ATTLIST`, with every definition in it, binding or not.
#[derive(Clone, Debug)]
pub struct AttributeList {
    pub definitions: Vec<(Name, Attribute)>,
    pub site: Site,
}

#[derive(Clone, Debug)]
pub struct ParameterEntity {
    /// The replacement text, or the whole file of an external entity that has been referred to.
    pub text: Option<Arc<str>>,
    pub file: Option<ExternalId>,
    /// The value between its quotes, or the external identifier, if one module holds it.
    pub definition: Option<Span>,
    /// The entities that the value refers to, by index, once for each reference.
    pub includes: Vec<usize>,
    /// The number of references from anywhere but the values of parameter entities.
    pub uses: usize,
    /// Whether it is referred to inside a declaration, and not only between them.
    pub used_inside: bool,
    /// The module that holds an external entity, once it is loaded.
    pub module: Option<usize>,
    /// The folder of the document that had a say in the text.
    confined_to: Option<Arc<Path>>,
    /// Whether its text is being read, so that a reference to it would never end.
    open: bool,
}

#[derive(Clone, Debug)]
pub struct GeneralEntity {
    pub value: EntityValue,
    pub site: Site,
    /// The value between its quotes, or the external identifier, if one module holds it.
    pub definition: Option<Span>,
}

#[derive(Clone, Debug)]
pub enum EntityValue {
    /// The replacement text.
    Internal(Arc<str>),
    /// A parsed entity in a file, which [`Resolver::locate`] finds.
    External(ExternalId),
    Unparsed {
        file: ExternalId,
        notation: Name,
    },
}

impl Dtd {
    #[cfg(test)]
    pub fn load(path: &Path, resolver: &Resolver, limits: &Limits) -> Result<Dtd> {
        Dtd::from_decoded(path, super::encoding::read_text(path)?, resolver, limits)
    }

    /// Reads a DTD, or the DTD of a document, from the decoded content of `path`.
    pub fn from_decoded(
        path: &Path,
        file: Decoded,
        resolver: &Resolver,
        limits: &Limits,
    ) -> Result<Dtd> {
        doctype::read_schema(Module::of_file(path, file), resolver, limits)
    }

    /// Reads text that is in no file. Its modules are looked for from `folder`.
    pub fn from_text(
        name: &str,
        text: &str,
        folder: &Path,
        resolver: &Resolver,
        limits: &Limits,
    ) -> Result<Dtd> {
        let file = Decoded { text: text.to_owned(), encoding: FileEncoding::default() };
        let module = Module { folder: folder.into(), ..Module::of_file(Path::new(name), file) };
        doctype::read_schema(module, resolver, limits)
    }

    /// Marks this DTD as a revision of `old`. If that came from a document, the document's
    /// internal subset is part of this DTD and is not applied over it a second time.
    pub fn succeeding(self, old: &Dtd) -> Dtd {
        Dtd { subset: old.subset.clone(), ..self }
    }

    /// The rules. Any element may be the root, unless a document stands as the schema.
    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    /// The grammar, with a rule also for each element that has attribute lists and no declaration.
    pub fn grammar_of_all_lists(&self) -> Arc<Grammar> {
        let (mut grammar, markup) = (self.grammar().clone(), self.markup());
        for &name in markup.attribute_lists.keys().filter(|it| !markup.elements.contains_key(*it)) {
            let rule = Rule {
                attributes: markup.attributes_of(name),
                ..Rule::structural(name, Expr::Nothing)
            };
            Arc::make_mut(&mut grammar).set_rule(name, rule);
        }
        grammar
    }

    /// The root element that the DOCTYPE names, if a document stands as the schema.
    pub fn root(&self) -> Option<Name> {
        self.root
    }

    /// The validity constraints that the declarations themselves break.
    pub fn faults(&self) -> &[Diagnostic] {
        &self.faults
    }

    pub fn markup(&self) -> &Markup {
        &self.markup
    }

    pub fn entity(&self, name: Name) -> Option<&GeneralEntity> {
        self.overrides.get(&name).or_else(|| self.markup.general_entities.get(&name))
    }

    /// Where an element is declared.
    pub fn location_of(&self, element: Name) -> Option<Location> {
        Some(self.markup.location(self.markup.elements.get(&element)?.site.span))
    }

    /// Whether the element is declared outside the internal subset.
    pub fn is_external_element(&self, element: Name) -> bool {
        self.markup.elements.get(&element).is_some_and(|declaration| declaration.site.external)
    }

    /// Whether the attribute's binding definition is outside the internal subset.
    pub fn is_external_attribute(&self, element: Name, attribute: Name) -> bool {
        let mut lists = self.markup.lists_of(element).iter();
        let binding =
            lists.find(|list| list.definitions.iter().any(|(name, _)| *name == attribute));
        binding.is_some_and(|list| list.site.external)
    }
}

impl Markup {
    /// The attribute lists of an element, declared or not. The first definition of a name binds.
    pub fn lists_of(&self, element: Name) -> &[AttributeList] {
        self.attribute_lists.get(&element).map_or(&[], Vec::as_slice)
    }
}
