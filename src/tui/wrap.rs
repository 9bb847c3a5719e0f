//! A row, broken into the lines of the screen that it takes.

use unicode_width::UnicodeWidthChar;

use super::view::{Flow, Row};
use crate::base::{Line, Tone, counted};
use crate::job::explain::side_by_side;

/// One character, ready to draw.
#[derive(Clone, Copy)]
pub struct Glyph {
    pub character: char,
    pub tone: Tone,
    /// Whether it is part of what the user is looking for.
    pub found: bool,
}

impl Glyph {
    pub fn width(&self) -> usize {
        self.character.width().unwrap_or(0)
    }
}

/// One line of the screen.
#[derive(Clone, Default)]
pub struct Strip {
    pub mark: Option<(Tone, char)>,
    pub indent: usize,
    pub glyphs: Vec<Glyph>,
    /// Whether it comes from the row's details and not from its own line.
    pub is_detail: bool,
}

impl Strip {
    /// Whether a shortened row keeps this line.
    pub fn stands_out(&self) -> bool {
        self.glyphs.iter().any(|glyph| glyph.found || glyph.tone == Tone::Marked)
    }
}

/// The room that rows are laid out in.
#[derive(Clone, Copy)]
pub struct Measure<'a> {
    pub width: usize,
    /// Lines past which a hanging row is shortened.
    pub most_lines: usize,
    /// Columns that clipped rows are scrolled by.
    pub shift: usize,
    /// What the user is looking for, in lower case.
    pub query: &'a [char],
}

const HANGING_INDENT: usize = 2;
const ELLIPSIS: Glyph = Glyph { character: '…', tone: Tone::Faint, found: false };

impl Measure<'_> {
    /// At least one line for any row.
    pub fn strips(&self, row: &Row) -> Vec<Strip> {
        let glyphs = glyphs(&row.line, self.query);
        let mut strips = match row.flow {
            Flow::Hanging => shorten(wrap(&glyphs, self.width, HANGING_INDENT), self.most_lines),
            Flow::Prose => wrap(&glyphs, self.width, 0),
            Flow::Clipped if self.shift == 0 => {
                vec![clip(&towards_mark(glyphs, self.width), self.width, 0)]
            }
            Flow::Clipped => vec![clip(&glyphs, self.width, self.shift)],
        };
        strips[0].mark = row.mark;
        if !row.columns.is_empty() {
            strips.retain(|strip| !strip.glyphs.is_empty());
            for line in side_by_side(&row.columns, self.width) {
                let strip = clip(&self::glyphs(&line, self.query), self.width, self.shift);
                strips.push(Strip { is_detail: !strips.is_empty(), ..strip });
            }
        }
        let details = row.details.iter().flat_map(|detail| self.strips(detail));
        strips.extend(details.map(|strip| Strip { is_detail: true, ..strip }));
        strips
    }
}

pub fn lower_case(character: char) -> char {
    character.to_lowercase().next().unwrap_or(character)
}

pub fn glyphs(line: &Line, query: &[char]) -> Vec<Glyph> {
    let mut glyphs = Vec::new();
    for (tone, text) in line.spans() {
        glyphs.extend(text.chars().map(|character| Glyph { character, tone, found: false }));
    }
    for end in query.len().max(1)..=glyphs.len() {
        let window = &mut glyphs[end - query.len()..end];
        if window.iter().zip(query).all(|(glyph, wanted)| lower_case(glyph.character) == *wanted) {
            window.iter_mut().for_each(|glyph| glyph.found = true);
        }
    }
    glyphs
}

/// How many of `glyphs` fit in `width` columns.
fn fitting(glyphs: &[Glyph], width: usize) -> usize {
    let mut used = 0;
    let fits = |glyph: &&Glyph| {
        used += glyph.width();
        used <= width
    };
    glyphs.iter().take_while(fits).count()
}

/// Cuts out what would push a marked part off the edge. A faint gutter, such as a number, stays.
fn towards_mark(mut glyphs: Vec<Glyph>, width: usize) -> Vec<Glyph> {
    let is_marked = |glyph: &Glyph| glyph.tone == Tone::Marked;
    let mark =
        glyphs.iter().position(|glyph| glyph.found).or_else(|| glyphs.iter().position(is_marked));
    let gutter =
        glyphs.iter().take(width / 4).take_while(|glyph| glyph.tone == Tone::Faint).count();
    let room = fitting(&glyphs, width);
    if let Some(mark) =
        mark.filter(|&mark| room < glyphs.len() && mark > room * 2 / 3 && mark > gutter + room / 4)
    {
        glyphs.splice(gutter..mark - room / 4, [ELLIPSIS]);
    }
    glyphs
}

