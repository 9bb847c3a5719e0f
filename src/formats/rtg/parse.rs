//! The `.rtg` parser.

use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::base::{Diagnostic, Error, Limit, Limits, Location, Name, Position, Result};
use crate::content::{Expr, Occurs};
use crate::grammar::Production;
use crate::grammar::lexical::{is_name, is_name_char};

#[derive(Default)]
pub struct Parsed {
    pub start: Vec<Name>,
    pub start_lines: Vec<Range<usize>>,
    pub productions: Vec<Production>,
    pub spans: Vec<Range<usize>>,
}

pub fn parse(file: &str, text: &str, limits: &Limits) -> Result<Parsed> {
    let mut parser = Parser::new(file, text, limits);
    let mut parsed = Parsed::default();
    while parser.skip_blank_lines() {
        parser.statement(&mut parsed)?;
        parser.skip_spaces();
        if !parser.at_line_end() {
            return Err(parser.expected("the end of the line"));
        }
    }
    let Some(first) = parsed.productions.first() else {
        let empty = parser.complaint(parser.offset, "the grammar has no rules");
        return Err(Error::malformed(empty.with_help("write one a line, such as `A -> a[B*]`")));
    };
    if parsed.start.is_empty() {
        parsed.start.push(first.non_terminal);
    }
    let defined: FxHashSet<Name> = parsed.productions.iter().map(|it| it.non_terminal).collect();
    if let Some(&(name, offset)) = parser.uses.iter().find(|(name, _)| !defined.contains(name)) {
        let undefined = parser.complaint(offset, format!("the non-terminal `{name}` has no rule"));
        let element = name.as_str().to_lowercase();
        return Err(Error::malformed(
            undefined.with_help(format!("add one, such as `{name} -> {element}[]`")),
        ));
    }
    Ok(parsed)
}

/// One content model that a person typed, in the papers' notation or in a DTD's.
pub fn parse_model(file: &str, text: &str, limits: &Limits) -> Result<Expr> {
    let mut parser = Parser::new(file, text, limits);
    let model = parser.choice(0)?;
    if parser.skip_blank_lines() {
        return Err(parser.expected("`.`, `,`, `|` or the end of the model"));
    }
    Ok(model)
}

struct Parser<'a> {
    file: &'a str,
    text: &'a str,
    limits: &'a Limits,
    offset: usize,
    /// Each mention of a non-terminal, to be checked once all rules are known.
    uses: Vec<(Name, usize)>,
}

