//! `evolve` makes the edit that a maintainer would. The inputs of the named cases are in
//! `tests/cases/edits`.

use crate::support::{Run, Scratch};
use crate::xsd_support::{Judges, schema};

fn case(name: &str) -> Scratch {
    Scratch::of_case("edits", name)
}

/// The lines of a patch that begin with `sign`, without it and their indentation.
pub fn patched(run: &Run, sign: char) -> Vec<&str> {
    let lines =
        run.stdout.lines().filter(|line| !line.starts_with("+++") && !line.starts_with("---"));
    lines.filter_map(|line| line.strip_prefix(sign)).map(str::trim).collect()
}

#[test]
fn a_new_list_item_joins_the_item_type() {
    let scratch = case("evolve-list-item");
    let run = scratch.run("evolve stop.xsd stop.xml --diff").exits(0);
    assert_eq!(patched(&run, '+'), ["<xs:enumeration value=\"ramp\"/>"]);
    assert_eq!(patched(&run, '-'), [""; 0]);
    scratch.run("evolve stop.xsd stop.xml -o out.xsd").exits(0);
    scratch.run("check out.xsd later.xml").exits(0);
}

#[test]
fn measurements_get_their_shape_and_not_a_list() {
    let scratch = case("evolve-measured-values");
    scratch.run("evolve run.xsd run.xml -o out.xsd").exits(0).says("widened");
    scratch.run("check out.xsd later.xml").exits(0);
    scratch.holds(Judges::Own, "out.xsd", "<run><time>2,500.25</time></run>", true);
    scratch.holds(Judges::Own, "out.xsd", "<run><time>soon</time></run>", false);
}

#[test]
fn fields_in_varying_order_become_an_all_group() {
    let scratch = case("evolve-order-to-all");
    let written = scratch.run("evolve book.xsd documents").exits(0).stdout;
    assert_eq!(written, scratch.read("book.xsd").replace("xs:sequence", "xs:all"));
    scratch.write("out.xsd", written);
    scratch.run("check out.xsd unwanted.xml").exits(1);

    scratch.run("infer documents -o inferred.xsd").exits(0);
    assert!(scratch.read("inferred.xsd").contains("<xs:all>"));
    scratch.run("check inferred.xsd unwanted.xml").exits(1);
}

#[test]
fn a_repeated_choice_that_loses_counts_is_reported_as_widened() {
    let scratch = case("evolve-order-to-all");
    let fields =
        ["title", "series", "year", "code"].map(|name| format!("<!ELEMENT {name} (#PCDATA)>\n"));
    scratch.write(
        "book.dtd",
        format!("<!ELEMENT book (title, series?, year?, code?)>\n{}", fields.concat()),
    );
    scratch.run("evolve book.dtd documents").exits(0).says("widened, since a repeated choice");
}

#[test]
fn xsi_type_gives_the_type() {
    let scratch = case("infer-xsi-type-builtin");
    scratch.run("infer call.xml -o out.xsd").exits(0);
    let written = scratch.read("out.xsd");
    assert!(written.contains("name=\"word\" type=\"xs:string\""), "{written}");
    assert!(written.contains("name=\"max\" type=\"xs:int\""), "{written}");
    scratch.run("check out.xsd unwanted.xml").exits(1);
}

#[test]
fn a_type_is_not_borrowed_for_a_name_alone() {
    let scratch = case("search-borrows-type-by-name");
    let run = scratch.run("evolve s.xsd doc.xml --diff").exits(0);
    let added = patched(&run, '+').concat();
    assert!(added.contains("name=\"Cd\" type=\"xs:string\""), "{added}");
    assert!(!added.contains("ReportingSourceCode"), "{added}");
}

#[test]
fn a_child_before_the_inherited_ones_goes_into_the_base() {
    let run = case("search-detaches-type-from-base").run("evolve s.xsd doc.xml --diff").exits(0);
    let coords = "<xs:element name=\"coords\" type=\"xs:string\"/>";
    let alt = "<xs:element name=\"alt\" type=\"xs:string\" minOccurs=\"0\"/>";
    assert_eq!(patched(&run, '+'), [format!("<xs:sequence>{alt}{coords}</xs:sequence>")]);
    assert_eq!(patched(&run, '-').len(), 1);
}

#[test]
fn a_wildcard_that_the_documents_satisfy_stays() {
    let scratch = case("search-empties-wildcard");
    scratch.run("evolve s.xsd doc.xml -o out.xsd").exits(0);
    scratch.holds(Judges::Own, "out.xsd", "<mets><wrap><xmlData/></wrap></mets>", false);
    scratch.holds(
        Judges::Own,
        "out.xsd",
        "<mets><md><wrap><xmlData><x/></xmlData></wrap></md></mets>",
        true,
    );
}

#[test]
fn an_unrelated_namesake_is_left_alone() {
    let scratch = case("search-reuses-unrelated-declaration");
    scratch.run("evolve s.xsd doc.xml -o out.xsd").exits(0);
    scratch.holds(Judges::Own, "out.xsd", "<config><php outputFile='x'/></config>", false);
    scratch.holds(
        Judges::Own,
        "out.xsd",
        "<config><report><php><ini/></php></report></config>",
        false,
    );
}

