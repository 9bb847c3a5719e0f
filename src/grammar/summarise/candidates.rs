//! Finds, within one document, the undeclared attributes that behave as IDs or as references.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::base::Position;
use crate::grammar::validate::{FaultLog, Ids};
use crate::grammar::{AttributeFacts, AttributeKey};

/// Hashes held before the largest table is given up, and its attribute counts as not unique.
const MOST_HASHES: usize = 900_000;
/// The most attributes with one value whose overlap is recorded.
const MOST_SHARERS: usize = 16;

#[derive(Default)]
pub struct Candidates {
    all: IndexMap<AttributeKey, Candidate, FxBuildHasher>,
    held: usize,
    /// Hashes beyond the bound, which references may need.
    allowance: usize,
    /// The schema declares references, so a unique attribute may hold the IDs that they need.
    pub keep_unique: bool,
}

pub struct Candidate {
    /// The names among the values; `None` once given up.
    hashes: Option<FxHashSet<u64>>,
    pub unique: bool,
    pub referenced: Option<Position>,
    pub overlaps: Option<BTreeSet<Vec<AttributeKey>>>,
}

impl std::ops::Index<usize> for Candidates {
    type Output = Candidate;

    fn index(&self, candidate: usize) -> &Candidate {
        &self.all[candidate]
    }
}

fn hash(name: &str) -> u64 {
    FxBuildHasher.hash_one(name)
}

impl Candidates {
    pub fn clear(&mut self) {
        self.all.clear();
        (self.held, self.allowance) = (0, 0);
    }

    pub fn number_of(&mut self, key: AttributeKey) -> usize {
        let entry = self.all.entry(key);
        let index = entry.index();
        entry.or_insert_with(|| Candidate {
            hashes: Some(FxHashSet::default()),
            unique: true,
            referenced: None,
            overlaps: Some(BTreeSet::new()),
        });
        index
    }

    /// Notes a value that is one name or several.
    #[inline]
    pub fn add(&mut self, candidate: usize, value: &str, is_one_name: bool) {
        let Candidate { hashes: Some(hashes), unique, .. } = &mut self.all[candidate] else {
            return;
        };
        let before = hashes.len();
        if is_one_name {
            *unique &= hashes.insert(hash(value.trim_ascii()));
        } else {
            *unique = false;
            hashes.extend(value.split_ascii_whitespace().map(hash));
        }
        self.held += hashes.len() - before;
        if self.held > MOST_HASHES + self.allowance {
            self.make_room();
        }
    }

    #[inline]
    pub fn give_up(&mut self, candidate: usize) {
        let candidate = &mut self.all[candidate];
        if let Some(hashes) = candidate.hashes.take() {
            self.held -= hashes.len();
            (candidate.unique, candidate.overlaps) = (false, None);
        }
    }

    #[cold]
    fn make_room(&mut self) {
        let sizes = self.all.values().enumerate().filter_map(|(index, candidate)| {
            let needed = candidate.unique && self.keep_unique;
            candidate.hashes.as_ref().filter(|_| !needed).map(|hashes| (hashes.len(), index))
        });
        match sizes.max() {
            Some((size, largest)) if size > MOST_HASHES / 1000 => self.give_up(largest),
            _ => self.allowance += MOST_HASHES / 4,
        }
    }

    /// At the end of the document, compares the values with each other and with the declared
    /// IDs, and reports the references that no attribute could resolve.
    pub fn end_document(&mut self, ids: &Ids, log: &mut FaultLog) {
        let mut values = Vec::with_capacity(self.held);
        for (index, candidate) in self.all.values_mut().enumerate() {
            values.extend(candidate.hashes.take().into_iter().flatten().map(|hash| (hash, index)));
        }
        values.sort_unstable();
        let holders = |name: &str| {
            let wanted = hash(name);
            let from = values.partition_point(|&(hash, _)| hash < wanted);
            values[from..].iter().take_while(move |it| it.0 == wanted).map(|it| it.1)
        };
        if !values.is_empty() {
            ids.defined().flat_map(&holders).for_each(|holder| self.all[holder].unique = false);
        }
        ids.report_dangling(log, |name, position| {
            let mut resolved = false;
            for holder in holders(name) {
                if let Candidate { unique: true, referenced, .. } = &mut self.all[holder] {
                    referenced.get_or_insert(position);
                    resolved = true;
                }
            }
            resolved
        });
        let mut noted = FxHashSet::default();
        let mut sharers = Vec::new();
        for group in values.chunk_by(|left, right| left.0 == right.0) {
            sharers.clear();
            sharers.extend(group.iter().map(|&(_, holder)| holder));
            if !noted.contains(&sharers) {
                self.note_overlap(&sharers);
                noted.insert(sharers.clone());
            }
        }
    }

    fn note_overlap(&mut self, sharers: &[usize]) {
        let holders = sharers.iter().filter_map(|&index| self.all.get_index(index));
        let mut owners: Vec<_> = holders.filter(|it| it.1.unique).map(|it| *it.0).collect();
        owners.sort_unstable();
        for &sharer in sharers {
            let Some((key, candidate)) = self.all.get_index_mut(sharer) else { continue };
            let known = candidate.overlaps.take().filter(|_| owners.len() <= MOST_SHARERS);
            candidate.overlaps = known.and_then(|mut sets| {
                sets.insert(owners.iter().copied().filter(|owner| owner != key).collect());
                (sets.len() <= AttributeFacts::MOST_OVERLAPS).then_some(sets)
            });
        }
    }
}
