//! What stands outside the root: the XML declaration, the DOCTYPE, and signs of a wrong file.

use std::sync::Arc;

use super::content::{Cursor, Scanner};
use super::names::{is_space, name_length, skip_space};
use super::standalone::Standalone;
use super::view::View;
use crate::base::{Error, Name, Result};
use crate::grammar::{DocumentSink, Prolog};

const SWAPPED: &str = "give the schema first and the documents after it";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    BeforeDoctype,
    BeforeRoot,
    AfterRootStart,
}

impl<S: DocumentSink> Scanner<'_, S> {
    pub fn awaits_doctype(&self) -> bool {
        self.stage == Stage::BeforeDoctype
    }

    /// Reads a file's XML declaration, if it has one. Returns false if the window is too short.
    pub fn begin(&mut self, view: &View, cursor: &mut Cursor) -> Result<bool> {
        let text = view.text();
        let is_declaration = text.starts_with("<?xml") && name_length(&text[2..]) == "xml".len();
        if is_declaration && view.is_file() {
            if !text.contains("?>") && !view.window.is_final() {
                return Ok(false);
            }
            cursor.at = self.xml_declaration(view)?;
        }
        cursor.begun = true;
        Ok(true)
    }

    /// Productions 23 and 77: a document must give its version, and an entity its encoding.
    fn xml_declaration(&mut self, view: &View) -> Result<usize> {
        let is_document = view.inclusion.is_none();
        let mut fields = Fields { view, at: "<?xml".len() };
        match fields.take("version", "a version such as 1.0", is_version)? {
            Some(version) if is_document => self.is_version_1_0 = version != "1.1",
            Some("1.1") if self.is_version_1_0 => {
                return Err(view.malformed(0, "an XML 1.0 document cannot use an XML 1.1 entity"));
            }
            None if is_document && view.text().contains("<!ELEMENT") => return Err(a_dtd(view, 0)),
            None if is_document => return Err(fields.expected("`version=\"1.0\"`")),
            _ => {}
        }
        let encoding = fields.take("encoding", "the name of an encoding", is_encoding_name)?;
        if is_document {
            let is_answer = |value: &str| matches!(value, "yes" | "no");
            let answer = fields.take("standalone", "`yes` or `no`", is_answer)?;
            self.entities.is_standalone = answer == Some("yes");
        } else if encoding.is_none() {
            return Err(fields.expected("`encoding`, which an entity's declaration must give"));
        }
        let end = skip_space(view.text().as_bytes(), fields.at);
        if !view.text()[end..].starts_with("?>") {
            return Err(fields.expected("`?>` to end the XML declaration"));
        }
        Ok(end + 2)
    }

    /// Reads what starts with `<!` and is no comment or CDATA section: at best, the DOCTYPE.
    pub fn declaration(&mut self, view: &View, at: usize) -> Result<usize> {
        let text = &view.text()[at + 2..];
        let (keyword, rest) = text.split_at(name_length(text));
        if keyword.eq_ignore_ascii_case("DOCTYPE") {
            self.is_html |= rest.trim_start().get(..4).is_some_and(is_html);
        }
        Err(match keyword {
            "DOCTYPE" if self.awaits_doctype() => return self.doctype(view, at),
            "DOCTYPE" => {
                view.malformed(at, "a document has one DOCTYPE, which comes before the root")
            }
            "ELEMENT" | "ATTLIST" | "ENTITY" | "NOTATION" if self.awaits_doctype() => {
                a_dtd(view, at)
            }
            _ if self.depth > 0 => view.malformed(at, "expected `<!--` or `<![CDATA[`"),
            _ if self.awaits_doctype() => view.malformed(at, "expected `<!--` or `<!DOCTYPE`"),
            _ => view.malformed(at, "expected `<!--`"),
        })
    }

    fn doctype(&mut self, view: &View, at: usize) -> Result<usize> {
        let Some(doctype) = self.entities.read_doctype(view, at)? else { return Ok(at) };
        self.stage = Stage::BeforeRoot;
        let mut prolog = Prolog {
            offset: view.window.offset_of(at),
            root: doctype.root,
            declares_elements: false,
            grammar: None,
        };
        let Some(given) = self.options.dtd else {
            self.sink.own_dtd(&|| self.entities.whole_dtd(view).grammar_of_all_lists());
            let mut elements = doctype.dtd.grammar().rules.keys();
            prolog.declares_elements = elements.any(|&it| !doctype.dtd.is_external_element(it));
            self.sink.prolog(&prolog);
            return Ok(at + doctype.length);
        };
        let grammar = doctype.dtd.grammar();
        prolog.grammar = (!Arc::ptr_eq(grammar, given.grammar())).then(|| grammar.clone());
        self.sink.prolog(&prolog);
        doctype.faults.iter().for_each(|fault| self.sink.invalid(fault.clone()));
        let end = at + doctype.length;
        if self.entities.is_standalone && !doctype.self_contained {
            self.standalone = Some(Standalone::new(doctype));
        }
        Ok(end)
    }

    pub fn begin_root(&mut self, view: &View, at: usize, element: Name) -> Result<()> {
        if self.stage == Stage::AfterRootStart {
            let message = format!("<{element}> is a second root, and a document has only one");
            let cure = "wrap the roots in one element, or put each in a file of its own";
            return Err(view.malformed_with(at, message, cure));
        }
        self.stage = Stage::AfterRootStart;
        self.is_html |= is_html(element.as_str());
        Ok(())
    }

    pub fn space_outside_root(&self, view: &View, at: usize) -> Result<usize> {
        if is_space(view.text().as_bytes()[at]) {
            return Ok(skip_space(view.text().as_bytes(), at));
        }
        Err(match self.stage {
            Stage::BeforeDoctype => not_xml(view, at),
            Stage::BeforeRoot => view.expected(at, "the root element"),
            Stage::AfterRootStart => {
                view.expected(at, "nothing but comments after the root element")
            }
        })
    }
}

