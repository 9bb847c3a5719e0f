//! A document with the files that it pulls in as entities: rewritten as one text, then parted again.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::input::{FileText, Reader};
use crate::base::{Name, Result};
use crate::document::{Rewritten, TokenKind};
use crate::grammar::{DocumentSink, GivenAttribute, Place, TextKind};
use crate::xml::real_path;

const SPACE: [char; 4] = [' ', '\t', '\r', '\n'];

/// Most documents are a book of one file. Cloning shares the texts.
#[derive(Clone)]
pub struct Book {
    /// The document, and then its chapters.
    pub files: Vec<FileText>,
    /// For each file, whether it has been changed.
    pub changed: Vec<bool>,
    /// The document's text, with the inlined chapters in place of their references.
    pub text: Arc<String>,
    /// What `text` consists of, each part with its offset.
    parts: Vec<(usize, Part)>,
}

#[derive(Clone)]
enum Part {
    /// These bytes of the file with this index.
    Text(usize, Range<usize>),
    /// The body of `file` starts, in place of the `reference` in the file around it.
    Enter {
        file: usize,
        reference: Range<usize>,
    },
    Leave,
}

/// Listens for the files that a document pulls in.
#[derive(Default)]
pub struct Inclusions {
    /// At any depth.
    pub files: FxHashMap<Name, PathBuf>,
    /// The comments, processing instructions and entity references in the document's own text.
    markup: Vec<Range<usize>>,
}

impl Book {
    pub fn new(files: Vec<FileText>) -> Book {
        let text = files[0].text.clone();
        let parts = vec![(0, Part::Text(0, 0..text.len()))];
        Book { changed: vec![false; files.len()], files, text, parts }
    }

    /// The file in which the byte at `offset` of the text is, and its offset there.
    pub fn locate(&self, offset: usize) -> (usize, usize) {
        let before = &self.parts[..self.parts.partition_point(|(start, _)| *start <= offset)];
        let found = before.iter().rev().find_map(|(start, part)| match part {
            Part::Text(file, bytes) => Some((*file, bytes.start + offset - start)),
            Part::Enter { .. } | Part::Leave => None,
        });
        found.unwrap_or_default()
    }

    /// Puts each chapter in place of its references, and then the chapters that those pull in.
    pub fn with_chapters_inlined(mut self, reader: &Reader) -> Result<Book> {
        let paths = self.files.iter().map(|file| file.document.path().map(real_path));
        let indices: FxHashMap<_, usize> = paths.zip(0..).skip(1).collect();
        // Chapters nest no deeper than there are files, since none can hold itself.
        for _ in 0..self.files.len() {
            let mut inclusions = Inclusions::default();
            reader.read(&self.files[0].document, &self.text, &mut inclusions)?;
            let chapter_at = |reference: Range<usize>| {
                let name =
                    Name::new(self.text[reference.clone()].strip_prefix('&')?.strip_suffix(';')?);
                let file = *indices.get(&Some(real_path(inclusions.files.get(&name)?)))?;
                (!body(&self.files[file].text).is_empty()).then_some((reference, file))
            };
            let found: Vec<_> = inclusions.markup.iter().cloned().filter_map(chapter_at).collect();
            if found.is_empty() {
                break;
            }
            self.inline(found);
        }
        Ok(self)
    }

    /// `chapters` has the references in the order of the text, each with its file.
    fn inline(&mut self, chapters: Vec<(Range<usize>, usize)>) {
        let (mut chapters, mut parts) = (chapters.into_iter().peekable(), Vec::new());
        for (start, part) in std::mem::take(&mut self.parts) {
            let Part::Text(own, bytes) = part else {
                parts.push(part);
                continue;
            };
            let mut copied = bytes.start;
            let in_file = |offset: usize| bytes.start + offset - start;
            while let Some((at, file)) = chapters.next_if(|(at, _)| at.end <= start + bytes.len()) {
                let reference = in_file(at.start)..in_file(at.end);
                parts.push(Part::Text(own, copied..reference.start));
                copied = reference.end;
                let body = Part::Text(file, body(&self.files[file].text));
                parts.extend([Part::Enter { file, reference }, body, Part::Leave]);
            }
            parts.push(Part::Text(own, copied..bytes.end));
        }
        let mut text = String::new();
        for part in parts {
            let start = text.len();
            if let Part::Text(file, bytes) = &part {
                text += &self.files[*file].text[bytes.clone()];
            }
            self.parts.push((start, part));
        }
        self.text = Arc::new(text);
    }

