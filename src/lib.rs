//! Hedgerow checks XML documents against a schema, evolves the schema to take them, decides
//! whether one schema fits in another, and migrates documents.

mod base;
mod cli;
mod content;
mod engine;
mod formats;
mod grammar;
mod job;
mod tui;
mod xml;

pub use cli::run;
