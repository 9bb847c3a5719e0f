//! Many documents: where each result goes, and how many are in memory at once.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::base::{Error, Result};
use crate::job::documents::Document;
use crate::job::write::{self, Role};

/// Bytes of documents that may be in work together, however small the largest one is.
const LEAST_ROOM: u64 = 4 << 20;
/// How much larger than its file a compressed document is taken to be.
const COMPRESSION: u64 = 10;

/// Where the user wants the results.
#[derive(Clone, Debug)]
pub enum Output {
    Folder(PathBuf),
    InPlace,
}

/// The file for one result.
#[derive(Clone, Debug)]
pub struct Target {
    pub path: PathBuf,
    pub role: Role,
}

impl Output {
    /// A target for each of the `documents` that the `given` paths led to. No two share a file,
    /// and none but those in place is a document or one of the other `inputs`.
    pub fn targets(
        &self,
        given: &[PathBuf],
        documents: &[Document],
        inputs: &[&Path],
    ) -> Result<Vec<Target>> {
        let real = |path: &Path| path.canonicalize().ok();
        let mut inputs: BTreeSet<PathBuf> = inputs.iter().filter_map(|path| real(path)).collect();
        match self {
            Output::InPlace => documents.iter().map(in_place).collect(),
            Output::Folder(folder) => {
                inputs.extend(documents.iter().filter_map(|it| real(it.path()?)));
                let (base, mut taken) = (common_folder(given), BTreeMap::new());
                let deliver = |document: &Document| {
                    let inner = document
                        .path()
                        .and_then(|it| Some(plain(it).strip_prefix(&base).ok()?.to_owned()));
                    // A lesson's document has a name, though it is in no file.
                    let named = Path::new(&**document.name());
                    let named = named.extension().and(named.file_name()).map(PathBuf::from);
                    let path = folder.join(inner.or(named).unwrap_or_else(|| "stdin.xml".into()));
                    let identity = real(&path).unwrap_or_else(|| plain(&path));
                    if inputs.contains(&identity) {
                        return Err(write::is_an_input(&path));
                    }
                    match taken.insert(identity, document.name().clone()) {
                        Some(other) => Err(Error::usage(format!(
                            "{other} and {} would both be written to {}",
                            document.name(),
                            path.display()
                        ))),
                        None => Ok(Target { path, role: Role::Output }),
                    }
                };
                documents.iter().map(deliver).collect()
            }
        }
    }
}

fn in_place(document: &Document) -> Result<Target> {
    let no_file = || {
        Error::usage(format!("{} is no file, so it cannot be changed in place", document.name()))
    };
    document
        .path()
        .map(|path| Target { path: path.to_owned(), role: Role::InPlace })
        .ok_or_else(no_file)
}

/// The absolute path, with each `..` taken at its word.
fn plain(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        match part {
            Component::ParentDir => _ = plain.pop(),
            _ => plain.push(part),
        }
    }
    plain
}

/// The deepest folder that holds, or is, each of the given files and folders.
fn common_folder(given: &[PathBuf]) -> PathBuf {
    let folder = |path: &PathBuf| match path.is_dir() {
        true => Some(plain(path)),
        false => plain(path).parent().filter(|_| path.is_file()).map(Path::to_owned),
    };
    let shared = |one: PathBuf, other: PathBuf| {
        one.components()
            .zip(other.components())
            .take_while(|(a, b)| a == b)
            .map(|(a, _)| a)
            .collect()
    };
    given.iter().filter_map(folder).reduce(shared).unwrap_or_default()
}

/// About the bytes of memory that the text of `document` takes.
pub fn weight(document: &Document) -> u64 {
    document.size().max(1) * if document.is_compressed() { COMPRESSION } else { 1 }
}

/// The outcome of `work` for each index of `weights`, in order; a lane stops at a `None`. As many
/// run at once as together weigh no more than the heaviest, so that memory follows that one.
pub fn in_lanes<T: Send>(weights: &[u64], work: impl Fn(usize) -> Option<T> + Sync) -> Vec<T> {
    let mut order: Vec<(u64, usize)> = weights.iter().copied().zip(0..).collect();
    order.sort_by_key(|&(weight, _)| Reverse(weight));
    let room = order.first().map_or(0, |largest| largest.0).max(LEAST_ROOM);
    let lanes = |weight: u64| (room / weight).min(rayon::current_num_threads() as u64);
    let mut done = Vec::new();
    for alike in order.chunk_by(|one, next| lanes(one.0) == lanes(next.0)) {
        let next = AtomicUsize::new(0);
        let take_one = || {
            let &(_, index) = alike.get(next.fetch_add(1, Relaxed))?;
            Some((index, work(index)?))
        };
        let lane = |_| std::iter::from_fn(&take_one);
        match lanes(alike[0].0) {
            1 => done.extend(lane(0)),
            lanes => done.par_extend((0..lanes).into_par_iter().flat_map_iter(lane)),
        }
    }
    done.sort_unstable_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, outcome)| outcome).collect()
}
