//! The streaming document reader: XML 1.0, fifth edition, in memory that does not grow with the
//! file.
//!
//! A [`Window`] decodes the file piece by piece, and a [`Scanner`] turns each piece into events.
//! Entities are further windows on a stack, so nothing recurses. Names are read as they are
//! written, prefixes included, because that is how a DTD sees them.

mod content;
mod entities;
mod markup;
mod names;
mod prolog;
mod reference;
mod standalone;
mod tag;
#[cfg(test)]
mod tests;
mod view;
mod window;

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::Resolver;
use super::dtd::Dtd;
use crate::base::{Error, Limits, Name, Result};
use crate::grammar::DocumentSink;
use content::{Cursor, Pause, Scanner};
use view::{Inclusion, View};
use window::Window;

/// A document to read.
pub struct Input<'a> {
    /// What messages call it.
    pub name: Arc<str>,
    /// The folder from under which it may pull in files.
    pub folder: &'a Path,
    pub content: Content<'a>,
}

pub enum Content<'a> {
    /// Bytes in any encoding.
    Bytes(Box<dyn Read + 'a>),
    /// Text that is decoded already, whatever its XML declaration says.
    Text(&'a str),
}

#[derive(Clone, Copy)]
pub struct ReadOptions<'a> {
    /// Replaces the DOCTYPE's external subset. Without it, that is loaded if an entity needs it.
    pub dtd: Option<&'a Arc<Dtd>>,
    pub resolver: &'a Resolver,
    pub limits: &'a Limits,
}

/// Sends a document to `sink`, up to the first place where it is not well-formed.
pub fn read(input: Input, options: &ReadOptions, sink: &mut impl DocumentSink) -> Result<()> {
    let window = match input.content {
        Content::Bytes(bytes) => Window::open(input.name, bytes)?,
        Content::Text(text) => Window::of_text(input.name, text),
    };
    let mut scanner = Scanner::new(*options, input.folder, sink);
    read_frames(Frame::new(window), &mut scanner).map_err(|error| scanner.with_advice(error))
}

/// A text that is being read.
struct Frame<'a> {
    window: Window<'a>,
    cursor: Cursor,
}

struct EntityFrame<'a> {
    name: Name,
    is_file: bool,
    frame: Frame<'a>,
}

impl<'a> Frame<'a> {
    fn new(window: Window<'a>) -> Frame<'a> {
        Frame { window, cursor: Cursor::default() }
    }

    fn slide(&mut self) -> Result<()> {
        self.cursor.locate_open_elements(&self.window);
        self.cursor.at = self.window.slide(self.cursor.at)?;
        Ok(())
    }
}

fn read_frames<S: DocumentSink>(mut document: Frame, scanner: &mut Scanner<S>) -> Result<()> {
    let mut entities: Vec<EntityFrame> = Vec::new();
    let mut reference = 0;
    loop {
        let (view, cursor) = match entities.last_mut() {
            None => (View { window: &document.window, inclusion: None }, &mut document.cursor),
            Some(EntityFrame { name, is_file, frame }) => {
                let (entity, is_file, document) = (*name, *is_file, &document.window);
                let inclusion = Some(Inclusion { entity, is_file, document, reference });
                (View { window: &frame.window, inclusion }, &mut frame.cursor)
            }
        };
        match scanner.scan(&view, cursor)? {
            Pause::Entity { name, at } => {
                if view.inclusion.is_none() {
                    reference = at;
                }
                if let Some((window, is_file)) = scanner.enter(&view, at, name)? {
                    entities.push(EntityFrame { name, is_file, frame: Frame::new(window) });
                }
            }
            Pause::EndOfWindow if view.window.is_final() => {
                scanner.finish(&view, cursor)?;
                let Some(entity) = entities.pop() else { return Ok(()) };
                scanner.entities.leave(entity.name);
            }
            Pause::EndOfWindow => match entities.last_mut() {
                Some(entity) => entity.frame.slide()?,
                // The DTD parser counts lines from the start of the document.
                None if scanner.awaits_doctype() => _ = document.window.slide(0)?,
                None => document.slide()?,
            },
        }
    }
}

impl<S: DocumentSink> Scanner<'_, S> {
    /// Adds the likely cause to a fault in a file that seems to be a web page.
    fn with_advice(&self, error: Error) -> Error {
        match error {
            Error::Malformed(fault) if self.is_html && fault.help.is_none() => {
                Error::malformed(fault.with_help(
                    "this looks like HTML, which is not XML; \
                     `xmllint --html --xmlout FILE` converts it to XHTML",
                ))
            }
            other => other,
        }
    }
}
