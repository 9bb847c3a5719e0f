//! The built-in lessons and samples, played to their ends.

use super::*;
use crate::job::exercise::Judgement;
use crate::job::handout::Handout;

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

fn handout_of(name: &str) -> Handout {
    Lesson::find(Path::new(name), &Settings::default())
        .unwrap()
        .handout(&Settings::default())
        .unwrap()
}

#[test]
fn no_handout_names_a_key() {
    let key = regex::Regex::new(r"(?i)\bpress\b|`([[:alpha:]]|End|Enter|Esc)` ").unwrap();
    for lesson in LESSONS {
        let markdown = handout_of(lesson.name).markdown();
        assert_eq!(key.find(&markdown).map(|found| found.as_str()), None, "{}", lesson.name);
    }
}

#[test]
fn the_lessons_on_leastness_hold_their_whole_proofs() {
    for (name, applied, theorem) in [
        (
            "why-least",
            &["Lemma 3.3", "Lemma 3.4", "Corollary 3.1", "Theorem 3.4"][..],
            "Theorem 3.3",
        ),
        ("xsd-dtd", &["Lemma 3.11", "Lemma 3.12", "Lemma 3.13", "Corollary 3.4"], "Theorem 3.5"),
    ] {
        let markdown = handout_of(name).markdown();
        let (steps, statements) = markdown.split_once("## Definitions and proofs").unwrap();
        for label in applied.iter().chain([&theorem]) {
            assert!(
                steps.contains(label) && statements.contains(&format!("**{label}**")),
                "{name}: {label}"
            );
        }
        assert!(
            !steps.contains("marked as widened") && !steps.contains("of the documents"),
            "{name}"
        );
    }
}

#[test]
fn breeding_finds_the_winner_of_the_lesson_on_silla() {
    let markdown = handout_of("silla").markdown();
    let (founding, breeding) = markdown.split_once(" breed on ").unwrap();
    assert!(!founding.contains("fitness 1.00") && breeding.contains("fitness 1.00, generation"));
}
