//! The ways to accept one cause and to repair it, each tried out, and the one to suggest.

use super::{Review, Rulings};
use crate::base::{Error, Line, Name, Result, Tone};
use crate::document::{Edit, Loss};
use crate::engine::Algorithm;
use crate::engine::change::{Change, ChangeKind};
use crate::engine::evolve::{Choices, Evolve};
use crate::engine::repair::{Outcome, Solution, Way};
use crate::grammar::{Cause, Containment, Flaw, Problem, SimpleType, ValueType, near_names};
use crate::job::Settings;
use crate::job::causes::{Found, Slip, value_of};
use crate::job::decisions::Ruling;
use crate::job::evolve::{Method, Strategy, Subject, contexts_of};
use crate::job::explain::change;
use crate::job::repair::edits_in_words;
use crate::job::rewrite::Allowances;
use crate::job::rewrite::wording::lost;

/// The most models, and the most names or values of one kind, that are offered.
const MOST_OFFERED: usize = 3;

/// One thing that can be done about a cause.
#[derive(Clone)]
pub struct Choice {
    pub ruling: Ruling,
    /// What it does: to the schema, or to the first document.
    pub line: Line,
    /// Whether it loses or invents nothing, and has no rival.
    is_safe: bool,
}

impl Review {
    /// The ways to accept a cause beside the other `rulings`, the search's own first.
    pub fn acceptances(
        &self,
        index: usize,
        rulings: &Rulings,
        settings: &Settings,
    ) -> Result<Vec<Choice>> {
        let found = &self.causes[index];
        if !found.can_be_accepted() {
            return Ok(Vec::new());
        }
        let evolution =
            self.evolution(&self.ruling(index, Ruling::Accept(None), rulings), settings)?;
        let mut run =
            evolution.start(Method { keeps_searches: true, ..Strategy::Search.into() })?;
        while run.next().is_some() {
            settings.progress.carry_on()?;
        }
        let changes = run.changes();
        let own = changes.iter().find(|change| is_for(change, &found.cause));
        let own = own.or_else(|| {
            changes
                .iter()
                .find(|change| change.cause.as_ref() == Some(&found.sightings.first.location))
        });
        let line = match own.map(|own| (own, change::old_and_new(&own.kind))) {
            Some((_, (Some(old), Some(new)))) => {
                Line::plain("as ").then(change::changed_part(&old, &new))
            }
            Some((own, _)) => change::headline(own),
            None => Line::plain("change the schema for it"),
        };
        let mut choices = vec![Choice { ruling: Ruling::Accept(None), line, is_safe: true }];
        match Subject::of(&found.cause) {
            Some(Subject::Model) => choices.extend(models(&run, &found.cause)),
            Some(Subject::Type(_)) => {
                choices.extend(types(found, own, self.schema.grammar.has_namespaces()))
            }
            None => {}
        }
        Ok(choices)
    }

    /// `rulings` with one more. A declaration is the whole element's or attribute's, so that of
    /// any other cause there gives way.
    pub fn ruling(&self, index: usize, ruling: Ruling, rulings: &Rulings) -> Rulings {
        let place = |index: usize| {
            (self.causes[index].cause.element, Subject::of(&self.causes[index].cause))
        };
        let mut rulings = rulings.clone();
        for (_, other) in rulings.iter_mut().filter(|(other, _)| place(**other) == place(index)) {
            if let (Ruling::Accept(declaration), Ruling::Accept(_)) = (other, &ruling) {
                *declaration = None;
            }
        }
        rulings.insert(index, ruling);
        rulings
    }

