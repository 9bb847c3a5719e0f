//! Regular sets of texts, and the search for a member of one.

use std::cmp::Ordering;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::numerals::{self, Reading, Threshold};
use super::symbols::{Automaton, Classes};
use crate::grammar::WhiteSpace;

/// The moves of single automata that one search may make.
const MOST_EFFORT: usize = 6_000_000;
/// The members that one search may offer in vain.
const MOST_OFFERS: usize = 200;
const WHITE_SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

#[derive(Clone, PartialEq)]
pub enum Language {
    /// In the syntax of the `regex` crate.
    Pattern(String),
    /// The least and the greatest number of characters.
    Length(u64, Option<u64>),
    /// Among numerals, those that compare so with the threshold.
    Ordered(Ordering, Threshold),
    /// Among numerals, those with at most so many digits.
    Digits(u64),
    All(Vec<Language>),
    Any(Vec<Language>),
    Not(Box<Language>),
    /// The texts that are members once their white space is treated so.
    Normalised(WhiteSpace, Box<Language>),
    /// Members between white space, with their least and greatest number.
    Items(Box<Language>, u64, Option<u64>),
}

/// The end of a search for a text.
#[derive(Debug, PartialEq)]
pub enum Search {
    Found(String),
    /// The language is empty.
    None,
    GaveUp,
}

impl Language {
    pub const EVERYTHING: Language = Language::All(Vec::new());
    pub const NOTHING: Language = Language::Any(Vec::new());

    pub fn pattern(expression: impl Into<String>) -> Language {
        Language::Pattern(expression.into())
    }

    pub fn one_of(texts: impl IntoIterator<Item = impl AsRef<str>>) -> Language {
        let escaped: Vec<_> = texts.into_iter().map(|text| regex::escape(text.as_ref())).collect();
        if escaped.is_empty() { Language::NOTHING } else { Language::Pattern(escaped.join("|")) }
    }

    pub fn all(parts: impl IntoIterator<Item = Language>) -> Language {
        let is_telling =
            |part: &Language| *part != Language::EVERYTHING && *part != Language::Length(0, None);
        let parts: Vec<Language> = parts.into_iter().filter(is_telling).collect();
        if parts.contains(&Language::NOTHING) { Language::NOTHING } else { Language::All(parts) }
    }

    pub fn any(parts: impl IntoIterator<Item = Language>) -> Language {
        let parts: Vec<_> = parts.into_iter().filter(|part| *part != Language::NOTHING).collect();
        match parts.contains(&Language::EVERYTHING) {
            true => Language::EVERYTHING,
            false => Language::Any(parts),
        }
    }

    pub fn complement(self) -> Language {
        match self {
            _ if self == Language::EVERYTHING => Language::NOTHING,
            _ if self == Language::NOTHING => Language::EVERYTHING,
            _ => Language::Not(Box::new(self)),
        }
    }

    pub fn without(self, other: Language) -> Language {
        Language::all([self, other.complement()])
    }

    pub fn normalised(self, white_space: WhiteSpace) -> Language {
        let is_plain = self == Language::EVERYTHING || self == Language::NOTHING;
        match is_plain || white_space == WhiteSpace::Preserve {
            true => self,
            false => Language::Normalised(white_space, Box::new(self)),
        }
    }

    /// A shortest member that `suits`. The search is breadth first, and offers one text for each
    /// state, so it gives up rather than say that none suits.
    pub fn search(&self, mut suits: impl FnMut(&str) -> bool) -> Search {
        let mut work = Work { classes: Classes::default(), effort: 0 };
        for blank in WHITE_SPACE {
            work.classes.add_character(blank);
        }
        let Some(mut machine) = Machine::new(self, &mut work.classes) else {
            return Search::GaveUp;
        };
        let symbols = work.classes.symbols();
        let mut ways = IndexMap::<State, Option<(usize, char)>, FxBuildHasher>::default();
        ways.insert(machine.start(), None);
        let (mut next, mut offers) = (0, 0);
        while let Some((state, _)) = ways.get_index(next) {
            let state = state.clone();
            if machine.accepts(&state) {
                let back = std::iter::successors(ways[next], |&(from, _)| ways[from]);
                let back: Vec<char> = back.map(|(_, symbol)| symbol).collect();
                let text: String = back.into_iter().rev().collect();
                if suits(&text) {
                    return Search::Found(text);
                }
                offers += 1;
            }
            if offers > MOST_OFFERS || work.effort > MOST_EFFORT {
                return Search::GaveUp;
            }
            for &symbol in &symbols {
                let after = machine.step(&state, symbol, &mut work);
                if after != State::Dead {
                    ways.entry(after).or_insert(Some((next, symbol)));
                }
            }
            next += 1;
        }
        if offers == 0 { Search::None } else { Search::GaveUp }
    }
}

