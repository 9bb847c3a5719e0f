//! Loading a schema of any format.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Settings;
use crate::base::{Diagnostic, Error, Name, Result, list_of};
use crate::formats::rtg::Rtg;
use crate::formats::xsd::{Sources, Xsd};
use crate::formats::{Format, Schema, Source};
use crate::grammar::Grammar;
use crate::grammar::namespace::XSD;
use crate::xml::dtd::Dtd;
use crate::xml::encoding::{Decoded, read_text};

pub fn schema(path: &Path, settings: &Settings) -> Result<Schema> {
    settings.read_log.note(path);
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
    with_stand_ins(path, file, format, &[], settings)
}

/// Like [`from_decoded`], with texts that an XSD reads in place of the files that it names.
pub fn with_stand_ins(
    path: &Path,
    file: Decoded,
    format: Format,
    stand_ins: &[(PathBuf, String)],
    settings: &Settings,
) -> Result<Schema> {
    let name: Arc<str> = path.to_string_lossy().into();
    let limits = &settings.limits;
    let (grammar, warnings, source) = match format {
        Format::Dtd => {
            let dtd = Dtd::from_decoded(path, file, &settings.resolver(), limits)?;
            (dtd.grammar().clone(), dtd.faults().to_vec(), Source::Dtd(Arc::new(dtd)))
        }
        Format::Xsd => {
            let sources = Sources { resolver: &settings.resolver(), stand_ins };
            let xsd = Xsd::read(path, file, sources, limits)?;
            (xsd.grammar().clone(), xsd.faults().to_vec(), Source::Xsd(Arc::new(xsd)))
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

/// The extension decides; without a known one, markup is a DTD unless it starts an `xs:schema`.
pub(super) fn format_of(path: &Path, text: &str) -> Format {
    Format::of_path(path).unwrap_or_else(|| {
        let text = text.trim_start();
        let mut tags = text.split('<').skip(1).filter(|tag| !tag.starts_with(['?', '!']));
        let is_schema = |tag: &str| {
            let name = tag.split_ascii_whitespace().next().unwrap_or_default();
            name.rsplit(':').next() == Some("schema") && tag.contains(XSD)
        };
        if tags.next().is_some_and(is_schema) {
            return Format::Xsd;
        }
        let has_rules = text.contains("->") || text.contains('→');
        if has_rules && !text.starts_with(['<', '%']) { Format::Rtg } else { Format::Dtd }
    })
}

/// `grammar` with `root` as the only root element.
fn rooted_at(grammar: &Grammar, root: Name, file: &str) -> Result<Grammar> {
    let produces_root = |name: &Name| {
        let element = grammar.element_of(*name);
        element == root || element.local() == root.as_str()
    };
    let mut start: Vec<Name> = grammar.start.iter().copied().filter(produces_root).collect();
    if start.is_empty() {
        start.extend(grammar.rules.keys().copied().filter(produces_root));
    }
    if start.is_empty() {
        let roots =
            list_of(grammar.start.iter().map(|&name| grammar.element_of(name).short()), "or");
        let unknown = Diagnostic::error(format!("--root {root}: {file} has no element <{root}>"));
        return Err(Error::refused(unknown.with_help(format!("the root can be {roots}"))));
    }
    Ok(Grammar { start, ..grammar.clone() })
}
