//! XML Schema behind the interface of a schema language.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;

use super::write::{Markup, whole_path};
use super::{Sources, Xsd, XsdFile, revise, write};
use crate::base::{Diagnostic, Limits, Location, Name, Result};
use crate::engine::evolve::{Declarations, Evolved, Expressiveness, Sharing};
use crate::formats::{FileChange, Language, Reading, Revision, Schema, SchemaText};
use crate::grammar::namespace::XSD;
use crate::grammar::{Grain, Grammar};
use crate::xml::encoding::Decoded;

pub struct XsdLanguage;

struct XsdText {
    xsd: Xsd,
    /// The files as a tree that can be edited, once something has asked for it.
    markup: OnceLock<Markup>,
}

impl Language for XsdLanguage {
    fn noun(&self) -> &'static str {
        "XSD"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["xsd"]
    }

    fn recognises(&self, text: &str) -> bool {
        let first = text.split('<').skip(1).find(|tag| !tag.starts_with(['?', '!']));
        first.is_some_and(|tag| {
            let name = tag.split_ascii_whitespace().next().unwrap_or_default();
            name.rsplit(':').next() == Some("schema") && tag.contains(XSD)
        })
    }

    fn expressiveness(&self) -> Expressiveness {
        Expressiveness {
            grain: Grain::Path,
            needs_determinism: true,
            orders_mixed_content: true,
            has_all_groups: true,
            names_roots: true,
            declarations: Declarations::Types,
        }
    }

    fn has_paths(&self) -> bool {
        true
    }

    fn read(&self, path: &Path, file: Decoded, reading: Reading) -> Result<Arc<dyn SchemaText>> {
        let sources = Sources { resolver: reading.resolver, stand_ins: reading.stand_ins };
        Ok(Arc::new(XsdText {
            xsd: Xsd::read(path, file, sources, reading.limits)?,
            markup: OnceLock::new(),
        }))
    }

    fn print(&self, grammar: &Grammar) -> Result<Revision> {
        Ok(write::write(grammar, "new.xsd".into())?.revision())
    }
}

impl XsdText {
    fn markup(&self) -> Result<&Markup> {
        match self.markup.get() {
            Some(markup) => Ok(markup),
            None => Markup::of(&self.xsd).map(|markup| self.markup.get_or_init(|| markup)),
        }
    }

    fn own_files(&self) -> impl Iterator<Item = &XsdFile> {
        self.xsd.files().iter().filter(|file| !file.built_in)
    }
}

impl SchemaText for XsdText {
    fn grammar(&self) -> Arc<Grammar> {
        self.xsd.grammar.clone()
    }

    fn faults(&self) -> &[Diagnostic] {
        &self.xsd.faults
    }

    fn notes(&self) -> &[Diagnostic] {
        &self.xsd.notes
    }

    fn doubts(&self) -> &[Diagnostic] {
        &self.xsd.doubts
    }

    fn unsettled(&self) -> Option<&[Name]> {
        Some(&self.xsd.unsettled)
    }

    fn further_files(&self) -> Vec<&Path> {
        self.own_files().skip(1).map(|file| file.path.as_path()).collect()
    }

    fn main_file(&self) -> Decoded {
        let main = &self.xsd.files()[0];
        Decoded { text: main.text.clone(), encoding: main.encoding }
    }

    fn location_of(&self, non_terminal: Name) -> Option<Location> {
        self.xsd.components.location(*self.xsd.origins.get(&non_terminal)?)
    }

    fn prefixes(&self) -> IndexMap<&'static str, Option<String>> {
        let prefix_of = |namespace| self.markup().ok()?.prefix_for(namespace).map(str::to_owned);
        self.own_files().map(|file| (file.namespace, prefix_of(file.namespace))).collect()
    }

    fn sharing(&self) -> Result<Sharing> {
        Ok(revise::sharing(self.markup()?, &self.xsd.grammar))
    }

    fn revise(&self, target: &Evolved, _: &[Schema], limits: &Limits) -> Result<Revision> {
        Ok(revise::revise(self.markup()?, &self.xsd.grammar, target, limits)?.revision())
    }

    fn moving(&self, from: &str, to: &str) -> Result<Vec<FileChange>> {
        if self.own_files().all(|file| file.namespace != from) {
            return Ok(Vec::new());
        }
        let mut markup = self.markup()?.clone();
        markup.move_namespace(from, to);
        Ok(markup.changed_files())
    }

    fn importing(&self, other: &Schema) -> Result<Option<String>> {
        let Some(theirs) = other.text_as::<XsdText>() else { return Ok(None) };
        let namespace = theirs.xsd.files()[0].namespace;
        // A namespace that both import must come from the same text.
        let is_apart = |file: &XsdFile| {
            let mut rivals =
                self.own_files().filter(|own| own.namespace == file.namespace).peekable();
            rivals.peek().is_none()
                || (file.namespace != namespace
                    && rivals.any(|own| {
                        whole_path(&own.path) == whole_path(&file.path) || own.text == file.text
                    }))
        };
        if !other.path.is_file() || !theirs.own_files().all(is_apart) {
            return Ok(None);
        }
        let mut markup = self.markup()?.clone();
        markup.import_from(0, namespace, Some(&other.path));
        Ok(Some(markup.text(0)))
    }
}
