//! The proof and the runs inside steps, as a user drives them.

use crate::tui::Start;
use crate::tui::testing::{Driver, rattle, sample};

fn merging(schema: &str) -> Start {
    Start::on(vec![sample(schema)], Vec::new())
}

fn open(start: Start) -> Driver {
    Driver::open(|ui| start.over_home(ui))
}

fn retype(driver: &mut Driver, text: &str) {
    driver.press("t Ctrl-a").paste(text);
}

#[test]
fn a_picked_tree_is_proved_with_its_trees_side_by_side() {
    let mut driver = open(merging("competing/two-trees.rtg"));
    insta::assert_snapshot!("offers", driver.press("P").screen());
    insta::assert_snapshot!("exchange", driver.press("Enter End p").screen());
    insta::assert_snapshot!("exchange_why", driver.press("y").screen());
    insta::assert_snapshot!("theory", driver.press("T").screen());
    driver.press("Esc Esc n").shows("is the goal").press("Backspace").shows("normalise");
}

#[test]
fn a_typed_tree_is_proved_or_gets_the_rule_that_stops_it() {
    let mut driver = open(merging("competing/image.rtg"));
    driver.press("P Esc");
    retype(&mut driver, "image(back(frame(frame, frame, frame)), fore(frame))");
    driver.shows("from the inputs by 2 exchanges").press("Enter End").shows("is the goal");
    insta::assert_snapshot!("refused", driver.press("v").screen());
    driver.press("u").shows("by elements");
    retype(&mut driver, "image(");
    driver.press("Enter").shows("The tree to prove");
}

#[test]
fn a_failed_parse_is_stepped_move_by_move() {
    let mut driver = open(Start::on(
        vec![sample("glossary/glossary.dtd")],
        vec![sample("glossary/hedging.xml")],
    ));
    driver.press(":").paste("ILLA").press("Enter 3 v n n n").shows("parse #0");
    insta::assert_snapshot!("parser", driver.press("S n").screen());
    driver.press("End").shows("stuck at <term>");
}

#[test]
fn random_keys_in_a_proof() {
    rattle(|ui| {
        let schema = crate::job::load::schema(&sample("competing/image.rtg"), &ui.settings)?;
        super::ProofMode::open(&crate::job::evolve::Inputs::new(vec![schema], Vec::new()), ui)
    });
}
