//! A change to a schema's text: the files that it touches, and the whole schema as one file.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use similar::{Algorithm, DiffOp, DiffTag};

use super::xsd::Written;
use crate::base::{Diagnostic, Result};
use crate::xml::encoding::{Decoded, FileEncoding};

/// Unchanged lines shown on each side of a change.
const CONTEXT: usize = 3;

#[derive(Clone, Debug, Default)]
pub struct Revision {
    /// The files whose text changes, in the order in which the schema loads them.
    pub files: Vec<FileChange>,
    /// The revised schema as one file that loads from wherever it is put.
    pub standalone: Decoded,
    pub warnings: Vec<Diagnostic>,
    /// Where the main file must be taken to be, for those that it names to be found.
    pub(super) main_path: Option<PathBuf>,
    /// An XSD cannot always be one file, and names its others by where they are.
    pub(super) xsd: Option<Arc<Written>>,
}

#[derive(Clone, Debug)]
pub struct FileChange {
    pub path: PathBuf,
    pub encoding: FileEncoding,
    pub old: String,
    pub new: String,
}

impl FileChange {
    /// The changes that `earlier` and then `later` make together.
    pub fn composed(earlier: &[FileChange], later: Vec<FileChange>) -> Vec<FileChange> {
        let mut all = earlier.to_vec();
        for change in later {
            match all.iter_mut().find(|known| known.path == change.path) {
                Some(known) => known.new = change.new,
                None => all.push(change),
            }
        }
        all
    }
}

impl Revision {
    /// A new schema of one file.
    pub fn of_text(text: String) -> Revision {
        Revision { standalone: Decoded { text, ..Decoded::default() }, ..Revision::default() }
    }

    pub fn main_path(&self) -> Option<&Path> {
        self.main_path.as_deref()
    }

    /// Refuses a schema that one stream of text cannot hold.
    pub fn require_one_file(&self) -> Result<()> {
        self.xsd.iter().try_for_each(|xsd| xsd.require_one_file(&self.files))
    }

    /// Makes this revision of the text `edited` one of the file at `path`, which holds `original`.
    pub fn include_edit(&mut self, path: &Path, original: Decoded, edited: &str) {
        let Decoded { text: old, encoding } = original;
        let edit = FileChange { path: path.to_owned(), encoding, old, new: edited.to_owned() };
        self.files = FileChange::composed(&[edit], std::mem::take(&mut self.files));
    }

    /// The files to write so that the schema loads from `path`, which is the last of them.
    pub fn files_at(&self, path: &Path) -> Result<Vec<(PathBuf, Vec<u8>)>> {
        match &self.xsd {
            Some(xsd) => xsd
                .files_at(path, &self.files)
                .into_iter()
                .map(|(path, it)| Ok((path, it.bytes()?)))
                .collect(),
            None => Ok(vec![(path.to_owned(), self.standalone.bytes()?)]),
        }
    }

    /// The files to write so that the schema changes where it stands.
    pub fn files_in_place(&self) -> Result<Vec<(PathBuf, Vec<u8>)>> {
        let encode = |file: &FileChange| Ok((file.path.clone(), file.encoding.encode(&file.new)?));
        self.files.iter().map(encode).collect()
    }

    /// A patch for `patch -p0`. Each file's lines are in that file's own encoding.
    pub fn patch(&self) -> Result<Vec<u8>> {
        let mut patch = Vec::new();
        for file in &self.files {
            let (old, new) = (file.encoding.encode(&file.old)?, file.encoding.encode(&file.new)?);
            patch.extend(unified(&file.path, &old, &new));
        }
        Ok(patch)
    }

    /// The same differences as text to show, whatever the encodings of the files.
    pub fn diff(&self) -> String {
        let diff =
            |file: &FileChange| unified(&file.path, file.old.as_bytes(), file.new.as_bytes());
        String::from_utf8_lossy(&self.files.iter().flat_map(diff).collect::<Vec<u8>>()).into_owned()
    }
}

