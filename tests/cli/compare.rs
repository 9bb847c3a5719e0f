//! `compare` and `closure`, with xmllint as the judge of their witnesses.

use std::fs;

use serde_json::{Value, json};

use crate::support::{DOCBOOK, Scratch, corpus, files_under, sample};

const XHTML: &str = "/usr/share/xml/w3c-sgml-lib/schema/dtd/REC-xhtml1-20020801";

fn xhtml(variant: &str) -> String {
    format!("{XHTML}/xhtml1-{variant}.dtd")
}

fn docbook(version: &str) -> String {
    format!("{DOCBOOK}/{version}/docbookx.dtd")
}

fn with_samples() -> Scratch {
    let scratch = Scratch::with(&[]);
    ["recipes", "weak"].iter().for_each(|folder| scratch.copy(&sample(folder), folder));
    scratch
}

/// Compares two DTDs, has xmllint confirm every witness, and gives the report.
fn confirmed(old: &str, new: &str, options: &str) -> Value {
    let scratch = Scratch::with(&[]);
    let report =
        scratch.run(&format!("compare {old} {new} {options} --witness-dir w --format json")).json();
    assert_eq!(report["forward"]["undecided"], json!([]), "{old} to {new}");
    assert_ne!(report["reverse"]["verdict"], "undecided", "{old} to {new}");
    let files = files_under(scratch.path("w").to_str().unwrap());
    assert_eq!(files.len(), report["forward"]["breaks"].as_array().unwrap().len());
    if files.is_empty() {
        return report;
    }
    // One run for all the files, and the entities come from the DTD that is on trial.
    let judge = |dtd: &str| {
        for file in &files {
            let text = fs::read_to_string(file).unwrap();
            let doctype = text.lines().find(|line| line.starts_with("<!DOCTYPE"));
            if let Some(system) = doctype.and_then(|line| line.split('"').nth(1)) {
                fs::write(file, text.replace(system, dtd)).unwrap();
            }
        }
        let options = ["--nonet", "--noout", "--dtdvalid", dtd];
        scratch.execute("xmllint", options.into_iter().chain(files.iter().map(String::as_str)))
    };
    let before = judge(old).exits(0);
    assert!(files.iter().all(|file| !before.stderr.contains(file)), "{old}: {}", before.stderr);
    let after = judge(new).stderr;
    files.iter().for_each(|file| {
        assert!(after.contains(file), "{new} takes {:?}", fs::read_to_string(file))
    });
    report
}

fn messages(report: &Value) -> Vec<&str> {
    let breaks = report["forward"]["breaks"].as_array().unwrap();
    breaks.iter().map(|found| found["message"].as_str().unwrap()).collect()
}

#[test]
fn the_exit_status_is_the_verdict() {
    let scratch = with_samples();
    scratch.run("compare recipes/v1.dtd recipes/v1.dtd").exits(0);
    scratch.run("compare recipes/v1.dtd recipes/v2.dtd").exits(1).says("The other way");
    scratch
        .run("compare recipes/v1.dtd recipes/v2.dtd --weak")
        .exits(0)
        .says("attributes and entities are ignored");
    scratch.run("compare weak/publications.rtg weak/papers.rtg").exits(1).says("Structure only");
    scratch.run("compare recipes/v1.dtd absent.dtd").exits(2);
    scratch.run("compare recipes/v1.dtd recipes/v2.dtd --embed recipes/porridge.xml").exits(2);
}

#[test]
fn a_spent_budget_is_neither_yes_nor_no() {
    let scratch = Scratch::with(&[
        ("old.rtg", "R -> r[A*]\nA -> a[B?]\nB -> b[]"),
        ("new.rtg", "R -> r[(E | F)*]\nE -> a[]\nF -> a[B]\nB -> b[]"),
    ]);
    scratch.run("compare old.rtg new.rtg").exits(0);
    scratch.run("compare old.rtg new.rtg --max-states 2").exits(3).says("cannot tell");
}