    /// The book as `finished` has left it. The error is the offset of a chapter that can no longer
    /// be parted from the rest, or that comes out in two ways.
    pub fn after(&self, finished: &Rewritten) -> Result<Book, usize> {
        if let [only] = &self.files[..] {
            let file = FileText { text: finished.source.text.clone(), ..only.clone() };
            return Ok(Book { changed: vec![finished.is_changed()], ..Book::new(vec![file]) });
        }
        let borders = self.borders(finished)?;
        let text = finished.source.text.clone();
        let mut new = Book { text: text.clone(), parts: Vec::new(), ..self.clone() };
        let mut results: Vec<Option<String>> = vec![None; self.files.len()];
        // The file that is being written, the files around it, and the old offset of each.
        let (mut current, mut around) = ((0, String::new(), 0), Vec::new());
        let mut copied = 0;
        for Border { old, new: offset, part } in borders {
            let (file, written, _) = &mut current;
            new.parts
                .push((copied, Part::Text(*file, written.len()..written.len() + offset - copied)));
            *written += &text[copied..offset];
            copied = offset;
            let old_text = &self.files[*file].text;
            if let Part::Enter { file, reference } = part {
                *written += &old_text[reference];
                let chapter = &self.files[file].text;
                let head = chapter[..body(chapter).start].to_owned();
                around.push(std::mem::replace(&mut current, (file, head, old)));
            } else if let Some(outer) = around.pop() {
                *written += &old_text[body(old_text).end..];
                let (file, written, start) = std::mem::replace(&mut current, outer);
                if *results[file].get_or_insert_with(|| written.clone()) != written {
                    return Err(start);
                }
            }
        }
        let (_, written, _) = current;
        new.parts.push((copied, Part::Text(0, written.len()..written.len() + text.len() - copied)));
        results[0] = Some(written + &text[copied..]);
        for (index, result) in results.into_iter().enumerate() {
            if let Some(result) = result.filter(|result| *result != *self.files[index].text) {
                (new.files[index].text, new.changed[index]) = (Arc::new(result), true);
            }
        }
        Ok(new)
    }

    /// Where each chapter starts and ends in the result. What was put in at a border is outside.
    fn borders(&self, finished: &Rewritten) -> Result<Vec<Border>, usize> {
        let (mut forwards, mut borders) = (finished.forwards(), Vec::new());
        for (old, part) in self.parts.iter().cloned() {
            let new = match part {
                Part::Text(..) => continue,
                Part::Enter { .. } => forwards(old).map_err(|_| old)?,
                Part::Leave => forwards(old - 1).map_err(|_| old - 1)? + 1,
            };
            borders.push(Border { old, new, part });
        }
        // An element that starts in an entity must end in it.
        let result = &finished.source;
        let (mut tokens, mut depth) = (result.tokens().peekable(), 0usize);
        let mut entered: Vec<(usize, usize)> = Vec::new();
        for border in &borders {
            while let Some(token) = tokens.next_if(|token| token.span.start < border.new) {
                depth += usize::from(token.kind == TokenKind::Start);
                depth -= usize::from(token.kind == TokenKind::End);
                if let Some(&(_, start)) = entered.last().filter(|(outside, _)| depth < *outside) {
                    return Err(start);
                }
            }
            if matches!(border.part, Part::Enter { .. }) {
                entered.push((depth, border.old));
            } else if let Some((_, start)) = entered.pop().filter(|(outside, _)| depth != *outside)
            {
                return Err(start);
            }
        }
        Ok(borders)
    }
}

/// The start or the end of a chapter, with its offsets before and after a rewriting.
struct Border {
    old: usize,
    new: usize,
    part: Part,
}

/// A chapter's text without its text declaration, and without the white space around its tags, so
/// that a wrapper around the whole chapter goes into the file that pulls it in.
fn body(text: &str) -> Range<usize> {
    let is_declared = text.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(SPACE));
    let content = match text.split_once("?>") {
        Some((_, content)) if is_declared => content,
        _ => text,
    };
    let content = content.trim_start_matches(SPACE);
    let start = text.len() - content.len();
    start..start + content.trim_end_matches(SPACE).len()
}

impl DocumentSink for Inclusions {
    fn start(&mut self, _: Name, _: &[GivenAttribute<'_>], _: &dyn Place) {}

    fn text(&mut self, _: &str, _: TextKind, _: &dyn Place) {}

    fn other_markup(&mut self, place: &dyn Place) {
        self.markup.extend(place.span().map(|span| span.start as usize..span.end as usize));
    }

    fn entity_file(&mut self, name: Name, path: &Path) {
        self.files.entry(name).or_insert_with(|| path.to_owned());
    }

    fn end(&mut self, _: &dyn Place) {}
}
