//! Tokens from a stack of texts, with parameter entities expanded where they stand.

use std::path::Path;
use std::sync::Arc;

use super::parser::Parser;
use super::{Inclusion, Module, ModuleKind, Span};
use crate::base::{Diagnostic, Error, Limit, LimitReached, Name, Result};
use crate::grammar::lexical::{is_name_char, is_name_start_char};
use crate::xml::ExternalId;
use crate::xml::encoding::read_text;
use crate::xml::resolver::Found;

/// What a reference or a name counts against the limit on expansion, for the memory that it takes.
pub(super) const TOKEN_COST: usize = 16;

/// A text that is being read.
#[derive(Default)]
pub(super) struct Frame {
    text: Arc<str>,
    pub at: usize,
    end: usize,
    /// The module, unless this is an internal entity inside a declaration.
    pub module: Option<usize>,
    /// The nearest module that is a file.
    pub file: usize,
    pub confined_to: Option<Arc<Path>>,
    /// Tells this reading of a text from every other.
    pub serial: usize,
    /// The serial of the nearest frame that must hold whole declarations.
    pub owner: usize,
    /// The parameter entity whose text this is, and the nearest reference in a module.
    entity: Option<(usize, Span)>,
}

impl Frame {
    pub fn holds_whole_declarations(&self) -> bool {
        self.owner == self.serial
    }

    /// Whether line ends are still as a file has them. In entity values they are normalised.
    pub fn is_file(&self) -> bool {
        self.module == Some(self.file)
    }
}

/// The length of the run of name characters that starts `text`.
pub(super) fn token_length(text: &str) -> usize {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.:".contains(&byte);
    let ascii = text.bytes().position(|byte| !is_plain(byte)).unwrap_or(text.len());
    let rest = &text[ascii..];
    if rest.as_bytes().first().is_none_or(u8::is_ascii) {
        return ascii;
    }
    ascii + rest.find(|character| !is_name_char(character)).unwrap_or(rest.len())
}

