//! The sections of a lesson: notes, exercises and inline files.

use super::note::words_of;
use super::{
    Anchor, Assignment, AssignmentKind, InlineFile, LessonFile, Mention, Method, Note, Part,
    PartKind, Piece, StepNote, one_of,
};
use crate::base::Result;

/// What a section's first line starts with.
pub const SIGN: &str = "==";

#[derive(Clone, Copy)]
enum Section {
    Start,
    Step,
    First,
    Every,
    End,
    Exercise,
    Part,
    File,
}

const SECTIONS: [(&str, Section); 8] = [
    ("start", Section::Start),
    ("step", Section::Step),
    ("first", Section::First),
    ("every", Section::Every),
    ("end", Section::End),
    ("exercise", Section::Exercise),
    ("part", Section::Part),
    ("file", Section::File),
];

#[derive(Clone, Copy)]
enum Kind {
    Pair,
    Rule,
    Recursion,
    Separate,
    Misfit,
}

const KINDS: [(&str, Kind); 5] = [
    ("pair", Kind::Pair),
    ("rule", Kind::Rule),
    ("recursion", Kind::Recursion),
    ("separate", Kind::Separate),
    ("misfit", Kind::Misfit),
];

#[derive(Clone, Copy)]
enum PartWord {
    Run,
    Proof,
    Inside,
    Embed,
}

const PARTS: [(&str, PartWord); 4] = [
    ("run", PartWord::Run),
    ("proof", PartWord::Proof),
    ("inside", PartWord::Inside),
    ("embed", PartWord::Embed),
];

impl LessonFile {
    pub(super) fn add_section(&mut self, heading: Piece, body: &[Piece]) -> Result<()> {
        let (word, rest) = heading.after(SIGN.len()).split_word();
        let (note, offset) = (Note::read(body, self.version), word.offset);
        let part = self.parts.len().saturating_sub(1);
        match one_of(&self.source, word, &SECTIONS)? {
            Section::Start | Section::End if !rest.text.is_empty() => {
                return Err(self.source.fault(rest.offset, "expected the note on the next line"));
            }
            Section::Start => self.introduction.append(&note),
            Section::End => self.conclusion.append(&note),
            Section::Exercise => {
                self.exercises.push(Assignment { part, kind: self.assignment(rest)?, offset, note })
            }
            Section::Part if self.version == 1 => {
                return Err(self
                    .source
                    .fault(offset, "parts need `hedgerow lesson 2` as the first line"));
            }
            Section::Part => self.parts.push(Part { kind: self.part(rest)?, offset, note }),
            Section::File => self.add_file(rest, body)?,
            section => self.notes.push(StepNote {
                part,
                anchor: self.anchor(section, rest)?,
                offset,
                note,
            }),
        }
        Ok(())
    }

    fn anchor(&self, section: Section, rest: Piece) -> Result<Anchor> {
        let words = words_of(rest.text);
        let expected = match (section, rest.text.parse()) {
            (Section::Step, Ok(number @ 1..)) => return Ok(Anchor::Step(number)),
            (Section::Step, _) => "expected a step's number; `first` and `every` take words",
            _ if words.is_empty() => "expected words from a step's headline, such as `merge`",
            (Section::First, _) => return Ok(Anchor::First(words)),
            _ => return Ok(Anchor::Every(words)),
        };
        Err(self.source.fault(rest.offset, expected))
    }

    fn part(&self, heading: Piece) -> Result<PartKind> {
        let (word, rest) = heading.split_word();
        let has_run = self.parts.iter().any(|part| part.kind == PartKind::Run);
        let expected =
            match (one_of(&self.source, word, &PARTS)?, self.header.method, rest.text.is_empty()) {
                (PartWord::Run, _, true) if !has_run => return Ok(PartKind::Run),
                (PartWord::Proof, Method::Least, false) => {
                    return Ok(PartKind::Proof(rest.mention()));
                }
                (PartWord::Inside, Method::Search | Method::Weak, false) => {
                    return Ok(PartKind::Inside(self.anchor(Section::First, rest)?));
                }
                (PartWord::Embed, Method::Weak, false) => {
                    return Ok(PartKind::Embed(rest.mention()));
                }
                (PartWord::Run, ..) => "expected `run` alone, and only once",
                (PartWord::Proof, ..) => "expected `proof TREE`, in a lesson on `least`",
                (PartWord::Inside, ..) => {
                    "expected `inside WORDS`, in a lesson on `search` or `weak`"
                }
                (PartWord::Embed, ..) => "expected `embed DOCUMENT`, in a lesson on `weak`",
            };
        Err(self.source.fault(word.offset, expected))
    }

    fn assignment(&self, heading: Piece) -> Result<AssignmentKind> {
        let (word, mut rest) = heading.split_word();
        let mut names = Vec::new();
        while !rest.text.is_empty() {
            let name;
            (name, rest) = rest.split_word();
            names.push(name.mention());
        }
        let expected = match (one_of(&self.source, word, &KINDS)?, self.header.method, &names[..]) {
            (Kind::Pair, Method::Least, []) => return Ok(AssignmentKind::Pair),
            (Kind::Rule, Method::Least, [] | [_]) => return Ok(AssignmentKind::Rule(names.pop())),
            (Kind::Recursion, Method::Closure | Method::Weak, [name]) => {
                return Ok(AssignmentKind::Recursion(name.clone()));
            }
            (Kind::Separate, _, [one, other]) => {
                return Ok(AssignmentKind::Separate([one.clone(), other.clone()]));
            }
            (Kind::Misfit, _, [one, other]) => {
                return Ok(AssignmentKind::Misfit([one.clone(), other.clone()]));
            }
            (Kind::Misfit, ..) => "expected `misfit ACCEPTING REFUSING`, with two schemas",
            (Kind::Pair, ..) => "expected `pair` alone, in a lesson on `least`",
            (Kind::Rule, ..) => "expected `rule` or `rule NAME`, in a lesson on `least`",
            (Kind::Recursion, ..) => {
                "expected `recursion NAME`, in a lesson on `closure` or `weak`"
            }
            (Kind::Separate, ..) => "expected `separate ACCEPTING REFUSING`, with two schemas",
        };
        Err(self.source.fault(word.offset, expected))
    }

    fn add_file(&mut self, name: Piece, body: &[Piece]) -> Result<()> {
        if name.text.is_empty() || name.text.contains(['/', '\\']) {
            return Err(self.source.fault(name.offset, "expected a file's name, with no folder"));
        }
        if self.inline_file(name.text).is_some() {
            return Err(self.source.fault(name.offset, "the lesson holds this file already"));
        }
        // An XML declaration must come first, so the blank lines around the text are not part of it.
        let first = body.iter().position(|line| !line.text.is_empty());
        let last = body.iter().rposition(|line| !line.text.is_empty());
        let Some((first, last)) = first.zip(last) else {
            return Err(self.source.fault(name.offset, "expected the file's text below this line"));
        };
        let text = body[first..=last].iter().flat_map(|line| [line.text, "\n"]).collect();
        let content = Mention { text, offset: body[first].offset };
        self.inline_files.push(InlineFile { name: name.text.to_owned(), content });
        Ok(())
    }
}
