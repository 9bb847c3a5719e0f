//! How the cost follows the width of a record, the new children of one element, and the number of
//! declarations that change.

use std::fs;

use crate::bench::{Bench, Target};

#[path = "../../tests/cli/scale/inputs.rs"]
mod inputs;

const RUNS: usize = 3;
/// A run of more seconds is so far from its target that another would tell nothing.
const LONGEST_REPEATED: f64 = 3.0;

/// One kind of input, with the commands that are measured on it.
struct Group {
    unit: &'static str,
    inputs: fn(usize) -> inputs::Files,
    size: usize,
    /// Each command with its exit status. One with `EXT` runs for a DTD and for an XSD.
    commands: &'static [(&'static str, i32)],
}

const GROUPS: [Group; 3] = [
    Group {
        unit: "optional fields",
        inputs: inputs::wide_record,
        size: 1_000,
        commands: &[
            ("check s.EXT d.xml", 1),
            ("migrate s.dtd s.edit d.xml --out-dir out", 1),
            ("drift add store d.xml", 0),
            ("evolve s.EXT d.xml -o out.EXT", 0),
            ("evolve s.EXT d.xml --strategy least -o out.EXT", 0),
            ("merge v2.EXT v3.EXT -o out.EXT", 0),
        ],
    },
    Group {
        unit: "new children",
        inputs: inputs::new_children,
        size: 1_000,
        commands: &[("evolve s.EXT d.xml -o out.EXT", 0)],
    },
    Group {
        unit: "declarations",
        inputs: inputs::declarations,
        size: 15_000,
        commands: &[("evolve s.EXT d.xml -o out.EXT", 0), ("infer d.xml -o out.EXT", 0)],
    },
];

pub fn scale(bench: &mut Bench) {
    for group in &GROUPS {
        for &(command, status) in group.commands {
            let formats: &[&str] = if command.contains("EXT") { &["dtd", "xsd"] } else { &["dtd"] };
            for format in formats {
                measure(bench, group, &command.replace("EXT", format), status);
            }
        }
    }
}

fn measure(bench: &mut Bench, group: &Group, command: &str, status: i32) {
    let line = format!("hedgerow {command}");
    let reset = || {
        if command.starts_with("drift") {
            // A store passes over a document that it has seen.
            fs::remove_dir_all(bench.path("store")).ok();
            bench.run("hedgerow drift init store s.dtd", 0);
        }
    };
    let [small, large] = [group.size / 10, group.size].map(|size| {
        (group.inputs)(size).into_iter().for_each(|(name, text)| bench.write(name, text));
        let mut least = f64::INFINITY;
        for _ in 0..RUNS {
            reset();
            least = least.min(bench.processor_seconds(&line, status));
            if least > LONGEST_REPEATED {
                break;
            }
        }
        least
    });
    reset();
    let peak = bench.peak_megabytes(&line, status);
    println!("  {} {}: {command}", group.size, group.unit);
    bench.report("  processor seconds", large, Target::AtMost(1.0));
    bench.report("  peak MB", peak, Target::AtMost(200.0));
    bench.report("  time, over that of a tenth of the size", large / small, Target::AtMost(15.0));
}
