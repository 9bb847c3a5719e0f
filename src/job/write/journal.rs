//! Finishing a batch that a kill or a crash cut off between two of its files.
//!
//! While the files are put in place, a journal beside the first of them lists their new contents,
//! which are complete on the disk by then.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::staged::{PREFIX, Staged};
use super::{Written, atomically};
use crate::base::{Diagnostic, Error, Result};
use crate::formats::store::fingerprint;
use crate::xml::real_path;

const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Content {
    version: u64,
    files: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    target: OsString,
    /// The fingerprint of the old content.
    old: String,
    /// The names of the new content and of the old one's second name, which are beside the target.
    staged: String,
    kept: Option<String>,
}

/// The journal of a batch that is not finished.
pub struct Journal {
    path: PathBuf,
    files: Vec<Entry>,
}

impl Journal {
    pub(super) fn begin(files: &[Staged]) -> Result<Journal> {
        let name =
            |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let mut entries = Vec::new();
        for file in files {
            let (staged, kept) = file.temporary_files();
            let target = real_path(file.path());
            let (staged, kept) = (staged.map(name).unwrap_or_default(), kept.map(name));
            entries.push(Entry {
                old: fingerprint_of(&target)?,
                target: target.into(),
                staged,
                kept,
            });
        }
        let path = journal_of(files[0].path());
        let content = Content { version: VERSION, files: entries };
        let bytes =
            serde_json::to_vec(&content).map_err(|error| Error::writing(&path, error.into()))?;
        atomically(&path, &bytes)?;
        Ok(Journal { path, files: content.files })
    }

    pub(super) fn end(self) -> Result<()> {
        fs::remove_file(&self.path).map_err(|error| Error::writing(&self.path, error))
    }

    /// The journals that were left among `files`. None reaches beyond them.
    pub fn left_among(files: &[&Path]) -> Result<Vec<Journal>> {
        let mut journals = Vec::new();
        for path in files.iter().map(|file| journal_of(file)).filter(|path| path.exists()) {
            let bytes = fs::read(&path).map_err(|error| Error::reading(&path, error))?;
            let journal = match serde_json::from_slice(&bytes) {
                Ok(Content { version: VERSION, files }) if files.iter().all(Entry::is_ours) => {
                    Journal { path, files }
                }
                _ => {
                    return Err(Error::usage(format!(
                        "{} is damaged, or from another version of Hedgerow",
                        path.display()
                    )));
                }
            };
            let given: FxHashSet<PathBuf> = files.iter().map(|file| real_path(file)).collect();
            if let Some(other) = journal.files.iter().find(|file| !given.contains(file.target())) {
                let help = format!("name {} among the documents too", other.target.display());
                return Err(journal.obstacle(&help));
            }
            journals.push(journal);
        }
        Ok(journals)
    }

    /// The error for a job that meets this journal and cannot finish it.
    pub fn obstacle(&self, help: &str) -> Error {
        let fault = format!(
            "an interrupted run has written only some of the files in {}",
            self.path.display()
        );
        Error::refused(Diagnostic::error(fault).with_help(help))
    }

    /// Puts the remaining files in place, unless one of them has changed since.
    pub fn finish(self) -> Result<Vec<Written>> {
        let remaining: Vec<&Entry> =
            self.files.iter().filter(|file| file.beside(&file.staged).is_file()).collect();
        for file in &remaining {
            if fingerprint_of(file.target())? != file.old {
                let help = format!(
                    "{} has changed since; its migrated text is in {} beside it. Merge the two, and delete that file",
                    file.target.display(),
                    file.staged
                );
                return Err(self.obstacle(&help));
            }
        }
        let mut written = Vec::new();
        for file in remaining {
            fs::rename(file.beside(&file.staged), file.target())
                .map_err(|error| Error::writing(file.target(), error))?;
            written.push(Written { file: file.target().to_owned(), warnings: Vec::new() });
        }
        for file in &self.files {
            // It is only litter, and may be gone already.
            let _ = file.kept.as_ref().map(|kept| fs::remove_file(file.beside(kept)));
        }
        self.end().map(|()| written)
    }
}

impl Entry {
    fn target(&self) -> &Path {
        Path::new(&self.target)
    }

    fn beside(&self, name: &str) -> PathBuf {
        self.target().with_file_name(name)
    }

    /// A journal is input too, and must name no files but our temporary ones.
    fn is_ours(&self) -> bool {
        let mut names = self.kept.iter().chain([&self.staged]);
        names.all(|name| name.starts_with(PREFIX) && !name.contains(std::path::is_separator))
    }
}

fn journal_of(first: &Path) -> PathBuf {
    let first = if first.is_symlink() { real_path(first) } else { first.to_owned() };
    // The name itself may be too long to add to.
    let name = fingerprint(first.file_name().unwrap_or_default().as_encoded_bytes());
    first.with_file_name(format!("{PREFIX}{}.journal", name.unwrap_or_default()))
}

fn fingerprint_of(path: &Path) -> Result<String> {
    fs::File::open(path).and_then(fingerprint).map_err(|error| Error::reading(path, error))
}
