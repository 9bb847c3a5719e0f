//! The scanner's main loop: elements, text and references.

use std::path::Path;

use super::ReadOptions;
use super::entities::Entities;
use super::markup::Section;
use super::names::{Names, is_same, skip_space};
use super::prolog::Stage;
use super::reference::{self, Reference};
use super::standalone::Standalone;
use super::tag::Attributes;
use super::view::{Event, Start, View};
use super::window::Window;
use crate::base::{Error, Limit, Name, Result};
use crate::grammar::{DocumentSink, GivenAttribute, TextKind};

/// Text that reaches the end of a window is handed on in pieces once it is this long.
const LONG_TEXT: usize = 4096;

/// What the reader knows about one document, whichever of its entities it is in.
pub struct Scanner<'a, S> {
    pub sink: &'a mut S,
    pub options: ReadOptions<'a>,
    pub entities: Entities<'a>,
    pub stage: Stage,
    pub standalone: Option<Standalone>,
    pub is_html: bool,
    pub is_version_1_0: bool,
    /// The number of open elements, in all entities together.
    pub depth: usize,
    names: Names,
    attributes: Attributes,
    /// Text whose line ends were normalised.
    rewritten: String,
}

/// How far one text has been read. Whatever starts in an entity must end in it.
#[derive(Default)]
pub struct Cursor {
    pub at: usize,
    /// Whether the XML declaration, if there is one, has been passed.
    pub begun: bool,
    pub section: Option<Section>,
    open: Vec<Open>,
}

struct Open {
    element: Name,
    start: Start,
}

/// Why the scanner stopped.
pub enum Pause {
    EndOfWindow,
    Entity { name: Name, at: usize },
}

impl Cursor {
    /// Works out where the open elements start, before the window moves on.
    pub fn locate_open_elements(&mut self, window: &Window) {
        for open in self.open.iter_mut().rev() {
            let Start::InWindow(at) = open.start else { break };
            open.start = Start::Passed(window.position_of(at));
        }
    }
}

impl Open {
    fn describe(&self, view: &View) -> String {
        if !view.is_file() {
            return format!("<{}>", self.element);
        }
        format!("<{}> of line {}", self.element, self.start.position(view.window).line)
    }
}

