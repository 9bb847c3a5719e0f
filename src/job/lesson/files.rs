//! The files that a lesson names: inline, beside it, or among the embedded samples.

use std::path::{Path, PathBuf};

use super::built_in::sample_files;
use crate::base::{Diagnostic, Error, Result};
use crate::formats::Schema;
use crate::formats::lesson::{LessonFile, Mention};
use crate::formats::script::Script;
use crate::job::documents::{Document, discover};
use crate::job::handout::Listing;
use crate::job::{Settings, load};
use crate::xml::encoding::Decoded;

/// How much of the inputs a handout shows: documents of a folder, and the lines and bytes of a file.
const MOST_DOCUMENTS: usize = 8;
const MOST_LINES: usize = 60;
const LARGEST_LISTED: u64 = 100_000;

pub struct Files<'a> {
    lesson: &'a LessonFile,
    folder: Option<&'a Path>,
    /// These keep a schema's modules within the same bounds as the files that the lesson names.
    settings: Settings,
    /// The files read so far.
    pub listings: Vec<Listing>,
}

impl<'a> Files<'a> {
    pub fn new(lesson: &'a LessonFile, folder: Option<&'a Path>, settings: &Settings) -> Files<'a> {
        let mut settings = Settings { confines_schemas: true, ..settings.clone() };
        settings.allowed_folders.extend(folder.map(|folder| Path::new(".").join(folder)));
        Files { lesson, folder, settings, listings: Vec::new() }
    }

    pub fn schema(&mut self, mention: &Mention) -> Result<Schema> {
        let schema = match self.held(mention).first() {
            Some((name, text)) => load::schema_from_text(name, text, self.place(), &self.settings),
            None => load::schema(&self.path(mention)?, &self.settings),
        };
        let schema = schema.map_err(|error| self.relocated(error, mention))?;
        self.list(&mention.text, &schema.main_file().text);
        Ok(schema)
    }

    pub fn script(&mut self, mention: &Mention) -> Result<Script> {
        let limits = &self.settings.limits;
        let script = match self.held(mention).first() {
            Some((name, text)) => {
                let file = Decoded { text: (*text).to_owned(), encoding: Default::default() };
                Script::read(&self.place().join(name), file, limits)
            }
            None => Script::load(&self.path(mention)?, limits),
        };
        let script = script.map_err(|error| self.relocated(error, mention))?;
        self.list(&mention.text, &script.file.text);
        Ok(script)
    }

    pub fn documents(&mut self, mentions: &[Mention]) -> Result<Vec<Document>> {
        let mut all = Vec::new();
        for mention in mentions {
            let held = |&(name, text)| Document::from_text_in(self.place(), name, text);
            let mut documents: Vec<Document> = self.held(mention).iter().map(held).collect();
            if documents.is_empty() {
                documents = discover(&[self.path(mention)?])?;
            }
            for path in documents.iter().filter_map(Document::path) {
                self.admit(path, mention)?;
            }
            for document in
                documents.iter().filter(|it| it.size() < LARGEST_LISTED).take(MOST_DOCUMENTS)
            {
                let name = Path::new(&**document.name());
                let name = name.strip_prefix(self.place()).unwrap_or(name);
                self.list(&name.to_string_lossy(), &document.text()?);
            }
            all.extend(documents);
        }
        Ok(all)
    }

    /// The folder in which files that are held in memory would stand.
    fn place(&self) -> &'a Path {
        self.folder.unwrap_or(Path::new(""))
    }

    /// The names and texts that `mention` stands for, if they are in memory.
    fn held(&self, mention: &Mention) -> Vec<(&'a str, &'a str)> {
        match (self.lesson.inline_file(&mention.text), self.folder) {
            (Some(file), _) => vec![(&file.name, &file.content.text)],
            (None, None) => sample_files(&mention.text),
            (None, Some(_)) => Vec::new(),
        }
    }

    fn path(&self, mention: &Mention) -> Result<PathBuf> {
        let path = self.place().join(&mention.text);
        self.admit(&path, mention)?;
        // Alone, `-` would mean standard input.
        Ok(if path == Path::new("-") { Path::new(".").join(path) } else { path })
    }

    /// Links are followed first, so that none leads out of an allowed folder.
    fn admit(&self, path: &Path, mention: &Mention) -> Result<()> {
        let mut allowed = self.settings.allowed_folders.iter().flat_map(|it| it.canonicalize());
        let refusal = match path.canonicalize() {
            Ok(real) if allowed.any(|folder| real.starts_with(folder)) => return Ok(()),
            Ok(_) => {
                Diagnostic::error(format!("{} is outside the lesson's folder", path.display()))
                    .with_help("if you trust the lesson, name that folder with --allow-dir")
            }
            Err(reason) => Diagnostic::error(format!("cannot read {}: {reason}", path.display()))
                .with_help("put it beside the lesson, or into a `== file NAME` section"),
        };
        Err(Error::refused(self.lesson.source.point(mention.offset, refusal)))
    }

    /// An error in an inline file, moved to its line in the lesson.
    fn relocated(&self, mut error: Error, mention: &Mention) -> Error {
        let source = &self.lesson.source;
        if let Error::Malformed(fault) | Error::Refused(fault) | Error::Undecided(fault) =
            &mut error
            && let Some(file) = self.lesson.inline_file(&mention.text)
            && let Some(location) = &mut fault.location
            && Path::new(&*location.file) == self.place().join(&file.name)
        {
            location.file = source.name.clone();
            location.position.line += source.line_of(file.content.offset) - 1;
        }
        error
    }

    fn list(&mut self, name: &str, text: &str) {
        if self.listings.iter().all(|listing| listing.name != name) {
            let mut lines = text.lines();
            let mut text: Vec<&str> = lines.by_ref().take(MOST_LINES).collect();
            text.extend(lines.next().map(|_| "…"));
            self.listings.push(Listing { name: name.to_owned(), text: text.join("\n") });
        }
    }
}
