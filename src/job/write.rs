//! The one place that writes a user's files.
//!
//! Each file is always wholly old or wholly new, and the files of one [`Batch`] change together or
//! not at all. An input is replaced only on request, and only if it is still as it was read.

mod journal;
mod staged;
#[cfg(all(test, unix))]
mod tests;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::{Serialize, Serializer};

use super::{Report, Verdict};
use crate::base::{Diagnostic, Error, Line, Result, list_of};
use crate::formats::Revision;
use crate::xml::ReadLog;
pub use journal::Journal;
use staged::Staged;

/// A path and the content to give it.
pub type File = (PathBuf, Vec<u8>);

/// What the files of a write are to the job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Results, none of which may be a file that was read.
    Output,
    /// New versions of files that were read.
    InPlace,
}

/// A file that has been written.
#[derive(Clone, Debug, Serialize)]
pub struct Written {
    #[serde(serialize_with = "as_text")]
    pub file: PathBuf,
    /// What the new file does not have of the one that it replaced.
    pub warnings: Vec<Diagnostic>,
}

/// Files that belong together. None changes before [`Batch::commit`].
pub struct Batch<'a> {
    role: Role,
    log: &'a ReadLog,
    files: Vec<Staged>,
}

impl<'a> Batch<'a> {
    /// `log` holds the files that the job has read.
    pub fn new(role: Role, log: &'a ReadLog) -> Batch<'a> {
        Batch { role, log, files: Vec::new() }
    }

    /// Puts the new content of `path` on the disk, beside the file.
    pub fn add(&mut self, path: &Path, bytes: &[u8]) -> Result<()> {
        permit(path, self.role, self.log)?;
        self.files.push(Staged::new(path, bytes)?);
        Ok(())
    }

    /// Puts every file in its place. If one fails, those before it are put back.
    pub fn commit(mut self) -> Result<Vec<Written>> {
        self.keep_old()?;
        self.put_in_place()
    }

    /// The same for files in place, with a [`Journal`] by which a later run can finish it.
    pub fn commit_with_journal(mut self) -> Result<Vec<Written>> {
        if self.files.len() < 2 {
            return self.commit();
        }
        self.keep_old()?;
        let journal = Journal::begin(&self.files)?;
        let outcome = self.put_in_place();
        let ended = journal.end();
        outcome.and_then(|written| ended.map(|()| written))
    }

    fn keep_old(&mut self) -> Result<()> {
        let all_but_last = self.files.len().saturating_sub(1);
        self.files[..all_but_last].iter_mut().try_for_each(Staged::keep_old)
    }

    fn put_in_place(mut self) -> Result<Vec<Written>> {
        // Writing out took time, in which another program may have saved a file.
        self.files.iter().try_for_each(|file| permit(file.path(), self.role, self.log))?;
        for index in 0..self.files.len() {
            if let Err(error) = self.files[index].commit() {
                return Err(roll_back(&mut self.files[..index], error));
            }
        }
        if self.role == Role::InPlace {
            self.files.iter().for_each(|file| self.log.renew(file.path()));
        }
        Ok(self.files.into_iter().map(Staged::into_written).collect())
    }
}

/// Puts the `committed` files back, and adds those that stay changed to `error`.
fn roll_back(committed: &mut [Staged], error: Error) -> Error {
    let mut changed = Vec::new();
    for file in committed {
        if file.restore().is_err() {
            changed.push(file.path().display().to_string());
        }
    }
    if changed.is_empty() {
        return error;
    }
    let changed = list_of(changed, "and");
    Error::usage(format!("{error}; {changed} had been written and could not be put back"))
}

/// Writes all of `files` or none.
pub fn together(files: &[File], role: Role, log: &ReadLog) -> Result<Vec<Written>> {
    let mut batch = Batch::new(role, log);
    files.iter().try_for_each(|(path, bytes)| batch.add(path, bytes))?;
    batch.commit()
}

/// Writes one result, for a caller that has made sure that `path` is no input.
pub fn atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    together(&[(path.to_owned(), bytes.to_owned())], Role::Output, &ReadLog::default()).map(drop)
}

/// The files that make `revision` load from `path`. None of them is one of the `inputs`.
pub fn files_at(revision: &Revision, path: &Path, inputs: &[&Path]) -> Result<Vec<File>> {
    let files = revision.files_at(path)?;
    files.iter().try_for_each(|(path, _)| spare_inputs(path, inputs.iter().copied()))?;
    Ok(files)
}

/// Adds `line` to a record of our own, and returns once it is on the disk.
pub fn append(path: &Path, line: &str) -> Result<()> {
    let append = || {
        let mut file = fs::File::options().create(true).append(true).open(path)?;
        // A line feed before it ends a line that a crash has cut short.
        file.write_all(format!("\n{line}").as_bytes())?;
        file.sync_data()
    };
    append().map_err(|error| Error::writing(path, error))
}

/// Fails as a write to `path` would, as far as can be told without one. For dry runs.
pub fn foresee(path: &Path, role: Role, log: &ReadLog) -> Result<()> {
    permit(path, role, log)?;
    staged::foresee(path)
}

/// Fails if `path` is a file that we do not replace.
pub fn permit(path: &Path, role: Role, log: &ReadLog) -> Result<()> {
    let refuse = |fault: &str, help: &str| {
        let fault = Diagnostic::error(format!("{} {fault}", path.display()));
        Err(Error::refused(fault.with_help(help)))
    };
    match (log.reading_of(path), role) {
        (Some(reading), Role::Output) if reading.existed() => return Err(is_an_input(path)),
        (Some(reading), Role::InPlace) if reading.through_catalog => {
            return refuse(
                "was found through a catalog, so it is not changed in place",
                "other schemas may use it; write the result to a new file",
            );
        }
        (Some(reading), Role::InPlace) if reading.has_changed() => {
            return refuse(
                "has changed since it was read",
                "it is left as it is; read it again, or write the result to another file",
            );
        }
        _ => {}
    }
    if fs::metadata(path).is_ok_and(|file| file.is_file() && file.permissions().readonly()) {
        return refuse("is read-only", "make it writable, or write the result to another file");
    }
    Ok(())
}

/// Refuses an `output` that is one of the `inputs`, under whatever name.
pub fn spare_inputs<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    if inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(is_an_input(output));
    }
    Ok(())
}

pub(super) fn is_an_input(path: &Path) -> Error {
    let clash = Diagnostic::error(format!("{} is one of the inputs", path.display()));
    Error::refused(clash.with_help("an input is overwritten only with --in-place"))
}

/// JSON holds only text, and the name of a file need not be any.
fn as_text<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&path.to_string_lossy())
}

/// A job's report, followed by the files that were written for it.
#[derive(Serialize)]
pub struct WithFiles<'a, R> {
    #[serde(flatten)]
    pub report: &'a R,
    /// A report may have a `written` of its own.
    #[serde(rename = "written_files")]
    pub written: &'a [Written],
}

impl<R: Report> Report for WithFiles<'_, R> {
    fn verdict(&self) -> Verdict {
        self.report.verdict()
    }

    fn lines(&self) -> Vec<Line> {
        let mut lines = self.report.lines();
        for Written { file, warnings } in self.written {
            lines.push(Line::plain(format!("Wrote {}.", file.display())));
            lines.extend(warnings.iter().flat_map(Diagnostic::lines));
        }
        lines
    }
}
