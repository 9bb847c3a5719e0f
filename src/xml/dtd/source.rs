//! The texts that a DTD is read from, and places in them.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Markup;
use crate::base::{Diagnostic, Error, Location, Position, Result};
use crate::grammar::lexical::is_xml_char;
use crate::xml::encoding::{Decoded, FileEncoding};

/// A text that holds declarations.
#[derive(Clone, Debug)]
pub struct Module {
    pub kind: ModuleKind,
    pub path: PathBuf,
    /// Where relative system identifiers start from.
    pub folder: Arc<Path>,
    /// The whole text, with its line ends as they are in the file.
    pub text: Arc<str>,
    pub encoding: FileEncoding,
    /// The declarations: all that follows a text declaration, or a document's internal subset.
    pub body: Range<usize>,
    /// The folder of the document that pulled the file in, unless a catalog vouches for it.
    pub(super) confined_to: Option<Arc<Path>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModuleKind {
    File,
    Document,
    /// The text of an internal parameter entity, for one reference between declarations.
    Entity {
        reference: Span,
    },
}

/// Bytes of one module's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub module: usize,
    pub start: usize,
    pub end: usize,
}

/// A reference between declarations, and the module that it pulls in.
#[derive(Clone, Copy, Debug)]
pub struct Inclusion {
    pub reference: Span,
    pub module: usize,
}

impl Span {
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

impl Module {
    pub(super) fn of_file(path: &Path, file: Decoded) -> Module {
        Module {
            kind: ModuleKind::File,
            path: path.to_owned(),
            folder: path.parent().unwrap_or(Path::new("")).into(),
            body: 0..file.text.len(),
            text: file.text.into(),
            encoding: file.encoding,
            confined_to: None,
        }
    }

    pub(super) fn point_at(&self, diagnostic: Diagnostic, offset: usize) -> Diagnostic {
        diagnostic.in_text(self.path.display().to_string(), &self.text, offset)
    }

    /// Checks the characters and the text declaration, and starts the body after the latter.
    pub(super) fn opened(mut self) -> Result<Module> {
        self.check_characters()?;
        self.body.start = text_declaration_length(&self.text).map_err(|(offset, problem)| {
            let help = "a DTD may start with <?xml version=\"1.0\" encoding=\"UTF-8\"?>, \
                        or have no such line";
            Error::malformed(self.point_at(Diagnostic::error(problem).with_help(help), offset))
        })?;
        Ok(self)
    }

    pub(super) fn check_characters(&self) -> Result<()> {
        let body = &self.text[self.body.clone()];
        // Only controls and U+FFFE and U+FFFF are illegal, and this test runs on whole vectors.
        let suspect = |byte: u8| byte == 0xEF || (byte < b' ' && !matches!(byte, 9 | 10 | 13));
        if !body.bytes().fold(false, |found, byte| found | suspect(byte)) {
            return Ok(());
        }
        let Some((offset, illegal)) = body.char_indices().find(|&(_, it)| !is_xml_char(it)) else {
            return Ok(());
        };
        let message = format!("XML does not allow the character U+{:04X}", u32::from(illegal));
        Err(Error::malformed(self.point_at(Diagnostic::error(message), self.body.start + offset)))
    }
}

impl Markup {
    pub fn text_of(&self, span: Span) -> &str {
        &self.modules[span.module].text[span.range()]
    }

    /// `span`, or for the text of an entity, the reference in a file that brought it in.
    pub fn in_file(&self, mut span: Span) -> Span {
        while let ModuleKind::Entity { reference } = self.modules[span.module].kind {
            span = reference;
        }
        span
    }

    pub fn location(&self, span: Span) -> Location {
        let span = self.in_file(span);
        let module = &self.modules[span.module];
        Location::new(module.path.display().to_string(), Position::of(&module.text, span.start))
    }

    /// `diagnostic`, located at the start of `span` and showing that line.
    pub fn point_at(&self, diagnostic: Diagnostic, span: Span) -> Diagnostic {
        let span = self.in_file(span);
        self.modules[span.module].point_at(diagnostic, span.start)
    }
}

pub(super) const SPACE: [char; 4] = [' ', '\t', '\r', '\n'];

/// The length of the text declaration, which is 0 if there is none; or what is wrong, and where.
fn text_declaration_length(text: &str) -> Result<usize, (usize, &'static str)> {
    let Some(mut rest) = text.strip_prefix("<?xml").filter(|rest| rest.starts_with(SPACE)) else {
        return Ok(0);
    };
    let offset = |rest: &str| text.len() - rest.trim_start_matches(SPACE).len();
    if let Some((version, after)) = pseudo_attribute(rest, "version") {
        let minor = version.strip_prefix("1.").unwrap_or("");
        if minor.is_empty() || !minor.bytes().all(|byte| byte.is_ascii_digit()) || minor == "1" {
            return Err((offset(rest), "expected version 1.0 of XML"));
        }
        rest = after;
    }
    let Some((encoding, after)) = pseudo_attribute(rest, "encoding") else {
        return Err((offset(rest), "expected `encoding`, which a text declaration must have"));
    };
    let is_legal = |character: char| character.is_ascii_alphanumeric() || "._-".contains(character);
    if !encoding.starts_with(char::is_alphabetic) || !encoding.chars().all(is_legal) {
        return Err((offset(rest), "expected the name of an encoding"));
    }
    match after.trim_start_matches(SPACE).strip_prefix("?>") {
        Some(body) => Ok(text.len() - body.len()),
        None => Err((offset(after), "expected `?>` to end the text declaration")),
    }
}

/// The value of ` name="value"` at the start of `text`, and what follows it.
pub(super) fn pseudo_attribute<'a>(text: &'a str, name: &str) -> Option<(&'a str, &'a str)> {
    let rest = text.strip_prefix(SPACE)?.trim_start_matches(SPACE).strip_prefix(name)?;
    let rest = rest.trim_start_matches(SPACE).strip_prefix('=')?.trim_start_matches(SPACE);
    let quote = rest.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
    rest[1..].split_once(quote)
}
