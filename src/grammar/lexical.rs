//! The lexical classes of XML 1.0, fifth edition: characters, names and white space.

use std::borrow::Cow;

/// Production 2, `Char`.
pub fn is_xml_char(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// Production 4, `NameStartChar`.
#[inline]
pub fn is_name_start_char(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_alphabetic() || matches!(character, ':' | '_');
    }
    matches!(character,
        '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}' | '\u{370}'..='\u{37D}'
        | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}'
        | '\u{FDF0}'..='\u{FFFD}' | '\u{10000}'..='\u{EFFFF}')
}

/// Production 4a, `NameChar`.
#[inline]
pub fn is_name_char(character: char) -> bool {
    is_name_start_char(character)
        || matches!(character,
            '-' | '.' | '0'..='9' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

/// Production 5, `Name`.
pub fn is_name(text: &str) -> bool {
    let mut characters = text.chars();
    characters.next().is_some_and(is_name_start_char) && characters.all(is_name_char)
}

/// Production 7, `Nmtoken`.
pub fn is_name_token(text: &str) -> bool {
    !text.is_empty() && text.chars().all(is_name_char)
}

/// An attribute value as every type but `CDATA` sees it: trimmed, with one space between tokens.
///
/// Only spaces count. A tab or line end that is still there came from a character reference.
pub fn collapse(value: &str) -> Cow<'_, str> {
    let trimmed = value.trim_matches(' ');
    if !trimmed.as_bytes().windows(2).any(|pair| pair == b"  ") {
        return Cow::Borrowed(trimmed);
    }
    let tokens: Vec<&str> = trimmed.split(' ').filter(|token| !token.is_empty()).collect();
    Cow::Owned(tokens.join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_a_token_with_a_stricter_start() {
        assert!(is_name("xml:lang") && is_name("é·1") && is_name("名前"));
        assert!(!is_name("1a") && is_name_token("1a"));
        assert!(!is_name_token("") && !is_name_token("a b") && !is_name_token("a×b"));
    }

    #[test]
    fn collapsing_touches_spaces_only() {
        assert_eq!(collapse("  a   b\tc "), "a b\tc");
    }
}
