//! Content models: regular expressions over names, and the automata that decide things about them.

pub mod align;
mod census;
mod clash;
mod construct;
mod deterministic;
mod dfa;
mod eliminate;
mod expr;
mod fold;
#[cfg(test)]
mod form_tests;
mod inclusion;
mod machine;
mod matcher;
mod minimise;
mod notation;
mod orbits;
mod parse;
mod positions;
mod rewrite;
mod shortest;
mod simplify;
mod single_occurrence;
mod stretch;
mod subsets;
mod successors;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod union;
#[cfg(test)]
mod wide_tests;
mod widen;
mod written;

pub use clash::{Clash, clash};
pub use deterministic::{Deterministic, Widening, WideningReason, deterministic_form};
pub use dfa::Dfa;
pub use expr::{Expr, Occurs};
pub use fold::is_wide;
pub use inclusion::{counter_example, is_equivalent, is_included};
pub use matcher::{MatchState, Matcher};
pub use positions::Positions;
pub use simplify::{simplify, unite};
pub use single_occurrence::single_occurrence;
pub use successors::SuccessorGraph;
pub use union::deterministic_union;
