//! The folder in which `drift` keeps its state. `docs/drift.md` gives the layout.
//!
//! Objects are named by their checksum and never change. The manifest lists them, and replacing it
//! is the one moment at which the store changes: a kill leaves the old state or the new.

mod entries;
mod manifest;

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

pub use entries::{Arrival, StoredRecord, Unclassified};
pub use manifest::{DtdEntry, Log, Manifest, Object, Period};

use crate::base::{Diagnostic, Error, Result};

const MANIFEST: &str = "manifest";
const LOCK: &str = "lock";
const OBJECTS: &str = "objects";
/// What is being written, until it is complete and takes its name.
const INCOMING: &str = "incoming";

/// The objects of a log are joined while they are small, which keeps their number down.
const LARGEST_JOINED: u64 = 1 << 20;
/// How often a reader starts again because a writer has moved on.
const ATTEMPTS: usize = 5;

/// One state of a store.
pub struct Store {
    folder: PathBuf,
    pub manifest: Manifest,
}

/// A store that no other process can write to. The system frees the lock however the process ends.
pub struct Writer {
    pub store: Store,
    _lock: File,
}

impl Store {
    /// Passes `read` a consistent state without holding up a writer.
    pub fn read<T>(folder: &Path, read: impl Fn(&Store) -> Result<T>) -> Result<T> {
        let mut attempt = 1;
        loop {
            let before = fs::read(folder.join(MANIFEST)).ok();
            let outcome = Store::open(folder).and_then(|store| read(&store));
            if outcome.is_ok()
                || attempt == ATTEMPTS
                || fs::read(folder.join(MANIFEST)).ok() == before
            {
                return outcome;
            }
            attempt += 1;
        }
    }

    fn open(folder: &Path) -> Result<Store> {
        let store = Store { folder: folder.to_owned(), manifest: read_manifest(folder)? };
        if store.manifest.dtds.is_empty() {
            let fault = format!("`drift init` did not finish making {}", folder.display());
            return Err(refusal(fault, "run it again"));
        }
        for object in store.manifest.objects() {
            match fs::metadata(store.path_of(object)) {
                Ok(file) if file.len() == object.bytes => {}
                Ok(_) => return Err(store.damaged(object, "has the wrong length")),
                Err(error) => return Err(store.unreadable(object, error)),
            }
        }
        Ok(store)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Checks every object against its checksum.
    pub fn verify(&self) -> Result<()> {
        self.manifest.objects().try_for_each(|object| self.get(object).map(drop))
    }

    pub fn get(&self, object: &Object) -> Result<Vec<u8>> {
        let bytes = fs::read(self.path_of(object)).map_err(|it| self.unreadable(object, it))?;
        if checksum(&bytes) != object.sha256 {
            return Err(self.damaged(object, "does not match its checksum"));
        }
        Ok(bytes)
    }

    /// Passes each entry of a log to `take`, which returns `None` for one that makes no sense.
    pub fn each<T: DeserializeOwned>(
        &self,
        log: &Log,
        mut take: impl FnMut(T) -> Option<()>,
    ) -> Result<()> {
        for object in log {
            for entry in serde_json::Deserializer::from_slice(&self.get(object)?).into_iter() {
                let taken = entry.ok().and_then(&mut take);
                taken.ok_or_else(|| self.damaged(object, "has an entry that cannot be read"))?;
            }
        }
        Ok(())
    }

    pub fn entries<T: DeserializeOwned, C: Default + Extend<T>>(&self, log: &Log) -> Result<C> {
        let mut entries = C::default();
        let keep = |entry| {
            entries.extend([entry]);
            Some(())
        };
        self.each(log, keep).map(|()| entries)
    }

    fn path_of(&self, object: &Object) -> PathBuf {
        self.folder.join(OBJECTS).join(&object.sha256)
    }

    fn unreadable(&self, object: &Object, error: io::Error) -> Error {
        match error.kind() {
            ErrorKind::NotFound => self.damaged(object, "is missing"),
            _ => Error::reading(&self.path_of(object), error),
        }
    }

    fn damaged(&self, object: &Object, how: &str) -> Error {
        damaged(&self.folder, &format!("{OBJECTS}/{} {how}", object.sha256))
    }
}

impl Writer {
    /// Takes a folder that is new or empty, or that an interrupted `create` left.
    pub fn create(folder: &Path) -> Result<Writer> {
        fs::create_dir_all(folder).map_err(|error| Error::writing(folder, error))?;
        require_vacant(folder)?;
        let _lock = lock(folder)?;
        require_vacant(folder)?;
        let store = Store { folder: folder.to_owned(), manifest: Manifest::default() };
        let writer = Writer { store, _lock };
        // With a manifest there first, objects without one always mean damage.
        writer.place(&folder.join(MANIFEST), &writer.store.manifest.to_bytes()?)?;
        fs::create_dir_all(folder.join(OBJECTS)).map_err(|error| Error::writing(folder, error))?;
        Ok(writer)
    }

    pub fn open(folder: &Path) -> Result<Writer> {
        // A folder that is no store is not given a lock file.
        read_manifest(folder)?;
        let _lock = lock(folder)?;
        Ok(Writer { store: Store::open(folder)?, _lock })
    }

