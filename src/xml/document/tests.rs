//! The reader's events, places and refusals.

use std::fs;
use std::ops::Range;

use super::window::CHUNK;
use super::*;
use crate::base::{Diagnostic, Position};
use crate::grammar::{GivenAttribute, Place, TextKind};

/// Writes the events down, and the places of the tags.
#[derive(Default)]
struct Record {
    events: String,
    places: Vec<(Position, Position, Option<Range<u64>>)>,
}

impl DocumentSink for Record {
    fn start(&mut self, element: Name, attributes: &[GivenAttribute], place: &dyn Place) {
        self.events += &format!("<{element}");
        for GivenAttribute { name, value } in attributes {
            self.events += &format!(" {name}={value:?}");
        }
        self.events += ">";
        self.places.push((place.position(), place.attribute_position(0), place.span()));
    }

    fn text(&mut self, text: &str, _: TextKind, _: &dyn Place) {
        self.events += text;
    }

    fn other_markup(&mut self, _: &dyn Place) {
        self.events += "·";
    }

    fn end(&mut self, place: &dyn Place) {
        self.events += "</>";
        self.places.push((place.position(), place.opening_position(), place.span()));
    }

    fn invalid(&mut self, fault: Diagnostic) {
        self.events += &format!("[{}]", fault.message());
    }
}

fn read_in(folder: &Path, dtd: Option<&str>, bytes: &[u8]) -> Result<Record> {
    let (resolver, limits) = (Resolver::new(&[], &[]), Limits::default());
    let limits = Limits { entity_bytes: 100_000, document_depth: 1000, ..limits };
    let dtd = dtd.map(|it| Arc::new(Dtd::from_text("d", it, folder, &resolver, &limits).unwrap()));
    let options = ReadOptions { dtd: dtd.as_ref(), resolver: &resolver, limits: &limits };
    let mut record = Record::default();
    let input = Input { name: "f".into(), folder, content: Content::Bytes(Box::new(bytes)) };
    read(input, &options, &mut record).map(|()| record)
}

fn outcome_in(folder: &Path, dtd: Option<&str>, text: &str) -> String {
    read_in(folder, dtd, text.as_bytes()).map_or_else(|error| error.to_string(), |it| it.events)
}

fn outcome(text: &str) -> String {
    outcome_in(Path::new("."), None, text)
}

const BODY: &str = "<b x='1>\r\n2' y=\"&e;&#9;\"/>é\r\n]]&amp;\r<![CDATA[<]]]]><!-- - --><?p ?x?>&e;\
                    <né\n>&#x1D11E;</né >";
const SUBSET: &str = "<!DOCTYPE a [<!ENTITY e 'x&#13;&f;'><!-- ]> --><!ENTITY f '&#38;lt;'>]>";

#[test]
fn references_and_line_ends_are_normalised() {
    assert_eq!(
        outcome(&format!("{SUBSET}<a>{BODY}</a>")),
        "<a><b x=\"1> 2\" y=\"x <\\t\"></>é\n]]&\n<]]···x\r·<<né>𝄞</></>"
    );
}

#[test]
fn the_end_of_a_window_may_fall_anywhere() {
    let plain = outcome(&format!("{SUBSET}<a>{BODY}</a>"));
    for shift in 0..SUBSET.len() + BODY.len() + 8 {
        let in_prolog = format!("{}{SUBSET}<a>{BODY}</a>", " ".repeat(CHUNK - shift));
        assert_eq!(outcome(&in_prolog), plain, "{shift}");

        let text = format!("{SUBSET}<a>{}{BODY}</a>", "~".repeat(CHUNK - shift));
        let record = read_in(Path::new("."), None, text.as_bytes()).unwrap();
        assert_eq!(record.events.replace('~', ""), plain, "{shift}");
        for (position, _, span) in record.places {
            let span = span.map(|span| span.start as usize..span.end as usize).unwrap();
            assert_eq!(position, Position::of(&text, span.start));
            assert!(text[span.clone()].starts_with('<') && text[span].ends_with('>'));
        }
    }
}

