//! Reads a model in the notation that `Display` writes.

use std::iter::Peekable;
use std::str::Chars;

use super::{Expr, Occurs};
use crate::base::Limits;

const SEPARATORS: &str = ",|&";
const OPERATORS: &str = "?*+{";

impl Expr {
    /// Reads `(a, (b | c)*, d{2,5}, (e & f?), ())`, keeping the groups. The outer parentheses may
    /// be left out. The error says what is wrong.
    pub fn parse(text: &str, limits: &Limits) -> Result<Expr, String> {
        let mut parser = Parser { text: text.chars().peekable(), depth_left: limits.model_depth };
        match parser.group(None)? {
            Expr::Sequence(parts) if parts.len() == 1 => Ok(parts[0].clone()),
            other => Ok(other),
        }
    }
}

struct Parser<'a> {
    text: Peekable<Chars<'a>>,
    depth_left: u64,
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        while self.text.next_if(|next| next.is_whitespace()).is_some() {}
        self.text.peek().copied()
    }

    fn descend(&mut self) -> Result<(), String> {
        self.depth_left = self.depth_left.checked_sub(1).ok_or("the model is nested too deeply")?;
        Ok(())
    }

    /// The parts up to `end`, which is `None` for the end of the text.
    fn group(&mut self, end: Option<char>) -> Result<Expr, String> {
        let (mut parts, mut separator) = (Vec::new(), None);
        while self.peek() != end {
            if !parts.is_empty() {
                let next = self.text.next().ok_or("a parenthesis is not closed")?;
                if !SEPARATORS.contains(next) {
                    return Err(format!("expected `,` or `|` before `{next}`"));
                }
                if *separator.get_or_insert(next) != next {
                    return Err("one group has two kinds of separator: add parentheses".into());
                }
            }
            parts.push(self.part()?);
        }
        self.text.next();
        Ok(match separator {
            _ if parts.is_empty() => Expr::Empty,
            Some('|') => Expr::Choice(parts.into()),
            Some('&') => Expr::All(parts.into()),
            _ => Expr::Sequence(parts.into()),
        })
    }

    fn part(&mut self) -> Result<Expr, String> {
        let depth_before = self.depth_left;
        let mut part = match self.peek().ok_or("the model ends too early")? {
            '(' => {
                self.text.next();
                self.descend()?;
                self.group(Some(')'))?
            }
            '∅' => {
                self.text.next();
                Expr::Nothing
            }
            first if is_in_name(first) => {
                let name = std::iter::from_fn(|| self.text.next_if(|next| is_in_name(*next)));
                Expr::name(name.collect::<String>().as_str())
            }
            other => return Err(format!("expected a name or `(` before `{other}`")),
        };
        while let Some(operator) = self.peek().filter(|next| OPERATORS.contains(*next)) {
            self.text.next();
            self.descend()?;
            let occurs = match operator {
                '?' => Occurs::OPTIONAL,
                '*' => Occurs::STAR,
                '+' => Occurs::PLUS,
                _ => self.bounds().ok_or("a count is written {2}, {2,5} or {2,}")?,
            };
            part = Expr::Repeat(part.into(), occurs);
        }
        self.depth_left = depth_before;
        Ok(part)
    }

    fn bounds(&mut self) -> Option<Occurs> {
        let text: String = std::iter::from_fn(|| self.text.next_if(|next| *next != '}')).collect();
        self.text.next()?;
        let (min, max) = text.split_once(',').unwrap_or((&text, &text));
        let min = min.trim().parse().ok()?;
        let max = match max.trim() {
            "" => None,
            max => Some(max.parse().ok().filter(|max| *max >= min)?),
        };
        Some(Occurs { min, max })
    }
}

fn is_in_name(character: char) -> bool {
    let is_mark = [SEPARATORS, OPERATORS, "()}"].iter().any(|marks| marks.contains(character));
    !is_mark && !character.is_whitespace()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_is_displayed() {
        for text in ["(a, (b | c)*, d{2,5})", "(e & f?)", "(a{2,}, b)"] {
            assert_eq!(Expr::parse(text, &Limits::default()).unwrap().to_string(), text);
        }
    }

    #[test]
    fn refuses_what_is_no_model() {
        let deep = "(".repeat(100_000);
        for text in ["(a", "a)", "a b", "a, b | c", "a,", "a{3,2}", "a{2", "*", &deep] {
            assert!(Expr::parse(text, &Limits::default()).is_err(), "{text}");
        }
    }
}
