//! Schema and script files: text to grammar and back, with changes spliced into the text.

pub mod dtd;
pub mod lesson;
mod revision;
pub mod rtg;
mod schema;
pub mod script;
pub mod store;
pub mod xsd;

pub use revision::{FileChange, Revision, unified_diff};
pub use schema::{Format, Schema, Source};
