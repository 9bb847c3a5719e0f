//! The `least` strategy on the screen: the working grammar, with its competing rules together.

use std::sync::Arc;

use super::{BrokenRule, Run};
use crate::base::{Line, Name, Result, Tone, counted};
use crate::content::Expr;
use crate::engine::Algorithm;
use crate::engine::evolution::Evolver;
use crate::engine::least::{LeastLocal, Step};
use crate::grammar::{Grammar, NameMap, Rule};
use crate::job::evolve::{Evolution, Outcome, Strategy};
use crate::tui::action::Action;
use crate::tui::diff::{marking_news, marking_words};
use crate::tui::mode::{Event, Ui};
use crate::tui::rules::{marked_rule_line, name_width, rule_line};
use crate::tui::stepper::Stepper;
use crate::tui::view::{Counter, Pane, Row, Rows};

/// Steps that are met ahead of the user, so that those that matter can be listed at once.
const LOOK_AHEAD: usize = 5_000;
/// A merged model with more names than this has only its new children marked.
const SHORT_MODEL: usize = 30;

pub struct LeastRun {
    stepper: Stepper<LeastLocal>,
    /// The working grammar at the current step, in the order shown.
    rules: Arc<[Shown]>,
    note: Line,
}

struct Shown {
    non_terminal: Name,
    rule: Arc<Rule>,
    competes: bool,
}

/// Asks that this non-terminal be the next to merge.
struct Merge(Name);

impl LeastRun {
    pub fn new(evolution: &Evolution, ui: &Ui) -> Result<LeastRun> {
        let introduction = Line::plain(
            "Each input becomes a grammar; then rules that compete for an element merge.",
        );
        let mut stepper = Stepper::new(evolution.least(), vec![introduction]);
        stepper.look_ahead(LOOK_AHEAD, ui)?;
        let mut run = LeastRun { stepper, rules: Arc::default(), note: Line::default() };
        run.read_grammar();
        Ok(run)
    }

    fn state(&self) -> &LeastLocal {
        self.stepper.timeline().state()
    }

    fn read_grammar(&mut self) {
        let grammar = self.state().grammar();
        let mut rules = Vec::new();
        for names in grammar.producers().values() {
            let shown = |&name| Shown {
                non_terminal: name,
                rule: grammar.rules[&name].clone(),
                competes: names.len() > 1,
            };
            rules.extend(names.iter().map(shown));
        }
        self.note = Line::toned(Tone::Faint, counted(rules.len(), "rule"));
        if let competing @ 1.. = rules.iter().filter(|shown| shown.competes).count() {
            self.note =
                self.note.clone().text(" ").with(Tone::Warning, format!("• {competing} compete"));
        }
        self.rules = rules.into();
    }

    fn merge(&mut self, name: Name, ui: &mut Ui) -> Result<()> {
        let pairs = self.state().choices();
        match pairs.into_iter().find(|pair| pair.first == name || pair.second == name) {
            Some(pair) => self.stepper.choose(pair, ui)?,
            None => ui
                .notice(Tone::Plain, format!("{name} cannot merge yet: take the next step first.")),
        }
        Ok(())
    }

    /// The rule that `step` is about. After a merge, the rule that went into it stands below.
    fn changed_rule(&self, shown: &Shown, width: usize, step: &Step) -> Row {
        let Step::Merge { pair, first, second, .. } = step else {
            return Row::from(rule_line(shown.non_terminal, width, &shown.rule)).current();
        };
        let merged = marked_rule_line(shown.non_terminal, width, &shown.rule, |model| {
            let new = self.new_children(first, second);
            if second.size() > SHORT_MODEL && !new.is_empty() {
                return marking_words(model, |word| new.contains(&word));
            }
            marking_news(model, &first.in_paper_notation().to_string(), Tone::Plain)
        });
        let gone = rule_line(pair.second, width, &Rule::structural(pair.element, second.clone()));
        let gone = Row::from(Line::toned(Tone::Faint, gone)).marked(Tone::Bad, '−');
        Row::from(merged).current().with_details([gone])
    }

    /// The non-terminals of `second` for elements that `first` has no place for.
    fn new_children(&self, first: &Expr, second: &Expr) -> Vec<&'static str> {
        let elements: NameMap<Name> =
            self.rules.iter().map(|it| (it.non_terminal, it.rule.element)).collect();
        let known: Vec<_> = first.names().iter().map(|name| elements.get(name)).collect();
        let new = second.names().into_iter().filter(|name| !known.contains(&elements.get(name)));
        new.map(Name::as_str).collect()
    }

    /// The row of the rule that a fault breaks. A DTD's non-terminals have other names here.
    fn row_of(&self, broken: BrokenRule) -> Option<usize> {
        let name = self.state().substitute(broken.non_terminal);
        let produces = |shown: &Shown| shown.rule.element == broken.element;
        let exact =
            self.rules.iter().position(|shown| produces(shown) && shown.non_terminal == name);
        exact.or_else(|| self.rules.iter().position(produces))
    }
}

impl Run for LeastRun {
    fn name(&self) -> &'static str {
        "least"
    }

    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<bool> {
        let before = self.counter();
        let outcome = match event.message() {
            Some(&Merge(name)) => self.merge(name, ui),
            None => self.stepper.handle(event, ui),
        };
        if self.counter() != before {
            self.read_grammar();
        }
        outcome.map(|()| false)
    }

    fn counter(&self) -> Counter {
        self.stepper.counter()
    }

    fn actions(&self, common: Vec<Action>) -> Vec<Action> {
        self.stepper.actions(common)
    }

    fn grammar_pane(&self, broken: Option<BrokenRule>) -> Pane {
        let step = self.stepper.timeline().last_step().filter(|_| broken.is_none());
        let involved = step.map(Step::involved).unwrap_or_default();
        let current = self.rules.iter().position(|shown| involved.contains(&shown.non_terminal));
        let (rules, width) =
            (self.rules.clone(), name_width(self.rules.iter().map(|it| it.non_terminal)));
        let mut rows = Rows::lazy(rules.len(), move |index| {
            let Shown { non_terminal, rule, competes } = &rules[index];
            let row = Row::from(rule_line(*non_terminal, width, rule));
            if *competes {
                row.marked(Tone::Warning, '•').on_enter(Merge(*non_terminal))
            } else {
                row
            }
        });
        if let Some((index, step)) = current.zip(step) {
            let changed = self.changed_rule(&self.rules[index], width, step);
            rows =
                rows.changing(index, move |row| Row { on_enter: row.on_enter, ..changed.clone() });
        }
        let broken = broken.and_then(|broken| self.row_of(broken));
        if let Some(index) = broken {
            rows = rows.changing(index, |row| row.marked(Tone::Bad, '✗'));
        }
        let hint =
            format!("The grammar has no usable rule. Press {} to edit it.", Action::Edit.key());
        Pane::new(rows).note(self.note.clone()).hint(hint).revealing(broken.or(current))
    }

    fn steps_pane(&self) -> Pane {
        self.stepper.pane()
    }

    fn schema(&self) -> Grammar {
        self.state().schema()
    }

    fn conclude(&self, evolution: &Evolution) -> Result<Outcome> {
        evolution.conclude(Strategy::Least, self.state())
    }
}
