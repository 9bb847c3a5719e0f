use super::*;

/// A built-in type with facets, such as `int minInclusive=1`; several with ` | ` make a union.
pub(super) fn simple(written: &str) -> SimpleType {
    if written.contains(" | ") {
        return SimpleType::union(written.split(" | ").map(simple).collect());
    } else if let Some(item) = written.strip_prefix("list of ") {
        return SimpleType::list(simple(item));
    }
    let mut words = written.split(' ');
    let base = SimpleType::builtin(words.next().unwrap()).unwrap();
    let facets = words.map(|it| it.split_once('=').unwrap());
    let facets: Vec<_> = facets.map(|(name, value)| (Facet::named(name).unwrap(), value)).collect();
    if facets.is_empty() { base } else { base.restricted(&facets, None).unwrap() }
}

/// Each type with valid and invalid texts, between commas.
pub(super) const VALUES: [(&str, &str, &str); 29] = [
    ("boolean", "true, 0 ", "True,2,"),
    ("decimal", "1.,.5,-0,+001.10,123456789012345678901234567890123456789012345.1", ".,1e1,1 1,"),
    ("decimal totalDigits=3 fractionDigits=1", "12.30,0999,-0.1", "1000,0.12"),
    ("decimal enumeration=1.5", "1.50,+01.5", "1.51"),
    ("unsignedLong", "18446744073709551615,-0", "18446744073709551616,-1,1.0"),
    ("float maxExclusive=1", "0.9999,-INF,-1E4", "0.99999999999,INF,NaN,inf,1e"),
    ("double", "NaN,1e-400,.5E+3", "+INF,infinity,0x1"),
    ("date", "2000-02-29,-0001-01-01,12345-01-01Z", "1900-02-29,0000-01-01,2001-04-31,01-01-01"),
    (
        "dateTime",
        "2001-01-01T24:00:00,2001-01-01T00:00:00.5-14:00",
        "2001-01-01T24:00:01,2001-01-01T00:00:60,2001-01-01T00:00:00+14:01,2001-01-01",
    ),
    (
        "dateTime maxInclusive=2000-01-02T00:00:00Z",
        "2000-01-02T01:00:00+01:00,2000-01-01T09:59:59",
        "2000-01-01T23:30:00-01:00,2000-01-01T12:00:00",
    ),
    ("time enumeration=00:00:00", "24:00:00,00:00:00.000", "00:00:00Z"),
    ("gMonthDay", "--02-29,--12-31Z", "--02-30,-02-01"),
    ("gDay", "---31", "---32,--01"),
    ("gMonth", "--12", "--13,--12--"),
    ("gYearMonth", "2001-10-05:00", "2001"),
    ("duration", "P1Y2M3DT4H5M6.7S,-PT0S,P400D", "P,PT,P1DT,P1S,P1M1Y,P1.5D,1D"),
    ("duration maxInclusive=P1M", "P27D,P1M,-P1Y", "P29D,P32D"),
    ("hexBinary length=2", "0aFF", "0a,0aF,0g00"),
    ("base64Binary maxLength=2", "AAA=,A A = =,", "AAAA,AB==,AA=,A==="),
    ("anyURI", "a b,http://x/%20#y,,é", "%2,a#b#c,1:b"),
    ("language", "en-GB-1996,x", "en_GB,,toolonglanguage,1a"),
    ("NMTOKENS", " a  1 ", ", ,a ?"),
    ("token length=3", " a  b ,ééé", "ab"),
    ("string pattern=a|b+ pattern=^$", "a,bb,^$", "ab,,a\n"),
    (r"string pattern=\i\c*", "a:b-1,é", "1a,a b"),
    (r"string pattern=[a-z-[aeiou-[e]]]+[^\d-[x]]", "bey", "bay,bex,be1"),
    (r"string pattern=\p{IsGreek}\P{Lu}\w.", "αa+x", "aa+x,αA+x,αa_x,αa+\r"),
    (r"string pattern=[+-][&~\-]{2}", "-&~,+--", "a&&"),
    ("int minExclusive=0 | token enumeration=none", " 7, none", "0,all"),
];

#[test]
fn values_are_judged_by_their_value_spaces() {
    for (written, valid, invalid) in VALUES {
        let simple = simple(written);
        valid.split(',').for_each(|it| assert!(simple.accepts(it), "{written} refuses {it:?}"));
        invalid.split(',').for_each(|it| assert!(!simple.accepts(it), "{written} takes {it:?}"));
    }
}

#[test]
fn every_type_has_a_sample() {
    for simple in VALUES.iter().map(|it| simple(it.0)).chain(SimpleType::builtins().cloned()) {
        assert!(simple.sample().is_some_and(|sample| simple.accepts(&sample)), "{simple}");
    }
}

#[test]
fn malformed_facets_are_refused() {
    let refuses = |base, facet, value| simple(base).restricted(&[(facet, value)], None).is_err();
    for pattern in ["(a", "a)", "a**", "a{2,1}", "[b-a]", "[]", r"\b", r"\p{IsElvish}", "(?:a)"] {
        assert!(refuses("string", Facet::Pattern, pattern), "{pattern}");
    }
    assert!(refuses("byte", Facet::MaxInclusive, "128") && refuses("int", Facet::Length, "1"));
    assert!(
        refuses("int", Facet::Enumeration, "x") && refuses("token", Facet::WhiteSpace, "replace")
    );
}

