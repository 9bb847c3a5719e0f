//! `plan`, and `migrate` between two schemas: making or reading a plan, and finding what it
//! guarantees.

mod examples;
mod explain;
mod export;
mod guarantee;
mod locations;
mod migrate;
#[cfg(test)]
mod random_tests;
mod report;
#[cfg(test)]
mod tests;
pub mod wording;

use std::path::Path;
use std::sync::Arc;

pub use export::Export;
pub use migrate::PlanMigrator;
pub use report::PlanReport;

use super::documents::Document;
use super::rewrite::Reader;
use super::{Settings, load};
use crate::base::{Diagnostic, Name, Result};
use crate::engine::Algorithm;
use crate::engine::evolve::Declarations;
use crate::engine::inclusion::Inclusion;
use crate::engine::plan::{
    Action, Application, Certainty, Fate, Item, Lessons, Path as RulePath, Places, Plan, Planner,
    Reason, Rule, Versions, namespace_moves,
};
use crate::formats::{Format, Schema, plan};
use crate::grammar::Grammar;
use crate::xml::encoding::read_text;

/// Two versions of a schema.
#[derive(Clone)]
pub struct Upgrade {
    pub old: Schema,
    pub new: Schema,
    /// Their grammars, with the names in namespaces.
    grammars: [Arc<Grammar>; 2],
    reader: Arc<Reader>,
    settings: Settings,
}

/// Whether a file that could be either holds a schema, and not an edit script.
pub fn is_schema(path: &Path) -> bool {
    if Format::of_path(path).is_some()
        || path.extension().is_some_and(|extension| extension == "edit")
    {
        return Format::of_path(path).is_some();
    }
    read_text(path).is_ok_and(|file| {
        let first = file
            .text
            .lines()
            .map(str::trim)
            .find(|line| !line.is_empty() && !line.starts_with('#'));
        let is_operation = |line: &str| {
            line.split_once('(').is_some_and(|(word, _)| {
                word.trim().chars().all(|letter| letter.is_alphabetic() || letter == '_')
            })
        };
        first.is_some_and(|line| !is_operation(line))
            && Format::ALL.iter().any(|format| format.language().recognises(&file.text))
    })
}

impl Upgrade {
    pub fn load(old: &Path, new: &Path, settings: &Settings) -> Result<Upgrade> {
        Ok(Upgrade::new(load::schema(old, settings)?, load::schema(new, settings)?, settings))
    }

    pub fn new(old: Schema, new: Schema, settings: &Settings) -> Upgrade {
        let grammars =
            [&old, &new].map(|schema| match schema.format().expressiveness().declarations {
                Declarations::Tokens => Arc::new(schema.grammar.in_namespaces()),
                Declarations::Types | Declarations::None => schema.grammar.clone(),
            });
        let reader = Reader::new(&old, Arc::new(settings.resolver()), settings);
        Upgrade { old, new, grammars, reader, settings: settings.clone() }
    }

    pub fn files(&self) -> Vec<&Path> {
        [self.old.files(), self.new.files()].concat()
    }

    /// The making of a plan, before its first step. Each example is a document before and after.
    pub fn planner(&self, examples: &[[Document; 2]]) -> Result<Planner> {
        let [old, new] = self.grammars.clone();
        let mut general = self.namespace_rules();
        let moves = Places::new(Plan {
            rules: general.iter().cloned().map(Arc::new).collect(),
            only_adds: false,
        });
        let mut lessons = Lessons::default();
        for example in examples {
            let [before, after] = examples::trees(self, example)?;
            lessons.learn(&before, &after, &moves);
        }
        let only_adds = examples.is_empty() && self.is_weakly_included(&moves);
        general.extend(locations::rules(&self.old, &self.new, &moves));
        Ok(Planner::new(Versions::new(old, new, &general, lessons, only_adds), general))
    }

