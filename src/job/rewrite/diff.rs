//! The differences that a rewriting makes, read off its splices and so found in linear time.

use std::path::Path;

use serde::Serialize;
use similar::{Algorithm, DiffOp};

use super::input::FileText;
use crate::base::Result;
use crate::document::Rewritten;
use crate::formats::unified_diff;

/// A unified diff.
#[derive(Clone, Serialize)]
#[serde(transparent)]
pub struct Diff {
    pub text: String,
    /// The same for `patch`, if the file's encoding spells it in another way.
    #[serde(skip)]
    pub encoded: Option<Vec<u8>>,
}

/// The diff from `old` to `new`. `run` is the way between them, if it was of this file alone.
pub fn diff(old: &FileText, new: &str, run: Option<&Rewritten>) -> Result<Diff> {
    let path = old.document.path().unwrap_or(Path::new(&**old.document.name()));
    let (old_lines, new_lines) = (lines(old.text.as_bytes()), lines(new.as_bytes()));
    let operations = match run {
        Some(run) => operations(&old_lines, &new_lines, run),
        None => similar::capture_diff_slices(Algorithm::Myers, &old_lines, &new_lines),
    };
    let plain = || unified_diff(path, &old_lines, &new_lines, operations.clone());
    let text_of = |diff: Vec<u8>| String::from_utf8_lossy(&diff).into_owned();
    let encoding = old.packaging.encoding;
    // No tool applies a patch to a file whose line feeds are not single bytes.
    if encoding == Default::default() || ["UTF-16", "UTF-32"].contains(&encoding.name()) {
        return Ok(Diff { text: text_of(plain()), encoded: None });
    }
    let (old, new) = (encoding.encode(&old.text)?, encoding.encode(new)?);
    let encoded = unified_diff(path, &lines(&old), &lines(&new), operations.clone());
    Ok(match encoding.name() {
        "UTF-8" => Diff { text: text_of(encoded), encoded: None },
        _ => Diff { text: text_of(plain()), encoded: Some(encoded) },
    })
}

fn lines(bytes: &[u8]) -> Vec<&[u8]> {
    bytes.split_inclusive(|&byte| byte == b'\n').collect()
}

fn operations(old: &[&[u8]], new: &[&[u8]], finished: &Rewritten) -> Vec<DiffOp> {
    let (mut forwards, mut operations) = (finished.forwards(), Vec::new());
    // The lines that are accounted for, and the new line that was looked at last with its offset.
    let (mut old_done, mut new_done, mut new_index, mut new_start) = (0, 0, 0, 0);
    let mut old_start = 0;
    for (old_index, line) in old.iter().enumerate() {
        let moved = forwards(old_start).unwrap_or_else(|near| near);
        old_start += line.len();
        while new_index < new.len() && new_start < moved {
            new_start += new[new_index].len();
            new_index += 1;
        }
        if new_index < new_done || new.get(new_index) != Some(line) {
            continue;
        }
        operations.extend(replacement((old_done, old_index), (new_done, new_index)));
        match operations.last_mut() {
            Some(DiffOp::Equal { len, .. }) => *len += 1,
            _ => operations.push(DiffOp::Equal { old_index, new_index, len: 1 }),
        }
        (old_done, new_done) = (old_index + 1, new_index + 1);
    }
    operations.extend(replacement((old_done, old.len()), (new_done, new.len())));
    operations
}

fn replacement(
    (old_index, old_end): (usize, usize),
    (new_index, new_end): (usize, usize),
) -> Option<DiffOp> {
    let (old_len, new_len) = (old_end - old_index, new_end - new_index);
    (old_len + new_len > 0).then_some(DiffOp::Replace { old_index, old_len, new_index, new_len })
}
