//! Reading from files, pipes and memory.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::*;
use crate::base::Name;
use crate::grammar::{DocumentSink, GivenAttribute, Place, TextKind};
use crate::job::Settings;

struct Elements(String);

impl DocumentSink for Elements {
    fn start(&mut self, element: Name, _: &[GivenAttribute], _: &dyn Place) {
        self.0 += element.as_str();
    }

    fn text(&mut self, _: &str, _: TextKind, _: &dyn Place) {}

    fn end(&mut self, _: &dyn Place) {}
}

fn elements(document: &Document, settings: &Settings) -> Result<String> {
    let mut sink = Elements(String::new());
    DocumentReader::new(None, settings).read(document, &mut sink).map(|()| sink.0)
}

fn piped(bytes: &[u8]) -> Document {
    Document::from_pipe("pipe", bytes).unwrap()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn xml_and_terms_are_read_twice_from_anywhere() {
    for text in ["<a><b/><c/></a>", "# <trees>\na(b)\nc"] {
        for document in [piped(text.as_bytes()), piped(&gzip(text)), Document::from_text("t", text)]
        {
            let settings = Settings::default();
            assert_eq!(elements(&document, &settings).unwrap(), "abc");
            assert_eq!(settings.progress.counts().0, document.size());
            assert_eq!(document.text().unwrap(), text);
        }
    }
}

#[test]
fn a_gzip_file_that_is_damaged_or_past_the_limit_is_refused() {
    let bytes = gzip(&format!("<a>{}</a>", " ".repeat(300_000)));
    let mut settings = Settings::default();
    let cut = elements(&piped(&bytes[..bytes.len() / 2]), &settings).unwrap_err();
    assert!(cut.to_string().contains("cut short"), "{cut}");
    settings.limits.decompressed_bytes = 100_000;
    let refusal = elements(&piped(&bytes), &settings).unwrap_err().to_string();
    assert!(refusal.starts_with("pipe:") && refusal.contains("--max-decompressed-bytes"));
}

#[test]
fn cancelling_stops_the_reading() {
    let settings = Settings::default();
    settings.progress.cancel();
    assert!(matches!(elements(&piped(b"<a/>"), &settings), Err(Error::Cancelled)));
}
