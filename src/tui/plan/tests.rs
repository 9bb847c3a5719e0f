use super::*;
use crate::tui::Start;
use crate::tui::testing::{Driver, rattle, sample};

fn open(ui: &mut Ui) -> Result<Box<dyn Mode>> {
    let inputs =
        PlanInputs { documents: vec![sample("plants/documents")], ..PlanInputs::default() };
    Start::Plan([sample("plants/plants-1.xsd"), sample("plants/plants-2.xsd")], inputs).mode(ui)
}

#[test]
fn the_rules_stand_beside_their_declarations_and_a_document() {
    insta::assert_snapshot!("rules", Driver::open(open).resize(120, 36).screen());
}

#[test]
fn a_retargeted_rule_changes_the_outcome_until_it_is_undone() {
    let mut driver = Driver::open(open);
    driver.resize(120, 36).lacks("the rule \"plant/colour: drop\"");
    driver
        .press("/")
        .paste("colour")
        .press("Enter Enter")
        .shows("Instead")
        .paste("drop")
        .press("Enter");
    driver.shows("the rule \"plant/colour: drop\" loses text").shows("2 refused");
    driver.press("L").lacks("2 refused").press("u").lacks("colour: drop");
}

#[test]
fn the_plan_is_written_as_it_is_shown() {
    let folder = tempfile::tempdir().unwrap();
    let output = Some(folder.path().join("p.toml"));
    let mut driver = Driver::open(move |ui| {
        let inputs = PlanInputs { output, ..PlanInputs::default() };
        Start::Plan([sample("plants/plants-1.xsd"), sample("plants/plants-2.xsd")], inputs).mode(ui)
    });
    driver.press("w p Enter");
    assert!(
        std::fs::read_to_string(folder.path().join("p.toml")).unwrap().contains("to = \"color\"")
    );
}

#[test]
fn compare_leads_here() {
    let (old, new) = (sample("plants/plants-1.xsd"), sample("plants/plants-2.xsd"));
    let mut driver = Driver::open(|ui| {
        Start::Compare { old, new, weak: false, document: None, witness_dir: None }.mode(ui)
    });
    driver.press("m").shows("plant/colour").press("v n").shows("match the roots");
}

#[test]
fn no_input_breaks_it() {
    rattle(open);
}
