//! SILLA on the screen: a chart of the fitness so far, and the present generation.

use crate::base::{Line, Tone, counted};
use crate::engine::silla::{Fitness, Individual, Record, Silla};
use crate::job::explain::silla::origin;
use crate::tui::view::Row;

/// The chart's size, in characters. It fits a pane on a screen of 80 columns.
const WIDTH: usize = 26;
const HEIGHT: u64 = 3;
const EIGHTHS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

pub fn rows(silla: &Silla) -> Vec<Row> {
    let columns = columns(silla.history());
    let mut rows = chart("Best fitness", &columns, |record| record.best);
    rows.extend(chart("Mean fitness", &columns, |record| record.mean));
    rows.push(Row::clipped(Line::toned(Tone::Faint, format!("gen {}", axis(&columns)))));
    let (task, size) = (silla.task(), counted(silla.population().len(), "model"));
    rows.push(Row::heading(format!("Generation {}: {size}", silla.generation())));
    let (positives, negatives) = (task.positives.len(), task.negatives.len());
    rows.extend(silla.population().iter().map(|member| individual(member, positives, negatives)));
    rows
}

/// The record for each column: every one, widened, while they fit, and then a selection.
fn columns(history: &[Record]) -> Vec<Record> {
    let count = (history.len() * 2).min(WIDTH);
    (1..=count).map(|column| history[(column * history.len()).div_ceil(count) - 1]).collect()
}

/// Bars from one half, which a model gets for refusing everything, up to one.
fn chart(title: &str, columns: &[Record], figure: fn(&Record) -> Fitness) -> Vec<Row> {
    let latest = columns.last().map(figure).unwrap_or_default();
    let mut rows = vec![Row::heading(format!("{title} {latest}"))];
    for level in (0..HEIGHT).rev() {
        let bar = |record| {
            let eighths = figure(record).out_of(2 * 8 * HEIGHT).saturating_sub(8 * HEIGHT).max(1);
            EIGHTHS[eighths.saturating_sub(8 * level).min(8) as usize]
        };
        let scale = match level {
            0 => "0.5┤",
            _ if level + 1 == HEIGHT => "1.0┤",
            _ => "   │",
        };
        let bars: String = columns.iter().map(bar).collect();
        rows.push(Row::clipped(Line::toned(Tone::Faint, scale).accent(bars)));
    }
    rows
}

/// The number of each generation under its first column, where there is room.
fn axis(columns: &[Record]) -> String {
    let mut axis = String::new();
    for (at, record) in columns.iter().enumerate() {
        if at == 0 || (record.generation != columns[at - 1].generation && axis.len() < at) {
            axis = format!("{axis:at$}{}", record.generation);
        }
    }
    axis
}

fn individual(individual: &Individual, positives: usize, negatives: usize) -> Row {
    let Individual { fitness, taken, refused, .. } = individual;
    let figures =
        format!("  +{taken}/{positives} −{refused}/{negatives} {}", origin(individual.origin));
    let line = Line::plain(format!("{fitness} ")).accent(&individual.model);
    let row = Row::from(line.with(Tone::Faint, figures));
    if individual.is_complete() { row.marked(Tone::Good, '✓') } else { row }
}
