//! The built-in lessons and samples, played to their ends.

use super::*;
use crate::job::exercise::Judgement;

fn plays_to_its_end(built_in: &BuiltIn) -> Lesson {
    let (name, settings) = (built_in.name, Settings::default());
    let lesson = built_in.load(&settings).unwrap_or_else(|error| panic!("{name}: {error}"));
    let handout = lesson.handout(&settings).unwrap();
    assert_eq!(handout.warnings, [], "{name}");
    assert!(handout.steps.len() >= 3, "{name}");
    assert!(handout.result.is_some() || matches!(lesson.subject, Subject::Compare(_)), "{name}");
    for step in &handout.steps {
        // The screen puts the step's number before it.
        assert!(
            !step.headline.starts_with(|sign: char| sign.is_ascii_digit()),
            "{}",
            step.headline
        );
        let checks = &step.why.as_ref().unwrap().checks;
        assert!(!checks.is_empty(), "{name}: nothing is checked at {}", step.headline);
        for check in checks {
            assert_eq!(check.holds, Some(true), "{name}: {}: {}", step.headline, check.claim);
        }
    }
    lesson
}

#[test]
fn every_live_check_of_every_lesson_holds() {
    for lesson in LESSONS.iter().map(plays_to_its_end) {
        assert!(!lesson.file.notes.is_empty());
        for exercise in lesson.tasks.iter().filter_map(Task::at_end) {
            let judgement = exercise.judge(&exercise.answer(), &Settings::default());
            assert!(matches!(judgement, Ok(Judgement::Right(..))), "{judgement:?}");
        }
    }
}

#[test]
fn every_live_check_of_every_sample_holds() {
    SAMPLES.iter().map(plays_to_its_end).for_each(drop);
}

#[test]
fn a_sample_carries_all_that_its_folders_hold() {
    for header in SAMPLES.iter().map(|sample| sample.file().unwrap().header) {
        for mention in header.documents.iter().chain(&header.rejects) {
            let on_disk =
                crate::job::documents::discover(&[Path::new("samples").join(&mention.text)]);
            assert_eq!(built_in::sample_files(&mention.text).len(), on_disk.unwrap().len());
        }
    }
}

#[test]
fn lessons_of_version_1_still_play() {
    let files = std::fs::read_dir("tests/fixtures/lessons-1").unwrap();
    let paths: Vec<_> = files.map(|entry| entry.unwrap().path()).collect();
    assert_eq!(paths.len(), 9);
    for path in paths {
        let outline =
            Lesson::load(&path, &Settings::default()).unwrap().outline(&Settings::default());
        assert_eq!(outline.unwrap().warnings, [], "{}", path.display());
    }
}
