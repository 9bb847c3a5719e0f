//! The choices view: each element's alternatives, to pick from, add to or rule out.

use super::{Plan, Run};
use crate::base::{Error, Line, Name, Result, Tone, counted};
use crate::content::Expr;
use crate::engine::evolve::{Alternative, Choices, Evolve};
use crate::job::evolve::choices::{ElementChoices, Source, gather, read_model, sources};
use crate::job::evolve::{Evolution, Method, Strategy};
use crate::job::explain::{illa, rejects};
use crate::tui::action::Action;
use crate::tui::mode::{Event, Field, Ui};
use crate::tui::view::{Counter, Pane, Row, RuleName};

/// Longer models look alike in a list, so their edits stand for them.
const LONGEST_MODEL: usize = 100;

pub struct ChoicesRun {
    search: Evolve,
    all: Vec<ElementChoices>,
    /// The indices of an element and of one of its alternatives.
    selected: (usize, usize),
    /// The same at first, for the cursor to start on.
    first: (usize, usize),
}

enum Command {
    Select(usize, usize),
    Pick(usize, usize),
    /// Whether the change to this element is made wherever it is shared.
    Scope(usize, bool),
    /// The prompt for a model of this element.
    Model(usize),
}

impl ChoicesRun {
    pub fn new(evolution: &Evolution, plan: &Plan, most: usize, ui: &Ui) -> Result<ChoicesRun> {
        let mut search =
            evolution.start(Method { strategy: Strategy::Search, ..plan.method.clone() })?;
        while search.next().is_some() {
            ui.settings.progress.advance(1)?;
        }
        let all = gather(evolution, &search, &search, most)?;
        let is_latest = |element: &ElementChoices| Some(element.choices.title) == plan.latest;
        let element = all.iter().position(is_latest).unwrap_or(0);
        let first = (element, all.get(element).and_then(|element| element.chosen).unwrap_or(0));
        Ok(ChoicesRun { search, all, selected: first, first })
    }

    fn at(
        &self,
        (element, index): (usize, usize),
    ) -> Option<(&ElementChoices, &Alternative<Source>)> {
        let choices = self.all.get(element)?;
        Some((choices, choices.choices.alternatives.get(index)?))
    }

    fn pick(
        &self,
        element: &ElementChoices,
        model: &Expr,
        mut plan: Plan,
    ) -> Result<(Plan, String)> {
        let choices = &element.choices;
        if let Some(objection) = self.search.objection(choices.context, model) {
            return Err(Error::usage(format!("this model {}", rejects::objection(&objection))));
        }
        element.pick(model, &mut plan.method.preferences);
        Ok((Plan { latest: Some(choices.title), ..plan }, format!("Picked {}.", illa::part(model))))
    }

    fn rule_out(
        &self,
        choices: &Choices<Source>,
        word: &[Name],
        mut plan: Plan,
    ) -> Result<(Plan, String)> {
        let shown = illa::word(word);
        if self.search.cost_with(choices.context, &[word.to_vec()]).is_none() {
            return Err(Error::usage(format!("no model was found that refuses {shown}")));
        }
        plan.method.preferences.negatives.entry(choices.title).or_default().push(word.to_vec());
        Ok((Plan { latest: Some(choices.title), ..plan }, format!("{shown} stays invalid.")))
    }

    fn feedback(&self, choices: &ElementChoices, model: Expr) -> Vec<Line> {
        let typed = choices.choices.measure(&self.search, model, None);
        match &typed.objection {
            Some(objection) => {
                vec![Line::toned(Tone::Bad, format!("✗ It {}.", rejects::objection(objection)))]
            }
            None => {
                let verdict = Line::toned(Tone::Good, "✓ It keeps the promises: ");
                [vec![verdict.then(choices.figures_line(&typed))], choices.risk_lines(&typed)]
                    .concat()
            }
        }
    }

    fn row(
        &self,
        place: (usize, usize),
        choices: &ElementChoices,
        alternative: &Alternative<Source>,
    ) -> Row {
        let (tone, sign) = match alternative.objection {
            _ if choices.chosen == Some(place.1) => (Tone::Good, '●'),
            Some(_) => (Tone::Bad, '✗'),
            None => (Tone::Faint, '○'),
        };
        let more = alternative.lets_in.map_or("many".to_owned(), |count| match count {
            ..1_000_000 => count.to_string(),
            _ => format!("10^{}", count.ilog10()),
        });
        let mut line = choices.model_line(alternative);
        if line.to_string().len() > LONGEST_MODEL && !alternative.edits.is_empty() {
            line = choices.origin_line(alternative);
        }
        let size = counted(alternative.model.size(), "name");
        let facts = format!("{}, {size}, +{more}", sources(alternative).join("/"));
        let row = Row::from(line).with_details([Line::toned(Tone::Faint, facts)]);
        row.marked(tone, sign)
            .on_select(Command::Select(place.0, place.1))
            .on_enter(Command::Pick(place.0, place.1))
    }
}

