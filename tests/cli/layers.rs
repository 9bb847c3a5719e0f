//! The layers of `docs/architecture.md`, checked on the source text.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::files_under;

/// From the lowest up. The two fronts share the top, and the command line starts the workbench.
const LAYERS: [&str; 11] = [
    "base", "content", "grammar", "document", "engine", "xml", "formats", "job", "tui", "cli",
    "api",
];

const FILE_ACCESS: [&str; 4] = ["std::fs", "fs::", "File::", "tempfile"];
const TERMINAL_ACCESS: [&str; 6] =
    ["ratatui", "crossterm", "indicatif", "println!", "stdout()", "stderr()"];

/// The variants of `Format`, which are also the names of the languages' own types and modules.
const FORMATS: [&str; 3] = ["Dtd", "Xsd", "Rtg"];
const MOST_FILES_THAT_NAME_A_FORMAT: usize = 10;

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

#[test]
fn few_files_outside_formats_name_a_format() {
    let naming = offenders(|layer, code| layer != "formats" && names_a_format(code));
    assert!(naming.len() <= MOST_FILES_THAT_NAME_A_FORMAT, "ask `Language` instead: {naming:#?}");
}

#[test]
fn a_format_is_named_by_its_variant_its_type_or_its_module() {
    assert!(names_a_format("format == Format::Xsd"));
    assert!(names_a_format("subset: Arc<Dtd>,"));
    assert!(names_a_format("use crate::formats::dtd::print;"));
    assert!(names_a_format("use crate::formats::{\n    Schema,\n    rtg,\n};"));
    assert!(!names_a_format("use crate::formats::Schema;\n/// Not a `Dtd`.\nlet dtd = 1;"));
}

#[test]
fn the_modules_of_job_import_no_circle() {
    let sources = sources();
    let imports = job_imports(sources.iter().map(|(name, _, code)| (&name[..], &code[..])));
    assert!(imports["evolve"].contains("check") && imports["write"].contains("report"));
    assert_eq!(in_circles(&imports), [""; 0]);
}

#[test]
fn a_circle_is_found_however_its_imports_are_written() {
    let files = [
        ("job/mod.rs", "pub use c::{Exported, Other};"),
        ("job/a.rs", "use super::{Unknown, b};"),
        ("job/b/inner.rs", "use crate::job::Exported;"),
        ("job/c/mod.rs", "fn run() { super::a::run() }"),
        ("job/d/mod.rs", "use super::a::run;"),
    ];
    assert_eq!(in_circles(&job_imports(files.into_iter())), ["a", "b", "c"]);
}

fn without_comments(code: &str) -> String {
    code.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .filter(|it| !it.is_empty())
}

/// The first name of each path that follows `prefix`: `a` and `c` in `prefix{a::b, c}`.
fn names_after<'a>(prefix: &str, code: &'a str) -> Vec<&'a str> {
    let mut names = Vec::new();
    for rest in code.split(prefix).skip(1) {
        match rest.strip_prefix('{') {
            Some(list) => {
                let paths = list.split(';').next().unwrap().split(',');
                names.extend(paths.filter_map(|path| words(path).next()));
            }
            None => names.extend(words(rest).next()),
        }
    }
    names
}

fn names_a_format(code: &str) -> bool {
    let code = without_comments(code);
    let modules = names_after("formats::", &code);
    words(&code).any(|word| FORMATS.contains(&word))
        || FORMATS.iter().any(|format| modules.contains(&&*format.to_lowercase()))
}

/// For each module directly under `job`, the others that it uses.
fn job_imports<'a>(
    files: impl Iterator<Item = (&'a str, &'a str)>,
) -> BTreeMap<String, BTreeSet<String>> {
    let mut imports = BTreeMap::<String, BTreeSet<String>>::new();
    // The module that each name of `job` stands for or is exported from.
    let mut homes = BTreeMap::<String, String>::new();
    for (name, code) in files {
        let Some(path) = name.strip_prefix("job/") else { continue };
        let code = without_comments(code);
        if path == "mod.rs" {
            for export in code.split("pub use ").skip(1) {
                let names: Vec<_> = words(export.split(';').next().unwrap()).collect();
                homes.extend(names.iter().map(|name| (name.to_string(), names[0].to_owned())));
            }
            continue;
        }
        let module = words(path).next().unwrap().to_owned();
        let depth = path.trim_end_matches("/mod.rs").split('/').count();
        let used = [names_after("job::", &code), names_after(&"super::".repeat(depth), &code)];
        homes.insert(module.clone(), module.clone());
        imports.entry(module).or_default().extend(used.concat().into_iter().map(str::to_owned));
    }
    for (module, used) in &mut imports {
        let modules = used.iter().filter_map(|name| homes.get(name));
        *used = modules.filter(|home| *home != module).cloned().collect();
    }
    imports
}

/// The modules whose imports lead back to themselves.
fn in_circles(imports: &BTreeMap<String, BTreeSet<String>>) -> Vec<String> {
    let leads_back = |module: &&String| {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![*module]);
        while let Some(next) = pending.pop() {
            pending.extend(imports[next].iter().filter(|used| reached.insert(*used)));
        }
        reached.contains(module)
    };
    imports.keys().filter(leads_back).cloned().collect()
}