impl<'a, S: DocumentSink> Scanner<'a, S> {
    pub fn new(options: ReadOptions<'a>, folder: &'a Path, sink: &'a mut S) -> Scanner<'a, S> {
        Scanner {
            sink,
            options,
            entities: Entities::new(options, folder),
            stage: Stage::BeforeDoctype,
            standalone: None,
            is_html: false,
            is_version_1_0: true,
            depth: 0,
            names: Names::new(),
            attributes: Attributes::default(),
            rewritten: String::new(),
        }
    }

    /// Reads from the cursor until the window is used up or an entity has to be entered.
    pub fn scan(&mut self, view: &View, cursor: &mut Cursor) -> Result<Pause> {
        if !cursor.begun && !self.begin(view, cursor)? {
            return Ok(Pause::EndOfWindow);
        }
        let bytes = view.text().as_bytes();
        let mut given = Vec::new();
        loop {
            let at = cursor.at;
            // Each of these leaves the cursor where it is if the window ends too soon.
            cursor.at = match bytes[at..] {
                _ if cursor.section.is_some() => self.continue_section(view, cursor)?,
                [] => at,
                [b'<', b'!' | b'?', ..] => self.markup(view, cursor)?,
                [b'<', ..] if view.window.may_cut_tag(at) && is_cut_short(&bytes[at..]) => at,
                [b'<', b'/', ..] => self.end_tag(view, cursor)?,
                [b'<', ..] => self.start_tag(view, cursor, &mut given)?,
                _ if self.depth == 0 => self.space_outside_root(view, at)?,
                [b'&', ..] => match self.reference(view, at)? {
                    (Some(name), end) => {
                        cursor.at = end;
                        return Ok(Pause::Entity { name, at });
                    }
                    (None, end) => end,
                },
                _ => self.text(view, at)?,
            };
            if cursor.at == at {
                return Ok(Pause::EndOfWindow);
            }
        }
    }

    /// Checks that nothing is left open where a text ends.
    pub fn finish(&mut self, view: &View, cursor: &Cursor) -> Result<()> {
        let end = view.text().len();
        if let Some(section) = &cursor.section {
            return Err(section.unclosed(view));
        }
        if let Some(open) = cursor.open.last() {
            let wanted = format!("</{}> to close {}", open.element, open.describe(view));
            return Err(view.expected(end, &wanted));
        }
        if view.inclusion.is_none() && self.stage != Stage::AfterRootStart {
            return Err(super::prolog::no_root(view));
        }
        Ok(())
    }

    /// Opens the entity whose reference is at `at`, and says whether it is a file.
    pub fn enter(
        &mut self,
        view: &View,
        at: usize,
        entity: Name,
    ) -> Result<Option<(Window<'static>, bool)>> {
        let entered = self.entities.enter(view, at, entity)?;
        self.report_entities();
        if let Some(path) = self.entities.file_of(entity) {
            self.sink.entity_file(entity, path);
        }
        Ok(entered)
    }

    #[inline]
    fn report_entities(&mut self) {
        if !self.entities.faults.is_empty() {
            self.entities.faults.drain(..).for_each(|fault| self.sink.invalid(fault));
        }
        while let Some((name, text)) = self.entities.borrowed.pop() {
            self.sink.borrowed_entity(name, text);
        }
    }

    #[inline]
    fn start_tag(
        &mut self,
        view: &View,
        cursor: &mut Cursor,
        spare: &mut Vec<GivenAttribute<'static>>,
    ) -> Result<usize> {
        let at = cursor.at;
        let (element, name_end) =
            self.names.read(view, at + 1, "an element's name after `<` (in text, write `&lt;`)")?;
        if self.depth == 0 {
            self.begin_root(view, at, element)?;
        }
        if self.depth as u64 >= self.options.limits.document_depth {
            let allowed = self.options.limits.allow(Limit::DocumentDepth, self.depth + 1);
            allowed.map_err(|reached| reached.at(view.location(at)))?;
        }
        let tag = self.attributes.read(view, name_end, &mut self.names, &mut self.entities)?;
        self.report_entities();

        let place = Event { attributes: self.attributes.raw(), ..view.event(at..tag.end) };
        let mut given = Vec::new();
        if !place.attributes.is_empty() {
            given = std::mem::take(spare);
            given.extend(self.attributes.given(view.text()));
        }
        if let Some(standalone) = &mut self.standalone {
            standalone.start(element, &given, self.depth, &place, self.sink);
        }
        self.sink.start(element, &given, &place);
        if !given.is_empty() {
            // Collecting in place keeps the allocation and frees it of the borrow.
            *spare = given.into_iter().map_while(|_| None).collect();
        }

        if tag.is_empty {
            self.sink.end(&place);
        } else {
            cursor.open.push(Open { element, start: Start::InWindow(at) });
            self.depth += 1;
        }
        Ok(tag.end)
    }

    #[inline]
    fn end_tag(&mut self, view: &View, cursor: &mut Cursor) -> Result<usize> {
        let (at, bytes) = (cursor.at, view.text().as_bytes());
        let open = cursor.open.pop();
        let expected = open.as_ref().map(|open| open.element.as_str().as_bytes());
        let closing = expected
            .filter(|name| bytes[at + 2..].get(..name.len()).is_some_and(|it| is_same(it, name)))
            .map(|name| skip_space(bytes, at + 2 + name.len()))
            .filter(|&closing| bytes.get(closing) == Some(&b'>'));
        let Some(closing) = closing else { return Err(self.wrong_end_tag(view, at, open)) };
        self.depth -= 1;
        self.sink.end(&Event { opening: open.map(|it| it.start), ..view.event(at..closing + 1) });
        Ok(closing + 1)
    }

    #[cold]
    fn wrong_end_tag(&mut self, view: &View, at: usize, open: Option<Open>) -> Error {
        let (found, name_end) = match self.names.read(view, at + 2, "an element's name after `</`")
        {
            Ok(name) => name,
            Err(error) => return error,
        };
        let message = match open {
            Some(open) if open.element == found => {
                return view.expected(skip_space(view.text().as_bytes(), name_end), "`>`");
            }
            Some(open) => {
                let (element, start) = (open.element, open.describe(view));
                format!("expected </{element}> to close {start}, found </{found}>")
            }
            None if self.depth > 0 => format!("</{found}> has no start tag in the same entity"),
            None => format!("</{found}> has no start tag"),
        };
        view.malformed(at, message)
    }

    /// Reads a reference. Returns the entity to enter, if any, and the end of the reference.
    fn reference(&mut self, view: &View, at: usize) -> Result<(Option<Name>, usize)> {
        let text = &view.text()[at..];
        match reference::parse(text) {
            Ok((Reference::Character(character), length)) => {
                let place = view.event(at..at + length);
                self.sink.text(character.encode_utf8(&mut [0; 4]), TextKind::Characters, &place);
                Ok((None, at + length))
            }
            Ok((Reference::Entity(name), length)) => {
                self.sink.other_markup(&view.event(at..at + length));
                Ok((Some(name), at + length))
            }
            Err(_) if !view.window.is_final() && reference::is_cut_short(text) => Ok((None, at)),
            Err(fault) => Err(Error::malformed(view.locate(at, *fault))),
        }
    }

    #[inline]
    fn text(&mut self, view: &View, at: usize) -> Result<usize> {
        let bytes = view.text().as_bytes();
        let space_end = skip_space(bytes, at);
        let found = match bytes.get(space_end) {
            Some(b'<') => Some(0),
            _ => memchr::memchr2(b'<', b'&', &bytes[space_end..]),
        };
        let run_end = found.map_or(bytes.len(), |length| space_end + length);
        if view.window.has_section_end()
            && let Some(before) = memchr::memmem::find(&bytes[at..run_end], b"]]>")
        {
            return Err(view.malformed_with(
                at + before,
                "text cannot hold `]]>`",
                "write `]]&gt;`",
            ));
        }
        let end = match found {
            None if !view.window.is_final() && run_end - at < LONG_TEXT => return Ok(at),
            None if !view.window.is_final() => end_of_piece(view.text(), at),
            _ => run_end,
        };
        let kind = if end <= space_end { TextKind::WhiteSpace } else { TextKind::Characters };
        if let (Some(standalone), TextKind::WhiteSpace) = (&mut self.standalone, kind) {
            standalone.white_space(self.depth, &view.event(at..end), self.sink);
        }
        let focus = if kind == TextKind::Characters { space_end } else { at };
        self.send_text(&view.text()[at..end], kind, &Event { focus, ..view.event(at..end) });
        Ok(end)
    }

    /// Hands on `text` with its line ends normalised (section 2.11).
    #[inline]
    pub fn send_text(&mut self, text: &str, kind: TextKind, place: &Event) {
        let may_change = place.view.window.has_carriage_return();
        let text = if may_change { with_line_feeds(text, &mut self.rewritten) } else { text };
        self.sink.text(text, kind, place);
    }
}

/// `text` with an LF for each CRLF and each lone CR, written into `buffer` if need be.
fn with_line_feeds<'a>(text: &'a str, buffer: &'a mut String) -> &'a str {
    // Most often the only line end is the one that the indentation before a tag starts with.
    let text = text.strip_prefix('\r').filter(|rest| rest.starts_with('\n')).unwrap_or(text);
    buffer.clear();
    let mut done = 0;
    for at in memchr::memchr_iter(b'\r', text.as_bytes()) {
        buffer.push_str(&text[done..at]);
        done = at + 1;
        if !text[done..].starts_with('\n') {
            buffer.push('\n');
        }
    }
    if done == 0 {
        return text;
    }
    buffer.push_str(&text[done..]);
    buffer
}

/// Whether the last tag of a window has yet to reach its `>`.
fn is_cut_short(tag: &[u8]) -> bool {
    let mut quote = None;
    for &byte in tag {
        match (quote, byte) {
            (None, b'>') => return false,
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    true
}

/// Where to cut a run that goes on in the next window, so that no `]]>`, `-->` or CRLF is split.
pub fn end_of_piece(window: &str, start: usize) -> usize {
    let kept = window[start..].char_indices().rev().nth(1).map_or(start, |(at, _)| start + at);
    if window[start..kept].ends_with('\r') { kept - 1 } else { kept }
}
