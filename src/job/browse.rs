//! The contents of a folder, for a file picker.

use std::path::{Path, PathBuf};

use crate::base::{Error, Result};

/// What a folder holds, in order of name and without hidden entries.
pub struct Listing {
    /// The folder itself, relative to the working folder if it lies inside that.
    pub folder: PathBuf,
    pub parent: Option<PathBuf>,
    pub folders: Vec<PathBuf>,
    pub files: Vec<PathBuf>,
}

pub fn list(folder: &Path) -> Result<Listing> {
    let failed = |source| Error::reading(folder, source);
    let absolute = Path::new(".").join(folder).canonicalize().map_err(failed)?;
    let working = Path::new(".").canonicalize().unwrap_or_default();
    let shown = absolute.strip_prefix(&working).unwrap_or(&absolute);
    let mut paths = Vec::new();
    for entry in absolute.read_dir().map_err(failed)? {
        let name = entry.map_err(failed)?.file_name();
        if !name.as_encoded_bytes().starts_with(b".") {
            paths.push(shown.join(name));
        }
    }
    paths.sort();
    let (folders, files) = paths.into_iter().partition(|path| path.is_dir());
    let folder = if shown.as_os_str().is_empty() { Path::new(".") } else { shown };
    let parent = absolute.parent().map(Path::to_owned);
    Ok(Listing { folder: folder.to_owned(), parent, folders, files })
}
