//! Edits to the definitions in an attribute list.

use std::ops::Range;

use super::align::{Edit, Word};
use super::layout::{blanked, breaks_line, last_line};
use super::spell::{presence_tokens, type_tokens};
use super::tokens::{Item, Meaning, Region};
use crate::base::Name;
use crate::grammar::Attribute;
use crate::xml::encoding::FileEncoding;

/// The tokens of one attribute's definition.
pub struct Definition {
    name: usize,
    values: Range<usize>,
    presence: Range<usize>,
}

/// The definitions among the tokens of an attribute list.
pub fn definitions(tokens: &[&str]) -> Option<Vec<Definition>> {
    let (mut definitions, mut name) = (Vec::new(), 1);
    while name < tokens.len() {
        let values_end = match *tokens.get(name + 1)? {
            "(" | "NOTATION" => name + 1 + tokens[name..].iter().position(|&token| token == ")")?,
            _ => name + 2,
        };
        let end = values_end + 1 + usize::from(*tokens.get(values_end)? == "#FIXED");
        definitions.push(Definition {
            name,
            values: name + 1..values_end,
            presence: values_end..end,
        });
        name = end;
    }
    (name == tokens.len()).then_some(definitions)
}

impl Definition {
    pub fn remove(&self, edit: &mut Edit<'_>) {
        edit.remove(self.name..self.presence.end);
    }

    pub fn change(
        &self,
        edit: &mut Edit<'_>,
        old: &Attribute,
        (name, new): (Name, &Attribute),
        encoding: FileEncoding,
    ) {
        edit.rename(self.name, name.as_str());
        if old.values != new.values {
            edit.change(self.values.clone(), &type_tokens(&new.values));
        }
        if old.presence == new.presence {
            return;
        }
        let mut words: Vec<Word> =
            presence_tokens(&new.presence, encoding).into_iter().map(Word::new).collect();
        let old_literal = edit.old[self.presence.end - 1];
        if let (Some(literal), Some(value)) = (words.last_mut(), new.presence.default_value())
            && old.presence.default_value() == Some(value)
            && (old.values == new.values || old_literal.trim_matches(['"', '\'']) == &**value)
        {
            literal.text = old_literal.to_owned();
        }
        edit.remove(self.presence.clone());
        edit.fates[self.presence.start].replacement = Some(words);
    }
}

/// How the definitions of a list are set out.
pub struct Columns {
    before_name: String,
    /// The white space after a name and after a type, with the width of what it followed.
    gaps: [(String, usize); 2],
}

impl Columns {
    /// Copies the last definition in `region`, whose first token is number `first` and whose text
    /// starts at the offset `start` of `text`.
    pub fn of(
        region: &Region<'_>,
        first: usize,
        definitions: &[Definition],
        (text, start): (&str, usize),
    ) -> Columns {
        let items: Vec<(&Item, Range<usize>)> = region.numbered(first).collect();
        let item_at = |token| items.iter().find(|(_, it)| it.start == token && !it.is_empty());
        let item_at = |token| item_at(token).map(|(item, _)| *item);
        let mut starts = definitions.iter().filter_map(|definition| item_at(definition.name));
        let before_name = match starts.clone().rfind(|item| breaks_line(item.space)) {
            Some(item) => format!("\n{}", last_line(item.space)),
            None => starts.next().map_or(" ".to_owned(), |item| {
                format!("\n{}", blanked(last_line(&text[..start + item.offset])))
            }),
        };
        let gap = |before: &Item, after: &Item| match after.space {
            "" => (" ".to_owned(), 0),
            space if breaks_line(space) => (format!("\n{}", last_line(space)), 0),
            space => (space.to_owned(), after.offset - space.len() - before.offset),
        };
        let gaps = definitions.iter().rev().find_map(|definition| {
            let name =
                item_at(definition.name).filter(|it| matches!(it.meaning, Meaning::Token(_)))?;
            let values = item_at(definition.values.start)?;
            Some([gap(name, values), gap(values, item_at(definition.presence.start)?)])
        });
        Columns { before_name, gaps: gaps.unwrap_or([0, 1].map(|_| (" ".to_owned(), 0))) }
    }

    /// The words of a new definition.
    pub fn words(&self, name: Name, attribute: &Attribute, encoding: FileEncoding) -> Vec<Word> {
        let values = type_tokens(&attribute.values);
        let values_width = values.iter().map(|it| if *it == "|" { 3 } else { it.len() }).sum();
        let mut words = Vec::new();
        let mut push = |space: String, tokens: Vec<Word>| {
            let first = words.len();
            words.extend(tokens);
            words[first].space = Some(space);
        };
        push(self.before_name.clone(), vec![Word::new(name.as_str())]);
        push(
            self.gap(0, name.as_str().chars().count()),
            values.into_iter().map(Word::new).collect(),
        );
        let presence = presence_tokens(&attribute.presence, encoding);
        push(self.gap(1, values_width), presence.into_iter().map(Word::new).collect());
        words
    }

    /// The white space after a word of `width`, which keeps columns that are set with spaces.
    fn gap(&self, index: usize, width: usize) -> String {
        let (space, old_width) = &self.gaps[index];
        if space.len() > 1 && space.bytes().all(|byte| byte == b' ') {
            return " ".repeat((old_width + space.len()).saturating_sub(width).max(1));
        }
        space.clone()
    }
}