struct Work {
    classes: Classes,
    effort: usize,
}

/// A deterministic automaton in the shape of its language.
enum Machine<'a> {
    Pattern(Automaton),
    Length(u64, Option<u64>),
    Ordered(Ordering, &'a Threshold),
    Digits(usize),
    All(Vec<Machine<'a>>),
    Any(Vec<Machine<'a>>),
    Not(Box<Machine<'a>>),
    Replaced(Box<Machine<'a>>),
    Collapsed(Box<Machine<'a>>),
    Items(Box<Machine<'a>>, u64, Option<u64>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum State {
    /// No text that goes on from here is a member.
    Dead,
    /// Every such text is.
    Full,
    Pattern(usize),
    Count(u64),
    Numeral(Reading),
    Parts(Vec<State>),
    Collapsed(Gap, Box<State>),
    /// The items begun, and the state within the last unless it has ended.
    Items(u64, Option<Box<State>>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Gap {
    Leading,
    None,
    /// White space that counts only if more text follows.
    Pending,
}

impl State {
    fn negated(self) -> State {
        match self {
            State::Dead => State::Full,
            State::Full => State::Dead,
            other => other,
        }
    }

    /// The state of several machines, of which one in the state `decisive` settles the whole.
    fn joined(parts: impl Iterator<Item = State>, decisive: State) -> State {
        let mut states = Vec::new();
        for state in parts {
            if state == decisive {
                return decisive;
            }
            states.push(state);
        }
        let neutral = decisive.negated();
        if states.iter().all(|state| *state == neutral) { neutral } else { State::Parts(states) }
    }
}

/// One more than `count`, where all counts from `min` on are alike unless there is a `max`.
fn counted(count: u64, min: u64, max: Option<u64>) -> Option<u64> {
    match max {
        Some(max) => (count < max).then_some(count + 1),
        None => Some(min.min(count + 1)),
    }
}

impl<'a> Machine<'a> {
    fn new(language: &'a Language, classes: &mut Classes) -> Option<Machine<'a>> {
        if matches!(language, Language::Ordered(..) | Language::Digits(_)) {
            numerals::CHARACTERS.chars().for_each(|character| _ = classes.add_character(character));
        }
        let mut inner = |part: &'a Language| Machine::new(part, classes);
        Some(match language {
            Language::Pattern(expression) => Machine::Pattern(Automaton::new(expression, classes)?),
            Language::Length(min, max) => Machine::Length(*min, *max),
            Language::Ordered(order, threshold) => Machine::Ordered(*order, threshold),
            Language::Digits(most) => Machine::Digits((*most).try_into().ok()?),
            Language::All(parts) => Machine::All(parts.iter().map(inner).collect::<Option<_>>()?),
            Language::Any(parts) => Machine::Any(parts.iter().map(inner).collect::<Option<_>>()?),
            Language::Not(part) => Machine::Not(inner(part)?.into()),
            Language::Normalised(WhiteSpace::Preserve, part) => inner(part)?,
            Language::Normalised(WhiteSpace::Replace, part) => {
                Machine::Replaced(inner(part)?.into())
            }
            Language::Normalised(WhiteSpace::Collapse, part) => {
                Machine::Collapsed(inner(part)?.into())
            }
            Language::Items(item, min, max) => Machine::Items(inner(item)?.into(), *min, *max),
        })
    }

    fn start(&self) -> State {
        match self {
            Machine::Pattern(_) => State::Pattern(Automaton::START),
            Machine::Length(..) => State::Count(0),
            Machine::Ordered(..) | Machine::Digits(_) => State::Numeral(Reading::START),
            Machine::All(parts) => State::joined(parts.iter().map(Machine::start), State::Dead),
            Machine::Any(parts) => State::joined(parts.iter().map(Machine::start), State::Full),
            Machine::Not(part) => part.start().negated(),
            Machine::Replaced(part) => part.start(),
            Machine::Collapsed(part) => State::Collapsed(Gap::Leading, part.start().into()),
            Machine::Items(..) => State::Items(0, None),
        }
    }

    fn step(&mut self, state: &State, symbol: char, work: &mut Work) -> State {
        work.effort += 1;
        let is_blank = WHITE_SPACE.contains(&symbol);
        match (self, state) {
            (_, State::Dead | State::Full) => state.clone(),
            (Machine::Not(part), _) => part.step(state, symbol, work).negated(),
            (Machine::Replaced(part), _) => {
                part.step(state, if is_blank { ' ' } else { symbol }, work)
            }
            (Machine::Pattern(automaton), State::Pattern(state)) => automaton
                .step(*state, symbol, &work.classes, &mut work.effort)
                .map_or(State::Dead, State::Pattern),
            (Machine::Length(min, max), State::Count(count)) => {
                counted(*count, *min, *max).map_or(State::Dead, State::Count)
            }
            (Machine::Ordered(_, threshold), State::Numeral(reading)) => {
                State::Numeral(threshold.step(*reading, symbol))
            }
            (Machine::Digits(most), State::Numeral(reading)) => {
                reading.counting(symbol, *most).map_or(State::Dead, State::Numeral)
            }
            (Machine::All(parts), State::Parts(states)) => {
                State::joined(step_each(parts, states, symbol, work), State::Dead)
            }
            (Machine::Any(parts), State::Parts(states)) => {
                State::joined(step_each(parts, states, symbol, work), State::Full)
            }
            (Machine::Collapsed(_), State::Collapsed(gap, inner)) if is_blank => {
                let gap = if *gap == Gap::Leading { Gap::Leading } else { Gap::Pending };
                State::Collapsed(gap, inner.clone())
            }
            (Machine::Collapsed(part), State::Collapsed(gap, inner)) => {
                let spaced = (*gap == Gap::Pending).then(|| part.step(inner, ' ', work));
                match part.step(spaced.as_ref().unwrap_or(inner), symbol, work) {
                    settled @ (State::Dead | State::Full) => settled,
                    after => State::Collapsed(Gap::None, after.into()),
                }
            }
            (Machine::Items(item, ..), State::Items(count, inner)) if is_blank => {
                let is_whole = inner.as_ref().is_none_or(|inner| item.accepts(inner));
                if is_whole { State::Items(*count, None) } else { State::Dead }
            }
            (Machine::Items(item, min, max), State::Items(count, inner)) => {
                let (count, after) = match inner {
                    Some(inner) => (Some(*count), item.step(inner, symbol, work)),
                    None => (counted(*count, *min, *max), item.step(&item.start(), symbol, work)),
                };
                match count {
                    Some(count) if after != State::Dead => State::Items(count, Some(after.into())),
                    _ => State::Dead,
                }
            }
            _ => unreachable!("a machine is given only its own states"),
        }
    }

    fn accepts(&self, state: &State) -> bool {
        match (self, state) {
            (_, State::Dead) => false,
            (_, State::Full) => true,
            (Machine::Not(part), _) => !part.accepts(state),
            (Machine::Replaced(part), _) => part.accepts(state),
            (Machine::Pattern(automaton), State::Pattern(state)) => automaton.accepts(*state),
            (Machine::Length(min, _), State::Count(count)) => count >= min,
            (Machine::Ordered(order, threshold), State::Numeral(reading)) => {
                threshold.order(*reading) == *order
            }
            (Machine::Digits(_), _) => true,
            (Machine::All(parts), State::Parts(states)) => {
                parts.iter().zip(states).all(|(part, state)| part.accepts(state))
            }
            (Machine::Any(parts), State::Parts(states)) => {
                parts.iter().zip(states).any(|(part, state)| part.accepts(state))
            }
            (Machine::Collapsed(part), State::Collapsed(_, inner)) => part.accepts(inner),
            (Machine::Items(item, min, _), State::Items(count, inner)) => {
                count >= min && inner.as_ref().is_none_or(|inner| item.accepts(inner))
            }
            _ => unreachable!("a machine is given only its own states"),
        }
    }
}

fn step_each(
    parts: &mut [Machine<'_>],
    states: &[State],
    symbol: char,
    work: &mut Work,
) -> impl Iterator<Item = State> {
    parts.iter_mut().zip(states).map(move |(part, state)| part.step(state, symbol, work))
}
