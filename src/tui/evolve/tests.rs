//! The evolve mode, as a user drives it.

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

use crate::base::Result;
use crate::tui::Start;
use crate::tui::mode::{Mode, Ui};
use crate::tui::testing::{Driver, rattle, sample};

const NEW_TELEPHONE: &str = "<!ELEMENT telephone (homephone, cellphone, officephone?)>";

fn evolving(
    schemas: &[PathBuf],
    documents: &[PathBuf],
) -> impl Fn(&mut Ui) -> Result<Box<dyn Mode>> + Clone + use<> {
    let start = Start::on(schemas.to_vec(), documents.to_vec());
    move |ui| start.clone().mode(ui)
}

fn contacts() -> Driver {
    Driver::open(evolving(&[sample("contacts/contacts.dtd")], &[sample("contacts/documents")]))
}

/// A schema and a document in a folder of their own, on a wide screen.
fn scratch(schema: &str, document: &str) -> (Driver, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let (schema_path, document_path) = (folder.path().join("s.dtd"), folder.path().join("d.xml"));
    fs::write(&schema_path, schema).unwrap();
    fs::write(&document_path, document).unwrap();
    let mut driver = Driver::open(evolving(&[schema_path], &[document_path]));
    driver.resize(160, 50);
    (driver, folder)
}

/// Answers the prompt of `keys` with a file of `folder`, and gives what that file then holds.
fn write(driver: &mut Driver, keys: &str, folder: &TempDir, name: &str, answer: &str) -> String {
    let path = folder.path().join(name);
    driver.press(keys).paste(path.to_str().unwrap()).press(answer);
    fs::read_to_string(path).unwrap_or_else(|_| panic!("no {name}:\n{}", driver.screen()))
}

#[test]
fn a_long_merge_is_cut_down_to_what_is_new() {
    let names: Vec<String> = (0..60).map(|number| format!("e{number}")).collect();
    let leaves = String::from_iter(names.iter().map(|name| format!("<!ELEMENT {name} EMPTY>")));
    let schema = format!("<!ELEMENT p ({})*>{leaves}", names.join("|"));
    let (mut driver, _folder) = scratch(&schema, "<p><e7/><fresh/></p>");
    driver.press("3 n n n n").shows("merge P, P′").shows("New here: Fresh");
    driver.shows("p[(E0 | E1 | …)* | E7′.Fresh").lacks("E59 |");
    driver.press("1 K Enter").shows("The whole rule").shows("E59)*");
}

#[test]
fn the_frequent_strategy_has_its_screen() {
    insta::assert_snapshot!("frequent", contacts().press("s s End").screen());
}

#[test]
fn screens_at_both_sizes() {
    let scenes =
        [("fault", "↓ ↓"), ("merge", "3 n n n c t e l Enter"), ("why", "y"), ("end", "y End")];
    for (width, height) in [(80, 24), (160, 50)] {
        let mut driver = contacts();
        driver.resize(width, height);
        for (name, keys) in scenes {
            insta::assert_snapshot!(
                format!("{name}_{width}x{height}"),
                driver.press(keys).screen()
            );
        }
    }
}

#[test]
fn dialogs_at_80x24() {
    insta::assert_snapshot!("editor", contacts().press("1 e ↓ ↓ End Backspace Backspace").screen());
    insta::assert_snapshot!("write", contacts().press("w").screen());
    insta::assert_snapshot!("document", contacts().press("↓ ↓ Enter").screen());
}

#[test]
fn going_back_takes_the_change_out_of_the_result() {
    let mut driver = contacts();
    driver.resize(160, 50).press("End").shows(NEW_TELEPHONE).shows("✓ in the result");
    driver.press("Home").lacks(NEW_TELEPHONE).lacks("✓ in the result").shows("No change yet");
}

#[test]
fn enter_on_a_competing_rule_merges_it_next() {
    let mut driver = contacts();
    driver
        .press("n n n 1 /")
        .paste("Telephone′ →")
        .press("Enter Enter")
        .shows("▸  4 merge Telephone");
}

