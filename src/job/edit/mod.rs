//! `edit`: a script applied to a DTD, and the new DTD read back before anything is written.

mod entities;
mod explain;
mod obstacle;
mod report;

use std::path::Path;
use std::sync::Arc;

pub use explain::{effect_lines, path_lines, why_applied};
pub use report::EditReport;

use super::{Settings, load};
use crate::base::{Diagnostic, Error, Name, Result, list_of};
use crate::content::{clash, is_equivalent};
use crate::engine::edit::{Applied, Editing, Kind};
use crate::formats::dtd::{Guidance, revise_with};
use crate::formats::script::Script;
use crate::formats::{Format, Revision, Schema};
use crate::grammar::{Grammar, Rule};
use crate::xml::dtd::Dtd;
use crate::xml::encoding::decode;

/// A DTD and the script for it.
#[derive(Clone)]
pub struct Edit {
    pub schema: Schema,
    pub script: Script,
    dtd: Arc<Dtd>,
}

/// A script that has been applied.
#[derive(Clone)]
pub struct Edited {
    pub applied: Arc<[Arc<Applied>]>,
    pub revision: Revision,
    /// The new DTD, as it was read back.
    pub schema: Schema,
    pub report: EditReport,
}

impl Edit {
    /// The only format that scripts edit.
    pub const FORMAT: Format = Format::Dtd;

    pub fn load(schema: &Path, script: &Path, settings: &Settings) -> Result<Edit> {
        settings.read_log.note(script);
        Edit::new(load::schema(schema, settings)?, Script::load(script, &settings.limits)?)
    }

    pub fn new(schema: Schema, script: Script) -> Result<Edit> {
        let Some(dtd) = schema.dtd().cloned() else {
            let fault =
                Diagnostic::error(format!("scripts edit DTDs, and {} is not one", schema.name));
            return Err(Error::refused(fault.with_help("`hedgerow convert --to dtd` makes one")));
        };
        Ok(Edit { schema, script, dtd })
    }

    pub fn editing(&self, settings: &Settings) -> Editing {
        let (grammar, markup) = (&self.schema.grammar, self.dtd.markup());
        let undeclared = markup.attribute_lists.keys().filter(|it| grammar.rule(**it).is_none());
        Editing::new(grammar.clone(), self.script.operations.clone(), settings.limits)
            .with_waiting(undeclared.map(|&it| (it, markup.attributes_of(it))).collect())
    }

    /// Every file that was read.
    pub fn input_paths(&self) -> Vec<&Path> {
        self.schema.files().into_iter().chain([self.script.path.as_path()]).collect()
    }

    /// The new DTD of a `finished` run, or the reason why the script does not apply.
    pub fn conclude(&self, finished: &Editing, settings: &Settings) -> Result<Edited> {
        if let Some((operation, obstacle)) = finished.failure() {
            return Err(obstacle::error(&self.script, operation, obstacle, finished.grammar()));
        }
        let revision = self.revision(finished.grammar(), finished.applied())?;
        let path = Path::new("new.dtd");
        let file = decode(&revision.standalone.bytes()?, "new.dtd")?;
        let root = settings.root.and(finished.grammar().start.first().copied());
        let schema =
            load::from_decoded(path, file, Edit::FORMAT, &Settings { root, ..settings.clone() })
                .map_err(|error| {
                    broken(format!("does not load: {}", error.diagnostic().message()))
                })?;
        let mut warnings = revision.warnings.clone();
        warnings.extend(self.verify(finished, &schema, settings)?);
        warnings.extend(entities::broken(&self.schema, &schema, settings));
        let report = EditReport::new(self, finished, warnings);
        Ok(Edited { applied: finished.applied().into(), revision, schema, report })
    }

    /// The DTD's text, changed to say `grammar`, which the operations `applied` led to.
    pub fn revision(&self, grammar: &Grammar, applied: &[Arc<Applied>]) -> Result<Revision> {
        revise_with(&self.dtd, grammar, &guidance(&self.schema.grammar, applied))
    }