    /// Those that the user gives, and then those that the schemas show.
    fn namespace_rules(&self) -> Vec<Rule> {
        let given = &self.settings.namespace_map;
        let asked = given.iter().map(|(old, new)| {
            let action = Action::Namespace { old: old.as_str().into(), new: new.as_str().into() };
            Rule::new(
                Vec::new(),
                action,
                Reason::Written("--map-namespace says so".into()),
                Certainty::Sure,
            )
        });
        let is_open = |rule: &Rule| !matches!(rule.action, Action::Namespace { old, .. } if given.iter().any(|(own, _)| own == old.as_str()));
        asked
            .chain(
                namespace_moves(&self.grammars[0], &self.grammars[1]).into_iter().filter(is_open),
            )
            .collect()
    }

    /// The old grammar in the new namespaces.
    fn moved(&self, places: &Places) -> Grammar {
        let moves = places.namespaces.iter();
        moves.fold(Grammar::clone(&self.grammars[0]), |grammar, (old, new)| {
            grammar.moved(old, new.what)
        })
    }

    /// That a wildcard could hide the elements which are gone does not count.
    fn is_weakly_included(&self, moves: &Places) -> bool {
        let (old, declared) = (Arc::new(self.moved(moves)), self.grammars[1].producers());
        let has_wildcards = self.grammars[1].rules.values().any(|rule| rule.wildcard().is_some());
        if has_wildcards
            && old
                .rules
                .values()
                .any(|rule| rule.wildcard().is_none() && !declared.contains_key(&rule.element))
        {
            return false;
        }
        let mut inclusion = Inclusion::weak(&old, &self.grammars[1], &self.settings.limits);
        while inclusion.breaks().is_empty() && inclusion.next().is_some() {}
        inclusion.breaks().is_empty() && inclusion.doubts().is_empty()
    }

    /// The old declaration that a rule is about, and the new one that takes its place or its content.
    pub fn declarations(&self, rule: &Rule, places: &Places) -> [Option<Name>; 2] {
        let Some(path) = rule.at.first() else { return [None; 2] };
        let (mut elements, mut place, mut renamed) = (path.elements(), 0, Vec::new());
        for &element in &elements {
            place = places.child(place, element);
            renamed.extend(
                (!matches!(places.all[place].fate(), Some(Fate::Drop | Fate::Unwrap)))
                    .then(|| places.new_name(place, element)),
            );
        }
        let first = |elements: &mut Vec<Name>, grammar: &Grammar| {
            let item = Item::Element(elements.pop()?);
            let mut paths =
                [elements.clone(), Vec::new()].map(|owners| RulePath { owners, item }).into_iter();
            paths.find_map(|path| path.rules_in(grammar).first().copied())
        };
        [first(&mut elements, &self.grammars[0]), first(&mut renamed, &self.grammars[1])]
    }

    pub fn read_plan(&self, path: &Path) -> Result<Plan> {
        self.settings.read_log.note(path);
        self.parse_plan(&path.to_string_lossy().into(), &read_text(path)?.text)
    }

    pub fn parse_plan(&self, file: &Arc<str>, text: &str) -> Result<Plan> {
        plan::read(file, text, [&self.grammars[0], &self.grammars[1]])
    }

    fn application(&self, places: &Arc<Places>, source: crate::document::Source) -> Application {
        Application::new(places.clone(), source, self.new.dtd().is_some())
    }

    /// How often the documents need each rule, and a warning for each that is no old document.
    fn uses(
        &self,
        places: &Arc<Places>,
        documents: &[Document],
    ) -> Result<(Vec<u64>, Vec<Diagnostic>)> {
        let (mut uses, mut warnings) = (vec![0; places.plan.rules.len()], Vec::new());
        for document in documents {
            let (source, findings) =
                self.reader.source(document, &self.reader.file(document)?.text)?;
            if !findings.is_empty() {
                warnings.push(Diagnostic::warning(format!(
                    "{} is invalid under {}, so `migrate` would refuse it",
                    document.name(),
                    self.old.name
                )));
                continue;
            }
            let finished = self.application(places, source).finished();
            uses.iter_mut().zip(&finished.log().uses).for_each(|(sum, own)| *sum += own);
        }
        Ok((uses, warnings))
    }
}
