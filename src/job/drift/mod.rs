//! The `drift` command: a set of DTDs that follows a stream of documents, with a store between
//! runs.

mod classify;
mod evolve;
mod export;
mod report;
mod snapshot;

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

pub use classify::Placement;
pub use evolve::evolve;
pub use export::{export, spare};
pub use report::{AddReport, StatusReport};
pub use snapshot::{Preview, Snapshot, Standing};

use super::documents::{Document, discover};
use super::{Settings, load};
use crate::base::{Diagnostic, Error, Result};
use crate::engine::drift::{Record, Thresholds};
use crate::formats::store::{
    Arrival, DtdEntry, Manifest, Period, Store, StoredRecord, Unclassified, Writer,
};
use crate::formats::{Format, Schema};
use crate::grammar::Grammar;
use crate::xml::encoding::decode;
use classify::classify;

/// The thresholds that one command sets for itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct Overrides {
    pub sigma: Option<f64>,
    pub tau: Option<f64>,
    pub psi: Option<f64>,
    pub mu: Option<f64>,
}

impl Overrides {
    pub fn over(self, usual: Thresholds) -> Thresholds {
        Thresholds {
            sigma: self.sigma.unwrap_or(usual.sigma),
            tau: self.tau.unwrap_or(usual.tau),
            psi: self.psi.unwrap_or(usual.psi),
            mu: self.mu.unwrap_or(usual.mu),
        }
    }
}

/// Makes a store with a self-contained copy of each DTD.
pub fn init(
    folder: &Path,
    dtds: &[PathBuf],
    overrides: Overrides,
    settings: &Settings,
) -> Result<StatusReport> {
    let mut manifest = Manifest::new(overrides.over(Thresholds::default()));
    let mut copies = Vec::new();
    for path in dtds {
        let schema = load::schema(path, settings)?;
        if schema.dtd().is_none_or(|dtd| dtd.root().is_some()) {
            return Err(Error::usage(format!("{} is not a DTD file", path.display())));
        }
        manifest.sources.extend(schema.files().into_iter().filter_map(export::identity));
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        copies.push((
            name,
            path,
            schema
                .text
                .revise(&Grammar::clone(&schema.grammar).into(), &[], &settings.limits)?
                .standalone
                .bytes()?,
        ));
    }
    copies.sort();
    manifest.sources.sort();
    manifest.sources.dedup();
    if let Some([(name, one, _), (_, other, _)]) = copies.windows(2).find(|it| it[0].0 == it[1].0) {
        let clash = format!("{} and {} are both called {name}", one.display(), other.display());
        let help = "a store knows each DTD by its file name, so rename one of them";
        return Err(Error::refused(Diagnostic::error(clash).with_help(help)));
    }
    let mut writer = Writer::create(folder)?;
    for (name, _, bytes) in copies {
        let (past, recent) = Default::default();
        manifest.dtds.push(DtdEntry { name, versions: vec![writer.put(&bytes)?], past, recent });
    }
    writer.commit(manifest)?;
    status(folder, overrides, settings)
}

/// Classifies and records the documents that the store has not seen.
pub fn add(
    folder: &Path,
    paths: &[PathBuf],
    overrides: Overrides,
    settings: &Settings,
) -> Result<AddReport> {
    let mut writer = Writer::open(folder)?;
    let mut manifest = writer.store.manifest.clone();
    let thresholds = overrides.over(manifest.thresholds());
    let schemas = schemas(&writer.store, settings)?;
    let mut news = News::among(discover(paths)?, &writer.store, settings)?;
    let sorted = classify(&schemas, &news.documents, thresholds.sigma, settings)?;

    let (mut placed, mut fingerprints, mut unclassified) = (Vec::new(), Vec::new(), Vec::new());
    let outcomes = news.documents.iter().zip(news.fingerprints).zip(sorted.placements);
    for ((document, fingerprint), outcome) in outcomes {
        let placement = match outcome {
            Ok(placement) => placement,
            Err(error) => {
                news.bad.push(error);
                continue;
            }
        };
        if placement.dtd.is_none() {
            unclassified
                .push(Unclassified { name: placement.name.to_string(), text: document.text()? });
        }
        fingerprints.push(fingerprint);
        placed.push(placement);
    }
    if !placed.is_empty() {
        for (dtd, record) in manifest.dtds.iter_mut().zip(&sorted.records) {
            enter(&writer, &mut dtd.recent, record)?;
        }
        manifest.unclassified_count += unclassified.len() as u64;
        writer.append(&mut manifest.unclassified, unclassified)?;
        writer.append(&mut manifest.arrivals, placed.iter().filter_map(arrival))?;
        writer.append(&mut manifest.fingerprints, fingerprints)?;
        writer.commit(manifest)?;
    }
    Ok(AddReport::new(&writer.store.manifest, thresholds, placed, news.duplicates, news.bad))
}

