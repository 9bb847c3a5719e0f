//! Inferring a schema in the workbench, as a user drives it.

use super::Plan;
use crate::base::Result;
use crate::job::evolve::Strategy;
use crate::tui::Start;
use crate::tui::mode::{Mode, Ui};
use crate::tui::testing::{Driver, rattle, sample};

fn inferring(rejects: &[&str]) -> impl Fn(&mut Ui) -> Result<Box<dyn Mode>> + Clone + use<> {
    let start = Start::Evolve {
        schemas: Vec::new(),
        documents: vec![sample("recipes/documents")],
        rejects: rejects.iter().map(|path| sample(path)).collect(),
        format: None,
        single_type: false,
        output: None,
        plan: Plan::new(Strategy::Auto.into(), None),
    };
    move |ui| {
        ui.settings.limits.search_nodes = 10;
        start.clone().mode(ui)
    }
}

#[test]
fn screens() {
    let mut driver = Driver::open(inferring(&[]));
    insta::assert_snapshot!("learning", driver.press("n n n").screen());
    insta::assert_snapshot!("why", driver.press("y").screen());
    insta::assert_snapshot!("end", driver.press("y End").screen());
}

#[test]
fn silla_shows_its_generation_and_a_chart() {
    let mut driver = Driver::open(inferring(&["recipes/unwanted"]));
    driver.press("End p p");
    insta::assert_snapshot!("silla", driver.shows("Best fitness 1.00").screen());
}

#[test]
fn every_step_of_every_strategy_has_a_why_that_holds() {
    let mut driver = Driver::open(inferring(&["recipes/unwanted"]));
    driver.resize(200, 60).press("y");
    for strategy in ["auto", "silla"] {
        driver.shows(&format!("infer · {strategy}"));
        let mut last = String::new();
        while last != driver.screen() {
            last = driver.screen();
            let mut steps = last.lines().map(|line| line.chars().skip(100).collect::<String>());
            assert!(!steps.any(|line| line.contains('✗')), "{last}");
            driver.press("n");
        }
        driver.shows("w writes").press("Home s y");
    }
}

#[test]
fn the_extension_picks_the_format_of_what_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let mut driver = Driver::open(inferring(&[]));
    for (name, wanted) in [("r.dtd", "<!ELEMENT recipe"), ("r.rtg", "-> recipe[")] {
        let path = folder.path().join(name);
        driver.press("w").paste(path.to_str().unwrap()).press("Enter");
        assert!(std::fs::read_to_string(path).unwrap().contains(wanted));
    }
}

#[test]
fn a_typed_document_changes_the_schema_until_it_is_undone_or_dropped() {
    let mut driver = Driver::open(inferring(&[]));
    driver.resize(200, 60).press("End t").paste("<recipe><title/><wine/>").press("F2");
    driver.shows("Type a document").paste("</recipe>").press("F2").shows("<!ELEMENT wine");
    driver.press("u").lacks("<!ELEMENT wine").press("U").shows("<!ELEMENT wine");
    driver.press("2 ↓ ↓ ↓ ↓ ↓ x").lacks("<!ELEMENT wine");
}

#[test]
fn the_rejects_are_listed_and_stay_invalid() {
    let mut driver = Driver::open(inferring(&["recipes/unwanted"]));
    driver.resize(200, 60).shows("must stay invalid").press("End").shows(" stays invalid");
}

#[test]
fn opening_a_schema_turns_inferring_into_evolving() {
    let mut driver = Driver::open(inferring(&[]));
    driver.resize(200, 60).press("o").paste(sample("contacts/contacts.dtd").to_str().unwrap());
    driver.press("Enter").shows("evolve · search").press("u").shows("infer · auto");
}

#[test]
fn random_keys_break_nothing() {
    rattle(inferring(&["recipes/unwanted"]));
}
