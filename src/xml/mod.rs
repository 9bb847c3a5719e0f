//! XML itself: encodings, markup declarations, catalogs and the streaming document reader.

mod catalog;
pub mod document;
pub mod dtd;
pub mod encoding;
mod read_log;
mod resolver;
pub mod term;

pub use read_log::{ReadLog, Reading, real_path};
pub use resolver::{ExternalId, Resolver, local_path};
