//! Small inputs on which `check` is easily wrong. Each is a folder of `tests/cases/check`.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Run, Scratch, binary};
use crate::xsd_check::{root, schema};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/check");
const DOCUMENT: &str = "s.xsd doc.xml";

/// A folder, the arguments of `check`, its exit status, and words that it prints.
const CASES: &[(&str, &str, i32, &str)] = &[
    ("catalog-spec", "urn.xml --catalog cat.xml", 0, "is valid"),
    ("catalog-spec", "pub.xml --catalog foreign.xml", 0, "is valid"),
    ("catalog-spec", "local.xml --catalog typo.xml", 0, "the catalog typo.xml is missing"),
    ("check-big-pattern", DOCUMENT, 0, "is valid"),
    ("check-fixed-with-xsitype", DOCUMENT, 0, "is valid"),
    ("check-key-nillable", DOCUMENT, 1, "cvc-identity-constraint.4.2.3"),
    ("check-key-wildcard-attribute", DOCUMENT, 1, "duplicate \"01\""),
    ("check-length-then-minlength", "s.xsd", 0, "none"),
    ("check-misses-attribute-redeclared-in-extension", "s.xsd", 1, "ct-props-correct.4"),
    ("check-missing-include", DOCUMENT, 0, "warning: this include is skipped"),
    ("check-qname-fixed", DOCUMENT, 0, "is valid"),
    ("check-redefine-nested", DOCUMENT, 0, "is valid"),
    ("check-root-xsitype", DOCUMENT, 0, "is valid"),
    ("check-schema-external-entity", DOCUMENT, 0, "is valid"),
    ("check-two-copies-of-import", DOCUMENT, 0, "l2.xsd is skipped as another copy of l1.xsd"),
    ("check-two-wildcard-ids", DOCUMENT, 1, "cvc-complex-type.5"),
    ("draft-schema-namespace", "old.xsd", 2, "in http://www.w3.org/2000/10/XMLSchema"),
    ("dtd-xmlns-default-check", "paper.xsd paper.xml", 0, "is valid"),
    ("gzip-and-stdin", "own.xml.gz", 0, "is valid"),
    ("gzip-and-stdin", "m.dtd pad.xml.gz", 0, "is valid"),
    ("import-schema-namespace", "rules.xsd rule.xml", 0, "is valid"),
    ("namespace-constraints", "any.xsd 1.xml 2.xml 3.xml", 1, "3 invalid (3 faults)"),
    ("schema-annotation-misplaced", "s.xsd", 1, "s.xsd:3:54: error: xs:complexType may have one"),
    ("schema-block-typo", "s.xsd", 1, "did you mean `extension`?"),
    ("schema-duplicate-id", "s.xsd", 1, "cvc-id.2"),
    ("schema-duplicate-key-name", "s.xsd", 1, "sch-props-correct.2"),
    ("schema-facet-conflict", "s.xsd", 1, "fractionDigits-totalDigits"),
    ("schema-pattern-dash", "s.xsd", 1, "a `-` that must be escaped"),
    ("schema-ref-with-nillable", "s.xsd", 1, "src-element.2.2"),
    ("schema-required-default", "s.xsd", 1, "src-attribute.2"),
    ("schema-restriction-particle", "s.xsd", 1, "<b> has no counterpart"),
    ("schema-simple-final", "s.xsd", 1, "st-props-correct.3"),
    ("schema-substitution-type", "s.xsd", 1, "e-props-correct.4"),
    ("schema-two-ids", "s.xsd", 1, "ct-props-correct.5"),
];

fn case(name: &str) -> Scratch {
    let scratch = Scratch::with(&[]);
    scratch.copy(&format!("{FOLDER}/{name}"), ".");
    scratch
}

#[test]
fn every_case_gives_its_right_result() {
    for &(name, arguments, status, words) in CASES {
        println!("{name}: check {arguments}");
        case(name).run(&format!("check {arguments}")).exits(status).says(words);
    }
    let folders = fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().file_name());
    let listed = CASES.iter().map(|case| case.0.into());
    assert_eq!(folders.collect::<BTreeSet<_>>(), listed.collect());
}

#[cfg(unix)]
fn piped(scratch: &Scratch, file: &str, further: &str) -> Run {
    scratch.execute("sh", ["-c", &format!("cat {file} | \"$0\" check - {further}"), &binary()])
}

#[test]
#[cfg(unix)]
fn whatever_stands_as_the_schema_may_be_piped_or_packed() {
    let scratch = case("gzip-and-stdin");
    piped(&scratch, "own.xml", "").exits(0).says("<stdin> is valid");
    piped(&scratch, "own.xml.gz", "own.xml").exits(0).says("2 valid");
    piped(&scratch, "m.dtd", "own.xml").exits(0).says("own.xml is valid");
    scratch.write("wrong.xml", "<!DOCTYPE a SYSTEM 'm.dtd'><b/>");
    piped(&scratch, "wrong.xml", "").exits(1).says("<stdin>:1:28");
    scratch.write("bare.xml", "<a/>");
    piped(&scratch, "bare.xml", "").exits(1).says("has no DOCTYPE");
    scratch.write("s.xsd", schema("<xs:element name='a'/>"));
    piped(&scratch, "s.xsd", "bare.xml").exits(0).says("bare.xml is valid");
}

