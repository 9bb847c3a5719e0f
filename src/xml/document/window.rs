//! A sliding view of one file's decoded text, in which every character is legal XML.

use std::cell::Cell;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;

use crate::base::{Diagnostic, Error, Location, Position, Result};
use crate::grammar::lexical::is_xml_char;
use crate::xml::encoding::Decoder;

/// Bytes read at a time: few enough to stay in the processor's cache from decoding to parsing.
pub const CHUNK: usize = 64 * 1024;

/// Bytes kept before the reading point, so that a message can show the line.
const CONTEXT: usize = 300;

pub struct Window<'a> {
    name: Arc<str>,
    text: String,
    /// Where `text` starts in the file's whole text.
    offset: u64,
    column: u64,
    /// The last position asked for. The next is seldom far away, and is counted from here.
    recent: Cell<(usize, Position)>,
    rest: Rest<'a>,
    /// Whether `text` may hold a CR or a `]]>`. Most windows do not, and their text is not searched.
    has_carriage_return: bool,
    has_section_end: bool,
    /// A tag that starts before this offset cannot run past the window, since no tag holds a `<`.
    last_tag: usize,
}

/// What follows the window.
enum Rest<'a> {
    Nothing,
    Bytes(Box<Feed<'a>>),
    /// Held back until the text before it is read, so that the first fault is the one reported.
    Fault(Box<Diagnostic>),
}

struct Feed<'a> {
    input: Box<dyn Read + 'a>,
    decoder: Decoder,
    buffer: Vec<u8>,
}

