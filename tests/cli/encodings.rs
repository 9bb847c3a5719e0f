//! Files as people save them give the clean file's result, or a message with the cause.

use std::io::Write;
use std::process::Command;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::support::{BINARY, Scratch};

const DTD: &str = "<!ELEMENT menü (item*)>\n<!ELEMENT item (#PCDATA)>\n";
const DOCUMENT: &str = "<menü>\n<item>café</item><thé/>\n</menü>\n";

fn declared(label: &str, text: &str) -> String {
    format!("<?xml version=\"1.0\" encoding=\"{label}\"?>{text}")
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

/// The ways to save `text` that need no declaration.
fn undeclared_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{text}");
    vec![
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.into(),
    ]
}

fn xml_forms(text: &str) -> Vec<Vec<u8>> {
    let mut forms = undeclared_forms(text);
    forms.extend(["ISO-8859-1", "windows-1252"].map(|label| latin1(&declared(label, text))));
    forms.push(utf16(&declared("UTF-16", text), u16::to_be_bytes));
    forms
}

/// Requires each form of `file` to give what `command` prints now.
fn same_for_all(scratch: &Scratch, command: &str, file: &str, forms: Vec<Vec<u8>>) {
    let clean = scratch.run(command).exits(1).says("thé");
    for form in forms {
        scratch.write(file, &form);
        assert_eq!(scratch.run(command).exits(1).stdout, clean.stdout, "{form:?}");
    }
}

#[test]
fn documents_and_dtds_read_alike_however_they_are_saved() {
    let dtd = format!("\n{DTD}");
    let scratch = Scratch::with(&[("s.dtd", &dtd), ("d.xml", DOCUMENT)]);
    let forms = [xml_forms(DOCUMENT), vec![gzip(DOCUMENT)]].concat();
    same_for_all(&scratch, "check s.dtd d.xml", "d.xml", forms);
    same_for_all(&scratch, "check s.dtd d.xml", "s.dtd", xml_forms(&dtd));
}

#[test]
fn grammars_and_trees_read_alike_however_they_are_saved() {
    let (grammar, trees) = ("M -> menü[I*]\nI -> item[]\n", "menü(item)\nmenü(item, thé)\n");
    let scratch = Scratch::with(&[("s.RTG", grammar), ("d.TREE", trees)]);
    same_for_all(&scratch, "check s.RTG d.TREE", "d.TREE", undeclared_forms(trees));
    same_for_all(&scratch, "check s.RTG d.TREE", "s.RTG", undeclared_forms(grammar));
}

#[test]
fn japanese_encodings_spell_the_same_names() {
    let scratch = Scratch::with(&[("s.dtd", "<!ELEMENT 表 (#PCDATA)>")]);
    for encoding in [encoding_rs::SHIFT_JIS, encoding_rs::EUC_JP, encoding_rs::ISO_2022_JP] {
        let text = declared(encoding.name(), "<表>日本語</表>");
        scratch.write(&format!("my 文書/{}.XML", encoding.name()), encoding.encode(&text).0);
    }
    scratch.hedgerow(["check", "s.dtd", "my 文書"]).exits(0).says("3 valid");
}

#[test]
fn a_wrong_file_is_told_its_cause_and_cure() {
    let scratch = Scratch::with(&[("s.dtd", DTD)]);
    for (bytes, cause, cure) in [
        (latin1(DOCUMENT), "d.xml:1:5: error: the byte 0xFC", "save it as UTF-8"),
        (declared("UTF-16", DOCUMENT).into(), "declares the encoding UTF-16", "encoding=\"UTF-8\""),
        (format!("\n{}", declared("UTF-8", DOCUMENT)).into(), "first thing", "remove the blank"),
        ("<!doctype html>\n<p>text".into(), "looks like HTML", "converts it"),
        (Vec::new(), "the file is empty", "root element"),
        (b"GIF89a\x01\0\x01\0".to_vec(), "binary data", "the file you meant"),
        (DTD.into(), "this is a DTD", "schema first"),
    ] {
        scratch.write("d.xml", bytes);
        scratch.run("check s.dtd d.xml").exits(1).says(cause).says(cure);
    }
}

#[test]
fn a_document_can_come_compressed_on_standard_input() {
    let scratch = Scratch::with(&[("s.dtd", DTD)]);
    scratch.write("input", gzip(DOCUMENT));
    let input = std::fs::File::open(scratch.path("input")).unwrap();
    let mut command = Command::new(BINARY);
    let output = command.arg("check").arg(scratch.path("s.dtd")).arg("-").stdin(input).output();
    assert!(String::from_utf8_lossy(&output.unwrap().stdout).contains("<stdin>:2:18"));
}

#[test]
fn an_evolved_dtd_keeps_its_encoding_or_is_not_written() {
    let old = latin1(&declared("ISO-8859-1", DTD));
    let scratch = Scratch::with(&[("d.xml", DOCUMENT), ("wide.xml", "<menü><茶/></menü>")]);
    let saved = || std::fs::read(scratch.path("s.dtd")).unwrap();
    scratch.write("s.dtd", &old);
    scratch.run("evolve s.dtd wide.xml --in-place").exits(2).says("cannot hold the character `茶`");
    assert_eq!(saved(), old);
    scratch.run("evolve s.dtd d.xml --in-place").exits(0);
    assert!(saved().windows(3).any(|bytes| bytes == b"th\xE9"));
}
