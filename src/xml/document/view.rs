//! The text being read, and how its offsets become places that the user can find.

use std::ops::Range;

use super::tag::RawAttribute;
use super::window::Window;
use crate::base::{Diagnostic, Error, Location, Name, Position};
use crate::grammar::Place;

/// The document, or an entity that it refers to.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub window: &'a Window<'a>,
    pub inclusion: Option<Inclusion<'a>>,
}

/// How the reader came to be in an entity.
#[derive(Clone, Copy)]
pub struct Inclusion<'a> {
    pub entity: Name,
    pub is_file: bool,
    pub document: &'a Window<'a>,
    /// Where the outermost reference is in the document's window.
    pub reference: usize,
}

impl<'a> View<'a> {
    #[inline]
    pub fn text(&self) -> &'a str {
        self.window.text()
    }

    #[inline]
    pub fn event(&self, bytes: Range<usize>) -> Event<'_> {
        Event { view: self, focus: bytes.start, bytes, attributes: &[], opening: None }
    }

    /// Whether the text is that of a file, and so has lines of its own.
    pub fn is_file(&self) -> bool {
        self.inclusion.is_none_or(|inclusion| inclusion.is_file)
    }

    /// The document's window, and the offset in it that stands for the byte `at` of this text.
    pub fn in_document(&self, at: usize) -> (&'a Window<'a>, usize) {
        self.inclusion.map_or((self.window, at), |it| (it.document, it.reference))
    }

    /// `fault` at the byte `at`; in an internal entity, at the reference to it.
    pub fn locate(&self, at: usize, mut fault: Diagnostic) -> Diagnostic {
        match self.inclusion {
            Some(Inclusion { entity, is_file: false, document, reference }) => {
                fault.message = format!("in the entity `{entity}`: {}", fault.message);
                document.locate(fault, reference)
            }
            _ => self.window.locate(fault, at),
        }
    }

    pub fn location(&self, at: usize) -> Option<Location> {
        self.locate(at, Diagnostic::error("")).location
    }

    #[cold]
    pub fn malformed(&self, at: usize, message: impl Into<String>) -> Error {
        Error::malformed(self.locate(at, Diagnostic::error(message)))
    }

    #[cold]
    pub fn malformed_with(&self, at: usize, message: impl Into<String>, cure: &str) -> Error {
        Error::malformed(self.locate(at, Diagnostic::error(message).with_help(cure)))
    }

    /// Says that `wanted` should stand at `at`, and what does.
    #[cold]
    pub fn expected(&self, at: usize, wanted: &str) -> Error {
        let found = match self.text()[at..].chars().next() {
            None if self.is_file() => "the end of the file".to_owned(),
            None => "the end of the entity".to_owned(),
            Some('\n' | '\r') => "the end of the line".to_owned(),
            Some(' ' | '\t') => "a space".to_owned(),
            Some(character) if character.is_ascii() => format!("`{character}`"),
            Some(character) => format!("`{character}` (U+{:04X})", u32::from(character)),
        };
        self.malformed(at, format!("expected {wanted}, found {found}"))
    }
}

/// The place of one event.
pub struct Event<'a> {
    pub view: &'a View<'a>,
    pub bytes: Range<usize>,
    /// The byte that a message points at: in text, the first that is not white space.
    pub focus: usize,
    pub attributes: &'a [RawAttribute],
    /// At an end tag, where the element started.
    pub opening: Option<Start>,
}

/// Where an open element starts.
#[derive(Clone, Copy)]
pub enum Start {
    InWindow(usize),
    Passed(Position),
}

impl Start {
    pub fn position(self, window: &Window) -> Position {
        match self {
            Start::InWindow(at) => window.position_of(at),
            Start::Passed(position) => position,
        }
    }
}

impl Event<'_> {
    fn attribute_start(&self, index: usize) -> usize {
        self.attributes.get(index).map_or(self.focus, |attribute| attribute.start)
    }

    fn position_at(&self, at: usize) -> Position {
        let (document, at) = self.view.in_document(at);
        document.position_of(at)
    }

    fn show_at(&self, at: usize, mut diagnostic: Diagnostic) -> Diagnostic {
        if self.view.inclusion.is_some_and(|inclusion| inclusion.is_file) {
            let inside = self.view.location(at).map(|it| format!("the entity has it at {it}"));
            diagnostic.help = diagnostic.help.or(inside);
        }
        let (document, at) = self.view.in_document(at);
        diagnostic.showing(document.text(), at)
    }
}

impl Place for Event<'_> {
    fn position(&self) -> Position {
        self.position_at(self.focus)
    }

    fn opening_position(&self) -> Position {
        match self.opening.filter(|_| self.view.inclusion.is_none()) {
            Some(start) => start.position(self.view.window),
            None => self.position(),
        }
    }

    fn attribute_position(&self, index: usize) -> Position {
        self.position_at(self.attribute_start(index))
    }

    fn span(&self) -> Option<Range<u64>> {
        let window = self.view.window;
        let span = window.offset_of(self.bytes.start)..window.offset_of(self.bytes.end);
        self.view.inclusion.is_none().then_some(span)
    }

    fn show(&self, diagnostic: Diagnostic) -> Diagnostic {
        self.show_at(self.focus, diagnostic)
    }

    fn show_attribute(&self, index: usize, diagnostic: Diagnostic) -> Diagnostic {
        self.show_at(self.attribute_start(index), diagnostic)
    }
}
