//! Evolving XSDs by splicing: files, the report, and real schemas.

use crate::support::{Scratch, corpus, files_under, sample};
use crate::xsd_support::{Judges, schema};

fn orders() -> Scratch {
    let scratch = Scratch::with(&[]);
    scratch.copy(&sample("seeds"), ".");
    scratch
}

fn changed_lines(patch: &str) -> usize {
    let is_change = |line: &&str| {
        line.starts_with(['+', '-']) && !line.starts_with("+++") && !line.starts_with("---")
    };
    patch.lines().filter(is_change).count()
}

#[test]
fn a_search_changes_a_type_and_the_least_strategy_splits_it() {
    let scratch = orders();
    let document = scratch.read("documents/hawthorn.xml");
    let both_gates = document.replacen("</town>", "</town><gate>1</gate>", 1);
    let report =
        scratch.run("evolve orders.xsd documents -o search.xsd --format json").exits(0).json();
    assert!(report["changes"].as_array().unwrap().iter().all(|it| it["cause"]["line"].is_u64()));
    assert!(scratch.read("search.xsd").contains("/> <!-- what fits in an envelope -->"));
    scratch.holds(Judges::Own, "search.xsd", &both_gates, true);
    scratch.run("evolve orders.xsd documents --strategy least -o least.xsd").exits(0);
    scratch.holds(Judges::Own, "least.xsd", &document, true);
    scratch.holds(Judges::Own, "least.xsd", &both_gates, false);

    scratch.write("bad.xml", both_gates);
    scratch.run("evolve orders.xsd documents --reject bad.xml -o kept-out.xsd").exits(0);
    assert_eq!(scratch.read("kept-out.xsd"), scratch.read("least.xsd"));
}

#[test]
fn a_schema_that_needs_no_change_keeps_every_byte_and_a_change_keeps_its_style() {
    let text = "\u{feff}<?xml version='1.0'?>\r\n<!-- é -->\r\n<schema xmlns='http://www.w3.org/2001/XMLSchema'>\r\n\
        \t<element name = 'r'>\r\n\t\t<complexType>\r\n\t\t\t<sequence>\r\n\
        \t\t\t\t<element name='a' type='int' />\r\n\t\t\t</sequence>\r\n\t\t</complexType>\r\n\t</element>\r\n</schema>";
    let scratch = Scratch::with(&[
        ("s.xsd", text),
        ("old.xml", "<r><a>1</a></r>"),
        ("new.xml", "<r><a>1</a><b>x</b></r>"),
    ]);
    assert_eq!(scratch.run("evolve s.xsd old.xml").exits(0).stdout, text);
    let new = scratch.run("evolve s.xsd new.xml old.xml").exits(0).stdout;
    let added: Vec<&str> = new.split("\r\n").filter(|line| !text.contains(line)).collect();
    assert_eq!(added, ["\t\t\t\t<element name=\"b\" type=\"string\" minOccurs=\"0\" />"]);
}

fn with_an_include() -> Scratch {
    let main = schema(
        "  <xs:include schemaLocation=\"parts/types.xsd\"/>\n  <xs:include schemaLocation=\"parts/more.xsd\"/>\n  <xs:element name=\"r\" type=\"T\"/>",
    );
    let types = schema(
        "  <xs:complexType name=\"T\">\n    <xs:attribute name=\"a\" type=\"U\"/>\n  </xs:complexType>",
    );
    let more =
        schema("  <xs:simpleType name=\"U\"><xs:restriction base=\"xs:int\"/></xs:simpleType>");
    Scratch::with(&[
        ("s/main.xsd", &main),
        ("s/parts/types.xsd", &types),
        ("s/parts/more.xsd", &more),
        ("d.xml", "<r b='x'/>"),
        ("out/.keep", ""),
    ])
}

#[test]
fn a_change_in_an_included_file_goes_to_that_file_or_beside_the_output() {
    let scratch = with_an_include();
    scratch.run("evolve s/main.xsd d.xml").exits(2).says("more than one file");
    let patch = scratch.run("evolve s/main.xsd d.xml --diff").exits(0).stdout;
    assert!(patch.starts_with("--- s/parts/types.xsd") && changed_lines(&patch) == 1, "{patch}");
    scratch.run("evolve s/main.xsd d.xml -o out/new.xsd").exits(0);
    assert!(scratch.read("out/new.xsd").contains("\"../s/parts/more.xsd\""));
    scratch.run("check out/new.xsd d.xml").exits(0);
    scratch.run("check s/main.xsd d.xml").exits(1);
    scratch.run("evolve s/main.xsd d.xml --in-place").exits(0);
    scratch.run("check s/main.xsd d.xml").exits(0);
}

