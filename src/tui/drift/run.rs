//! An evolution by frequency on the screen: its elements against the windows.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::dials::Dials;
use crate::base::{Line, Name, Tone};
use crate::engine::drift::{ElementRecord, Window};
use crate::engine::evolve::{Evolve, Step};
use crate::engine::models::Fitter;
use crate::job::explain::frequent::percent;
use crate::tui::stepper::Stepper;
use crate::tui::view::{Pane, Row};

/// The cells of the old, the middle and the new window, however wide ψ makes them.
const CELLS: [usize; 3] = [3, 6, 3];
const NAME_WIDTH: usize = 10;

pub const INTRODUCTION: &str = "Each element's invalidity ratio picks its window. Outside the old \
                                one, policies rebuild its model from the frequent sequences.";

/// The thresholds, then each element that occurs, with the worst first and the step's one opened.
pub fn elements_pane(stepper: &Stepper<Evolve>, dials: Dials) -> Pane {
    let (state, step) = (stepper.timeline().state(), stepper.timeline().last_step());
    let current = step.and_then(Step::subject).map(|subject| subject.title);
    let context = |title| state.contexts().titled(title).map(|index| &state.contexts()[index]);
    let is_new = |title| context(title).is_none_or(|context| context.old.is_none());
    let records = state.frequencies().into_iter().flat_map(|counted| &counted.record.elements);
    let mut elements: Vec<_> = records.filter(|(_, own)| own.all.instances > 0).collect();
    elements.sort_by_key(|&(&title, own)| {
        (own.invalid.instances == 0, is_new(title), !own.invalid.documents)
    });
    let forest = match state.current() {
        Some((_, Fitter::Frequent(drift))) => drift.forest(),
        _ => None,
    };
    let scale = format!("{:NAME_WIDTH$} old│middle│new invalid", "");
    let mut rows = vec![Row::clipped(dials.line()), Row::clipped(Line::toned(Tone::Faint, scale))];
    let mut shown = 0;
    for (&title, own) in elements {
        let mut row = Row::clipped(element_line(title, own, is_new(title), dials.thresholds.psi));
        if let Some(context) = context(title) {
            row = row.of_rule(context.origin.unwrap_or(title), context.name);
        }
        if current == Some(title) {
            shown = rows.len();
            let trees = forest.into_iter().flat_map(|forest| &forest.trees);
            row = row.current().with_details(trees.map(|tree| Line::default().accent(tree)));
        }
        rows.push(row);
    }
    Pane::new(rows).revealing(shown)
}

fn element_line(name: Name, own: &ElementRecord, is_new: bool, psi: f64) -> Line {
    let ratio = own.invalidity();
    let window = Window::of(own, psi);
    let (tone, word) = match window {
        _ if is_new => (Tone::Faint, "plus"),
        Window::Old => (Tone::Good, "old"),
        Window::Middle => (Tone::Warning, "mid"),
        Window::New => (Tone::Bad, "new"),
    };
    let edges = [0.0, psi, 1.0 - psi, 1.0];
    let mut line = Line::plain(fitted(name.as_str(), NAME_WIDTH));
    for (index, cells) in CELLS.into_iter().enumerate() {
        let (from, to) = (edges[index], edges[index + 1]);
        let filled = if ratio >= to && ratio > 0.0 { 1.0 } else { (ratio - from) / (to - from) };
        line = line
            .with(Tone::Faint, if index == 0 { " " } else { "│" })
            .then(bar(filled, cells, tone));
    }
    line.text(format!(" {:>4} ", percent(ratio))).with(tone, word)
}

/// A share as a bar, which is empty only for none and full only for all.
pub fn bar(share: f64, cells: usize, tone: Tone) -> Line {
    let filled = match share {
        1.0.. => cells,
        _ if share > 0.0 => ((share * cells as f64).round() as usize).clamp(1, cells - 1),
        _ => 0,
    };
    Line::toned(tone, "■".repeat(filled)).with(Tone::Faint, "·".repeat(cells - filled))
}

/// `text` in exactly `width` columns.
pub fn fitted(text: &str, width: usize) -> String {
    let mut fitted = text.to_owned();
    if text.width() > width {
        let mut used = 0;
        let fits = |character: &char| {
            used += character.width().unwrap_or(1);
            used < width
        };
        fitted = text.chars().take_while(fits).chain(['…']).collect();
    }
    let padding = " ".repeat(width.saturating_sub(fitted.width()));
    fitted + &padding
}
