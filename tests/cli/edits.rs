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

/// A scratch folder with `old` and the `documents`, which are in `d`.
fn inputs(old: (&str, &str), documents: &[&str]) -> Scratch {
    let scratch = Scratch::with(&[old]);
    for (index, document) in documents.iter().enumerate() {
        scratch.write(&format!("d/{index}.xml"), document);
    }
    scratch
}

/// `evolve` on a DTD whose `<r>` has `model`, with a document for each sequence of one-letter names.
fn evolve_model(model: &str, sequences: &[&str]) -> Run {
    let leaves = ('a'..='z').filter(|&name| model.contains(name));
    let leaves: String = leaves.map(|name| format!("<!ELEMENT {name} EMPTY>\n")).collect();
    let children = |names: &str| names.chars().map(|name| format!("<{name}/>")).collect::<String>();
    let documents: Vec<String> =
        sequences.iter().map(|names| format!("<r>{}</r>", children(names))).collect();
    let documents: Vec<&str> = documents.iter().map(String::as_str).collect();
    let dtd = format!("<!ELEMENT r {model}>\n{leaves}");
    inputs(("s.dtd", &dtd), &documents).run("evolve s.dtd d").exits(0)
}

#[test]
fn a_missing_child_and_a_new_one_are_each_optional() {
    let common = [["abxc"; 5], ["axc"; 5]].concat();
    for sequences in [&["abxc", "axc"][..], &["abxc", "axc", "ac"], &["axc"], &common] {
        evolve_model("(a, b, c)", sequences).says("<!ELEMENT r (a, b?, x?, c)>");
    }
    evolve_model("(a, b, c)", &["axbc", "axc"]).says("<!ELEMENT r (a, x?, b?, c)>");
    evolve_model("(a, b)", &["ax"]).says("<!ELEMENT r (a, b?, x?)>");
}

#[test]
fn children_that_are_common_and_never_meet_are_alternatives() {
    let sequences = [["abc"; 4], ["axc"; 4]].concat();
    evolve_model("(a, b, c)", &sequences).says("<!ELEMENT r (a, (b | x), c)>");
}

#[test]
fn a_tuple_keeps_its_length() {
    evolve_model("(a, a, a, a)", &["xaax"]).says("<!ELEMENT r ((a | x), a, a, (a | x))>");
}

#[test]
fn a_choice_that_repeats_though_no_member_does_is_reported_as_widened() {
    let run = evolve_model("(a, (b | c))", &["abc"]);
    run.says("<!ELEMENT r (a, (b | c)+)>").says("widened, since a repeated choice");
}

/// What `evolve` makes of the `facets` on `base`, for one value.
fn relaxed_facets(base: &str, facets: &str, value: &str) -> String {
    let (start, end) = (format!("<xs:restriction base='xs:{base}'>"), "</xs:restriction>");
    let old = schema(&format!(
        "<xs:element name='r'><xs:simpleType>{start}{facets}<xs:whiteSpace value='collapse'/>{end}</xs:simpleType></xs:element>"
    ));
    let scratch = inputs(("s.xsd", &old), &[&format!("<r>{value}</r>")]);
    let new = scratch.run("evolve s.xsd d").exits(0).stdout.replace('"', "'");
    new.split(&start)
        .nth(1)
        .and_then(|rest| rest.split("<xs:whiteSpace").next())
        .unwrap()
        .to_owned()
}

#[test]
fn a_broken_bound_goes_or_moves_to_a_natural_value() {
    let cases = [
        ("decimal", "<xs:minInclusive value='0'/>", "-3.00", ""),
        ("decimal", "<xs:minInclusive value='1'/>", "0.37", "<xs:minInclusive value='0'/>"),
        ("decimal", "<xs:minExclusive value='0'/>", "0.00", "<xs:minInclusive value='0'/>"),
        ("int", "<xs:maxInclusive value='100'/>", "137", ""),
        ("int", "<xs:maxInclusive value='3'/>", "4", "<xs:maxInclusive value='4'/>"),
        ("date", "<xs:minInclusive value='2000-01-01'/>", "1987-06-05", ""),
        ("token", "<xs:maxLength value='2'/>", "DEU", "<xs:maxLength value='3'/>"),
    ];
    for (base, facets, value, expected) in cases {
        assert_eq!(relaxed_facets(base, facets, value), expected, "{value}");
    }
}

