//! The record of files that were migrated in place and that the migration could apply to again.
//!
//! Most results tell by themselves that they are done: they fit the new schema and not the old one.
//! For the others, each folder has a file of JSON lines. A line is written before its document is
//! replaced and counts only while the document has that content, so no interruption can falsify it.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::FileText;
use crate::base::{Error, Result};
use crate::formats::store::fingerprint;
use crate::job::write;
use crate::xml::real_path;

const FILE_NAME: &str = ".hedgerow-migrated";
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Entry {
    version: u64,
    /// The fingerprint of the old schema's models, and the operations or rules.
    migration: String,
    file: String,
    /// The fingerprint of the migrated text.
    content: String,
}

/// The fingerprints of the migrated texts, by the name of their file.
type Contents = FxHashMap<String, Vec<String>>;

pub struct Records {
    migration: String,
    /// What each record that has been looked at says about this migration.
    loaded: Mutex<FxHashMap<PathBuf, Arc<Contents>>>,
}

impl Records {
    /// `migration` is a text that tells the migration from all others.
    pub fn new(migration: &str) -> Records {
        Records { migration: fingerprint_of(migration), loaded: Mutex::default() }
    }

    /// Whether any of `files` is as this migration has left it.
    pub fn has_any(&self, files: &[FileText]) -> Result<bool> {
        for file in files {
            let Some((record, name)) = file.document.path().map(record_of) else { continue };
            if let Some(contents) = self.contents(record)?.get(&name)
                && contents.contains(&fingerprint_of(&file.text))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Notes that the file at `path` is about to get `text`, and says in which record.
    pub fn add(&self, path: &Path, text: &str) -> Result<PathBuf> {
        let ((record, file), migration) = (record_of(path), self.migration.clone());
        let entry = Entry { version: VERSION, migration, file, content: fingerprint_of(text) };
        let line =
            serde_json::to_string(&entry).map_err(|error| Error::writing(&record, error.into()))?;
        write::append(&record, &line)?;
        Ok(record)
    }

    fn contents(&self, record: PathBuf) -> Result<Arc<Contents>> {
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(contents) = loaded.get(&record) {
            return Ok(contents.clone());
        }
        let bytes = match fs::read(&record) {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            bytes => bytes.map_err(|error| Error::reading(&record, error))?,
        };
        let mut contents = Contents::default();
        // A line that does not parse was cut short, and its document was then not replaced.
        let lines = bytes.split(|&byte| byte == b'\n');
        for line in lines.filter_map(|line| serde_json::from_slice::<Value>(line).ok()) {
            let entry = Entry::deserialize(line).ok().filter(|entry| entry.version == VERSION);
            let Some(entry) = entry else {
                let record = record.display();
                return Err(Error::usage(format!("{record} is from another version of Hedgerow")));
            };
            if entry.migration == self.migration {
                contents.entry(entry.file).or_default().push(entry.content);
            }
        }
        Ok(loaded.entry(record).or_insert(Arc::new(contents)).clone())
    }
}

/// The record for the file at `path`, and the name that it has there.
fn record_of(path: &Path) -> (PathBuf, String) {
    let path = if path.is_symlink() { real_path(path) } else { path.to_owned() };
    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    (path.with_file_name(FILE_NAME), name)
}

fn fingerprint_of(text: &str) -> String {
    // Reading from memory cannot fail.
    fingerprint(text.as_bytes()).unwrap_or_default()
}
