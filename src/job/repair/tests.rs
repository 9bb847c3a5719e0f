//! Small documents through repairs, byte for byte.

use std::path::Path;

use super::*;
use crate::engine::Algorithm;
use crate::formats::decisions;
use crate::job::{Explained, load};

pub const ALL: Allowances = Allowances { loss: true, ambiguity: true };

const DTD: &str = "<!ELEMENT list (item*, group?)> <!ELEMENT item (name, size?, note*)>
    <!ELEMENT group (title, part+)> <!ELEMENT part EMPTY> <!ELEMENT title (#PCDATA)>
    <!ELEMENT name (#PCDATA)> <!ELEMENT size EMPTY> <!ELEMENT note (#PCDATA | name)*>
    <!ATTLIST item kind (plain | fancy) 'plain' id ID #IMPLIED see IDREFS #IMPLIED>
    <!ATTLIST size unit NMTOKEN #REQUIRED> <!ENTITY pair '<name/><size unit=\"m\"/>'>";

const XSD: &str = "<schema xmlns='http://www.w3.org/2001/XMLSchema' xmlns:t='urn:t'
      targetNamespace='urn:t' elementFormDefault='qualified'>
    <element name='list'><complexType><sequence>
      <element name='n' type='positiveInteger' minOccurs='0' maxOccurs='3'/>
      <element name='day' type='date' nillable='true' minOccurs='0'/>
      <element name='shape' type='t:shape' minOccurs='0'/>
      <element name='pair' minOccurs='0'><complexType><all>
        <element name='left' type='int'/><element name='right' type='boolean'/></all></complexType></element>
      <element name='extra' minOccurs='0'><complexType><sequence>
        <any processContents='skip' namespace='##other' maxOccurs='2'/></sequence></complexType></element>
    </sequence></complexType></element>
    <complexType name='shape'/>
    <complexType name='circle'><complexContent><extension base='t:shape'>
      <attribute name='radius' type='decimal' use='required'/></extension></complexContent></complexType>
    </schema>";

/// `decided` is the text of a file of decisions, without its version.
pub fn repairer(
    file: &str,
    schema: &str,
    decided: &str,
    allowances: Allowances,
) -> (Repairer, Arc<Grammar>) {
    let settings = Settings::default();
    let schema = load::schema_from_text(file, schema, Path::new("."), &settings).unwrap();
    let listed = decisions::parse(&"d.toml".into(), &format!("version = 1\n{decided}")).unwrap();
    (
        Repairer::new(&schema, Decisions::new(listed, Ruling::REPAIR), allowances, &settings),
        schema.grammar,
    )
}

/// The report, and the result if there is one.
pub fn run(repairer: &Repairer, document: &str) -> (DocumentReport, Option<String>) {
    let document = Document::from_text("d.xml", document);
    let concluded =
        repairer.rewrite(&document, &[], &|run: Repair| Ok::<_, Error>(run.finished())).unwrap();
    (concluded.report, concluded.result.map(|book| book.text.to_string()))
}

/// What becomes of the content of a root, or why it is refused.
fn outcome(repairer: &Repairer, root: &str, content: &str) -> String {
    match run(repairer, &format!("{root}{content}</list>")) {
        (_, Some(text)) => text[root.len()..text.len() - "</list>".len()].to_owned(),
        (report, None) => format!("{:?}", report.reasons),
    }
}

#[track_caller]
fn holds(repairer: &Repairer, root: &str, cases: &[(&str, &str)]) {
    let outcomes =
        cases.iter().map(|&(given, wanted)| (given, wanted, outcome(repairer, root, given)));
    let wrong: Vec<_> = outcomes.filter(|(_, wanted, got)| wanted != got).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

fn of_dtd(decided: &str, allowances: Allowances) -> Repairer {
    repairer("s.dtd", DTD, decided, allowances).0
}

#[test]
fn slips_are_undone_and_every_other_byte_stays() {
    holds(
        &of_dtd("", Allowances::default()),
        "<?xml version='1.0'?><!-- c --><list >",
        &[
            ("<item><nmae >a&amp;b</nmae\n></item>", "<item><name >a&amp;b</name\n></item>"),
            ("<item knid = 'Fancy'><name/></item>", "<item kind = 'fancy'><name/></item>"),
            (
                "<item>\n <note>n</note>\n <name/>\n</item>",
                "<item>\n <name/>\n <note>n</note>\n</item>",
            ),
            ("<item><box><name/><note/></box></item>", "<item><name/><note/></item>"),
            ("<item><name>a <b>b</b> c</name></item>", "<item><name>a b c</name></item>"),
            ("<item>Ann</item>", "<item><name>Ann</name></item>"),
            ("<item><label>Ann</label></item>", "<item><name>Ann</name></item>"),
            ("<item/>", "<item><name/></item>"),
            (
                "<item><name/><size> </size></item>",
                "<item><name/><size unit=\"unknown\"></size></item>",
            ),
            ("<item><note/>&pair;</item>", "<item>&pair;<note/></item>"),
            ("\n  <title/>\n  <part/>\n", "\n  <group>\n    <title/>\n    <part/>\n  </group>\n"),
        ],
    );
}

#[test]
fn loss_and_ties_are_refused_unless_allowed() {
    let cases = [
        ("<item><name/><colour/></item>", "[Loss]", "<item><name/></item>"),
        ("<item><name/><colour>red</colour></item>", "[Loss]", "<item><name/></item>"),
        ("<item kind='gilded'><name/></item>", "[Loss]", "<item><name/></item>"),
        (
            "<group><title/><part><!--c--></part></group>",
            "[Loss]",
            "<group><title/><part></part></group>",
        ),
        (
            "<item id='a' see='a b'><name/></item><item see='b'><name/></item>",
            "[Loss]",
            "<item id='a' see='a'><name/></item><item><name/></item>",
        ),
        (
            "<item id='a'><name/></item><item id='a'><name/></item>",
            "[Loss]",
            "<item id='a'><name/></item><item id='unknown-1'><name/></item>",
        ),
        (
            "<item><name>1</name><name>2</name></item>",
            "",
            "<item><name>1</name><note><name>2</name></note></item>",
        ),
        (
            "<group><title>1</title><title>2</title><part/></group>",
            "[Loss, Ambiguous]",
            "<group><title>1</title><part/></group>",
        ),
    ];
    let refused = cases
        .map(|(given, refusal, result)| (given, if refusal.is_empty() { result } else { refusal }));
    holds(&of_dtd("", Allowances::default()), "<list>", &refused);
    holds(&of_dtd("", ALL), "<list>", &cases.map(|(given, _, result)| (given, result)));
}

#[test]
fn an_element_that_has_its_place_is_not_made_another() {
    let dtd = "<!ELEMENT list (made, done?)> <!ELEMENT made (day)> <!ELEMENT done (day)> <!ELEMENT day (#PCDATA)>";
    holds(
        &repairer("s.dtd", dtd, "", Allowances::default()).0,
        "<list>",
        &[
            ("<done><day>1</day></done>", "<made><day/></made><done><day>1</day></done>"),
            ("<built><day>1</day></built>", "<made><day>1</day></made>"),
        ],
    );
}

#[test]
fn a_missing_id_that_another_repair_brings_back_keeps_its_references() {
    holds(
        &of_dtd("", Allowances::default()),
        "<list>",
        &[(
            "<item see='a'><name/></item><item di='a'><name/></item>",
            "<item see='a'><name/></item><item id='a'><name/></item>",
        )],
    );
}

#[test]
fn an_inserted_reference_points_at_an_id_of_the_document() {
    let dtd = "<!ELEMENT list (a, b)> <!ELEMENT a EMPTY> <!ELEMENT b EMPTY>
        <!ATTLIST a id ID #IMPLIED> <!ATTLIST b to IDREF #REQUIRED>";
    holds(
        &repairer("s.dtd", dtd, "", ALL).0,
        "<list>",
        &[("<a id='k'/>", "<a id='k'/><b to=\"k\"/>"), ("<a/>", "[Unrepairable]")],
    );
}

#[test]
fn a_deleted_id_takes_its_references_along() {
    let dtd = "<!ELEMENT list (a, b?)> <!ELEMENT a EMPTY> <!ELEMENT b EMPTY> <!ELEMENT c EMPTY>
        <!ATTLIST a to IDREF #IMPLIED> <!ATTLIST c id ID #REQUIRED>";
    let (report, result) =
        run(&repairer("s.dtd", dtd, "", ALL).0, "<list><a to='k'/><c id='k'/></list>");
    assert_eq!(result.unwrap(), "<list><a/></list>");
    assert!(!report.repairs.unwrap().exact && report.losses.count() == 2);
}

#[test]
fn types_counts_all_groups_and_namespaces_are_followed() {
    let root = "<list xmlns='urn:t' xmlns:i='http://www.w3.org/2001/XMLSchema-instance'>";
    holds(
        &repairer("s.xsd", XSD, "", ALL).0,
        root,
        &[
            ("<n> 1 000 </n><day>24.12.2020</day>", "<n>1000</n><day>2020-12-24</day>"),
            ("<n>1</n><n>tow</n>", "<n>1</n>"),
            ("<n/>", "<n>1</n>"),
            ("<n><b>1</b>2</n>", "<n>12</n>"),
            ("<n>1</n><n>1</n><n>1</n><n>1</n>", "<n>1</n><n>1</n><n>1</n>"),
            ("<n xmlns=''>1</n>", "<n xmlns=\"urn:t\">1</n>"),
            ("<day i:nil='TRUE'/>", "<day i:nil='true'/>"),
            ("<day i:nil='true'>2020-01-01</day>", "<day>2020-01-01</day>"),
            ("<shape i:type='cirlce' raduis='1,5'/>", "<shape i:type='circle' radius='1.5'/>"),
            ("<right>Yes</right><left>1</left>", "<pair><right>true</right><left>1</left></pair>"),
            ("<pair><right>0</right></pair>", "<pair><right>0</right><left>1</left></pair>"),
            (
                "<pair><left>x</left><right>0</right></pair>",
                "<pair><left>1</left><right>0</right></pair>",
            ),
            (
                "<exrta><o:a xmlns:o='urn:o' k=''/></exrta>",
                "<extra><o:a xmlns:o='urn:o' k=''/></extra>",
            ),
        ],
    );
    holds(
        &repairer("s.xsd", XSD, "", Allowances::default()).0,
        root,
        &[("<day>3/4/2020</day>", "[Ambiguous]")],
    );
}

#[test]
fn what_is_left_stays_beside_what_is_repaired() {
    let leaving = |ids: &[&str]| {
        let entry = |id| format!("[[cause]]\nid = '{id}'\ndecision = 'leave'\n");
        of_dtd(&String::from_iter(ids.iter().map(entry)), Allowances::default())
    };
    holds(
        &leaving(&["item/colour:new", "item/@kind", "item/name:missing", "list:text"]),
        "<list>",
        &[
            ("<item kind='x' di='a'><nmae/></item>", "<item kind='x' id='a'><name/></item>"),
            ("<item><name/><colour/><ntoe/></item>", "<item><name/><colour/><note/></item>"),
            (
                "<item><name/><colour><note><nmae/></note></colour></item>",
                "<item><name/><colour><note><name/></note></colour></item>",
            ),
            ("<item><size unit='m'/><ntoe/></item>", "<item><size unit='m'/><note/></item>"),
            ("text<item><nmae/></item>", "text<item><name/></item>"),
            ("text<itme><name/></itme>", "text<item><name/></item>"),
        ],
    );
}

#[test]
fn a_decision_picks_the_way_and_allows_its_own_loss_only() {
    let given = "<item><name/><ntoe>n</ntoe></item>";
    for (way, wanted) in [
        ("way = 'rename note'", "<item><name/><note>n</note></item>"),
        ("way = 'delete'", "[Loss]"),
        ("way = 'delete'\nallow-loss = true", "<item><name/></item>"),
        ("way = 'move'", "[Unrepairable]"),
    ] {
        let repairer = of_dtd(
            &format!("[[cause]]\nid = 'item/ntoe:new'\ndecision = 'repair'\n{way}"),
            Allowances::default(),
        );
        holds(&repairer, "<list>", &[(given, wanted)]);
        let other = format!("{given}<item kind='x'><name/></item>");
        assert!(outcome(&repairer, "<list>", &other).starts_with('['), "{way}");
    }
    let decided = "[[cause]]\nid = 'item/@kind=x'\ndecision = 'repair'\nway = 'value fancy'";
    holds(
        &of_dtd(decided, ALL),
        "<list>",
        &[("<item kind='x'><name/></item>", "<item kind='fancy'><name/></item>")],
    );
}

#[test]
fn wide_deep_and_shuffled_documents_are_repaired() {
    let (good, bad) =
        ("<item><name/></item>".repeat(600), "<itme><name/></itme><item><note/><name/></item>");
    let fixed = "<item><name/></item><item><name/><note/></item>";
    let wide =
        outcome(&of_dtd("", Allowances::default()), "<list>", &format!("{good}{bad}").repeat(4));
    assert!(wide == format!("{good}{fixed}").repeat(4));

    let nested =
        repairer("s.dtd", "<!ELEMENT list (list | leaf)> <!ELEMENT leaf EMPTY>", "", ALL).0;
    let deep = |leaf: &str| format!("{}<{leaf}/>{}", "<list>".repeat(3000), "</list>".repeat(3000));
    assert!(outcome(&nested, "<list>", &deep("laef")) == deep("leaf"));

    let names: Vec<String> = ('a'..='t').map(|letter| letter.to_string()).collect();
    let leaves = String::from_iter(names.iter().map(|name| format!("<!ELEMENT {name} EMPTY>")));
    let record =
        repairer("s.dtd", &format!("<!ELEMENT list ({})>{leaves}", names.join(",")), "", ALL).0;
    let tags: Vec<String> = names.iter().map(|name| format!("<{name}/>")).collect();
    let (report, result) =
        run(&record, &format!("<list>{}</list>", String::from_iter(tags.iter().rev().cloned())));
    assert_eq!(result.unwrap(), format!("<list>{}</list>", tags.concat()));
    assert!(!report.repairs.unwrap().exact);
}

#[test]
fn a_clone_goes_on_as_the_original_and_every_live_check_holds() {
    let document = Document::from_text(
        "d.xml",
        "<list>\n<item knid='plain'>\n<note/><name/></item>\n<itme/></list>",
    );
    let (mut run, mut headlines) = (of_dtd("", ALL).start(&document).unwrap(), Vec::new());
    loop {
        let before = run.clone();
        let Some(step) = run.next() else { break };
        assert_eq!(format!("{:?}", before.clone().next()), format!("{:?}", Some(&step)));
        assert!(
            Repair::why(&before, &step, &run).checks.iter().all(|check| check.holds == Some(true))
        );
        headlines.push(Repair::headline(&step).to_string());
    }
    assert_eq!(
        headlines,
        [
            "line 3 weigh <note>: it is valid in itself",
            "line 2 weigh <item>: costs 7",
            "line 4 weigh <itme>: it cannot stay as it is",
            "line 1 weigh <list>: costs 16, all within",
            "line 2 rename `knid` to `kind`",
            "line 3 move <note> after <name>",
            "line 4 rename <itme> to <item>",
            "line 4 insert <name>",
        ]
    );
}