/// The `name="value"` pairs of an XML declaration, which come in a fixed order.
struct Fields<'a> {
    view: &'a View<'a>,
    at: usize,
}

impl<'a> Fields<'a> {
    /// The value of the next pair, if that is called `name`.
    fn take(
        &mut self,
        name: &str,
        what: &str,
        is_legal: fn(&str) -> bool,
    ) -> Result<Option<&'a str>> {
        let (view, text) = (self.view, self.view.text());
        let start = skip_space(text.as_bytes(), self.at);
        if !text[start..].starts_with(name) {
            return Ok(None);
        }
        if start == self.at {
            return Err(view.expected(start, "a space"));
        }
        let equals = skip_space(text.as_bytes(), start + name.len());
        if !text[equals..].starts_with('=') {
            return Err(view.expected(equals, "`=`"));
        }
        let opening = skip_space(text.as_bytes(), equals + 1);
        let Some(quote @ ('"' | '\'')) = text[opening..].chars().next() else {
            return Err(view.expected(opening, "a quote"));
        };
        match text[opening + 1..].split_once(quote) {
            Some((value, _)) if is_legal(value) => {
                self.at = opening + value.len() + 2;
                Ok(Some(value))
            }
            _ => Err(view.malformed(opening + 1, format!("expected {what} between the quotes"))),
        }
    }

    fn expected(&self, wanted: &str) -> Error {
        self.view.expected(skip_space(self.view.text().as_bytes(), self.at), wanted)
    }
}

fn is_version(value: &str) -> bool {
    let minor = value.strip_prefix("1.").unwrap_or_default();
    !minor.is_empty() && minor.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_encoding_name(value: &str) -> bool {
    value.starts_with(|first: char| first.is_ascii_alphabetic())
        && value.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}

fn is_html(name: &str) -> bool {
    name.eq_ignore_ascii_case("html")
}

pub fn no_root(view: &View) -> Error {
    if view.window.offset_of(0) == 0 && view.text().trim().is_empty() {
        let cure = "a document needs a root element; was the file saved or copied in full?";
        return view.malformed_with(0, "the file is empty", cure);
    }
    view.expected(view.text().len(), "the root element")
}

fn a_dtd(view: &View, at: usize) -> Error {
    view.malformed_with(at, "this is a DTD, where a document is expected", SWAPPED)
}

/// Says what a file that starts with text seems to be instead.
fn not_xml(view: &View, at: usize) -> Error {
    let text = &view.text()[at..];
    let mut lines = text.lines().map(str::trim).filter(|it| !it.is_empty() && !it.starts_with('#'));
    let first = lines.next().unwrap_or_default();
    let after_name = first[name_length(first)..].trim_start();
    let (message, cure) = if first.starts_with('%') && text.contains("<!") {
        return a_dtd(view, at);
    } else if first.starts_with("start ")
        || after_name.starts_with(['→', '>'])
        || after_name.starts_with("->")
    {
        ("this is a grammar, where a document is expected", SWAPPED)
    } else if first.starts_with('\u{FEFF}') {
        ("the file has a second byte-order mark", "remove it")
    } else if first.starts_with(['{', '[']) {
        ("expected `<`: this looks like JSON, not XML", "check that this is the file you meant")
    } else if after_name.starts_with('(') {
        ("expected `<`: this looks like a tree in term notation", "end the file's name in .tree")
    } else {
        ("expected `<`: XML cannot start with text", "remove what stands before the first tag")
    };
    view.malformed_with(at, message, cure)
}
