//! Hedgerow checks XML documents against a schema, evolves the schema to take them, and decides
//! whether one schema fits in another. It reads DTDs, XSDs and regular tree grammars.
//!
//! ```
//! use hedgerow::{Document, Format, Options, Schema, Verdict};
//!
//! let text = "<!ELEMENT list (item)>\n<!ELEMENT item EMPTY>\n";
//! let old = Schema::parse(text, Format::Dtd, &Options::default())?;
//! let documents = [Document::from_text("two.xml", "<list><item/><item/></list>")];
//! assert_eq!(old.check(&documents)?.verdict(), Verdict::No);
//!
//! let evolved = old.evolve(&documents)?.finish()?;
//! let text = evolved.text().expect("nothing stands in the way");
//! assert!(text.starts_with("<!ELEMENT list (item+)>"));
//!
//! let new = Schema::parse(text, Format::Dtd, &Options::default())?;
//! assert_eq!(old.compare(&new)?.verdict(), Verdict::Yes);
//! # Ok::<(), hedgerow::Error>(())
//! ```
//!
//! An [`Evolution`] can also be taken one step at a time, forwards and back. The surface is small
//! on purpose, since it stays as it is in later releases; the `hedgerow` binary does much more.

#![warn(missing_docs)]

mod api;
mod base;
mod cli;
mod content;
mod document;
mod engine;
mod formats;
mod grammar;
mod job;
mod tui;
mod xml;

pub use api::{Document, Evolution, Evolved, Options, Report, Schema, Step};
pub use base::{Diagnostic, Error, Limits, Location, Position};
pub use cli::run;
pub use formats::Format;
pub use job::Verdict;
