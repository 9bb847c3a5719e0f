//! The working grammar on the screen, with the rules that compete in Definition 3.1 together.

use std::sync::Arc;

use crate::base::{Line, Name, Result, Tone, counted};
use crate::content::Expr;
use crate::engine::evolve::{Choice, Context, Evolve, Step};
use crate::engine::{Algorithm, least};
use crate::grammar::{NameMap, Rule};
use crate::job::explain::least::abridged;
use crate::tui::action::Action;
use crate::tui::diff::{marking_news, marking_words};
use crate::tui::mode::{Event, Ui};
use crate::tui::rules::{marked_rule_line, name_width, rule_line};
use crate::tui::stepper::Stepper;
use crate::tui::view::{Pane, Row, Rows, RuleName};

/// The working grammar at one step.
pub struct WorkingRules {
    /// In the order shown.
    rules: Arc<[ListedRule]>,
    /// Works a rule out. During the merges, that is done only for those on the screen.
    rule_of: Arc<dyn Fn(Name) -> Option<Rule> + Send + Sync>,
}

struct ListedRule {
    non_terminal: Name,
    /// The rule of the first schema that it comes from, as far as that is known.
    source: RuleName,
    competes: bool,
}

enum Command {
    /// Asks for all of a rule that is shown abridged.
    ShowWhole(Line),
    /// Asks that this non-terminal be the next to merge.
    Merge(Name),
}

pub fn handle(event: &Event, stepper: &mut Stepper<Evolve>, ui: &mut Ui) -> Result<()> {
    match event.message() {
        Some(Command::ShowWhole(rule)) => ui.page("The whole rule", Pane::new(vec![rule.clone()])),
        Some(&Command::Merge(name)) => {
            let merges_it = |choice: &Choice| match choice {
                Choice::Merge(pair) => pair.first == name || pair.second == name,
                _ => false,
            };
            match stepper.timeline().state().choices().into_iter().find(merges_it) {
                Some(choice) => stepper.choose(choice, ui)?,
                None => {
                    let advice = format!("{name} cannot merge yet: take the next step first.");
                    ui.notice(Tone::Plain, advice);
                }
            }
        }
        None => {}
    }
    Ok(())
}

/// Non-terminals with their elements, those for one element next to each other.
fn by_element(non_terminals: impl Iterator<Item = (Name, Name)>) -> Arc<[ListedRule]> {
    let mut producers = NameMap::<Vec<Name>>::default();
    for (non_terminal, element) in non_terminals {
        producers.entry(element).or_default().push(non_terminal);
    }
    let mut rules = Vec::new();
    for (&element, names) in &producers {
        rules.extend(names.iter().map(|&non_terminal| ListedRule {
            non_terminal,
            source: RuleName { non_terminal, element },
            competes: names.len() > 1,
        }));
    }
    rules.into()
}

