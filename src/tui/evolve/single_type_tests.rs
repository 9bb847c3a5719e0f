//! The single-type view and XSDs in the workbench, as a user drives them.

use super::Plan;
use crate::base::Result;
use crate::formats::Format;
use crate::job::evolve::Strategy;
use crate::tui::Start;
use crate::tui::mode::{Mode, Ui};
use crate::tui::testing::{Driver, rattle, sample};

fn opening(
    schema: &str,
    documents: &[&str],
) -> impl Fn(&mut Ui) -> Result<Box<dyn Mode>> + Clone + use<> {
    let start = Start::Evolve {
        schemas: vec![sample(schema)],
        documents: documents.iter().map(|path| sample(path)).collect(),
        rejects: Vec::new(),
        format: Some(Format::Xsd),
        single_type: false,
        output: None,
        plan: Plan::new(Strategy::Least.into(), None),
    };
    move |ui| start.clone().mode(ui)
}

#[test]
fn screens_at_80x24() {
    let mut image = Driver::open(opening("competing/image.rtg", &[]));
    insta::assert_snapshot!("worklist", image.press("3 n n n").screen());
    insta::assert_snapshot!("beside", image.press("End 1 Enter").screen());
    let mut orders = Driver::open(opening("seeds/orders.xsd", &["seeds/documents"]));
    insta::assert_snapshot!("orders", orders.press("3 End").screen());
}

#[test]
fn every_check_of_every_step_holds() {
    let mut driver = Driver::open(opening("competing/image.rtg", &[]));
    driver.resize(160, 50).press("3 n y");
    let mut exchanges = 0;
    for _ in 1..driver.app.view.counter.unwrap().known {
        driver.press("n").shows("┃✓ ").lacks("does not hold").lacks("cannot tell");
        exchanges += usize::from(driver.screen().contains("Lemma 3.11"));
    }
    assert_eq!(exchanges, 1);
}

#[test]
fn random_input_breaks_nothing() {
    rattle(opening("competing/image.rtg", &[]));
    rattle(opening("seeds/orders.xsd", &["seeds/documents"]));
}
