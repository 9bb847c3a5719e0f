//! The files that a job has read, so that a write can spare them or see that they have changed.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

/// The content that a watching log keeps: of one file, and of all together.
const LARGEST_KEPT: u64 = 8 << 20;
const MOST_KEPT: u64 = 64 << 20;

/// Clones share their entries. Of several readings of a file, the first counts.
#[derive(Clone, Debug, Default)]
pub struct ReadLog {
    entries: Arc<Mutex<Entries>>,
    is_watching: bool,
}

#[derive(Debug, Default)]
struct Entries {
    /// By the path as it was given.
    readings: IndexMap<PathBuf, Reading>,
    /// The first of `readings` for each real path. Only a write needs it, so it is made late.
    by_real_path: FxHashMap<PathBuf, usize>,
    indexed: usize,
    /// The folders of the files that came through a catalog, and of the other files.
    catalog_folders: FxHashSet<PathBuf>,
    own_folders: FxHashSet<PathBuf>,
    bytes_kept: u64,
}

/// A file as it was just before it was read.
#[derive(Clone, Debug)]
pub struct Reading {
    pub path: PathBuf,
    /// Whether a catalog led to the file, or to the file that names it.
    pub through_catalog: bool,
    /// Whether it is a catalog itself, whose folder says nothing about the files in it.
    is_catalog: bool,
    /// Kept only by a watching log.
    pub content: Option<Arc<[u8]>>,
    /// `None` if there was no such file.
    stamp: Option<Stamp>,
}

/// What tells one version of a file from the next without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Stamp {
    size: u64,
    modified: Option<SystemTime>,
    inode: u64,
}

impl ReadLog {
    /// A log for a job that stays open. It keeps the content of files, to show what changed.
    pub fn watching() -> ReadLog {
        ReadLog { entries: Arc::default(), is_watching: true }
    }

    /// To be called before `path` is read, so that a change during the reading is seen too.
    pub fn note(&self, path: &Path) {
        self.add(path, false);
    }

    /// As [`ReadLog::note`], for a document that will not be replaced unless the job stays open.
    pub fn note_if_watching(&self, path: &Path) {
        if self.is_watching {
            self.note(path);
        }
    }

    pub(super) fn note_catalog(&self, path: &Path) {
        let mut entries = self.entries();
        if !entries.readings.contains_key(path)
            && let Some(reading) = Reading::of(path, false, self.room(&entries))
        {
            entries.insert(Reading { is_catalog: true, ..reading });
        }
    }

    pub(super) fn note_from_catalog(&self, path: &Path) {
        self.add(path, true);
    }

    /// Notes a file that another file, which is in `folder`, names.
    pub fn note_named_from(&self, folder: &Path, path: &Path) {
        let entries = self.entries();
        let through_catalog =
            entries.catalog_folders.contains(folder) && !entries.own_folders.contains(folder);
        drop(entries);
        self.add(path, through_catalog);
    }

    fn add(&self, path: &Path, through_catalog: bool) {
        let mut entries = self.entries();
        if !entries.readings.contains_key(path)
            && let Some(reading) = Reading::of(path, through_catalog, self.room(&entries))
        {
            entries.insert(reading);
        }
    }

    /// The size from which the content of the next file is not kept.
    fn room(&self, entries: &Entries) -> u64 {
        let left = if self.is_watching { MOST_KEPT.saturating_sub(entries.bytes_kept) } else { 0 };
        left.min(LARGEST_KEPT)
    }

    /// Adds the files of `later` that this log lacks.
    pub fn absorb(&self, later: &ReadLog) {
        let readings = later.readings();
        let mut entries = self.entries();
        for reading in readings {
            if !entries.readings.contains_key(&reading.path) {
                entries.insert(reading);
            }
        }
    }

    /// Takes the file as read again, after we ourselves have replaced it.
    pub fn renew(&self, path: &Path) {
        if !self.is_watching {
            return;
        }
        let real = real_path(path);
        for old in self.entries().readings.values_mut() {
            if real_path(&old.path) == real
                && let Some(new) = Reading::of(&old.path, old.through_catalog, LARGEST_KEPT)
            {
                *old = Reading { is_catalog: old.is_catalog, ..new };
            }
        }
    }

    /// The first reading of the file at `path`, under whatever name.
    pub fn reading_of(&self, path: &Path) -> Option<Reading> {
        let real = real_path(path);
        let entries = &mut *self.entries();
        while let Some((path, _)) = entries.readings.get_index(entries.indexed) {
            entries.by_real_path.entry(real_path(path)).or_insert(entries.indexed);
            entries.indexed += 1;
        }
        let index = *entries.by_real_path.get(&real)?;
        Some(entries.readings[index].clone())
    }

    /// The files that are no longer as they were read, each of them once.
    pub fn changed(&self) -> Vec<Reading> {
        let mut seen = FxHashSet::default();
        let mut readings = self.readings();
        readings.retain(|reading| reading.has_changed() && seen.insert(real_path(&reading.path)));
        readings
    }

    fn readings(&self) -> Vec<Reading> {
        self.entries().readings.values().cloned().collect()
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Entries {
    fn insert(&mut self, reading: Reading) {
        let folder = reading.path.parent().unwrap_or(Path::new("")).to_owned();
        if reading.through_catalog {
            self.catalog_folders.insert(folder);
        } else if !reading.is_catalog {
            self.own_folders.insert(folder);
        }
        self.bytes_kept += reading.content.as_ref().map_or(0, |content| content.len() as u64);
        self.readings.insert(reading.path.clone(), reading);
    }
}

impl Reading {
    /// `None` for a pipe or a device, which can be read only once and is never replaced.
    fn of(path: &Path, through_catalog: bool, room: u64) -> Option<Reading> {
        let metadata = fs::metadata(path).ok();
        if metadata.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return None;
        }
        let stamp = metadata.as_ref().map(Stamp::of);
        let fits = stamp.is_some_and(|stamp| stamp.size < room);
        let content = if fits { fs::read(path).ok().map(Arc::from) } else { None };
        Some(Reading { path: path.to_owned(), through_catalog, is_catalog: false, content, stamp })
    }

    /// A file that was only touched, or saved as it was, has not changed if its content was kept.
    pub fn has_changed(&self) -> bool {
        let stamp = fs::metadata(&self.path).ok().as_ref().map(Stamp::of);
        stamp != self.stamp && (self.content.is_none() || self.content_now() != self.content)
    }

    pub fn existed(&self) -> bool {
        self.stamp.is_some()
    }

    /// What the file holds now, unless it is gone or too large to keep.
    pub fn content_now(&self) -> Option<Arc<[u8]>> {
        Reading::of(&self.path, false, LARGEST_KEPT)?.content
    }
}

impl Stamp {
    fn of(metadata: &fs::Metadata) -> Stamp {
        #[cfg(unix)]
        let inode = std::os::unix::fs::MetadataExt::ino(metadata);
        #[cfg(not(unix))]
        let inode = 0;
        Stamp { size: metadata.len(), modified: metadata.modified().ok(), inode }
    }
}

/// One spelling for all the paths to a file, which need not exist.
pub fn real_path(path: &Path) -> PathBuf {
    let through_folder =
        || Some(Path::new(".").join(path.parent()?).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(through_folder).unwrap_or_else(|| path.to_owned())
}
