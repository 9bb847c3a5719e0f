//! A document's `<!DOCTYPE …>`, and files that stand as schemas.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use memchr::memmem;

use super::checks::{grammar_of, undeclared_notations};
use super::parser::Parser;
use super::source::{SPACE, pseudo_attribute};
use super::{Dtd, Module, ModuleKind, Span};
use crate::base::{Diagnostic, Error, Limits, Name, Result};
use crate::grammar::Grammar;
use crate::grammar::lexical::is_name_start_char;
use crate::xml::encoding::{Decoded, read_text};
use crate::xml::{ExternalId, Resolver};

const KEYWORD: &str = "<!DOCTYPE";

/// As much of a document as has been read.
#[derive(Clone, Copy)]
pub struct DoctypeInput<'a> {
    pub name: &'a str,
    pub folder: &'a Path,
    /// The document from its first character on.
    pub text: &'a str,
    /// The offset of `<!DOCTYPE`.
    pub start: usize,
    /// Whether `text` is the whole document.
    pub complete: bool,
    /// Whether the XML declaration says `standalone="yes"`.
    pub standalone: bool,
}

/// What to take as the external subset.
#[derive(Clone, Copy)]
pub enum ExternalSubset<'a> {
    /// The given schema, whatever the DOCTYPE names.
    Replaced(&'a Arc<Dtd>),
    /// The file that the DOCTYPE names, or nothing if it cannot be had.
    IfAvailable,
}

#[derive(Clone, Debug)]
pub struct Doctype {
    pub root: Name,
    /// The bytes from `<!DOCTYPE` to `>`, both included.
    pub length: usize,
    /// The DTD in force. It is the given one itself if the internal subset adds nothing.
    pub dtd: Arc<Dtd>,
    /// The validity faults that the internal subset adds to those of the external one.
    pub faults: Vec<Diagnostic>,
    /// Whether there is neither an external subset nor a parameter-entity reference.
    pub self_contained: bool,
    /// Why a file that the DOCTYPE names was skipped.
    pub unread: Option<Diagnostic>,
}

/// The DTDs that recent documents led to, so that many like documents cost one reading.
#[derive(Debug, Default)]
pub struct DoctypeCache(Mutex<Vec<(CacheKey, Arc<Dtd>)>>);

#[derive(Debug)]
enum CacheKey {
    File(PathBuf, Option<Arc<Path>>),
    Subset { text: Arc<str>, folder: Option<Arc<Path>>, base: Arc<Dtd> },
}

impl DoctypeCache {
    const CAPACITY: usize = 12;

    fn find(&self, matches: impl Fn(&CacheKey) -> bool) -> Option<Arc<Dtd>> {
        let entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        entries.iter().find(|(key, _)| matches(key)).map(|(_, dtd)| dtd.clone())
    }

    fn keep(&self, key: CacheKey, dtd: &Arc<Dtd>) {
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        entries.truncate(DoctypeCache::CAPACITY - 1);
        entries.insert(0, (key, dtd.clone()));
    }
}

/// What a DOCTYPE says outside its brackets.
struct Head {
    root: Name,
    external: Option<(ExternalId, Span)>,
    /// The text between the brackets.
    subset: Arc<str>,
    end: usize,
}

/// Reads a DOCTYPE, or gives `None` if it needs more of the document.
pub fn read_doctype(
    input: &DoctypeInput<'_>,
    external: ExternalSubset<'_>,
    resolver: &Resolver,
    limits: &Limits,
) -> Result<Option<Doctype>> {
    let end = match doctype_end(input.text, input.start) {
        // The rest of the line is kept for messages to show.
        Some(end) => input.text[end..].char_indices().nth(80).map(|(length, _)| end + length),
        None if input.complete => None,
        None => return Ok(None),
    };
    let text = input.text[..end.unwrap_or(input.text.len())].to_owned();
    let document = Module::of_file(Path::new(input.name), Decoded { text, ..Decoded::default() });
    let mut parser = Parser::new(resolver, limits);
    parser.standalone = input.standalone;
    parser.skips_missing = matches!(external, ExternalSubset::IfAvailable);
    let head = parser.doctype(Module { folder: input.folder.into(), ..document }, input.start)?;
    let base = match external {
        ExternalSubset::Replaced(dtd) => dtd.clone(),
        ExternalSubset::IfAvailable => parser.own_external_subset(&head)?,
    };
    let (self_contained, unread) = (parser.self_contained, parser.unread.take());
    let dtd = parser.combine(&head.subset, &base)?;
    let faults = if Arc::ptr_eq(&dtd, &base) { &[] } else { dtd.faults() };
    let faults = faults.iter().filter(|fault| !base.faults.contains(fault)).cloned().collect();
    let (root, length) = (head.root, head.end - input.start);
    Ok(Some(Doctype { root, length, dtd, faults, self_contained, unread }))
}

