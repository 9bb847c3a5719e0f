//! `plan`, and `migrate` between two schemas.

use serde_json::json;

use crate::support::{Scratch, sample};

fn plants() -> Scratch {
    let scratch = Scratch::with(&[]);
    scratch.copy(&sample("plants"), ".");
    scratch
}

const SCHEMAS: &str = "plants-1.xsd plants-2.xsd";

#[test]
fn an_interrupted_run_is_finished_by_the_next() {
    let scratch = plants();
    let line = format!("migrate {SCHEMAS} documents --in-place --format json");
    let statuses = |report: serde_json::Value| {
        [0, 1].map(|index| report["documents"][index]["status"].clone())
    };
    let untouched = scratch.read("documents/sloe.xml");
    assert_eq!(statuses(scratch.run(&line).exits(1).json()), [json!("migrated"), json!("refused")]);
    assert_eq!(scratch.read("documents/sloe.xml"), untouched);
    assert_eq!(
        statuses(scratch.run(&format!("{line} --allow-loss")).exits(0).json()),
        [json!("done"), json!("migrated")]
    );
    scratch.run("check plants-2.xsd documents").exits(0);
}

#[test]
fn a_plan_of_version_1_gives_what_a_new_one_gives() {
    let scratch = plants();
    scratch.write("p.toml", include_str!("../fixtures/plan-1.toml"));
    let line = format!("migrate {SCHEMAS} documents --dry-run --allow-loss");
    let made = scratch.run(&line).exits(0).stdout;
    assert!(made.contains("+    <color>white</color>"), "{made}");
    assert_eq!(scratch.run(&format!("{line} --plan p.toml")).exits(0).stdout, made);
}

#[test]
fn a_wrong_plan_writes_nothing() {
    let scratch = plants();
    scratch.write("p.toml", "version = 1\n[[rule]]\ndo = 'drop'\nat = 'tree'\n");
    scratch
        .run(&format!("migrate {SCHEMAS} documents --plan p.toml --out-dir out"))
        .exits(2)
        .says("p.toml:4:6");
    assert!(!scratch.path("out").exists());
    scratch.run(&format!("plan {SCHEMAS} -o p.json")).exits(2).says(".toml or .xsl");
}

#[test]
fn a_schema_is_told_from_a_script_by_its_text() {
    let scratch = Scratch::of_case("migrate", "migrate-version-stamp");
    scratch.write("next", scratch.read("old.dtd").replace('2', "3"));
    scratch.write("script", "# a -> b\nrename_elm(paper, leaf)\n");
    scratch.run("migrate old.dtd next paper.xml --dry-run").exits(0).says("+<paper version=\"3\">");
    scratch.run("migrate old.dtd script paper.xml --dry-run").exits(0).says("+<leaf");
}

#[test]
fn the_version_stamp_and_the_doctype_follow_a_script_and_a_plan() {
    let scratch = Scratch::of_case("migrate", "migrate-version-stamp");
    scratch.write("bump.edit", "fix_att(paper, version, \"3\")\nset_doctype(paper, \"new.dtd\")\n");
    scratch.run("edit old.dtd bump.edit -o new.dtd").exits(0);
    assert_eq!(scratch.read("new.dtd"), scratch.read("old.dtd").replace('2', "3"));
    for (way, folder) in [("bump.edit", "scripted"), ("new.dtd", "planned")] {
        scratch.run(&format!("migrate old.dtd {way} paper.xml --out-dir {folder}")).exits(0);
        assert_eq!(
            scratch.read(&format!("{folder}/paper.xml")),
            scratch.read("paper.xml").replace('2', "3").replace("old", "new")
        );
    }
}

#[test]
fn a_book_and_its_chapter_migrate_together() {
    let scratch = Scratch::with(&[
        ("old.dtd", "<!ELEMENT book (colour*)>\n<!ELEMENT colour (#PCDATA)>\n"),
        ("new.dtd", "<!ELEMENT book (color*)>\n<!ELEMENT color (#PCDATA)>\n"),
        ("d/book.xml", "<!DOCTYPE book [<!ENTITY one SYSTEM 'one.xml'>]>\n<book>&one;</book>\n"),
        ("d/one.xml", "<colour>red</colour>\n"),
    ]);
    scratch.run("migrate old.dtd new.dtd d/book.xml --dry-run").exits(1).says("inside an entity");
    scratch.run("migrate old.dtd new.dtd d --in-place").exits(0);
    assert_eq!(scratch.read("d/one.xml"), "<color>red</color>\n");
}

#[test]
#[ignore = "needs xsltproc"]
fn the_texts_of_a_plan_stay_text_in_its_stylesheet() {
    let dtd = "<!ELEMENT r (#PCDATA | a | b)*>\n<!ELEMENT a (#PCDATA)>\n<!ELEMENT b (#PCDATA)>\n<!ATTLIST r k CDATA #IMPLIED>\n";
    let plan = "version = 1\n[[rule]]\ndo = 'map'\nat = 'r/@k'\nvalues = [[\"'\\\"]\", '{$x}</xsl:text>&']]\n\
                [[rule]]\ndo = 'split'\nat = 'r/text()'\npattern = \"{a}'{{{b}\"\n";
    let scratch = Scratch::with(&[
        ("s--1.dtd", dtd),
        ("p.toml", plan),
        ("d.xml", "<r k=\"'&quot;]\">x'{y</r>"),
    ]);
    scratch.run("plan s--1.dtd s--1.dtd --plan p.toml -o p.xsl").exits(0);
    let wanted = "<r k=\"{$x}&lt;/xsl:text&gt;&amp;\"><a>x</a><b>y</b></r>";
    scratch.execute("xsltproc", ["--nonet", "p.xsl", "d.xml"]).exits(0).says(wanted);
    scratch.run("migrate s--1.dtd s--1.dtd d.xml --plan p.toml --dry-run").exits(0).says(wanted);
}