    pub fn put(&self, bytes: &[u8]) -> Result<Object> {
        let object = Object { sha256: checksum(bytes), bytes: bytes.len() as u64 };
        self.place(&self.store.path_of(&object), bytes)?;
        Ok(object)
    }

    /// Adds entries to a log. Only its small last objects are written again.
    pub fn append(&self, log: &mut Log, entries: impl IntoIterator<Item: Serialize>) -> Result<()> {
        let mut bytes = Vec::new();
        for entry in entries {
            serde_json::to_writer(&mut bytes, &entry).map_err(|it| Error::usage(it.to_string()))?;
            bytes.push(b'\n');
        }
        if bytes.is_empty() {
            return Ok(());
        }
        while let Some(last) =
            log.pop_if(|it| it.bytes <= LARGEST_JOINED.min(2 * bytes.len() as u64))
        {
            bytes = [self.store.get(&last)?, bytes].concat();
        }
        log.push(self.put(&bytes)?);
        Ok(())
    }

    /// Makes `manifest` the state of the store.
    pub fn commit(&mut self, manifest: Manifest) -> Result<()> {
        let folder = &self.store.folder;
        sync_folder(&folder.join(OBJECTS));
        self.place(&folder.join(MANIFEST), &manifest.to_bytes()?)?;
        sync_folder(folder);
        self.store.manifest = manifest;
        self.sweep();
        Ok(())
    }

    /// Removes the objects that no manifest will name again. Any that stay only take up room.
    fn sweep(&self) {
        let named: BTreeSet<&str> = self.store.manifest.objects().map(|it| &*it.sha256).collect();
        let is_spare = |name: &str| manifest::is_checksum(name) && !named.contains(name);
        for file in fs::read_dir(self.store.folder.join(OBJECTS)).into_iter().flatten().flatten() {
            if file.file_name().to_str().is_some_and(is_spare) {
                fs::remove_file(file.path()).ok();
            }
        }
    }

    fn place(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        let incoming = self.store.folder.join(INCOMING);
        let write = || {
            let mut file = File::create(&incoming)?;
            file.write_all(bytes)?;
            file.sync_all()?;
            fs::rename(&incoming, path)
        };
        write().map_err(|error| Error::writing(path, error))
    }
}

/// SHA-256, in hexadecimal.
pub fn checksum(bytes: &[u8]) -> String {
    hexadecimal(&Sha256::digest(bytes))
}

/// What tells a document from all others: the first half of the SHA-256 of its bytes.
pub fn fingerprint(mut document: impl io::Read) -> io::Result<String> {
    let (mut hasher, mut buffer) = (Sha256::new(), [0; 1 << 13]);
    loop {
        match document.read(&mut buffer) {
            Ok(0) => return Ok(hexadecimal(&hasher.finalize()[..16])),
            Ok(count) => hasher.update(&buffer[..count]),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

fn hexadecimal(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

fn read_manifest(folder: &Path) -> Result<Manifest> {
    let path = folder.join(MANIFEST);
    match fs::read(&path) {
        Ok(bytes) => Manifest::from_bytes(&bytes, folder),
        Err(error) if !matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Err(Error::reading(&path, error))
        }
        Err(_) if folder.join(OBJECTS).is_dir() && folder.join(LOCK).exists() => {
            Err(damaged(folder, "its manifest is missing"))
        }
        Err(_) => Err(refusal(
            format!("{} is not a drift store", folder.display()),
            "make one with `hedgerow drift init STORE DTD...`",
        )),
    }
}

fn require_vacant(folder: &Path) -> Result<()> {
    let shown = folder.display();
    let fault = match read_manifest(folder) {
        Ok(manifest) if manifest.dtds.is_empty() => return Ok(()),
        Ok(_) => format!("{shown} is a drift store already"),
        Err(_) => {
            let mut files =
                fs::read_dir(folder).map_err(|it| Error::reading(folder, it))?.flatten();
            if files.all(|file| file.file_name() == LOCK || file.file_name() == INCOMING) {
                return Ok(());
            }
            format!("{shown} is not empty")
        }
    };
    Err(refusal(fault, "a new store needs a new or empty folder"))
}

fn lock(folder: &Path) -> Result<File> {
    let path = folder.join(LOCK);
    let file = File::options().create(true).truncate(false).write(true).open(&path);
    let file = file.map_err(|error| Error::writing(&path, error))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(refusal(
            format!("the store {} is locked: another process is writing to it", folder.display()),
            "try again when that has finished; nothing was changed",
        )),
        Err(TryLockError::Error(error)) => Err(Error::writing(&path, error)),
    }
}

/// Makes renamings last through a power cut, on the systems that can open a folder.
fn sync_folder(folder: &Path) {
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
}

fn damaged(folder: &Path, cause: &str) -> Error {
    refusal(
        format!("the store {} is damaged: {cause}", folder.display()),
        "restore it from a copy, or make a new store and add the documents again",
    )
}

fn refusal(message: String, help: &str) -> Error {
    Error::refused(Diagnostic::error(message).with_help(help))
}
