//! DTDs behind the interface of a schema language.

use std::path::Path;
use std::sync::Arc;

use super::{Guidance, print, revise_with};
use crate::base::{Diagnostic, Limits, Location, Name, Result};
use crate::content::Expr;
use crate::engine::evolve::{Declarations, Evolved, Expressiveness, Sharing};
use crate::formats::{Language, Reading, Revision, Schema, SchemaText};
use crate::grammar::{Grain, Grammar};
use crate::xml::dtd::Dtd;
use crate::xml::encoding::Decoded;

pub struct DtdLanguage;

struct DtdText(Arc<Dtd>);

impl Language for DtdLanguage {
    fn noun(&self) -> &'static str {
        "DTD"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["dtd", "mod", "ent"]
    }

    fn recognises(&self, text: &str) -> bool {
        text.trim_start().starts_with(['<', '%'])
    }

    fn expressiveness(&self) -> Expressiveness {
        Expressiveness {
            grain: Grain::Element,
            needs_determinism: true,
            orders_mixed_content: false,
            has_all_groups: false,
            names_roots: false,
            declarations: Declarations::Tokens,
        }
    }

    fn has_paths(&self) -> bool {
        false
    }

    fn is_written_in_doctype(&self) -> bool {
        true
    }

    fn read(&self, path: &Path, file: Decoded, reading: Reading) -> Result<Arc<dyn SchemaText>> {
        let dtd = Dtd::from_decoded(path, file, reading.resolver, reading.limits)?;
        let dtd = match reading.replaces.and_then(Schema::dtd) {
            Some(old) => dtd.succeeding(old),
            None => dtd,
        };
        Ok(Arc::new(DtdText(Arc::new(dtd))))
    }

    fn print(&self, grammar: &Grammar) -> Result<Revision> {
        Ok(Revision::of_text(print(grammar)))
    }
}

impl SchemaText for DtdText {
    fn grammar(&self) -> Arc<Grammar> {
        self.0.grammar().clone()
    }

    fn faults(&self) -> &[Diagnostic] {
        self.0.faults()
    }

    fn further_files(&self) -> Vec<&Path> {
        self.0.markup().modules.iter().map(|module| module.path.as_path()).collect()
    }

    fn main_file(&self) -> Decoded {
        let main = self.0.markup().modules.first();
        main.map(|main| Decoded { text: main.text.to_string(), encoding: main.encoding })
            .unwrap_or_default()
    }

    fn location_of(&self, non_terminal: Name) -> Option<Location> {
        self.0.location_of(non_terminal)
    }

    fn external_subset(&self) -> Option<&Arc<Dtd>> {
        Some(&self.0)
    }

    fn sharing(&self) -> Result<Sharing> {
        let entities = self
            .0
            .markup()
            .parameter_entities
            .iter()
            .filter(|(_, entity)| entity.uses > 0 || entity.used_inside);
        let lists = entities.filter_map(|(name, entity)| {
            Some((Name::new(&format!("%{name};")), list_in(entity.text.as_ref()?)?))
        });
        Ok(Sharing { lists: lists.collect(), ..Sharing::default() })
    }

    fn revise(&self, target: &Evolved, others: &[Schema], _: &Limits) -> Result<Revision> {
        let donors = others.iter().filter_map(Schema::dtd).cloned().collect();
        revise_with(&self.0, &target.grammar, &Guidance { donors, ..Guidance::default() })
    }
}

/// The list of alternatives or factors that the text of an entity is, if it is one.
fn list_in(text: &str) -> Option<Expr> {
    let text = text.split_whitespace().collect::<String>().replace("#PCDATA|", "");
    if text.contains(['#', '<', '"', '\'']) {
        return None;
    }
    let model = Expr::parse(text.trim_matches(['|', ',']), &Limits::default()).ok()?.tidied();
    Some(model.as_repeat().0.clone()).filter(|list| list.parts().len() > 1)
}
