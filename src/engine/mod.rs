//! The stepping core, and one module for each algorithm.

mod timeline;

pub use timeline::{Algorithm, Timeline};
