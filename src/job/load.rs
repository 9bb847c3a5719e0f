//! Loading a schema of any format.

use std::path::Path;
use std::sync::Arc;

use super::Settings;
use crate::base::{Diagnostic, Error, Name, Result, list_of};
use crate::formats::rtg::Rtg;
use crate::formats::{Format, Schema, Source};
use crate::grammar::Grammar;
use crate::xml::dtd::Dtd;
use crate::xml::encoding::{Decoded, read_text};

pub fn schema(path: &Path, settings: &Settings) -> Result<Schema> {
    let file = read_text(path)?;
    let format = format_of(path, &file.text);
    from_decoded(path, file, format, settings)
}

/// A schema whose text is in no file, such as an editor's. Modules are looked for from `folder`.
pub fn schema_from_text(
    name: &str,
    text: &str,
    folder: &Path,
    settings: &Settings,
) -> Result<Schema> {
    let path = folder.join(Path::new(name).file_name().unwrap_or(name.as_ref()));
    let file = Decoded { text: text.to_owned(), encoding: Default::default() };
    from_decoded(&path, file, format_of(&path, text), settings)
}

/// Reads `file` as if it were the content of `path`.
pub fn from_decoded(
    path: &Path,
    file: Decoded,
    format: Format,
    settings: &Settings,
) -> Result<Schema> {
    let name: Arc<str> = path.to_string_lossy().into();
    let limits = &settings.limits;
    let (grammar, warnings, source) = match format {
        Format::Dtd => {
            let dtd = Dtd::from_decoded(path, file, &settings.resolver(), limits)?;
            (dtd.grammar().clone(), dtd.faults().to_vec(), Source::Dtd(Arc::new(dtd)))
        }
        Format::Rtg => {
            let rtg = Rtg::read(name.clone(), file, limits)?;
            (Arc::new(rtg.grammar().clone()), Vec::new(), Source::Rtg(Arc::new(rtg)))
        }
    };
    let grammar = match settings.root {
        Some(root) => Arc::new(rooted_at(&grammar, root, &name)?),
        None => grammar,
    };
    Ok(Schema { name, path: path.to_owned(), grammar, warnings, source })
}

/// The extension decides; without a known one, anything that opens with markup is a DTD.
fn format_of(path: &Path, text: &str) -> Format {
    Format::of_path(path).unwrap_or_else(|| {
        let text = text.trim_start();
        let has_rules = text.contains("->") || text.contains('→');
        if has_rules && !text.starts_with(['<', '%']) { Format::Rtg } else { Format::Dtd }
    })
}

/// `grammar` with `root` as the only root element.
fn rooted_at(grammar: &Grammar, root: Name, file: &str) -> Result<Grammar> {
    let produces_root = |name: &Name| grammar.element_of(*name) == root;
    let mut start: Vec<Name> = grammar.start.iter().copied().filter(produces_root).collect();
    if start.is_empty() {
        start.extend(grammar.rules.keys().copied().filter(produces_root));
    }
    if start.is_empty() {
        let roots = list_of(grammar.start.iter().map(|&name| grammar.element_of(name)), "or");
        let unknown = Diagnostic::error(format!("--root {root}: {file} has no element <{root}>"));
        return Err(Error::refused(unknown.with_help(format!("the root can be {roots}"))));
    }
    Ok(Grammar { start, ..grammar.clone() })
}
