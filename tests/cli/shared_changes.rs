//! A change to a list that several elements have is made here only, or wherever the list is shared.

use serde_json::json;

use crate::edits::patched;
use crate::support::Scratch;
use crate::xsd_support::{Judges, schema};

const TEXT: &str = "<!ENTITY % inline \"b | i | tt\">
<!ELEMENT doc (title, p, note)>
<!ELEMENT title (#PCDATA | %inline;)*>
<!ELEMENT p (#PCDATA | %inline;)*>
<!ELEMENT note (#PCDATA | %inline;)*>
<!ELEMENT b EMPTY>
<!ELEMENT i EMPTY>
<!ELEMENT tt EMPTY>
<!ELEMENT u EMPTY>
";
const IN_P: &str = "<doc><title/><p><u/></p><note/></doc>";
const IN_NOTE: &str = "<doc><title/><p/><note><u/></note></doc>";

#[test]
fn an_entity_changes_only_when_asked() {
    let scratch = Scratch::with(&[("s.dtd", TEXT), ("d.xml", IN_P)]);
    let here = scratch.run("evolve s.dtd d.xml --diff").exits(0);
    assert_eq!(patched(&here, '+'), ["<!ELEMENT p (#PCDATA | %inline; | u)*>"]);
    let shared = scratch.run("evolve s.dtd d.xml --wherever-shared p --diff").exits(0);
    assert_eq!(patched(&shared, '+'), ["<!ENTITY % inline \"b | i | u | tt\">"]);
    shared.says("the same in <p> and <note>");
}

#[test]
fn one_change_in_many_places_is_offered_and_reported_once() {
    let scratch = Scratch::with(&[("s.dtd", TEXT), ("d.xml", IN_P), ("e.xml", IN_NOTE)]);
    let report = scratch.run("evolve s.dtd d.xml e.xml --choices 1 --format json").exits(0).json();
    let [offer] = &report["choices"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!((&offer["element"], &offer["alike"]), (&json!("p"), &json!(["note"])));
    let scopes = json!([
        {"scope": "here only", "chosen": true, "list": null, "elements": []},
        {"scope": "wherever this is shared", "chosen": false, "list": "%inline;", "elements": ["title", "note"]},
    ]);
    assert_eq!(offer["scopes"], scopes);
    assert_eq!(report["changes"].as_array().unwrap().len(), 2);
    scratch.run("evolve s.dtd d.xml e.xml").exits(0).says("the same in <note>, for e.xml:1:");
}

#[test]
fn the_very_same_list_is_shared_without_an_entity() {
    let spelt_out = TEXT.replace("%inline;", "b | i | tt");
    let scratch = Scratch::with(&[("s.dtd", &spelt_out), ("d.xml", IN_P)]);
    scratch.run("evolve s.dtd d.xml --wherever-shared p -o out.dtd").exits(0);
    scratch.holds(Judges::Own, "out.dtd", IN_NOTE, true);
}

#[test]
fn a_group_changes_only_when_asked() {
    let holder = |name| {
        format!(
            "<xs:element name='{name}'><xs:complexType>
               <xs:group ref='inline' minOccurs='0' maxOccurs='unbounded'/>
             </xs:complexType></xs:element>\n"
        )
    };
    let components = format!(
        "<xs:element name='doc'><xs:complexType><xs:sequence>\n{}</xs:sequence></xs:complexType></xs:element>
         <xs:group name='inline'><xs:choice>
           <xs:element name='b' type='xs:string'/>
           <xs:element name='i' type='xs:string'/>
         </xs:choice></xs:group>",
        ["title", "p", "note"].map(holder).concat()
    );
    let scratch = Scratch::with(&[("s.xsd", &schema(&components)), ("d.xml", IN_P)]);
    scratch.run("evolve s.xsd d.xml -o out.xsd").exits(0);
    scratch.holds(Judges::Own, "out.xsd", IN_NOTE, false);
    let run = scratch.run("evolve s.xsd d.xml --wherever-shared p --diff").exits(0);
    assert_eq!(patched(&run, '-'), [""; 0]);
    assert_eq!(run.stdout.matches("name=\"u\"").count(), 1, "{}", run.stdout);
    scratch.run("evolve s.xsd d.xml --wherever-shared p -o out.xsd").exits(0);
    scratch.holds(Judges::Own, "out.xsd", IN_NOTE, true);
}

#[test]
fn an_element_with_nothing_to_share_gets_a_warning() {
    let scratch = Scratch::with(&[("s.dtd", TEXT), ("d.xml", IN_P)]);
    let run = scratch.run("evolve s.dtd d.xml --wherever-shared doc").exits(0);
    run.says("<doc> has no change to a list that other elements share");
}
