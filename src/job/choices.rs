//! The alternatives for each changed element, from every strategy, side by side.

use std::path::Path;

use serde::{Serialize, Serializer};

use super::evolve::{Evolution, Strategy, each_document};
use super::explain::{change, illa, search};
use super::{Settings, load};
use crate::base::{Error, Line, Name, Result, Tone, counted};
use crate::content::{Expr, Matcher};
use crate::engine::Algorithm;
use crate::engine::choices::{Alternative, Choices};
use crate::engine::drift::Thresholds;
use crate::engine::evolution::{ChangeKind, Evolver, Example, rejected};
use crate::engine::search::Search;
use crate::grammar::{Children, Grammar, NameMap};

/// Where a model came from: a strategy, or else the user.
pub type Source = Option<Strategy>;

pub struct ElementChoices {
    pub choices: Choices<Source>,
    /// The index of the alternative that the result has.
    pub chosen: Option<usize>,
    /// For each document that the old model fails, the sequences that it fails on.
    needs: Vec<Vec<Children>>,
}

/// The `most` best models of a finished search for each element, and those of the other
/// strategies. `result` is the schema that is to be written.
pub fn gather(
    evolution: &Evolution,
    search: &Search,
    result: &Grammar,
    most: usize,
    thresholds: Thresholds,
    settings: &Settings,
) -> Result<Vec<ElementChoices>> {
    let mut others =
        vec![(Some(Strategy::Least), by_elements(&evolution.least().finished().schema()))];
    if evolution.lone_dtd().is_some() {
        let frequent = evolution.with_settings(settings).frequent(thresholds)?;
        others.push((Some(Strategy::Frequent), frequent.finished().schema()));
    }
    let result = by_elements(result);
    let mut all = Vec::new();
    for (element, needs) in needs(evolution, search, settings)? {
        settings.progress.carry_on()?;
        let model_in = |grammar: &Grammar| grammar.rule(element).map(|rule| rule.content.clone());
        let mut choices = Choices::of_search(search, element, most, Some(Strategy::Search));
        for (source, grammar) in &others {
            model_in(grammar).into_iter().for_each(|model| choices.offer(search, model, *source));
        }
        let written = model_in(&result);
        if let Some(model) = written.clone().filter(|model| choices.twin(model).is_none()) {
            choices.offer(search, model, None);
        }
        let chosen = written.and_then(|model| choices.twin(&model));
        all.push(ElementChoices { choices, chosen, needs });
    }
    Ok(all)
}

fn by_elements(grammar: &Grammar) -> Grammar {
    if grammar.is_named_by_elements() {
        grammar.clone()
    } else {
        grammar.reduced().named_by_elements()
    }
}

/// What each document needs of each element whose children there is a choice about.
fn needs(
    evolution: &Evolution,
    search: &Search,
    settings: &Settings,
) -> Result<NameMap<Vec<Vec<Children>>>> {
    let is_open = |kind: &ChangeKind| match kind {
        ChangeKind::NewElement(rule) => rule.content.size() > 0,
        kind => matches!(kind, ChangeKind::Content { .. }),
    };
    let changes = search
        .changes()
        .iter()
        .filter(|it| it.cause.is_some() && is_open(&it.kind) && search.is_ordered(it.element));
    let mut needs: NameMap<Vec<Vec<Children>>> =
        changes.map(|it| (it.element, Vec::new())).collect();
    let inputs = evolution.inputs();
    each_document(inputs.schemas.first(), &inputs.documents, settings, |document| {
        for context in &document.summary.contexts {
            let Some(needs) = needs.get_mut(&context.element) else { continue };
            let old =
                search.old_grammar().rule(context.element).map_or(&Expr::Nothing, |it| &it.content);
            let refused: Vec<Children> =
                rejected(old, &context.facts).into_iter().map(|it| it.0.clone()).collect();
            needs.extend((!refused.is_empty()).then_some(refused));
        }
    })?;
    Ok(needs)
}

/// Reads a model as a DTD writes it. The outer parentheses may be left out.
pub fn read_model(text: &str, settings: &Settings) -> Result<Expr> {
    let read = |model: &str| {
        let declaration = format!("<!ELEMENT typed {model}>");
        load::schema_from_text("model.dtd", &declaration, Path::new("."), settings)
    };
    if text.contains(['#', '<', '>', '%']) || text.trim() == "ANY" {
        return Err(Error::usage("expected names with , | ? * + and parentheses only"));
    }
    let schema = read(text).or_else(|_| read(&format!("({text})")));
    let schema = schema.map_err(|error| Error::usage(error.diagnostic().message()))?;
    Ok(schema.grammar.rule(Name::new("typed")).map_or(Expr::Empty, |rule| rule.content.clone()))
}

impl ElementChoices {
    /// How many of the documents that the old model fails `model` takes.
    pub fn fixes(&self, model: &Expr) -> usize {
        let mut matcher = Matcher::new(model);
        self.needs
            .iter()
            .filter(|needed| needed.iter().all(|it| it.is_accepted_by(&mut matcher)))
            .count()
    }

    /// `<phones> was (home, cell)`.
    pub fn heading(&self) -> Line {
        let element = Line::toned(Tone::Strong, format!("<{}>", self.choices.element));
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
        let objection = alternative
            .objection
            .iter()
            .map(|it| Line::toned(Tone::Bad, format!("it {}", search::objection(it))));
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
        let Choices { element, old, length, alternatives, .. } = &self.choices;
        let record = |(index, it): (usize, &Alternative<Source>)| AlternativeRecord {
            model: it.model.to_string(),
            chosen: self.chosen == Some(index),
            strategies: sources(it),
            edits: it.edits.iter().map(|edit| illa::edit(edit).to_string()).collect(),
            size: it.model.size(),
            fixes: self.fixes(&it.model),
            lets_in: it.lets_in.and_then(|count| count.try_into().ok()),
            example: it
                .example
                .clone()
                .map(|word| change::example(*element, &Example::Children(word))),
            objection: it.objection.as_ref().map(search::objection),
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
