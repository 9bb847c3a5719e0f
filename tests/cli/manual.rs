//! The commands that the README and the manual show, run for real.
//!
//! In a `console` block, each `$` line is run by `sh` in a folder that holds a copy of `samples`,
//! and what follows it is its output. A line of `...` stands for any number of lines.

use std::path::Path;

use crate::support::{Scratch, binary, files_under, sample};

/// The commands of a page, each with the lines that it is shown to print.
fn examples(page: &str) -> Vec<(&str, Vec<&str>)> {
    let mut examples: Vec<(&str, Vec<&str>)> = Vec::new();
    for block in page.split("```console\n").skip(1) {
        for line in block.lines().take_while(|line| *line != "```") {
            match line.strip_prefix("$ ") {
                Some(command) => examples.push((command, Vec::new())),
                None => examples.last_mut().expect("a block starts with a command").1.push(line),
            }
        }
    }
    examples
}

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skip| matches(rest, &printed[skip..])),
        [line, rest @ ..] => {
            printed.first().is_some_and(|first| first.trim_end() == line.trim_end())
                && matches(rest, &printed[1..])
        }
    }
}

#[test]
#[cfg(unix)]
fn every_command_prints_what_its_page_shows() {
    let root = env!("CARGO_MANIFEST_DIR");
    let mut pages = files_under(&format!("{root}/docs"));
    pages.push(format!("{root}/README.md"));
    let (mut run, mut wrong) = (0, Vec::new());
    for page in pages.iter().filter(|page| page.ends_with(".md")) {
        let text = std::fs::read_to_string(page).unwrap();
        let scratch = Scratch::with(&[]);
        scratch.copy(&sample(""), "samples");
        for (command, shown) in examples(&text) {
            let script = format!("hedgerow() {{ \"$0\" \"$@\"; }}; exec 2>&1; {command}");
            let printed = scratch.execute("sh", ["-c", &script, &binary()]).stdout;
            if !matches(&shown, &printed.lines().collect::<Vec<_>>()) {
                let name = Path::new(page).file_name().unwrap().display();
                wrong.push(format!("{name}: $ {command}\n{printed}"));
            }
            run += 1;
        }
    }
    assert!(wrong.is_empty(), "these print something else:\n\n{}", wrong.join("\n"));
    assert!(run > 10, "only {run} commands were found");
}
