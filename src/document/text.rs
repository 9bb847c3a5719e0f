//! Between values and the way a document writes them.

use std::borrow::Cow;
use std::fmt::Write;

/// What some text in content stands for. `None` if it refers to an entity of a DTD.
pub fn content(written: &str) -> Option<String> {
    let written = written.replace("\r\n", "\n").replace('\r', "\n");
    let (mut value, mut rest) = (String::new(), &written[..]);
    while let Some((before, section)) = rest.split_once("<![CDATA[") {
        let (literal, after) = section.split_once("]]>")?;
        value += &resolved(before)?;
        value += literal;
        rest = after;
    }
    Some(value + &resolved(rest)?)
}

/// The same for the value of an attribute.
pub fn attribute_value(written: &str) -> Option<Cow<'_, str>> {
    if !written.contains(['\t', '\n', '\r']) {
        return resolved(written);
    }
    let spaced = written.replace("\r\n", " ").replace(['\t', '\n', '\r'], " ");
    Some(resolved(&spaced)?.into_owned().into())
}

fn resolved(written: &str) -> Option<Cow<'_, str>> {
    let mut pieces = written.split('&');
    let mut value = Cow::Borrowed(pieces.next()?);
    for piece in pieces {
        let (reference, rest) = piece.split_once(';')?;
        let character = match (reference, reference.strip_prefix("#x")) {
            ("amp", _) => '&',
            ("lt", _) => '<',
            ("gt", _) => '>',
            ("quot", _) => '"',
            ("apos", _) => '\'',
            (_, Some(digits)) => char::from_u32(u32::from_str_radix(digits, 16).ok()?)?,
            _ => char::from_u32(reference.strip_prefix('#')?.parse().ok()?)?,
        };
        value.to_mut().push(character);
        value.to_mut().push_str(rest);
    }
    Some(value)
}

/// `value` as it can stand in content, or between either kind of quotes.
pub fn escaped(value: &str) -> String {
    let mut written = String::new();
    for character in value.chars() {
        match character {
            '&' => written += "&amp;",
            '<' => written += "&lt;",
            '>' => written += "&gt;",
            '"' => written += "&quot;",
            '\'' => written += "&apos;",
            '\t' | '\n' | '\r' => _ = write!(written, "&#{};", u32::from(character)),
            _ => written.push(character),
        }
    }
    written
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn references_and_sections_are_resolved_and_escaping_undoes_that() {
        assert_eq!(content("a&lt;&#x42;<![CDATA[&c]]>&#10;\r\n").unwrap(), "a<B&c\n\n");
        assert_eq!(content("&own;"), None);
        let value = "<a b='\"'>\t&";
        assert_eq!(attribute_value(&escaped(value)).unwrap(), value);
    }
}