#[test]
fn one_cause_is_one_break_however_many_elements_have_it() {
    let dtd = |attribute: &str| -> String {
        (0..80)
            .map(|at| format!("<!ELEMENT e{at} EMPTY><!ATTLIST e{at} {attribute} CDATA #IMPLIED>"))
            .collect()
    };
    let scratch = Scratch::with(&[("old.dtd", &dtd("lang")), ("new.dtd", &dtd("dir"))]);
    let report = scratch.run("compare old.dtd new.dtd --format json").exits(1).json();
    assert_eq!(messages(&report).len(), 1);
    assert_eq!(report["forward"]["breaks"][0]["elements"].as_array().unwrap().len(), 80);
}

#[test]
fn a_witness_has_the_ancestor_that_declares_its_prefix() {
    let kept = "<!ELEMENT m:math ANY><!ATTLIST m:math xmlns:m CDATA #FIXED 'urn:m'>";
    let old = format!("{kept}<!ELEMENT m:sep EMPTY>");
    let scratch = Scratch::with(&[("old.dtd", &old), ("new.dtd", kept)]);
    scratch.run("compare old.dtd new.dtd").exits(1).says("<m:math xmlns:m=\"urn:m\">");
}

#[test]
fn an_embedding_is_a_valid_document_and_has_a_limit() {
    let scratch = with_samples();
    let embed = "compare recipes/v1.dtd recipes/v2.dtd --weak --embed recipes/porridge.xml";
    let report = scratch.run(&format!("{embed} --witness-dir out --format json")).exits(0).json();
    assert_eq!(report["embedding"]["added"], json!(["/recipe/method"]));
    scratch.run("check recipes/v2.dtd out/embedding.xml").exits(0);
    scratch.run(&format!("{embed} --max-states 5")).exits(3).says("more than 5 nodes");
}

#[test]
fn a_closure_reads_back_and_holds_the_schema() {
    let scratch = with_samples();
    scratch.run("closure weak/papers.rtg -o closed.rtg").exits(0).says("3 2-recursive");
    scratch.run("compare weak/papers.rtg closed.rtg").exits(0);
    scratch.run("compare weak/publications.rtg closed.rtg").exits(0);
    scratch.run("compare closed.rtg weak/papers.rtg --weak").exits(0);
    scratch.run("closure weak/papers.rtg -o weak/papers.rtg").exits(2);
}

#[test]
fn a_closure_is_written_in_any_format() {
    let scratch = Scratch::with(&[
        ("s.dtd", "<!ELEMENT a (b)><!ELEMENT b (c, c)><!ELEMENT c EMPTY>"),
        ("fits.xml", "<a><c/><c/></a>"),
        ("long.xml", "<a><c/><c/><c/></a>"),
    ]);
    for file in ["closure.dtd", "closure.xsd", "closure.rtg"] {
        scratch.run(&format!("closure s.dtd -o {file}")).exits(0);
        scratch.run(&format!("check {file} fits.xml")).exits(0);
        scratch.run(&format!("check {file} long.xml")).exits(1);
    }
    assert_eq!(scratch.run("closure s.dtd --to dtd").stdout, scratch.read("closure.dtd"));
}

#[test]
fn a_closure_that_is_too_long_to_print_is_refused() {
    let rules: String = (0..60).map(|at| format!("A{at} -> a{at}[A{0}.A{0}]\n", at + 1)).collect();
    let scratch = Scratch::with(&[("chain.rtg", &(rules + "A60 -> leaf[]"))]);
    let run = scratch.run("closure chain.rtg").exits(3).says("61 not recursive");
    assert_eq!(run.stdout, "");
    scratch.run("compare chain.rtg chain.rtg --weak").exits(0);
    scratch.write("shorter.rtg", scratch.read("chain.rtg").replace("A60.A60", "A60"));
    scratch.run("compare chain.rtg shorter.rtg --weak --witness-dir w").exits(1).says("abridged");
    assert_eq!(files_under(scratch.path("w").to_str().unwrap()), [""; 0]);
}

