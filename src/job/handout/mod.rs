//! A run written down: every step with its reasons, and a lesson's notes and exercises.

mod markdown;

use serde::Serialize;

use super::explain::theory::{self, Statement, Term};
use super::explain::{Column, side_by_side};
use super::{Explained, Progress, Report, Verdict, Why};
use crate::base::{Diagnostic, Line, Result};
use crate::engine::Timeline;
use crate::formats::lesson::Note;

/// Checking a step can cost far more than taking it. Past this many steps the routine ones get no
/// reasons, and no more than this many do in all.
const MOST_EXPLAINED: usize = 200;
/// The columns that the trees of one step may take side by side.
const PAGE_WIDTH: usize = 96;

#[derive(Default, Serialize)]
pub struct Handout {
    pub title: String,
    pub introduction: Note,
    pub inputs: Vec<Listing>,
    /// None unless a lesson has several.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<Part>,
    pub steps: Vec<Entry>,
    /// The schema that the run made.
    pub result: Option<Listing>,
    /// What the command would report.
    pub report: Vec<String>,
    pub conclusion: Note,
    pub exercises: Vec<Question>,
    /// What the steps and the notes cite, and all that rests on.
    pub statements: Vec<&'static Statement>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Serialize)]
pub struct Part {
    pub title: String,
    pub note: Note,
    /// The number of steps before it.
    pub after_step: usize,
    /// Whether it is the run that the result and the report come from.
    #[serde(skip)]
    pub is_run: bool,
}

#[derive(Clone, Serialize)]
pub struct Listing {
    pub name: String,
    pub text: String,
}

#[derive(Serialize)]
pub struct Entry {
    pub headline: String,
    /// Those that no earlier step has used.
    pub terms: Vec<&'static Term>,
    details: Vec<String>,
    pub note: Note,
    pub why: Option<Reasons>,
}

/// A [`Why`] as text.
#[derive(Serialize)]
pub struct Reasons {
    text: String,
    source: &'static str,
    pub checks: Vec<Claim>,
    figures: Vec<Drawing>,
    exhibits: Vec<Listing>,
    /// The figures side by side.
    #[serde(skip)]
    picture: Vec<String>,
    #[serde(skip)]
    words: String,
}

#[derive(Serialize)]
pub struct Claim {
    pub claim: String,
    pub holds: Option<bool>,
}

#[derive(Serialize)]
struct Drawing {
    caption: String,
    tree: String,
}

#[derive(Serialize)]
pub struct Question {
    /// Its place among the exercises of the lesson's file.
    #[serde(skip)]
    pub task: usize,
    /// The number of steps before it; `None` after the result.
    pub after_step: Option<usize>,
    pub note: Note,
    pub question: String,
    pub answer: String,
}

impl Handout {
    /// The whole of a run in the workbench, with the choices that the user made in it.
    pub fn of_run<A: Explained>(
        title: &str,
        mut timeline: Timeline<A>,
        progress: &Progress,
    ) -> Result<Handout> {
        let mut steps = entries(&mut timeline, progress, |_, _| {})?;
        explain(&mut steps, &mut timeline, progress)?;
        Ok(Handout { title: title.to_owned(), steps, ..Handout::default() }.with_theory())
    }

    /// Defines each term at the step that first uses it, and states whatever is cited.
    pub fn with_theory(mut self) -> Handout {
        let notes =
            self.parts.iter().map(|part| &part.note).chain([&self.introduction, &self.conclusion]);
        let mut cited: Vec<&Statement> =
            notes.flat_map(|note| theory::cited(&note.words())).collect();
        let mut defined: Vec<&Term> = Vec::new();
        for step in &mut self.steps {
            let reasons = step.why.as_ref().map_or("", |why| &why.words);
            let words = [&step.details.join("\n"), &step.note.words(), reasons].join("\n");
            step.terms = theory::terms_in(&words);
            step.terms.retain(|term| !defined.contains(term));
            defined.extend(&step.terms);
            cited.extend(theory::cited(&words));
        }
        self.statements = theory::with_foundations(&cited);
        self
    }

    pub fn checks(&self) -> impl Iterator<Item = &Claim> {
        self.steps.iter().flat_map(|step| &step.why).flat_map(|why| &why.checks)
    }

    pub fn markdown(&self) -> String {
        self.lines().iter().map(|line| format!("{line}\n")).collect()
    }
}

impl Report for Handout {
    fn verdict(&self) -> Verdict {
        let verdict = |check: &Claim| match check.holds {
            Some(true) => Verdict::Yes,
            Some(false) => Verdict::No,
            None => Verdict::Undecided,
        };
        self.checks().map(verdict).max().unwrap_or(Verdict::Yes)
    }

    fn lines(&self) -> Vec<Line> {
        markdown::lines(self)
    }
}

/// Takes `timeline` from its start to its end. `visit` sees each state that a step is tried from.
pub fn entries<A: Explained>(
    timeline: &mut Timeline<A>,
    progress: &Progress,
    mut visit: impl FnMut(usize, &A),
) -> Result<Vec<Entry>> {
    timeline.seek(0);
    let mut entries = Vec::new();
    loop {
        visit(timeline.position(), timeline.state());
        let Some(step) = timeline.forward() else { return Ok(entries) };
        let (headline, details) = (A::headline(step).to_string(), texts(&A::details(step)));
        entries.push(Entry {
            headline,
            terms: Vec::new(),
            details,
            note: Note::default(),
            why: None,
        });
        progress.carry_on()?;
    }
}

/// Gives the `entries` of a finished `timeline` their reasons, checked on the run itself.
pub fn explain<A: Explained>(
    entries: &mut [Entry],
    timeline: &mut Timeline<A>,
    progress: &Progress,
) -> Result<()> {
    let steps = timeline.steps();
    let matters = |index: &usize| steps.len() <= MOST_EXPLAINED || !A::is_trivial(&steps[*index]);
    let chosen: Vec<usize> = (0..steps.len()).filter(matters).take(MOST_EXPLAINED).collect();
    for index in chosen {
        progress.carry_on()?;
        timeline.seek(index);
        let before = timeline.state().clone();
        timeline.forward();
        entries[index].why =
            Some(A::why(&before, &timeline.steps()[index], timeline.state()).into());
    }
    Ok(())
}

pub fn texts(lines: &[Line]) -> Vec<String> {
    lines.iter().map(Line::to_string).collect()
}

impl From<Why> for Reasons {
    fn from(why: Why) -> Reasons {
        let (words, picture) = (why.words(), texts(&side_by_side(&why.columns(), PAGE_WIDTH)));
        let Why { text, source, checks, figures, exhibits } = why;
        let checks =
            checks.into_iter().map(|check| Claim { claim: check.claim, holds: check.holds });
        let figures = figures
            .into_iter()
            .map(|figure| Drawing { caption: figure.caption, tree: figure.tree.to_string() });
        let listing =
            |Column { caption, lines }| Listing { name: caption, text: texts(&lines).join("\n") };
        let exhibits = exhibits.into_iter().map(listing).collect();
        Reasons {
            text,
            source,
            checks: checks.collect(),
            figures: figures.collect(),
            exhibits,
            picture,
            words,
        }
    }
}
