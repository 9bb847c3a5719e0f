//! Converting and merging to XSD, and from it.

use crate::support::{Scratch, corpus, files_under};
use crate::xsd_support::{Judges, schema};

const BOOK: &str = r#"<!ENTITY press "Hedge Press">
<!ELEMENT book (title, (para | mml:math)+)>
<!ATTLIST book xml:lang NMTOKEN #IMPLIED id ID #REQUIRED kind (novel | manual) "novel"
  xmlns:xlink CDATA #FIXED "http://www.w3.org/1999/xlink" xlink:type (simple) #IMPLIED>
<!ELEMENT title (#PCDATA)>
<!ATTLIST title xlink:href CDATA #IMPLIED xlink:type (title) #REQUIRED>
<!ELEMENT para (#PCDATA | title)*>
<!ELEMENT mml:math EMPTY>
<!ATTLIST mml:math xmlns:mml CDATA #FIXED "http://www.w3.org/1998/Math/MathML">
"#;
const A_BOOK: &str = r#"<book id="b" xml:lang="en" xmlns:xlink="http://www.w3.org/1999/xlink"><title xlink:type="title" xlink:href="x">T</title>
<para>text</para><mml:math xmlns:mml="http://www.w3.org/1998/Math/MathML"/></book>"#;

fn a_dtd_with_prefixes(judges: Judges) {
    let scratch = Scratch::with(&[("book.dtd", BOOK), ("book.xml", A_BOOK)]);
    scratch
        .run("convert book.dtd --to xsd")
        .exits(2)
        .says("a file for each namespace")
        .says("-o FILE");
    scratch.run("convert book.dtd -o book.xsd").exits(0).says("dropped the entities &press;");
    assert!(scratch.path("book-xlink.xsd").exists());
    scratch.holds(judges, "book.xsd", A_BOOK, true);
    scratch.holds(judges, "book.xsd", &A_BOOK.replace("\"title\"", "\"simple\""), false);
    scratch.holds(judges, "book.xsd", &A_BOOK.replace("id=", "kind=\"poem\" id="), false);
    scratch.run("convert book.xsd -o back.dtd").exits(0);
    scratch.write("book.xml", A_BOOK);
    scratch.run("check back.dtd book.xml").exits(0);
}

#[test]
fn prefixes_become_namespaces_in_files_of_their_own_and_back() {
    a_dtd_with_prefixes(Judges::Own);
}

#[test]
#[ignore = "needs xmllint and SAXCount"]
fn other_validators_load_an_xsd_of_several_files() {
    a_dtd_with_prefixes(Judges::Outside);
}

#[test]
fn what_a_dtd_cannot_say_is_reported() {
    let xsd = r###"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:r" elementFormDefault="qualified">
<xs:element name="r"><xs:complexType><xs:sequence>
  <xs:element name="few" type="xs:int" minOccurs="2" maxOccurs="3"/>
  <xs:element name="many" minOccurs="0"><xs:complexType><xs:sequence>
    <xs:element name="few" type="xs:int" maxOccurs="2147483647"/></xs:sequence></xs:complexType></xs:element>
  <xs:element name="set" minOccurs="0"><xs:complexType><xs:all><xs:element name="a" type="xs:string"/><xs:element name="b" type="xs:string"/>
    <xs:element name="c" type="xs:string"/><xs:element name="d" type="xs:string"/></xs:all></xs:complexType></xs:element>
  <xs:any namespace="##other" processContents="lax" minOccurs="0"/>
</xs:sequence><xs:attribute name="on" type="xs:date"/></xs:complexType></xs:element></xs:schema>"###;
    let few =
        |count| format!("<r xmlns='urn:r' on='2020-01-01'>{}</r>", "<few>1</few>".repeat(count));
    let scratch = Scratch::with(&[("r.xsd", xsd), ("three.xml", &few(3)), ("four.xml", &few(4))]);
    let run = scratch.run("convert r.xsd -o r.dtd").exits(0).says("dropped the namespaces");
    let run = run
        .says("widened <many>, since its counts")
        .says("widened <set>, since only an XSD has `all`");
    run.says("widened <few> to #PCDATA")
        .says("widened `on` to CDATA")
        .says("dropped the wildcards in <r>");
    scratch.run("convert r.xsd -o r.rtg").exits(0);
    for converted in ["r.dtd", "r.rtg"] {
        scratch.run(&format!("check {converted} three.xml")).exits(0);
        scratch.run(&format!("check {converted} four.xml")).exits(1);
    }
}

#[test]
fn merging_xsds_keeps_the_text_of_the_first() {
    let version = |children: &str, kind: &str| {
        schema(&format!(
            r#"<xs:element name="r"><xs:complexType><xs:sequence>{children}</xs:sequence><xs:attribute name="k" type="xs:{kind}"/></xs:complexType></xs:element>"#
        ))
    };
    let one = version(r#"<!-- kept --><xs:element name="a" type="xs:int"/>"#, "date");
    let two = version(
        r#"<xs:element name="a" type="xs:long"/><xs:element name="b"><xs:simpleType><xs:restriction base="xs:int"><xs:maxExclusive value="5"/></xs:restriction></xs:simpleType></xs:element>"#,
        "boolean",
    );
    let scratch = Scratch::with(&[("one.xsd", &one), ("two.xsd", &two)]);
    scratch.run("merge one.xsd two.xsd -o both.xsd").exits(0);
    assert!(scratch.read("both.xsd").contains("<!-- kept -->"));
    scratch.holds(Judges::Own, "both.xsd", "<r k='2020-01-01'><a>1</a></r>", true);
    scratch.holds(Judges::Own, "both.xsd", "<r k='true'><a>99999999999</a><b>4</b></r>", true);
    scratch.holds(Judges::Own, "both.xsd", "<r><a>1</a><b>5</b></r>", false);
    scratch.holds(Judges::Own, "both.xsd", "<r k='x'><a>1</a></r>", false);
}

#[test]
#[ignore = "needs the corpus, xmllint and SAXCount"]
fn the_xsd_of_pubmed_2018_takes_the_documents_that_its_dtd_takes() {
    let (scratch, dtd) = (Scratch::with(&[]), corpus("pubmed/schema/pubmed_180101.dtd"));
    scratch.hedgerow(["convert", &dtd, "-o", "pubmed.xsd"]).exits(0);
    let documents = files_under(&corpus("pubmed/docs")).into_iter();
    let (valid, invalid): (Vec<_>, Vec<_>) =
        documents.partition(|it| scratch.xmllint_objection(&dtd, it).is_none());
    assert_eq!(valid.len(), 24);
    scratch.outsiders_accept("pubmed.xsd", &valid);
    for document in invalid {
        scratch
            .execute("xmllint", ["--nonet", "--noout", "--schema", "pubmed.xsd", &document])
            .exits(3);
    }
}

#[test]
fn an_inferred_xsd_tells_paths_apart_and_leaves_odd_numbers_strings() {
    let document =
        "<r><code>007</code><n>7</n><a><name>x</name></a><b><name><first>y</first></name></b></r>";
    let scratch = Scratch::with(&[("d.xml", document), ("unbound.xml", "<r><p:a/></r>")]);
    for strategy in ["auto", "least"] {
        scratch.run(&format!("infer d.xml --strategy {strategy} -o r.xsd")).exits(0);
        scratch.holds(Judges::Own, "r.xsd", &document.replace("007", "abc"), true);
        scratch.holds(Judges::Own, "r.xsd", &document.replace(">7<", ">seven<"), false);
        scratch.holds(Judges::Own, "r.xsd", &document.replace(">x<", "><first>y</first><"), false);
    }
    scratch.run("infer d.xml unbound.xml --to xsd").exits(1).says("is not bound");
}

#[test]
#[ignore = "needs the corpus, xmllint and SAXCount"]
fn an_xsd_inferred_from_maven_documents_takes_them() {
    let (scratch, folder) = (Scratch::with(&[]), corpus("maven-pom/docs/4.0.0"));
    for strategy in ["auto", "least"] {
        scratch.hedgerow(["infer", &folder, "--strategy", strategy, "-o", "pom.xsd"]).exits(0);
        scratch.outsiders_accept("pom.xsd", &files_under(&folder));
    }
}

#[test]
fn element_content_that_can_have_no_child_still_allows_white_space() {
    let scratch = Scratch::with(&[("c.dtd", "<!ELEMENT c (undeclared?)>")]);
    scratch.run("convert c.dtd -o c.xsd").exits(0);
    scratch.holds(Judges::Own, "c.xsd", "<c> </c>", true);
    scratch.holds(Judges::Own, "c.xsd", "<c>text</c>", false);
}
