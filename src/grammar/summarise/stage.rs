//! One context while documents are read: the facts of the finished ones, and the counts of the
//! current one, which join them only when it has proved well-formed.

use std::sync::Arc;

use indexmap::{Equivalent, IndexMap};
use litemap::LiteMap;
use rustc_hash::FxBuildHasher;

use super::candidates::Candidates;
use super::hits::Hits;
use super::values::Values;
use crate::base::{Location, Name, Position};
use crate::grammar::{AttributeFacts, Children, ElementFacts, NameMap, Seen, ValueType};

pub struct Stage {
    pub element: Name,
    /// The facts of the finished documents, but for their sequences.
    pub facts: Option<ElementFacts>,
    pub elements: Hits,
    pub text: Hits,
    pub white_space: Hits,
    pub values: Values,
    pub attributes: NameMap<StagedAttribute>,
    /// The attributes that every element of this document has had so far.
    pub never_missing: Vec<usize>,
    /// The empty sequence stands apart, so that a leaf needs no table.
    leaves: (Hits, Option<Seen>),
    sequences: IndexMap<Children, (Hits, Option<Seen>), FxBuildHasher>,
    sequences_hit: Vec<usize>,
}

#[derive(Default)]
pub struct StagedAttribute {
    pub hits: Hits,
    pub missing: Option<Position>,
    pub values: Values,
    pub role: Role,
}

/// What an attribute is in the current document.
pub enum Role {
    Declared(ValueType),
    /// Its number among the [`Candidates`].
    Undeclared(usize),
}

impl Default for Role {
    fn default() -> Role {
        Role::Declared(ValueType::Text)
    }
}

/// [`Children`] that are not yet copied. It hashes as they do.
#[derive(Hash)]
pub struct Sequence<'a> {
    pub runs: &'a [(Name, u32)],
    pub abridged: bool,
}

impl Equivalent<Children> for Sequence<'_> {
    fn equivalent(&self, children: &Children) -> bool {
        self.runs == children.runs && self.abridged == children.abridged
    }
}

impl Stage {
    pub fn new(element: Name) -> Stage {
        Stage {
            element,
            facts: None,
            elements: Hits::default(),
            text: Hits::default(),
            white_space: Hits::default(),
            values: Values::default(),
            attributes: NameMap::default(),
            never_missing: Vec::new(),
            leaves: Default::default(),
            sequences: IndexMap::default(),
            sequences_hit: Vec::new(),
        }
    }

    #[inline]
    pub fn add_sequence(&mut self, sequence: Sequence<'_>, serial: u64, at: impl Fn() -> Position) {
        if sequence.runs.is_empty() {
            return self.leaves.0.add_for(serial, at);
        }
        let known = self.sequences.get_index_of(&sequence);
        let index = known.unwrap_or_else(|| {
            let children = Children { runs: sequence.runs.to_vec(), abridged: sequence.abridged };
            self.sequences.insert_full(children, Default::default()).0
        });
        let (hits, _) = &mut self.sequences[index];
        if hits.count == 0 {
            self.sequences_hit.push(index);
        }
        hits.add_for(serial, at);
    }

    /// Notes the attributes that the latest element is the first to lack.
    #[inline]
    pub fn note_missing(&mut self, position: impl Fn() -> Position) {
        self.never_missing.retain(|&index| {
            let attribute = &mut self.attributes[index];
            if attribute.hits.count < self.elements.count {
                attribute.missing = Some(position());
            }
            attribute.missing.is_none()
        });
    }

    /// Ends the document for the sequences, and keeps those that are `wanted`.
    pub fn flush_sequences(&mut self, file: &Arc<str>, mut wanted: impl FnMut(&Children) -> bool) {
        let mut flush = |children: &Children, (hits, seen): &mut (Hits, Option<Seen>)| match (
            hits.take(file).filter(|_| wanted(children)),
            seen,
        ) {
            (Some(more), Some(seen)) => seen.merge(more),
            (more, seen @ None) => *seen = more,
            (None, Some(_)) => {}
        };
        flush(&Children::default(), &mut self.leaves);
        for index in self.sequences_hit.drain(..) {
            if let Some((children, counts)) = self.sequences.get_index_mut(index) {
                flush(children, counts);
            }
        }
    }

    /// Ends the document for all but the sequences, and returns its facts.
    pub fn take(&mut self, file: &Arc<str>, candidates: &Candidates) -> Option<ElementFacts> {
        self.never_missing.clear();
        let attributes = self.attributes.iter_mut();
        let attributes =
            attributes.filter_map(|(&name, it)| Some((name, it.take(file, candidates)?)));
        Some(ElementFacts {
            attributes: attributes.collect(),
            sequences: LiteMap::new(),
            text: self.text.take(file),
            white_space: self.white_space.take(file),
            values: self.values.take(file),
            seen: self.elements.take(file)?,
        })
    }

    pub fn keep(&mut self, facts: ElementFacts) {
        match &mut self.facts {
            Some(kept) => kept.merge(facts),
            None => self.facts = Some(facts),
        }
    }

    pub fn into_facts(self) -> Option<ElementFacts> {
        let sequences = self.sequences.into_iter().chain([(Children::default(), self.leaves)]);
        let sequences = sequences.filter_map(|(children, (_, seen))| Some((children, seen?)));
        let mut facts = self.facts?;
        facts.set_sequences(sequences.collect());
        Some(facts)
    }
}

impl StagedAttribute {
    fn take(&mut self, file: &Arc<str>, candidates: &Candidates) -> Option<AttributeFacts> {
        let seen = self.hits.take(file)?;
        let locate = |position| Location::new(file.clone(), position);
        let candidate = match self.role {
            Role::Undeclared(number) => Some(&candidates[number]),
            Role::Declared(_) => None,
        };
        Some(AttributeFacts {
            seen,
            missing: self.missing.take().map(locate),
            values: self.values.take(file),
            unique: candidate.is_some_and(|it| it.unique),
            referenced: candidate.and_then(|it| it.referenced).map(locate),
            overlaps: candidate.and_then(|it| it.overlaps.clone()),
        })
    }
}
