//! A document as a stream of events: what readers produce, and validators and summaries consume.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::{Grammar, Surroundings};
use crate::base::{Diagnostic, Name, Position};

/// Receives one well-formed document, with its entities expanded.
pub trait DocumentSink {
    /// Called once before the root, if the document has a DOCTYPE.
    fn prolog(&mut self, _prolog: &Prolog) {}

    /// Offers what the DOCTYPE declares, where the schema is no DTD and so is not affected by it.
    fn own_dtd(&mut self, _grammar: &dyn Fn() -> Arc<Grammar>) {}

    /// A start tag, with the attributes as given: defaults are left to the sink's grammar.
    fn start(&mut self, element: Name, attributes: &[GivenAttribute<'_>], place: &dyn Place);

    /// Some text. One run of text may arrive in several pieces.
    fn text(&mut self, text: &str, kind: TextKind, place: &dyn Place);

    /// A comment, processing instruction or entity reference, which `EMPTY` forbids.
    fn other_markup(&mut self, _place: &dyn Place) {}

    /// The first use of an entity from the document's own external DTD, where no DTD was given in
    /// its place. There is no `text` if the entity is a file.
    fn borrowed_entity(&mut self, _name: Name, _text: Option<Arc<str>>) {}

    /// The content of an external entity follows, from the file at `path`.
    fn entity_file(&mut self, _name: Name, _path: &Path) {}

    /// An end tag. `<a/>` is a start and an end at the same place.
    fn end(&mut self, place: &dyn Place);

    /// A broken validity constraint that only the reader can see, such as an undeclared entity.
    fn invalid(&mut self, _fault: Diagnostic) {}
}

/// What a DOCTYPE says.
pub struct Prolog {
    /// Where it starts in the decoded document.
    pub offset: u64,
    pub root: Name,
    /// Whether its internal subset declares elements, where no DTD was given.
    pub declares_elements: bool,
    /// The DTD in force, where the internal subset makes it differ from the given schema.
    pub grammar: Option<Arc<Grammar>>,
}

/// An attribute in a start tag, with its value normalised as `CDATA`.
#[derive(Clone, Copy, Debug)]
pub struct GivenAttribute<'a> {
    pub name: Name,
    pub value: &'a str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextKind {
    /// Literal white space, which element content allows.
    WhiteSpace,
    /// Anything else, white space in a CDATA section or a character reference included.
    Characters,
}

/// Where an event is. Positions are worked out on request, since most events never need one.
pub trait Place {
    /// The start of the event, or of the entity reference that it came from.
    fn position(&self) -> Position;

    /// The start of the name of the start tag's attribute number `index`.
    fn attribute_position(&self, _index: usize) -> Position {
        self.position()
    }

    /// At an end tag: the start of the matching start tag.
    fn opening_position(&self) -> Position {
        self.position()
    }

    /// The event's bytes in the decoded document; `None` inside an entity or a tree.
    fn span(&self) -> Option<Range<u64>> {
        None
    }

    /// `diagnostic`, showing the line of this event where the reader still has it.
    fn show(&self, diagnostic: Diagnostic) -> Diagnostic {
        diagnostic
    }

    /// Like [`Place::show`], pointing at the start tag's attribute number `index`.
    fn show_attribute(&self, _index: usize, diagnostic: Diagnostic) -> Diagnostic {
        self.show(diagnostic)
    }

    /// At a tag of a document that is read with namespaces: the prefixes in scope.
    fn surroundings(&self) -> Option<&Surroundings> {
        None
    }
}

impl Place for Position {
    fn position(&self) -> Position {
        *self
    }
}
