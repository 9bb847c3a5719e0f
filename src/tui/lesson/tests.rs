//! Lessons and the start screen, through the real workbench.

use std::path::Path;

use crate::job::Settings;
use crate::job::lesson::{LESSONS, Lesson, SAMPLES};
use crate::tui::Start;
use crate::tui::testing::{Driver, rattle, sample};

fn open(start: Start) -> Driver {
    Driver::open(|ui| start.over_home(ui))
}

fn play(name: &str) -> Driver {
    open(Start::Lesson(name.into()))
}

#[test]
fn every_lesson_plays_step_by_step_with_its_notes_whole() {
    for (built_in, (width, height)) in
        LESSONS.iter().flat_map(|lesson| [(lesson, (80, 24)), (lesson, (120, 36))])
    {
        let lesson = built_in.load(&Settings::default()).unwrap();
        let outline = lesson.outline(&Settings::default()).unwrap();
        let (mut driver, mut met, mut parts) = (play(built_in.name), Vec::new(), 0);
        driver.resize(width, height);
        while !driver.screen().contains("The run is at its end") {
            let position = driver.app.view.counter.unwrap().position;
            parts += usize::from(position == 0);
            met.push(outline.parts.get(parts - 1).map_or(0, |part| part.after_step) + position);
            assert!(met.len() <= outline.steps.len() + parts, "{}", built_in.name);
            driver.shows("1 Grammar").shows("4 Result").lacks("shows the rest").press("n");
        }
        let noted = outline.steps.iter().zip(1..).filter(|it| !it.0.note.0.is_empty());
        let mut stops =
            noted.map(|it| it.1).chain(outline.exercises.iter().flat_map(|it| it.after_step));
        assert!(stops.all(|stop| met.contains(&stop)), "{}: {met:?}", built_in.name);
        driver.press("Backspace").shows("1 Lessons");
    }
}

#[test]
fn the_lesson_on_weak_inclusion_wraps_a_document_draws_the_graph_and_steps_the_test() {
    let mut driver = play("weak-inclusion");
    insta::assert_snapshot!("wrapper", driver.press("n").screen());
    insta::assert_snapshot!("graph", driver.press("g 9 Enter n n").screen());
    insta::assert_snapshot!("covering", driver.press("End g 2 Enter").screen());
    driver
        .press("End D")
        .paste("note(title, open, close)")
        .press("Enter")
        .shows("With elements added");
    driver.press("Ctrl-a").paste("note(title, close, open)").press("Enter").shows("✓ Right");
}

#[test]
fn notes_on_the_lessons_own_inputs_go_once_those_are_edited() {
    let mut driver = play("competing");
    driver.shows("a Home is an element").press("e").paste("# mine\n").press("Ctrl-s");
    driver.lacks("a Home is an element").shows("The inputs have changed");
    driver
        .press("n")
        .shows("Two non-terminals compete")
        .press("u Home")
        .shows("a Home is an element");
}

#[test]
fn the_pair_that_a_student_names_is_merged() {
    let mut driver = play("competing");
    insta::assert_snapshot!("start", driver.screen());
    driver.resize(120, 36).press("n n").shows("Name two").lacks("merge Name").press("Home");
    driver.resize(80, 24).press("n").shows("Your turn").lacks("merge Home");
    insta::assert_snapshot!("exercise", driver.screen());
    driver.press("D").paste("Home Name").press("Enter").shows("would let in college(");
    insta::assert_snapshot!("wrong", driver.screen());
    driver.press("Esc D").paste("Room, Street").press("Enter").shows("would let in college(");
    driver.press("Esc D").paste("Title and Name").press("Enter").shows("✓ Right");
    driver.shows("merge Name, Title").shows("Write the model");
    driver.press("D").paste("city.street | room").press("Enter").shows("Too narrow");
    driver.press("Esc D").paste("Room | (Street, City)").press("Enter").shows("✓ Right");
    insta::assert_snapshot!("notes", driver.press("l").screen());
}

#[test]
fn the_kind_of_recursion_is_asked_before_it_is_shown() {
    let mut driver = play("weak-inclusion");
    driver.press("g 9 Enter n g 1 0 Enter").shows("Is List not recursive").lacks("↻ 2-recursive");
    driver.press("D 1 Enter").shows("Twice in List");
    driver.press("Backspace 2 Enter").shows("✓ Right").shows("is 2-recursive");
}