#[test]
fn a_typed_document_is_checked_while_typing_and_joins_the_run() {
    let mut driver = contacts();
    driver.resize(160, 50).press("End t").paste("contact(name, fax").shows("error");
    driver.press(")").shows("Well formed, but").press("Ctrl-s").shows("<!ELEMENT fax");
    driver.shows("4 documents").press("q").shows("unsaved changes: typed-1").press("n");
    driver.press("u").lacks("fax").press("U").shows("<!ELEMENT fax");
}

#[test]
fn an_edit_to_the_schema_redoes_the_run_and_is_saved_with_the_result() {
    let (mut driver, folder) = scratch("<!ELEMENT a EMPTY>\r\n", "<b/>");
    driver.shows("1 of 1 rejected").press("1 e").paste("<!ELEMENT b EMPTY>\n").press("Ctrl-s");
    driver.shows("all valid").shows("+ <!ELEMENT b EMPTY>").shows("* s.dtd");
    let written = write(&mut driver, "w", &folder, "s.dtd", "Enter y");
    assert_eq!(written, "<!ELEMENT b EMPTY>\r\n<!ELEMENT a EMPTY>\r\n");
    assert!(driver.press("q").app.exit.is_some());
}

#[test]
fn a_document_can_be_mended_at_its_fault_and_written() {
    let (mut driver, folder) = scratch("<!ELEMENT a (a?)>", "<a>\n<b/></a>");
    driver.press("↓ ↓ e → Delete a Ctrl-s").shows("all valid");
    assert_eq!(write(&mut driver, "W", &folder, "d.xml", "Enter y"), "<a>\n<a/></a>");
    driver.press("x").shows("No documents yet");
}

#[test]
fn the_extension_picks_what_is_written() {
    let (mut driver, folder) = (contacts(), tempfile::tempdir().unwrap());
    let mut written = |name| write(&mut driver, "w", &folder, name, "Enter");
    assert!(written("new.dtd").contains(NEW_TELEPHONE));
    assert!(written("new.rtg").contains("telephone[Homephone.Cellphone.Officephone?]"));
    assert!(written("new.diff").contains(&format!("\n+{NEW_TELEPHONE}")));
}

#[test]
fn a_document_is_never_overwritten_by_the_result() {
    let (mut driver, folder) = scratch("<!ELEMENT a EMPTY>", "<b/>");
    assert_eq!(write(&mut driver, "w", &folder, "d.xml", "Enter"), "<b/>");
    driver.shows("is one of the inputs");
}

#[test]
fn a_malformed_document_is_shown_and_is_left_out_only_by_consent() {
    let (mut driver, _folder) = scratch("<!ELEMENT a EMPTY>", "<a>\x1b[2J</b>");
    driver
        .shows("d.xml malformed")
        .press("↓ ↓")
        .shows("␛[2J")
        .press("w")
        .shows("1 document could not be read");
}

#[test]
fn the_picker_opens_documents_and_schemas() {
    let mut driver = Driver::open(evolving(&[sample("contacts/contacts.dtd")], &[]));
    driver.shows("No documents yet").press("o d o c Enter l i b Enter").shows("1 of 1 rejected");
    driver.press("o").paste("../directory/directory.rtg").press("Enter m").resize(160, 50);
    driver
        .shows("contacts.dtd + directory.rtg + 1 document")
        .press("End")
        .shows("<!ELEMENT professor");
}

#[test]
fn random_input_breaks_nothing() {
    rattle(evolving(&[sample("contacts/contacts.dtd")], &[sample("contacts/documents")]));
    rattle(evolving(&[sample("competing/regular.rtg"), sample("directory/directory.rtg")], &[]));
}

#[test]
#[ignore = "needs Debian's docbook-xml and the corpus"]
fn docbook_folds_down_to_the_steps_that_matter() {
    let schema = PathBuf::from("/usr/share/xml/docbook/schema/dtd/4.5/docbookx.dtd");
    let mut driver = Driver::open(evolving(&[schema], &["../shared/corpus/docbook4/docs".into()]));
    driver.shows("folded").press("End").shows("routine steps").shows("w writes");
    let steps = driver.app.view.counter.unwrap().known;
    assert!(driver.app.view.panes[2].rows.len() * 2 < steps);
}
