//! The frame, tried on the smallest mode that uses all of it.

use std::path::Path;

use crossterm::event::{Event as Input, MouseEventKind};
use ratatui::style::Color;

use super::action::Action;
use super::disk::typed_path;
use super::mode::{Event, Field, History, Mode, Ui};
use super::stepper::Stepper;
use super::testing::{Driver, key, rattle};
use super::view::{Pane, Rows, View};
use crate::base::{Diagnostic, Error, Line, Name, Result};
use crate::engine::Algorithm;
use crate::grammar::Tree;
use crate::job::explain::{Check, Figure};
use crate::job::{Explained, Why};

/// Counts to `end`, by ones unless told otherwise. Only multiples of ten matter.
#[derive(Clone)]
struct Count {
    value: usize,
    stride: usize,
    end: usize,
}

impl Iterator for Count {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        (self.value < self.end).then(|| {
            self.value += std::mem::replace(&mut self.stride, 1);
            self.value
        })
    }
}

impl Algorithm for Count {
    type Choice = usize;

    fn choices(&self) -> Vec<usize> {
        vec![1, 3]
    }

    fn choose(&mut self, stride: &usize) {
        self.stride = *stride;
    }
}

impl Explained for Count {
    fn headline(step: &usize) -> Line {
        Line::plain(format!("reach {step}"))
    }

    fn details(step: &usize) -> Vec<Line> {
        vec![Line::plain(format!("its square is {}", step * step))]
    }

    fn why(before: &Count, _: &usize, after: &Count) -> Why {
        let tree = Tree::over(Name::new("up"), [&Tree::leaf(Name::new("one"))]);
        Why {
            text: format!("It follows {}.", before.value),
            source: "Peano",
            checks: vec![
                Check::new("it grew", after.value > before.value),
                Check::new("it ends", None),
            ],
            figures: vec![Figure { caption: "A successor".into(), tree }],
            ..Why::default()
        }
    }

    fn is_trivial(step: &usize) -> bool {
        !step.is_multiple_of(10)
    }

    fn choice_label(&self, stride: &usize) -> Line {
        Line::plain(format!("add {stride}"))
    }
}

struct Counting {
    stepper: Stepper<Count>,
    text: String,
    history: History<String>,
}

enum Command {
    Edit,
    Write,
    Open,
}

fn counting(end: usize) -> impl Fn(&mut Ui) -> Result<Box<dyn Mode>> + Clone {
    move |ui| {
        let mut stepper = Stepper::new(Count { value: 0, stride: 1, end }, Vec::new());
        stepper.look_ahead(100, ui)?;
        Ok(Box::new(Counting { stepper, text: String::new(), history: History::new() }))
    }
}

impl Mode for Counting {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        if let Some((Command::Edit, text)) = event.typing().or(event.entered())
            && let Some(offset) = text.find('!')
        {
            return Err(Error::malformed(
                Diagnostic::error("too loud").in_text("text", text, offset),
            ));
        }
        match (event.action(), event.entered()) {
            (Some(Action::Edit), _) => {
                ui.editor(Field::new("Text", Command::Edit).text(&self.text))
            }
            (Some(Action::Write), _) => ui.prompt(Field::new("Write", Command::Write).text("x")),
            (Some(Action::Open), _) => ui.pick("Open", Path::new("."), Command::Open)?,
            (Some(Action::Type), _) => {
                let mode = counting(3)(ui)?;
                ui.open(mode);
            }
            (_, Some((Command::Edit, text))) => {
                self.history.record(std::mem::replace(&mut self.text, text.into()))
            }
            (_, Some((Command::Write, path))) => {
                ui.write(vec![(typed_path(path), self.text.clone().into())], ())?
            }
            _ => {}
        }
        if let Some((Command::Open, path)) = event.picked() {
            self.text = format!("picked {}", path.display());
        }
        self.history.handle(event, |text| Ok(std::mem::replace(&mut self.text, text)))?;
        self.stepper.handle(event, ui)
    }

    fn view(&self) -> View {
        let own = [Action::Edit, Action::Write, Action::Open, Action::Type];
        View {
            title: "count".into(),
            subject: String::new(),
            counter: Some(self.stepper.counter()),
            panes: [
                Pane::new(Rows::lazy(5_000, |index| Line::plain(format!("rule {index};")).into())),
                Pane::new(self.text.lines().map(Line::plain).collect::<Rows>()).hint("No text."),
                self.stepper.pane(),
                Pane::new(vec![Line::plain("a | ".repeat(200) + "last")]),
            ],
            actions: self.stepper.actions(own.into_iter().chain(self.history.actions())),
            unsaved: (!self.text.is_empty()).then(|| "the text".into()),
        }
    }
}

#[test]
fn stepping_goes_both_ways_and_to_either_end() {
    let mut driver = Driver::open(counting(5));
    driver.shows("step 0 of 5").press("n n").shows("▸ 2 reach 2").shows("its square is 4");
    driver.press("p").shows("step 1 of 5").press("End n").shows("The run is at its end.");
    driver.press("Home ↓ ↓ ↓").shows("step 3 of 5").press("g 1 Enter").shows("step 1 of 5");
    driver.click(78, 0).shows("step 5 of 5");
}

