//! Matching a pattern over its own small alphabet.
//!
//! Over UTF-8 a class such as `\p{L}` takes hundreds of states, and a count multiplies them. But a
//! pattern tells only a few kinds of character apart. With each kind as one letter, in the pattern
//! and in the text, a class takes one state.

use std::collections::BTreeSet;

use regex_automata::meta::Regex;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look, Repetition};
use rustc_hash::FxHashMap;

const LARGEST_COMPILED: usize = 64 << 20;

/// Classes are compared with every run of characters, so the product of the two is bounded.
const MOST_COMPARISONS: usize = 50_000_000;

pub struct Matcher {
    alphabet: Alphabet,
    regex: Regex,
}

/// The first and last code point of each range of a class.
type Ranges = Vec<(u32, u32)>;

struct Alphabet {
    /// Where each run of like characters begins, from 0 upwards.
    starts: Vec<u32>,
    /// The letter of each run.
    letters: Vec<char>,
    ascii: [char; 128],
}

impl Matcher {
    /// For whole texts of at most `longest` characters. `None` if it would be too large.
    pub fn new(expression: &str, longest: usize) -> Option<Matcher> {
        let parsed = regex_syntax::parse(expression).ok()?;
        let mut classes = BTreeSet::new();
        collect_classes(&parsed, &mut classes);
        let alphabet = Alphabet::new(&classes)?;
        let restated = alphabet.restate(&parsed, longest);
        let whole = Hir::concat(vec![Hir::look(Look::Start), restated, Hir::look(Look::End)]);
        let config = Regex::config().nfa_size_limit(Some(LARGEST_COMPILED));
        let regex = Regex::builder().configure(config).build_from_hir(&whole).ok()?;
        Some(Matcher { alphabet, regex })
    }

    pub fn matches(&self, text: &str) -> bool {
        let mut letters = String::with_capacity(text.len());
        letters.extend(text.chars().map(|character| self.alphabet.letter(character)));
        self.regex.is_match(&letters)
    }
}

fn ranges_of(class: &Class) -> Ranges {
    match class {
        Class::Unicode(class) => {
            class.iter().map(|range| (range.start().into(), range.end().into())).collect()
        }
        Class::Bytes(class) => {
            class.iter().map(|range| (range.start().into(), range.end().into())).collect()
        }
    }
}

/// Each class of an expression, and each literal character as a class of one.
fn collect_classes(expression: &Hir, classes: &mut BTreeSet<Ranges>) {
    match expression.kind() {
        HirKind::Class(class) => _ = classes.insert(ranges_of(class)),
        HirKind::Literal(literal) => {
            let text = String::from_utf8_lossy(&literal.0);
            classes
                .extend(text.chars().map(|character| vec![(character.into(), character.into())]));
        }
        other => other.subs().iter().for_each(|part| collect_classes(part, classes)),
    }
}

/// The indices of the runs that make up a class.
fn runs_in<'a>(starts: &'a [u32], class: &'a Ranges) -> impl Iterator<Item = usize> + 'a {
    class.iter().flat_map(|&(first, last)| {
        starts.partition_point(|&start| start < first)
            ..starts.partition_point(|&start| start <= last)
    })
}

impl Alphabet {
    /// Two characters get one letter if no class tells them apart.
    fn new(classes: &BTreeSet<Ranges>) -> Option<Alphabet> {
        let edges = classes.iter().flatten().flat_map(|&(first, last)| [first, last + 1]);
        let starts = Vec::from_iter(edges.chain([0]).collect::<BTreeSet<u32>>());
        if starts.len().saturating_mul(classes.len()) > MOST_COMPARISONS {
            return None;
        }
        // Each class splits the kinds that it covers in part.
        let (mut kinds, mut count) = (vec![0_usize; starts.len()], 0);
        for class in classes {
            let mut inside = FxHashMap::default();
            for run in runs_in(&starts, class) {
                kinds[run] = *inside.entry(kinds[run]).or_insert_with(|| {
                    count += 1;
                    count
                });
            }
        }
        let (mut known, mut unused) = (FxHashMap::default(), '\0'..=char::MAX);
        let letters =
            kinds.into_iter().map(|kind| *known.entry(kind).or_insert_with(|| unused.next()));
        let mut alphabet =
            Alphabet { starts, letters: letters.collect::<Option<_>>()?, ascii: ['\0'; 128] };
        alphabet.ascii = std::array::from_fn(|code| alphabet.search(code as u32));
        Some(alphabet)
    }

    fn letter(&self, character: char) -> char {
        self.ascii.get(character as usize).copied().unwrap_or_else(|| self.search(character.into()))
    }

    fn search(&self, code: u32) -> char {
        self.letters[self.starts.partition_point(|&start| start <= code) - 1]
    }

    /// The expression over letters, without the upper bounds that `longest` characters cannot pass.
    fn restate(&self, expression: &Hir, longest: usize) -> Hir {
        let restate_all =
            |parts: &[Hir]| parts.iter().map(|part| self.restate(part, longest)).collect();
        match expression.kind() {
            HirKind::Literal(literal) => {
                let text = String::from_utf8_lossy(&literal.0);
                let letters: String =
                    text.chars().map(|character| self.letter(character)).collect();
                Hir::literal(letters.into_bytes())
            }
            HirKind::Class(class) => {
                let ranges = ranges_of(class);
                let letters = runs_in(&self.starts, &ranges).map(|run| self.letters[run]);
                let class =
                    ClassUnicode::new(letters.map(|letter| ClassUnicodeRange::new(letter, letter)));
                Hir::class(Class::Unicode(class))
            }
            HirKind::Repetition(repetition) => {
                let sub = Box::new(self.restate(&repetition.sub, longest));
                let max = repetition.max.filter(|&max| (max as usize) < longest);
                Hir::repetition(Repetition { min: repetition.min, max, greedy: true, sub })
            }
            HirKind::Concat(parts) => Hir::concat(restate_all(parts)),
            HirKind::Alternation(parts) => Hir::alternation(restate_all(parts)),
            // A translated pattern has neither anchors nor captures.
            HirKind::Empty | HirKind::Look(_) | HirKind::Capture(_) => expression.clone(),
        }
    }
}
