//! `compare` on random pairs of XSDs, against drawn documents and against Xerces.

use std::ops::Range;

use fastrand::Rng;
use hedgerow::Verdict;
use roxmltree::Node;
use serde_json::Value;

use crate::random_xsd::{RandomXsd, is_valid, pair, seeds};
use crate::support::Scratch;

/// The reports on the documents of the first schema under the second, and on the reverse.
fn directions(old: &RandomXsd, new: &RandomXsd) -> [Value; 2] {
    let report: Value =
        serde_json::from_str(old.load().compare(&new.load()).unwrap().json()).unwrap();
    ["forward", "reverse"].map(|direction| report[direction].clone())
}

#[test]
fn random_schemas_are_legal_and_most_have_documents() {
    let mut with_documents = 0;
    for seed in seeds(40) {
        let mut rng = Rng::with_seed(seed);
        let schema = RandomXsd::new(&mut rng);
        let report = schema.load().examine();
        assert_eq!(report.verdict(), Verdict::Yes, "seed {seed}: {report}\n{}", schema.text());
        with_documents += usize::from(schema.documents(&mut rng, 10).len() > 1);
    }
    assert!(with_documents * 4 >= seeds(40).count() * 3, "{with_documents}");
}

#[test]
#[ignore = "needs Xerces"]
fn xerces_loads_random_schemas() {
    for seed in seeds(200) {
        let text = RandomXsd::new(&mut Rng::with_seed(seed)).text();
        let scratch = Scratch::with(&[("s.xsd", &text)]);
        assert_eq!(scratch.xerces_objection_to_schema("s.xsd"), None, "seed {seed}:\n{text}");
    }
}

#[test]
fn no_drawn_document_contradicts_a_yes() {
    try_each_yes(seeds(40));
}

#[test]
#[ignore = "takes minutes without optimisation"]
fn no_drawn_document_contradicts_a_yes_in_many_more_pairs() {
    try_each_yes(seeds(600));
}

fn try_each_yes(seeds: Range<u64>) {
    let (mut included, mut refuted, mut undecided, mut drawn) = (0, 0, 0, 0);
    for seed in seeds {
        let mut rng = Rng::with_seed(seed);
        let [one, other] = &pair(&mut rng);
        for (report, (old, new)) in directions(one, other).iter().zip([(one, other), (other, one)])
        {
            match report["verdict"].as_str().unwrap() {
                "yes" => included += 1,
                "no" => refuted += 1,
                _ => undecided += 1,
            }
            if report["verdict"] != "yes" {
                continue;
            }
            let judge = new.load();
            for document in old.documents(&mut rng, 40) {
                let context = || format!("seed {seed}: {document}\n{}\n{}", old.text(), new.text());
                assert!(is_valid(&judge, &document), "{}", context());
                drawn += 1;
            }
        }
    }
    let all = included + refuted + undecided;
    let counts = format!("{included} yes, {refuted} no, {undecided} undecided, {drawn} documents");
    println!("{counts}");
    assert!(included * 4 > all && refuted * 4 > all && drawn > included * 10, "{counts}");
    assert!(undecided * 10 <= all, "{counts}");
}

/// Whether a witness relies on something that Xerces-C is known to judge otherwise.
fn meets_a_deviation_of_xerces(kind: &str, witness: &str) -> bool {
    let document = roxmltree::Document::parse(witness).unwrap();
    document.descendants().filter(Node::is_element).any(|node| {
        let nil = node.attribute(("http://www.w3.org/2001/XMLSchema-instance", "nil"));
        // It skips an undeclared element under a lax wildcard, with its attributes and children.
        let is_skipped = node.tag_name().name().starts_with("other")
            && (node.has_children() || node.attributes().len() > 0);
        // It lets an `xsi:nil` that empties nothing spill over to the next element.
        let spills = nil.is_some_and(|nil| nil == "false" || node.has_children());
        // Keys and references do not see the default of an empty element, nor that it is complex.
        let is_unseen = (kind.starts_with("key-") || kind == "text-refers") && !node.has_children();
        is_skipped || spills || is_unseen
    })
}

#[test]
#[ignore = "needs Xerces"]
fn xerces_confirms_the_witnesses() {
    let (mut confirmed, mut deviations, mut disputed) = (0, 0, Vec::new());
    for seed in seeds(150) {
        let [one, other] = &pair(&mut Rng::with_seed(seed));
        let scratch = Scratch::with(&[("one.xsd", &one.text()), ("other.xsd", &other.text())]);
        let orders = [["one.xsd", "other.xsd"], ["other.xsd", "one.xsd"]];
        for (report, [old, new]) in directions(one, other).iter().zip(orders) {
            for found in report["breaks"].as_array().unwrap().iter().take(2) {
                let [kind, witness] = ["kind", "witness"].map(|key| found[key].as_str().unwrap());
                scratch.write("witness.xml", witness);
                match [old, new].map(|xsd| scratch.xerces_objection(xsd, &["witness.xml"])) {
                    [None, Some(_)] => confirmed += 1,
                    _ if meets_a_deviation_of_xerces(kind, witness) => deviations += 1,
                    [objection, _] => {
                        disputed.push(format!("seed {seed}, {old}: {kind}\n{witness}{objection:?}"))
                    }
                }
            }
        }
    }
    let counts = format!("{confirmed} confirmed, {deviations} meet a deviation of Xerces");
    println!("{counts}");
    assert!(disputed.is_empty(), "{counts}; disputed:\n{}", disputed.join("\n\n"));
    assert!(confirmed >= seeds(150).count() && deviations * 8 <= confirmed, "{counts}");
}
