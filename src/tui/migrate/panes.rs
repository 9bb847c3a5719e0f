//! The model as a tree, and the document before and after a step.

use std::sync::Arc;

use super::compose::Pick;
use super::{Analysis, Select};
use crate::base::{Diagnostic, Line, Name, Tone};
use crate::content::Expr;
use crate::engine::ambiguity::{Ambiguity, Witness};
use crate::engine::edit::{Applied, Model, Operator};
use crate::engine::migration::Step;
use crate::job::edit::path_lines;
use crate::job::explain::change;
use crate::job::rewrite::{DocumentReport, Status};
use crate::tui::action::Action;
use crate::tui::diff::Diff;
use crate::tui::disk::file_name;
use crate::tui::view::{Pane, Row, Rows};

/// Remarks shown under the selected document, and characters shown of one line.
const MOST_REMARKS: usize = 20;
const LONGEST_LINE: usize = 2_000;

/// The model of `element` with its positions, and its attributes.
pub fn model(analysis: &Analysis, element: Option<Name>) -> Pane {
    let Some(rule) = element.and_then(|element| analysis.grammar().rule(element)) else {
        return Pane::default().hint("The DTD declares no element.");
    };
    let element = rule.element;
    let head =
        Line::toned(Tone::Strong, format!("<{element}>")).text(if rule.any { " ANY" } else { "" });
    let mut rows = vec![Row::from(head).on_enter(Pick::Element(element))];
    let applied = analysis.operation().filter(|applied| applied.operation.element == element);
    let focus = applied.and_then(|applied| applied.focus.as_ref());
    let (model, mut current) = (Model::of(rule), 0);
    let nodes = model.as_ref().map_or(Vec::new(), Model::nodes);
    let width = nodes.iter().map(|(address, _)| address.to_string().len()).max().unwrap_or(0);
    // For each level above the node, whether more operands follow there.
    let mut go_on: Vec<bool> = Vec::new();
    for (address, node) in nodes {
        let mut branches = String::new();
        if let (Some(model), Some((above, number))) = (&model, address.parent()) {
            go_on.truncate(above.0.len());
            branches.extend(go_on.iter().map(|&more| if more { "│ " } else { "  " }));
            let has_more = model.node(&above.child(number + 1)).is_some();
            branches += if has_more { "├ " } else { "└ " };
            go_on.push(has_more);
        }
        let line =
            Line::toned(Tone::Accent, format!("{address:width$} ")).with(Tone::Faint, branches);
        let mut row = Row::clipped(line.text(label(node)));
        if focus == Some(&address) {
            (row, current) = (row.current(), rows.len());
        }
        rows.push(row.on_enter(Pick::Node(element, address)));
    }
    rows.extend(rule.attributes.declared.iter().map(|(&name, attribute)| {
        let line = Line::plain(format!("@{name} ")).with(Tone::Faint, change::attribute(attribute));
        Row::from(line).on_enter(Pick::Attribute(element, name))
    }));
    Pane::new(rows)
        .note(Line::toned(Tone::Faint, format!("{} edits", Action::Enter.key())))
        .revealing(current)
}

fn label(node: &Expr) -> String {
    match Operator::of(node) {
        Some(_) if node.parts().is_empty() => "EMPTY".to_owned(),
        Some(operator) => operator.to_string(),
        None => node.to_string(),
    }
}

/// Documents and Result. At a change they show the document before it and after it.
pub fn sheets(analysis: &Analysis) -> [Pane; 2] {
    let timeline = analysis.stepper.timeline();
    let (list, now) = (document_list(analysis), timeline.state().document().text);
    let listed = |rows: Rows| {
        let hint = format!("No documents yet. {} opens some.", Action::Open.key());
        Pane::new(list.clone().then(rows)).hint(hint)
    };
    let name = analysis.reports.get(analysis.selected).map(|it| Row::heading(file_name(&*it.file)));
    let named = |text: Rows| listed(Rows::from_iter(name.clone()).then(text));
    let note = |words| Line::toned(Tone::Accent, words);
    match timeline.last_step() {
        Some(Step::Change { .. }) => {
            let before = timeline.state_at(timeline.position() - 1).document().text;
            let (old, first_old) = source(&before, &now, (Tone::Bad, '-'));
            let (new, first_new) = source(&now, &before, (Tone::Good, '+'));
            let around = |row: usize| Some(row.saturating_sub(1)..row + 5);
            [
                Pane {
                    reveal: around(list.len() + 1 + first_old),
                    ..named(old).note(note("before"))
                },
                Pane { reveal: around(first_new), ..Pane::new(new).note(note("after")) },
            ]
        }
        step => {
            let document =
                named(source(&now, &now, (Tone::Plain, ' ')).0).revealing(analysis.selected);
            let Some(Step::Begin(applied)) = step else {
                let whole =
                    schema(analysis, &analysis.edited.applied).note(note("the whole script"));
                return [document, whole.revealing(0)];
            };
            let result = schema(analysis, so_far(analysis, applied));
            let Ambiguity::Found(witness) = &applied.effect.ambiguity else {
                return [document, result.revealing(0)];
            };
            let (readings, warning) = (readings(witness), Line::toned(Tone::Warning, "ambiguous"));
            let reveal = Some(list.len()..list.len() + readings.len());
            let mut path = vec![Row::heading("Path in the testing graph")];
            path.extend(path_lines(witness).into_iter().map(Row::from));
            path.extend(crate::tui::reasons::definitions("testing graph, odd"));
            [
                Pane { reveal, ..listed(readings.into()).note(note("two readings")) },
                Pane::new(Rows::from(path).then(result.rows)).note(warning).revealing(0),
            ]
        }
    }
}

