//! The rules that make a DOCTYPE and `xsi:schemaLocation` name the new schema.

use std::path::Path;

use indexmap::IndexSet;

use crate::engine::plan::{Action, Certainty, Places, Reason, Rule};
use crate::formats::Schema;

/// Shorter versions, such as `2`, would be found in too many places.
const SHORTEST_VERSION: usize = 3;

/// The versions in which the namespaces, the files' names or their folders differ, and those names.
pub fn rules(old: &Schema, new: &Schema, moves: &Places) -> Vec<Rule> {
    if old.format() != new.format() {
        return Vec::new();
    }
    let name = |path: Option<&Path>| {
        path.and_then(Path::file_name)
            .map(|name| name.to_string_lossy().into_owned())
            .unwrap_or_default()
    };
    let files = (name(Some(&old.path)), name(Some(&new.path)));
    let folders = (name(old.path.parent()), name(new.path.parent()));
    let namespaces = moves.namespaces.iter().map(|(old, new)| (*old, new.what));
    let versions = namespaces
        .chain([(&*files.0, &*files.1), (&folders.0, &folders.1)])
        .filter_map(differing_version);
    let mut pairs: IndexSet<(String, String)> = versions.collect();
    if files.0 != files.1 && pairs.iter().all(|(old, new)| files.0.replace(old, new) != files.1) {
        pairs.insert_before(0, files);
    }
    let rule = |(old, new)| {
        Rule::new(Vec::new(), Action::Relocate { old, new }, Reason::NewLocation, Certainty::Sure)
    };
    pairs.into_iter().map(rule).collect()
}

/// The numbers in two texts that are otherwise the same.
fn differing_version((old, new): (&str, &str)) -> Option<(String, String)> {
    let around_version = |text: &str| {
        let is_digit = |letter: char| letter.is_ascii_digit();
        let end = text.rfind(is_digit)? + 1;
        let before = text[..end]
            .trim_end_matches(|letter: char| is_digit(letter) || ".-".contains(letter))
            .len();
        let start = before + text[before..].find(is_digit)?;
        Some((text[start..end].to_owned(), [&text[..start], &text[end..]].concat()))
    };
    let ((old, old_rest), (new, new_rest)) = around_version(old).zip(around_version(new))?;
    (old_rest == new_rest && old != new && old.len() >= SHORTEST_VERSION).then_some((old, new))
}
