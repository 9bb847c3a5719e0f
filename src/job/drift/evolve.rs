//! Evolving the DTDs of a store, and giving its unclassified documents another chance.

use std::path::Path;

use super::classify::classify;
use super::report::{Counts, DtdOutcome, EvolutionReport};
use super::snapshot::standings;
use super::{Overrides, arrival, enter, load_version, unclassified};
use crate::base::{Error, Result};
use crate::engine::evolve::Evolve;
use crate::formats::Schema;
use crate::formats::store::{Manifest, Period, Unclassified, Writer};
use crate::job::Settings;
use crate::job::evolve::Outcome;

/// Evolves each DTD whose trigger has fired, or with `force` every one. `run` drains an algorithm.
pub fn evolve<E: From<Error>>(
    folder: &Path,
    overrides: Overrides,
    force: bool,
    settings: &Settings,
    mut run: impl FnMut(Evolve) -> Result<Evolve, E>,
) -> Result<EvolutionReport, E> {
    let mut writer = Writer::open(folder)?;
    writer.store.verify()?;
    let mut manifest = writer.store.manifest.clone();
    let (thresholds, before) = (overrides.over(manifest.thresholds()), Counts::of(&manifest));
    let (mut outcomes, mut schemas) = (Vec::new(), Vec::new());
    for (dtd, standing) in manifest.dtds.iter_mut().zip(standings(&writer.store, settings)?) {
        let mut outcome = DtdOutcome::new(dtd, thresholds, force);
        let mut schema = standing.schema.clone();
        if outcome.examined {
            let (evolution, start) = standing.evolution(thresholds, settings)?;
            let finished = run(start)?;
            let Outcome { revision, report } = evolution.conclude(&finished)?;
            if let Some(revision) = revision.filter(|_| !finished.changes().is_empty()) {
                let bytes = revision.standalone.bytes()?;
                schema = load_version(&dtd.name, &bytes, settings)?;
                dtd.versions.push(writer.put(&bytes)?);
                (dtd.past, dtd.recent) = (Period::default(), Period::default());
                enter(&writer, &mut dtd.past, &standing.whole().settled(&schema.grammar))?;
                outcome.record(dtd, report);
            }
        }
        outcomes.push(outcome);
        schemas.push(schema);
    }
    let evolved: Vec<bool> = outcomes.iter().map(|outcome| outcome.evolved).collect();
    let mut reclassified = 0;
    if evolved.contains(&true) || overrides.sigma.is_some() {
        reclassified =
            reclassify(&writer, &mut manifest, &schemas, &evolved, thresholds.sigma, settings)?;
        writer.commit(manifest)?;
    }
    let after = Counts::of(&writer.store.manifest);
    Ok(EvolutionReport { thresholds, dtds: outcomes, reclassified, before, after })
}

/// Returns how many documents have found a DTD.
fn reclassify(
    writer: &Writer,
    manifest: &mut Manifest,
    schemas: &[Schema],
    evolved: &[bool],
    sigma: f64,
    settings: &Settings,
) -> Result<usize> {
    let documents = unclassified(&writer.store)?;
    let sorted = classify(schemas, &documents, sigma, settings)?;
    let arrivals: Vec<_> = sorted.placements.iter().flatten().filter_map(arrival).collect();
    if arrivals.is_empty() {
        return Ok(0);
    }
    for (index, (dtd, record)) in manifest.dtds.iter_mut().zip(&sorted.records).enumerate() {
        // They came with the documents that are now the past. Alone, their strays would be a trend.
        match evolved[index] {
            true => enter(writer, &mut dtd.past, &record.settled(&schemas[index].grammar))?,
            false => enter(writer, &mut dtd.recent, record)?,
        }
    }
    let mut left = Vec::new();
    for (document, placement) in documents.iter().zip(&sorted.placements) {
        if !placement.as_ref().is_ok_and(|placement| placement.dtd.is_some()) {
            left.push(Unclassified { name: document.name().to_string(), text: document.text()? });
        }
    }
    (manifest.unclassified, manifest.unclassified_count) = (Vec::new(), left.len() as u64);
    writer.append(&mut manifest.unclassified, left)?;
    writer.append(&mut manifest.arrivals, &arrivals)?;
    Ok(arrivals.len())
}
