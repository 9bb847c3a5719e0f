//! A store in memory, on which other thresholds and more documents can be tried without changing
//! it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::classify::classify;
use super::{News, Placement, record_of, schemas, unclassified};
use crate::base::{Diagnostic, Error, Result};
use crate::engine::drift::{Record, Thresholds};
use crate::engine::evolve::{Counts, Evolve};
use crate::formats::Schema;
use crate::formats::store::{Arrival, Manifest, Store};
use crate::job::Settings;
use crate::job::documents::{Document, discover};
use crate::job::evolve::{Evolution, Inputs, Method, Strategy};

/// One DTD, and what is recorded of its documents.
#[derive(Clone)]
pub struct Standing {
    pub schema: Schema,
    /// From before the latest version.
    pub past: Record,
    pub recent: Record,
}

pub struct Snapshot {
    pub folder: PathBuf,
    pub manifest: Manifest,
    standings: Vec<Standing>,
    /// The classified documents, as they were found on arrival.
    pub arrivals: Arc<[Placement]>,
    /// The documents that σ still decides on: those given, and the unclassified.
    pending: Vec<Document>,
    unreadable: Vec<Diagnostic>,
}

/// A snapshot with its pending documents sorted.
pub struct Preview {
    pub standings: Vec<Standing>,
    pub placements: Arc<[Placement]>,
    pub bad: Vec<Diagnostic>,
}

pub(super) fn standings(store: &Store, settings: &Settings) -> Result<Vec<Standing>> {
    let mut standings = Vec::new();
    for (dtd, schema) in store.manifest.dtds.iter().zip(schemas(store, settings)?) {
        let (past, recent) = (record_of(store, &dtd.past)?, record_of(store, &dtd.recent)?);
        standings.push(Standing { schema, past, recent });
    }
    Ok(standings)
}

impl Standing {
    pub fn divergence(&self) -> f64 {
        self.recent.tally.divergence(self.past.tally)
    }

    /// What an evolution goes by.
    pub fn evidence(&self) -> Record {
        self.recent.after(&self.past)
    }

    /// Its evolution by what is recorded, and a run of that.
    pub fn evolution(
        &self,
        thresholds: Thresholds,
        settings: &Settings,
    ) -> Result<(Evolution, Evolve)> {
        let evolution =
            Evolution::prepare(Inputs::new(vec![self.schema.clone()], Vec::new()), settings)?;
        let method = Method { thresholds, ..Strategy::Frequent.into() };
        let run = evolution.start_counted(method, Some(Counts::Record(Arc::new(self.evidence()))));
        Ok((evolution, run))
    }

    /// All its documents, in one record.
    pub fn whole(&self) -> Record {
        let mut whole = self.past.clone();
        whole.merge(self.recent.clone());
        whole
    }
}

impl Snapshot {
    pub fn load(folder: &Path, paths: &[PathBuf], settings: &Settings) -> Result<Snapshot> {
        let given = discover(paths)?;
        Store::read(folder, |store| {
            let news = News::among(given.clone(), store, settings)?;
            let arrivals: Vec<Arrival> = store.entries(&store.manifest.arrivals)?;
            let placed = |Arrival { name, dtd, valid, similarities }| Placement {
                name: name.into(),
                similarities,
                dtd: Some(dtd),
                is_valid: valid,
            };
            Ok(Snapshot {
                folder: folder.to_owned(),
                manifest: store.manifest.clone(),
                standings: standings(store, settings)?,
                arrivals: arrivals.into_iter().map(placed).collect(),
                pending: [news.documents, unclassified(store)?].concat(),
                unreadable: news.bad.iter().map(Error::diagnostic).collect(),
            })
        })
    }

    pub fn preview(&self, sigma: f64, settings: &Settings) -> Result<Preview> {
        let mut standings = self.standings.clone();
        let schemas: Vec<Schema> = standings.iter().map(|it| it.schema.clone()).collect();
        let sorted = classify(&schemas, &self.pending, sigma, settings)?;
        standings.iter_mut().zip(sorted.records).for_each(|(it, record)| it.recent.merge(record));
        let failures = sorted.placements.iter().filter_map(|it| it.as_ref().err());
        let bad = self.unreadable.iter().cloned().chain(failures.map(Error::diagnostic)).collect();
        Ok(Preview {
            standings,
            placements: sorted.placements.into_iter().flatten().collect(),
            bad,
        })
    }

    pub fn pending_paths(&self) -> impl Iterator<Item = &Path> {
        self.pending.iter().filter_map(Document::path)
    }
}
