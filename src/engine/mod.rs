//! The stepping core, and one module for each algorithm.

pub mod evolution;
pub mod illa;
pub mod least;
mod timeline;

pub use timeline::{Algorithm, Timeline};
