//! The relations among numbers, dates, patterns and lengths, and the languages that decide them.

use fastrand::Rng;

use super::tests::{VALUES, simple};
use super::texts::{Estimate, Language, Search};
use super::*;

#[test]
fn the_usual_relations_are_decided() {
    for (small, large, holds) in [
        (r"string pattern=\w{1,255}", r"string pattern=\w{1,500}", true),
        (r"string pattern=\w{1,255}", r"string pattern=\w{1,254}", false),
        (r"string pattern=\w{1,255}", "string maxLength=255", true),
        (r"string pattern=\w+ maxLength=4000", r"string pattern=\S{1,4000}", true),
        (r"string pattern=\p{L}{1,70}", r"token pattern=.{1,35}", false),
        (r"token pattern=10\..+/.+", "string minLength=1", true),
        ("token minLength=3", "string minLength=3", true),
        ("string minLength=3", "token minLength=3", false),
        ("string pattern=[0-9]{1,5}", "int", true),
        (r"string pattern=\d{1,5}", "int", false),
        ("string pattern=[0-9]{1,5}", "unsignedShort", false),
        ("string pattern=[0-9]{1,10}", "int", false),
        ("unsignedByte", "token pattern=[-+]?[0-9]+", true),
        ("unsignedByte", "token pattern=[0-9]{1,3}", false),
        ("decimal minInclusive=0 maxInclusive=100 fractionDigits=2", "decimal totalDigits=5", true),
        (
            "decimal minInclusive=0 maxInclusive=100 fractionDigits=2",
            "decimal totalDigits=3",
            false,
        ),
        ("decimal totalDigits=4", "decimal maxInclusive=9999 minExclusive=-10000", true),
        ("decimal minExclusive=0 fractionDigits=2", "decimal minInclusive=0.01", true),
        ("decimal fractionDigits=0", "integer", false),
        ("long", "decimal totalDigits=19", true),
        ("long", "decimal totalDigits=18", false),
        ("int enumeration=1 enumeration=3", "int maxInclusive=1 | int minInclusive=3", true),
        ("int", "negativeInteger | nonNegativeInteger", true),
        (
            "decimal minInclusive=-90 maxInclusive=90",
            "double minInclusive=-90 maxInclusive=90",
            true,
        ),
        ("decimal minInclusive=-90 maxInclusive=91", "float maxInclusive=90", false),
        ("positiveInteger", "double minExclusive=0", true),
        ("double minInclusive=0 maxInclusive=1", "float minInclusive=0 maxInclusive=1", true),
        ("float minInclusive=1 maxInclusive=2", "double minInclusive=0 maxInclusive=3", true),
        ("float maxInclusive=90", "double maxInclusive=90", false),
        ("double minInclusive=0 maxInclusive=1", "decimal", false),
        (r"string pattern=\d{4}-\d{2}-\d{2}", "date", false),
        ("string pattern=20[0-9]{2}-0[1-9]-[01][1-9]", "date", true),
        ("string pattern=20[0-9]{2}-02-29", "date", false),
        ("date", r"token pattern=-?\d{4,}-\d\d-\d\d.*", true),
        ("date", r"date pattern=\d{4}-\d\d-\d\d", false),
        ("dateTime pattern=.*Z", "dateTime pattern=.*(Z|[-+]..:..)", true),
        ("date minExclusive=1999-12-31", "date minInclusive=2000-01-01", false),
        ("time maxExclusive=18:30:00", "time maxInclusive=18:00:00", false),
        ("duration maxExclusive=PT10H", "duration maxInclusive=PT5H", false),
        ("gYear", "integer", false),
        ("boolean", "token enumeration=true enumeration=false enumeration=0 enumeration=1", true),
        ("hexBinary length=16", "token pattern=[0-9a-fA-F]{32}", true),
        ("string pattern=[0-9a-f]{32}", "hexBinary length=16", true),
        ("NCName", "QName", true),
        ("QName", "list of QName", true),
        ("list of byte", "token pattern=[^a-z]*", true),
        ("string pattern=[0-9](\\s[0-9])*", "list of byte", true),
    ] {
        let (one, other) = (simple(small), simple(large));
        match one.within(&other) {
            Containment::Holds => assert!(holds, "{small} in {large}"),
            Containment::Refuted(text) => {
                assert!(!holds && one.accepts(&text), "{small} in {large}: {text:?}");
            }
            Containment::Unknown => panic!("{small} in {large} is unknown"),
        }
    }
}

/// Valid texts of each type are spoilt a little, so that they fall on both sides of its edges.
#[test]
fn the_languages_of_a_type_hold_its_texts_between_them() {
    let more = [
        ("decimal minExclusive=-10.25 maxInclusive=0.5", "-10.24,0.50,-0", "-10.25"),
        ("decimal minInclusive=0 maxExclusive=120", "119.9,-0.0,012", "120"),
        ("decimal enumeration=0 enumeration=-0.5 enumeration=100", "0.0,-.5,100", "10"),
        ("float minExclusive=0.1 maxInclusive=20", "0.11,20", "0.1"),
    ];
    let mut rng = Rng::with_seed(1);
    for (written, valid, invalid) in VALUES.into_iter().chain(more) {
        let simple = simple(written);
        let mut texts: Vec<String> =
            valid.split(',').chain(invalid.split(',')).map(String::from).collect();
        for _ in 0..60 {
            let mut text: Vec<char> = texts[rng.usize(..texts.len())].chars().collect();
            let at = rng.usize(..=text.len());
            let end = text.len().min(at + rng.usize(..2));
            text.splice(at..end, rng.choice("00123459-+.: =AZT".chars().collect::<Vec<_>>()));
            texts.push(text.into_iter().collect());
        }
        let with_verdict = |verdict| {
            Language::one_of(texts.iter().filter(|text| simple.check(text, None) == verdict))
        };
        let missed = with_verdict(Ok(())).without(simple.texts(Estimate::Superset));
        assert_eq!(missed.search(|_| true), Search::None, "{written}");
        let invented =
            Language::all([with_verdict(Err(Rejection::Invalid)), simple.texts(Estimate::Subset)]);
        assert_eq!(invented.search(|_| true), Search::None, "{written}");
    }
}

#[test]
fn a_role_in_a_union_belongs_to_the_first_member_that_takes_the_text() {
    let passes = |old: &str, new: &str| {
        let (old, new) = (simple(old), simple(new));
        old.passes_on(Role::IdRef, &new, &old)
    };
    assert_eq!(passes("int | IDREF", "long | IDREFS"), Containment::Holds);
    assert_eq!(passes("int", "IDREF | int"), Containment::Holds);
    let none = Containment::Refuted("none".to_owned());
    assert_eq!(passes("token enumeration=none | IDREF", "IDREF"), none);
}

#[test]
fn values_are_kept_only_where_every_text_reads_the_same() {
    for (old, new, is_kept) in [
        ("int", "decimal", true),
        ("int", "double", false),
        ("token", "string", false),
        ("string pattern=[a-z]+", "token", true),
        ("int", "date | long", true),
        ("int", "boolean | long", false),
    ] {
        assert_eq!(simple(old).keeps_values_under(&simple(new)), is_kept, "{old} to {new}");
    }
}