impl Run for ChoicesRun {
    fn name(&self) -> &'static str {
        "choices"
    }

    fn state(&self) -> &Evolve {
        &self.search
    }

    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        if let Some(&Command::Select(element, index)) = event.message() {
            self.selected = (element, index);
        }
        if let Some((choices, alternative)) =
            self.at(self.selected).filter(|_| event.action() == Some(Action::TypeModel))
        {
            let field = Field::new(
                format!("A model for <{}>", choices.choices.title),
                Command::Model(self.selected.0),
            );
            ui.prompt(
                field.text(alternative.model.to_string()).help("As in a DTD: (a, (b | c)*, d?)"),
            );
        }
        if let Some((Command::Model(index), text)) = event.typing()
            && let Some(choices) = self.all.get(*index).filter(|_| !text.trim().is_empty())
        {
            let lines = self.feedback(choices, read_model(text, &ui.settings)?);
            ui.feedback(lines);
        }
        Ok(())
    }

    fn replan(&self, event: &Event, plan: &Plan, ui: &Ui) -> Result<Option<(Plan, String)>> {
        let change = match (event.message(), event.entered(), event.action()) {
            (Some(&Command::Pick(element, index)), ..) => {
                let picked =
                    self.at((element, index)).filter(|(choices, _)| choices.chosen != Some(index));
                picked.map(|(choices, alternative)| {
                    self.pick(choices, &alternative.model, plan.clone())
                })
            }
            (Some(&Command::Scope(element, is_shared)), ..) => {
                self.all.get(element).map(|choices| {
                    let mut plan = Plan { latest: Some(choices.choices.title), ..plan.clone() };
                    choices.set_scope(is_shared, &mut plan.method.preferences);
                    let place = if is_shared { "wherever it is shared" } else { "here only" };
                    Ok((plan, format!("The change is made {place}.")))
                })
            }
            (_, Some((Command::Model(index), text)), _) => {
                let model = read_model(text, &ui.settings)?;
                self.all.get(*index).map(|element| self.pick(element, &model, plan.clone()))
            }
            (.., Some(Action::StayInvalid)) => {
                self.at(self.selected).and_then(|(choices, alternative)| {
                    Some(self.rule_out(
                        &choices.choices,
                        alternative.example.as_ref()?,
                        plan.clone(),
                    ))
                })
            }
            _ => None,
        };
        change.transpose()
    }

    fn counter(&self) -> Counter {
        Counter { position: 0, known: 0, complete: true }
    }

    fn actions(&self, common: Vec<Action>) -> Vec<Action> {
        let selected = self.at(self.selected).map(|(_, alternative)| alternative);
        let rule_out = selected
            .and_then(|alternative| alternative.example.as_ref())
            .map(|_| Action::StayInvalid);
        selected.map(|_| Action::TypeModel).into_iter().chain(rule_out).chain(common).collect()
    }

    fn grammar_pane(&self, _broken: Option<RuleName>) -> Pane {
        let (mut rows, mut cursor) = (Vec::new(), None);
        for (element, choices) in self.all.iter().enumerate() {
            let negatives = self.search.negatives(choices.choices.context).iter();
            let negatives = negatives
                .map(|word| Line::toned(Tone::Faint, format!("never {}", illa::word(word))));
            let heading = Row::from(choices.heading()).with_details(negatives);
            rows.push(heading.on_select(Command::Select(element, choices.chosen.unwrap_or(0))));
            for (index, alternative) in choices.choices.alternatives.iter().enumerate() {
                cursor = cursor.or(((element, index) == self.first).then_some(rows.len()));
                rows.push(self.row((element, index), choices, alternative));
            }
            let Some(scope) = &choices.scope else { continue };
            for (is_shared, line) in scope.options() {
                let (tone, sign) = if is_shared == scope.is_shared {
                    (Tone::Good, '●')
                } else {
                    (Tone::Faint, '○')
                };
                let row =
                    Row::from(line).marked(tone, sign).on_enter(Command::Scope(element, is_shared));
                rows.push(row.on_select(Command::Select(element, choices.chosen.unwrap_or(0))));
            }
        }
        let note = Line::toned(Tone::Faint, format!("{} picks", Action::Enter.key()));
        let hint = "No element's children need a choice. Result shows any other change.";
        Pane { tall: true, cursor, ..Pane::new(rows).note(note).hint(hint).revealing(cursor) }
    }

    fn steps_pane(&self) -> Pane {
        let Some((choices, alternative)) = self.at(self.selected) else {
            return Pane::default()
                .hint(format!("Press {} to see the search.", Action::Choices.key()));
        };
        let lines = [choices.origin_line(alternative), choices.figures_line(alternative)];
        let rows: Vec<Line> = lines.into_iter().chain(choices.risk_lines(alternative)).collect();
        Pane::new(rows).note(Line::toned(Tone::Faint, format!("<{}>", choices.choices.title)))
    }
}
