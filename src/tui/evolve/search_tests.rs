//! The search and choices views, as a user drives them.

use super::Plan;
use crate::base::Result;
use crate::job::evolve::Strategy;
use crate::tui::Start;
use crate::tui::mode::{Mode, Ui};
use crate::tui::testing::{Driver, rattle, sample};

fn opening(
    schema: &str,
    documents: &str,
    rejects: &[&str],
    choices: Option<usize>,
) -> impl Fn(&mut Ui) -> Result<Box<dyn Mode>> + Clone + use<> {
    let start = Start::Evolve {
        schemas: vec![sample(schema)],
        documents: vec![sample(documents)],
        rejects: rejects.iter().map(|path| sample(path)).collect(),
        format: None,
        single_type: false,
        output: None,
        plan: Plan::new(Strategy::Search.into(), choices),
    };
    move |ui| start.clone().mode(ui)
}

fn orders(rejects: &[&str], choices: Option<usize>) -> Driver {
    Driver::open(opening("rejects/order.dtd", "rejects/accepted", rejects, choices))
}

#[test]
fn screens_at_80x24() {
    let mut glossary =
        Driver::open(opening("glossary/glossary.dtd", "glossary/hedging.xml", &[], None));
    insta::assert_snapshot!("parse", glossary.press("3 n n n").screen());
    insta::assert_snapshot!("tree", orders(&["rejects/rejected"], None).press("3 End").screen());
    let mut choices = orders(&[], Some(3));
    insta::assert_snapshot!("choices", choices.screen());
    insta::assert_snapshot!("typing", choices.press("m End Backspace Backspace )").screen());
}

#[test]
fn every_check_of_every_step_holds() {
    let mut driver = orders(&["rejects/rejected"], None);
    driver.resize(160, 50).press("3 f n y");
    for _ in 0..driver.app.view.counter.unwrap().known {
        driver.press("n").shows("┃✓ ").lacks("does not hold").lacks("cannot tell");
        if driver.screen().contains("w writes") {
            break;
        }
    }
    driver.shows("(wrapping, card)?");
}

#[test]
fn enter_expands_an_open_node_of_a_finished_search() {
    let mut driver =
        Driver::open(opening("glossary/glossary.dtd", "glossary/hedging.xml", &[], None));
    driver.resize(160, 50).press("3 End /").paste("add term? after source").press("Enter");
    driver
        .shows("open, refuses")
        .press("Enter")
        .shows("fails at")
        .press("End")
        .shows("(term, meaning)+");
}

#[test]
fn strategies_switch_and_stay_at_the_end() {
    let mut driver = orders(&[], None);
    driver.resize(160, 50).press("End").shows("wrapping?, card?)>");
    driver.press("s").shows("evolve · frequent").press("+").shows("[μ 0.1]");
    driver.press("s").shows("evolve · least").shows("(item+ | (wrapping, card))");
    driver
        .press("a")
        .shows("evolve · choices")
        .press("a")
        .shows("evolve · search")
        .shows("w writes");
}

#[test]
fn picks_and_negatives_change_the_result_and_can_be_undone() {
    const BEST: &str = "+ <!ELEMENT order (customer, item+, wrapping?, card?)>";
    let mut driver = orders(&[], Some(3));
    driver.resize(160, 50).shows(BEST).press("↓ Enter").shows("Picked").lacks(BEST);
    driver.press("u").shows(BEST).press("i").shows("never customer item").lacks(BEST);
    driver.press("u").shows(BEST).lacks("never").press("U").shows("never");
}

#[test]
fn a_typed_model_is_checked_at_once_and_written() {
    let (mut driver, folder) =
        (orders(&["rejects/rejected"], Some(3)), tempfile::tempdir().unwrap());
    let retype = |driver: &mut Driver, model: &str| {
        driver.press(&["Backspace"; 60].join(" ")).paste(model);
    };
    driver.resize(160, 50).press("m");
    let wrong = [
        ("customer, item", "which the old model accepts"),
        ("customer, item+", "which a document has"),
        ("customer, item+, wrapping?, card?", "card-alone.xml"),
        ("customer, item+, gift?", "not declared"),
        ("(customer, item+) | (customer, item, wrapping, card)", "not deterministic"),
    ];
    for (model, complaint) in wrong {
        retype(&mut driver, model);
        driver.shows(complaint).press("Enter").shows("A model for <order>");
    }
    retype(&mut driver, "customer, item+, (wrapping, card*)?");
    let path = folder.path().join("new.dtd");
    driver
        .shows("keeps the promises")
        .press("Enter w")
        .paste(path.to_str().unwrap())
        .press("Enter");
    assert!(std::fs::read_to_string(path).unwrap().contains("item+, (wrapping, card*)?)"));
}

#[test]
fn the_search_of_an_xsd_shows_its_tree_its_parser_and_its_choices() {
    let mut driver = Driver::open(opening("seeds/orders.xsd", "seeds/documents", &[], None));
    driver.resize(160, 50).press("3 End").shows("tree, v lists").shows("★").shows("Table");
    driver.press("v").shows("search <order>").shows("sets the least DTD beside it");
    driver.press("a").shows("evolve · choices").shows("<order> was").shows("w writes");
    insta::assert_snapshot!("xsd_choices", driver.resize(80, 24).screen());
    driver.resize(160, 50).press("↓ Enter").shows("Picked").shows("w writes");
}

#[test]
fn random_input_breaks_nothing() {
    rattle(opening("rejects/order.dtd", "rejects/accepted", &["rejects/rejected"], None));
    rattle(opening("glossary/glossary.dtd", "glossary/hedging.xml", &[], Some(3)));
    rattle(opening("seeds/orders.xsd", "seeds/documents", &[], None));
}