/// What the store holds. It also checks the whole store for damage.
pub fn status(folder: &Path, overrides: Overrides, settings: &Settings) -> Result<StatusReport> {
    Store::read(folder, |store| {
        store.verify()?;
        let thresholds = overrides.over(store.manifest.thresholds());
        Ok(StatusReport::new(&store.manifest, &snapshot::standings(store, settings)?, thresholds))
    })
}

/// The documents whose content a store has not seen, each once.
struct News {
    documents: Vec<Document>,
    fingerprints: Vec<String>,
    duplicates: usize,
    bad: Vec<Error>,
}

impl News {
    fn among(documents: Vec<Document>, store: &Store, settings: &Settings) -> Result<News> {
        let mut seen: FxHashSet<String> = store.entries(&store.manifest.fingerprints)?;
        settings.progress.expect(documents.iter().map(Document::size).sum());
        let fingerprints: Vec<_> =
            documents.par_iter().map(|it| it.fingerprint(settings)).collect();
        settings.progress.carry_on()?;
        let mut news = News {
            documents: Vec::new(),
            fingerprints: Vec::new(),
            duplicates: 0,
            bad: Vec::new(),
        };
        for (document, fingerprint) in documents.into_iter().zip(fingerprints) {
            match fingerprint {
                Ok(fingerprint) if seen.insert(fingerprint.clone()) => {
                    news.documents.push(document);
                    news.fingerprints.push(fingerprint);
                }
                Ok(_) => news.duplicates += 1,
                Err(error) => news.bad.push(error),
            }
        }
        Ok(news)
    }
}

/// The latest version of each DTD.
fn schemas(store: &Store, settings: &Settings) -> Result<Vec<Schema>> {
    let latest = store.manifest.dtds.iter().filter_map(|it| Some((&it.name, it.versions.last()?)));
    latest.map(|(name, text)| load_version(name, &store.get(text)?, settings)).collect()
}

fn load_version(name: &str, bytes: &[u8], settings: &Settings) -> Result<Schema> {
    load::from_decoded(Path::new(name), decode(bytes, name)?, Format::Dtd, settings)
}

fn record_of(store: &Store, period: &Period) -> Result<Record> {
    let mut record = Record::default();
    store.each(&period.records, |part: StoredRecord| {
        part.into_record().map(|it| record.merge(it))
    })?;
    Ok(record)
}

fn enter(writer: &Writer, period: &mut Period, record: &Record) -> Result<()> {
    period.count_in(record.tally);
    let stored = (record.tally.documents > 0).then(|| StoredRecord::of(record));
    writer.append(&mut period.records, stored)
}

fn arrival(placement: &Placement) -> Option<Arrival> {
    Some(Arrival {
        name: placement.name.to_string(),
        dtd: placement.dtd?,
        valid: placement.is_valid,
        similarities: placement.similarities.iter().copied().map(report::rounded).collect(),
    })
}

/// The unclassified documents, which may pull in no file from outside the store.
fn unclassified(store: &Store) -> Result<Vec<Document>> {
    let kept: Vec<Unclassified> = store.entries(&store.manifest.unclassified)?;
    let document = |it: &Unclassified| Document::from_text_in(store.folder(), &it.name, &it.text);
    Ok(kept.iter().map(document).collect())
}
