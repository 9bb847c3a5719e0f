//! Jobs whose result may give each path a type of its own: an XSD, or a single-type grammar.
//! Also what carries a DTD into the terms of XML Schema, and back.

mod lower;
mod raise;
mod survey;
mod verify;

use std::path::PathBuf;
use std::sync::Arc;

pub use lower::lowered;

use super::Settings;
use super::evolve::{Inputs, Strategy};
use super::survey::Survey;
use crate::base::{Diagnostic, Error, Name, Result};
use crate::engine::Algorithm;
use crate::engine::evolution::{
    Change, ChangeKind, Evolver, Example, Problem, Reason, Target, Widened,
};
use crate::engine::inclusion::{Answer, decide};
use crate::engine::least::LeastLocal;
use crate::engine::single_type::{Design, Fit, Goal, Request, SingleType, spoken};
use crate::formats::xsd::{self, Editable};
use crate::formats::{Format, Revision, rtg};
use crate::grammar::{Grammar, NameMap, Rule};
use crate::xml::encoding::Decoded;

/// What is widened or dropped on the way from one format to another.
#[derive(Clone, Default)]
pub struct Notes {
    pub warnings: Vec<Diagnostic>,
    /// Whether one of them names documents of the old schema that the new format cannot take.
    pub loses_documents: bool,
}

/// The inputs as the single-type engine takes them.
pub struct ByPath {
    pub problem: Problem,
    goal: Goal,
    /// The first schema, if it is an XSD whose text is kept.
    editable: Option<Editable>,
}

