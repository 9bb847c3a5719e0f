//! What every layer shares: names, places in files, errors, limits and styled text.

mod diagnostic;
mod error;
mod limits;
mod memory;
mod name;
mod styled;

pub use diagnostic::{Diagnostic, Excerpt, Location, Position, Severity};
pub use error::{Error, Result};
pub use limits::{Budget, Limit, LimitReached, Limits};
pub use memory::returnable_capacity;
pub use name::{Name, first_free, joined};
pub use styled::{Line, Tone, counted, list_of, printable};