impl Parser<'_> {
    pub fn start_on(&mut self, index: usize) {
        let module = &self.markup.modules[index];
        self.frames_opened += 1;
        self.frame = Frame {
            text: module.text.clone(),
            at: module.body.start,
            end: module.body.end,
            module: Some(index),
            file: index,
            confined_to: module.confined_to.clone(),
            serial: self.frames_opened,
            owner: self.frames_opened,
            entity: None,
        };
    }

    pub fn rest(&self) -> &str {
        &self.frame.text[self.frame.at..self.frame.end]
    }

    fn bytes(&self) -> &[u8] {
        &self.frame.text.as_bytes()[self.frame.at..self.frame.end]
    }

    pub fn peek(&self) -> Option<u8> {
        self.bytes().first().copied()
    }

    pub fn eat(&mut self, expected: &str) -> bool {
        let found = self.bytes().starts_with(expected.as_bytes());
        self.frame.at += if found { expected.len() } else { 0 };
        found
    }

    /// Takes `keyword` unless it is only the start of a longer name.
    pub fn eat_word(&mut self, keyword: &str) -> bool {
        self.rest().strip_prefix(keyword).is_some_and(|after| token_length(after) == 0)
            && self.eat(keyword)
    }

    /// Skips literal white space, and says whether there was any.
    pub fn skip_space(&mut self) -> bool {
        let is_space = |byte: &&u8| matches!(byte, b' ' | b'\t' | b'\r' | b'\n');
        let length = self.bytes().iter().take_while(is_space).count();
        self.frame.at += length;
        length > 0
    }

    /// Skips to the next token of a declaration. Each end of an entity counts as white space.
    pub fn gap(&mut self) -> Result<bool> {
        let mut found = false;
        loop {
            found |= self.skip_space();
            match self.peek() {
                Some(b'%') if self.rest()[1..].starts_with(is_name_start_char) => {
                    if let Some(entity) = self.include_inside_declaration()? {
                        self.markup.parameter_entities[entity].uses += 1;
                    }
                }
                None if !self.frame.holds_whole_declarations() => _ = self.leave(),
                _ => return Ok(found),
            }
            found = true;
        }
    }

    pub fn required_gap(&mut self) -> Result<()> {
        if self.gap()? { Ok(()) } else { Err(self.expected("white space")) }
    }

    pub fn name(&mut self, what: &str) -> Result<Name> {
        let rest = self.rest();
        if !rest.starts_with(is_name_start_char) {
            return Err(self.expected(what));
        }
        let name = Name::new(&rest[..token_length(rest)]);
        self.frame.at += name.as_str().len();
        Ok(name)
    }

    /// The name in `%name;` or `&name;`.
    pub fn reference_name(&mut self) -> Result<Name> {
        self.frame.at += 1;
        let name = self.name("the name of an entity")?;
        if self.eat(";") { Ok(name) } else { Err(self.expected("`;` to end the reference")) }
    }

    /// Whether the internal subset's stricter rules apply here.
    pub fn in_document(&self) -> bool {
        self.markup.modules[self.frame.file].kind == ModuleKind::Document
    }

    /// Starts on the text of the entity that is referred to here, and returns its index.
    pub fn include_inside_declaration(&mut self) -> Result<Option<usize>> {
        if self.in_document() {
            let message = "in the internal subset, a parameter entity may be used only between \
                           declarations";
            return Err(self.error(message));
        }
        let entity = self.enter()?.map(|(entity, _)| entity);
        if let Some(entity) = entity {
            self.markup.parameter_entities[entity].used_inside = true;
        }
        Ok(entity)
    }

    pub fn include_between_declarations(&mut self) -> Result<()> {
        let is_written_out = self.frame.module.is_some();
        let Some((entity, reference)) = self.enter()? else { return Ok(()) };
        self.frame.owner = self.frame.serial;
        let entity = &mut self.markup.parameter_entities[entity];
        entity.uses += 1;
        entity.used_inside |= !is_written_out;
        if !is_written_out || self.rest().is_empty() && self.frame.module.is_none() {
            return Ok(());
        }
        if self.frame.module.is_none() {
            self.spend(size_of::<Module>())?;
            let module = Module {
                kind: ModuleKind::Entity { reference },
                text: self.frame.text.clone(),
                body: 0..self.frame.end,
                ..self.markup.modules[self.frame.file].clone()
            };
            self.frame.module = Some(self.add_module(module));
        }
        self.markup
            .inclusions
            .extend(self.frame.module.map(|it| Inclusion { reference, module: it }));
        Ok(())
    }

    /// Reads `%name;` and suspends the current text for the entity's, if it has one.
    fn enter(&mut self) -> Result<Option<(usize, Span)>> {
        let start = self.here();
        let name = self.reference_name()?;
        let reference = Span { end: self.here().end, ..start };
        self.self_contained = false;
        let Some(index) = self.markup.parameter_entities.get_index_of(&name) else {
            self.markup.undeclared.insert(name);
            self.fault(reference, format!("the parameter entity `%{name};` is not declared"));
            return Ok(None);
        };
        if self.markup.parameter_entities[index].open {
            let message = format!("the parameter entity `%{name};` refers to itself");
            return Err(self.error_at(reference, message));
        }
        let Some(frame) = self.frame_of(index, reference)? else { return Ok(None) };
        self.spend(frame.end - frame.at + TOKEN_COST)?;
        self.markup.parameter_entities[index].open = true;
        if frame.confined_to.is_some() {
            self.confined_to.clone_from(&frame.confined_to);
        }
        self.suspended.push(std::mem::replace(&mut self.frame, frame));
        Ok(Some((index, reference)))
    }

    fn frame_of(&mut self, index: usize, reference: Span) -> Result<Option<Frame>> {
        let entity = &self.markup.parameter_entities[index];
        if let (None, Some(file)) = (&entity.text, entity.file.clone()) {
            let Some(loaded) = self.load(&file, reference)? else { return Ok(None) };
            let module = &self.markup.modules[loaded];
            let entity = &mut self.markup.parameter_entities[index];
            entity.module = Some(loaded);
            entity.confined_to.clone_from(&module.confined_to);
            entity.text = Some(module.text.clone());
        }
        let entity = &self.markup.parameter_entities[index];
        let text = entity.text.clone().unwrap_or_default();
        let body = entity.module.map_or(0..text.len(), |it| self.markup.modules[it].body.clone());
        self.frames_opened += 1;
        Ok(Some(Frame {
            text,
            at: body.start,
            end: body.end,
            module: entity.module,
            file: entity.module.unwrap_or(self.frame.file),
            confined_to: entity.confined_to.clone(),
            serial: self.frames_opened,
            owner: self.frame.owner,
            entity: Some((index, reference)),
        }))
    }

    /// The module in `file`, which is read only once.
    pub fn load(&mut self, file: &ExternalId, reference: Span) -> Result<Option<usize>> {
        let Some((path, confined_to)) = self.locate(file, reference)? else { return Ok(None) };
        let key = (path, confined_to.is_some());
        if let Some(&module) = self.loaded.get(&key) {
            return Ok(Some(module));
        }
        let module = Module { confined_to, ..Module::of_file(&key.0, read_text(&key.0)?) };
        let module = self.add_module(module.opened()?);
        self.loaded.insert(key, module);
        Ok(Some(module))
    }

    /// Where `file` is, and the folder that what it pulls in is confined to.
    pub fn locate(&mut self, file: &ExternalId, reference: Span) -> Result<Option<Found>> {
        let refusal = match self.resolver.find(file) {
            Ok(found) => return Ok(Some(found)),
            Err(refusal) => self.markup.point_at(refusal.diagnostic(), reference),
        };
        if !self.skips_missing {
            return Err(Error::refused(refusal));
        }
        self.unread.get_or_insert(refusal);
        Ok(None)
    }

    /// Goes back to the text that referred to this one, if there is one.
    pub fn leave(&mut self) -> bool {
        let Some(outer) = self.suspended.pop() else { return false };
        if let Some((entity, _)) = std::mem::replace(&mut self.frame, outer).entity {
            self.markup.parameter_entities[entity].open = false;
        }
        true
    }

    /// Counts `bytes` against the limit on entity expansion.
    pub fn spend(&mut self, bytes: usize) -> Result<()> {
        self.bytes_expanded += bytes as u64;
        if self.bytes_expanded.saturating_sub(10 * self.bytes_read) <= self.limits.entity_bytes {
            return Ok(());
        }
        let reached = LimitReached { limit: Limit::EntityBytes, value: self.limits.entity_bytes };
        Err(reached.at(self.markup.location(self.here())))
    }

    /// The current place, or the reference that led to it.
    pub fn here(&self) -> Span {
        match (self.frame.module, self.frame.entity) {
            (Some(module), _) => Span { module, start: self.frame.at, end: self.frame.at },
            (None, entity) => entity.map(|(_, reference)| reference).unwrap_or_default(),
        }
    }

    pub fn malformed(&self, diagnostic: Diagnostic, place: Span) -> Error {
        Error::malformed(self.markup.point_at(diagnostic, place))
    }

    pub fn error_at(&self, place: Span, message: impl Into<String>) -> Error {
        self.malformed(Diagnostic::error(message), place)
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        self.error_at(self.here(), message)
    }

    /// A syntax error here, with its likely cause.
    pub fn expected(&self, what: &str) -> Error {
        let rest = self.rest();
        let mut found = match (rest.chars().next(), token_length(rest)) {
            (None, _) if self.frame.is_file() => "the end of the file".to_owned(),
            (None, _) => "nothing more".to_owned(),
            (Some(' ' | '\t' | '\r' | '\n'), _) => "white space".to_owned(),
            (Some(character), 0) => format!("`{character}`"),
            (_, length) => format!("`{}`", rest[..length].chars().take(40).collect::<String>()),
        };
        if let Some((entity, _)) = self.frame.entity.filter(|_| !self.frame.is_file())
            && let Some((name, _)) = self.markup.parameter_entities.get_index(entity)
        {
            found += &format!(" in the text of `%{name};`");
        }
        let mut diagnostic = Diagnostic::error(format!("expected {what}, found {found}"));
        diagnostic.help = self.likely_cause();
        self.malformed(diagnostic, self.here())
    }

    fn likely_cause(&self) -> Option<String> {
        const SGML_MARKS: [&str; 6] = ["--", "- ", "-\t", "-(", "+(", "& "];
        const SGML_WORDS: [&str; 14] = [
            "O", "CDATA", "RCDATA", "SDATA", "NAME", "NAMES", "NUMBER", "NUMBERS", "NUTOKEN",
            "#CURRENT", "#CONREF", "SGML", "SHORTREF", "USEMAP",
        ];
        let rest = self.rest();
        let is_word = |word: &str| rest.strip_prefix(word).is_some_and(|it| token_length(it) == 0);
        let before = self.frame.text[..self.frame.at].trim_end();
        let is_name_group = rest.starts_with('(')
            && (before.is_empty()
                || before.ends_with("<!ELEMENT")
                || before.ends_with("<!ATTLIST"));
        if let Some(name) = self.markup.undeclared.iter().min() {
            return Some(format!("`%{name};` is used before it is declared; declare it earlier"));
        }
        let lacks_file = rest.starts_with('>') && before.ends_with("SYSTEM");
        let is_sgml = is_name_group
            || lacks_file
            || SGML_MARKS.iter().any(|mark| rest.starts_with(mark))
            || SGML_WORDS.into_iter().any(is_word);
        let cure = "this looks like an SGML DTD, which XML tools cannot read; use its XML version";
        is_sgml.then(|| cure.to_owned())
    }
}
