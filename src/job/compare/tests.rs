//! What counts as a break beyond the children, and the checks behind every step.

use std::collections::BTreeSet;
use std::path::Path;

use super::*;
use crate::base::Limits;
use crate::engine::closure::tests::valid_among;
use crate::engine::inclusion::{Answer, decide};
use crate::grammar::Tree;
use crate::job::{Explained, load};

fn comparison(old: &str, new: &str, weak: bool) -> Comparison {
    let read = |text| load::schema_from_text("schema", text, Path::new("."), &Settings::default());
    Comparison { old: read(old).unwrap(), new: read(new).unwrap(), weak }
}

/// The kinds of the confirmed breaks, and a `?` for each thing left undecided.
fn kinds(old: &str, new: &str, weak: bool) -> String {
    let (comparison, settings) = (comparison(old, new, weak), Settings::default());
    let report =
        comparison.conclude(comparison.inclusion(&settings).finished(), &settings).unwrap();
    let kind = |it: &Finding| {
        serde_json::to_value(&it.cause).unwrap()["kind"].as_str().unwrap().to_owned()
    };
    let doubts = report.forward.undecided.iter().map(|_| "?".to_owned());
    report.forward.breaks.iter().map(kind).chain(doubts).collect::<Vec<_>>().join(" ")
}

#[test]
fn attributes_are_compared_by_the_values_that_documents_can_give() {
    let dtd = |declaration: &str| {
        format!(
            "<!ELEMENT r (a*, b?)><!ELEMENT a EMPTY><!ELEMENT b EMPTY><!ATTLIST a v {declaration}>\
             <!ATTLIST b id ID #IMPLIED to IDREF #IMPLIED>"
        )
    };
    for (old, new, expected) in [
        ("(p | q) 'p'", "NMTOKEN 'q'", ""),
        ("(p | q) #REQUIRED", "(q | r | p) #IMPLIED", ""),
        ("CDATA #FIXED 'p'", "(p | q) #IMPLIED", ""),
        ("IDREF #IMPLIED", "IDREFS #IMPLIED", ""),
        ("IDREFS #IMPLIED", "NMTOKENS #IMPLIED", ""),
        ("ENTITY #IMPLIED", "(p) #IMPLIED", ""),
        ("(p | q) #IMPLIED", "(p) #IMPLIED", "attribute-value"),
        ("NMTOKEN #IMPLIED", "(x | x2) #IMPLIED", "attribute-value"),
        ("NMTOKENS #IMPLIED", "NMTOKEN #IMPLIED", "attribute-value"),
        ("IDREFS #IMPLIED", "IDREF #IMPLIED", "attribute-value"),
        ("NMTOKEN #FIXED 'p'", "CDATA #FIXED 'p'", "attribute-value"),
        ("CDATA #IMPLIED", "ID #IMPLIED", "attribute-value"),
        ("CDATA #IMPLIED", "IDREF #IMPLIED", "attribute-value"),
        ("CDATA 'p'", "CDATA #REQUIRED", "attribute-required"),
        ("(p) #IMPLIED", "IDREF #IMPLIED", "attribute-refers"),
        ("IDREF #IMPLIED", "IDREF 'p'", "attribute-refers"),
        ("(p) #IMPLIED", "ID #IMPLIED", "id-gained"),
        ("IDREF #IMPLIED", "ID #IMPLIED", "id-gained"),
        ("ID #IMPLIED", "CDATA #IMPLIED", "id-lost"),
    ] {
        assert_eq!(kinds(&dtd(old), &dtd(new), false), expected, "{old} to {new}");
    }
}

