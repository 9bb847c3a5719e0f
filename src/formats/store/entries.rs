//! The entries of a store's logs, in format 1. They share no type with the engine, so that it can
//! change while every later release still reads these as they stand.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::base::{Location, Name, Position};
use crate::engine::drift::{Count, Deviation, ElementRecord, Profile, Record, Sighting, Tally};
use crate::grammar::Children;

/// A classified document, as it was found on arrival.
#[derive(Serialize, Deserialize)]
pub struct Arrival {
    pub name: String,
    /// An index into the manifest's DTDs.
    pub dtd: usize,
    pub valid: bool,
    /// Its similarity to each of them.
    pub similarities: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Unclassified {
    pub name: String,
    pub text: String,
}

#[derive(Serialize, Deserialize)]
pub struct StoredRecord {
    documents: u64,
    valid: u64,
    invalid_shares: u64,
    elements: Vec<StoredElement>,
    /// Deviations by their number through all the elements, and the documents with exactly those.
    profiles: Vec<(Vec<usize>, u64)>,
}

/// Instances, then documents.
type StoredCount = (u64, u64);

#[derive(Serialize, Deserialize)]
struct StoredElement {
    name: String,
    all: StoredCount,
    invalid: StoredCount,
    with_text: StoredCount,
    similarities: u64,
    accepted: Vec<(StoredChildren, StoredCount)>,
    /// Each with the file, line and column of its first occurrence.
    deviations: Vec<(StoredDeviation, StoredCount, (String, u64, u64))>,
}

#[derive(Serialize, Deserialize)]
struct StoredChildren {
    runs: Vec<(String, u32)>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    abridged: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum StoredDeviation {
    Children(StoredChildren),
    Text,
    WhiteSpace,
    UndeclaredAttribute(String),
    MissingAttribute(String),
    Value(String, String),
    Root,
    Incurable,
}

impl StoredRecord {
    pub fn of(record: &Record) -> StoredRecord {
        let deviations = record.elements.iter().flat_map(|(&name, element)| {
            element.deviations.keys().map(move |deviation| (name, deviation))
        });
        let numbers: BTreeMap<(Name, &Deviation), usize> = deviations.zip(0..).collect();
        let numbered = |(profile, &documents): (&Profile, &u64)| {
            (profile.iter().map(|(name, it)| numbers[&(*name, it)]).collect(), documents)
        };
        let Tally { documents, valid, invalid_shares } = record.tally;
        StoredRecord {
            documents,
            valid,
            invalid_shares,
            elements: record.elements.iter().map(|(&it, own)| StoredElement::of(it, own)).collect(),
            profiles: record.profiles.iter().map(numbered).collect(),
        }
    }

    /// `None` if a profile names a deviation that is not there.
    pub fn into_record(self) -> Option<Record> {
        let StoredRecord { documents, valid, invalid_shares, elements, profiles } = self;
        let tally = Tally { documents, valid, invalid_shares };
        let (mut record, mut numbered) = (Record { tally, ..Record::default() }, Vec::new());
        for stored in elements {
            let name = Name::new(&stored.name);
            let accepted = stored.accepted.into_iter().map(|(it, own)| (it.into(), count(own)));
            let mut element = ElementRecord {
                all: count(stored.all),
                invalid: count(stored.invalid),
                with_text: count(stored.with_text),
                similarities: stored.similarities,
                accepted: accepted.collect(),
                deviations: BTreeMap::new(),
            };
            for (deviation, own, (file, line, column)) in stored.deviations {
                let deviation = Deviation::from(deviation);
                let first = Location::new(file, Position { line, column });
                numbered.push((name, deviation.clone()));
                element.deviations.insert(deviation, Sighting { count: count(own), first });
            }
            record.elements.insert(name, element);
        }
        for (numbers, documents) in profiles {
            let profile = numbers.into_iter().map(|number| numbered.get(number).cloned());
            record.profiles.insert(profile.collect::<Option<_>>()?, documents);
        }
        Some(record)
    }
}

impl StoredElement {
    fn of(name: Name, element: &ElementRecord) -> StoredElement {
        let stored = |count: Count| (count.instances, count.documents);
        let sighted = |(deviation, Sighting { count, first }): (&Deviation, &Sighting)| {
            let place = (first.file.to_string(), first.position.line, first.position.column);
            (deviation.into(), stored(*count), place)
        };
        StoredElement {
            name: name.to_string(),
            all: stored(element.all),
            invalid: stored(element.invalid),
            with_text: stored(element.with_text),
            similarities: element.similarities,
            accepted: element.accepted.iter().map(|(it, &own)| (it.into(), stored(own))).collect(),
            deviations: element.deviations.iter().map(sighted).collect(),
        }
    }
}

fn count((instances, documents): StoredCount) -> Count {
    Count { instances, documents }
}

impl From<&Children> for StoredChildren {
    fn from(children: &Children) -> StoredChildren {
        let runs = children.runs.iter().map(|(name, count)| (name.to_string(), *count));
        StoredChildren { runs: runs.collect(), abridged: children.abridged }
    }
}

impl From<StoredChildren> for Children {
    fn from(stored: StoredChildren) -> Children {
        let runs = stored.runs.iter().map(|(name, count)| (Name::new(name), (*count).max(1)));
        Children { runs: runs.collect(), abridged: stored.abridged }
    }
}

impl From<&Deviation> for StoredDeviation {
    fn from(deviation: &Deviation) -> StoredDeviation {
        match deviation {
            Deviation::Children(children) => Self::Children(children.into()),
            Deviation::Text => Self::Text,
            Deviation::WhiteSpace => Self::WhiteSpace,
            Deviation::UndeclaredAttribute(name) => Self::UndeclaredAttribute(name.to_string()),
            Deviation::MissingAttribute(name) => Self::MissingAttribute(name.to_string()),
            Deviation::Value(name, value) => Self::Value(name.to_string(), value.clone()),
            Deviation::Root => Self::Root,
            Deviation::Incurable => Self::Incurable,
        }
    }
}

impl From<StoredDeviation> for Deviation {
    fn from(stored: StoredDeviation) -> Deviation {
        match stored {
            StoredDeviation::Children(children) => Self::Children(children.into()),
            StoredDeviation::Text => Self::Text,
            StoredDeviation::WhiteSpace => Self::WhiteSpace,
            StoredDeviation::UndeclaredAttribute(it) => Self::UndeclaredAttribute(Name::new(&it)),
            StoredDeviation::MissingAttribute(it) => Self::MissingAttribute(Name::new(&it)),
            StoredDeviation::Value(name, value) => Self::Value(Name::new(&name), value),
            StoredDeviation::Root => Self::Root,
            StoredDeviation::Incurable => Self::Incurable,
        }
    }
}
