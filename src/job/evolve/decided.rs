//! Evolving under decisions. The causes that are not accepted are repaired in memory, at whatever
//! loss, so that the documents ask nothing of the schema for them.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::choices::read_model;
use super::{Evolution, Method};
use crate::base::{Diagnostic, Error, Limits, Location, Name, Position, Result, list_of};
use crate::content::is_equivalent;
use crate::document::{Rewritten, Trail};
use crate::engine::Algorithm;
use crate::engine::evolve::{ChosenType, Declarations, Evolve};
use crate::formats::Schema;
use crate::grammar::lexical::is_name_token;
use crate::grammar::{Cause, Facet, Flaw, SimpleType, ValueType};
use crate::job::Settings;
use crate::job::causes::Found;
use crate::job::check::{Checked, check_causes};
use crate::job::decisions::{Decision, Decisions, Ruling};
use crate::job::documents::{Document, DocumentReader};
use crate::job::explain::rejects;
use crate::job::repair::Repairer;
use crate::job::rewrite::{Allowances, Rewriting};

const SHARE_OF_THE_BUDGET: u64 = 20;

pub struct Decided {
    pub decisions: Decisions,
    /// Those of the documents as they are.
    pub causes: Vec<Found>,
    /// The documents that have been replaced, by name, each with the way to its stand-in.
    originals: BTreeMap<Arc<str>, (Document, Vec<Trail>)>,
}

impl Decided {
    /// Replaces each of the `documents` that has a cause which is not accepted.
    pub fn set_aside(
        schema: &Schema,
        documents: &mut Vec<Document>,
        decisions: &Decisions,
        settings: &Settings,
    ) -> Result<Decided> {
        let report = check_causes(schema, documents, settings)?;
        let causes = report.causes.unwrap_or_default();
        let stand_in = |found: &Found| {
            let ruling = match decisions.ruling(&found.cause) {
                // No schema excuses a document's own fault, so that need not go.
                _ if !found.can_be_accepted() => return None,
                Ruling::Accept(_) => return None,
                Ruling::Leave => Ruling::REPAIR,
                repair => repair.clone(),
            };
            Some(Decision { cause: found.cause.id(), ruling, location: None })
        };
        let aside = Decisions::new(causes.iter().filter_map(stand_in).collect(), Ruling::Leave);
        let mut decided =
            Decided { decisions: decisions.clone(), causes, originals: BTreeMap::new() };
        if aside.is_empty() {
            return Ok(decided);
        }
        // Any repair will do, so little is spent on finding the cheapest.
        let states = settings.limits.states / SHARE_OF_THE_BUDGET;
        let settings =
            &Settings { limits: Limits { states, ..settings.limits }, ..settings.clone() };
        let repairer =
            Repairer::new(schema, aside, Allowances { loss: true, ambiguity: true }, settings);
        let reader = DocumentReader::new(None, settings);
        let replace = |checked: &Checked| -> Result<Vec<(Document, Option<Rewritten>)>> {
            let document = &checked.document;
            if checked.faults().is_empty() {
                return Ok(vec![(document.clone(), None)]);
            } else if !reader.holds_terms(document)? {
                return Ok(vec![without_causes(&repairer, document)?]);
            }
            let trees = reader.trees(document)?;
            let as_xml = trees.iter().map(|tree| document.with_text(&tree.to_xml()));
            as_xml
                .map(|tree| Ok((without_causes(&repairer, &tree)?.0, Some(Rewritten::default()))))
                .collect()
        };
        let replaced: Vec<_> = report.documents.par_iter().map(replace).collect();
        documents.clear();
        for (checked, stand_ins) in report.documents.iter().zip(replaced) {
            for (document, rewritten) in stand_ins? {
                if let Some(rewritten) = rewritten {
                    decided.originals.insert(
                        document.name().clone(),
                        (checked.document.clone(), rewritten.trails),
                    );
                }
                documents.push(document);
            }
        }
        Ok(decided)
    }

    pub fn originals(&self) -> impl Iterator<Item = &Document> {
        self.originals.values().map(|(document, _)| document)
    }

