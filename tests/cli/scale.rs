//! Large inputs give the right result in a number of steps that follows their size. The benchmark
//! `scale` measures the time and the memory that the same inputs take.

use serde_json::Value;

use crate::support::Scratch;

mod inputs;

const FORMATS: [&str; 2] = ["dtd", "xsd"];

fn scratch_of(files: inputs::Files) -> Scratch {
    let scratch = Scratch::with(&[]);
    files.into_iter().for_each(|(name, text)| scratch.write(name, text));
    scratch
}

/// The JSON report, with its steps, of a command that succeeds.
fn report(scratch: &Scratch, line: &str) -> Value {
    scratch.run(&format!("{line} --steps --format json")).exits(0).json()
}

fn count(report: &Value, list: &str) -> usize {
    report[list].as_array().unwrap().len()
}

fn widenings(report: &Value) -> usize {
    let changes = report["changes"].as_array().unwrap();
    changes.iter().filter(|change| !change["widened"].is_null()).count()
}

/// Whether `schema` accepts an `<r>` with these empty children.
fn accepts(scratch: &Scratch, schema: &str, children: &str) -> bool {
    let children: String = children.split_whitespace().map(|name| format!("<{name}/>")).collect();
    scratch.write("probe.xml", format!("<r>{children}</r>"));
    let run = scratch.run(&format!("check {schema} probe.xml"));
    assert!(matches!(run.status, 0 | 1), "{run:?}");
    run.status == 0
}

#[test]
fn one_stray_child_in_a_wide_record_is_one_fault() {
    let scratch = scratch_of(inputs::wide_record(1_000));
    let fault = "d.xml:1:9: error: <x> not allowed here; expected <n2>, <n3>";
    for format in FORMATS {
        scratch.run(&format!("check s.{format} d.xml")).exits(1).says(fault).says("(1 fault)");
    }
    scratch.run("migrate s.dtd s.edit d.xml --out-dir out").exits(1).says(fault);
    scratch.run("drift init store s.dtd").exits(0);
    scratch.run("drift add store d.xml").exits(0).says("1 document, 0 valid, divergence 0.5000");
}

#[test]
fn a_wide_record_evolves_within_the_budgets() {
    let scratch = scratch_of(inputs::wide_record(1_000));
    for format in FORMATS {
        for strategy in ["search", "least"] {
            let out = format!("{strategy}.{format}");
            let line = format!("evolve s.{format} d.xml --strategy {strategy} -o {out}");
            let report = report(&scratch, &line);
            assert!(accepts(&scratch, &out, "n1 x n5"), "{line}");
            assert!(accepts(&scratch, &out, "n0 n1 n500 n999"), "{line}");
            assert!(!accepts(&scratch, &out, "n999 n500"), "{line}");
            if strategy == "least" {
                // The result is exact, or else the report says that it is not.
                let is_wider = ["n1 x", "n1 x n6"].iter().any(|word| accepts(&scratch, &out, word));
                assert_eq!(widenings(&report), usize::from(is_wider), "{line}");
            }
        }
    }
}

#[test]
fn two_versions_of_a_wide_record_merge_exactly() {
    let scratch = scratch_of(inputs::wide_record(1_000));
    for format in FORMATS {
        let out = format!("out.{format}");
        let report = report(&scratch, &format!("merge v2.{format} v3.{format} -o {out}"));
        assert_eq!(widenings(&report), 0);
        assert!(accepts(&scratch, &out, "n0 x n7 n999") && accepts(&scratch, &out, "n7 y n999"));
        assert!(!accepts(&scratch, &out, "x y"));
    }
}

#[test]
fn the_steps_of_a_search_do_not_grow_with_the_new_children() {
    for format in FORMATS {
        let [few, many] = [100, 1_000].map(|children| {
            let (scratch, out) =
                (scratch_of(inputs::new_children(children)), format!("o.{format}"));
            let report = report(&scratch, &format!("evolve s.{format} d.xml -o {out}"));
            assert_eq!((count(&report, "changes"), widenings(&report)), (children + 1, 0));
            scratch.run(&format!("check {out} d.xml")).exits(0);
            assert!(accepts(&scratch, &out, "e e") && !accepts(&scratch, &out, "n1 n0"));
            // Each new element may take a step to find and one to declare.
            count(&report, "steps").saturating_sub(2 * children)
        });
        assert!(many <= 2 * few.max(100), "{format}: {few} steps, then {many}");
    }
}

#[test]
fn the_steps_follow_the_declarations_that_change() {
    for format in FORMATS {
        for command in [format!("evolve s.{format}"), "infer".to_owned()] {
            let [few, many] = [51, 501].map(|declarations| {
                let scratch = scratch_of(inputs::declarations(declarations));
                let report = report(&scratch, &format!("{command} d.xml -o out.{format}"));
                scratch.run(&format!("check out.{format} d.xml")).exits(0);
                if command != "infer" {
                    // Each element gains `<x>`, which is itself new.
                    assert!(count(&report, "changes") > declarations);
                    scratch.run(&format!("compare s.{format} out.{format}")).exits(0);
                }
                count(&report, "steps")
            });
            assert!(many <= 11 * few, "{command} to {format}: {few} steps, then {many}");
        }
    }
}
