//! The new text of a declaration as a list of parts, and the passes that make it legal and tidy.

use super::align::Word;
use super::layout::{Flow, Spacing, WIDTH, breaks_line, columns, last_line, part_length};
use super::tokens::{Item, is_connector, is_opening, is_suffix};
use crate::grammar::lexical::is_name;

/// A declaration on one line may grow to this many columns before it is broken.
const LONE_LINE_WIDTH: usize = 100;

/// A run of at least this many spaces is taken to set a column.
pub const PADDING: &str = "   ";

/// One token or reference of the new text.
#[derive(Clone)]
pub struct Part<'a> {
    /// The white space that stood before it, or that it asks for.
    pub space: Option<&'a str>,
    pub text: &'a str,
    /// The tokens that it stands for.
    pub tokens: Vec<&'a str>,
    pub standing: Standing,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    /// It is in the old text.
    Kept,
    /// It is in the old text, and only its white space is still of use.
    Removed,
    /// It comes from an entity whose reference gave way.
    Moved,
    New,
}

impl<'a> Part<'a> {
    pub fn new(word: &'a Word) -> Part<'a> {
        Part { space: word.space.as_deref(), ..Part::token(&word.text) }
    }

    fn token(text: &'a str) -> Part<'a> {
        Part { space: None, text, tokens: vec![text], standing: Standing::New }
    }

    pub fn old(item: &Item<'a>, tokens: Vec<&'a str>, standing: Standing) -> Part<'a> {
        Part { space: Some(item.space), text: item.written, tokens, standing }
    }

    pub fn is_reference(&self) -> bool {
        self.text.strip_prefix('%').and_then(|it| it.strip_suffix(';')).is_some_and(is_name)
    }

    /// The token by which it is spaced from the part before it.
    pub fn head(&self) -> &'a str {
        self.tokens.first().copied().unwrap_or(self.text)
    }

    fn starts_line(&self) -> bool {
        self.space.is_some_and(breaks_line)
    }

    /// The white space between `before` and this part, where `vacated` may have stood.
    fn space_after(
        &self,
        before: &Part,
        vacated: Option<&Part<'a>>,
        habit: &'a Spacing,
    ) -> &'a str {
        let is_disturbed = vacated.is_some() || before.standing == Standing::New;
        let (last, head) = (before.tokens.last().copied().unwrap_or(before.text), self.head());
        let is_placed = self.starts_line() || self.tokens.is_empty() || !is_opening(head);
        // Between two words the author may have set a column, and some space is a must.
        let is_column = is_opening(head) && last != "(" && !is_connector(last);
        let kind = |token| (is_opening(token), is_connector(token));
        // A bar is not spaced as the comma that it replaces was.
        let is_alike = |it: &&Part<'a>| {
            kind(it.head()) == kind(head)
                && (!is_connector(head) || it.head() == head || it.starts_line())
        };
        let inherited = vacated.filter(is_alike).and_then(|it| it.space);
        let space = match self.space {
            _ if is_suffix(head) => return "",
            Some(own) if !is_disturbed || is_placed || self.standing == Standing::New => {
                return own;
            }
            own => inherited.or(own.filter(|_| is_column)),
        };
        space.filter(|it| !is_column || !it.is_empty()).unwrap_or_else(|| habit.between(last, head))
    }
}

/// Drops the removed parts, and settles the white space wherever neighbours have changed.
pub fn spaced<'a>(parts: Vec<Part<'a>>, spacing: &'a Spacing) -> Vec<Part<'a>> {
    let first_old = parts.iter().find(|part| part.standing != Standing::New);
    let mut spaced: Vec<Part> = Vec::new();
    // A removed part, whose white space passes to the next part of its kind.
    let mut vacated: Option<&Part> = None;
    for part in &parts {
        if part.standing == Standing::Removed {
            vacated = vacated.filter(|it| it.starts_line() || !part.starts_line()).or(Some(part));
            continue;
        }
        let space = match spaced.last() {
            None => first_old.and_then(|first| first.space).unwrap_or(""),
            Some(before) => part.space_after(before, vacated, spacing),
        };
        vacated = None;
        spaced.push(Part { space: Some(space), ..part.clone() });
    }
    break_before_new_groups(&mut spaced, spacing);
    spaced
}

/// A new group that would open at the end of a line opens on the next, with its first member.
fn break_before_new_groups<'a>(parts: &mut [Part<'a>], spacing: &'a Spacing) {
    for index in (1..parts.len().saturating_sub(1)).rev() {
        let [open, first] = &mut parts[index..index + 2] else { continue };
        if open.standing == Standing::New
            && open.text == "("
            && first.starts_line()
            && !open.starts_line()
        {
            let habit = spacing.between("(", first.head());
            open.space = first.space.replace(if breaks_line(habit) { "" } else { habit });
        }
    }
}

