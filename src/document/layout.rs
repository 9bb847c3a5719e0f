//! The white space between tags: reading a document's habits, and writing new tags to match.

use super::tokens::{Source, TokenKind, is_space};
use crate::grammar::{Grammar, Text, Tree, Visit};

/// Tokens that are looked at to learn how a document is indented.
const SAMPLE: usize = 1000;
/// Lines move by at most this many levels, so that output stays in proportion to input.
const MOST_LEVELS: isize = 16;

/// One level of a document's indentation.
#[derive(Clone)]
pub struct Indent(String);

/// The last line end of some white space and the indentation after it, or nothing.
pub fn lead(space: &str) -> &str {
    let start = space.rfind(['\n', '\r']).unwrap_or(space.len());
    let has_return = space[start..].starts_with('\n') && space[..start].ends_with('\r');
    &space[start - usize::from(has_return)..]
}

/// The white space that `text` starts with.
pub fn space_at(text: &str) -> &str {
    &text[..text.len() - text.trim_start_matches(is_space).len()]
}

impl Indent {
    /// By how much the first indented tag is further in than the tag before it.
    pub fn of(source: &Source) -> Indent {
        let (mut space, mut outer) = ("", None);
        for token in source.tokens().take(SAMPLE) {
            let own = lead(space).trim_start_matches(['\r', '\n']);
            if token.kind == TokenKind::Start {
                match own.strip_prefix(*outer.get_or_insert(own)) {
                    Some(level) if !level.is_empty() => return Indent(level.to_owned()),
                    _ => {}
                }
            }
            space = if token.kind == TokenKind::Space { token.text } else { "" };
        }
        Indent(String::new())
    }

    pub fn is_none(&self) -> bool {
        self.0.is_empty()
    }

    /// Appends `lead`, moved in or out by `levels`.
    pub fn write(&self, out: &mut String, mut lead: &str, levels: isize) {
        let levels = if lead.is_empty() { 0 } else { levels.clamp(-MOST_LEVELS, MOST_LEVELS) };
        for _ in levels..0 {
            lead = lead.strip_suffix(&self.0).unwrap_or(lead);
        }
        out.push_str(lead);
        (0..levels).for_each(|_| out.push_str(&self.0));
    }

    /// Appends the trees under the root of `forest`, each tag after `lead` moved by `levels`.
    /// Gives the offsets in `out` of the elements that wait for a text.
    pub fn write_forest(
        &self,
        out: &mut String,
        forest: &Tree,
        (lead, mut levels): (&str, isize),
        grammar: &Grammar,
    ) -> Vec<usize> {
        let mut blanks = Vec::new();
        for visit in forest.walk() {
            match visit {
                Visit::Enter(node) if node != Tree::ROOT => {
                    let (element, is_leaf) =
                        (forest[node].element, forest[node].children.is_empty());
                    self.write(out, lead, levels);
                    if grammar.rule(element).is_some_and(|rule| rule.text == Text::Free) {
                        blanks.push(out.len());
                    }
                    out.extend(["<", element.as_str(), if is_leaf { "/>" } else { ">" }]);
                    levels += isize::from(!is_leaf);
                }
                Visit::Leave(node) if node != Tree::ROOT && !forest[node].children.is_empty() => {
                    levels -= 1;
                    self.write(out, lead, levels);
                    out.extend(["</", forest[node].element.as_str(), ">"]);
                }
                _ => {}
            }
        }
        blanks
    }
}
