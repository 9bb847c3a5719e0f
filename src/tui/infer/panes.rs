//! The panes of inference: the element being learnt above the rules so far, the documents, the result.

use std::cmp::Reverse;
use std::path::Path;
use std::sync::Arc;

use super::{Command, population};
use crate::base::{Line, Name, Result, Tone, counted};
use crate::engine::infer::{Infer, Step, Work};
use crate::engine::learn::Learner;
use crate::formats::Revision;
use crate::grammar::Grammar;
use crate::job::Report;
use crate::job::evolve::{Inputs, Outcome};
use crate::job::explain::illa::word;
use crate::tui::action::Action;
use crate::tui::rules::{name_width, rule_line};
use crate::tui::view::{Pane, Row, Rows};

/// The commonest sequences that are listed under a successor graph.
const MOST_SEQUENCES: usize = 12;
/// A longer sequence is listed by its start.
const LONGEST_SEQUENCE: usize = 40;

pub fn grammar(run: &Infer, step: Option<&Step>) -> Pane {
    let (element, rows) = match (run.current(), step) {
        (Some((element, Work::Learning(learner))), _) => (element, learning(learner)),
        (Some((element, Work::Evolving(silla))), _) => (element, population::rows(silla)),
        (_, Some(Step::Declare(rule))) => return rules(run.grammar(), Some(rule.element)),
        (_, Some(Step::KeepOut { element, .. } | Step::Tighten { element, .. })) => {
            return rules(run.grammar(), Some(*element));
        }
        _ => {
            let pane = rules(run.grammar(), None);
            let Some((element, silla)) = run.silla() else { return pane };
            let heading =
                vec![Line::default().into(), Row::heading(format!("SILLA on <{element}>"))];
            return Pane { rows: pane.rows.then(heading).then(population::rows(silla)), ..pane };
        }
    };
    let note = Line::toned(Tone::Accent, format!("<{element}>"));
    Pane { tall: true, ..Pane::new(rows).note(note).revealing(0) }
}

pub fn rules(grammar: &Grammar, current: Option<Name>) -> Pane {
    let (rules, width) = (grammar.rules.clone(), name_width(grammar.rules.keys().copied()));
    let note = Line::toned(Tone::Faint, counted(rules.len(), "rule"));
    let current = current.and_then(|name| rules.get_index_of(&name));
    let names: Vec<Name> = rules.keys().copied().collect();
    let rows = Rows::lazy(rules.len(), move |index| {
        let row = Row::from(rule_line(names[index], width, &rules[index]));
        if current == Some(index) { row.current() } else { row }
    });
    let hint = format!("No rule yet. Press {} for the first step.", Action::Step.key());
    Pane::new(rows).note(note).revealing(current).hint(hint)
}

/// The model so far, the successor graph with its cycles marked, and the commonest sequences.
fn learning(learner: &Learner) -> Vec<Row> {
    let (evidence, graph) = (learner.evidence(), learner.evidence().graph());
    let mut rows = vec![Row::from(Line::default().accent(learner.model())).current()];
    rows.push(Row::heading("What follows what"));
    let mut followers: indexmap::IndexMap<Option<Name>, Vec<&str>> =
        [None].into_iter().chain(graph.names().map(Some)).map(|name| (name, Vec::new())).collect();
    for (before, after) in graph.edges() {
        followers[&before].push(after.map_or("(end)", Name::as_str));
    }
    for (name, next) in followers {
        let from = Line::default().accent(name.map_or("(start)", Name::as_str));
        let row = Row::from(from.with(Tone::Faint, " → ").text(next.join(", ")));
        let repeats =
            name.is_some_and(|name| evidence.cycles().iter().any(|it| it.contains(&name)));
        rows.push(if repeats { row.marked(Tone::Warning, '↻') } else { row });
    }
    rows.push(Row::heading(counted(evidence.sequences().len(), "sequence")));
    let mut sequences: Vec<_> = evidence.sequences().iter().collect();
    sequences.sort_by_key(|(_, count)| Reverse(*count));
    rows.extend(sequences.into_iter().take(MOST_SEQUENCES).map(|(children, count)| {
        let names: Vec<Name> = children.names().take(LONGEST_SEQUENCE).collect();
        let more = if children.len() > names.len() { "…" } else { "" };
        Row::from(Line::toned(Tone::Faint, format!("{count}× ")).text(word(&names)).text(more))
    }));
    rows
}

/// The documents, those that must stay invalid first. `is_verified` once a result is known to fit.
pub fn documents(inputs: &Inputs, is_verified: bool) -> Pane {
    let all: Arc<[_]> = inputs.rejects.iter().chain(&inputs.documents).cloned().collect();
    let unwanted = inputs.rejects.len();
    Pane::new(Rows::lazy(all.len(), move |index| {
        let name = Path::new(&**all[index].name());
        let name = Line::plain(name.file_name().unwrap_or(name.as_os_str()).display());
        let row = match (index < unwanted, is_verified) {
            (true, true) => {
                Row::from(name.with(Tone::Faint, " stays invalid")).marked(Tone::Good, '✗')
            }
            (true, false) => Row::from(name.with(Tone::Faint, " must stay invalid")),
            (false, _) => Row::from(name),
        };
        row.on_select(Command::Select(index)).on_enter(Command::Show(all[index].clone()))
    }))
}

/// The schema so far, with its end in view.
pub fn draft(revision: Option<Revision>) -> Pane {
    let rows = revision.as_ref().map(text_rows).unwrap_or_default();
    let hint = format!("Nothing is declared yet. Press {} for the result.", Action::Finish.key());
    Pane::new(rows.clone()).revealing(rows.len().checked_sub(1)).hint(hint)
}

pub fn result(outcome: &Result<Outcome>) -> Pane {
    let refusal = || vec![Row::heading("There is no result to write.").marked(Tone::Bad, '✗')];
    let rows = match outcome {
        Ok(Outcome { revision: Some(revision), report }) => {
            let heading = Row::heading(format!("Verified; {} writes", Action::Write.key()));
            Rows::from(vec![heading.marked(Tone::Good, '✓')])
                .then(text_rows(revision))
                .then(vec![Line::default(), Line::toned(Tone::Strong, "Report")])
                .then(report.lines())
        }
        Ok(Outcome { report, .. }) => Rows::from(refusal()).then(report.lines()),
        Err(error) => Rows::from(refusal()).then(error.lines()),
    };
    Pane::new(rows).revealing(0)
}

fn text_rows(revision: &Revision) -> Rows {
    revision.standalone.text.lines().filter(|line| !line.is_empty()).map(Line::plain).collect()
}
