//! The stepping core, and one module for each algorithm.

pub mod choices;
pub mod closure;
pub mod drift;
pub mod embedding;
pub mod evolution;
pub mod illa;
pub mod inclusion;
pub mod learn;
pub mod least;
pub mod search;
mod timeline;

pub use timeline::{Algorithm, Timeline};
