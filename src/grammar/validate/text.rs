//! Checks what stands between the tags: text, white space, comments and the like.

use super::fault::{Expected, Problem, quotable};
use crate::grammar::{Text, TextKind};

/// Whether a rule allows a piece of `kind`. Comments and the like count as white space.
#[inline]
pub fn allows(allowed: Text, kind: TextKind) -> bool {
    match kind {
        TextKind::WhiteSpace => allowed != Text::Forbidden,
        TextKind::Characters => allowed >= Text::Free,
    }
}

pub fn problem(text: &str, kind: TextKind, expected: Expected) -> Problem {
    match kind {
        TextKind::WhiteSpace => Problem::NotEmpty,
        TextKind::Characters => {
            let first_line = text.trim_ascii().lines().next().unwrap_or_default();
            Problem::UnexpectedText { found: quotable(first_line), expected }
        }
    }
}
