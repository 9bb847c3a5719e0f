//! Quoted text: entity values, attribute defaults and external identifiers.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::parser::{Opening, Parser};
use super::scanner::{TOKEN_COST, token_length};
use super::{EntityValue, Span};
use crate::base::{Name, Result};
use crate::grammar::lexical::{collapse, is_name, is_xml_char};
use crate::xml::ExternalId;

/// An entity's value, read.
pub(super) struct EntityText {
    pub text: Arc<str>,
    /// Between the quotes.
    pub span: Option<Span>,
    /// The parameter entities that the value itself refers to.
    pub includes: Vec<usize>,
}

/// What follows an `&`.
enum Reference<'a> {
    Character(char),
    Entity(&'a str),
}

/// The reference that starts `text`, and its length.
fn reference(text: &str) -> Result<(Reference<'_>, usize), &'static str> {
    const MALFORMED: &str =
        "expected a reference such as `&name;` or `&#38;`; write `&amp;` for `&`";
    let start = if text.starts_with("&#") { 2 } else { 1 };
    let end = start + token_length(&text[start..]);
    let body = &text[start..end];
    if !text[end..].starts_with(';') || start == 1 && !is_name(body) {
        return Err(MALFORMED);
    }
    if start == 1 {
        return Ok((Reference::Entity(body), end + 1));
    }
    let code =
        body.strip_prefix('x').map_or_else(|| body.parse(), |it| u32::from_str_radix(it, 16));
    match char::from_u32(code.map_err(|_| MALFORMED)?).filter(|&it| is_xml_char(it)) {
        Some(character) => Ok((Reference::Character(character), end + 1)),
        None => Err("this reference is to a character that XML does not allow"),
    }
}

fn predefined(name: &str) -> Option<char> {
    let entities = [("lt", '<'), ("gt", '>'), ("amp", '&'), ("apos", '\''), ("quot", '"')];
    entities.into_iter().find(|&(known, _)| known == name).map(|(_, character)| character)
}

fn push_normalised(value: &mut String, text: &str) {
    if text.contains('\r') {
        value.push_str(&text.replace("\r\n", "\n").replace('\r', "\n"));
    } else {
        value.push_str(text);
    }
}

impl Parser<'_> {
    pub fn at_quote(&self) -> bool {
        matches!(self.peek(), Some(b'"' | b'\''))
    }

    /// The text between a pair of quotes, with its line ends normalised.
    fn quoted(&mut self, what: &str) -> Result<String> {
        let Some(quote) = self.peek().filter(|_| self.at_quote()) else {
            return Err(self.expected(what));
        };
        let Some((text, _)) = self.rest()[1..].split_once(char::from(quote)) else {
            return Err(self.error("this quote is never closed"));
        };
        let mut value = String::new();
        if self.frame.is_file() {
            push_normalised(&mut value, text);
        } else {
            value.push_str(text);
        }
        self.frame.at += text.len() + 2;
        Ok(value)
    }

    /// Reads the value that starts at the quote here, and builds its replacement text.
    pub fn entity_value(&mut self) -> Result<EntityText> {
        let (quote, unclosed) = (self.peek().unwrap_or(b'"'), self.here());
        self.frame.at += 1;
        let (opening, depth) = (self.opening(), self.suspended.len());
        let (mut text, mut includes) = (String::new(), Vec::new());
        loop {
            // A quote that comes from another entity is only data.
            let is_own_text = self.suspended.len() == depth;
            let rest = self.rest();
            let end = if is_own_text { quote } else { b'%' };
            let plain = memchr::memchr3(b'%', b'&', end, rest.as_bytes()).unwrap_or(rest.len());
            if self.frame.is_file() {
                push_normalised(&mut text, &rest[..plain]);
            } else {
                text.push_str(&rest[..plain]);
            }
            self.frame.at += plain;
            match self.peek() {
                None if is_own_text => {
                    return Err(self.error_at(unclosed, "this quote is never closed"));
                }
                None => _ = self.leave(),
                Some(b'&') => self.reference_in_entity_value(&mut text)?,
                Some(b'%') => match self.include_inside_declaration()? {
                    Some(entity) if is_own_text => includes.push(entity),
                    Some(entity) => self.markup.parameter_entities[entity].uses += 1,
                    None => {}
                },
                Some(_) => break,
            }
        }
        let span = self.span_from(opening);
        self.frame.at += 1;
        Ok(EntityText { text: text.into(), span, includes })
    }

    /// A character reference is replaced at once; a general entity only where the value is used.
    fn reference_in_entity_value(&mut self, text: &mut String) -> Result<()> {
        let (found, length) = reference(self.rest()).map_err(|problem| self.error(problem))?;
        match found {
            Reference::Character(character) => text.push(character),
            Reference::Entity(_) => text.push_str(&self.rest()[..length]),
        }
        self.frame.at += length;
        Ok(())
    }

    /// Reads a default value, and normalises it as `CDATA`.
    pub fn attribute_value(&mut self, what: &str) -> Result<String> {
        let place = self.here();
        let literal = self.quoted(what)?;
        if !literal.contains(['&', '<', '\t', '\n', '\r']) {
            return Ok(literal);
        }
        let (mut value, mut open) = (String::new(), FxHashSet::default());
        let mut pending: Vec<(Option<Name>, Arc<str>, usize)> = vec![(None, literal.into(), 0)];
        while let Some((entity, text, at)) = pending.pop() {
            let stop = text[at..].find(['&', '<']).map_or(text.len(), |length| at + length);
            value.push_str(&text[at..stop].replace(['\t', '\n', '\r'], " "));
            if stop == text.len() {
                open.remove(&entity);
                continue;
            }
            if text[stop..].starts_with('<') {
                return Err(self.error_at(place, "a default value may not hold `<`; write `&lt;`"));
            }
            let (found, length) =
                reference(&text[stop..]).map_err(|it| self.error_at(place, it))?;
            pending.push((entity, text.clone(), stop + length));
            let name = match found {
                Reference::Character(character) => Err(character),
                Reference::Entity(name) => predefined(name).map_or(Ok(Name::new(name)), Err),
            };
            match name {
                Err(character) => value.push(character),
                Ok(name) if !open.insert(Some(name)) => {
                    let message = format!("the entity `&{name};` refers to itself");
                    return Err(self.error_at(place, message));
                }
                Ok(name) => pending.push((Some(name), self.entity_in_default(name, place)?, 0)),
            }
        }
        Ok(value)
    }

    fn entity_in_default(&mut self, name: Name, place: Span) -> Result<Arc<str>> {
        self.markup.entities_in_defaults.insert(name);
        let must_be_internal = self.standalone && self.suspended.is_empty() && self.in_document();
        let entity = self.markup.general_entities.get(&name);
        let text = match entity.filter(|it| !(must_be_internal && it.site.external)) {
            Some(entity) => match &entity.value {
                EntityValue::Internal(text) => text.clone(),
                _ => {
                    let message = format!("a default value may not use the external `&{name};`");
                    return Err(self.error_at(place, message));
                }
            },
            None => {
                let message = format!("the entity `&{name};` is not declared before this default");
                if must_be_internal || self.self_contained {
                    return Err(self.error_at(place, message));
                }
                self.fault(place, message);
                Arc::default()
            }
        };
        self.spend(text.len() + TOKEN_COST)?;
        Ok(text)
    }

    /// Reads `SYSTEM "…"` or `PUBLIC "…" "…"`. Only a notation may leave out the last part.
    pub fn external_id(&mut self, opening: Opening, is_notation: bool) -> Result<ExternalId> {
        let mut public = None;
        if self.eat_word("PUBLIC") {
            self.required_gap()?;
            public = Some(self.public_id()?);
        } else if !self.eat_word("SYSTEM") {
            let value = if is_notation { "" } else { "a value in quotes, " };
            return Err(self.expected(&format!("{value}`SYSTEM` or `PUBLIC`")));
        }
        let spaced = self.gap()?;
        let mut system = String::new();
        if self.at_quote() && !spaced {
            return Err(self.expected("white space"));
        } else if self.at_quote() || !is_notation || public.is_none() {
            system = self.quoted("a system identifier: a file name in quotes")?;
        }
        let folder = self.markup.modules[opening.file].folder.clone();
        Ok(ExternalId { public, system, folder, confined_to: self.confined_to.clone() })
    }

    fn public_id(&mut self) -> Result<String> {
        let place = self.here();
        let text = self.quoted("a public identifier in quotes")?;
        let is_legal =
            |it: char| it.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(it);
        match text.chars().find(|&character| !is_legal(character)) {
            Some(it) => {
                Err(self.error_at(place, format!("a public identifier may not hold `{it}`")))
            }
            None => Ok(collapse(&text.replace(['\r', '\n'], " ")).into_owned()),
        }
    }
}