/// Puts one of the `reusable` references in place of each changed run that says the same.
pub fn with_references<'a>(parts: Vec<Part<'a>>, reusable: &[Part<'a>]) -> Vec<Part<'a>> {
    let (mut joined, mut rest) = (Vec::new(), &parts[..]);
    while let Some(first) = rest.first() {
        let fits = |reference: &&Part| {
            rest.split_at_checked(reference.tokens.len()).is_some_and(|(run, after)| {
                run.iter().map(|part| part.text).eq(reference.tokens.iter().copied())
                    && run.iter().any(|part| part.standing == Standing::New)
                    && !after.first().is_some_and(|next| is_suffix(next.head()))
            })
        };
        let reference = reusable.iter().find(fits);
        joined.push(Part { space: first.space, ..reference.unwrap_or(first).clone() });
        rest = &rest[reference.map_or(1, |reference| reference.tokens.len())..];
    }
    joined
}

/// Spells out each reference before a suffix, since `%name;*` reads as `name *`. In an entity's
/// value nothing is put between the two, so a pair that was written there stays.
pub fn with_suffixes_attached<'a>(
    parts: Vec<Part<'a>>,
    spacing: &'a Spacing,
    is_value: bool,
) -> Vec<Part<'a>> {
    let mut attached: Vec<Part> = Vec::new();
    for part in parts {
        let is_parted = |last: &mut Part| {
            let is_written = [last.standing, part.standing] == [Standing::Kept; 2];
            is_suffix(part.text) && last.is_reference() && !(is_value && is_written)
        };
        while let Some(reference) = attached.pop_if(is_parted) {
            let (tokens, mut space) = (&reference.tokens, reference.space);
            for (index, token) in tokens.iter().enumerate() {
                attached.push(Part { space, ..Part::token(token) });
                space = tokens.get(index + 1).map(|next| spacing.between(token, next));
            }
        }
        attached.push(part);
    }
    attached
}

/// The text of `parts` in place of `old`, which follows `line_start`. An entity's value is
/// within `quote`.
pub fn laid_out(parts: &[Part<'_>], line_start: &str, old: &str, quote: Option<char>) -> String {
    let mut flow = Flow::after(line_start);
    let old = format!("{line_start}{old}");
    let widest = old.lines().map(|line| columns(line.trim_end())).max().unwrap_or(0);
    flow.width = match widest {
        _ if widest > LONE_LINE_WIDTH => usize::MAX,
        _ if breaks_line(old.trim_end()) => widest.max(WIDTH),
        _ => LONE_LINE_WIDTH,
    };
    for (index, part) in parts.iter().enumerate() {
        let space = part.space.unwrap_or("");
        if breaks_line(space) && part.text != "(" {
            flow.indent = Some(last_line(space).to_owned());
        }
        match part.standing {
            Standing::Kept => flow.place(space, part.text),
            Standing::Moved | Standing::Removed => flow.place(space, &requoted(part.text, quote)),
            Standing::New => {
                let length = part_length(parts[index..].iter().map(|part| part.text));
                flow.flow(space, &requoted(part.text, quote), length);
            }
        }
    }
    flow.finish()
}

/// `new` in place of `old`, with padding adjusted so that the columns of a changed line stay.
/// Both follow `line_start`.
pub fn realigned(line_start: &str, old: &str, new: &str) -> String {
    let (old, whole) = (format!("{line_start}{old}"), format!("{line_start}{new}"));
    let (old_lines, new_lines) = (old.split('\n'), whole.split('\n'));
    let mut lines: Vec<String> = new_lines.clone().map(str::to_owned).collect();
    let is_in_step = old_lines.clone().count() == lines.len();
    let pairs = lines.iter_mut().rev().zip(old_lines.rev());
    for (new, old) in pairs.take(if is_in_step { usize::MAX } else { 1 }) {
        if let (Some((old_head, old_pad, _)), Some((head, pad, tail))) = (padded(old), padded(new))
            && pad == old_pad
        {
            let width = (columns(old_head) + pad).saturating_sub(columns(head)).max(1);
            *new = format!("{head}{:width$}{tail}", "");
        }
    }
    lines.join("\n").strip_prefix(line_start).unwrap_or(new).to_owned()
}

/// A line cut at its last padding: the text before, its length, the rest.
fn padded(line: &str) -> Option<(&str, usize, &str)> {
    let (head, tail) = line.split_at(line.rfind(PADDING)? + PADDING.len());
    let text = head.trim_end_matches(' ');
    (!text.trim().is_empty()).then_some((text, head.len() - text.len(), tail))
}

/// A token that does not end the value within `quote` that it is put in.
fn requoted(token: &str, quote: Option<char>) -> String {
    let Some(quote) = quote else { return token.to_owned() };
    let other = if quote == '"' { "'" } else { "\"" };
    if token.starts_with(quote) && !token.contains(other) {
        return token.replace(quote, other);
    }
    token.replace(quote, &format!("&#{};", u32::from(quote)))
}
