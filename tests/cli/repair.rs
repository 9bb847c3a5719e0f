//! `check --causes`, `repair`, and the decisions that `evolve` and `repair` replay.

use std::fs;

use serde_json::json;

use crate::support::{Scratch, corpus, files_under};

const DTD: &str =
    "<!ELEMENT list (item*)>\n<!ELEMENT item (name, note?)>\n<!ELEMENT name (#PCDATA)>
<!ELEMENT note (#PCDATA)>\n<!ATTLIST item kind (plain | fancy) #IMPLIED id ID #IMPLIED>\n";

/// A slip over three lines, and below it a change.
const DOCUMENT: &str = "<list>\n<item><name/><junk>\nx\n</junk></item>\n<item kind='gilded'><nmae>n</nmae></item>\n</list>\n";

fn scratch() -> Scratch {
    Scratch::with(&[("s.dtd", DTD), ("d.xml", DOCUMENT)])
}

#[test]
fn causes_are_in_the_json_only_on_request() {
    let scratch = scratch();
    assert!(scratch.run("check s.dtd d.xml --format json").exits(1).json().get("causes").is_none());
    let report = scratch.run("check s.dtd d.xml --causes --format json").exits(1).json();
    let slip = json!({"kind": "near-miss", "reason": "a near miss of <name>", "meant": "name"});
    assert_eq!(
        report["causes"][1],
        json!({
            "id": "item/nmae:new", "message": "<nmae> is new in <item>", "documents": 1, "occurrences": 1,
            "first": {"file": "d.xml", "line": 5, "column": 21}, "slip": slip,
        })
    );
}

#[test]
fn a_loss_is_refused_and_nothing_is_written_for_it() {
    let scratch = scratch();
    scratch
        .run("repair s.dtd d.xml --out-dir out")
        .exits(1)
        .says("d.xml:2:14: error")
        .says("--allow-loss");
    assert!(!scratch.path("out/d.xml").exists());
    let report =
        scratch.run("repair s.dtd d.xml --in-place --allow-loss --format json").exits(0).json();
    assert_eq!(
        (&report["documents"][0]["status"], &report["documents"][0]["changes"]),
        (&json!("repaired"), &json!(3))
    );
    assert_eq!(
        scratch.read("d.xml"),
        "<list>\n<item><name/></item>\n<item><name>n</name></item>\n</list>\n"
    );
    scratch.run("repair s.dtd d.xml --in-place").exits(0).says("1 unchanged");
}

#[test]
fn only_repairs_one_cause_and_tells_of_one_that_is_not_there() {
    let scratch = scratch();
    scratch
        .run("repair s.dtd d.xml --out-dir out --only item/nmae:new --only item/nmea:new")
        .exits(0)
        .says("2 faults left")
        .says("did you mean `item/nmae:new`");
    assert_eq!(scratch.read("out/d.xml"), DOCUMENT.replace("nmae", "name"));
}

#[test]
fn evolve_points_out_slips_and_leaves_causes_with_places_in_the_original() {
    let scratch = scratch();
    scratch.run("evolve s.dtd d.xml").exits(0).says("probably a slip: <nmae> is new in <item>");
    let run = scratch.run("evolve s.dtd d.xml --leave item/nmae --leave item/junk:new").exits(0);
    assert_eq!(
        run.says("for d.xml:5:").says("but for 2 causes").stdout,
        DTD.replace("fancy)", "fancy | gilded)")
    );

    scratch
        .write("twice.xml", "<list><item id='a'><name/></item><item id='a'><name/></item></list>");
    scratch.run("evolve s.dtd d.xml twice.xml --leave item/junk").exits(1);
    scratch.run("evolve s.dtd d.xml twice.xml --leave item/@id:duplicate").exits(0);
    scratch.write("t.tree", "list(item(name, junk))\nlist(item(name, name))");
    scratch
        .run("evolve s.dtd t.tree --leave item/junk")
        .exits(0)
        .says("(name+, note?)")
        .says("1 change");
}

#[test]
fn a_malformed_or_impossible_decision_is_located_and_nothing_is_written() {
    let scratch = scratch();
    let decision =
        |rest: &str| format!("version = 1\n[[cause]]\nid = 'item/@kind=gilded'\n{rest}\n");
    scratch.write("d.toml", decision("decision = 'maybe'"));
    scratch
        .run("repair s.dtd d.xml --decisions d.toml --out-dir out")
        .exits(2)
        .says("d.toml:4:12: error");
    scratch.run("evolve s.dtd d.xml --decisions d.toml -o out").exits(2).says("d.toml:4:12: error");
    scratch.write("d.toml", decision("decision = 'accept'\nas = '(plain | gilded)'"));
    scratch.run("evolve s.dtd d.xml --decisions d.toml -o out").exits(2).says("d.toml:3:6: error");
    assert!(!scratch.path("out").exists());
    scratch.write("d.toml", decision("decision = 'accept'\nas = 'NMTOKEN'"));
    scratch.run("evolve s.dtd d.xml --decisions d.toml -o d.toml").exits(2);
    scratch.run("evolve s.dtd d.xml --decisions d.toml").exits(0).says("kind NMTOKEN #IMPLIED");
    scratch.write("d.xml", "<list/>");
    scratch.run("evolve s.dtd d.xml --decisions d.toml").exits(0).says("d.toml:3:6: warning");
}

#[test]
fn encodings_line_ends_chapters_and_internal_subsets_stay() {
    let scratch = scratch();
    let latin = |name: &str| {
        [
            b"<?xml version='1.0' encoding='ISO-8859-1'?>\r\n<list>\r<!--\xE9--><item><",
            name.as_bytes(),
            b"/></item></list>",
        ]
        .concat()
    };
    scratch.write("in/latin.xml", latin("nmae"));
    let book = "<!DOCTYPE list [<!ENTITY one SYSTEM 'one.xml'><!ATTLIST item size CDATA #IMPLIED>]>\n<list>&one;<item szie='1'><name/></item></list>";
    scratch.write("in/book.xml", book);
    scratch.write("in/one.xml", "<item><note/><name/></item>\n");
    scratch.run("repair s.dtd in --in-place").exits(0).says("3 repaired");
    assert_eq!(fs::read(scratch.path("in/latin.xml")).unwrap(), latin("name"));
    assert_eq!(scratch.read("in/book.xml"), book.replace("szie", "size"));
    assert_eq!(scratch.read("in/one.xml"), "<item><name/><note/></item>\n");
    scratch.write("own.xml", "<!DOCTYPE list [<!ENTITY e '<item/>'>]><list>&e;</list>");
    scratch.run("repair s.dtd own.xml --dry-run").exits(1).says("no edits make it valid");
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn documents_of_a_later_version_are_repaired_to_an_earlier_one() {
    for (schema, documents) in [
        ("pubmed/schema/pubmed_150101.dtd", "pubmed/docs/biopython"),
        ("fontconfig/schema/fonts-2.4.2.dtd", "fontconfig/docs"),
    ] {
        let (scratch, schema, documents) = (Scratch::with(&[]), corpus(schema), corpus(documents));
        scratch
            .run(&format!(
                "repair {schema} {documents} --out-dir out --allow-loss --allow-ambiguous"
            ))
            .exits(0);
        let results = files_under(scratch.path("out").to_str().unwrap());
        assert!(results.len() > 5);
        for file in results {
            assert_eq!(scratch.xmllint_objection(&schema, &file), None);
        }
    }
}
