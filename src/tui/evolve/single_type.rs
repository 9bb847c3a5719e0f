//! Definition 4.1 on the screen: the worklist, each set with the path that reaches it, and the rules
//! made so far. At the end, the least DTD can be set beside the result.

use std::sync::Arc;

use unicode_width::UnicodeWidthStr;

use super::{BrokenRule, Run};
use crate::base::{Line, Name, Result, Tone, counted};
use crate::engine::inclusion::Answer;
use crate::engine::single_type::{SingleType, Step, spoken};
use crate::grammar::{Grammar, Rule};
use crate::job::evolve::{Evolution, Outcome, Strategy};
use crate::job::explain::single_type::path_text;
use crate::job::xsd_target::{Beside, beside_least_dtd};
use crate::tui::action::Action;
use crate::tui::mode::{Event, Ui};
use crate::tui::rules::{name_width, rule_line};
use crate::tui::stepper::{LOOK_AHEAD, Stepper};
use crate::tui::view::{Counter, Pane, Row, Rows};

/// The sets of the worklist that are listed above the rules.
const MOST_WAITING: usize = 6;
/// The DTD's rules stand in a column of their own if none is wider than this.
const WIDEST_COLUMN: usize = 44;

pub struct SingleTypeRun {
    strategy: Strategy,
    stepper: Stepper<SingleType>,
    /// The inputs' rules until there are sets, and then the sets' rules.
    grammar: Arc<Grammar>,
}

enum Command {
    /// Takes this set from the worklist next.
    Take(Name),
    SetBesideDtd,
}

impl SingleTypeRun {
    pub fn new(run: SingleType, strategy: Strategy, ui: &Ui) -> Result<SingleTypeRun> {
        let introduction =
            Line::plain("The rules that compete at one path form a set; each set becomes a type.");
        let grammar = Arc::new(run.inputs().grammar());
        let mut stepper = Stepper::new(run, vec![introduction]);
        stepper.look_ahead(LOOK_AHEAD, ui)?;
        Ok(SingleTypeRun { strategy, stepper, grammar })
    }

    fn state(&self) -> &SingleType {
        self.stepper.timeline().state()
    }

    /// What stands above the rules.
    fn worklist_rows(&self) -> Vec<Row> {
        let waiting = self.state().worklist();
        if self.stepper.is_at_end() && waiting.len() == 0 {
            let offer = Line::toned(Tone::Accent, Action::Enter.key())
                .text(" sets the least DTD beside it");
            return vec![Row::from(offer).on_enter(Command::SetBesideDtd)];
        }
        let count = waiting.len();
        let row = |(set, path): (Name, Vec<Name>)| {
            let line =
                Line::default().accent(set).with(Tone::Faint, format!("  {}", path_text(&path)));
            Row::from(line).marked(Tone::Warning, '•').on_enter(Command::Take(set))
        };
        let mut rows: Vec<Row> = waiting.take(MOST_WAITING).map(row).collect();
        if count > MOST_WAITING {
            rows.push(
                Line::toned(Tone::Faint, format!("and {} more", count - MOST_WAITING)).into(),
            );
        }
        if count > 0 {
            rows.insert(0, Row::heading("Worklist"));
            rows.extend((!self.grammar.rules.is_empty()).then(|| Row::heading("Rules")));
        }
        rows
    }
}

