//! `.rtg` files: regular tree grammars in the papers' notation.

mod language;
mod parse;
mod print;
mod revise;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

pub use language::RtgLanguage;
pub use parse::parse_model;
pub use print::print;

use crate::base::{Limits, Name, Result};
use crate::grammar::{Grammar, Production};
use crate::xml::encoding::Decoded;

/// A grammar file, with the place of everything in it.
pub struct Rtg {
    name: Arc<str>,
    file: Decoded,
    /// The names after `start`, for each line that has some.
    start_lines: Vec<Range<usize>>,
    productions: Vec<Written>,
    grammar: Grammar,
}

/// One production as it stands in the file.
struct Written {
    production: Production,
    span: Range<usize>,
    /// The non-terminal of the normal form that it went into.
    home: Name,
}

impl Rtg {
    pub fn read(name: Arc<str>, file: Decoded, limits: &Limits) -> Result<Rtg> {
        let parsed = parse::parse(&name, &file.text, limits)?;
        let (grammar, homes) = Grammar::in_normal_form(&parsed.start, &parsed.productions);
        let productions = (parsed.productions.into_iter().zip(parsed.spans).zip(homes))
            .map(|((production, span), home)| Written { production, span, home })
            .collect();
        Ok(Rtg { name, file, start_lines: parsed.start_lines, productions, grammar })
    }

    fn text(&self) -> &str {
        &self.file.text
    }
}

/// The grammar that `text` spells, for tests.
#[cfg(test)]
pub fn grammar(text: &str) -> Grammar {
    let file = Decoded { text: text.to_owned(), encoding: Default::default() };
    Rtg::read("test.rtg".into(), file, &Limits::default()).unwrap().grammar
}
