//! Playing a lesson with no one watching, to write it down.

use super::{Lesson, RESULT, Subject};
use crate::base::{Diagnostic, Result};
use crate::document::Source;
use crate::engine::closure::Closure;
use crate::engine::migration::{Forks, Migration};
use crate::engine::{Algorithm, Timeline};
use crate::formats::Format;
use crate::job::decisions::{Decisions, Ruling};
use crate::job::documents::Document;
use crate::job::edit::Edit;
use crate::job::evolve::{Evolution, Outcome};
use crate::job::exercise::Exercise;
use crate::job::handout::{self, Handout, Listing, Part, Question, texts};
use crate::job::migrate::Migrator;
use crate::job::plan::{Export, PlanMigrator, Upgrade};
use crate::job::repair::Repairer;
use crate::job::rewrite::{Allowances, Delivery, RewriteReport, Rewriting, rewrite_all};
use crate::job::study::Study;
use crate::job::{Explained, Report, Settings, closure};

struct Rehearsal<'a> {
    lesson: &'a Lesson,
    settings: &'a Settings,
    gives_reasons: bool,
    handout: Handout,
    /// The index of the part that is being played.
    part: usize,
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
            introduction: self.file.introduction.for_handout(),
            inputs: self.inputs.clone(),
            conclusion: self.file.conclusion.for_handout(),
            ..Handout::default()
        };
        let at_end = |index: usize| Some(self.question(index, None, &*self.tasks[index].at_end()?));
        let questions = (0..self.tasks.len()).map(at_end).collect();
        let mut rehearsal =
            Rehearsal { lesson: self, settings, gives_reasons, handout, part: 0, questions };
        for (index, study) in self.studies.iter().enumerate() {
            rehearsal.play_part(index, study.as_ref())?;
        }
        Ok(rehearsal.annotated())
    }

    fn question(
        &self,
        task: usize,
        after_step: Option<usize>,
        exercise: &dyn Exercise,
    ) -> Question {
        let note = self.file.exercises[task].note.for_handout();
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
    fn play_part(&mut self, index: usize, study: Option<&Study>) -> Result<()> {
        self.part = index;
        self.handout.parts.push(Part {
            title: study.map_or("the algorithm".to_owned(), Study::title),
            note: self.lesson.file.parts[index].note.for_handout(),
            after_step: self.handout.steps.len(),
            is_run: study.is_none(),
        });
        match study {
            None => self.play(),
            Some(Study::Proof(_, run)) => self.drain(run.clone()).map(drop),
            Some(Study::Parsing(run)) => self.drain(run.clone()).map(drop),
            Some(Study::Covering(run)) => self.drain((**run).clone()).map(drop),
            Some(Study::Wrapping(run)) => self.drain(run.clone()).map(drop),
        }
    }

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
            Subject::Repair(schema, document, allowances) => {
                let repairer = Repairer::new(
                    schema,
                    Decisions::new(Vec::new(), Ruling::REPAIR),
                    *allowances,
                    settings,
                );
                let written = self.drain(repairer.start(document)?)?.write();
                let documents =
                    rewrite_all(&repairer, std::slice::from_ref(document), &[Delivery::Nothing])?;
                self.conclude(
                    &RewriteReport { dry_run: true, documents, warnings: Vec::new() },
                    None,
                );
                self.handout.result = written
                    .map(|written| Listing { name: format!("{RESULT}.xml"), text: written.text });
            }
            Subject::Plan([old, new], documents, allowances) => {
                let upgrade = Upgrade::new(old.clone(), new.clone(), settings);
                let plan = self.drain(upgrade.planner(&[])?)?.plan().clone();
                let mut report = upgrade.report(plan.clone(), documents)?;
                let text = upgrade.export(Export::Toml, &mut report);
                self.conclude(&report, None);
                self.handout.result = Some(Listing { name: format!("{RESULT}.toml"), text });
                let migrator = PlanMigrator::new(&upgrade, plan, *allowances);
                self.report_on_documents(&migrator, documents)?;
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
        self.report_on_documents(&migrator, documents)
    }

    fn report_on_documents(
        &mut self,
        migrator: &impl Rewriting,
        documents: &[Document],
    ) -> Result<()> {
        if !documents.is_empty() {
            let documents =
                rewrite_all(migrator, documents, &vec![Delivery::Nothing; documents.len()])?;
            self.handout.report.extend(texts(
                &RewriteReport { dry_run: true, documents, warnings: Vec::new() }.lines(),
            ));
        }
        Ok(())
    }

    fn drain<A: Explained>(&mut self, algorithm: A) -> Result<A> {
        let (mut timeline, progress) = (Timeline::new(algorithm), &self.settings.progress);
        let (lesson, part, earlier) = (self.lesson, self.part, self.handout.steps.len());
        let questions = &mut self.questions;
        let mut steps = handout::entries(&mut timeline, progress, |position, state| {
            for (task, question) in questions.iter_mut().enumerate() {
                if question.is_none() && lesson.file.exercises[task].part == part {
                    let exercise = lesson.tasks[task].before_step(state);
                    *question = exercise.map(|exercise| {
                        lesson.question(task, Some(earlier + position), &*exercise)
                    });
                }
            }
        })?;
        let finished = timeline.state().clone();
        if self.gives_reasons {
            handout::explain(&mut steps, &mut timeline, progress)?;
        }
        let headlines: Vec<String> = steps.iter().map(|step| step.headline.clone()).collect();
        let headline = |number: usize| headlines[number - 1].clone();
        for (step, number) in steps.iter_mut().zip(1..) {
            step.note = lesson.note_at(part, number, headline).for_handout();
        }
        for note in lesson.file.notes.iter().filter(|note| note.part == part) {
            if !(1..=headlines.len()).any(|number| note.anchor.holds_at(number, headline)) {
                self.warn(note.offset, "no step of the run fits this note");
            }
        }
        self.handout.steps.extend(steps);
        Ok(finished)
    }

    fn warn(&mut self, offset: usize, message: &str) {
        self.handout
            .warnings
            .push(self.lesson.file.source.point(offset, Diagnostic::warning(message)));
    }

    fn conclude(&mut self, report: &impl Report, schema: Option<(Format, String)>) {
        self.handout.report = texts(&report.lines());
        self.handout.result = schema.map(|(format, text)| Listing {
            name: format!("{RESULT}.{}", format.extension()),
            text,
        });
    }

    /// The handout with its exercises, and a warning for each that found no place.
    fn annotated(mut self) -> Handout {
        for (exercise, question) in
            self.lesson.file.exercises.iter().zip(std::mem::take(&mut self.questions))
        {
            match question {
                Some(question) => self.handout.exercises.push(question),
                None => self.warn(exercise.offset, "no step of the run fits this exercise"),
            }
        }
        let mut handout = self.handout;
        handout.exercises.sort_by_key(|question| question.after_step.unwrap_or(usize::MAX));
        if handout.parts.len() == 1 {
            let only = handout.parts.remove(0);
            handout.introduction.append(&only.note);
        }
        handout.with_theory()
    }
}
