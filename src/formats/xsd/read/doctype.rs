//! The DOCTYPE of a schema document, where roxmltree cannot read it: entities from other files,
//! and parameter entities.

use std::fmt::Write;
use std::ops::Range;
use std::path::Path;
use std::sync::LazyLock;

use regex::{Captures, Regex};
use rustc_hash::FxHashSet;

use crate::base::{Limit, Limits, Name, Result};
use crate::grammar::lexical::is_name;
use crate::xml::Resolver;
use crate::xml::dtd::{DoctypeInput, EntityValue, ExternalSubset, doctype_start, read_doctype};
use crate::xml::encoding::read_text;

/// A document whose DOCTYPE has been replaced by one that holds the text of each entity in use.
pub struct SelfContained {
    pub text: String,
    /// Where the DOCTYPE is in the file, and where the new one ends.
    doctype: Range<usize>,
    new_end: usize,
}

/// The names of the entities that `text` seems to refer to.
fn references(text: &str) -> impl Iterator<Item = Name> {
    let names = text.split('&').skip(1).filter_map(|rest| rest.split_once(';'));
    names.filter(|(name, _)| is_name(name)).map(|(name, _)| Name::new(name))
}

/// The text of an entity, fit to stand between `"`. roxmltree leaves the character references of
/// an entity as they are until it has found the tags, so one cannot delimit an attribute's value.
fn without_double_quotes(value: &str) -> String {
    static ATTRIBUTE_VALUE: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#"=\s*(?:"([^"<]*)"|'([^'<]*)')"#).expect("a constant"));
    let single_quoted = |found: &Captures<'_>| {
        let (_, [inside]) = found.extract();
        format!("='{}'", inside.replace('\'', "&apos;"))
    };
    if value.contains('<') {
        ATTRIBUTE_VALUE.replace_all(value, single_quoted).replace('"', "&quot;")
    } else {
        value.replace('"', "&quot;")
    }
}

impl SelfContained {
    /// `None` if the document has no DOCTYPE.
    pub fn of(
        path: &Path,
        text: &str,
        resolver: &Resolver,
        limits: &Limits,
    ) -> Result<Option<SelfContained>> {
        let Some(start) = doctype_start(text) else { return Ok(None) };
        let folder =
            path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        let name = &path.to_string_lossy();
        let input = DoctypeInput { name, folder, text, start, complete: true, standalone: false };
        let Some(doctype) = read_doctype(&input, ExternalSubset::IfAvailable, resolver, limits)?
        else {
            return Ok(None);
        };
        let end = start + doctype.length;
        let mut new = format!("{}<!DOCTYPE {} [", &text[..start], doctype.root);
        let mut pending: Vec<Name> = references(&text[end..]).collect();
        let mut declared = FxHashSet::default();
        while let Some(name) = pending.pop() {
            let value = match doctype.dtd.entity(name).map(|entity| &entity.value) {
                _ if !declared.insert(name) => continue,
                Some(EntityValue::Internal(value)) => value.to_string(),
                Some(EntityValue::External(file)) => {
                    let value = read_text(&resolver.locate(file)?)?.text;
                    let declaration =
                        value.strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>"));
                    declaration.map_or(&*value, |(_, rest)| rest).to_owned()
                }
                Some(EntityValue::Unparsed { .. }) | None => continue,
            };
            pending.extend(references(&value));
            _ = write!(new, "<!ENTITY {name} \"{}\">", without_double_quotes(&value));
            limits.allow(Limit::EntityBytes, new.len())?;
        }
        new.push_str("]>");
        let new_end = new.len();
        new.push_str(&text[end..]);
        Ok(Some(SelfContained { text: new, doctype: start..end, new_end }))
    }

    /// Where an offset of the new text is in the file. Whatever is in an entity is at the DOCTYPE.
    pub fn offset_in_file(&self, offset: usize) -> usize {
        match offset.checked_sub(self.new_end) {
            Some(after) => self.doctype.end + after,
            None => offset.min(self.doctype.start),
        }
    }
}
