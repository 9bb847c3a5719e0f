//! Reading a new schema back and holding it to the promises, before anything is written. The judges
//! are the validator and the comparison of schemas, which have no part in making it.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::losses::Losses;
use super::same::first_difference;
use super::{Evolution, Strategy};
use crate::base::{Diagnostic, Error, Name, Result, list_of};
use crate::content::clash;
use crate::engine::change::Change;
use crate::engine::evolve::Declarations;
use crate::engine::inclusion::{Answer, decide};
use crate::formats::{Revision, Schema};
use crate::grammar::namespace::{XSD, XSI};
use crate::grammar::{Class, Fault, Findings, Grain, Grammar, Problem, Text, Tree, TypeProblem};
use crate::job::check::check;
use crate::job::documents::{Document, DocumentReader};
use crate::job::load;
use crate::xml::encoding::decode;

/// More bytes of documents than this are not read twice, where their summary says all that the
/// validator would look at.
const MOST_READ_AGAIN: u64 = 4_000_000;

/// What the check found, given that the schema keeps the promises that are ours to keep.
#[derive(Default)]
pub struct Verified {
    /// Faults that were there before and needed no change, and things that the format cannot hold.
    pub warnings: Vec<Diagnostic>,
    /// Whether one of those names documents of an old schema that the new one may not accept.
    pub has_doubt: bool,
    /// The `--reject` documents that the schema accepts.
    pub not_rejected: Vec<Arc<str>>,
    /// The faults that stay in the documents, if reading them again showed others than at first.
    pub remaining: Option<Findings>,
    /// In place of promises 1 and 2, for the strategy that is exempt from them.
    pub losses: Option<Losses>,
    /// The new schema as it reads.
    pub schema: Option<Schema>,
}

pub fn promises(
    evolution: &Evolution,
    strategy: Strategy,
    stepped: &Grammar,
    changes: &[Change],
    revision: &Revision,
) -> Result<Verified> {
    let written = read_back(evolution, revision)?;
    let mut verified = Verified { warnings: is_legal(evolution, &written)?, ..Verified::default() };
    if let Some(old) = evolution.restated.schemas.first().filter(|_| strategy == Strategy::Frequent)
    {
        // The losses name every document that stays invalid, whatever its fault.
        verified.losses = Some(Losses::of(evolution, old, &written, changes)?);
        verified.remaining = Some(Findings::default());
    } else {
        let is_untouched = evolution.inputs.keeps_text() && revision.files.is_empty();
        let old = evolution.restated.schemas.iter().skip(usize::from(
            is_untouched || (changes.is_empty() && !evolution.restated.imported.is_empty()),
        ));
        let (doubts, remaining) = rayon::join(
            || {
                old.map(|old| keeps_old_documents(evolution, old, &written))
                    .collect::<Result<Vec<_>>>()
            },
            || takes_documents(evolution, &written),
        );
        let doubts: Vec<Diagnostic> = doubts?.into_iter().flatten().collect();
        (verified.has_doubt, verified.remaining) = (!doubts.is_empty(), remaining?);
        verified.warnings.extend(doubts);
        verified.warnings.extend(
            evolution
                .restated
                .schemas
                .iter()
                .flat_map(|old| dropped(evolution, old, &written.grammar)),
        );
    }
    verified.warnings.extend(says_the_grammar(evolution, stepped, &written));
    verified.not_rejected = not_rejected(evolution, &written)?;
    Ok(Verified { schema: Some(written), ..verified })
}

const OUR_FAULT: &str = "this is a fault in Hedgerow; please report it";

fn broken(promise: String) -> Error {
    let message = format!("nothing was written, because the new schema {promise}");
    Error::refused(Diagnostic::error(message).with_help(OUR_FAULT))
}

fn read_back(evolution: &Evolution, revision: &Revision) -> Result<Schema> {
    let format = evolution.inputs.format;
    let path = revision
        .main_path()
        .map_or_else(|| format!("new.{}", format.extension()).into(), PathBuf::from);
    let file = decode(&revision.standalone.bytes()?, &path.to_string_lossy())?;
    load::in_place_of(
        evolution.kept_schema(),
        &path,
        file,
        format,
        &revision.files,
        &evolution.settings,
    )
    .map_err(|error| match error {
        Error::Malformed(fault) => broken(format!("does not load: {}", fault.message())),
        other => other,
    })
}

