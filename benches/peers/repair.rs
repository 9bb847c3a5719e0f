//! How well `repair` undoes one slip in a real document, and what it costs on a large one.

use std::collections::BTreeSet;
use std::fs;
use std::ops::Range;

use fastrand::Rng;
use roxmltree::{Document, Node, ParsingOptions};

use crate::bench::{Bench, Target, corpus, hedgerow};

/// The documents of each family that are valid under these get the slips.
const SCHEMAS: [&str; 7] = [
    "jats/schema/1.3/JATS-archivearticle1-3.dtd",
    "pubmed/schema/pubmed_250101.dtd",
    "fontconfig/schema/fonts-2.18.3.dtd",
    "checkstyle/schema/configuration_1_3.dtd",
    "musicxml/schema/4.0/musicxml.xsd",
    "maven-pom/schema/maven-4.0.0.xsd",
    "liquibase/schema/dbchangelog-4.33.xsd",
];
const DOCUMENTS_OF_A_FAMILY: usize = 40;
/// A slip that leaves a document valid is none, so several are drawn and the first real one taken.
const DRAWS: usize = 6;

type Slip = fn(&mut Rng, &str, &[Node]) -> Option<Vec<Splice>>;
type Splice = (Range<usize>, String);

const SLIPS: [(&str, Slip); 5] = [
    ("a misspelt element", misspelt_element),
    ("a misspelt attribute", misspelt_attribute),
    ("swapped neighbours", swapped_neighbours),
    ("a lost wrapper", lost_wrapper),
    ("a stray wrapper", stray_wrapper),
];

fn parse(text: &str) -> Option<Document<'_>> {
    Document::parse_with_options(text, ParsingOptions { allow_dtd: true, ..Default::default() })
        .ok()
}

/// The bytes of the qualified name that starts at `start`.
fn name_at(text: &str, start: usize) -> Range<usize> {
    let length = text[start..].find(|next: char| next.is_whitespace() || "/>=".contains(next));
    start..start + length.unwrap()
}

/// The bytes of an element's end tag, if it has one.
fn end_tag(text: &str, element: &Node) -> Option<Range<usize>> {
    let (Range { start, end }, written) = (element.range(), &text[element.range()]);
    (!written.ends_with("/>")).then(|| start + written.rfind('<').unwrap()..end)
}

/// A name with two letters swapped, or with one left out, doubled or replaced.
fn misspelt(rng: &mut Rng, name: &str) -> String {
    let (mut letters, local) =
        (Vec::from_iter(name.chars()), name.find(':').map_or(0, |colon| colon + 1));
    let at = rng.usize(local..letters.len());
    match rng.u8(..4) {
        0 if at + 1 < letters.len() => letters.swap(at, at + 1),
        1 if letters.len() > local + 1 => _ = letters.remove(at),
        2 => letters.insert(at, letters[at]),
        _ => letters[at] = rng.lowercase(),
    }
    letters.into_iter().collect()
}

fn misspelt_element(rng: &mut Rng, text: &str, elements: &[Node]) -> Option<Vec<Splice>> {
    let element = rng.choice(elements)?;
    let name = name_at(text, element.range().start + 1);
    let wrong = misspelt(rng, &text[name.clone()]);
    let end = end_tag(text, element).map(|tag| name_at(text, tag.start + 2));
    Some([name].into_iter().chain(end).map(|name| (name, wrong.clone())).collect())
}

fn misspelt_attribute(rng: &mut Rng, text: &str, elements: &[Node]) -> Option<Vec<Splice>> {
    let attributes: Vec<_> = elements.iter().flat_map(Node::attributes).collect();
    let name = name_at(text, rng.choice(attributes)?.range().start);
    Some(vec![(name.clone(), misspelt(rng, &text[name]))])
}

