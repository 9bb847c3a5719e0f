//! `.tree` files: documents in the papers' term notation, such as `list(item(name), item)`.

#[cfg(test)]
mod tests;
mod trees;

use crate::base::{Diagnostic, Error, Limit, Limits, Location, Name, Position, Result};
use crate::grammar::lexical::{is_name_char, is_name_start_char};
use crate::grammar::{DocumentSink, Place};
#[cfg(test)]
pub use tests::parse_trees;
pub use trees::{Forest, read_trees};

/// Sends one tree a line to `sink`. `#` starts a comment, and a term may run on inside its
/// parentheses.
pub fn read(
    file_name: &str,
    text: &str,
    limits: &Limits,
    sink: &mut impl DocumentSink,
) -> Result<()> {
    let mut terms = Terms { file_name, text, at: 0, position: Position::START };
    if terms.skip_blank(true).is_none() {
        return Err(terms.expected("a tree, such as `list(item, item)`"));
    }
    while terms.skip_blank(true).is_some() {
        terms.tree(limits, sink)?;
        if !matches!(terms.skip_blank(false), None | Some('\n' | '\r')) {
            return Err(terms.expected("the end of the line, since each line holds one tree"));
        }
    }
    Ok(())
}

/// A name, or the `)` that ends the term whose name is at `opening`.
struct Token<'a> {
    text: &'a str,
    at: usize,
    position: Position,
    opening: Position,
}

impl Place for Token<'_> {
    fn position(&self) -> Position {
        self.position
    }

    fn opening_position(&self) -> Position {
        self.opening
    }

    fn show(&self, diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.showing(self.text, self.at)
    }
}

struct Terms<'a> {
    file_name: &'a str,
    text: &'a str,
    at: usize,
    position: Position,
}

impl<'a> Terms<'a> {
    fn tree(&mut self, limits: &Limits, sink: &mut impl DocumentSink) -> Result<()> {
        let mut open: Vec<(Name, Position)> = Vec::new();
        loop {
            let token = self.token(self.position);
            let element = self.name()?;
            limits
                .allow(Limit::DocumentDepth, open.len() + 1)
                .map_err(|reached| reached.at(Location::new(self.file_name, token.position)))?;
            sink.start(element, &[], &token);
            if self.skip_blank(!open.is_empty()) == Some('(') {
                self.step();
                open.push((element, token.position));
                if self.skip_blank(true) != Some(')') {
                    continue;
                }
            } else {
                sink.end(&token);
            }
            self.pass_to_next_term(&mut open, sink)?;
            if open.is_empty() {
                return Ok(());
            }
        }
    }

    /// Closes the terms that end here, and passes the comma if one follows.
    fn pass_to_next_term(
        &mut self,
        open: &mut Vec<(Name, Position)>,
        sink: &mut impl DocumentSink,
    ) -> Result<()> {
        while let Some(&(element, opening)) = open.last() {
            match self.skip_blank(true) {
                Some(',') => {
                    self.step();
                    self.skip_blank(true);
                    break;
                }
                Some(')') => {
                    sink.end(&self.token(opening));
                    open.pop();
                    self.step();
                }
                _ => {
                    let line = opening.line;
                    let wanted = format!("`,` or the `)` that closes `{element}(` of line {line}");
                    return Err(self.expected(&wanted));
                }
            }
        }
        Ok(())
    }

    fn token(&self, opening: Position) -> Token<'a> {
        Token { text: self.text, at: self.at, position: self.position, opening }
    }

    fn name(&mut self) -> Result<Name> {
        let start = self.at;
        if !self.peek().is_some_and(is_name_start_char) {
            return Err(self.expected("an element's name"));
        }
        while self.peek().is_some_and(is_name_char) {
            self.step();
        }
        Ok(Name::new(&self.text[start..self.at]))
    }

    fn peek(&self) -> Option<char> {
        self.text[self.at..].chars().next()
    }

    fn step(&mut self) {
        let Some(passed) = self.peek() else { return };
        self.at += passed.len_utf8();
        if passed == '\n' || (passed == '\r' && self.peek() != Some('\n')) {
            self.position = Position { line: self.position.line + 1, column: 1 };
        } else {
            self.position.column += 1;
        }
    }

    /// Passes white space and comments, and returns the character after them.
    fn skip_blank(&mut self, across_lines: bool) -> Option<char> {
        let mut in_comment = false;
        loop {
            match self.peek()? {
                end @ ('\n' | '\r') if !across_lines => return Some(end),
                '\n' | '\r' => in_comment = false,
                '#' => in_comment = true,
                other if in_comment || other.is_whitespace() || other == '\u{FEFF}' => {}
                other => return Some(other),
            }
            self.step();
        }
    }

    fn expected(&self, wanted: &str) -> Error {
        let found = self.peek().map_or("the end of the file".to_owned(), |it| format!("`{it}`"));
        let mut fault = Diagnostic::error(format!("expected {wanted}, found {found}"));
        if self.peek() == Some('<') {
            fault =
                fault.with_help("a .tree file holds terms; if this is XML, end its name in .xml");
        }
        Error::malformed(fault.in_text(self.file_name, self.text, self.at))
    }
}
