//! The tags of a document that is known to be well-formed, each with its bytes.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;
use memchr::{memchr2, memmem};
use rustc_hash::FxBuildHasher;

use super::notes::{Refusal, RefusalKind};

/// What each entity reference stands for, with no reference left in it and no blank at its ends.
pub type Expansions = IndexMap<String, String, FxBuildHasher>;

/// A document's text. Cloning shares it.
#[derive(Clone, Default)]
pub struct Source {
    pub text: Arc<String>,
    pub expansions: Arc<Expansions>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// `<a/>` is a start and then an end, with the same bytes.
    Start,
    End,
    /// Literal white space.
    Space,
    Text,
    /// A comment, a processing instruction, a declaration, or an entity that holds nothing.
    Aside,
}

#[derive(Clone)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    /// Its bytes, or those of the entity reference that it comes from.
    pub span: Range<usize>,
    /// Whether the token begins where its span begins, and whether it ends where that ends.
    begins: bool,
    ends: bool,
    pub is_in_entity: bool,
}

/// How far a [`Source`] has been read.
#[derive(Clone, Default)]
pub struct Cursor {
    at: usize,
    /// The end of the reference that is being read, its expansion, and the place in that.
    entity: Option<(usize, usize, usize)>,
    /// The length of an empty-element tag whose end is still to be given.
    closing: Option<usize>,
}

/// An attribute in a start tag. The ranges count from the start of the tag.
pub struct Given<'a> {
    pub name: &'a str,
    pub name_at: usize,
    /// With the white space before it.
    pub whole: Range<usize>,
    pub value: &'a str,
}

pub fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\r' | '\n')
}

impl Source {
    /// Whether a tag could be named `name`.
    pub fn may_hold(&self, name: &str) -> bool {
        self.mentions(&format!("<{name}"))
    }

    pub fn mentions(&self, text: &str) -> bool {
        let mut texts = self.expansions.values().chain([&*self.text]);
        texts.any(|it| memmem::find(it.as_bytes(), text.as_bytes()).is_some())
    }

    pub fn tokens(&self) -> impl Iterator<Item = Token<'_>> {
        let mut cursor = Cursor::default();
        std::iter::from_fn(move || cursor.next(self))
    }
}

impl Cursor {
    #[inline]
    pub fn next<'a>(&mut self, source: &'a Source) -> Option<Token<'a>> {
        if self.entity.is_some() {
            return self.next_in_entity(source);
        }
        let (start, rest) = (self.at, &source.text[self.at..]);
        let (mut kind, length, used) = take(rest, &mut self.closing)?;
        let text = &rest[..length];
        if matches!(text.as_bytes(), [b'&', ..])
            && let Some((index, _, expansion)) = source.expansions.get_full(text)
        {
            if expansion.contains('<') {
                self.entity = Some((start + length, index, 0));
                return self.next_in_entity(source);
            } else if expansion.is_empty() {
                kind = TokenKind::Aside;
            }
        }
        self.at += used;
        let span = start..start + length;
        Some(Token { kind, text, span, begins: true, ends: true, is_in_entity: false })
    }

    #[cold]
    fn next_in_entity<'a>(&mut self, source: &'a Source) -> Option<Token<'a>> {
        let (end, index, at) = self.entity?;
        let rest = &source.expansions[index][at..];
        let (kind, length, used) = take(rest, &mut self.closing)?;
        let (span, ends) = (self.at..end, used == rest.len());
        self.entity = (!ends).then_some((end, index, at + used));
        self.at = if ends { end } else { self.at };
        Some(Token { kind, text: &rest[..length], span, begins: at == 0, ends, is_in_entity: true })
    }
}