/// Reads a DTD file, or both subsets of a document.
pub(super) fn read_schema(file: Module, resolver: &Resolver, limits: &Limits) -> Result<Dtd> {
    let mut parser = Parser::new(resolver, limits);
    let start = file.text.len() - after_prolog(&file.text).len();
    if !file.text[start..].starts_with(KEYWORD) {
        refuse_what_is_no_dtd(&file, start)?;
        parser.read_external_subset(file.opened()?)?;
        return Ok(parser.finish());
    }
    parser.standalone = says_standalone(&file.text);
    let head = parser.doctype(file, start)?;
    if let Some((file, place)) = &head.external
        && let Some(module) = parser.load(file, *place)?
    {
        parser.subset(module)?;
    }
    let mut dtd = Dtd { root: Some(head.root), subset: Some(head.subset), ..parser.finish() };
    Arc::make_mut(&mut dtd.grammar).start = vec![head.root];
    Ok(dtd)
}

/// The offset of the DOCTYPE, if `text` has one.
pub fn doctype_start(text: &str) -> Option<usize> {
    let rest = after_prolog(text);
    rest.starts_with(KEYWORD).then_some(text.len() - rest.len())
}

/// What follows the white space, comments and processing instructions that start `text`.
fn after_prolog(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(SPACE);
        let skip = |(open, close)| Some(text.strip_prefix(open)?.split_once(close)?.1);
        match [("<!--", "-->"), ("<?", "?>")].into_iter().find_map(skip) {
            Some(rest) => text = rest,
            None => return text,
        }
    }
}

fn says_standalone(text: &str) -> bool {
    let mut rest = text.strip_prefix("<?xml").unwrap_or("");
    for name in ["version", "encoding"] {
        rest = pseudo_attribute(rest, name).map_or(rest, |(_, after)| after);
    }
    pseudo_attribute(rest, "standalone").is_some_and(|(value, _)| value == "yes")
}

fn refuse_what_is_no_dtd(file: &Module, start: usize) -> Result<()> {
    let rest = &file.text[start..];
    let (message, help) = if rest.is_empty() {
        (
            "this file is empty: it holds no declarations",
            "check the file's name; `hedgerow infer DOCS…` writes a first DTD from documents",
        )
    } else if rest.get(..KEYWORD.len()).is_some_and(|it| it.eq_ignore_ascii_case(KEYWORD)) {
        ("expected a schema, found what looks like an HTML page", "give the DTD itself")
    } else if rest.strip_prefix('<').is_some_and(|tag| tag.starts_with(is_name_start_char)) {
        (
            "expected a schema, found a document without a DOCTYPE",
            "name the schema first and the documents after it",
        )
    } else {
        return Ok(());
    };
    Err(Error::malformed(file.point_at(Diagnostic::error(message).with_help(help), start)))
}

/// The offset just past the DOCTYPE's `>`, which comments and quoted values do not hide.
fn doctype_end(text: &str, start: usize) -> Option<usize> {
    let (bytes, mut at, mut in_subset) = (text.as_bytes(), start, false);
    loop {
        let (open, close): (usize, &[u8]) = match &bytes[at..] {
            [] => return None,
            [b'>', ..] if !in_subset => return Some(at + 1),
            [b'<', b'!', b'-', b'-', ..] => (4, b"-->"),
            [b'<', b'?', ..] => (2, b"?>"),
            [b'"', ..] => (1, b"\""),
            [b'\'', ..] => (1, b"'"),
            [byte, ..] => {
                in_subset = *byte == b'[' || in_subset && *byte != b']';
                at += 1;
                continue;
            }
        };
        at += open + memmem::find(&bytes[at + open..], close)? + close.len();
    }
}

