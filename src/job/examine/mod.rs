//! Examining a schema on its own: its class, and the declarations that are likely mistakes.

mod wording;

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::Serialize;

use super::{Settings, Verdict};
use crate::base::{Diagnostic, Limits, Location, Name, Severity};
use crate::content::{Clash, clash};
use crate::formats::{Format, Schema};
use crate::grammar::{Class, Competition, Grammar, NameMap, Rule, Text, similar_name};

#[derive(Serialize)]
pub struct SchemaReport {
    #[serde(skip)]
    verdict: Verdict,
    schema: Arc<str>,
    format: Format,
    class: Class,
    /// The pair that keeps the grammar out of the next narrower class.
    competition: Option<Rivals>,
    counts: Counts,
    /// The validity constraints that the declarations break.
    faults: Vec<Diagnostic>,
    /// How the files were found, and the like.
    notes: Vec<Diagnostic>,
    non_deterministic: Vec<NonDeterministic>,
    /// The rules whose determinism the budget did not settle.
    undecided: Vec<Located>,
    undeclared: Vec<Undeclared>,
    /// The rules that no finite tree satisfies.
    unproductive: Vec<Located>,
    /// The productive rules that no document with an allowed root can use.
    unreachable: Vec<Located>,
}

#[derive(Serialize)]
struct Rivals {
    #[serde(flatten)]
    pair: Competition,
    /// The rule in whose model they meet.
    within: Option<Name>,
}

#[derive(Serialize)]
struct Counts {
    elements: usize,
    rules: usize,
    attributes: usize,
    entities: usize,
    roots: usize,
}

/// A rule, and where it is written.
#[derive(Serialize)]
struct Located {
    rule: Name,
    element: Name,
    #[serde(flatten)]
    location: Option<Location>,
}

#[derive(Serialize)]
struct NonDeterministic {
    #[serde(flatten)]
    at: Located,
    model: String,
    /// The children after which `clash` could be either of two occurrences in the model.
    after: Vec<Name>,
    clash: Name,
    /// The two occurrences, counted from 1 among all the names of the model.
    positions: [usize; 2],
}

#[derive(Serialize)]
struct Undeclared {
    name: Name,
    used_by: Vec<Name>,
    /// The first rule that uses it.
    #[serde(flatten)]
    location: Option<Location>,
    similar: Option<Name>,
}

pub fn examine(schema: &Schema, settings: &Settings) -> SchemaReport {
    let grammar = &*schema.grammar;
    let (non_deterministic, undecided) = determinism(schema, &settings.limits);
    let (unproductive, unreachable) = unusable(schema);
    let faults = schema.warnings.clone();
    let doubts = schema.text.doubts();
    let verdict = match (faults.is_empty(), undecided.is_empty() && doubts.is_empty()) {
        (false, _) => Verdict::No,
        (true, false) => Verdict::Undecided,
        (true, true) => Verdict::Yes,
    };
    let declared = || grammar.rules.values().filter(|rule| rule.wildcard().is_none());
    SchemaReport {
        verdict,
        schema: schema.name.clone(),
        format: schema.format(),
        class: grammar.class(),
        competition: rivals(grammar),
        counts: Counts {
            elements: declared().map(|rule| rule.element).collect::<BTreeSet<_>>().len(),
            rules: declared().count(),
            attributes: grammar.rules.values().map(|rule| rule.attributes.declared.len()).sum(),
            entities: grammar.entities.len(),
            roots: grammar.start.len(),
        },
        faults: faults
            .into_iter()
            .map(|it| Diagnostic { severity: Severity::Error, ..it })
            .collect(),
        notes: [schema.notes(), doubts, &settings.resolver().catalog_warnings()].concat(),
        non_deterministic,
        undecided,
        undeclared: undeclared(schema),
        unproductive,
        unreachable,
    }
}

/// A warning for each non-deterministic model, in the formats that forbid them.
pub(super) fn determinism_warnings(schema: &Schema, limits: &Limits) -> Vec<Diagnostic> {
    if !schema.format().expressiveness().needs_determinism {
        return Vec::new();
    }
    determinism(schema, limits).0.iter().map(NonDeterministic::warning).collect()
}

pub(super) fn as_warning(diagnostic: Diagnostic) -> Diagnostic {
    Diagnostic { severity: Severity::Warning, ..diagnostic }
}

fn locate(schema: &Schema, rule: Name) -> Located {
    Located { rule, element: schema.grammar.element_of(rule), location: schema.location_of(rule) }
}

fn rivals(grammar: &Grammar) -> Option<Rivals> {
    let anywhere = grammar.competition()?;
    let (pair, within) = grammar.competition_in_one_place().unwrap_or((anywhere, None));
    Some(Rivals { pair, within })
}

fn determinism(schema: &Schema, limits: &Limits) -> (Vec<NonDeterministic>, Vec<Located>) {
    if let Some(unsettled) = schema.text.unsettled() {
        // The reader has judged the models as they are written, and a clash is among the faults.
        return (Vec::new(), unsettled.iter().map(|&rule| locate(schema, rule)).collect());
    }
    let language = schema.format().language();
    let orders_mixed_content = language.expressiveness().orders_mixed_content;
    // Unordered mixed content names each child once, and is most of a large DTD.
    let may_clash = |rule: &Rule| orders_mixed_content || rule.text != Text::Free;
    let (mut clashing, mut undecided) = (Vec::new(), Vec::new());
    for (&name, rule) in schema.grammar.rules.iter().filter(|(_, rule)| may_clash(rule)) {
        let model = if language.has_paths() {
            schema.grammar.over_elements(&rule.content)
        } else {
            rule.content.clone()
        };
        match clash(&model, limits) {
            Ok(None) => {}
            Ok(Some(Clash { prefix, name: clash, positions })) => clashing.push(NonDeterministic {
                at: locate(schema, name),
                model: model.to_string(),
                after: prefix,
                clash,
                positions: positions.map(|position| position + 1),
            }),
            Err(_) => undecided.push(locate(schema, name)),
        }
    }
    (clashing, undecided)
}

fn undeclared(schema: &Schema) -> Vec<Undeclared> {
    let rules = &schema.grammar.rules;
    let mut users = NameMap::<Vec<Name>>::default();
    for (&user, rule) in rules.iter().filter(|(_, rule)| !rule.any) {
        rule.content.for_each_name(&mut |name| {
            if !rules.contains_key(&name) {
                users.entry(name).or_default().push(user);
            }
        });
    }
    let describe = |(name, mut used_by): (Name, Vec<Name>)| {
        used_by.dedup();
        let location = used_by.first().and_then(|&user| schema.location_of(user));
        Undeclared { name, used_by, location, similar: similar_name(name, rules.keys().copied()) }
    };
    users.into_iter().map(describe).collect()
}

/// The unproductive rules, and the others that no document can use.
fn unusable(schema: &Schema) -> (Vec<Located>, Vec<Located>) {
    let grammar = &schema.grammar;
    let productive = grammar.productive();
    let (alive, dead): (Vec<Name>, Vec<Name>) =
        grammar.rules.keys().partition(|name| productive.contains(name));
    let mut unreachable = Vec::new();
    // An XSD can reach a rule through a wildcard or `xsi:type`.
    if grammar.start.len() < grammar.rules.len() && !grammar.has_namespaces() {
        let reduced = grammar.reduced();
        unreachable.extend(alive.into_iter().filter(|&name| reduced.rule(name).is_none()));
    }
    let located = |rules: Vec<Name>| rules.into_iter().map(|rule| locate(schema, rule)).collect();
    (located(dead), located(unreachable))
}
