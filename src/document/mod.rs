//! A document that is to be changed: its tokens, its tree, its edits, and the splicing of those into
//! its bytes.
//!
//! A [`Source`] is a text with the table of its tokens. An [`Outline`] is the tree over that, opened
//! only where it is looked at. [`Form`]s say what its elements are to become, [`write`] splices them
//! in, and each [`Edit`] tells a person of one change.

mod defaults;
mod edit;
mod form;
mod layout;
mod notes;
mod outline;
mod recorder;
mod scope;
mod splicer;
pub mod text;
mod tokens;
mod writer;

pub use defaults::Defaults;
pub use edit::{Edit, Loss, ValueChange};
pub use form::{AttributeEdit, Form, FormId, Gaps, NewElement, NewValue, Part};
pub use layout::{Indent, lead, space_at};
pub use notes::{Note, Notes};
pub use outline::{Given, Kind, NodeId, Outline};
pub use recorder::Recorder;
pub use scope::{Prefixes, Scope, bound_prefix, declarations};
pub use splicer::{Rewritten, Splicer, Trail};
pub use tokens::{Cursor, InEntity, Source, Token, TokenKind};
pub use writer::{FreshIds, UNKNOWN, Written, write};
