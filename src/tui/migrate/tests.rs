//! The migrate mode, as a user drives it.

use std::fs;

use super::*;
use crate::tui::testing::{Driver, rattle, sample};

fn opening(
    schema: &str,
    script: &str,
    documents: &[&str],
) -> impl Fn(&mut Ui) -> Result<Box<dyn Mode>> + Clone + use<> {
    let (schema, script) = (sample(schema), sample(script));
    let documents = documents.iter().map(|path| sample(path)).collect();
    let inputs = MigrateInputs { schema, script, documents, ..MigrateInputs::default() };
    move |ui| Migrate::open(inputs.clone(), ui)
}

fn staff(script: &str) -> Driver {
    Driver::open(opening("staff/staff.dtd", script, &["staff/documents"]))
}

#[test]
fn screens_at_80x24() {
    let mut driver = staff("staff/address.edit");
    insta::assert_snapshot!("start", driver.screen());
    insta::assert_snapshot!("wrap", driver.press("g 8 Enter").screen());
    insta::assert_snapshot!("menu", driver.press("Home 1 ↓ ↓ ↓ Enter").screen());
    let mut driver = Driver::open(opening("ambiguity/book.dtd", "ambiguity/book.edit", &[]));
    insta::assert_snapshot!("ambiguous", driver.press("n").screen());
}

#[test]
fn every_step_has_reasons_that_hold() {
    let mut driver = staff("staff/address.edit");
    driver.resize(160, 60).press("n y Home");
    for _ in 0..11 {
        driver.press("n").shows("┃✓ ").lacks("does not hold").lacks("cannot tell");
    }
}

#[test]
fn a_script_grows_from_nodes_and_typed_lines_and_is_written_with_its_results() {
    let (mut driver, folder) = (staff("staff/new.edit"), tempfile::tempdir().unwrap());
    driver.resize(160, 50).press("1 ↓ ↓ ↓ Enter").paste("insert after").press("Enter");
    driver
        .paste("title")
        .shows("documents change")
        .press("Enter")
        .shows("ins_elm(staff, title, 2)");
    driver.press("a").paste("del_elm(staff, 9)").shows("does not apply").press("Esc");
    driver.press("a").paste("del_elm(staff, age)").press("Enter").shows("porter.xml refused");
    driver.press("u").lacks("refused").press("U L").shows("porter.xml 2 changes");
    driver.press("q").shows("new.edit").press("n");
    for (key, name) in [("s", "s.edit"), ("d", "s.dtd"), ("m", "out")] {
        driver
            .press("w")
            .press(key)
            .paste(folder.path().join(name).to_str().unwrap())
            .press("Enter");
    }
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(
        read("s.edit"),
        "def_cm(title, (#PCDATA))\nins_elm(staff, title, 2)\ndel_elm(staff, age)\n"
    );
    assert!(read("s.dtd").contains("(name, title, zip, email)"));
    assert!(read("out/porter.xml").contains("</name>\n  <title/>\n  <!--"));
    assert!(driver.press("q").app.exit.is_some());
}

#[test]
fn it_opens_on_a_document_that_the_script_changes() {
    let documents = ["contacts/documents/bakery.xml", "staff/documents/vacancy.xml"];
    Driver::open(opening("staff/staff.dtd", "staff/address.edit", &documents))
        .shows("delete <age>");
}

#[test]
fn random_input_breaks_nothing() {
    rattle(opening("staff/staff.dtd", "staff/address.edit", &["staff/documents"]));
    rattle(opening("ambiguity/book.dtd", "ambiguity/book.edit", &[]));
}
