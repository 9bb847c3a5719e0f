//! A lesson with its inputs loaded, ready to be played or printed.

mod built_in;
mod files;
mod fitting;
mod parts;
mod rehearsal;
mod subject;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

pub use built_in::{BuiltIn, Catalogue, LESSONS, SAMPLES};
pub use subject::Subject;

use super::exercise::{Classification, Separation, Task, primed};
use super::handout::Listing;
use super::study::Study;
use super::{Settings, load};
use crate::base::{Diagnostic, Error, Name, Result};
use crate::engine::Algorithm;
use crate::engine::closure::Closure;
use crate::formats::lesson::{AssignmentKind, LessonFile, Mention, Note};
use crate::xml::encoding::read_text;
use files::Files;

/// What an exercise calls the schema that the run makes.
const RESULT: &str = "result";

pub struct Lesson {
    pub file: LessonFile,
    pub subject: Subject,
    /// One for each part of the file; `None` for the run of the subject.
    pub studies: Vec<Option<Study>>,
    pub inputs: Vec<Listing>,
    /// One for each exercise of the file.
    pub tasks: Vec<Task>,
}

impl Lesson {
    /// The built-in lesson with this name, or else the lesson in this file.
    pub fn find(name: &Path, settings: &Settings) -> Result<Lesson> {
        if let Some(built_in) = LESSONS.iter().find(|it| Path::new(it.name) == name) {
            return built_in.load(settings);
        }
        let word = name.to_string_lossy();
        if name.is_file() || word.contains(['.', '/', '\\']) {
            return Lesson::load(name, settings);
        }
        let names: Vec<&str> = LESSONS.iter().map(|it| it.name).collect();
        let help = match similar::get_close_matches(&*word, &names, 1, 0.6).first() {
            Some(near) => format!("did you mean `{near}`?"),
            None => "`hedgerow lesson` lists the lessons".to_owned(),
        };
        let unknown = Diagnostic::error(format!("`{word}` is neither a lesson nor a file"));
        Err(Error::refused(unknown.with_help(help)))
    }

    pub fn load(path: &Path, settings: &Settings) -> Result<Lesson> {
        let file = LessonFile::read(&path.to_string_lossy(), &read_text(path)?.text)?;
        Lesson::new(file, Some(path.parent().unwrap_or(Path::new(""))), settings)
    }

    /// Without a `folder`, the files that are not inline are the embedded samples.
    fn new(file: LessonFile, folder: Option<&Path>, settings: &Settings) -> Result<Lesson> {
        let mut files = Files::new(&file, folder, settings);
        let subject = Subject::load(&file.header, &mut files)?;
        let studies = file
            .parts
            .iter()
            .map(|part| parts::study(part, &subject, &file.source, &mut files, settings));
        let studies = studies.collect::<Result<_>>()?;
        let mut lesson =
            Lesson { file: file.clone(), subject, studies, inputs: Vec::new(), tasks: Vec::new() };
        let tasks = file.exercises.iter().map(|it| lesson.task(&it.kind, &mut files, settings));
        lesson.tasks = tasks.collect::<Result<_>>()?;
        lesson.inputs = files.listings;
        Ok(lesson)
    }

    /// The notes on the step `number` of a part, given the `headline` of each step up to it.
    pub fn note_at(&self, part: usize, number: usize, headline: impl Fn(usize) -> String) -> Note {
        let of_part = self.file.notes.iter().filter(|note| note.part == part);
        let notes = of_part.filter(|note| note.anchor.holds_at(number, &headline));
        Note(notes.flat_map(|step| step.note.0.clone()).collect())
    }

    fn task(&self, kind: &AssignmentKind, files: &mut Files, settings: &Settings) -> Result<Task> {
        let source = &self.file.source;
        let name = |mention: &Mention| Name::new(&primed(&mention.text));
        match kind {
            AssignmentKind::Pair => Ok(Task::Pair),
            AssignmentKind::Rule(non_terminal) => Ok(Task::Rule(non_terminal.as_ref().map(name))),
            AssignmentKind::Recursion(mention) => {
                let closure = self.subject.closed_schema().map(|it| Closure::new(&it.grammar));
                let exercise =
                    closure.and_then(|it| Classification::new(&it.finished(), name(mention)));
                let unknown = || source.fault(mention.offset, "the schema uses no such rule");
                Ok(Task::Recursion(Arc::new(exercise.ok_or_else(unknown)?)))
            }
            AssignmentKind::Separate([accepting, refusing])
            | AssignmentKind::Misfit([accepting, refusing]) => {
                let weak = matches!(kind, AssignmentKind::Misfit(_));
                let mut schema = |mention: &Mention| match mention.text.as_str() {
                    RESULT => {
                        let none = || source.fault(mention.offset, "this run makes no schema");
                        let Listing { name, text } =
                            self.outline(settings)?.result.ok_or_else(none)?;
                        let schema = load::schema_from_text(&name, &text, Path::new(""), settings)?;
                        Ok(("the result".to_owned(), schema))
                    }
                    name => files.schema(mention).map(|schema| (name.to_owned(), schema)),
                };
                let exercise =
                    Separation::new([schema(accepting)?, schema(refusing)?], weak, settings)?;
                let message = "no document was found that the first accepts and the second refuses";
                let exercise = exercise.ok_or_else(|| source.fault(accepting.offset, message))?;
                Ok(Task::Separate(Arc::new(exercise)))
            }
        }
    }
}
