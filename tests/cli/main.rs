//! Tests that drive the real binary. Those marked ignored need `../shared`, Debian's DTDs or
//! outside validators.

mod check;
mod compare;
mod conformance;
mod encodings;
mod evolve;
mod evolve_corpus;
mod layers;
mod manual;
mod search;
mod search_corpus;
mod support;
mod terminal;
