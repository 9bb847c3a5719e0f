//! Writing the DTDs of a store out, each under its original file name.

use std::fs;
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::base::{Diagnostic, Error, Line, Result};
use crate::formats::store::{Manifest, Store, checksum};
use crate::job::{Report, Verdict, write};

#[derive(Serialize)]
pub struct ExportReport {
    files: Vec<Exported>,
}

#[derive(Serialize)]
struct Exported {
    dtd: String,
    version: usize,
    #[serde(serialize_with = "as_shown")]
    path: PathBuf,
    #[serde(skip)]
    bytes: Vec<u8>,
}

/// Writes the latest versions into `target`, and with `history` each version into `target/vN`.
pub fn export(folder: &Path, target: &Path, history: bool) -> Result<ExportReport> {
    let files = Store::read(folder, |store| {
        store.verify()?;
        let mut files = Vec::new();
        for dtd in &store.manifest.dtds {
            let latest = dtd.versions.len();
            let each =
                (1..=latest).filter(|_| history).map(|it| (it, target.join(format!("v{it}"))));
            for (version, place) in [(latest, target.to_owned())].into_iter().chain(each) {
                let (path, bytes) = (place.join(&dtd.name), store.get(&dtd.versions[version - 1])?);
                spare(folder, &store.manifest, &path)?;
                files.push(Exported { dtd: dtd.name.clone(), version, path, bytes });
            }
        }
        Ok(files)
    })?;
    for Exported { path, bytes, .. } in &files {
        let parent = path.parent().unwrap_or(target);
        fs::create_dir_all(parent).map_err(|error| Error::writing(parent, error))?;
        write::atomically(path, bytes)?;
    }
    Ok(ExportReport { files })
}

/// Refuses an `output` in the store, or one that is a file that the store was made from.
pub fn spare(folder: &Path, manifest: &Manifest, output: &Path) -> Result<()> {
    let whole = std::path::absolute(output).map_err(|error| Error::writing(output, error))?;
    let nearest = whole.ancestors().find_map(|ancestor| ancestor.canonicalize().ok());
    let is_inside =
        nearest.zip(folder.canonicalize().ok()).is_some_and(|(it, own)| it.starts_with(own));
    let fault = match identity(output) {
        _ if is_inside => "is inside the store",
        Some(identity) if manifest.sources.contains(&identity) => "is an input of the store",
        _ => return Ok(()),
    };
    let refusal =
        Diagnostic::error(format!("{} {fault}, so nothing was written", output.display()));
    Err(Error::refused(refusal.with_help("write to another folder, and copy from there")))
}

/// What a file is known by under any of its names, without a trace of where it is.
pub(super) fn identity(path: &Path) -> Option<String> {
    Some(checksum(path.canonicalize().ok()?.as_os_str().as_encoded_bytes()))
}

fn as_shown<S: serde::Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&path.display())
}

impl Report for ExportReport {
    fn verdict(&self) -> Verdict {
        Verdict::Yes
    }

    fn lines(&self) -> Vec<Line> {
        let line = |file: &Exported| {
            Line::plain("wrote ")
                .accent(file.path.display())
                .text(format!(", version {}", file.version))
        };
        self.files.iter().map(line).collect()
    }
}
