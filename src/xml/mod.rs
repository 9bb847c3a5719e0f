//! XML itself: encodings, markup declarations, catalogs and the streaming document reader.

mod catalog;
pub mod document;
pub mod dtd;
pub mod encoding;
mod resolver;
pub mod term;

pub use resolver::{ExternalId, Resolver, local_path};
