//! `infer`, from documents to a schema that they are valid under.

use crate::support::{Scratch, corpus, files_under, sample};

fn recipes() -> Scratch {
    let scratch = Scratch::with(&[]);
    scratch.copy(&sample("recipes"), ".");
    scratch
}

/// The DTD for one document, with its spaces collapsed, after checking the document against it.
fn inferred(document: &str) -> String {
    let scratch = Scratch::with(&[("d.xml", document)]);
    scratch.run("infer d.xml -o d.dtd").exits(0);
    scratch.run("check d.dtd d.xml").exits(0);
    scratch.read("d.dtd").split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn every_strategy_and_format_takes_the_documents_and_refuses_the_rejects() {
    let scratch = recipes();
    for strategy in ["auto", "least", "silla", "silla --as-published"] {
        for file in ["r.dtd", "r.rtg"] {
            let options = format!("--strategy {strategy} --max-search-nodes 50 -o {file}");
            scratch.run(&format!("infer documents --reject unwanted {options}")).exits(0);
            scratch.run(&format!("check {file} documents")).exits(0);
            scratch.run(&format!("check {file} unwanted")).exits(1);
        }
    }
}

#[test]
fn the_steps_show_the_learning_and_the_report_is_json() {
    let scratch = recipes();
    let run = scratch.run("infer documents --steps").exits(0);
    let run = run.says("<recipe> graph of 5 names").says("2 cycles").says("7 elements declared");
    assert!(run.stdout.contains("recipe (title, serves?, ingredient+, step+, tip?)>"));
    let report = scratch.run("infer documents -o r.dtd --format json").exits(0).json();
    assert_eq!((&report["strategy"], &report["documents"]), (&"auto".into(), &4.into()));
}

#[test]
fn a_reject_that_cannot_be_told_apart_is_reported_and_nothing_is_written() {
    let scratch = Scratch::with(&[("good.tree", "r(a(x), a(y))"), ("bad.tree", "r(a(y), a(x))")]);
    let run = scratch.run("infer good.tree --reject bad.tree").exits(1).says("must stay invalid");
    assert_eq!(run.stdout, "");
}

#[test]
fn an_attribute_alone_can_keep_a_reject_out() {
    let files = [("good.xml", "<r><a k='x'/><a k='y'/></r>"), ("bad.xml", "<r><a k='z'/></r>")];
    let run = Scratch::with(&files).run("infer good.xml --reject bad.xml").exits(0);
    assert!(run.stdout.contains("(a+)") && run.stdout.contains("(x | y)"), "{}", run.stdout);
}

#[test]
fn attributes_are_narrow_only_on_evidence() {
    let item = |n: usize| {
        let (kind, next) = (["new", "old"][n % 2], n / 2);
        format!(
            "<a id='i{n}' kind='{kind}' next='i{next}' size='{}' who='p{}'/>",
            n % 3,
            n * n % 31
        )
    };
    let dtd = inferred(&format!("<r xmlns='urn:r'>{}</r>", String::from_iter((0..30).map(item))));
    for wanted in [
        "id ID #REQUIRED",
        "kind (new | old)",
        "next IDREF",
        "size CDATA",
        "who CDATA",
        "#FIXED \"urn:r\"",
    ] {
        assert!(dtd.contains(wanted), "{wanted}: {dtd}");
    }
    let dtd = inferred("<r><a id='x' kind='new'/><a kind='old'/></r>");
    assert!(dtd.contains("id CDATA #IMPLIED kind CDATA #REQUIRED"), "{dtd}");
}

#[test]
fn of_two_attributes_that_share_values_only_one_is_an_id() {
    let pairs: String = (0..6).map(|n| format!("<a id='i{n}'/><b id='i{n}'/>")).collect();
    let dtd = inferred(&format!("<r>{pairs}<a id='j'/><b id='k'/></r>"));
    assert_eq!(dtd.matches(" ID ").count(), 1, "{dtd}");
}

#[test]
fn what_the_documents_own_dtd_supplied_is_declared_or_reported() {
    let scratch = Scratch::with(&[
        ("old.dtd", "<!ENTITY co 'R&amp;D &e;'><!ENTITY e '&#233;'><!ENTITY unused 'x'>"),
        (
            "d.xml",
            "<!DOCTYPE r SYSTEM 'old.dtd' [<!ENTITY own 'o'>]><r xlink:href='&e;'>&co;&own;</r>",
        ),
        ("lost.xml", "<!DOCTYPE r SYSTEM 'old.dtd'><r>&lost;</r>"),
        ("inner.xml", "<!DOCTYPE r [<!ELEMENT r EMPTY>]><r/>"),
    ]);
    scratch.run("infer d.xml -o new.dtd").exits(0);
    scratch.run("check new.dtd d.xml").exits(0);
    let dtd = scratch.read("new.dtd");
    assert!(dtd.matches("<!ENTITY").count() == 2 && dtd.contains("xmlns:xlink"), "{dtd}");
    scratch.run("infer lost.xml").exits(1).says("`lost` is not declared");
    scratch.run("infer inner.xml").exits(0).says("declares elements in its own DOCTYPE");
}

#[test]
fn leaves_of_trees_hold_text_and_those_of_xml_may_be_empty() {
    let run = Scratch::with(&[("t.tree", "r(a, b)\nr(a)")]).run("infer t.tree").exits(0);
    assert!(run.stdout.contains("r (a, b?)") && run.stdout.contains("a (#PCDATA)"));
    assert!(inferred("<r><a/></r>").contains("a EMPTY"));
}

#[test]
fn an_element_within_itself_and_a_very_long_sequence_stay_valid() {
    assert!(inferred("<a><a><a/><b/></a><b/></a>").contains("a (a"));
    assert!(inferred(&format!("<r>{}</r>", "<k/><v/>".repeat(20_000))).contains("r (k, v)+"));
}

#[test]
fn a_malformed_document_stops_the_writing_unless_it_is_skipped() {
    let scratch = Scratch::with(&[("a.xml", "<r/>"), ("b.xml", "<r>")]);
    assert_eq!(scratch.run("infer a.xml b.xml").exits(1).stdout, "");
    assert!(scratch.run("infer a.xml b.xml --skip-bad").stdout.contains("r EMPTY"));
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn xmllint_takes_each_corpus_family_under_its_inferred_dtd() {
    for family in
        ["checkstyle", "docbook4", "fontconfig", "jats", "liquibase", "maven-pom", "pubmed"]
    {
        let (scratch, folder) = (Scratch::with(&[]), corpus(&format!("{family}/docs")));
        let run = scratch.hedgerow(["infer", &folder, "--skip-bad", "-o", "new.dtd"]);
        assert!(run.stderr.contains("elements declared"), "{family}: {}", run.stderr);
        let is_skipped = |file: &String| run.stderr.contains(&format!("--> {file}"));
        for file in files_under(&folder).iter().filter(|file| !is_skipped(file)) {
            assert_eq!(scratch.xmllint_objection("new.dtd", file), None, "{file}");
        }
    }
}
