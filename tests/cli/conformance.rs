//! `check` against the W3C's XML conformance suite, whose index is the truth.

use std::fs;

use rayon::prelude::*;
use regex::{Captures, Regex};

use crate::support::{Scratch, corpus};

struct Case {
    path: String,
    /// `valid`, `invalid` or `malformed`.
    expected: String,
}

/// The index as one text, with each group's file in place of the reference to it.
fn index(suite: &str) -> String {
    let read = |file: &str| fs::read_to_string(format!("{suite}/{file}")).unwrap();
    let top = read("xmlconf.xml");
    let (doctype, body) = top.split_at(top.find("<TESTSUITE").unwrap());
    let declaration = Regex::new(r"^<\?xml[^>]*>").unwrap();
    let group = |reference: &Captures| {
        let entity = Regex::new(&format!(r#"ENTITY {}\s+SYSTEM "(.*)""#, &reference[1])).unwrap();
        declaration.replace(&read(&entity.captures(doctype).unwrap()[1]), "").into_owned()
    };
    Regex::new(r"&([\w-]+);").unwrap().replace_all(body, group).into_owned()
}

/// The tests of XML 1.0, fifth edition, but for those of namespaces and of optional errors.
fn cases(suite: &str) -> Vec<Case> {
    let index = index(suite);
    let index = roxmltree::Document::parse(&index).unwrap();
    let applies = |test: &roxmltree::Node| {
        test.has_tag_name("TEST")
            && test.attribute("TYPE") != Some("error")
            && test.attribute("VERSION") != Some("1.1")
            && test.attribute("EDITION").is_none_or(|editions| editions.contains('5'))
            && !test.attribute("RECOMMENDATION").is_some_and(|it| it.starts_with("NS"))
    };
    let case = |test: roxmltree::Node| {
        let base = test.ancestors().find_map(|it| it.attribute((roxmltree::NS_XML_URI, "base")));
        Case {
            path: format!("{suite}/{}{}", base.unwrap(), test.attribute("URI").unwrap()),
            expected: test.attribute("TYPE").unwrap().replace("not-wf", "malformed"),
        }
    };
    index.descendants().filter(applies).map(case).collect()
}

/// What `check` calls the document, which stands as its own schema if it has a DOCTYPE.
fn status(scratch: &Scratch, suite: &str, path: &str) -> String {
    let command = ["check", "--format", "json", "--allow-dir", suite];
    let check = |files: &[&str]| scratch.hedgerow(command.iter().chain(files));
    let mut run = check(&[path]);
    if run.stdout.contains("without a DOCTYPE") || run.stderr.contains("without a DOCTYPE") {
        run = check(&["other.dtd", path]);
    }
    let report: serde_json::Value = serde_json::from_str(&run.stdout).unwrap_or_default();
    match report["documents"][0]["status"].as_str() {
        Some(status) => status.to_owned(),
        // A fault up to the end of the DOCTYPE is one in the schema.
        None if run.status == 2 => "malformed".to_owned(),
        None => format!("{run:?}"),
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_case_of_the_fifth_edition_is_classed_as_the_index_says() {
    let suite = corpus("xmlconf");
    let cases = cases(&suite);
    let count = |kind: &str| cases.iter().filter(|case| case.expected == kind).count();
    assert_eq!(["valid", "invalid", "malformed"].map(count), [558, 208, 798]);

    let scratch = Scratch::with(&[("other.dtd", "<!ELEMENT no-case-has-this EMPTY>")]);
    let miss = |Case { path, expected }: &Case| {
        let found = status(&scratch, &suite, path);
        (found != *expected).then(|| format!("{path} is {expected}, not {found}"))
    };
    let misses: Vec<String> = cases.par_iter().filter_map(miss).collect();
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}
