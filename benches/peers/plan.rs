//! Migration by plan: its results beside the publishers' own, and its speed beside xsltproc.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use indexmap::IndexMap;
use roxmltree::{Document, Node, ParsingOptions};

use crate::bench::{Bench, Target, corpus, hedgerow};

const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// For two schemas, the old documents, each with the publisher's result if there is one.
type Families = IndexMap<(String, String), Vec<(String, Option<String>)>>;

fn in_versions(path: &str) -> String {
    corpus(&format!("../versions/{path}"))
}

fn is_valid(schema: &str, document: &Path) -> bool {
    Command::new("xmllint")
        .args(["--nonet", "--noout", "--schema", schema])
        .arg(document)
        .output()
        .unwrap()
        .status
        .success()
}

fn families() -> Families {
    let rows = |table: &str| -> Vec<Vec<String>> {
        let text = fs::read_to_string(in_versions(table)).unwrap();
        let rows =
            text.lines().skip(1).map(|row| row.split('\t').map(str::to_owned).collect::<Vec<_>>());
        rows.filter(|row| row[1].ends_with(".xsd") && !row[0].starts_with("..")).collect()
    };
    let mut families = Families::new();
    for row in rows("PAIRS.tsv") {
        let documents = families.entry((in_versions(&row[0]), in_versions(&row[1]))).or_default();
        documents.push((in_versions(&row[2]), Some(in_versions(&row[3]))));
    }
    for row in rows("STEPS.tsv") {
        let (old, family) = (in_versions(&row[0]), row[0].split('/').next().unwrap());
        let version = row[0].trim_end_matches(".xsd").rsplit(['-', '/']).next().unwrap();
        let files = fs::read_dir(in_versions(&format!("{family}/docs/{version}")))
            .unwrap()
            .map(|entry| entry.unwrap().path());
        let documents = files
            .filter(|file| is_valid(&old, file))
            .map(|file| (file.display().to_string(), None))
            .collect();
        families.insert((old, in_versions(&row[1])), documents);
    }
    families
}

/// The elements, attributes and texts of a document in order, and how often it has each value.
fn read(path: impl AsRef<Path>) -> (Vec<String>, BTreeMap<String, usize>) {
    let text = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
    let document = Document::parse_with_options(
        &text,
        ParsingOptions { allow_dtd: true, ..Default::default() },
    )
    .unwrap();
    let (mut outline, mut values) = (Vec::new(), BTreeMap::new());
    for node in document.descendants().filter(|node| node.is_element() || node.is_text()) {
        let mut own: Vec<_> = node
            .attributes()
            .filter(|given| given.namespace() != Some(XSI))
            .map(|given| (given.name(), given.value().trim()))
            .collect();
        own.sort_unstable();
        own.extend(
            node.text()
                .map(str::trim)
                .filter(|text| node.is_text() && !text.is_empty())
                .map(|text| ("", text)),
        );
        own.iter().for_each(|(_, value)| *values.entry(value.to_string()).or_default() += 1);
        let depth = node.ancestors().filter(Node::is_element).count();
        outline.extend(
            (node.is_element() || !own.is_empty())
                .then(|| format!("{depth} {:?} {own:?}", node.tag_name())),
        );
    }
    (outline, values)
}

/// How many values of `old` the document at `new` has.
fn kept(old: &str, new: impl AsRef<Path>) -> usize {
    let after = read(new).1;
    read(old)
        .1
        .iter()
        .map(|(value, &count)| count.min(after.get(value).copied().unwrap_or(0)))
        .sum()
}

