//! The IDs of one document, and the references that still wait for theirs.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

use super::fault::{Fault, FaultLog, Findings, Problem, Spot, quotable};
use super::path::Bookmark;
use crate::base::{Excerpt, Location, Name, Position};

/// Every name that was defined or referred to, packed end to end in one string.
#[derive(Default)]
pub struct Ids {
    spellings: String,
    entries: Vec<Id>,
    /// The hash and the index of each entry. With the hash at hand, growing reads no spelling.
    table: HashTable<(u32, u32)>,
    /// The first reference to each name that was not yet defined when it was met.
    forward: Vec<Reference>,
    /// The source lines of the first forward references.
    excerpts: Vec<Option<Excerpt>>,
}

struct Id {
    /// Where its spelling ends, and the next begins.
    end: usize,
    state: State,
}

#[derive(Clone, Copy)]
enum State {
    Awaited { references: u32 },
    Defined { line: u32 },
}

struct Reference {
    id: usize,
    attribute: Name,
    rule: Option<Name>,
    position: Position,
    element: Option<Bookmark>,
}

fn spelling<'a>(spellings: &'a str, entries: &[Id], id: usize) -> &'a str {
    let start = id.checked_sub(1).map_or(0, |previous| entries[previous].end);
    &spellings[start..entries[id].end]
}

impl Ids {
    pub fn clear(&mut self) {
        self.spellings.clear();
        self.entries.clear();
        self.table.clear();
        self.forward.clear();
        self.excerpts.clear();
    }

    fn intern(&mut self, name: &str) -> usize {
        let Ids { spellings, entries, table, .. } = self;
        let hash = FxBuildHasher.hash_one(name) as u32;
        let widen = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_it =
            |it: &(u32, u32)| it.0 == hash && spelling(spellings, entries, it.1 as usize) == name;
        match table.entry(widen(hash), is_it, |it| widen(it.0)) {
            Entry::Occupied(known) => known.get().1 as usize,
            Entry::Vacant(vacant) => {
                vacant.insert((hash, entries.len() as u32));
                spellings.push_str(name);
                entries.push(Id { end: spellings.len(), state: State::Awaited { references: 0 } });
                entries.len() - 1
            }
        }
    }

    pub fn define(&mut self, attribute: Name, name: &str, spot: Spot<'_>, log: &mut FaultLog) {
        let id = self.intern(name);
        match self.entries[id].state {
            State::Defined { line } => log.report(spot, || Problem::DuplicateId {
                attribute,
                found: quotable(name),
                first_line: line.into(),
            }),
            State::Awaited { .. } => {
                let line = spot.place.position().line.try_into().unwrap_or(u32::MAX);
                self.entries[id].state = State::Defined { line };
            }
        }
    }

    pub fn refer(&mut self, attribute: Name, name: &str, spot: Spot<'_>, log: &mut FaultLog) {
        let id = self.intern(name);
        let State::Awaited { references } = &mut self.entries[id].state else { return };
        *references = references.saturating_add(1);
        if *references == 1 {
            let (position, element) = (spot.position(), log.trail.bookmark());
            self.forward.push(Reference { id, attribute, rule: spot.rule, position, element });
            if self.excerpts.len() < Findings::MOST_KEPT {
                self.excerpts.push(spot.excerpt());
            }
        }
    }

    pub fn defined(&self) -> impl Iterator<Item = &str> {
        (0..self.entries.len())
            .filter(|&id| matches!(self.entries[id].state, State::Defined { .. }))
            .map(|id| spelling(&self.spellings, &self.entries, id))
    }

    /// At the end of a document, reports each name that is still awaited and not `excused`.
    pub fn report_dangling(
        &self,
        log: &mut FaultLog,
        mut excused: impl FnMut(&str, Position) -> bool,
    ) {
        for (index, reference) in self.forward.iter().enumerate() {
            let State::Awaited { references } = self.entries[reference.id].state else { continue };
            let name = spelling(&self.spellings, &self.entries, reference.id);
            if excused(name, reference.position) {
                continue;
            }
            log.record(|log| Fault {
                location: Location::new(log.file.clone(), reference.position),
                path: log.trail.path_to(reference.element),
                rule: reference.rule,
                problem: Problem::DanglingReference {
                    attribute: reference.attribute,
                    found: quotable(name),
                    others: u64::from(references) - 1,
                },
                excerpt: self.excerpts.get(index).cloned().flatten(),
            });
        }
    }
}
