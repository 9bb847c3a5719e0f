//! The compare and closure modes, as a user drives them.

use crate::base::Result;
use crate::job::documents::discover;
use crate::tui::Start;
use crate::tui::mode::{Mode, Ui};
use crate::tui::testing::{Driver, rattle, sample};

fn opening(start: Start) -> impl Fn(&mut Ui) -> Result<Box<dyn Mode>> + Clone {
    move |ui| start.clone().mode(ui)
}

fn comparing(old: &str, new: &str, embedded: Option<&str>) -> Start {
    let document = embedded.map(|path| discover(&[sample(path)]).unwrap().remove(0));
    let (old, new, weak) = (sample(old), sample(new), document.is_some());
    Start::Compare { old, new, weak, document, witness_dir: None }
}

fn recipes() -> Start {
    comparing("recipes/v1.dtd", "recipes/v2.dtd", None)
}

fn publications() -> Start {
    comparing("weak/publications.rtg", "weak/papers.rtg", Some("weak/publication.tree"))
}

fn closure(name: &str) -> Start {
    Start::Closure { schema: sample(name), output: None }
}

#[test]
fn screens_at_80x24() {
    let screen = |start, keys| Driver::open(opening(start)).press(keys).screen();
    insta::assert_snapshot!("break", screen(recipes(), "↓ ↓"));
    insta::assert_snapshot!("embedding", screen(publications(), "End 2 K ↓"));
    insta::assert_snapshot!("outline", screen(publications(), "End 1 J ↑ ↑ ↑ ↑ ↑"));
    insta::assert_snapshot!("closure", screen(closure("weak/once.rtg"), "End"));
    insta::assert_snapshot!("why", screen(closure("weak/once.rtg"), "End y"));
}

#[test]
fn the_question_can_be_weakened_swapped_and_taken_back() {
    let mut driver = Driver::open(opening(recipes()));
    driver.resize(160, 50).shows("old in new: not included");
    driver.press("v").shows("old in new: weakly included");
    driver.press("x").shows("v2.dtd → v1.dtd").shows("<method> has no place");
    driver.press("u u").shows("compare · exact").shows("v1.dtd → v2.dtd");
}

#[test]
fn an_edit_is_decided_while_it_is_typed() {
    let mut driver = Driver::open(opening(comparing("weak/chain.rtg", "weak/chain.rtg", None)));
    driver.resize(160, 50).shows("old in new: included");
    driver.press("e Enter ↓ ↓").paste("A -> a[C]\n").shows("not included: 1 break");
    driver.press("Ctrl-s").shows("<c> is no longer allowed in <a>").shows("c ◂");
    driver.press("v").shows("old in new: weakly included");
    driver.press("t").paste("a").shows("with 2 elements added");
}

#[test]
fn witnesses_are_written() {
    let folder = tempfile::tempdir().unwrap();
    let (old, new) = (sample("recipes/v1.dtd"), sample("recipes/v2.dtd"));
    let witness_dir = Some(folder.path().join("out"));
    let start = Start::Compare { old, new, weak: false, document: None, witness_dir };
    Driver::open(opening(start)).press("w Enter").shows("Wrote 4 files");
    assert!(folder.path().join("out/01-child-refused-step.xml").exists());
}

#[test]
fn random_keys_in_an_exact_comparison() {
    rattle(opening(recipes()));
}

#[test]
fn random_keys_in_a_weak_comparison() {
    rattle(opening(publications()));
}

#[test]
fn random_keys_in_a_closure() {
    rattle(opening(closure("weak/papers.rtg")));
}

fn blocks() -> Start {
    let (old, new) = (sample("weak/flat.rtg"), sample("weak/blocks.rtg"));
    Start::Compare { old, new, weak: true, document: None, witness_dir: None }
}

#[test]
fn a_weak_no_is_explained_and_mended() {
    let mut driver = Driver::open(opening(blocks()));
    insta::assert_snapshot!("reason", driver.press("y").screen());
    driver
        .press("T")
        .shows("Theorem 1: the closure is exact")
        .press("Esc e")
        .shows("line 3, column 1");
    driver.press("Esc Esc Enter").shows("Cycle: Block > Block").press("Esc");
    insta::assert_snapshot!("remedy", driver.press("↓").screen());
    driver.press("Enter").shows("old in new: weakly included").shows("* flat.rtg");
    driver.press("u").shows("old in new: not weakly included");
}

#[test]
fn an_exact_no_shows_both_models() {
    let mut driver = Driver::open(opening(recipes()));
    insta::assert_snapshot!("exact_reason", driver.press("Enter").screen());
    driver.press("Esc ↓ ↓ y").shows("The witness").shows("unit=\"cup\"");
}

#[test]
fn random_keys_on_a_weak_no() {
    rattle(opening(blocks()));
}

#[test]
fn an_embedded_document_gains_its_wrappers_one_by_one() {
    let mut driver = Driver::open(opening(comparing(
        "recipes/v1.dtd",
        "recipes/v2.dtd",
        Some("recipes/porridge.xml"),
    )));
    driver.press("S n").shows("in <method>").press("y").shows("✓ removing the marked node");
    driver
        .press("n")
        .shows("✓ the new schema accepts the tree")
        .press("Backspace")
        .shows("compare · weak");
}