#[test]
#[ignore = "needs w3c-sgml-lib and docbook-xml"]
fn recursion_counts_of_real_schemas() {
    for (schema, [not, once, twice]) in [
        (xhtml("strict"), [21, 0, 56]),
        (xhtml("transitional"), [23, 0, 66]),
        (xhtml("frameset"), [25, 0, 66]),
        (docbook("4.5"), [108, 0, 298]),
    ] {
        let report =
            Scratch::with(&[]).run(&format!("closure {schema} --format json")).exits(0).json();
        let expected = json!({"not_recursive": not, "one_recursive": once, "two_recursive": twice});
        assert_eq!(report["counts"], expected, "{schema}");
    }
}

#[test]
#[ignore = "needs w3c-sgml-lib and xmllint"]
fn the_three_kinds_of_xhtml() {
    let [strict, transitional, frameset] = ["strict", "transitional", "frameset"].map(xhtml);
    let report = confirmed(&strict, &transitional, "");
    assert!(messages(&report).contains(&"<big> is no longer allowed in <pre>"));
    assert!(messages(&report).contains(&"attribute name is now required on <param>"));
    assert_eq!(confirmed(&strict, &frameset, "--root html")["verdict"], "no");
    assert_eq!(confirmed(&strict, &frameset, "--root html --weak")["verdict"], "yes");
    assert_eq!(confirmed(&transitional, &strict, "--weak")["verdict"], "no");
    assert_eq!(confirmed(&transitional, &strict, "--root html")["verdict"], "no");
}

#[test]
#[ignore = "needs docbook-xml and xmllint"]
fn docbook_4_4_is_within_4_5() {
    assert_eq!(confirmed(&docbook("4.4"), &docbook("4.5"), "")["verdict"], "yes");
    assert_eq!(confirmed(&docbook("4.5"), &docbook("4.4"), "")["verdict"], "no");
    assert_eq!(confirmed(&docbook("4.5"), &docbook("4.1.2"), "--root book")["verdict"], "no");
}

/// Each has two thousand entities and an ID on every element, and only one has references.
#[test]
#[ignore = "needs w3c-sgml-lib and xmllint"]
fn witnesses_for_mathml() {
    let [two, three] = ["XX-MathML2-20031104/mathml2", "REC-MathML3-20101021/mathml3"]
        .map(|path| format!("{XHTML}/../{path}.dtd"));
    assert_eq!(confirmed(&three, &two, "")["verdict"], "no");
}

fn every_pair(pattern: &str, versions: &[&str]) {
    let path = |version: &str| corpus(&pattern.replace('*', version));
    for old in versions {
        for new in versions.iter().filter(|new| *new != old) {
            confirmed(&path(old), &path(new), "");
        }
    }
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn witnesses_for_the_small_dtds_of_the_corpus() {
    every_pair("checkstyle/schema/configuration_*.dtd", &["1_0", "1_1", "1_2", "1_3"]);
    every_pair("fontconfig/schema/fonts-*.dtd", &["2.4.2", "2.8.0", "2.12.6", "2.18.3"]);
    every_pair("dblp/schema/dblp-*.dtd", &["2011", "2017"]);
    every_pair("musicxml/schema/*/partwise.dtd", &["2.0", "3.0", "4.0"]);
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn witnesses_for_pubmed() {
    every_pair("pubmed/schema/pubmed_*0101.dtd", &["15", "18", "19", "25"]);
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn witnesses_for_jats() {
    for set in ["archivearticle1", "journalpublishing1"] {
        let mut files = ["1.0", "1.1", "1.2"].map(|it| format!("{it}/JATS-{set}")).to_vec();
        files.push(format!("1.3/JATS-{set}-3"));
        every_pair("jats/schema/*.dtd", &Vec::from_iter(files.iter().map(String::as_str)));
    }
}
