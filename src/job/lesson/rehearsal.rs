//! Playing a lesson with no one watching, to write it down.

use super::{Lesson, RESULT, Subject};
use crate::base::{Diagnostic, Result};
use crate::engine::closure::Closure;
use crate::engine::migration::{Forks, Migration, Source};
use crate::engine::{Algorithm, Timeline};
use crate::formats::Format;
use crate::job::documents::Document;
use crate::job::edit::Edit;
use crate::job::evolve::{Evolution, Outcome};
use crate::job::exercise::Exercise;
use crate::job::handout::{self, Handout, Listing, Question, texts};
use crate::job::migrate::{Allowances, Delivery, MigrateReport, Migrator};
use crate::job::{Explained, Report, Settings, closure};

struct Rehearsal<'a> {
    lesson: &'a Lesson,
    settings: &'a Settings,
    gives_reasons: bool,
    handout: Handout,
    /// For each task, the question as it first came up.
    questions: Vec<Option<Question>>,
}

impl Lesson {
    /// The whole lesson, with the checks of every step carried out.
    pub fn handout(&self, settings: &Settings) -> Result<Handout> {
        self.rehearse(true, settings)
    }

    /// The handout without the reasons, which are the costly part.
    pub fn outline(&self, settings: &Settings) -> Result<Handout> {
        self.rehearse(false, settings)
    }

    fn rehearse(&self, gives_reasons: bool, settings: &Settings) -> Result<Handout> {
        let handout = Handout {
            title: self.file.header.title.clone(),
            introduction: self.file.introduction.clone(),
            inputs: self.inputs.clone(),
            conclusion: self.file.conclusion.clone(),
            ..Handout::default()
        };
        let at_end = |index: usize| Some(self.question(index, None, &*self.tasks[index].at_end()?));
        let questions = (0..self.tasks.len()).map(at_end).collect();
        let mut rehearsal = Rehearsal { lesson: self, settings, gives_reasons, handout, questions };
        rehearsal.play()?;
        Ok(rehearsal.annotated())
    }

    fn question(
        &self,
        task: usize,
        after_step: Option<usize>,
        exercise: &dyn Exercise,
    ) -> Question {
        let note = self.file.exercises[task].note.clone();
        Question {
            task,
            after_step,
            note,
            question: exercise.question(),
            answer: exercise.answer(),
        }
    }
}

impl Rehearsal<'_> {
    fn play(&mut self) -> Result<()> {
        let settings = self.settings;
        match &self.lesson.subject {
            Subject::Evolve(inputs, method) => {
                let evolution = Evolution::prepare(inputs.clone(), settings)?;
                let Outcome { revision, report } =
                    evolution.conclude(&self.drain(evolution.start(method.clone())?)?)?;
                self.conclude(
                    &report,
                    revision.map(|revision| (inputs.format, revision.standalone.text)),
                );
            }
            Subject::Compare(comparison) => {
                let inclusion = self.drain(comparison.inclusion(settings))?;
                self.conclude(&comparison.conclude(inclusion, settings)?, None);
            }
            Subject::Closure(schema) => {
                let finished = self.drain(Closure::new(&schema.grammar))?;
                let report = closure::conclude(schema, &finished, &settings.limits);
                self.conclude(&report, report.text.clone().map(|text| (closure::FORMAT, text)));
            }
            Subject::Migrate(edit, documents, allowances) => {
                self.migrate(edit, documents, *allowances)?
            }
        }
        Ok(())
    }

    /// As in the workbench, the steps are those of the first document, or the operations alone.
    fn migrate(
        &mut self,
        edit: &Edit,
        documents: &[Document],
        allowances: Allowances,
    ) -> Result<()> {
        let edited = edit.conclude(&edit.editing(self.settings).finished(), self.settings)?;
        let migrator = Migrator::new(edit, &edited, allowances, self.settings);
        let alone = || Migration::new(edited.applied.clone(), Source::default(), Forks::default());
        let run = documents.first().and_then(|first| migrator.start(first, &[]));
        self.drain(run.unwrap_or_else(alone))?;
        self.conclude(
            &edited.report,
            Some((edited.schema.format(), edited.revision.standalone.text.clone())),
        );
        if !documents.is_empty() {
            let documents =
                migrator.migrate_all(documents, &vec![Delivery::Nothing; documents.len()])?;
            self.handout.report.extend(texts(&MigrateReport { dry_run: true, documents }.lines()));
        }
        Ok(())
    }

    fn drain<A: Explained>(&mut self, algorithm: A) -> Result<A> {
        let (mut timeline, progress) = (Timeline::new(algorithm), &self.settings.progress);
        let (lesson, questions) = (self.lesson, &mut self.questions);
        self.handout.steps = handout::entries(&mut timeline, progress, |position, state| {
            for (task, question) in questions.iter_mut().enumerate().filter(|it| it.1.is_none()) {
                let exercise = lesson.tasks[task].before_step(state);
                *question = exercise.map(|it| lesson.question(task, Some(position), &*it));
            }
        })?;
        let finished = timeline.state().clone();
        if self.gives_reasons {
            handout::explain(&mut self.handout.steps, &mut timeline, progress)?;
        }
        Ok(finished)
    }

    fn conclude(&mut self, report: &impl Report, schema: Option<(Format, String)>) {
        self.handout.report = texts(&report.lines());
        self.handout.result = schema.map(|(format, text)| Listing {
            name: format!("{RESULT}.{}", format.extension()),
            text,
        });
    }

    /// The handout with the notes at their steps, and a warning for whatever found no place.
    fn annotated(self) -> Handout {
        let Rehearsal { lesson, mut handout, questions, .. } = self;
        let headlines: Vec<String> = handout.steps.iter().map(|it| it.headline.clone()).collect();
        let headline = |number: usize| headlines[number - 1].clone();
        for (step, number) in handout.steps.iter_mut().zip(1..) {
            step.note = lesson.note_at(number, headline);
        }
        let mut warn = |offset, message| {
            handout.warnings.push(lesson.file.source.point(offset, Diagnostic::warning(message)))
        };
        for note in &lesson.file.notes {
            if !(1..=headlines.len()).any(|number| note.anchor.holds_at(number, headline)) {
                warn(note.offset, "no step of the run fits this note");
            }
        }
        for (exercise, _) in
            lesson.file.exercises.iter().zip(&questions).filter(|it| it.1.is_none())
        {
            warn(exercise.offset, "no step of the run fits this exercise");
        }
        handout.exercises = questions.into_iter().flatten().collect();
        handout.exercises.sort_by_key(|question| question.after_step.unwrap_or(usize::MAX));
        handout
    }
}
