//! Lets a DTD follow what most of its documents do, after Bertino, Guerrini, Mesiti and Tosetto.
//!
//! An [`Observer`] scores each document and adds it to a [`Record`], the paper's extended DTD.
//! [`Drift`] then fits one model from the record alone. It is the one method here that is not
//! conservative: the new model may refuse children that the old one accepted.

mod align;
mod amend;
mod facts;
mod frequent;
mod observe;
mod parts;
mod policies;
#[cfg(test)]
mod policy_tests;
mod record;
mod repair;
mod restrict;
mod rules;
mod similarity;
mod step;
#[cfg(test)]
pub mod tests;
mod thresholds;
mod work;

pub use facts::frequent_facts;

pub use frequent::{Frequent, Shape, Trait};
pub use observe::{Observation, Observer};
pub use policies::{Firing, Forest};
pub use record::{Count, Deviation, ElementRecord, Profile, Record, Sighting, Tally};
pub use repair::{Method, Repair, first_rejected};
pub use restrict::Restriction;
pub use rules::{Association, Item, Table};
pub use similarity::Weights;
pub use step::Step;
pub use thresholds::{Support, Thresholds, Window, share};
pub use work::{Drift, Frequencies};
