//! `evolve` and `merge` on random XSDs, against drawn documents and against Xerces.

use std::ops::Range;

use fastrand::Rng;
use hedgerow::{Options, Schema};

use crate::random_xsd::{is_valid, pair, seeds};
use crate::support::Scratch;
use crate::xsd_support::Judges;

const COMMANDS: [&str; 3] = [
    "merge old.xsd new.xsd",
    "evolve old.xsd documents --strategy search",
    "evolve old.xsd documents --strategy least",
];

#[test]
fn random_xsds_evolve_and_merge_within_the_promises() {
    try_each(seeds(30), Judges::Own);
}

#[test]
#[ignore = "needs Xerces"]
fn xerces_loads_what_random_xsds_become() {
    try_each(seeds(300), Judges::Outside);
}

fn try_each(seeds: Range<u64>, judges: Judges) {
    let (mut changed, mut excused, rounds) = (0, Vec::new(), seeds.clone().count());
    for seed in seeds {
        let mut rng = Rng::with_seed(seed);
        let [old, new] = pair(&mut rng);
        let (before, after) = (old.documents(&mut rng, 20), new.documents(&mut rng, 8));
        let scratch = Scratch::with(&[("old.xsd", &old.text()), ("new.xsd", &new.text())]);
        for (index, document) in after.iter().enumerate() {
            scratch.write(&format!("documents/{index}.xml"), document);
        }
        for command in &COMMANDS[..if after.is_empty() { 1 } else { COMMANDS.len() }] {
            scratch.write("out.xsd", "");
            let run = scratch.run(&format!("{command} -o out.xsd"));
            let context = format!("seed {seed}, {command}:\n{}", run.stderr);
            // docs/xsd-evolution.md: an element that names its type stays lax, whatever becomes
            // global.
            let names_types = after.iter().any(|document| document.contains("xsi:type"));
            if run.status == 2 && names_types && run.stderr.contains("which old.xsd accepts") {
                assert_eq!(scratch.read("out.xsd"), "", "{context}");
                excused.push(context);
                continue;
            }
            // The verifier warns where the text says anything but the grammar of the steps.
            assert!(run.status <= 1 && !run.stderr.contains("a fault in Hedgerow"), "{context}");
            let written = Schema::load(scratch.path("out.xsd"), &Options::default()).unwrap();
            let loses_types = run.stderr.contains("an xsi:type that");
            let given = after.iter().filter(|_| run.status == 0);
            for document in before.iter().chain(given) {
                let is_excused = loses_types && document.contains("xsi:type");
                assert!(is_excused || is_valid(&written, document), "{context}{document}");
            }
            if judges == Judges::Outside {
                // docs/xsd-evolution.md: Xerces takes a local namesake of a head for the head.
                let has_namesake = scratch.read("out.xsd").contains("<xs:element name=\"h\"");
                match scratch.xerces_objection_to_schema("out.xsd") {
                    Some(objection) if has_namesake && objection.contains("'h'") => {
                        excused.push(context + &objection)
                    }
                    objection => assert_eq!(objection, None, "{context}"),
                }
            }
            changed += usize::from(scratch.read("out.xsd") != old.text());
        }
    }
    println!("{changed} results changed, and {} are excused", excused.len());
    assert!(excused.len() * 30 <= rounds, "{}", excused.join("\n"));
    assert!(changed * 2 >= rounds, "only {changed} results differ from their schemas");
}
