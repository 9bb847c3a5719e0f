//! The new text of a declaration as a list of parts, and the passes that make it legal and tidy.

use super::align::Word;
use super::layout::{Flow, Spacing, WIDTH, breaks_line, columns, last_line, part_length};
use super::tokens::{Item, is_connector, is_opening, is_suffix};
use crate::grammar::lexical::is_name;

/// A declaration on one line may grow to this many columns before it is broken.
const LONE_LINE_WIDTH: usize = 100;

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
}

/// Drops the removed parts, and settles the white space wherever neighbours have changed.
pub fn spaced<'a>(parts: Vec<Part<'a>>, spacing: &'a Spacing) -> Vec<Part<'a>> {
    let first_space =
        parts.iter().find(|part| part.standing != Standing::New).and_then(|it| it.space);
    let mut spaced: Vec<Part> = Vec::new();
    // The white space of a removed part, which passes to the next part of its kind.
    let (mut vacated, mut is_disturbed) = (None::<&Part>, false);
    for part in &parts {
        let is_broken = |part: &Part| part.space.is_some_and(breaks_line);
        if part.standing == Standing::Removed {
            vacated = vacated.filter(|it| is_broken(it) || !is_broken(part)).or(Some(part));
            is_disturbed = true;
            continue;
        }
        let is_new = part.standing == Standing::New;
        let kind = |part: &Part| (is_opening(part.head()), is_connector(part.head()));
        let inherited = vacated.take().filter(|it| kind(it) == kind(part)).and_then(|it| it.space);
        let space = match spaced.last().map(|last| last.tokens.last().copied().unwrap_or(last.text))
        {
            None => first_space.unwrap_or(""),
            Some(_) if is_suffix(part.head()) => "",
            Some(before) => {
                let stays = is_new || !is_disturbed || is_broken(part) || part.tokens.is_empty();
                let is_word = |token: &str| is_opening(token) && token != "(";
                // Columns between words are the author's, and words must not run together.
                let is_column = is_opening(part.head()) && (is_word(before) || before == ")");
                let own = part.space.filter(|_| stays || is_column && inherited.is_none());
                let inherited = inherited.filter(|space| is_column || breaks_line(space));
                let is_enough = |space: &&str| !is_column || !space.is_empty() || !is_disturbed;
                let habit = || spacing.between(before, part.head());
                own.or(inherited).filter(is_enough).unwrap_or_else(habit)
            }
        };
        is_disturbed = is_new;
        spaced.push(Part { space: Some(space), ..part.clone() });
    }
    spaced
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

/// A token that does not end the value within `quote` that it is put in.
fn requoted(token: &str, quote: Option<char>) -> String {
    let Some(quote) = quote else { return token.to_owned() };
    let other = if quote == '"' { "'" } else { "\"" };
    if token.starts_with(quote) && !token.contains(other) {
        return token.replace(quote, other);
    }
    token.replace(quote, &format!("&#{};", u32::from(quote)))
}