/// Each pair of declarations, against all small documents over a few values.
#[test]
fn attribute_verdicts_agree_with_brute_force() {
    let types = ["CDATA", "ID", "IDREF", "IDREFS", "NMTOKEN", "ENTITY", "(p | q)"];
    let declarations = types.iter().flat_map(|values| {
        ["#IMPLIED", "#REQUIRED", "'p'", "#FIXED 'p'"]
            .map(|presence| format!("{values} {presence}"))
    });
    let values = [None, Some("p"), Some("q"), Some(" p"), Some("p q"), Some("1")];
    let mut documents = Vec::new();
    for code in 0..6 * 6 * 3 * 2 {
        let given = [
            ("a", "v", code % 6),
            ("a", "v", code / 6 % 6),
            ("b", "id", code / 36 % 3),
            ("c", "to", code / 108),
        ];
        let mut tree = Tree::leaf("r".into());
        for (element, attribute, value) in given {
            let node = tree.add_child(Tree::ROOT, element.into());
            tree[node]
                .attributes
                .extend(values[value].map(|text| (attribute.into(), text.to_owned())));
        }
        documents.push(tree);
    }
    let with_valid = |declaration: String| {
        let dtd = format!(
            "<!ELEMENT r (a, a, b, c)><!ELEMENT a EMPTY><!ELEMENT b EMPTY><!ELEMENT c EMPTY>\
             <!ATTLIST a v {declaration}><!ATTLIST b id ID #IMPLIED><!ATTLIST c to IDREF #IMPLIED>\
             <!NOTATION n SYSTEM 'n'><!ENTITY p SYSTEM 'p' NDATA n>"
        );
        let grammar = comparison(&dtd, &dtd, false).old.grammar;
        let valid: Vec<_> =
            valid_among(&grammar, &documents).into_iter().map(Tree::to_xml).collect();
        (declaration, grammar, BTreeSet::from_iter(valid))
    };
    let is_legal = |it: &String| !it.starts_with("ID ") || !it.contains('p');
    let schemas: Vec<_> = declarations.filter(is_legal).map(with_valid).collect();
    for (old, new) in schemas.iter().flat_map(|old| schemas.iter().map(move |new| (old, new))) {
        let holds = match decide(&old.1, &new.1, &Limits::default()) {
            Answer::Included => old.2.is_subset(&new.2),
            Answer::Refuted(tree) => old.1.faults(&tree).is_empty(),
            Answer::Undecided => false,
        };
        assert!(holds, "{} to {}", old.0, new.0);
    }
}

#[test]
fn ids_matter_only_where_two_attributes_can_meet() {
    let one = |declaration| format!("<!ELEMENT a EMPTY><!ATTLIST a v {declaration} #IMPLIED>");
    assert_eq!(kinds(&one("ID"), &one("CDATA"), false), "");
    assert_eq!(kinds(&one("(p)"), &one("ID"), false), "");
}

#[test]
fn a_rule_that_no_valid_document_can_use_breaks_nothing() {
    let new = "<!ELEMENT r (b?)><!ELEMENT b EMPTY><!ATTLIST b id ID #IMPLIED>";
    let old = |model: &str, values: &str| {
        let own =
            format!("<!ELEMENT r {model}><!ELEMENT a EMPTY><!ATTLIST a v {values} #REQUIRED>");
        new.replace("<!ELEMENT r (b?)>", &own)
    };
    assert_eq!(kinds(&old("(a | b)", "IDREF"), new, false), "");
    assert_eq!(kinds(&old("(a?, b?)", "ENTITY"), new, false), "");
    assert_eq!(kinds(&old("(a?, b?)", "IDREF"), new, false), "element-removed");
}

#[test]
fn text_counts_exactly_and_as_a_leaf() {
    let dtd = |model| format!("<!ELEMENT a {model}><!ELEMENT b (#PCDATA)>");
    assert_eq!(kinds(&dtd("(#PCDATA | b)*"), &dtd("(b*)"), false), "text");
    assert_eq!(kinds(&dtd("(#PCDATA | b)*"), &dtd("(b*)"), true), "");
    assert_eq!(kinds(&dtd("(#PCDATA | b)*"), &dtd("(b?)"), true), "children");
    assert_eq!(kinds(&dtd("(#PCDATA)"), &dtd("EMPTY"), true), "child-refused");
    assert_eq!(kinds(&dtd("(nowhere?)"), &dtd("EMPTY"), false), "white-space");
    assert_eq!(kinds(&dtd("(#PCDATA)"), "start A B\nA -> a[]\nB -> b[]", false), "");
}

#[test]
fn entities_count_where_a_document_can_use_them() {
    let text = "<!ELEMENT a (#PCDATA | b)*><!ELEMENT b EMPTY>";
    let listed = "<!ELEMENT a EMPTY><!ATTLIST a v (open | shut) #IMPLIED>";
    let named = "<!NOTATION n SYSTEM 'n'><!ELEMENT a EMPTY><!ATTLIST a v ENTITY #IMPLIED>";
    for (rules, old, new, expected) in [
        (text, "'é'", "", "entity-removed"),
        (text, "'é'><!ENTITY f 'è'", "", "entity-removed"),
        (text, "'<b/>'", "", "entity-removed"),
        (text, "'é'", "'è'", ""),
        (text, "'<b/>'", "'<c/>'", "entity-changed"),
        (text, "'<b/>'", "'<b/><b/>'", "?"),
        (listed, "'é'", "", ""),
        (listed, "'pe'", "'v'", "entity-changed"),
        (named, "SYSTEM 'f' NDATA n", "", "entity-removed"),
    ] {
        let dtd = |value: &str| match value {
            "" => rules.to_owned(),
            _ => format!("{rules}<!ENTITY e {value}>"),
        };
        assert_eq!(kinds(&dtd(old), &dtd(new), false), expected, "{old} to {new}");
    }
}

