//! Reports children that do not fit, and carries on so that one mistake gives one fault.
//!
//! A child that the model does not expect may be one too many, may stand for another, or may come
//! after some that are missing. The parent goes on with a reading for each of these guesses, and
//! the later children decide among them.

use super::fault::{Problem, Spot};
use super::rules::{Reading, Rules};
use super::{Flaw, Validator, similar_name};
use crate::base::Name;
use crate::grammar::{Place, Text};

/// The most children in a row that are guessed to be missing.
const LONGEST_GAP: usize = 12;
/// The most readings that guesses start from, so that repeated faults cannot multiply them.
const MOST_GUESSED_FROM: usize = 4;

/// A child that came too early. If it was only moved, the rest of that mistake shows later:
/// a child that it overtook turns up, or it is missed in its proper place.
pub struct Detour {
    pub before: Reading,
    early: Vec<Name>,
}

fn undeclared(found: Name, rules: &Rules) -> Problem {
    Problem::UndeclaredElement { found, similar: rules.similar_element(found) }
}

impl Validator {
    /// Opens an element that no reading of its parent expects under any of its rules.
    #[cold]
    pub(super) fn open_misfit(&mut self, element: Name, place: &dyn Place) {
        self.child_rules.extend(self.rules.producers(element));
        let declared = !self.child_rules.is_empty();
        if self.is_typed {
            self.keep_likeliest_rule();
        }
        self.name_child_rules();
        if !declared && !self.is_typed && self.rules.grammar.rule(element).is_none() {
            self.child_names.push(element);
        }
        let has_ruled_parent = self.open_rule().is_some();
        let placed = !has_ruled_parent || self.pass_child() || self.finish_detour();
        if !placed {
            if self.log.tally.is_some() {
                let flaw = self.flaw_of_misfit(element);
                self.log.expect(|| flaw);
            }
            self.report_unexpected(element, declared, place);
            self.guess();
        }
        self.open_child_rules(element, false);
        if !declared && !has_ruled_parent {
            let problem = || undeclared(element, &self.rules);
            self.log.report_within_undeclared(Spot::new(place, None), problem);
        } else if placed && !declared {
            self.report_undeclared(element, place);
        }
    }

    /// In an XSD, a stray child is read as its parent's model declares it, or else as a global one.
    fn keep_likeliest_rule(&mut self) {
        let parent = self.readings.get(self.readings_from()).map(|&it| self.rules.rule_of(it));
        let rules =
            || self.child_rules.iter().map(|&it| (it, self.rules.prepared[it].non_terminal));
        let own =
            rules().find(|it| parent.is_some_and(|parent| parent.rule.content.mentions(it.1)));
        let likeliest = own.or_else(|| rules().find(|it| self.schema.start.contains(&it.1)));
        self.child_rules = Vec::from_iter(likeliest.map(|it| it.0));
    }

    pub(super) fn report_undeclared(&mut self, found: Name, place: &dyn Place) {
        self.log.report(Spot::new(place, None), || undeclared(found, &self.rules));
    }

    /// What is wrong where the parent's model mentions a child that it does not expect now.
    fn flaw_of_misfit(&mut self, element: Name) -> Option<Flaw> {
        let reading = *self.readings.get(self.readings_from())?;
        let (names, rule) = (self.child_names.clone(), self.rules.rule_of(reading).rule.clone());
        if !names.iter().any(|&name| rule.content.mentions(name)) {
            return None;
        } else if self.after_gap(reading).is_none() {
            return Some(Flaw::Misplaced(element));
        }
        let bridge = self.rules.next_names(reading).into_iter().find(|&name| {
            let after = self.rules.step(reading, &[name]);
            after.and_then(|after| self.rules.step(after, &names)).is_some()
        });
        Some(match bridge {
            Some(name) => Flaw::Missing(self.rules.shown_element(name)),
            None => self.rules.owed(reading).map_or(Flaw::Misplaced(element), Flaw::Missing),
        })
    }

    fn blame_order(&mut self) {
        if let Some(tally) = &mut self.log.tally {
            tally.blame_order(self.open.len());
        }
    }

    fn report_unexpected(&mut self, found: Name, declared: bool, place: &dyn Place) {
        let spot = Spot::new(place, self.open_rule());
        let Some(frame) = self.open.last_mut() else { return };
        let readings = &self.readings[frame.readings_from..];
        if readings.iter().all(|reading| reading.text == Text::Forbidden) {
            // The white space around this child is no second mistake.
            frame.text_reported = true;
            self.log.retract(&Problem::NotEmpty);
        }
        self.log.report(spot, || {
            let expected = self.rules.expected(readings);
            let near = expected.elements.iter().copied().filter(|_| !declared);
            let similar = similar_name(found, near);
            Problem::UnexpectedElement { found, declared, expected, similar }
        });
    }

    /// Adds the readings in which the child replaces another or follows a gap.
    fn guess(&mut self) {
        let from = self.readings_from();
        self.readings.truncate(from + MOST_GUESSED_FROM);
        let mut detour = None;
        for index in from..self.readings.len() {
            let before = self.readings[index];
            let after_gap = self.after_gap(before);
            if after_gap.is_some() && detour.is_none() {
                detour = Some(Box::new(Detour { before, early: self.child_names.clone() }));
            }
            for guess in [after_gap, self.rules.skip(before)].into_iter().flatten() {
                if !self.readings[from..].contains(&guess) {
                    self.readings.push(guess);
                }
            }
        }
        if let Some(frame) = self.open.last_mut() {
            frame.detour = detour;
        }
    }

    /// The reading after the fewest missing children, and then this one.
    fn after_gap(&mut self, mut reading: Reading) -> Option<Reading> {
        for _ in 0..LONGEST_GAP {
            reading = self.rules.skip(reading).filter(|&next| next != reading)?;
            if let Some(after) = self.rules.step(reading, &self.child_names) {
                return Some(after);
            }
        }
        None
    }

    fn take_detour(&mut self) -> Option<Box<Detour>> {
        self.open.last_mut()?.detour.take()
    }

    /// Passes the child if an earlier fault explains it.
    fn finish_detour(&mut self) -> bool {
        let Some(detour) = self.take_detour() else { return false };
        let names = self.child_names.clone();
        let is_explained = self.narrow(|rules, reading| {
            rules.step(reading, &detour.early).and_then(|after| rules.step(after, &names))
        }) || self.rules.step(detour.before, &names).is_some();
        if is_explained {
            self.blame_order();
        }
        is_explained
    }

    /// Reports an end tag that no reading expects, unless an earlier fault explains it.
    #[cold]
    pub(super) fn end_early(&mut self, place: &dyn Place) {
        let explained = self.take_detour().is_some_and(|detour| {
            self.narrow(|rules, reading| {
                rules.step(reading, &detour.early).filter(|after| after.may_end)
            })
        });
        if explained {
            self.blame_order();
        } else {
            let spot = Spot::new(place, self.open_rule());
            let readings = &self.readings[self.readings_from()..];
            self.log.expect(|| self.rules.owed(*readings.first()?).map(Flaw::Missing));
            let problem = || Problem::MissingElement { expected: self.rules.expected(readings) };
            self.log.report(spot, problem);
        }
    }
}