/// Promise 1. Returns a warning where it is in doubt.
fn keeps_old_documents(
    evolution: &Evolution,
    old: &Schema,
    new: &Schema,
) -> Result<Option<Diagnostic>> {
    let doubt = match decide(&old.grammar, &new.grammar, &evolution.settings.limits) {
        Answer::Included => return Ok(None),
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
            return Err(broken(format!("rejects {}, which {} accepts", one_line(&tree), old.name)));
        }
    };
    Ok(Some(Diagnostic::warning(doubt)))
}

fn one_line(tree: &Tree) -> String {
    const LONGEST: usize = 300;
    tree.to_xml().lines().map(str::trim).collect::<String>().chars().take(LONGEST).collect()
}

fn names_a_type(tree: &Tree) -> bool {
    let mut attributes = tree.in_document_order().flat_map(|node| &tree[node].attributes);
    attributes.any(|(name, _)| name.as_str() == "xsi:type" || *name == Name::expanded(XSI, "type"))
}

/// Promise 2. Returns the documents' own faults, where their summary does not show them all.
fn takes_documents(evolution: &Evolution, written: &Schema) -> Result<Option<Findings>> {
    let Evolution { inputs, problem, survey, settings, .. } = evolution;
    // Whether new IDs resolve every reference shows only in the documents themselves.
    let mut attributes =
        problem.documents.contexts.iter().flat_map(|context| context.facts.attributes.values());
    let shows_own_faults = problem.language.declarations != Declarations::Types
        && !attributes.any(|given| given.referenced.is_some());
    let is_large = inputs.documents.iter().map(Document::size).sum::<u64>() > MOST_READ_AGAIN;
    if shows_own_faults && is_large && problem.language.grain == Grain::Element {
        return takes_summary(evolution, &written.grammar).map(|()| None);
    }
    let names_built_in_type = problem
        .documents
        .contexts
        .iter()
        .filter_map(|context| context.facts.instance_attribute("type"));
    let names_built_in_type = names_built_in_type
        .flat_map(|given| given.values.distinct.keys())
        .any(|name| Name::new(name).namespace() == XSD);
    let is_own = |fault: &Fault| {
        let is_built_in_value = match &fault.problem {
            Problem::Typed(TypeProblem::WrongText { expected, .. }) => expected.is_built_in(),
            _ => false,
        };
        fault.is_the_documents_own()
            || survey.doctypes.extending.contains(&fault.location.file)
            || (names_built_in_type && is_built_in_value)
    };
    let mut remaining = Findings::default();
    // The documents that cannot be read have been reported already.
    let bad: FxHashSet<Arc<str>> =
        survey.bad.iter().filter_map(|error| Some(error.diagnostic().location?.file)).collect();
    let taken: Vec<Document> = inputs
        .documents
        .iter()
        .filter(|document| !bad.contains(document.name()))
        .cloned()
        .collect();
    for findings in
        check(written, &taken, settings)?.documents.into_iter().flat_map(|checked| checked.outcome)
    {
        if let Some(fault) = findings.faults.iter().find(|fault| !is_own(fault)) {
            return Err(broken(format!(
                "rejects {}: {}",
                fault.location,
                fault.diagnostic().message()
            )));
        }
        remaining.faults.extend(findings.faults);
        remaining.omitted += findings.omitted;
    }
    Ok(Some(remaining).filter(|_| !shows_own_faults))
}

fn takes_summary(evolution: &Evolution, written: &Grammar) -> Result<()> {
    let (summary, usable) = (
        &evolution.problem.documents,
        if written.is_named_by_elements() {
            written.clone()
        } else {
            written.reduced().named_by_elements()
        },
    );
    for context in summary.contexts.iter().filter(|context| !context.facts.sequences.is_empty()) {
        let may_be_root = !summary.roots.contains_key(&context.element)
            || usable.start.contains(&context.element);
        if !may_be_root
            || !usable.rule(context.element).is_some_and(|rule| rule.admits(&context.facts))
        {
            return Err(broken(format!("rejects a <{}> of the documents", context.element)));
        }
    }
    Ok(())
}

