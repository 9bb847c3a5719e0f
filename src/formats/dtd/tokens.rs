//! The text of a declaration as tokens, nested in the entity references that they come from.

use std::ops::Range;

use crate::base::Name;
use crate::grammar::lexical::is_name_char;
use crate::xml::dtd::{Markup, Span};

/// Entities nested deeper than this are taken as plain text, which bounds all recursion here.
const DEEPEST: usize = 32;

/// The inside of a declaration, or the value of an entity.
#[derive(Clone, Default)]
pub struct Region<'a> {
    pub items: Vec<Item<'a>>,
    /// The white space after the last item.
    pub trailing: &'a str,
}

/// A token or a reference, with the white space before it.
#[derive(Clone)]
pub struct Item<'a> {
    pub space: &'a str,
    pub written: &'a str,
    /// Where `written` starts in the region's text.
    pub offset: usize,
    pub meaning: Meaning<'a>,
}

#[derive(Clone)]
pub enum Meaning<'a> {
    /// The token as the parser sees it. In an entity's value, `%prefix;:a` may stand for it.
    Token(&'a str),
    Reference(Reference<'a>),
}

#[derive(Clone)]
pub struct Reference<'a> {
    /// The index of the parameter entity; `None` if it is undeclared.
    pub entity: Option<usize>,
    pub inner: Region<'a>,
    /// The number of tokens in `inner`.
    pub length: usize,
    /// Where `inner` is written, unless it had to be taken from the replacement text.
    pub source: Option<Span>,
}

pub fn is_suffix(token: &str) -> bool {
    matches!(token, "?" | "*" | "+")
}

pub fn is_connector(token: &str) -> bool {
    matches!(token, "," | "|")
}

/// Whether a token starts a part of a model, or a word of an attribute's definition.
pub fn is_opening(token: &str) -> bool {
    !is_suffix(token) && !is_connector(token) && token != ")"
}

pub fn is_balanced<'a>(tokens: impl IntoIterator<Item = &'a str>) -> bool {
    let step = |depth: usize, token| match token {
        "(" => Some(depth + 1),
        ")" => depth.checked_sub(1),
        _ => Some(depth),
    };
    tokens.into_iter().try_fold(0, step) == Some(0)
}

impl Item<'_> {
    pub fn length(&self) -> usize {
        match &self.meaning {
            Meaning::Token(_) => 1,
            Meaning::Reference(reference) => reference.length,
        }
    }
}

