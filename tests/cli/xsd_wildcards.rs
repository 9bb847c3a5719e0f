//! Evolving and merging XSDs whose wildcards reach what the change declares.

use crate::support::{Scratch, corpus, files_under};
use crate::xsd_support::{Judges, schema};

/// A global element with this inside its type.
fn element(name: &str, inside: &str) -> String {
    format!("<xs:element name='{name}'><xs:complexType>{inside}</xs:complexType></xs:element>")
}

fn children(particle: &str) -> String {
    format!("<xs:sequence>{particle}</xs:sequence>")
}

/// Merges two schemas, and requires the result to refuse `bad` and to contain both, but for an
/// `xsi:type` whose loss the report names.
fn merges(judges: Judges, [one, two]: [&str; 2], valid: &[&str], bad: &str) -> String {
    let scratch = Scratch::with(&[("one.xsd", &schema(one)), ("two.xsd", &schema(two))]);
    let report = scratch.run("merge one.xsd two.xsd -o both.xsd").exits(0).stderr;
    valid.iter().for_each(|document| scratch.holds(judges, "both.xsd", document, true));
    scratch.holds(judges, "both.xsd", bad, false);
    for old in ["one.xsd", "two.xsd"] {
        let run = scratch.hedgerow(["compare", old, "both.xsd", "--format=json"]);
        if report.contains(&format!("an xsi:type that {old} allows is lost")) {
            let breaks = run.exits(1).json()["forward"]["breaks"].take();
            assert!(breaks.as_array().unwrap().iter().all(|found| found["kind"] == "type-refused"));
        } else {
            run.exits(0);
        }
    }
    report
}

fn a_new_root_does_not_reach_into_lax_content(judges: Judges) {
    let number = "<xs:element name='n' type='xs:int'/>";
    for particle in ["<xs:any processContents='lax'/>", "<xs:element name='x'/>"] {
        let old = element("r", &children(particle));
        let valid = ["<r><x><n>words</n></x></r>", "<n>1</n>"];
        let report = merges(judges, [&old, number], &valid, "<n>words</n>");
        assert!(
            report.contains("the lax content in 1 place") && report.contains("widened"),
            "{report}"
        );
    }
    let twice = "<xs:element name='x'/><xs:element name='y' type='xs:int'/><xs:element name='x'/>";
    let valid = ["<r><x><n/></x><y>1</y><x/></r>"];
    merges(judges, [&element("r", &children(twice)), number], &valid, "<r/>");
}

fn wildcards_are_united(judges: Judges) {
    let declared = element("r", "<xs:attribute name='k' type='xs:int' use='required'/>");
    let open = element("r", "<xs:anyAttribute namespace='##local' processContents='skip'/>");
    let (valid, bad) = (["<r k='1'/>", "<r k='words' z=''/>"], "<r xmlns:e='urn:e' e:z=''/>");
    merges(judges, [&declared, &open], &valid, bad);
    merges(judges, [&open, &declared], &valid, bad);

    let grouped = element("r", "<xs:attributeGroup ref='G'/>")
        + "<xs:attributeGroup name='G'><xs:anyAttribute namespace='urn:f' processContents='skip'/>\
           </xs:attributeGroup>";
    merges(judges, [&grouped, &open], &["<r xmlns:f='urn:f' f:z='' z=''/>"], bad);

    let any = |namespace: &str| {
        element(
            "r",
            &children(&format!("<xs:any namespace='{namespace}' processContents='skip'/>")),
        )
    };
    let valid = ["<r><a/></r>", "<r><a xmlns='urn:e'/></r>"];
    merges(judges, [&any("urn:e"), &any("##any")], &valid, "<r>words</r>");
}

fn a_foreign_attribute_stays_local_beside_a_lax_wildcard(judges: Judges) {
    let open = element("a", "<xs:anyAttribute processContents='lax'/>");
    let scratch = Scratch::with(&[
        ("old.xsd", &schema(&element("r", &children(&open)))),
        ("new.xml", "<r xmlns:e='urn:e' e:n='1'><a/></r>"),
    ]);
    scratch.run("evolve old.xsd new.xml -o new.xsd").exits(0);
    assert!(scratch.read("new.xsd").contains("processContents='lax'"));
    scratch.holds(judges, "new.xsd", "<r xmlns:e='urn:e' e:n='1'><a e:n='words'/></r>", true);
    scratch.holds(judges, "new.xsd", "<r xmlns:e='urn:e' e:n='words'><a/></r>", false);
}

fn white_space_stays_where_no_child_can(judges: Judges) {
    let endless = element("e", &children("<xs:element ref='e'/>"));
    let spaced = endless + &element("s", &children("<xs:element ref='e' minOccurs='0'/>"));
    merges(judges, [&element("r", ""), &spaced], &["<s> </s>"], "<s>words</s>");
}

fn every_case(judges: Judges) {
    white_space_stays_where_no_child_can(judges);
    a_new_root_does_not_reach_into_lax_content(judges);
    wildcards_are_united(judges);
    a_foreign_attribute_stays_local_beside_a_lax_wildcard(judges);
}

#[test]
fn old_documents_stay_valid_under_wildcards() {
    every_case(Judges::Own);
}

#[test]
#[ignore = "needs xmllint and SAXCount"]
fn other_validators_agree_on_wildcards() {
    every_case(Judges::Outside);
}

#[test]
#[ignore = "needs the corpus, xmllint and SAXCount"]
fn the_first_and_the_last_liquibase_merge_in_either_order() {
    let versions =
        ["2.0", "4.33"].map(|it| corpus(&format!("liquibase/schema/dbchangelog-{it}.xsd")));
    for [one, two] in [[&versions[0], &versions[1]], [&versions[1], &versions[0]]] {
        let scratch = Scratch::with(&[]);
        scratch.hedgerow(["merge", one, two, "-o", "both.xsd"]).exits(0);
        scratch.outsiders_accept("both.xsd", &files_under(&corpus("liquibase/docs")));
    }
}
