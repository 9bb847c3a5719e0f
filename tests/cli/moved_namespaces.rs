//! `evolve` and `merge` follow a schema into its next namespace.

use crate::support::Scratch;
use crate::xsd_support::{Judges, schema};

fn case() -> Scratch {
    Scratch::of_case("edits", "evolve-lacks-map-namespace")
}

/// What the case's schema should become.
fn next_version(scratch: &Scratch) -> String {
    let a = "    <xs:element name=\"a\" type=\"xs:string\"/>\n";
    let b = "    <xs:element name=\"b\" type=\"xs:string\" minOccurs=\"0\"/>\n";
    scratch.read("s.xsd").replace("urn:v1", "urn:v2").replace(a, &format!("{a}{b}"))
}

#[test]
fn evolve_moves_the_target_namespace() {
    let scratch = case();
    let run = scratch.run("evolve s.xsd doc.xml --map-namespace urn:v1=urn:v2").exits(0);
    assert_eq!(run.says("namespace: urn:v1 → urn:v2").stdout, next_version(&scratch));
}

#[test]
fn merge_moves_the_target_namespace() {
    let scratch = case();
    scratch.write("next.xsd", next_version(&scratch));
    let run = scratch.run("merge s.xsd next.xsd --map-namespace urn:v1=urn:v2").exits(0);
    assert_eq!(run.stdout, next_version(&scratch));
    scratch.run("merge s.xsd next.xsd -o out.xsd").exits(0).says("--map-namespace urn:v1=urn:v2");
}

#[test]
fn a_root_that_differs_only_in_its_namespace_is_named() {
    let run = case().run("evolve s.xsd doc.xml -o out.xsd").exits(0);
    run.says("<r> is in the namespace urn:v2 here").says("add --map-namespace urn:v1=urn:v2");
}

#[test]
fn a_map_that_meets_nothing_gets_a_warning() {
    let run = case().run("evolve s.xsd doc.xml -o out.xsd --map-namespace urn:v0=urn:v2");
    run.exits(0).says("--map-namespace urn:v0=urn:v2 changes nothing");
}

#[test]
fn every_file_of_the_namespace_moves() {
    let scratch = case();
    let main = scratch.read("s.xsd");
    let opening = main.lines().next().unwrap();
    scratch.write(
        "part.xsd",
        format!("{opening}\n<xs:element name='part' type='xs:int'/>\n</xs:schema>\n"),
    );
    scratch.write("s.xsd", main.replacen('\n', "\n<xs:include schemaLocation='part.xsd'/>\n", 1));
    scratch.run("evolve s.xsd doc.xml --map-namespace urn:v1=urn:v2 -o out.xsd").exits(0);
    scratch.holds(Judges::Own, "out.xsd", "<part xmlns='urn:v2'>1</part>", true);
    assert!(scratch.read("part.xsd").contains("urn:v1"));
    scratch.run("evolve s.xsd doc.xml --map-namespace urn:v1=urn:v2 --in-place").exits(0);
    assert!(!(scratch.read("s.xsd") + &scratch.read("part.xsd")).contains("urn:v1"));
}

#[test]
fn a_schema_gains_a_namespace_and_loses_it_with_its_keys_whole() {
    let components = "<xs:element name='r' type='List'>
          <xs:unique name='once'><xs:selector xpath='a'/><xs:field xpath='@n'/></xs:unique>
        </xs:element>
        <xs:complexType name='List'><xs:sequence>
          <xs:element name='a' maxOccurs='9'><xs:complexType><xs:attribute name='n'/></xs:complexType></xs:element>
        </xs:sequence></xs:complexType>";
    let document =
        |namespace, second| format!("<r xmlns='{namespace}'><a n='1'/><a n='{second}'/></r>");
    let scratch = Scratch::with(&[("s.xsd", &schema(components))]);
    for (old, map, namespace, new) in
        [("s.xsd", "=urn:n", "urn:n", "n.xsd"), ("n.xsd", "urn:n=", "", "back.xsd")]
    {
        scratch.write("d.xml", document(namespace, 2));
        scratch.hedgerow(["evolve", old, "d.xml", "--map-namespace", map, "-o", new]).exits(0);
        scratch.holds(Judges::Own, new, &document(namespace, 3), true);
        scratch.holds(Judges::Own, new, &document(namespace, 1), false);
    }
}

#[test]
fn a_dtd_moves_by_its_xmlns_default() {
    let dtd = "<!ELEMENT r EMPTY>\n<!ATTLIST r xmlns CDATA #FIXED \"urn:v1\">\n";
    let scratch = Scratch::with(&[("s.dtd", dtd), ("d.xml", "<r xmlns='urn:v2'/>")]);
    let run = scratch.run("evolve s.dtd d.xml --map-namespace urn:v1=urn:v2").exits(0);
    assert_eq!(run.stdout, dtd.replace("urn:v1", "urn:v2"));
}

#[test]
fn a_fixed_xmlns_with_another_value_is_named() {
    let dtd = |uri| format!("<!ELEMENT r EMPTY>\n<!ATTLIST r xmlns CDATA #FIXED \"{uri}\">\n");
    let scratch = Scratch::with(&[
        ("s.dtd", &dtd("urn:v1")),
        ("t.dtd", &dtd("urn:v2")),
        ("d.xml", "<r xmlns='urn:v2'/>"),
    ]);
    for command in ["evolve s.dtd d.xml", "merge s.dtd t.dtd"] {
        scratch.run(command).exits(0).says("add --map-namespace urn:v1=urn:v2");
    }
}

#[test]
fn every_namespace_that_has_moved_is_named() {
    let file = |namespace: &str, components: &str| {
        schema(components).replacen(
            "<xs:schema",
            &format!("<xs:schema targetNamespace='{namespace}' xmlns:c='urn:c1'"),
            1,
        )
    };
    let main = "<xs:import namespace='urn:c1' schemaLocation='c.xsd'/>
<xs:element name='r'><xs:complexType><xs:sequence><xs:element ref='c:name'/></xs:sequence></xs:complexType></xs:element>";
    let scratch = Scratch::with(&[
        ("s.xsd", &file("urn:m1", main)),
        ("c.xsd", &file("urn:c1", "<xs:element name='name' type='xs:string'/>")),
        ("moved.xml", "<r xmlns='urn:m2'><name xmlns='urn:c2'/></r>"),
        ("other.xml", "<r xmlns='urn:m1'><name xmlns='urn:unrelated'/></r>"),
    ]);
    let run = |arguments: &str| scratch.run(&format!("evolve s.xsd {arguments} --diff")).exits(0);
    run("moved.xml").says("add --map-namespace urn:m1=urn:m2 --map-namespace urn:c1=urn:c2\n");
    run("moved.xml --map-namespace urn:m1=urn:m2").says("add --map-namespace urn:c1=urn:c2\n");
    assert!(!run("other.xml").stderr.contains("--map-namespace"));
}
