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
use crate::job::explain::least::abridged;
use crate::tui::action::Action;
use crate::tui::diff::{marking_news, marking_words};
use crate::tui::mode::{Event, Ui};
use crate::tui::rules::{marked_rule_line, name_width, rule_line};
use crate::tui::stepper::{LOOK_AHEAD, Stepper};
use crate::tui::view::{Counter, Pane, Row, Rows};

pub struct LeastRun {
    stepper: Stepper<LeastLocal>,
    /// The working grammar at the current step, in the order shown.
    rules: Arc<[Shown]>,
    /// Works a rule out, which is done only for those on the screen.
    rule_of: RuleOf,
    note: Line,
}

type RuleOf = Arc<dyn Fn(Name) -> Option<Rule> + Send + Sync>;

struct Shown {
    non_terminal: Name,
    element: Name,
    competes: bool,
}

/// Asks for all of a rule that is shown abridged.
struct ShowWhole(Line);

/// Asks that this non-terminal be the next to merge.
struct Merge(Name);

impl LeastRun {
    pub fn new(evolution: &Evolution, ui: &Ui) -> Result<LeastRun> {
        let introduction = Line::plain(
            "Each input becomes a grammar; then rules that compete for an element merge.",
        );
        let mut stepper = Stepper::new(evolution.least(), vec![introduction]);
        stepper.look_ahead(LOOK_AHEAD, ui)?;
        let (rules, rule_of, note) = (Arc::default(), Arc::new(|_| None), Line::default());
        let mut run = LeastRun { stepper, rules, rule_of, note };
        run.read_grammar();
        Ok(run)
    }

    fn state(&self) -> &LeastLocal {
        self.stepper.timeline().state()
    }

    fn read_grammar(&mut self) {
        let state = self.state().clone();
        let mut producers = NameMap::<Vec<Name>>::default();
        if self.stepper.timeline().position() == 0 {
            let grammar = state.grammar();
            for (&name, rule) in &grammar.rules {
                producers.entry(rule.element).or_default().push(name);
            }
            self.rule_of = Arc::new(move |name| grammar.rules.get(&name).map(|it| Rule::clone(it)));
        } else {
            for (name, element) in state.non_terminals() {
                producers.entry(element).or_default().push(name);
            }
            self.rule_of = Arc::new(move |name| state.rule(name));
        }
        let mut rules = Vec::new();
        for (&element, names) in &producers {
            let competes = names.len() > 1;
            rules.extend(names.iter().map(|&non_terminal| Shown {
                non_terminal,
                element,
                competes,
            }));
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
    fn changed_rule(&self, name: Name, width: usize, step: &Step) -> Option<Row> {
        let rule = (self.rule_of)(name)?;
        let Step::Merge { pair, first, second, new_children, .. } = step else {
            return Some(Row::from(rule_line(name, width, &rule)).current());
        };
        let short = |model: &Expr| abridged(model, new_children);
        let is_new = |word: &str| new_children.iter().any(|name| name.as_str() == word);
        let with_new_children =
            |rule: &Rule| marked_rule_line(name, width, rule, |it| marking_words(it, is_new));
        let (short_first, short_second) = (short(first), short(second));
        let merged = if (&short_first, &short_second) == (first, second) {
            let before = first.in_paper_notation().to_string();
            let mark = |model: &str| marking_news(model, &before, Tone::Plain);
            Row::from(marked_rule_line(name, width, &rule, mark))
        } else {
            let both = rule.with_content(Expr::Choice([short_first, short_second.clone()].into()));
            Row::from(with_new_children(&both)).on_enter(ShowWhole(with_new_children(&rule)))
        };
        let gone = rule_line(pair.second, width, &Rule::structural(pair.element, short_second));
        let gone = Row::from(Line::toned(Tone::Faint, gone)).marked(Tone::Bad, '−');
        Some(merged.current().with_details([gone]))
    }

    /// The row of the rule that a fault breaks. A DTD's non-terminals have other names here.
    fn row_of(&self, broken: BrokenRule) -> Option<usize> {
        let name = self.state().substitute(broken.non_terminal);
        let produces = |shown: &Shown| shown.element == broken.element;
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
        if let Some(ShowWhole(rule)) = event.message() {
            ui.page("The whole rule", Pane::new(vec![rule.clone()]));
        }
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
        let rule_of = self.rule_of.clone();
        let mut rows = Rows::lazy(rules.len(), move |index| {
            let Shown { non_terminal, element, competes } = &rules[index];
            let line = rule_of(*non_terminal).map(|rule| rule_line(*non_terminal, width, &rule));
            let row = Row::from(line.unwrap_or_default()).of_rule(*non_terminal, *element);
            if *competes {
                row.marked(Tone::Warning, '•').on_enter(Merge(*non_terminal))
            } else {
                row
            }
        });
        if let Some((index, step)) = current.zip(step)
            && let Some(changed) = self.changed_rule(self.rules[index].non_terminal, width, step)
        {
            rows = rows.changing(index, move |row| Row {
                on_enter: row.on_enter.or_else(|| changed.on_enter.clone()),
                rule: row.rule,
                ..changed.clone()
            });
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