#[test]
fn a_pattern_over_its_own_alphabet_matches_what_it_does_over_unicode() {
    const ATOMS: [&str; 10] =
        ["a", "é", "ab", r"\d", r"\p{Lu}", "[^a]", ".", r"[a-z-[b]]", "(a|é1)", "()"];
    const COUNTS: [&str; 7] = ["", "", "?", "*", "+", "{2}", "{1,3}"];
    let mut rng = fastrand::Rng::with_seed(1);
    let mut matched = 0;
    for _ in 0..60 {
        let mut piece =
            || [ATOMS[rng.usize(..ATOMS.len())], COUNTS[rng.usize(..COUNTS.len())]].concat();
        let written = format!("({}{})?{}|{}", piece(), piece(), piece(), piece());
        let simple = simple("string").restricted(&[(Facet::Pattern, &written)], None).unwrap();
        let plain = format!(r"\A(?:{})\z", simple.facets().patterns[0].expression());
        let plain = regex::Regex::new(&plain).unwrap();
        for _ in 0..60 {
            let length = rng.usize(..5);
            let text: String = (0..length)
                .filter_map(|_| rng.choice(['a', 'b', 'é', 'É', '1', '٣', '\n', '𝒜']))
                .collect();
            assert_eq!(simple.accepts(&text), plain.is_match(&text), "{text:?} against {written}");
            matched += usize::from(plain.is_match(&text));
        }
    }
    assert!(matched > 500, "{matched}");
}

#[test]
fn long_counts_in_patterns_are_exact() {
    for most in [255, 256, 257, 2000, 4096] {
        let simple = simple(&format!(r"string pattern=[\p{{L}}\p{{N}}]{{2,{most}}}"));
        for letter in ["a", "語"] {
            let verdicts =
                [1, 2, most, most + 1].map(|length| simple.check(&letter.repeat(length), None));
            assert_eq!(
                verdicts,
                [Err(Rejection::Invalid), Ok(()), Ok(()), Err(Rejection::Invalid)],
                "{most}"
            );
        }
    }
    assert!(simple(r"string pattern=\w{1,2147483647}").accepts(&"é".repeat(5000)));
}

#[test]
fn what_is_too_large_is_unchecked() {
    let huge = simple(r"string pattern=a{99999999999}");
    assert_eq!(huge.check("a", None), Err(Rejection::Unchecked));
    assert_eq!(simple("gYear").check(&"9".repeat(40), None), Err(Rejection::Unchecked));
}

#[test]
fn each_step_of_a_widening_is_included_and_no_step_back() {
    let ladders: [&[&str]; 7] = [
        &[
            "int minExclusive=0 maxExclusive=9",
            "decimal totalDigits=1",
            "decimal",
            "double",
            "token",
        ],
        &[
            "byte enumeration=1 enumeration=2",
            "int minInclusive=1 maxInclusive=3",
            "long",
            "long | date",
        ],
        &[
            "token enumeration=a",
            "token enumeration=b enumeration=a",
            "language",
            "NCName",
            "NMTOKEN",
            "NMTOKENS",
        ],
        &[
            "string pattern=[A-C]{2}[0-9]",
            r"string pattern=[A-Z]+\d maxLength=9",
            "string maxLength=4000",
            "token maxLength=5000",
        ],
        &["token enumeration=1 enumeration=a", "int | token enumeration=a", "decimal | NCName"],
        &["list of byte", "list of int", "list of decimal"],
        &[
            "date minInclusive=2000-01-01",
            "date minExclusive=1990-01-01",
            "date",
            "dateTime | date",
        ],
    ];
    for ladder in ladders {
        for step in ladder.windows(2) {
            let (small, large) = (simple(step[0]), simple(step[1]));
            assert_eq!(small.within(&large), Containment::Holds, "{step:?}");
            assert!(matches!(large.within(&small), Containment::Refuted(_)), "{step:?}");
        }
    }
}

#[test]
fn no_text_contradicts_a_proved_inclusion() {
    let mut types: Vec<SimpleType> = VALUES.iter().map(|it| simple(it.0)).collect();
    types.extend(
        ["integer", "NCName", "normalizedString minLength=1", "string maxLength=3"].map(simple),
    );
    let listed = VALUES.iter().flat_map(|it| it.1.split(',').chain(it.2.split(',')));
    let texts: Vec<String> = listed.flat_map(|it| [it.to_owned(), format!("\t{it}  ")]).collect();
    for small in &types {
        let valid: Vec<_> = texts.iter().filter(|text| small.accepts(text)).collect();
        for large in
            types.iter().filter(|large| valid.iter().any(|it| !large.accepts(it))).step_by(7)
        {
            assert_ne!(small.within(large), Containment::Holds, "{small} in {large}");
        }
    }
}