impl<'a> Parser<'a> {
    fn new(file: &'a str, text: &'a str, limits: &'a Limits) -> Parser<'a> {
        Parser { file, text, limits, offset: 0, uses: Vec::new() }
    }

    fn statement(&mut self, parsed: &mut Parsed) -> Result<()> {
        let begin = self.offset;
        if self.rest().starts_with('<') {
            let markup = self.complaint(begin, "expected a rule, found XML markup");
            return Err(Error::malformed(
                markup.with_help("a DTD's file name ends in .dtd, not .rtg"),
            ));
        }
        let non_terminal = self.non_terminal("a rule such as `A -> a[B*]`")?;
        self.skip_spaces();
        if !(self.take("->") || self.take("→")) {
            if non_terminal.as_str() == "start" {
                return self.start_names(parsed);
            }
            return Err(self.expected("`->`"));
        }
        self.skip_spaces();
        let element = self.element()?;
        let mut end = self.offset;
        self.skip_spaces();
        let mut content = Expr::Empty;
        if self.take("[") {
            content = self.enclosed("]", 0)?;
            end = self.offset;
        }
        parsed.productions.push(Production { non_terminal, element, content });
        parsed.spans.push(begin..end);
        Ok(())
    }

    fn start_names(&mut self, parsed: &mut Parsed) -> Result<()> {
        let begin = self.offset;
        loop {
            let name = self.mention("a start symbol")?;
            if !parsed.start.contains(&name) {
                parsed.start.push(name);
            }
            let end = self.offset;
            self.skip_spaces();
            if self.take(",") || self.take("|") {
                self.skip_spaces();
            } else if self.at_line_end() {
                parsed.start_lines.push(begin..end);
                return Ok(());
            }
        }
    }

    /// The model up to `closing`, which may be empty and may span lines.
    fn enclosed(&mut self, closing: &str, depth: usize) -> Result<Expr> {
        self.allow_depth(depth)?;
        self.skip_blank_lines();
        if self.take(closing) {
            return Ok(Expr::Empty);
        }
        let model = self.choice(depth)?;
        let after_model = self.text[..self.offset].trim_end().len();
        if self.take(closing) {
            return Ok(model);
        }
        // A missing bracket shows at the end of its own line, not at the next rule.
        if self.text[after_model..self.offset].contains(['\n', '\r']) {
            self.offset = after_model;
        }
        Err(self.expected(&format!("`.`, `|` or `{closing}`")))
    }

    fn choice(&mut self, depth: usize) -> Result<Expr> {
        let mut parts = vec![self.sequence(depth)?];
        while self.take("|") {
            parts.push(self.sequence(depth)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Expr::Choice(parts.into()) })
    }

    fn sequence(&mut self, depth: usize) -> Result<Expr> {
        let mut parts = vec![self.repeat(depth)?];
        while self.take(".") || self.take(",") {
            parts.push(self.repeat(depth)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Expr::Sequence(parts.into()) })
    }

    fn repeat(&mut self, depth: usize) -> Result<Expr> {
        self.skip_blank_lines();
        let mut model = if self.take("(") {
            self.enclosed(")", depth + 1)?
        } else if self.take("∅") {
            Expr::Nothing
        } else if matches!(self.word(is_non_terminal_char), "ε" | "ϵ") {
            self.offset += 'ε'.len_utf8();
            Expr::Empty
        } else {
            Expr::Name(self.mention("a non-terminal, `(` or `ε`")?)
        };
        loop {
            self.skip_blank_lines();
            let operators = [("?", Occurs::OPTIONAL), ("*", Occurs::STAR), ("+", Occurs::PLUS)];
            match operators.into_iter().find(|(sign, _)| self.take(sign)) {
                Some((_, occurs)) if matches!(model, Expr::Repeat(..)) => {
                    model = model.repeat(occurs)
                }
                Some((_, occurs)) => model = Expr::Repeat(model.into(), occurs),
                None => return Ok(model),
            }
        }
    }

    fn mention(&mut self, expected: &str) -> Result<Name> {
        let offset = self.offset;
        let name = self.non_terminal(expected)?;
        self.uses.push((name, offset));
        Ok(name)
    }

    fn non_terminal(&mut self, expected: &str) -> Result<Name> {
        let word = self.word(is_non_terminal_char);
        // In `A->a` the hyphen belongs to the arrow.
        let arrow = word.ends_with('-') && self.rest()[word.len()..].starts_with('>');
        let word = &word[..word.len() - usize::from(arrow)];
        if word.is_empty() {
            return Err(self.expected(expected));
        }
        self.offset += word.len();
        Ok(Name::new(word))
    }

    fn element(&mut self) -> Result<Name> {
        let word = self.word(is_name_char);
        if !is_name(word) {
            return Err(self.expected("an element name"));
        }
        self.offset += word.len();
        Ok(Name::new(word))
    }

    fn allow_depth(&self, depth: usize) -> Result<()> {
        self.limits.allow(Limit::ModelDepth, depth).map_err(|reached| {
            reached.at(Location::new(self.file, Position::of(self.text, self.offset)))
        })
    }

    fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    fn word(&self, belongs: fn(char) -> bool) -> &'a str {
        self.rest().split(|character| !belongs(character)).next().unwrap_or_default()
    }

    fn take(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.offset += if found { token.len() } else { 0 };
        found
    }

    fn at_line_end(&self) -> bool {
        self.rest().is_empty() || self.rest().starts_with(['\n', '\r'])
    }

    /// Skips spaces and a comment, up to the end of the line.
    fn skip_spaces(&mut self) {
        self.offset += self.word(|it| it.is_whitespace() && !matches!(it, '\n' | '\r')).len();
        if self.rest().starts_with('#') {
            self.offset += self.word(|it| !matches!(it, '\n' | '\r')).len();
        }
    }

    /// Skips to the next token, and tells whether there is one.
    fn skip_blank_lines(&mut self) -> bool {
        self.skip_spaces();
        while self.take("\n") || self.take("\r") {
            self.skip_spaces();
        }
        !self.rest().is_empty()
    }

    fn complaint(&self, offset: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).in_text(self.file, self.text, offset)
    }

    fn expected(&self, what: &str) -> Error {
        let found = match self.rest().chars().next() {
            None => "the end of the file".to_owned(),
            Some('\n' | '\r') => "the end of the line".to_owned(),
            Some(character) => format!("`{character}`"),
        };
        Error::malformed(self.complaint(self.offset, format!("expected {what}, found {found}")))
    }
}

fn is_non_terminal_char(character: char) -> bool {
    (is_name_char(character) && character != '.') || matches!(character, '′' | '\'')
}