fn swapped_neighbours(rng: &mut Rng, text: &str, elements: &[Node]) -> Option<Vec<Splice>> {
    let pair = |one: &Node| {
        let other =
            one.next_sibling_element().filter(|other| other.tag_name() != one.tag_name())?;
        text[one.range().end..other.range().start]
            .trim()
            .is_empty()
            .then(|| (one.range(), other.range()))
    };
    let (one, other) = rng.choice(Vec::from_iter(elements.iter().filter_map(pair)))?;
    Some(vec![(one.clone(), text[other.clone()].to_owned()), (other, text[one].to_owned())])
}

/// The wrapper has no attributes, since nothing could bring those back.
fn lost_wrapper(rng: &mut Rng, text: &str, elements: &[Node]) -> Option<Vec<Splice>> {
    let start_tag =
        |element: &Node| element.range().start..name_at(text, element.range().start + 1).end + 1;
    let is_wrapper = |element: &&Node| {
        element.first_element_child().is_some()
            && element.parent_element().is_some()
            && text[start_tag(element)].ends_with('>')
    };
    let wrapper = rng.choice(Vec::from_iter(elements.iter().filter(is_wrapper)))?;
    Some(vec![(start_tag(wrapper), String::new()), (end_tag(text, wrapper)?, String::new())])
}

/// The wrapper is around up to three siblings, and has a name of the document's or else a new one.
fn stray_wrapper(rng: &mut Rng, text: &str, elements: &[Node]) -> Option<Vec<Splice>> {
    let first = rng.choice(&elements[1..])?;
    let last = first.next_siblings().filter(Node::is_element).take(rng.usize(1..4)).last()?;
    let own = &text[name_at(text, rng.choice(elements)?.range().start + 1)];
    let name = if rng.bool() && !own.contains(':') { own } else { "wrapper" };
    let (start, end) = (first.range().start, last.range().end);
    Some(vec![(start..start, format!("<{name}>")), (end..end, format!("</{name}>"))])
}

/// All the text and all the values, in any order.
fn content(text: &str) -> Vec<char> {
    let document = parse(text).unwrap();
    let texts = document.descendants().filter(Node::is_text).filter_map(|node| node.text());
    let values =
        document.descendants().flat_map(|node| node.attributes()).map(|given| given.value());
    let mut characters: Vec<char> = texts.chain(values).flat_map(str::chars).collect();
    characters.retain(|character| !character.is_whitespace());
    characters.sort_unstable();
    characters
}

fn is_within(part: &[char], whole: &[char]) -> bool {
    let mut rest = whole.iter();
    part.iter().all(|character| rest.any(|other| other == character))
}

fn without_layout(text: &str) -> String {
    text.split_inclusive(['<', '>'])
        .flat_map(|piece| [piece[..piece.len() - 1].trim(), &piece[piece.len() - 1..]])
        .collect()
}

/// The JSON report of a command whose status is not known beforehand.
fn report(bench: &Bench, line: &str) -> serde_json::Value {
    let mut command = std::process::Command::new(hedgerow());
    command.args(line.split(' ')).args(["--format", "json"]).current_dir(bench.path(""));
    serde_json::from_slice(&command.output().unwrap().stdout).unwrap()
}

/// Those of the `files` that xmllint takes for valid. One call compiles the schema once.
fn valid_ones(bench: &Bench, schema: &str, files: &[String]) -> BTreeSet<String> {
    let is_xsd = schema.ends_with(".xsd");
    let xmllint = |files: &[String]| {
        let mut command = std::process::Command::new("xmllint");
        command.args([
            "--nonet",
            "--noout",
            if is_xsd { "--schema" } else { "--dtdvalid" },
            schema,
        ]);
        // MusicXML imports two schemas by their URLs.
        command.env("XML_CATALOG_FILES", corpus("musicxml/schema/4.0/catalog.xml"));
        command.args(files).current_dir(bench.path("")).output().unwrap()
    };
    if !is_xsd {
        return files
            .chunks(1)
            .filter(|file| xmllint(file).status.success())
            .flatten()
            .cloned()
            .collect();
    }
    let said = String::from_utf8_lossy(&xmllint(files).stderr).into_owned();
    said.lines().filter_map(|line| line.strip_suffix(" validates")).map(str::to_owned).collect()
}

