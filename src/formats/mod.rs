//! Schema and script files: text to grammar and back, with changes spliced into the text.

mod revision;

pub use revision::{FileChange, Revision};
