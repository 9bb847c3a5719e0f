//! The syntax of character and entity references.

use super::names::name_length;
use crate::base::{Diagnostic, Name};
use crate::grammar::lexical::is_xml_char;

pub enum Reference {
    /// A character reference, or one of the five predefined entities.
    Character(char),
    Entity(Name),
}

/// The reference that `text` starts with, and its length.
pub fn parse(text: &str) -> Result<(Reference, usize), Box<Diagnostic>> {
    if let Some(number) = text.strip_prefix("&#") {
        let (character, length) = character_reference(number)?;
        return Ok((Reference::Character(character), length + 2));
    }
    let (name, rest) = text[1..].split_at(name_length(&text[1..]));
    if name.is_empty() || !rest.starts_with(';') {
        return Err(Diagnostic::error("`&` must start a reference that ends in `;`")
            .with_help("write `&amp;` for the character itself")
            .into());
    }
    let reference = match name {
        "amp" => Reference::Character('&'),
        "lt" => Reference::Character('<'),
        "gt" => Reference::Character('>'),
        "quot" => Reference::Character('"'),
        "apos" => Reference::Character('\''),
        _ => Reference::Entity(Name::new(name)),
    };
    Ok((reference, name.len() + 2))
}

/// Whether more text could still complete the reference that `text` starts with.
pub fn is_cut_short(text: &str) -> bool {
    !text[1..].contains([';', '<', '&', ' '])
}

fn character_reference(text: &str) -> Result<(char, usize), Box<Diagnostic>> {
    let (radix, number) = text.strip_prefix('x').map_or((10, text), |number| (16, number));
    let length = number.find(|digit: char| !digit.is_digit(radix)).unwrap_or(number.len());
    let (digits, rest) = number.split_at(length);
    if digits.is_empty() || !rest.starts_with(';') {
        return Err(Diagnostic::error(
            "expected a character reference such as `&#233;` or `&#xE9;`",
        )
        .into());
    }
    let length = text.len() - rest.len() + 1;
    let character = u32::from_str_radix(digits, radix).ok().and_then(char::from_u32);
    character.filter(|&it| is_xml_char(it)).map(|it| (it, length)).ok_or_else(|| {
        Diagnostic::error(format!("XML does not allow the character `&#{}`", &text[..length]))
            .into()
    })
}
