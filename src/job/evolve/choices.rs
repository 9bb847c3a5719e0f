//! The alternatives for each changed element, from every strategy, side by side.

use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use super::samples::each_document;
use super::{Evolution, Method, Strategy};
use crate::base::{Error, Line, Name, Result, Tone, counted, list_of};
use crate::content::{Expr, Matcher};
use crate::engine::Algorithm;
use crate::engine::change::Example;
use crate::engine::evolve::{Alternative, Choices, Evolve, Preferences, SharedEdit};
use crate::grammar::Children;
use crate::job::Settings;
use crate::job::explain::{change, illa, rejects};

/// Where a model came from: a strategy, or else the user.
pub type Source = Option<Strategy>;

pub struct ElementChoices {
    pub choices: Choices<Source>,
    /// The index of the alternative that the result has.
    pub chosen: Option<usize>,
    /// The further elements that get the same change, and so have no list of their own. A pick holds
    /// for those that also had the same model.
    alike: Vec<(Name, Option<Expr>)>,
    pub scope: Option<Scope>,
    /// For each document that the old model fails, the sequences that it fails on.
    needs: Vec<Vec<Children>>,
}

/// The choice between making a change here only and wherever its list is shared.
pub struct Scope {
    edit: SharedEdit,
    /// The other elements that have the list.
    elements: Vec<Name>,
    pub is_shared: bool,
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
    // Scopes are judged before any change is shared, so that only what the documents need is listed.
    let preferences = Preferences { shared: Vec::new(), ..search.method().preferences.clone() };
    let unshared = match search.method().preferences.shared[..] {
        [] => search.clone(),
        _ => evolution.start(Method { preferences, ..search.method().clone() })?.finished(),
    };
    let (search, is_shared) =
        (&unshared, |title| chosen.method().preferences.shared.contains(&title));
    let mut all: Vec<ElementChoices> = Vec::new();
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
        let scope = search.shared_edit(context).map(|edit| {
            let mut elements = search.elements_of(&edit.holders);
            elements.retain(|&element| element != choices.title);
            Scope { edit, elements, is_shared: is_shared(choices.title) }
        });
        let own = ElementChoices { choices, chosen, alike: Vec::new(), scope, needs };
        match all.iter_mut().find(|known| known.makes_the_change_of(&own)) {
            Some(known) => known.alike.push((own.choices.title, own.choices.old)),
            None => all.push(own),
        }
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
    fn makes_the_change_of(&self, other: &ElementChoices) -> bool {
        let model =
            |own: &ElementChoices| Some(own.choices.alternatives[own.chosen?].model.clone());
        let shares_edit = self
            .scope
            .as_ref()
            .zip(other.scope.as_ref())
            .is_some_and(|(own, theirs)| own.edit == theirs.edit);
        shares_edit
            || (self.choices.old.is_some()
                && self.choices.old == other.choices.old
                && model(self) == model(other))
    }

    /// Asks for `model` in this element, and in those that had the same model and got the same change.
    pub fn pick(&self, model: &Expr, preferences: &mut Preferences) {
        let twins =
            self.alike.iter().filter(|(_, old)| *old == self.choices.old).map(|&(title, _)| title);
        preferences
            .picks
            .extend(twins.chain([self.choices.title]).map(|title| (title, model.clone())));
    }

    /// Asks for the change to be made wherever its list is shared, or else here only.
    pub fn set_scope(&self, is_shared: bool, preferences: &mut Preferences) {
        preferences.shared.retain(|&title| title != self.choices.title);
        preferences.shared.extend(is_shared.then_some(self.choices.title));
    }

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
        let heading = match &self.choices.old {
            Some(old) => element.text(" was ").accent(illa::part(old)),
            None => element.text(" is new"),
        };
        match &self.alike[..] {
            [] => heading,
            alike => heading.text(format!(
                "; the same change in {}",
                elements(alike.iter().map(|&(title, _)| title))
            )),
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
        for (is_shared, line) in self.scope.iter().flat_map(Scope::options) {
            let mark = if self.scope.as_ref().is_some_and(|scope| scope.is_shared == is_shared) {
                '*'
            } else {
                ' '
            };
            lines.push(Line::plain(format!("{mark}   ")).then(line));
        }
        let option = format!("--wherever-shared {}", self.choices.title);
        lines.extend(self.scope.iter().map(|_| Line::toned(Tone::Faint, &option).indented(6)));
        lines
    }
}

impl Scope {
    /// Each option, after whether it shares the change.
    pub fn options(&self) -> [(bool, Line); 2] {
        let list = self.edit.name.map_or("the same list".into(), Name::short);
        let shared = Line::plain("wherever this is shared: ")
            .accent(list)
            .text(format!(" in {}", elements(self.elements.iter().copied())));
        [(false, Line::plain("here only")), (true, shared)]
    }
}

/// `<a>, <b>, <c> and 12 more`.
fn elements(titles: impl ExactSizeIterator<Item = Name>) -> String {
    const MOST_NAMED: usize = 4;
    let more = titles.len().saturating_sub(MOST_NAMED);
    let named = titles.take(MOST_NAMED).map(|title| format!("<{title}>"));
    list_of(named.chain((more > 0).then(|| format!("{more} more"))), "and")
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
    alike: Vec<Name>,
    scopes: Vec<ScopeRecord>,
}

#[derive(Serialize)]
struct ScopeRecord {
    scope: &'static str,
    chosen: bool,
    list: Option<String>,
    elements: Vec<Name>,
}

impl Scope {
    fn records(&self) -> [ScopeRecord; 2] {
        let list = self.edit.name.map(|name| name.short().into_owned());
        [
            ScopeRecord {
                scope: "here only",
                chosen: !self.is_shared,
                list: None,
                elements: Vec::new(),
            },
            ScopeRecord {
                scope: "wherever this is shared",
                chosen: self.is_shared,
                list,
                elements: self.elements.clone(),
            },
        ]
    }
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
            alike: self.alike.iter().map(|&(title, _)| title).collect(),
            scopes: self.scope.iter().flat_map(Scope::records).collect(),
        };
        record.serialize(serializer)
    }
}
