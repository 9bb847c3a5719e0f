//! Definition 4.1's worklist on the screen: each set with the path that reaches it. At the end, the
//! least DTD can be set beside the result.

use unicode_width::UnicodeWidthStr;

use crate::base::{Line, Name, Result, Tone};
use crate::engine::evolve::{Choice, Evolve};
use crate::engine::inclusion::Answer;
use crate::grammar::Grammar;
use crate::job::explain::change;
use crate::job::explain::least_grammars::LeastGrammars;
use crate::tui::action::Action;
use crate::tui::mode::{Event, Ui};
use crate::tui::rules::rule_line;
use crate::tui::stepper::Stepper;
use crate::tui::view::{Pane, Row};

/// The sets of the worklist that are listed above the rules.
const MOST_WAITING: usize = 6;
/// The DTD's rules stand in a column of their own if none is wider than this.
const WIDEST_COLUMN: usize = 44;

enum Command {
    /// Takes this set from the worklist next.
    Take(Name),
    SetBesideDtd,
}

pub fn handle(event: &Event, stepper: &mut Stepper<Evolve>, ui: &mut Ui) -> Result<()> {
    match event.message() {
        Some(&Command::Take(set)) => stepper.choose(Choice::Set(set), ui)?,
        Some(Command::SetBesideDtd) => {
            if let Some(grammars) = LeastGrammars::of(stepper.timeline().state()) {
                ui.page("The least DTD beside the least XSD", comparison_pane(&grammars));
            }
        }
        None => {}
    }
    Ok(())
}

/// What stands above the rules, if the run finds its contexts by path.
pub fn rows(state: &Evolve, is_at_end: bool, has_rules: bool) -> Vec<Row> {
    let Some(waiting) = state.paths().map(|run| run.worklist()) else { return Vec::new() };
    let count = waiting.len();
    if is_at_end && count == 0 {
        let offer =
            Line::toned(Tone::Accent, Action::Enter.key()).text(" sets the least DTD beside it");
        return vec![Row::from(offer).on_enter(Command::SetBesideDtd)];
    }
    let row = |(set, path): (Name, Vec<Name>)| {
        let line =
            Line::default().accent(set).with(Tone::Faint, format!("  {}", change::path(&path)));
        Row::from(line).marked(Tone::Warning, '•').on_enter(Command::Take(set))
    };
    let mut rows: Vec<Row> = waiting.take(MOST_WAITING).map(row).collect();
    if count > MOST_WAITING {
        rows.push(Line::toned(Tone::Faint, format!("and {} more", count - MOST_WAITING)).into());
    }
    if count > 0 {
        rows.insert(0, Row::heading("Worklist"));
        rows.extend(has_rules.then(|| Row::heading("Rules")));
    }
    rows
}

/// A document that only the DTD lets in, and then each element's one rule beside its several.
fn comparison_pane(grammars: &LeastGrammars) -> Pane {
    let mut rows = match &grammars.difference {
        Answer::Refuted(tree) => {
            let drawing = tree.drawing().into_iter().map(Row::clipped);
            [Row::heading("Only the DTD lets this document in:")]
                .into_iter()
                .chain(drawing)
                .collect()
        }
        Answer::Included => vec![Row::heading("The two have the same trees of elements.")],
        Answer::Undecided => vec![Row::heading("A limit came before the two could be compared.")],
    };
    rows.push(Row::default());
    let types = grammars.single_type.producers();
    let line = |grammar: &Grammar, name: Name| rule_line(name, 0, &grammar.rules[&name]);
    let width = |line: &Line| line.to_string().width();
    let widths = grammars.local.rules.keys().map(|&name| width(&line(&grammars.local, name)));
    let column =
        widths.filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0).max("least DTD".len());
    let pair = |left: Line, right: Line| {
        let padding = " ".repeat(column.saturating_sub(width(&left)));
        Row::clipped(left.text(padding).with(Tone::Faint, " │ ").then(right))
    };
    rows.push(pair(Line::toned(Tone::Strong, "least DTD"), Line::toned(Tone::Strong, "least XSD")));
    for (&name, rule) in &grammars.local.rules {
        let mut left = line(&grammars.local, name);
        if width(&left) > column {
            rows.push(Row::clipped(std::mem::take(&mut left)));
        }
        for &own in types.get(&rule.element).into_iter().flatten() {
            rows.push(pair(std::mem::take(&mut left), line(&grammars.single_type, own)));
        }
    }
    Pane::new(rows)
}
