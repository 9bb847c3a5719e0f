//! Real DTDs evolve for real documents, with xmllint as the judge.

use std::collections::BTreeSet;
use std::path::Path;

use crate::support::{DOCBOOK, Scratch, corpus, files_under};

/// Evolves a copy of `dtd` and holds the result to the promises. Returns the patch.
pub fn evolves_soundly(dtd: &str, documents: &str, strategy: &str) -> String {
    let scratch = Scratch::with(&[]);
    let (folder, name) = dtd.rsplit_once('/').unwrap();
    let evolve = |schema: &str, more: &[&str]| {
        scratch
            .hedgerow(
                [&["evolve", schema, documents, "--strategy", strategy, "--skip-bad"], more]
                    .concat(),
            )
            .exits(0)
    };
    let report = evolve(dtd, &["-o", "new.dtd", "--format", "json"]).json();
    let unsound = ["document_faults", "bad_documents"].map(|key| report[key].as_array().unwrap());
    let unsound: BTreeSet<&str> =
        unsound.into_iter().flatten().map(|it| it["file"].as_str().unwrap()).collect();
    for document in files_under(documents).iter().filter(|it| !unsound.contains(it.as_str())) {
        assert_eq!(scratch.xmllint_objection("new.dtd", document), None, "{document}");
    }

    // The old models are included: merging the old schema into the new one changes nothing.
    let merged = scratch
        .hedgerow(["merge", "new.dtd", dtd, "-o", "merged.dtd", "--format", "json"])
        .exits(0);
    assert_eq!(merged.json()["changes"], serde_json::json!([]));

    // Each changed element is one that a fault under the old DTD names.
    let faults = scratch.hedgerow(["check", dtd, documents, "--format", "json"]).exits(1).stdout;
    for change in report["changes"].as_array().unwrap() {
        let element = change["element"].as_str().unwrap();
        let named = [
            format!("/{element}\""),
            format!("/{element}["),
            format!("/{element}/"),
            format!("<{element}>"),
        ];
        assert!(
            change["kind"] == "new-element" || named.iter().any(|it| faults.contains(it)),
            "{element}"
        );
    }

    if !Path::new(folder).starts_with(DOCBOOK) {
        scratch.copy(folder, "copy");
        let copy = format!("copy/{name}");
        scratch.write("change.patch", evolve(&copy, &["--diff"]).stdout);
        scratch.execute("patch", ["-p0", "--binary", "-i", "change.patch"]).exits(0);
        evolve(&copy, &[]).says("No change was needed");
    }
    evolve(dtd, &["--diff"]).stdout
}

/// The lines that a patch removes.
fn removed(patch: &str) -> Vec<&str> {
    patch.lines().filter(|line| line.starts_with('-') && !line.starts_with("---")).collect()
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn pubmed_2018() {
    let patch = evolves_soundly(
        &corpus("pubmed/schema/pubmed_180101.dtd"),
        &corpus("pubmed/docs"),
        "least",
    );
    assert!(
        patch.contains("+<!ELEMENT\tReferenceList (Reference+)") && removed(&patch).len() < 20,
        "{patch}"
    );
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn jats_archiving_1_0() {
    let patch = evolves_soundly(
        &corpus("jats/schema/1.0/JATS-archivearticle1.dtd"),
        &corpus("jats/docs"),
        "least",
    );
    assert!(patch.contains("institution-wrap") && removed(&patch).len() < 80, "{patch}");
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn fontconfig_2_8_0() {
    let patch = evolves_soundly(
        &corpus("fontconfig/schema/fonts-2.8.0.dtd"),
        &corpus("fontconfig/docs"),
        "least",
    );
    assert!(
        patch.contains("+<!ELEMENT description (#PCDATA) >") && removed(&patch).len() < 20,
        "{patch}"
    );
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn dblp_2011() {
    let patch =
        evolves_soundly(&corpus("dblp/schema/dblp-2011.dtd"), &corpus("dblp/docs"), "least");
    assert!(patch.contains("orcid CDATA #IMPLIED") && removed(&patch).len() <= 2, "{patch}");
}

#[test]
#[ignore = "needs the corpus, docbook-xml and xmllint"]
fn docbook_4_5() {
    let patch =
        evolves_soundly(&format!("{DOCBOOK}/4.5/docbookx.dtd"), &corpus("docbook4/docs"), "least");
    assert!(removed(&patch).len() <= 4 && patch.contains("%para.char.mix;"), "{patch}");
}