#[test]
fn a_value_among_more_than_a_summary_keeps_still_counts() {
    let list = schema(
        r#"<xs:element name="r"><xs:complexType><xs:sequence><xs:element name="n" type="xs:short" maxOccurs="unbounded"/></xs:sequence></xs:complexType></xs:element>"#,
    );
    let numbers: String = (1000..2000).map(|number| format!("<n>{number}</n>")).collect();
    let scratch =
        Scratch::with(&[("s.xsd", &list), ("d.xml", &format!("<r>{numbers}<n>99999</n></r>"))]);
    scratch.run("evolve s.xsd d.xml").exits(0).says("xs:short → xs:int");
}

/// Evolves a schema of the corpus by both strategies, and returns the sizes of the two diffs.
fn evolves(folder: &str, main: &str, faulty: &[&str]) -> [usize; 2] {
    let scratch = Scratch::with(&[]);
    let old = corpus(&format!("{folder}/schema/{main}"));
    let mut documents = files_under(&corpus(&format!("{folder}/docs")));
    documents.retain(|document| !faulty.iter().any(|name| document.contains(name)));
    ["search", "least"].map(|strategy| {
        let evolve = |rest: &[&str]| {
            let opening = ["evolve", &old, "--strategy", strategy];
            scratch
                .hedgerow(
                    opening.iter().chain(rest).map(|it| it.to_string()).chain(documents.clone()),
                )
                .exits(0)
        };
        evolve(&["-o", "new.xsd"]);
        scratch.outsiders_accept("new.xsd", &documents);
        scratch.hedgerow(["compare", &old, "new.xsd"]).exits(0);
        changed_lines(&evolve(&["--diff"]).stdout)
    })
}

#[test]
#[ignore = "needs the corpus, xmllint and SAXCount"]
fn liquibase_3_1_evolves_with_a_small_diff() {
    let sizes = evolves("liquibase", "dbchangelog-3.1.xsd", &[]);
    assert!(sizes[0] < 80 && sizes[1] < 400, "{sizes:?}");
}

#[test]
#[ignore = "needs the corpus, xmllint and SAXCount"]
fn musicxml_3_0_evolves_with_a_small_diff() {
    // One is not well-formed, and the other refers to IDs that it lacks.
    let sizes = evolves("musicxml", "3.0/musicxml.xsd", &["32ad", "41h"]);
    assert!(sizes[0] < 60 && sizes[1] < 400, "{sizes:?}");
}