#[test]
fn only_zeros_may_follow_the_last_member_of_a_gzip_file() {
    let scratch = case("gzip-and-stdin");
    let padded = fs::read(scratch.path("pad.xml.gz")).unwrap();
    scratch.write("junk.xml.gz", [&padded[..], b"and some junk"].concat());
    scratch.run("check m.dtd junk.xml.gz").exits(2).says("gzip");
}

#[test]
fn every_command_complains_of_a_missing_catalog() {
    case("catalog-spec").run("compare m.dtd m.dtd --catalog typo.xml").exits(0).says("typo.xml");
}

#[test]
fn a_fixed_name_is_compared_by_its_namespace() {
    let attributes = "<xs:attribute name='a' type='xs:QName' fixed='p:a'/>
        <xs:attribute name='b' type='xs:QName' fixed='p:b' use='required'/>";
    let element = "<xs:element name='e' type='xs:QName' fixed='p:e'/>";
    let text = schema(&format!("xmlns:p='urn:p'>{}{element}", root(attributes)));
    let scratch = Scratch::with(&[("s.xsd", &text)]);
    for (document, status) in [
        ("<r xmlns:q='urn:p' a='q:a' b='q:b'/>", 0),
        ("<r xmlns:q='urn:p' xmlns:p='urn:x' a='p:a' b='q:b'/>", 1),
        ("<r xmlns:p='urn:x' b='p:b'/>", 1),
        ("<e/>", 0),
        ("<e xmlns:p='urn:x'>p:e</e>", 1),
    ] {
        scratch.write("d.xml", document);
        scratch.run("check s.xsd d.xml").exits(status);
    }
}

#[test]
fn a_root_that_takes_its_type_from_xsi_type_must_obey_it() {
    let scratch = case("check-root-xsitype");
    scratch.write("full.xml", scratch.read("doc.xml").replace("/>", "><x/></q>"));
    scratch.run("check s.xsd full.xml").exits(1).says("<x> not allowed");
    scratch.write("s.xsd", schema("<xs:element name='r'/><xs:complexType name='T'/>"));
    scratch.run("check s.xsd doc.xml --root r").exits(1).says("not allowed as the root");
}

#[test]
fn what_a_missing_file_would_define_is_an_error_that_names_the_file() {
    let scratch = case("check-missing-include");
    scratch.write("s.xsd", scratch.read("s.xsd").replace("xs:string", "T"));
    scratch.run("check s.xsd").exits(2).says("the included file nope.xsd was not found");

    let scratch = case("import-schema-namespace");
    fs::remove_file(scratch.path("meta.xsd")).unwrap();
    scratch.run("check rules.xsd").exits(2).says("import a local copy");
}

#[test]
fn two_included_files_may_not_define_one_name() {
    let part = |comment: &str| schema(&format!("<!--{comment}--><xs:element name='r'/>"));
    let main = schema("<xs:include schemaLocation='a.xsd'/><xs:include schemaLocation='b.xsd'/>");
    let scratch = Scratch::with(&[("s.xsd", &main), ("a.xsd", &part("a")), ("b.xsd", &part("b"))]);
    scratch.run("check s.xsd").exits(2).says("defined twice");
}

#[test]
fn a_schema_takes_entities_from_other_files_and_keeps_its_places() {
    let doctype = "<!DOCTYPE xs:schema [<!ENTITY % more SYSTEM 'more.ent'>%more;]>\n";
    let scratch = Scratch::with(&[
        (
            "more.ent",
            "<!ENTITY part SYSTEM 'part.xml'><!ENTITY type 'xs:int'><!ENTITY quotes '&#34;&#39;'>",
        ),
        (
            "part.xml",
            "<?xml version='1.0' encoding='UTF-8'?><!-- \"r\" isn't free -->
             <xs:element name=\"r\" type='&type;' xmlns:p='urn:p' p:a=\"'\" p:b='&quotes;'/>",
        ),
        ("s.xsd", &(doctype.to_owned() + &schema(">&part;\n<xs:element name='b' id='1'/>"))),
        ("d.xml", "<r>x</r>"),
    ]);
    scratch.run("check s.xsd d.xml").exits(1).says("expected xs:int").says("s.xsd:3:22: warning");
}

#[test]
fn a_broken_external_dtd_does_not_matter_to_an_xsd_until_an_entity_needs_it() {
    let scratch = Scratch::with(&[
        ("s.xsd", &schema("<xs:element name='r'/>")),
        ("r.dtd", "<!ELEMENT"),
        ("d.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r/>"),
    ]);
    scratch.run("check s.xsd d.xml").exits(0);
}
