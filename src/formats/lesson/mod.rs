//! `.lesson` files: inputs, an algorithm, notes on its steps, and exercises. See `docs/lessons.md`.

mod header;
mod note;
mod sections;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use header::{Header, Method};
pub use note::{Anchor, Block, Note};

use crate::base::{Diagnostic, Error, Position, Result};

/// The latest version of the format. Every release reads all the versions up to its own.
const VERSION: u32 = 2;

/// A lesson as it is written. None of the files that it names has been opened.
#[derive(Clone, Debug)]
pub struct LessonFile {
    pub source: Source,
    version: u32,
    pub header: Header,
    /// In the order in which they are played. One of them is the run of the header's algorithm.
    pub parts: Vec<Part>,
    pub introduction: Note,
    pub notes: Vec<StepNote>,
    pub conclusion: Note,
    pub exercises: Vec<Assignment>,
    pub inline_files: Vec<InlineFile>,
}

/// The text of a lesson, for messages that point into it.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: Arc<str>,
    pub text: Arc<str>,
}

/// A piece of a lesson's text, and the byte at which it starts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mention {
    pub text: String,
    pub offset: usize,
}

#[derive(Clone, Debug)]
pub struct Part {
    pub kind: PartKind,
    pub offset: usize,
    /// What stands before its first step.
    pub note: Note,
}

#[derive(Clone, Debug, PartialEq)]
pub enum PartKind {
    Run,
    /// The proof that the run's result is least, on the tree that this term spells.
    Proof(Mention),
    /// The small run inside a step of the run.
    Inside(Anchor),
    /// The document in this file, gaining the elements that the new schema wants.
    Embed(Mention),
}

#[derive(Clone, Debug)]
pub struct StepNote {
    /// The index of its part.
    pub part: usize,
    pub anchor: Anchor,
    pub offset: usize,
    pub note: Note,
}

#[derive(Clone, Debug)]
pub struct Assignment {
    /// The index of its part.
    pub part: usize,
    pub kind: AssignmentKind,
    pub offset: usize,
    /// The teacher's words, which stand before the engine's question.
    pub note: Note,
}

#[derive(Clone, Debug)]
pub enum AssignmentKind {
    Pair,
    /// The merged rule of this non-terminal, or of any whose merge adds something.
    Rule(Option<Mention>),
    Recursion(Mention),
    /// A document that the first schema accepts and the second refuses.
    Separate([Mention; 2]),
    /// The same, whatever elements are added to it.
    Misfit([Mention; 2]),
}

#[derive(Clone, Debug)]
pub struct InlineFile {
    pub name: String,
    pub content: Mention,
}

/// One line without its line end and the blanks before that.
#[derive(Clone, Copy)]
struct Piece<'a> {
    text: &'a str,
    offset: usize,
}

impl LessonFile {
    pub fn read(name: &str, text: &str) -> Result<LessonFile> {
        let source = Source { name: name.into(), text: text.into() };
        let lines = lines_of(text);
        let first = lines.iter().position(|line| !line.is_blank_or_comment());
        let version = read_version(
            &source,
            first.map_or(Piece { text: "", offset: 0 }, |first| lines[first]),
        )?;
        let lines = &lines[first.unwrap_or(0)..];
        let mut sections = lines.chunk_by(|_, next| !next.text.starts_with(sections::SIGN));
        let header = Header::read(&source, sections.next().unwrap_or(lines))?;
        let mut lesson = LessonFile {
            source,
            version,
            header,
            parts: Vec::new(),
            introduction: Note::default(),
            notes: Vec::new(),
            conclusion: Note::default(),
            exercises: Vec::new(),
            inline_files: Vec::new(),
        };
        sections.try_for_each(|section| lesson.add_section(section[0], &section[1..]))?;
        match lesson.parts.first() {
            None => {
                lesson.parts.push(Part { kind: PartKind::Run, offset: 0, note: Note::default() })
            }
            Some(first) if lesson.parts.iter().all(|part| part.kind != PartKind::Run) => {
                return Err(lesson
                    .source
                    .fault(first.offset, "a lesson with parts needs a `== part run`"));
            }
            Some(_) => {}
        }
        Ok(lesson)
    }

    pub fn inline_file(&self, name: &str) -> Option<&InlineFile> {
        self.inline_files.iter().find(|file| file.name == name)
    }
}

impl Source {
    /// `diagnostic`, pointing at the byte `offset`.
    pub fn point(&self, offset: usize, diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.in_text(self.name.clone(), &self.text, offset)
    }

    pub fn fault(&self, offset: usize, message: impl Into<String>) -> Error {
        Error::malformed(self.point(offset, Diagnostic::error(message)))
    }

    pub fn line_of(&self, offset: usize) -> u64 {
        Position::of(&self.text, offset).line
    }
}

impl<'a> Piece<'a> {
    fn is_blank_or_comment(self) -> bool {
        self.text.is_empty() || self.text.trim_start().starts_with('#')
    }

    /// What follows the first `bytes`, without the blanks before it.
    fn after(self, bytes: usize) -> Piece<'a> {
        let text = self.text[bytes..].trim_start();
        Piece { text, offset: self.offset + self.text.len() - text.len() }
    }

    /// The first word, and the rest.
    fn split_word(self) -> (Piece<'a>, Piece<'a>) {
        let whole = self.after(0);
        let end = whole.text.find(char::is_whitespace).unwrap_or(whole.text.len());
        (Piece { text: &whole.text[..end], ..whole }, whole.after(end))
    }

    fn mention(self) -> Mention {
        Mention { text: self.text.to_owned(), offset: self.offset }
    }
}

/// LF, CRLF and a lone CR each end a line.
fn lines_of(text: &str) -> Vec<Piece<'_>> {
    let (mut lines, mut offset) = (Vec::new(), 0);
    for line in text.split_inclusive(['\n', '\r']) {
        if line != "\n" || !text[..offset].ends_with('\r') {
            lines.push(Piece { text: line.trim_end(), offset });
        }
        offset += line.len();
    }
    lines
}

fn read_version(source: &Source, line: Piece) -> Result<u32> {
    let words: Vec<&str> = line.text.split_whitespace().collect();
    let version = match words[..] {
        ["hedgerow", "lesson", version] => version.parse::<u32>().ok(),
        _ => None,
    };
    let message = match version {
        Some(known @ 1..=VERSION) => return Ok(known),
        Some(later @ 1..) => format!(
            "this lesson has format {later}, and this Hedgerow reads up to {VERSION}; a later \
             release will open it"
        ),
        _ => format!("expected `hedgerow lesson {VERSION}` as the first line of a lesson"),
    };
    Err(source.fault(line.offset, message))
}

/// What `word` stands for among the `known` words, in any letter case.
fn one_of<T: Copy>(source: &Source, word: Piece, known: &[(&str, T)]) -> Result<T> {
    let found = known.iter().find(|(name, _)| name.eq_ignore_ascii_case(word.text));
    found.map(|(_, meaning)| *meaning).ok_or_else(|| {
        let names: Vec<&str> = known.iter().map(|(name, _)| *name).collect();
        source.fault(word.offset, format!("expected one of: {}", names.join(", ")))
    })
}