impl WorkingRules {
    pub fn of(state: &Evolve) -> WorkingRules {
        let merging = state.local().filter(|_| !state.has_contexts());
        if let Some(run) = merging.filter(|run| run.has_begun()).cloned() {
            let rules = by_element(run.non_terminals());
            return WorkingRules { rules, rule_of: Arc::new(move |name| run.rule(name)) };
        }
        let grammar = state.working_grammar();
        let non_terminals = grammar.rules.iter().map(|(&name, rule)| (name, rule.element));
        let rules = if merging.is_some() {
            by_element(non_terminals)
        } else {
            let contexts: NameMap<&Context> =
                state.contexts().all.iter().map(|context| (context.label, context)).collect();
            let listed = |(non_terminal, element)| {
                let context = contexts.get(&non_terminal);
                let source = RuleName {
                    non_terminal: context.and_then(|own| own.origin).unwrap_or(non_terminal),
                    element: context.map_or(element, |own| own.name),
                };
                ListedRule { non_terminal, source, competes: false }
            };
            non_terminals.map(listed).collect()
        };
        WorkingRules { rules, rule_of: Arc::new(move |name| grammar.rule(name).cloned()) }
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    /// The rows `above` and then the rules, at the `broken` one or else at that of the `step`.
    pub fn pane(
        &self,
        state: &Evolve,
        step: Option<&Step>,
        broken: Option<RuleName>,
        above: Vec<Row>,
    ) -> Pane {
        let step = step.filter(|_| broken.is_none());
        let involved = step.map(Step::involved).unwrap_or_default();
        let current = self.rules.iter().position(|rule| involved.contains(&rule.non_terminal));
        let width = name_width(self.rules.iter().map(|rule| rule.non_terminal));
        let mut rows = self.rows(width);
        if let Some((index, step)) = current.zip(step)
            && let Some(changed) = self.changed_rule(self.rules[index].non_terminal, width, step)
        {
            rows = rows.changing(index, move |row| Row {
                on_enter: row.on_enter.or_else(|| changed.on_enter.clone()),
                rule: row.rule,
                ..changed.clone()
            });
        }
        let broken = broken.and_then(|broken| self.row_of(broken, state));
        if let Some(index) = broken {
            rows = rows.changing(index, |row| row.marked(Tone::Bad, '✗'));
        }
        let hint = if state.problem().schemas.is_empty() {
            format!("No rule yet. Press {} for the next step.", Action::Step.key())
        } else {
            format!("The grammar has no usable rule. Press {} to edit it.", Action::Edit.key())
        };
        let revealed = broken.or(current).map(|index| index + above.len());
        let top = (revealed.is_none() && !above.is_empty()).then_some(0);
        let pane = Pane::new(Rows::from(above).then(rows)).note(self.note()).hint(hint);
        Pane { cursor: top, ..pane.revealing(revealed.or(top)) }
    }

    fn rows(&self, width: usize) -> Rows {
        let (rules, rule_of) = (self.rules.clone(), self.rule_of.clone());
        Rows::lazy(rules.len(), move |index| {
            let ListedRule { non_terminal, source, competes } = rules[index];
            let line = rule_of(non_terminal).map(|rule| rule_line(non_terminal, width, &rule));
            let row =
                Row::from(line.unwrap_or_default()).of_rule(source.non_terminal, source.element);
            if competes {
                row.marked(Tone::Warning, '•').on_enter(Command::Merge(non_terminal))
            } else {
                row
            }
        })
    }

    fn note(&self) -> Line {
        let note = Line::toned(Tone::Faint, counted(self.rules.len(), "rule"));
        match self.rules.iter().filter(|rule| rule.competes).count() {
            0 => note,
            competing => note.text(" ").with(Tone::Warning, format!("• {competing} compete")),
        }
    }

    /// The rule that `step` is about. After a merge, the rule that went into it stands below.
    fn changed_rule(&self, name: Name, width: usize, step: &Step) -> Option<Row> {
        let rule = (self.rule_of)(name)?;
        let Step::Local(least::Step::Merge { pair, first, second, new_children, .. }) = step else {
            return Some(Row::from(rule_line(name, width, &rule)).current());
        };
        let short = |model: &Expr| abridged(model, new_children);
        let is_new = |word: &str| new_children.iter().any(|name| name.as_str() == word);
        let with_new_children =
            |rule: &Rule| marked_rule_line(name, width, rule, |model| marking_words(model, is_new));
        let (short_first, short_second) = (short(first), short(second));
        let merged = if (&short_first, &short_second) == (first, second) {
            let before = first.in_paper_notation().to_string();
            let mark = |model: &str| marking_news(model, &before, Tone::Plain);
            Row::from(marked_rule_line(name, width, &rule, mark))
        } else {
            let both = rule.with_content(Expr::Choice([short_first, short_second.clone()].into()));
            Row::from(with_new_children(&both))
                .on_enter(Command::ShowWhole(with_new_children(&rule)))
        };
        let gone = rule_line(pair.second, width, &Rule::structural(pair.element, short_second));
        let gone = Row::from(Line::toned(Tone::Faint, gone)).marked(Tone::Bad, '−');
        Some(merged.current().with_details([gone]))
    }

    /// The row of the rule that a fault breaks. A DTD's non-terminals have other names here.
    fn row_of(&self, broken: RuleName, state: &Evolve) -> Option<usize> {
        let name =
            state.local().map_or(broken.non_terminal, |run| run.substitute(broken.non_terminal));
        let produces = |rule: &ListedRule| rule.source.element.local() == broken.element.local();
        let is_exact = |rule: &ListedRule| produces(rule) && rule.source.non_terminal == name;
        self.rules.iter().position(is_exact).or_else(|| self.rules.iter().position(produces))
    }
}
