//! The parser's state, and what stands between declarations: references, sections and comments.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use memchr::memmem;
use rustc_hash::FxHashMap;

use super::scanner::Frame;
use super::{Markup, Module, ModuleKind, Site, Span};
use crate::base::{Diagnostic, Error, Limits, Result};
use crate::xml::Resolver;

/// Faults past this many are dropped, since entities can repeat one without end.
const MOST_FAULTS: usize = 1000;

pub(super) struct Parser<'a> {
    pub resolver: &'a Resolver,
    pub limits: &'a Limits,
    pub markup: Markup,
    pub faults: Vec<Diagnostic>,
    /// The text being read, and below it those whose references led to it.
    pub frame: Frame,
    pub suspended: Vec<Frame>,
    pub frames_opened: usize,
    pub loaded: FxHashMap<(PathBuf, bool), usize>,
    pub bytes_read: u64,
    pub bytes_expanded: u64,
    /// The folder of the document that has had a say in the current declaration.
    pub confined_to: Option<Arc<Path>>,
    /// Whether the document says `standalone="yes"`.
    pub standalone: bool,
    /// Whether there is neither an external subset nor a parameter-entity reference so far.
    pub self_contained: bool,
    /// Whether a module that cannot be had is skipped, as a reader that does not validate may.
    pub skips_missing: bool,
    /// Why the first module was skipped.
    pub unread: Option<Diagnostic>,
    sections: Vec<Opening>,
}

/// Where a declaration, group or conditional section starts.
#[derive(Clone, Copy)]
pub(super) struct Opening {
    pub place: Span,
    pub frame: usize,
    owner: usize,
    /// The nearest module that is a file.
    pub file: usize,
    external: bool,
}