    /// The repairs of a cause that differ on its first document, the cheapest first.
    pub fn repairs(&self, index: usize, settings: &Settings) -> Result<Vec<Choice>> {
        let (mut ways, mut choices, mut results) = (vec![None], Vec::new(), Vec::new());
        let Some(document) = self.first_document(index) else { return Ok(choices) };
        let (shared, mut next) = (self.repairer(&Rulings::new(), settings), 0);
        while let Some(way) = ways.get(next).cloned() {
            next += 1;
            let asked =
                Ruling::Repair { way: way.clone(), allows_loss: false, allows_ambiguity: false };
            let repairer = shared
                .deciding(self.decisions(&Rulings::from([(index, asked)])), Allowances::default());
            let finished = match repairer.start(document) {
                Err(Error::Malformed(_)) => break,
                started => started?.finished(),
            };
            let Some(Outcome::Repaired(solution)) = finished.outcome() else { continue };
            if way.is_none() {
                let rivals = solution
                    .ties
                    .iter()
                    .take(1)
                    .flat_map(|tie| &tie.results)
                    .filter_map(|edits| way_of(edits.first()?));
                for way in
                    rivals.take(2 * MOST_OFFERED).chain(likely_ways(&self.causes[index])).map(Some)
                {
                    if !ways.contains(&way) {
                        ways.push(way);
                    }
                }
            }
            let is_as_asked = way.as_ref().is_none_or(|way| {
                solution.edits.iter().any(|(_, edit)| way_of(edit).as_ref() == Some(way))
            });
            // A way settles a tie, so it is offered even where the cheapest repair picks the same.
            let result = (solution.edits.clone(), solution.ties.is_empty());
            if is_as_asked && !solution.edits.is_empty() && !results.contains(&result) {
                results.push(result);
                choices.push(repair_choice(way, solution));
            }
        }
        Ok(choices)
    }

    /// Repair for a slip whose cure is plain, leave for any other slip, and else accept.
    pub fn suggestion(&self, index: usize, settings: &Settings) -> Result<Ruling> {
        let found = &self.causes[index];
        Ok(match found.slip {
            None if found.can_be_accepted() => Ruling::Accept(None),
            None | Some(Slip::WordAmongNumbers(_)) => Ruling::Leave,
            Some(_) => match self.repairs(index, settings)?.first() {
                Some(cheapest) if cheapest.is_safe => cheapest.ruling.clone(),
                _ => Ruling::Leave,
            },
        })
    }
}

fn is_for(change: &Change, cause: &Cause) -> bool {
    let is_called = |name: Name, short: Name| name.short().trim_end_matches('′') == short.as_str();
    let is_its_kind = match (&change.kind, cause.flaw.attribute()) {
        (ChangeKind::Attribute { name, .. }, Some(attribute)) => is_called(*name, attribute),
        (ChangeKind::Attribute { .. } | ChangeKind::Reused { .. }, None) | (_, Some(_)) => false,
        (_, None) => true,
    };
    is_its_kind && is_called(change.element, cause.element)
}

fn accepting(declaration: String, line: Line) -> Choice {
    Choice { ruling: Ruling::Accept(Some(declaration)), line, is_safe: true }
}

/// The search's next best models.
fn models(run: &Evolve, cause: &Cause) -> Vec<Choice> {
    let Some(&context) = contexts_of(run, cause).first() else { return Vec::new() };
    let choices = Choices::of_search(run, context, MOST_OFFERED, ());
    let taken = run.model_beside(run, context).and_then(|model| choices.twin(&model));
    let old = choices.old.as_ref().map(ToString::to_string).unwrap_or_default();
    let others = choices
        .alternatives
        .iter()
        .enumerate()
        .filter(|(index, own)| Some(*index) != taken && own.objection.is_none());
    let choice = |model: String| {
        accepting(model.clone(), Line::plain("as ").then(change::changed_part(&old, &model)))
    };
    others.map(|(_, own)| choice(own.model.to_string())).collect()
}

/// The usual types that are wider than the one which the search has found.
fn types(found: &Found, change: Option<&Change>, is_typed: bool) -> Vec<Choice> {
    let fitted = match change.map(|change| &change.kind) {
        Some(ChangeKind::Attribute { new, .. }) => Some(new.values.clone()),
        Some(ChangeKind::Value { new, .. }) => new.clone().map(ValueType::Simple),
        _ => value_of(&found.sightings.first).map(|(_, declared)| declared.values),
    };
    let Some(fitted) = fitted.filter(|fitted| fitted.role().is_none()) else { return Vec::new() };
    let names: &[(&str, &str, &str)] = match is_typed {
        true => &[
            ("xs:decimal", "decimal", "any number"),
            ("xs:NMTOKEN", "NMTOKEN", "any one word"),
            ("xs:string", "string", "any text"),
        ],
        false => &[("NMTOKEN", "NMTOKEN", "any one word"), ("CDATA", "string", "any text")],
    };
    let is_wider = |builtin: &str| {
        let both = fitted.simple_type().zip(SimpleType::builtin(builtin));
        both.is_some_and(|(own, other)| own != other && own.within(&other) == Containment::Holds)
    };
    let wider = names.iter().filter(|(_, builtin, _)| is_wider(builtin));
    wider
        .map(|(name, _, words)| {
            accepting(
                (*name).to_owned(),
                Line::plain("as ").accent(name).text(format!(": {words}")),
            )
        })
        .collect()
}