#[test]
fn a_root_of_another_namespace_and_an_element_of_an_unused_type_are_declared_anew() {
    let unused = r#"<xs:complexType name="T"><xs:sequence><xs:element name="a"><xs:complexType/></xs:element></xs:sequence></xs:complexType>"#;
    let xsd = schema(&format!(r#"<xs:element name="r"><xs:complexType/></xs:element>{unused}"#));
    let scratch = Scratch::with(&[
        ("s.xsd", &xsd),
        ("d/1.xml", "<r><a/></r>"),
        ("d/2.xml", "<t xmlns='urn:t'/>"),
    ]);
    scratch.run("evolve s.xsd d -o new.xsd").exits(0);
    scratch.run("check new.xsd d").exits(0);
}

#[test]
fn a_split_in_a_recursive_schema_copies_only_the_path_that_changes() {
    let element = |name: &str| {
        format!(
            "<xs:element name='{name}'><xs:complexType><xs:choice minOccurs='0' maxOccurs='unbounded'>\
             <xs:element ref='r'/><xs:element ref='a'/><xs:element ref='b'/>\
             </xs:choice></xs:complexType></xs:element>"
        )
    };
    let scratch = Scratch::with(&[
        ("s.xsd", &schema(&["r", "a", "b"].map(element).join("\n"))),
        ("new.xml", "<r k='1'><a><b k='1'/></a></r>"),
    ]);
    let new = scratch.run("evolve s.xsd new.xml --strategy least").exits(0).stdout;
    assert_eq!(new.matches("<xs:complexType").count(), 5, "{new}");
    scratch.write("new.xsd", new);
    scratch.holds(Judges::Own, "new.xsd", "<r><a><b k='2'><r k='2'/></b></a></r>", true);
    scratch.holds(Judges::Own, "new.xsd", "<r><b k='1'/></r>", false);
}

#[test]
fn a_leaf_that_comes_to_hold_itself_gets_one_named_type() {
    let old = schema(
        "<xs:element name='r'><xs:complexType><xs:sequence><xs:element name='b' type='xs:string'/>\
         <xs:element name='e' type='xs:token'/></xs:sequence></xs:complexType></xs:element>",
    );
    let new = "<b><b k='x'>x</b><b><b>x</b><e k='x'>1</e></b><n><e><b/><e/></e></n></b>";
    let scratch = Scratch::with(&[("s.xsd", &old), ("new.xml", new)]);
    let report = scratch.run("evolve s.xsd new.xml -o new.xsd").exits(0).stderr;
    assert!(!report.contains("warning"), "{report}");
    scratch.holds(Judges::Own, "new.xsd", new, true);
    scratch.holds(Judges::Own, "new.xsd", "<r><b/></r>", false);
}

#[test]
fn a_child_that_a_base_and_its_extension_gain_has_one_type() {
    let old = schema(
        "<xs:element name='a' type='Wide'/><xs:complexType name='Base'><xs:sequence>\
         <xs:element name='b' type='Base' minOccurs='0'/></xs:sequence></xs:complexType>\
         <xs:complexType name='Wide'><xs:complexContent><xs:extension base='Base'/>\
         </xs:complexContent></xs:complexType>",
    );
    let new = "<a><c/><b><c m='1'/></b></a>";
    let scratch = Scratch::with(&[("s.xsd", &old), ("new.xml", new)]);
    let run = scratch.run("evolve s.xsd new.xml --strategy least -o new.xsd").exits(0);
    run.says("widened, since the declaration is shared; this lets in the same in /a/b/c");
    assert!(scratch.read("new.xsd").contains("<xs:extension base='Base'"));
    scratch.holds(Judges::Own, "new.xsd", new, true);
    scratch.holds(Judges::Own, "new.xsd", "<a><c n='1'/></a>", false);
}

#[test]
fn a_child_that_only_an_extension_has_stays_out_of_its_base() {
    let old = schema(
        "<xs:element name='p' type='P'/><xs:element name='q' type='Q'/>\
         <xs:complexType name='P'><xs:sequence><xs:element name='a' type='xs:int'/>\
         <xs:element name='b' type='xs:int' minOccurs='0'/></xs:sequence></xs:complexType>\
         <xs:complexType name='Q'><xs:complexContent><xs:extension base='P'><xs:sequence>\
         <xs:element name='z' type='xs:int'/></xs:sequence></xs:extension></xs:complexContent>\
         </xs:complexType>",
    );
    let scratch = Scratch::with(&[
        ("s.xsd", &old),
        ("q.xml", "<q><a>1</a><n/><z>1</z></q>"),
        ("p.xml", "<p><a>1</a><a>1</a></p>"),
    ]);
    scratch.run("evolve s.xsd q.xml --strategy least -o new.xsd").exits(0);
    scratch.holds(Judges::Own, "new.xsd", "<p><a>1</a><n/></p>", false);
    // The report gives the extension's model with what its base gains too.
    scratch.run("evolve s.xsd q.xml p.xml -o new.xsd").exits(0).says("→ (a+, b?, n?, z)");
}

#[test]
fn a_fixed_value_merges_into_an_enumeration_and_each_change_is_told_once() {
    let with = |attribute: &str| {
        schema(&format!(
            "<xs:element name='r' type='R'/><xs:complexType name='R'>\
            <xs:attribute name='v' use='required' {attribute}</xs:complexType>"
        ))
    };
    let listed = "><xs:simpleType><xs:restriction base='xs:decimal'><xs:enumeration value='1.0'/>\
        <xs:enumeration value='1.1'/></xs:restriction></xs:simpleType></xs:attribute>";
    let scratch = Scratch::with(&[
        ("1.xsd", &with("type='xs:decimal' fixed='1.0'/>")),
        ("2.xsd", &with(listed)),
    ]);
    scratch.run("merge 1.xsd 2.xsd -o both.xsd").exits(0).says("1 change.");
    scratch.holds(Judges::Own, "both.xsd", "<r v='1.1'/>", true);
    scratch.holds(Judges::Own, "both.xsd", "<r v='99'/>", false);
}

#[test]
fn the_frequent_strategy_keeps_an_all_group() {
    let old = schema(
        "<xs:element name='r'><xs:complexType><xs:all><xs:element name='a' type='xs:string'/>\
         <xs:element name='b' type='xs:string'/></xs:all></xs:complexType></xs:element>",
    );
    let scratch = Scratch::with(&[("s.xsd", &old), ("new.xml", "<r><b/><c/><a/></r>")]);
    scratch
        .run("evolve s.xsd new.xml --strategy frequent -o new.xsd")
        .exits(0)
        .says("→ (a & b & c?)");
    scratch.holds(Judges::Own, "new.xsd", "<r><a/><a/><b/></r>", false);
}
