//! Plans: rules that take documents from one version of a schema to the next.
//!
//! A [`Planner`] matches two grammars and makes a [`Plan`]. [`Places`] says what the plan does at
//! each path, and has three readers: an [`Application`] changes a document, [`image`] gives the
//! grammar of all results, and the export writes a stylesheet.

mod apply;
mod image;
mod order;
mod path;
mod pattern;
mod places;
mod planner;
mod rule;

pub use apply::{Application, Change, Log};
pub use image::{Doubt, Image, image};
pub use order::Order;
pub use path::{Item, Path, Target, document};
pub use pattern::Pattern;
pub use places::{Fate, Place, Places, ValueFate};
pub use planner::{Candidate, Lessons, Match, Planner, Step, Versions, namespace_moves, outermost};
pub use rule::{Action, Certainty, Plan, Reason, Rule};
