//! The layers of `docs/architecture.md`, checked on the source text.

use crate::support::files_under;

/// From the lowest up. The two fronts share the top, and the command line starts the workbench.
const LAYERS: [&str; 10] =
    ["base", "content", "grammar", "engine", "xml", "formats", "job", "tui", "cli", "api"];

const FILE_ACCESS: [&str; 4] = ["std::fs", "fs::", "File::", "tempfile"];
const TERMINAL_ACCESS: [&str; 6] =
    ["ratatui", "crossterm", "indicatif", "println!", "stdout()", "stderr()"];

/// Each file of the product with its layer and its code, tests aside.
fn sources() -> Vec<(String, &'static str, String)> {
    let root = format!("{}/src/", env!("CARGO_MANIFEST_DIR"));
    let is_test = |file: &str| ["test", "round_trip", "picture"].iter().any(|it| file.contains(it));
    let source = |file: String| {
        let name = file[root.len()..].to_owned();
        let layer = LAYERS.into_iter().find(|layer| name.starts_with(layer))?;
        let text = std::fs::read_to_string(&file).unwrap();
        let code = ["#[cfg(test)]\nmod tests {", "#[cfg(all(test, unix))]\nmod tests {"]
            .into_iter()
            .fold(&text[..], |code, tests| code.split(tests).next().unwrap());
        (name.ends_with(".rs") && !is_test(&name)).then(|| (name, layer, code.to_owned()))
    };
    let sources: Vec<_> = files_under(&root).into_iter().filter_map(source).collect();
    assert!(sources.len() > 100);
    sources
}

fn offenders(offends: impl Fn(&str, &str) -> bool) -> Vec<String> {
    let offending = sources().into_iter().filter(|(_, layer, code)| offends(layer, code));
    offending.map(|(name, ..)| name).collect()
}

#[test]
fn each_layer_uses_only_those_below_it() {
    let uses_higher = |layer: &str, code: &str| {
        let mut higher = LAYERS.iter().skip_while(|it| **it != layer).skip(1);
        higher.any(|higher| code.contains(&format!("crate::{higher}::")))
    };
    assert_eq!(offenders(uses_higher), [""; 0]);
}

#[test]
fn only_formats_xml_and_job_touch_files() {
    let touches = |layer: &str, code: &str| {
        !["formats", "xml", "job"].contains(&layer)
            && FILE_ACCESS.iter().any(|it| code.contains(it))
    };
    assert_eq!(offenders(touches), [""; 0]);
}

#[test]
fn only_the_fronts_touch_the_terminal() {
    let touches = |layer: &str, code: &str| {
        !["tui", "cli", "api"].contains(&layer)
            && TERMINAL_ACCESS.iter().any(|it| code.contains(it))
    };
    assert_eq!(offenders(touches), [""; 0]);
}
