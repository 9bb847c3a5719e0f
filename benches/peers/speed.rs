//! Reading speed and memory: one large file of records, many small files, and a large DTD.

use std::fs::File;
use std::io::{BufWriter, Write};

use fastrand::Rng;

use crate::bench::{Bench, DOCBOOK, Target, corpus};

const MEGABYTE: usize = 1_000_000;

const DTD: &str = r#"<!ELEMENT library (article | book)*>
<!ELEMENT article (author+, title, year, journal, pages?, link*)>
<!ELEMENT book (author+, title, year, publisher, link*)>
<!ATTLIST article key CDATA #REQUIRED state (draft | final) "final">
<!ATTLIST book key CDATA #REQUIRED state (draft | final) "final">
<!ELEMENT author (#PCDATA)>
<!ELEMENT title (#PCDATA | i)*>
<!ELEMENT i (#PCDATA)>
<!ELEMENT year (#PCDATA)>
<!ELEMENT journal (#PCDATA)>
<!ELEMENT publisher (#PCDATA)>
<!ELEMENT pages (#PCDATA)>
<!ELEMENT link (#PCDATA)>
<!ATTLIST link kind NMTOKEN #IMPLIED>
"#;

/// One bibliography record of about 300 bytes.
fn record(rng: &mut Rng) -> String {
    const WORDS: [&str; 10] = [
        "tree",
        "grammar",
        "hedge",
        "schema",
        "évolution",
        "local",
        "types",
        "of",
        "&amp;",
        "streams",
    ];
    let words = |rng: &mut Rng, count| {
        (0..count).map(|_| WORDS[rng.usize(..10)]).collect::<Vec<_>>().join(" ")
    };
    let (kind, source) =
        if rng.u8(..4) == 0 { ("book", "publisher") } else { ("article", "journal") };
    let state = if rng.bool() { " state=\"draft\"" } else { "" };
    let mut text = format!("  <{kind} key=\"rec/{}\"{state}>\n", rng.u64(..));
    for _ in 0..rng.usize(1..5) {
        text += &format!("    <author>{}</author>\n", words(rng, 2));
    }
    let italic = if rng.u8(..8) == 0 { " <i>in situ</i>" } else { "" };
    text += &format!("    <title>{}{italic}</title>\n", words(rng, 7));
    text += &format!(
        "    <year>{}</year>\n    <{source}>{}</{source}>\n",
        rng.u32(1950..2025),
        words(rng, 3)
    );
    if kind == "article" && rng.bool() {
        text += &format!("    <pages>{}-{}</pages>\n", rng.u32(1..400), rng.u32(400..800));
    }
    for _ in 0..rng.usize(..3) {
        text += &format!("    <link kind=\"doi\">10.1000/{}</link>\n", rng.u32(..));
    }
    text + &format!("  </{kind}>\n")
}

/// Writes `library.dtd`, `old.dtd`, which lacks `pages`, and a document of about `bytes`.
fn write_library(bench: &Bench, name: &str, bytes: usize, seed: u64) {
    if !bench.path("library.dtd").exists() {
        bench.write("library.dtd", DTD);
        bench.write("old.dtd", DTD.replace(" pages?,", ""));
    }
    let mut file = BufWriter::new(File::create(bench.path(name)).unwrap());
    let (mut rng, mut written) = (Rng::with_seed(seed), 0);
    write!(file, "<?xml version=\"1.0\"?>\n<!DOCTYPE library SYSTEM \"library.dtd\">\n<library>\n")
        .unwrap();
    while written < bytes {
        let record = record(&mut rng);
        written += record.len();
        file.write_all(record.as_bytes()).unwrap();
    }
    writeln!(file, "</library>").unwrap();
}

const CHECK: &str = "hedgerow check library.dtd large.xml";
const INFER: &str = "hedgerow infer large.xml";
const EVOLVE: &str = "hedgerow evolve old.dtd large.xml";

pub fn large(bench: &mut Bench) {
    write_library(bench, "large.xml", 100 * MEGABYTE, 1);
    let xmllint = bench.seconds("xmllint --noout --nonet --stream --valid large.xml", 0, 3);
    let xerces = bench.seconds("SAXCount -v=always large.xml", 0, 3);
    let trang = bench.seconds("trang -I xml -O dtd large.xml trang.dtd", 0, 1);
    let [check, infer, evolve] = [CHECK, INFER, EVOLVE].map(|line| bench.seconds(line, 0, 5));
    let times = [
        ("xmllint", xmllint),
        ("SAXCount", xerces),
        ("trang", trang),
        ("check", check),
        ("infer", infer),
        ("evolve", evolve),
    ];
    for (name, seconds) in times {
        bench.report(&format!("{name} on 100 MB, seconds"), seconds, Target::None);
    }
    bench.report(
        "check, times as fast as the faster validator",
        xmllint.min(xerces) / check,
        Target::AtLeast(1.3),
    );
    bench.report("infer, times as fast as trang", trang / infer, Target::AtLeast(6.0));
    bench.report("evolve, times as fast as trang", trang / evolve, Target::AtLeast(6.0));
}

pub fn memory(bench: &mut Bench) {
    let peaks = [100, 1000].map(|megabytes| {
        write_library(bench, "large.xml", megabytes * MEGABYTE, 1);
        [CHECK, INFER, EVOLVE].map(|line| bench.peak_megabytes(line, 0))
    });
    for (index, name) in ["check", "infer", "evolve"].into_iter().enumerate() {
        let (small, large) = (peaks[0][index], peaks[1][index]);
        bench.report(&format!("{name}, peak MB on 100 MB"), small, Target::AtMost(64.0));
        bench.report(
            &format!("{name}, peak on 1 GB over peak on 100 MB"),
            large / small,
            Target::AtMost(1.2),
        );
    }
}

pub fn many(bench: &mut Bench) {
    let names: Vec<String> = (0..10_000).map(|index| format!("{index}.xml")).collect();
    names.iter().zip(0..).for_each(|(name, seed)| write_library(bench, name, 5_000, seed));
    let all = names.join(" ");
    let xmllint = bench.seconds(&format!("xmllint --noout --nonet --valid {all}"), 0, 3);
    let xerces = bench.seconds(&format!("SAXCount -v=always {all}"), 0, 3);
    let trang = bench.seconds(&format!("trang -I xml -O dtd {all} trang.dtd"), 0, 1);
    let check = bench.seconds("hedgerow check library.dtd .", 0, 5);
    let one_core = bench.seconds("env RAYON_NUM_THREADS=1 hedgerow check library.dtd .", 0, 5);
    let infer = bench.seconds("hedgerow infer .", 0, 5);
    bench.report("check on 10,000 files of 5 kB, seconds", check, Target::None);
    bench.report(
        "check, times as fast as the faster validator",
        xmllint.min(xerces) / check,
        Target::AtLeast(1.3),
    );
    bench.report("infer, times as fast as trang", trang / infer, Target::AtLeast(6.0));
    let cores = std::thread::available_parallelism().unwrap().get();
    bench.report(
        &format!("check on {cores} cores, times as fast as on one"),
        one_core / check,
        Target::None,
    );
}

pub fn load(bench: &mut Bench) {
    bench.write("para.xml", "<para/>");
    let dtds = [
        ("DocBook 4.5", format!("{DOCBOOK}/4.5/docbookx.dtd"), "para.xml"),
        ("JATS 1.3", corpus("jats/schema/1.3/JATS-archivearticle1-3.dtd"), "p.xml"),
    ];
    bench.write("p.xml", "<p/>");
    for (name, dtd, document) in dtds {
        let xmllint =
            bench.seconds(&format!("xmllint --noout --nonet --dtdvalid {dtd} {document}"), 0, 30);
        let own = bench.seconds(&format!("hedgerow check {dtd} {document}"), 0, 30);
        bench.report(&format!("loading {name}, milliseconds"), own * 1000.0, Target::None);
        bench.report(
            &format!("loading {name}, times as fast as xmllint"),
            xmllint / own,
            Target::AtLeast(1.0),
        );
    }
}
