//! Comments, processing instructions and CDATA sections, each of which may span many windows.

use super::content::{Cursor, Scanner, end_of_piece};
use super::names::{is_space, name_length};
use super::view::View;
use crate::base::{Error, Result};
use crate::grammar::{DocumentSink, TextKind};

const CDATA_START: &str = "<![CDATA[";

/// Markup that has started and whose end is still to come.
#[derive(Clone, Copy)]
pub struct Section {
    kind: Kind,
    /// The line on which it starts, worked out only if it outlasts its window.
    line: Option<u64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Comment,
    Instruction,
    Data,
}

impl Kind {
    /// What ends the body. In a comment, `--` must be followed by `>`.
    fn terminator(self) -> &'static str {
        match self {
            Kind::Comment => "--",
            Kind::Instruction => "?>",
            Kind::Data => "]]>",
        }
    }
}

impl Section {
    pub fn unclosed(&self, view: &View) -> Error {
        let wanted = match self.kind {
            Kind::Comment => "`-->` to close the comment",
            Kind::Instruction => "`?>` to close the processing instruction",
            Kind::Data => "`]]>` to close the CDATA section",
        };
        let start = self.line.map(|line| format!(" of line {line}")).unwrap_or_default();
        view.expected(view.text().len(), &format!("{wanted}{start}"))
    }
}

impl<S: DocumentSink> Scanner<'_, S> {
    /// Reads what starts with `<!` or `<?`.
    pub fn markup(&mut self, view: &View, cursor: &mut Cursor) -> Result<usize> {
        let at = cursor.at;
        let text = &view.text()[at..];
        let (kind, opening) = if text.len() < CDATA_START.len() && !view.window.is_final() {
            return Ok(at);
        } else if text.starts_with("<!--") {
            (Kind::Comment, "<!--".len())
        } else if text.starts_with(CDATA_START) && self.depth > 0 {
            (Kind::Data, CDATA_START.len())
        } else if text.starts_with("<?") {
            let Some(length) = instruction_target(view, at)? else { return Ok(at) };
            (Kind::Instruction, length)
        } else {
            return self.declaration(view, at);
        };
        let end = self.section_piece(view, cursor, Section { kind, line: None }, at + opening)?;
        if let Some(section) = cursor.section.as_mut().filter(|_| view.is_file()) {
            section.line = Some(view.window.position_of(at).line);
        }
        if kind != Kind::Data && self.depth > 0 {
            self.sink.other_markup(&view.event(at..end));
        }
        Ok(end)
    }

    pub fn continue_section(&mut self, view: &View, cursor: &mut Cursor) -> Result<usize> {
        match cursor.section.take() {
            Some(section) => self.section_piece(view, cursor, section, cursor.at),
            None => Ok(cursor.at),
        }
    }

    /// Reads from `body` to the section's end, or leaves it in the cursor for the next window.
    fn section_piece(
        &mut self,
        view: &View,
        cursor: &mut Cursor,
        section: Section,
        body: usize,
    ) -> Result<usize> {
        let (text, terminator) = (view.text(), section.kind.terminator());
        let found = memchr::memmem::find(&text.as_bytes()[body..], terminator.as_bytes());
        let ends = match (found.map(|length| body + length), section.kind) {
            (Some(at), Kind::Comment) => match text.as_bytes().get(at + 2) {
                Some(b'>') => Some((at, at + 3)),
                Some(_) => return Err(view.malformed(at, "a comment cannot hold `--`")),
                None => None,
            },
            (found, _) => found.map(|at| (at, at + terminator.len())),
        };
        let (body_end, end) = ends.unwrap_or_else(|| {
            cursor.section = Some(section);
            let cut = end_of_piece(text, body);
            (cut, cut)
        });
        if section.kind == Kind::Data && end > cursor.at {
            self.send_text(
                &text[body..body_end],
                TextKind::Characters,
                &view.event(cursor.at..end),
            );
        }
        Ok(end)
    }
}

/// The length of `<?` and the target at `at`, or `None` if the window ends too soon to tell.
fn instruction_target(view: &View, at: usize) -> Result<Option<usize>> {
    let text = &view.text()[at + 2..];
    let (target, rest) = text.split_at(name_length(text));
    if rest.len() < 2 && !view.window.is_final() {
        return Ok(None);
    }
    if target.is_empty() {
        return Err(view.expected(at + 2, "a name after `<?`"));
    }
    if target.eq_ignore_ascii_case("xml") {
        return Err(misplaced_declaration(view, at, target));
    }
    if !rest.bytes().next().is_some_and(is_space) && !rest.starts_with("?>") {
        return Err(view.expected(at + 2 + target.len(), "a space or `?>`"));
    }
    Ok(Some(2 + target.len()))
}

fn misplaced_declaration(view: &View, at: usize, target: &str) -> Error {
    if target != "xml" {
        return view.malformed_with(
            at,
            format!("the name `{target}` is reserved"),
            "write `<?xml`",
        );
    }
    let cure = match view.text()[..at].trim() {
        "" => "remove the blank lines and spaces before it",
        before if before.contains("</") || before.contains("/>") => {
            "if several documents were joined, put each in a file of its own"
        }
        _ => "move it to the very start",
    };
    view.malformed_with(at, "the XML declaration must be the first thing in the file", cure)
}