    /// Moves places in the `stand_ins` to where they are in the originals.
    pub fn relocate<'a>(
        &self,
        places: impl Iterator<Item = &'a mut Location>,
        stand_ins: &[Document],
    ) {
        let mut places: Vec<&mut Location> = places.collect();
        places.sort();
        for in_file in places.chunk_by_mut(|one, next| one.file == next.file) {
            let Some((original, trails)) = self.originals.get(&in_file[0].file) else { continue };
            let stand_in = stand_ins.iter().find(|document| document.name() == original.name());
            let (Some(Ok(new)), Ok(old), false) =
                (stand_in.map(Document::text), original.text(), trails.is_empty())
            else {
                continue;
            };
            let back =
                |offset, trail: &Trail| trail.backwards()(offset).unwrap_or_else(|near| near);
            let mut offsets = Position::offsets_in(&new);
            for place in in_file {
                place.position =
                    Position::of(&old, trails.iter().rev().fold(offsets(place.position), back));
            }
        }
    }

    /// The causes that are accepted as a given declaration, each with that and its decision.
    fn declared(&self) -> impl Iterator<Item = (&Cause, &str, &Decision)> {
        self.causes.iter().filter_map(|found| {
            let decision = self.decisions.about(&found.cause)?;
            let Ruling::Accept(Some(text)) = &decision.ruling else { return None };
            Some((&found.cause, text.as_str(), decision))
        })
    }
}

fn without_causes(
    repairer: &Repairer,
    document: &Document,
) -> Result<(Document, Option<Rewritten>)> {
    let concluded =
        repairer.rewrite(document, &[], &|run| Ok::<_, Error>(Algorithm::finished(run)))?;
    repairer.reader().settings.progress.carry_on()?;
    match (concluded.result, concluded.rewritten) {
        (Some(book), Some(rewritten)) => Ok((
            document.with_text(&book.text),
            Some(Rewritten { trails: rewritten.trails, ..Rewritten::default() }),
        )),
        (Some(_), None) => Ok((document.clone(), None)),
        (None, _) => {
            let first = concluded.report.errors.places.first();
            let reason = first.map_or(String::new(), |first| format!(": {}", first.message()));
            let message = format!(
                "a cause in {} cannot be set aside, since no edits cure it{reason}",
                document.name()
            );
            let fault =
                Diagnostic::error(message).at(first.and_then(|first| first.location().cloned()));
            Err(Error::refused(
                fault.with_help("accept the cause, or evolve without this document"),
            ))
        }
    }
}

/// What a declaration for a cause is about.
#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    Model,
    /// The type of an attribute, or else of the text.
    Type(Option<Name>),
}

impl Subject {
    pub fn of(cause: &Cause) -> Option<Subject> {
        match cause.flaw {
            Flaw::Stranger(_) | Flaw::Misplaced(_) | Flaw::Missing(_) => Some(Subject::Model),
            Flaw::Attribute(attribute) => Some(Subject::Type(Some(attribute))),
            Flaw::Value(attribute, _) => Some(Subject::Type(attribute)),
            _ => None,
        }
    }
}

/// Reads `(a | b)`, or the name of a type of the language.
fn read_type(text: &str, declarations: Declarations) -> Result<ValueType> {
    let (text, is_typed) = (text.trim(), declarations == Declarations::Types);
    let listed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let listed: Option<Vec<&str>> = listed.map(|list| list.split('|').map(str::trim).collect());
    let values = match (listed, is_typed) {
        (Some(listed), true) => {
            let facets: Vec<_> =
                listed.into_iter().map(|value| (Facet::Enumeration, value)).collect();
            SimpleType::builtin("token")
                .and_then(|token| token.restricted(&facets, None).ok())
                .map(ValueType::Simple)
        }
        (Some(listed), false) if listed.iter().all(|value| is_name_token(value)) => {
            let distinct: indexmap::IndexSet<String> =
                listed.into_iter().map(str::to_owned).collect();
            Some(ValueType::Enumeration(distinct.into_iter().collect()))
        }
        (None, true) => {
            SimpleType::builtin(text.strip_prefix("xs:").unwrap_or(text)).map(ValueType::Simple)
        }
        (None, false) if text == "CDATA" => Some(ValueType::Text),
        (None, false) if text == "NMTOKEN" => Some(ValueType::NameToken),
        (None, false) if text == "NMTOKENS" => Some(ValueType::NameTokens),
        _ => None,
    };
    let names =
        if is_typed { "a built-in type such as xs:token" } else { "CDATA, NMTOKEN, NMTOKENS" };
    values.ok_or_else(|| Error::usage(format!("expected {names}, or a list such as (a | b)")))
}

