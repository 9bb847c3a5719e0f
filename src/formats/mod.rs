//! Schema and script files: text to grammar and back, with changes spliced into the text.

pub mod decisions;
pub mod dtd;
mod language;
pub mod lesson;
pub mod plan;
mod revision;
pub mod rtg;
mod schema;
pub mod script;
pub mod store;
mod xsd;

pub use language::{Format, Language, Reading, SchemaText};
pub use revision::{FileChange, Revision, unified_diff};
pub use schema::Schema;
