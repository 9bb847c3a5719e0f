//! `.tree` files: documents in the papers' term notation, such as `list(item(name), item)`.

use crate::base::{Diagnostic, Error, Name, Position, Result};
use crate::grammar::lexical::{is_name_char, is_name_start_char};
use crate::grammar::{NodeId, Tree};

/// Reads one term a line. `#` starts a comment, and a term may run on inside its parentheses.
pub fn parse_trees(file_name: &str, text: &str) -> Result<Vec<Tree>> {
    let mut terms = Terms { file_name, text, at: 0, position: Position::START };
    let mut trees = Vec::new();
    while terms.skip_blank(true).is_some() {
        trees.push(terms.tree()?);
        if !matches!(terms.skip_blank(false), None | Some('\n' | '\r')) {
            return Err(terms.expected("the end of the line, since each line holds one tree"));
        }
    }
    if trees.is_empty() {
        return Err(terms.expected("a tree, such as `list(item, item)`"));
    }
    Ok(trees)
}

struct Terms<'a> {
    file_name: &'a str,
    text: &'a str,
    at: usize,
    position: Position,
}

impl Terms<'_> {
    fn tree(&mut self) -> Result<Tree> {
        let (root, position) = self.name()?;
        let mut tree = Tree::leaf(root);
        tree[Tree::ROOT].position = position;
        let (mut latest, mut open) = (Tree::ROOT, Vec::<NodeId>::new());
        loop {
            let mut wants_child = false;
            if self.skip_blank(!open.is_empty()) == Some('(') {
                self.step();
                open.push(latest);
                wants_child = self.skip_blank(true) != Some(')');
            }
            let parent = loop {
                let Some(&parent) = open.last() else { return Ok(tree) };
                match self.skip_blank(true) {
                    _ if wants_child => break parent,
                    Some(',') => wants_child = true,
                    Some(')') => _ = open.pop(),
                    _ => {
                        let (element, line) = (tree[parent].element, tree[parent].position.line);
                        let wanted =
                            format!("`,` or the `)` that closes `{element}(` of line {line}");
                        return Err(self.expected(&wanted));
                    }
                }
                self.step();
            };
            let (element, position) = self.name()?;
            latest = tree.add_child(parent, element);
            tree[latest].position = position;
        }
    }

    fn name(&mut self) -> Result<(Name, Position)> {
        let (start, position) = (self.at, self.position);
        if !self.peek().is_some_and(is_name_start_char) {
            return Err(self.expected("an element's name"));
        }
        while self.peek().is_some_and(is_name_char) {
            self.step();
        }
        Ok((Name::new(&self.text[start..self.at]), position))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_are_read_with_their_positions() {
        let trees =
            parse_trees("f", "# two\r\na ( b(c,d()) ,\r\n é )  # more\r\n\r\nleaf").unwrap();
        let printed: Vec<String> = trees.iter().map(Tree::to_string).collect();
        assert_eq!(printed, ["a(b(c, d), é)", "leaf"]);
        let last = trees[0].in_document_order().last().unwrap();
        assert_eq!(trees[0][last].position, Position { line: 3, column: 2 });
    }

    #[test]
    fn depth_needs_no_stack() {
        let text = format!("{}a{}", "a(".repeat(100_000), ")".repeat(100_000));
        assert_eq!(parse_trees("f", &text).unwrap()[0].size(), 100_001);
    }

    #[test]
    fn faults_are_located() {
        for (text, expected) in [
            ("a(b,)", "f:1:5: error: expected an element's name, found `)`"),
            ("a(b\nc(d)", "f:2:1: error: expected `,` or the `)` that closes `a(` of line 1"),
            ("a(b))", "f:1:5: error: expected the end of the line"),
            ("a(b)(c)", "f:1:5: error: expected the end of the line"),
            ("# nothing", "expected a tree"),
            ("<a/>", "if this is XML"),
        ] {
            let message = parse_trees("f", text).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }
}
