//! The alternatives for each changed element, from every strategy, side by side.

use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use super::samples::each_document;
use super::{Evolution, Method, Strategy};
use crate::base::{Error, Line, Name, Result, Tone, counted};
use crate::content::{Expr, Matcher};
use crate::engine::Algorithm;
use crate::engine::change::Example;
use crate::engine::evolve::{Alternative, Choices, Evolve};
use crate::grammar::Children;
use crate::job::Settings;
use crate::job::explain::{change, illa, rejects};

/// Where a model came from: a strategy, or else the user.
pub type Source = Option<Strategy>;

pub struct ElementChoices {
    pub choices: Choices<Source>,
    /// The index of the alternative that the result has.
    pub chosen: Option<usize>,
    /// For each document that the old model fails, the sequences that it fails on.
    needs: Vec<Vec<Children>>,
}

/// The `most` best models of a finished `search` for each element, and those of the other
/// strategies. `chosen` is the run whose result is to be written.
pub fn gather(
    evolution: &Evolution,
    search: &Evolve,
    chosen: &Evolve,
    most: usize,
) -> Result<Vec<ElementChoices>> {
    let run = |strategy| {
        evolution.start(Method { strategy, ..search.method().clone() }).map(Evolve::finished)
    };
    let others = [run(Strategy::Least)?, run(Strategy::Frequent)?];
    let mut all = Vec::new();
    for (context, needs) in needs(evolution, search)? {
        evolution.settings.progress.carry_on()?;
        let mut choices = Choices::of_search(search, context, most, Some(Strategy::Search));
        for other in &others {
            let model = other.model_beside(search, context);
            model
                .into_iter()
                .for_each(|model| choices.offer(search, model, Some(other.method().strategy)));
        }
        let written = chosen.model_beside(search, context);
        if let Some(model) = written.clone().filter(|model| choices.twin(model).is_none()) {
            choices.offer(search, model, None);
        }
        let chosen = written.and_then(|model| choices.twin(&model));
        all.push(ElementChoices { choices, chosen, needs });
    }
    Ok(all)
}

/// What each document needs of each context whose children there is a choice about.
fn needs(evolution: &Evolution, search: &Evolve) -> Result<IndexMap<usize, Vec<Vec<Children>>>> {
    let mut needs: IndexMap<_, Vec<_>> =
        search.open_contexts().into_iter().map(|context| (context, Vec::new())).collect();
    let Evolution { inputs, restated, problem, settings, .. } = evolution;
    each_document(
        restated.schemas.first(),
        &inputs.documents,
        problem.language,
        settings,
        |sample, _| {
            for (context, refused) in search.needs_of(&sample.summary) {
                needs.get_mut(&context).into_iter().for_each(|needs| needs.push(refused.clone()));
            }
        },
    )?;
    Ok(needs)
}

/// Reads a model as the views show it. The outer parentheses may be left out.
pub fn read_model(text: &str, settings: &Settings) -> Result<Expr> {
    Expr::parse(text, &settings.limits).map_err(Error::usage)
}

impl ElementChoices {
    /// How many of the documents that the old model fails `model` takes.
    pub fn fixes(&self, model: &Expr) -> usize {
        let mut matcher = Matcher::new(model);
        self.needs
            .iter()
            .filter(|needed| needed.iter().all(|children| children.is_accepted_by(&mut matcher)))
            .count()
    }

    /// `<phones> was (home, cell)`.
    pub fn heading(&self) -> Line {
        let element = Line::toned(Tone::Strong, format!("<{}>", self.choices.title));
        match &self.choices.old {
            Some(old) => element.text(" was ").accent(illa::part(old)),
            None => element.text(" is new"),
        }
    }

    /// The model, or the part of a long one that differs from the old.
    pub fn model_line(&self, alternative: &Alternative<Source>) -> Line {
        let new = alternative.model.to_string();
        match &self.choices.old {
            Some(old) => change::changed_part(&old.to_string(), &new),
            None => Line::default().accent(new),
        }
    }

