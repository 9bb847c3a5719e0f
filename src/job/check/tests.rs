//! Each kind of fault, from the text of a DTD and a document to its words.

use std::path::Path;

use super::*;
use crate::job::load::schema_from_text;

const DTD: &str = r#"
<!ELEMENT list (item*, rule?, later?)>
<!ELEMENT item (name, note?)>
<!ELEMENT name (#PCDATA)>
<!ELEMENT note ANY>
<!ELEMENT rule EMPTY>
<!ELEMENT link EMPTY>
<!NOTATION png SYSTEM "png">
<!ENTITY logo SYSTEM "logo.png" NDATA png>
<!ENTITY words "some words">
<!ATTLIST list version CDATA #FIXED "1" tags NMTOKENS #IMPLIED>
<!ATTLIST item id ID #IMPLIED see IDREFS #IMPLIED size (small | large) "small">
<!ATTLIST note image ENTITY #IMPLIED format NOTATION (png) #IMPLIED>
<!ATTLIST rule width NMTOKEN #REQUIRED>
<!ATTLIST link to IDREF "top">
"#;

fn faults(document: &str) -> Vec<String> {
    let settings = Settings::default();
    let schema = schema_from_text("list.dtd", DTD, Path::new("."), &settings).unwrap();
    let mut report = check(&schema, &[Document::from_text("d", document)], &settings).unwrap();
    let faults = report.documents.remove(0).outcome.unwrap().faults;
    let describe = |fault: crate::grammar::Fault| {
        let help = fault.diagnostic().help.map_or(String::new(), |help| format!(" [{help}]"));
        format!("{} {} {}{help}", fault.location.position.column, fault.path, fault.message())
    };
    faults.into_iter().map(describe).collect()
}

#[test]
fn values_are_normalised_and_references_may_point_forward() {
    let document = r#"<list version="1" tags=" a  b "><item see=" top  b" size=" large ">
        <name>&words;</name><note image="logo" format="png">x<link/></note></item><!-- c -->
        <item id=" top "><name/></item><item id="b"><name/></item><rule width="1"></rule></list>"#;
    assert_eq!(faults(document), [""; 0]);
}

#[test]
fn misplaced_elements() {
    assert_eq!(
        faults("<list><item><name/></item><item><name/><name/></item><item/></list>"),
        [
            "40 /list/item[2] <name> not allowed here; expected <note> or </item>",
            "54 /list/item[3] <item> ends too early; expected <name>",
        ]
    );
    assert_eq!(
        faults("<list><item><nmae/><note/></item><later/></list>"),
        [
            "13 /list/item <nmae> not allowed here; expected <name> [did you mean <name>?]",
            "34 /list/later <later> is not declared",
        ]
    );
    assert_eq!(faults("<lists/>"), ["1 /lists <lists> is not declared [did you mean <list>?]"]);
}

#[test]
fn text_where_none_may_be() {
    assert_eq!(
        faults("<item> one &words; <name/>two</item>"),
        [
            "8 /item text \"one\" not allowed here; expected <name>",
            "27 /item text \"two\" not allowed here; expected <note> or </item>",
        ]
    );
    for content in ["&#32;", "<![CDATA[ ]]>", "<![CDATA[]]>"] {
        assert_eq!(faults(&format!("<list>{content}</list>")).len(), 1, "{content}");
    }
    for content in [" ", "<!-- c -->", "<?p?>", "x", "<name/>", " <name/> "] {
        assert_eq!(faults(&format!("<rule width='1'>{content}</rule>")).len(), 1, "{content}");
    }
}

#[test]
fn attributes_that_break_their_declarations() {
    let cases = [
        ("<rule/>", "1 /rule <rule> lacks the required attribute `width`"),
        ("<rule widht='1'/>", "expected width [did you mean `width`?]"),
        ("<rule width='1 2'/>", "7 /rule width=\"1 2\" not allowed on <rule>; expected an NMTOKEN"),
        ("<list version=' 1'/>", "expected the fixed value \"1\""),
        ("<list tags=''/>", "expected NMTOKENS"),
        ("<item size='lage'><name/></item>", "expected small or large [did you mean \"large\"?]"),
        ("<item id='1'><name/></item>", "expected an ID"),
        ("<note format='gif'/>", "expected png"),
        ("<note image='words'/>", "`image` names \"words\", which is not an unparsed entity"),
        ("<link/>", "1 /link `to` refers to \"top\", but no element has that ID"),
    ];
    for (document, words) in cases {
        let found = faults(document);
        assert!(matches!(&found[..], [only] if only.contains(words)), "{document}: {found:?}");
    }
}

#[test]
fn identity_faults_come_in_the_order_of_their_places() {
    let item = |attributes| format!("<item {attributes}><name/></item>");
    let items = ["id='a'", "see='a b'", "id='a' see='b'"].map(item).concat();
    assert_eq!(
        faults(&format!("<list>{items}</list>")),
        [
            "40 /list/item[2] `see` refers to \"b\", but no element has that ID \
             [the same ID is missing for 1 later reference]",
            "70 /list/item[3] duplicate ID \"a\" in `id`; it is first used on line 1",
        ]
    );
}

#[test]
fn an_internal_subset_applies_to_its_own_document_only() {
    let settings = Settings::default();
    let schema = schema_from_text("list.dtd", DTD, Path::new("."), &settings).unwrap();
    let mut validator = Validator::new(schema.grammar.clone());
    let reader = DocumentReader::new(Some(&schema), &settings);
    let subset = "<!DOCTYPE list [<!ELEMENT later EMPTY><!ATTLIST list own CDATA #IMPLIED>]>";
    let counts = [subset, "", subset, "<!DOCTYPE list>"].map(|doctype| {
        let text = format!("{doctype}<list own=''><later/></list>");
        validator.begin("d");
        reader.read(&Document::from_text("d", &text), &mut validator).unwrap();
        validator.finish().count()
    });
    assert_eq!(counts, [0, 2, 0, 2]);
}