#[test]
fn a_separating_document_is_asked_for_at_the_end() {
    let mut driver = play("why-least");
    insta::assert_snapshot!("end", driver.press("End").screen());
    driver.press("D").paste("meal(dish(fish), soup)").press("Enter").shows("✗");
    driver.press("Esc D").paste("meal(dish(beef), white)").press("Enter").shows("✓ Right");
    driver.shows("other lessons");
}

#[test]
fn any_run_is_saved_as_a_handout_with_the_choices_made() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.md");
    let save = |driver: &mut Driver, path: &Path| {
        driver.press("H");
        "handout.md".chars().for_each(|_| _ = driver.press("Backspace"));
        driver.paste(&path.to_string_lossy()).press("Enter");
    };
    let documents = vec![sample("directory/student.tree")];
    let mut driver = open(Start::on(vec![sample("directory/directory.rtg")], documents));
    driver.press("g 3 Enter c ↓ Enter");
    save(&mut driver, &path.with_extension("dtd"));
    driver.shows("ends in .md").press("Esc");
    save(&mut driver, &path);
    driver.shows("Wrote").shows("step 4 of");
    let handout = std::fs::read_to_string(&path).unwrap();
    assert!(handout.starts_with("# evolve · least: directory.rtg + 1 document\n"), "{handout}");
    assert!(handout.contains("### Step 4: merge S, S′") && handout.contains("done"), "{handout}");

    let path = folder.path().join("lesson.md");
    save(&mut play("illa"), &path);
    let lesson = Lesson::find(Path::new("illa"), &Settings::default()).unwrap();
    let printed = lesson.handout(&Settings::default()).unwrap().markdown();
    assert_eq!(std::fs::read_to_string(&path).unwrap(), printed);
}

#[test]
fn the_start_screen_opens_each_sample_and_is_returned_to() {
    let mut driver = open(Start::Home);
    insta::assert_snapshot!("home", driver.screen());
    driver.press("Enter").shows("lesson").shows("step 0").press("Backspace 2");
    for _ in SAMPLES {
        driver.press("Enter").shows("3 Steps").press("End").lacks("did not work");
        driver.press("Backspace").shows("2 Samples").press("↓");
    }
}

#[test]
fn the_start_screen_opens_files() {
    let mut driver = open(Start::Home);
    driver.press("o").paste("samples/contacts/contacts.dtd").press("Enter").shows("evolve");
    driver.press("Backspace 4 ↓ Enter").shows("old schema");
    driver.paste("../recipes/v1.dtd").press("Enter").shows("new schema");
    driver.paste("v2.dtd").press("Enter").shows("compare").press("Backspace");
    driver.press("o").paste("../../assets/lessons/illa.lesson").press("Enter").shows("lesson");
}

#[test]
fn random_input_on_the_start_screen() {
    rattle(|ui| Start::Home.over_home(ui));
}

#[test]
fn random_input_in_lessons() {
    for name in ["competing", "weak-inclusion", "edit-scripts"] {
        rattle(move |ui| Start::Lesson(name.into()).mode(ui));
    }
}

#[test]
fn a_typed_grammar_runs_under_any_algorithm_that_fits() {
    let mut driver = open(Start::Home);
    driver.press("t Ctrl-a").paste("A -> a[B.A?.C]\nB -> b[]\nC -> b[B]").shows("3 rules");
    insta::assert_snapshot!("algorithms", driver.press("Ctrl-s :").screen());
    driver.paste("closure").press("Enter End").shows("A is 1-recursive");
    driver.press("q").shows("the typed grammar");
}

#[test]
fn two_schemas_offer_compare_and_merge() {
    let two = || open(Start::on(vec![sample("recipes/v1.dtd")], vec![sample("recipes/v2.dtd")]));
    two().press("Enter").shows("compare · exact");
    two().paste("Merge:").press("Enter").shows("merge · least");
}

#[test]
fn a_mistyped_path_keeps_the_earlier_pick() {
    let mut driver = open(Start::Home);
    driver.press("4 ↓ Enter").paste("samples/recipes/v1.dtd").press("Enter");
    driver.paste("v9.dtd").press("Enter").shows("There is no").shows("new schema");
    driver.paste("v2.dtd").press("Enter").shows("v1.dtd → v2.dtd");
}

#[test]
fn a_key_that_does_not_apply_says_why() {
    let mut driver = open(Start::Home);
    driver.press("n").shows("No algorithm is being stepped through");
    driver.press("Enter u").shows("There is no change to undo");
    assert!(driver.press("Ctrl-z").app.wants_suspension);
}
