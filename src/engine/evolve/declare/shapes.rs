//! Patterns for the shapes of values, in the style of the patterns that their type has already.

use indexmap::IndexMap;

use super::value_kinds::is_free_text;

/// Values of more shapes than this have none, and neither has one with more runs that vary.
const MOST_SHAPES: usize = 5;
const MOST_RUNS: usize = 8;
/// A run of letters and digits as long as this is no number with a unit.
const SHORTEST_IDENTIFIER: usize = 6;

const DIGITS: &str = "[0-9]";

/// What the old patterns say of their values.
struct Style<'a> {
    patterns: &'a [&'a str],
    /// Otherwise letters are a unit or a keyword.
    letters_vary: bool,
    /// Whether they count their characters, and leave no length open.
    counts: bool,
}

#[derive(PartialEq, Eq, Hash)]
enum Piece<'a> {
    Literal(&'a str),
    Run(&'static str),
}

/// A pattern for each shape among `values`, unless they have no shape.
pub fn shapes(values: &[String], old_patterns: &[&str]) -> Option<Vec<String>> {
    if values.iter().any(|value| is_free_text(value)) {
        return None;
    }
    let style = Style::of(old_patterns);
    // For each shape, the least and the greatest length of each piece.
    let mut shapes = IndexMap::<Vec<Piece>, Vec<(usize, usize)>>::new();
    for value in values {
        let (pieces, lengths): (Vec<Piece>, Vec<usize>) = style.pieces(value).into_iter().unzip();
        if pieces.iter().filter(|piece| matches!(piece, Piece::Run(_))).count() > MOST_RUNS {
            return None;
        }
        let ranges = shapes.entry(pieces).or_insert_with(|| vec![(usize::MAX, 0); lengths.len()]);
        for (range, length) in ranges.iter_mut().zip(lengths) {
            *range = (range.0.min(length), range.1.max(length));
        }
    }
    let spelt = |(piece, &(least, most)): (&Piece, &(usize, usize))| match piece {
        Piece::Literal(text) => literal(text),
        Piece::Run(class) if !style.counts => format!("{class}+"),
        Piece::Run(class) if most == 1 => (*class).to_owned(),
        Piece::Run(class) if least == most => format!("{class}{{{most}}}"),
        Piece::Run(class) => format!("{class}{{{least},{most}}}"),
    };
    let patterns =
        shapes.iter().map(|(pieces, ranges)| pieces.iter().zip(ranges).map(spelt).collect());
    (shapes.len() <= MOST_SHAPES).then(|| patterns.collect())
}

impl<'a> Style<'a> {
    fn of(patterns: &'a [&'a str]) -> Style<'a> {
        let classes = ["A-Z", "a-z", "A-F", "a-f", r"\w", r"\p{L", r"\i", r"\c"];
        let signs: String = patterns.iter().map(|pattern| outside_classes(pattern)).collect();
        let has_count = signs.split('{').skip(1).any(|rest| rest.starts_with(char::is_numeric));
        Style {
            patterns,
            letters_vary: classes
                .iter()
                .any(|class| patterns.iter().any(|own| own.contains(class))),
            counts: has_count && !signs.contains(['+', '*']) && !signs.contains(",}"),
        }
    }

    fn mentions(&self, text: &str) -> bool {
        self.patterns.iter().any(|pattern| pattern.contains(text))
    }

    /// The pieces of a value, each with its length.
    fn pieces<'v>(&self, value: &'v str) -> Vec<(Piece<'v>, usize)> {
        let is_keyword = |run: &str| {
            run.len() > 1
                && run.bytes().all(|byte| byte.is_ascii_alphabetic())
                && self.mentions(run)
        };
        let varies =
            |run: &&str| run.starts_with(|it: char| it.is_ascii_alphanumeric()) && !is_keyword(run);
        let runs = split(value, char::is_ascii_alphanumeric);
        let common = self.common_class(value, &Vec::from_iter(runs.iter().copied().filter(varies)));
        let mut pieces = Vec::new();
        for run in runs {
            match common {
                _ if !varies(&run) => pieces.push((Piece::Literal(run), 0)),
                Some(class) => pieces.push((Piece::Run(class), run.len())),
                None => pieces.extend(split(run, char::is_ascii_digit).into_iter().map(|part| {
                    let piece = match cases(part) {
                        (false, false) => Piece::Run(DIGITS),
                        _ if !self.letters_vary => Piece::Literal(part),
                        cases => Piece::Run(by_case(cases, ["[A-Z]", "[a-z]", "[A-Za-z]"])),
                    };
                    (piece, part.len())
                })),
            }
        }
        pieces
    }

    /// The one class for all the `runs` of an identifier, in which it is chance whether a character
    /// is a letter or a digit.
    fn common_class(&self, value: &str, runs: &[&str]) -> Option<&'static str> {
        let all = runs.concat();
        let (upper, lower) = cases(&all);
        let turns = |run: &str| split(run, char::is_ascii_digit).len() - 1;
        let is_identifier = runs.iter().any(|run| match self.letters_vary {
            true => turns(run) > 0,
            false => turns(run) > 2 && run.len() >= SHORTEST_IDENTIFIER,
        });
        let (had_upper, had_lower) = (self.mentions("A-F"), self.mentions("a-f"));
        let may_be_hex = had_upper || had_lower || (value.starts_with('#') && (upper || lower));
        if may_be_hex && all.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            let cases = (upper || had_upper, lower || had_lower);
            return Some(by_case(cases, ["[0-9A-F]", "[0-9a-f]", "[0-9A-Fa-f]"]));
        }
        is_identifier.then(|| by_case((upper, lower), ["[0-9A-Z]", "[0-9a-z]", "[0-9A-Za-z]"]))
    }
}

