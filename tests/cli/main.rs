//! Tests that drive the real binary. Those marked ignored need `../shared`, Debian's DTDs or
//! outside validators.

mod check;
mod check_cases;
mod compare;
mod conformance;
mod drift;
mod encodings;
mod evolve;
mod evolve_corpus;
mod fuzz;
mod infer;
mod layers;
mod lesson;
mod limits;
mod manual;
mod migrate;
mod random_xsd;
mod scale;
mod search;
mod search_corpus;
mod single_type;
mod support;
mod terminal;
mod writing;
mod xsd_check;
mod xsd_compare;
mod xsd_compare_cases;
mod xsd_compare_random;
mod xsd_conformance;
mod xsd_constructs;
mod xsd_convert;
mod xsd_evolve;
mod xsd_rules;
mod xsd_support;
mod xsd_wildcards;