    /// Holds the `written` DTD to the script and to promise 3. Returns the faults that it had
    /// before.
    fn verify(
        &self,
        finished: &Editing,
        written: &Schema,
        settings: &Settings,
    ) -> Result<Vec<Diagnostic>> {
        let old_faults = self.schema.warnings.iter();
        if written.warnings.len() > self.schema.warnings.len()
            && let Some(fault) = written
                .warnings
                .iter()
                .find(|new| !old_faults.clone().any(|it| it.message == new.message))
        {
            return Err(Error::usage(format!(
                "the script makes an illegal DTD: {}",
                fault.message
            )));
        }
        let remaining = old_faults.filter(|_| !written.warnings.is_empty());
        let mut warnings: Vec<Diagnostic> =
            remaining.map(|it| Diagnostic::warning(&it.message).at(it.location.clone())).collect();
        for (&element, wanted) in &finished.grammar().rules {
            let found =
                written.grammar.rule(element).filter(|it| says_the_same(it, wanted, settings));
            let found =
                found.ok_or_else(|| broken(format!("has another <{element}> than the script")))?;
            let old = self.schema.grammar.rule(element).filter(|old| old.content == wanted.content);
            if matches!(clash(&found.content, &settings.limits), Ok(Some(_))) {
                old.ok_or_else(|| {
                    broken(format!("has a non-deterministic model for <{element}>"))
                })?;
                let message = format!(
                    "the model of <{element}> is not deterministic; it needed no change and is left as it is"
                );
                warnings.push(Diagnostic::warning(message).at(self.schema.location_of(element)));
            }
        }
        warnings.extend(self.never_declared(finished));
        Ok(warnings)
    }

    fn never_declared(&self, finished: &Editing) -> Vec<Diagnostic> {
        let warning = |applied: &Arc<Applied>| {
            let Kind::Define(rule) = &applied.operation.kind else { return None };
            let mut names = rule.content.names();
            names.retain(|&name| finished.applied().iter().all(|it| it.after.rule(name).is_none()));
            let tags = list_of(names.iter().map(|name| format!("<{name}>")), "and");
            let warning = Diagnostic::warning(format!("nothing declares {tags}"));
            (!names.is_empty() && !rule.any)
                .then(|| self.script.point_at(warning, &applied.operation))
        };
        finished.applied().iter().filter_map(warning).collect()
    }
}

fn says_the_same(found: &Rule, wanted: &Rule, settings: &Settings) -> bool {
    (found.text, found.any, &found.attributes) == (wanted.text, wanted.any, &wanted.attributes)
        && (found.any
            || found.content == wanted.content
            || is_equivalent(&found.content, &wanted.content, &settings.limits) != Ok(false))
}

fn broken(promise: String) -> Error {
    let fault = Diagnostic::error(format!("nothing was written, because the new DTD {promise}"));
    Error::refused(fault.with_help("this is a fault in Hedgerow; please report it"))
}

/// Follows each of the DTD's own names through the renamings, so that its declarations stay put.
fn guidance(original: &Grammar, applied: &[Arc<Applied>]) -> Guidance {
    let mut guidance = Guidance { exact_groups: true, ..Guidance::default() };
    for (&first, rule) in &original.rules {
        let mut element = first;
        let mut attributes: Vec<(Name, Name)> =
            rule.attributes.declared.keys().map(|&name| (name, name)).collect();
        for operation in applied.iter().map(|it| &it.operation) {
            match operation.kind {
                _ if operation.element != element => {}
                Kind::RenameElement(new) => element = new,
                Kind::DeleteAttribute(name) => attributes.retain(|(_, now)| *now != name),
                Kind::RenameAttribute(old, new) => {
                    attributes.iter_mut().filter(|it| it.1 == old).for_each(|it| it.1 = new);
                }
                _ => {}
            }
        }
        guidance.renamed_elements.extend((element != first).then_some((first, element)));
        let renamed = attributes.into_iter().filter(|(old, new)| old != new);
        guidance.renamed_attributes.extend(renamed.map(|(old, new)| (element, old, new)));
    }
    guidance
}