#[test]
fn a_fault_across_the_end_of_a_window_is_found() {
    for (opening, fault) in [("", "]]>"), ("<!--", "-- -->"), ("", "\u{FFFF}"), ("", "&#0;")] {
        for shift in 0..12 {
            let text = format!("<a>{opening}{}{fault}</a>", "~".repeat(CHUNK - shift));
            let place = format!("f:1:{}: error", 4 + opening.len() + CHUNK - shift);
            assert!(outcome(&text).starts_with(&place), "{fault} {shift}");
        }
    }
}

#[test]
fn long_things_and_far_places_are_read() {
    let long = "a\r\n".repeat(70_000);
    let text = format!("<a>\n<b\n c='{long}'><![CDATA[{long}]]><!--{long}--></b></a>");
    let record = read_in(Path::new("."), None, text.as_bytes()).unwrap();
    assert!(record.events.ends_with(&format!("a \">{}·</></>", "a\n".repeat(70_000))));
    let at = |line, column| Position { line, column };
    assert_eq!(record.places[1].1, at(3, 2));
    assert_eq!((record.places[2].0, record.places[2].1), (at(210_003, 4), at(2, 1)));
}

#[test]
fn faults_name_their_place_and_cause() {
    for (text, expected) in [
        ("", "f:1:1: error: the file is empty"),
        ("\n<?xml version='1.0'?><a/>", "remove the blank lines"),
        ("<a>\n<b></a>", "f:2:4: error: expected </b> to close <b> of line 2, found </a>"),
        ("<a>", "expected </a> to close <a> of line 1, found the end of the file"),
        ("<a/><a/>", "second root"),
        ("<a/>x", "f:1:5: error: expected nothing but comments"),
        ("<a>R&D</a>", "write `&amp;`"),
        ("<a>1 < 2</a>", "write `&lt;`"),
        ("<a b=c/>", "quotes around the value of `b`"),
        ("<a b='' b=''/>", "f:1:9: error: the attribute `b` is given twice"),
        ("<a b=''c=''/>", "expected a space"),
        ("<a×/>", "found `×` (U+00D7)"),
        ("<a>\u{1}</a>", "f:1:4: error: XML does not allow the character U+0001"),
        ("<a>\n<!-- x", "`-->` to close the comment of line 2"),
        ("<a>&nbsp;</a>", "the entity `nbsp` is not declared"),
        ("<!doctype html><p>", "looks like HTML"),
        ("<html><br></html>", "looks like HTML"),
        ("<!-- x --><!ELEMENT a EMPTY>", "this is a DTD"),
        ("# x\nA -> a[]", "this is a grammar"),
        ("A->a[]", "this is a grammar"),
        ("<!DOCTYPE a [<!ENTITY e '<b>'>]><a>&e;</b></a>", "f:1:36: error: in the entity `e`"),
        ("<!DOCTYPE a [<!ENTITY e '&e;'>]><a b='&e;'/>", "refers to itself"),
    ] {
        assert!(outcome(text).contains(expected), "{text}: {}", outcome(text));
    }
}

#[test]
fn limits_refuse_bombs_even_of_nothing() {
    let levels: String =
        (1..30).map(|it| format!("<!ENTITY e{it} '&e{0};&e{0};'>", it - 1)).collect();
    for root in ["<a>&e29;</a>", "<a b='&e29;'/>"] {
        let text = format!("<!DOCTYPE a [<!ENTITY e0 ''>{levels}]>{root}");
        assert!(outcome(&text).contains("--max-entity-bytes"));
    }
    assert!(outcome(&"<a>".repeat(1001)).contains("--max-depth"));
    let endless = format!("<!DOCTYPE a [<a>{}</a>", "<b/>".repeat(100_000));
    assert!(outcome(&endless).contains("the DOCTYPE does not end"));
    let paid_for = format!("<!DOCTYPE a [<!ENTITY e 'é'>]><a>{}</a>", "&e;".repeat(10_000));
    assert!(outcome(&paid_for).ends_with("é</>"));
}

