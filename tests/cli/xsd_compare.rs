//! `compare` with XSDs on one side or both.

use crate::support::{Scratch, corpus, files_under};
use crate::xsd_check::{root, schema};

/// Pairs of schemas. The second accepts more, and the words name what the first refuses of that.
fn widenings() -> Vec<([String; 2], &'static str)> {
    let pair = |body: &str, narrow: &str, wide: &str| {
        [narrow, wide].map(|it| schema(&body.replace('?', it)))
    };
    let sequence = |inside: &str| root(&format!("<xs:sequence>{inside}</xs:sequence>"));
    let number = "<xs:element name='n' type='xs:int'/>";
    let derived = "<xs:complexType name='A'/><xs:complexType name='B'><xs:complexContent>
        <xs:extension base='A'><xs:attribute name='b' type='xs:date' use='required'/></xs:extension></xs:complexContent></xs:complexType>";
    let in_namespace = |body: String| format!("targetNamespace='urn:t' xmlns='urn:t'>{body}");
    vec![
        (
            pair("<xs:element name='r' type='xs:?'/>", "int", "decimal"),
            "the text of <r> can no longer be",
        ),
        (
            pair("<xs:element name='r' type='xs:int' ?/>", "", "default='1'"),
            "can no longer be \"\"",
        ),
        (
            pair("<xs:element name='r' type='xs:int' ?/>", "fixed='7'", "default='7'"),
            "can no longer be \"1\"",
        ),
        (
            pair(&root("<xs:attribute name='a' type='xs:?'/>"), "language", "NCName"),
            "attribute a can no longer be",
        ),
        (pair(&sequence("<xs:element name='a' maxOccurs='?'/>"), "3", "30000"), "(a, a, a, a)"),
        (
            pair(&sequence("<xs:element name='a' type='xs:date' ?/>"), "", "nillable='true'"),
            "xsi:nil",
        ),
        (pair(&(sequence("<xs:any processContents='?'/>") + number), "lax", "skip"), "<n>"),
        (
            pair(&(sequence("<xs:any processContents='?'/>") + number), "strict", "lax"),
            "a wildcard",
        ),
        (
            pair(
                &in_namespace(sequence("<xs:any namespace='##?' processContents='skip'/>")),
                "other",
                "any",
            ),
            "a wildcard",
        ),
        (
            pair(
                &(sequence("<xs:element name='n' type='xs:?'/><xs:any/>") + number),
                "NCName",
                "Name",
            ),
            "the text of <n>",
        ),
        (
            pair(&root("<xs:anyAttribute namespace='##?' processContents='lax'/>"), "local", "any"),
            "attribute other",
        ),
        (
            pair(
                &in_namespace(sequence("<xs:element name='a' type='A' ?/>") + derived),
                "block='#all'",
                "",
            ),
            "xsi:type can no longer be B",
        ),
        (
            pair(
                &in_namespace(
                    sequence("<xs:element name='a' type='A'/>")
                        + &derived.replacen("'A'", "'A' ?", 1),
                ),
                "abstract='true'",
                "",
            ),
            "now abstract",
        ),
    ]
}

#[test]
fn a_widening_is_included_and_its_reverse_is_refuted() {
    for ([narrow, wide], words) in widenings() {
        let scratch = Scratch::with(&[("narrow.xsd", &narrow), ("wide.xsd", &wide)]);
        scratch.run("compare narrow.xsd wide.xsd").exits(0);
        scratch.run("compare wide.xsd narrow.xsd").exits(1).says(words);
    }
}

fn assert_xmllint_confirms(scratch: &Scratch, old: &str, new: &str) {
    scratch.hedgerow(["compare", old, new, "--witness-dir", "breaks"]).exits(1);
    for witness in files_under(&scratch.path("breaks").to_string_lossy()) {
        let judge = |schema| {
            scratch.execute("xmllint", ["--nonet", "--noout", "--schema", schema, &witness])
        };
        judge(old).exits(0);
        judge(new).exits(3);
    }
}

#[test]
#[ignore = "needs ../shared and xmllint"]
fn xmllint_confirms_every_witness() {
    for ([narrow, wide], _) in widenings() {
        let scratch = Scratch::with(&[("narrow.xsd", &narrow), ("wide.xsd", &wide)]);
        assert_xmllint_confirms(&scratch, "wide.xsd", "narrow.xsd");
    }
    let [old, new] =
        ["3.1", "3.8"].map(|it| corpus(&format!("liquibase/schema/dbchangelog-{it}.xsd")));
    assert_xmllint_confirms(&Scratch::with(&[]), &new, &old);
    Scratch::with(&[]).hedgerow(["compare", &new, &new]).exits(0);
}

#[test]
fn what_cannot_be_told_is_undecided() {
    let list = "<xs:element name='r'><xs:complexType><xs:sequence><xs:element name='a' type='xs:int' maxOccurs='2'/></xs:sequence></xs:complexType>";
    let unique = "<xs:unique name='once'><xs:selector xpath='a'/><xs:field xpath='.'/></xs:unique>";
    let scratch = Scratch::with(&[
        ("free.xsd", &schema(&format!("{list}</xs:element>"))),
        ("unique.xsd", &schema(&format!("{list}{unique}</xs:element>"))),
    ]);
    scratch.run("compare free.xsd unique.xsd").exits(3).says("identity constraint once");
    scratch.run("compare unique.xsd free.xsd").exits(0);
    scratch.run("compare unique.xsd unique.xsd").exits(0);
}

#[test]
fn a_dtd_is_read_in_the_namespaces_of_its_defaults() {
    let dtd = "<!ENTITY e 'text'><!ELEMENT r (a*)><!ATTLIST r xmlns CDATA #FIXED 'urn:t' k (x|y) #IMPLIED>
        <!ELEMENT a (#PCDATA)>";
    let inside = "<xs:sequence><xs:element name='a' form='qualified' type='xs:string' minOccurs='0' maxOccurs='unbounded'/></xs:sequence>
        <xs:attribute name='k' type='xs:NMTOKEN'/>";
    let xsd = schema(&format!("targetNamespace='urn:t'>{}", root(inside)));
    let scratch = Scratch::with(&[("s.dtd", dtd), ("s.xsd", &xsd)]);
    scratch.run("compare s.dtd s.xsd --root r").exits(0);
    scratch.run("compare s.xsd s.dtd").exits(1).says("<r xmlns=\"urn:t\" k=\"x2\"/>");
    scratch.run("compare s.xsd s.dtd --weak").exits(0);
}

#[test]
fn a_changed_namespace_is_said_once_and_can_be_mapped() {
    let version = |it| {
        schema(&format!("targetNamespace='urn:{it}'><xs:element name='a'/><xs:element name='b'/>"))
    };
    let scratch = Scratch::with(&[("1.xsd", &version(1)), ("2.xsd", &version(2))]);
    scratch
        .run("compare 1.xsd 2.xsd")
        .exits(1)
        .says("--map-namespace urn:1=urn:2")
        .says("1 break.");
    scratch.run("compare 1.xsd 2.xsd --map-namespace urn:1=urn:2").exits(0);
}
