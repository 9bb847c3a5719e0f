//! Comparing two schemas: the verdict both ways, and a confirmed witness for each cause.

mod embed;
mod explain;
mod namespaces;
mod report;
#[cfg(test)]
mod tests;
mod witness;
mod wording;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

pub use embed::Embedded;
pub use report::{CompareReport, Direction, Finding};
use witness::Judge;

use super::{Settings, Verdict, write};
use crate::base::{Error, Name, Result};
use crate::engine::Algorithm;
use crate::engine::inclusion::{Break, Cause, Inclusion};
use crate::formats::Schema;

/// The members of a group that are tried for a witness.
const MOST_TRIES: usize = 8;
/// Once the witnesses have this many nodes together, further causes are only counted.
const MOST_NODES: usize = 100_000;

#[derive(Clone)]
pub struct Comparison {
    pub old: Schema,
    pub new: Schema,
    pub weak: bool,
}

impl Comparison {
    pub fn inclusion(&self, settings: &Settings) -> Inclusion {
        let start = if self.weak { Inclusion::weak } else { Inclusion::exact };
        let Comparison { old, new, .. } = self.aligned(settings);
        start(&old.grammar, &new.grammar, &settings.limits)
    }

    pub fn reversed(&self) -> Comparison {
        Comparison { old: self.new.clone(), new: self.old.clone(), weak: self.weak }
    }

    /// The report on a finished `inclusion`. The other direction is decided here, with one witness.
    pub fn conclude(&self, inclusion: Inclusion, settings: &Settings) -> Result<CompareReport> {
        let (method, structure_only) = (inclusion.method(), inclusion.is_structure_only());
        let is_empty = inclusion.old().start.is_empty();
        let aligned = self.aligned(settings);
        let (reversed, namespace_change) = (aligned.reversed(), aligned.namespace_change());
        let most = if namespace_change.is_some() { 1 } else { usize::MAX };
        let mut forward = aligned.direction(inclusion, most, settings)?;
        if let Some((change, first)) = namespace_change.zip(forward.breaks.first_mut()) {
            (first.message, forward.omitted) = (change.message(), 0);
        }
        let other_way = reversed.inclusion(settings).finished();
        Ok(CompareReport {
            old: self.old.name.clone(),
            new: self.new.name.clone(),
            weak: self.weak,
            method,
            ignored: match (structure_only, self.weak) {
                (true, _) => &["text", "attributes", "entities"],
                (false, true) => &["attributes", "entities"],
                (false, false) => &[],
            },
            old_is_empty: is_empty,
            formats: [self.old.format(), self.new.format()],
            namespace_change,
            forward,
            reverse: reversed.direction(other_way, 1, settings)?,
            embedding: None,
        })
    }

    /// Groups the breaks by cause, and confirms up to `most` of the groups.
    fn direction(
        &self,
        mut inclusion: Inclusion,
        most: usize,
        settings: &Settings,
    ) -> Result<Direction> {
        let all = inclusion.breaks().to_vec();
        let doubts: IndexSet<String> = inclusion.doubts().iter().map(wording::doubt).collect();
        let mut undecided = Vec::from_iter(doubts);
        let mut judge = Judge::new(self, settings);
        let (mut breaks, mut omitted, mut nodes) = (Vec::new(), 0, 0);
        for (cause, mut members) in by_cause(&all) {
            if breaks.len() >= most || nodes > MOST_NODES {
                omitted += 1;
                continue;
            }
            settings.progress.carry_on()?;
            let elements = elements_of(&members);
            let entities = entities_of(&members);
            let message = match entities.len() {
                ..=1 => wording::cause(cause, &elements, self.weak),
                _ => wording::entities_removed(&entities),
            };
            members.sort_by_key(|found| inclusion.weight(found));
            let mut tries = members.into_iter().take(MOST_TRIES);
            match tries.find_map(|found| Some((found, judge.confirm(found, &mut inclusion)?))) {
                Some((found, witness)) => {
                    nodes += witness.tree.size();
                    breaks.push(Finding {
                        cause: found.cause.clone(),
                        message,
                        elements,
                        entities,
                        pair: found.pair,
                        old_location: self.old.location_of(found.pair.old),
                        new_location: found.pair.new.and_then(|rule| self.new.location_of(rule)),
                        witness,
                        witness_file: None,
                    });
                }
                None => undecided.push(wording::unconfirmed(&message)),
            }
        }
        let verdict = match (breaks.is_empty(), undecided.is_empty()) {
            (false, _) => Verdict::No,
            (true, false) => Verdict::Undecided,
            (true, true) => Verdict::Yes,
        };
        Ok(Direction { verdict, breaks, omitted, undecided })
    }

