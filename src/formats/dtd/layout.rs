//! White space: learning a file's habits, and laying new tokens out by them.

use super::tokens::{Meaning, Region, is_connector, is_opening, is_suffix};

/// Lines are broken to stay within this many columns.
pub const WIDTH: usize = 80;

const TAB_WIDTH: usize = 8;
/// The bytes of a line that bear on its layout. A generated DTD may be one line, which must not be
/// read again for each declaration that changes.
const LONGEST_LINE: usize = 512;

/// The line end that `text` uses first.
pub fn line_end(text: &str) -> &'static str {
    match text.find(['\r', '\n']).map(|at| &text.as_bytes()[at..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    }
}

pub fn with_line_ends(text: &str, line_end: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n").replace('\n', line_end)
}

pub fn breaks_line(space: &str) -> bool {
    space.contains(['\r', '\n'])
}

/// The last line of `text`, or the end of it if it is very long.
pub fn last_line(text: &str) -> &str {
    let earliest = text.len().saturating_sub(LONGEST_LINE);
    let start = memchr::memrchr2(b'\r', b'\n', &text.as_bytes()[earliest..]);
    let start = start.map_or(earliest, |line_end| earliest + line_end + 1);
    (start..text.len()).find_map(|boundary| text.get(boundary..)).unwrap_or("")
}

/// White space as wide as `text`.
pub fn blanked(text: &str) -> String {
    text.chars().map(|character| if character == '\t' { '\t' } else { ' ' }).collect()
}

pub fn columns(line: &str) -> usize {
    line.chars().fold(0, |column, character| match character {
        '\t' => (column / TAB_WIDTH + 1) * TAB_WIDTH,
        _ => column + 1,
    })
}

/// The places in a model where authors differ on spacing.
#[derive(Clone, Copy)]
enum Gap {
    AfterOpen,
    BeforeClose,
    BeforeComma,
    AfterComma,
    BeforeBar,
    AfterBar,
}

impl Gap {
    fn between(before: &str, after: &str) -> Option<Gap> {
        match (before, after) {
            (_, ")") => Some(Gap::BeforeClose),
            (_, ",") => Some(Gap::BeforeComma),
            (_, "|") => Some(Gap::BeforeBar),
            ("(", _) => Some(Gap::AfterOpen),
            (",", _) => Some(Gap::AfterComma),
            ("|", _) => Some(Gap::AfterBar),
            _ => None,
        }
    }
}

/// The white space for each [`Gap`].
#[derive(Clone)]
pub struct Spacing([String; 6]);

impl Default for Spacing {
    fn default() -> Spacing {
        Spacing(["", "", "", " ", " ", " "].map(str::to_owned))
    }
}

impl Spacing {
    /// The habits of `region`. Line breaks count as one only where they come without exception.
    pub fn of(region: &Region<'_>, copies_breaks: bool) -> Spacing {
        let mut seen: [Vec<&str>; 6] = Default::default();
        let nested = region.references(0).into_iter().map(|(_, reference, _)| &reference.inner);
        for (depth, region) in [region].into_iter().chain(nested).enumerate() {
            let mut own: [Vec<&str>; 6] = Default::default();
            for pair in region.items.windows(2) {
                let is_empty =
                    |it: &Meaning| matches!(it, Meaning::Reference(it) if it.length == 0);
                if let Some(gap) = Gap::between(pair[0].written, pair[1].written)
                    && !is_empty(&pair[0].meaning)
                    && (depth == 0 && copies_breaks || !breaks_line(pair[1].space))
                {
                    own[gap as usize].push(pair[1].space);
                }
            }
            let unknown = seen.iter_mut().zip(own).filter(|(known, _)| known.is_empty());
            unknown.for_each(|(known, own)| *known = own);
        }
        let mut spacing = Spacing::default();
        if seen[Gap::AfterComma as usize].first() == Some(&"") {
            spacing.0.fill(String::new());
        }
        for (gap, (habit, spaces)) in spacing.0.iter_mut().zip(seen).enumerate() {
            let is_by_connector = gap >= Gap::BeforeComma as usize;
            match spaces.iter().find(|space| !breaks_line(space)) {
                Some(space) => *habit = if space.is_empty() { "" } else { " " }.to_owned(),
                None if is_by_connector && spaces.len() > 1 => *habit = spaces[0].to_owned(),
                None => {}
            }
        }
        spacing.0[Gap::BeforeClose as usize] = spacing.0[Gap::AfterOpen as usize].clone();
        spacing
    }

    pub fn between(&self, before: &str, after: &str) -> &str {
        match Gap::between(before, after) {
            _ if is_suffix(after) => "",
            Some(gap) => &self.0[gap as usize],
            None => " ",
        }
    }
}

/// Text that grows from some column of a line, and breaks before new tokens would overflow it.
pub struct Flow {
    /// The start of the first line, then the text itself.
    text: String,
    start: usize,
    /// What follows a line break; by default, room up to the first parenthesis.
    pub indent: Option<String>,
    pub width: usize,
}

impl Flow {
    pub fn after(line_start: &str) -> Flow {
        Flow { text: line_start.to_owned(), start: line_start.len(), indent: None, width: WIDTH }
    }

    /// Adds a token where it is told to.
    pub fn place(&mut self, space: &str, token: &str) {
        self.text.push_str(space);
        self.text.push_str(token);
        if self.indent.is_none() && token == "(" {
            let room = blanked(last_line(&self.text));
            self.indent = Some(if columns(&room) > WIDTH / 2 { "\t".to_owned() } else { room });
        }
    }

    /// Adds a token, on the next line if it starts a part and `length` columns do not fit.
    pub fn flow(&mut self, space: &str, token: &str, length: usize) {
        let last = self.text.char_indices().next_back().map_or("", |(at, _)| &self.text[at..]);
        let may_break = is_connector(last) && is_opening(token) && !breaks_line(space);
        // Measuring a line that never breaks would take longer with every token.
        let has_margin = self.width < usize::MAX;
        if may_break
            && has_margin
            && columns(last_line(&self.text)) + space.len() + length > self.width
        {
            let indent = self.indent.clone().unwrap_or_else(|| "\t".to_owned());
            self.place(&format!("\n{indent}"), token);
        } else {
            self.place(space, token);
        }
    }

    /// Adds new tokens, keeping short groups on one line.
    pub fn flow_all(&mut self, space: &str, tokens: &[&str], spacing: &Spacing) {
        for (index, token) in tokens.iter().enumerate() {
            let before = index.checked_sub(1).map(|before| tokens[before]);
            let space = before.map_or(space, |before| spacing.between(before, token));
            self.flow(space, token, part_length(tokens[index..].iter().copied()));
        }
    }

    pub fn finish(mut self) -> String {
        self.text.split_off(self.start)
    }
}

/// The columns that the first part of `tokens` and its connector take, up to half a line.
pub fn part_length<'a>(tokens: impl Iterator<Item = &'a str>) -> usize {
    let (mut length, mut depth) = (0, 0);
    for token in tokens {
        // What follows the end of an enumeration is another column, and no reason to break.
        if depth < 0 && token != ")" && !is_suffix(token) && !is_connector(token) {
            break;
        }
        length += token.chars().count() + usize::from(token == "|");
        depth += i32::from(token == "(") - i32::from(token == ")");
        if is_connector(token) && depth <= 0 || length > WIDTH / 2 {
            break;
        }
        length += usize::from(is_connector(token));
    }
    length
}
