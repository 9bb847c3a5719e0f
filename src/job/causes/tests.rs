use std::path::Path;

use super::{Found, Slip};
use crate::job::check::check_causes;
use crate::job::documents::Document;
use crate::job::{Settings, load};

const DTD: &str = "<!ELEMENT list (item*)> <!ELEMENT item (name, size?, note)>
    <!ELEMENT name (#PCDATA)> <!ELEMENT size EMPTY> <!ELEMENT note EMPTY>
    <!ATTLIST item kind (plain | fancy) 'plain' id ID #IMPLIED>";

const XSD: &str = "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='list'>
    <complexType><sequence><element name='n' type='positiveInteger' maxOccurs='unbounded'/>
    </sequence></complexType></element></schema>";

fn causes(file: &str, schema: &str, contents: &[&str]) -> Vec<Found> {
    let settings = Settings::default();
    let schema = load::schema_from_text(file, schema, Path::new("."), &settings).unwrap();
    let document = |(index, content)| {
        Document::from_text(&format!("{index}.xml"), &format!("<list>{content}</list>"))
    };
    let documents: Vec<_> = contents.iter().enumerate().map(document).collect();
    let report = check_causes(&schema, &documents, &settings).unwrap();
    let findings = report.documents.iter().flat_map(|checked| &checked.outcome);
    let faults: u64 = findings.map(|findings| findings.count()).sum();
    let causes = report.causes.unwrap();
    assert_eq!(causes.iter().map(|found| found.sightings.occurrences).sum::<u64>(), faults);
    causes
}

fn ids(causes: &[Found]) -> Vec<String> {
    causes.iter().map(|found| found.cause.id()).collect()
}

#[test]
fn a_cause_is_named_for_its_cure() {
    for (content, id) in [
        ("<item><note/></item><item><size/><note/></item>", "item/name:missing"),
        ("<item><name/></item><item><name/><size/></item>", "item/note:missing"),
        ("<item><note/><name/></item>", "item/note:misplaced"),
        ("<item><name/><note/><note/></item>", "item/note:misplaced"),
        ("<item><name/><note/><box><lid><pin/></lid></box></item>", "item/box:new"),
        ("<item><name/><note> <name/></note></item>", "note/name:new"),
        ("<item><name/><note> </note></item>", "note:not-empty"),
        ("<item kind='a b'><name/><note/></item>", "item/@kind=a%20b"),
        (
            "<item id='a'><name/><note/></item><item id='a'><name/><note/></item>",
            "item/@id:duplicate",
        ),
    ] {
        assert_eq!(ids(&causes("s.dtd", DTD, &[content])), [id], "{content}");
    }
}

#[test]
fn every_fault_is_counted_and_the_commonest_cause_comes_first() {
    let many = "<item><note/></item>".repeat(1500);
    let found = causes("s.dtd", DTD, &["text", &many, "<item><note/></item>", "<item><open>"]);
    assert_eq!(ids(&found), ["item/name:missing", "list:text"]);
    let sightings = &found[0].sightings;
    assert_eq!((sightings.documents, sightings.occurrences), (2, 1501));
    assert_eq!(sightings.first.location.to_string(), "1.xml:1:13");
}

#[test]
fn slips_say_why() {
    let slip = |file, schema, content: &str| causes(file, schema, &[content]).remove(0).slip;
    let (good, numbers) = ("<item><name/><note/></item>".repeat(30), "<n>1</n>".repeat(4));
    let of_dtd = |content: &str| slip("s.dtd", DTD, &format!("{good}{content}"));
    assert_eq!(of_dtd("<item><nmae/><note/></item>"), Some(Slip::NearName("name".into())));
    assert_eq!(
        of_dtd("<item kind='Fancy'><name/><note/></item>"),
        Some(Slip::NearValue("fancy".into()))
    );
    assert_eq!(of_dtd("<item><note/></item>"), Some(Slip::Rare(31)));
    assert_eq!(of_dtd(&"<item><note/></item>".repeat(9)), None);
    assert_eq!(of_dtd("<item kind='gilded'><name/><note/></item>"), None);
    assert_eq!(
        slip("s.xsd", XSD, &format!("{numbers}<n>tow</n>")),
        Some(Slip::WordAmongNumbers(5))
    );
    assert_eq!(slip("s.xsd", XSD, &format!("{numbers}<n>0</n>")), None);
}
