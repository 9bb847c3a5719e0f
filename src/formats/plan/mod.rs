//! Plans as text: the TOML that people edit, and the XSLT that publishers ship.

mod names;
mod print;
mod read;
mod xslt;

pub use names::Prefixes;
pub use print::{Commentary, print};
pub use read::read;
pub use xslt::stylesheet;

const VERSION: i64 = 1;