/// Whether `text` has capitals, and whether it has small letters.
fn cases(text: &str) -> (bool, bool) {
    let has = |is_meant: fn(&u8) -> bool| text.as_bytes().iter().any(is_meant);
    (has(u8::is_ascii_uppercase), has(u8::is_ascii_lowercase))
}

fn by_case(cases: (bool, bool), [upper, lower, both]: [&'static str; 3]) -> &'static str {
    match cases {
        (true, false) => upper,
        (false, true) => lower,
        _ => both,
    }
}

/// The longest runs of characters on which `test` agrees.
fn split(mut text: &str, test: fn(&char) -> bool) -> Vec<&str> {
    let mut runs = Vec::new();
    while let Some(first) = text.chars().next() {
        let (run, rest) =
            text.split_at(text.find(|next| test(&next) != test(&first)).unwrap_or(text.len()));
        runs.push(run);
        text = rest;
    }
    runs
}

/// A pattern without its escapes and what it has in square brackets.
fn outside_classes(pattern: &str) -> String {
    let (mut characters, mut depth, mut outside) = (pattern.chars(), 0_usize, String::new());
    while let Some(character) = characters.next() {
        match character {
            '\\' => _ = characters.next(),
            '[' => depth += 1,
            ']' => depth = depth.saturating_sub(1),
            _ => outside.extend((depth == 0).then_some(character)),
        }
    }
    outside
}

/// The pattern that matches `value` alone.
pub fn literal(value: &str) -> String {
    let mut pattern = String::new();
    for character in value.chars() {
        pattern.extend("\\|.?*+(){}[]^".contains(character).then_some('\\'));
        pattern.push(character);
    }
    pattern
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shape(old: &str, values: &[&str]) -> Option<String> {
        let values: Vec<String> = values.iter().map(|&value| value.into()).collect();
        Some(shapes(&values, &[old])?.join(" "))
    }

    #[test]
    fn a_shape_follows_the_old_pattern() {
        let cases: [(&str, &[&str], &str); 10] = [
            ("[A-Z]{2}", &["DEU"], "[A-Z]{3}"),
            ("[A-Z]{2}", &["DEU", "EURO"], "[A-Z]{3,4}"),
            ("#[0-9a-f]{6}", &["#3fa", "#333"], "#[0-9a-f]{3}"),
            (
                "urn:uuid:[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}",
                &["urn:uuid:3E671687-395B-4115-ABCF-A58921A69B79"],
                "urn:uuid:[0-9A-Fa-f]{8}-[0-9A-Fa-f]{4}-[0-9A-Fa-f]{4}-[0-9A-Fa-f]{4}-[0-9A-Fa-f]{12}",
            ),
            ("[A-Z]+", &["X7Q2-99"], "[0-9A-Z]+-[0-9A-Z]+"),
            ("INV-[0-9]{4}", &["CRN-2024-0001"], "CRN-[0-9]{4}-[0-9]{4}"),
            ("[0-9]+", &["k3x9q2z"], "[0-9a-z]+"),
            ("[0-9]+%", &["12px"], "[0-9]+px"),
            (r"[0-9]+\.[0-9]{2}", &["1,001.5"], r"[0-9]+,[0-9]+\.[0-9]+"),
            (r"\+[0-9]{2}", &["+1"], r"\+[0-9]"),
        ];
        for (old, values, expected) in cases {
            assert_eq!(shape(old, values).as_deref(), Some(expected), "{old}");
        }
    }

    #[test]
    fn a_value_of_many_runs_has_no_shape() {
        assert_eq!(shape("[a-z]+", &["http://a.b.org/c/d/e?f=1"]), None);
    }
}
