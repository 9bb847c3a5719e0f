//! A document as the tokens that the document reader found in it, each with its bytes.
//!
//! Nothing here looks for markup. The reader lies above the engine, so a [`Source`] is handed a
//! table of its tokens, and a function that gives the table of a later text.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use memchr::memmem;
use rustc_hash::FxBuildHasher;

use super::defaults::Defaults;

use super::splicer::Trail;

/// What each entity reference stands for.
pub type Expansions = IndexMap<String, Expansion, FxBuildHasher>;

/// Reads a later version of a document. `None` if it cannot be read.
pub type Reread = Arc<dyn Fn(&str) -> Option<Table> + Send + Sync>;

/// The tags of an entity, with a dot for any text among them.
#[derive(Default)]
pub struct Expansion {
    pub text: String,
    pub table: Table,
}

/// A document's text. Cloning shares it.
#[derive(Clone)]
pub struct Source {
    pub text: Arc<String>,
    pub defaults: Defaults,
    /// Made when a pass first needs it.
    table: Arc<OnceLock<Option<Table>>>,
    expansions: Arc<Expansions>,
    reread: Reread,
}

/// The kinds and lengths of the tokens of a text, at two bytes for each.
#[derive(Default)]
pub struct Table(Vec<u16>);

/// What a [`Table`] knows a token as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Entry {
    Start,
    End,
    EmptyTag,
    Space,
    Text,
    Aside,
    Reference,
    /// The first part of a token that is too long for one entry.
    Continued,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// `<a/>` is a start and then an end, with the same bytes.
    Start,
    End,
    /// Literal white space.
    Space,
    Text,
    /// A comment, a processing instruction, what is outside the root, or an empty entity.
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
    document: Place,
    /// The reference that is being read, the index of its expansion, and the place in that.
    entity: Option<(Range<usize>, usize, Place)>,
    /// The start of an empty-element tag whose end is still to be given.
    closing: Option<usize>,
}

/// The next entry of a table, and the offset of its token.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub index: usize,
    pub offset: usize,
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

impl Table {
    const KIND_BITS: u32 = 3;
    const LONGEST: usize = (u16::MAX >> Table::KIND_BITS) as usize;
    /// In the order of [`Entry`].
    const ENTRIES: [Entry; 8] = {
        use Entry::*;
        [Start, End, EmptyTag, Space, Text, Aside, Reference, Continued]
    };

    /// Adds a token, unless it is empty.
    #[inline]
    pub fn push(&mut self, entry: Entry, mut length: usize) {
        let pack = |entry: Entry, length: usize| (length as u16) << Table::KIND_BITS | entry as u16;
        while length > Table::LONGEST {
            self.0.push(pack(Entry::Continued, Table::LONGEST));
            length -= Table::LONGEST;
        }
        if length > 0 {
            self.0.push(pack(entry, length));
        }
    }

    /// The token at `place`, which moves past it.
    #[inline]
    fn take(&self, place: &mut Place) -> Option<(Entry, Range<usize>)> {
        let start = place.offset;
        loop {
            let packed = usize::from(*self.0.get(place.index)?);
            place.index += 1;
            place.offset += packed >> Table::KIND_BITS;
            match Table::ENTRIES[packed % Table::ENTRIES.len()] {
                Entry::Continued => {}
                entry => return Some((entry, start..place.offset)),
            }
        }
    }

    /// The table after splices that all lie inside tokens.
    fn moved(&self, trail: &Trail) -> Option<Table> {
        let (mut moved, mut place) = (Table(Vec::with_capacity(self.0.len())), Place::default());
        let (mut forwards, mut start) = (trail.forwards(), 0);
        while let Some((entry, span)) = self.take(&mut place) {
            let end = forwards(span.end).ok()?;
            moved.push(entry, end - start);
            start = end;
        }
        Some(moved)
    }
}

impl Default for Source {
    fn default() -> Source {
        let (table, reread) = (Table::default(), Arc::new(|_: &str| None));
        Source::new(Arc::default(), table, Expansions::default(), Defaults::default(), reread)
    }
}

impl Source {
    pub(super) fn new(
        text: Arc<String>,
        table: Table,
        expansions: Expansions,
        defaults: Defaults,
        reread: Reread,
    ) -> Source {
        let (table, expansions) = (Arc::new(Some(table).into()), Arc::new(expansions));
        Source { text, defaults, table, expansions, reread }
    }

    /// Takes on the text that a pass made. With the `trail` of a pass that only changed the insides
    /// of tags, the text need not be read again.
    pub fn replace_text(&mut self, text: String, trail: Option<&Trail>) {
        self.text = Arc::new(text);
        self.table = Arc::new(match trail.and_then(|trail| self.known_table()?.moved(trail)) {
            Some(table) => Some(table).into(),
            None => OnceLock::new(),
        });
    }

    fn known_table(&self) -> Option<&Table> {
        self.table.get()?.as_ref()
    }

    #[inline]
    fn table(&self) -> Option<&Table> {
        self.table.get_or_init(|| (self.reread)(&self.text)).as_ref()
    }

    /// A text that cannot be read has no tokens.
    pub fn is_readable(&self) -> bool {
        self.table().is_some()
    }

    /// Whether a tag could be named `name`.
    pub fn may_hold(&self, name: &str) -> bool {
        self.mentions(&format!("<{name}"))
    }

