use std::fs;

use crate::tui::Start;
use crate::tui::testing::{Driver, rattle, sample};

fn nursery() -> Start {
    Start::on_causes(sample("nursery/stock.xsd"), vec![sample("nursery/documents")])
}

fn open(start: Start) -> Driver {
    Driver::open(|ui| start.mode(ui))
}

#[test]
fn it_opens_on_the_causes_with_the_rule_in_its_own_syntax() {
    insta::assert_snapshot!(open(nursery()).screen());
}

#[test]
fn each_decision_shows_its_change_and_can_be_undone() {
    let mut driver = open(nursery());
    driver.resize(120, 36).shows("1 of 4 valid");
    driver.press("a").shows("<xs:element name=\"height\"").shows("1 of 4 valid");
    driver.press("↓ a").shows("<xs:enumeration value=\"balled\"/>").shows("2 of 4 valid");
    driver.press("a").shows("type=\"xs:NMTOKEN\"").lacks("<xs:enumeration value=\"balled\"/>");
    driver.press("↓ r").shows("delete <count> (loses text)").shows("3 of 4 valid");
    driver.press("x").shows("2 of 4 valid").press("u").shows("3 of 4 valid");
    driver.press("u u u u").shows("Nothing changes yet").press("U").shows("name=\"height\"");
}

#[test]
fn the_suggestions_repair_plain_slips_and_leave_the_others() {
    let mut driver = open(nursery());
    driver.resize(120, 36).press("s").shows("3 of 4 valid").shows("accept 3 <height>");
    driver.shows("repair 1 <nmae>").shows("repair 1 <sown>").shows("leave  1 <count>");
    driver.press("q").shows("the decisions");
}

#[test]
fn a_typed_declaration_must_keep_the_promises() {
    let mut driver = open(nursery());
    driver
        .resize(120, 36)
        .press("m")
        .paste("(name, height?)")
        .press("Enter")
        .shows("cannot be accepted as that");
    driver
        .press("Esc m")
        .paste("(name, count?, sown?, height*)")
        .press("Enter")
        .shows("maxOccurs=\"unbounded\"");
    driver.press("↓ m").paste("(bare | balled)").press("Enter").shows("refuses a value");
    driver.press("Esc m").paste("xs:token").press("Enter").shows("type=\"xs:token\"");
}

#[test]
fn a_repair_and_the_search_are_one_key_away() {
    let mut driver = open(nursery());
    driver.resize(120, 36).press("↓ ↓ ↓ d End").shows("rename <nmae> to <name>");
    driver.press("Backspace v").shows("evolve · search").press("Backspace").shows("5 causes");
}

#[test]
fn writing_in_place_leaves_only_what_was_left() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("s.dtd"), "<!ELEMENT a (name)> <!ELEMENT name EMPTY>\n").unwrap();
    fs::write(path("d.xml"), "<a k='1' z='2'><nmae/></a>").unwrap();
    let mut driver = open(Start::on_causes(path("s.dtd"), vec![path("d.xml")]));
    driver.press("r ↓ a w i y").shows("1 cause ");
    assert_eq!(fs::read_to_string(path("d.xml")).unwrap(), "<a k='1' z='2'><name/></a>");
    let schema = fs::read_to_string(path("s.dtd")).unwrap();
    assert!(schema.contains("k CDATA") && !schema.contains("z CDATA"), "{schema}");
    assert!(
        fs::read_to_string(path("decisions.toml"))
            .unwrap()
            .contains("id = \"a/@z:new\"\ndecision = \"leave\"")
    );
}

#[test]
fn random_keys_do_no_harm() {
    rattle(|ui| {
        Start::on_causes(sample("contacts/contacts.dtd"), vec![sample("contacts/documents")])
            .mode(ui)
    });
}
