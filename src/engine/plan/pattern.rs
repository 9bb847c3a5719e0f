//! Patterns that split one value into several, or join several into one.

use super::Item;

/// Fields with a literal text before, between and after them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pattern {
    pub fields: Vec<Item>,
    /// One more than there are fields.
    pub literals: Vec<String>,
}

impl Pattern {
    pub fn filled<'a>(&self, value_of: impl Fn(Item) -> &'a str) -> String {
        let mut text = self.literals[0].clone();
        for (&field, literal) in self.fields.iter().zip(&self.literals[1..]) {
            text.extend([value_of(field), literal]);
        }
        text
    }

    /// The value of each field, if `text` matches. A field ends where the next literal first occurs.
    pub fn split<'a>(&self, text: &'a str) -> Option<Vec<&'a str>> {
        let (mut rest, mut values) = (text.strip_prefix(&self.literals[0])?, Vec::new());
        for literal in &self.literals[1..] {
            let (value, after) =
                if literal.is_empty() { (rest, "") } else { rest.split_once(literal)? };
            values.push(value);
            rest = after;
        }
        rest.is_empty().then_some(values)
    }
}
