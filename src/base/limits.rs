//! Bounds on everything that can explode, counted in bytes, levels or steps and never in seconds.

use std::fmt;

use super::{Diagnostic, Error, Location};

/// The value of each limit. Each has a flag on the command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes that entities may expand to in one file, beyond ten times the bytes read so far.
    pub entity_bytes: u64,
    /// Levels of elements in a document.
    pub document_depth: u64,
    /// Levels of groups in a content model.
    pub model_depth: u64,
    /// States of one automaton, or types of one constructed grammar.
    pub states: u64,
    /// Nodes that a search may visit for one element.
    pub search_nodes: u64,
    /// Bytes that one `.gz` file may expand to, beyond a hundred times the bytes read so far.
    pub decompressed_bytes: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            entity_bytes: 50_000_000,
            document_depth: 100_000,
            model_depth: 200,
            states: 100_000,
            search_nodes: 2_000,
            decompressed_bytes: 200_000_000,
        }
    }
}

impl Limits {
    pub(crate) fn value(&self, limit: Limit) -> u64 {
        match limit {
            Limit::EntityBytes => self.entity_bytes,
            Limit::DocumentDepth => self.document_depth,
            Limit::ModelDepth => self.model_depth,
            Limit::States => self.states,
            Limit::SearchNodes => self.search_nodes,
            Limit::DecompressedBytes => self.decompressed_bytes,
        }
    }

    pub(crate) fn budget(&self, limit: Limit) -> Budget {
        Budget::new(limit, self.value(limit))
    }

    /// Fails if `amount` is past `limit`.
    pub(crate) fn allow(&self, limit: Limit, amount: usize) -> Result<(), LimitReached> {
        self.budget(limit).spend(amount)
    }
}

/// One of the [`Limits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    EntityBytes,
    DocumentDepth,
    ModelDepth,
    States,
    SearchNodes,
    DecompressedBytes,
}

impl Limit {
    /// What the limit counts, and the flag that sets it.
    fn unit_and_flag(self) -> (&'static str, &'static str) {
        match self {
            Limit::EntityBytes => ("bytes of entity expansion", "--max-entity-bytes"),
            Limit::DocumentDepth => ("levels of nested elements", "--max-depth"),
            Limit::ModelDepth => ("levels of nested groups", "--max-model-depth"),
            Limit::States => ("states", "--max-states"),
            Limit::SearchNodes => ("search nodes", "--max-search-nodes"),
            Limit::DecompressedBytes => ("decompressed bytes", "--max-decompressed-bytes"),
        }
    }
}

/// A limit that was passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LimitReached {
    pub limit: Limit,
    pub value: u64,
}

impl LimitReached {
    /// An input past a limit is refused; a computation past its budget is undecided.
    pub fn at(self, location: impl Into<Option<Location>>) -> Error {
        let (_, flag) = self.limit.unit_and_flag();
        let diagnostic = Diagnostic::error(self.to_string())
            .at(location)
            .with_help(format!("raise it with {flag}"));
        match self.limit {
            Limit::States | Limit::SearchNodes => Error::undecided(diagnostic),
            _ => Error::refused(diagnostic),
        }
    }
}

impl fmt::Display for LimitReached {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (unit, _) = self.limit.unit_and_flag();
        write!(formatter, "the limit of {} {unit} was reached", self.value)
    }
}

/// A running count against one limit.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    limit: Limit,
    allowed: u64,
    spent: u64,
}

impl Budget {
    pub fn new(limit: Limit, allowed: u64) -> Budget {
        Budget { limit, allowed, spent: 0 }
    }

    pub fn spend(&mut self, amount: usize) -> Result<(), LimitReached> {
        self.spent = self.spent.saturating_add(amount as u64);
        if self.spent > self.allowed {
            return Err(LimitReached { limit: self.limit, value: self.allowed });
        }
        Ok(())
    }
}