impl<'a> Parser<'a> {
    pub fn new(resolver: &'a Resolver, limits: &'a Limits) -> Parser<'a> {
        Parser {
            resolver,
            limits,
            markup: Markup::default(),
            faults: Vec::new(),
            frame: Frame::default(),
            suspended: Vec::new(),
            frames_opened: 0,
            loaded: FxHashMap::default(),
            bytes_read: 0,
            bytes_expanded: 0,
            confined_to: None,
            standalone: false,
            self_contained: true,
            skips_missing: false,
            unread: None,
            sections: Vec::new(),
        }
    }

    pub fn add_module(&mut self, module: Module) -> usize {
        if !matches!(module.kind, ModuleKind::Entity { .. }) {
            self.bytes_read += module.body.len() as u64;
        }
        self.markup.modules.push(module);
        self.markup.modules.len() - 1
    }

    /// Reads a module as the internal or the external subset.
    pub fn subset(&mut self, module: usize) -> Result<()> {
        self.markup.subsets.push(module);
        self.start_on(module);
        self.declarations()
    }

    /// Reads to the end of the subset, which for a document is its `]`.
    pub fn declarations(&mut self) -> Result<()> {
        loop {
            self.skip_space();
            match self.peek() {
                Some(b'<') => self.markup_declaration()?,
                Some(b'%') => self.include_between_declarations()?,
                Some(b']') if self.suspended.is_empty() && self.in_document() => return Ok(()),
                Some(b']') if self.rest().starts_with("]]>") => self.close_section()?,
                Some(_) => return Err(self.expected("a declaration, such as `<!ELEMENT`")),
                None => {
                    if let Some(open) = self.sections.last()
                        && open.owner == self.frame.serial
                    {
                        return Err(self.unclosed_section(*open));
                    }
                    if !self.leave() {
                        return Ok(());
                    }
                }
            }
        }
    }

    fn markup_declaration(&mut self) -> Result<()> {
        let opening = self.opening();
        self.confined_to.clone_from(&self.frame.confined_to);
        if self.eat("<!--") {
            self.comment(opening)
        } else if self.eat("<!ENTITY") {
            self.entity_declaration(opening)
        } else if self.eat("<![") {
            self.open_section(opening)
        } else if self.eat("<!ELEMENT") {
            self.element_declaration(opening)
        } else if self.eat("<!ATTLIST") {
            self.attribute_list(opening)
        } else if self.eat("<!NOTATION") {
            self.notation_declaration(opening)
        } else if self.eat("<?") {
            self.processing_instruction(opening)
        } else if self.eat("<!") {
            Err(self.expected("`ELEMENT`, `ATTLIST`, `ENTITY`, `NOTATION` or `--`"))
        } else {
            Err(self.expected("a declaration, such as `<!ELEMENT`"))
        }
    }

    pub fn opening(&self) -> Opening {
        Opening {
            place: self.here(),
            frame: self.frame.serial,
            owner: self.frame.owner,
            file: self.frame.file,
            external: !(self.suspended.is_empty() && self.in_document()),
        }
    }

    /// Reads the `>` of the declaration that began at `opening`.
    pub fn close_declaration(&mut self, opening: Opening) -> Result<Site> {
        self.gap()?;
        if !self.eat(">") {
            return Err(self.expected("`>` to end the declaration"));
        }
        self.check_nesting(opening, "declaration");
        let span = self.span_from(opening);
        let (whole, external) = (span.is_some(), opening.external);
        Ok(Site { span: span.unwrap_or(opening.place), whole, external })
    }

    /// From `opening` to here, if one module holds both.
    pub fn span_from(&self, opening: Opening) -> Option<Span> {
        let whole = opening.frame == self.frame.serial && self.frame.module.is_some();
        whole.then_some(Span { end: self.frame.at, ..opening.place })
    }

    pub fn check_nesting(&mut self, opening: Opening, construct: &str) {
        if opening.frame != self.frame.serial {
            let message = format!("a parameter entity holds only one end of this {construct}");
            self.fault(opening.place, message);
        }
    }

    /// Records a broken validity constraint.
    pub fn fault(&mut self, place: Span, message: String) {
        if self.faults.len() < MOST_FAULTS {
            self.faults.push(self.markup.point_at(Diagnostic::error(message), place));
        }
    }

    fn comment(&mut self, opening: Opening) -> Result<()> {
        let rest = self.rest().as_bytes();
        let dashes = memchr::memchr_iter(b'-', rest).find(|&at| rest.get(at + 1) == Some(&b'-'));
        let Some(length) = dashes else {
            return Err(self.error_at(opening.place, "this comment never ends: expected `-->`"));
        };
        self.frame.at += length;
        if self.eat("-->") { Ok(()) } else { Err(self.error("a comment may not hold `--`")) }
    }

    fn processing_instruction(&mut self, opening: Opening) -> Result<()> {
        let target = self.name("the name of a processing instruction")?;
        if target.as_str().eq_ignore_ascii_case("xml") {
            let diagnostic =
                Diagnostic::error("`<?xml` may stand only at the very start of a file")
                    .with_help("remove it, or all that comes before it, blank lines included");
            return Err(self.malformed(diagnostic, opening.place));
        }
        if !self.skip_space() && !self.rest().starts_with("?>") {
            return Err(self.expected("white space or `?>`"));
        }
        let Some(length) = memmem::find(self.rest().as_bytes(), b"?>") else {
            let message = "this processing instruction never ends: expected `?>`";
            return Err(self.error_at(opening.place, message));
        };
        self.frame.at += length + 2;
        Ok(())
    }

    fn open_section(&mut self, opening: Opening) -> Result<()> {
        if self.in_document() {
            let message = "the internal subset may not hold conditional sections";
            return Err(self.error_at(opening.place, message));
        }
        self.gap()?;
        let included = self.eat_word("INCLUDE");
        if !included && !self.eat_word("IGNORE") {
            return Err(self.expected("`INCLUDE` or `IGNORE`"));
        }
        self.gap()?;
        if !self.eat("[") {
            return Err(self.expected("`[`"));
        }
        self.check_nesting(opening, "section's `<![…[`");
        if included {
            self.sections.push(opening);
            return Ok(());
        }
        self.skip_ignored(opening)
    }

    fn skip_ignored(&mut self, opening: Opening) -> Result<()> {
        let mut depth = 1_usize;
        while depth > 0 {
            let Some(skipped) = memchr::memchr2(b'<', b']', self.rest().as_bytes()) else {
                if self.frame.holds_whole_declarations() || !self.leave() {
                    return Err(self.unclosed_section(opening));
                }
                continue;
            };
            self.frame.at += skipped;
            if self.eat("<![") {
                depth += 1;
            } else if self.eat("]]>") {
                depth -= 1;
            } else {
                self.frame.at += 1;
            }
        }
        Ok(())
    }

    fn close_section(&mut self) -> Result<()> {
        let Some(opening) = self.sections.pop().filter(|it| it.owner == self.frame.owner) else {
            return Err(self.error("this `]]>` closes no conditional section"));
        };
        self.check_nesting(opening, "conditional section");
        self.frame.at += "]]>".len();
        Ok(())
    }

    fn unclosed_section(&self, opening: Opening) -> Error {
        self.error_at(opening.place, "this conditional section never ends: expected `]]>`")
    }
}
