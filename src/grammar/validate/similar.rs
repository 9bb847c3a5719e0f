//! Finds the word that a misspelt one was probably meant to be.

use crate::base::Name;

/// Longer words are not compared, since the cost is quadratic.
const LONGEST: usize = 64;

/// The candidate nearest to `found`, if one is near enough to be a slip of the hand.
pub fn similar_word<'a>(found: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let letters = |word: &str| word.chars().flat_map(char::to_lowercase).collect::<Vec<_>>();
    if found.len() > LONGEST {
        return None;
    }
    let typed = letters(found);
    let allowed = match typed.len() {
        0..=2 => 0,
        3..=7 => 1,
        _ => 2,
    };
    candidates
        .filter(|word| *word != found && word.len().abs_diff(found.len()) <= 2 * allowed)
        .map(|word| (distance(&typed, &letters(word)), word))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, word)| word)
}

pub fn similar_name(found: Name, candidates: impl IntoIterator<Item = Name>) -> Option<Name> {
    let candidates: Vec<Name> = candidates.into_iter().collect();
    let nearest = similar_word(found.local(), candidates.iter().map(|name| name.local()))?;
    candidates.into_iter().find(|name| name.local() == nearest)
}

/// The nearest of the candidates that `found` may be a misspelling of. It is for candidates that
/// the place calls for, and so more generous than [`similar_word`]. Other digits make another word.
pub fn near_misses<'a>(found: &str, candidates: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let letters = |word: &str| word.chars().flat_map(char::to_lowercase).collect::<Vec<_>>();
    let digits = |word: &str| word.bytes().filter(u8::is_ascii_digit).collect::<Vec<_>>();
    if found.len() > LONGEST {
        return Vec::new();
    }
    let (typed, mut nearest) = (letters(found), Vec::new());
    let mut least = if typed.len() < 8 { 1 } else { 2 };
    for word in candidates.filter(|word| word.len().abs_diff(found.len()) <= 4) {
        let meant = letters(word);
        let apart = distance(&typed, &meant);
        if apart <= least && apart < typed.len().max(meant.len()) && digits(word) == digits(found) {
            if apart < std::mem::replace(&mut least, apart) {
                nearest.clear();
            }
            nearest.push(word);
        }
    }
    nearest
}

/// The same for names, which may also differ in their namespaces alone.
pub fn near_names(found: Name, candidates: impl IntoIterator<Item = Name>) -> Vec<Name> {
    let mut candidates: Vec<Name> = candidates.into_iter().filter(|&name| name != found).collect();
    let nearest = near_misses(found.local(), candidates.iter().map(|name| name.local()));
    candidates.retain(|name| nearest.contains(&name.local()));
    candidates
}

/// The fewest insertions, deletions, replacements and swaps of neighbours between two words.
fn distance(left: &[char], right: &[char]) -> usize {
    let width = right.len() + 1;
    let mut table = vec![0; (left.len() + 1) * width];
    for i in 0..=left.len() {
        for j in 0..width {
            let before = |up: usize, back: usize| table[(i - up) * width + j - back];
            let mut best = i.max(j);
            if i > 0 && j > 0 {
                let replaced = before(1, 1) + usize::from(left[i - 1] != right[j - 1]);
                best = replaced.min(before(1, 0) + 1).min(before(0, 1) + 1);
            }
            if i > 1 && j > 1 && left[i - 1] == right[j - 2] && left[i - 2] == right[j - 1] {
                best = best.min(before(2, 2) + 1);
            }
            table[i * width + j] = best;
        }
    }
    table[table.len() - 1]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slips_are_recognised_and_other_words_are_not() {
        let similar = |found| similar_word(found, ["home", "cell", "b", "telephone"].into_iter());
        assert_eq!(similar("hmoe"), Some("home"));
        assert_eq!(similar("CELL"), Some("cell"));
        assert_eq!(similar("telefone"), Some("telephone"));
        assert_eq!([similar("office"), similar("a"), similar("name")], [None; 3]);
    }
}
