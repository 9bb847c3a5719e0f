//! Element declarations and their content models.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::parser::{Opening, Parser};
use super::scanner::TOKEN_COST;
use super::{ContentSpec, ElementDeclaration};
use crate::base::{Diagnostic, Limit, Result};
use crate::content::{Expr, Occurs};

impl Parser<'_> {
    pub fn element_declaration(&mut self, opening: Opening) -> Result<()> {
        self.required_gap()?;
        let name = self.name("the name of the element")?;
        self.required_gap()?;
        let content = self.content_spec()?;
        let declaration = ElementDeclaration { content, site: self.close_declaration(opening)? };
        if self.markup.elements.contains_key(&name) {
            let message = format!("<{name}> is declared again; the first declaration counts");
            self.fault(opening.place, message);
            self.markup.redeclared.push((name, declaration));
        } else {
            self.markup.elements.insert(name, declaration);
        }
        Ok(())
    }

    fn content_spec(&mut self) -> Result<ContentSpec> {
        let opening = self.opening();
        if self.eat_word("EMPTY") {
            return Ok(ContentSpec::Empty);
        } else if self.eat_word("ANY") {
            return Ok(ContentSpec::Any);
        } else if !self.eat("(") {
            return Err(self.expected("`EMPTY`, `ANY` or a model in parentheses"));
        }
        self.gap()?;
        if self.eat_word("#PCDATA") {
            self.mixed(opening)
        } else {
            self.group(opening, 1).map(ContentSpec::Children)
        }
    }

    /// Reads what follows `(#PCDATA`.
    fn mixed(&mut self, opening: Opening) -> Result<ContentSpec> {
        let (mut names, mut seen) = (Vec::new(), FxHashSet::default());
        loop {
            self.gap()?;
            if self.eat(")") {
                break;
            } else if !self.eat("|") {
                return Err(self.misshapen_mixed("expected `|` or `)` in mixed content"));
            }
            self.gap()?;
            let name = self.name("the name of an element")?;
            if seen.insert(name) {
                names.push(name);
            } else {
                self.fault(self.here(), format!("mixed content lists <{name}> twice"));
            }
        }
        self.check_nesting(opening, "group");
        if !self.eat("*") && (!names.is_empty() || matches!(self.peek(), Some(b'+' | b'?'))) {
            return Err(self.misshapen_mixed("expected `*` after mixed content"));
        }
        Ok(ContentSpec::Mixed(names))
    }

    fn misshapen_mixed(&self, message: &str) -> crate::base::Error {
        let help = "text among elements is written `(#PCDATA | a | b)*`, and in no other way";
        self.malformed(Diagnostic::error(message).with_help(help), self.here())
    }

    /// Reads a group from its first part on. The limit on depth bounds the recursion.
    fn group(&mut self, opening: Opening, depth: usize) -> Result<Expr> {
        let allowed = self.limits.allow(Limit::ModelDepth, depth);
        allowed.map_err(|reached| reached.at(self.markup.location(opening.place)))?;
        let (mut parts, mut connector) = (Vec::new(), None);
        loop {
            parts.push(self.particle(depth)?);
            self.gap()?;
            match (self.peek(), connector) {
                (Some(b')'), _) => break,
                (Some(found @ (b',' | b'|')), None) => connector = Some(found),
                (Some(found), Some(known)) if found == known => {}
                (_, None) => return Err(self.expected("`,`, `|` or `)`")),
                (_, Some(it)) => return Err(self.expected(&format!("`{}` or `)`", char::from(it)))),
            }
            self.frame.at += 1;
            self.gap()?;
        }
        self.frame.at += 1;
        self.check_nesting(opening, "group");
        let group = if connector == Some(b'|') { Expr::Choice } else { Expr::Sequence };
        Ok(self.repeated(group(parts.into())))
    }

    fn particle(&mut self, depth: usize) -> Result<Expr> {
        self.spend(TOKEN_COST)?;
        let opening = self.opening();
        if self.eat("(") {
            self.gap()?;
            return self.group(opening, depth + 1);
        } else if self.rest().starts_with("#PCDATA") {
            return Err(self.misshapen_mixed("`#PCDATA` must come first, in the outermost group"));
        }
        let name = self.name("the name of an element or `(`")?;
        Ok(self.repeated(Expr::Name(name)))
    }

    fn repeated(&mut self, part: Expr) -> Expr {
        let occurs = match self.peek() {
            Some(b'?') => Occurs::OPTIONAL,
            Some(b'*') => Occurs::STAR,
            Some(b'+') => Occurs::PLUS,
            _ => return part,
        };
        self.frame.at += 1;
        Expr::Repeat(Arc::new(part), occurs)
    }
}