/// A unified diff. Only LF ends a line, as for `patch`, so any other byte passes through.
fn unified(path: &Path, old: &[u8], new: &[u8]) -> Vec<u8> {
    let old: Vec<&[u8]> = old.split_inclusive(|&byte| byte == b'\n').collect();
    let new: Vec<&[u8]> = new.split_inclusive(|&byte| byte == b'\n').collect();
    unified_diff(path, &old, &new, similar::capture_diff_slices(Algorithm::Myers, &old, &new))
}

/// The unified diff of `operations`, which turn the `old` lines into the `new` ones.
pub fn unified_diff(path: &Path, old: &[&[u8]], new: &[&[u8]], operations: Vec<DiffOp>) -> Vec<u8> {
    let name = header_name(path);
    let mut diff = format!("--- {name}\n+++ {name}\n").into_bytes();
    for hunk in similar::group_diff_ops(operations, CONTEXT) {
        diff.extend(hunk_header(&hunk).bytes());
        for (tag, old_lines, new_lines) in hunk.iter().map(DiffOp::as_tag_tuple) {
            if tag == DiffTag::Equal {
                write_lines(&mut diff, b' ', &old[old_lines]);
            } else {
                write_lines(&mut diff, b'-', &old[old_lines]);
                write_lines(&mut diff, b'+', &new[new_lines]);
            }
        }
    }
    diff
}

fn hunk_header(hunk: &[DiffOp]) -> String {
    let side = |range: fn(&DiffOp) -> std::ops::Range<usize>| {
        let start = hunk.first().map_or(0, |first| range(first).start);
        let length: usize = hunk.iter().map(|operation| range(operation).len()).sum();
        format!("{},{length}", start + usize::from(length > 0))
    };
    format!("@@ -{} +{} @@\n", side(DiffOp::old_range), side(DiffOp::new_range))
}

fn write_lines(diff: &mut Vec<u8>, sign: u8, lines: &[&[u8]]) {
    for line in lines {
        diff.push(sign);
        diff.extend_from_slice(line);
        if !line.ends_with(b"\n") {
            diff.extend_from_slice(b"\n\\ No newline at end of file\n");
        }
    }
}

/// The path as `patch` and `git apply` want it. They refuse absolute paths, `.`, `..` and symbolic
/// links, so a file under the current folder is named from there.
fn header_name(path: &Path) -> String {
    let mut path: PathBuf = path.components().filter(|part| *part != Component::CurDir).collect();
    let is_plain = path.components().all(|part| matches!(part, Component::Normal(_)));
    if (!is_plain || path.ancestors().any(Path::is_symlink))
        && let (Ok(real), Ok(here)) = (path.canonicalize(), Path::new(".").canonicalize())
        && let Ok(from_here) = real.strip_prefix(here)
    {
        path = from_here.to_owned();
    }
    let needs_quotes = |character: char| character.is_control() || " \"\\".contains(character);
    if let Some(name) = path.to_str().filter(|name| !name.contains(needs_quotes)) {
        return name.to_owned();
    }
    let mut name = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '"' | '\\' => name.extend(['\\', character]),
                _ if character.is_ascii_control() => {
                    name += &format!("\\{:03o}", u32::from(character))
                }
                _ => name.push(character),
            }
        }
        name.extend(chunk.invalid().iter().map(|byte| format!("\\{byte:03o}")));
    }
    format!("\"{name}\"")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn line_ends_and_a_missing_final_newline_survive() {
        let diff = unified(Path::new("my schema.dtd"), b"a\r\nb", b"a\r\nc");
        let expected = "--- \"my schema.dtd\"\n+++ \"my schema.dtd\"\n@@ -1,2 +1,2 @@\n a\r\n\
                        -b\n\\ No newline at end of file\n+c\n\\ No newline at end of file\n";
        assert_eq!(String::from_utf8_lossy(&diff), expected);
    }
}
