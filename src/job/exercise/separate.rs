//! The exercise that asks for a document which one schema accepts and another refuses.

use super::{Exercise, Judgement, wrong};
use crate::base::{Diagnostic, Error, Line, Result};
use crate::engine::Algorithm;
use crate::formats::Schema;
use crate::job::check::check;
use crate::job::compare::Comparison;
use crate::job::documents::Document;
use crate::job::{Settings, Verdict};

pub struct Separation {
    /// Each with what the question calls it.
    accepting: (String, Schema),
    refusing: (String, Schema),
    /// Whether the second must refuse it whatever elements are added.
    weak: bool,
    witness: String,
}

impl Separation {
    /// `None` if the engine finds no such document.
    pub fn new(
        [accepting, refusing]: [(String, Schema); 2],
        weak: bool,
        settings: &Settings,
    ) -> Result<Option<Separation>> {
        let comparison = Comparison { old: accepting.1.clone(), new: refusing.1.clone(), weak };
        let report = comparison.verdicts(comparison.inclusion(settings).finished(), settings)?;
        let witnesses = report.forward.breaks.into_iter().map(|finding| finding.witness);
        let smallest = witnesses.filter(|it| !it.abridged).min_by_key(|it| it.tree.size());
        Ok(smallest.map(|witness| {
            let tree = &witness.tree;
            let is_bare = |node| tree[node].attributes.is_empty() && tree[node].text.is_empty();
            let witness =
                match tree.in_document_order().all(is_bare) && !tree.to_string().contains('{') {
                    true => tree.to_string(),
                    false => witness.xml.lines().map(str::trim).collect(),
                };
            Separation { accepting, refusing, weak, witness }
        }))
    }
}

impl Separation {
    fn judge_weakly(&self, answer: &str, settings: &Settings) -> Result<Judgement> {
        let comparison =
            Comparison { old: self.accepting.1.clone(), new: self.refusing.1.clone(), weak: true };
        let document = Document::from_text("It", answer);
        let embedded =
            comparison.embedded(&document, &comparison.embedding(&document, settings)?.finished());
        match (embedded.verdict, &embedded.figures.1) {
            (Verdict::No, _) => {
                Ok(Judgement::Right("No added elements can make it valid.".to_owned(), None))
            }
            (_, Some(valid)) => Ok(wrong(
                format!("With elements added, {} accepts it:", self.refusing.0),
                [Line::default().accent(valid)],
            )),
            (_, None) => Err(Error::undecided(Diagnostic::error(embedded.message))),
        }
    }
}

impl Exercise for Separation {
    fn question(&self) -> String {
        let rest = if self.weak { ", whatever elements are added" } else { "" };
        format!(
            "Give a document that {} accepts and {} refuses{rest}.",
            self.accepting.0, self.refusing.0
        )
    }

    fn advice(&self) -> &'static str {
        "Type a term such as a(b, c(d)), or XML."
    }

    fn answer(&self) -> String {
        self.witness.clone()
    }

    fn judge(&self, answer: &str, settings: &Settings) -> Result<Judgement> {
        let ((accepting, lenient), (refusing, strict)) = (&self.accepting, &self.refusing);
        if let Some(fault) = first_fault(lenient, answer, settings)? {
            return Ok(wrong(format!("That is refused by {accepting}:"), [Line::plain(fault)]));
        }
        if self.weak {
            return self.judge_weakly(answer, settings);
        }
        Ok(match first_fault(strict, answer, settings)? {
            Some(fault) => Judgement::Right(format!("In {refusing}: {fault}"), None),
            None => wrong(
                format!("That is accepted by {refusing} as well. They differ on this one:"),
                [Line::default().accent(&self.witness)],
            ),
        })
    }
}

fn first_fault(schema: &Schema, text: &str, settings: &Settings) -> Result<Option<String>> {
    let mut report = check(schema, &[Document::from_text("answer", text)], settings)?;
    let findings = report.documents.remove(0).outcome?;
    Ok(findings.faults.first().map(|fault| fault.message()))
}
