//! Comparing two schemas: the verdict both ways, and a confirmed witness for each cause.

mod blame;
mod embed;
mod excerpt;
mod explain;
mod groups;
mod namespaces;
mod notation;
mod reason;
mod remedy;
mod report;
#[cfg(test)]
mod tests;
mod witness;
mod wording;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use indexmap::{IndexMap, IndexSet};

pub use embed::Embedded;
use groups::Group;
use reason::Explanation;
pub use remedy::Remedy;
pub use report::{CompareReport, Direction, Finding, Note};
use witness::Judge;

use super::{Settings, Verdict, write};
use crate::base::{Error, Location, Name, Result};
use crate::engine::Algorithm;
use crate::engine::inclusion::{DefaultChange, Inclusion, Pair};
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

    /// The one direction from old to new, with all its breaks.
    pub fn forward(&self, settings: &Settings) -> Result<Direction> {
        self.aligned(settings).direction(self.inclusion(settings).finished(), usize::MAX, settings)
    }

    pub fn reversed(&self) -> Comparison {
        Comparison { old: self.new.clone(), new: self.old.clone(), weak: self.weak }
    }

    /// The report on a finished `inclusion`, with the edits that would mend a weak "no".
    pub fn conclude(&self, inclusion: Inclusion, settings: &Settings) -> Result<CompareReport> {
        let report = self.verdicts(inclusion, settings)?;
        Ok(CompareReport { remedies: self.remedies(&report.forward, settings)?, ..report })
    }

    /// The report without edits. The other direction is decided here, with one witness.
    pub fn verdicts(&self, inclusion: Inclusion, settings: &Settings) -> Result<CompareReport> {
        let (method, structure_only) = (inclusion.method(), inclusion.is_structure_only());
        let is_empty = inclusion.old().start.is_empty();
        let aligned = self.aligned(settings);
        let (reversed, namespace_change) = (aligned.reversed(), aligned.namespace_change());
        let most = if namespace_change.is_some() { 1 } else { usize::MAX };
        let mut forward = aligned.direction(inclusion, most, settings)?;
        if let Some((change, first)) = namespace_change.zip(forward.breaks.first_mut()) {
            (first.message, first.reason, forward.omitted) = (change.message(), None, 0);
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
            remedies: Vec::new(),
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
        for group in groups::of(&all) {
            if breaks.len() >= most || nodes > MOST_NODES {
                omitted += 1;
                continue;
            }
            settings.progress.carry_on()?;
            match self.finding(group, &mut judge, &mut inclusion) {
                Ok(finding) => {
                    nodes += finding.witness.tree.size();
                    breaks.push(finding);
                }
                Err(message) => undecided.push(wording::unconfirmed(&message)),
            }
        }
        let verdict = match (breaks.is_empty(), undecided.is_empty()) {
            (false, _) => Verdict::No,
            (true, false) => Verdict::Undecided,
            (true, true) => Verdict::Yes,
        };
        Ok(Direction { verdict, breaks, omitted, undecided, notes: self.notes(&inclusion) })
    }

    /// The group with the plainest witness that is confirmed, or else its message.
    fn finding(
        &self,
        mut group: Group<'_>,
        judge: &mut Judge,
        inclusion: &mut Inclusion,
    ) -> Result<Finding, String> {
        let (elements, types, entities) = (group.elements(), group.types(), group.entities());
        let message = |cause| match entities.len() {
            ..=1 => wording::cause_with_types(cause, &elements, &types, self.weak),
            _ => wording::entities_removed(&entities),
        };
        group.members.sort_by_cached_key(|found| inclusion.weight(found));
        let mut tries = group.members.iter().take(MOST_TRIES);
        let confirmed = tries.find_map(|&found| Some((found, judge.confirm(found, inclusion)?)));
        let (found, witness) = confirmed.ok_or_else(|| message(&group.members[0].cause))?;
        let pair = Pair { old: inclusion.declared_rule(found.pair.old), ..found.pair };
        let (old_location, new_location) = self.locations(pair, found.named_type);
        let reason = inclusion.reason(found, &witness.tree);
        let mut reason = reason.map(|reason| Explanation::new(reason, &found.cause, inclusion));
        if let Some(cause) = reason.as_mut().and_then(|reason| reason.cause.as_mut()) {
            cause.location = cause.rule.and_then(|rule| self.new.location_of(rule));
        }
        Ok(Finding {
            cause: found.cause.clone(),
            message: message(&found.cause),
            path: excerpt::path(&witness.tree, found.cause.attribute()),
            elements,
            types,
            entities,
            pair,
            old_location,
            new_location,
            reason,
            witness,
            witness_file: None,
        })
    }

    /// Where each schema defines the type that `xsi:type` names, or else declares the element.
    fn locations(
        &self,
        pair: Pair,
        named_type: Option<Name>,
    ) -> (Option<Location>, Option<Location>) {
        let location = |schema: &Schema, rule: Option<Name>| {
            named_type.into_iter().chain(rule).find_map(|name| schema.location_of(name))
        };
        (location(&self.old, Some(pair.old)), location(&self.new, pair.new))
    }

    /// One note for each changed default, at however many elements it shows.
    fn notes(&self, inclusion: &Inclusion) -> Vec<Note> {
        let mut places = IndexMap::<&DefaultChange, Vec<Pair>>::new();
        for (pair, change) in inclusion.changed_defaults() {
            places.entry(change).or_default().push(*pair);
        }
        let note = |(change, mut pairs): (&DefaultChange, Vec<Pair>)| {
            let is_plain = |pair: &Pair| inclusion.declared_rule(pair.old) == pair.old;
            if pairs.iter().any(is_plain) {
                pairs.retain(is_plain);
            }
            let elements = pairs.iter().map(|pair| inclusion.old().element_of(pair.old));
            let elements = Vec::from_iter(elements.collect::<BTreeSet<Name>>());
            let first = Pair { old: inclusion.declared_rule(pairs[0].old), ..pairs[0] };
            let (old_location, new_location) = self.locations(first, None);
            let message = wording::changed_default(change, &elements);
            Note { change: change.clone(), message, elements, old_location, new_location }
        };
        places.into_iter().map(note).collect()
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
