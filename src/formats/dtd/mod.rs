//! Writing DTDs: a fresh one for a grammar, or an old one changed only where it must be.
//!
//! A changed declaration is cut into tokens that remember the entities they came from
//! ([`tokens`]), matched against the tokens that it should have ([`align`]), and written back with
//! every reference and line break that the match spared ([`rewrite`], [`layout`]).

mod additions;
mod align;
mod assemble;
mod attributes;
mod groups;
mod ignored;
mod language;
mod layout;
mod parts;
mod print;
mod revise;
mod rewrite;
#[cfg(test)]
mod round_trip;
mod spell;
#[cfg(test)]
mod tests;
mod tokens;

pub use language::DtdLanguage;
pub use print::{attribute_text, content_text, print};
pub use revise::{Guidance, revise_with};