#[test]
fn every_step_passes_its_own_checks() {
    let file = |name| fs::read_to_string(Path::new("samples").join(name)).unwrap();
    let competing = "A -> a[(B | D).A?]\nB -> b[]\nD -> b[C]\nC -> c[]".to_owned();
    let pairs = [
        (file("recipes/v1.dtd"), file("recipes/v2.dtd")),
        (file("weak/publications.rtg"), file("weak/papers.rtg")),
        (file("weak/twice.rtg"), file("weak/once.rtg")),
        ("A -> a[B]\nB -> b[C?]\nC -> c[]".to_owned(), competing),
    ];
    for ((old, new), weak) in pairs.iter().flat_map(|pair| [(pair, false), (pair, true)]) {
        let mut state = comparison(old, new, weak).inclusion(&Settings::default());
        let mut before = state.clone();
        while let Some(step) = state.next() {
            let checks = Inclusion::why(&before, &step, &state).checks;
            let all_hold = checks.iter().all(|check| check.holds == Some(true));
            assert!(all_hold && !checks.is_empty(), "{}: {checks:?}", Inclusion::headline(&step));
            before = state.clone();
        }
    }
}

/// The causes of a weak "no", and the first edit that is offered, as a diff's added lines.
fn reasons_and_first_remedy(old: &str, new: &str) -> (String, String) {
    let (comparison, settings) = (comparison(old, new, true), Settings::default());
    let report =
        comparison.conclude(comparison.inclusion(&settings).finished(), &settings).unwrap();
    let cause = |finding: &Finding| {
        finding.reason.as_ref().unwrap().cause.as_ref().unwrap().message.clone()
    };
    let causes = Vec::from_iter(report.forward.breaks.iter().map(cause)).join("\n");
    for finding in &report.forward.breaks {
        assert!(finding.why(true).checks.iter().all(|check| check.holds == Some(true)));
    }
    for remedy in &report.remedies {
        assert_eq!(kinds(old, &remedy.files[0].new, true), "");
    }
    (causes, report.remedies.first().map(|remedy| remedy.files[0].new.clone()).unwrap_or_default())
}

#[test]
fn a_weak_no_between_dtds_is_explained_and_mended_in_the_text() {
    let leaves = "<!ELEMENT a EMPTY><!ELEMENT b EMPTY>";
    for (old, new, reason, mended) in [
        (
            "(b, a)>",
            "(w)><!ELEMENT w (a, b)>",
            "its model puts <a> before <b>, never after",
            "w (a, b, a?)",
        ),
        ("(a, b)>", "(a | b)>", "room for <a> or for <b>, never for both", "r ((a | b), b?)"),
        ("(a+)>", "(w, w)><!ELEMENT w (a)>", "room for <a> only twice", "r (w, w+)"),
        ("(a, b?)>", "(a)>", "Neither <r> nor anything below it can hold <b>", "r (a, b?)"),
        (
            "(a | b | r)*><!ELEMENT s (a | b | r)*>",
            "(a | b)*><!ELEMENT s (a | b)*>",
            "can hold <r>",
            "r (a | b | r)*",
        ),
        ("(#PCDATA)>", "(a)>", "produces text", "r (#PCDATA | a)*"),
        (
            "(a, n*, b)><!ELEMENT n (b)><!ATTLIST n k CDATA #REQUIRED>",
            "(a, b)>",
            "produces <n>",
            "k CDATA #REQUIRED",
        ),
    ] {
        let [old, new] =
            [old, new].map(|rules| format!("<!-- ours --><!ELEMENT r {rules}{leaves}"));
        let (causes, text) = reasons_and_first_remedy(&old, &new);
        assert!(causes.contains(reason), "{causes}");
        assert!(text.starts_with("<!-- ours -->") && text.contains(mended), "{new} became {text}");
    }
}

#[test]
fn a_weak_no_between_xsds_is_explained_and_mended_in_the_text() {
    let schema = |particles: &str| {
        format!(
            "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='r' type='T'/>\
             <xs:complexType name='T'><xs:sequence>{particles}</xs:sequence></xs:complexType></xs:schema>"
        )
    };
    let [one, many, other] = ["name='a'", "name='a' maxOccurs='3'", "name='n'"]
        .map(|own| format!("<xs:element {own} type='xs:int'/>"));
    let (causes, text) = reasons_and_first_remedy(&schema(&many), &schema(&one));
    assert!(
        causes.contains("room for <a> only once") && text.contains("unbounded"),
        "{causes}\n{text}"
    );
    let (causes, text) = reasons_and_first_remedy(&schema(&(one.clone() + &other)), &schema(&one));
    assert!(
        causes.contains("produces <n>") && text.contains("xs:int") && text.contains("minOccurs"),
        "{causes}\n{text}"
    );
}
