//! The differences that a migration makes, read off its splices and so found in linear time.

use std::path::Path;

use similar::DiffOp;

use crate::engine::migration::Migration;
use crate::formats::unified_diff;

/// A unified diff from `old` to the result of `finished`.
pub fn diff(path: &Path, old: &str, finished: &Migration) -> String {
    let new = finished.document().text;
    let [old, new] = [old, new.as_str()]
        .map(|it| it.split_inclusive('\n').map(str::as_bytes).collect::<Vec<_>>());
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
    String::from_utf8_lossy(&unified_diff(path, &old, &new, operations)).into_owned()
}

fn replacement(
    (old_index, old_end): (usize, usize),
    (new_index, new_end): (usize, usize),
) -> Option<DiffOp> {
    let (old_len, new_len) = (old_end - old_index, new_end - new_index);
    (old_len + new_len > 0).then_some(DiffOp::Replace { old_index, old_len, new_index, new_len })
}
