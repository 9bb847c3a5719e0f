//! What the user has decided about causes, from a file or from options.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Settings;
use super::causes::Found;
use crate::base::{Diagnostic, Result};
use crate::formats::decisions;
pub use crate::formats::decisions::{Decision, Ruling};
use crate::grammar::{Cause, similar_word};
use crate::xml::encoding::read_text;

#[derive(Clone, Debug)]
pub struct Decisions {
    listed: Vec<Decision>,
    /// The index of each decision, by what it calls its cause.
    indices: FxHashMap<String, usize>,
    /// What becomes of a cause that is not listed.
    otherwise: Ruling,
}

/// The text of a file that decides each of these causes.
pub fn print<'a>(decided: impl Iterator<Item = (&'a Found, Ruling)>) -> String {
    let entry = |(found, ruling): (&Found, Ruling)| {
        (Decision { cause: found.cause.id(), ruling, location: None }, found.message())
    };
    let entries: Vec<_> = decided.map(entry).collect();
    decisions::print(entries.iter().map(|(decision, remark)| (decision, remark.clone())))
}

/// Whether the cause of a decision, or its place, is `named`.
fn is_among(decision: &Decision, named: &[String]) -> bool {
    let mut rests = named.iter().filter_map(|name| decision.cause.strip_prefix(name));
    rests.any(|rest| rest.is_empty() || rest.starts_with([':', '=']))
}

fn deciding(named: &[String], ruling: Ruling) -> impl Iterator<Item = Decision> {
    named.iter().map(move |cause| Decision {
        cause: cause.clone(),
        ruling: ruling.clone(),
        location: None,
    })
}

impl Decisions {
    /// Of two decisions with one name, the later holds.
    pub fn new(listed: Vec<Decision>, otherwise: Ruling) -> Decisions {
        let indices = listed.iter().map(|decision| decision.cause.clone()).zip(0..).collect();
        Decisions { listed, indices, otherwise }
    }

    /// Those in `file`, if there is one.
    pub fn load(file: Option<&Path>, otherwise: Ruling, settings: &Settings) -> Result<Decisions> {
        let Some(path) = file else { return Ok(Decisions::new(Vec::new(), otherwise)) };
        settings.read_log.note(path);
        let listed = decisions::parse(&Arc::from(path.to_string_lossy()), &read_text(path)?.text)?;
        Ok(Decisions::new(listed, otherwise))
    }

    /// The same, but that the causes which are `named` are left.
    pub fn leaving(mut self, named: &[String]) -> Decisions {
        self.listed.retain(|decision| !is_among(decision, named));
        self.listed.extend(deciding(named, Ruling::Leave));
        Decisions::new(self.listed, self.otherwise)
    }

    /// The same, but that only the causes which are `named` are repaired. A repair that is listed
    /// keeps its way and what it allows.
    pub fn only(mut self, named: &[String]) -> Decisions {
        self.listed.retain(|decision| {
            is_among(decision, named) && matches!(decision.ruling, Ruling::Repair { .. })
        });
        Decisions::new(deciding(named, Ruling::REPAIR).chain(self.listed).collect(), Ruling::Leave)
    }

    pub fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    /// The decision that names a cause, or else the one that names its place.
    pub fn about(&self, cause: &Cause) -> Option<&Decision> {
        let index = self.indices.get(&cause.id()).or_else(|| self.indices.get(&cause.place()));
        index.map(|&index| &self.listed[index])
    }

    pub fn ruling(&self, cause: &Cause) -> &Ruling {
        self.about(cause).map_or(&self.otherwise, |decision| &decision.ruling)
    }

    /// A warning for each decision that is about none of the `causes`.
    pub fn unmatched<'a>(&self, causes: impl IntoIterator<Item = &'a Cause>) -> Vec<Diagnostic> {
        let names: BTreeSet<String> =
            causes.into_iter().flat_map(|cause| [cause.id(), cause.place()]).collect();
        let warning = |decision: &Decision| {
            let (cause, word) = (&decision.cause, decision.ruling.word());
            let message =
                format!("the decision to {word} `{cause}` matches no cause in these documents");
            let help = match similar_word(cause, names.iter().map(String::as_str)) {
                Some(similar) => format!("did you mean `{similar}`?"),
                None => "`check --causes` lists the causes".to_owned(),
            };
            Diagnostic::warning(message).at(decision.location.clone()).with_help(help)
        };
        let mut seen = BTreeSet::new();
        let stale =
            self.listed.iter().rev().filter(|decision| {
                !names.contains(&decision.cause) && seen.insert(&decision.cause)
            });
        let mut warnings: Vec<Diagnostic> = stale.map(warning).collect();
        warnings.reverse();
        warnings
    }
}
