//! The arguments of an operation: cutting a line into them, and reading each kind.

use std::path::Path;
use std::sync::Arc;

use super::Parsed;
use crate::base::{Diagnostic, Limits, Name};
use crate::content::{Expr, Occurs};
use crate::engine::edit::{Address, Operator, Target};
use crate::grammar::lexical::is_name;
use crate::grammar::{Attribute, Rule};
use crate::xml::Resolver;
use crate::xml::dtd::Dtd;

/// A piece of a script, without the blanks around it.
#[derive(Clone, Copy)]
pub struct Argument<'a> {
    pub text: &'a str,
    pub offset: usize,
}

/// An operation, from its name to its closing parenthesis.
pub struct Call<'a> {
    pub whole: Argument<'a>,
    pub arguments: Vec<Argument<'a>>,
}

impl<'a> Call<'a> {
    /// Commas inside parentheses or quotes separate nothing.
    pub fn read(line: Argument<'a>, name_length: usize, usage: &str) -> Parsed<Call<'a>> {
        let list = line.slice(name_length, line.text.len());
        if !list.text.starts_with('(') {
            return Err(list.fault("expected `(` after the name of the operation", usage));
        }
        let (mut arguments, mut start, mut depth, mut quote) = (Vec::new(), 1, 0, None);
        for (at, character) in list.text.char_indices().skip(1) {
            match (character, quote) {
                (_, Some(open)) => quote = quote.filter(|_| character != open),
                ('"' | '\'', _) => quote = Some(character),
                ('(', _) => depth += 1,
                (')', _) if depth > 0 => depth -= 1,
                (',' | ')', _) if depth == 0 => {
                    arguments.push(list.slice(start, at));
                    start = at + 1;
                    if character == ')' {
                        list.slice(start, list.text.len()).end_of_line()?;
                        let whole = line.slice(0, list.offset - line.offset + start);
                        return Ok(Call { whole, arguments });
                    }
                }
                _ => {}
            }
        }
        let end = list.slice(list.text.len(), list.text.len());
        Err(end.fault(
            format!("expected `{}` before the end of the line", quote.unwrap_or(')')),
            usage,
        ))
    }

    /// Everything from `first` to the closing parenthesis.
    pub fn rest_from(&self, first: Argument<'a>) -> Argument<'a> {
        self.whole.slice(first.offset - self.whole.offset, self.whole.text.len() - 1)
    }
}

impl<'a> Argument<'a> {
    fn slice(self, start: usize, end: usize) -> Argument<'a> {
        let text = self.text[start..end].trim_start();
        Argument { text: text.trim_end(), offset: self.offset + end - text.len() }
    }

    pub fn fault(self, message: impl Into<String>, help: &str) -> (usize, Box<Diagnostic>) {
        (self.offset, Box::new(Diagnostic::error(message).with_help(help)))
    }

    fn expected<T>(self, what: &str, help: &str) -> Parsed<T> {
        let found =
            if self.text.is_empty() { "nothing".into() } else { format!("`{}`", self.text) };
        Err(self.fault(format!("expected {what}, found {found}"), help))
    }

    fn end_of_line(self) -> Parsed<()> {
        if self.text.is_empty() || self.text.starts_with('#') {
            return Ok(());
        }
        self.expected("the end of the line", "write one operation a line; `#` starts a comment")
    }

    pub fn first_word(self) -> &'a str {
        self.text.split(|it: char| !it.is_alphanumeric() && it != '_').next().unwrap_or("")
    }

    pub fn name(self) -> Parsed<Name> {
        if is_name(self.text) {
            return Ok(Name::new(self.text));
        }
        self.expected("a name", "write an XML name, without quotes or angle brackets")
    }

    pub fn target(self) -> Parsed<Target> {
        let number =
            |text: &str| text.parse().ok().filter(|&it: &usize| it > 0 && !text.starts_with('+'));
        match self.text.split('.').map(number).collect() {
            Some(numbers) => Ok(Target::Address(Address(numbers))),
            None if self.text == "0" => Ok(Target::Address(Address::TOP)),
            None if is_name(self.text) || self.text == "#PCDATA" => {
                Ok(Target::Name(self.text.into()))
            }
            None => self.expected(
                "a position",
                "write numbers from 1 with dots between, such as 2.1; 0 for the whole model; \
                 or a name that the model has once",
            ),
        }
    }