    pub fn mentions(&self, text: &str) -> bool {
        let expansions = self.expansions.values().map(|expansion| &expansion.text);
        let mut texts = expansions.chain([&*self.text]);
        texts.any(|own| memmem::find(own.as_bytes(), text.as_bytes()).is_some())
    }

    pub fn tokens(&self) -> impl Iterator<Item = Token<'_>> {
        self.tokens_from(Place::default())
    }

    pub(super) fn tokens_from(&self, document: Place) -> impl Iterator<Item = Token<'_>> {
        let mut cursor = Cursor { document, ..Cursor::default() };
        std::iter::from_fn(move || cursor.next(self))
    }

    /// The entry at `place`, which moves past it. Entities are not entered.
    #[inline]
    pub(super) fn take(&self, place: &mut Place) -> Option<(Entry, Range<usize>)> {
        self.table()?.take(place)
    }

    /// The tags and dots that an entry stands for, if it is a reference.
    #[inline]
    pub(super) fn expansion(&self, entry: Entry, span: &Range<usize>) -> Option<&str> {
        if entry != Entry::Reference {
            return None;
        }
        Some(&self.expansions.get(&self.text[span.clone()])?.text)
    }

    /// The tag that has these bytes.
    pub(super) fn tag(&self, span: Range<usize>) -> Token<'_> {
        let text = &self.text[span.clone()];
        let kind = if text.starts_with("</") { TokenKind::End } else { TokenKind::Start };
        Token { kind, text, span, begins: true, ends: true, is_in_entity: false }
    }
}

impl Cursor {
    #[inline(always)]
    pub fn next<'a>(&mut self, source: &'a Source) -> Option<Token<'a>> {
        if self.entity.is_some() {
            return self.next_in_entity(source);
        }
        let (entry, span) = match self.closing.take() {
            Some(start) => (Entry::End, start..self.document.offset),
            None => source.table()?.take(&mut self.document)?,
        };
        let text = &source.text[span.clone()];
        let mut kind = entry.kind();
        if entry == Entry::EmptyTag {
            self.closing = Some(span.start);
        } else if entry == Entry::Reference
            && let Some((index, _, expansion)) = source.expansions.get_full(text)
        {
            if expansion.text.contains('<') {
                self.entity = Some((span, index, Place::default()));
                return self.next_in_entity(source);
            } else if expansion.text.is_empty() {
                kind = TokenKind::Aside;
            }
        }
        Some(Token { kind, text, span, begins: true, ends: true, is_in_entity: false })
    }

    #[cold]
    fn next_in_entity<'a>(&mut self, source: &'a Source) -> Option<Token<'a>> {
        let (span, index, mut place) = self.entity.take()?;
        let expansion = &source.expansions[index];
        let (entry, own) = expansion.table.take(&mut place)?;
        let (begins, ends) = (own.start == 0, own.end == expansion.text.len());
        if !ends {
            self.entity = Some((span.clone(), index, place));
        }
        let (kind, text) = (entry.kind(), &expansion.text[own]);
        Some(Token { kind, text, span, begins, ends, is_in_entity: true })
    }
}

impl Entry {
    #[inline]
    fn kind(self) -> TokenKind {
        match self {
            Entry::Start | Entry::EmptyTag => TokenKind::Start,
            Entry::End => TokenKind::End,
            Entry::Space => TokenKind::Space,
            Entry::Text | Entry::Reference | Entry::Continued => TokenKind::Text,
            Entry::Aside => TokenKind::Aside,
        }
    }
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

    /// The bytes of the document in which a DOCTYPE names the root.
    pub fn doctype_name(&self) -> Option<Range<usize>> {
        let rest = self.text.strip_prefix("<!DOCTYPE")?.trim_start_matches(is_space);
        let length = rest.find(|next| is_space(next) || next == '[' || next == '>')?;
        let start = self.text.len() - rest.len();
        Some(self.within(start..start + length))
    }

    /// The bytes of the document that a DOCTYPE's public and system identifier have, without quotes.
    pub fn doctype_identifiers(&self) -> Vec<Range<usize>> {
        let (text, mut identifiers) = (self.text, Vec::new());
        let mut from = self.doctype_name().map_or(text.len(), |name| name.end - self.span.start);
        while let Some(quote) = text[from..].find(['"', '\'', '[', '>']).map(|at| from + at)
            && text[quote..].starts_with(['"', '\''])
            && let Some(length) = text[quote + 1..].find(&text[quote..=quote])
        {
            identifiers.push(self.within(quote + 1..quote + 1 + length));
            from = quote + length + 2;
        }
        identifiers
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

    pub fn attribute(&self, name: &str) -> Option<Given<'a>> {
        self.attributes().find(|given| given.name == name)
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

/// An edit would fall inside the entity whose reference is at this offset.
#[derive(Clone, Copy, Debug)]
pub struct InEntity(pub usize);

/// Text that an entity supplies is not the document's to change.
impl Token<'_> {
    pub fn editable(&self) -> Result<Range<usize>, InEntity> {
        self.allowed(!self.is_in_entity).map(|()| self.span.clone())
    }

    pub fn before(&self) -> Result<usize, InEntity> {
        self.allowed(self.begins).map(|()| self.span.start)
    }

    pub fn after(&self) -> Result<usize, InEntity> {
        self.allowed(self.ends).map(|()| self.span.end)
    }

    fn allowed(&self, is_allowed: bool) -> Result<(), InEntity> {
        is_allowed.then_some(()).ok_or(InEntity(self.span.start))
    }
}
