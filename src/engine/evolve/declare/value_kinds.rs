//! Telling codes from measurements and from free text. A code stands for itself, a measurement for
//! all of its [shape](super::shapes), and free text for any text.

/// A longer value is free text, whatever it is made of.
const LONGEST_CODE: usize = 48;
/// So few whole numbers among words are further codes.
const MOST_STRAY_CODES: usize = 2;
/// So many words may be a term, whatever their case.
const LONGEST_TERM: usize = 3;

/// Whether `value` begins with a number.
fn is_measurement(value: &str) -> bool {
    value
        .trim_start_matches(['+', '-', '.', '#', '$', ' '])
        .starts_with(|first: char| first.is_ascii_digit())
}

fn words(value: &str) -> impl Iterator<Item = &str> {
    value.split_whitespace().filter(|word| word.starts_with(char::is_alphabetic))
}

pub fn is_free_text(value: &str) -> bool {
    words(value).count() > 1 || value.len() > LONGEST_CODE
}

pub fn is_code(value: &str) -> bool {
    !is_measurement(value) && !is_free_text(value)
}

/// Most words of a name begin with a capital, and most of a sentence do not.
fn is_sentence(value: &str, longest_term: usize) -> bool {
    let count = words(value).count();
    let capitalised = words(value).filter(|word| word.starts_with(char::is_uppercase)).count();
    count > longest_term && 2 * capitalised < count
}

/// Whether the `new` values are of the kind that an enumeration lists. It takes more than one or
/// two that could be codes to open a list.
pub fn belong_with<'a>(new: &[String], listed: impl Iterator<Item = &'a str> + Clone) -> bool {
    let are_few = new.len() <= MOST_STRAY_CODES;
    let could_be_code =
        |value: &str| value.bytes().all(|byte| byte.is_ascii_digit() || byte.is_ascii_uppercase());
    let measurements =
        new.iter().filter(|value| is_measurement(value) && !(are_few && could_be_code(value)));
    let are_measured = measurements.clone().count() > 1
        || measurements.clone().any(|value| !could_be_code(value) && value.parse::<f64>().is_ok());
    let are_prose =
        new.iter().any(|value| is_sentence(value, LONGEST_TERM - usize::from(!are_few)));
    (!are_measured || listed.clone().any(is_measurement))
        && (!are_prose || listed.clone().any(|value| words(value).count() > 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn join(new: &[&str], listed: &[&str]) -> bool {
        let new: Vec<String> = new.iter().map(|&value| value.into()).collect();
        belong_with(&new, listed.iter().copied())
    }

    #[test]
    fn a_few_names_or_numbers_are_codes() {
        let countries = ["United Arab Emirates", "Saint Vincent and the Grenadines"];
        assert!(join(&countries, &["France", "Spain"]));
        assert!(join(&["out of stock"], &["sold"]));
        assert!(join(&["28", "4G"], &["C62", "KGM"]));
    }

    #[test]
    fn measurements_and_sentences_are_not() {
        assert!(!join(&["28", "30", "45"], &["auto"]));
        assert!(!join(&["1.5"], &["auto"]));
        assert!(!join(&["12px", "50%"], &["auto"]));
        assert!(!join(&["Closed until further notice"], &["Open"]));
    }
}