pub fn clip(glyphs: &[Glyph], width: usize, shift: usize) -> Strip {
    let rest = if shift == 0 { glyphs } else { &glyphs[fitting(glyphs, shift)..] };
    let mut glyphs = rest[..fitting(rest, width)].to_vec();
    if glyphs.len() < rest.len() && width > 0 {
        glyphs.truncate(fitting(rest, width - 1));
        glyphs.push(ELLIPSIS);
    }
    Strip { glyphs, ..Strip::default() }
}

fn wrap(mut rest: &[Glyph], width: usize, hanging: usize) -> Vec<Strip> {
    let is_space = |glyph: &&Glyph| glyph.character == ' ';
    let margin = rest.iter().take_while(is_space).count();
    let mut strips = Vec::new();
    loop {
        let indent = if strips.is_empty() { 0 } else { (margin + hanging).min(width / 3) };
        let room = fitting(rest, width - indent).max(1).min(rest.len());
        let (line, after) = rest.split_at(break_point(rest, room));
        strips.push(Strip { indent, glyphs: line.to_vec(), ..Strip::default() });
        rest = &after[after.iter().take_while(is_space).count()..];
        if rest.is_empty() {
            return strips;
        }
    }
}

/// Where to end a line with `room` for so many glyphs: at a space, else after an operator.
fn break_point(glyphs: &[Glyph], room: usize) -> usize {
    if room == glyphs.len() {
        return room;
    }
    let at_space = |&at: &usize| glyphs[at].character == ' ';
    let after_operator = |&at: &usize| ".,|[(/>".contains(glyphs[at - 1].character);
    let late = || room / 2 + 1..=room;
    let point = late().rfind(at_space).or_else(|| late().rfind(after_operator));
    point.or_else(|| (room / 4 + 1..=room).rfind(at_space)).unwrap_or(room)
}

/// Keeps the first line and those that stand out, then as many from the start as there is room for.
fn shorten(strips: Vec<Strip>, most_lines: usize) -> Vec<Strip> {
    if strips.len() <= most_lines.max(3) {
        return strips;
    }
    let mut kept: Vec<usize> = (1..strips.len()).filter(|&at| strips[at].stands_out()).collect();
    kept.truncate(most_lines.max(3) - 2);
    let leading = most_lines.saturating_sub(1 + 2 * kept.len()).max(1);
    let indent = strips[1].indent;
    let gap = |lines: usize| {
        let line = Line::toned(Tone::Faint, format!("… {}", counted(lines, "more line")));
        Strip { indent, glyphs: glyphs(&line, &[]), ..Strip::default() }
    };
    let (mut shown, mut left_out) = (Vec::new(), Vec::new());
    let close_gap = |shown: &mut Vec<Strip>, left_out: &mut Vec<Strip>| match left_out.len() {
        0 | 1 => shown.append(left_out),
        _ => shown.push(gap(left_out.drain(..).len())),
    };
    for (at, strip) in strips.into_iter().enumerate() {
        if at < leading || kept.contains(&at) {
            close_gap(&mut shown, &mut left_out);
            shown.push(strip);
        } else {
            left_out.push(strip);
        }
    }
    close_gap(&mut shown, &mut left_out);
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    fn laid_out(row: &Row, width: usize, most_lines: usize) -> Vec<String> {
        let strips = Measure { width, most_lines, shift: 0, query: &[] }.strips(row);
        let text = |strip: &Strip| strip.glyphs.iter().map(|it| it.character).collect::<String>();
        strips.iter().map(|strip| " ".repeat(strip.indent) + &text(strip)).collect()
    }

    #[test]
    fn models_break_after_an_operator_and_hang() {
        let row = Line::plain("card[Name.Email*.Phones]").into();
        assert_eq!(laid_out(&row, 14, 9), ["card[Name.", "  Email*.", "  Phones]"]);
    }

    #[test]
    fn a_shortened_row_keeps_its_marked_part() {
        let line = Line::plain("a | ".repeat(50)).with(Tone::Marked, "new").text(" | b".repeat(50));
        let lines = laid_out(&line.into(), 20, 4);
        assert_eq!(lines.len(), 4);
        assert!(lines[1].contains("more lines") && lines[2].contains("new"), "{lines:?}");
    }

    #[test]
    fn a_clipped_row_keeps_its_gutter_and_its_marked_part() {
        let line = Line::toned(Tone::Faint, "7│").text("x".repeat(50)).with(Tone::Marked, "<b>");
        assert_eq!(laid_out(&Row::clipped(line), 12, 9), ["7│…xxx<b>"]);
    }

    #[test]
    fn wide_characters_take_two_columns() {
        assert_eq!(laid_out(&Row::prose(Line::plain("名前と住所")), 5, 9), ["名前", "と住", "所"]);
        assert_eq!(laid_out(&Row::clipped(Line::plain("名前と住所")), 6, 9), ["名前…"]);
    }
}