#[test]
fn the_given_dtd_replaces_the_external_subset_only() {
    let given = |text| outcome_in(Path::new("."), Some("<!ENTITY e 'E'><!ENTITY f 'F'>"), text);
    assert_eq!(given("<a>&e;</a>"), "<a>·E</>");
    assert_eq!(given("<!DOCTYPE a SYSTEM 'gone' [<!ENTITY f 'G'>]><a>&e;&f;</a>"), "<a>·E·G</>");
    assert_eq!(
        given("<!DOCTYPE a SYSTEM 'gone'><a>&g;&g;</a>"),
        "<a>·[the entity `g` is not declared]·</>"
    );
}

#[test]
fn a_documents_own_dtd_is_read_only_for_an_entity() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("good.dtd"), "<!ENTITY e SYSTEM 'e.xml'>").unwrap();
    fs::write(folder.path().join("bad.dtd"), "<!nonsense").unwrap();
    fs::write(folder.path().join("e.xml"), b"<?xml encoding='latin1'?><b>\xE9</b>").unwrap();
    let own = |text| outcome_in(folder.path(), None, text);
    assert_eq!(own("<!DOCTYPE a SYSTEM 'bad.dtd'><a/>"), "<a></>");
    assert_eq!(own("<!DOCTYPE a SYSTEM 'good.dtd'><a>&e;</a>"), "<a>·<b>é</></>");
    assert!(own("<!DOCTYPE a SYSTEM 'gone.dtd'><a>&e;</a>").contains("needs the document's DTD"));
}

#[test]
fn an_entity_cannot_leave_the_documents_folder() {
    let outer = tempfile::tempdir().unwrap();
    let inner = outer.path().join("inner");
    fs::create_dir(&inner).unwrap();
    fs::write(outer.path().join("private"), "private").unwrap();
    #[cfg(unix)]
    std::os::unix::fs::symlink(outer.path().join("private"), inner.join("link")).unwrap();
    for file in ["../private", "link"] {
        let text = format!("<!DOCTYPE a [<!ENTITY e SYSTEM '{file}'>]><a>&e;</a>");
        assert!(matches!(read_in(&inner, None, text.as_bytes()), Err(Error::Refused(_))));
    }
}

#[test]
fn a_standalone_document_must_not_lean_on_the_external_subset() {
    let dtd = "<!ELEMENT a (a*)><!ATTLIST a b CDATA 'x' c NMTOKEN #IMPLIED>";
    let faults = |doctype: &str| {
        let text = format!("<?xml version='1.0' standalone='yes'?>{doctype}<a c=' y'> </a>");
        outcome_in(Path::new("."), Some(dtd), &text).matches("standalone").count()
    };
    assert_eq!((faults("<!DOCTYPE a SYSTEM 'a.dtd'>"), faults("")), (3, 0));
}

#[test]
fn damaged_documents_never_panic() {
    let sound = format!("<?xml version='1.0' encoding='UTF-8'?>{SUBSET}<a>{BODY}</a>").into_bytes();
    let mut random = fastrand::Rng::with_seed(1);
    let mut refused = 0;
    for _ in 0..3000 {
        let mut bytes = sound.clone();
        let at = random.usize(..bytes.len());
        match random.u8(..3) {
            0 => bytes.truncate(at),
            1 => _ = bytes.remove(at),
            _ => bytes[at] = sound[random.usize(..sound.len())],
        }
        if let Err(error) = read_in(Path::new("."), None, &bytes) {
            assert!(error.diagnostic().location().is_some(), "{error}");
            refused += 1;
        }
    }
    assert!(refused > 2000);
}