impl Parser<'_> {
    /// The DTD that has been read, with its faults and its grammar.
    fn finish(mut self) -> Dtd {
        self.check_whole();
        let grammar = Arc::new(grammar_of(&self.markup));
        Dtd { grammar, markup: Arc::new(self.markup), faults: self.faults, ..Dtd::default() }
    }

    /// Reads the DOCTYPE at `start`, with its internal subset.
    fn doctype(&mut self, document: Module, start: usize) -> Result<Head> {
        let confined_to = Some(document.folder.clone());
        self.confined_to.clone_from(&confined_to);
        let body = start + KEYWORD.len()..document.text.len();
        let module = Module { kind: ModuleKind::Document, body, confined_to, ..document };
        let module = self.add_module(module);
        self.markup.subsets.push(module);
        self.start_on(module);
        self.required_gap()?;
        let root = self.name("the name of the root element")?;
        let mut external = None;
        if self.skip_space() && matches!(self.peek(), Some(b'S' | b'P')) {
            let opening = self.opening();
            external = Some((self.external_id(opening, false)?, opening.place));
            self.self_contained = false;
            self.skip_space();
        }
        let subset = self.internal_subset()?;
        if !self.eat(">") {
            return Err(self.expected("`>` to end the DOCTYPE"));
        }
        self.markup.modules[module].body = start..self.frame.at;
        self.markup.modules[module].check_characters()?;
        self.markup.modules[module].body = subset.clone();
        let subset = self.markup.modules[module].text[subset].into();
        Ok(Head { root, external, subset, end: self.frame.at })
    }

    /// Reads `[…]` if it stands here, and gives the range between the brackets.
    fn internal_subset(&mut self) -> Result<std::ops::Range<usize>> {
        if !self.eat("[") {
            return Ok(self.frame.at..self.frame.at);
        }
        let start = self.frame.at;
        self.declarations()?;
        let subset = start..self.frame.at;
        if !self.eat("]") {
            return Err(self.expected("`]>` to end the DOCTYPE"));
        }
        self.skip_space();
        Ok(subset)
    }

    fn read_external_subset(&mut self, module: Module) -> Result<()> {
        self.self_contained = false;
        let module = self.add_module(module);
        self.subset(module)
    }

    /// The DTD that the DOCTYPE names, read by itself.
    fn own_external_subset(&mut self, head: &Head) -> Result<Arc<Dtd>> {
        let Some((file, place)) = &head.external else { return Ok(Arc::default()) };
        let Some((path, confined_to)) = self.locate(file, *place)? else {
            return Ok(Arc::default());
        };
        let is_known = |key: &CacheKey| match key {
            CacheKey::File(known, folder) => *known == path && *folder == confined_to,
            CacheKey::Subset { .. } => false,
        };
        if let Some(dtd) = self.resolver.doctypes.find(is_known) {
            return Ok(dtd);
        }
        let module = Module::of_file(&path, read_text(&path)?);
        let module = Module { confined_to: confined_to.clone(), ..module }.opened()?;
        let mut alone = Parser::new(self.resolver, self.limits);
        if alone.read_external_subset(module.clone()).is_err() {
            // It may need the internal subset's entities, or modules that cannot be had.
            self.read_external_subset(module)?;
            return Ok(Arc::default());
        }
        let dtd = Arc::new(alone.finish());
        self.resolver.doctypes.keep(CacheKey::File(path, confined_to), &dtd);
        Ok(dtd)
    }

    /// The DTD that the internal subset, which has just been read, makes together with `base`.
    fn combine(mut self, subset: &Arc<str>, base: &Arc<Dtd>) -> Result<Arc<Dtd>> {
        if base.subset.as_ref() == Some(subset) {
            return Ok(base.clone());
        } else if base.markup.subsets.is_empty() {
            return Ok(Arc::new(self.finish()));
        } else if self.leaves_alone(base) {
            return Ok(self.overlay(base));
        }
        let (cache, own_folder) = (&self.resolver.doctypes, self.markup.modules[0].folder.clone());
        let is_known = |key: &CacheKey| {
            matches!(key, CacheKey::Subset { text, folder, base: known }
                if Arc::ptr_eq(known, base)
                    && text == subset
                    && folder.as_ref().is_none_or(|folder| *folder == own_folder))
        };
        if let Some(dtd) = cache.find(is_known) {
            return Ok(dtd);
        }
        for &module in &base.markup.subsets {
            self.read_external_subset(base.markup.modules[module].clone())?;
        }
        let dtd = Arc::new(self.finish());
        // A fault of its own may name this document, and is then of no use to the next.
        if dtd.faults.iter().all(|fault| base.faults.contains(fault)) {
            let folder = dtd.markup.depends_on_folder.then_some(own_folder);
            cache.keep(CacheKey::Subset { text: subset.clone(), folder, base: base.clone() }, &dtd);
        }
        Ok(dtd)
    }

    /// Whether `base` would read the same after the internal subset, general entities aside.
    fn leaves_alone(&self, base: &Dtd) -> bool {
        let (own, other) = (&self.markup, &base.markup);
        let is_known =
            |it| other.parameter_entities.contains_key(it) || other.undeclared.contains(it);
        own.elements.is_empty()
            && own.attribute_lists.is_empty()
            && !own.notations.keys().any(|name| other.notations.contains_key(name))
            && (own.notations.is_empty() || base.faults.is_empty())
            && !own.parameter_entities.keys().any(is_known)
            && !own.general_entities.keys().any(|name| other.entities_in_defaults.contains(name))
    }

    /// `base` with the internal subset's general entities over its own.
    fn overlay(mut self, base: &Arc<Dtd>) -> Arc<Dtd> {
        for (place, message) in undeclared_notations(&self.markup, &base.markup.notations) {
            self.fault(place, message);
        }
        let overrides = self.markup.general_entities;
        if overrides.is_empty() && self.faults.is_empty() {
            return base.clone();
        }
        let mut grammar = Grammar::clone(&base.grammar);
        let meanings = overrides.iter().map(|(&name, entity)| (name, entity.meaning()));
        Arc::make_mut(&mut grammar.entities).extend(meanings);
        self.faults.extend_from_slice(&base.faults);
        let (markup, grammar) = (base.markup.clone(), Arc::new(grammar));
        Arc::new(Dtd { markup, grammar, overrides, faults: self.faults, ..Dtd::default() })
    }
}
