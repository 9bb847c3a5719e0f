//! Limits are refused by name, files stay in their folders, and trouble leaves nothing damaged.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use crate::support::{Scratch, binary};

const ANY: &str = "<!ELEMENT a ANY>\n";

#[test]
fn each_limit_is_named_with_its_flag() {
    let laughs: String = (1..12)
        .map(|level| format!("<!ENTITY e{level} \"{}\">", format!("&e{};", level - 1).repeat(10)))
        .collect();
    let scratch = Scratch::with(&[
        ("s.dtd", ANY),
        ("laughs.xml", &format!("<!DOCTYPE a [<!ENTITY e0 'ha'>{laughs}]><a>&e11;</a>")),
        ("deep.xml", &"<a>".repeat(100_001)),
        ("deep.dtd", &format!("<!ELEMENT a {}a{}>", "(".repeat(5_000), ")".repeat(5_000))),
        ("wide.rtg", &format!("S -> s[(A | B)*.A{}]\nA -> a\nB -> b", ".(A | B)".repeat(12))),
        ("other.rtg", &format!("S -> s[(A | B)*.A.A{}]\nA -> a\nB -> b", ".(A | B)".repeat(11))),
    ]);
    let mut packed = GzEncoder::new(Vec::new(), Compression::best());
    packed.write_all(format!("<a>{}</a>", " ".repeat(2_000_000)).as_bytes()).unwrap();
    scratch.write("bomb.xml.gz", packed.finish().unwrap());

    scratch
        .run("check s.dtd laughs.xml --max-entity-bytes 100000")
        .exits(2)
        .says("--max-entity-bytes");
    scratch.run("check s.dtd deep.xml").exits(2).says("100000 levels").says("--max-depth");
    scratch.run("check deep.dtd").exits(2).says("deep.dtd:1:").says("--max-model-depth");
    scratch.run("check s.dtd bomb.xml.gz").exits(0);
    scratch
        .run("check s.dtd bomb.xml.gz --max-decompressed-bytes 1000")
        .exits(2)
        .says("--max-decompressed-bytes");
    scratch.run("compare wide.rtg other.rtg --max-states 50").exits(3).says("--max-states");
}

#[test]
fn the_deepest_model_that_a_flag_allows_fits_the_stack() {
    let model = format!("{}b{}", "(a, ".repeat(999), ")?".repeat(999));
    let scratch = Scratch::with(&[
        ("s.dtd", &format!("<!ELEMENT a {model}><!ELEMENT b EMPTY>")),
        ("d.xml", "<a><a/></a>"),
    ]);
    scratch.run("check s.dtd d.xml --max-model-depth 1000").exits(0);
    scratch.run("compare s.dtd s.dtd --max-model-depth 1000").exits(0);
}

#[test]
#[cfg(unix)]
fn a_document_reads_only_under_its_own_folder() {
    let pulling = |file: &str| format!("<!DOCTYPE a [<!ENTITY e SYSTEM '{file}'>]><a>&e;</a>");
    let scratch = Scratch::with(&[
        ("s.dtd", ANY),
        ("outside/private.txt", "<private/>"),
        ("in/part.txt", "<a/>"),
        ("in/near.xml", &pulling("part.txt")),
        ("in/up.xml", &pulling("../outside/private.txt")),
        ("in/linked.xml", &pulling("link.txt")),
        ("in/parameter.xml", "<!DOCTYPE a [<!ENTITY % p SYSTEM '../outside/private.txt'>%p;]><a/>"),
    ]);
    std::os::unix::fs::symlink("../outside/private.txt", scratch.path("in/link.txt")).unwrap();
    scratch.run("check s.dtd in/near.xml").exits(0);
    for command in ["check s.dtd", "evolve s.dtd"] {
        for document in ["up", "linked", "parameter"] {
            let run =
                scratch.run(&format!("{command} in/{document}.xml")).exits(2).says("--allow-dir");
            assert!(!format!("{run:?}").contains("<private"), "{run:?}");
        }
    }
    scratch.run("infer in/linked.xml").exits(2).says("--allow-dir");
    scratch.run("check s.dtd in/linked.xml --allow-dir outside").exits(1).says("<private>");
}

#[test]
fn text_from_a_file_stays_text() {
    let scratch = Scratch::with(&[
        ("s.dtd", "<!ELEMENT a EMPTY><!ATTLIST a k CDATA #FIXED 'x'>"),
        ("raw.xml", "<a>\u{1b}[2J</a>"),
        ("value.xml", "<a k='&#x9b;2J&quot;>&#10;'/>"),
    ]);
    for command in ["check s.dtd raw.xml value.xml", "check s.dtd raw.xml value.xml --format json"]
    {
        let run = scratch.run(command).exits(1);
        assert!(!run.stdout.contains(['\u{1b}', '\u{9b}']), "{run:?}");
    }
    scratch.run("evolve s.dtd value.xml -o new.dtd").exits(0);
    scratch.run("check new.dtd value.xml").exits(0);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_or_a_closed_pipe_damages_nothing() {
    let dtd = format!("<!-- {} -->\n{ANY}", "padding ".repeat(20_000));
    let scratch = Scratch::with(&[("s.dtd", &dtd), ("d.xml", "<a k=''/>")]);
    let shell = |script: &str| scratch.execute("sh", ["-c", script, &binary()]);
    // A limit on the size of files fails a write part of the way through, as a full disk does.
    shell("trap '' XFSZ; ulimit -f 8; \"$0\" evolve s.dtd d.xml --in-place")
        .exits(2)
        .says("cannot write s.dtd");
    assert_eq!(scratch.read("s.dtd"), dtd);
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 2);
    shell("\"$0\" evolve s.dtd d.xml >/dev/full").exits(2).says("cannot write");
    let run =
        shell("{ \"$0\" evolve s.dtd d.xml; echo \"status $?\" >&2; } | true").says("status 0");
    assert!(!run.stderr.contains("panicked"), "{run:?}");
}