impl<'a> Window<'a> {
    /// A window on the start of a file.
    pub fn open(name: Arc<str>, mut input: Box<dyn Read + 'a>) -> Result<Window<'a>> {
        let mut buffer = vec![0; CHUNK];
        let filled = fill(&mut input, &mut buffer, &name)?;
        let decoder = Decoder::for_file(&buffer[..filled], &name)?;
        Ok(Window::fed(name, Feed { input, decoder, buffer }, filled))
    }

    /// A window on a text that is already decoded, whatever encoding it declares.
    pub fn of_text(name: Arc<str>, text: &'a str) -> Window<'a> {
        let bytes = text.strip_prefix('\u{FEFF}').unwrap_or(text).as_bytes();
        let (head, rest) = bytes.split_at(bytes.len().min(CHUNK));
        // A buffer that is not full marks the end of the input.
        let buffer = [head, if rest.is_empty() { &[0] } else { &[] }].concat();
        let feed = Feed { input: Box::new(rest), decoder: Decoder::for_utf8(), buffer };
        Window::fed(name, feed, head.len())
    }

    fn fed(name: Arc<str>, feed: Feed<'a>, filled: usize) -> Window<'a> {
        let mut window = Window::empty(name);
        window.append(Box::new(feed), filled);
        window.survey();
        window
    }

    /// An entity's replacement text, where a CR came from a character reference and stays.
    pub fn of_replacement(name: Arc<str>, text: &str) -> Window<'a> {
        let has_section_end = text.contains("]]>");
        Window { text: text.to_owned(), has_section_end, ..Window::empty(name) }
    }

    fn empty(name: Arc<str>) -> Window<'a> {
        Window {
            name,
            text: String::new(),
            offset: 0,
            column: 1,
            recent: Cell::new((0, Position::START)),
            rest: Rest::Nothing,
            has_carriage_return: false,
            has_section_end: false,
            last_tag: 0,
        }
    }

    pub fn name(&self) -> &Arc<str> {
        &self.name
    }

    #[inline]
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether the file ends where the window does.
    #[inline]
    pub fn is_final(&self) -> bool {
        matches!(self.rest, Rest::Nothing)
    }

    #[inline]
    pub fn has_carriage_return(&self) -> bool {
        self.has_carriage_return
    }

    #[inline]
    pub fn has_section_end(&self) -> bool {
        self.has_section_end
    }

    /// Whether the tag that starts at `at` might continue beyond the window.
    #[inline]
    pub fn may_cut_tag(&self, at: usize) -> bool {
        at >= self.last_tag && !self.is_final()
    }

    /// The offset in the file's whole text of the window's byte `at`.
    pub fn offset_of(&self, at: usize) -> u64 {
        self.offset + at as u64
    }

    pub fn position_of(&self, at: usize) -> Position {
        let (recent, Position { line, column }) = self.recent.get();
        let passed = &self.text.as_bytes()[at.min(recent)..at.max(recent)];
        let position = match (memchr::memrchr2(b'\n', b'\r', passed), recent <= at) {
            (None, true) => Position { line, column: column + characters(passed) },
            (None, false) => Position { line, column: column - characters(passed) },
            (_, true) => {
                Position { line: line + self.line_ends(recent, at), column: self.column_of(at) }
            }
            (_, false) => {
                Position { line: line - self.line_ends(at, recent), column: self.column_of(at) }
            }
        };
        self.recent.set((at, position));
        position
    }

    fn line_ends(&self, from: usize, to: usize) -> u64 {
        let bytes = self.text.as_bytes();
        let mut count = memchr::memchr_iter(b'\n', &bytes[from..to]).count();
        if self.has_carriage_return {
            let is_alone = |at: &usize| bytes.get(from + at + 1) != Some(&b'\n');
            count += memchr::memchr_iter(b'\r', &bytes[from..to]).filter(is_alone).count();
        }
        count as u64
    }

    fn column_of(&self, at: usize) -> u64 {
        let before = &self.text.as_bytes()[..at];
        match memchr::memrchr2(b'\n', b'\r', before) {
            Some(line_end) => characters(&before[line_end + 1..]) + 1,
            None => self.column + characters(before),
        }
    }

    /// `fault`, pointing at the byte `at` and showing its line.
    pub fn locate(&self, fault: Diagnostic, at: usize) -> Diagnostic {
        fault.at(Location::new(self.name.clone(), self.position_of(at))).showing(&self.text, at)
    }

    /// Drops what lies well before `at` and reads on. Returns where `at` is afterwards.
    pub fn slide(&mut self, at: usize) -> Result<usize> {
        let mut dropped = at.saturating_sub(CONTEXT);
        while !self.text.is_char_boundary(dropped) {
            dropped -= 1;
        }
        let position = self.position_of(dropped);
        self.column = position.column;
        self.recent.set((0, position));
        self.offset += dropped as u64;
        self.text.drain(..dropped);

        // A token longer than the window doubles it, so that all attempts together stay linear.
        let kept = self.text.len();
        while self.text.len() <= 2 * kept {
            match std::mem::replace(&mut self.rest, Rest::Nothing) {
                Rest::Bytes(mut feed) => {
                    let filled = fill(&mut feed.input, &mut feed.buffer, &self.name)?;
                    self.append(feed, filled);
                }
                Rest::Fault(fault) if self.text.len() == kept => {
                    return Err(Error::malformed(self.locate(*fault, kept)));
                }
                end => {
                    self.rest = end;
                    break;
                }
            }
        }
        self.survey();
        Ok(at - dropped)
    }

    fn append(&mut self, mut feed: Box<Feed<'a>>, filled: usize) {
        let (known, last) = (self.text.len(), filled < feed.buffer.len());
        self.rest = match feed.decoder.push(&feed.buffer[..filled], last, &mut self.text) {
            Err(fault) => Rest::Fault(fault),
            Ok(()) if last => Rest::Nothing,
            Ok(()) => Rest::Bytes(feed),
        };
        self.stop_at_illegal_character(known);
    }

    fn stop_at_illegal_character(&mut self, from: usize) {
        if let Some((at, character)) = first_illegal_character(&self.text[from..]) {
            let code = u32::from(character);
            let fault = Diagnostic::error(format!("XML does not allow the character U+{code:04X}"))
                .with_help("remove it; a character reference cannot stand for it either");
            self.rest = Rest::Fault(Box::new(fault));
            self.text.truncate(from + at);
        }
    }

    fn survey(&mut self) {
        let bytes = self.text.as_bytes();
        self.has_carriage_return = memchr::memchr(b'\r', bytes).is_some();
        self.has_section_end = memchr::memmem::find(bytes, b"]]>").is_some();
        self.last_tag = memchr::memrchr(b'<', bytes).unwrap_or(0);
    }
}

fn characters(bytes: &[u8]) -> u64 {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() as u64
}

/// Reads until `buffer` is full or the input ends.
fn fill(input: &mut dyn Read, buffer: &mut [u8], name: &str) -> Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match input.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(Error::reading(Path::new(name), error)),
        }
    }
    Ok(filled)
}

fn first_illegal_character(text: &str) -> Option<(usize, char)> {
    const BLOCK: usize = 256;
    // Without a branch, so that the compiler tests a whole vector at once. 0xEF starts U+FFFE.
    let is_suspect = |byte: u8| {
        (byte < b' ') & (byte != b'\t') & (byte != b'\n') & (byte != b'\r') | (byte == 0xEF)
    };
    let blocks = text.as_bytes().chunks(BLOCK).enumerate();
    blocks
        .filter(|(_, block)| block.iter().fold(false, |any, &byte| any | is_suspect(byte)))
        .flat_map(|(number, block)| (number * BLOCK..).zip(block))
        .filter(|&(_, &byte)| is_suspect(byte))
        .filter_map(|(at, _)| Some((at, text[at..].chars().next()?)))
        .find(|&(_, character)| !is_xml_char(character))
}