impl Run for SingleTypeRun {
    fn name(&self) -> &'static str {
        if self.strategy == Strategy::Least { "least single-type" } else { "search by type" }
    }

    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<bool> {
        let outcome = match event.message() {
            Some(&Command::Take(set)) => self.stepper.choose(set, ui),
            Some(Command::SetBesideDtd) => beside_least_dtd(self.state())
                .map(|beside| ui.page("The least DTD beside the least XSD", beside_pane(&beside))),
            None => {
                let before = self.counter();
                let outcome = self.stepper.handle(event, ui);
                if self.counter() == before {
                    return outcome.map(|()| false);
                }
                outcome
            }
        };
        let state = self.state();
        self.grammar =
            Arc::new(if state.has_sets() { state.grammar() } else { state.inputs().grammar() });
        outcome.map(|()| false)
    }

    fn counter(&self) -> Counter {
        self.stepper.counter()
    }

    fn actions(&self, mut common: Vec<Action>) -> Vec<Action> {
        common.retain(|action| *action != Action::Choices);
        self.stepper.actions(common)
    }

    fn grammar_pane(&self, broken: Option<BrokenRule>) -> Pane {
        let (above, grammar) = (self.worklist_rows(), self.grammar.clone());
        let subject = self.stepper.timeline().last_step().and_then(Step::subject);
        let current =
            subject.and_then(|set| grammar.rules.get_index_of(&set)).filter(|_| broken.is_none());
        let broken = broken.and_then(|broken| {
            let own = grammar.rules.get_index_of(&broken.non_terminal);
            own.or_else(|| grammar.rules.values().position(|rule| rule.element == broken.element))
        });
        let (count, width) = (grammar.rules.len(), name_width(grammar.rules.keys().copied()));
        let rules = Rows::lazy(count, move |index| {
            let rule = grammar.rules.get_index(index);
            let Some((&name, rule)) = rule else { return Row::default() };
            let row = Row::from(spoken_rule(name, width, rule)).of_rule(name, rule.element);
            match Some(index) {
                index if index == broken => row.marked(Tone::Bad, '✗'),
                index if index == current => row.current(),
                _ => row,
            }
        });
        let mut note = Line::toned(Tone::Faint, counted(count, "rule"));
        if let waiting @ 1.. = self.state().worklist().len() {
            note = note.text(" ").with(Tone::Warning, format!("• {waiting} waiting"));
        }
        let shown = broken.or(current).map(|index| index + above.len()).unwrap_or(0);
        let hint =
            format!("The grammar has no usable rule. Press {} to edit it.", Action::Edit.key());
        let pane = Pane::new(Rows::from(above).then(rules)).note(note).hint(hint);
        Pane { cursor: (shown == 0).then_some(0), ..pane.revealing(shown) }
    }

    fn steps_pane(&self) -> Pane {
        self.stepper.pane()
    }

    fn schema(&self) -> Grammar {
        Grammar::clone(&self.grammar)
    }

    fn conclude(&self, evolution: &Evolution) -> Result<Outcome> {
        evolution.conclude_single_type(self.strategy, self.state())
    }
}

fn spoken_rule(name: Name, width: usize, rule: &Rule) -> Line {
    rule_line(name, width, &Rule { element: spoken(rule.element), ..rule.clone() })
}

/// A document that only the DTD lets in, and then each element's one rule beside its several.
fn beside_pane(beside: &Beside) -> Pane {
    let mut rows = match &beside.difference {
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
    let types = beside.single_type.producers();
    let line = |grammar: &Grammar, name: Name| rule_line(name, 0, &grammar.rules[&name]);
    let width = |line: &Line| line.to_string().width();
    let widths = beside.local.rules.keys().map(|&name| width(&line(&beside.local, name)));
    let column =
        widths.filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0).max("least DTD".len());
    let pair = |left: Line, right: Line| {
        let padding = " ".repeat(column.saturating_sub(width(&left)));
        Row::clipped(left.text(padding).with(Tone::Faint, " │ ").then(right))
    };
    rows.push(pair(Line::toned(Tone::Strong, "least DTD"), Line::toned(Tone::Strong, "least XSD")));
    for (&name, rule) in &beside.local.rules {
        let mut left = line(&beside.local, name);
        if width(&left) > column {
            rows.push(Row::clipped(std::mem::take(&mut left)));
        }
        for &own in types.get(&rule.element).into_iter().flatten() {
            rows.push(pair(std::mem::take(&mut left), line(&beside.single_type, own)));
        }
    }
    Pane::new(rows)
}