fn located(error: Error, decision: &Decision) -> Error {
    let message = format!(
        "`{}` cannot be accepted as that: {}",
        decision.cause,
        error.diagnostic().message()
    );
    Error::refused(Diagnostic::error(message).at(decision.location.clone()))
}

/// The contexts in which a run may change the children of a cause's element.
pub fn contexts_of(run: &Evolve, cause: &Cause) -> Vec<usize> {
    let contexts = run.contexts();
    let is_its = |&index: &usize| contexts[index].name.short() == cause.element.as_str();
    let has_it = |index: &usize| is_its(index) || contexts[*index].followers.iter().any(is_its);
    run.open_contexts().into_iter().filter(has_it).collect()
}

impl Evolution {
    fn chosen_type(
        &self,
        cause: &Cause,
        attribute: Option<Name>,
        text: &str,
    ) -> Result<ChosenType> {
        let values = read_type(text, self.problem.language.declarations)?;
        Ok(ChosenType { element: cause.element, attribute, values })
    }

    /// `method`, with the declarations that the decisions give.
    pub(super) fn with_declarations(&self, mut method: Method) -> Result<Method> {
        let mut plain = None;
        for (cause, text, decision) in self.decided.iter().flat_map(|decided| decided.declared()) {
            match Subject::of(cause) {
                Some(Subject::Type(attribute)) => {
                    let chosen = self
                        .chosen_type(cause, attribute, text)
                        .map_err(|error| located(error, decision))?;
                    method.preferences.types.push(chosen);
                }
                Some(Subject::Model) => {
                    let model = read_model(text, &self.settings)
                        .map_err(|error| located(error, decision))?;
                    let run = plain.get_or_insert_with(|| {
                        self.start_counted(Method::from(super::Strategy::Search), None).finished()
                    });
                    let (contexts, mut objections) = (contexts_of(run, cause), Vec::new());
                    for &context in &contexts {
                        match run.objection(context, &model) {
                            Some(objection) => objections
                                .push(format!("the model {}", rejects::objection(&objection))),
                            None => {
                                _ = method
                                    .preferences
                                    .picks
                                    .insert(run.contexts()[context].title, model.clone())
                            }
                        }
                    }
                    if objections.len() == contexts.len() {
                        let no_choice =
                            || format!("the children of <{}> leave no choice", cause.element);
                        return Err(located(
                            Error::usage(objections.pop().unwrap_or_else(no_choice)),
                            decision,
                        ));
                    }
                }
                None => {
                    return Err(located(
                        Error::usage("this kind of cause takes no declaration"),
                        decision,
                    ));
                }
            }
        }
        Ok(method)
    }

    /// Fails if a `finished` run has had to pass over a declaration that the decisions give.
    pub(super) fn check_declarations(&self, finished: &Evolve) -> Result<()> {
        for (cause, text, decision) in self.decided.iter().flat_map(|decided| decided.declared()) {
            let (is_taken, reasons) = match Subject::of(cause) {
                Some(Subject::Type(attribute)) => (
                    finished.has_chosen_type(&self.chosen_type(cause, attribute, text)?),
                    [
                        "the type refuses a value of the old one or of the documents",
                        "another decision gives another",
                    ],
                ),
                _ => {
                    let model = read_model(text, &self.settings)?;
                    let mut fitted = contexts_of(finished, cause)
                        .into_iter()
                        .filter_map(|own| finished.model_beside(finished, own));
                    let is_taken = fitted
                        .any(|own| is_equivalent(&own, &model, &self.settings.limits) != Ok(false));
                    (
                        is_taken,
                        ["the strategy is not `search`", "another decision gives another model"],
                    )
                }
            };
            if !is_taken {
                return Err(located(Error::usage(list_of(reasons, "or")), decision));
            }
        }
        Ok(())
    }
}