#[derive(Clone, Copy, Default)]
struct Counts {
    given: usize,
    valid: usize,
    whole: usize,
    same_tree: usize,
    same_bytes: usize,
    exact: usize,
}

pub fn slips(bench: &mut Bench) {
    let verdicts = fs::read_to_string(corpus("RESULTS.tsv")).unwrap();
    let seed = std::env::var("FUZZ_SEED").map_or(1, |seed| seed.parse().unwrap());
    let (mut rng, mut counts) = (Rng::with_seed(seed), [Counts::default(); SLIPS.len()]);
    for (family, schema) in SCHEMAS.into_iter().enumerate() {
        let valid =
            verdicts.lines().filter_map(|line| line.strip_prefix(schema)?.strip_suffix("\tvalid"));
        let texts = valid.filter_map(|file| fs::read_to_string(corpus(file.trim())).ok());
        // The slips are spliced into the file's own text, so no markup may come from an entity.
        let mut originals: Vec<String> =
            texts.filter(|text| !text.contains("<!ENTITY") && parse(text).is_some()).collect();
        assert!(!originals.is_empty(), "no document is valid under {schema}");
        rng.shuffle(&mut originals);
        originals.truncate(DOCUMENTS_OF_A_FAMILY);
        let schema = corpus(schema);
        let mut cases = Vec::new();
        let mut wanted: Vec<(usize, usize)> = (0..originals.len())
            .flat_map(|number| (0..SLIPS.len()).map(move |kind| (number, kind)))
            .collect();
        for _ in 0..DRAWS {
            let mut draw = |&(number, kind): &(usize, usize)| {
                let (original, file) =
                    (&originals[number], format!("{family}/{number}-{kind}.xml"));
                let (document, mut text) = (parse(original)?, original.clone());
                let elements: Vec<Node> = document.descendants().filter(Node::is_element).collect();
                for (bytes, new) in SLIPS[kind].1(&mut rng, original, &elements)?.into_iter().rev()
                {
                    text.replace_range(bytes, &new);
                }
                parse(&text)?;
                bench.write(&file, &text);
                Some((file, (number, kind)))
            };
            let (files, drawn): (Vec<String>, Vec<_>) = wanted.iter().filter_map(&mut draw).unzip();
            let harmless = valid_ones(bench, &schema, &files);
            for (file, (number, kind)) in
                files.into_iter().zip(drawn).filter(|(file, _)| !harmless.contains(file))
            {
                wanted.retain(|&other| other != (number, kind));
                cases.push((kind, file, &originals[number]));
            }
        }
        let repaired = report(
            bench,
            &format!("repair {schema} {family} --out-dir out/{family} --allow-ambiguous"),
        );
        let results: Vec<String> = cases.iter().map(|(_, file, _)| format!("out/{file}")).collect();
        let valid = valid_ones(bench, &schema, &results);
        for (kind, file, original) in cases {
            let own = repaired["documents"]
                .as_array()
                .unwrap()
                .iter()
                .find(|own| own["file"] == file.as_str())
                .unwrap();
            let (result, counts) =
                (fs::read_to_string(bench.path(&format!("out/{file}"))).ok(), &mut counts[kind]);
            counts.given += 1;
            counts.exact += usize::from(own["exact"] == true);
            if result.as_ref() != Some(original) && std::env::var_os("VERBOSE").is_some() {
                let tree = result
                    .as_ref()
                    .is_some_and(|result| without_layout(result) == without_layout(original));
                println!(
                    "    {file}: same tree {tree}, {} {} {}",
                    own["status"], own["edits"], own["ambiguities"]["places"][0]["message"]
                );
            }
            let Some(result) = result else { continue };
            counts.valid += usize::from(valid.contains(&format!("out/{file}")));
            counts.whole += usize::from(is_within(&content(original), &content(&result)));
            counts.same_tree += usize::from(without_layout(&result) == without_layout(original));
            counts.same_bytes += usize::from(result == *original);
        }
    }
    for ((what, _), own) in SLIPS.iter().zip(counts) {
        let what = format!("{what}: % of {} restored byte for byte", own.given);
        bench.report(&what, 100.0 * own.same_bytes as f64 / own.given as f64, Target::None);
    }
    let total = |count: fn(&Counts) -> usize| counts.iter().map(count).sum::<usize>() as f64;
    let share = |count| 100.0 * total(count) / total(|own| own.given);
    bench.report("documents with a slip", total(|own| own.given), Target::None);
    bench.report("% valid by xmllint", share(|own| own.valid), Target::AtLeast(100.0));
    bench.report(
        "% with all their text and values",
        share(|own| own.whole),
        Target::AtLeast(100.0),
    );
    bench.report("% restored byte for byte", share(|own| own.same_bytes), Target::AtLeast(90.0));
    bench.report(
        "% restored but for white space beside tags",
        share(|own| own.same_tree),
        Target::None,
    );
    bench.report("% proved the cheapest", share(|own| own.exact), Target::None);
}