pub fn beside_publishers(bench: &mut Bench) {
    let mut counts = IndexMap::<&str, usize>::new();
    let mut count = |what, amount: usize| *counts.entry(what).or_default() += amount;
    for ((old, new), documents) in families() {
        let migrate = |options: &[&str]| {
            _ = fs::remove_dir_all(bench.path("out"));
            let mut command = Command::new(hedgerow());
            command
                .args(["migrate", &old, &new])
                .args(documents.iter().map(|(own, _)| own))
                .args(options);
            assert!(
                command.arg("--out-dir").arg(bench.path("out")).output().unwrap().status.code()
                    < Some(2),
                "{old}"
            );
        };
        let result = |document: &str| {
            Some(bench.path("out").join(Path::new(document).file_name().unwrap()))
                .filter(|path| path.exists())
        };
        let allowed = ["--allow-loss", "--allow-ambiguous"];
        migrate(&allowed);
        bench.run(&format!("hedgerow plan {old} {new} -o p.xsl"), 0);
        let is_whole =
            !fs::read_to_string(bench.path("p.xsl")).unwrap().contains("It does not express");
        for (document, expected) in &documents {
            let result = result(document);
            count("documents", 1);
            count(
                "valid",
                usize::from(result.as_ref().is_some_and(|result| is_valid(&new, result))),
            );
            if let Some(expected) = expected {
                count("pairs", 1);
                count("values that the publishers keep", kept(document, expected));
                count(
                    "values that we keep",
                    result.as_ref().map_or(0, |result| kept(document, result)),
                );
                count(
                    "results that are the publisher's",
                    usize::from(
                        result.as_ref().is_some_and(|result| read(result).0 == read(expected).0),
                    ),
                );
            }
            if let Some(result) = result.filter(|_| is_whole) {
                bench.run(&format!("xsltproc --nonet --novalid -o styled.xml p.xsl {document}"), 0);
                count("documents with a whole stylesheet", 1);
                count("differing", usize::from(read(bench.path("styled.xml")).0 != read(result).0));
            }
        }
        migrate(&[]);
        for (document, result) in
            documents.iter().filter_map(|(document, _)| Some((document, result(document)?)))
        {
            count("documents that need no allowance", 1);
            count("values lost", read(document).1.values().sum::<usize>() - kept(document, result));
        }
        // The example is the document with the most distinct values.
        let pairs = documents
            .iter()
            .filter_map(|(document, expected)| Some((document, expected.as_ref()?)));
        if let Some((before, after)) =
            pairs.clone().max_by_key(|(document, _)| read(document).1.len())
        {
            migrate(&[&allowed[..], &["--example", before, after]].concat());
            for (document, expected) in pairs.filter(|(document, _)| *document != before) {
                count("pairs beside the examples", 1);
                count(
                    "of those, the publisher's with an example",
                    usize::from(
                        result(document).is_some_and(|result| read(result).0 == read(expected).0),
                    ),
                );
            }
        }
    }
    let figure = |what| counts[what] as f64;
    for (&what, &amount) in &counts {
        let target = match what {
            "valid" => Target::AtLeast(0.95 * figure("documents")),
            "values that we keep" => Target::AtLeast(figure("values that the publishers keep")),
            "values lost" | "differing" => Target::AtMost(0.0),
            _ => Target::None,
        };
        bench.report(what, amount as f64, target);
    }
}

pub fn beside_xsltproc(bench: &mut Bench) {
    let sample = |name: &str| format!("{}/samples/plants/{name}", env!("CARGO_MANIFEST_DIR"));
    let document = fs::read_to_string(sample("documents/hazel.xml")).unwrap();
    let (opening, plant) =
        document.trim_end().trim_end_matches("</catalogue>").split_once('\n').unwrap();
    bench.write(
        "d.xml",
        format!("{opening}\n{}</catalogue>\n", plant.repeat(100_000_000 / plant.len())),
    );
    let schemas = format!("{} {}", sample("plants-1.xsd"), sample("plants-2.xsd"));
    bench.run(&format!("hedgerow plan {schemas} -o p.xsl"), 0);
    let line = format!("hedgerow migrate {schemas} d.xml --out-dir out");
    let (ours, theirs) = (
        bench.seconds(&line, 0, 2),
        bench.seconds("xsltproc --nonet -o styled.xml p.xsl d.xml", 0, 1),
    );
    bench.report("100 MB: seconds", ours, Target::None);
    bench.report("xsltproc: seconds", theirs, Target::None);
    bench.report("times as fast", theirs / ours, Target::AtLeast(4.0));
    bench.report("peak memory / size", bench.peak_megabytes(&line, 0) / 100.0, Target::AtMost(3.0));
}
