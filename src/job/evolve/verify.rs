//! Reading a new schema back and holding it to the promises, before anything is written.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::frequent::Losses;
use super::{Evolution, Strategy};
use crate::base::{Diagnostic, Error, Name, Result, list_of};
use crate::content::{clash, counter_example};
use crate::engine::evolution::{Draft, Target, includes_attribute, rejected};
use crate::formats::{Revision, Schema, Source};
use crate::grammar::{Class, Findings, Grammar, Presence, Rule, Text};
use crate::job::check::check;
use crate::job::load;
use crate::xml::encoding::decode;

/// What the check found, given that the schema keeps the promises that are ours to keep.
pub struct Verified {
    /// Faults that were there before and needed no change, and things that the format cannot hold.
    pub warnings: Vec<Diagnostic>,
    /// The `--reject` documents that the schema accepts.
    pub not_rejected: Vec<Arc<str>>,
    /// The faults that stay in the documents, if reading them again showed others than at first.
    pub remaining: Option<Findings>,
    /// In place of promises 1 and 2, for the strategy that is exempt from them.
    pub losses: Option<Losses>,
}

pub fn promises(
    evolution: &Evolution,
    strategy: Strategy,
    revision: &Revision,
) -> Result<Verified> {
    let written = read_back(evolution, revision)?;
    let local = match written.grammar.class() {
        Class::Local => written.grammar.named_by_elements(),
        _ => written.grammar.reduced().named_by_elements(),
    };
    let mut warnings = Vec::new();
    let exempt = evolution.kept_schema().filter(|_| strategy == Strategy::Frequent);
    let losses = exempt.map(|old| Losses::of(evolution, old, &written)).transpose()?;
    if losses.is_none() {
        for old in &evolution.inputs.schemas {
            keeps_old_documents(evolution, old, &local)?;
            warnings.extend(dropped(evolution, old, &written.grammar));
        }
        takes_documents(evolution, &local)?;
    }
    warnings.extend(is_legal(evolution, &written)?);
    let not_rejected = not_rejected(evolution, &written, &local)?;
    // The losses name every document that stays invalid, whatever its fault.
    let remaining = match losses {
        Some(_) => Some(Findings::default()),
        None => remaining_faults(evolution, &written)?,
    };
    Ok(Verified { warnings, not_rejected, remaining, losses })
}

/// The validator judges a whole file, so the trees in a file of several are judged one by one.
fn not_rejected(evolution: &Evolution, written: &Schema, local: &Grammar) -> Result<Vec<Arc<str>>> {
    let files = &evolution.inputs.rejects;
    let whole: FxHashSet<&Arc<str>> = files.iter().map(|file| file.name()).collect();
    let trees = evolution.rejects.iter().filter(|reject| !whole.contains(&reject.name));
    let trees = trees.filter(|tree| !tree.is_refused_by(local, &evolution.problem));
    let mut names: Vec<Arc<str>> = trees.map(|tree| tree.name.clone()).collect();
    for checked in check(written, files, &evolution.settings)?.documents {
        let name = checked.document.name();
        let is_listed =
            |tree: &Arc<str>| tree.rsplit_once(':').is_some_and(|(file, _)| file == &**name);
        if checked.outcome.as_ref().is_ok_and(Findings::is_empty) && !names.iter().any(is_listed) {
            names.push(name.clone());
        }
    }
    Ok(names)
}

fn broken(promise: String) -> Error {
    let message = format!("nothing was written, because the new schema {promise}");
    Error::refused(
        Diagnostic::error(message).with_help("this is a fault in Hedgerow; please report it"),
    )
}

fn read_back(evolution: &Evolution, revision: &Revision) -> Result<Schema> {
    let format = evolution.inputs.format;
    let path = PathBuf::from(format!("new.{}", format.extension()));
    let file = decode(&revision.standalone.bytes()?, &path.to_string_lossy())?;
    let mut written = match load::from_decoded(&path, file, format, &evolution.settings) {
        Err(Error::Malformed(fault)) => {
            return Err(broken(format!("does not load: {}", fault.message())));
        }
        loaded => loaded?,
    };
    if let (Source::Dtd(new), Some(old)) =
        (&mut written.source, evolution.kept_schema().and_then(Schema::dtd))
    {
        *new = Arc::new(Arc::unwrap_or_clone(new.clone()).succeeding(old));
    }
    Ok(written)
}

/// Promise 1. A grammar lies within a local one exactly if each of its usable rules does.
fn keeps_old_documents(evolution: &Evolution, old: &Schema, new: &Grammar) -> Result<()> {
    let usable = old.grammar.reduced();
    let lost = |element: Name, what: String| {
        Err(broken(format!("rejects <{element}> {what}, which {} accepts", old.name)))
    };
    let roots: FxHashSet<&Name> = new.start.iter().collect();
    if let Some(root) =
        usable.start.iter().map(|&name| usable.element_of(name)).find(|root| !roots.contains(root))
    {
        return lost(root, "as the root".to_owned());
    }
    let by_elements = usable.is_named_by_elements();
    for old_rule in usable.rules.values() {
        let Some(new_rule) = new.rule(old_rule.element) else {
            return lost(old_rule.element, "altogether".to_owned());
        };
        let content = if by_elements {
            old_rule.content.clone()
        } else {
            usable.over_elements(&old_rule.content)
        };
        if let Some(word) =
            counter_example(&content, &new_rule.content, &evolution.settings.limits)?
        {
            return lost(old_rule.element, format!("with the children ({})", list_of(word, "and")));
        }
        if let Some(what) = lost_text_or_attribute(old_rule, new_rule) {
            return lost(old_rule.element, what);
        }
    }
    Ok(())
}

