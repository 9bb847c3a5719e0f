//! Tree grammars behind the interface of a schema language.

use std::path::Path;
use std::sync::Arc;

use super::{Rtg, print};
use crate::base::{Limits, Location, Name, Position, Result};
use crate::engine::evolve::{Declarations, Evolved, Expressiveness};
use crate::formats::{Language, Reading, Revision, Schema, SchemaText};
use crate::grammar::{Grain, Grammar};
use crate::xml::encoding::Decoded;

pub struct RtgLanguage;

impl Language for RtgLanguage {
    fn noun(&self) -> &'static str {
        "grammar"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["rtg"]
    }

    fn recognises(&self, text: &str) -> bool {
        (text.contains("->") || text.contains('→')) && !text.trim_start().starts_with(['<', '%'])
    }

    fn expressiveness(&self) -> Expressiveness {
        Expressiveness {
            grain: Grain::Element,
            needs_determinism: false,
            orders_mixed_content: true,
            has_all_groups: false,
            names_roots: true,
            declarations: Declarations::None,
        }
    }

    fn has_paths(&self) -> bool {
        true
    }

    fn names_non_terminals(&self) -> bool {
        true
    }

    fn read(&self, path: &Path, file: Decoded, reading: Reading) -> Result<Arc<dyn SchemaText>> {
        Ok(Arc::new(Rtg::read(path.to_string_lossy().into(), file, reading.limits)?))
    }

    fn print(&self, grammar: &Grammar) -> Result<Revision> {
        let has_own_names = !grammar.is_named_by_elements();
        Ok(Revision::of_text(if has_own_names {
            print(grammar)
        } else {
            print(&grammar.with_paper_names())
        }))
    }
}

impl SchemaText for Rtg {
    fn grammar(&self) -> Arc<Grammar> {
        Arc::new(self.grammar.clone())
    }

    fn main_file(&self) -> Decoded {
        self.file.clone()
    }

    fn location_of(&self, non_terminal: Name) -> Option<Location> {
        let written = self.productions.iter().find(|written| written.home == non_terminal)?;
        Some(Location::new(self.name.clone(), Position::of(self.text(), written.span.start)))
    }

    fn revise(&self, target: &Evolved, _: &[Schema], _: &Limits) -> Result<Revision> {
        Ok(Rtg::revise(self, Path::new(&*self.name), &target.grammar))
    }
}
