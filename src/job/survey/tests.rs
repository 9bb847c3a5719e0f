//! What a survey makes of IDs, declared values, internal subsets and bad documents.

use std::path::Path;

use super::*;
use crate::base::Name;
use crate::grammar::{AttributeFacts, ElementFacts};
use crate::job::load::schema_from_text;

const DTD: &str = r#"
<!ELEMENT r ANY>
<!ELEMENT a EMPTY>
<!ELEMENT b EMPTY>
<!ATTLIST a id ID #IMPLIED ref IDREFS #IMPLIED image ENTITY #IMPLIED size (s | l) #IMPLIED>
<!ATTLIST b needed CDATA #REQUIRED>
"#;

fn survey_of(dtd: Option<&str>, texts: &[&str]) -> Survey {
    let settings = Settings::default();
    let schema = dtd.map(|dtd| schema_from_text("r.dtd", dtd, Path::new("."), &settings).unwrap());
    let named = |(index, text): (usize, &&str)| Document::from_text(&format!("d{index}"), text);
    let documents: Vec<_> = texts.iter().enumerate().map(named).collect();
    survey(schema.as_ref(), &documents, Grain::Element, &settings).unwrap()
}

fn facts<'a>(survey: &'a Survey, element: &str) -> Option<&'a ElementFacts> {
    let mut contexts = survey.summary.contexts.iter();
    contexts.find(|context| context.element.as_str() == element).map(|context| &*context.facts)
}

fn attribute<'a>(survey: &'a Survey, element: &str, name: &str) -> &'a AttributeFacts {
    &facts(survey, element).unwrap().attributes[&Name::new(name)]
}

#[test]
fn an_undeclared_attribute_that_references_need_is_no_fault_of_the_document() {
    let survey = survey_of(Some(DTD), &["<r><a ref='k'/><b key='k' kind='z'/><b kind='z'/></r>"]);
    assert!(survey.document_faults.is_empty());
    let (key, kind) = (attribute(&survey, "b", "key"), attribute(&survey, "b", "kind"));
    assert!(key.unique && !kind.unique && kind.referenced.is_none());
    assert_eq!(key.referenced.as_ref().unwrap().to_string(), "d0:1:7");
}

#[test]
fn faults_that_no_schema_should_excuse_are_listed() {
    let document = "<r><a id='x' image='no'/><a id='x' ref='gone k'/><b key='k'/><b key='x'/></r>";
    let survey = survey_of(Some(DTD), &[document]);
    let messages: Vec<_> = survey.document_faults.faults.iter().map(|it| it.message()).collect();
    assert_eq!(
        messages,
        [
            "`image` names \"no\", which is not an unparsed entity",
            "duplicate ID \"x\" in `id`; it is first used on line 1",
            "`ref` refers to \"gone\", but no element has that ID",
            "`ref` refers to \"k\", but no element has that ID",
        ]
    );
    assert!(!attribute(&survey, "b", "key").unique);
}

#[test]
fn references_show_without_a_schema() {
    let first = "<r><a id='p'/><a id='q' to='p q'/><b id='p' like='q'/></r>";
    let survey = survey_of(None, &[first, "<r><a id='p' to='p'/><b like='q'/></r>"]);
    let is_id = |key| key == (Name::new("a"), Name::new("id"));
    assert!(attribute(&survey, "a", "id").unique);
    assert!(attribute(&survey, "a", "to").always_refers_to(is_id));
    assert!(!attribute(&survey, "b", "like").always_refers_to(is_id));
    assert!(attribute(&survey, "b", "id").may_clash_with((Name::new("a"), Name::new("id"))));
    assert!(!attribute(&survey, "b", "id").may_clash_with((Name::new("b"), Name::new("like"))));
}

#[test]
fn every_value_of_an_enumeration_is_kept() {
    let elements: String = (0..1000).map(|n| format!("<a size=' v{n} ' other='v{n}'/>")).collect();
    let survey = survey_of(Some(DTD), &[&format!("<r>{elements}</r>"), "<a size='zz'/>"]);
    let sizes = &attribute(&survey, "a", "size").values;
    assert!(sizes.distinct.len() == 1001 && sizes.distinct.contains_key("v999"));
    assert!(!sizes.overflowed && attribute(&survey, "a", "other").values.overflowed);
}

#[test]
fn what_an_internal_subset_allows_is_left_out() {
    let subset = "<!ELEMENT own (b)> <!ATTLIST b needed CDATA #IMPLIED extra CDATA #IMPLIED>";
    let document = format!("<!DOCTYPE r [{subset}]><r><own><b extra='' new=''/></own></r>");
    let survey = survey_of(Some(DTD), &[&document]);
    assert!(facts(&survey, "own").is_none() && facts(&survey, "r").unwrap().sequences.is_empty());
    let names = facts(&survey, "b").unwrap().attributes.keys().map(|name| name.as_str());
    assert_eq!(Vec::from_iter(names), ["needed", "new"]);
    assert_eq!(attribute(&survey, "b", "needed").missing, None);
}

#[test]
fn a_malformed_document_adds_nothing() {
    let survey = survey_of(None, &["<r/>", "<r x='1'><a/></r><", "<r><b>"]);
    assert_eq!(survey.bad.len(), 2);
    assert_eq!(survey.summary, survey_of(None, &["<r/>"]).summary);
}
