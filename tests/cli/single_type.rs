//! The least single-type grammar from the command line.

use crate::support::{Scratch, sample};
use crate::xsd_support::Judges;

const MIXED_CUTS: &str =
    "<image><frame><frame><frame/><frame/><frame/></frame><frame/></frame></image>";
const BACK_IN_THREE: &str =
    "<image><back><frame><frame/><frame/><frame/></frame></back><fore><frame/></fore></image>";

fn image() -> Scratch {
    Scratch::with(&[(
        "image.rtg",
        &std::fs::read_to_string(sample("competing/image.rtg")).unwrap(),
    )])
}

#[test]
fn example_3_3_has_six_rules_and_refuses_what_the_local_grammar_lets_in() {
    let scratch = image();
    scratch
        .run("convert image.rtg --single-type -o types.rtg --steps")
        .exits(0)
        .says("rule for {Frame1,Frame2}");
    assert_eq!(scratch.read("types.rtg").matches("->").count(), 6);
    scratch.run("convert image.rtg -o local.rtg").exits(0);
    scratch.write("cuts.xml", MIXED_CUTS);
    scratch.write("back.xml", BACK_IN_THREE);
    scratch.run("check types.rtg cuts.xml").exits(0);
    scratch.run("check types.rtg back.xml").exits(1);
    scratch.run("check local.rtg cuts.xml back.xml").exits(0);
    scratch.run("convert image.rtg --single-type --to dtd").exits(2).says("--single-type needs");
}

fn example_3_3_as_an_xsd(judges: Judges) {
    let scratch = image();
    scratch.run("convert image.rtg -o image.xsd").exits(0).says("2 changes, 1 widened");
    scratch.holds(judges, "image.xsd", MIXED_CUTS, true);
    scratch.holds(judges, "image.xsd", BACK_IN_THREE, false);
    scratch.holds(judges, "image.xsd", "<frame/>", false);
}

#[test]
fn the_xsd_of_example_3_3_tells_its_trees_apart() {
    example_3_3_as_an_xsd(Judges::Own);
}

#[test]
#[ignore = "needs xmllint and SAXCount"]
fn other_validators_agree_on_example_3_3() {
    example_3_3_as_an_xsd(Judges::Outside);
}

/// Chains whose node 20 above the leaf is an `a`: a validator must remember the last 20 names.
#[test]
fn an_exponential_case_is_undecided() {
    let mut rules =
        "start A B N0\nA -> a[A | B | N0]\nB -> b[A | B | N0]\nN0 -> a[N1]\n".to_owned();
    for level in 1..20 {
        rules += &format!("N{level} -> a[N{0}]\nN{level} -> b[N{0}]\n", level + 1);
    }
    let scratch = Scratch::with(&[("chain.rtg", &(rules + "N20 -> leaf[]\n"))]);
    let run = scratch.run("convert chain.rtg -o chain.xsd --max-states 2000");
    run.exits(3).says("needs more than 2000 types").says("--max-states");
    assert!(!scratch.path("chain.xsd").exists());
}