fn lost_text_or_attribute(old: &Rule, new: &Rule) -> Option<String> {
    if old.text == Text::Unconstrained || new.text == Text::Unconstrained {
        return None;
    }
    if old.text > new.text {
        return Some("with text".to_owned());
    }
    let (old, new) = (&old.attributes.declared, &new.attributes.declared);
    let narrowed = old
        .iter()
        .find(|(name, old)| !new.get(*name).is_some_and(|new| includes_attribute(new, old)));
    let required = new
        .iter()
        .find(|(name, new)| new.presence == Presence::Required && !old.contains_key(*name));
    narrowed.or(required).map(|(name, _)| format!("over its attribute {name}"))
}

/// Promise 2, on the summary, which spares reading the documents twice.
fn takes_documents(evolution: &Evolution, new: &Grammar) -> Result<()> {
    let problem = &evolution.problem;
    for (index, context) in problem.documents.contexts.iter().enumerate() {
        let is_root = problem.documents.roots.get(&context.element) == Some(&index);
        let fits = |rule: &Rule| {
            let draft = Draft::new(rule.clone());
            let (_, changes) =
                draft.settle(Some(rule), Some(&context.facts), problem.target, &problem.limits);
            changes.is_empty()
                && rejected(&rule.content, &context.facts).is_empty()
                && (!is_root || new.start.contains(&context.element))
        };
        if !context.facts.sequences.is_empty() && !new.rule(context.element).is_some_and(fits) {
            return Err(broken(format!("rejects a <{}> of the documents", context.element)));
        }
    }
    Ok(())
}

/// A summary cannot tell whether new IDs resolve every reference, so then the documents are read again.
fn remaining_faults(evolution: &Evolution, written: &Schema) -> Result<Option<Findings>> {
    let mut attributes =
        evolution.problem.documents.contexts.iter().flat_map(|it| it.facts.attributes.values());
    if !attributes.any(|attribute| attribute.referenced.is_some()) {
        return Ok(None);
    }
    let mut remaining = Findings::default();
    let report = check(written, &evolution.inputs.documents, &evolution.settings)?;
    for findings in report.documents.into_iter().flat_map(|checked| checked.outcome) {
        remaining.faults.extend(findings.faults);
        remaining.omitted += findings.omitted;
    }
    Ok(Some(remaining))
}

/// Promise 3. Returns the faults that the old schema had already.
fn is_legal(evolution: &Evolution, written: &Schema) -> Result<Vec<Diagnostic>> {
    let kept = evolution.kept_schema();
    let old_faults = kept.map_or(&[][..], |old| &old.warnings);
    let is_new = |fault: &&Diagnostic| !old_faults.iter().any(|old| old.message == fault.message);
    if let Some(fault) = written.warnings.iter().find(is_new) {
        return Err(broken(format!("is not legal: {}", fault.message)));
    }
    let remains =
        |old: &&Diagnostic| written.warnings.iter().any(|fault| fault.message == old.message);
    let as_warning =
        |fault: &Diagnostic| Diagnostic::warning(&fault.message).at(fault.location.clone());
    let mut warnings: Vec<Diagnostic> = old_faults.iter().filter(remains).map(as_warning).collect();
    for (&name, rule) in
        written.grammar.rules.iter().filter(|_| evolution.problem.target == Target::Dtd)
    {
        let Some(clash) = clash(&rule.content, &evolution.settings.limits)? else { continue };
        let unchanged =
            |old: &&Schema| old.grammar.rule(name).is_some_and(|old| old.content == rule.content);
        let Some(old) = kept.filter(unchanged) else {
            return Err(broken(format!("has a non-deterministic model for <{name}>")));
        };
        let message = format!(
            "the model of <{name}> is not deterministic at <{}>; it needed no change and is left as it is",
            clash.name
        );
        warnings.push(Diagnostic::warning(message).at(old.location_of(name)));
    }
    Ok(warnings)
}

/// What `old` says and the new schema leaves unsaid.
fn dropped(evolution: &Evolution, old: &Schema, new: &Grammar) -> Vec<Diagnostic> {
    let declared = new.producers();
    let absent =
        old.grammar.producers().into_keys().filter(|element| !declared.contains_key(element));
    let absent: Vec<String> = absent.map(|element| format!("<{element}>")).collect();
    let mut notes = Vec::new();
    if !absent.is_empty() {
        notes.push(format!(
            "dropped {}, which no document of {} can use",
            list_of(absent, "and"),
            old.name
        ));
    }
    let is_constrained = old.grammar.rules.values().any(|rule| rule.text != Text::Unconstrained);
    if evolution.problem.target == Target::Grammar && is_constrained {
        notes.push(format!(
            "widened: a grammar speaks of elements only, so the attributes, entities and rules on \
             text of {} are dropped; this lets in any text and any attribute, such as other=\"1\"",
            old.name
        ));
    }
    notes.into_iter().map(Diagnostic::warning).collect()
}
