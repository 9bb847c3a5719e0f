//! Content models: regular expressions over names, and the automata that decide things about them.

mod clash;
mod deterministic;
mod dfa;
mod expr;
mod inclusion;
mod machine;
mod matcher;
mod minimise;
mod notation;
mod positions;
mod shortest;
mod simplify;
mod subsets;
mod successors;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

pub use clash::{Clash, clash};
pub use deterministic::{Deterministic, Widening, WideningReason, deterministic_form};
pub use dfa::Dfa;
pub use expr::{Expr, Occurs};
pub use inclusion::{counter_example, is_equivalent, is_included};
pub use matcher::{MatchState, Matcher};
pub use positions::Positions;
pub use simplify::{simplify, unite};
pub use successors::{SuccessorGraph, single_occurrence};