const INVOICE: &str = "<xs:element name='r'><xs:complexType><xs:sequence>
<xs:element name='note' type='Short' minOccurs='0'/>
<xs:element name='seller' type='Party'/>
<xs:element name='price' type='Amount'/>
<xs:element name='total' type='Amount'/>
</xs:sequence></xs:complexType></xs:element>
<xs:complexType name='Party'><xs:sequence>
<xs:element name='name' type='Short'/><xs:element name='vat' type='xs:int' minOccurs='0'/>
</xs:sequence></xs:complexType>
<xs:complexType name='Amount'><xs:simpleContent><xs:extension base='Money'>
<xs:attribute name='currency' type='xs:token'/>
</xs:extension></xs:simpleContent></xs:complexType>
<xs:simpleType name='Money'><xs:restriction base='xs:decimal'>
<xs:fractionDigits value='2'/><xs:minInclusive value='0'/>
</xs:restriction></xs:simpleType>
<xs:simpleType name='Short'><xs:restriction base='xs:string'><xs:maxLength value='15'/></xs:restriction></xs:simpleType>";

#[test]
fn a_long_text_widens_its_own_use() {
    let document = "<r><note>Please pay within thirty days.</note><seller><name/></seller><price>1</price><total>1</total></r>";
    let run =
        inputs(("s.xsd", &schema(INVOICE)), &[document]).run("evolve s.xsd d --diff").exits(0);
    assert_eq!(patched(&run, '+'), ["<xs:element name='note' type='xs:string' minOccurs='0'/>"]);
}

#[test]
fn each_change_to_a_shared_type_is_told_of_its_element_with_its_reach() {
    let document = "<r><seller><name/></seller><price>1.005</price><total>-3.00</total></r>";
    let run = inputs(("s.xsd", &schema(INVOICE)), &[document]).run("evolve s.xsd d -o new.xsd");
    run.exits(0)
        .says("<price>: Money → Money, which has fractionDigits 3 for fractionDigits 2\n")
        .says("<total>: Money → Money, which loses minInclusive 0\n")
        .says("below 0, in every use of Money");
}

const FLEET: &str = "<xs:element name='r'><xs:complexType><xs:sequence>
<xs:element name='v' type='Vehicle' minOccurs='0' maxOccurs='9'/>
</xs:sequence></xs:complexType></xs:element>
<xs:complexType name='Vehicle' abstract='true'>
<xs:sequence>
<xs:element name='make' type='xs:string'/>
</xs:sequence>
</xs:complexType>
<xs:complexType name='Car'><xs:complexContent><xs:extension base='Vehicle'/></xs:complexContent></xs:complexType>
<xs:complexType name='Van'><xs:complexContent><xs:extension base='Vehicle'/></xs:complexContent></xs:complexType>";

fn fleet(children: &str) -> Scratch {
    let document = format!("<r xmlns:i='http://www.w3.org/2001/XMLSchema-instance'>{children}</r>");
    inputs(("s.xsd", &schema(FLEET)), &[&document])
}

#[test]
fn a_new_element_gets_the_common_base_of_the_types_that_it_names() {
    let scratch = fleet("<w i:type='Car'><make/></w><w i:type='Van'><make/></w>");
    let run = scratch.run("evolve s.xsd d --diff").exits(0).says("new element <w>: Vehicle");
    assert!(patched(&run, '+').concat().replace('"', "'").contains("name='w' type='Vehicle'"));
}

#[test]
fn what_every_subtype_gains_goes_into_the_abstract_base() {
    let gaining =
        |name: &str| format!("<v i:type='{name}' vin='a'><make/><colour>red</colour></v>");
    let base_of = |children: &str| {
        let new = fleet(children).run("evolve s.xsd d").exits(0).stdout;
        let (base, rest) = new.split_once("name='Car'").unwrap();
        ["vin", "colour"].map(|name| (base.contains(name), rest.contains(name)))
    };
    assert_eq!(base_of(&(gaining("Car") + &gaining("Van"))), [(true, false); 2]);
    assert_eq!(base_of(&gaining("Car")), [(false, true); 2]);
}

