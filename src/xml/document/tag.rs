//! Start tags and their attributes, checked and normalised in one pass over their bytes.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::entities::Entities;
use super::names::{Names, skip_space};
use super::reference::{self, Reference};
use super::view::View;
use crate::base::{Error, Name, Result};
use crate::grammar::GivenAttribute;

/// The attributes of the latest start tag. The buffers serve every tag in turn.
#[derive(Default)]
pub struct Attributes {
    raw: Vec<RawAttribute>,
    /// The values that normalisation changed, one after the other.
    rewritten: String,
}

pub struct RawAttribute {
    name: Name,
    /// Where the name is in the window.
    pub start: usize,
    value: Value,
}

enum Value {
    InWindow(Range<usize>),
    Rewritten(Range<usize>),
}

pub struct TagEnd {
    pub end: usize,
    /// Whether the tag ends in `/>`.
    pub is_empty: bool,
}

const LESS_THAN: &str = "an attribute value cannot hold `<`";

impl Attributes {
    pub fn raw(&self) -> &[RawAttribute] {
        &self.raw
    }

    #[inline]
    pub fn given<'a>(&'a self, window: &'a str) -> impl Iterator<Item = GivenAttribute<'a>> {
        self.raw.iter().map(move |attribute| GivenAttribute {
            name: attribute.name,
            value: match &attribute.value {
                Value::InWindow(bytes) => &window[bytes.clone()],
                Value::Rewritten(bytes) => &self.rewritten[bytes.clone()],
            },
        })
    }

    /// Reads the rest of a start tag, from the end of the element's name.
    #[inline]
    pub fn read(
        &mut self,
        view: &View,
        at: usize,
        names: &mut Names,
        entities: &mut Entities,
    ) -> Result<TagEnd> {
        self.raw.clear();
        match view.text().as_bytes().get(at) {
            Some(b'>') => Ok(TagEnd { end: at + 1, is_empty: false }),
            _ => self.read_all(view, at, names, entities),
        }
    }

    fn read_all(
        &mut self,
        view: &View,
        mut at: usize,
        names: &mut Names,
        entities: &mut Entities,
    ) -> Result<TagEnd> {
        self.rewritten.clear();
        let bytes = view.text().as_bytes();
        let tag_end = loop {
            let next = skip_space(bytes, at);
            match bytes[next..] {
                [b'>', ..] => break TagEnd { end: next + 1, is_empty: false },
                [b'/', b'>', ..] => break TagEnd { end: next + 2, is_empty: true },
                _ if next == at => return Err(view.expected(at, "a space, `>` or `/>`")),
                _ => at = self.read_attribute(view, next, names, entities)?,
            }
        };
        match self.repeated() {
            None => Ok(tag_end),
            Some(RawAttribute { name, start, .. }) => {
                Err(view.malformed(*start, format!("the attribute `{name}` is given twice")))
            }
        }
    }

    #[inline]
    fn repeated(&self) -> Option<&RawAttribute> {
        const FEW: usize = 16;
        if self.raw.len() > FEW {
            let mut seen = FxHashSet::default();
            return self.raw.iter().find(|attribute| !seen.insert(attribute.name));
        }
        let repeats =
            |&index: &usize| self.raw[..index].iter().any(|it| it.name == self.raw[index].name);
        (1..self.raw.len()).find(repeats).map(|index| &self.raw[index])
    }

