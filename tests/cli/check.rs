//! `check`, on documents and on schemas alone.

use std::collections::BTreeMap;

use serde_json::json;

use crate::support::{BINARY, DOCBOOK, Scratch, corpus};

const CONTACTS: &str = "\
<!ELEMENT contacts (contact*)>
<!ELEMENT contact (phones)>
<!ELEMENT phones (home)>
<!ELEMENT home (#PCDATA)>
";
const JOHN: &str = "\
<contacts>
<contact><phones><home/></phones></contact>
<contact><phones><home/>
    <office>555</office>
</phones></contact>
</contacts>
";

fn contacts() -> Scratch {
    Scratch::with(&[("c.dtd", CONTACTS), ("docs/john.xml", JOHN), ("docs/ada.xml", "<contacts/>")])
}

#[test]
fn a_fault_is_shown_with_its_line_path_and_rule() {
    let scratch = contacts();
    assert_eq!(scratch.run("check c.dtd docs/ada.xml").exits(0).stdout, "docs/ada.xml is valid\n");
    assert_eq!(
        scratch.run("check c.dtd docs").exits(1).stdout,
        "\
docs/john.xml:4:5: error: <office> not allowed here; expected </phones>
  | <office>555</office>
  | ^
  in /contacts/contact[2]/phones, whose rule is at c.dtd:3:1
  help: the schema does not declare <office>

2 documents: 1 valid, 1 invalid (1 fault)
"
    );
}

#[test]
fn the_json_has_the_documented_shape() {
    let fault = json!({
        "kind": "unexpected-element", "message": "<office> not allowed here; expected </phones>",
        "file": "docs/john.xml", "line": 4, "column": 5, "path": "/contacts/contact[2]/phones",
        "rule": "phones", "attribute": null, "found": "<office>", "expected": ["</phones>"],
        "help": "the schema does not declare <office>",
    });
    let expected = json!({
        "verdict": "no", "schema": "c.dtd", "warnings": [],
        "counts": {
            "documents": 2, "valid": 1, "invalid": 1, "malformed": 0, "unreadable": 0,
            "undecided": 0, "faults": 1,
        },
        "documents": [
            {"file": "docs/ada.xml", "status": "valid", "faults": [], "omitted": 0, "error": null},
            {"file": "docs/john.xml", "status": "invalid", "faults": [fault], "omitted": 0, "error": null},
        ],
    });
    assert_eq!(contacts().run("check c.dtd docs --format json").exits(1).json(), expected);
}

#[test]
fn a_bad_document_does_not_stop_the_rest() {
    let scratch = contacts();
    scratch.write("docs/broken.xml", "<contacts><contact>");
    let run = scratch.run("check c.dtd docs").exits(1).says("docs/broken.xml:1:");
    run.says("1 valid, 1 invalid, 1 malformed");
    scratch.write("docs/cut.xml.gz", b"\x1f\x8b\x08\0");
    scratch.run("check c.dtd docs").exits(2).says("<office>").says("1 unreadable");
}

#[test]
fn the_root_is_free_unless_it_is_restricted() {
    let scratch = contacts();
    scratch.write("home.xml", "<!DOCTYPE contacts SYSTEM 'gone.dtd'><home/>");
    scratch.run("check c.dtd home.xml").exits(0);
    let run = scratch.run("check c.dtd home.xml --root contacts").exits(1);
    run.says("<home> not allowed as the root; expected <contacts>");
}

#[test]
fn a_document_may_stand_as_its_own_schema() {
    let large = format!("<!DOCTYPE a [<!ELEMENT a (#PCDATA)>]><a>{}</a>", "é名".repeat(300_000));
    let cases = [
        ("<!DOCTYPE contacts SYSTEM 'c.dtd'><contacts/>", 0, "is valid"),
        (&large, 0, "is valid"),
        ("<!DOCTYPE contacts SYSTEM 'c.dtd'><home/>", 1, "the DOCTYPE names <contacts>"),
        ("<!DOCTYPE a SYSTEM 'c.dtd'><a/>", 1, "<a> is not declared"),
        ("<!DOCTYPE a [<!ELEMENT a EMPTY><!ELEMENT a ANY>]><a/>", 1, "is invalid (1 fault)"),
        ("<!DOCTYPE a [<!ELEMENT a EMPTY>]><a>", 1, "is malformed"),
        ("<!DOCTYPE a [<!ELEMENT a (>]><a/>", 1, "is malformed"),
        ("<a>", 1, "is malformed"),
        ("<a/>", 1, "has no DOCTYPE"),
        ("<!DOCTYPE a SYSTEM 'gone.dtd'><a/>", 2, "gone.dtd"),
        ("<!DOCTYPE a SYSTEM 'bad.dtd'><a/>", 2, "bad.dtd:1:"),
    ];
    let scratch = Scratch::with(&[("c.dtd", CONTACTS), ("bad.dtd", "<!ELEMENT a (>")]);
    for (document, status, words) in cases {
        scratch.write("d.xml", document);
        scratch.run("check d.xml").exits(status).says(words);
    }
    scratch.write("d.xml", "<a/>");
    scratch.run("check d.xml c.dtd").exits(2).says("name the schema first");
}

#[test]
fn a_non_deterministic_model_is_validated_and_warned_about() {
    let dtd = "<!ELEMENT r (b, ((a, a) | (a, b)))> <!ELEMENT a EMPTY> <!ELEMENT b EMPTY>";
    let scratch =
        Scratch::with(&[("r.dtd", dtd), ("yes.tree", "r(b, a, b)"), ("no.tree", "r(b, a)")]);
    let clash = "r.dtd:1:1: warning: the model of <r> is non-deterministic: after <b>, <a> could";
    scratch.run("check r.dtd yes.tree").exits(0).says(clash);
    scratch.run("check r.dtd no.tree").exits(1).says("expected <a> or <b>");
    scratch.run("check r.dtd").exits(0).says(clash).says("1 non-deterministic model");
}

#[test]
fn an_examination_finds_undeclared_and_unusable_elements() {
    let dtd = "<!ELEMENT r (itme?, loop?)>\n<!ELEMENT item EMPTY>\n<!ELEMENT loop (loop)>";
    let scratch = Scratch::with(&[("r.dtd", dtd)]);
    let run = scratch.run("check r.dtd").exits(0).says("local").says("did you mean <item>?");
    run.says("r.dtd:3:1: warning: <loop> is unusable").says("1 unusable element");
    let report = scratch.run("check r.dtd --root r --format json").exits(0).json();
    assert_eq!(report["undeclared"][0]["used_by"], json!(["r"]));
    let item = json!({"rule": "item", "element": "item", "file": "r.dtd", "line": 2, "column": 1});
    assert_eq!(report["unreachable"], json!([item]));

    scratch.write("r.dtd", "<!ELEMENT r EMPTY><!ATTLIST r a ID #IMPLIED b ID #IMPLIED>");
    scratch.run("check r.dtd").exits(1).says("only one ID");
    scratch.write("r.xml", "<r/>");
    scratch.run("check r.dtd r.xml").exits(0).says("warning: <r> may have only one ID");
}

#[test]
fn grammars_of_every_class_are_told_apart_and_validated() {
    let rivals = "A -> x[L]\nB -> x[]\nL -> l[]\n";
    let scratch = Scratch::with(&[
        ("single.rtg", &format!("R -> r[A.W]\nW -> w[B]\n{rivals}")),
        ("regular.rtg", &format!("R -> r[A.B | B.A]\n{rivals}")),
        ("yes.tree", "r(x(l), x)\nr(x, x(l))\n"),
        ("no.tree", "r(x, x(l))\nr(x(l), x(l))\n"),
    ]);
    scratch.run("check single.rtg").exits(0).says("single-type: A and B compete for <x>");
    scratch.run("check regular.rtg").exits(0).says("compete for <x> in the model of R");
    scratch.run("check regular.rtg yes.tree").exits(0);
    scratch.run("check regular.rtg no.tree").exits(1).says("no.tree:2:11").says("(1 fault)");
}

#[test]
fn a_flood_of_faults_is_counted_alike_on_any_number_of_threads() {
    let scratch = contacts();
    for index in 0..22 {
        let strays = "<x/>".repeat(1200);
        scratch.write(&format!("many/{index}.xml"), format!("<contacts>{strays}</contacts>"));
    }
    let [one, four] = ["RAYON_NUM_THREADS=1", "RAYON_NUM_THREADS=4"]
        .map(|threads| scratch.execute("env", [threads, BINARY, "check", "c.dtd", "many"]));
    assert!(one.stdout == four.stdout);
    one.exits(1).says("1100 more faults not shown").says("1199 more faults").says("(26400 faults)");
}

/// xmllint's verdicts on the corpus. No row needs an exception.
#[test]
#[ignore = "needs ../shared and Debian's DocBook DTDs"]
fn every_verdict_on_a_dtd_agrees_with_xmllint() {
    let table = std::fs::read_to_string(corpus("RESULTS.tsv")).unwrap();
    let mut verdicts = BTreeMap::<String, BTreeMap<String, &str>>::new();
    for row in table.lines().skip(1) {
        let [schema, document, verdict] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("a row has three fields: {row}");
        };
        let schema = match schema.strip_prefix("DocBook ") {
            Some(version) => format!("{DOCBOOK}/{version}/docbookx.dtd"),
            None if schema.ends_with(".dtd") => corpus(schema),
            None => continue,
        };
        let status = if verdict == "not-wf" { "malformed" } else { verdict };
        verdicts.entry(schema).or_default().insert(corpus(document), status);
    }
    assert!(verdicts.len() >= 28);
    for (schema, expected) in verdicts {
        let options = ["check", "--format", "json", &schema];
        let arguments = options.into_iter().chain(expected.keys().map(String::as_str));
        let report = Scratch::with(&[]).hedgerow(arguments).json();
        let documents = report["documents"].as_array().unwrap();
        assert_eq!(documents.len(), expected.len(), "{schema}");
        for document in documents {
            let status = expected[document["file"].as_str().unwrap()];
            assert_eq!(document["status"], status, "{schema}: {document:#}");
        }
    }
}