const DTD: &str = "<!ELEMENT list (entry*)> <!ELEMENT entry (authors, title, year, pages?, link*)>
<!ELEMENT authors (author+)> <!ELEMENT author (#PCDATA)> <!ELEMENT title (#PCDATA)>
<!ELEMENT year (#PCDATA)> <!ELEMENT pages (#PCDATA)> <!ELEMENT link (#PCDATA)>
<!ATTLIST entry key CDATA #REQUIRED kind (article | book) 'article'>";

const RECORD: &str = "<entry key=\"journals/hedges/HawthornB24\" kind=\"article\">
<authors><author>May Hawthorn</author><author>Sloe Blackthorn</author></authors>
<title>On the laying of hedges, with remarks on their yearly growth</title>
<year>2024</year>
<pages>101-117</pages>
<link>https://example.org/hedges/2024/101</link>
</entry>\n";

/// What is replaced in a record for each kind of slip.
const RECORD_SLIPS: [&[(&str, &str)]; 5] = [
    &[("title>", "titel>")],
    &[("kind=", "knid=")],
    &[("<year>2024</year>\n<pages>101-117</pages>", "<pages>101-117</pages>\n<year>2024</year>")],
    &[("<authors>", ""), ("</authors>", "")],
    &[("<year>", "<box><year>"), ("</pages>", "</pages></box>")],
];

pub fn large(bench: &mut Bench) {
    const SIZE: usize = 100_000_000;
    const SLIP_COUNT: usize = 1000;
    let between = RECORD.repeat(SIZE / SLIP_COUNT / RECORD.len());
    let slipped = |number: usize| {
        let edits = RECORD_SLIPS[number % RECORD_SLIPS.len()].iter();
        edits.fold(RECORD.to_owned(), |record, (old, new)| record.replace(old, new)) + &between
    };
    let document = format!("<list>\n{}</list>\n", String::from_iter((0..SLIP_COUNT).map(slipped)));
    bench.write("s.dtd", DTD);
    bench.write("d.xml", &document);
    let line = "hedgerow repair s.dtd d.xml --out-dir out";
    let (checking, repairing) =
        (bench.seconds("hedgerow check s.dtd d.xml", 1, 5), bench.seconds(line, 0, 5));
    let restored = format!("<list>\n{}</list>\n", format!("{RECORD}{between}").repeat(SLIP_COUNT));
    assert!(
        fs::read_to_string(bench.path("out/d.xml")).unwrap() == restored,
        "the slips are not undone"
    );
    bench.report("100 MB with 1,000 slips: seconds for check", checking, Target::None);
    bench.report("seconds for repair", repairing, Target::None);
    bench.report("repair / check", repairing / checking, Target::AtMost(4.0));
    let peak = bench.peak_megabytes(line, 0);
    bench.report("peak memory / size", peak * 1e6 / document.len() as f64, Target::AtMost(3.0));
}
