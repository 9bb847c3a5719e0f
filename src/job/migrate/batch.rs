//! Many documents: where each result goes, and how many are in memory at once.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::{Concluded, Migrated, Migrator, Status, diff};
use crate::base::{Diagnostic, Error, Result};
use crate::engine::Algorithm;
use crate::job::documents::Document;
use crate::job::write;

/// Bytes of documents that may be in work together, however small the largest one is.
const LEAST_ROOM: u64 = 4 << 20;
/// How much larger than its file a compressed document is taken to be.
const COMPRESSION: u64 = 10;

/// What the user wants done with the results.
#[derive(Clone, Debug)]
pub enum Output {
    Folder(PathBuf),
    InPlace,
    DryRun,
}

/// What is done with one result.
#[derive(Clone, Debug)]
pub enum Delivery {
    File(PathBuf),
    InPlace(PathBuf),
    Diff,
    /// Only the report is wanted.
    Nothing,
}

impl Output {
    /// A delivery for each of the `documents` that the `given` paths led to. No two share a file,
    /// and none but those in place is to a document or one of the other `inputs`.
    pub fn deliveries(
        &self,
        given: &[PathBuf],
        documents: &[Document],
        inputs: &[&Path],
    ) -> Result<Vec<Delivery>> {
        let real = |path: &Path| path.canonicalize().ok();
        let mut inputs: BTreeSet<PathBuf> = inputs.iter().filter_map(|path| real(path)).collect();
        match self {
            Output::DryRun => Ok(vec![Delivery::Diff; documents.len()]),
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
                        let fault =
                            Diagnostic::error(format!("{} is one of the inputs", path.display()));
                        return Err(Error::refused(
                            fault.with_help("an input is overwritten only with --in-place"),
                        ));
                    }
                    match taken.insert(identity, document.name().clone()) {
                        Some(other) => Err(Error::usage(format!(
                            "{other} and {} would both be written to {}",
                            document.name(),
                            path.display()
                        ))),
                        None => Ok(Delivery::File(path)),
                    }
                };
                documents.iter().map(deliver).collect()
            }
        }
    }
}

/// Makes the folders that a file at `path` needs.
pub fn make_room(path: &Path) -> Result<()> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder).map_err(|error| Error::writing(folder, error))
}

fn in_place(document: &Document) -> Result<Delivery> {
    let no_file = || {
        Error::usage(format!("{} is no file, so it cannot be changed in place", document.name()))
    };
    document.path().map(|path| Delivery::InPlace(path.to_owned())).ok_or_else(no_file)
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

impl Migrator {
    /// Migrates and delivers each document. As many run at once as together are no larger than the
    /// largest, so that memory follows that one file.
    pub fn migrate_all(
        &self,
        documents: &[Document],
        deliveries: &[Delivery],
    ) -> Result<Vec<Migrated>> {
        let progress = &self.old.settings.progress;
        progress.expect(documents.iter().map(Document::size).sum());
        let weight =
            |it: &Document| it.size().max(1) * if it.is_compressed() { COMPRESSION } else { 1 };
        let mut order: Vec<(u64, usize)> = documents.iter().map(weight).zip(0..).collect();
        order.sort_by_key(|&(weight, _)| Reverse(weight));
        let room = order.first().map_or(0, |largest| largest.0).max(LEAST_ROOM);
        let lanes = |weight: u64| (room / weight).min(rayon::current_num_threads() as u64);
        let mut done = Vec::new();
        for group in order.chunk_by(|one, next| lanes(one.0) == lanes(next.0)) {
            let next = AtomicUsize::new(0);
            let take_one = || {
                let &(_, index) = group.get(next.fetch_add(1, Relaxed))?;
                let document = &documents[index];
                let concluded =
                    self.migrate(document, |run| Ok::<_, Error>(run.finished())).ok()?;
                let report = self.deliver(document, concluded, &deliveries[index]);
                progress.advance(document.size()).ok().map(|()| (index, report))
            };
            let lane = |_| std::iter::from_fn(&take_one);
            match lanes(group[0].0) {
                1 => done.extend(lane(0)),
                lanes => done.par_extend((0..lanes).into_par_iter().flat_map_iter(lane)),
            }
        }
        progress.carry_on()?;
        done.sort_unstable_by_key(|(index, _)| *index);
        Ok(done.into_iter().map(|(_, report)| report).collect())
    }

    /// Writes the result, or its diff into the report. A refused document has neither.
    pub fn deliver(
        &self,
        document: &Document,
        concluded: Concluded,
        delivery: &Delivery,
    ) -> Migrated {
        let Concluded { mut report, result: Some((finished, packaging)) } = concluded else {
            return concluded.report;
        };
        let is_changed = report.status == Status::Migrated;
        let mut deliver = || -> Result<()> {
            let path = match delivery {
                Delivery::Nothing => return Ok(()),
                Delivery::Diff | Delivery::InPlace(_) if !is_changed => return Ok(()),
                Delivery::Diff => {
                    let path = Path::new(&**document.name());
                    report.diff = Some(diff::diff(path, &self.original(document)?, &finished));
                    return Ok(());
                }
                Delivery::File(path) | Delivery::InPlace(path) => path,
            };
            make_room(path)?;
            match document.path().filter(|_| !is_changed) {
                Some(own) => {
                    write::atomically(path, &fs::read(own).map_err(|it| Error::reading(own, it))?)?
                }
                None => packaging
                    .pack(&finished.document().text, |bytes| write::atomically(path, bytes))?,
            }
            for blank in report.blanks.places.iter_mut().filter_map(|it| it.location.as_mut()) {
                blank.file = path.to_string_lossy().into();
            }
            report.output = Some(path.clone());
            Ok(())
        };
        match deliver() {
            Ok(()) => report,
            Err(error) => report.failing(&error),
        }
    }
}
