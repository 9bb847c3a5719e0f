//! Content models: regular expressions over names, and the automata that decide things about them.

mod expr;
mod notation;

pub use expr::{Expr, Occurs};