impl<'a> Region<'a> {
    /// Reads the text of a declaration after its keyword.
    pub fn of_declaration(markup: &'a Markup, text: &'a str) -> Region<'a> {
        Region::read(markup, text, false, 0)
    }

    fn read(markup: &'a Markup, text: &'a str, is_value: bool, depth: usize) -> Region<'a> {
        let (mut items, mut at) = (Vec::new(), 0);
        loop {
            let rest = text[at..].trim_start_matches([' ', '\t', '\r', '\n']);
            let offset = text.len() - rest.len();
            let space = &text[at..offset];
            if rest.is_empty() {
                return Region { items, trailing: space };
            }
            let written = &rest[..item_length(rest, is_value)];
            let meaning = match reference_length(written) {
                Some(length) if length == written.len() => {
                    Meaning::Reference(Reference::to(markup, &written[1..length - 1], depth))
                }
                _ => Meaning::Token(written),
            };
            items.push(Item { space, written, offset, meaning });
            at = offset + written.len();
        }
    }

    /// The tokens, with every reference expanded.
    pub fn tokens(&self) -> Vec<&'a str> {
        let mut tokens = Vec::new();
        self.collect_tokens(&mut tokens);
        tokens
    }

    fn collect_tokens(&self, tokens: &mut Vec<&'a str>) {
        for item in &self.items {
            match &item.meaning {
                Meaning::Token(token) => tokens.push(token),
                Meaning::Reference(reference) => reference.inner.collect_tokens(tokens),
            }
        }
    }

    /// Each item with the range of its tokens, when the region's first token is number `first`.
    pub fn numbered(&self, first: usize) -> impl Iterator<Item = (&Item<'a>, Range<usize>)> {
        self.items.iter().scan(first, |next, item| {
            let start = std::mem::replace(next, *next + item.length());
            Some((item, start..*next))
        })
    }

    /// The references at every depth, outer before inner, with the ranges of their tokens.
    pub fn references(&self, first: usize) -> Vec<(&Item<'a>, &Reference<'a>, Range<usize>)> {
        let mut found = Vec::new();
        for (item, range) in self.numbered(first) {
            if let Meaning::Reference(reference) = &item.meaning {
                found.push((item, reference, range.clone()));
                found.extend(reference.inner.references(range.start));
            }
        }
        found
    }

    /// Gives the tokens of a written value their meaning from the replacement text's `tokens`.
    /// It fails where references join or split tokens, since they cannot then be kept apart.
    fn interpreted(mut self, tokens: &[&'a str]) -> Option<Region<'a>> {
        let mut rest = tokens;
        for item in &mut self.items {
            let own;
            (own, rest) = rest.split_at_checked(item.length())?;
            match &mut item.meaning {
                Meaning::Token(token) if *token == own[0] || token.contains('%') => *token = own[0],
                Meaning::Reference(reference)
                    if reference.inner.tokens() == own
                        && !own.first().is_some_and(|first| is_suffix(first)) => {}
                _ => return None,
            }
        }
        rest.is_empty().then_some(self)
    }
}

impl<'a> Reference<'a> {
    fn to(markup: &'a Markup, name: &str, depth: usize) -> Reference<'a> {
        // One that was used before its declaration stood for nothing then.
        let name = Some(Name::new(name)).filter(|name| !markup.undeclared.contains(name));
        let found = name.and_then(|name| markup.parameter_entities.get_full(&name));
        let (entity, inner) = (found.map(|(index, ..)| index), Region::default());
        let Some((_, _, declared)) = found.filter(|_| depth < 2 * DEEPEST) else {
            return Reference { entity, inner, length: 0, source: None };
        };
        let text = match declared.module.map(|module| &markup.modules[module]) {
            Some(module) => &module.text[module.body.clone()],
            None => declared.text.as_deref().unwrap_or(""),
        };
        let expanded = Region::read(markup, text, false, depth + 1);
        let tokens = expanded.tokens();
        let is_readable = declared.file.is_none() && depth < DEEPEST && !tokens.is_empty();
        let source = declared.definition.filter(|_| is_readable);
        let written = source.and_then(|span| {
            Region::read(markup, markup.text_of(span), true, depth + 1).interpreted(&tokens)
        });
        let source = source.filter(|_| written.is_some());
        Reference { entity, inner: written.unwrap_or(expanded), length: tokens.len(), source }
    }
}

fn name_length(text: &str) -> usize {
    text.find(|character| !is_name_char(character)).unwrap_or(text.len())
}

fn reference_length(text: &str) -> Option<usize> {
    let name = name_length(text.strip_prefix('%')?);
    text[1 + name..].starts_with(';').then_some(name + 2)
}

/// The length of the first item of `text`, which is not empty.
fn item_length(text: &str, is_value: bool) -> usize {
    let first = text.chars().next().unwrap_or(' ');
    if matches!(first, '"' | '\'') {
        return text[1..].find(first).map_or(text.len(), |length| length + 2);
    }
    let word = |text: &str| reference_length(text).unwrap_or_else(|| name_length(text));
    let mut length = if first == '#' { 1 + name_length(&text[1..]) } else { word(text) };
    if is_value && length > 0 {
        // In a value nothing parts a reference from the name beside it: `%prefix;:a` is one word.
        let (mut end, mut has_letters) = (length, first != '%');
        while let next @ 1.. = word(&text[end..]) {
            has_letters |= !text[end..].starts_with('%');
            end += next;
        }
        if has_letters && first != '#' {
            length = end;
        }
    }
    length.max(first.len_utf8())
}
