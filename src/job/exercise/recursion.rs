//! The exercise that asks for a non-terminal's kind of recursion.

use super::{Exercise, Judgement, wrong};
use crate::base::{Error, Line, Name, Result};
use crate::engine::closure::{Closure, Recursion};
use crate::job::{Settings, closure};

pub struct Classification {
    pub name: Name,
    kind: Recursion,
    /// The cycle and the word that show the kind.
    evidence: Vec<Line>,
}

impl Classification {
    /// `None` unless the `finished` closure has a rule for `name`.
    pub fn new(finished: &Closure, name: Name) -> Option<Classification> {
        let kind = finished.component_of(name)?.recursion?;
        Some(Classification { name, kind, evidence: closure::reason(finished, name) })
    }
}

impl Exercise for Classification {
    fn question(&self) -> String {
        format!("Is {} not recursive, 1-recursive or 2-recursive?", self.name)
    }

    fn advice(&self) -> &'static str {
        "0, 1 or 2 will do."
    }

    fn answer(&self) -> String {
        spelling(self.kind).to_owned()
    }

    fn judge(&self, answer: &str, _: &Settings) -> Result<Judgement> {
        let answer = answer.to_lowercase().replace("recursive", "");
        let given = match answer.trim_matches(|it: char| !it.is_alphanumeric()) {
            "0" | "zero" | "no" | "not" | "non" | "none" => Recursion::Not,
            "1" | "one" | "once" => Recursion::Once,
            "2" | "two" | "twice" => Recursion::Twice,
            _ => return Err(Error::usage("expected not recursive, 1-recursive or 2-recursive")),
        };
        let (name, claim) = (self.name, spelling(given));
        Ok(match given == self.kind {
            true => Judgement::Right(format!("{name} is {claim}."), None),
            false => {
                wrong(format!("If {name} were {claim}, this could not be:"), self.evidence.clone())
            }
        })
    }
}

fn spelling(kind: Recursion) -> &'static str {
    match kind {
        Recursion::Not => "not recursive",
        Recursion::Once => "1-recursive",
        Recursion::Twice => "2-recursive",
    }
}
