//! One DTD's evolution by frequency: its steps, and its elements against the windows.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::dials::Dials;
use crate::base::{Line, Name, Result, Tone};
use crate::engine::drift::{Drift, ElementRecord, Step, Window};
use crate::job::drift::explain::percent;
use crate::tui::mode::Ui;
use crate::tui::stepper::{LOOK_AHEAD, Stepper};
use crate::tui::view::{Pane, Row};

/// The cells of the old, the middle and the new window, however wide ψ makes them.
const CELLS: [usize; 3] = [3, 6, 3];
const NAME_WIDTH: usize = 10;

pub fn stepper(drift: Drift, ui: &Ui) -> Result<Stepper<Drift>> {
    let introduction = Line::plain(
        "Each element's invalidity ratio picks its window. Outside the old one, policies rebuild \
         its model from the frequent sequences.",
    );
    let mut stepper = Stepper::new(drift, vec![introduction]);
    stepper.look_ahead(LOOK_AHEAD, ui)?;
    Ok(stepper)
}

/// The thresholds, then each element that occurs, with the worst first and the step's one opened.
pub fn elements_pane(stepper: &Stepper<Drift>, dials: Dials) -> Pane {
    let (drift, step) = (stepper.timeline().state(), stepper.timeline().last_step());
    let current = step.and_then(Step::element);
    let mut elements: Vec<_> = drift.record().elements.iter().collect();
    elements.retain(|(_, own)| own.all.instances > 0);
    elements.sort_by_key(|&(&name, own)| {
        (own.invalid.instances == 0, drift.old().rule(name).is_none(), !own.invalid.documents)
    });
    let scale = format!("{:NAME_WIDTH$} old│middle│new invalid", "");
    let mut rows = vec![Row::clipped(dials.line()), Row::clipped(Line::toned(Tone::Faint, scale))];
    let mut shown = 0;
    for (&name, own) in elements {
        let mut row = Row::clipped(element_line(name, own, drift)).of_rule(name, name);
        if current == Some(name) {
            shown = rows.len();
            let trees = drift.forest().into_iter().flat_map(|forest| &forest.trees);
            row = row.current().with_details(trees.map(|tree| Line::default().accent(tree)));
        }
        rows.push(row);
    }
    Pane::new(rows).revealing(shown)
}

fn element_line(name: Name, own: &ElementRecord, drift: &Drift) -> Line {
    let (psi, ratio) = (drift.thresholds().psi, own.invalidity());
    let window = Window::of(own, psi);
    let (tone, word) = match window {
        _ if drift.old().rule(name).is_none() => (Tone::Faint, "plus"),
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