#[test]
fn playing_stops_at_the_end() {
    let mut driver = Driver::open(counting(2));
    driver.press("space").shows("space pause").beat().shows("step 1 of 2").beat().beat();
    assert!(driver.shows("step 2 of 2").app.next_beat.is_none());
}

#[test]
fn routine_steps_are_folded_and_skipped() {
    let mut driver = Driver::open(counting(25));
    driver
        .shows("routine steps, up to 9")
        .press("n n")
        .shows("step 20 of 25")
        .press("p")
        .shows("step 10 of");
    driver.press("f n").shows("▸ 11 reach 11").lacks("routine");
}

#[test]
fn a_choice_replaces_the_steps_ahead() {
    Driver::open(counting(5)).press("n c 3 Enter").shows("▸ 2 reach 4").shows("step 2 of 3");
}

#[test]
fn why_follows_the_steps_and_never_calls_an_open_check_true() {
    let mut driver = Driver::open(counting(5));
    driver.press("n y").shows("It follows 0.").shows("✓ it grew").shows("? it ends (cannot tell)");
    driver.shows("└─ one").press("n").shows("It follows 1.").press("Esc").shows("its square is 4");
}

#[test]
fn a_run_of_100_000_steps_scrolls() {
    let mut driver = Driver::open(counting(100_000));
    driver.shows("of 100+").press("f End").shows("▸ 100000 reach 100000");
    driver.press("PgUp").lacks("reach 100000").point(MouseEventKind::ScrollUp, 60, 5);
    driver.press("K").shows("step 0 of 100000");
}

#[test]
fn cancelling_stops_an_endless_run_between_steps() {
    let mut driver = Driver::open(counting(usize::MAX));
    driver.app.input(Input::Key(key("End")));
    let progress = driver.app.pending[0].progress.clone();
    std::thread::spawn(move || {
        while progress.counts().0 < 1_000 {
            std::thread::yield_now();
        }
        progress.cancel();
    });
    driver.settle().shows("Stopped.");
    assert!(driver.app.view.counter.unwrap().position >= 1_000);
}

#[test]
fn keys_typed_ahead_reach_the_dialog_that_they_were_meant_for() {
    let mut driver = Driver::open(counting(5));
    for name in ["e", "q", "1", "n", "Ctrl-s", "n"] {
        driver.app.input(Input::Key(key(name)));
    }
    driver.settle().shows("q1n").shows("step 1 of 5");
}

#[test]
fn find_looks_in_the_other_panes_and_opens_up_a_shortened_row() {
    let mut driver = Driver::open(counting(5));
    driver.lacks("last").press("/ L a s t").shows("found in Result").shows("| last");
    driver.press("Esc 1 /").paste("e 432").shows("rule 432;").press("Enter N").shows("rule 4320;");
    driver.press("/ # #").shows("no match");
}

#[test]
fn the_editor_shows_errors_while_typing_and_keeps_bad_text() {
    let mut driver = Driver::open(counting(5));
    driver.press("e a Enter !").shows("text:2:1: error: too loud").shows("✗2");
    driver.press("Ctrl-s").shows("too loud").press("Backspace b").lacks("too loud");
    driver.press("Esc").shows("Discard").press("a").shows("Documents").lacks("No text.");
    driver.press("u").shows("No text.").press("U").lacks("No text.");
}

#[test]
fn quitting_asks_about_unsaved_edits_in_any_open_mode() {
    let mut driver = Driver::open(counting(5));
    driver.press("e a Ctrl-s t").shows("of 3").press("q").shows("unsaved changes: the text");
    assert!(driver.press("n Backspace").shows("of 5").app.exit.is_none());
    assert!(driver.press("q y").app.exit.is_some());
}

#[test]
fn writing_asks_before_an_overwrite() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    let mut driver = Driver::open(counting(5));
    let mut write = |keys: &str, answer: &str| {
        driver.press(keys).paste(path.to_str().unwrap()).press(answer);
        std::fs::read_to_string(&path).unwrap()
    };
    assert_eq!(write("e a Ctrl-s w", "Enter"), "a");
    assert_eq!(write("e b Ctrl-s w", "Enter Enter"), "a");
    assert_eq!(write("w", "Enter y"), "ba");
}

#[test]
fn the_picker_walks_folders_and_takes_a_typed_path() {
    let mut driver = Driver::open(counting(5));
    driver.press("o s r c Enter l i b Enter").shows("picked src/lib.rs");
    driver.press("o").paste("src/tui/mod.rs").press("Enter").shows("picked ./src/tui/mod.rs");
}

#[test]
fn without_colour_no_cell_has_one() {
    let mut driver = Driver::open(counting(5));
    driver.theme.has_colour = false;
    let cells = &driver.press("n y / i t").buffer().content;
    assert!(cells.iter().all(|cell| (cell.fg, cell.bg) == (Color::Reset, Color::Reset)));
}

#[test]
fn help_lists_the_keys() {
    insta::assert_snapshot!(Driver::open(counting(5)).press("?").screen());
}

#[test]
fn random_input_breaks_nothing() {
    rattle(counting(300));
}
