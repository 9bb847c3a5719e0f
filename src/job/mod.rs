//! Whole jobs, shared by both fronts: load the inputs, run an algorithm, verify, report and write.

pub mod browse;
pub mod causes;
pub mod check;

pub mod closure;
pub mod compare;
pub mod decisions;
pub mod documents;
pub mod drift;
pub mod edit;
pub mod evolve;
pub mod examine;
pub mod exercise;
pub mod explain;
pub mod handout;

pub mod lesson;
pub mod load;
pub mod migrate;
pub mod plan;
pub mod proof;
pub mod repair;
mod report;
pub mod review;
pub mod rewrite;
mod settings;
pub mod study;
pub mod survey;
pub mod write;

pub use explain::{Explained, Why};
pub use report::{Report, Verdict};
pub use settings::{Progress, Settings};
