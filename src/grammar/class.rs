//! The three classes of tree grammars (Definitions 2.8 to 2.10 of Chabin et al.).

use std::fmt;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::Grammar;
use crate::base::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Class {
    /// No non-terminals compete: what a DTD can say.
    Local,
    /// None compete within one model or among the start symbols: what an XSD can say.
    SingleType,
    Regular,
}

/// Two non-terminals that produce the same element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Competition {
    pub element: Name,
    pub first: Name,
    pub second: Name,
}

impl Grammar {
    pub fn class(&self) -> Class {
        if self.competition().is_none() {
            Class::Local
        } else if self.competition_in_one_place().is_none() {
            Class::SingleType
        } else {
            Class::Regular
        }
    }

    /// The first pair that keeps the grammar from being local.
    pub fn competition(&self) -> Option<Competition> {
        self.competition_among(self.rules.keys().copied())
    }

    /// The first pair that keeps the grammar from being single-type, with the non-terminal in
    /// whose model they meet, or `None` for the start symbols.
    pub fn competition_in_one_place(&self) -> Option<(Competition, Option<Name>)> {
        if let Some(pair) = self.competition_among(self.start.iter().copied()) {
            return Some((pair, None));
        }
        self.rules.iter().find_map(|(&name, rule)| {
            Some((self.competition_among(rule.content.names())?, Some(name)))
        })
    }

    fn competition_among(&self, names: impl IntoIterator<Item = Name>) -> Option<Competition> {
        let mut producers = FxHashMap::default();
        names.into_iter().find_map(|second| {
            let element = self.rule(second)?.element;
            let first = *producers.entry(element).or_insert(second);
            (first != second).then_some(Competition { element, first, second })
        })
    }
}

impl fmt::Display for Class {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Class::Local => "local",
            Class::SingleType => "single-type",
            Class::Regular => "regular",
        })
    }
}