/// The validator judges a whole file, so the trees in a file of several are judged one by one.
fn not_rejected(evolution: &Evolution, written: &Schema) -> Result<Vec<Arc<str>>> {
    let (settings, mut names) = (&evolution.settings, Vec::new());
    let reader = DocumentReader::new(None, settings);
    for checked in check(written, &evolution.inputs.rejects, settings)?.documents {
        let (document, Ok(findings)) = (&checked.document, &checked.outcome) else { continue };
        let trees =
            if reader.holds_terms(document)? { reader.trees(document)? } else { Vec::new() };
        if trees.len() > 1 {
            let accepted = trees.iter().filter(|tree| written.grammar.accepts(tree));
            names.extend(accepted.map(|tree| {
                format!("{}:{}", document.name(), tree[Tree::ROOT].position.line).into()
            }));
        } else if findings.is_empty() {
            names.push(document.name().clone());
        }
    }
    Ok(names)
}

/// Promise 3. Returns the faults that the old schema had already.
fn is_legal(evolution: &Evolution, written: &Schema) -> Result<Vec<Diagnostic>> {
    let (kept, language) = (evolution.kept_schema(), evolution.problem.language);
    let widest = if language.grain == Grain::Path { Class::SingleType } else { Class::Local };
    if written.grammar.class() > widest
        && written.text.unsettled().is_none()
        && written.grammar.reduced().class() > widest
    {
        return Err(broken(format!("is not {widest}")));
    }
    let old_faults = kept.map_or(&[][..], |old| &old.warnings);
    let known =
        |fault: &Diagnostic| match old_faults.iter().find(|old| old.message == fault.message) {
            Some(old) => Ok(Diagnostic::warning(&old.message).at(old.location.clone())),
            None => Err(broken(format!("is not legal: {}", fault.message))),
        };
    let mut warnings: Vec<Diagnostic> =
        written.warnings.iter().map(known).collect::<Result<_>>()?;
    if !language.needs_determinism || written.text.unsettled().is_some() {
        return Ok(warnings);
    }
    for (&name, rule) in &written.grammar.rules {
        let Some(clash) = clash(&rule.content, &evolution.settings.limits)? else { continue };
        let is_unchanged =
            |old: &&Schema| old.grammar.rule(name).is_some_and(|old| old.content == rule.content);
        let Some(old) = kept.filter(is_unchanged) else {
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

/// A difference breaks no promise about documents, but the report may then lack a widening.
fn says_the_grammar(
    evolution: &Evolution,
    stepped: &Grammar,
    written: &Schema,
) -> Option<Diagnostic> {
    let whole = if evolution.settings.root.is_some() {
        written.text.grammar()
    } else {
        written.grammar.clone()
    };
    let differing = first_difference(
        stepped,
        &whole,
        evolution.problem.language.declarations,
        &evolution.settings.limits,
    )?;
    let message = format!(
        "what is written of `{}` is not exactly what the steps and the report say",
        differing.short()
    );
    Some(Diagnostic::warning(message).with_help(OUR_FAULT))
}

/// What `old` says and the new schema leaves unsaid.
fn dropped(evolution: &Evolution, old: &Schema, new: &Grammar) -> Vec<Diagnostic> {
    let declarations = evolution.problem.language.declarations;
    if declarations == Declarations::Types {
        return Vec::new();
    }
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
    if declarations == Declarations::None
        && old.grammar.rules.values().any(|rule| rule.text != Text::Unconstrained)
    {
        notes.push(format!(
            "widened: a grammar speaks of elements only, so the attributes, entities and rules on \
             text of {} are dropped; this lets in any text and any attribute, such as other=\"1\"",
            old.name
        ));
    }
    notes.into_iter().map(Diagnostic::warning).collect()
}