    /// The files that hold the report's witnesses and its embedding, under `folder`.
    pub fn witness_files(&self, report: &CompareReport, folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
        let schema = std::path::absolute(&self.old.path).unwrap_or_else(|_| self.old.path.clone());
        let findings = report.forward.breaks.iter().zip(file_names(report));
        let witnesses = findings.filter_map(|(finding, name)| {
            Some((name?, finding.witness.file(&schema.to_string_lossy())))
        });
        let embedded = report.embedding.iter().filter_map(|embedded| embedded.xml.clone());
        let files = witnesses.chain(embedded.map(|xml| ("embedding.xml".to_owned(), xml)));
        files.map(|(name, text)| (folder.join(name), text.into_bytes())).collect()
    }

    /// Writes those files, and notes each in the report. `spared` is a further input.
    pub fn write_witnesses(
        &self,
        report: &mut CompareReport,
        folder: &Path,
        spared: Option<&Path>,
    ) -> Result<()> {
        let files = self.witness_files(report, folder);
        let inputs = [self.old.files(), self.new.files(), Vec::from_iter(spared)].concat();
        files.iter().try_for_each(|(path, _)| write::spare_inputs(path, inputs.iter().copied()))?;
        make_folder(folder)?;
        files.iter().try_for_each(|(path, bytes)| write::atomically(path, bytes))?;
        let names = file_names(report);
        for (finding, name) in report.forward.breaks.iter_mut().zip(names) {
            finding.witness_file = name.map(|name| folder.join(name).display().to_string());
        }
        Ok(())
    }
}

/// The name of the file for each break that has a whole witness.
fn file_names(report: &CompareReport) -> Vec<Option<String>> {
    let digits = report.forward.breaks.len().to_string().len().max(2);
    let name = |(finding, number): (&Finding, usize)| {
        let slug = wording::slug(&finding.cause);
        (!finding.witness.abridged).then(|| format!("{number:0digits$}-{slug}.xml"))
    };
    report.forward.breaks.iter().zip(1..).map(name).collect()
}

pub fn make_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(|error| Error::writing(folder, error))
}

/// Entities come in sets of hundreds, so all that are gone count as one cause.
fn by_cause(breaks: &[Arc<Break>]) -> IndexMap<&Cause, Vec<&Break>> {
    let (mut groups, mut entity_removed) = (IndexMap::<_, Vec<&Break>>::new(), None);
    for found in breaks {
        let cause = match (&found.cause, found.entity()) {
            (Cause::EntityRemoved { .. }, Some(_)) => *entity_removed.get_or_insert(&found.cause),
            (cause, _) => cause,
        };
        groups.entry(cause).or_default().push(found);
    }
    groups.sort_by(|one, _, other, _| one.rank().cmp(&other.rank()));
    groups
}

fn entities_of(members: &[&Break]) -> Vec<Name> {
    let mut entities: Vec<Name> = members.iter().filter_map(|found| found.entity()).collect();
    entities.dedup();
    entities
}

/// The elements at which a group's breaks are. An entity's breaks are only places to try it in.
fn elements_of(members: &[&Break]) -> Vec<Name> {
    let placed = members.iter().filter(|found| found.entity().is_none());
    let mut elements: Vec<Name> = placed.map(|found| found.element).collect();
    elements.sort_unstable();
    elements.dedup();
    elements
}