fn short(name: Name) -> Name {
    Name::new(&name.short())
}

fn way_of(edit: &Edit) -> Option<Way> {
    Some(match edit {
        Edit::Rename { new, .. } | Edit::RenameAttribute { new, .. } => Way::Rename(short(*new)),
        Edit::Wrap { wrapper, .. } => Way::Wrap(short(*wrapper)),
        Edit::Insert { element, .. } => Way::Insert(short(*element)),
        Edit::Move { .. } => Way::Move,
        Edit::Unwrap { .. } => Way::Unwrap,
        Edit::SetValue { change, .. } => Way::Value(change.new.as_deref()?.into()),
        Edit::Delete { .. } | Edit::DeleteAttribute(_) | Edit::Discard(_) => Way::Delete,
        _ => return None,
    })
}

/// The ways that are worth trying for a kind of cause.
fn likely_ways(found: &Found) -> Vec<Way> {
    let first = &found.sightings.first;
    let renamings = |name: Name, expected: &[Name]| {
        let few = if expected.len() <= MOST_OFFERED { expected } else { &[] };
        let names =
            near_names(name, expected.iter().copied()).into_iter().chain(few.iter().copied());
        Vec::from_iter(names.map(short).map(Way::Rename))
    };
    let mut ways = match (&found.cause.flaw, &first.problem) {
        (&Flaw::Missing(name), _) => return vec![Way::Wrap(name), Way::Insert(name)],
        (Flaw::Misplaced(_), _) => vec![Way::Move],
        (_, Problem::UnexpectedElement { found, expected, .. }) => {
            [renamings(*found, &expected.elements), vec![Way::Unwrap]].concat()
        }
        (_, Problem::UndeclaredAttribute { attribute, expected, .. }) => {
            renamings(*attribute, expected)
        }
        _ => {
            let listed = value_of(first).map(|(_, declared)| declared.values);
            let listed = listed
                .as_ref()
                .map(ValueType::listed)
                .filter(|listed| listed.len() <= MOST_OFFERED);
            listed.into_iter().flatten().map(|value| Way::Value(value.into())).collect()
        }
    };
    ways.push(Way::Delete);
    ways
}

/// To pick a repair whose loss or tie is shown is to allow that.
fn repair_choice(way: Option<Way>, solution: &Solution) -> Choice {
    let mut edits: Vec<Edit> = Vec::new();
    for (_, edit) in &solution.edits {
        if edits.len() < MOST_OFFERED && !edits.contains(edit) {
            edits.push(edit.clone());
        }
    }
    let mut line = Line::plain(edits_in_words(&edits));
    let loss = solution.edits.iter().find_map(|(_, edit)| edit.loss());
    if let Some(loss) = loss {
        let lost =
            if matches!(loss, Loss::Attribute(_)) { "a value".to_owned() } else { lost(loss) };
        line = line.with(Tone::Warning, format!(" (loses {lost})"));
    }
    let allows_ambiguity = !solution.ties.is_empty();
    if allows_ambiguity {
        line = line.with(Tone::Warning, " (one of several)");
    }
    let invents = |edit: &Edit| match edit {
        Edit::SetValue { change, .. } => !change.is_respelling,
        _ => matches!(edit, Edit::Insert { .. } | Edit::AddAttribute { .. }),
    };
    let is_safe = loss.is_none()
        && !allows_ambiguity
        && !solution.edits.iter().any(|(_, edit)| invents(edit));
    Choice {
        ruling: Ruling::Repair { way, allows_loss: loss.is_some(), allows_ambiguity },
        line,
        is_safe,
    }
}