    fn read_attribute(
        &mut self,
        view: &View,
        start: usize,
        names: &mut Names,
        entities: &mut Entities,
    ) -> Result<usize> {
        let bytes = view.text().as_bytes();
        let (name, name_end) = names.read(view, start, "an attribute, `>` or `/>`")?;
        let equals = skip_space(bytes, name_end);
        if bytes.get(equals) != Some(&b'=') {
            return Err(view.expected(equals, &format!("`=` and a value after `{name}`")));
        }
        let opening = skip_space(bytes, equals + 1);
        let Some(&quote @ (b'"' | b'\'')) = bytes.get(opening) else {
            return Err(view.expected(opening, &format!("quotes around the value of `{name}`")));
        };
        let plain_end = end_of_plain_text(bytes, opening + 1, quote);
        let (value, closing) = if bytes.get(plain_end) == Some(&quote) {
            (Value::InWindow(opening + 1..plain_end), plain_end)
        } else {
            let from = self.rewritten.len();
            let closing = self.rewrite(view, opening + 1, quote, entities)?;
            (Value::Rewritten(from..self.rewritten.len()), closing)
        };
        self.raw.push(RawAttribute { name, start, value });
        Ok(closing + 1)
    }

    /// Normalises the value that starts at `at` (section 3.3.3), and finds its closing quote.
    fn rewrite(
        &mut self,
        view: &View,
        mut at: usize,
        quote: u8,
        entities: &mut Entities,
    ) -> Result<usize> {
        let text = view.text();
        loop {
            let plain_end = end_of_plain_text(text.as_bytes(), at, quote);
            self.rewritten.push_str(&text[at..plain_end]);
            at = plain_end;
            match text.as_bytes()[at..] {
                [] => return Err(view.expected(at, "the quote that closes the value")),
                [byte, ..] if byte == quote => return Ok(at),
                [b'<', ..] => {
                    let cure = "write `&lt;`, or add the closing quote if it is missing";
                    return Err(view.malformed_with(at, LESS_THAN, cure));
                }
                [b'&', ..] => {
                    let (reference, length) = parse_reference(view, at, &text[at..])?;
                    match reference {
                        Reference::Character(character) => self.rewritten.push(character),
                        Reference::Entity(entity) => self.expand(view, at, entity, entities)?,
                    }
                    at += length;
                }
                [b'\r', b'\n', ..] if view.is_file() => at += 1,
                _ => {
                    self.rewritten.push(' ');
                    at += 1;
                }
            }
        }
    }

    /// Appends the normalised text of `entity`, whose reference is at `at`.
    fn expand(
        &mut self,
        view: &View,
        at: usize,
        entity: Name,
        entities: &mut Entities,
    ) -> Result<()> {
        let mut open: Vec<(Name, Arc<str>, usize)> = Vec::new();
        open.extend(entities.enter_in_value(view, at, entity)?.map(|text| (entity, text, 0)));
        while let Some((entity, text, done)) = open.last_mut() {
            let plain_end = end_of_plain_text(text.as_bytes(), *done, b'<');
            self.rewritten.push_str(&text[*done..plain_end]);
            *done = plain_end + 1;
            match text.as_bytes().get(plain_end) {
                None => {
                    entities.leave(*entity);
                    open.pop();
                }
                Some(b'<') => {
                    return Err(view.malformed(at, format!("{LESS_THAN}, and `{entity}` has one")));
                }
                Some(b'&') => {
                    let (reference, length) = parse_reference(view, at, &text[plain_end..])?;
                    *done = plain_end + length;
                    match reference {
                        Reference::Character(character) => self.rewritten.push(character),
                        Reference::Entity(inner) => {
                            let text = entities.enter_in_value(view, at, inner)?;
                            open.extend(text.map(|text| (inner, text, 0)));
                        }
                    }
                }
                Some(_) => self.rewritten.push(' '),
            }
        }
        Ok(())
    }
}

fn parse_reference(view: &View, at: usize, text: &str) -> Result<(Reference, usize)> {
    reference::parse(text).map_err(|fault| Error::malformed(view.locate(at, *fault)))
}

/// The first offset from `at` on whose byte does not simply stand for itself in a value.
#[inline]
fn end_of_plain_text(bytes: &[u8], at: usize, quote: u8) -> usize {
    let is_special =
        |&byte: &u8| byte <= b'<' && (byte == quote || matches!(byte, b'<' | b'&' | ..b' '));
    bytes[at..].iter().position(is_special).map_or(bytes.len(), |length| at + length)
}
