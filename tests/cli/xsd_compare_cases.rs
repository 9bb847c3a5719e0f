//! Pairs of XSDs on which `compare` once erred. Their files are in `tests/cases/compare`.

use serde_json::{Value, json};

use crate::support::Scratch;

const INCLUDED: [&str; 9] = [
    "all-with-substitution-group-undecided",
    "compare-default-changed",
    "pattern-vs-minlength-undecided",
    "undecided-decimal-digits",
    "undecided-decimal-to-double",
    "undecided-key-renamed",
    "undecided-pattern-bound",
    "undecided-pattern-to-int",
    "undecided-unique-dot",
];

/// Each has a `doc.xml` that shows the break, which is of this kind.
const REFUTED: [(&str, &str); 15] = [
    ("undecided-idref-text", "text-value"),
    ("undecided-key-optional-field", "attribute-removed"),
    ("undecided-keyref-unrelated", "attribute-value"),
    ("undecided-pattern-to-date", "text-value"),
    ("undecided-qname-enum", "text-value"),
    ("undecided-unique-added", "key-duplicate"),
    ("yes-id-gained", "id-gained"),
    ("yes-idref-attr-removed", "attribute-removed"),
    ("yes-idref-union-no-id", "element-removed"),
    ("yes-key-attr-to-wildcard", "key-dangling"),
    ("yes-key-field-nillable", "key-field"),
    ("yes-keyref-retargeted", "key-dangling"),
    ("yes-nil-under-lax", "nil"),
    ("yes-qname-fixed", "text-value"),
    ("yes-xsitype-on-anytype", "text-value"),
];

fn case(name: &str) -> Scratch {
    let scratch = Scratch::with(&[]);
    scratch.copy(&format!("{}/tests/cases/compare/{name}", env!("CARGO_MANIFEST_DIR")), ".");
    scratch
}

fn forward(scratch: &Scratch, status: i32) -> Value {
    scratch.run("compare old.xsd new.xsd --format json").exits(status).json()["forward"].take()
}

#[test]
fn ordinary_widenings_are_included() {
    for name in INCLUDED {
        let run = case(name).run("compare old.xsd new.xsd");
        assert_eq!(run.status, 0, "{name}: {}", run.stdout);
    }
}

#[test]
fn each_break_is_found_with_a_witness() {
    for (name, kind) in REFUTED {
        let scratch = case(name);
        let breaks = forward(&scratch, 1)["breaks"].take();
        let found = breaks.as_array().unwrap().iter().find(|found| found["kind"] == kind);
        let found = found.unwrap_or_else(|| panic!("{name}: {breaks:#}"));
        scratch.write("witness.xml", found["witness"].as_str().unwrap());
        scratch.run("check old.xsd doc.xml witness.xml").exits(0);
        scratch.run("check new.xsd doc.xml").exits(1);
        scratch.run("check new.xsd witness.xml").exits(1);
    }
}

#[test]
fn a_long_witness_is_shown_around_its_break() {
    let scratch = case("compare-cuts-witness-before-the-break");
    let run = scratch.run("compare old.xsd new.xsd").exits(1).says("<BIC>").says("/BIC\n");
    assert!(run.stdout.contains("… ") && run.stdout.lines().count() < 30, "{}", run.stdout);
    assert!(forward(&scratch, 1)["breaks"][0]["path"].as_str().unwrap().ends_with("/BIC"));
}

#[test]
fn all_lost_values_are_named() {
    let scratch = case("compare-names-one-lost-enum-value");
    scratch.run("compare old.xsd new.xsd").exits(1).says(r#""StartDate", "EndDate" or "Film""#);
    assert_eq!(
        forward(&scratch, 1)["breaks"][0]["values"],
        json!(["StartDate", "EndDate", "Film"])
    );
}

#[test]
fn a_changed_default_is_noted() {
    let scratch = case("compare-default-changed");
    let words = r#"went from "10" to "30""#;
    scratch.run("compare old.xsd new.xsd").exits(0).says("timeout").says(words);
    let note = &forward(&scratch, 0)["notes"][0];
    assert_eq!([&note["kind"], &note["old"], &note["new"]], ["default-changed", "10", "30"]);
    for (name, default) in [("old.dtd", 10), ("new.dtd", 30)] {
        scratch.write(name, format!("<!ELEMENT r EMPTY><!ATTLIST r timeout CDATA '{default}'>"));
    }
    scratch.run("compare old.dtd new.dtd").exits(0).says(words);
}
