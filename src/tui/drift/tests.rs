//! The drift mode, as a user drives it.

use std::fs;
use std::path::Path;

use tempfile::TempDir;

use crate::base::Result;
use crate::job::Settings;
use crate::job::drift::{self, Overrides};
use crate::tui::Start;
use crate::tui::mode::{Mode, Ui};
use crate::tui::testing::{Driver, rattle, sample};

fn store(dtds: &[&str]) -> TempDir {
    let (folder, dtds) = (tempfile::tempdir().unwrap(), dtds.iter().map(|it| sample(it)));
    let dtds: Vec<_> = dtds.collect();
    drift::init(folder.path(), &dtds, Overrides::default(), &Settings::default()).unwrap();
    folder
}

fn trying(
    store: &Path,
    documents: &str,
) -> impl Fn(&mut Ui) -> Result<Box<dyn Mode>> + Clone + use<> {
    let (store, documents) = (store.to_owned(), vec![sample(documents)]);
    let start = Start::Drift { store, documents, overrides: Overrides::default() };
    move |ui| start.clone().mode(ui)
}

fn nursery() -> TempDir {
    store(&["drift/plant.dtd", "drift/order.dtd"])
}

#[test]
fn screens() {
    let store = nursery();
    insta::assert_snapshot!("start", Driver::open(trying(store.path(), "drift/spring")).screen());
    let store = self::store(&["drift/paper/example-2.dtd"]);
    let mut driver = Driver::open(trying(store.path(), "drift/paper/example-2"));
    insta::assert_snapshot!("policy", driver.press("n n n n").screen());
    insta::assert_snapshot!("why", driver.press("y").screen());
}

#[test]
fn a_threshold_changes_the_result_at_once() {
    let store = nursery();
    let mut driver = Driver::open(trying(store.path(), "drift/spring"));
    driver.resize(160, 50).press("d").shows("hardiness?").lacks("hardyness?");
    driver.press("-").shows("[μ 0.02]").shows("hardyness?");
    driver.press("h").shows("1 of 31 unclassified").press("+ + + + + + + +").shows("[σ 1]");
    driver.lacks(" 1 of 31 unclassified").shows("Not due");
}

#[test]
fn the_result_is_written_but_never_into_the_store() {
    let (store, out) = (nursery(), tempfile::tempdir().unwrap());
    let mut driver = Driver::open(trying(store.path(), "drift/spring"));
    let (inside, outside) = (store.path().join("manifest"), out.path().join("new.dtd"));
    driver.resize(160, 50).press("d w").paste(inside.to_str().unwrap()).press("Enter");
    driver
        .shows("is inside the store")
        .press("Esc w")
        .paste(outside.to_str().unwrap())
        .press("Enter");
    assert!(fs::read_to_string(outside).unwrap().contains("<!ELEMENT hardiness"));
}

#[test]
fn random_keys_do_no_harm() {
    let store = store(&["drift/paper/example-2.dtd", "drift/paper/example-1.dtd"]);
    rattle(trying(store.path(), "drift/paper/example-2"));
}