    pub fn operator(self) -> Parsed<Operator> {
        match (self.text, repeat(self.text)) {
            ("seq", _) => Ok(Operator::Sequence),
            ("choice", _) => Ok(Operator::Choice),
            (_, Some(occurs)) => Ok(Operator::Repeat(occurs)),
            _ => self.expected("an operator", "write seq, choice, *, ? or +"),
        }
    }

    /// `name`, `name?`, `name*`, `name+`, or `()` for the empty word.
    pub fn part(self) -> Parsed<Expr> {
        let last = self.text.char_indices().last().map_or(0, |(at, _)| at);
        match repeat(&self.text[last..]) {
            _ if matches!(self.text, "()" | "ε") => Ok(Expr::Empty),
            Some(occurs) => Ok(Expr::Name(self.slice(0, last).name()?).repeat(occurs)),
            None => self.name().map(Expr::Name),
        }
    }

    /// A content model as a DTD writes it. The outermost parentheses may be left out.
    pub fn rule(self, element: Name, limits: &Limits) -> Parsed<Rule> {
        let declare = |model: &str| self.declared(&format!("<!ELEMENT {element} {model}>"), limits);
        declare(self.text).or_else(|fault| declare(&format!("({})", self.text)).or(Err(fault)))
    }

    /// A value in quotes, as an `ATTLIST` writes it.
    pub fn quoted(self, limits: &Limits) -> Parsed<Arc<str>> {
        let is_quoted = ['"', '\'']
            .iter()
            .any(|&quote| self.text.starts_with(quote) && self.text.matches(quote).count() == 2);
        let list = format!("<!ELEMENT e ANY><!ATTLIST e a CDATA {}>", self.text);
        let rule = is_quoted.then(|| self.declared(&list, limits)).transpose()?;
        match rule
            .and_then(|rule| rule.attributes.declared.first()?.1.presence.default_value().cloned())
        {
            Some(value) => Ok(value),
            None => self.expected("a value in quotes", "for example: \"3\""),
        }
    }

    /// A type and a default as an `ATTLIST` writes them.
    pub fn attribute(self, name: Name, limits: &Limits) -> Parsed<Attribute> {
        let list = format!("<!ELEMENT e ANY><!ATTLIST e {name} {}>", self.text);
        match self.declared(&list, limits)?.attributes.declared.into_values().collect::<Vec<_>>() {
            mut one if one.len() == 1 => Ok(one.remove(0)),
            _ => self.expected("one type and one default", "for example: CDATA #IMPLIED"),
        }
    }

    /// The rule that `declarations`, which hold this argument, declare.
    fn declared(self, declarations: &str, limits: &Limits) -> Parsed<Rule> {
        let help =
            "write it as in a DTD: (a, b*), (#PCDATA) or EMPTY; CDATA #IMPLIED or (x | y) \"x\"";
        let mut unquoted = self.text.split(['"', '\'']).step_by(2);
        if unquoted.any(|text| text.contains(['<', '>', '%'])) {
            return Err(self.fault("a script cannot hold markup or parameter entities", help));
        }
        let dtd = Dtd::from_text(
            "script",
            declarations,
            Path::new("."),
            &Resolver::new(&[], &[]),
            limits,
        )
        .map_err(|error| self.fault(error.diagnostic().message, help))?;
        // Notations are declared in the DTD, which is not at hand.
        let mut faults = dtd.faults().iter().filter(|it| !it.message.starts_with("the notation"));
        match (faults.next(), dtd.grammar().rules.values().next()) {
            (None, Some(rule)) => Ok(Rule::clone(rule)),
            (fault, _) => {
                Err(self.fault(fault.map_or("expected a declaration", Diagnostic::message), help))
            }
        }
    }
}

fn repeat(sign: &str) -> Option<Occurs> {
    [Occurs::OPTIONAL, Occurs::STAR, Occurs::PLUS].into_iter().find(|it| it.to_string() == sign)
}