fn document_list(analysis: &Analysis) -> Rows {
    let (reports, selected) = (analysis.reports.clone(), analysis.selected);
    Rows::lazy(reports.len(), move |index| {
        document_row(&reports[index], index == selected).on_select(Select(index))
    })
}

fn document_row(report: &DocumentReport, is_selected: bool) -> Row {
    let name = file_name(&*report.file);
    let line = Line::toned(if is_selected { Tone::Strong } else { Tone::Plain }, name).text(" ");
    let row = match report.status {
        Status::Migrated | Status::Repaired | Status::Unchanged | Status::Done => {
            Row::from(line.then(report.outcome())).marked(Tone::Good, '✓')
        }
        Status::Refused => Row::from(line.with(Tone::Bad, "refused")).marked(Tone::Bad, '✗'),
        Status::Failed | Status::Undecided => {
            Row::from(line.then(report.outcome())).marked(Tone::Bad, '✗')
        }
    };
    let remark = |remark: &Diagnostic| {
        let line = remark.location().map_or(String::new(), |it| format!("{} ", it.position.line));
        Line::toned(Tone::Faint, line).text(remark.message())
    };
    let remarks = report.remarks().into_iter().flat_map(|remarks| &remarks.places);
    row.with_details(remarks.take(if is_selected { MOST_REMARKS } else { 0 }).map(remark))
}

/// The lines of `text`, with `mark` on those that `other` lacks, and the first line that differs.
fn source(text: &Arc<String>, other: &str, (tone, sign): (Tone, char)) -> (Rows, usize) {
    let (own, other): (Vec<&str>, Vec<&str>) = (text.lines().collect(), other.lines().collect());
    let head = own.iter().zip(&other).take_while(|(one, two)| one == two).count();
    let ends = own[head..].iter().rev().zip(other[head..].iter().rev());
    let changed = head..own.len() - ends.take_while(|(one, two)| one == two).count();
    let lines: Vec<String> =
        own.iter().map(|line| line.chars().take(LONGEST_LINE).collect()).collect();
    let digits = lines.len().to_string().len();
    let rows = Rows::lazy(lines.len(), move |index| {
        let number = Line::toned(Tone::Faint, format!("{:digits$}│", index + 1));
        match changed.contains(&index) {
            true => Row::from(number.with(tone, &lines[index])).marked(tone, sign),
            false => Row::clipped(number.text(&lines[index])),
        }
    });
    (rows, head)
}

/// The operations up to `last`.
fn so_far<'a>(analysis: &'a Analysis, last: &Arc<Applied>) -> &'a [Arc<Applied>] {
    let all = &analysis.edited.applied;
    &all[..all.iter().position(|it| Arc::ptr_eq(it, last)).map_or(0, |index| index + 1)]
}

fn readings(witness: &Witness) -> Vec<Row> {
    let mut rows = Vec::new();
    for (caption, tree) in ["  (one reading)", "  (another)"].into_iter().zip(&witness.results) {
        let mut lines = tree.drawing().into_iter();
        rows.extend(lines.next().map(|root| Row::clipped(root.with(Tone::Faint, caption))));
        rows.extend(lines.map(Row::clipped));
    }
    rows
}

/// What the operations `applied` change in the DTD. After the last, that is the verified result.
fn schema(analysis: &Analysis, applied: &[Arc<Applied>]) -> Pane {
    let is_whole = applied.len() == analysis.edited.applied.len();
    let revision = match applied.last().filter(|_| !is_whole) {
        Some(last) => analysis.edit.revision(&last.after, applied),
        None => Ok(analysis.edited.revision.clone()),
    };
    let mut diff = Diff::default();
    match revision {
        Err(error) => return Pane::new(error.lines()),
        Ok(revision) => revision.files.iter().for_each(|file| {
            diff.add_file(&file_name(&file.path), &file.old, &file.new);
        }),
    }
    let tally = diff.tally();
    diff.rows.extend(
        analysis.edited.report.closing_lines().into_iter().filter(|_| is_whole).map(Row::prose),
    );
    Pane::new(diff.rows).note(tally)
}
