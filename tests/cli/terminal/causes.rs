//! Deciding causes in the real binary, as a new user would.

use std::fs;

use super::pty::Terminal;
use crate::support::{Scratch, binary, corpus, files_under, sample};

fn open(scratch: &Scratch, schema: &str, documents: &str) -> Terminal {
    Terminal::run(&binary(), &scratch.path(""), &[schema, documents], (120, 36))
}

/// Has `evolve` and `repair` replay the decisions under `decided`, and compares each file.
fn replay(scratch: &Scratch, schema: &str, documents: &str, repair_status: i32) -> usize {
    let name = schema.rsplit('/').next().unwrap();
    let inputs = format!("{schema} {documents} --decisions decided/decisions.toml");
    fs::create_dir(scratch.path("again")).unwrap();
    scratch.run(&format!("evolve {inputs} --skip-bad -o again/{name}")).exits(0);
    scratch.run(&format!("repair {inputs} --out-dir again/documents")).exits(repair_status);
    let written = files_under(scratch.path("decided").to_str().unwrap());
    for file in written.iter().filter(|file| !file.ends_with("decisions.toml")) {
        assert!(
            fs::read(file).unwrap() == fs::read(file.replace("/decided/", "/again/")).unwrap(),
            "{file}"
        );
    }
    written.len()
}

#[test]
fn the_first_command_of_the_readme_leads_to_files_that_replay() {
    let (scratch, schema, documents) =
        (Scratch::with(&[]), sample("nursery/stock.xsd"), sample("nursery/documents"));
    let mut terminal = open(&scratch, &schema, &documents);
    terminal
        .wait_for("5 causes")
        .press("s")
        .wait_for("3 of 4 valid")
        .press("wf\r")
        .wait_for("Wrote 3 files");
    assert!(terminal.press("q").ends_restored().success());
    assert_eq!(replay(&scratch, &schema, &documents, 0), 3);
    scratch
        .run("check decided/stock.xsd again/documents --causes")
        .exits(1)
        .says("1 fault, 1 cause")
        .says("count:value");
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn musicxml_takes_its_new_values_and_not_the_word_test() {
    let scratch = Scratch::with(&[]);
    scratch.copy(&corpus("musicxml/schema/3.0"), "schema");
    scratch.copy(&corpus("musicxml/docs"), "docs");
    let catalog = corpus("musicxml/schema/3.0/catalog.xml");
    let report =
        scratch.run("check schema/musicxml.xsd docs --causes --format json").exits(1).json();
    let ids: Vec<&str> = report["causes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|cause| cause["id"].as_str().unwrap())
        .collect();
    let to_repair = ids.iter().position(|id| *id == "score-part/part-name:missing").unwrap();
    let mut terminal = open(&scratch, "schema/musicxml.xsd", "docs");
    terminal.wait_for(&format!("{} causes", ids.len())).wait_for("139 of 149 valid");
    for (index, id) in ids.iter().enumerate() {
        let key = if index == to_repair {
            "r"
        } else if id.contains('=') {
            "a"
        } else {
            "x"
        };
        terminal.press(key).wait_for(&format!(", {} decided", index + 1)).press("j");
    }
    terminal.press("wf\r").wait_for("Wrote");
    let screen = terminal.screen();
    assert!(terminal.press("q").ends_restored().success());
    assert!(replay(&scratch, "schema/musicxml.xsd", "docs", 1) >= 3);

    let decisions = scratch.read("decided/decisions.toml");
    assert!(
        decisions.contains("id = \"accordion-middle:value\"\ndecision = \"leave\""),
        "{decisions}"
    );
    assert!(!scratch.read("decided/musicxml.xsd").contains("\"test\""));
    let line = format!(
        "XML_CATALOG_FILES={catalog} xmllint --nonet --noout --schema decided/musicxml.xsd again/documents/*"
    );
    let said = scratch.execute("sh", ["-c", &line]).stderr;
    // Under an XSD, xmllint does not see the reference to no ID that this one has.
    let is_valid = |line: &&str| line.ends_with(" validates") && !line.contains("41h-TooManyParts");
    let valid = said.lines().filter(is_valid).count();
    assert!(
        valid == 143 && screen.contains(&format!("{valid} of 149 valid")),
        "{valid} on\n{screen}"
    );
    assert!(
        said.contains("Element 'accordion-middle': 'test'")
            && !said.contains("facet 'enumeration'"),
        "{said}"
    );
    for file in files_under(scratch.path("decided/documents").to_str().unwrap()) {
        assert!(
            said.contains(&format!("{} validates", file.rsplit('/').next().unwrap())),
            "{file}: {said}"
        );
    }
}

#[test]
#[ignore = "needs the corpus"]
fn pubmed_shows_its_causes_on_the_first_screen() {
    let (scratch, schema, documents) =
        (Scratch::with(&[]), corpus("pubmed/schema/pubmed_150101.dtd"), corpus("pubmed/docs"));
    let report =
        scratch.run(&format!("check {schema} {documents} --causes --format json")).exits(1).json();
    let mut terminal = open(&scratch, &schema, &documents);
    terminal.wait_for("56 documents").wait_for("<!ELEMENT");
    for cause in report["causes"].as_array().unwrap() {
        terminal.wait_for(&String::from_iter(cause["message"].as_str().unwrap().chars().take(40)));
    }
}