#[test]
fn a_group_changes_if_all_its_users_need_that() {
    let user = |name: &str| {
        format!(
            "<xs:element name='{name}'><xs:complexType><xs:sequence>\n<xs:group ref='meta'/>\n</xs:sequence></xs:complexType></xs:element>"
        )
    };
    let components = format!(
        "{}{}<xs:group name='meta'><xs:sequence>
<xs:element name='title' type='xs:string'/>
<xs:element name='year' type='xs:gYear'/>
</xs:sequence></xs:group>",
        user("book"),
        user("cd")
    );
    let scratch =
        inputs(("s.xsd", &schema(&components)), &["<book><title/></book>", "<cd><title/></cd>"]);
    for strategy in ["search", "least"] {
        let run = scratch.run(&format!("evolve s.xsd d --diff --strategy {strategy}")).exits(0);
        assert_eq!(patched(&run, '-'), ["<xs:element name='year' type='xs:gYear'/>"]);
    }
}

#[test]
fn a_new_element_takes_the_one_named_type_that_it_plainly_has() {
    let added = |new: &str| {
        let document =
            format!("<r><seller><name/></seller><price>1</price><total>1</total>{new}</r>");
        let run =
            inputs(("s.xsd", &schema(INVOICE)), &[&document]).run("evolve s.xsd d --diff").exits(0);
        patched(&run, '+').concat().replace('"', "'")
    };
    assert_eq!(
        added("<payee><name>A</name><vat>1</vat></payee><tax currency='EUR'>2.00</tax>"),
        "<xs:element name='payee' type='Party' minOccurs='0'/><xs:element name='tax' type='Amount' minOccurs='0'/>"
    );
    for unlike in [
        "<payee><name>A</name></payee>",
        "<payee><name>A</name><vat>x</vat></payee>",
        "<tax currency='EUR'>-2</tax>",
    ] {
        assert!(added(unlike).contains("<xs:complexType>"), "{unlike}");
    }
}

#[test]
fn merge_keeps_the_references_and_type_names_of_the_next_version() {
    let old = schema(&format!("{INVOICE}\n<xs:element name='sku' type='xs:string'/>"));
    let total = "<xs:element name='total' type='Amount'/>";
    let more = "\n<xs:element name='payee' type='Party' minOccurs='0'/>\n<xs:element ref='sku' minOccurs='0'/>";
    let next = old.replace(total, &format!("{total}{more}"));
    let wider = next.replace("name='name' type='Short'", "name='name' type='Short' minOccurs='0'");
    for next in [next, wider] {
        let scratch = Scratch::with(&[("s.xsd", &old), ("t.xsd", &next)]);
        let merged = scratch.run("merge s.xsd t.xsd").exits(0).stdout;
        assert_eq!(merged.replace('"', "'"), next.replace('"', "'"));
    }
}

#[test]
fn a_key_whose_field_gains_children_is_dropped() {
    let components = "<xs:element name='r'><xs:complexType><xs:sequence>
<xs:element name='a' type='xs:token'/>
</xs:sequence></xs:complexType>
<xs:key name='k'><xs:selector xpath='a'/><xs:field xpath='.'/></xs:key></xs:element>";
    let scratch = inputs(("s.xsd", &schema(components)), &["<r><a><b/></a></r>"]);
    scratch.run("evolve s.xsd d -o new.xsd").exits(0).says("without the identity constraint k");
    scratch.holds(Judges::Own, "new.xsd", "<r><a>x</a></r>", true);
}

#[test]
fn a_fixed_value_gives_way_under_xsi_type() {
    let components = "<xs:element name='r' type='xs:token' fixed='x'/>
<xs:simpleType name='T'><xs:restriction base='xs:token'/></xs:simpleType>";
    let document = "<r xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:type='T'>y</r>";
    let scratch = inputs(("s.xsd", &schema(components)), &[document]);
    scratch.run("evolve s.xsd d -o new.xsd").exits(0).says("default \"x\"");
    scratch.holds(Judges::Own, "new.xsd", document, true);
}

#[test]
fn a_head_that_becomes_concrete_is_in_a_model_once() {
    let components = "<xs:element name='r'><xs:complexType><xs:all>
<xs:element ref='h' minOccurs='0'/><xs:element name='b' minOccurs='0' type='xs:int'/>
</xs:all></xs:complexType></xs:element>
<xs:element name='h' type='xs:int' abstract='true'/>
<xs:element name='m' type='xs:int' substitutionGroup='h'/>";
    let scratch = inputs(("s.xsd", &schema(components)), &["<h>1</h>", "<r><h>1</h></r>"]);
    scratch.run("evolve s.xsd d -o new.xsd").exits(0);
    scratch.holds(Judges::Own, "new.xsd", "<r><m>1</m></r>", true);
    scratch.holds(Judges::Own, "new.xsd", "<r><h>1</h><h>1</h></r>", false);
}
