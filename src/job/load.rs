//! Loading a schema of any format.

use std::path::Path;

use super::Settings;
use crate::base::{Diagnostic, Error, Name, Result, list_of};
use crate::formats::{FileChange, Format, Reading, Schema};
use crate::grammar::Grammar;
use crate::xml::encoding::{Decoded, read_text};

pub fn schema(path: &Path, settings: &Settings) -> Result<Schema> {
    settings.read_log.note(path);
    let file = read_text(path)?;
    let format = Format::of_file(path, &file.text);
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
    from_decoded(&path, file, Format::of_file(&path, text), settings)
}

/// Reads `file` as if it were the content of `path`.
pub fn from_decoded(
    path: &Path,
    file: Decoded,
    format: Format,
    settings: &Settings,
) -> Result<Schema> {
    in_place_of(None, path, file, format, &[], settings)
}

/// Like [`from_decoded`], for a schema that `replaces` another. The `stand_ins` are read in place
/// of the files that it names.
pub fn in_place_of(
    replaces: Option<&Schema>,
    path: &Path,
    file: Decoded,
    format: Format,
    stand_ins: &[FileChange],
    settings: &Settings,
) -> Result<Schema> {
    let reading =
        Reading { resolver: &settings.resolver(), stand_ins, limits: &settings.limits, replaces };
    let schema = Schema::read(path, file, format, reading)?;
    match settings.root {
        Some(root) => Ok(schema.with_grammar(rooted_at(&schema.grammar, root, &schema.name)?)),
        None => Ok(schema),
    }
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
