//! `compare` with XSDs on one side or both.

use crate::support::{Scratch, corpus, files_under, shared};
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
fn a_new_unique_is_refuted_and_a_dropped_one_is_included() {
    let list = "<xs:element name='r'><xs:complexType><xs:sequence><xs:element name='a' type='xs:int' maxOccurs='2'/></xs:sequence></xs:complexType>";
    let unique = "<xs:unique name='once'><xs:selector xpath='a'/><xs:field xpath='.'/></xs:unique>";
    let scratch = Scratch::with(&[
        ("free.xsd", &schema(&format!("{list}</xs:element>"))),
        ("unique.xsd", &schema(&format!("{list}{unique}</xs:element>"))),
    ]);
    scratch.run("compare free.xsd unique.xsd").exits(1).says("once selects in <r> must now differ");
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

/// Each history of XSDs, the oldest first.
const HISTORIES: [(&str, &[&str]); 7] = [
    ("cyclonedx/schema/bom-?.xsd", &["1.3", "1.4", "1.5", "1.6"]),
    ("page/schema/page-?.xsd", &["2010", "2013", "2018", "2019"]),
    ("phpunit/schema/?.xsd", &["8.5", "9.6", "10.5", "11.5"]),
    ("migrate-mets/schema/?.xsd", &["1.12.1/mets", "2/mets2"]),
    ("migrate-musicxml/schema/?/musicxml.xsd", &["2.0", "4.0"]),
    ("migrate-ome/schema/?/ome.xsd", &["2008-09", "2009-09", "2011-06", "2012-06"]),
    ("../corpus/liquibase/schema/dbchangelog-?.xsd", &["3.1", "3.8", "4.33"]),
];

/// The target namespaces of a version: its file's, or all in its folder if it has its own.
pub fn namespaces(file: &str, has_own_folder: bool) -> Vec<String> {
    let pattern = regex::Regex::new(r#"targetNamespace\s*=\s*"([^"]*)"#).unwrap();
    let folder = file.rsplit_once('/').unwrap().0;
    let target = |file: String| {
        let text = String::from_utf8_lossy(&std::fs::read(file).unwrap()).into_owned();
        Some(pattern.captures(&text)?[1].to_owned())
    };
    let files = files_under(if has_own_folder { folder } else { file });
    files.into_iter().filter_map(target).collect()
}

/// Without these options a new namespace would be the answer to every question.
fn namespace_options(old: &[String], new: &[String]) -> Vec<String> {
    let stem = |namespace: &str| namespace.rsplit_once('/').map(|(stem, _)| stem.to_owned());
    let option = |from: &String| {
        let to = new.iter().find(|to| stem(to) == stem(from) && !old.contains(to))?;
        Some(format!("--map-namespace={from}={to}"))
    };
    old.iter().filter_map(option).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn neighbouring_versions_are_decided_and_each_fits_itself() {
    let scratch = Scratch::with(&[]);
    for (pattern, versions) in HISTORIES {
        let file = |version: &&str| shared(&format!("versions/{}", pattern.replace('?', version)));
        let files: Vec<String> = versions.iter().map(file).collect();
        for (old, new) in files.iter().zip(&files[1..]) {
            let arguments = ["compare", old, new, "--format=json"].map(String::from);
            let [from, to] = [old, new].map(|file| namespaces(file, pattern.contains("?/")));
            let report =
                scratch.hedgerow(arguments.iter().chain(&namespace_options(&from, &to))).json();
            assert!(report["namespace_change"].is_null(), "{old}: {}", report["namespace_change"]);
            for direction in ["forward", "reverse"] {
                let (verdict, open) =
                    (&report[direction]["verdict"], &report[direction]["undecided"]);
                assert!(verdict == "yes" || verdict == "no", "{old}, {direction}: {open:#}");
            }
        }
        for file in &files {
            scratch.hedgerow(["compare", file, file]).exits(0);
        }
    }
}

#[test]
fn a_reference_that_is_its_own_key_needs_no_other() {
    let version = |selector: &str| {
        let paths = format!("<xs:selector xpath='{selector}'/><xs:field xpath='.'/>");
        schema(&format!(
            "<xs:element name='r'><xs:complexType><xs:sequence>
               <xs:element name='a' type='xs:int'/><xs:element name='b' type='xs:int' maxOccurs='2'/>
             </xs:sequence></xs:complexType>
             <xs:key name='k'><xs:selector xpath='b'/><xs:field xpath='.'/></xs:key>
             <xs:keyref name='to' refer='k'>{paths}</xs:keyref></xs:element>"
        ))
    };
    let scratch = Scratch::with(&[("a.xsd", &version("a")), ("b.xsd", &version("b"))]);
    scratch.run("compare a.xsd b.xsd").exits(0);
    scratch.run("compare b.xsd a.xsd").exits(1).says("can now fail to find its key");
}

#[test]
fn what_has_neither_a_proof_nor_a_witness_is_undecided() {
    // No document has `a`, since its reference can find no key; but that is not worked out.
    let version = |simple: &str| {
        schema(&format!(
            "<xs:element name='r'><xs:complexType><xs:sequence>
               <xs:element name='a' type='xs:{simple}' minOccurs='0'/>
             </xs:sequence></xs:complexType>
             <xs:key name='k'><xs:selector xpath='b'/><xs:field xpath='.'/></xs:key>
             <xs:keyref name='to' refer='k'><xs:selector xpath='a'/><xs:field xpath='.'/></xs:keyref>
             </xs:element>"
        ))
    };
    let scratch = Scratch::with(&[("old.xsd", &version("int")), ("new.xsd", &version("byte"))]);
    scratch.run("compare old.xsd new.xsd").exits(3).says("no valid document");
}

#[test]
fn a_break_that_derived_types_repeat_is_one_break() {
    let version = |simple: &str| {
        let derived = ["B", "C", "D"].map(|name| {
            format!(
                "<xs:complexType name='{name}'><xs:complexContent><xs:extension base='A'/>
                 </xs:complexContent></xs:complexType>"
            )
        });
        schema(&format!(
            "<xs:element name='r' type='A'/><xs:complexType name='A' abstract='true'>
             <xs:attribute name='n' type='xs:{simple}'/></xs:complexType>{}",
            derived.concat()
        ))
    };
    let scratch = Scratch::with(&[("old.xsd", &version("int")), ("new.xsd", &version("byte"))]);
    scratch.run("compare old.xsd new.xsd").exits(1).says("xsi:type is B, C or D").says("1 break.");
}