    /// `search: add office? after cell`.
    pub fn origin_line(&self, alternative: &Alternative<Source>) -> Line {
        let mut line = Line::plain(sources(alternative).join(", "));
        for (index, edit) in alternative.edits.iter().enumerate() {
            line = line.text(if index == 0 { ": " } else { "; " }).then(illa::edit(edit));
        }
        line
    }

    /// `3 names, fixes 1 of 1 document`.
    pub fn figures_line(&self, alternative: &Alternative<Source>) -> Line {
        let (size, needing) =
            (counted(alternative.model.size(), "name"), counted(self.needs.len(), "document"));
        let cost = alternative.cost.map(|cost| format!(", {cost}")).unwrap_or_default();
        Line::plain(format!("{size}{cost}, fixes {} of {needing}", self.fixes(&alternative.model)))
    }

    /// How much else it lets in, with an example, and what stands in its way.
    pub fn risk_lines(&self, alternative: &Alternative<Source>) -> Vec<Line> {
        let length = self.choices.length;
        let amount = match alternative.lets_in {
            Some(0) => "longer sequences".to_owned(),
            Some(count @ ..1_000_000) => format!("{count} more of up to {length} children"),
            Some(count) => format!("10^{} or more of up to {length} children", count.ilog10()),
            None => "more than can be counted".to_owned(),
        };
        let extra = match (&alternative.example, alternative.lets_in) {
            (Some(word), _) => Line::plain(format!("lets in {amount}, such as "))
                .with(Tone::Warning, illa::word(word)),
            (None, Some(0)) => Line::plain("lets in nothing else"),
            (None, _) => Line::plain(format!("lets in {amount}")),
        };
        let objection = alternative.objection.iter().map(|objection| {
            Line::toned(Tone::Bad, format!("it {}", rejects::objection(objection)))
        });
        [extra].into_iter().chain(objection).collect()
    }

    /// The whole list, for a report.
    pub fn lines(&self) -> Vec<Line> {
        let mut lines = vec![self.heading()];
        for (index, alternative) in self.choices.alternatives.iter().enumerate() {
            let mark = if self.chosen == Some(index) { '*' } else { ' ' };
            lines.push(
                Line::plain(format!("{mark}{:>2} ", index + 1)).then(self.model_line(alternative)),
            );
            let facts = [self.origin_line(alternative), self.figures_line(alternative)];
            lines.extend(
                facts.into_iter().chain(self.risk_lines(alternative)).map(|line| line.indented(6)),
            );
        }
        lines
    }
}

pub fn sources(alternative: &Alternative<Source>) -> Vec<&'static str> {
    alternative.sources.iter().map(|source| source.map_or("picked", Strategy::name)).collect()
}

#[derive(Serialize)]
struct ChoicesRecord {
    element: Name,
    old: Option<String>,
    documents: usize,
    counted_up_to: usize,
    alternatives: Vec<AlternativeRecord>,
}

#[derive(Serialize)]
struct AlternativeRecord {
    model: String,
    chosen: bool,
    strategies: Vec<&'static str>,
    edits: Vec<String>,
    size: usize,
    fixes: usize,
    lets_in: Option<u64>,
    example: Option<String>,
    objection: Option<String>,
}

impl Serialize for ElementChoices {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Choices { title: element, old, length, alternatives, .. } = &self.choices;
        let record = |(index, alternative): (usize, &Alternative<Source>)| AlternativeRecord {
            model: alternative.model.to_string(),
            chosen: self.chosen == Some(index),
            strategies: sources(alternative),
            edits: alternative.edits.iter().map(|edit| illa::edit(edit).to_string()).collect(),
            size: alternative.model.size(),
            fixes: self.fixes(&alternative.model),
            lets_in: alternative.lets_in.and_then(|count| count.try_into().ok()),
            example: alternative
                .example
                .clone()
                .map(|word| change::example(*element, &Example::Children(word))),
            objection: alternative.objection.as_ref().map(rejects::objection),
        };
        let record = ChoicesRecord {
            element: *element,
            old: old.as_ref().map(Expr::to_string),
            documents: self.needs.len(),
            counted_up_to: *length,
            alternatives: alternatives.iter().enumerate().map(record).collect(),
        };
        record.serialize(serializer)
    }
}
