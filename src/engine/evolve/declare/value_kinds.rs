//! Telling codes from measurements and from free text. A code stands for itself, a measurement for
//! all of its shape, and free text for any text.

use indexmap::IndexSet;

/// Values of more shapes than this have none.
const MOST_SHAPES: usize = 5;
/// A longer value is free text, whatever it is made of.
const LONGEST_CODE: usize = 48;

/// Whether `value` begins with a number.
fn is_measurement(value: &str) -> bool {
    value
        .trim_start_matches(['+', '-', '.', '#', '$', ' '])
        .starts_with(|first: char| first.is_ascii_digit())
}

fn words_in(value: &str) -> usize {
    value.split_whitespace().filter(|word| word.starts_with(char::is_alphabetic)).count()
}

fn is_free_text(value: &str) -> bool {
    words_in(value) > 1 || value.len() > LONGEST_CODE
}

pub fn is_code(value: &str) -> bool {
    !is_measurement(value) && !is_free_text(value)
}

/// Whether the `new` values are of the kind that an enumeration lists. One code may begin with a
/// digit, and two words may be a name.
pub fn belong_with<'a>(new: &[String], listed: impl Iterator<Item = &'a str> + Clone) -> bool {
    let measurements = new.iter().filter(|value| is_measurement(value));
    let are_measured = measurements.clone().count() > 1
        || measurements.clone().any(|value| value.parse::<f64>().is_ok());
    let are_prose = new.iter().any(|value| words_in(value) > 2);
    (!are_measured || listed.clone().any(is_measurement))
        && (!are_prose || listed.clone().any(|value| words_in(value) > 1))
}

/// A pattern for each shape among `values`, unless they have no shape. Letters are a unit or a
/// keyword and stay as they are, unless they `vary`.
pub fn shapes(values: &[String], letters_vary: bool) -> Option<Vec<String>> {
    if values.iter().any(|value| is_free_text(value)) {
        return None;
    }
    let shapes: IndexSet<String> = values.iter().map(|value| shape(value, letters_vary)).collect();
    (shapes.len() <= MOST_SHAPES).then(|| shapes.into_iter().collect())
}

fn shape(value: &str, letters_vary: bool) -> String {
    let class = |character: char| match character {
        '0'..='9' => Some("[0-9]+"),
        'A'..='Z' if letters_vary => Some("[A-Z]+"),
        'a'..='z' if letters_vary => Some("[a-z]+"),
        _ => None,
    };
    let (mut pattern, mut previous) = (String::new(), None);
    for character in value.chars() {
        match class(character) {
            None => pattern += &literal(character.encode_utf8(&mut [0; 4])),
            Some(class) if previous != Some(class) => pattern += class,
            Some(_) => {}
        }
        previous = class(character);
    }
    pattern
}

/// Whether a pattern lets letters vary, as opposed to spelling them out.
pub fn has_letter_class(pattern: &str) -> bool {
    ["A-Z", "a-z", "A-F", "a-f", r"\w", r"\p{L", r"\i", r"\c"]
        .iter()
        .any(|class| pattern.contains(class))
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
