//! Reading a new XSD or single-type grammar back, and holding it to the promises.

use std::path::Path;

use super::ByPath;
use crate::base::{Diagnostic, Error, Result};
use crate::engine::inclusion::{Answer, decide};

use crate::formats::{Format, Revision, Schema};
use crate::grammar::namespace::XSI;
use crate::grammar::{Class, Fault, Findings, Problem, Tree, TypeProblem};
use crate::job::check::check;
use crate::job::evolve::{Inputs, Verified};
use crate::job::{Settings, load};
use crate::xml::encoding::decode;

impl ByPath {
    /// What the check found, and whether it leaves a doubt about the documents of an old schema.
    pub fn verify(
        &self,
        inputs: &Inputs,
        revision: &Revision,
        settings: &Settings,
    ) -> Result<(Verified, bool)> {
        let written = read_back(revision, settings)?;
        let mut warnings = is_legal(inputs, &written)?;
        let doubts = self.keeps_old_documents(inputs, &written, revision)?;
        let has_doubt = !doubts.is_empty();
        warnings.extend(doubts);
        let mut remaining = Findings::default();
        // The documents that cannot be read have been reported already.
        for findings in check(&written, &inputs.documents, settings)?
            .documents
            .into_iter()
            .flat_map(|it| it.outcome)
        {
            if let Some(fault) = findings.faults.iter().find(|fault| !is_the_documents_own(fault)) {
                let fault = fault.diagnostic();
                let message = format!(
                    "nothing was written, because no change was found that cures this: {}",
                    fault.message
                );
                return Err(Error::undecided(Diagnostic { message, ..fault }));
            }
            remaining.faults.extend(findings.faults);
            remaining.omitted += findings.omitted;
        }
        let rejects = check(&written, &inputs.rejects, settings)?.documents.into_iter();
        let accepted =
            rejects.filter(|checked| checked.outcome.as_ref().is_ok_and(Findings::is_empty));
        let not_rejected = accepted.map(|checked| checked.document.name().clone()).collect();
        Ok((
            Verified { warnings, not_rejected, remaining: Some(remaining), losses: None },
            has_doubt,
        ))
    }

    /// Promise 1.
    fn keeps_old_documents(
        &self,
        inputs: &Inputs,
        new: &Schema,
        revision: &Revision,
    ) -> Result<Vec<Diagnostic>> {
        let mut doubts = Vec::new();
        for (old, restated) in inputs.schemas.iter().zip(&self.problem.schemas) {
            let grammar = if old.grammar.has_namespaces() { &old.grammar } else { restated };
            if revision.xsd.is_some() && revision.files.is_empty() && inputs.schemas.len() == 1 {
                continue;
            }
            let doubt = match decide(grammar, &new.grammar, &self.problem.limits) {
                Answer::Included => continue,
                Answer::Undecided => {
                    format!("cannot tell whether the result accepts all that {} does", old.name)
                }
                // Neither a copy of a type nor a merged one keeps what was derived from it.
                Answer::Refuted(tree) if names_a_type(&tree) => format!(
                    "the types are derived differently, so an xsi:type that {} allows is lost, as in {}",
                    old.name,
                    one_line(&tree)
                ),
                Answer::Refuted(tree) => {
                    return Err(broken(format!(
                        "rejects {}, which {} accepts",
                        one_line(&tree),
                        old.name
                    )));
                }
            };
            doubts.push(Diagnostic::warning(doubt));
        }
        Ok(doubts)
    }
}

fn one_line(tree: &Tree) -> String {
    const LONGEST: usize = 300;
    tree.to_xml().lines().map(str::trim).collect::<String>().chars().take(LONGEST).collect()
}

fn names_a_type(tree: &Tree) -> bool {
    let mut attributes = tree.in_document_order().flat_map(|node| &tree[node].attributes);
    attributes.any(|(name, _)| {
        name.as_str() == "xsi:type" || (name.namespace(), name.local()) == (XSI, "type")
    })
}

fn broken(promise: String) -> Error {
    let message = format!("nothing was written, because the new schema {promise}");
    Error::undecided(Diagnostic::error(message))
}

fn read_back(revision: &Revision, settings: &Settings) -> Result<Schema> {
    let path = revision.xsd.as_ref().map_or(Path::new("new.rtg"), |xsd| xsd.main_path());
    let file = decode(&revision.standalone.bytes()?, &path.to_string_lossy())?;
    let stand_ins: Vec<_> =
        revision.files.iter().map(|it| (it.path.clone(), it.new.clone())).collect();
    let format = if revision.xsd.is_some() { Format::Xsd } else { Format::Rtg };
    let settings = Settings { root: None, ..settings.clone() };
    let loaded = load::with_stand_ins(path, file, format, &stand_ins, &settings);
    loaded.map_err(|error| match error {
        Error::Malformed(fault) => broken(format!("does not load: {}", fault.message())),
        other => other,
    })
}

/// Promise 3. Returns the faults that the old schema had already.
fn is_legal(inputs: &Inputs, written: &Schema) -> Result<Vec<Diagnostic>> {
    if written.format() == Format::Rtg && written.grammar.reduced().class() > Class::SingleType {
        return Err(broken("is not single-type".to_owned()));
    }
    let old = inputs.schemas.first().filter(|first| first.format() == written.format());
    let old_faults = old.map_or(&[][..], |old| &old.warnings);
    let known =
        |fault: &Diagnostic| match old_faults.iter().find(|old| old.message == fault.message) {
            Some(old) => Ok(Diagnostic::warning(&old.message).at(old.location.clone())),
            None => Err(broken(format!("is not legal: {}", fault.message))),
        };
    written.warnings.iter().map(known).collect()
}

/// Whether no change of schema should excuse the fault.
fn is_the_documents_own(fault: &Fault) -> bool {
    matches!(
        fault.problem,
        Problem::DuplicateId { .. }
            | Problem::DanglingReference { .. }
            | Problem::UnknownEntity { .. }
            | Problem::Markup { .. }
            | Problem::Typed(TypeProblem::Key { .. } | TypeProblem::WrongNil { .. })
    )
}
