//! Text with meaning attached, which each front turns into its own colours.

use std::borrow::Cow;
use std::fmt;

use unicode_width::UnicodeWidthStr;

/// What a piece of text means. The words must carry the meaning without the colour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tone {
    #[default]
    Plain,
    Strong,
    Faint,
    /// Names, models and other quoted material.
    Accent,
    /// Valid, included, added.
    Good,
    /// Invalid, broken, removed.
    Bad,
    /// Widened, undecided.
    Warning,
    /// The part that the current step is about, which a narrow pane keeps in view.
    Marked,
}

/// One line of styled text. Control characters are made harmless as text is added.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Line {
    spans: Vec<(Tone, String)>,
}

impl Line {
    pub fn plain(text: impl fmt::Display) -> Line {
        Line::default().text(text)
    }

    pub fn toned(tone: Tone, text: impl fmt::Display) -> Line {
        Line::default().with(tone, text)
    }

    pub fn text(self, text: impl fmt::Display) -> Line {
        self.with(Tone::Plain, text)
    }

    pub fn accent(self, text: impl fmt::Display) -> Line {
        self.with(Tone::Accent, text)
    }

    pub fn with(mut self, tone: Tone, text: impl fmt::Display) -> Line {
        let text = text.to_string();
        let text = printable(&text);
        match self.spans.last_mut() {
            Some((last, joined)) if *last == tone => joined.push_str(&text),
            _ if text.is_empty() => {}
            _ => self.spans.push((tone, text.into_owned())),
        }
        self
    }

    /// This line, continued by `other`.
    pub fn then(mut self, other: Line) -> Line {
        self.spans.extend(other.spans);
        self
    }

    pub fn indented(self, columns: usize) -> Line {
        Line::plain(" ".repeat(columns)).then(self)
    }

    /// The columns that it takes on a terminal, where a wide character takes two.
    pub fn width(&self) -> usize {
        self.spans().map(|(_, text)| text.width()).sum()
    }

    /// This line, with blanks after it up to `columns`.
    pub fn padded(self, columns: usize) -> Line {
        let blanks = columns.saturating_sub(self.width());
        self.text(" ".repeat(blanks))
    }

    pub fn spans(&self) -> impl Iterator<Item = (Tone, &str)> {
        self.spans.iter().map(|(tone, text)| (*tone, text.as_str()))
    }
}

impl fmt::Display for Line {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.spans().try_for_each(|(_, text)| formatter.write_str(text))
    }
}

/// `text` with every character that could steer a terminal replaced by a visible one.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers = |character: char| {
        character.is_control()
            || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(steers) {
        return Cow::Borrowed(text);
    }
    const CONTROL_PICTURES: u32 = 0x2400;
    let visible = |character: char| match character {
        '\t' => ' ',
        '\0'..='\x1f' => char::from_u32(CONTROL_PICTURES + character as u32).unwrap_or('\u{FFFD}'),
        _ if steers(character) => '\u{FFFD}',
        _ => character,
    };
    Cow::Owned(text.chars().map(visible).collect())
}

/// `1 document` or `3 documents`.
pub fn counted<N: fmt::Display + PartialEq + From<u8>>(count: N, noun: &str) -> String {
    match (count == N::from(1), noun) {
        (true, _) => format!("1 {noun}"),
        (false, "child") => format!("{count} children"),
        (false, _) => format!("{count} {noun}s"),
    }
}

/// `a, b or c`, with the tail of a long list counted and not shown.
pub fn list_of(items: impl IntoIterator<Item = impl fmt::Display>, conjunction: &str) -> String {
    const SHOWN: usize = 8;
    let mut items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    if items.len() > SHOWN + 1 {
        let more = items.split_off(SHOWN).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} {conjunction} {last}", rest.join(", ")),
        None => String::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_never_survive() {
        assert_eq!(Line::plain("a\x1b[2J\r\u{9b}\u{202E}").to_string(), "a␛[2J␍��");
    }

    #[test]
    fn long_lists_are_cut() {
        assert_eq!(list_of(["a", "b", "c"], "or"), "a, b or c");
        assert_eq!(list_of(1..=20, "and"), "1, 2, 3, 4, 5, 6, 7, 8 and 12 more");
    }
}
