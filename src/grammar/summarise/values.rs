//! The values of one attribute, or of one element's text, in the document being read.

use std::sync::Arc;

use litemap::LiteMap;
use rustc_hash::FxHashMap;

use super::hits::Hits;
use crate::base::{Location, Position};
use crate::grammar::lexical::{is_name_char, is_name_start_char};
use crate::grammar::{Form, ValueFacts};

const FORMS: [Form; 4] = [Form::Name, Form::Names, Form::NameToken, Form::NameTokens];

/// Keeps the least values, so that the choice does not depend on the order of reading.
#[derive(Default)]
pub struct Values {
    pub exhaustive: bool,
    distinct: FxHashMap<Box<str>, Hits>,
    /// Enough lesser values are known that none above this one can be kept.
    ceiling: Option<Box<str>>,
    overflowed: bool,
    not_of_form: [Option<(Position, String)>; 4],
}

impl Values {
    /// Starts on a document, given what the earlier ones had.
    pub fn begin(&mut self, earlier: Option<&ValueFacts>, exhaustive: bool) {
        let full = earlier.filter(|it| !exhaustive && it.distinct.len() >= ValueFacts::MOST_KEPT);
        self.ceiling = full.and_then(|it| it.distinct.keys().next_back()).map(|it| (**it).into());
        self.exhaustive = exhaustive;
    }

    /// Counts the value of an attribute, and notes the forms that it lacks.
    #[inline]
    pub fn add(&mut self, value: &str, position: impl Fn() -> Position) {
        if self.count(value, 0, &position) {
            self.check_forms(value, position);
        }
    }

    /// Counts a value, and tells whether it may be new.
    #[inline]
    pub fn count(&mut self, value: &str, serial: u64, position: impl Fn() -> Position) -> bool {
        let above = self.ceiling.as_deref().is_some_and(|ceiling| value > ceiling);
        if above || (value.len() > ValueFacts::LONGEST_KEPT && !self.exhaustive) {
            self.overflowed = true;
        } else if let Some(hits) = self.distinct.get_mut(value) {
            hits.add_for(serial, position);
            return false;
        } else {
            self.distinct.entry(value.into()).or_default().add_for(serial, &position);
            if self.distinct.len() > 2 * ValueFacts::MOST_KEPT {
                self.trim();
            }
        }
        true
    }

    /// Whether every value so far is of `form`.
    pub fn are_all(&self, form: Form) -> bool {
        self.not_of_form[form as usize].is_none()
    }

    fn check_forms(&mut self, value: &str, position: impl Fn() -> Position) {
        // A value that lacks the widest form lacks them all.
        if !self.are_all(Form::NameTokens) {
            return;
        }
        for (lacking, has_form) in self.not_of_form.iter_mut().zip(forms_of(value)) {
            if !has_form && lacking.is_none() {
                *lacking = Some((position(), shortened(value)));
            }
        }
    }

    fn trim(&mut self) {
        if self.exhaustive || self.distinct.len() <= ValueFacts::MOST_KEPT {
            return;
        }
        let mut values: Vec<&str> = self.distinct.keys().map(|value| &**value).collect();
        let ceiling: Box<str> = (*values.select_nth_unstable(ValueFacts::MOST_KEPT - 1).1).into();
        self.distinct.retain(|value, _| *value <= ceiling);
        self.ceiling = Some(ceiling);
        self.overflowed = true;
    }

    pub fn take(&mut self, file: &Arc<str>) -> ValueFacts {
        self.trim();
        let mut facts = ValueFacts {
            overflowed: std::mem::take(&mut self.overflowed),
            exhaustive: self.exhaustive,
            ..ValueFacts::default()
        };
        let counted = self.distinct.drain();
        let counted =
            counted.filter_map(|(value, mut hits)| Some((value.into_string(), hits.take(file)?)));
        let mut distinct: Vec<_> = counted.collect();
        distinct.sort_unstable_by(|(one, _), (other, _)| one.cmp(other));
        distinct.shrink_to_fit();
        facts.distinct = LiteMap::from_sorted_store_unchecked(distinct);
        for (form, lacking) in FORMS.into_iter().zip(&mut self.not_of_form) {
            if let Some((position, value)) = lacking.take() {
                facts.not_of_form.insert(form, (Location::new(file.clone(), position), value));
            }
        }
        facts
    }
}

/// Whether `value` has each of the `FORMS`, once its spaces are collapsed.
fn forms_of(value: &str) -> [bool; 4] {
    let (mut tokens, mut names, mut after_space) = (0_usize, true, true);
    for character in value.chars() {
        if character != ' ' && !is_name_char(character) {
            return [false; 4];
        }
        if after_space && character != ' ' {
            tokens += 1;
            names &= is_name_start_char(character);
        }
        after_space = character == ' ';
    }
    [names && tokens == 1, names && tokens > 0, tokens == 1, tokens > 0]
}

fn shortened(value: &str) -> String {
    match value.char_indices().nth(ValueFacts::LONGEST_KEPT) {
        Some((cut, _)) => format!("{}…", &value[..cut]),
        None => value.to_owned(),
    }
}
