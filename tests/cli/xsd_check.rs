//! `check` against XSDs.

use std::collections::BTreeMap;

use crate::support::{Scratch, corpus};

const XSI: &str = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";

/// A schema document. It may start with further attributes of its root, and then `>`.
pub fn schema(body: &str) -> String {
    let close = if body.starts_with('<') { ">" } else { " " };
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'{close}{body}</xs:schema>")
}

/// The declaration of `<r>`, whose complex type holds `inside`.
pub fn root(inside: &str) -> String {
    format!("<xs:element name='r'><xs:complexType>{inside}</xs:complexType></xs:element>")
}

/// A schema, its valid documents, and its invalid ones with words from the message.
type Case = (String, &'static [&'static str], &'static [(&'static str, &'static str)]);

fn cases() -> Vec<Case> {
    let types = "<xs:complexType name='A' abstract='true'><xs:attribute name='n' type='xs:int' fixed='1'/></xs:complexType>
        <xs:complexType name='B'><xs:complexContent><xs:extension base='A'>
          <xs:sequence><xs:element name='b' minOccurs='0'/></xs:sequence></xs:extension></xs:complexContent></xs:complexType>
        <xs:complexType name='C'><xs:complexContent><xs:restriction base='B'>
          <xs:attribute name='n' use='prohibited'/></xs:restriction></xs:complexContent></xs:complexType>";
    vec![
        (
            root("<xs:choice><xs:element name='a' type='A'/><xs:element name='s' type='B' block='restriction' nillable='true'/></xs:choice>") + types,
            &["<r><a xsi:type='B' n='1'><b any='1'>t<c/></b></a></r>", "<r><a xsi:type='C'><!-- c --></a></r>", "<r><s xsi:nil='true' n='1'/></r>"],
            &[
                ("<r><a/></r>", "abstract, so xsi:type must name another; expected B or C"),
                ("<r><a xsi:type='C' n='1'/></r>", "`n` is not declared"),
                ("<r><a xsi:type='C'> </a></r>", "must be empty"),
                ("<r><a xsi:type='B' n='2'/></r>", "the fixed value"),
                ("<r><s xsi:type='C'/></r>", "may not replace"),
                ("<r><s xsi:type='D'/></r>", "names no type"),
                ("<r><s xsi:nil='true'><b/></s></r>", "<b> not allowed"),
                ("<r><a xsi:type='B' xsi:nil='false'/></r>", "cannot be nil"),
            ],
        ),
        (
            root("<xs:all><xs:element ref='head'/><xs:element ref='shut' minOccurs='0'/></xs:all>")
                + "<xs:element name='head' type='xs:int' abstract='true'/><xs:element name='mid' substitutionGroup='head'/>
                   <xs:element name='leaf' type='xs:byte' substitutionGroup='mid' default='3'/>
                   <xs:element name='shut' block='substitution' fixed='f'/><xs:element name='out' substitutionGroup='shut'/>",
            &["<r><shut/><leaf/></r>", "<r><mid>3<!-- -->00</mid><shut>f</shut></r>"],
            &[
                ("<r><head>1</head></r>", "expected <mid>, <leaf> or <shut>"),
                ("<r><leaf>300</leaf></r>", "expected xs:byte"),
                ("<r><mid>1</mid><leaf/></r>", "<leaf> not allowed"),
                ("<r><leaf/><out/></r>", "<out> not allowed"),
                ("<r><leaf/><shut>g</shut></r>", "the fixed value"),
            ],
        ),
        (
            "targetNamespace='urn:t'><xs:element name='n' type='xs:int'/><xs:attribute name='g' type='xs:int'/>".to_owned()
                + &root("<xs:sequence><xs:element name='q' type='xs:QName' minOccurs='0'/><xs:any namespace='##targetNamespace' minOccurs='0'/>
                     <xs:any namespace='urn:lax' processContents='lax' minOccurs='0'/><xs:any namespace='urn:skip' processContents='skip' minOccurs='0'/>
                   </xs:sequence><xs:anyAttribute namespace='##targetNamespace'/>"),
            &[
                "<t:r xmlns:t='urn:t' t:g='1'><q xmlns:p='urn:p'>p:x</q><t:n>1</t:n><x xmlns='urn:lax' y='1'><z/></x></t:r>",
                "<r xmlns='urn:t'><x xmlns='urn:skip'><n xmlns='urn:t'>x</n></x></r>",
            ],
            &[
                ("<r />", "is in no namespace, but the schema's is in the namespace urn:t"),
                ("<r xmlns='urn:t'><q>x</q></r>", "no global declaration"),
                ("<r xmlns='urn:t'><x xmlns='urn:lax'><n xmlns='urn:t'>x</n></x></r>", "expected xs:int"),
                ("<t:r xmlns:t='urn:t'><q>p:x</q></t:r>", "expected xs:QName"),
                ("<t:r xmlns:t='urn:t'><x/></t:r>", "any element in urn:lax"),
                ("<t:r xmlns:t='urn:t' t:g='x'/>", "1:22: error: g=\"x\" not allowed"),
                ("<t:r xmlns:t='urn:t' t:h='x'/>", "no global declaration"),
                ("<t:r />", "the prefix of `t:r` is not bound"),
            ],
        ),
        (
            "<xs:element name='r'><xs:complexType><xs:choice maxOccurs='unbounded'>
               <xs:element name='k'><xs:complexType><xs:attribute name='a' type='xs:decimal'/><xs:attribute name='id' type='xs:ID'/></xs:complexType></xs:element>
               <xs:element name='to' type='xs:int'/></xs:choice></xs:complexType>
             <xs:key name='key'><xs:selector xpath='.//k'/><xs:field xpath='@a'/></xs:key>
             <xs:keyref name='use' refer='key'><xs:selector xpath='to'/><xs:field xpath='.'/></xs:keyref></xs:element>".to_owned(),
            &["<r><to>01</to><k a='1.0' id='x'/><k a='2'/><to>1</to></r>"],
            &[
                ("<r><k a='1'/><k a='1.0'/></r>", "duplicate \"1.0\" under the constraint `key`"),
                ("<r><k/></r>", "lacks `@a`"),
                ("<r><k a='1'/><to>2</to></r>", "refers to \"2\""),
                ("<r><k a='1' id='x'/><k a='2' id=' x'/></r>", "duplicate ID"),
            ],
        ),
    ]
}

/// Runs `judge` on each document, with the words that are expected if it is invalid.
fn for_each_case(judge: impl Fn(&Scratch, &str, Option<&str>)) {
    for (body, valid, invalid) in cases() {
        let scratch = Scratch::with(&[("s.xsd", &schema(&body))]);
        let invalid = invalid.iter().map(|&(document, words)| (document, Some(words)));
        for (document, words) in valid.iter().map(|&it| (it, None)).chain(invalid) {
            scratch.write("d.xml", document.replacen("<r>", &format!("<r {XSI}>"), 1));
            judge(&scratch, document, words);
        }
    }
}

#[test]
fn each_construct_accepts_and_rejects_what_it_should() {
    for_each_case(|scratch, _, words| {
        scratch
            .run("check s.xsd d.xml")
            .exits(words.is_some().into())
            .says(words.unwrap_or("is valid"));
    });
}

/// What Xerces has against a document under `s.xsd`.
fn xerces_objects(scratch: &Scratch, document: &str) -> bool {
    let hint = match document.contains("urn:t") {
        true => "xsi:schemaLocation='urn:t s.xsd'",
        false => "xsi:noNamespaceSchemaLocation='s.xsd'",
    };
    let (name, rest) = document.split_at(document.find([' ', '>']).unwrap());
    scratch.write("x.xml", format!("{name} {XSI} {hint} {rest}"));
    scratch.execute("SAXCount", ["-v=always", "-n", "-s", "x.xml"]).status != 0
}

/// Xerces-C ignores the fixed value of an `anyType`, and what is inside an undeclared element under
/// a lax wildcard. xmllint is asked about those.
#[test]
#[ignore = "needs Xerces and xmllint"]
fn other_validators_agree_on_each_construct() {
    for_each_case(|scratch, document, words| {
        if document.contains("<shut>g") || document.contains("'urn:lax'><n") {
            scratch
                .execute("xmllint", ["--nonet", "--noout", "--schema", "s.xsd", "d.xml"])
                .exits(3);
        } else {
            assert_eq!(xerces_objects(scratch, document), words.is_some(), "{document}");
        }
    });
}

#[test]
fn files_are_found_and_each_is_read_once() {
    let main = "targetNamespace='urn:m' xmlns='urn:m' xmlns:o='urn:o'>
        <xs:redefine schemaLocation='parts/chameleon.xsd'><xs:complexType name='T'><xs:complexContent><xs:extension base='T'>
          <xs:attribute ref='xml:lang'/><xs:attribute ref='o:a'/></xs:extension></xs:complexContent></xs:complexType></xs:redefine>
        <xs:import namespace='http://www.w3.org/XML/1998/namespace' schemaLocation='urn:example:xml.xsd'/>
        <xs:import namespace='urn:o' schemaLocation='urn:example:far/other.xsd'/>";
    let other = "targetNamespace='urn:o'><xs:import namespace='urn:m' schemaLocation='parts/../s.xsd'/><xs:attribute name='a'/>";
    let chameleon = "<xs:element name='r' type='T'/><xs:complexType name='T'><xs:attribute name='own'/></xs:complexType>";
    let scratch = Scratch::with(&[
        ("s.xsd", &schema(main)),
        ("other.xsd", &schema(other)),
        ("parts/chameleon.xsd", &schema(chameleon)),
        (
            "d.xml",
            "<!DOCTYPE r [<!ATTLIST r xmlns CDATA 'urn:m'>]><r xmlns:p='urn:o' own='' p:a='' xml:lang='cy'/>",
        ),
        (
            "catalog.xml",
            "<catalog><uri name='urn:example:far/other.xsd' uri='other.xsd'/></catalog>",
        ),
    ]);
    scratch.run("check s.xsd d.xml").exits(0).says("reading other.xsd from the schema's folder");
    assert_eq!(scratch.run("check s.xsd d.xml --catalog catalog.xml").stdout, "d.xml is valid\n");
    std::fs::remove_file(scratch.path("other.xsd")).unwrap();
    scratch.run("check s.xsd").exits(2).says("no file was read for the namespace \"urn:o\"");
}

#[test]
fn a_faulty_schema_is_answered_with_its_place() {
    let sequence = |inside: &str| root(&format!("<xs:sequence>{inside}</xs:sequence>"));
    let doubling = |it| {
        format!(
            "<xs:group name='g{it}'><xs:sequence><xs:group ref='g{0}'/><xs:group ref='g{0}'/></xs:sequence></xs:group>",
            it + 1
        )
    };
    let explosion: String = (0..60).map(doubling).collect();
    for (body, status, words) in [
        ("<xs:element name='r' type='xs:strng'/>".to_owned(), 2, "did you mean `string`?"),
        (sequence("<xs:element name='a' minOccurs='2'/>"), 2, "more than maxOccurs"),
        (sequence("<xs:element name='a' maxoccurs='2'/>"), 2, "did you mean `maxOccurs`?"),
        (root("<xs:attribute name='a'/><xs:sequence/>"), 2, "xs:sequence is not allowed here"),
        (
            "<xs:group name='g'><xs:choice><xs:group ref='g'/></xs:choice></xs:group>".into(),
            2,
            "circular: g → g",
        ),
        (
            "<xs:simpleType name='t'><xs:restriction base='t'/></xs:simpleType>".into(),
            2,
            "circular: t → t",
        ),
        ("<xs:element name='a' substitutionGroup='a'/>".into(), 2, "circular"),
        ("<xs:element name='a' type='xs:int' default='x'/>".into(), 2, "is not valid"),
        ("<xs:element name='a'>".into(), 2, "not well-formed"),
        (root(&("<xs:choice>".repeat(210) + &"</xs:choice>".repeat(210))), 2, "--max-model-depth"),
        (
            explosion + "<xs:group name='g60'><xs:sequence><xs:any/></xs:sequence></xs:group>",
            3,
            "--max-states",
        ),
        (root("<xs:assert test='1'/>"), 3, "XML Schema 1.1"),
        (sequence("<xs:element name='a' minOccurs='0'/><xs:any/>"), 1, "<a> fits two particles"),
        (
            sequence("<xs:element name='a'/><xs:element name='a' type='xs:int'/>"),
            1,
            "<a> has two types",
        ),
    ] {
        Scratch::with(&[("s.xsd", &schema(&body))])
            .run("check s.xsd")
            .exits(status)
            .says("s.xsd:1:")
            .says(words);
    }
}

#[test]
fn huge_bounds_and_wide_groups_cost_nothing() {
    let members = |tag: fn(usize) -> String| (0..40).rev().map(tag).collect::<String>();
    let all = members(|it| format!("<xs:element name='m{it}'/>"));
    let inside = format!(
        "<xs:sequence maxOccurs='2147483647'><xs:element name='a' minOccurs='2' maxOccurs='99999999999'/>
         <xs:element name='b'><xs:complexType><xs:all>{all}</xs:all></xs:complexType></xs:element></xs:sequence>"
    );
    let document =
        format!("<r><a/><a/><b>{}</b></r>", members(|it| format!("<m{}/>", it * 7 % 40)));
    let scratch = Scratch::with(&[("s.xsd", &schema(&root(&inside))), ("d.xml", &document)]);
    scratch.run("check s.xsd d.xml").exits(0).says("maxOccurs is read as 4294967295");
    scratch.run("compare s.xsd s.xsd").exits(0);
    scratch.write("d.xml", document.replace("<m9/>", ""));
    scratch.run("check s.xsd d.xml").exits(1).says("expected <m9>");
    scratch.write("d.xml", document.replace("<b>", "<b><stray/>"));
    scratch.run("check s.xsd d.xml").exits(1).says("(1 fault)");
}

#[test]
fn a_value_that_cannot_be_checked_leaves_the_answer_undecided() {
    let year = format!("<r>{}</r>", "9".repeat(50));
    let scratch = Scratch::with(&[
        ("s.xsd", &schema("<xs:element name='r' type='xs:gYear'/>")),
        ("d.xml", &year),
    ]);
    scratch.run("check s.xsd d.xml").exits(3).says("was not checked");
}

/// xmllint never looks for the target of an `xs:IDREF`, which the rule "Validation Root Valid
/// (ID/IDREF)", cvc-id.1, demands. A document with no other fault is the only exception.
#[test]
#[ignore = "needs ../shared"]
fn every_verdict_on_an_xsd_agrees_with_xmllint() {
    let table = std::fs::read_to_string(corpus("RESULTS.tsv")).unwrap();
    let mut verdicts = BTreeMap::<String, BTreeMap<String, &str>>::new();
    for row in table.lines().map(|row| row.split('\t').collect::<Vec<_>>()) {
        if row[0].ends_with(".xsd") {
            let status = if row[2] == "not-wf" { "malformed" } else { row[2] };
            verdicts.entry(corpus(row[0])).or_default().insert(corpus(row[1]), status);
        }
    }
    assert!(verdicts.len() >= 9);
    for (schema, expected) in verdicts {
        let options = ["check", "--format", "json", &schema];
        let arguments = options.into_iter().chain(expected.keys().map(String::as_str));
        let report = Scratch::with(&[]).hedgerow(arguments).json();
        let documents = report["documents"].as_array().unwrap();
        assert_eq!(documents.len(), expected.len(), "{schema}");
        for document in documents {
            let faults = document["faults"].as_array().unwrap();
            let dangles =
                !faults.is_empty() && faults.iter().all(|it| it["kind"] == "dangling-reference");
            let status = if dangles { "valid" } else { document["status"].as_str().unwrap() };
            assert_eq!(
                status,
                expected[document["file"].as_str().unwrap()],
                "{schema}: {document:#}"
            );
        }
    }
}
