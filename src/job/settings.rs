//! The options that every job takes, and the means to watch and stop one.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::base::{Error, Limits, Name, Result};
use crate::xml::{ReadLog, Resolver};

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub limits: Limits,
    /// The only element that may be the root.
    pub root: Option<Name>,
    /// OASIS catalogs; if none, those of `XML_CATALOG_FILES`, else the system's.
    pub catalogs: Vec<PathBuf>,
    /// Folders that documents may pull files from, beside their own.
    pub allowed_folders: Vec<PathBuf>,
    /// Old namespaces, each with the new one that it is taken for.
    pub namespace_map: Vec<(String, String)>,
    /// Whether schemas too may pull files only from those folders and through catalogs.
    pub confines_schemas: bool,
    pub progress: Progress,
    /// The files read so far, which every write looks at.
    pub read_log: ReadLog,
}

impl Settings {
    pub(crate) fn resolver(&self) -> Resolver {
        Resolver::new(&self.catalogs, &self.allowed_folders)
            .confining_schemas(self.confines_schemas)
            .noting_in(self.read_log.clone())
    }
}

/// Shared between a job and the front that started it. Clones count together.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Counters>);

#[derive(Debug, Default)]
struct Counters {
    done: AtomicU64,
    total: AtomicU64,
    cancelled: AtomicBool,
}

impl Progress {
    /// Announces `bytes` more of input.
    pub fn expect(&self, bytes: u64) {
        self.0.total.fetch_add(bytes, Relaxed);
    }

    /// Counts `bytes` of input as read, and fails once the job is cancelled.
    pub fn advance(&self, bytes: u64) -> Result<()> {
        self.0.done.fetch_add(bytes, Relaxed);
        self.carry_on()
    }

    /// Fails once the job is cancelled.
    pub fn carry_on(&self) -> Result<()> {
        if self.0.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// Bytes read, and bytes announced.
    pub fn counts(&self) -> (u64, u64) {
        (self.0.done.load(Relaxed), self.0.total.load(Relaxed))
    }
}
