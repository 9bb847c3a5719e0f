//! The stepping core, and one module for each algorithm.

pub mod ambiguity;
mod bits;
pub mod change;
pub mod closure;
pub mod derivers;
pub mod drift;
pub mod edit;
pub mod embedding;
pub mod evolve;
pub mod exchange;
pub mod illa;
pub mod inclusion;
pub mod learn;
pub mod least;
pub mod migration;
pub mod models;
pub mod plan;
pub mod repair;
pub mod silla;
pub mod single_type;
mod timeline;

pub use bits::Bits;
pub use timeline::{Algorithm, Timeline};
