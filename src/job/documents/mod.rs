//! The documents of a job: finding them, and reading each as often as the job needs.

mod bytes;
mod discover;
mod reader;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::{Error, Limits, Result, returnable_capacity};
use crate::formats::store;
use crate::job::{Progress, Settings};
use crate::xml::encoding::decode;
use bytes::Spool;
pub use discover::{discover, is_document_name};
pub use reader::DocumentReader;

/// One document, or one `.tree` file. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Document {
    name: Arc<str>,
    size: u64,
    origin: Origin,
}

#[derive(Clone, Debug)]
enum Origin {
    File(PathBuf),
    /// Standard input or another pipe.
    Spooled(Spool),
    Text {
        text: Arc<str>,
        folder: PathBuf,
    },
}

impl Document {
    /// A document in memory, in XML or in term notation.
    pub fn from_text(name: &str, text: &str) -> Document {
        Document::from_text_in(Path::new("."), name, text)
    }

    /// The same, for one that may pull in files from under `folder`.
    pub fn from_text_in(folder: &Path, name: &str, text: &str) -> Document {
        let origin = Origin::Text { text: text.into(), folder: folder.to_owned() };
        Document { name: name.into(), size: text.len() as u64, origin }
    }

    /// This document with other text, held in memory. It still finds the files beside it.
    pub fn with_text(&self, text: &str) -> Document {
        let origin = Origin::Text { text: text.into(), folder: self.folder().to_owned() };
        Document { name: self.name.clone(), size: text.len() as u64, origin }
    }

    fn from_file(path: PathBuf, size: u64) -> Document {
        Document { name: path.display().to_string().into(), size, origin: Origin::File(path) }
    }

    fn from_pipe(name: &str, pipe: impl Read) -> Result<Document> {
        let (spool, size) = Spool::of(pipe).map_err(|it| Error::reading(Path::new(name), it))?;
        Ok(Document { name: name.into(), size, origin: Origin::Spooled(spool) })
    }

    /// What messages call it: for a file, its path as the user gave it.
    pub fn name(&self) -> &Arc<str> {
        &self.name
    }

    /// The file that holds it, if one does.
    pub fn path(&self) -> Option<&Path> {
        match &self.origin {
            Origin::File(path) => Some(path),
            Origin::Spooled(_) | Origin::Text { .. } => None,
        }
    }

    /// The bytes that reading it adds to a [`Progress`].
    pub fn size(&self) -> u64 {
        self.size
    }

    /// What a store knows its content by, whether that is compressed or not.
    pub fn fingerprint(&self, settings: &Settings) -> Result<String> {
        let bytes = self.open(&settings.limits, &settings.progress)?;
        store::fingerprint(bytes).map_err(|source| self.unreadable(source))
    }

    /// The whole text, for display. Bytes that spell no character are shown as `�`.
    pub fn text(&self) -> Result<String> {
        if let Origin::Text { text, .. } = &self.origin {
            return Ok(text.to_string());
        }
        let bytes = self.all_bytes(&Limits::default(), &Progress::default())?;
        let lossy = |_| String::from_utf8_lossy(&bytes).into_owned();
        Ok(decode(&bytes, &self.name).map_or_else(lossy, |decoded| decoded.text))
    }

    /// Whether its bytes are packed with gzip.
    pub fn is_compressed(&self) -> bool {
        match &self.origin {
            Origin::File(path) => File::open(path).is_ok_and(bytes::is_gzip),
            Origin::Spooled(spool) => bytes::is_gzip(spool.clone()),
            Origin::Text { .. } => false,
        }
    }

    pub(super) fn folder(&self) -> &Path {
        let folder = match &self.origin {
            Origin::File(path) => path.parent(),
            Origin::Text { folder, .. } => Some(folder.as_path()),
            Origin::Spooled(_) => None,
        };
        folder.filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    /// The document's bytes, unpacked if they are compressed.
    fn open<'a>(&'a self, limits: &Limits, progress: &'a Progress) -> Result<Box<dyn Read + 'a>> {
        match &self.origin {
            Origin::File(path) => {
                File::open(path).and_then(|it| bytes::unpack(it, limits, progress))
            }
            Origin::Spooled(spool) => bytes::unpack(spool.clone(), limits, progress),
            Origin::Text { text, .. } => bytes::unpack(text.as_bytes(), limits, progress),
        }
        .map_err(|source| self.unreadable(source))
    }

    pub(super) fn all_bytes(&self, limits: &Limits, progress: &Progress) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(returnable_capacity(self.size.try_into().unwrap_or(0)));
        self.open(limits, progress)?.read_to_end(&mut bytes).map_err(|it| self.unreadable(it))?;
        Ok(bytes)
    }

    /// At most `length` bytes from the start, unpacked.
    pub(super) fn head(&self, length: usize, limits: &Limits) -> Result<Vec<u8>> {
        let (mut bytes, uncounted) = (Vec::new(), Progress::default());
        let mut start = self.open(limits, &uncounted)?.take(length as u64);
        start.read_to_end(&mut bytes).map_err(|source| self.unreadable(source))?;
        Ok(bytes)
    }

    fn unreadable(&self, source: std::io::Error) -> Error {
        Error::reading(Path::new(&*self.name), source)
    }
}

/// The extension of a file's name in lower case, looking past `.gz`.
fn extension(name: &Path) -> Option<String> {
    let last = name.extension()?.to_str()?.to_ascii_lowercase();
    if last != "gz" {
        return Some(last);
    }
    Some(Path::new(name.file_stem()?).extension()?.to_str()?.to_ascii_lowercase())
}