#[test]
fn a_declaration_that_plainly_fits_is_reused_and_the_report_says_so() {
    let scratch = case("search-reuses-unrelated-declaration");
    scratch.write("d.xml", "<config><report><php><ini>a</ini></php></report></config>");
    let run = scratch.run("evolve s.xsd d.xml --diff").exits(0);
    let run = run.says("<php> reuses the declaration that it has in <config>, of type Php");
    assert!(patched(&run, '+').concat().contains("name=\"php\" type=\"Php\""), "{}", run.stdout);
}

#[test]
fn a_missing_child_becomes_optional_by_itself() {
    let scratch = case("search-wraps-tail-instead-of-optional");
    let run = scratch.run("evolve s.xsd doc.xml doc2.xml doc3.xml --diff").exits(0);
    assert_eq!(
        patched(&run, '+'),
        ["<xs:element name=\"version\" type=\"xs:string\" minOccurs=\"0\"/>"]
    );
    scratch.run("evolve s.xsd doc.xml doc2.xml doc3.xml -o out.xsd").exits(0);
    scratch.run("check out.xsd next.xml").exits(0);
}

#[test]
fn near_copies_of_one_document_tie_no_children_together() {
    let scratch = Scratch::with(&[("s.dtd", "<!ELEMENT r (a)>\n<!ELEMENT a (#PCDATA)>\n")]);
    for copy in 0..30 {
        scratch.write(&format!("d/{copy}.xml"), format!("<r><a>{copy}</a><b/><c/></r>"));
    }
    scratch.run("evolve s.dtd d").exits(0).says("<!ELEMENT r (a, b?, c?)>");
}

#[test]
fn a_new_attribute_takes_the_declaration_of_its_namesakes() {
    let scratch = Scratch::with(&[("d.xml", "<r><a/><b side='left' open='true'/></r>")]);
    let rules = "<!ELEMENT r (a, b)>\n<!ELEMENT a EMPTY>\n<!ELEMENT b EMPTY>\n";
    scratch.write("s.dtd", format!("{rules}<!ATTLIST a side (left | right) #IMPLIED>\n"));
    scratch.run("evolve s.dtd d.xml -o out.dtd").exits(0);
    let components = "<xs:element name='r'><xs:complexType><xs:sequence>
          <xs:element name='a'><xs:complexType><xs:attribute name='side' type='Side'/></xs:complexType></xs:element>
          <xs:element name='b'><xs:complexType/></xs:element>
        </xs:sequence></xs:complexType></xs:element>
        <xs:simpleType name='Side'><xs:restriction base='xs:token'>
          <xs:enumeration value='left'/><xs:enumeration value='right'/>
        </xs:restriction></xs:simpleType>";
    scratch.write("s.xsd", schema(components));
    scratch.run("evolve s.xsd d.xml -o out.xsd").exits(0);
    for written in ["out.dtd", "out.xsd"] {
        scratch.holds(Judges::Own, written, "<r><a/><b side='right' open='false'/></r>", true);
        scratch.holds(Judges::Own, written, "<r><a/><b side='top'/></r>", false);
        scratch.holds(Judges::Own, written, "<r><a/><b open='ajar'/></r>", false);
    }
}

#[test]
fn free_text_widens_an_enumeration_and_a_code_joins_it() {
    let codes = "<xs:element name='state'><xs:simpleType><xs:restriction base='xs:token'>
          <xs:enumeration value='open'/><xs:enumeration value='shut'/>
        </xs:restriction></xs:simpleType></xs:element>";
    let scratch = Scratch::with(&[
        ("s.xsd", &schema(codes)),
        ("code.xml", "<state>locked</state>"),
        ("prose.xml", "<state>closed until further notice</state>"),
    ]);
    scratch.run("evolve s.xsd code.xml -o out.xsd").exits(0);
    scratch.holds(Judges::Own, "out.xsd", "<state>ajar</state>", false);
    scratch.run("evolve s.xsd prose.xml -o out.xsd").exits(0).says("widened");
    scratch.holds(Judges::Own, "out.xsd", "<state>open on most days</state>", true);
}

#[test]
#[ignore = "needs xmllint and Xerces"]
fn a_new_file_names_no_simple_type_that_xerces_would_not_find() {
    let components = "<xs:element name='r'><xs:complexType>
          <xs:sequence><xs:any namespace='urn:o' maxOccurs='2'/></xs:sequence><xs:attribute name='p' type='P'/>
        </xs:complexType></xs:element>
        <xs:simpleType name='P'><xs:restriction base='xs:int'/></xs:simpleType>";
    let document = "<r xmlns:o='urn:o' xmlns:i='http://www.w3.org/2001/XMLSchema-instance'>\
                    <o:x p='1'/><o:y i:type='P'>1</o:y></r>";
    let scratch = Scratch::with(&[("s.xsd", &schema(components)), ("d.xml", document)]);
    scratch.run("evolve s.xsd d.xml -o out.xsd").exits(0);
    scratch.holds(Judges::Outside, "out.xsd", document, true);
}
