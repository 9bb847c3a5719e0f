//! `check` against the W3C's XML Schema tests, and against Xerces on published schemas.

use std::collections::BTreeMap;
use std::fs;

use rayon::prelude::*;
use regex::{Captures, Regex};

use crate::support::{Scratch, files_under, shared};

/// Whether `check` answers as a row of the index does. "Undecided" is never right.
fn is_right(scratch: &Scratch, schema: &str, document: &str, expected: &str) -> bool {
    let files = [schema, document].into_iter().filter(|file| !file.is_empty());
    let arguments =
        ["check".to_owned()].into_iter().chain(files.map(|file| format!("xsd-tests/{file}")));
    let run = scratch.hedgerow(arguments);
    assert!((0..=3).contains(&run.status), "{schema} {document}: {run:?}");
    match expected {
        "valid" => run.status == 0,
        _ => run.status == 1 || run.status == 2 && document.is_empty(),
    }
}

#[test]
#[ignore = "needs ../shared, tar and xz"]
fn the_w3c_suite_is_answered_as_the_page_on_conformance_says() {
    let scratch = Scratch::with(&[]);
    scratch.execute("tar", ["-xJf", &shared("suites/xsd-tests.tar.xz")]).exits(0);
    let index = scratch.read("xsd-tests/INDEX.tsv");
    let rows: Vec<Vec<&str>> = index.lines().skip(1).map(|row| row.split('\t').collect()).collect();
    let outcomes: Vec<bool> =
        rows.par_iter().map(|row| is_right(&scratch, row[0], row[1], row[2])).collect();

    let mut groups = BTreeMap::<String, (usize, usize)>::new();
    for (row, is_right) in rows.iter().zip(outcomes) {
        let group =
            format!("{} {}", row[2], if row[1].is_empty() { "schemas" } else { "documents" });
        let (right, all) = groups.entry(group).or_default();
        (*right, *all) = (*right + usize::from(is_right), *all + 1);
        if !is_right {
            println!("missed: {}", row.join(" "));
        }
    }
    assert_eq!(groups.len(), 4);
    let page =
        fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/conformance.md")).unwrap();
    let page = page.replace(',', "");
    for (group, &(right, all)) in &groups {
        let per_thousand = if group == "invalid schemas" { 985 } else { 995 };
        assert!(right * 1000 >= all * per_thousand, "{groups:?}");
        assert!(
            page.contains(&format!("| {group} | {all} | {right} |")),
            "the page lacks {groups:?}"
        );
    }
}

/// Copies the XSDs under a shared folder, and returns their names. Xerces would fetch an import
/// from its URL, so each is pointed at the file of that name beside it.
fn local_copies(scratch: &Scratch, folder: &str) -> Vec<String> {
    let url = Regex::new(r#"schemaLocation\s*=\s*["'][a-z]+://[^"']*/([^"'/]*)["']"#).unwrap();
    let source = shared(folder);
    let schemas = files_under(&source).into_iter().filter(|file| file.ends_with(".xsd"));
    let copy = |file: String| {
        let name = format!("{folder}{}", &file[source.len()..]);
        let text = String::from_utf8_lossy(&fs::read(&file).unwrap()).into_owned();
        let local = |found: &Captures| format!("schemaLocation=\"{}\"", &found[1]);
        scratch.write(&name, &*url.replace_all(&text, local));
        name
    };
    schemas.map(copy).collect()
}

/// Xerces loads a schema only for a document, so it gets one whose root a wrapper declares.
fn xerces_accepts(scratch: &Scratch, xsd: &str) -> (bool, String) {
    let text = scratch.read(xsd);
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let parsed = roxmltree::Document::parse_with_options(&text, options).unwrap();
    let namespace = parsed.root_element().attribute("targetNamespace");
    let namespace = namespace.map_or(String::new(), |own| format!("namespace='{own}'"));
    scratch.write(
        "wrapper.xsd",
        format!(
            "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:wrapper'>
             <xs:import {namespace} schemaLocation='{xsd}'/><xs:element name='top'/></xs:schema>"
        ),
    );
    scratch.write("top.xml", "<top xmlns='urn:wrapper'/>");
    let objection = scratch.xerces_objection("wrapper.xsd", &["top.xml"]);
    (objection.is_none(), objection.unwrap_or_default())
}

#[test]
#[ignore = "needs ../shared and Xerces"]
fn every_published_xsd_gets_the_verdict_of_xerces() {
    let scratch = Scratch::with(&[]);
    let schemas = ["corpus", "versions"].map(|folder| local_copies(&scratch, folder)).concat();
    assert!(schemas.len() >= 67);
    let mut wrong = Vec::new();
    for xsd in &schemas {
        let (is_legal, objection) = xerces_accepts(&scratch, xsd);
        let own = scratch.hedgerow(["check", &shared(xsd)]);
        if own.status == 3 || (own.status == 0) != is_legal {
            wrong.push(format!(
                "{xsd}\nXerces: {objection}\nHedgerow: {}{}",
                own.stdout, own.stderr
            ));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));

    // Xerces does look at what the wrapper imports.
    let broken = scratch.read(&schemas[0]).replacen("<xsd:element ", "<xsd:element block='x' ", 1);
    scratch.write("broken.xsd", broken);
    assert!(!xerces_accepts(&scratch, "broken.xsd").0);
}