impl ByPath {
    /// Reads the documents; the survey comes back without its summary. What is widened or dropped
    /// on the way from another format is added to `notes`.
    pub fn prepare(
        inputs: &Inputs,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<(ByPath, Survey)> {
        let first = inputs.schemas.first();
        let kept = first.and_then(|first| first.xsd()).filter(|_| inputs.format == Format::Xsd);
        let goal = match inputs.format {
            Format::Xsd if kept.is_some() => Goal::KeptXsd,
            Format::Xsd => Goal::NewXsd,
            _ => Goal::Grammar,
        };
        let mut schemas: Vec<Arc<Grammar>> = Vec::new();
        for schema in &inputs.schemas {
            let is_foreign = goal != Goal::Grammar && schema.format() != Format::Xsd;
            schemas.push(match is_foreign {
                true => Arc::new(raise::raised(schema, notes)),
                false => schema.grammar.clone(),
            });
            notes.warnings.extend(schema.notes().iter().filter(|_| goal != Goal::Grammar).cloned());
        }
        let (mut survey, placed) = survey::by_path(inputs, schemas.first(), goal, settings)?;
        if let Some((first, placed)) = schemas.first_mut().zip(placed) {
            *first = Arc::new(placed);
        }
        if inputs.schemas.is_empty() {
            super::infer::give_leaves_text(&mut survey.summary, &inputs.documents, settings);
        }
        let editable = kept.map(|xsd| Editable::of(xsd, &schemas[0])).transpose()?;
        let documents = Arc::new(std::mem::take(&mut survey.summary));
        let problem =
            Problem { schemas, documents, target: Target::Grammar, limits: settings.limits };
        Ok((ByPath { problem, goal, editable }, survey))
    }

    pub fn run(&self, strategy: Strategy) -> SingleType {
        let fit = if strategy == Strategy::Least { Fit::Least } else { Fit::Search };
        let mut roots: Vec<Name> = self.problem.documents.roots.keys().copied().collect();
        for other in self.problem.schemas.iter().skip(1) {
            roots.extend(other.start.iter().map(|&start| other.element_of(start)));
        }
        let pools = match (&self.editable, self.problem.schemas.first()) {
            (Some(editable), _) => editable.pools(fit, &roots),
            (None, Some(first)) if fit == Fit::Search => {
                first.rules.keys().copied().zip(0..).collect()
            }
            _ => NameMap::default(),
        };
        let rigid = self.editable.as_ref().map(Editable::rigid).unwrap_or_default();
        SingleType::new(Request {
            problem: self.problem.clone(),
            goal: self.goal,
            fit,
            pools,
            rigid,
        })
    }

    /// The text for a finished run, and how it differs from the first schema.
    pub fn write(&self, inputs: &Inputs, finished: &SingleType) -> Result<(Revision, Vec<Change>)> {
        let design = finished.design()?;
        if design.types.is_empty() && self.editable.is_none() {
            return Err(Error::usage(
                "there is no schema to write: the inputs allow no document at all",
            ));
        }
        let written = match (&self.editable, self.goal) {
            (Some(editable), _) => editable.revise(&design, finished.request())?,
            (None, Goal::Grammar) => return self.write_grammar(inputs, &design),
            (None, _) => xsd::write(&design, PathBuf::from("new.xsd"))?,
        };
        let mut changes = written.changes.clone();
        changes.extend(self.forced_by_competition(inputs, &design));
        changes.sort_by(|one, other| one.cause.cmp(&other.cause));
        Ok((written.revision(), changes))
    }

    /// What converting a grammar that is not single-type lets in, since its competitors become one.
    fn forced_by_competition(&self, inputs: &Inputs, design: &Design) -> Option<Change> {
        let [old] = &self.problem.schemas[..] else { return None };
        let (pair, _) =
            old.competition_in_one_place().filter(|_| inputs.schemas[0].format() == Format::Rtg)?;
        let mut new = design.grammar();
        for rule in new.rules.values_mut() {
            *rule = Arc::new(Rule::structural(rule.element, rule.content.clone()));
        }
        let Answer::Refuted(tree) = decide(&new, old, &self.problem.limits) else { return None };
        let competitors = Some(format!("{} and {}", pair.first, pair.second));
        let kind = ChangeKind::Declaration {
            attribute: None,
            old: competitors,
            new: "one type".to_owned(),
        };
        let widened =
            Widened { reason: Reason::OneTypeForAPath, example: Example::Words(tree.to_string()) };
        inputs
            .documents
            .is_empty()
            .then(|| Change::new(spoken(pair.element), kind).widening(widened))
    }

    fn write_grammar(&self, inputs: &Inputs, design: &Design) -> Result<(Revision, Vec<Change>)> {
        let (mut grammar, old) = (design.grammar(), self.problem.schemas.first());
        let changes = (design.types.iter()).filter_map(|own| {
            let (element, new) = (own.rule.element, own.rule.clone());
            let kind = match old
                .zip(own.origin)
                .map(|(old, it)| old.over_elements(&old.rules[&it].content))
            {
                Some(model) if model == new.content => return None,
                Some(model) => {
                    ChangeKind::Content { old: new.with_content(model).into(), new: new.into() }
                }
                None => ChangeKind::NewElement(new),
            };
            Some(Change::new(element, kind).caused_by(own.cause.clone()).widening(own.widening()))
        });
        let changes = changes.collect();
        let Some(first) = inputs.schemas.first().filter(|first| first.format() == Format::Rtg)
        else {
            let standalone = Decoded { text: rtg::print(&grammar), encoding: Default::default() };
            return Ok((Revision { standalone, ..Revision::default() }, changes));
        };
        let usable = first.grammar.reduced();
        for (&name, rule) in
            first.grammar.rules.iter().filter(|(name, _)| !usable.rules.contains_key(*name))
        {
            grammar.rules.entry(name).or_insert_with(|| rule.clone());
        }
        Ok((first.revise(&grammar, &[])?, changes))
    }
}

/// What a DTD would make of the inputs of a single-type run.
pub struct Beside {
    /// The least local grammar and the least single-type one, as far as they concern elements.
    pub local: Grammar,
    pub single_type: Grammar,
    /// `Refuted`, with a tree that only the local one has, unless the two have the same trees.
    pub difference: Answer,
}

pub fn beside_least_dtd(run: &SingleType) -> Result<Beside> {
    let inputs = run.inputs().grammar();
    let shorten =
        |rule: &Arc<Rule>| Arc::new(Rule { element: spoken(rule.element), ..Rule::clone(rule) });
    let rules = inputs.rules.iter().map(|(&name, rule)| (name, shorten(rule))).collect();
    let problem = Problem {
        schemas: vec![Arc::new(Grammar { rules, ..inputs })],
        documents: Arc::default(),
        ..run.request().problem.clone()
    };
    let local = LeastLocal::new(problem.clone()).finished().schema().reduced();
    let limits = problem.limits;
    let request = Request::new(problem, Goal::Grammar, Fit::Least);
    let single_type = SingleType::new(request).finished().design()?.grammar();
    Ok(Beside { difference: decide(&local, &single_type, &limits), local, single_type })
}