/// The kind and length of the token that starts `rest`, and how many bytes that uses up.
#[inline]
fn take(rest: &str, closing: &mut Option<usize>) -> Option<(TokenKind, usize, usize)> {
    if let Some(length) = closing.take() {
        return Some((TokenKind::End, length, length));
    }
    let bytes = rest.as_bytes();
    let through = |from: usize, end: &str| {
        memmem::find(&bytes[from..], end.as_bytes()).map_or(bytes.len(), |at| from + at + end.len())
    };
    let (kind, length) = match bytes {
        [] => return None,
        [b'<', b'/', ..] => (TokenKind::End, tag_length(bytes)),
        [b'<', b'?', ..] => (TokenKind::Aside, through(2, "?>")),
        [b'<', b'!', b'-', b'-', ..] => (TokenKind::Aside, through(4, "-->")),
        [b'<', b'!', b'[', ..] => (TokenKind::Text, through(3, "]]>")),
        [b'<', b'!', ..] => (TokenKind::Aside, declaration_length(bytes)),
        [b'<', ..] => (TokenKind::Start, tag_length(bytes)),
        [b'&', ..] => (TokenKind::Text, through(1, ";")),
        _ => match bytes.iter().position(|&byte| !is_space(byte.into())) {
            Some(at) if !matches!(bytes[at], b'<' | b'&') => {
                (TokenKind::Text, memchr2(b'<', b'&', bytes).unwrap_or(bytes.len()))
            }
            blanks => (TokenKind::Space, blanks.unwrap_or(bytes.len())),
        },
    };
    if kind == TokenKind::Start && matches!(bytes[..length], [.., b'/', b'>']) {
        *closing = Some(length);
        return Some((kind, length, 0));
    }
    Some((kind, length, length))
}

#[inline]
fn tag_length(bytes: &[u8]) -> usize {
    // Most tags are too short for a vectorised search to pay.
    let mut at = 0;
    while let Some(skipped) = bytes[at..].iter().position(|it| matches!(it, b'>' | b'"' | b'\'')) {
        let found = bytes[at + skipped];
        at += skipped + 1;
        if found == b'>' {
            return at;
        }
        at += memchr::memchr(found, &bytes[at..]).map_or(0, |length| length + 1);
    }
    bytes.len()
}

/// A DOCTYPE is cut at its `[`, so that its internal subset reads as further declarations.
fn declaration_length(bytes: &[u8]) -> usize {
    let mut quote = None;
    let end = bytes.iter().position(|&byte| {
        match quote {
            Some(open) => quote = quote.filter(|_| byte != open),
            None => quote = matches!(byte, b'"' | b'\'').then_some(byte),
        }
        quote.is_none() && matches!(byte, b'>' | b'[')
    });
    end.map_or(bytes.len(), |at| at + 1)
}

impl<'a> Token<'a> {
    /// The bytes of a tag's name, counted from the start of the tag.
    #[inline]
    pub fn name_range(&self) -> Range<usize> {
        let start = 1 + usize::from(matches!(self.text.as_bytes(), [_, b'/', ..]));
        let length = self.text.as_bytes()[start..]
            .iter()
            .position(|&it| it <= b' ' || it == b'/' || it == b'>');
        start..length.map_or(self.text.len(), |length| start + length)
    }

    #[inline]
    pub fn name(&self) -> &'a str {
        &self.text[self.name_range()]
    }

    pub fn is_empty_tag(&self) -> bool {
        matches!(self.text.as_bytes(), [.., b'/', b'>'])
    }

    /// A range of the token as a range of the document.
    pub fn within(&self, range: Range<usize>) -> Range<usize> {
        self.span.start + range.start..self.span.start + range.end
    }

    /// Where the name or the last attribute of a start tag ends.
    pub fn attributes_end(&self) -> usize {
        self.text.trim_end_matches(['>', '/']).trim_end_matches(is_space).len()
    }

    pub fn attributes(&self) -> impl Iterator<Item = Given<'a>> + use<'a> {
        let (tag, mut at) = (self.text, self.name_range().end);
        std::iter::from_fn(move || {
            let (before, after) = tag[at..].split_once('=')?;
            let quoted = after.trim_start_matches(is_space);
            let (value, rest) = quoted.get(1..)?.split_once(quoted.get(..1)?)?;
            let name = before.trim_start_matches(is_space);
            let (name_at, whole) = (at + before.len() - name.len(), at..tag.len() - rest.len());
            at = whole.end;
            Some(Given { name: name.trim_end_matches(is_space), name_at, whole, value })
        })
    }
}

/// Text that an entity supplies is not the document's to change.
impl Token<'_> {
    pub fn editable(&self) -> Result<Range<usize>, Refusal> {
        self.allowed(!self.is_in_entity).map(|()| self.span.clone())
    }

    pub fn before(&self) -> Result<usize, Refusal> {
        self.allowed(self.begins).map(|()| self.span.start)
    }

    pub fn after(&self) -> Result<usize, Refusal> {
        self.allowed(self.ends).map(|()| self.span.end)
    }

    fn allowed(&self, is_allowed: bool) -> Result<(), Refusal> {
        is_allowed
            .then_some(())
            .ok_or(Refusal { offset: self.span.start, kind: RefusalKind::InEntity })
    }
}
