//! Real DTDs evolve by search as their maintainers evolved them, with xmllint as the judge.

use crate::evolve_corpus::evolves_soundly;
use crate::support::{DOCBOOK, corpus};

/// Requires each of `wanted` in the patch, whatever its layout, and returns the patch.
fn evolves_to(dtd: &str, wanted: &[&str]) -> String {
    let family = dtd.split('/').next().unwrap();
    let patch = evolves_soundly(&corpus(dtd), &corpus(&format!("{family}/docs")), "search");
    let added = patch.lines().filter_map(|line| line.strip_prefix('+'));
    let added = added.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ");
    for text in wanted {
        assert!(added.contains(text), "no {text} in\n{patch}");
    }
    patch
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn pubmed() {
    let references = ["ObjectList?, ReferenceList?)", "ReferenceList (Reference+)"];
    evolves_to("pubmed/schema/pubmed_180101.dtd", &references);
    evolves_to("pubmed/schema/pubmed_150101.dtd", &["DateCreated?", "CoiStatement?"]);
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn jats() {
    for model in ["archivearticle1", "journalpublishing1"] {
        let patch =
            evolves_to(&format!("jats/schema/1.0/JATS-{model}.dtd"), &["history?, pub-history?"]);
        assert!(!patch.contains("contrib-id?)") && !patch.contains(") | data-title"), "{patch}");
        assert!(!patch.contains("addr-line"), "a shared entity is spelt out in\n{patch}");
        for version in ["1.1", "1.2"] {
            evolves_to(&format!("jats/schema/{version}/JATS-{model}.dtd"), &[]);
        }
    }
    evolves_to("jats/schema/1.3/JATS-journalpublishing1-3.dtd", &[]);
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn fontconfig() {
    evolves_to("fontconfig/schema/fonts-2.18.3.dtd", &[]);
    for version in ["2.4.2", "2.8.0", "2.12.6"] {
        evolves_to(&format!("fontconfig/schema/fonts-{version}.dtd"), &["| description"]);
    }
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn checkstyle() {
    evolves_to(
        "checkstyle/schema/configuration_1_0.dtd",
        &["module (module|property|message|metadata)*"],
    );
    for version in [1, 2] {
        evolves_to(&format!("checkstyle/schema/configuration_1_{version}.dtd"), &[]);
    }
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn dblp_and_musicxml() {
    evolves_to("dblp/schema/dblp-2011.dtd", &["orcid CDATA #IMPLIED"]);
    evolves_to("musicxml/schema/4.0/partwise.dtd", &[]);
    for version in ["2.0", "3.0"] {
        evolves_to(
            &format!("musicxml/schema/{version}/partwise.dtd"),
            &["soft-accent", "part-name?"],
        );
    }
}

#[test]
#[ignore = "needs the corpus, docbook-xml and xmllint"]
fn docbook() {
    for version in ["4.1.2", "4.2", "4.5"] {
        let dtd = format!("{DOCBOOK}/{version}/docbookx.dtd");
        let patch = evolves_soundly(&dtd, &corpus("docbook4/docs"), "search");
        assert!(patch.contains("%para.char.mix;"), "{patch}");
    }
}
